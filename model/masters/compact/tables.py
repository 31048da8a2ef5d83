"""The flat arrays. Substations come first among the nodes, and unusable corridors are left out.

A row of loads has `dims` loss dimensions, then P at each limit point, then Q at each. At a point of low
load both have their signs turned, so that every limit on P and on the voltage drop is an upper one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.lower.limits import TOLERANCE, drop_factor, substation_limits
from model.masters.compact.basis import Basis, ScaledLoads, typical_dispatch_kw
from model.middle.assignment import Drivers
from model.pricing import Pricing
from model.problem import Design, Problem
from model.upper.tree import build_tree

# Wider than the exact check's own, so that nothing which it accepts is cut off here.
MARGIN = 10 * TOLERANCE


class LimitPoint(NamedTuple):
    """An hour of a demand scenario, at a corner of the box, where some design has broken a limit."""

    scenario: int
    hour: int
    p_high: bool
    q_high: bool


def breach_point(pricing: Pricing) -> LimitPoint | None:
    if (breach := pricing.breach) is None:
        return None
    return LimitPoint(pricing.breach_scenario, breach.hour, breach.p_high, breach.q_high)


class Grid(NamedTuple):
    roots: int
    ends: Ints  # (line, 2)
    r_ohm: Floats
    x_ohm: Floats
    capacity_kva: Floats
    cost: Floats
    required: Flags


class Limits(NamedTuple):
    """(point,). The drop is the sum of r P + x Q along a path; the rest hold at each substation."""

    most_drop: Floats
    most_kw: Floats
    least_kvar: Floats
    most_kvar: Floats


class Loads(NamedTuple):
    dims: int
    node: Floats  # (node, column)
    station: Floats  # (node, column): what a station there adds by itself


class Market(NamedTuple):
    """The drivers, and what their sessions add to a station."""

    drivers: Drivers
    hub_node: Ints
    hub: Floats  # (hub, column)
    hub_by_day: Floats  # (scenario, hub, column)
    sessions: Ints  # (scenario, hub)
    metre_price: Floats  # (scenario,): a year's cost of one session going one metre further
    hub_metre_price: Floats  # (hub,): the same for all its sessions
    limits_can_bind: bool
    site_cost: float


@dataclass(frozen=True)
class Compact:
    problem: Problem
    nodes: Ints  # the case's node at each place
    corridors: Ints  # the case's corridor behind each line
    grid: Grid
    limits: Limits
    loads: Loads
    market: Market

    def design(self, lines: Ints, sites: Ints) -> Design:
        """From each node's feeding line, which is -1 at a substation."""
        return Design(
            tuple(sorted(self.corridors[lines[lines >= 0]].tolist())), tuple(sorted(sites.tolist()))
        )

    def overflow_work(self, stations: int) -> int:
        """About how many operations it can take to bring one siting's drivers within the station limits."""
        (days, hubs), drivers = self.market.sessions.shape, self.market.drivers
        if not self.market.limits_can_bind:
            return 0
        each = max(self.market.sessions.sum(axis=1).mean() / max(stations, 1), 1)
        # The tighter a limit, the more hubs must be sent elsewhere, each along a shortest path of its own.
        tightness = min(max(each / drivers.most_sessions, drivers.fewest_sessions / each), 1)
        return int(days * (stations + hubs * tightness**2) * (hubs + stations**2))

    def feeding(self, design: Design) -> tuple[Ints, Ints]:
        """Each node's parent and feeding line, both -1 at a substation."""
        tree = build_tree(self.problem.network, design.lines)
        parent, line = tree.parent[self.nodes], tree.line[self.nodes]
        place = np.argsort(self.nodes)
        return np.where(parent < 0, -1, place[parent]), np.where(
            line < 0, -1, self.corridors.searchsorted(line)
        )


