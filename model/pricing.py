"""The oracle: a design's exact cost through the middle and lower levels, and the scenario that shows it."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats
from model.errors import FalseBoundError
from model.lower.box import Box, Corner
from model.lower.feeders import Feeders
from model.lower.kkt_step import KktStep
from model.lower.limits import Breach, LimitPoint, worst_breach
from model.lower.operation import Operation, idle_flow, operate
from model.lower.storage import Dispatch, ties_touch_limits
from model.lower.worst_case import WorstCase, cost_at, worst_case
from model.middle.response import respond
from model.problem import Design, Problem

ROUNDING = 1e-6  # of the cost's parts together: how far floating point and the solvers can lift a bound
GRACE_SECONDS = 0.5  # for which pricing goes on once a run is interrupted


@dataclass(frozen=True, eq=False)
class RobustScenario:
    """A corner of the box for each demand scenario, and those scenarios' weights."""

    p_high: Flags  # (scenario, node, hour)
    q_high: Flags
    weights: Floats  # (scenario,)

    def corner(self, scenario: int) -> Corner:
        return Corner(self.p_high[scenario], self.q_high[scenario])

    @cached_property
    def _key(self) -> bytes:
        return Corner(self.p_high, self.q_high).key + self.weights.round(12).tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RobustScenario) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


def high_load_scenario(problem: Problem) -> RobustScenario:
    """High load with low PV at the nominal weights: the usual worst case."""
    high = np.ones((len(problem.demand.weights), *problem.loads.p_low.shape), dtype=bool)
    return RobustScenario(high, high, problem.demand.weights)


@dataclass(frozen=True)
class Pricing:
    """Bounds on a design's planning cost.

    They are equal unless storage leaves the worst case open or the AC check is put off. An infinite `lower`
    proves the design infeasible; only a finite `upper` proves it feasible. `travel` and `losses` are parts
    of `upper`.
    """

    design: Design
    lower: float
    upper: float
    scenario: RobustScenario
    travel: float = np.inf
    losses: float = np.inf
    breach: Breach | None = None
    breach_scenario: int = 0
    days: tuple[WorstCase, ...] = ()  # by scenario, for a plan that beat its rival
    awaits_ac: bool = False

    @property
    def ceiling(self) -> float:
        """No true bound on a set of designs that holds this one is higher."""
        if self.upper == np.inf:
            return np.inf
        operation = self.travel + self.losses
        return self.upper + ROUNDING * max(abs(self.upper - operation) + operation, 1.0)

    def audit(self, bound: float, source: str) -> None:
        """Raise FalseBoundError unless a bound on designs that include this one can be true."""
        if not bound <= self.ceiling:
            raise FalseBoundError(
                f"{source} gave a lower bound of {bound}, but {self.design} costs {self.upper}"
            )


def worst_weights(problem: Problem, costs: Floats) -> Floats:
    """Under DRO, `dro_radius` of probability moves from the cheapest scenarios to the dearest."""
    weights = problem.demand.weights.copy()
    if problem.study.uncertainty == "dro":
        *cheaper, dearest = sorted(np.flatnonzero(weights > 0), key=lambda scenario: costs[scenario])
        left = problem.study.dro_radius
        for scenario in cheaper:
            moved = min(left, weights[scenario])
            weights[scenario] -= moved
            weights[dearest] += moved
            left -= moved
    return weights


def _worst_days(
    problem: Problem, feeders: Feeders, boxes: list[Box], kkt_step: KktStep | None
) -> dict[int, WorstCase]:
    """By scenario, ending at the first that is infeasible. The largest fleet is last and is tried first."""
    days = {}
    for scenario, box in reversed(list(enumerate(boxes))):
        if problem.demand.weights[scenario] == 0 and not feeders.breach(box):
            idle = Dispatch.idle(len(feeders.store_nodes))
            days[scenario] = WorstCase(0.0, 0.0, box.uniform_corner(True, True), idle)
        else:
            day = worst_case(feeders, box)
            # A day of no weight has only to be proven feasible.
            matters = problem.demand.weights[scenario] > 0 or day.upper == np.inf
            days[scenario] = kkt_step(feeders, box, day) if kkt_step and matters else day
        if days[scenario].lower == np.inf:
            break
    return days


def operations(
    feeders: Feeders, boxes: list[Box], known: Sequence[WorstCase], tariff: Floats | None
) -> list[Operation]:
    """Each day in AC."""
    days = known or [worst_case(feeders, box) for box in boxes]
    return [operate(feeders, box, day, tariff) for box, day in zip(boxes, days, strict=True)]


def _ac_breach(
    problem: Problem, feeders: Feeders, boxes: list[Box], days: Sequence[WorstCase]
) -> tuple[Breach, int] | None:
    """The worst, with its scenario."""
    tariff = problem.price if len(feeders.store_nodes) and ties_touch_limits(feeders) else None
    breaches = (operation.breach(feeders) for operation in operations(feeders, boxes, days, tariff))
    found = [(breach, scenario) for scenario, breach in enumerate(breaches) if breach]
    return max(found, key=lambda pair: pair[0].excess, default=None)


