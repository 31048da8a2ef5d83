"""The ways of an OpenStreetMap extract, as .osm or .osm.pbf."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from geodata.coordinates import WGS84, WORLD, Box, within
from geodata.disk import too_large_unpacked
from geodata.faults import damaged_as, optional_module
from geodata.gis.layer import Layer, Purpose
from geodata.limits import MOST_UNPACKED_BYTES
from model.errors import refusal
from model.notices import notice

TAGS = ("highway", "landuse", "bridge", "tunnel", "access", "area")


def read_openstreetmap(content: bytes, file: str, purpose: Purpose, box: Box | None) -> Layer:
    if purpose.osm_key is None:
        raise refusal(notice("The file holds no layer of the kind that is needed."), file)
    osmium = optional_module("osmium", "osmium", "gis")
    packed = b"OSMHeader" in content[:40]
    with damaged_as("OpenStreetMap", file):
        if packed and _unpacked_bytes(content) > MOST_UNPACKED_BYTES:
            raise too_large_unpacked(file)
        ways = (
            osmium.FileProcessor(osmium.io.FileBuffer(content, "pbf" if packed else "osm"))
            .with_locations()
            .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
            .with_filter(osmium.filter.KeyFilter(purpose.osm_key))
        )
        layer = Layer.of(file, _features(ways, areas=2 in purpose.dimensions, box=box or WORLD))
    layer.system, layer.from_openstreetmap = WGS84, True
    return layer


def _features(ways: Any, areas: bool, box: Box) -> Iterator[tuple[Any, dict[str, Any]]]:
    for way in ways:
        # An extract may leave out the nodes beyond its edge, which cuts a way into stretches.
        stretches: list[list[tuple[float, float]]] = [[]]
        for node in way.nodes:
            if node.location.valid():
                stretches[-1].append((node.lon, node.lat))
            else:
                stretches.append([])
        tags = {key: way.tags[key] for key in TAGS if key in way.tags}
        for points in stretches:
            if len(points) < 2 or not within(np.array(points), box).any():
                continue
            if not areas:
                yield shapely.LineString(points), tags
            elif len(points) > 3 and points[0] == points[-1]:
                yield shapely.Polygon(points), tags


def _unpacked_bytes(content: bytes) -> int:
    """A .pbf is a row of blobs. Each follows a header with its size, and states its own size unpacked."""
    position = total = 0
    while position < len(content) and total <= MOST_UNPACKED_BYTES:
        start = position + 4 + int.from_bytes(content[position : position + 4], "big")
        size = _numbers(content, position + 4, start)[3]
        total += _numbers(content, start, start + size).get(2, size)
        position = start + size
    return total


def _numbers(content: bytes, position: int, end: int) -> dict[int, int]:
    """The whole-number fields of a protocol-buffer message. Its other fields here are all runs of bytes."""
    numbers = {}

    def varint() -> int:
        nonlocal position
        value = 0
        for shift in range(0, 70, 7):
            byte, position = content[position], position + 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    while position < end:
        key, value = varint(), varint()
        if key & 7:
            position += value
        else:
            numbers[key >> 3] = value
    return numbers
