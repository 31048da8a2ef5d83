"""Coordinates in any declared system become WGS-84, and the usual mix-ups are named."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geodata.chinese_offsets import wgs84_to_bd09, wgs84_to_gcj02
from model.arrays import Flags, Floats
from model.errors import refusal
from model.notices import Notice, notice
from model.value_checks import plain_number, quoted

if TYPE_CHECKING:
    import pyproj

Box = tuple[float, float, float, float]  # (west, south, east, north)

WORLD: Box = (-180, -90, 180, 90)
CHINA: Box = (72.004, 0.8293, 137.8347, 55.8271)
AREA_MARGIN_DEGREES = 6  # a projection is often used in the neighbouring zone
DIGITS = 8  # a millimetre


@dataclass(frozen=True)
class System:
    """Points are (point, 2), east first, whatever order the system's own definition has."""

    name: str
    to_wgs84: Callable[[Floats], Floats]
    in_degrees: bool = True
    area: Box = WORLD

    def holds(self, points: Floats) -> Flags:
        with np.errstate(all="ignore"):
            return within(self.to_wgs84(points), self.area)


def within(points: Floats, box: Box) -> Flags:
    return np.asarray(((points >= box[:2]) & (points <= box[2:])).all(axis=1))


def _inverse(offset: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Both offsets change slowly with position, so a few corrections reach a millimetre."""

    def undo(points: Floats) -> Floats:
        guess = points
        for _step in range(6):
            guess = guess + points - offset(guess)
        return guess.round(DIGITS)

    return undo


WGS84 = System("WGS-84", lambda points: points)
NAMED = {
    **dict.fromkeys(("wgs84", "epsg4326", "4326", "crs84", "ogccrs84", "epsg4979"), WGS84),
    "gcj02": System("GCJ-02", _inverse(wgs84_to_gcj02), area=CHINA),
    "bd09": System("BD-09", _inverse(wgs84_to_bd09), area=CHINA),
}


def system_named(name: str, file: str | None = None) -> System:
    """Only a code reaches PROJ: a free definition could name a file or an address for it to open."""
    text = re.sub(r"^urn:ogc:def:crs:(\w+):[\d.]*:", r"\1", name.strip().lower())
    key = re.sub(r"[\s:_-]+", "", text).replace("cgcs2000", "4490").replace("bd09ll", "bd09")
    if key in NAMED:
        return NAMED[key]
    if code := re.fullmatch(r"(?:epsg)?([0-9]{4,6})", key):
        import pyproj

        try:
            return _system_of(pyproj.CRS.from_epsg(int(code[1])), f"EPSG:{code[1]}")
        except (pyproj.exceptions.ProjError, ValueError):
            pass
    problem = notice(
        'The coordinate system "$name" is not known. Give an EPSG code of a map, such as EPSG:4547, or '
        "GCJ-02 or BD-09.",
        name=quoted(name),
    )
    raise refusal(problem, file)


def system_of_wkt(wkt: str, file: str) -> System:
    """The definition that a Shapefile, a GeoPackage or a GeoTIFF carries."""
    import pyproj

    if code := re.search(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d+)"?\]\]\s*$', wkt):
        return system_named(code[1], file)
    names_a_file = re.search(r"EXTENSION|FILE|REMARK|\bPROJ[ -]|GEOIDMODEL|=", wkt, re.IGNORECASE)
    try:
        if not names_a_file:
            crs = pyproj.CRS.from_wkt(wkt)
            epsg = crs.to_epsg()
            return system_named(str(epsg), file) if epsg else _system_of(crs, quoted(crs.name))
    except (pyproj.exceptions.ProjError, ValueError):
        pass
    raise refusal(notice("The file's coordinate system cannot be used. Give its EPSG code instead."), file)


def _system_of(crs: "pyproj.CRS", name: str) -> System:
    import pyproj

    if not (crs.is_geographic or crs.is_projected):
        raise ValueError(name)
    pyproj.network.set_network_enabled(False)
    transformer = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    area = WORLD
    if crs.area_of_use and crs.area_of_use.west < crs.area_of_use.east:
        grown = np.add(crs.area_of_use.bounds, AREA_MARGIN_DEGREES * np.array([-1, -1, 1, 1]))
        area = tuple(np.clip(grown, WORLD[:2] * 2, WORLD[2:] * 2).tolist())

    def to_wgs84(points: Floats) -> Floats:
        return np.column_stack(transformer.transform(*points.T.tolist())).round(DIGITS)

    return System(name, to_wgs84, crs.is_geographic, area)


def swapped(point: Floats) -> Notice:
    words = {"lon": f"{point[0]:.10g}", "lat": f"{point[1]:.10g}"}
    return notice("Longitude and latitude seem to be swapped: lon is $lon and lat is $lat.", **words)


def far_away(km: float) -> Notice:
    return notice("This lies $km km from the rest of the district.", km=plain_number(round(km)))


def misfit(points: Floats, system: System) -> Notice | None:
    """Why these points cannot be in this system, if they cannot."""
    words = {"x": f"{points[0, 0]:.10g}", "y": f"{points[0, 1]:.10g}", "crs": system.name}
    if not system.in_degrees and np.abs(points).max() <= 180:
        return notice(
            "($x, $y) looks like degrees, but $crs is in metres or feet. Set crs to EPSG:4326.", **words
        )
    outside = points[~system.holds(points)]
    if not len(outside):
        return None
    words |= {"x": f"{outside[0, 0]:.10g}", "y": f"{outside[0, 1]:.10g}"}
    if system.in_degrees and np.abs(outside[0]).min() > 360:
        return notice(
            "($x, $y) looks like metres, not degrees. Set crs to the projection's EPSG code.", **words
        )
    if system.holds(outside[:, ::-1]).all():
        return swapped(outside[0])
    return notice("($x, $y) lies outside the area of $crs.", **words)
