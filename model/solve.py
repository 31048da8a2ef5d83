"""`solve`: a case and a study in, a plan with true bounds out."""

import time
from collections.abc import Callable
from math import inf

from threadpoolctl import threadpool_limits

from model.algorithms.planning import is_proven, optimise
from model.case import Case
from model.case_checks import case_faults
from model.diagnosis.contradictions import contradictions
from model.diagnosis.nearest_miss import nearest_miss
from model.diagnosis.shortfalls import shortfalls
from model.errors import InfeasibleError, InputError, NoPlanError, UnsolvedError
from model.masters.choice import master_factory, solver_faults
from model.masters.local.alternatives import next_best
from model.masters.local.search import LocalSearch
from model.monitor import Monitor
from model.notices import notice
from model.pricing import Pricer
from model.problem import build_problem
from model.report.result import build_result
from model.result import Iteration, Result, Status
from model.study import Study
from model.study_checks import study_faults
from model.warm_up import kernels_are_compiled, warm_up

__all__ = ["kernels_are_compiled", "solve", "warm_up"]

OVERTIME_SECONDS = 1.0  # past the time limit, for the next-best sitings


def solve(
    case: Case,
    study: Study,
    *,
    on_progress: Callable[[Iteration], object] | None = None,
    on_plan: Callable[[Result], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """The best plan found, with bounds that are proven whatever its status.

    `on_plan` is given the best plan so far, at most twice a second, as the result that stopping would give.
    Raises InputError, InfeasibleError where it is proven that there is no plan, and else NoPlanError.
    """
    if faults := case_faults(case) or study_faults(case, study) or solver_faults(study):
        raise InputError(faults)
    warm_up()
    # The matrices are small, and a second thread would only wait for a busy core.
    with threadpool_limits(1):
        started = time.monotonic()
        problem = build_problem(case, study)
        if reasons := contradictions(problem) or shortfalls(problem):
            raise InfeasibleError(reasons)

        publish = (lambda run: on_plan(build_result(run, "stopped"))) if on_plan else None
        monitor = Monitor(Pricer(problem), started, on_progress, publish, should_stop)
        local = LocalSearch(monitor.pricer, monitor)
        optimise(monitor, local, master_factory(study, monitor.engines))
        if monitor.pricer.best is None:
            raise _no_plan(monitor)
        status = _status(monitor)
        alternatives = next_best(
            local, lambda: monitor.stop_asked() or monitor.seconds_left() < -OVERTIME_SECONDS
        )
        monitor.mark(monitor.phase)
        return build_result(monitor, "optimal" if is_proven(monitor) else status, alternatives)


def _status(monitor: Monitor) -> Status:
    if is_proven(monitor):
        return "optimal"
    if monitor.stopped:
        return "stopped"
    return "time-limit" if monitor.seconds_left() <= 0 else "gap-open"


def _no_plan(monitor: Monitor) -> UnsolvedError:
    miss = nearest_miss(monitor.pricer)
    if monitor.bound == inf:
        return InfeasibleError([notice("No network and siting keeps every limit. This is proven."), *miss])
    if monitor.stopped:
        reason = notice("The run was stopped before it had a plan. One may still exist.")
    elif monitor.seconds_left() <= 0:
        reason = notice(
            "No plan was found within the time limit of $seconds s. One may still exist.",
            "time_limit_s",
            seconds=f"{monitor.pricer.problem.study.time_limit_s:g}",
        )
    else:
        reason = notice("No plan could be shown to keep the limits in every case. One may still exist.")
    return NoPlanError([reason, *miss])
