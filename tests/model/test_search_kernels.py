"""Each kernel of the search against the obvious slow way."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from geodata import load_case
from model.lower.arbitrage import best_dispatches
from model.lower.battery import Battery
from model.masters.compact.basis import loss_basis, scaled_loads
from model.masters.compact.tables import compact_problem
from model.masters.local.annealing import Schedule
from model.masters.local.search import LocalSearch, cheapest_build
from model.masters.protocol import Unwatched
from model.masters.search.all_sitings import all_sitings
from model.masters.search.arborescence import WORK_ROWS, cheapest_arborescence
from model.masters.search.capacity import Capacity
from model.masters.search.enumeration import cheap_sitings
from model.masters.search.facilities import Quota, choose_sites, raise_multipliers
from model.masters.search.laplacian import elimination_pattern, factorise, solve_potentials
from model.masters.search.listing import Lister
from model.masters.search.nearest import AtNearest, HubCounts
from model.masters.search.propagation import propagate
from model.masters.search.relaxation import relax
from model.middle.assignment import Drivers
from model.pricing import Pricer, cost_under, high_load_scenario
from model.problem import build_problem
from model.study_checks import make_study
from model.upper.stations import Sizing
from tests.model.random_cases import random_case

seeds = pytest.mark.parametrize("seed", range(12))


def random_arcs(rng, nodes, roots, density):
    pairs = [(tail, head) for head in range(roots, nodes) for tail in range(nodes) if tail != head]
    return np.array([pair for pair in pairs if rng.random() < density]).T.copy()


def arborescences(nodes, roots, tail, head):
    for arcs in product(*(np.flatnonzero(head == node) for node in range(roots, nodes))):
        if nx.is_directed_acyclic_graph(nx.DiGraph([(tail[arc], head[arc]) for arc in arcs])):
            yield arcs


@seeds
def test_the_cheapest_arborescence_and_its_reduced_costs(seed):
    rng = np.random.default_rng(seed)
    nodes, roots = 7, 1 + seed % 2
    tail, head = random_arcs(rng, nodes, roots, 0.45)
    weight = rng.normal(size=len(tail)) + 2 * (tail < roots)  # dear roots make loops
    reduced, chosen = weight.copy(), np.empty(nodes, dtype=np.int64)
    work = np.empty((WORK_ROWS, 2 * nodes), dtype=np.int64)
    exists = cheapest_arborescence(
        roots, tail, head, head.searchsorted(np.arange(nodes + 1)), reduced, chosen, work
    )
    costs = {arcs: weight[list(arcs)].sum() for arcs in arborescences(nodes, roots, tail, head)}
    assert exists == bool(costs)
    if exists:
        least = min(costs.values())
        assert costs[tuple(chosen[roots:])] == pytest.approx(least)
        assert reduced.max() > 0
        assert all(cost >= least + reduced[list(arcs)].sum() - 1e-9 for arcs, cost in costs.items())


@seeds
def test_potentials_solve_the_grounded_laplacian(seed):
    rng = np.random.default_rng(seed)
    nodes, roots = 14, 1 + seed % 3
    tail, head = random_arcs(rng, nodes, roots, 0.12)
    tail, head = np.append(tail, np.arange(roots - 1, nodes - 1)), np.append(head, np.arange(roots, nodes))
    conductance, load = 10 ** rng.uniform(-2, 2, len(tail)), rng.normal(size=(nodes, 3))
    incidence = np.eye(nodes)[head] - np.eye(nodes)[tail]
    expected = np.linalg.solve((incidence.T * conductance @ incidence)[roots:, roots:], load[roots:])

    pattern = elimination_pattern(nodes, roots, tail, head)
    slots = np.bincount(pattern.arc_slot, conductance, len(pattern.later) + len(pattern.order))
    factorise(pattern.first, pattern.later, slots)
    solve_potentials(pattern.order, pattern.first, pattern.later, slots, load)
    assert load[roots:] == pytest.approx(expected)


@seeds
def test_arbitrage_matches_a_linear_programme(seed):
    rng = np.random.default_rng(seed)
    battery = Battery(*rng.uniform(50, 400, 2), [0.0, 100.0, 900.0, 1e6][seed % 4])
    prices, net_kw = rng.normal(seed % 3, 1, (1, 24)), np.empty((1, 24))
    stored = np.hstack([0.9 * np.tri(24), -1.1 * np.tri(24)])
    expected = linprog(
        np.append(prices, -prices),
        A_ub=np.vstack([stored, -stored]),
        b_ub=np.repeat([battery.usable_kwh, 0], 24),
        A_eq=stored[-1:],
        b_eq=[0],
        bounds=[(0, battery.charge_kw)] * 24 + [(0, battery.discharge_kw)] * 24,
    )
    assert best_dispatches(battery, prices, net_kw) == pytest.approx(expected.fun, abs=1e-6)
    assert (prices * net_kw).sum() == pytest.approx(expected.fun, abs=1e-6)


def facility_problem(seed, fewest, most):
    rng = np.random.default_rng(seed)
    sites = 9
    quota = Quota(
        fewest, most, rng.permutation(sites) % 3, np.array([1, 0, seed % 3]), np.arange(sites) == seed
    )
    opening, serving = rng.normal(0.3, 1, sites), rng.uniform(0, 2, (sites, 15))
    allowed = [
        list(siting)
        for count in range(fewest, most + 1)
        for siting in combinations(range(sites), count)
        if (np.bincount(quota.zone[list(siting)], minlength=3) >= quota.zone_fewest).all()
        and quota.opened[list(siting)].sum() == quota.opened.sum()
    ]
    return (
        quota,
        opening,
        serving,
        {tuple(s): opening[s].sum() + serving[s].min(axis=0).sum() for s in allowed},
    )


@seeds
def test_the_greedy_siting_is_the_cheapest(seed):
    quota, opening, _, sitings = facility_problem(seed, 3, 5)
    least = min(opening[list(siting)].sum() for siting in sitings)
    assert choose_sites(quota, opening, np.empty(9, dtype=bool)) == pytest.approx(least)


def lagrangian(quota, opening, serving, sessions=None, days=0, most=np.inf):
    """The bound and its multipliers. With `days`, each site takes `most` sessions of each day's clients."""
    first = np.linspace(0, 15, days + 1).astype(np.int64)
    capacity = Capacity.at(
        np.ones(15) if sessions is None else sessions, first, np.full(9, most), np.zeros((9, days))
    )
    kept = np.empty(9), np.zeros(9), np.zeros((4, 9), dtype=bool), np.full(4, np.inf)
    given = (opening.copy(), serving.copy(), np.ones(15), multiplier := serving.min(axis=0))
    return raise_multipliers(quota, capacity, *given, 300, np.inf, *kept), multiplier


