"""The sectors' bounds must add up to a true one, wherever the network is cut."""

from math import inf

import numpy as np
import pytest

from benchmarks.large_case import large_case
from model.errors import FalseBoundError
from model.masters.local.search import LocalSearch
from model.masters.protocol import Unwatched
from model.masters.search.branch_and_bound import BranchAndBound
from model.masters.search.relaxation import relax
from model.masters.search.sectors import clients, search
from model.masters.search.sectors.search import SectorSearch
from model.pricing import Pricer, Pricing, price
from model.problem import build_problem
from model.solve import solve
from model.study_checks import make_study
from tests.model.lone_master import slack
from tests.model.lone_search import exact_problem, never_list_sitings, never_use_catchments, tight_tree
from tests.model.town_checks import assert_solves_town, feasible_designs
from tests.model.towns import solved_town

TOWNS = [
    (1, "large+full+low-voltage"),
    (1, "large+storage+full+line-limit"),
    (2, "large+storage+full+low-voltage"),
    *((seed, "mixed") for seed in (1, 2, 3, 4)),
    (2, "full+line-limit"),
    (0, "reverse-flow+ac"),
]


@pytest.fixture(autouse=True)
def regions_only(monkeypatch):
    never_list_sitings(monkeypatch)
    never_use_catchments(monkeypatch)


def divided(tree, plan):
    return SectorSearch(tree.relaxation, tree.root, plan, Unwatched(), tree.audit)


def searched(sectors, most_steps):
    for _ in range(most_steps):
        if sectors.is_open:
            sectors.step()
    return sectors.bound


def assert_sectors_hold(town, best):
    """Each design's shares against its own cost, and the search without any cutoff against the optimum."""
    problem = exact_problem(town.case, town.study)
    for design, cost in feasible_designs(town, problem, best, 4).items():
        tree = tight_tree(Pricer(problem), design)
        tree.step()
        sectors = divided(tree, price(problem, design))
        assert sectors.aim <= cost + slack(cost)
    for sector in sectors.sectors:
        sector.cutoff = inf
    assert searched(sectors, 150) <= best.cost + slack(best.cost)


@pytest.mark.parametrize("nodes", [1, 2, 4])
@pytest.mark.parametrize(("seed", "kind"), TOWNS)
def test_against_exhaustive_search(seed, kind, nodes, monkeypatch):
    monkeypatch.setattr(search, "SECTOR_NODES", nodes)
    assert_sectors_hold(*solved_town(seed, kind))


@pytest.mark.parametrize(("seed", "kind"), TOWNS[:5])
def test_a_sector_that_lists_no_client_still_counts_what_its_sites_could_gain(seed, kind, monkeypatch):
    monkeypatch.setattr(search, "SECTOR_NODES", 3)
    monkeypatch.setattr(clients, "NEAR", -1e9)
    assert_sectors_hold(*solved_town(seed, kind))


def _overprice_the_cuts(monkeypatch, excess):
    true_costs = search.share_arcs

    def dearer(*given):
        costs = true_costs(*given)
        return type(costs)(costs.is_cut, costs.at_head, costs.at_tail, costs.constant + excess)

    monkeypatch.setattr(search, "share_arcs", dearer)
    monkeypatch.setattr(search, "SECTOR_NODES", 4)
    monkeypatch.setattr(search, "FEWEST_SECTORS", 1)


def test_an_inflated_bound_fails_that_check(monkeypatch):
    monkeypatch.setattr(Pricing, "audit", lambda *_: None)
    with pytest.raises(AssertionError):
        for town, best in (solved_town(*each) for each in TOWNS):
            with monkeypatch.context() as patch:
                _overprice_the_cuts(patch, 1e-4 * best.cost)
                assert_sectors_hold(town, best)


def test_an_inflated_bound_is_an_error_and_never_a_proof(monkeypatch):
    town, best = solved_town(*TOWNS[0])
    _overprice_the_cuts(monkeypatch, 0.2 * best.cost)
    with pytest.raises(FalseBoundError):
        assert_solves_town(town, best, "search")


@pytest.mark.parametrize(("seed", "kind"), TOWNS[:5])
def test_a_whole_run_with_sectors_finds_the_optimum(seed, kind, monkeypatch):
    monkeypatch.setattr(search, "SECTOR_NODES", 2)
    assert_solves_town(*solved_town(seed, kind), "search")


def test_sectors_start_from_the_bound_of_the_whole_and_outrun_its_branches():
    case = large_case(times=3, substations=3)
    problem = build_problem(case, make_study(case, {"demand_scenarios": 2}))
    pricer = Pricer(problem)
    LocalSearch(pricer, Unwatched()).run(effort=30)
    best = pricer.best
    tree = BranchAndBound(
        relax(problem, best.scenario, [], best.design, 100), pricer, Unwatched(), best.design
    )
    tree.step()
    sectors, root = divided(tree, best), tree.bound
    assert len(sectors.sectors) > 2
    assert searched(sectors, len(sectors.sectors)) == pytest.approx(root, abs=0.1 * (best.upper - root))
    for _ in range(60):
        tree.step()
    assert root < tree.bound < searched(sectors, 60) < sectors.aim <= best.upper


def test_a_network_without_stations_has_sectors_too(monkeypatch):
    monkeypatch.setattr(search, "SECTOR_NODES", 12)
    case = large_case(times=1, substations=2).model_copy(update={"hubs": (), "roads": (), "study": {}})
    study = make_study(case, {"min_stations": 0, "fleet_min": 0, "fleet_max": 0})
    with_sectors = solve(case, study)
    monkeypatch.setattr(search, "FEWEST_SECTORS", np.inf)
    alone = solve(case, study)
    assert with_sectors.status == alone.status == "optimal"
    assert with_sectors.costs.planning == pytest.approx(alone.costs.planning, rel=study.gap)
