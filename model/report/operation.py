"""How a design runs on each demand scenario's worst day, by AC power flow."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.case import HOURS
from model.lower.ac import PowerFlow, ac_flow, linear_flow
from model.lower.box import UNIFORM_CORNERS, Box, Corner
from model.lower.feeders import Feeders
from model.lower.storage import Dispatch, best_dispatch, break_ties
from model.lower.worst_case import WorstCase, worst_case
from model.middle.response import Response
from model.pricing import Pricing
from model.problem import Problem


@dataclass(frozen=True)
class Operation:
    """Columns are the 24 hours at the corner of greatest loss, then at each uniform corner of the box."""

    corner: Corner
    dispatch: Dispatch
    p_kw: Floats  # (node, column): net loads
    q_kvar: Floats
    flow: PowerFlow
    linear_v_min_pu: float

    @property
    def lowest_voltage(self) -> float:
        """At the corner of greatest loss."""
        return float(self.flow.v_pu[:, :HOURS].min())


def _dispatched_points(
    problem: Problem, feeders: Feeders, box: Box, worst: WorstCase
) -> tuple[Dispatch, list[Box]]:
    """The worst corner's dispatch, and the loads there and at each uniform corner.

    Where that one dispatch does not keep the limits everywhere, each corner takes its own.
    """
    points = [box.at(worst.corner), *(box.at(box.uniform_corner(*sides)) for sides in UNIFORM_CORNERS)]
    if not len(feeders.store_nodes):
        return worst.dispatch, points
    if feeders.breach(feeders.dispatched(box, worst.dispatch.net_kw)):
        own = [best_dispatch(feeders, point, point)[0] or worst.dispatch for point in points]
        dispatches = [break_ties(feeders, *pair, problem.price) for pair in zip(own, points, strict=True)]
    else:
        dispatches = [break_ties(feeders, worst.dispatch, box, problem.price)] * len(points)
    pairs = zip(points, dispatches, strict=True)
    return dispatches[0], [feeders.dispatched(point, dispatch.net_kw) for point, dispatch in pairs]


def operate(problem: Problem, pricing: Pricing, feeders: Feeders, response: Response) -> list[Operation]:
    operations = []
    for scenario, charging_kw in enumerate(response.load_kw):
        box = problem.box(pricing.design.sites, charging_kw)
        is_priced = pricing.kkt_days and pricing.kkt_days[scenario].upper > 0
        worst = pricing.kkt_days[scenario] if is_priced else worst_case(feeders, box)
        dispatch, points = _dispatched_points(problem, feeders, box, worst)
        p_kw, q_kvar = np.hstack([p.p_high for p in points]), np.hstack([p.q_high for p in points])
        given = (feeders.tree, p_kw, q_kvar, feeders.nominal_kv, problem.study.substation_pu)
        lowest = float(linear_flow(*given).v_pu.min())
        operations.append(Operation(worst.corner, dispatch, p_kw, q_kvar, ac_flow(*given), lowest))
    return operations
