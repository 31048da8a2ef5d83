"""How a design runs on each demand scenario's worst day, by AC power flow."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.case import HOURS
from model.lower.ac import PowerFlow, ac_flow, linear_flow
from model.lower.box import UNIFORM_CORNERS, Corner
from model.lower.feeders import Feeders
from model.lower.storage import Dispatch, break_ties
from model.lower.worst_case import worst_case
from model.middle.response import Response
from model.problem import Design, Problem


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


def loading(feeders: Feeders, flow: PowerFlow) -> Floats:
    """(node, column): the feeding line's apparent power as a share of its capacity."""
    return np.hypot(flow.p_kw, flow.q_kvar) / feeders.tree.capacity_kva[:, None]


def operate(problem: Problem, design: Design, feeders: Feeders, response: Response) -> list[Operation]:
    operations = []
    for charging_kw in response.load_kw:
        box = problem.box(design.sites, charging_kw)
        worst = worst_case(feeders, box)
        dispatch = (
            break_ties(feeders, worst.dispatch, box, problem.price)
            if len(feeders.store_nodes)
            else worst.dispatch
        )
        dispatched = feeders.dispatched(box, dispatch.net_kw)
        corners = [worst.corner, *(box.uniform_corner(*sides) for sides in UNIFORM_CORNERS)]
        points = [dispatched.at(corner) for corner in corners]
        p_kw, q_kvar = np.hstack([p.p_high for p in points]), np.hstack([p.q_high for p in points])
        given = (feeders.tree, p_kw, q_kvar, feeders.nominal_kv, problem.study.substation_pu)
        lowest = float(linear_flow(*given).v_pu.min())
        operations.append(Operation(worst.corner, dispatch, p_kw, q_kvar, ac_flow(*given), lowest))
    return operations
