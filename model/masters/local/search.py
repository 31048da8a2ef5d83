"""Local search: which runs of annealing to make, and what to learn from the exact prices of their designs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from model.lower.limits import LimitPoint
from model.masters.compact.limits import breach_point
from model.masters.compact.typical_dispatch import strained_points
from model.masters.local.annealer import (
    FIRM_PENALTY,
    GLANCE,
    LONG,
    MILD_PENALTY,
    MISS_TEMPERATURES,
    SHORT,
    Annealer,
)
from model.masters.protocol import Watch
from model.pricing import Pricer, Pricing
from model.problem import Design, Problem
from model.upper.siting import lightest_siting, roomiest_siting
from model.upper.spanning import lightest_lines

# Fresh starts end once so many, and such a share of them, have met the best cost.
AGREEING, AGREEING_SHARE, SAME_COST = 3, 0.3, 2e-4
FRESH_STARTS_AT_ONCE, MOST_FRESH_STARTS = 8, 16
REHEAT, MOST_REHEATS = 0.25, 8
MOST_LIMIT_POINTS, POINTS_AT_ONCE = 16, 4
MOST_BACKOFFS = 3  # in one run
BACKOFF = 1.5  # times the miss in AC


def cheapest_build(problem: Problem) -> Design:
    """The least investment, with no thought for losses, travel, chargers or limits."""
    lines = lightest_lines(problem.network, problem.network.lines.cost)
    return Design(lines, lightest_siting(problem.rules, problem.stations.net_cost))


def first_design(problem: Problem) -> Design:
    """Today's lines, then those of least resistance. It keeps the rules, but perhaps not the limits."""
    lines = problem.network.lines
    weight = lines.r_ohm - lines.is_today * (lines.r_ohm.max(initial=0) + 1)
    return Design(lightest_lines(problem.network, weight), roomiest_siting(problem.rules, problem.stations))


