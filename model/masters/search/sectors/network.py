"""One sector as a network of its own.

A line that leaves the sector is cut at its middle, where a tie node holds the potential. The sector may buy
any flow there, or feed the tie and sell to it. A tie that it does not feed takes a free arc from the root.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.masters.search.arcs import Arcs
from model.masters.search.bounding import Branch
from model.masters.search.laplacian import elimination_pattern
from model.masters.search.potentials import Iterate
from model.masters.search.propagation import propagate
from model.masters.search.relaxation import Network, Relaxation
from model.masters.search.sectors.division import ArcCosts

OPEN_OHM = 1e30  # of a free arc, which carries nothing


@dataclass(frozen=True)
class Cut:
    """How a sector follows from the whole network. Its nodes are the root, the ties, then its own."""

    nodes: Ints
    place: Ints  # (node of the whole,): the root's for any that is not its own
    tie_ends: Ints  # (tie, 2): the node inside, and the one outside
    source: Ints  # (arc,): the whole's arc, or -1 for a free one
    tail: Ints
    head: Ints

    @classmethod
    def around(cls, arcs: Arcs, inside: Flags) -> "Cut":
        nodes, kept = np.flatnonzero(inside), np.flatnonzero(inside[arcs.tail] | inside[arcs.head])
        ends = np.stack([arcs.tail[kept], arcs.head[kept]], axis=1)
        is_outside = ~inside[ends] & (ends >= arcs.roots)
        tied = is_outside.any(axis=1)
        inside_first = np.where(is_outside[:, :1], ends[:, ::-1], ends)
        tie_ends, tie = np.unique(inside_first[tied], axis=0, return_inverse=True)
        ties, place = np.arange(1, len(tie_ends) + 1), np.zeros(len(inside), dtype=np.int64)
        place[nodes] = 1 + len(ties) + np.arange(len(nodes))
        ends = place[ends]
        ends[is_outside] = ties[tie]
        tail, head = np.append(ends[:, 0], 0 * ties), np.append(ends[:, 1], ties)
        order = np.lexsort((tail, head))
        return cls(nodes, place, tie_ends, np.append(kept, 0 * ties - 1)[order], tail[order], head[order])

    @property
    def held(self) -> int:
        return 1 + len(self.tie_ends)

    def rows(self, values: Floats, at_ties: Floats | float = 0.0) -> Floats:
        """Of the sector's nodes, from `values` (node of the whole, column)."""
        rows = np.vstack([np.zeros((self.held, values.shape[1])), values[self.nodes]])
        rows[1 : self.held] = at_ties
        return rows

    def shares(self, share: Floats) -> Floats:
        """Of the sector's arcs, from those of the whole's."""
        own = np.append(share, 0.0)[self.source]
        return np.where(self.source < 0, (1 - np.bincount(self.head, own)[self.head]).clip(0), own)


def _arcs(whole: Arcs, cut: Cut, costs: ArcCosts) -> Arcs:
    source, is_free = cut.source, cut.source < 0
    is_cut, position = costs.is_cut[source], np.full(len(whole.tail) + 1, -1)
    position[source[~is_free]] = np.flatnonzero(~is_free)
    required_ends = cut.place[whole.required_ends]
    is_within = (required_ends > 0) | (whole.required_ends < whole.roots)
    return Arcs(
        roots=1,
        first=cut.head.searchsorted(np.arange(cut.held + len(cut.nodes) + 1)),
        tail=cut.tail,
        head=cut.head,
        line=whole.line[source],
        twin=np.where(is_free, -1, position[whole.twin[source]]),
        r_ohm=np.where(is_free, OPEN_OHM, whole.r_ohm[source] / (1 + is_cut)),
        cost=np.where(
            is_free, 0, np.where(cut.head < cut.held, costs.at_tail[source], costs.at_head[source])
        ),
        required=whole.required[source] & ~is_cut & ~is_free,
        required_ends=required_ends[is_within.all(axis=1) & required_ends.any(axis=1)],
    )


class SectorNetwork:
    """`most` holds the cuts on the whole's flows at its `root`. A sector's branches add only least flows."""

    def __init__(self, whole: Relaxation, cut: Cut, costs: ArcCosts, root: Branch, most: Floats) -> None:
        arcs, tracked = _arcs(whole.arcs, cut, costs), root.sitings.tracked
        pattern = elimination_pattern(len(arcs.first) - 1, cut.held, cut.tail, cut.head)
        self.network = Network(arcs, pattern, whole.normals, cut.rows(whole.node_load))
        self._grid, self._most = whole.model.grid, most[cut.source]
        self._limits = whole.model.limits._replace(
            most_drop=np.zeros((0, 1)), loss_factor=np.zeros(0), substation_kva=np.full(1, np.inf)
        )
        least = tracked.positive[:, :1]
        self._tracked = tracked._replace(
            positive=cut.rows(least, least[cut.tie_ends[:, 1]]), point=tracked.point[:1]
        )
        self._is_free = cut.source < 0
        self.alive = self._is_free | root.alive[cut.source]
        share, station_load, potential = root.iterate
        self.iterate = Iterate(
            cut.shares(share),
            cut.rows(station_load),
            cut.rows(potential, potential[cut.tie_ends].mean(axis=1)),
        )

    def cuts(self, alive: Flags) -> Floats | None:
        """(arc, cut), after killing the arcs that would close a loop. None where no tree is left."""
        given = (self._grid, self._limits, self.network.arcs, self._tracked, alive)
        feasible, forced = propagate(*given, np.zeros((0, 0)))
        if not feasible:
            return None
        most = self._most.copy()
        most[:, 0] = np.minimum(most[:, 0], forced.most[:, 0])
        most[self._is_free] = np.inf
        return most