@seeds
def test_the_lagrangian_bound_is_true_and_close(seed):
    quota, opening, serving, sitings = facility_problem(seed, 3, 5)
    bound, _ = lagrangian(quota, opening, serving)
    assert min(sitings.values()) - 0.3 <= bound <= min(sitings.values()) + 1e-9


@seeds
def test_the_bound_counts_full_stations(seed):
    quota, opening, serving, sitings = facility_problem(seed, 4, 4)
    sessions = np.random.default_rng(seed).uniform(1, 3, 15)
    by_day = np.kron(np.eye(3), np.ones(5)) * sessions
    most = by_day.sum(axis=1).max() / 3.9

    def transport(sites):
        served = {"A_eq": np.tile(np.eye(15), 4), "b_eq": np.ones(15)}
        room = {"A_ub": np.kron(np.eye(4), by_day), "b_ub": np.full(12, most)}
        return opening[sites].sum() + linprog(serving[sites].ravel(), **served, **room).fun

    least, unlimited = min(transport(list(sites)) for sites in sitings), min(sitings.values())
    bound, _ = lagrangian(quota, opening, serving, sessions, 3, most)
    assert unlimited < bound <= least + 1e-9


@seeds
def test_listing_misses_no_cheap_siting(seed):
    count = 4 + seed % 5
    quota, opening, serving, sitings = facility_problem(seed, count, count)
    below, opened = np.median(list(sitings.values())) + 1e-9, np.flatnonzero(quota.opened)
    found = np.empty((len(sitings), count - len(opened)), dtype=np.int64)
    # Every station is over its limit, so that the test at the nearest stations lets all pass.
    full = Drivers(np.zeros((9, 9), np.int64), 1, np.zeros(9, np.int64))
    hub_counts = HubCounts(
        full.distance_m, np.zeros((9, 1), np.int32), 1, full, Sizing(1.0, 0.0, np.zeros(9, np.int64))
    )
    exact = AtNearest(hub_counts, np.zeros(9), np.zeros((9, 9)), np.arange(9))
    for multiplier in (lagrangian(quota, opening, serving)[1], np.random.default_rng(seed).uniform(0, 2, 15)):
        rows = found[: cheap_sitings(quota, opening, serving, multiplier, exact, below, np.inf, found)]
        listed = [tuple(sorted([*row, *opened])) for row in rows]
        assert sorted(listed) == [siting for siting, cost in sitings.items() if cost < below]
    assert cheap_sitings(quota, opening, serving, multiplier, exact, np.inf, np.inf, found[1:]) == -1
    assert cheap_sitings(quota, opening, serving, multiplier, exact, below, 0.0, found) == -1


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"sizing": "demand"},
        {"sizing": "demand", "max_sessions_per_station": 200, "station_type": "pv-ess-ev"},
    ],
)
@pytest.mark.parametrize("source", ["longgang", "longgang-growth"])
def test_a_region_lists_every_siting_that_is_cheap_by_the_drivers_exact_response(source, settings):
    case = load_case(source)
    unused = [
        hub.id for hub in case.hubs[1::3] + case.hubs[2::3] if hub.id not in {s.hub for s in case.stations}
    ]
    fleet = {"fleet_min": 4000, "fleet_max": 5000, "forbid_sites": unused, "min_stations_per_zone": 0}
    count = 7 if case.stations else 4
    problem = build_problem(
        case, make_study(case, settings | fleet | {"min_stations": count, "max_stations": count})
    )
    example = cheapest_build(problem)
    relaxation = relax(problem, high_load_scenario(problem), [], example, 100.0)
    region, potential = (
        all_sitings(relaxation, example.sites),
        np.random.default_rng(0).uniform(0, 20, (47, 1)) * relaxation.node_load,
    )
    free = np.flatnonzero(region.allowed & ~region.opened)
    opened = np.flatnonzero(region.opened).tolist()
    every = np.sort([[*opened, *picked] for picked in combinations(free, count - len(opened))])
    listed = Lister(relaxation, Unwatched()).tabulated(every, potential, np.inf)
    listed.price(potential, np.inf)
    below = np.quantile(listed.values, 0.05)
    region.price(potential, np.inf)
    found = set(map(tuple, region.cheap_sitings(potential, below, len(every), np.inf)))
    assert set(map(tuple, listed.table.sites[listed.values < below - 1e-3])) <= found
    assert len(found) < len(every) or "max_sessions_per_station" in settings


