"""The table of years that a roadmap is planned for. Shares are typed in per cent."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, html
from dash.development.base_component import Component

from components.backend import case_of
from components.navigation import clicked
from components.parts import icon_button, named, unit_at_right
from components.settings.words import in_screen_words
from geodata.stages import STAGES, typed_stages
from model.case import Case, Stage
from model.case_checks import MOST_ROWS
from model.errors import Fault, InputError
from model.stage_checks import stage_notes
from model.stages import FORECAST
from model.study import Study
from model.study_checks import draft_study
from plans.studies.roadmap import YEARS_APART, proposed_stages
from plans.text.language import N_, _, say
from plans.text.setting_words import setting_title

Row = dict[str, str]

TITLES = {
    "year": N_("Year"),
    "fleet_min": N_("Smallest fleet"),
    "fleet_max": N_("Largest fleet"),
    "session_scale": N_("Sessions, of today's"),
    "load_scale": N_("Load, of today's"),
    "years": N_("The last stage lasts"),
}
SHARES = ("session_scale", "load_scale")
LIKELY_A_MULTIPLE = 0.1  # a smaller share was probably typed as 1.2 for 120 %
EVERY_CELL = {"stage-cell": ALL, "row": ALL}
CELLS = (State(EVERY_CELL, "id"), State(EVERY_CELL, "value"))
LAST = -1  # the row of the cell that belongs to whichever stage is last


def _columns(case: Case) -> list[str]:
    demand = ["session_scale"] if case.sessions else ["fleet_min", "fleet_max"] if case.hubs else []
    return ["year", *demand, "load_scale"]


def _rows_of(stages: Sequence[Stage]) -> list[Row]:
    return [
        {
            column: f"{value * (100 if column in SHARES else 1):.10g}"
            for column in TITLES
            if (value := getattr(stage, column)) is not None
        }
        for stage in stages
    ]


def _typed_rows(ids: list[dict[str, Any]], values: list[Any]) -> list[Row]:
    rows: list[Row] = [{} for cell in ids if cell["stage-cell"] == "year"]
    for cell, value in zip(ids, values, strict=True):
        rows[cell["row"]][cell["stage-cell"]] = str(value or "").strip()
    return rows


def stages_on_screen(case: Case, study: Study, *cells: Any) -> tuple[Stage, ...]:
    """`cells` are the values of `CELLS`. Raises InputError."""

    def read(column: str, text: str) -> str:
        return f"{text.rstrip('%％ ')}%" if text and column in SHARES else text  # noqa: RUF001

    rows = [{column: read(column, text) for column, text in row.items()} for row in _typed_rows(*cells)]
    return typed_stages(rows, case, study)


def fault_words(fault: Fault) -> str:
    """A fault in the table is told by the table's own titles, and any other as it is elsewhere."""
    if fault.file != STAGES.name:
        return in_screen_words(fault)
    words = in_screen_words(fault.problem)
    if not fault.row or fault.column not in TITLES:
        return words
    is_named = fault.column in FORECAST and setting_title(fault.column) in words
    label = _("Stage $number", number=fault.row) if is_named else _cell_title(fault.column, fault.row)
    return _("$label: $text", label=label, text=words)


def _cell_title(column: str, row: int) -> str:
    return _("Stage $number, “$title”", number=row, title=_(TITLES[column]))


def _cell(column: str, at: int, row: Row, **look: Any) -> Component:
    options = {"inputProps": {"inputMode": "decimal"}, **(unit_at_right("%") if column in SHARES else {})}
    return dmc.TextInput(
        id={"stage-cell": column, "row": at}, value=row.get(column, ""), size="xs", **options | look
    )


