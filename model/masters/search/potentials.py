"""The bound that any node potentials X give, and Frank-Wolfe steps that raise it.

cost >= 2 <X, loads> + the cheapest arborescence + the cheapest siting, where an arc weighs its cost plus
the least of r |F|^2 - 2 (X[head] - X[tail]).F over the flows F that it could carry.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.kernels import kernel
from model.masters.search.arborescence import WORK_ROWS, cheapest_arborescence
from model.masters.search.arcs import Arcs, living
from model.masters.search.laplacian import Pattern, factorise, solve_potentials

CUT_SWEEPS = 3
SMALLEST_SHARE = 2e-3


class FlowCuts(NamedTuple):
    """An arc in use has `normal[k] . F <= most[arc, k]`. Normals are unit vectors, with products `gram`."""

    normal: Floats  # (cut, dimension)
    gram: Floats
    most: Floats  # (arc, cut)


class Pool(NamedTuple):
    """A few sitings that stand for all while the potentials move. Short ones are padded with node 0."""

    cost: Floats  # (siting,)
    node: Ints  # (siting, station)
    load: Floats  # (siting, station, dimension)


class Iterate(NamedTuple):
    """A fractional design and its potentials. The kernels change it in place."""

    share: Floats  # (arc,)
    station_load: Floats  # (node, dimension)
    potential: Floats  # (node, dimension)


class Live(NamedTuple):
    """The living arcs of one branch, with room for what is worked out on them."""

    ids: Ints
    first: Ints
    tail: Ints
    head: Ints
    weight: Floats
    reduced: Floats
    push: Floats  # (arc, cut): multipliers, as potential
    height: Floats  # (node, cut): the potential along each normal
    chosen: Ints  # (node,)
    work: Ints


@kernel
def gather(arcs: Arcs, alive: Flags, nodes: int, cuts: int) -> Live:
    ids, first = living(arcs.head, alive, nodes)
    count = len(ids)
    tail, head = np.empty(count, np.int64), np.empty(count, np.int64)
    for place in range(count):
        tail[place], head[place] = arcs.tail[ids[place]], arcs.head[ids[place]]
    push, height = np.zeros((count, cuts)), np.empty((nodes, cuts))
    chosen, work = np.empty(nodes, np.int64), np.empty((WORK_ROWS, 2 * nodes), np.int64)
    return Live(ids, first, tail, head, np.empty(count), np.empty(count), push, height, chosen, work)


@kernel
def _weigh_arcs(r_ohm: Floats, cost: Floats, cuts: FlowCuts, live: Live, potential: Floats) -> None:
    """Any multipliers on the cuts give a true weight; a few sweeps of coordinate ascent give good ones."""
    normal, gram, most = cuts
    ids, tails, heads, weight, push, height = (
        live.ids,
        live.tail,
        live.head,
        live.weight,
        live.push,
        live.height,
    )
    count, dims = normal.shape
    for node in range(len(potential)):
        for cut in range(count):
            along = 0.0
            for dim in range(dims):
                along += normal[cut, dim] * potential[node, dim]
            height[node, cut] = along
    across = 0.0  # parallel arcs share it
    for place in range(len(ids)):
        arc, tail, head = ids[place], tails[place], heads[place]
        if place == 0 or tail != tails[place - 1] or head != heads[place - 1]:
            across = 0.0
            for dim in range(dims):
                across += (potential[head, dim] - potential[tail, dim]) ** 2
        r, square, crossed = r_ohm[arc], across, 0
        for cut in range(count):
            over = max(height[head, cut] - height[tail, cut] - r * most[arc, cut], 0.0)
            push[place, cut] = over
            crossed += over > 0
        if crossed == 1:
            for cut in range(count):
                square -= push[place, cut] ** 2
        elif crossed > 1:
            for cut in range(count):
                push[place, cut] = 0.0
            for _ in range(CUT_SWEEPS):
                for cut in range(count):
                    over = height[head, cut] - height[tail, cut] - r * most[arc, cut]
                    for other in range(count):
                        over -= gram[cut, other] * push[place, other]
                    change = max(over, -push[place, cut])
                    if change != 0:
                        push[place, cut] += change
                        square -= change * (2 * over - change)
        weight[place] = cost[arc] - square / r


@kernel
def network_bound(arcs: Arcs, cuts: FlowCuts, load: Floats, live: Live, potential: Floats) -> float:
    """The bound without the siting's part. Leaves the arborescence and the reduced costs in `live`."""
    _weigh_arcs(arcs.r_ohm, arcs.cost, cuts, live, potential)
    ids, weight, reduced, chosen, required = live.ids, live.weight, live.reduced, live.chosen, arcs.required
    bonus, owed = 1.0, 0
    for place in range(len(ids)):
        reduced[place] = weight[place]
        bonus += 2 * abs(weight[place])
        owed += required[ids[place]]
    if owed:
        for place in range(len(ids)):
            reduced[place] -= bonus * required[ids[place]]
    if not cheapest_arborescence(arcs.roots, live.tail, live.head, live.first, reduced, chosen, live.work):
        return np.inf
    total = 0.0
    for node in range(arcs.roots, len(potential)):
        total += weight[chosen[node]]
        for dim in range(potential.shape[1]):
            total += 2 * potential[node, dim] * load[node, dim]
    return total


