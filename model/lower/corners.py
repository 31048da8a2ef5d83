"""The corner of greatest loss for a fixed dispatch, hour by hour. The loss is p'Zp + q'Zq, equation (19)."""

from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats
from model.lower.box import Box, Corner
from model.upper.tree import Tree


class _Step(NamedTuple):
    """Raising `nodes` together adds so much flow and so much loss below a line."""

    flow: float
    loss: float
    nodes: list[int]


def _worst_hour(tree: Tree, low_flow: Floats, width: Floats) -> list[int]:
    """The nodes that are high at the maximum of sum(r F^2).

    Whatever lies above a line is convex in the line's flow, so only corners on the upper hull of
    (flow, loss below) can win. A hull is a chain of steps of falling slope; those of sibling subtrees merge
    by slope, and the line's own loss is then added and the chain made concave again.
    """
    chains = [[_Step(w, 0.0, [node])] if w > 0 else [] for node, w in enumerate(width.tolist())]
    raised: list[int] = []
    for node in tree.order[::-1].tolist():
        flow, resistance = float(low_flow[node]), float(tree.r_ohm[node])
        hull: list[_Step] = []
        for step in sorted(chains[node], key=lambda step: -step.loss / step.flow):
            top = _Step(step.flow, step.loss + resistance * step.flow * (2 * flow + step.flow), step.nodes)
            flow += step.flow
            while hull and top.loss * hull[-1].flow >= hull[-1].loss * top.flow:
                last = hull.pop()
                top = _Step(last.flow + top.flow, last.loss + top.loss, last.nodes + top.nodes)
            hull.append(top)
        if tree.parent[node] >= 0:
            chains[tree.parent[node]] += hull
        else:
            raised += [member for step in hull if step.loss >= 0 for member in step.nodes]
    return raised


def _worst_side(tree: Tree, low: Floats, high: Floats) -> Flags:
    is_high = np.ones(low.shape, dtype=bool)
    # Where Z p >= 0 at the lowest corner, the loss rises across the whole box.
    falling = (tree.shared_resistance_times(low) < 0) & (high > low)
    if falling.any():
        low_flows = tree.flows(low)
        for hour in np.flatnonzero(falling.any(axis=0)):
            width = high[:, hour] - low[:, hour]
            is_high[:, hour] = width <= 0
            is_high[_worst_hour(tree, low_flows[:, hour], width), hour] = True
    return is_high


def worst_corner(tree: Tree, box: Box) -> Corner:
    return Corner(_worst_side(tree, box.p_low, box.p_high), _worst_side(tree, box.q_low, box.q_high))


def loss_cost(tree: Tree, p_kw: Floats, q_kvar: Floats, loss_price: Floats) -> float:
    """A year of such days. `loss_price` is per hour, for each ohm and squared kVA."""
    return float(tree.r_ohm @ (tree.flows(p_kw) ** 2 + tree.flows(q_kvar) ** 2) @ loss_price)
