"""The grid's limits, equations (27) to (31). They are stated here alone, for the linear model and for AC."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from model.arrays import Flags, Floats
from model.case import HOURS, Case
from model.lower.ac import PowerFlow, loss_factor
from model.lower.box import Box
from model.study import Study
from model.upper.tree import Tree

# A limit counts as kept within this share of its size, which is above the solvers' own tolerances.
TOLERANCE = 1e-7
RATING = "rating"  # of a line or a substation; the other limits go by their settings


@dataclass(frozen=True)
class Limit:
    """`slope * (sensitivity @ dispatch) <= room` at every node and column, as a share of the limit's size.

    A dispatch moves the `quantity`: a node's flow, or its voltage drop. The room is least at the corner
    that `p_high` and `q_high` name.
    """

    name: str
    room: Floats  # (node, column); infinite where the limit does not apply
    quantity: Literal["flow", "drop"]
    slope: Floats  # (node,)
    p_high: bool
    q_high: np.ndarray | bool

    @property
    def broken(self) -> Flags:
        return self.room < -TOLERANCE


@dataclass(frozen=True)
class Breach:
    """The worst miss of a limit. A line is named by the node that it feeds."""

    name: str
    node: int
    column: int
    p_high: bool
    q_high: bool
    excess: float  # about the share of the limit
    in_ac: bool = False

    @property
    def hour(self) -> int:
        return self.column % HOURS


class LimitPoint(NamedTuple):
    """An hour of a demand scenario, at a corner of the box, where some design has broken a limit."""

    scenario: int
    hour: int
    p_high: bool
    q_high: bool


class SupplyLimit(NamedTuple):
    """`sign * supply <= sign * bound` at each substation. A miss is measured against `size`."""

    setting: str
    bound: float
    sign: int
    unit: Literal["kW", "kvar"]
    size: float


@dataclass(frozen=True)
class GridLimits:
    """With the ratings and source voltages of a tree, all that its flows must keep."""

    nominal_kv: float
    lowest_squared: float  # p.u.
    highest_squared: float
    has_voltage_limits: Flags  # (node,)
    supply: tuple[SupplyLimit, ...]
    in_ac: bool  # whether the AC power flow must keep them too
    energised: Flags  # (node,): no limit holds at a node that is cut off, as some may be today
    rating_share: float = 1.0

    @property
    def drop_factor(self) -> float:
        """Squared voltage in p.u. falls by this times (r P + x Q), in ohm and kW."""
        return 2 * loss_factor(self.nominal_kv)

    def eased(self, share: float, name: str | None = None) -> "GridLimits":
        """With so much more room in one limit, or in all. A negative share tightens."""

        def more(limit: str) -> float:
            return share if name in (None, limit) else 0.0

        return replace(
            self,
            lowest_squared=self.lowest_squared - more("v_min_pu"),
            highest_squared=self.highest_squared + more("v_max_pu"),
            supply=tuple(s._replace(bound=s.bound + s.sign * s.size * more(s.setting)) for s in self.supply),
            rating_share=self.rating_share + more(RATING),
        )

    @cached_property
    def relaxed(self) -> "GridLimits":
        """What bounds and proofs work with, so that none cuts off a design that the exact check accepts."""
        return self.eased(10 * TOLERANCE)

    def over(self, tree: Tree, box: Box) -> Iterator[Limit]:
        """In linear DistFlow, at every point of the box."""
        flows = Box(*map(tree.flows, (box.p_low, box.p_high, box.q_low, box.q_high)))
        r, x, source = tree.r_ohm[:, None], tree.x_ohm[:, None], tree.source_pu[:, None] ** 2
        lowest = source - self.drop_factor * tree.along_paths(r * flows.p_high + x * flows.q_high)
        highest = source - self.drop_factor * tree.along_paths(r * flows.p_low + x * flows.q_low)
        return self._limits(tree, flows, lowest, highest)

    def at(self, tree: Tree, flow: PowerFlow) -> Iterator[Limit]:
        """In a solved power flow."""
        squared = flow.v_pu**2
        return self._limits(tree, Box(flow.p_kw, flow.p_kw, flow.q_kvar, flow.q_kvar), squared, squared)

    def _limits(self, tree: Tree, flows: Box, lowest: Floats, highest: Floats) -> Iterator[Limit]:
        ones = np.ones(len(tree.parent))

        def where(applies: Flags, room: Floats) -> Floats:
            return np.where((applies & self.energised)[:, None], room, np.inf)

        is_rated, per_kva = np.isfinite(tree.capacity_kva), 1 / (self.rating_share * tree.capacity_kva)
        q_is_high = flows.q_high >= -flows.q_low
        q_share = np.maximum(flows.q_high, -flows.q_low) * per_kva[:, None]
        p_room = where(is_rated, np.sqrt((1 - q_share**2).clip(0)))
        yield Limit(RATING, p_room - flows.p_high * per_kva[:, None], "flow", per_kva, True, q_is_high)
        yield Limit(RATING, p_room + flows.p_low * per_kva[:, None], "flow", -per_kva, False, q_is_high)
        yield Limit(RATING, where(is_rated, 1 - q_share), "flow", 0 * ones, True, q_is_high)

        applies, slope = self.has_voltage_limits, self.drop_factor * ones
        yield Limit("v_min_pu", where(applies, lowest - self.lowest_squared), "drop", slope, True, True)
        yield Limit("v_max_pu", where(applies, self.highest_squared - highest), "drop", -slope, False, False)

        for limit in self.supply:
            active, high = limit.unit == "kW", limit.sign > 0
            flow = ((flows.q_low, flows.q_high), (flows.p_low, flows.p_high))[active][high]
            room = where(tree.parent < 0, limit.sign * (limit.bound - flow) / limit.size)
            yield Limit(limit.setting, room, "flow", active * limit.sign / limit.size * ones, high, high)


def grid_limits(case: Case, study: Study) -> GridLimits:
    every: list[tuple[str, int, Literal["kW", "kvar"]]] = [
        ("substation_max_kw", 1, "kW"),
        ("substation_min_kw", -1, "kW"),
        ("substation_max_kvar", 1, "kvar"),
        ("substation_min_kvar", -1, "kvar"),
    ]
    return GridLimits(
        nominal_kv=case.nominal_kv,
        lowest_squared=study.v_min_pu**2,
        highest_squared=study.v_max_pu**2,
        has_voltage_limits=np.array([node.v_pu is None for node in case.nodes]),
        # A bound of zero has a size too.
        supply=tuple(
            SupplyLimit(key, bound, sign, unit, max(abs(bound), 1000.0))
            for key, sign, unit in every
            if (bound := getattr(study, key)) is not None
        ),
        in_ac=study.limits == "ac",
        energised=np.ones(len(case.nodes), dtype=bool),
    )


def worst_breach(limits: Iterable[Limit]) -> Breach | None:
    worst = min(limits, key=lambda limit: limit.room.min())
    node, column = np.unravel_index(worst.room.argmin(), worst.room.shape)
    if not worst.broken[node, column]:
        return None
    q_high = bool(np.broadcast_to(worst.q_high, worst.room.shape)[node, column])
    return Breach(worst.name, int(node), int(column), worst.p_high, q_high, -float(worst.room[node, column]))


def broken_places(limits: Iterable[Limit]) -> dict[str, Flags]:
    """By the limit's name, (node, column)."""
    broken: dict[str, Flags] = {}
    for limit in limits:
        broken[limit.name] = limit.broken | broken.get(limit.name, False)
    return broken
