"""Spanning trees of the candidate network."""

import numpy as np

from model.arrays import Floats
from model.upper.network import Network


class Groups:
    """Union-find over vertices."""

    def __init__(self, count: int) -> None:
        self._leader = list(range(count))

    def find(self, vertex: int) -> int:
        while self._leader[vertex] != vertex:
            self._leader[vertex] = vertex = self._leader[self._leader[vertex]]
        return vertex

    def join(self, one: int, other: int) -> bool:
        """False where they were joined already."""
        one, other = self.find(one), self.find(other)
        self._leader[max(one, other)] = min(one, other)
        return one != other


def lightest_lines(network: Network, weight: Floats) -> tuple[int, ...]:
    """The required lines, then Kruskal's choice among the usable ones. Fewer where the graph is cut."""
    groups = Groups(network.vertex_count)
    ranked = np.lexsort((weight, ~network.required))
    ends = network.vertex[network.ends].tolist()
    return tuple(sorted(int(c) for c in ranked if network.usable[c] and groups.join(*ends[c])))
