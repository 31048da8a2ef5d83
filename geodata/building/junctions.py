"""Which junctions are real ones, and which of them cover a district best."""

from collections import defaultdict

import numpy as np
import shapely
from scipy.spatial import KDTree

from geodata.building.streets import Streets
from model.arrays import Flags, Floats, Ints

MERGE_M = (200, 100, 40)  # the crossings of dual carriageways are one junction; less only if hubs run short
ARM_M = 30  # an arm's bearing is taken this far out
RING_M = 120
SHORTEST_ARM_M = 2
LEAST_ANGLE = np.radians(40)  # a ramp leaves at less
ROUNDS = 25


def real_junctions(streets: Streets, wanted: int) -> tuple[Ints, Floats]:
    """Vertices, and how good each is for a station, from 0 to 1."""
    merit = _merits(streets)
    best_first = np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)]
    leading_on = _lead_three_ways(streets, best_first)
    if leading_on.sum() >= 2 * wanted:
        best_first = best_first[leading_on]
    chosen: list[int] = []
    for reach_m in MERGE_M if len(best_first) else ():
        tree, taken, chosen = KDTree(streets.points[best_first]), np.zeros(len(best_first), dtype=bool), []
        for place, vertex in enumerate(best_first):
            if not taken[place]:
                chosen.append(vertex)
                taken[tree.query_ball_point(streets.points[vertex], reach_m)] = True
        if len(chosen) >= wanted:
            break
    return np.array(chosen, dtype=int), merit[chosen] / max(merit.max(), 1)


def _three_ways(bearings: list[float]) -> bool:
    angles = sorted(bearings)
    return len(angles) >= 3 and int((np.diff([*angles, angles[0] + 2 * np.pi]) > LEAST_ANGLE).sum()) >= 3


def _lead_three_ways(streets: Streets, vertices: Ints) -> Flags:
    """Seen from a little further off, a gap in a central reservation leads only two ways."""
    rings = shapely.get_exterior_ring(
        shapely.buffer(shapely.points(streets.points[vertices]), RING_M, quad_segs=4)
    )
    ring, piece = shapely.STRtree(streets.pieces).query(rings, predicate="intersects")
    exits, pair = shapely.get_coordinates(
        shapely.intersection(rings[ring], streets.pieces[piece]), return_index=True
    )
    bearings: list[list[float]] = [[] for _vertex in vertices]
    for place, bearing in zip(
        ring[pair], np.arctan2(*(exits - streets.points[vertices[ring[pair]]]).T), strict=True
    ):
        bearings[place].append(bearing)
    return np.array(list(map(_three_ways, bearings)), dtype=bool)


def _merits(streets: Streets) -> Floats:
    """The ranks of a vertex's arms, added up. Zero unless they lead three clearly different ways."""
    arms = defaultdict(list)
    lengths = shapely.length(streets.pieces)
    counted = np.flatnonzero((streets.ranks > 0) & (lengths > SHORTEST_ARM_M))
    reach = np.minimum(ARM_M, lengths[counted] / 2)
    for side, along in enumerate((reach, -reach)):
        vertices = streets.ends[counted, side]
        out = shapely.get_coordinates(shapely.line_interpolate_point(streets.pieces[counted], along))
        bearings = np.arctan2(*(out - streets.points[vertices]).T)
        for vertex, bearing, rank in zip(
            vertices.tolist(), bearings.tolist(), streets.ranks[counted].tolist(), strict=True
        ):
            arms[vertex].append((bearing, rank))
    merit = np.zeros(len(streets.points))
    for vertex, found in arms.items():
        if _three_ways([bearing for bearing, _rank in found]):
            merit[vertex] = sum(rank for _bearing, rank in found)
    return merit


def spread_over(points: Floats, weights: Floats, merit: Floats, count: int) -> Ints:
    """`count` of the points, closer together where the weight is: a weighted k-means from fixed seeds."""
    if count >= len(points):
        return np.arange(len(points))
    seeds = [int(weights.argmax())]
    apart = np.full(len(points), np.inf)
    while len(seeds) < count:
        apart = np.minimum(apart, np.hypot(*(points - points[seeds[-1]]).T))
        seeds.append(int((apart * weights**0.25).argmax()))
    centres = points[seeds]
    group = KDTree(centres).query(points)[1]
    for _round in range(ROUNDS):
        totals = np.bincount(group, weights, count)
        centres = (
            np.column_stack([np.bincount(group, weights * along, count) for along in points.T])
            / totals[:, None]
        )
        regrouped = KDTree(centres).query(points)[1]
        if len(np.unique(regrouped)) < count:
            break
        group = regrouped
    off_centre = np.hypot(*(points - centres[group]).T)
    radius = np.bincount(group, off_centre) / np.bincount(group)
    cost = off_centre - radius[group] * merit
    best_first = np.lexsort((cost, group))
    return np.sort(best_first[np.unique(group[best_first], return_index=True)[1]])
