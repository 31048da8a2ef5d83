"""The planning problem solved by trying every tree, siting and corner of the box.

Written from the definitions alone. The demand scenarios are all that it shares with `model/`.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from math import inf

import clarabel
import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from model.middle.demand import build_demand

HOURS = 24
SLACK = 1e-7
MOST_COUPLED_ENTRIES = 16


def yearly(study, cost, years):
    return cost / sum((1 + study.discount_rate) ** -year for year in range(1, years + 1))


def net_station_cost(case, study):
    cost = yearly(study, study.charger_cost, study.charger_life_years)
    if study.station_type != "ev":
        cost += yearly(study, study.pv_cost - study.pv_subsidy_per_kw * study.pv_kw, study.pv_life_years)
        cost -= 365 * study.pv_subsidy_per_kwh * study.pv_kw * sum(hour.pv for hour in case.profiles)
    if study.station_type == "pv-ess-ev":
        cost += yearly(study, study.ess_cost, study.ess_life_years)
    return cost


def least_travel(metres, sites, sessions, fewest, most):
    """(hub, station) sessions by the network simplex, or None. `metres[hub][site]` is None where barred."""
    graph = nx.DiGraph()
    graph.add_node("end", demand=int(sum(sessions)) - fewest * len(sites))
    for site in sites:
        graph.add_node(("site", site), demand=fewest)
        graph.add_edge(("site", site), "end", **({} if most is None else {"capacity": most - fewest}))
    for hub, count in enumerate(sessions):
        graph.add_node(hub, demand=-int(count))
        for site in sites:
            if (far := metres[hub][site]) is not None:
                ranks = (far, far**2, site, site * (len(sessions) - hub))
                graph.add_edge(
                    hub, ("site", site), weight=sum(r * 10 ** (60 - 20 * i) for i, r in enumerate(ranks))
                )
    try:
        flow = nx.network_simplex(graph)[1]
    except nx.NetworkXUnfeasible:
        return None
    sent = [[flow[hub].get(("site", site), 0) for site in sites] for hub in range(len(sessions))]
    return np.array(sent, dtype=int).reshape(len(sessions), len(sites))


def all_flags(count):
    return np.array(list(product((True, False), repeat=count)), dtype=bool).reshape(2**count, count)


class Grid:
    """One tree. Loads are (..., node, hour)."""

    def __init__(self, case, study, lines):
        self.study = study
        ids = [node.id for node in case.nodes]
        roots = [node.id for node in case.nodes if node.kind == "substation"]
        graph = nx.Graph(
            (case.corridors[c].start, case.corridors[c].end, {"at": i}) for i, c in enumerate(lines)
        )
        graph.add_nodes_from(ids)
        self.carries = np.zeros((len(lines), len(ids)))
        self.supplies = np.zeros((len(roots), len(ids)))
        for node, path in nx.multi_source_dijkstra_path(graph, roots).items():
            self.supplies[roots.index(path[0]), ids.index(node)] = 1
            for ends in nx.utils.pairwise(path):
                self.carries[graph.edges[ends]["at"], ids.index(node)] = 1
        built = [case.corridors[c] for c in lines]
        self.r = np.array(
            [c.length_km * study.line_r_ohm_per_km if c.r_ohm is None else c.r_ohm for c in built]
        )
        self.x = np.array(
            [c.length_km * study.line_x_ohm_per_km if c.x_ohm is None else c.x_ohm for c in built]
        )
        self.rating = np.array([c.capacity_kva or study.line_capacity_kva for c in built])[:, None]
        base = 1000 * case.nominal_kv**2
        self.tariff = np.array([365 * hour.price_per_kwh / base for hour in case.profiles])
        self.drop_p, self.drop_q = (2 * self.carries.T * z @ self.carries / base for z in (self.r, self.x))

    def hourly_loss(self, load):
        return self.r @ (self.carries @ load) ** 2 * self.tariff

    def loss(self, p, q):
        return (self.hourly_loss(p) + self.hourly_loss(q)).sum(axis=-1)

    def squared_voltage(self, p, q):
        return self.study.substation_pu**2 - self.drop_p @ p - self.drop_q @ q

    def ranges(self, q):
        """Each limit as (matrix, least, most) on `matrix @ p`. An empty range where Q alone breaks it."""
        study = self.study
        left = 1 - (self.carries @ q / self.rating) ** 2
        spare = np.sign(left) * np.sqrt(np.abs(left))
        voltage = self.squared_voltage(np.zeros(q.shape), q)
        drawn = self.supplies @ q / 1000

        def mega(limit, absent):
            return absent if limit is None else limit / 1000

        return [
            (self.carries / self.rating, -spare, spare),
            (self.drop_p, voltage - study.v_max_pu**2, voltage - study.v_min_pu**2),
            (self.supplies / 1000, mega(study.substation_min_kw, -inf), mega(study.substation_max_kw, inf)),
            (
                0 * self.supplies,
                mega(study.substation_min_kvar, -inf) - drawn,
                mega(study.substation_max_kvar, inf) - drawn,
            ),
        ]

    def keeps_limits(self, p, q):
        kept = [
            ((low - SLACK <= matrix @ p) & (matrix @ p <= high + SLACK)).all(axis=(-1, -2))
            for matrix, low, high in self.ranges(q)
        ]
        return np.logical_and.reduce(np.broadcast_arrays(*kept))

    def best_storage(self, p, q, stores):
        """The stores' net load, (node, hour), that loses least at this point; None where none will do."""
        study, count = self.study, len(stores)
        place = np.eye(len(p))[:, stores]
        net = 100 * np.kron([1, -1], np.eye(count * HOURS))  # variables are in hundreds of kW
        stored = np.kron([0.9, -1.1], np.kron(np.eye(count), np.tri(HOURS)))
        power = np.repeat([study.ess_charge_kw, study.ess_discharge_kw], count * HOURS) / 100
        during = np.delete(stored, np.s_[HOURS - 1 :: HOURS], axis=0)
        size = np.full(len(during), study.ess_kwh * (1 - study.ess_min_share) / 100)
        rows = [stored[HOURS - 1 :: HOURS], -np.eye(len(power)), np.eye(len(power)), -during, during]
        sides = [np.zeros(count), 0 * power, power, 0 * size, size]
        for matrix, low, high in self.ranges(q):
            lever = np.kron(matrix @ place, np.eye(HOURS)) @ net
            for sign, room in ((1, high - matrix @ p), (-1, matrix @ p - low)):
                room = room.ravel() + SLACK / 10
                if (room < (sign * lever).clip(max=0) @ power).any():
                    return None
                matters = room < (sign * lever).clip(0) @ power
                rows.append(100 * sign * lever[matters])
                sides.append(100 * room[matters])
        shared = place.T @ (self.carries.T * self.r @ self.carries)
        curvature = 2 * net.T @ np.kron(shared @ place, np.diag(self.tariff)) @ net
        slope = 2 * net.T @ (shared @ p * self.tariff).ravel()
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        sides = np.concatenate(sides)
        cones = [clarabel.ZeroConeT(count), clarabel.NonnegativeConeT(len(sides) - count)]
        matrices = sparse.csc_array(np.triu(curvature) / 100), sparse.csc_array(np.vstack(rows))
        found = clarabel.DefaultSolver(matrices[0], slope / 100, matrices[1], sides, cones, settings).solve()
        if "PrimalInfeasible" in str(found.status):
            return None
        assert "Solved" in str(found.status), found.status
        return place @ (net @ found.x).reshape(count, HOURS)


