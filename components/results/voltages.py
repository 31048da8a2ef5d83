"""Voltage by node and hour, along the feeders, and as a distribution."""

from collections import defaultdict

import numpy as np
from dash.development.base_component import Component

from components.backend import Shown
from components.charts import HOUR_AXIS, Figure, axis, figure, graph, plain
from components.parts import section
from model.result import Day, LineDay
from plans.figures import hardest_hour
from plans.language import _
from plans.maps.palette import LINE, voltage_scale
from plans.wording import clock, day_sentence, number

BINS = 24


def content(plan: Shown) -> list[Component]:
    day, hour = plan.result.day, hardest_hour(plan.result)
    voltages = np.array([node.v_pu for node in day.nodes])
    spread = _(
        "From $low to $high p.u., with a standard deviation of $deviation.",
        low=number(voltages.min(), 3),
        high=number(voltages.max(), 3),
        deviation=number(voltages.std(), 4),
    )
    return [
        section(_("By node and hour"), graph(heat_map(day), 210), note=day_sentence(day)),
        section(_("Along the feeders at $hour", hour=clock(hour)), graph(profile(day, hour), 190)),
        section(_("Distribution"), graph(distribution(day), 150), note=spread),
    ]


def outwards(day: Day) -> list[LineDay]:
    """Depth first from the substations, so that each feeder's lines stand together."""
    leaving = defaultdict(list)
    for line in day.lines:
        leaving[line.start].append(line)
    waiting = [line for node in day.nodes if node.parent is None for line in leaving[node.id]]
    ordered = []
    while waiting:
        ordered.append(waiting.pop())
        waiting += leaving[ordered[-1].end]
    return ordered


def heat_map(day: Day) -> Figure:
    scale, voltages = voltage_scale(day), {node.id: node.v_pu for node in day.nodes}
    order = [node.id for node in day.nodes if node.parent is None] + [line.end for line in outwards(day)]
    trace = {
        "type": "heatmap",
        "y": [plain(node) for node in order],
        "z": np.round([voltages[node] for node in order], 4).tolist(),
        "zmin": scale.low,
        "zmax": scale.high,
        "colorscale": list(zip(np.linspace(0, 1, len(scale.stops)).tolist(), scale.stops, strict=True)),
        "colorbar": {"thickness": 8, "outlinewidth": 0, "xpad": 4, "ypad": 0, "title": {"text": "p.u."}},
        "hovertemplate": _("Node") + " %{y}, %{x:02d}:00<br>%{z:.4f} p.u.<extra></extra>",
    }
    nodes = axis(
        _("Node, feeder by feeder"), type="category", autorange="reversed", showgrid=False, nticks=12
    )
    return figure([trace], xaxis=axis(**HOUR_AXIS), yaxis=nodes)


def profile(day: Day, hour: int) -> Figure:
    """Against length, or against resistance where a line has no length."""
    by_length = all(line.length_km is not None for line in day.lines)
    voltage = {node.id: node.v_pu[hour] for node in day.nodes}
    distance = dict.fromkeys(voltage, 0.0)
    path: list[str | None] = []  # None lifts the pen
    for line in outwards(day):
        distance[line.end] = distance[line.start] + ((line.length_km or 0) if by_length else line.r_ohm)
        path += [line.start, line.end, None]
    scale = voltage_scale(day)
    lines = {
        "mode": "lines",
        "x": [node and distance[node] for node in path],
        "y": [node and voltage[node] for node in path],
        "line": {"color": LINE, "width": 1},
        "hoverinfo": "skip",
    }
    dots = {
        "mode": "markers",
        "x": list(distance.values()),
        "y": list(voltage.values()),
        "text": [plain(node) for node in voltage],
        "marker": {"color": scale.colours(list(voltage.values())), "size": 7 if len(voltage) < 150 else 4},
        "hovertemplate": _("Node") + " %{text}<br>%{y:.4f} p.u.<extra></extra>",
    }
    title = _("km from the substation") if by_length else _("ohm from the substation")
    return figure([lines, dots], xaxis=axis(title, zeroline=False), yaxis=axis("p.u."), showlegend=False)


def distribution(day: Day) -> Figure:
    scale = voltage_scale(day)
    counts, edges = np.histogram(
        [node.v_pu for node in day.nodes], BINS, (scale.low - 1e-9, scale.high + 1e-9)
    )
    middles = (edges[:-1] + edges[1:]) / 2
    bars = {
        "type": "bar",
        "x": middles.tolist(),
        "y": (100 * counts / counts.sum()).tolist(),
        "marker": {"color": scale.colours(middles)},
        "hovertemplate": "%{x:.3f} p.u.<br>%{y:.1f} %<extra></extra>",
    }
    return figure([bars], xaxis=axis("p.u."), yaxis=axis(_("% of node-hours")), bargap=0.08)
