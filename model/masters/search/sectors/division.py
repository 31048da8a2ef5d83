"""Which nodes are searched together, and what each sector pays so that their bounds add up to a true one."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from model.arrays import Flags, Floats, Ints
from model.masters.search.arborescence import merged_sets
from model.masters.search.arcs import Arcs
from model.masters.search.potentials import Live

NO_SECTOR = -1  # of a substation, whose potential is zero in all of them


def divide(arcs: Arcs, live: Live, share: Floats, most_nodes: int) -> Ints:
    """(node,): its sector. The arcs that the bound uses most are the last to be cut."""
    joined = DisjointSet(range(len(live.chosen)))
    for place in np.lexsort((live.reduced, -share[live.ids])).tolist():
        tail, head = int(live.tail[place]), int(live.head[place])
        if tail >= arcs.roots and joined.subset_size(tail) + joined.subset_size(head) <= most_nodes:
            joined.merge(tail, head)
    leaders = [joined[node] for node in range(arcs.roots, len(live.chosen))]
    return np.append(np.full(arcs.roots, NO_SECTOR), np.unique(leaders, return_inverse=True)[1])


@dataclass(frozen=True)
class ArcCosts:
    """(arc,): what the sectors at its ends pay. With `constant`, no tree pays more than it costs."""

    is_cut: Flags
    at_head: Floats
    at_tail: Floats  # where it is cut
    constant: float


def share_arcs(arcs: Arcs, live: Live, sector: Ints) -> ArcCosts:
    """At the potentials of `live`, the sectors' arborescences then add up to that of the whole network.

    No sector sees a loop that leaves it, so the rule that some arc enters such a loop is priced instead.
    """
    reduced = (
        live.weight - np.minimum.reduceat(live.weight, live.first[arcs.roots : -1])[live.head - arcs.roots]
    )
    refund, constant = np.zeros(len(arcs.tail)), 0.0
    for inside in merged_sets(live.work):
        enters = inside[live.head] & ~inside[live.tail]
        price = reduced[enters].min()
        reduced[enters] -= price
        if np.ptp(sector[inside]):
            refund[live.ids[enters]] += price
            constant += price
    is_cut = (arcs.tail >= arcs.roots) & (sector[arcs.tail] != sector[arcs.head])
    # The tail's sector bears half of what the arc would add to the bound, and is indifferent to a free one.
    at_tail = is_cut * arcs.cost / 2
    at_tail[live.ids] += is_cut[live.ids] * (reduced - live.weight) / 2
    return ArcCosts(is_cut, arcs.cost - at_tail - refund, at_tail, constant)
