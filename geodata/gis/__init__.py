"""Map layers in, WGS-84 shapes out.

No vector file goes through GDAL: it picks a driver by content, and some drivers open other files or the
network. Each format has a reader that can do neither.
"""
