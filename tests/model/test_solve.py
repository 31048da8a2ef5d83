"""What `solve` promises besides the optimum."""

import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.large_case import large_case
from geodata import load_case
from model import pricing
from model.errors import InputError, NoPlanError
from model.masters import auto
from model.masters.local.search import LocalSearch, first_design
from model.masters.protocol import Unwatched
from model.masters.search.branch_and_bound import BranchAndBound
from model.pricing import Pricer, price
from model.problem import Design, build_problem
from model.solve import solve
from model.study import Study
from model.study_checks import make_study
from tests.model.exhaustive import Exhaustive, optimum, plan_cost
from tests.model.random_cases import random_case, solved_case


def longgang(source="longgang", **settings):
    case = load_case(source)
    return case, make_study(case, settings)


@pytest.fixture(scope="module")
def bundled():
    progress, plans = [], []
    return solve(*longgang(), on_progress=progress.append, on_plan=plans.append), progress, plans


def test_the_bundled_case_is_proven(bundled):
    result, progress, plans = bundled
    costs = result.costs
    assert (result.status, result.run.solver) == ("optimal", "search")
    assert result.bounds.upper == costs.planning
    assert 0 <= result.bounds.gap <= 1e-4
    assert result.bounds.gap == pytest.approx(1 - result.bounds.lower / costs.planning)
    assert costs.planning == pytest.approx(
        costs.lines + costs.stations - costs.subsidy + costs.travel + costs.losses
    )
    assert tuple(progress) == result.run.iterations
    assert plans and all(plan.status == "stopped" and plan.bounds.upper >= costs.planning for plan in plans)
    assert sum(station.sessions for station in result.day.stations) == round(0.15 * result.day.fleet)
    assert max(station.sessions for station in result.day.stations) <= 300


def test_proven_bounds_only_close(bundled):
    points = [point for point in bundled[0].run.iterations if point.proven and point.upper]
    assert all(a.lower <= b.lower <= b.upper <= a.upper for a, b in pairwise(points))


def test_the_published_stop_rests_on_crossed_bounds(bundled):
    run = bundled[0].run
    tracking = [point for point in run.iterations if point.phase == "tracking"]
    assert not any(point.proven for point in tracking)
    assert all(2987 <= point.fleet <= 3499 and len(point.charging_kw) == 4 for point in tracking)
    assert run.published_stop.claimed_gap < 0 < run.published_stop.proven_gap
    assert tracking[-1].upper < bundled[0].bounds.lower


def test_the_same_seed_gives_the_same_result(bundled):
    again, other = solve(*longgang()), solve(*longgang(seed=1))
    assert again.model_dump(exclude={"run"}) == bundled[0].model_dump(exclude={"run"})
    assert other.costs.planning != again.costs.planning


@pytest.mark.parametrize("algorithm", ["ccg", "iccg", "a-iccg"])
@pytest.mark.parametrize("uncertainty", ["sro", "ro", "dro"])
@pytest.mark.parametrize("situation", ["reverse-flow", "own-zone"])
def test_every_formulation_with_every_algorithm(situation, uncertainty, algorithm):
    case, study = random_case(2, situation, loads=4, extra_corridors=2)
    study = study.model_copy(update={"uncertainty": uncertainty, "algorithm": algorithm, "solver": "search"})
    result, best = solve(case, study), optimum(case, study).cost
    assert result.status == "optimal"
    assert result.bounds.lower <= best * (1 + 1e-9)
    assert result.costs.planning == pytest.approx(best, rel=study.gap)


def test_caution_never_lowers_the_cost():
    case, study = random_case(3, "pv-ev", loads=9, hubs=7, extra_corridors=6)
    steps = [
        {"load_fluctuation": 0, "pv_fluctuation": 0},
        {},
        {"uncertainty": "dro"},
        {"uncertainty": "dro", "dro_radius": 0.6},
        {"uncertainty": "dro", "dro_radius": 0.6, "load_fluctuation": 0.3},
    ]
    costs = [solve(case, study.model_copy(update=step | {"gap": 0})).costs.planning for step in steps]
    assert costs == sorted(costs) and costs[0] < costs[1] < costs[2] < costs[4]


