"""The flat arrays. Substations come first among the nodes, and line options that are ruled out are left out.

A row of loads has `dims` loss dimensions, then the columns of the limit points.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.lower.limits import GridLimits, LimitPoint
from model.masters.compact.basis import Basis, ScaledLoads
from model.masters.compact.limits import Limits, limits_at
from model.middle.assignment import BARRED, Drivers
from model.problem import Design, Problem
from model.upper.stations import Sizing
from model.upper.tree import build_tree


class Grid(NamedTuple):
    """The allowed rows of the line options."""

    roots: int
    ends: Ints  # (line, 2)
    r_ohm: Floats
    x_ohm: Floats
    capacity_kva: Floats
    cost: Floats
    pair: Ints
    required: Flags


class Loads(NamedTuple):
    dims: int
    node: Floats  # (node, column)


class Stations(NamedTuple):
    """The station options, the drivers, and what their sessions add to a station."""

    drivers: Drivers
    hub_node: Ints
    cost: Floats  # (site,)
    own: Floats  # (site, column): what a station there adds by itself
    hub: Floats  # (hub, column)
    hub_by_day: Floats  # (scenario, hub, column)
    sessions: Ints  # (scenario, hub)
    metre_price: Floats  # (scenario,): a year's cost of one session going one metre further
    hub_metre_price: Floats  # (hub,): the same for all its sessions
    limits_can_bind: bool
    needs_room_only: (
        Flags  # (scenario,): it fits wherever there is room, and where its drivers go costs nothing
    )
    sizing: Sizing
    present: Floats  # (hub, scenario and hour) vehicles; no columns where chargers cost nothing


@dataclass(frozen=True)
class Compact:
    problem: Problem
    nodes: Ints  # the case's node at each place
    options: Ints  # the line option behind each line
    grid: Grid
    limits: Limits
    loads: Loads
    stations: Stations

    def design(self, lines: Ints, sites: Ints) -> Design:
        """From each node's feeding line, which is -1 at a substation."""
        return Design(tuple(sorted(self.options[lines[lines >= 0]].tolist())), tuple(sorted(sites.tolist())))

    @cached_property
    def _typical_limit(self) -> float:
        return max(float(np.median(self.stations.drivers.most_sessions[self.problem.stations.allowed])), 1.0)

    def response_work(self, count: int) -> int:
        """About how many operations one siting's peaks and full stations can take."""
        (days, hubs), peaks = self.stations.sessions.shape, self.stations.present.size // 4
        if not self.stations.limits_can_bind:
            return peaks
        each = max(self.stations.sessions.sum(axis=1).mean() / max(count, 1), 1)
        # The tighter a limit, the more hubs must be sent elsewhere, each along a shortest path of its own.
        tightness = min(max(each / self._typical_limit, self.stations.drivers.fewest_sessions / each), 1)
        return peaks + int(days * (count + hubs * tightness**2) * (hubs + count**2))

    def feeding(self, design: Design) -> tuple[Ints, Ints]:
        """Each node's parent and feeding line, both -1 at a substation."""
        tree = build_tree(self.problem.network, design.lines)
        parent, line = tree.parent[self.nodes], tree.line[self.nodes]
        place = np.argsort(self.nodes)
        return np.where(parent < 0, -1, place[parent]), np.where(
            line < 0, -1, self.options.searchsorted(line)
        )


def compact_problem(
    problem: Problem,
    scaled: ScaledLoads,
    basis: Basis,
    points: Sequence[LimitPoint],
    dispatch_kw: Floats | None = None,
    limits: GridLimits | None = None,
) -> Compact:
    """With `dispatch_kw` (site, scenario, hour) the stores follow it, which suits a search for good plans.

    Without it the loss dimensions hold no storage, and each store gives all the relief that it can at every
    limit point, as a bound needs. A search for plans may also tighten the `limits`.
    """
    network, box, demand, lines = problem.network, problem.loads, problem.demand, problem.network.lines
    limits = limits or problem.limits.relaxed
    nodes = np.argsort(~network.is_substation, kind="stable")
    place = np.argsort(nodes)
    options = np.flatnonzero(lines.allowed)
    day, hour, high, q_high = np.array(points, dtype=np.int64).reshape(-1, 4).T
    sign = np.where(high, 1.0, -1.0)

    def project(values: Floats, directions: Floats) -> Floats:
        return np.tensordot(values, directions, 2)

    node_rows = [
        project(scaled.node_kw, basis.active) + project(scaled.node_kvar, basis.reactive),
        sign * np.where(high, box.p_high[:, hour], box.p_low[:, hour]),
        sign * np.where(q_high, box.q_high[:, hour], box.q_low[:, hour]),
    ]

    sites, batteries = np.arange(len(problem.hub_node)), problem.stations.batteries
    if dispatch_kw is not None:
        stored, storage_kw = scaled.scale * dispatch_kw, dispatch_kw[:, day, hour]
    else:
        stored = np.zeros(1)
        storage_kw = np.where(high, -batteries.most_relief_kw()[:, None], batteries.charge_kw[:, None])
    sun = np.where(high, problem.sun_at(True)[hour], problem.sun_at(False)[hour])
    station_kw = sign * problem.stations.net_kw(sites, sun[None], storage_kw=storage_kw)
    own_kw = problem.stations.net_kw(sites, scaled.sun[problem.hub_node], storage_kw=stored)

    is_day = np.arange(len(demand.weights))[:, None, None] == day
    charging_kw = sign * is_day * demand.load_kw[:, :, hour]
    by_day = np.dstack([scaled.hub_kw.transpose(1, 0, 2) @ basis.active, charging_kw, 0 * charging_kw])
    metre_price = scaled.weights * problem.travel_price / 1000
    sizing, drivers = problem.stations.sizing, problem.drivers
    is_simple = not (sizing.charger_cost or drivers.fewest_sessions or (drivers.distance_m == BARRED).any())
    return Compact(
        problem=problem,
        nodes=nodes,
        options=options,
        grid=Grid(
            roots=int(network.is_substation.sum()),
            ends=place[lines.ends[options]],
            r_ohm=lines.r_ohm[options],
            x_ohm=lines.x_ohm[options],
            capacity_kva=lines.capacity_kva[options] * limits.rating_share,
            cost=lines.cost[options],
            pair=lines.pair[options],
            required=lines.required[options],
        ),
        limits=limits_at(network, limits, high > 0, high > 0),
        loads=Loads(basis.active.shape[-1], np.ascontiguousarray(np.hstack(node_rows)[nodes])),
        stations=Stations(
            drivers=problem.drivers,
            hub_node=place[problem.hub_node],
            cost=problem.stations.net_cost,
            own=np.ascontiguousarray(np.hstack([project(own_kw, basis.active), station_kw, 0 * station_kw])),
            hub=np.ascontiguousarray(by_day.sum(axis=0)),
            hub_by_day=np.ascontiguousarray(by_day),
            sessions=demand.sessions,
            metre_price=metre_price,
            hub_metre_price=metre_price @ demand.sessions,
            limits_can_bind=bool(problem.drivers.fewest_sessions or problem.can_fill.any()),
            needs_room_only=(scaled.weights == 0) & ~by_day.any(axis=(1, 2)) & is_simple,
            sizing=sizing,
            present=np.hstack(list(demand.present)) if sizing.charger_cost else np.zeros((len(sites), 0)),
        ),
    )
