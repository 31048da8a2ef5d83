"""The bound through catchments, against every siting priced by itself."""

from dataclasses import replace
from functools import cache
from itertools import combinations
from math import inf

import numpy as np
import pytest

from geodata import load_case
from model.masters.local.search import first_design
from model.masters.protocol import Unwatched
from model.masters.search.all_sitings import all_sitings
from model.masters.search.catchment_region import CatchmentRegion
from model.masters.search.facility_region import FacilityRegion
from model.masters.search.listing import Lister
from model.masters.search.relaxation import relax
from model.pricing import high_load_scenario
from model.study_checks import make_study
from tests.model.lone_master import slack
from tests.model.lone_search import exact_problem, never_list_sitings
from tests.model.town_checks import assert_search_bounds_hold
from tests.model.towns import solved_town

TOWNS = [
    (2, "mixed"),
    (3, "mixed"),
    (1, "storage+line-limit"),
    (4, "free-works"),
    pytest.param(3, "large", marks=pytest.mark.extended),
]


def root_region(case, study):
    problem = exact_problem(case, study)
    example = first_design(problem)
    return all_sitings(relax(problem, high_load_scenario(problem), [], example, 0.01), example.sites)


@cache
def growing_city(**settings):
    case = load_case("longgang-growth")
    return root_region(case, make_study(case, settings))


@pytest.mark.parametrize("mode", ["listed", "regions"])
@pytest.mark.parametrize(("seed", "kind"), TOWNS)
def test_the_search_keeps_the_optimum_of_exhaustive_search(seed, kind, mode, monkeypatch):
    search, best = solved_town(seed, kind)
    assert isinstance(root_region(search.case, search.study), CatchmentRegion)
    if mode == "regions":
        never_list_sitings(monkeypatch)
    assert_search_bounds_hold(search, best)


@pytest.mark.parametrize("seed", range(6))
def test_no_cheap_siting_of_a_real_district_is_lost(seed):
    rng = np.random.default_rng(seed)
    everywhere = growing_city(station_type=("pv-ev", "pv-ess-ev")[seed % 2])
    relaxation, picks = everywhere.clients.relaxation, 2 + seed % 3
    chosen, *free = rng.choice(np.flatnonzero(everywhere.allowed & ~everywhere.opened), 11, replace=False)
    hubs, load = np.arange(len(everywhere.opened)), relaxation.node_load
    opened = everywhere.opened | (hubs == chosen)
    count = int(opened.sum()) + picks
    region = replace(
        everywhere, opened=opened, allowed=opened | np.isin(hubs, free), fewest=count, most=count
    )
    potential = 0.3 * rng.normal(load.sum(axis=0), abs(load).max(axis=0), load.shape)
    potential[: relaxation.arcs.roots] = 0.0
    lister = Lister(relaxation, Unwatched())
    sitings = np.sort([[*np.flatnonzero(opened), *more] for more in combinations(free, picks)])
    costs = np.array([lister.tabulated(row[None], potential, inf).price(potential, inf) for row in sitings])

    assert region.price(potential, inf) == pytest.approx(costs.min(), abs=slack(costs.min()))
    distinct = np.unique(costs.round(2))
    below = distinct[4:6].mean()
    region.drop_from(below)
    assert all(map(region.holds, sitings[costs < below]))
    assert not all(map(region.holds, sitings))
    found = region.cheap_sitings(potential, below, len(sitings), inf)
    assert sorted(found.tolist()) == sorted(sitings[costs < below].tolist())


def test_catchments_are_not_used_where_a_full_station_can_move_drivers():
    assert isinstance(growing_city(max_sessions_per_station=700), FacilityRegion)


@pytest.mark.parametrize(("seed", "kind"), TOWNS[:2])
def test_a_limit_counts_from_the_most_that_any_siting_asks_of_a_station(seed, kind):
    search, _ = solved_town(seed, kind)
    problem = exact_problem(search.case, search.study)
    standing, sessions = np.flatnonzero(problem.stations.existing), problem.demand.sessions
    asked = np.zeros((len(sessions), len(problem.hub_node)), dtype=np.int64)
    for count in range(3):
        for new in combinations(np.flatnonzero(problem.stations.allowed), count):
            sites = np.union1d(standing, new).astype(int)
            metres = problem.drivers.distance_m[sites]
            asked[:, sites] = np.maximum(asked[:, sites], sessions @ (metres == metres.min(axis=0)).T)

    def can_fill(limits):
        return replace(problem, stations=replace(problem.stations, most_sessions=limits)).can_fill

    most = asked.max(axis=0)
    assert most.min() < sessions.sum(axis=1).max()
    assert not can_fill(most).any()
    for site in np.flatnonzero(most):
        lower = most - (np.arange(len(most)) == site)
        assert (can_fill(lower) == (asked[:, site] == most[site])).all()


def test_catchments_are_used_under_a_limit_that_no_siting_reaches():
    region = growing_city(max_sessions_per_station=1500)
    assert region.clients.relaxation.model.stations.sessions.sum(axis=1).min() > 1500
    assert isinstance(region, CatchmentRegion)
