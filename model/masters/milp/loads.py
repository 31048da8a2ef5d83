"""Each node's net load as an expression in the siting, the drivers' shares and the batteries."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.case import HOURS
from model.lower.box import Box, Corner
from model.lower.feeders import CHARGE_GAIN, DISCHARGE_DRAIN, Battery
from model.masters.milp.drivers import Assignment, Trips
from model.masters.milp.investment import Investment
from model.problem import Problem
from model.solvers.program import Expression, Program, Variables, dot


@dataclass(frozen=True, eq=False)
class Day:
    """A demand scenario at one corner of its box."""

    scenario: int
    corner: Corner

    @property
    def key(self) -> tuple[int, bytes]:
        return self.scenario, self.corner.key


class NodeLoads(NamedTuple):
    """By node: an expression, and the range of the flow into the node from its parent in any plan."""

    value: list[Expression]
    least_flow: Floats
    most_flow: Floats


class Storage(NamedTuple):
    """(store node, hour), as shares of one battery's power."""

    charge: Variables
    discharge: Variables


def add_storage(program: Program, battery: Battery, counts: list[Expression]) -> Storage:
    """Equations (20) to (23) for one day. Like batteries at a node act as one; (24) is relaxed."""
    shape = (len(counts), HOURS)
    storage = Storage(program.variables("charge", shape), program.variables("discharge", shape))
    stored = program.variables("stored", shape, 0, np.where(np.arange(HOURS) < HOURS - 1, np.inf, 0))
    # Energy is counted in hours of charging.
    drain = DISCHARGE_DRAIN * battery.discharge_kw / (CHARGE_GAIN * battery.charge_kw)
    size = min(battery.usable_kwh / (CHARGE_GAIN * battery.charge_kw), HOURS)
    for count, charge, discharge, level in zip(
        counts, storage.charge.items, storage.discharge.items, stored.items, strict=True
    ):
        program.add(
            "stored_energy",
            (level[t] == level[t - 1] + charge[t] - drain * discharge[t] for t in range(HOURS)),
        )
        program.add("storage_power", (power <= count for power in (*charge, *discharge)))
        program.add("storage_size", (energy <= size * count for energy in level[:-1]))
    return storage


class Loads:
    def __init__(
        self, program: Program, problem: Problem, investment: Investment, assignment: Assignment
    ) -> None:
        self.program, self.problem, self.assignment = program, problem, assignment
        self.stations = investment.stations
        nodes = np.arange(len(problem.case.nodes))
        self.sites_at = (nodes[:, None] == problem.hub_node) & ~problem.rules.forbidden  # (node, hub)
        self.site_nodes = np.flatnonzero(self.sites_at.any(axis=1))
        self._storage: dict[tuple[int, bytes], Storage] = {}

    def _storage_on(self, day: Day, battery: Battery) -> Storage:
        if day.key not in self._storage:
            counts = [dot(self.sites_at[node], self.stations.items) for node in self.site_nodes]
            self._storage[day.key] = add_storage(self.program, battery, counts)
        return self._storage[day.key]

    def with_storage(self, day: Day, point: Box, solution: Floats) -> Box:
        """The point with the solution's dispatch added, where it has one for that day."""
        battery, storage = self.problem.battery, self._storage.get(day.key)
        if battery is None or storage is None or storage.discharge.columns.max(initial=0) >= len(solution):
            return point
        net_kw = np.zeros(point.p_high.shape)
        net_kw[self.site_nodes] = battery.charge_kw * storage.charge.at(solution)
        net_kw[self.site_nodes] -= battery.discharge_kw * storage.discharge.at(solution)
        return point.plus(net_kw, net_kw)

    def weighted_sum(self, days: list[Day], on_p: Floats, on_q: Floats) -> NodeLoads:
        """The loads of (25) and (26), summed over days and hours with these (day, hour) factors."""
        problem = self.problem
        fixed, sunshine = np.zeros((2, len(self.sites_at)))
        for day, p_factor, q_factor in zip(days, on_p, on_q, strict=True):
            point = problem.loads.at(day.corner)
            fixed += point.p_high @ p_factor + point.q_high @ q_factor
            sunshine += np.where(day.corner.p_high, *problem.pv_range_kw()) @ p_factor
        value = [
            dot(-sun * sites, self.stations.items) + base
            for sun, sites, base in zip(sunshine, self.sites_at, fixed.tolist(), strict=True)
        ]
        charging, dispatch = np.zeros(1), np.zeros(2)
        if on_p.any():
            charging = self._add_charging(value, days, on_p)
            if problem.battery:
                dispatch = self._add_dispatch(value, days, on_p, problem.battery)

        def most(sign: int, battery_adds: float) -> Floats:
            """A line feeds its own node, and at most everything else of that sign."""
            station = (sign * (battery_adds - sunshine)).clip(0)
            # Stations are counted in two ways: one at every site, or the most allowed at the worst site.
            own = np.array([sign * fixed + self.sites_at.sum(axis=1) * station, sign * fixed])
            gains = own.clip(0) * ~problem.network.is_substation
            flow = own - gains + gains.sum(axis=1, keepdims=True) + (sign * charging).clip(0).sum()
            return np.minimum(flow[0], flow[1] + problem.rules.most * station.max())

        return NodeLoads(value, -most(-1, dispatch[0]), most(1, dispatch[1]))

    def _add_charging(self, value: list[Expression], days: list[Day], on_p: Floats) -> Floats:
        """Equations (13) and (14): stations share each hub's load. Returns those loads, (group, hub)."""
        by_group: dict[Trips, Floats] = {}
        for day, factor in zip(days, on_p, strict=True):
            trips = self.assignment.on(day.scenario)
            by_group[trips] = by_group.get(trips, 0) + self.problem.demand.load_kw[day.scenario] @ factor
        node = np.concatenate([self.problem.hub_node[trips.site] for trips in by_group])
        load = np.concatenate([by_hub[trips.hub] for trips, by_hub in by_group.items()])
        share = np.concatenate([trips.share.items for trips in by_group])
        for at in self.site_nodes:
            self.program.look_at_clock()
            value[at] += dot(load[node == at], share[node == at])
        return np.array(list(by_group.values()))

    def _add_dispatch(
        self, value: list[Expression], days: list[Day], on_p: Floats, battery: Battery
    ) -> Floats:
        """Returns the least and the most that one battery can add."""
        for day, factor in zip(days, on_p, strict=True):
            charge, discharge = self._storage_on(day, battery)
            for row, node in enumerate(self.site_nodes):
                value[node] += dot(battery.charge_kw * factor, charge[row])
                value[node] += dot(-battery.discharge_kw * factor, discharge[row])
        return np.sort([battery.charge_kw * on_p, -battery.discharge_kw * on_p], axis=0).sum(axis=(1, 2))
