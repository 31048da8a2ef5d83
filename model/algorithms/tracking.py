"""Adaptive inexact column-and-constraint generation (A-iC&CG) as published, Table I.

The master plans for ever larger fleets, and the oracle judges by ever smaller ones.
The two bounds belong to different problems and may cross (Remark 2), so they are recorded as unproven.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from model.algorithms.ccg import FIRST_TOLERANCE, Answer, Verdict, exact_tolerance, generate, relative_gap
from model.masters.local.search import cheapest_build
from model.masters.protocol import MasterFactory, PlanningMaster
from model.middle.demand import fleet_quantile
from model.middle.response import respond
from model.monitor import Aside, Monitor, finite_or_none
from model.pricing import Pricer, RobustScenario
from model.problem import Design, Problem
from model.result import Iteration, PublishedStop
from model.study import Study

TIME_SHARE = 0.25  # of the time limit, at most
# It proves nothing, so with the automatic solver it is short, and waits until a useful gap is proven.
AUTO_SECONDS, AUTO_GAP = 3.0, 0.01


def tracking_seconds(study: Study) -> float:
    return min(TIME_SHARE * study.time_limit_s, AUTO_SECONDS if study.solver == "auto" else inf)


def gap_before_tracking(study: Study) -> float:
    return max(AUTO_GAP if study.solver == "auto" else FIRST_TOLERANCE, exact_tolerance(study.gap))


def fleet_is_uncertain(problem: Problem) -> bool:
    study = problem.study
    return bool(problem.demand.kinds) and study.uncertainty != "ro" and study.fleet_min < study.fleet_max


class _Draws:
    """Step 3.1: each fleet is drawn between the last draw's mean and one end of the forecast."""

    def __init__(self, problem: Problem, end: int, stream: int) -> None:
        study = problem.study
        self.problem, self.end = problem, end
        self.mean = (study.fleet_min + study.fleet_max) / 2
        self.fleet: int | None = None
        self.random = np.random.default_rng([study.seed, 3, stream])

    def next_problem(self) -> Problem:
        low, high = sorted((self.mean, self.end))
        self.mean = (low + high) / 2
        self.fleet = round(fleet_quantile(low, high, self.random.random()))
        return self.problem.with_fleet(self.fleet)


class _Tracker:
    """The master and the oracle of the published loop."""

    def __init__(self, monitor: Monitor, make_master: MasterFactory) -> None:
        self.pricer, self.make_master = monitor.pricer, make_master
        problem = self.pricer.problem
        self.watch = Aside(monitor, monitor.seconds() + tracking_seconds(problem.study))
        self.larger = _Draws(problem, problem.study.fleet_max, 0)
        self.smaller = _Draws(problem, problem.study.fleet_min, 1)
        self.master: PlanningMaster | None = None
        self.scenario_count = 0
        self.charging_kw: dict[str, tuple[float, ...]] = {}

    def _pricer_of(self, sampled: Problem) -> Pricer:
        pricer = Pricer(sampled)
        pricer.interrupted = self.watch.interrupted
        return pricer

    def solve(self, scenarios: Sequence[RobustScenario], tolerance: float, floor: float) -> Answer[Design]:
        if not scenarios:
            design = cheapest_build(self.pricer.problem)
            cost = self.pricer.problem.investment(design)
            return Answer(design, cost, cost)
        if self.master is None or len(scenarios) > self.scenario_count:
            sampled = self._pricer_of(self.larger.next_problem())
            if self.pricer.best:
                sampled(self.pricer.best.design)
            self.master, self.scenario_count = self.make_master(sampled, self.watch), len(scenarios)
        return self.master.solve(scenarios, tolerance, floor)

    def judge(self, design: Design) -> Verdict[RobustScenario]:
        self.pricer(design)
        sampled = self.smaller.next_problem()
        response = respond(sampled.drivers, sampled.demand, design.sites)
        self.charging_kw = {}
        if response is not None:
            loads = np.tensordot(sampled.demand.weights, response.load_kw, 1).round(2).tolist()
            ids = [sampled.case.hubs[site].id for site in design.sites]
            self.charging_kw = dict(zip(ids, map(tuple, loads), strict=True))
        pricing = self._pricer_of(sampled)(design)
        return Verdict(pricing.upper, pricing.scenario)


def track(monitor: Monitor, make_master: MasterFactory) -> list[RobustScenario]:
    """Run until the published test stops it, note where, and return the scenarios that it found."""
    tracker, pricer = _Tracker(monitor, make_master), monitor.pricer
    scenarios: list[RobustScenario] = []
    for step in generate(tracker, tracker.judge, scenarios, pricer.problem.study.gap, FIRST_TOLERANCE):
        monitor.record(
            Iteration(
                seconds=monitor.seconds(),
                phase="tracking",
                lower=finite_or_none(step.lower),
                upper=finite_or_none(step.upper),
                fleet=tracker.smaller.fleet,
                proven=False,
                charging_kw=tracker.charging_kw,
            )
        )
        # A larger fleet may have no plan at all, and then the published test has no gap to claim.
        if step.move == "optimal" and step.lower < inf:
            cost = pricer.in_full(step.plan).upper if step.plan else inf
            monitor.published_stop = PublishedStop(
                seconds=monitor.seconds(),
                claimed_gap=relative_gap(step.lower, step.upper),
                proven_gap=finite_or_none(relative_gap(monitor.lower, cost)),
                plan_cost=finite_or_none(cost),
            )
    return scenarios
