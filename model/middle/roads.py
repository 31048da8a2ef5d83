"""Shortest road distances and routes between hubs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from model.arrays import Floats, Ints
from model.case import Case, Hub, Node, Path

EARTH_RADIUS_KM = 6371.0088


def straight_km(origins: Sequence[Hub | Node], targets: Sequence[Hub | Node]) -> Floats:
    """Great-circle distances, (origin, target)."""
    lon1, lat1 = np.radians([[p.lon or 0.0, p.lat or 0.0] for p in origins]).reshape(-1, 2).T[:, :, None]
    lon2, lat2 = np.radians([[p.lon or 0.0, p.lat or 0.0] for p in targets]).reshape(-1, 2).T[:, None, :]
    chord = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(chord.clip(0, 1)))


@dataclass(frozen=True)
class RoadMap:
    """The paper's R_kk, with the routes behind it."""

    distance_m: Ints  # (hub, hub), whole metres
    previous: Ints  # (origin, hub): the hub before it on the route
    shapes: dict[tuple[int, int], Path]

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


def road_map(case: Case) -> RoadMap:
    """Without roads, drivers go in straight lines."""
    count = len(case.hubs)
    shapes: dict[tuple[int, int], Path] = {}
    if not case.roads:
        km = straight_km(case.hubs, case.hubs)
        previous = np.repeat(np.arange(count)[:, None], count, axis=1)
    else:
        index = {hub.id: i for i, hub in enumerate(case.hubs)}
        lengths: dict[tuple[int, int], float] = {}
        for road in sorted(case.roads, key=lambda road: -road.length_km):  # the shortest of twins wins
            low, high = sorted((index[road.start], index[road.end]))
            lengths[low, high] = road.length_km
            shapes[low, high] = road.geometry or ()
        ends = np.array(list(lengths), dtype=np.int32).T
        graph = csr_array((list(lengths.values()), tuple(ends)), shape=(count, count))
        km, previous = dijkstra(graph, directed=False, return_predecessors=True)
    return RoadMap(np.rint(km * 1000).astype(np.int64), previous.astype(np.int64), shapes)
