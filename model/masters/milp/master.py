"""The master as the generation loop sees it."""

from collections.abc import Sequence
from math import inf

import numpy as np

from model.algorithms.ccg import Answer
from model.masters.milp.branch_and_cut import BranchAndCut
from model.masters.milp.drivers import is_too_large
from model.masters.milp.ledger import Ledger
from model.masters.milp.relaxation import Relaxation
from model.masters.milp.restarts import Restarts
from model.masters.protocol import PlanningMaster, Watch
from model.pricing import Pricer, RobustScenario
from model.problem import Design
from model.solvers.engine import SolverError
from model.solvers.program import InterruptedSolveError, Program
from model.upper.spanning import lightest_lines


class MilpMaster:
    def __init__(self, pricer: Pricer, watch: Watch, solver: str) -> None:
        self.problem, self.watch, self.solver = pricer.problem, watch, solver
        self.ledger = Ledger(pricer, watch)
        self.method: BranchAndCut | Restarts | None = None

    def solve(self, scenarios: Sequence[RobustScenario], tolerance: float, floor: float) -> Answer[Design]:
        ledger = self.ledger
        ledger.pose(scenarios, tolerance, floor)
        try:
            if len(self._start().lines) < self.problem.network.vertex_count - 1:
                ledger.raise_bound(inf)  # some node cannot be reached
            elif not ledger.is_done() and not is_too_large(self.problem):
                self.method = self.method or self._build()
                self.method.relaxation.add_scenarios(ledger.scenarios, self._start())
                self.method.run()
        except (InterruptedSolveError, SolverError) as reason:
            self.method = None
            return Answer(ledger.plan, ledger.value, ledger.bound, isinstance(reason, InterruptedSolveError))
        return Answer(ledger.plan, ledger.value, ledger.bound)

    def _start(self) -> Design:
        """The best plan, or else any design, feasible or not."""
        network, rules = self.problem.network, self.problem.rules
        sites = np.flatnonzero(~rules.forbidden)[: rules.fewest]
        return self.ledger.plan or Design(lightest_lines(network, network.r_ohm), tuple(sites.tolist()))

    def _typical_cost(self) -> float:
        """The sum of the parts' sizes, since a subsidy can cancel the rest."""
        problem, design = self.problem, self._start()
        if self.ledger.plan:
            operation = self.ledger.value - problem.investment(design)
        else:
            operation = problem.feeders(design).cost(problem.loads)
        lines = float(problem.network.cost[list(design.lines)].sum())
        return max(lines + abs(problem.site_cost) * len(design.sites) + operation, 1.0)

    def _build(self) -> BranchAndCut | Restarts:
        program = Program(self.solver, self.watch.interrupted)
        relaxation = Relaxation(program, self.problem, self._typical_cost())
        return (Restarts if program.takes_cones else BranchAndCut)(self.ledger, relaxation)


def milp_master(pricer: Pricer, watch: Watch, solver: str = "highs") -> PlanningMaster:
    """A master on `highs` or `gurobi`. Nothing is built until it is asked to solve."""
    return MilpMaster(pricer, watch, solver)
