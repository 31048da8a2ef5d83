"""A guess at what the stores do, where working out their dispatch for each design would take too long."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats
from model.case import HOURS
from model.lower.arbitrage import best_dispatches
from model.lower.battery import Battery
from model.lower.box import UNIFORM_CORNERS
from model.lower.limits import TOLERANCE, LimitPoint
from model.lower.operation import idle_flow
from model.problem import Design, Problem

STEPS = 30
URGENCY = 3  # of an hour in which a limit binds, against the dearest other


def _levelling(battery: Battery, load_kw: Floats, price: Floats) -> Floats:
    """(scenario, hour): about the dispatch of least loss on a line with this load, by Frank-Wolfe steps."""
    net_kw, extreme = np.zeros(load_kw.shape), np.empty(load_kw.shape)
    for step in range(STEPS if battery.charge_kw else 0):
        best_dispatches(battery, price * (load_kw + net_kw), extreme)
        net_kw += 2 / (step + 2) * (extreme - net_kw)
    return net_kw


def typical_dispatch_kw(problem: Problem, stations: int, points: Sequence[LimitPoint] = ()) -> Floats:
    """(site, scenario, hour): its store levels a station's share of the district's load, `points` first."""
    load_kw = (problem.loads.p_high.sum(axis=0) + problem.demand.load_kw.sum(axis=1)) / max(stations, 1)
    price = np.tile(problem.loss_price, (len(load_kw), 1))
    for point in points:
        price[point.scenario, point.hour] = URGENCY * problem.loss_price.max() if point.p_high else 0.0
    each = problem.stations.batteries.each()
    dispatch = {battery: _levelling(battery, load_kw, price) for battery in set(each)}
    return np.reshape([dispatch[battery] for battery in each], (len(each), *load_kw.shape))


def strained_points(problem: Problem, design: Design, dispatch_kw: Floats) -> list[LimitPoint]:
    """Each hour in which the design breaks a limit under that dispatch, on its worst day. Worst first."""
    feeders, sites = problem.feeders(design), design.site_rows
    stores = sites[problem.stations.batteries.present[sites]]
    boxes = [
        feeders.dispatched(box, dispatch_kw[stores, day]) for day, box in enumerate(problem.boxes(design))
    ]
    if not boxes:
        return []
    limits = feeders.limits.at(feeders.tree, idle_flow(feeders, boxes))
    room = np.min([limit.room.min(axis=0) for limit in limits], axis=0).reshape(-1, HOURS)
    points = []
    for hour in room.min(axis=0).argsort(kind="stable").tolist():
        day, corner = divmod(int(room[:, hour].argmin()), len(UNIFORM_CORNERS))
        if room[:, hour].min() < -TOLERANCE:
            points.append(LimitPoint(day, hour, *UNIFORM_CORNERS[corner]))
    return points
