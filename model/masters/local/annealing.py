"""Simulated annealing by branch exchanges and station moves. A broken limit is paid for as a penalty."""

from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.kernels import kernel
from model.masters.compact.limits import Limits
from model.masters.compact.radial import (
    add_along_path,
    network_cost,
    sort_parents_first,
    sum_flows,
    tree_excess,
)
from model.masters.compact.stations import any_detours, trial_loads
from model.masters.compact.tables import Grid, Loads, Stations
from model.upper.siting import SitingRules

NEAR_SITES = 8


class Walk(NamedTuple):
    """A design that the kernels change in place."""

    parent: Ints
    line: Ints
    is_open: Flags  # (hub,)


class Schedule(NamedTuple):
    temperature: float
    penalty: float  # for a limit broken by its whole size
    exchanges: int
    station_moves: int
    seed: int


@kernel
def _pick(count: int) -> int:
    return int(np.random.random() * count)


@kernel
def _copy(source: Walk, target: Walk) -> None:
    for node in range(len(source.parent)):
        target.parent[node], target.line[node] = source.parent[node], source.line[node]
    for hub in range(len(source.is_open)):
        target.is_open[hub] = source.is_open[hub]


@kernel
def _rehang(parent: Ints, line: Ints, flow: Floats, top: int, end: int, feeder: int, new_line: int) -> None:
    """Cut the subtree of `top` off its parent, and feed it at its node `end` from `feeder`."""
    moved = flow[top].copy()
    add_along_path(parent, parent[top], -1.0, moved, flow)
    add_along_path(parent, feeder, 1.0, moved, flow)
    below = np.zeros(len(moved))
    node = end
    while True:
        for column in range(len(moved)):
            flow[node, column], below[column] = moved[column] - below[column], flow[node, column]
        above = parent[node]
        parent[node], line[node], new_line = feeder, new_line, line[node]
        if node == top:
            return
        node, feeder = above, node


@kernel
def _exchange_cost(
    grid: Grid,
    parent: Ints,
    line: Ints,
    flow: Floats,
    dims: int,
    top: int,
    end: int,
    feeder: int,
    new_line: int,
) -> float:
    """What `_rehang` would add: 2 G.(X[feeder] - X[end]) + R |G|^2 for the moved flow G and the loop's R.

    The lines that both paths share cancel. Infinite where `feeder` is in the subtree itself.
    """
    r_ohm = grid.r_ohm
    depth = 0
    for start, step in ((end, 1), (feeder, -1)):
        node = start
        while parent[node] >= 0:
            depth += step
            node = parent[node]
    loop, cross = r_ohm[new_line], 0.0
    passed_top = False
    while end != feeder and (parent[end] >= 0 or parent[feeder] >= 0):
        if depth > 0:
            node, sign, end, depth = end, -1.0, parent[end], depth - 1
            passed_top |= node == top
        else:
            node, sign, feeder, depth = feeder, 1.0, parent[feeder], depth + 1
        product = 0.0
        for dim in range(dims):
            product += flow[top, dim] * flow[node, dim]
        cross += sign * r_ohm[line[node]] * product
        loop += r_ohm[line[node]]
    if not passed_top:
        return np.inf
    square = 0.0
    for dim in range(dims):
        square += flow[top, dim] * flow[top, dim]
    return 2 * cross + loop * square + grid.cost[new_line] - grid.cost[line[top]]


@kernel
def _move_station(rules: SitingRules, near: Ints, is_open: Flags) -> tuple[int, int]:
    """A hub to close and a hub to open, either of them -1 for none. Both are -1 where the draw is barred."""
    hubs = len(is_open)
    sites = np.flatnonzero(is_open)
    kind = np.random.random()
    closed = sites[_pick(len(sites))] if len(sites) else -1
    opened = _pick(hubs)
    if kind < 0.05 and len(sites) < rules.most:
        closed = -1
    elif kind < 0.1 and len(sites) > rules.fewest:
        opened = -1
    elif closed < 0:
        return -1, -1
    elif kind < 0.7:
        opened = near[closed, _pick(min(NEAR_SITES, near.shape[1]))]
    if (opened >= 0 and (is_open[opened] or rules.forbidden[opened])) or (
        closed >= 0 and rules.required[closed]
    ):
        return -1, -1
    if closed >= 0 and (opened < 0 or rules.zone[opened] != rules.zone[closed]):
        in_zone = 0
        for site in sites:
            in_zone += rules.zone[site] == rules.zone[closed]
        if in_zone <= rules.zone_fewest[rules.zone[closed]]:
            return -1, -1
    return closed, opened


