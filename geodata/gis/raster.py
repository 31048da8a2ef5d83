"""People in the cells of a GeoTIFF. Only those under the district are read, so a whole country's will do."""

import math
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from geodata.coordinates import Box, system_named, system_of_wkt
from geodata.disk import check_readable
from geodata.faults import damaged_as, optional_module
from geodata.gis.layer import Source
from geodata.limits import MOST_RASTER_CELLS
from model.arrays import Floats
from model.errors import refusal
from model.notices import notice
from model.value_checks import plain_number

SUFFIXES = (".tif", ".tiff")
# GDAL must look at no file beside this one, and PROJ must fetch nothing.
ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "PROJ_NETWORK": "OFF"}
WANTED_CELLS = 100_000  # a coarser raster is split, and a finer one summed


def read_raster(source: Source, box: Box) -> tuple[Floats, Floats]:
    """The middles of the cells that hold people, in WGS-84, and the people in each."""
    rasterio = optional_module("rasterio", "rasterio", "gis")
    if isinstance(source.content, Path):
        check_readable(source.content, most_bytes=2**62)
    with damaged_as("GeoTIFF", source.name), rasterio.Env(**ALONE), ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        if isinstance(source.content, Path):
            raster = stack.enter_context(rasterio.open(source.content.resolve(), driver="GTiff"))
        else:
            memory = stack.enter_context(rasterio.MemoryFile(source.content))
            raster = stack.enter_context(memory.open(driver="GTiff"))
        return _people(raster, box, source.name)


def _people(raster: Any, box: Box, file: str) -> tuple[Floats, Floats]:
    from rasterio.warp import transform_bounds

    if raster.count != 1 or not raster.crs:
        raise refusal(notice("A population raster needs one band and a coordinate system."), file)
    code = raster.crs.to_epsg()
    system = system_named(str(code), file) if code else system_of_wkt(raster.crs.to_wkt(), file)
    west, south, east, north = transform_bounds("EPSG:4326", raster.crs, *box)
    corners = ~raster.transform @ (np.array([west, west, east, east]), np.array([south, north] * 2))
    (left, right), (top, bottom) = (
        np.clip([math.floor(min(along)), math.ceil(max(along))], 0, size).tolist()
        for along, size in zip(corners, (raster.width, raster.height), strict=True)
    )
    count = (right - left) * (bottom - top)
    if max(count, math.prod(raster.block_shapes[0])) > MOST_RASTER_CELLS:
        most = plain_number(MOST_RASTER_CELLS)
        problem = notice("More than $most cells would have to be read, which is the limit.", most=most)
        raise refusal(problem, file)
    if not count:
        return np.empty((0, 2)), np.empty(0)

    cells = raster.read(1, window=((top, bottom), (left, right)), out_dtype="float64")
    cells[~np.isfinite(cells) | (cells < 0) | (cells == raster.nodata)] = 0
    cells, step = _resampled(cells * raster.scales[0])
    rows, columns = np.nonzero(cells)
    points = np.column_stack(raster.transform @ (left + (columns + 0.5) * step, top + (rows + 0.5) * step))
    return system.to_wgs84(points) if len(points) else points, cells[rows, columns]


def _resampled(cells: Floats) -> tuple[Floats, float]:
    """With the same people in all. Also gives the new cell's width, in old cells."""
    ratio = math.sqrt(cells.size / WANTED_CELLS)
    if ratio < 1:
        parts = min(int(1 / ratio), 10)
        return np.kron(cells, np.full((parts, parts), parts**-2.0)), 1 / parts
    for axis in (0, 1):
        cells = np.add.reduceat(cells, np.arange(0, cells.shape[axis], int(ratio)), axis=axis)
    return cells, int(ratio)