def price(
    problem: Problem,
    design: Design,
    kkt_step: KktStep | None = None,
    rival: float = np.inf,
    is_late: Callable[[], bool] = bool,
) -> Pricing:
    """The AC check is put off for a design that is dearer than `rival` in any case.

    Raises TimeoutError if `is_late` comes true while batteries are dispatched.
    """
    usual = high_load_scenario(problem)
    response = respond(problem.drivers, problem.demand, design.sites)
    if response is None or not problem.allows(design):
        return Pricing(design, np.inf, np.inf, usual)
    feeders = replace(problem.feeders(design), is_late=is_late)
    boxes = [problem.box(design.sites, load) for load in response.load_kw]
    days = _worst_days(problem, feeders, boxes, kkt_step)
    p_high, q_high = usual.p_high.copy(), usual.q_high.copy()
    for index, day in days.items():
        p_high[index], q_high[index] = day.corner.p_high, day.corner.q_high
        if day.lower == np.inf:
            scenario = RobustScenario(p_high, q_high, usual.weights)
            return Pricing(design, np.inf, np.inf, scenario, breach=day.breach, breach_scenario=index)

    in_order = tuple(days[index] for index in sorted(days))
    least, most = np.array([(day.lower, day.upper) for day in in_order]).T
    travel = problem.travel_price * response.travel_km
    scenario = RobustScenario(p_high, q_high, worst_weights(problem, travel + least))
    investment = problem.investment(design) + problem.charger_cost(design.sites, response)
    lower = investment + float(scenario.weights @ (travel + least))
    if np.isinf(most).any():
        return Pricing(design, lower, np.inf, scenario)
    if problem.limits.in_ac and lower > rival:
        return Pricing(design, lower, np.inf, scenario, awaits_ac=True)
    kept: tuple[WorstCase, ...] = ()
    if lower <= rival:  # a day that was only proven feasible, at no cost, now needs its own worst case
        kept = tuple(
            d if d.upper > 0 else worst_case(feeders, b) for d, b in zip(in_order, boxes, strict=True)
        )
    if problem.limits.in_ac and (failed := _ac_breach(problem, feeders, boxes, kept)):
        return Pricing(design, np.inf, np.inf, scenario, breach=failed[0], breach_scenario=failed[1])
    weights = worst_weights(problem, travel + most)
    travel_cost, losses = float(weights @ travel), float(weights @ most)
    upper = investment + travel_cost + losses
    return Pricing(design, min(lower, upper), upper, scenario, travel_cost, losses, days=kept)


def cost_under(problem: Problem, design: Design, scenarios: Sequence[RobustScenario]) -> float:
    """The master's objective: the design's cost in the worst of these scenarios alone."""
    response = respond(problem.drivers, problem.demand, design.sites)
    if response is None or not problem.allows(design):
        return np.inf
    feeders = problem.feeders(design)
    boxes = [problem.box(design.sites, load) for load in response.load_kw]
    operation = 0.0
    for scenario in scenarios:
        losses = np.array([cost_at(feeders, box, scenario.corner(i)) for i, box in enumerate(boxes)])
        if np.isinf(losses).any():
            return np.inf
        operation = max(operation, scenario.weights @ (problem.travel_price * response.travel_km + losses))
    return problem.investment(design) + problem.charger_cost(design.sites, response) + float(operation)


class Pricer:
    """Prices each design of one problem once, and remembers the best.

    Until there is a best, `closest` is the design that misses the limits by least, on its worst day.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.priced: dict[Design, Pricing] = {}
        self.best: Pricing | None = None
        self.closest: Design | None = None
        self.learnt_points: list[LimitPoint] = []  # by each local search, for the next
        self._least_miss = np.inf
        self.interrupted: Callable[[], bool] = bool
        self.kkt_step = KktStep(problem.study, lambda: self.interrupted())
        self._deadline = np.inf
        self._scenarios: dict[RobustScenario, RobustScenario] = {}

    @property
    def upper(self) -> float:
        return self.best.upper if self.best else np.inf

    def __call__(self, design: Design) -> Pricing:
        """Enough to tell whether it is the best so far."""
        return self.priced.get(design) or self._price(design, self.upper)

    def in_full(self, design: Design) -> Pricing:
        """With its AC check, even where it is not the best."""
        known = self.priced.get(design)
        return known if known and not known.awaits_ac else self._price(design, np.inf)

    def _is_late(self) -> bool:
        if self._deadline == np.inf and self.interrupted():
            self._deadline = time.monotonic() + GRACE_SECONDS
        return time.monotonic() > self._deadline

    def _price(self, design: Design, rival: float) -> Pricing:
        try:
            found = price(self.problem, design, None, rival, self._is_late)
        except TimeoutError:  # nothing is known of it but its investment
            return Pricing(design, self.problem.investment(design), np.inf, high_load_scenario(self.problem))
        if self.kkt_step.is_wanted(found.lower, found.upper, self.upper):
            with suppress(TimeoutError):
                found = price(self.problem, design, self.kkt_step, rival, self._is_late)
        # Most designs share their worst case, and one copy of it is enough.
        shared = self._scenarios.setdefault(found.scenario, found.scenario)
        self.priced[design] = found = replace(found, scenario=shared)
        if found.upper < self.upper:
            self.best = found
        elif self.best is None and found.breach and found.breach.excess < self._least_miss:
            self._note_miss(design, found.breach)
        return found

    def _note_miss(self, design: Design, first: Breach) -> None:
        feeders = self.problem.feeders(design)
        worst = worst_breach(feeders.limits.at(feeders.tree, idle_flow(feeders, self.problem.boxes(design))))
        if (miss := max(first.excess, (worst or first).excess)) < self._least_miss:
            self.closest, self._least_miss = design, miss