@pytest.mark.parametrize("seed", range(3))
def test_alternatives_are_exactly_priced_and_distinct(seed):
    case, study = random_case(seed, "pv-ev", loads=4, hubs=6, extra_corridors=2)
    result = solve(case, study.model_copy(update={"gap": 0}))
    sitings = [frozenset(plan.stations) for plan in (result.plan, *(a.plan for a in result.alternatives))]
    extra = [alternative.extra_cost for alternative in result.alternatives]
    assert len(set(sitings)) == len(sitings) == 6
    assert extra == sorted(extra) and extra[0] >= 0
    assert [
        plan_cost(case, study, a.plan) - result.costs.planning for a in result.alternatives
    ] == pytest.approx(extra)
    search = Exhaustive(case, study)
    trees = list(search.trees())
    second = sorted(min(search.cost(lines, sites) for lines in trees) for sites in search.sitings())[1]
    assert result.costs.planning + extra[0] == pytest.approx(second)


def test_all_pairs_has_every_corridor_and_stop_keeps_the_plan():
    case, study = longgang("longgang-fixed-day", corridors="all-pairs")
    seen = []
    result = solve(
        case, study, on_progress=seen.append, should_stop=lambda: bool(seen) and seen[-1].lower > 2.2e6
    )
    assert result.status == "stopped"
    assert study.gap < result.bounds.gap < 0.04
    assert result.costs.planning < 0.91 * 2_545_724.7
    assert len(build_problem(case, study).network.corridors) == 1081
    listed = [{corridor.start, corridor.end} for corridor in case.corridors]
    added = [line for line in result.day.lines if {line.start, line.end} not in listed]
    assert added and all(line.geometry for line in added)


def test_the_time_limit_keeps_the_plan():
    result = solve(*longgang(corridors="all-pairs", time_limit_s=1e-3))
    assert result.status == "time-limit"
    assert result.bounds.lower < result.bounds.upper


def test_pricing_batteries_is_interrupted_and_claims_nothing(monkeypatch):
    problem = build_problem(*longgang(station_type="pv-ess-ev", line_capacity_kva=1e6, v_min_pu=0.5))
    pricer, design = Pricer(problem), first_design(problem)
    monkeypatch.setattr(pricing, "GRACE_SECONDS", -1.0)
    pricer.interrupted = lambda: True
    unfinished = pricer(design)
    assert (pricer.best, pricer.priced, unfinished.upper) == (None, {}, np.inf)
    assert unfinished.lower <= price(problem, design).upper < np.inf


def test_twice_the_fleet_is_proven_though_its_stations_fill():
    result = solve(*longgang(fleet_min=8000, fleet_max=12000, gap=0.006, algorithm="ccg", time_limit_s=600))
    assert result.status == "optimal"
    # The best plan that is known, and the optimum where stations never fill.
    assert 3_055_156 < result.bounds.lower <= 3_075_776


def test_batteries_carry_a_fleet_that_has_no_plan_without_them():
    case, study = longgang(station_type="pv-ess-ev", fleet_min=30000, fleet_max=40000, time_limit_s=600)
    local = LocalSearch(Pricer(build_problem(case, study)), Unwatched())
    local.start(goes_on_later=True)
    if local.pricer.best is None:
        local.approach_limits()
    local.run(30)
    assert local.pricer.upper < 1.1 * 7_570_000  # the search's bound at its root


def test_no_plan_in_time_is_not_called_infeasible():
    with pytest.raises(NoPlanError, match=r"(?s)time limit.*may still exist.*kVA over its capacity"):
        solve(*longgang("longgang-fixed-day", line_capacity_kva=4200, time_limit_s=1e-3))


