"""The master's own loop: solve the relaxation, price what it proposes, tighten it, and again."""

from collections.abc import Sequence
from math import inf

import numpy as np

from model.algorithms.ccg import Answer, is_close
from model.arrays import Floats
from model.masters.milp.relaxation import TYPICAL_OBJECTIVE, Relaxation
from model.masters.protocol import PlanningMaster, Watch
from model.pricing import Pricer, RobustScenario, cost_under
from model.problem import Design
from model.solvers.engine import Progress, Request
from model.solvers.program import InterruptedSolveError, Program
from model.upper.tree import lightest_lines

ERROR_SHARE = 0.1  # of the gap aimed at may be lost to tangents and to directions left out
COARSEST_AIM, FINEST_AIM = 0.005, 0.002  # finer gaps are reached by mending the model at each incumbent
MOST_CUT_ROUNDS = 40
ROUNDING = 1e-9  # of the typical cost, taken off each of the solver's bounds


class MilpMaster:
    """Priced designs leave the model, so the bound is the lesser of the model's and their best value."""

    def __init__(self, pricer: Pricer, watch: Watch, solver: str) -> None:
        self.pricer, self.watch, self.solver = pricer, watch, solver
        self.scenarios: list[RobustScenario] = []
        self.values: dict[Design, float] = {}  # exact for the best; the others may be from fewer scenarios
        self.plan: Design | None = None
        self.model_bound = -inf
        self.relaxation: Relaxation | None = None
        self.tolerance, self.floor = 0.0, -inf

    @property
    def value(self) -> float:
        return self.values[self.plan] if self.plan else inf

    @property
    def bound(self) -> float:
        return min(self.model_bound, self.value)

    def solve(self, scenarios: Sequence[RobustScenario], tolerance: float, floor: float) -> Answer[Design]:
        self.tolerance, self.floor = tolerance, floor
        try:
            self._take(list(scenarios))
            while not self._is_done() and self._improve():
                pass
        except InterruptedSolveError:
            self.relaxation = None
            return Answer(self.plan, self.value, self.bound, interrupted=True)
        return Answer(self.plan, self.value, self.bound)

    def _is_done(self) -> bool:
        return self.bound == inf or is_close(self.value, self.bound, self.tolerance, self.floor)

    def _value_of(self, design: Design) -> float:
        pricing = self.pricer(design)
        if pricing.lower == inf or pricing.scenario in self.scenarios:
            return pricing.lower
        return cost_under(self.pricer.problem, design, self.scenarios)

    def _take(self, scenarios: list[RobustScenario]) -> None:
        """More scenarios only raise a value, so only designs that still look best are valued again."""
        if scenarios != self.scenarios:
            self.scenarios, fresh = scenarios, set()
            while self.values and (best := min(self.values, key=self.values.__getitem__)) not in fresh:
                self.values[best] = self._value_of(best)
                fresh.add(best)
            self.plan = best if self.values and self.values[best] < inf else None
        if self.pricer.best:
            self._consider(self.pricer.best.design)

    def _consider(self, design: Design) -> None:
        self.values[design] = self._value_of(design)
        if self.values[design] < self.value:
            self.plan = design

    def _raise_bound(self, bound: float) -> None:
        self.model_bound = max(self.model_bound, bound)
        self.watch.report(self.bound)

    def _start(self) -> Design:
        problem = self.pricer.problem
        if self.plan:
            return self.plan
        sites = np.flatnonzero(~problem.rules.forbidden)[: problem.rules.fewest]
        return Design(lightest_lines(problem.network, problem.network.r_ohm), tuple(sites.tolist()))

    def _typical_cost(self) -> float:
        """The sum of the parts' sizes, since a subsidy can cancel the rest."""
        problem, design = self.pricer.problem, self._start()
        point = problem.loads.at(self.scenarios[0].corner(0))
        operation = (
            self.value - problem.investment(design) if self.plan else problem.feeders(design).cost(point)
        )
        stations = abs(problem.site_cost) * len(design.sites)
        return max(float(problem.network.cost[list(design.lines)].sum()) + stations + operation, 1.0)

    def _improve(self) -> bool:
        """One pass over the relaxation and then the integer model. False where the solver gives nothing."""
        typical = self._typical_cost()
        if self.relaxation is None:
            program = Program(self.solver, self.watch.interrupted)
            self.relaxation = Relaxation(program, self.pricer.problem, typical)
        relaxation = self.relaxation
        aim = min(COARSEST_AIM, max(self.tolerance, FINEST_AIM))
        allowance = ERROR_SHARE * aim * typical
        relaxation.start_from(self._start(), self.scenarios, allowance)
        if self.plan:
            relaxation.exclude(self.plan)
        if not relaxation.program.takes_cones:
            self._cut(relaxation, allowance)
        return self._is_done() or self._branch(relaxation, allowance)

    def _money(self, relaxation: Relaxation, progress: Progress) -> float:
        return (progress.bound - ROUNDING * TYPICAL_OBJECTIVE) * relaxation.unit

    def _cut(self, relaxation: Relaxation, allowance: float) -> None:
        """Separate tangents on the linear relaxation, each round of which is a bound."""
        for _ in range(MOST_CUT_ROUNDS):
            progress = relaxation.program.solve(Request(relaxed=True))
            self._raise_bound(self._money(relaxation, progress))
            if self._is_done() or not progress.solutions:
                return
            if relaxation.separate(progress.solutions.pop(), allowance) <= allowance:
                return

    def _target(self) -> float:
        """The bound that would do."""
        value = max(self.value, self.floor)
        return value - 0.97 * self.tolerance * max(abs(value), 1.0) if value < inf else inf

    def _branch(self, relaxation: Relaxation, allowance: float) -> bool:
        found: dict[Design, Floats] = {}

        def is_enough(progress: Progress) -> bool:
            while progress.solutions:
                solution = progress.solutions.popleft()
                found[design := relaxation.investment.design(solution)] = solution
                self._consider(design)
                self.watch.report(self.bound)
                relaxation.program.look_at_clock()
            self._raise_bound(self._money(relaxation, progress))
            # The bound cannot pass an incumbent that the model underprices. Start again once that is
            # most of what remains.
            ceiling = progress.incumbent * relaxation.unit
            return self._is_done() or (
                ceiling < inf and self._target() - ceiling > ceiling - self.model_bound
            )

        request = Request(cutoff=self._target() / relaxation.unit, gap=self.tolerance / 4)
        is_enough(relaxation.program.solve(request, is_enough))
        news = found.keys() - relaxation.excluded
        for design in sorted(news):
            # Such a design must be lifted over the target, however near to it that is.
            excess = self.values[design] - self._target() if self.plan else inf
            relaxation.learn_from(self.pricer(design), found[design], min(allowance, excess / 2))
        return bool(news)


def milp_master(pricer: Pricer, watch: Watch, solver: str = "highs") -> PlanningMaster:
    """A master on `highs` or `gurobi`. Nothing is built until it is asked to solve."""
    return MilpMaster(pricer, watch, solver)