def limits_at(problem: Problem, high: Flags) -> Limits:
    """For points of high load, or else of low."""
    study = problem.study
    most: dict[tuple[str, int], float] = {
        (s.unit, s.sign): s.sign * s.bound + MARGIN * s.size for s in substation_limits(study)
    }
    drawn_kw, returned_kw, drawn_kvar, returned_kvar = (
        most.get((unit, sign), np.inf) for unit in ("kW", "kvar") for sign in (1, -1)
    )
    source = study.substation_pu**2
    fall = np.where(high, source - study.v_min_pu**2, study.v_max_pu**2 - source) + MARGIN
    return Limits(
        most_drop=fall / drop_factor(problem.case.nominal_kv),
        most_kw=np.where(high, drawn_kw, returned_kw),
        least_kvar=-np.where(high, returned_kvar, drawn_kvar),
        most_kvar=np.where(high, drawn_kvar, returned_kvar),
    )


def compact_problem(
    problem: Problem, scaled: ScaledLoads, basis: Basis, points: Sequence[LimitPoint], typical_storage: bool
) -> Compact:
    """With `typical_storage` every store follows one fixed dispatch, which suits a search for good plans.

    Without it the loss dimensions hold no storage, and each store gives all the relief that it can at every
    limit point, as a bound needs.
    """
    network, box, demand = problem.network, problem.loads, problem.demand
    nodes = np.argsort(~network.is_substation, kind="stable")
    place = np.argsort(nodes)
    corridors = np.flatnonzero(network.usable)
    day, hour, high, q_high = np.array(points, dtype=np.int64).reshape(-1, 4).T
    sign = np.where(high, 1.0, -1.0)

    dispatch = typical_dispatch_kw(problem.battery if typical_storage else None, scaled)
    storage_kw = dispatch[day, hour]
    if (battery := problem.battery) and not typical_storage:
        storage_kw = np.where(high, -min(battery.discharge_kw, battery.usable_kwh), battery.charge_kw)
    least_pv, most_pv = problem.pv_range_kw()
    station_kw = sign * (storage_kw - np.where(high, least_pv[hour], most_pv[hour]))

    def project(values: Floats, directions: Floats) -> Floats:
        return np.tensordot(values, directions, 2)

    node_rows = [
        project(scaled.node_kw, basis.active) + project(scaled.node_kvar, basis.reactive),
        sign * np.where(high, box.p_high[:, hour], box.p_low[:, hour]),
        sign * np.where(q_high, box.q_high[:, hour], box.q_low[:, hour]),
    ]
    station_rows = [
        project(scaled.scale * dispatch - scaled.pv_kw, basis.active),
        np.tile(np.concatenate([station_kw, 0 * station_kw]), (len(nodes), 1)),
    ]
    is_day = np.arange(len(demand.weights))[:, None, None] == day
    charging_kw = sign * is_day * demand.load_kw[:, :, hour]
    by_day = np.dstack([scaled.hub_kw.transpose(1, 0, 2) @ basis.active, charging_kw, 0 * charging_kw])
    metre_price = scaled.weights * problem.travel_price / 1000
    drivers = problem.drivers
    return Compact(
        problem=problem,
        nodes=nodes,
        corridors=corridors,
        grid=Grid(
            roots=int(network.is_substation.sum()),
            ends=place[network.ends[corridors]],
            r_ohm=network.r_ohm[corridors],
            x_ohm=network.x_ohm[corridors],
            capacity_kva=network.capacity_kva[corridors] * (1 + MARGIN),
            cost=network.cost[corridors],
            required=network.required[corridors],
        ),
        limits=limits_at(problem, high.astype(bool)),
        loads=Loads(basis.active.shape[-1], _rows(node_rows, nodes), _rows(station_rows, nodes)),
        market=Market(
            drivers=drivers,
            hub_node=place[problem.hub_node],
            hub=np.ascontiguousarray(by_day.sum(axis=0)),
            hub_by_day=np.ascontiguousarray(by_day),
            sessions=demand.sessions,
            metre_price=metre_price,
            hub_metre_price=metre_price @ demand.sessions,
            limits_can_bind=bool(
                drivers.fewest_sessions or drivers.most_sessions < demand.sessions.sum(1).max()
            ),
            site_cost=problem.site_cost,
        ),
    )


def _rows(parts: list[Floats], nodes: Ints) -> Floats:
    return np.ascontiguousarray(np.hstack(parts)[nodes])
