"""The roadmap's clock, and the single-stage solves that share its time."""

import hashlib
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

from model.algorithms.ccg import SMALLEST_GAP, relative_gap
from model.algorithms.planning import is_proven, optimise
from model.diagnosis.contradictions import contradictions
from model.diagnosis.shortfalls import shortfalls
from model.diagnosis.verdict import why_no_plan
from model.errors import InfeasibleError
from model.masters.choice import master_factory
from model.masters.local.needless_works import drop_needless_works
from model.masters.local.search import LocalSearch, first_design
from model.monitor import Monitor
from model.notices import notice
from model.pricing import Pricer
from model.problem import Design, Problem
from model.roadmap.reshaping import opening_design
from model.roadmap.result import Solved
from model.second_core import is_helper

ANY_PLAN = 0.999  # as a gap to reach
WORTH_REPEATING = 1.5  # times the seconds that a solve used up before; it starts its proof afresh


@dataclass
class Clock:
    """The `Watch` of the searches, which must end by `until`."""

    limit: float
    should_stop: Callable[[], bool]
    started: float = field(default_factory=time.monotonic)
    until: float = inf
    stopped: bool = False

    def seconds(self) -> float:
        return time.monotonic() - self.started

    def seconds_left(self) -> float:
        return min(self.limit, self.until) - self.seconds()

    def stop_asked(self) -> bool:
        if not (self.stopped or is_helper()):
            self.stopped = self.should_stop()
        return self.stopped

    def is_over(self) -> bool:
        return self.stop_asked() or self.seconds() >= self.limit

    def interrupted(self) -> bool:
        return self.stop_asked() or self.seconds_left() <= 0

    def report(self, bound: float) -> None:
        """A search proves nothing."""


class Answer(NamedTuple):
    design: Design
    lower: float
    upper: float

    def is_within(self, gap: float) -> bool:
        return relative_gap(self.lower, self.upper) <= max(gap, SMALLEST_GAP)


def _key(problem: Problem, earlier: Sequence[Design]) -> str:
    """The same for the same question of one case, however long and far it is solved."""
    question = problem.study.model_dump_json(exclude={"gap", "time_limit_s"}) + repr(tuple(earlier))
    if problem.limits.in_ac and problem.stations.has_storage:
        question += "0.3.1"  # earlier bounds left out the plans whose batteries make room for AC losses
    return hashlib.sha256(question.encode()).hexdigest()[:16]


class Solver:
    """Remembers each solve, so that a later one of the same question starts from its design and bound."""

    def __init__(self, clock: Clock, solved: Mapping[str, Solved]) -> None:
        self.clock, self.solved = clock, dict(solved)
        self.engines: list[str] = []

    def __call__(
        self,
        problem: Problem,
        gap: float,
        seconds: float,
        likes: Sequence[Design] = (),
        earlier: Sequence[Design] = (),
        on_bound: Callable[[float], object] = float,
    ) -> Answer:
        """`earlier` are the designs that `problem` builds on. Raises UnsolvedError where it has no plan."""
        if reasons := (not earlier and contradictions(problem)) or shortfalls(problem):
            raise InfeasibleError(reasons)
        if not opening_design(problem, first_design(problem)):
            raise InfeasibleError([notice("What earlier stages have built does not fit this stage's rules.")])
        key, study = _key(problem, earlier), problem.study
        # A-iC&CG's tracking proves nothing, and nobody sees a stage's history.
        algorithm = "iccg" if study.algorithm == "a-iccg" else study.algorithm
        own = study.model_copy(update={"gap": gap, "time_limit_s": round(seconds, 1), "algorithm": algorithm})
        pricer = Pricer(replace(problem, study=own))
        monitor = Monitor(
            pricer, time.monotonic(), lambda step: on_bound(monitor.bound), bool, self.clock.stop_asked
        )
        if known := self.solved.get(key):
            monitor.bound = known.lower
            likes = [_design(problem, known), *likes]
        for design in filter(None, (opening_design(problem, like) for like in likes)):
            pricer(design)
        local, used = LocalSearch(pricer, monitor), known.seconds if known else 0.0
        if not (pricer.best and (is_proven(monitor) or seconds < WORTH_REPEATING * used)):
            optimise(monitor, local, master_factory(own, monitor.engines))
            used = max(used, seconds * (monitor.seconds_left() <= 0))
        if pricer.best is None:
            raise why_no_plan(monitor)
        if problem.case.format > 1:
            drop_needless_works(local, self.clock.is_over)
        self.engines += [engine for engine in monitor.engines if engine not in self.engines]
        design, lower = pricer.best.design, monitor.lower
        if lower > -inf:
            self.solved[key] = Solved(lines=design.lines, sites=design.sites, lower=lower, seconds=used)
        return Answer(design, lower, pricer.upper)


def _design(problem: Problem, saved: Solved) -> Design:
    """A file may have been edited, so rows that the problem lacks are left out."""
    lines, sites = range(len(problem.network.lines.pair)), range(len(problem.hub_node))
    return Design(
        tuple(filter(lines.__contains__, saved.lines)), tuple(filter(sites.__contains__, saved.sites))
    )
