"""The one generation loop, on the example of Zeng and Zhao (2013) and on tables of costs."""

from itertools import combinations, islice
from math import inf, prod

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from model.algorithms.ccg import (
    ALPHA,
    FIRST_TOLERANCE,
    Answer,
    Verdict,
    exact_tolerance,
    generate,
    inexactness_threshold,
    is_close,
    relative_gap,
)

BUILDING = np.array([400, 414, 326, 18, 25, 20])  # opening each facility, then a unit of its capacity
SHIPPING = np.array([22, 33, 24, 33, 23, 30, 20, 25, 27])
SENT, RECEIVED = np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))


def demand_vertices():
    rows = np.vstack([-np.eye(3), np.eye(3), [1, 1, 1], [1, 1, 0]])
    sides = np.array([0, 0, 0, 1, 1, 1, 1.8, 1.2])
    bases = [list(chosen) for chosen in combinations(range(8), 3) if np.linalg.det(rows[list(chosen)])]
    points = [np.linalg.solve(rows[chosen], sides[chosen]) for chosen in bases]
    return sorted(
        {tuple(([206, 274, 220] + 40 * g).round(6)) for g in points if (rows @ g <= sides + 1e-9).all()}
    )


class FacilityMaster:
    """Variables: open (3), capacity (3), eta, and nine shipments for each scenario."""

    def solve(self, scenarios, tolerance, floor):
        size = 7 + 9 * len(scenarios)
        column = np.eye(size)
        rows = [
            LinearConstraint(column[3:6] - 800 * column[:3], ub=0),
            LinearConstraint(column[3:6].sum(axis=0), lb=772),
        ]
        for index, demand in enumerate(scenarios):
            shipments = column[7 + 9 * index :][:9]
            rows += [
                LinearConstraint(SENT @ shipments - column[3:6], ub=0),
                LinearConstraint(RECEIVED @ shipments, lb=demand),
                LinearConstraint(SHIPPING @ shipments - column[6], ub=0),
            ]
        is_binary = np.arange(size) < 3
        found = milp(
            BUILDING @ column[:6] + column[6],
            constraints=rows,
            integrality=is_binary,
            bounds=Bounds(0, np.where(is_binary, 1, inf)),
            options={"mip_rel_gap": tolerance},
        )
        return Answer(tuple(found.x[:6].round(6)), found.fun, found.mip_dual_bound)


def dearest_demand(plan):
    def shipping(demand):
        return linprog(SHIPPING, A_ub=np.vstack([SENT, -RECEIVED]), b_ub=[*plan[3:], *-np.array(demand)]).fun

    worst = max(demand_vertices(), key=shipping)
    return Verdict(BUILDING @ plan + shipping(worst), worst)


@pytest.mark.parametrize("tolerance", [exact_tolerance(1e-6), FIRST_TOLERANCE], ids=["ccg", "iccg"])
def test_the_textbook_example(tolerance):
    assert len(demand_vertices()) == 12
    first, *_, last = generate(FacilityMaster(), dearest_demand, [], 1e-6, tolerance)
    assert (first.master_value, first.upper) == pytest.approx((14_296, 35_238))
    assert last.move == "optimal"
    assert (last.lower, last.upper) == pytest.approx((33_680, 33_680))
    assert last.plan[:3] == (1, 0, 1)


def test_ccg_proves_the_textbook_example_in_two_or_three_iterations():
    steps = list(generate(FacilityMaster(), dearest_demand, [], 1e-6, exact_tolerance(1e-6)))
    assert steps[0].lower == pytest.approx(14_296)
    assert [step.move for step in steps] in (["exploration"] * count + ["optimal"] for count in (1, 2))


class IdleMaster:
    """On a (plan, scenario) table: the worst plan and the weakest bound that the tolerance permits."""

    def __init__(self, costs):
        self.costs, self.floors = costs, []

    def solve(self, scenarios, tolerance, floor):
        self.floors.append(floor)
        values = self.costs[:, scenarios].max(axis=1)
        allowed = [
            plan for plan, value in enumerate(values) if is_close(value, values.min(), tolerance, floor)
        ]
        plan = max(allowed, key=values.__getitem__)
        return Answer(plan, values[plan], min(values.min(), values[plan] * (1 - tolerance)))

    def judge(self, plan):
        return Verdict(self.costs[plan].max(), int(self.costs[plan].argmax()))