@kernel
def _cheapest_siting(pool: Pool, potential: Floats) -> tuple[int, float]:
    cost, node, load = pool
    best, least = 0, np.inf
    for siting in range(len(cost)):
        product = 0.0
        for station in range(node.shape[1]):
            at = node[siting, station]
            for dim in range(load.shape[2]):
                product += potential[at, dim] * load[siting, station, dim]
        if cost[siting] + 2 * product < least:
            best, least = siting, cost[siting] + 2 * product
    return best, least


@kernel
def _settle(
    arcs: Arcs, pattern: Pattern, normal: Floats, load: Floats, live: Live, iterate: Iterate, slots: Floats
) -> None:
    """The potentials that carry the loads over the fractional design, with the cuts' multipliers held."""
    share, station_load, potential = iterate
    ids, tail, head, push, pushed = live.ids, live.tail, live.head, live.push, live.height
    r_ohm, arc_slot = arcs.r_ohm, pattern.arc_slot
    nodes, dims = potential.shape
    for slot in range(len(slots)):
        slots[slot] = 0.0
    for node in range(nodes):
        for cut in range(len(normal)):
            pushed[node, cut] = 0.0
    for place in range(len(ids)):
        conductance = share[ids[place]] / r_ohm[ids[place]]
        if conductance > 0:
            slots[arc_slot[ids[place]]] += conductance
            for cut in range(len(normal)):
                pushed[head[place], cut] += conductance * push[place, cut]
                pushed[tail[place], cut] -= conductance * push[place, cut]
    for node in range(pattern.held, nodes):
        for dim in range(dims):
            potential[node, dim] = load[node, dim] + station_load[node, dim]
        for cut in range(len(normal)):
            if pushed[node, cut] != 0:
                for dim in range(dims):
                    potential[node, dim] += pushed[node, cut] * normal[cut, dim]
    for place in range(len(ids) if pattern.held > arcs.roots else 0):
        given, node = min(tail[place], head[place]), max(tail[place], head[place])
        if given < pattern.held <= node:
            for dim in range(dims):
                potential[node, dim] += share[ids[place]] / r_ohm[ids[place]] * potential[given, dim]
    factorise(pattern.first, pattern.later, slots)
    solve_potentials(pattern.order, pattern.first, pattern.later, slots, potential)


@kernel
def _blend(live: Live, pool: Pool, siting: int, step: float, iterate: Iterate, usage: Floats) -> None:
    """Move the fractional design towards the cheapest arborescence and siting."""
    share, station_load, ids, chosen = iterate.share, iterate.station_load, live.ids, live.chosen
    nodes, dims = station_load.shape
    for arc in ids:
        share[arc] *= 1 - step
    for node in range(nodes):
        if chosen[node] >= 0:
            share[ids[chosen[node]]] += step
        for dim in range(dims):
            station_load[node, dim] *= 1 - step
    for station in range(pool.node.shape[1]):
        for dim in range(dims):
            station_load[pool.node[siting, station], dim] += step * pool.load[siting, station, dim]
    for other in range(len(usage)):
        usage[other] *= 1 - step
    usage[siting] += step


@kernel
def restrict(arcs: Arcs, alive: Flags, share: Floats) -> None:
    """Give the shares of dead and of barely used arcs to the others into the same node."""
    first = arcs.first
    for node in range(arcs.roots, len(first) - 1):
        total, choices = 0.0, 0
        for arc in range(first[node], first[node + 1]):
            share[arc] = share[arc] if alive[arc] and share[arc] > SMALLEST_SHARE else 0.0
            total += share[arc]
            choices += alive[arc]
        for arc in range(first[node], first[node + 1]):
            share[arc] = share[arc] / total if total > 0 else alive[arc] / choices


@kernel
def _assign(target: Floats, source: Floats, weight: float) -> None:
    for node in range(len(target)):
        for dim in range(target.shape[1]):
            target[node, dim] += weight * (source[node, dim] - target[node, dim])


@kernel
def ascend(
    arcs: Arcs,
    pattern: Pattern,
    cuts: FlowCuts,
    load: Floats,
    live: Live,
    pool: Pool,
    iterate: Iterate,
    usage: Floats,
    first_step: int,
    last_step: int,
    target: float,
) -> float:
    """Take steps until the pool's bound reaches `target`. Leaves the best potentials in `iterate`.

    That bound is returned. It is true only where the pool and `live` hold the cheapest siting and tree of
    all. `usage` gets each pooled siting's share.
    """
    potential = iterate.potential
    slots = np.empty(len(pattern.later) + len(pattern.order) + 1)
    best_potential, mean, best = potential.copy(), potential.copy(), -np.inf
    for step in range(first_step, last_step + 1):
        if step == last_step:
            # The bound is concave, so the mean of potentials that zigzag is often better than any of them.
            _assign(potential, mean, 1.0)
        elif step > first_step:
            _settle(arcs, pattern, cuts.normal, load, live, iterate, slots)
            _assign(mean, potential, 4 / (step - first_step + 3))
        siting, bound = _cheapest_siting(pool, potential)
        bound += network_bound(arcs, cuts, load, live, potential)
        if bound > best:
            best = bound
            _assign(best_potential, potential, 1.0)
        if best >= target or step == last_step:
            break
        _blend(live, pool, siting, 2 / (step + 2), iterate, usage)
    _assign(potential, best_potential, 1.0)
    return best