class LocalSearch(Annealer):
    """Hands what it finds to the pricer, and learns from it which hours can break a limit."""

    def __init__(
        self, pricer: Pricer, watch: Watch, points: Sequence[LimitPoint] = (), like: Design | None = None
    ) -> None:
        self.pricer, self._backoffs = pricer, 0
        self._fresh_starts = self._agreeing = 0
        self._melting_penalty = MILD_PENALTY
        broken = pricer.learnt_points or filter(None, map(breach_point, pricer.priced.values()))
        known = list(dict.fromkeys([*points, *broken]))[: MOST_LIMIT_POINTS - POINTS_AT_ONCE]
        super().__init__(pricer.problem, watch, known, like or first_design(pricer.problem))

    def _penalty(self, effort: float) -> float:
        """The second try at a first plan takes a firm one."""
        return FIRM_PENALTY if not self.pricer.best and effort == SHORT else MILD_PENALTY

    def run(self, effort: float, heat: float = 1.0, start: Design | None = None) -> None:
        """Cool once, and again from the result for as long as its exact price teaches something new."""
        best = self.pricer.best
        start = start or (best.design if best else self.latest)
        self._learn_from(self.cool(start, effort, heat, self._penalty(effort)), effort, heat)

    def _learn_from(self, design: Design, effort: float, heat: float) -> None:
        self.latest = design
        tried, has_storage = {self.scenario}, self.problem.stations.has_storage
        while True:
            # Where limits are known to bind, a design that the guessed dispatch fails is not worth its price.
            while (
                has_storage
                and self.points
                and self._fits(self.latest)
                and self._learn(self._strained(self.latest))
            ):
                self.latest = self.cool(self.latest, effort, heat / 3, self._penalty(effort))
            pricing, is_stuck = self.pricer(self.latest), self.is_slow and not self._fits(self.latest)
            self.watch.report(-np.inf)
            if pricing is self.pricer.best and pricing.scenario not in tried and len(tried) < 3:
                tried.add(pricing.scenario)
                self._model(pricing.scenario)
            elif not (self._learn_limit(pricing) or self._back_off(pricing)):
                break
            if is_stuck or self.watch.interrupted():
                break
            self.latest = self.cool(self.latest, effort, heat / 3, self._penalty(effort))
        self._restore_limits()

    def _fits(self, design: Design) -> bool:
        return self.estimate(design) < np.inf

    def _back_off(self, pricing: Pricing) -> bool:
        """Aim lower where storage or reverse flow has hidden a miss in AC from the compact model."""
        breach = pricing.breach
        if not (breach and breach.in_ac and self._backoffs < MOST_BACKOFFS and self._fits(self.latest)):
            return False
        self._limits = self._limits.eased(-min(BACKOFF * breach.excess, 0.1), breach.name)
        self._backoffs += 1
        self._model(self.scenario)
        return True

    def _restore_limits(self) -> None:
        if self._backoffs:
            self._limits, self._backoffs = self.problem.limits.relaxed, 0
            self._model(self.scenario)

    def _learn_limit(self, pricing: Pricing) -> bool:
        """Whether the price shows a new hour in which a limit can break."""
        if (point := breach_point(pricing)) is None:
            return False
        # The price names only the first day that fails, and its worst hour with the stores idle.
        if not self.problem.stations.has_storage and self._learn([point]):
            return True
        return self._learn(self._strained(pricing.design)) or self._learn([point])

    def _strained(self, design: Design) -> list[LimitPoint]:
        return [] if self.watch.interrupted() else strained_points(self.problem, design, self._dispatch_kw)

    def _learn(self, points: list[LimitPoint]) -> bool:
        at_once = POINTS_AT_ONCE if self.problem.stations.has_storage else 1  # stores level several hours
        new = [point for point in points if point not in self.points][:at_once]
        if not new or len(self.points) >= MOST_LIMIT_POINTS:
            return False
        self.points += new
        self.pricer.learnt_points += new
        self._model(self.scenario)
        return True

    def approach_limits(self) -> None:
        """Cool on the miss of the limits with little thought for cost, and again for each new hour of one."""
        hottest, coldest = MISS_TEMPERATURES
        self.latest = self.pricer.closest or self.latest
        while not self.watch.interrupted():
            self.latest = self._cool_miss(self.latest, hottest, coldest)
            pricing = self.pricer(self.latest)
            self.watch.report(-np.inf)
            if not (self._learn_limit(pricing) or self._back_off(pricing)):
                break
            hottest = 5 * coldest
        self._restore_limits()

    @property
    def is_slow(self) -> bool:
        """Whether the case is so large, or its stations so full, that even a short run is cut shorter."""
        return self._moves(SHORT, len(self.latest.sites)).is_cut

    def start(self, goes_on_later: bool = False) -> None:
        """A plan within milliseconds, then better ones. It gives up early where the limits allow none.

        Where the master's own local search `goes_on_later`, a hard case does not hold up its first bound.
        """
        self.run(GLANCE)
        if not (self.is_slow and self.points and (goes_on_later or not self.pricer.best)):
            self._run_in_time(SHORT)
        if not (self.pricer.best or self.is_slow):
            self._run_in_time(LONG, heat=2.5)
        if self.pricer.best and not (goes_on_later and self.points):
            for _ in range(MOST_FRESH_STARTS // FRESH_STARTS_AT_ONCE):
                self.improve()
            self._run_in_time(LONG)

    def _run_in_time(self, effort: float, heat: float = 1.0) -> None:
        if not self.watch.interrupted():
            self.run(effort, heat)

    def improve(self) -> None:
        """Many short runs find the best siting sooner than a few long ones, and easy cases soon agree."""
        if self.is_slow:
            return self._reheat()
        for _ in range(FRESH_STARTS_AT_ONCE // 2):
            agreed = self._agreeing >= max(AGREEING, AGREEING_SHARE * self._fresh_starts)
            if agreed or not self.pricer.best or self.watch.interrupted():
                break
            melt = partial(Annealer.melt, start=self.pricer.best.design, penalty=self._melting_penalty)
            for design in sorted(self.twice(melt), key=self.estimate):
                self._weigh_fresh_start(design)
        return None

    def _reheat(self) -> None:
        """On a slow case no run cools far enough to repay a fresh start, so the best plan is only warmed."""
        for _ in range(MOST_REHEATS):
            if not (best := self.pricer.best) or self.watch.interrupted():
                break
            warm = partial(Annealer.cool, start=best.design, effort=LONG, heat=REHEAT)
            self._learn_from(min(self.twice(warm), key=self.estimate), LONG, REHEAT)
            if best.upper - self.pricer.upper < SAME_COST * abs(best.upper):
                break

    def _weigh_fresh_start(self, found: Design) -> None:
        assert self.pricer.best is not None
        self._fresh_starts += 1
        known = self.estimate(self.pricer.best.design)
        saving, same = known - self.estimate(found), SAME_COST * abs(known)
        if saving == -np.inf:
            self._melting_penalty = min(3 * self._melting_penalty, FIRM_PENALTY)
        elif saving > 0:
            self._learn_from(found, SHORT, 1.0)
        self._agreeing = 0 if saving > same else self._agreeing + (saving >= -same)
