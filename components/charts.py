"""A chart on the screen, with the builders of plans/charts.py at hand."""

from typing import Any

from dash import dcc
from dash.development.base_component import Component

from plans.charts import (
    CONFIG,
    FONT,
    HOUR_AXIS,
    Figure,
    axis,
    day_figure,
    figure,
    hourly,
    plain,
    right_axis,
    with_tariff,
)

__all__ = [
    "FONT",
    "HOUR_AXIS",
    "Figure",
    "axis",
    "day_figure",
    "figure",
    "graph",
    "hourly",
    "plain",
    "right_axis",
    "with_tariff",
]


def graph(chart: Figure, height: int = 200, **options: Any) -> Component:
    return dcc.Graph(figure=chart, config=CONFIG, responsive=True, style={"height": height}, **options)