@kernel
def _place_stations(
    loads: Loads, stations: Stations, walk: Walk, order: Ints, flow: Floats, detours: Floats
) -> float:
    """Fill `flow` for the walk's design, and return the cost of its stations and of travel."""
    sites = np.flatnonzero(walk.is_open)
    rows = np.zeros((len(sites), flow.shape[1]))
    cost = trial_loads(stations, sites, rows, detours)
    sum_flows(walk.parent, order, loads.node, flow)
    for place in range(len(sites)):
        add_along_path(walk.parent, stations.hub_node[sites[place]], 1.0, rows[place], flow)
    return cost


@kernel
def _share_out(spare: float, detours: Floats, temperature: float, most: Floats) -> None:
    """A move's detours fall on the days much as the walk's own do, so its first days show most bad ones."""
    for day in range(len(most)):
        share = (detours[day] + temperature + 1) / (detours[-1] + temperature + 1)
        most[day] = spare * share**0.95 if detours[-1] < np.inf else np.inf


@kernel
def anneal(
    grid: Grid,
    limits: Limits,
    loads: Loads,
    stations: Stations,
    rules: SitingRules,
    near: Ints,
    schedule: Schedule,
    walk: Walk,
    best: Walk,
    best_cost: float,
) -> tuple[float, float, float]:
    """Move `walk` at one temperature, and keep in `best` the cheapest design within the limits.

    Returns the best cost, and the walk's own cost and excess. `near` lists each hub's neighbours.
    """
    np.random.seed(schedule.seed)
    parent, line, is_open, dims = walk.parent, walk.line, walk.is_open, loads.dims
    order = np.empty(len(parent), np.int64)
    flow, trial_flow = np.empty_like(loads.node), np.empty_like(loads.node)
    sort_parents_first(parent, order)
    detours, trial_detours = any_detours(stations), any_detours(stations)
    siting = _place_stations(loads, stations, walk, order, flow, detours)
    network = network_cost(grid, line, flow, dims)
    excess = tree_excess(grid, limits, parent, line, order, flow, np.inf)
    moves, due = schedule.exchanges + schedule.station_moves, 0
    for move in range(moves + 1):
        if excess == 0 and network + siting < best_cost:
            best_cost = network + siting
            _copy(walk, best)
        if move == moves:
            break
        allowed = schedule.penalty * excess - schedule.temperature * np.log(1 - np.random.random())
        due += schedule.station_moves
        if due >= moves:
            due -= moves
            closed, opened = _move_station(rules, near, is_open)
            if closed == opened:
                continue
            for hub in (closed, opened):
                if hub >= 0:
                    is_open[hub] = not is_open[hub]
            sort_parents_first(parent, order)
            # Most moves fail even with every driver at the nearest station, which is far quicker to see.
            trial_siting = _place_stations(loads, stations, walk, order, trial_flow, detours[:0])
            trial_network = network_cost(grid, line, trial_flow, dims)
            spare = siting + network + allowed - trial_siting - trial_network
            if spare >= 0 and len(detours):
                _share_out(spare, detours, schedule.temperature, trial_detours)
                trial_siting = _place_stations(loads, stations, walk, order, trial_flow, trial_detours)
                trial_network = network_cost(grid, line, trial_flow, dims)
                spare = siting + network + allowed - trial_siting - trial_network
            trial_excess = np.inf
            if spare >= 0:
                trial_excess = tree_excess(
                    grid, limits, parent, line, order, trial_flow, spare / schedule.penalty
                )
            if schedule.penalty * trial_excess <= spare:
                siting, network, excess = trial_siting, trial_network, trial_excess
                detours, trial_detours = trial_detours, detours
                flow, trial_flow = trial_flow, flow
            else:
                for hub in (closed, opened):
                    if hub >= 0:
                        is_open[hub] = not is_open[hub]
            continue

        new_line, side = _pick(len(grid.cost)), _pick(2)
        end, feeder = grid.ends[new_line, side], grid.ends[new_line, 1 - side]
        if parent[end] < 0 or line[end] == new_line or line[feeder] == new_line:
            continue
        top = end
        while parent[parent[top]] >= 0 and np.random.random() < 0.5:
            top = parent[top]
        if grid.required[line[top]] and grid.pair[line[top]] != grid.pair[new_line]:
            continue
        change = _exchange_cost(grid, parent, line, flow, dims, top, end, feeder, new_line)
        if change > allowed:
            continue
        old_feeder, old_line = parent[top], line[top]
        _rehang(parent, line, flow, top, end, feeder, new_line)
        trial_excess = 0.0
        if len(limits.most_drop):
            sort_parents_first(parent, order)
            enough = (allowed - change) / schedule.penalty
            trial_excess = tree_excess(grid, limits, parent, line, order, flow, enough)
        if change + schedule.penalty * trial_excess <= allowed:
            network, excess = network + change, trial_excess
        else:
            _rehang(parent, line, flow, end, top, old_feeder, old_line)
    return best_cost, network + siting, excess
