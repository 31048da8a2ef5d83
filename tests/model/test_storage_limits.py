"""Batteries that must hold a line at its rating, judged by pandapower."""

from dataclasses import replace

import numpy as np
import pytest

from model.lower.operation import operate, uniform_points
from model.lower.worst_case import worst_case
from model.masters.compact.typical_dispatch import typical_dispatch_kw
from model.masters.local.search import first_design
from model.problem import build_problem
from tests.model.random_cases import random_case
from tests.model.test_ac import newton_raphson
from tests.model.test_solve import longgang


def overload_kva(tree, operation):
    """Of the worst line, in the hour that the sweep finds worst."""
    column = [operation.flow.loading(tree).max(axis=0).argmax()]
    net = newton_raphson(tree, operation.p_kw[:, column], operation.q_kvar[:, column], 1.0)
    sent = 1000 * np.hypot(net.res_line.p_from_mw, net.res_line.q_from_mvar)
    return (sent - tree.capacity_kva[net.line.to_bus]).max()


def held_at_its_rating(seed):
    """Feeders and a day on which one line's rating, and no loss, decides what the battery gives."""
    problem = build_problem(*random_case(seed, "storage"))
    design = first_design(problem)
    feeders, box = problem.feeders(design), problem.boxes(design)[0]
    tree, store = feeders.tree, feeders.store_nodes[0]
    free = feeders.dispatched(uniform_points(box)[0], worst_case(feeders, box).dispatch.net_kw)
    rating = np.full(len(tree.parent), np.inf)
    rating[store] = np.hypot(tree.flows(free.p_high), tree.flows(free.q_high))[store].max() - 1
    return replace(feeders, tree=replace(tree, capacity_kva=rating)), box


@pytest.mark.parametrize("seed", [3, 5, 7, 9, 10, 11])  # in the others it has no more to give
def test_a_battery_leaves_room_for_the_losses_where_ac_decides(seed):
    feeders, box = held_at_its_rating(seed)
    worst = worst_case(feeders, box)
    assert worst.upper < np.inf
    linear, ac = (
        operate(replace(feeders, limits=replace(feeders.limits, in_ac=in_ac)), box, worst, None)
        for in_ac in (False, True)
    )
    assert overload_kva(feeders.tree, linear) > 0.01
    assert overload_kva(feeders.tree, ac) <= 0
    assert ac.breach(feeders) is None
    assert_can_follow(feeders.batteries.take([0]).each()[0], ac.dispatch.net_kw[0])


def assert_can_follow(battery, net_kw):
    stored = np.cumsum(np.where(net_kw > 0, 0.9, 1.1) * net_kw, axis=-1)
    assert -battery.discharge_kw - 1e-3 <= net_kw.min() < net_kw.max() <= battery.charge_kw + 1e-3
    assert stored.min() >= -1e-3 and stored.max() <= battery.usable_kwh + 1e-3


def test_the_guessed_dispatch_levels_the_largest_day_though_it_has_no_weight():
    problem = build_problem(*longgang(station_type="pv-ess-ev", fleet_min=30000, fleet_max=40000))
    assert problem.demand.weights[-1] == 0
    load_kw = problem.loads.p_high.sum(axis=0) + problem.demand.load_kw[-1].sum(axis=0)
    net_kw, battery = typical_dispatch_kw(problem, 20)[0, -1], problem.stations.batteries.each()[0]
    assert net_kw[load_kw.argmax()] == pytest.approx(-battery.discharge_kw, rel=0.01)
    assert_can_follow(battery, net_kw)