def hourly_corners(low, high):
    """(corner, node, hour). Hours do not meet without storage, so one list serves them all."""
    return np.where(all_flags(len(low))[:, :, None], high, low)


def worst_loss(grid, box, stores=()):
    """A year's loss at the worst corner of (p_low, p_high, q_low, q_high); infinite if one is infeasible."""
    if not len(stores):
        p, q = hourly_corners(*box[:2]), hourly_corners(*box[2:])
        # A limit is a range for P that narrows or shifts with Q, so each side's extremes decide.
        for matrix, low, high in grid.ranges(q):
            level = matrix @ p
            if (level.min(axis=0) < low - SLACK).any() or (level.max(axis=0) > high + SLACK).any():
                return inf
        return float(grid.hourly_loss(p).max(axis=0).sum() + grid.hourly_loss(q).max(axis=0).sum())

    low, high = np.array(box[::2]), np.array(box[1::2])
    free = high > low
    assert free.sum() <= MOST_COUPLED_ENTRIES, "too many corners: use a case with few uncertain hours"
    corners = np.repeat(high[None], 2 ** free.sum(), axis=0)
    corners[:, free] = np.where(all_flags(free.sum()), high[free], low[free])
    worst, at_most = 0.0, np.full(len(corners), inf)
    while len(corners):
        chosen = at_most.argmax()
        loss, storage = loss_at(grid, *corners[chosen], stores)
        if storage is None:
            return inf
        worst, at_most[chosen] = max(worst, loss), 0
        # A corner that this same dispatch serves for less cannot be the worst.
        p, q = corners[:, 0] + storage, corners[:, 1]
        at_most = np.minimum(at_most, np.where(grid.keeps_limits(p, q), grid.loss(p, q), inf))
        unsettled = at_most > worst * (1 + 1e-9)
        corners, at_most = corners[unsettled], at_most[unsettled]
    return worst


