"""The Export menu: the snapshot, and every file that `voltsite export` writes."""

import re
import tempfile
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html
from dash.development.base_component import Component

from components.backend import PlanRef, library
from components.navigation import clicked
from components.parts import header_button
from plans.language import N_, _, current_language
from plans.snapshot import Snapshot, snapshot_bytes

FORMATS = {
    "json": N_("Snapshot, to reopen anywhere"),
    "pdf": N_("Report"),
    "html": N_("Interactive page"),
    "png": N_("Map as a picture"),
    "svg": N_("Map as a drawing"),
    "xlsx": N_("Excel workbook"),
    "geojson": N_("Layers for GIS"),
    "gpkg": N_("GeoPackage for QGIS"),
}
LONGEST_NAME = 60


def layout() -> Component:
    items = [
        dmc.MenuItem(_(title), id={"export": suffix}, rightSection=html.Small(f".{suffix}", className="note"))
        for suffix, title in FORMATS.items()
    ]
    button = header_button("download", _("Export"), "export", className="needs-plan")
    menu = dmc.Menu(
        [dmc.MenuTarget(button), dmc.MenuDropdown(items)],
        shadow="md",
        zIndex=2000,
        width=290,
        keepMounted=True,
    )
    return html.Div([menu, dcc.Download(id="download")])


def file_name(snapshot: Snapshot, suffix: str) -> str:
    """Letters and digits of any script, so that a user's name is never a path."""
    words = re.findall(r"\w+", snapshot.name or snapshot.case.name)
    return f"{'-'.join(['voltsite', *words])[:LONGEST_NAME]}.{suffix}"


def exported(snapshot: Snapshot, suffix: str) -> bytes:
    if suffix == "json":
        return snapshot_bytes(snapshot)
    from plans.exports import export  # its libraries would slow the server's start

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"plan.{suffix}")
        export(snapshot, path, language=current_language())
        return path.read_bytes()


@callback(
    Output("download", "data"),
    Input({"export": ALL}, "n_clicks"),
    State("plan", "data"),
    running=[(Output("export", "loading"), True, False)],
    prevent_initial_call=True,
)
def download(_clicks: list[int | None], plan: PlanRef | None) -> Any:
    suffix = clicked()["export"]
    if not plan or suffix not in FORMATS:
        return None
    snapshot = library().snapshot(plan["id"])
    return dcc.send_bytes(exported(snapshot, suffix), file_name(snapshot, suffix))
