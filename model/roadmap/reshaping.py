"""Plan some stages anew by annealing, at the prices that the other stages' designs give their options."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from model.lower.limits import LimitPoint
from model.masters.local.search import LocalSearch
from model.masters.protocol import Watch
from model.pricing import Pricer
from model.problem import Design, Problem
from model.roadmap.horizon import Horizon, Staging
from model.roadmap.standing import with_lines, with_stations
from model.start_plan import nearest_design

EFFORT, WARM, HOT = 20, 0.3, 1.0


def opening_design(problem: Problem, like: Design) -> Design | None:
    """None where the rules leave no design at all."""
    design = nearest_design(problem, like)
    is_tree = len(design.lines) == problem.network.lines.lines_in_a_tree
    return design if is_tree and problem.allows(design) else None


class Reshaper:
    def __init__(self, horizon: Horizon, watch: Watch) -> None:
        self.horizon, self.watch = horizon, watch
        self.random = np.random.default_rng([horizon.periods[0].problem.study.seed, 3])
        self.points: dict[int, list[LimitPoint]] = {}  # by stage: the hours in which a limit can break

    def _problem(self, known: Mapping[int, Design], first: int, last: int, keep_sites: bool) -> Problem:
        """Stage `last`, with lines that serve from `first` on. An unknown stage is like the one before."""
        horizon, periods = self.horizon, self.horizon.periods
        order, to_come = sorted(known), horizon.weights[::-1].cumsum()[::-1]
        stages = slice(order.index(first), order.index(last) + 1)
        before, after = order[: stages.start], order[stages.stop :]
        in_service = horizon.slots.in_service([known[stage] for stage in order])
        capital = horizon.slots.marginal(in_service, stages, to_come[order])
        weight = to_come[first] - (to_come[after[0]] if after else 0.0)
        if first < last:  # the earlier of these stages lose less on the same lines
            losses = np.array([periods[at].pricer.in_full(known[at]).losses for at in range(first, last + 1)])
            if np.isfinite(losses).all() and losses[-1] > 0:
                weight = horizon.weights[first : last + 1] @ losses / losses[-1]
        options, possible = horizon.slots.options, np.isfinite(capital)
        lines = replace(
            options,
            capital=np.where(possible, capital, 0.0) / weight,
            switching_cost=0.0,
            allowed=options.allowed & possible,
        )
        standing = [
            horizon.stations.sizing.standing,
            *(periods[at].chargers(known[at].sites) for at in before),
        ]
        built, within = known[before[-1]].sites if before else (), known[after[0]].sites if after else None
        if keep_sites:
            built = within = known[last].sites
        return with_stations(
            with_lines(periods[last].problem, lines), built, np.max(standing, axis=0), within
        )

    def design(
        self, known: Mapping[int, Design], first: int, last: int, *, keep_sites: bool, heat: float = WARM
    ) -> Design | None:
        """The search starts from `known[last]`. None where it finds nothing within the limits."""
        problem = self._problem(known, first, last, keep_sites)
        if self.watch.interrupted() or not (start := opening_design(problem, known[last])):
            return None
        pricer = Pricer(problem)
        pricer.interrupted = self.watch.interrupted
        search = LocalSearch(pricer, self.watch, self.points.get(last, ()), like=start)
        search.random = self.random
        search.run(EFFORT, heat, start)
        if pricer.best is None and not keep_sites:
            search.start()
        self.points[last] = search.points
        return pricer.best.design if pricer.best else None

    def again(
        self, staging: Staging, first: int, last: int, *, keep_sites: bool, heat: float = WARM
    ) -> Staging:
        """The same where nothing else is found."""
        found = self.design(dict(enumerate(staging)), first, last, keep_sites=keep_sites, heat=heat)
        if found is None:
            return staging
        shared = [Design(found.lines, design.sites) for design in staging[first:last]]
        return (*staging[:first], *shared, found, *staging[last + 1 :])

    def around(self, pivot: int, design: Design, count: int) -> Staging | None:
        """The first `count` stages, planned forward and then backward from one stage's design."""
        known = {pivot: design}
        for stage in (*range(pivot + 1, count), *reversed(range(pivot))):
            known[stage] = known[stage - 1 if stage > pivot else stage + 1]
            if not (found := self.design(known, stage, stage, keep_sites=False)):
                return None
            known[stage] = found
        return tuple(known[stage] for stage in range(count))
