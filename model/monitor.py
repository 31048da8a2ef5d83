"""One run's clock, history and proven bound, and its line to whoever watches."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isfinite

from model.pricing import Pricer
from model.problem import Design
from model.result import Iteration, Phase, PublishedStop
from model.second_core import is_helper

POINT_SECONDS = 0.05  # between points of the history; more as the run grows long
PLAN_SECONDS = 0.5
FIRST_MISS_SECONDS = 1.0  # most runs have a plan by then, and their first misses mean nothing
PUBLISHING_SHARE = 0.1  # of the run, at most, goes into showing plans that are not final


class Monitor:
    """The `Watch` of the masters that solve the real problem. Every bound given to it must be proven.

    `publish` is called when there is a better plan, or else a design that comes closer to the limits.
    """

    def __init__(
        self,
        pricer: Pricer,
        started: float,
        on_progress: Callable[[Iteration], object] | None,
        publish: Callable[["Monitor"], object],
        should_stop: Callable[[], bool] | None,
    ) -> None:
        self.pricer, self.started = pricer, started
        pricer.interrupted = self.interrupted
        self.on_progress, self.publish, self.should_stop = on_progress, publish, should_stop
        self.phase: Phase = "start"
        self.bound = -inf
        self.history: list[Iteration] = []
        self.engines: list[str] = []
        self.published_stop: PublishedStop | None = None
        self.first_plan_seconds: float | None = None
        self.stopped = False
        self._published: Design | None = None
        self._next_point = self._next_plan = 0.0

    def seconds(self) -> float:
        return time.monotonic() - self.started

    def seconds_left(self) -> float:
        return self.pricer.problem.study.time_limit_s - self.seconds()

    def stop_asked(self) -> bool:
        if self.should_stop and not (self.stopped or is_helper()):
            self.stopped = bool(self.should_stop())
        return self.stopped

    def interrupted(self) -> bool:
        return self.stop_asked() or self.seconds_left() <= 0

    @property
    def lower(self) -> float:
        """The proven bound. It may pass the best plan by rounding, and anything more is an error."""
        self._audit()
        return min(self.bound, self.pricer.upper)

    def _audit(self) -> None:
        if self.pricer.best:
            self.pricer.best.audit(self.bound, "The run")

    def report(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._audit()
        best, now = self.pricer.best, self.seconds()
        first = best is not None and self.first_plan_seconds is None
        if first:
            self.first_plan_seconds = now
        if first or now >= self._next_point:
            self.mark(self.phase)
        news = best.design if best else self.pricer.closest if now >= FIRST_MISS_SECONDS else None
        if news != self._published and (first or now >= self._next_plan):
            self._published = news
            self.publish(self)
            self._next_plan = now + max(PLAN_SECONDS, (self.seconds() - now) / PUBLISHING_SHARE)

    def mark(self, phase: Phase) -> None:
        """Put the proven bounds into the history."""
        lower, upper = finite_or_none(self.lower), finite_or_none(self.pricer.upper)
        self.record(Iteration(seconds=self.seconds(), phase=phase, lower=lower, upper=upper))

    def record(self, iteration: Iteration) -> None:
        self.history.append(iteration)
        self._next_point = iteration.seconds + max(POINT_SECONDS, iteration.seconds / 50)
        if self.on_progress:
            self.on_progress(iteration)


@dataclass(frozen=True)
class Aside:
    """The `Watch` of a master that must end by `until`, on the run's clock, with bounds not shown."""

    monitor: Monitor
    until: float

    def seconds_left(self) -> float:
        return min(self.monitor.seconds_left(), self.until - self.monitor.seconds())

    def interrupted(self) -> bool:
        return self.monitor.interrupted() or self.seconds_left() <= 0

    def report(self, bound: float) -> None:
        self.monitor.report(-inf)


def finite_or_none(value: float) -> float | None:
    return float(value) if isfinite(value) else None