def _table(case: Case, rows: list[Row]) -> list[Component]:
    columns = _columns(case)

    def line(at: int, row: Row) -> Component:
        cells = [
            _cell(
                c, at, row, placeholder="" if c == "year" else _("as before"), **named(_cell_title(c, at + 1))
            )
            for c in columns
        ]
        label = _("Remove stage $number", number=at + 1)
        remove = icon_button("close", label, {"stage-edit": at}, size="md", disabled=len(rows) == 1)
        return html.Tr([html.Td(part) for part in (*cells, remove)])

    head = html.Tr([*(html.Th(_(TITLES[column])) for column in columns), html.Td()])
    lasts = _cell(
        "years",
        LAST,
        rows[-1],
        label=_(TITLES["years"]),
        placeholder=_("as the one before"),
        **unit_at_right(_("years")),
    )
    more = [
        html.Button(
            _("Add a stage"),
            id={"stage-edit": "add"},
            className="link",
            hidden=len(rows) >= MOST_ROWS["stages"],
        ),
        html.Button(_("Start afresh"), id={"stage-edit": "afresh"}, className="link"),
        lasts,
    ]
    return [
        html.Table([html.Thead(head), html.Tbody([line(*each) for each in enumerate(rows)])]),
        html.Div(more, className="stages-more"),
    ]


def layout(case: Case, study: Study, stages: Sequence[Stage]) -> list[Component]:
    table = _table(case, _rows_of(stages or proposed_stages(case, study)))
    return [
        html.Div(table, id="stages-table", className="stages-form"),
        html.Div(id="stages-remarks", role="status"),
    ]


def _next_row(rows: list[Row]) -> Row:
    """It goes on as the last two did."""
    row = {}
    for column, text in rows[-1].items():
        try:
            last = float(text)
            step = last - float(rows[-2][column]) if rows[1:] else YEARS_APART * (column == "year")
        except (ValueError, KeyError):
            continue
        row[column] = f"{last + max(step, 0):.10g}"
    return row


@callback(
    Output("stages-table", "children"),
    Input({"stage-edit": ALL}, "n_clicks"),
    State("case", "data"),
    State("settings", "data"),
    *CELLS,
    prevent_initial_call=True,
)
def edit(_clicks: list[int | None], case_key: str, settings: dict[str, Any], *cells: Any) -> list[Component]:
    action, case, rows = clicked()["stage-edit"], case_of(case_key), _typed_rows(*cells)
    if action == "afresh":
        return _table(case, _rows_of(proposed_stages(case, draft_study(case, settings)[0])))
    lasts = rows[-1].pop("years", "")
    if action == "add":
        rows.append(_next_row(rows))
    elif rows[1:]:
        del rows[action]
    rows[-1]["years"] = lasts
    return _table(case, rows)


@callback(
    Output("stages-remarks", "children"),
    Output(EVERY_CELL, "error"),
    Input(EVERY_CELL, "n_blur"),
    Input(EVERY_CELL, "n_submit"),
    State("case", "data"),
    State("settings", "data"),
    *CELLS,
)
def check(
    _left: list[int | None], _entered: list[int | None], case_key: str, settings: dict[str, Any], *cells: Any
) -> tuple[list[Component], list[bool]]:
    """As a cell is left, since a year that is half typed is no fault yet."""
    case = case_of(case_key)
    faults: tuple[Fault, ...] = ()
    remarks: list[Component]
    try:
        stages = stages_on_screen(case, draft_study(case, settings)[0], *cells)
        remarks = [html.P(say(note), className="note") for note in stage_notes(case, stages)]
        if any(
            0 < (getattr(stage, column) or 0) < LIKELY_A_MULTIPLE for stage in stages for column in SHARES
        ):
            remarks.append(html.P(_("Shares are in per cent, so today's is 100."), className="warning"))
    except InputError as error:
        faults = error.faults
        remarks = [html.P(fault_words(fault), className="warning") for fault in faults]
    wrong = {(fault.column, LAST if fault.column == "years" else (fault.row or 0) - 1) for fault in faults}
    return remarks, [(cell["id"]["stage-cell"], cell["id"]["row"]) in wrong for cell in ctx.outputs_list[1]]
