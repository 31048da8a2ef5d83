"""Line, voltage and substation limits over a box, equations (27) to (31), as linear rows on the dispatch."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from model.arrays import Floats
from model.lower.box import Box
from model.study import Study
from model.upper.tree import Tree

# A limit counts as kept within this share of its size, which is above the solvers' own tolerances.
TOLERANCE = 1e-7


@dataclass(frozen=True)
class Limit:
    """`slope * (lever @ dispatch) <= room` at every node and hour, scaled to the size of the limit.

    The lever is a node's flow, or its voltage drop. `corner` is where the room is least.
    """

    setting: str
    room: Floats  # (node, hour); infinite where the limit does not apply
    lever: Literal["flow", "drop"]
    slope: Floats  # (node,)
    p_high: bool
    q_high: np.ndarray | bool


@dataclass(frozen=True)
class Breach:
    """The worst miss of a limit. A line is named by the node that it feeds."""

    setting: str
    node: int
    hour: int
    p_high: bool
    q_high: bool
    excess: float  # about the share of the limit


class SubstationLimit(NamedTuple):
    """`sign * supply <= sign * bound` at each substation."""

    setting: str
    bound: float
    sign: int
    unit: Literal["kW", "kvar"]

    @property
    def size(self) -> float:
        """What a miss is measured against. A bound of zero has a size too."""
        return max(abs(self.bound), 1000.0)


def substation_limits(study: Study) -> list[SubstationLimit]:
    """Those that are set, equations (30) and (31)."""
    every: list[tuple[str, int, Literal["kW", "kvar"]]] = [
        ("substation_max_kw", 1, "kW"),
        ("substation_min_kw", -1, "kW"),
        ("substation_max_kvar", 1, "kvar"),
        ("substation_min_kvar", -1, "kvar"),
    ]
    bounds = ((key, getattr(study, key), sign, unit) for key, sign, unit in every)
    return [SubstationLimit(*limit) for limit in bounds if limit[1] is not None]


def drop_factor(nominal_kv: float) -> float:
    """Squared voltage in p.u. falls by this times (r P + x Q), in ohm and kW."""
    return 2 / (1000 * nominal_kv**2)


def limits(tree: Tree, box: Box, study: Study, nominal_kv: float) -> Iterator[Limit]:
    p_low, p_high, q_low, q_high = map(tree.flows, (box.p_low, box.p_high, box.q_low, box.q_high))
    fed = tree.parent >= 0
    ones = np.ones(len(fed))

    rating = np.where(fed, tree.capacity_kva, 1.0)[:, None]
    q_is_high = q_high >= -q_low
    q_share = np.maximum(q_high, -q_low) / rating
    p_room = np.where(fed[:, None], np.sqrt((1 - q_share**2).clip(0)), np.inf)
    reactive_room = np.where(fed[:, None], 1 - q_share, np.inf)
    yield Limit("line_capacity_kva", p_room - p_high / rating, "flow", 1 / rating[:, 0], True, q_is_high)
    yield Limit("line_capacity_kva", p_room + p_low / rating, "flow", -1 / rating[:, 0], False, q_is_high)
    yield Limit("line_capacity_kva", reactive_room, "flow", 0 * ones, True, q_is_high)

    factor = drop_factor(nominal_kv)
    r, x = tree.r_ohm[:, None], tree.x_ohm[:, None]
    lowest = study.substation_pu**2 - factor * tree.along_paths(r * p_high + x * q_high)
    highest = study.substation_pu**2 - factor * tree.along_paths(r * p_low + x * q_low)
    yield Limit("v_min_pu", lowest - study.v_min_pu**2, "drop", factor * ones, True, True)
    yield Limit("v_max_pu", study.v_max_pu**2 - highest, "drop", -factor * ones, False, False)

    for limit in substation_limits(study):
        active, high = limit.unit == "kW", limit.sign > 0
        flow = ((q_low, q_high), (p_low, p_high))[active][high]
        room = np.where(fed[:, None], np.inf, limit.sign * (limit.bound - flow) / limit.size)
        yield Limit(limit.setting, room, "flow", active * limit.sign / limit.size * ones, high, high)


def worst_breach(tree: Tree, box: Box, study: Study, nominal_kv: float) -> Breach | None:
    worst = min(limits(tree, box, study, nominal_kv), key=lambda limit: limit.room.min())
    node, hour = np.unravel_index(worst.room.argmin(), worst.room.shape)
    if worst.room[node, hour] >= -TOLERANCE:
        return None
    q_high = bool(np.broadcast_to(worst.q_high, worst.room.shape)[node, hour])
    return Breach(worst.setting, int(node), int(hour), worst.p_high, q_high, -float(worst.room[node, hour]))
