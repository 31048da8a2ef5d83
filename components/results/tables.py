"""The plan's lines, nodes and trips as sortable tables."""

from collections.abc import Callable
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from components.backend import PlanRef, Shown, shown
from components.parts import section
from plans.language import N_, _
from plans.wording import day_sentence

# Each column's title, its decimal places (None for text) and its cells.
Columns = list[tuple[str, int | None, list[Any]]]


def line_columns(plan: Shown) -> Columns:
    lines = plan.result.day.lines
    return [
        (_("From"), None, [line.start for line in lines]),
        (_("To"), None, [line.end for line in lines]),
        (_("Length (km)"), 2, [line.length_km for line in lines]),
        (_("Peak (kW)"), 0, [max(line.p_kw, key=abs) for line in lines]),
        (_("Highest loading (%)"), 1, [100 * max(line.loading) for line in lines]),
        (_("Loss (kWh)"), 1, [sum(line.loss_kw) for line in lines]),
    ]


def node_columns(plan: Shown) -> Columns:
    nodes = plan.result.day.nodes
    return [
        (_("Node"), None, [node.id for node in nodes]),
        (_("Fed from"), None, [node.parent for node in nodes]),
        (_("Peak (kW)"), 0, [max(node.p_kw) for node in nodes]),
        (_("Lowest voltage (p.u.)"), 4, [min(node.v_pu) for node in nodes]),
        (_("Highest voltage (p.u.)"), 4, [max(node.v_pu) for node in nodes]),
    ]


def trip_columns(plan: Shown) -> Columns:
    trips = plan.result.trips
    return [
        (_("From hub"), None, [trip.hub for trip in trips]),
        (_("To station"), None, [trip.station for trip in trips]),
        (_("Sessions on a mean day"), 1, [trip.sessions for trip in trips]),
        (_("Distance (km)"), 2, [trip.distance_km for trip in trips]),
    ]


TABLES: dict[str, tuple[str, Callable[[Shown], Columns]]] = {
    "lines": (N_("Lines"), line_columns),
    "nodes": (N_("Nodes"), node_columns),
    "trips": (N_("Who charges where"), trip_columns),
}


def content(plan: Shown) -> list[Component]:
    offered = [name for name in TABLES if name != "trips" or plan.result.trips]
    options: Any = [{"value": name, "label": _(TABLES[name][0])} for name in offered]
    choice = dmc.SegmentedControl(id="table", data=options, value="lines", size="xs", fullWidth=True)
    return [
        section(
            "", choice, html.Div(id="table-grid"), html.P(day_sentence(plan.result.day), className="note")
        )
    ]


def column_definition(position: int, title: str, digits: int | None) -> dict[str, Any]:
    column: dict[str, Any] = {"field": f"c{position}", "headerName": title}
    if digits is None:
        return column | {"cellDataType": "text", "comparator": {"function": "naturalOrder"}}
    shown_as = f"params.value == null ? '' : d3.format(',.{digits}f')(params.value)"
    return column | {"type": "numericColumn", "flex": 3, "valueFormatter": {"function": shown_as}}


@callback(Output("table-grid", "children"), Input("table", "value"), State("plan", "data"))
def show_table(name: str, plan: PlanRef) -> Component:
    columns = TABLES[name][1](shown(plan))
    rows = zip(*(cells for _title, _digits, cells in columns), strict=True)
    grid = dag.AgGrid(
        columnDefs=[column_definition(i, title, digits) for i, (title, digits, _cells) in enumerate(columns)],
        rowData=[{f"c{i}": cell for i, cell in enumerate(row)} for row in rows],
        defaultColDef={"flex": 2, "minWidth": 42, "wrapHeaderText": True, "autoHeaderHeight": True},
        dashGridOptions={"rowHeight": 28, "enableCellTextSelection": True, "suppressCellFocus": True},
        className="grid",
        style={"height": "max(260px, 100vh - 330px)"},
    )
    return html.Div(grid, key=name)
