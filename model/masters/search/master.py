"""The search as a master of the generation loop.

Its leaves are priced over the whole box, so it meets the robust scenarios that it needs by itself, and its
bound holds for the true problem. It keeps its branches from one call to the next.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from model.algorithms.ccg import Answer, is_close
from model.lower.limits import LimitPoint
from model.masters.compact.limits import breach_point
from model.masters.local.annealer import LONG, SHORT
from model.masters.local.search import LocalSearch
from model.masters.protocol import Watch
from model.masters.search.branch_and_bound import BranchAndBound
from model.masters.search.relaxation import relax
from model.masters.search.sectors.search import SectorSearch, has_sectors
from model.pricing import Pricer, RobustScenario
from model.problem import Design

MOST_LIMIT_POINTS = 48
# So many exact prices that a better relaxation would have saved, and the search starts again with one.
FIRST_PATIENCE = 10
# Branches between two local searches, at most: while there is no plan, and once there is one.
SEEK_EVERY, IMPROVE_EVERY = 512, 4096
LEADER_TURNS = 32  # for each sector and branch of the whole, while the sectors' bound is the better one


class SearchMaster:
    def __init__(self, pricer: Pricer, watch: Watch) -> None:
        self.pricer, self.watch = pricer, watch
        self.local = LocalSearch(pricer, watch, like=pricer.best.design if pricer.best else None)
        self.search: BranchAndBound | None = None
        self._sectors: SectorSearch | None = None
        self._sector_turns = 0
        self.bound = -np.inf
        self._patience = FIRST_PATIENCE
        self._points: list[LimitPoint] = []
        self._next_local_search = 1

    def solve(self, scenarios: Sequence[RobustScenario], tolerance: float, floor: float) -> Answer[Design]:
        try:
            return self._solve(scenarios, tolerance, floor)
        finally:
            if self.search:
                self.search.pause()

    def _solve(self, scenarios: Sequence[RobustScenario], tolerance: float, floor: float) -> Answer[Design]:
        pricer = self.pricer
        tolerance = max(tolerance, pricer.problem.study.gap)  # no part of the gap is owed to an oracle
        search = self.search or self._restart(scenarios[-1])
        while search.frontier and not is_close(pricer.upper, self.bound, tolerance, floor):
            if self.watch.interrupted():
                return self._answer(interrupted=True)
            self._step(search)
            self.watch.report(self.bound)
            if search.frontier and search.visited >= self._next_local_search:
                self._search_locally(search)
            if search.frontier and self._is_outdated():
                self._patience *= 2
                search.pause()
                search = self._restart(scenarios[-1])
        return self._answer(interrupted=False)

    def _step(self, search: BranchAndBound) -> None:
        """On a large network the sectors' searches take turns with the whole's, and the better gets more."""
        if self._sectors is None and search.root and (best := self.pricer.best) and has_sectors(search.root):
            self._sectors = SectorSearch(search.relaxation, search.root, best, self.watch, search.audit)
        if (sectors := self._sectors) and sectors.is_open and self._sector_turns > 0:
            sectors.step()
            self._sector_turns -= 1
            # The root has lost what cannot beat the cutoff.
            self.bound = max(self.bound, min(sectors.bound, search.cutoff))
            return
        search.step()
        self.bound = max(self.bound, search.bound)
        if sectors:
            self._sector_turns = len(sectors.sectors) * (LEADER_TURNS if sectors.bound > search.bound else 1)

    def _answer(self, interrupted: bool) -> Answer[Design]:
        best = self.pricer.best
        return Answer(best.design if best else None, self.pricer.upper, self.bound, interrupted)

    def _restart(self, fallback: RobustScenario) -> BranchAndBound:
        """A new search, on what the exact prices have shown: the worst case, and the critical hours."""
        pricer, best = self.pricer, self.pricer.best
        problem = pricer.problem
        points = dict.fromkeys(filter(None, map(breach_point, pricer.priced.values())))
        self._points, self._scenario = list(points)[-MOST_LIMIT_POINTS:], best.scenario if best else fallback
        self._seen, self._surprises = len(pricer.priced), 0
        example = best.design if best else pricer.closest or self.local.latest
        gap_cost = max(problem.study.gap, 1e-6) * max(
            abs(pricer.upper if best else problem.investment(example)), 1.0
        )
        self.search = BranchAndBound(
            relax(problem, self._scenario, self._points, example, gap_cost), pricer, self.watch, example
        )
        self._next_local_search, self._sectors, self._sector_turns = 1, None, 0
        return self.search

    def _is_outdated(self) -> bool:
        priced, best = self.pricer.priced, self.pricer.best
        for pricing in islice(reversed(priced.values()), len(priced) - self._seen):
            point = breach_point(pricing)
            if point is not None:
                self._surprises += point not in self._points
            elif best is not None:
                self._surprises += best.scenario != self._scenario
        self._seen = len(priced)
        return self._surprises >= self._patience

    def _search_locally(self, search: BranchAndBound) -> None:
        """A good plan early prunes most of the search, so this comes often at first."""
        most = IMPROVE_EVERY if self.pricer.best else SEEK_EVERY
        self._next_local_search = search.visited + min(3 * search.visited, most)
        local, is_late = self.local, search.visited > SEEK_EVERY
        # On a slow case a run from elsewhere seldom catches up with the best plan.
        if (is_late or not (local.is_slow and self.pricer.best)) and (rounded := search.rounded()):
            local.run(SHORT, heat=0.2, start=rounded)
        if self.pricer.best is None:
            local.approach_limits()
        elif is_late or local.points or local.is_slow:
            local.improve()
            if is_late and not local.is_slow:
                local.run(LONG)  # near a limit, short runs can all agree on a plan that is not the best
