"""Shortest road distances and routes between hubs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from model.arrays import Floats, Ints
from model.case import Case, Hub, Node, Polyline, Road
from model.earth import distance_km


def straight_km(origins: Sequence[Hub | Node], targets: Sequence[Hub | Node]) -> Floats:
    """Great-circle distances, (origin, target)."""
    starts, ends = (
        np.reshape([(p.lon or 0.0, p.lat or 0.0) for p in places], (-1, 2)) for places in (origins, targets)
    )
    return distance_km(starts[:, None], ends)


@dataclass(frozen=True)
class RoadMap:
    """The paper's R_kk, with the routes behind it."""

    distance_m: Ints  # (hub, hub), whole metres
    previous: Ints  # (origin, hub): the hub before it on the route
    shapes: dict[tuple[int, int], Polyline]

    def route(self, origin: int, target: int) -> list[int]:
        hubs = [target]
        while hubs[-1] != origin:
            hubs.append(int(self.previous[origin, hubs[-1]]))
        return hubs[::-1]

    def street_points(self, case: Case, origin: int, target: int) -> list[tuple[float, float]]:
        """The route's points on the map."""
        route = self.route(origin, target)
        position = {hub: (case.hubs[hub].lon or 0.0, case.hubs[hub].lat or 0.0) for hub in route}
        points = [position[origin]]
        for here, there in pairwise(route):
            shape = self.shapes.get((min(here, there), max(here, there)), ())
            if shape and _apart(shape[0], position[here]) > _apart(shape[-1], position[here]):
                shape = shape[::-1]
            points += [*shape, position[there]]
        return points


def _apart(one: tuple[float, float], other: tuple[float, float]) -> float:
    return abs(one[0] - other[0]) + abs(one[1] - other[1])


def _shortest_roads(case: Case) -> dict[tuple[int, int], Road]:
    """By their two hubs, the lower first."""
    index = {hub.id: i for i, hub in enumerate(case.hubs)}
    longest_first = sorted(case.roads, key=lambda road: -road.length_km)
    ends = ((index[road.start], index[road.end], road) for road in longest_first)
    return {(min(start, end), max(start, end)): road for start, end, road in ends}


def road_graph(case: Case) -> csr_array:
    """(hub, hub) kilometres, to be read in both directions. The case must have roads."""
    roads = _shortest_roads(case)
    ends = np.array(list(roads), dtype=np.int32).T
    return csr_array(([road.length_km for road in roads.values()], tuple(ends)), shape=(len(case.hubs),) * 2)


def road_map(case: Case) -> RoadMap:
    """Without roads, drivers go in straight lines."""
    if case.roads:
        km, previous = dijkstra(road_graph(case), directed=False, return_predecessors=True)
    else:
        km = straight_km(case.hubs, case.hubs)
        previous = np.repeat(np.arange(len(km))[:, None], len(km), axis=1)
    shapes = {ends: road.geometry or () for ends, road in _shortest_roads(case).items()}
    return RoadMap(np.rint(km * 1000).astype(np.int64), previous.astype(np.int64), shapes)
