"""An invented town, written in each format by a library that the product does not read it with."""

import json

import geopandas
import numpy as np
import shapely
from pyproj import Geod

from geodata.building import Order, build_case
from geodata.gis.layer import Source

WEST, SOUTH, STEP, SIDE = 114.2, 22.7, 0.005, 6  # 36 crossings, about 530 m apart
EAST, NORTH = WEST + STEP * (SIDE - 1), SOUTH + STEP * (SIDE - 1)
OVERHANG = 0.002
CROSSINGS = np.array([(WEST + STEP * i, SOUTH + STEP * j) for i in range(SIDE) for j in range(SIDE)])
EARTH = Geod(ellps="WGS84")


def streets():
    """Long lines that share no point where they cross."""
    offsets = STEP * np.arange(SIDE)
    across = [[(WEST - OVERHANG, SOUTH + up), (EAST + OVERHANG, SOUTH + up)] for up in offsets]
    down = [[(WEST + right, SOUTH - OVERHANG), (WEST + right, NORTH + OVERHANG)] for right in offsets]
    return frame(shapely.linestrings(across + down), highway="secondary")


def frame(shapes, **columns):
    return geopandas.GeoDataFrame(geometry=list(shapes), crs=4326).assign(**columns)


def halves(**columns):
    middle = (WEST + EAST) / 2
    return frame(
        [shapely.box(WEST, SOUTH, middle, NORTH), shapely.box(middle, SOUTH, EAST, NORTH)], **columns
    )


def geojson(layer, name="layer.geojson", **members):
    return Source(name, json.dumps(json.loads(layer.to_json()) | members).encode())


def build(roads=None, **options):
    return build_case(Order(roads or geojson(streets()), **options))


def positions(places):
    return np.array([(place.lon, place.lat) for place in places])


def osm_xml():
    nodes = [
        f'<node id="{i + 1}" lon="{lon:.7f}" lat="{lat:.7f}"/>' for i, (lon, lat) in enumerate(CROSSINGS)
    ]
    numbers = np.arange(1, SIDE**2 + 1).reshape(SIDE, SIDE)
    ways = [(refs, "highway", "secondary") for refs in (*numbers, *numbers.T)]
    ways += [(numbers.diagonal(), "highway", "footway"), ([1, 6, 36, 31, 1], "landuse", "industrial")]
    ways += [([36, 99], "highway", "primary")]  # its far end is beyond the extract
    text = ""
    for i, (refs, key, value) in enumerate(ways):
        members = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        text += f'<way id="{i + 1}">{members}<tag k="{key}" v="{value}"/></way>'
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes)}{text}</osm>'.encode()
