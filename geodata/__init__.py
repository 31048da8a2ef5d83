"""Files and geography in, Case out."""

import csv
import tomllib
from pathlib import Path

from model.case import Case

BUNDLED = Path(__file__).parent / "cases"


def bundled_names() -> list[str]:
    return sorted(folder.name for folder in BUNDLED.iterdir())


def load_case(source):  # type: ignore[no-untyped-def]
    folder = BUNDLED / source if source in bundled_names() else Path(source)
    fields = tomllib.loads((folder / "case.toml").read_text("utf-8"))
    del fields["format"]
    fields.pop("crs", None)
    for file in folder.glob("*.csv"):
        rows = [{k: v for k, v in row.items() if v} for row in csv.DictReader(file.read_text().splitlines())]
        for row in rows:
            if "geometry" in row:
                row["geometry"] = [p.split() for p in row["geometry"].split("(")[1].rstrip(")").split(",")]
            if file.stem == "profiles":
                row["load_factors"] = {zone: row.pop(zone) for zone in list(row)[3:]}
        fields[file.stem] = rows
    return Case.model_validate(fields)
