"""The arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from model.case import Case
    from model.study import Study

DEFAULT_CASE = "longgang"

CaseArgument = Annotated[
    str, typer.Argument(metavar="[CASE]", help="A folder, a zip, a workbook, or the name of a bundled case.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. Give it once for each setting."),
]
CaseOutOption = Annotated[
    Path,
    typer.Option("--out", metavar="DIR", help="The new case: a folder, or a name ending in .zip or .xlsx."),
]
CrsOption = Annotated[
    str | None,
    typer.Option(metavar="CODE", help="The coordinates' system: an EPSG code, GCJ-02 or BD-09."),
]


def overrides_of(settings: list[str] | None) -> dict[str, str]:
    if bare := [setting for setting in settings or [] if "=" not in setting]:
        raise typer.BadParameter(f"--set {bare[0]} has no value. Write it as --set KEY=VALUE.")
    return dict(setting.split("=", 1) for setting in settings or [])


def case_and_study(source: str, settings: list[str] | None) -> tuple["Case", "Study"]:
    """Raise one InputError with the faults of the case and of the settings together."""
    from commands._report import report_notes
    from geodata import read_case
    from model.study_checks import make_study

    overrides = overrides_of(settings)
    reading = read_case(source, overrides)
    report_notes(reading.notes)
    return reading.case, make_study(reading.case, overrides)
