"""The problem in a few dimensions and flat arrays, as the compiled searches need it."""
