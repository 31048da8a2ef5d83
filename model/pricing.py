"""The oracle: a design's exact cost through the middle and lower levels, and the scenario that shows it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats
from model.lower.box import Corner
from model.lower.last_step import LastStep
from model.lower.limits import Breach
from model.lower.storage import Dispatch
from model.lower.worst_case import WorstCase, cost_at, worst_case
from model.middle.response import Response, respond
from model.problem import Design, Problem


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

    They are equal unless storage leaves the worst case open. An infinite `lower` proves the design
    infeasible; only a finite `upper` proves it feasible. `travel` and `losses` are the parts of `upper`.
    """

    design: Design
    lower: float
    upper: float
    scenario: RobustScenario
    travel: float = np.inf
    losses: float = np.inf
    breach: Breach | None = None
    breach_scenario: int = 0
    kkt_days: tuple[WorstCase, ...] = ()  # by scenario, where the KKT model was called on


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
    problem: Problem, design: Design, response: Response, last_step: LastStep | None
) -> dict[int, WorstCase]:
    """By scenario, ending at the first that is infeasible. The largest fleet is last and is tried first."""
    feeders = problem.feeders(design)
    days = {}
    for scenario in reversed(range(len(problem.demand.weights))):
        box = problem.box(design.sites, response.load_kw[scenario])
        if problem.demand.weights[scenario] == 0 and not feeders.breach(box):
            idle = Dispatch.idle(len(feeders.store_nodes))
            days[scenario] = WorstCase(0.0, 0.0, box.uniform_corner(True, True), idle)
        else:
            day = worst_case(feeders, box)
            # A day of no weight has only to be proven feasible.
            matters = problem.demand.weights[scenario] > 0 or day.upper == np.inf
            days[scenario] = last_step(feeders, box, day) if last_step and matters else day
        if days[scenario].lower == np.inf:
            break
    return days


def price(problem: Problem, design: Design, last_step: LastStep | None = None) -> Pricing:
    usual = high_load_scenario(problem)
    response = respond(problem.drivers, problem.demand, design.sites)
    if response is None or not problem.allows(design):
        return Pricing(design, np.inf, np.inf, usual)
    days = _worst_days(problem, design, response, last_step)
    p_high, q_high = usual.p_high.copy(), usual.q_high.copy()
    for index, day in days.items():
        p_high[index], q_high[index] = day.corner.p_high, day.corner.q_high
        if day.lower == np.inf:
            scenario = RobustScenario(p_high, q_high, usual.weights)
            return Pricing(design, np.inf, np.inf, scenario, breach=day.breach, breach_scenario=index)

    least, most = np.array([(days[index].lower, days[index].upper) for index in sorted(days)]).T
    travel = problem.travel_price * response.travel_km
    scenario = RobustScenario(p_high, q_high, worst_weights(problem, travel + least))
    investment = problem.investment(design)
    lower = investment + float(scenario.weights @ (travel + least))
    if np.isinf(most).any():
        return Pricing(design, lower, np.inf, scenario)
    weights = worst_weights(problem, travel + most)
    travel_cost, losses = float(weights @ travel), float(weights @ most)
    upper = investment + travel_cost + losses
    kept = tuple(days[index] for index in sorted(days)) if last_step else ()
    return Pricing(design, min(lower, upper), upper, scenario, travel_cost, losses, kkt_days=kept)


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
    return problem.investment(design) + float(operation)


class Pricer:
    """Prices each design of one problem once, and remembers the best.

    Until there is a best, `closest` is the design that misses the limits by least, on its worst day.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.priced: dict[Design, Pricing] = {}
        self.best: Pricing | None = None
        self.closest: Design | None = None
        self._least_miss = np.inf
        self.last_step = LastStep(problem.study)
        self._scenarios: dict[RobustScenario, RobustScenario] = {}

    @property
    def upper(self) -> float:
        return self.best.upper if self.best else np.inf

    def __call__(self, design: Design) -> Pricing:
        if design not in self.priced:
            found = price(self.problem, design)
            if self.last_step.is_wanted(found.lower, found.upper, self.upper):
                found = price(self.problem, design, self.last_step)
            # Most designs share their worst case, and one copy of it is enough.
            shared = self._scenarios.setdefault(found.scenario, found.scenario)
            self.priced[design] = found = replace(found, scenario=shared)
            if found.upper < self.upper:
                self.best = found
            elif self.best is None and found.breach and found.breach.excess < self._least_miss:
                self._note_miss(design)
        return self.priced[design]

    def _note_miss(self, design: Design) -> None:
        breaches = map(self.problem.feeders(design).breach, self.problem.boxes(design))
        if (miss := max(breach.excess for breach in breaches if breach)) < self._least_miss:
            self.closest, self._least_miss = design, miss
