"""Which hubs get a road between them, and which nodes a corridor."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from model.arrays import Floats

Pairs = set[tuple[int, int]]

ROAD_DETOUR = 1.02
CORRIDOR_DETOUR = 1.1
FEEDERS = 6  # corridors that leave each substation, at least
MOST_ROUNDS = 20


def shortest_ways(
    distances: Floats, pairs: Pairs, starts: list[int] | None = None
) -> tuple[Floats, np.ndarray]:
    """Over these pairs alone: from everywhere, or from the nearest of `starts`. With each way's last step."""
    ends = tuple(np.array(sorted(pairs), dtype=int).reshape(-1, 2).T)
    graph = csr_array((distances[ends], ends), shape=distances.shape)
    found = dijkstra(
        graph, directed=False, indices=starts, min_only=starts is not None, return_predecessors=True
    )
    return found[0], found[1]


def _without_bypassed(distances: Floats, pairs: Pairs, detour: float) -> Pairs:
    """Drop a pair that two shorter ones nearly match, by way of a third place."""
    kept = set(pairs)
    beside: dict[int, set[int]] = {place: set() for place in range(len(distances))}
    for low, high in pairs:
        beside[low].add(high)
        beside[high].add(low)
    for low, high in sorted(pairs, key=lambda pair: (-distances[pair], pair)):
        ways = (distances[low, third] + distances[third, high] for third in beside[low] & beside[high])
        if min(ways, default=np.inf) <= detour * distances[low, high]:
            kept.remove((low, high))
            beside[low].remove(high)
            beside[high].remove(low)
    return kept


def road_pairs(distances: Floats, neighbours: Pairs) -> Pairs:
    """Neighbours, and further pairs until a drive from hub to hub is as short as it is on the streets."""
    pairs = _without_bypassed(distances, neighbours, detour=1.001)
    for _round in range(MOST_ROUNDS):
        too_long = shortest_ways(distances, pairs)[0] > ROAD_DETOUR * distances + 1
        if not too_long.any():
            break
        nearest = np.where(too_long, distances, np.inf).argmin(axis=1)
        pairs |= {
            (min(hub, other), max(hub, other))
            for hub, other in enumerate(nearest.tolist())
            if too_long[hub, other]
        }
    return pairs


def corridor_pairs(distances: Floats, neighbours: Pairs, substations: list[int]) -> Pairs:
    pairs = _without_bypassed(distances, neighbours, CORRIDOR_DETOUR)
    nearest_substation = np.array(substations)[distances[substations].argmin(axis=0)]
    for substation in substations:
        own = [
            node
            for node in np.argsort(distances[substation]).tolist()
            if nearest_substation[node] == substation
        ]
        pairs |= {
            (min(substation, node), max(substation, node))
            for node in own[: FEEDERS + 1]
            if node != substation
        }
    return pairs
