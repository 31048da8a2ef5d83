"""The drivers as the clients of a facility-location problem."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.case import HOURS
from model.masters.search.cuts import followed_loads
from model.masters.search.facilities import add_travel
from model.masters.search.nearest import AtNearest, HubCounts
from model.masters.search.peaks import Peaks, first_weights, likely_peak_hours
from model.masters.search.propagation import TrackedLoads
from model.masters.search.relaxation import Relaxation
from model.masters.search.storage import dispatch_rows
from model.middle.assignment import BARRED

KEPT_REACHES = 256
NODES_BEHIND = 2  # a line whose least flow matters


class SiteCosts(NamedTuple):
    """Of some sites at some potentials, without any multiplier."""

    own: Floats  # (site, dimension): each station's own load
    opening: Floats
    serving: Floats  # (site, client)


class Clients:
    """A hub's drivers; or its drivers of each day, where a full station can send them elsewhere."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, stations, problem = relaxation, relaxation.model.stations, relaxation.model.problem
        demand, sizing = problem.demand, stations.sizing
        columns = np.flatnonzero(likely_peak_hours(problem) if stations.present.size else [])
        is_day = np.arange(len(demand.weights))[:, None, None] == columns // HOURS
        present = is_day * stations.present[:, columns]  # (scenario, hub, peak hour)
        weight = demand.weights[:, None] * demand.sessions + present.sum(axis=2) / max(len(columns), 1)
        tables = (stations.hub_by_day, stations.metre_price[:, None] * demand.sessions, weight, present)
        rows, metre_price, weight, present = (
            table if stations.limits_can_bind else table.sum(axis=0, keepdims=True) for table in tables
        )
        dims = relaxation.model.loads.dims
        self.charging_most = (rows @ relaxation.tracked_rows.T).clip(0).sum(axis=(0, 1))
        day, self.hub = np.nonzero(weight > 0)
        self.rules, self.site_node, self.home_node = (
            problem.rules,
            stations.hub_node,
            stations.hub_node[self.hub],
        )
        self.most_sessions = stations.drivers.most_sessions.astype(float)
        self.size = weight[day, self.hub]
        self.load = rows[day, self.hub, :dims]
        self.twice_load = np.ascontiguousarray(2 * self.load.T)
        self.distance_m = np.ascontiguousarray(stations.drivers.distance_m[:, self.hub])
        self.sessions = demand.sessions[day, self.hub].astype(float)
        days = np.unique(day) if problem.can_fill.any() else day[:0]
        self.first = np.append(day.searchsorted(days), len(day))
        self.travel = np.where(
            self.distance_m == BARRED, np.inf, self.distance_m * metre_price[day, self.hub]
        )
        self.needed = np.ascontiguousarray(
            sizing.charger_cost * sizing.per_vehicle * present[day, self.hub].T
        )
        self.own = np.ascontiguousarray(stations.own[:, :dims])
        self.hub_counts = HubCounts.of(stations, columns)
        self._tracked: dict[int, TrackedLoads] = {}
        self.reach_m = lru_cache(KEPT_REACHES)(self._reach_m)

    def costs(self, potential: Floats, sites: Ints, opened: bytes) -> SiteCosts:
        """`opened` flags the sites that are certain."""
        relaxation, at_sites = self.relaxation, potential[self.site_node[sites]]
        own = (self.own + dispatch_rows(relaxation.storage, potential, sites))[sites]
        serving = at_sites @ self.twice_load
        add_travel(serving, sites, self.travel, self.distance_m, self.reach_m(opened))
        return SiteCosts(own, relaxation.model.stations.cost[sites] + 2 * np.vecdot(at_sites, own), serving)

    def home_costs(self, potential: Floats) -> Floats:
        """(client,): what charging at its own hub would add."""
        return 2 * np.vecdot(potential[self.home_node], self.load)

    def first_peaks(self, example: tuple[int, ...]) -> Peaks | None:
        """None where chargers cost nothing."""
        if not len(self.needed):
            return None
        stations = self.relaxation.model.stations
        standing = np.asarray(stations.sizing.charger_cost * stations.sizing.standing, dtype=np.float64)
        ranked, weight = np.zeros((0, 0), dtype=np.int64), np.zeros((len(standing), len(self.needed)))
        if stations.limits_can_bind:
            # Nothing holds these clients to their nearest station, so all start on the district's own peak.
            weight[:, self.needed.sum(axis=1).argmax()] = 1.0
        else:
            metres = np.where(self.distance_m == BARRED, np.inf, self.distance_m)
            ranked = np.ascontiguousarray(metres.argsort(axis=0, kind="stable").T)
            weight = first_weights(self.needed, standing, self.travel, example)
        return Peaks(
            self.needed, standing, ranked, weight, np.zeros(ranked.shape), 0 * weight, np.ones(len(weight))
        )

    def first_premium(self, opened: Flags) -> Floats:
        """(client,): about what a client costs, from its travel to the `opened` sites and its own peak."""
        return np.asarray(self.travel[opened].min(axis=0) + self.needed.max(axis=0, initial=0))

    def at_nearest(self, potential: Floats, own: Floats, allowed: Ints) -> AtNearest:
        """`own` is each allowed site's own load."""
        stations = self.relaxation.model.stations
        twice, opening = 2 * potential[stations.hub_node], stations.cost.copy()
        opening[allowed] += np.vecdot(twice[allowed], own)
        serving = (
            twice @ stations.hub[:, : own.shape[1]].T + stations.drivers.distance_m * stations.hub_metre_price
        )
        return AtNearest(self.hub_counts, opening, serving, allowed)

    def tracked(self, most: int) -> TrackedLoads:
        if most not in self._tracked:
            relaxation, model = self.relaxation, self.relaxation.model
            rules, nodes = model.problem.rules._replace(most=most), len(model.nodes)
            own = (model.stations.own @ relaxation.tracked_rows.T + relaxation.storage_most).clip(0)
            anywhere = rules.greatest_sum(own)
            # What stations feed in can be set against their own nodes' loads, or else against every flow.
            dips = np.transpose(
                [
                    rules.greatest_by_node(column, model.stations.hub_node, nodes)
                    for column in own.T[: 1 + 2 * len(model.limits.most_drop)]
                ]
            )
            exposed = (dips - followed_loads(model).clip(0)).clip(0).sum(axis=0)
            is_local = exposed + NODES_BEHIND * dips.mean(axis=0) < anywhere[: len(exposed)]
            anywhere[np.flatnonzero(is_local)] = 0.0
            self._tracked[most] = relaxation.normals.tracked(
                model, self.charging_most + anywhere, dips * is_local
            )
        return self._tracked[most]

    def _reach_m(self, flags: bytes) -> Floats:
        """(client,): how far it can go, given the opened sites. Drivers pass one only where it is full."""
        stations, opened = self.relaxation.model.stations, np.frombuffer(flags, dtype=bool)
        drivers, sessions = stations.drivers, stations.sessions
        most, total = drivers.most_sessions[opened], int(sessions.sum(axis=1).max(initial=0))
        if drivers.fewest_sessions or most.sum() < total or not len(most):
            return np.full(len(self.hub), np.inf)
        distance = np.where(drivers.distance_m[opened] == BARRED, np.inf, drivers.distance_m[opened])
        ranked, hubs = distance.argsort(axis=0), np.arange(len(opened))
        full = (most[ranked].cumsum(axis=0) < total).sum(axis=0)
        reach = distance[ranked[full, hubs], hubs]
        for _ in range(2 if full.any() else 0):
            roomy = ((distance <= reach) @ sessions.T).max(axis=1) < most
            reach = np.minimum(reach, distance[roomy].min(axis=0, initial=np.inf))
        return reach[self.hub]
