"""Gurobi, for real, within the 200 variables that the licence in its wheel allows a quadratic model."""

import sys

import pytest

from geodata import load_case
from model.errors import InputError
from model.masters.availability import gurobi_problem
from model.solve import solve
from model.study_checks import make_study
from tests.conftest import require
from tests.model.exhaustive import optimum
from tests.model.lone_master import assert_finds_and_proves
from tests.model.random_cases import random_case, solved_case


@pytest.fixture
def gurobipy():
    require(gurobi_problem() is None, str(gurobi_problem()))
    return sys.modules["gurobipy"]


@pytest.fixture
def checked_anew():
    gurobi_problem.cache_clear()
    yield
    gurobi_problem.cache_clear()


def small_case(seed, situation):
    case, study = random_case(seed, situation, loads=3, hubs=2, extra_corridors=2)
    return case, study, optimum(case, study)


@pytest.mark.parametrize("situation", ["ev", "pv-ev", "no-hubs", "line-limit", "low-voltage", "station-max"])
@pytest.mark.parametrize("seed", [0, 1])
def test_it_agrees_with_exhaustive_search(gurobipy, seed, situation):
    assert_finds_and_proves(*small_case(seed, situation), "gurobi")


def test_the_losses_and_the_capacity_circle_are_quadratic_constraints(gurobipy):
    model = assert_finds_and_proves(*small_case(0, "line-limit"), "gurobi").method.relaxation.program.model
    for family in (model.loss, model.line_capacity):
        assert {row.body.polynomial_degree() for row in family.values()} == {2}


def test_a_plan_that_one_tolerance_cut_off_is_found_at_the_next(gurobipy):
    assert_finds_and_proves(*solved_case(1, "ev"), "gurobi")


def test_a_whole_run(gurobipy):
    case, study, best = small_case(0, "pv-ev")
    result = solve(case, study.model_copy(update={"solver": "gurobi"}))
    assert (result.status, result.run.solver) == ("optimal", "gurobi")
    assert result.costs.planning == pytest.approx(best.cost, rel=1e-6)


def test_a_model_too_large_for_the_licence_is_refused_by_name(gurobipy):
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        model.addVars(2001)
        try:
            model.optimize()
            pytest.skip("this Gurobi licence has no size limit")
        except gurobipy.GurobiError:
            pass
    case = load_case("longgang-fixed-day")
    with pytest.raises(InputError, match="too many for the size-limited Gurobi licence") as refusal:
        solve(case, make_study(case, {"solver": "gurobi"}))
    assert refusal.value.faults[0].problem.settings == ("solver",)


def test_where_it_is_not_installed_the_choice_is_refused_with_the_reason(monkeypatch, checked_anew):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    case, study = random_case(0)
    with pytest.raises(InputError, match="Gurobi is not installed"):
        solve(case, study.model_copy(update={"solver": "gurobi"}))


def test_a_damaged_licence_is_named(gurobipy, monkeypatch, tmp_path, checked_anew):
    (tmp_path / "gurobi.lic").write_text("not a licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    assert "Gurobi has no valid licence here" in str(gurobi_problem())
