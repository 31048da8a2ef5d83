"""The column-and-constraint generation loop of the paper's Tables I and IV, for any master and oracle."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import Generic, Literal, Protocol, TypeVar

Plan = TypeVar("Plan")
Scenario = TypeVar("Scenario", bound=Hashable)
ScenarioIn = TypeVar("ScenarioIn", contravariant=True)

FIRST_TOLERANCE = 0.02
ALPHA = 0.2
# Floating point cannot prove less, so a smaller gap counts as this one.
SMALLEST_GAP = 1e-7


def relative_gap(lower: float, upper: float) -> float:
    """(upper - lower) / |upper|. A cost below one unit of money counts as one."""
    return inf if upper == inf else (upper - lower) / max(abs(upper), 1.0)


def is_close(value: float, bound: float, tolerance: float, floor: float = -inf) -> bool:
    """Whether a master may stop. The floor constraint lifts both of its bounds."""
    return relative_gap(max(bound, floor), max(value, floor)) <= tolerance


@dataclass(frozen=True)
class Answer(Generic[Plan]):
    """A master's best plan and its value.

    `bound` is proven without the floor; infinity proves that no plan exists. `interrupted` says that the
    clock or the user ended the solve before it reached its tolerance.
    """

    plan: Plan | None
    value: float
    bound: float
    interrupted: bool = False


class Master(Protocol[Plan, ScenarioIn]):
    def solve(self, scenarios: Sequence[ScenarioIn], tolerance: float, floor: float) -> Answer[Plan]:
        """Minimise the cost in the worst of the scenarios, until `is_close` holds."""


@dataclass(frozen=True)
class Verdict(Generic[Scenario]):
    """A proven bound above a plan's cost, infinite unless it is feasible, and the scenario that shows it."""

    cost: float
    scenario: Scenario


Move = Literal[
    "exploration", "exploitation", "backtracking", "optimal", "infeasible", "gap-open", "interrupted"
]


@dataclass(frozen=True)
class Step(Generic[Plan]):
    """The state after one master and one oracle call, and what the loop does next."""

    move: Move
    lower: float
    upper: float
    plan: Plan | None  # the best so far
    master_value: float
    tolerance: float
    effective: bool


def inexactness_threshold(gap: float) -> float:
    return 0.9 * gap / (1 + gap)


def exact_tolerance(gap: float) -> float:
    """A master this close is exact for the purpose. The rest of the gap is left to the oracle."""
    return 0.95 * max(gap, SMALLEST_GAP)


def generate(
    master: Master[Plan, Scenario],
    oracle: Callable[[Plan], Verdict[Scenario]],
    scenarios: list[Scenario],
    gap: float,
    tolerance: float,
) -> Iterator[Step[Plan]]:
    """iC&CG from a first master `tolerance`; with `exact_tolerance(gap)` it is C&CG. Extends `scenarios`."""
    gap = max(gap, SMALLEST_GAP)
    exact = exact_tolerance(gap)
    tolerance = max(tolerance, exact)
    lower, upper, floor = -inf, inf, -inf
    best: Plan | None = None
    while True:
        answer = master.solve(scenarios, tolerance, floor)
        # Strict, unlike the paper: a bound that only repeats an imposed floor proves nothing.
        effective = floor <= lower or relative_gap(floor, answer.bound) > SMALLEST_GAP / 10
        lower = max(lower, answer.bound)
        value = max(answer.value, floor)
        verdict = None if answer.plan is None else oracle(answer.plan)
        if verdict is not None and verdict.cost < upper:
            upper, best = verdict.cost, answer.plan

        can_tighten = tolerance > exact or floor > lower
        move: Move
        if lower == inf and upper == inf:
            move = "infeasible"
        elif relative_gap(lower, upper) <= gap:
            move = "optimal"
        elif answer.interrupted:
            move = "interrupted"
        elif (
            verdict is not None
            and verdict.scenario not in scenarios
            and not (can_tighten and relative_gap(value, upper) < inexactness_threshold(gap))
        ):
            move = "exploration"
            scenarios.append(verdict.scenario)
        elif can_tighten:
            move = "exploitation" if effective else "backtracking"
        else:
            move = "gap-open"
        yield Step(move, lower, upper, best, value, tolerance, effective)

        if move == "exploration":
            floor = value if tolerance > exact else lower
        elif move in ("exploitation", "backtracking"):
            floor, tolerance = lower, max(ALPHA * tolerance, exact)
        else:
            return
