"""The cheapest choice of one arc into every load node that leaves no loop: Chu, Liu and Edmonds."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.kernels import kernel

WORK_ROWS = 4  # of `work`, each twice as long as there are nodes


@kernel
def cheapest_arborescence(
    roots: int, tail: Ints, head: Ints, first: Ints, reduced: Floats, chosen: Ints, work: Ints
) -> bool:
    """Fill `chosen` (node,) with arcs, and turn the weights in `reduced` into reduced costs.

    An arborescence that uses an arc costs at least its reduced cost more. False where there is none at all.
    """
    nodes = len(chosen)
    group, entry, merged_into, mark = work[0], work[1], work[2], work[3]
    for node in range(nodes):
        group[node], merged_into[node], mark[node] = node, -1, -1
    groups, fresh, walk = nodes, roots, 0
    while fresh < groups:
        for new in range(fresh, groups):
            entry[new] = -1
        for node in range(roots, nodes):
            own = group[node]
            if own >= fresh:
                best = entry[own]
                for arc in range(first[node], first[node + 1]):
                    if group[tail[arc]] != own and (best < 0 or reduced[arc] < reduced[best]):
                        best = arc
                entry[own] = best
        for new in range(fresh, groups):
            if entry[new] < 0:
                return False
        for node in range(roots, nodes):
            own = group[node]
            if own >= fresh:
                for arc in range(first[node], first[node + 1]):
                    if group[tail[arc]] != own and arc != entry[own]:
                        reduced[arc] -= reduced[entry[own]]
        for new in range(fresh, groups):
            reduced[entry[new]] = 0.0

        # Any new loop passes through a group whose entry is new.
        known, first_walk = groups, walk
        for start in range(fresh, known):
            here = start
            while here >= roots and mark[here] < first_walk:
                mark[here] = walk
                here = group[tail[entry[here]]]
            if here >= roots and mark[here] == walk:
                while merged_into[here] < 0:
                    merged_into[here] = groups
                    here = group[tail[entry[here]]]
                merged_into[groups], mark[groups] = -1, -1
                groups += 1
            walk += 1
        if groups > known:
            for node in range(roots, nodes):
                if merged_into[group[node]] >= 0:
                    group[node] = merged_into[group[node]]
        fresh = known

    for outer in range(groups - 1, roots - 1, -1):
        arc = entry[outer]
        if arc >= 0:
            inner = head[arc]
            chosen[inner] = arc
            while inner != outer:
                entry[inner] = -1
                inner = merged_into[inner]
    for root in range(roots):
        chosen[root] = -1
    return True


def merged_sets(work: Ints) -> Iterator[Flags]:
    """(node,): each loop that `cheapest_arborescence` merged into one node, inner ones first."""
    nodes, merged_into = work.shape[1] // 2, work[2]
    group = np.arange(nodes)
    for loop in range(nodes, work[0, :nodes].max() + 1):
        inside = merged_into[group] == loop
        group[inside] = loop
        yield inside
