"""Move the browser, from inside any callback."""

from typing import Any

from dash import ClientsideFunction, Input, clientside_callback, ctx, set_props
from dash.exceptions import PreventUpdate


def go_to(**address: str) -> None:
    """Load the page anew at this query, such as `case=key`, `plan=run_id` or `view="cases"`."""
    set_props("destination", {"data": address})


def remember(**parts: str | None) -> None:
    """Put a view's own state into the address, or take it out with None, without loading anything."""
    set_props("remembered", {"data": parts})


def clicked() -> Any:
    """The id of the button that was pressed. Dash also calls when matching buttons merely appear."""
    if not ctx.triggered_id or not ctx.triggered[0]["value"]:
        raise PreventUpdate
    return ctx.triggered_id


clientside_callback(
    ClientsideFunction("address", "go"), Input("destination", "data"), prevent_initial_call=True
)
clientside_callback(
    ClientsideFunction("address", "remember"), Input("remembered", "data"), prevent_initial_call=True
)
