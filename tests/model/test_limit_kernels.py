"""The kernels that bring AC limits and chargers into the bounds, each against the exact levels."""

from itertools import combinations

import numpy as np
import pytest

from model.lower.ac import ac_flow
from model.lower.limits import LimitPoint
from model.masters.local.search import LocalSearch, first_design
from model.masters.protocol import Unwatched
from model.masters.search.clients import Clients
from model.masters.search.listed import _least_behind
from model.masters.search.peaks import with_chargers
from model.masters.search.relaxation import relax
from model.middle.response import respond
from model.pricing import Pricer, high_load_scenario
from model.problem import build_problem
from tests.model.random_cases import random_case

seeds = pytest.mark.parametrize("seed", range(6))


@seeds
@pytest.mark.parametrize("setting", ["v_min_pu", "line_capacity_kva", "substation_max_kw"])
def test_the_compact_model_puts_a_limit_where_the_ac_flow_does(seed, setting):
    case, study = random_case(seed, "no-hubs+substations", loads=7)
    problem = build_problem(case, study)
    design = first_design(problem)
    tree = problem.feeders(design).tree
    flow = ac_flow(tree, problem.loads.p_high, problem.loads.q_high, case.nominal_kv)
    edge, outwards = {
        "v_min_pu": (flow.v_pu.min(), -1e-6),
        "line_capacity_kva": (np.hypot(flow.p_kw, flow.q_kvar)[tree.line >= 0].max(), 2e-5),
        "substation_max_kw": (flow.p_kw[tree.line < 0].max(), 2e-5),
    }[setting]

    def passes(value, limits):
        limited = build_problem(case, study.model_copy(update={setting: float(value), "limits": limits}))
        search = LocalSearch(Pricer(limited), Unwatched())
        search.points += [LimitPoint(0, hour, True, True) for hour in range(24)]
        search._model(search.scenario)
        return search.estimate(design) < np.inf

    assert passes(edge, "ac")
    assert not passes(edge * (1 - outwards), "ac")
    assert passes(edge * (1 - outwards), "linear")


@seeds
def test_the_least_station_load_behind_each_node(seed):
    rng = np.random.default_rng(seed)
    above = np.array([-1, *(rng.integers(-1, node) for node in range(1, 8))])
    node, load = rng.integers(5, 8, (6, 3)), rng.normal(2, 1.5, (6, 3))
    node[:, 0] = 7

    def path(at):
        return [] if at < 0 else [at, *path(above[at])]

    behind = np.array([[at in path(other) for other in range(8)] for at in range(8)])
    expected = (behind[:, node] * load.clip(0)).sum(axis=2).min(axis=1)
    assert _least_behind(above, node, load, np.arange(6)) == pytest.approx(expected)


@seeds
@pytest.mark.parametrize("settings", [{}, {"max_sessions_per_station": 14}, {"routing": "own-zone"}])
def test_no_multipliers_price_a_sitings_chargers_and_travel_too_high(seed, settings):
    case, study = random_case(seed, "ev", hubs=7)
    problem = build_problem(case, study.model_copy(update={"sizing": "demand", **settings}))
    example, rng = first_design(problem), np.random.default_rng(seed)
    clients = Clients(relax(problem, high_load_scenario(problem), [], example, 1.0))
    peaks, sites, shares = clients.first_peaks(example.sites), np.arange(7), []
    for _ in range(30):
        opening, serving = with_chargers(peaks, sites, np.zeros(7), np.ascontiguousarray(clients.travel))
        for siting in map(list, combinations(range(7), 3)):
            if response := respond(problem.drivers, problem.demand, tuple(siting)):
                exact = problem.travel_price * problem.demand.weights @ response.travel_km
                exact += problem.charger_cost(siting, response)
                shares.append((opening[siting].sum() + serving[siting].min(axis=0).sum()) / exact)
        peaks, _ = peaks.stepped(sites, rng.random(7), serving)
    assert 0.6 < max(shares) <= 1 + 1e-9
    assert peaks.weight.min() >= 0 and peaks.weight.sum(axis=1).max() <= 1 + 1e-9