def test_under_linear_limits_an_ac_breach_is_told_and_by_default_it_is_avoided():
    result = solve(*longgang("longgang-fixed-day", v_min_pu=0.9655, limits="linear"))
    assert result.ac.v_min_pu < 0.9655 <= result.ac.linear_v_min_pu
    assert not result.ac.within_limits
    assert "falls to 0.9647 p.u." in str(result.warnings[1])
    safe = solve(*longgang("longgang-fixed-day", v_min_pu=0.9655))
    assert safe.status == "optimal" and safe.ac.within_limits and safe.ac.v_min_pu >= 0.9655
    assert safe.costs.planning > result.costs.planning


def test_tight_lines_have_a_proven_plan():
    case, study = longgang("longgang-fixed-day", line_capacity_kva=4500, limits="linear")
    result = solve(case, study)
    assert result.status == "optimal"
    lines = tuple(i for i, c in enumerate(case.corridors) if (c.start, c.end) in result.plan.lines)
    sites = tuple(i for i, hub in enumerate(case.hubs) if hub.id in result.plan.stations)
    check = Exhaustive(case, study)
    carries, [(_, _, (_, p_high, _, q_high))] = check.grid(lines).carries, check.response(sites)
    assert 4300 < np.hypot(carries @ p_high, carries @ q_high).max() <= 4500


def test_a_faulty_study_is_refused():
    with pytest.raises(InputError, match="fleet_min"):
        solve(load_case("longgang"), Study(fleet_min=9, fleet_max=8))


def test_auto_turns_to_highs_where_the_search_stalls(monkeypatch):
    monkeypatch.setattr(BranchAndBound, "step", lambda search: None)
    monkeypatch.setattr(auto, "FIRST_CHECK_SECONDS", 0.01)
    case, study, best = solved_case(0, "pv-ev")
    result = solve(case, study.model_copy(update={"algorithm": "ccg"}))
    assert (result.status, result.run.solver) == ("optimal", "search+highs")
    assert result.bounds.lower <= best.cost * (1 + 1e-9)
    assert result.costs.planning == pytest.approx(best.cost, rel=study.gap)


WARM = """
import sys
from geodata import load_case
from model.kernels import compiled
from model.solve import kernels_are_compiled, solve, warm_up
from model.study_checks import make_study

warm_up()
before = [len(kernel.signatures) for kernel in compiled]
case = load_case("longgang")
solve(case, make_study(case, {"line_capacity_kva": 5500, "algorithm": "ccg"}))
case = load_case("longgang-growth")
solve(case, make_study(case, {"gap": 0.01, "algorithm": "ccg"}))
print([kernel.__name__ for kernel, count in zip(compiled, before) if len(kernel.signatures) > count])
print(kernels_are_compiled(), sorted({"dash", "geopandas", "pyomo"} & set(sys.modules)))
"""


def test_a_solve_after_warming_up_compiles_nothing_and_imports_little():
    printed = subprocess.run([sys.executable, "-c", WARM], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == ["[]", "True []"]


def test_all_pairs_is_refused_on_a_large_network():
    with pytest.raises(InputError, match="up to 316 nodes, and this case has 470"):
        solve(large_case(), Study(corridors="all-pairs"))


def test_a_design_that_breaks_the_planners_choices_has_no_price():
    case, study, best = solved_case(0, "pv-ev")
    design = Design(best.lines, best.sites)
    names = [f"{corridor.start}-{corridor.end}" for corridor in case.corridors]
    unused = next(name for line, name in enumerate(names) if line not in best.lines)
    assert price(build_problem(case, study), design).upper == pytest.approx(best.cost)
    for choice in ({"require_lines": (unused,)}, {"forbid_lines": (names[best.lines[0]],)}):
        assert price(build_problem(case, study.model_copy(update=choice)), design).lower == np.inf
