"""The relaxation as one mixed-integer conic model, for Gurobi: solve, mend at its incumbents, solve again."""

from math import inf

from model.arrays import Floats
from model.masters.milp.ledger import Ledger
from model.masters.milp.relaxation import Relaxation
from model.problem import Design
from model.solvers.engine import Progress, Request


class Restarts:
    def __init__(self, ledger: Ledger, relaxation: Relaxation) -> None:
        self.ledger, self.relaxation = ledger, relaxation
        self.found: dict[Design, Floats] = {}

    def run(self) -> None:
        ledger, relaxation = self.ledger, self.relaxation
        while not ledger.is_done():
            if ledger.plan:
                relaxation.exclude(ledger.plan)
            self.found = {}
            request = Request(cutoff=ledger.target / relaxation.unit, gap=ledger.tolerance / 4)
            self._is_enough(relaxation.program.solve(request, self._is_enough))
            if not (news := sorted(self.found.keys() - relaxation.excluded)):
                return
            for design in news:
                # The model must lift such a design over the target, however near to it that is.
                excess = ledger.values[design] - ledger.target if ledger.plan else inf
                relaxation.learn_from(
                    ledger.pricer(design), self.found[design], relaxation.allowance(excess / 2)
                )

    def _is_enough(self, progress: Progress) -> bool:
        ledger, relaxation = self.ledger, self.relaxation
        while progress.solutions:
            relaxation.program.look_at_clock()
            solution = progress.solutions.popleft()
            self.found[design := relaxation.nearest_design(solution)] = solution
            ledger.consider(design)
        ledger.raise_bound(relaxation.money(progress.bound))
        # The bound cannot pass an incumbent that the model underprices. Start again once that is most of
        # what remains.
        ceiling = progress.incumbent * relaxation.unit
        return ledger.is_done() or (ceiling < inf and ledger.target - ceiling > ceiling - ledger.model_bound)
