"""Demand scenarios: their weights, their strata and their random numbers."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import truncnorm

from model.middle.charging import charging_kw
from model.middle.demand import DayKind, build_demand, day_kinds, simulate_days
from model.study import Study
from tests.model.random_cases import random_case


@pytest.fixture
def case():
    return random_case(0)[0]


def test_each_day_takes_the_slice_of_the_fleet_distribution_that_it_weighs():
    days = sorted(day_kinds(Study(fleet_min=100_000, fleet_max=900_000))[:-2], key=lambda day: day.fleet)
    weights = np.array([day.weight for day in days])
    shares = truncnorm(-2, 2, loc=500_000, scale=200_000).cdf([day.fleet for day in days])
    assert shares == pytest.approx(weights.cumsum() - weights / 2, abs=1e-5)


def test_eight_days_hold_each_season_and_day_type_at_its_true_weight():
    weights = {(day.season, day.day_type): day.weight for day in day_kinds(Study())[:-2]}
    assert len(weights) == 8
    for (_, day_type), weight in weights.items():
        assert weight == pytest.approx((5 if day_type == "weekday" else 2) / 7 / 4)


@pytest.mark.parametrize("count", [1, 2, 3, 8, 64])
def test_the_weights_sum_to_one_and_the_ends_of_the_forecast_have_none(count):
    study = Study(demand_scenarios=count)
    *days, least, most = day_kinds(study)
    assert len(days) == count
    assert sum(day.weight for day in days) == pytest.approx(1)
    assert [(end.fleet, end.weight) for end in (least, most)] == [(study.fleet_min, 0), (study.fleet_max, 0)]


def test_ro_fixes_the_fleet_at_its_largest():
    assert {day.fleet for day in day_kinds(Study(uncertainty="ro")) if day.weight} == {Study().fleet_max}


def test_a_larger_fleet_adds_sessions_and_changes_none(case):
    smaller, larger = (build_demand(case, Study(), fleet) for fleet in (3000, 3020))
    added = larger.sessions[:-2] - smaller.sessions[:-2]
    assert added.min() == 0 and (added.sum(axis=1) == 3).all()
    extra_kw = larger.load_kw[:-2] - smaller.load_kw[:-2]
    assert extra_kw.min() > -1e-9
    assert np.abs(extra_kw[added == 0]).max() < 1e-9


def test_only_the_seed_changes_the_days(case):
    days = build_demand(case, Study()).load_kw
    assert np.array_equal(days, build_demand(case, Study(station_type="ev", load_fluctuation=0.5)).load_kw)
    assert not np.array_equal(days, build_demand(case, Study(seed=1)).load_kw)


def test_origins_follow_population_and_zone_and_energy_follows_the_season(case):
    study = Study(charges_per_ev_day=1)
    demand = simulate_days(case, study, [DayKind(50_000, "summer", "weekend", 0, 1.0)])
    pull = np.array([hub.population * {"residential": 1.1, "office": 0.4}[hub.zone] for hub in case.hubs])
    assert demand.sessions[0] / 50_000 == pytest.approx(pull / pull.sum(), abs=0.01)
    assert demand.load_kw.sum() / 50_000 == pytest.approx(60 * (0.9 - 0.4) * 1.1, rel=0.01)


def test_energy_is_capped_at_what_the_stay_allows(case):
    study = Study(charges_per_ev_day=1, battery_kwh=2000, ev_max_kw=1)
    load_kw = simulate_days(case, study, [DayKind(1, "spring", "weekday", 0, 1.0)]).load_kw
    assert set(load_kw.ravel()) == {0, 1}
    assert 6 <= load_kw.sum() <= 12


def test_a_session_pays_the_least_bill_and_spreads_evenly_over_equal_prices():
    rng = np.random.default_rng(0)
    price = rng.choice([0.25, 0.65, 1.11], 24)
    arrive, stay, most = rng.integers(0, 24, 40), rng.integers(1, 25, 40), rng.uniform(5, 50, 40)
    energy = rng.random(40) * stay * most
    for session, load in enumerate(charging_kw(arrive, stay, energy, most, price)):
        hours = (arrive[session] + np.arange(stay[session])) % 24
        least = linprog(
            price[hours], A_eq=[np.ones(len(hours))], b_eq=[energy[session]], bounds=(0, most[session])
        )
        assert load[hours].sum() == pytest.approx(energy[session]) == load.sum()
        assert load @ price == pytest.approx(least.fun)
        assert load.max() <= most[session] + 1e-9
        assert all(np.ptp(load[hours][price[hours] == level]) == 0 for level in set(price[hours]))
