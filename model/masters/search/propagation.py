"""What the living arcs of a branch force, and the arcs that this rules out.

A node that can be reached only through another lies below it in every tree of the branch. That gives each
arc a least flow and each node a least voltage drop, and both meet the limits long before the tree is fixed.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.kernels import kernel
from model.masters.compact.radial import sum_flows
from model.masters.compact.tables import Grid, Limits
from model.masters.search.arcs import Arcs


class Gauges(NamedTuple):
    """Loads that are followed through the network: the first loss dimension, then P and Q at limit points.

    Fence 0 keeps the first above its least. Each further fence keeps cos P + sin Q of one point below
    what the limits allow, as `scale * that + offset` along its bearing.
    """

    positive: Floats  # (node, gauge): the positive part of each load
    node_negative: Floats  # (gauge,): all their negative parts together
    negative: Floats  # the same with those of the stations
    point: Ints  # (fence,)
    cos: Floats
    sin: Floats
    scale: Floats
    offset: Floats


class Forced(NamedTuple):
    """`above` is the nearest node that every path passes, or -1. `load` is that of all the nodes behind."""

    order: Ints
    rank: Ints
    above: Ints
    load: Floats  # (node, gauge)
    capacity_kva: Floats  # (node,): the most of any living arc in
    most: Floats  # (arc, fence)


@kernel
def _keep_required(arcs: Arcs, alive: Flags) -> bool:
    for arc in range(len(alive)):
        if arcs.required[arc] and (arcs.twin[arc] < 0 or not alive[arcs.twin[arc]]):
            if not alive[arc]:
                return False
            for other in range(arcs.first[arcs.head[arc]], arcs.first[arcs.head[arc] + 1]):
                alive[other] = other == arc
    return True


@kernel
def _find_dominators(arcs: Arcs, alive: Flags, order: Ints, rank: Ints, above: Ints) -> bool:
    """False where some node cannot be reached."""
    roots, first, tail, head, twin = arcs.roots, arcs.first, arcs.tail, arcs.head, arcs.twin
    nodes, reached = len(order), roots
    for node in range(nodes):
        order[node], rank[node], above[node] = node, node if node < roots else -1, -1
    for arc in range(len(alive)):
        if alive[arc] and tail[arc] < roots and rank[head[arc]] < 0:
            order[reached], rank[head[arc]], above[head[arc]] = head[arc], reached, tail[arc]
            reached += 1
    for place in range(roots, nodes):
        if place == reached:
            return False
        node = order[place]
        for arc in range(first[node], first[node + 1]):
            if twin[arc] >= 0 and alive[twin[arc]] and rank[tail[arc]] < 0:
                order[reached], rank[tail[arc]], above[tail[arc]] = tail[arc], reached, node
                reached += 1
    moved = True
    while moved:
        moved = False
        for place in range(roots, nodes):
            node = order[place]
            shared = above[node]
            for arc in range(first[node], first[node + 1]):
                other = tail[arc] if alive[arc] else shared
                while other != shared:
                    if shared < 0 or (other >= 0 and rank[other] > rank[shared]):
                        other = above[other]
                    else:
                        shared = above[shared]
            moved |= shared != above[node]
            above[node] = shared
    return True


@kernel
def _overloads(limits: Limits, point: int, is_root: bool, capacity_kva: float, p: float, q: float) -> bool:
    """Whether flows of at least `p` and `q` into a node break its line's limit, or its substation's."""
    if is_root:
        return bool(p > limits.most_kw[point] or q > limits.most_kvar[point])
    return max(p, 0.0) ** 2 + max(q, 0.0) ** 2 > capacity_kva**2


@kernel
def _rule_out_flows(
    grid: Grid, limits: Limits, arcs: Arcs, gauges: Gauges, forced: Forced, alive: Flags
) -> int:
    """Kill the arcs that would close a loop or overload a line, and count them."""
    rank, above, load, capacity = forced.rank, forced.above, forced.load, forced.capacity_kva
    tail, head, negative = arcs.tail, arcs.head, gauges.negative
    points, killed = len(limits.most_drop), 0
    for arc in range(len(alive)):
        if not alive[arc]:
            continue
        node, passed, dead = head[arc], tail[arc], False
        while passed >= 0 and rank[passed] > rank[node]:
            passed = above[passed]
        dead = passed == node
        for point in range(points):
            p = load[node, 1 + point] + negative[1 + point]
            q = load[node, 1 + points + point] + negative[1 + points + point]
            dead = dead or _overloads(limits, point, False, grid.capacity_kva[arcs.line[arc]], p, q)
            passed = tail[arc]
            while not dead and passed != above[node]:
                more_p, more_q = load[passed, 1 + point], load[passed, 1 + points + point]
                dead = _overloads(
                    limits, point, passed < arcs.roots, capacity[passed], p + more_p, q + more_q
                )
                passed = above[passed]
        if dead:
            alive[arc] = False
            killed += 1
    return killed


@kernel
def _shortest(arcs: Arcs, alive: Flags, order: Ints, weight: Floats, distance: Floats) -> None:
    """From the substations, for weights that are not negative. The entry after the last node is zero."""
    first, tail = arcs.first, arcs.tail
    for node in range(len(distance)):
        distance[node] = np.inf if arcs.roots <= node < len(order) else 0.0
    moved = True
    while moved:
        moved = False
        for node in order:
            for arc in range(first[node], first[node + 1]):
                if alive[arc] and distance[tail[arc]] + weight[arc] < distance[node]:
                    distance[node], moved = distance[tail[arc]] + weight[arc], True


@kernel
def _voltage_room(
    grid: Grid, limits: Limits, arcs: Arcs, gauges: Gauges, forced: Forced, alive: Flags
) -> Floats:
    """(arc, point): how much further the voltage could drop below each arc, were it in use."""
    order, above, load, negative = forced.order, forced.above, forced.load, gauges.negative
    nodes, count, points = len(order), len(alive), len(limits.most_drop)
    r_ohm, x_ohm, weight = np.empty(count), np.empty(count), np.empty(count)
    for arc in range(count):
        r_ohm[arc], x_ohm[arc] = grid.r_ohm[arcs.line[arc]], grid.x_ohm[arcs.line[arc]]
    r_path, x_path, drop, deepest = (
        np.empty(nodes + 1),
        np.empty(nodes + 1),
        np.empty(nodes + 1),
        np.empty(nodes),
    )
    _shortest(arcs, alive, order, r_ohm, r_path)
    _shortest(arcs, alive, order, x_ohm, x_path)
    room = np.empty((count, points))
    for point in range(points):
        allowed = limits.most_drop[point]
        for node in range(arcs.roots, nodes):
            p, q, rise = load[node, 1 + point], load[node, 1 + points + point], 0.0
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                if alive[arc]:
                    own = r_ohm[arc] * (p + negative[1 + point]) + x_ohm[arc] * (
                        q + negative[1 + points + point]
                    )
                    rise = max(rise, -own)
                    # The load behind the node also crosses the lines between its dominator and this arc.
                    r_before = max(r_path[arcs.tail[arc]] - r_path[above[node]], 0.0)
                    x_before = max(x_path[arcs.tail[arc]] - x_path[above[node]], 0.0)
                    weight[arc] = max(own, 0.0) + r_before * p + x_before * q
            allowed += rise
        _shortest(arcs, alive, order, weight, drop)
        for node in range(nodes):
            deepest[node] = drop[node]
        for place in range(nodes - 1, -1, -1):
            node = order[place]
            if above[node] >= 0:
                deepest[above[node]] = max(deepest[above[node]], deepest[node])
        for arc in range(count):
            if alive[arc]:
                node = arcs.head[arc]
                room[arc, point] = allowed - drop[arcs.tail[arc]] - weight[arc] - (deepest[node] - drop[node])
    return room


@kernel
def _set_fences(grid: Grid, limits: Limits, arcs: Arcs, gauges: Gauges, forced: Forced, room: Floats) -> None:
    load, most, negative, points = forced.load, forced.most, gauges.negative, len(limits.most_drop)
    for arc in range(len(most)):
        node, line = arcs.head[arc], arcs.line[arc]
        most[arc, 0] = -load[node, 0] - negative[0]
        for fence in range(1, most.shape[1]):
            point, cos, sin = gauges.point[fence], gauges.cos[fence], gauges.sin[fence]
            least = cos * (load[node, 1 + point] + negative[1 + point])
            least += sin * (load[node, 1 + points + point] + negative[1 + points + point])
            per_drop = max(cos / max(grid.r_ohm[line], 1e-12), sin / max(grid.x_ohm[line], 1e-12))
            allowed = min(grid.capacity_kva[line], least + room[arc, point] * per_drop)
            if sin == 0 and arcs.tail[arc] < arcs.roots:
                allowed = min(allowed, limits.most_kw[point] - negative[1 + point])
            most[arc, fence] = gauges.scale[fence] * allowed + gauges.offset[fence]


@kernel
def propagate(grid: Grid, limits: Limits, arcs: Arcs, gauges: Gauges, alive: Flags) -> tuple[bool, Forced]:
    """Kill arcs in `alive` until nothing more follows. False where the branch holds no feasible design."""
    positive, points = gauges.positive, len(limits.most_drop)
    nodes, count = positive.shape
    order, rank, above = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    load, capacity = np.empty((nodes, count)), np.empty(nodes)
    forced = Forced(order, rank, above, load, capacity, np.empty((len(alive), len(gauges.point))))
    room = np.empty((0, 0))
    killed = 1
    while killed:
        if not (_keep_required(arcs, alive) and _find_dominators(arcs, alive, order, rank, above)):
            return False, forced
        for node in range(nodes):
            capacity[node] = 0.0
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                if alive[arc]:
                    capacity[node] = max(capacity[node], grid.capacity_kva[arcs.line[arc]])
        sum_flows(above, order, positive, load)
        for root in range(arcs.roots):
            for point in range(points):
                p = load[root, 1 + point] + gauges.negative[1 + point]
                q = load[root, 1 + points + point] + gauges.negative[1 + points + point]
                if _overloads(limits, point, True, 0.0, p, q):
                    return False, forced
        killed = _rule_out_flows(grid, limits, arcs, gauges, forced, alive)
        if points and not killed:
            room = _voltage_room(grid, limits, arcs, gauges, forced, alive)
            for arc in range(len(alive)):
                for point in range(points):
                    if alive[arc] and room[arc, point] < 0:
                        alive[arc] = False
                        killed += 1
    _set_fences(grid, limits, arcs, gauges, forced, room)
    return True, forced