@pytest.mark.parametrize("situation", ["pv-ev", "substations+zones", "station-max+station-min+zones"])
def test_annealing_keeps_count_of_the_exact_cost(situation):
    problem = build_problem(*random_case(0, situation))
    search, start = LocalSearch(Pricer(problem), Unwatched()), cheapest_build(problem)
    scenario = high_load_scenario(problem)
    scaled = scaled_loads(problem, scenario)
    search.compact = compact_problem(problem, scaled, loss_basis(problem, scaled, start, 200, 0, True), [])
    walk, visited = search.walk(start), set()
    for seed in range(10):
        _, cost, _ = search.step(Schedule(1e5, 0.0, 50, 5, seed), walk, search.walk(start), np.inf)
        visited.add(search.design(walk))
        assert cost == pytest.approx(cost_under(problem, search.design(walk), [scenario]), rel=2e-4)
    assert len(visited) > 3


@seeds
def test_propagation_kills_exactly_the_arcs_that_no_tree_uses(seed):
    problem = build_problem(*random_case(seed, "no-hubs+substations" if seed % 2 else "no-hubs", loads=6))
    relaxation = relax(problem, high_load_scenario(problem), [], cheapest_build(problem), 1.0)
    model, arcs = relaxation.model, relaxation.arcs
    alive = np.random.default_rng(seed).random(len(arcs.tail)) < 0.85
    ids = np.flatnonzero(alive)
    used = {
        ids[a]
        for tree in arborescences(len(model.nodes), arcs.roots, arcs.tail[ids], arcs.head[ids])
        for a in tree
    }
    feasible, _ = propagate(
        model.grid, model.limits, arcs, all_sitings(relaxation, ()).tracked, alive, np.zeros((0, 0))
    )
    assert feasible == bool(used)
    assert not feasible or set(np.flatnonzero(alive)) == used
