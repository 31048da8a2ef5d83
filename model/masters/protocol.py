"""What a planning master is given, besides the loop's own `Master` protocol."""

from collections.abc import Callable
from math import inf
from typing import Protocol

from model.algorithms.ccg import Master
from model.pricing import Pricer, RobustScenario
from model.problem import Design


class Watch(Protocol):
    """A master's line to the clock and the screen."""

    def interrupted(self) -> bool:
        """Whether to return now with what there is. Cheap: poll it several times a second."""

    def seconds_left(self) -> float: ...

    def report(self, bound: float) -> None:
        """Publish a proven bound on the master's problem, and the pricer's best plan. Cheap."""


PlanningMaster = Master[Design, RobustScenario]

# A master solves `pricer.problem`, starts from `pricer.best` and hands each promising design to the pricer.
# It is called with at least one scenario, and again with the same or more, so it may keep its work.
MasterFactory = Callable[[Pricer, Watch], PlanningMaster]


class Unwatched:
    """The `Watch` of a master that may take as long as it needs."""

    def interrupted(self) -> bool:
        return False

    def seconds_left(self) -> float:
        return inf

    def report(self, bound: float) -> None:
        """Nobody is there to tell."""
