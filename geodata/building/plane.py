"""Metres east and north of a district's middle."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from geodata.coordinates import Box
from model.arrays import Floats

DIGITS = 6  # of a degree: a tenth of a metre


@dataclass(frozen=True)
class Plane:
    box: Box
    projection: pyproj.Proj

    @classmethod
    def around(cls, box: Box) -> "Plane":
        west, south, east, north = box
        return cls(
            box, pyproj.Proj(proj="aeqd", ellps="WGS84", lon_0=(west + east) / 2, lat_0=(south + north) / 2)
        )

    def metres(self, degrees: Floats) -> Floats:
        lon, lat = degrees.T.tolist()
        return np.column_stack(self.projection(lon, lat))

    def degrees(self, metres: Floats) -> Floats:
        east, north = metres.T.tolist()
        return np.column_stack(self.projection(east, north, inverse=True)).round(DIGITS)

    def shapes_in_metres(self, shapes: np.ndarray) -> np.ndarray:
        return np.asarray(shapely.transform(shapes, self.metres))
