"""The phases of a run: local search, the chosen algorithm, and the closing that makes its bounds true."""

from math import inf

from model.algorithms.ccg import (
    FIRST_TOLERANCE,
    SMALLEST_GAP,
    Move,
    Verdict,
    exact_tolerance,
    generate,
    relative_gap,
)
from model.algorithms.tracking import fleet_is_uncertain, gap_before_tracking, track, tracking_seconds
from model.diagnosis.every_tree import no_tree_fits
from model.masters.local.search import LocalSearch, cheapest_build
from model.masters.protocol import MasterFactory, PlanningMaster
from model.monitor import Aside, Monitor
from model.pricing import RobustScenario, high_load_scenario
from model.problem import Design
from model.result import Phase

CLOSEST_TRIES, CLOSEST_SECONDS = 2, 2.0

_PHASE_OF_MOVE: dict[Move, Phase] = {
    "exploration": "exploration",
    "exploitation": "exploitation",
    "backtracking": "exploitation",
}


def is_proven(monitor: Monitor) -> bool:
    gap = max(monitor.pricer.problem.study.gap, SMALLEST_GAP)
    return relative_gap(monitor.lower, monitor.pricer.upper) <= gap


def _close(
    monitor: Monitor, master: PlanningMaster, scenarios: list[RobustScenario], tolerance: float
) -> None:
    pricer = monitor.pricer

    def oracle(design: Design) -> Verdict[RobustScenario]:
        return Verdict(pricer(design).upper, pricer(design).scenario)

    for step in generate(master, oracle, scenarios, pricer.problem.study.gap, tolerance):
        monitor.report(step.lower)
        monitor.mark(_PHASE_OF_MOVE.get(step.move, monitor.phase))
        if is_proven(monitor):
            return


def _face_limits(monitor: Monitor, local: LocalSearch) -> bool:
    """Where the cheap designs all break a limit: find one that does not (True), or prove that none does."""
    if not no_tree_fits(local.compact, monitor, effort=0.1):
        local.approach_limits()
        if monitor.pricer.best or not no_tree_fits(local.compact, monitor):
            return monitor.pricer.best is not None
    monitor.report(inf)
    # Only to say how far off the limits are.
    local.watch = Aside(monitor, monitor.seconds() + CLOSEST_SECONDS)
    for _ in range(CLOSEST_TRIES):
        local.approach_limits()
    return False


def optimise(monitor: Monitor, local: LocalSearch, make_master: MasterFactory) -> None:
    """Leaves the best plan with the pricer and the proven bound with the monitor."""
    pricer = monitor.pricer
    problem, study = pricer.problem, pricer.problem.study
    monitor.report(problem.investment(cheapest_build(problem)))
    is_search = study.solver in ("auto", "search")
    local.start(is_search)
    if pricer.best is None and _face_limits(monitor, local):
        local.start(is_search)
    monitor.mark("start")
    if monitor.interrupted() or is_proven(monitor) or monitor.bound == inf:
        return

    scenarios = [pricer.best.scenario if pricer.best else high_load_scenario(problem)]
    master = make_master(pricer, monitor)
    tolerance = FIRST_TOLERANCE if study.algorithm != "ccg" else exact_tolerance(study.gap)
    monitor.phase = "master"
    if study.algorithm == "a-iccg" and fleet_is_uncertain(problem):
        # A first true bound, so that the screen has one while the tracking proves nothing.
        began = monitor.seconds()
        monitor.report(master.solve(scenarios, gap_before_tracking(study), -inf).bound)
        monitor.mark("master")
        if monitor.interrupted() or is_proven(monitor) or monitor.bound == inf:
            return
        # The tracking solves such a master at least twice, so it is begun only where that could end in time.
        if pricer.best and 2 * (monitor.seconds() - began) < tracking_seconds(study):
            # The first scenario that the tracking finds is that of a plan built with no thought for it.
            scenarios += [found for found in track(monitor, make_master)[1:] if found not in scenarios]
        monitor.phase, tolerance = "closing", exact_tolerance(study.gap)
    _close(monitor, master, scenarios, tolerance)