def run_table(costs, gap, tolerance):
    master = IdleMaster(np.array(costs, dtype=float))
    return list(islice(generate(master, master.judge, [0], gap, tolerance), 200)), master.floors


def random_table(seed):
    rng = np.random.default_rng(seed)
    return 100 + rng.uniform(0, 10, (40, 1)) + rng.uniform(0, rng.choice([1, 5, 30]), (40, 8))


def test_exploration_adds_the_scenario_that_the_master_lacked():
    steps, _ = run_table([[10, 100], [50, 60]], 1e-4, exact_tolerance(1e-4))
    assert [(step.move, step.plan, step.upper) for step in steps] == [
        ("exploration", 0, 100),
        ("optimal", 1, 60),
    ]


def test_exploitation_tightens_the_master_until_it_finds_the_better_plan():
    steps, _ = run_table([[100], [101]], 1e-3, 0.02)
    assert [(step.move, step.plan) for step in steps] == [
        ("exploitation", 1),
        ("exploitation", 0),
        ("optimal", 0),
    ]
    assert [step.tolerance for step in steps] == pytest.approx([0.02, 0.02 * ALPHA, exact_tolerance(1e-3)])


def test_backtracking_withdraws_a_floor_that_passed_the_optimum():
    steps, floors = run_table([[100, 100], [109, 130], [108, 112]], 1e-3, 0.1)
    assert [step.move for step in steps[:2]] == ["exploration", "backtracking"]
    assert floors[1] == 109 and not steps[1].effective
    assert floors[2] == steps[1].lower <= 100
    assert (steps[-1].move, steps[-1].plan) == ("optimal", 0)


@pytest.mark.parametrize("tolerance", [exact_tolerance(1e-3), 0.02, 0.1])
def test_every_bound_holds_and_the_loop_ends_within_the_gap(tolerance):
    for seed in range(100):
        optimum = random_table(seed).max(axis=1).min()
        steps, _ = run_table(random_table(seed), 1e-3, tolerance)
        assert all(step.lower <= optimum <= step.upper for step in steps), seed
        assert steps[-1].move == "optimal" and relative_gap(steps[-1].lower, steps[-1].upper) <= 1e-3, seed


def test_the_gap_bound_of_proposition_1():
    """At exploitation, gap <= 1 - (1 - threshold) prod(1 - tolerance) since the last effective step."""
    threshold, chains = inexactness_threshold(0.01), []
    for seed in range(300):
        tolerances = []
        for step in run_table(random_table(seed), 0.01, 0.05)[0]:
            tolerances = [step.tolerance] if step.effective else [*tolerances, step.tolerance]
            if relative_gap(step.master_value, step.upper) < threshold:
                promised = 1 - (1 - threshold) * prod(1 - tolerance for tolerance in tolerances)
                assert relative_gap(step.lower, step.upper) <= promised + 1e-12, seed
                chains.append(len(tolerances))
    assert chains.count(1) > 100 and sum(length > 1 for length in chains) > 20


class Says:
    def __init__(self, answer):
        self.solve = lambda *_: answer


@pytest.mark.parametrize(
    ("answer", "cost", "move"),
    [
        (Answer(None, inf, inf), inf, "infeasible"),
        (Answer(None, inf, 5.0, interrupted=True), inf, "interrupted"),
        (Answer("plan", 10.0, 5.0, interrupted=True), 10.0, "interrupted"),
        (Answer("plan", 10.0, 10.0), 12.0, "gap-open"),
        (Answer("plan", 10.0, 10.0), inf, "gap-open"),
        (Answer("plan", -10.0, -10.0), -10.0, "optimal"),
    ],
)
def test_how_the_loop_ends(answer, cost, move):
    *_, last = islice(generate(Says(answer), lambda _: Verdict(cost, "known"), ["known"], 1e-4, 0.02), 50)
    assert (last.move, last.lower, last.upper) == (move, answer.bound, cost)
