"""Any vector file becomes a layer in WGS-84. Its format is told from its first bytes."""

from functools import partial
from pathlib import Path

import numpy as np
import shapely

from geodata.archives import Files, is_zip, zip_files
from geodata.coordinates import WGS84, Box, System, misfit
from geodata.disk import read_file
from geodata.faults import Findings
from geodata.gis.geojson import read_geojson
from geodata.gis.geopackage import read_geopackage
from geodata.gis.layer import Layer, Purpose, Source, choose_layer
from geodata.gis.openstreetmap import read_openstreetmap
from geodata.gis.shapefile import read_shapefile
from model.errors import InputError, refusal
from model.notices import notice

SHAPEFILE_CODE = b"\x00\x00\x27\x0a"
PACKED_SUFFIXES = (".geojson", ".json", ".gpkg", ".osm", ".pbf")


def read_layer(
    source: Source, purpose: Purpose, box: Box | None, given: System | None, findings: Findings
) -> Layer:
    """Only the shapes that suit the purpose. `given` is the system that the user named."""
    layer = _parse(source, purpose, box, findings)
    suitable = (
        np.isin(shapely.get_dimensions(layer.shapes), purpose.dimensions)
        if len(layer.shapes)
        else np.zeros(0, bool)
    )
    suitable &= ~shapely.is_empty(layer.shapes)
    if not suitable.any():
        problem = notice(
            "The layer has no shapes to use. Roads are lines, land use is polygons, and population is "
            "points or polygons."
        )
        raise refusal(problem, layer.file)
    if not suitable.all():
        remark = notice(
            "$count features are empty or of another shape, and were left out.", count=(~suitable).sum()
        )
        findings.note(remark, layer.file)
    layer = layer.where(suitable)
    points = shapely.get_coordinates(layer.shapes)
    system = _system_of(layer, points, given)
    if problem_found := misfit(points, system):
        raise refusal(problem_found, layer.file)
    if system is not WGS84:
        findings.note(
            notice("The coordinates were converted from $crs to WGS-84.", crs=system.name), layer.file
        )
    layer.shapes = shapely.transform(layer.shapes, system.to_wgs84)
    return layer


def _system_of(layer: Layer, points: np.ndarray, given: System | None) -> System:
    """A file that says WGS-84 may be wrong: GCJ-02 and BD-09 have no code, and pass under its name."""
    declared = layer.system
    if isinstance(declared, System) and (declared is not WGS84 or layer.from_openstreetmap):
        plain_degrees = declared.in_degrees and not layer.from_openstreetmap
        return given if given and given.in_degrees and plain_degrees else declared
    if given and (given.in_degrees or np.abs(points).max() > 180):
        return given
    if isinstance(declared, InputError):
        raise declared
    return WGS84


def _parse(source: Source, purpose: Purpose, box: Box | None, findings: Findings) -> Layer:
    content, file = source.read(), source.name
    if is_zip(content):
        files = zip_files(content, file)
        if any(path.lower().endswith(".shp") for path in files):
            return read_shapefile(files, file, purpose)
        content = files[
            choose_layer([p for p in files if p.lower().endswith(PACKED_SUFFIXES)], purpose, file)
        ]()
    head = content[:2000]
    if head.startswith(SHAPEFILE_CODE):
        return read_shapefile(_files_beside(source), file, purpose)
    if head.startswith(b"SQLite format 3"):
        return read_geopackage(content, file, purpose)
    if b"OSMHeader" in head[:40] or (
        head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"<osm" in head
    ):
        return read_openstreetmap(content, file, purpose, box)
    if head.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{"):
        return read_geojson(content, file, findings)
    problem = notice("This is not GeoJSON, a GeoPackage, a zipped Shapefile or an OpenStreetMap extract.")
    raise refusal(problem, file)


def _files_beside(source: Source) -> Files:
    if not isinstance(source.content, Path):
        raise refusal(notice("A Shapefile is several files. Put them all in one zip."), source.name)
    shp = source.content
    return {path.name: partial(read_file, path) for path in shp.parent.iterdir() if path.stem == shp.stem}
