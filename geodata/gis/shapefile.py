"""A Shapefile: its .shp, with the .dbf, .prj and .cpg of the same name."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

from shapely.geometry import shape

from geodata.archives import Files
from geodata.coordinates import system_of_wkt
from geodata.encodings import known_encoding
from geodata.faults import damaged_as, optional_module
from geodata.gis.layer import Layer, Purpose, choose_layer, too_much
from geodata.limits import MOST_POINTS
from model.errors import InputError

DIMENSIONS = {1: 0, 8: 0, 3: 1, 5: 2}  # by the last digit of the header's shape type


def read_shapefile(files: Files, file: str, purpose: Purpose) -> Layer:
    pyshp = optional_module("shapefile", "pyshp", "gis")
    by_name = {path.lower(): read for path, read in files.items()}
    with damaged_as("Shapefile", file), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stems = [path[:-4] for path in by_name if path.endswith(".shp")]
        if len(stems) > 1:
            stems = [s for s in stems if DIMENSIONS.get(by_name[f"{s}.shp"]()[32] % 10) in purpose.dimensions]
        stem = choose_layer(stems, purpose, file)
        parts = {suffix: by_name.get(f"{stem}.{suffix}", bytes)() for suffix in ("shp", "dbf", "prj", "cpg")}
        if len(parts["shp"]) > 32 * MOST_POINTS:
            raise too_much(file)
        # Only streams are passed: given a name, pyshp would open files and addresses itself.
        streams = {suffix: io.BytesIO(parts[suffix]) for suffix in ("shp", "dbf") if parts[suffix]}
        reader = pyshp.Reader(**streams, encoding=_encoding(parts), encodingErrors="replace")
        layer = Layer.of(file, _features(reader, "dbf" in streams))
    try:
        layer.system = (
            system_of_wkt(parts["prj"].decode("utf-8-sig", "replace"), file) if parts["prj"] else None
        )
    except InputError as error:
        layer.system = error
    return layer


def _encoding(parts: dict[str, bytes]) -> str:
    declared = parts["cpg"].decode("ascii", "ignore").strip().removeprefix("ANSI ")
    if known_encoding(declared):
        return declared
    records = parts["dbf"][int.from_bytes(parts["dbf"][8:10], "little") :][:1_000_000]
    return min(
        ("utf-8", "gb18030", "cp1252"), key=lambda name: records.decode(name, "replace").count("\ufffd")
    )


def _features(reader: Any, has_fields: bool) -> Iterator[tuple[Any, dict[str, Any]]]:
    for index, found in enumerate(reader.iterShapes()):
        record = reader.record(index) if has_fields else None
        if has_fields and record is None:  # marked as deleted
            continue
        yield shape(found) if found.points else None, {} if record is None else record.as_dict()
