"""Which master a study's `solver` setting means."""

from functools import partial

from model.errors import Fault
from model.masters.auto import AutoMaster
from model.masters.availability import gurobi_problem
from model.masters.protocol import MasterFactory, PlanningMaster, Watch
from model.masters.search.master import SearchMaster
from model.pricing import Pricer
from model.study import Study


def solver_faults(study: Study) -> list[Fault]:
    problem = gurobi_problem() if study.solver == "gurobi" else None
    return [Fault(problem=problem)] if problem else []


def master_factory(study: Study, ran: list[str]) -> MasterFactory:
    """Each engine adds its name to `ran` when it is first used."""

    def engine(name: str, pricer: Pricer, watch: Watch) -> PlanningMaster:
        if name not in ran:
            ran.append(name)
        if name == "search":
            return SearchMaster(pricer, watch)
        from model.masters.milp import milp_master  # Pyomo is slow to import

        return milp_master(pricer, watch, name)

    def auto(pricer: Pricer, watch: Watch) -> PlanningMaster:
        return AutoMaster(pricer, watch, partial(engine, "search", pricer), partial(engine, "highs", pricer))

    return auto if study.solver == "auto" else partial(engine, study.solver)
