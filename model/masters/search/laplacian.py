"""Potentials of a network of conductances whose substations are grounded, by sparse elimination."""

import heapq
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints
from model.kernels import kernel


class Pattern(NamedTuple):
    """Step by step: the node eliminated, and its slots, one for each neighbour that is eliminated later."""

    order: Ints
    first: Ints  # (step + 1,) slots
    later: Ints  # (slot,): the neighbour's step, ascending
    arc_slot: Ints  # at a held node: the other end's slot to ground, after all the others
    held: int  # the first nodes, whose potentials are given


def elimination_pattern(nodes: int, held: int, tail: Ints, head: Ints) -> Pattern:
    """Least degree first, which keeps the fill small."""
    neighbours: list[set[int]] = [set() for _ in range(nodes)]
    for one, other in zip(tail.tolist(), head.tolist(), strict=True):
        if min(one, other) >= held:
            neighbours[one].add(other)
            neighbours[other].add(one)
    queue = sorted((len(neighbours[node]), node) for node in range(held, nodes))
    step: dict[int, int] = {}
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in step and degree == len(neighbours[node]):
            step[node] = len(step)
            for other in neighbours[node]:
                neighbours[other] |= neighbours[node]
                neighbours[other] -= {node, other}
                heapq.heappush(queue, (len(neighbours[other]), other))
    links = [(at, later) for node, at in step.items() for later in sorted(step[n] for n in neighbours[node])]
    slot = {link: place for place, link in enumerate(links)}
    arc_slot = [
        len(links) + step.get(max(one, other), len(step))
        if min(one, other) < held
        else slot[min(step[one], step[other]), max(step[one], step[other])]
        for one, other in zip(tail.tolist(), head.tolist(), strict=True)
    ]
    steps, later = np.array(links, dtype=np.int64).reshape(-1, 2).T
    first = steps.searchsorted(np.arange(len(step) + 1))
    return Pattern(
        np.array(list(step), dtype=np.int64), first, later.copy(), np.array(arc_slot, dtype=np.int64), held
    )


@kernel
def factorise(first: Ints, later: Ints, slots: Floats) -> None:
    """Turn conductances into each neighbour's share of a node's load, and ground ones into 1 / total.

    Star-mesh transforms subtract nothing, so conductances of any ratio are safe.
    """
    ground = len(later)
    for step in range(len(first) - 1):
        total = slots[ground + step] + 1e-200
        for slot in range(first[step], first[step + 1]):
            total += slots[slot]
        for slot in range(first[step], first[step + 1]):
            share = slots[slot] / total
            slots[slot] = share
            if share > 0:
                slots[ground + later[slot]] += share * slots[ground + step]
                target = first[later[slot]]
                for other in range(slot + 1, first[step + 1]):
                    while later[target] != later[other]:
                        target += 1
                    slots[target] += share * slots[other]
        slots[ground + step] = 1 / total


@kernel
def solve_potentials(order: Ints, first: Ints, later: Ints, slots: Floats, rows: Floats) -> None:
    """Turn the load nodes' `rows` (node, dimension) from loads into potentials."""
    dims = rows.shape[1]
    for step in range(len(order)):
        node = order[step]
        for slot in range(first[step], first[step + 1]):
            share, other = slots[slot], order[later[slot]]
            if share > 0:
                for dim in range(dims):
                    rows[other, dim] += share * rows[node, dim]
    for step in range(len(order) - 1, -1, -1):
        node, inverse = order[step], slots[len(later) + step]
        for dim in range(dims):
            rows[node, dim] *= inverse
        for slot in range(first[step], first[step + 1]):
            share, other = slots[slot], order[later[slot]]
            if share > 0:
                for dim in range(dims):
                    rows[node, dim] += share * rows[other, dim]
