"""A case and a study compiled into the arrays that the three levels share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.case import Case
from model.lower.ac import loss_factor
from model.lower.box import Box
from model.lower.feeders import Feeders
from model.lower.limits import GridLimits, grid_limits
from model.middle.assignment import BARRED, Drivers
from model.middle.demand import Demand, build_demand
from model.middle.response import Response, build_drivers, respond
from model.middle.roads import RoadMap, road_map
from model.reuse import reusing
from model.study import Study
from model.upper import economics
from model.upper.network import Network, build_network
from model.upper.siting import SitingRules, siting_rules
from model.upper.stations import StationOptions, station_options
from model.upper.tree import build_tree


@dataclass(frozen=True, order=True)
class Design:
    """A plan by index: sorted rows of the line options, and of the station options."""

    lines: tuple[int, ...]
    sites: tuple[int, ...]

    @property
    def site_rows(self) -> Ints:
        return np.array(self.sites, dtype=np.int64)


@dataclass(frozen=True)
class Problem:
    case: Case
    study: Study
    network: Network
    stations: StationOptions
    limits: GridLimits
    roads: RoadMap
    rules: SitingRules
    drivers: Drivers
    demand: Demand
    hub_node: Ints
    loads: Box  # without any station
    price: Floats  # (hour,)
    sun: Floats  # (hour,): the nominal output of one installed kW

    @cached_property
    def loss_price(self) -> Floats:
        """(hour,): a year's cost of one ohm times one squared kVA, equation (19)."""
        return economics.DAYS * self.price * loss_factor(self.case.nominal_kv)

    @property
    def travel_price(self) -> float:
        """A year's cost of one kilometre a day, equation (8)."""
        return economics.DAYS * self.study.travel_cost_per_km

    @cached_property
    def can_fill(self) -> Flags:
        """(scenario,): whether some station could be asked for more sessions than it takes.

        Unless a minimum draws them away, drivers ask for none beyond the nearest that stands today.
        """
        options, distance_m = self.stations, self.drivers.distance_m
        metres = np.where(distance_m == BARRED, np.inf, distance_m)
        holding = options.existing & (self.drivers.fewest_sessions == 0)
        asked = self.demand.sessions @ (metres <= metres[holding].min(axis=0, initial=np.inf)).T
        return np.asarray((options.allowed & (asked > options.most_sessions)).any(axis=1))

    def sun_at(self, p_high: Flags | bool) -> Floats:
        """(..., hour). The sun is low where the net load is high."""
        return self.sun * (1 + np.where(p_high, -1, 1) * self.study.pv_fluctuation)

    def allows(self, design: Design) -> bool:
        return self.rules.allow(design.sites) and self.network.lines.allow(design.lines)

    def investment(self, design: Design) -> float:
        """A year of lines and stations less subsidy, without the chargers that follow from the drivers."""
        return self.network.lines.cost_of(design.lines) + float(
            self.stations.net_cost[design.site_rows].sum()
        )

    def charger_cost(self, sites: tuple[int, ...], response: Response) -> float:
        """A year of those chargers."""
        each = self.stations.sizing.charger_cost
        return each and each * sum(self.stations.added_chargers(sites, response.peak))

    def feeders(self, design: Design) -> Feeders:
        """Its stores are in the order of the design's stations that have a battery."""
        stores = design.site_rows[self.stations.batteries.present[design.site_rows]]
        tree = build_tree(self.network, design.lines)
        batteries = self.stations.batteries.take(stores)
        return Feeders(tree, self.limits, self.loss_price, batteries, self.hub_node[stores])

    def box(self, sites: tuple[int, ...], charging_kw: Floats) -> Box:
        """The day's box with these stations, whose charging loads are (station, hour)."""
        rows = np.array(sites, dtype=np.int64)
        placement = (np.arange(len(self.case.nodes))[:, None] == self.hub_node[rows]).astype(float)
        low, high = (
            self.stations.net_kw(rows, self.sun_at(side)[None], charging_kw) for side in (False, True)
        )
        return self.loads.plus(placement @ low, placement @ high)

    def boxes(self, design: Design) -> list[Box]:
        """Each demand scenario's, with the drivers' response. Empty where the sessions do not fit."""
        response = respond(self.drivers, self.demand, design.sites)
        return [self.box(design.sites, load_kw) for load_kw in response.load_kw] if response else []

    def with_fleet(self, fleet: int) -> "Problem":
        """The same days with every weighted one at this fleet size."""
        demand = build_demand(self.case, self.study, fleet)
        return replace(self, demand=demand, rules=siting_rules(self.case, self.study, self.stations, demand))


def _load_box(case: Case, study: Study, sun: Floats) -> Box:
    # A substation without load needs no profile for its zone.
    shape = study.load_scale * np.array(
        [[hour.load_factors.get(node.zone, 0.0) for hour in case.profiles] for node in case.nodes]
    )
    columns = np.array([(node.p_kw, node.q_kvar, node.pv_kw, node.fixed_kvar) for node in case.nodes])
    p_kw, q_kvar, pv_kw, fixed_kvar = columns.T[:, :, None]
    p, q = p_kw * shape - pv_kw * sun, q_kvar * shape + fixed_kvar
    p_swing = study.load_fluctuation * np.abs(p_kw * shape) + study.pv_fluctuation * pv_kw * sun
    q_swing = study.load_fluctuation * np.abs(q_kvar * shape)
    return Box(p - p_swing, p + p_swing, q - q_swing, q + q_swing)


_roads = reusing(lambda case, _study: road_map(case))
_network = reusing(lambda case, study: build_network(case, study, _roads(case, study)))
_demand = reusing(build_demand)


def build_problem(case: Case, study: Study) -> Problem:
    """The case and the study must be free of faults."""
    roads, demand = _roads(case, study), _demand(case, study)
    stations = station_options(case, study)
    rules = siting_rules(case, study, stations, demand)
    node_index = {node.id: i for i, node in enumerate(case.nodes)}
    sun = np.array([hour.pv for hour in case.profiles])
    return Problem(
        case=case,
        study=study,
        network=_network(case, study),
        stations=stations,
        limits=grid_limits(case, study),
        roads=roads,
        rules=rules,
        drivers=build_drivers(roads.distance_m, rules.zone, stations.most_sessions, study),
        demand=demand,
        hub_node=np.array([node_index[hub.node] for hub in case.hubs], dtype=np.int64),
        loads=_load_box(case, study, sun),
        price=np.array([hour.price_per_kwh for hour in case.profiles]),
        sun=sun,
    )
