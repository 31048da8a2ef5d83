"""Bare lines become a street graph. They are joined where they cross, whatever ids the file gives them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from geodata.building.plane import Plane
from geodata.faults import Findings
from geodata.gis.layer import Layer
from geodata.limits import MOST_ROAD_PIECES
from model.arrays import Flags, Floats, Ints
from model.errors import refusal
from model.notices import notice
from model.value_checks import plain_number

GRID_M = 0.25  # points are rounded to this, so that ends which nearly meet do meet
GAP_M = 15  # a loose end this close to another road joins it
CLASS_FIELDS = ("highway", "fclass", "tier", "class", "type")
NOT_FOR_CARS = (
    *("footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "track", "service", "corridor"),
    *("construction", "proposed", "platform", "raceway", "bus", "elevator", "abandoned", "rest_area"),
)
# How good a road is to put a station on. Nothing can be reached from a motorway or a ramp.
RANKS = {"motorway": 0, "trunk": 2, "primary": 3, "major": 3, "secondary": 3, "tertiary": 2}
OTHER_RANK = 1


@dataclass(frozen=True)
class Streets:
    """One connected graph in metres. A piece runs from `ends[:, 0]` to `ends[:, 1]`."""

    points: Floats  # (vertex, 2)
    pieces: np.ndarray
    ends: Ints  # (piece, 2)
    ranks: Ints  # (piece,)

    @cached_property
    def _shortest_piece(self) -> dict[tuple[int, int], int]:
        longest_first = np.argsort(-shapely.length(self.pieces), kind="stable")
        return {
            (min(ends), max(ends)): i
            for i, ends in zip(longest_first.tolist(), self.ends[longest_first].tolist(), strict=True)
        }

    @cached_property
    def graph(self) -> csr_array:
        lengths = shapely.length(self.pieces[list(self._shortest_piece.values())])
        one_way = csr_array(
            (lengths, tuple(np.transpose(list(self._shortest_piece)))), shape=(len(self.points),) * 2
        )
        return csr_array(one_way + one_way.T)

    def distances_m(self, sites: Ints) -> Floats:
        """(site, site). One site at a time, since a row for every vertex is large."""
        return np.array([dijkstra(self.graph, indices=site)[sites] for site in sites])

    def neighbours(self, sites: Ints) -> set[tuple[int, int]]:
        """Pairs of sites whose shares of the streets touch. They join all the sites."""
        nearest = dijkstra(self.graph, indices=sites, min_only=True, return_predecessors=True)[2]
        place = np.zeros(len(self.points), dtype=int)
        place[sites] = np.arange(len(sites))
        pairs = np.sort(place[nearest[self.ends]], axis=1)
        return {(low, high) for low, high in pairs.tolist() if low != high}

    def route(self, start: int, end: int, length_m: float) -> Floats:
        """The points of the shortest way, whose length is known."""
        previous = dijkstra(self.graph, indices=end, return_predecessors=True, limit=length_m + 1)[1]
        vertices = [start]
        while vertices[-1] != end:
            vertices.append(int(previous[vertices[-1]]))
        legs = [self.points[[start]]]
        for here, there in pairwise(vertices):
            piece = self._shortest_piece[min(here, there), max(here, there)]
            points = shapely.get_coordinates(self.pieces[piece])
            legs.append(points[1:] if self.ends[piece, 0] == here else points[-2::-1])
        return np.concatenate(legs)


def drivable(layer: Layer, findings: Findings) -> Layer:
    private = [
        str(access).lower() in ("no", "private") for access in layer.column(layer.field_named(["access"]))
    ]
    kept = np.array([not kind.startswith(NOT_FOR_CARS) for kind in _classes(layer)]) & ~np.array(private)
    if not kept.all():
        remark = notice(
            "$count paths, tracks, service roads and private roads were left out.", count=(~kept).sum()
        )
        findings.note(remark, layer.file)
    return layer.where(kept)


def _classes(layer: Layer) -> list[str]:
    return [str(kind).strip().lower() for kind in layer.column(layer.field_named(CLASS_FIELDS))]


def _raised(layer: Layer) -> Flags:
    """Bridges and tunnels meet other roads only at their ends."""
    marks = zip(*(layer.column(layer.field_named([name])) for name in ("bridge", "tunnel")), strict=True)
    return np.array(
        [
            any(mark and str(mark).lower() not in ("no", "f", "false", "0", "nan") for mark in pair)
            for pair in marks
        ]
    )


def street_graph(layer: Layer, plane: Plane, findings: Findings) -> Streets:
    ranks = np.array(
        [0 if kind.endswith("_link") else RANKS.get(kind, OTHER_RANK) for kind in _classes(layer)]
    )
    lines, owner = shapely.get_parts(
        shapely.intersection(layer.shapes, shapely.box(*plane.box)), return_index=True
    )
    lines = shapely.set_precision(plane.shapes_in_metres(lines), GRID_M, mode="pointwise")
    is_line = (shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING) & (shapely.length(lines) > 0)
    lines, owner = lines[is_line], owner[is_line]
    if not len(lines):
        raise refusal(notice("No road lies in the box."), layer.file)
    raised = _raised(layer)[owner]
    raised &= not raised.all()
    ground = lines[~raised]
    _check_crossings(ground, layer.file)

    joins = np.concatenate([_gap_closers(ground), _stubs(lines[raised])])
    noded = shapely.get_parts(shapely.union_all(np.concatenate([ground, joins]), grid_size=GRID_M))
    middles = shapely.line_interpolate_point(noded, 0.5, normalized=True)
    noded_ranks = ranks[owner[~raised]][shapely.STRtree(ground).nearest(middles)]
    pieces = np.concatenate([noded, lines[raised]])
    return _largest_part(pieces, np.concatenate([noded_ranks, ranks[owner[raised]]]), layer.file, findings)


def _check_crossings(lines: np.ndarray, file: str) -> None:
    """A few thousand lines can cross millions of times. Counted on short stretches, a batch at a time."""
    points, owner = shapely.get_coordinates(lines, return_index=True)
    segments = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[owner[:-1] == owner[1:]])
    tree, count = shapely.STRtree(segments), len(lines)
    for start in range(0, len(segments), 200):
        count += tree.query(segments[start : start + 200], predicate="crosses").shape[1]
        if count > MOST_ROAD_PIECES:
            problem = notice(
                "The roads fall into more than $most pieces, which is the limit. Give a smaller box.",
                most=plain_number(MOST_ROAD_PIECES),
            )
            raise refusal(problem, file)


def _end_points(lines: np.ndarray) -> Floats:
    """(line, 2 ends, 2)"""
    return np.stack([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)], axis=1)


def _gap_closers(lines: np.ndarray) -> np.ndarray:
    """From each loose end to just past the nearest other road."""
    ends = _end_points(lines).reshape(-1, 2)
    tips = shapely.points(ends)
    tip, other = shapely.STRtree(lines).query(tips, predicate="dwithin", distance=GAP_M)
    tip, other = tip[other != tip // 2], other[other != tip // 2]
    gaps = shapely.distance(tips[tip], lines[other])
    nearest_first = np.lexsort((gaps, tip))
    chosen = nearest_first[np.unique(tip[nearest_first], return_index=True)[1]]
    chosen = chosen[gaps[chosen] > 0]
    start = ends[tip[chosen]]
    step = _end_points(shapely.shortest_line(tips[tip[chosen]], lines[other[chosen]]))[:, 1] - start
    beyond = start + step * (1 + 2 * GRID_M / gaps[chosen, None])
    return np.asarray(shapely.linestrings(np.stack([start, beyond], axis=1)))


def _stubs(raised: np.ndarray) -> np.ndarray:
    """A short line at each end of a bridge makes the road below have a vertex there."""
    ends = _end_points(raised).reshape(-1, 2)
    return np.asarray(shapely.linestrings(np.stack([ends, ends + 2 * GRID_M], axis=1)))


def _largest_part(pieces: np.ndarray, ranks: Ints, file: str, findings: Findings) -> Streets:
    points, ends = np.unique(_end_points(pieces).reshape(-1, 2), axis=0, return_inverse=True)
    ends = ends.reshape(-1, 2)
    links = csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(points),) * 2)
    part = connected_components(links, directed=False)[1][ends[:, 0]]
    lengths_km = np.bincount(part, shapely.length(pieces)) / 1000
    if (lost_km := lengths_km.sum() - lengths_km.max()) > 0.05:
        remark = notice(
            "$lost km of the $total km of road do not join the main network, and were left out.",
            lost=f"{lost_km:,.1f}",
            total=f"{lengths_km.sum():,.1f}",
        )
        findings.note(remark, file)
    kept = part == lengths_km.argmax()
    used, renumbered = np.unique(ends[kept], return_inverse=True)
    return Streets(points[used], pieces[kept], renumbered.reshape(-1, 2), ranks[kept])
