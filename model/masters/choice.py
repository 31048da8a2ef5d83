"""Which master a study's `solver` setting means."""

from collections.abc import Sequence
from math import inf

from model.algorithms.ccg import Answer
from model.errors import Fault
from model.masters.protocol import MasterFactory, PlanningMaster, Watch
from model.pricing import Pricer, RobustScenario
from model.problem import Design
from model.study import Study


class _Interim:
    def __init__(self, pricer: Pricer) -> None:
        self.pricer = pricer

    def solve(self, scenarios: Sequence[RobustScenario], tolerance: float, floor: float) -> Answer[Design]:
        return Answer(self.pricer.best and self.pricer.best.design, self.pricer.upper, -inf)


def solver_faults(study: Study) -> list[Fault]:
    return []


def master_factory(study: Study, ran: list[str]) -> MasterFactory:
    """Each engine adds its name to `ran` when it is first used."""

    def make(pricer: Pricer, watch: Watch) -> PlanningMaster:
        if study.solver in ("highs", "gurobi"):
            from model.masters.milp import milp_master

            ran[:] = [study.solver]
            return milp_master(pricer, watch, study.solver)
        return _Interim(pricer)

    return make
