"""How a design runs on a demand scenario's worst day, by AC power flow: the AC check."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.case import HOURS
from model.lower.ac import PowerFlow, ac_flow, linear_flow, loss_factor
from model.lower.box import UNIFORM_CORNERS, Box, Corner
from model.lower.feeders import Feeders
from model.lower.limits import Breach, worst_breach
from model.lower.storage import Dispatch, best_dispatch, break_ties
from model.lower.worst_case import WorstCase

COLLAPSE_EXCESS = 1.0  # a flow that does not settle ranks behind any near miss
# Times the last dispatch's losses. The first series mostly ends at once. The second finds a thin margin.
LOSS_ALLOWANCES = ((1.02, 1.02, 1.02), (0.85, 1.0, 1.005))


@dataclass(frozen=True)
class Operation:
    """Columns are the 24 hours at the corner of greatest loss, then at each uniform corner of the box."""

    corner: Corner
    dispatch: Dispatch
    p_kw: Floats  # (node, column): net loads
    q_kvar: Floats
    flow: PowerFlow

    @property
    def lowest_voltage(self) -> float:
        """At the corner of greatest loss."""
        return float(self.flow.v_pu[:, :HOURS].min())

    def breach(self, feeders: Feeders) -> Breach | None:
        """The worst miss in AC. Its corner is a uniform one, which is all that the masters can learn from."""
        if self.flow.converged:
            found = worst_breach(feeders.limits.at(feeders.tree, self.flow))
        else:
            node, column = np.unravel_index(self.flow.v_pu.argmin(), self.flow.v_pu.shape)
            found = Breach("v_min_pu", int(node), int(column), True, True, COLLAPSE_EXCESS)
        if found is None:
            return None
        p_high, q_high = ((True, True), *UNIFORM_CORNERS)[found.column // HOURS]
        return replace(found, p_high=p_high, q_high=q_high, in_ac=True)


def uniform_points(box: Box) -> list[Box]:
    return [box.at(box.uniform_corner(*sides)) for sides in UNIFORM_CORNERS]


def side_by_side(points: Sequence[Box]) -> tuple[Floats, Floats]:
    """P and Q, (node, column)."""
    return np.hstack([point.p_high for point in points]), np.hstack([point.q_high for point in points])


def _ranked(feeders: Feeders, dispatch: Dispatch, keep: Box, tariff: Floats | None) -> Dispatch:
    return dispatch if tariff is None else break_ties(feeders, dispatch, keep, tariff)


def _dispatches(
    feeders: Feeders, box: Box, points: list[Box], worst: WorstCase, tariff: Floats | None
) -> list[Dispatch]:
    """The worst corner's dispatch at every point. Where that breaks a limit, each point takes its own."""
    if not len(feeders.store_nodes):
        return [worst.dispatch] * len(points)
    if feeders.breach(feeders.dispatched(box, worst.dispatch.net_kw)):
        return [
            _ranked(feeders, best_dispatch(feeders, point, point)[0] or worst.dispatch, point, tariff)
            for point in points
        ]
    return [_ranked(feeders, worst.dispatch, box, tariff)] * len(points)


def _operation(feeders: Feeders, corner: Corner, points: list[Box], dispatches: list[Dispatch]) -> Operation:
    p_kw, q_kvar = side_by_side(
        [feeders.dispatched(p, d.net_kw) for p, d in zip(points, dispatches, strict=True)]
    )
    flow = ac_flow(feeders.tree, p_kw, q_kvar, feeders.limits.nominal_kv)
    return Operation(corner, dispatches[0], p_kw, q_kvar, flow)


def _with_losses(feeders: Feeders, box: Box, flow: PowerFlow, allowance: float, before: Box) -> Box:
    """The box with what each line loses at high load as a load at its far end, and no less than `before`."""
    tree, high = feeders.tree, slice(HOURS, 2 * HOURS)
    current = (flow.p_kw[:, high] ** 2 + flow.q_kvar[:, high] ** 2) / flow.v_pu[:, high] ** 2
    per_ohm = allowance * loss_factor(feeders.limits.nominal_kv) * current
    return replace(
        box,
        p_high=np.maximum(box.p_high + tree.r_ohm[:, None] * per_ohm, before.p_high),
        q_high=np.maximum(box.q_high + tree.x_ohm[:, None] * per_ohm, before.q_high),
    )


def operate(feeders: Feeders, box: Box, worst: WorstCase, tariff: Floats | None) -> Operation:
    """Dispatches of equal loss are ranked by their value at the `tariff`, where one is given.

    Stores that hold a linear flow at its limit leave no room for losses. Where AC decides, they then get
    another dispatch, which does.
    """
    points = [box.at(worst.corner), *uniform_points(box)]
    first = _operation(feeders, worst.corner, points, _dispatches(feeders, box, points, worst, tariff))
    if not (
        feeders.limits.in_ac and len(feeders.store_nodes) and first.flow.converged and first.breach(feeders)
    ):
        return first
    for allowances in LOSS_ALLOWANCES:
        latest, keep = first, box
        for allowance in allowances:
            keep = _with_losses(feeders, box, latest.flow, allowance, keep)
            if (dispatch := best_dispatch(feeders, points[0], keep)[0]) is None:
                break
            ranked = _ranked(feeders, dispatch, keep, tariff)
            latest = _operation(feeders, worst.corner, points, [ranked] * len(points))
            if not latest.flow.converged:
                break
            if not latest.breach(feeders):
                return latest
    return first


def idle_flow(feeders: Feeders, boxes: Sequence[Box]) -> PowerFlow:
    """Every day's uniform corners with the batteries idle: in AC where that decides, and shows a miss."""
    tree, limits = feeders.tree, feeders.limits
    loads = side_by_side([point for box in boxes for point in uniform_points(box)])
    if limits.in_ac and worst_breach(limits.at(tree, flow := ac_flow(tree, *loads, limits.nominal_kv))):
        return flow
    return linear_flow(tree, *loads, limits.nominal_kv)