def loss_at(grid, p, q, stores):
    storage = grid.best_storage(p, q, list(stores))
    return (inf if storage is None else float(grid.loss(p + storage, q))), storage


@dataclass(frozen=True)
class Optimum:
    """Corridors and hubs by their place in the case. An infinite cost says that there is no plan."""

    cost: float
    lines: tuple[int, ...] = ()
    sites: tuple[int, ...] = ()


class Exhaustive:
    def __init__(self, case, study):
        assert study.corridors == "listed"
        self.case, self.study, self.demand = case, study, build_demand(case, study)
        self.node_of = [[node.id for node in case.nodes].index(hub.node) for hub in case.hubs]
        self._grids, self._responses = {}, {}

    @cached_property
    def metres(self):
        roads = nx.MultiGraph((road.start, road.end, {"weight": road.length_km}) for road in self.case.roads)
        roads.add_nodes_from(hub.id for hub in self.case.hubs)
        km, anywhere = nx.floyd_warshall(roads), self.study.routing == "nearest"
        return [
            [round(1000 * km[a.id][b.id]) if anywhere or a.zone == b.zone else None for b in self.case.hubs]
            for a in self.case.hubs
        ]

    def trees(self):
        corridors = self.case.corridors
        merged = {node.id: node.id if node.kind == "load" else "" for node in self.case.nodes}
        names = [{f"{c.start}-{c.end}", f"{c.end}-{c.start}"} for c in corridors]
        for lines in combinations(range(len(corridors)), len(set(merged.values())) - 1):
            graph = nx.MultiGraph()
            graph.add_nodes_from(merged.values())
            graph.add_edges_from((merged[corridors[c].start], merged[corridors[c].end]) for c in lines)
            built = set().union(*(names[c] for c in lines))
            if (
                nx.is_tree(graph)
                and built >= {*self.study.require_lines}
                and built.isdisjoint(self.study.forbid_lines)
            ):
                yield lines

    def sitings(self):
        hubs, study = self.case.hubs, self.study
        most = len(hubs) if study.max_stations is None else study.max_stations
        for count in range(study.min_stations, most + 1) if hubs else [0]:
            for sites in combinations(range(len(hubs)), count):
                ids, zones = {hubs[site].id for site in sites}, [hubs[site].zone for site in sites]
                spread = all(zones.count(hub.zone) >= study.min_stations_per_zone for hub in hubs)
                if spread and ids >= {*study.require_sites} and ids.isdisjoint(study.forbid_sites):
                    yield sites

    def grid(self, lines):
        if lines not in self._grids:
            self._grids[lines] = Grid(self.case, self.study, lines)
        return self._grids[lines]

    def response(self, sites):
        """For each demand scenario (sessions sent, travel cost, box); None where the drivers do not fit."""
        if sites not in self._responses:
            limits = self.study.min_sessions_per_station, self.study.max_sessions_per_station
            sent = [least_travel(self.metres, sites, sessions, *limits) for sessions in self.demand.sessions]
            fits = all(day is not None for day in sent)
            self._responses[sites] = [self._day(sites, *day) for day in enumerate(sent)] if fits else None
        return self._responses[sites]

    def _day(self, sites, scenario, sent):
        case, study = self.case, self.study
        shape = np.array([[hour.load_factors[node.zone] for hour in case.profiles] for node in case.nodes])
        swing = np.array([1 - study.load_fluctuation, 1 + study.load_fluctuation])[:, None, None]
        p = np.sort(swing * shape * [[node.p_kw] for node in case.nodes], axis=0)
        q = np.sort(swing * shape * [[node.q_kvar] for node in case.nodes], axis=0)
        pv = np.array([hour.pv * study.pv_kw * (study.station_type != "ev") for hour in case.profiles])
        for site in sites:
            p[:, self.node_of[site]] -= np.outer([1 + study.pv_fluctuation, 1 - study.pv_fluctuation], pv)
        km = 0.0
        for hub, station in zip(*np.nonzero(sent), strict=True):
            share = sent[hub, station] / self.demand.sessions[scenario, hub]
            p[:, self.node_of[sites[station]]] += share * self.demand.load_kw[scenario, hub]
            km += sent[hub, station] * self.metres[hub][sites[station]] / 1000
        return sent, 365 * study.travel_cost_per_km * km, (*p, *q)

    def stores(self, sites):
        return [self.node_of[site] for site in sites if self.study.station_type == "pv-ess-ev"]

    def _expected(self, costs):
        weights = self.demand.weights
        if self.study.uncertainty != "dro":
            return float(weights @ costs)
        # Probability given to and taken from each day; a day of weight 0 stays out of the cost.
        count = len(weights)
        moved = linprog(
            np.concatenate([-costs, costs]),
            A_ub=[np.full(2 * count, 0.5)],
            b_ub=[self.study.dro_radius],
            A_eq=[np.repeat([1, -1], count)],
            b_eq=[0],
            bounds=[(0, float(weight > 0)) for weight in weights] + [(0, weight) for weight in weights],
        )
        return float(weights @ costs - moved.fun)

    def cost(self, lines, sites):
        """A plan's planning cost, infinite where it breaks a limit. The siting rules are not checked."""
        if (days := self.response(sites)) is None:
            return inf
        grid, stores = self.grid(lines), self.stores(sites)
        costs = np.array([travel + worst_loss(grid, box, stores) for _, travel, box in days])
        return inf if np.isinf(costs).any() else self.investment(lines, sites) + self._expected(costs)

    def _loss_at_high_load(self, lines, sites):
        grid, stores = self.grid(lines), self.stores(sites)
        return sum(
            weight * (loss_at(grid, *box[1::2], stores)[0] if stores else grid.loss(*box[1::2]))
            for weight, (_, _, box) in zip(self.demand.weights, self.response(sites), strict=True)
            if weight > 0
        )

    def investment(self, lines, sites):
        km = sum(self.case.corridors[c].length_km or 0 for c in lines if not self.case.corridors[c].existing)
        built = yearly(self.study, km * self.study.line_cost_per_km, self.study.line_life_years)
        return built + len(sites) * net_station_cost(self.case, self.study)

    def optimum(self):
        """Plans are skipped only where a part of their cost already passes the best."""
        best = Optimum(inf)
        sitings = [sites for sites in self.sitings() if self.response(sites) is not None]
        travel = {s: self.demand.weights @ [day[1] for day in self.response(s)] for s in sitings}
        plans = sorted((self.investment(t, s) + travel[s], t, s) for t in self.trees() for s in sitings)
        for at_least, lines, sites in plans:
            if at_least >= best.cost:
                break
            if at_least + self._loss_at_high_load(lines, sites) >= best.cost:
                continue
            if (cost := self.cost(lines, sites)) < best.cost:
                best = Optimum(cost, lines, sites)
        return best


def optimum(case, study):
    return Exhaustive(case, study).optimum()


def plan_cost(case, study, plan):
    """The exact cost of a result's plan; infinite where it breaks any rule."""
    search = Exhaustive(case, study)
    lines = tuple(i for i, c in enumerate(case.corridors) if (c.start, c.end) in plan.lines)
    sites = tuple(i for i, hub in enumerate(case.hubs) if hub.id in plan.stations)
    return search.cost(lines, sites) if lines in search.trees() and sites in search.sitings() else inf
