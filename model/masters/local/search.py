"""Local search: which runs of annealing to make, and what to learn from the exact prices of their designs."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from model.masters.compact.limits import LimitPoint, breach_point
from model.masters.compact.typical_dispatch import strained_point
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

# Fresh starts end once so many have met the best cost, or after so many starts or operations.
AGREEING, SAME_COST, MOST_FRESH_STARTS, MOST_FRESH_WORK = 3, 2e-4, 24, 8e9
MOST_LIMIT_POINTS = 16
MOST_BACKOFFS = 3  # in one run
BACKOFF = 1.5  # times the miss in AC
MORE_STATIONS = 1.3  # times as many, at each try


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
        known = list(dict.fromkeys([*points, *filter(None, map(breach_point, pricer.priced.values()))]))
        super().__init__(
            pricer.problem, watch, known[: MOST_LIMIT_POINTS // 2], like or first_design(pricer.problem)
        )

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
        tried = {self.scenario}
        while True:
            pricing = self.pricer(self.latest)
            self.watch.report(-np.inf)
            if pricing is self.pricer.best and pricing.scenario not in tried and len(tried) < 3:
                tried.add(pricing.scenario)
                self._model(pricing.scenario)
            elif not (self._learn_limit(pricing) or self._back_off(pricing)):
                break
            if self.watch.interrupted():
                break
            self.latest = self.cool(self.latest, effort, heat / 3, self._penalty(effort))
        self._restore_limits()

    def _back_off(self, pricing: Pricing) -> bool:
        """Aim lower where storage or reverse flow has hidden a miss in AC from the compact model."""
        breach = pricing.breach
        if (
            not (breach and breach.in_ac)
            or self._backoffs == MOST_BACKOFFS
            or self.estimate(self.latest) == np.inf
        ):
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
        point = breach_point(pricing)
        if point and self.problem.stations.has_storage:
            # The price names the worst hour with the stores idle, which they may well have mended.
            strained = strained_point(self.problem, pricing.design, self._dispatch_kw)
            point = strained if strained and strained not in self.points else point
        if not point or point in self.points or len(self.points) >= MOST_LIMIT_POINTS:
            return False
        self.points.append(point)
        self._model(self.scenario)
        return True

    def add_batteries(self) -> None:
        """Seek a first plan among ever more stations, whose batteries relieve the grid. Moves add too few."""
        problem, count = self.problem, len(self.latest.sites)
        while problem.stations.has_storage and count < problem.rules.most and not self.watch.interrupted():
            count = min(ceil(MORE_STATIONS * max(count, 1)), problem.rules.most)
            self._rules = problem.rules._replace(fewest=count)
            self.run(
                SHORT,
                start=Design(self.latest.lines, roomiest_siting(self._rules, problem.stations)),
            )
            self._rules = problem.rules
            if self.pricer.best:
                return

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

    def start(self) -> None:
        """A plan within milliseconds, then better ones. It gives up early where the limits allow none."""
        self.run(GLANCE)
        if not self.watch.interrupted():
            self.run(SHORT)
        if not (self.pricer.best or self.watch.interrupted()):
            self.run(LONG, heat=2.5)
        if self.pricer.best and not self.watch.interrupted():
            self.start_afresh()
        if self.pricer.best and not self.watch.interrupted():
            self.run(LONG)

    def start_afresh(self) -> None:
        """Many short runs find the best siting sooner than a few long ones. Easy cases soon agree."""
        agreeing, work = 0, 0.0
        for _ in range(MOST_FRESH_STARTS):
            assert self.pricer.best
            best = self.pricer.best.design
            work += self._moves(SHORT, len(best.sites)).work
            if agreeing == AGREEING or work > MOST_FRESH_WORK or self.watch.interrupted():
                return
            found, known = self.melt(best), self.estimate(best)
            saving, same = known - self.estimate(found), SAME_COST * abs(known)
            if saving > 0:
                self._learn_from(found, SHORT, 1.0)
            agreeing = 0 if saving > same else agreeing + (saving >= -same)
