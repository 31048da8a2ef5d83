"""Running the MILP master with no local search, so that it must find each optimum itself."""

from model.algorithms.ccg import FIRST_TOLERANCE, Verdict, generate
from model.masters.milp import milp_master
from model.masters.protocol import Unwatched
from model.pricing import Pricer, high_load_scenario
from model.problem import build_problem

GAP = 1e-6


class Recorder(Unwatched):
    def __init__(self):
        self.bounds = []

    def report(self, bound):
        self.bounds.append(bound)


def at_most(cost):
    """A bound may pass a cost by rounding alone."""
    return cost + 2e-7 * max(abs(cost), 1)


def assert_finds_and_proves(case, study, best, solver):
    """Returns the master."""
    pricer, watch = Pricer(build_problem(case, study.model_copy(update={"gap": GAP}))), Recorder()
    master = milp_master(pricer, watch, solver)

    def oracle(design):
        return Verdict(pricer(design).upper, pricer(design).scenario)

    *_, last = generate(master, oracle, [high_load_scenario(pricer.problem)], GAP, FIRST_TOLERANCE)
    assert last.move == ("optimal" if best.lines else "infeasible")
    assert max(watch.bounds) <= at_most(best.cost)
    assert not best.lines or abs(last.upper - best.cost) <= 2 * GAP * abs(best.cost)
    return master
