"""A case and a study compiled into the arrays that the three levels share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints
from model.case import Case
from model.lower.box import Box
from model.lower.feeders import Battery, Feeders, station_battery
from model.middle.assignment import Drivers
from model.middle.demand import Demand, build_demand
from model.middle.response import build_drivers, respond
from model.middle.roads import RoadMap, road_map
from model.study import Study
from model.upper import economics
from model.upper.network import Network, build_network
from model.upper.siting import SitingRules, siting_rules
from model.upper.tree import build_tree


@dataclass(frozen=True, order=True)
class Design:
    """A plan by index: sorted corridors and sorted hubs."""

    lines: tuple[int, ...]
    sites: tuple[int, ...]


@dataclass(frozen=True)
class Problem:
    case: Case
    study: Study
    network: Network
    roads: RoadMap
    rules: SitingRules
    drivers: Drivers
    demand: Demand
    hub_node: Ints
    loads: Box  # without any station
    price: Floats  # (hour,)
    pv_kw: Floats  # (hour,): one station's nominal output
    battery: Battery | None
    station_cost: float  # one station a year
    station_subsidy: float

    @cached_property
    def loss_price(self) -> Floats:
        """(hour,): a year's cost of one ohm times one squared kVA, equation (19)."""
        return economics.DAYS * self.price / (1000 * self.case.nominal_kv**2)

    @property
    def travel_price(self) -> float:
        """A year's cost of one kilometre a day, equation (8)."""
        return economics.DAYS * self.study.travel_cost_per_km

    @property
    def site_cost(self) -> float:
        return self.station_cost - self.station_subsidy

    def pv_range_kw(self) -> tuple[Floats, Floats]:
        return self.pv_kw * (1 - self.study.pv_fluctuation), self.pv_kw * (1 + self.study.pv_fluctuation)

    def allows(self, design: Design) -> bool:
        return self.rules.allow(design.sites) and self.network.allows(design.lines)

    def investment(self, design: Design) -> float:
        return float(self.network.cost[list(design.lines)].sum()) + self.site_cost * len(design.sites)

    def feeders(self, design: Design) -> Feeders:
        stores = self.hub_node[list(design.sites) if self.battery else []]
        tree = build_tree(self.network, design.lines)
        return Feeders(tree, self.study, self.case.nominal_kv, self.loss_price, self.battery, stores)

    def box(self, sites: tuple[int, ...], charging_kw: Floats) -> Box:
        """The day's box with these stations, whose charging loads are (station, hour)."""
        least_pv, most_pv = self.pv_range_kw()
        placement = (np.arange(len(self.case.nodes))[:, None] == self.hub_node[list(sites)]).astype(float)
        return self.loads.plus(placement @ (charging_kw - most_pv), placement @ (charging_kw - least_pv))

    def boxes(self, design: Design) -> list[Box]:
        """Each demand scenario's, with the drivers' response. Empty where the sessions do not fit."""
        response = respond(self.drivers, self.demand, design.sites)
        return [self.box(design.sites, load_kw) for load_kw in response.load_kw] if response else []

    def with_fleet(self, fleet: int) -> "Problem":
        """The same days with every weighted one at this fleet size."""
        demand = build_demand(self.case, self.study, fleet)
        return replace(self, demand=demand, rules=siting_rules(self.case, self.study, demand))


def _load_box(case: Case, fluctuation: float) -> Box:
    # A substation without load needs no profile for its zone.
    shape = np.array(
        [[hour.load_factors.get(node.zone, 0.0) for hour in case.profiles] for node in case.nodes]
    )
    p, q = (np.array([[getattr(node, field)] for node in case.nodes]) * shape for field in ("p_kw", "q_kvar"))
    p_swing, q_swing = fluctuation * np.abs(p), fluctuation * np.abs(q)
    return Box(p - p_swing, p + p_swing, q - q_swing, q + q_swing)


def build_problem(case: Case, study: Study) -> Problem:
    """The case and the study must be free of faults."""
    roads = road_map(case)
    demand = build_demand(case, study)
    rules = siting_rules(case, study, demand)
    node_index = {node.id: i for i, node in enumerate(case.nodes)}
    sun = np.array([hour.pv for hour in case.profiles])
    return Problem(
        case=case,
        study=study,
        network=build_network(case, study, roads),
        roads=roads,
        rules=rules,
        drivers=build_drivers(roads.distance_m, rules.zone, study),
        demand=demand,
        hub_node=np.array([node_index[hub.node] for hub in case.hubs], dtype=np.int64),
        loads=_load_box(case, study.load_fluctuation),
        price=np.array([hour.price_per_kwh for hour in case.profiles]),
        pv_kw=economics.installed_pv_kw(study) * sun,
        battery=station_battery(study),
        station_cost=economics.station_cost(study),
        station_subsidy=economics.station_subsidy(study, float(sun.sum())),
    )
