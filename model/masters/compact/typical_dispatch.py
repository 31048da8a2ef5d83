"""A guess at what the stores do, where working out their dispatch for each design would take too long."""

import numpy as np

from model.arrays import Floats
from model.case import HOURS
from model.lower.arbitrage import best_dispatches
from model.lower.battery import Battery
from model.lower.box import UNIFORM_CORNERS
from model.lower.limits import worst_breach
from model.lower.operation import idle_flow
from model.masters.compact.limits import LimitPoint
from model.problem import Design, Problem

STEPS = 30


def _levelling(battery: Battery, load_kw: Floats, price: Floats) -> Floats:
    """(scenario, hour): about the dispatch of least loss on a line with this load, by Frank-Wolfe steps."""
    net_kw, extreme = np.zeros(load_kw.shape), np.empty(load_kw.shape)
    for step in range(STEPS if battery.charge_kw else 0):
        best_dispatches(battery, price * (load_kw + net_kw), extreme)
        net_kw += 2 / (step + 2) * (extreme - net_kw)
    return net_kw


def typical_dispatch_kw(problem: Problem, stations: int) -> Floats:
    """(site, scenario, hour): its store levels one station's share of the whole district's load."""
    load_kw = (problem.loads.p_high.sum(axis=0) + problem.demand.load_kw.sum(axis=1)) / max(stations, 1)
    each = problem.stations.batteries.each()
    dispatch = {battery: _levelling(battery, load_kw, problem.loss_price) for battery in set(each)}
    return np.reshape([dispatch[battery] for battery in each], (len(each), *load_kw.shape))


def strained_point(problem: Problem, design: Design, dispatch_kw: Floats) -> LimitPoint | None:
    """Where the design misses a limit by most, if its stores follow that dispatch."""
    feeders, sites = problem.feeders(design), design.site_rows
    stores = sites[problem.stations.batteries.present[sites]]
    boxes = [
        feeders.dispatched(box, dispatch_kw[stores, day]) for day, box in enumerate(problem.boxes(design))
    ]
    if (breach := worst_breach(feeders.limits.at(feeders.tree, idle_flow(feeders, boxes)))) is None:
        return None
    day, corner = divmod(breach.column // HOURS, len(UNIFORM_CORNERS))
    return LimitPoint(day, breach.hour, *UNIFORM_CORNERS[corner])
