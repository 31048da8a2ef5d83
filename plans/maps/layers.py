"""A case and a plan as GeoDataFrames in WGS-84. An hourly column holds 24 values in each cell.

| layer | shape | columns |
| --- | --- | --- |
| district | polygon | |
| roads | line | from, to, length_km |
| corridors | line | from, to, length_km, existing |
| hubs | point | id, name, zone, population, node |
| nodes | point | id, kind, zone, p_kw, q_kvar |
| catchments | polygon | station, population, colour |
| routes | line | hub, station, sessions, distance_km, colour |
| lines | line | from, to, length_km, existing, capacity_kva; hourly p_kw, q_kvar, loading, loss_kw |
| voltages | point | id, kind; hourly p_kw, q_kvar, v_pu |
| stations | point | hub, name, node, station_type, sessions, peak_kw, colour |
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from shapely import LineString, MultiPoint, Point

from model.case import Case, Hub, Polyline
from model.result import Result
from plans.comparison import compare
from plans.maps.heat import Heat, heat_of
from plans.maps.palette import station_colour
from plans.maps.positions import Position, positions_of

Layers = dict[str, GeoDataFrame]


def layer(columns: str, rows: Iterable[Sequence[Any]]) -> GeoDataFrame:
    """Each row ends with its shape. An empty layer keeps its columns."""
    return GeoDataFrame(list(rows), columns=[*columns.split(), "geometry"], geometry="geometry", crs=4326)


class CaseMap:
    """What there is to draw before a plan. A schematic's positions mean nothing on the ground."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.nodes, self.hubs, self.schematic = positions_of(case)

    @cached_property
    def layers(self) -> Layers:
        case = self.case
        return {
            "district": layer("", [] if self.schematic else [(self.outline,)]),
            "roads": layer(
                "from to length_km",
                ((r.start, r.end, r.length_km, self.route((r.start, r.end))) for r in case.roads),
            ),
            "corridors": layer(
                "from to length_km existing",
                (
                    (c.start, c.end, c.length_km, c.existing, self.line(c.start, c.end, c.geometry))
                    for c in case.corridors
                ),
            ),
            "hubs": layer(
                "id name zone population node",
                ((h.id, h.name, h.zone, h.population, h.node, Point(self.hubs[h.id])) for h in case.hubs),
            ),
            "nodes": layer(
                "id kind zone p_kw q_kvar",
                ((n.id, n.kind, n.zone, n.p_kw, n.q_kvar, Point(self.nodes[n.id])) for n in case.nodes),
            ),
        }

    @cached_property
    def outline(self) -> shapely.Geometry:
        """A rounded margin around every place. It is no administrative boundary."""
        places = MultiPoint([*self.nodes.values(), *self.hubs.values()])
        west, south, east, north = places.bounds
        margin = 0.06 * max(east - west, north - south) or 0.005
        return shapely.concave_hull(places, ratio=0.5).buffer(4 * margin).buffer(-3 * margin)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """(west, south, east, north)"""
        west, south, east, north = self.outline.bounds
        return west, south, east, north

    @cached_property
    def heat(self) -> Heat | None:
        rows = [(point.lon, point.lat, point.population) for point in self.case.population]
        rows = rows or [(*self.hubs[hub.id], hub.population) for hub in self.case.hubs]
        table = np.array(rows)
        return None if self.schematic or not rows else heat_of(table[:, :2], table[:, 2])

    @cached_property
    def cells(self) -> dict[Position, shapely.Geometry]:
        """The part of the district nearest to each hub's position."""
        spots = list(dict.fromkeys(self.hubs.values()))
        if len(spots) < 2:
            return dict.fromkeys(spots, self.outline)
        cells = shapely.voronoi_polygons(MultiPoint(spots), extend_to=self.outline, ordered=True)
        inside = shapely.intersection(shapely.make_valid(shapely.get_parts(cells)), self.outline)
        return dict(zip(spots, inside, strict=True))

    @cached_property
    def hubs_at_nodes(self) -> dict[str, Hub]:
        """By node: the hub that stands on the same spot, where one click must reach both."""
        spots = {self.hubs[hub.id]: hub for hub in reversed(self.case.hubs)}
        return {node: spots[spot] for node, spot in self.nodes.items() if spot in spots}

    def line(self, start: str, end: str, geometry: Polyline | None = None) -> LineString:
        """Between two nodes, along `geometry` where there is one."""
        return LineString(
            geometry if geometry and not self.schematic else [self.nodes[start], self.nodes[end]]
        )

    def route(self, hubs: Sequence[str]) -> LineString:
        """Through two hubs or more, along the roads' own shapes."""
        legs = (self._road_shapes.get(leg) or [self.hubs[hub] for hub in leg] for leg in pairwise(hubs))
        return shapely.remove_repeated_points(LineString([point for leg in legs for point in leg]))

    @cached_property
    def _road_shapes(self) -> dict[tuple[str, str], Polyline]:
        """In both directions. A file may give a shape from either end."""
        shapes = {}
        for road in sorted(self.case.roads, key=lambda road: -road.length_km):
            if road.geometry and not self.schematic:
                start = Point(self.hubs[road.start])
                forward = start.distance(Point(road.geometry[0])) <= start.distance(Point(road.geometry[-1]))
                shapes[road.start, road.end] = road.geometry if forward else road.geometry[::-1]
                shapes[road.end, road.start] = shapes[road.start, road.end][::-1]
        return shapes


def station_colours(result: Result) -> dict[str, str]:
    return {hub: station_colour(position) for position, hub in enumerate(result.plan.stations)}


def plan_layers(case_map: CaseMap, result: Result) -> Layers:
    """In drawing order, lowest first. They go above the case's layers."""
    colours = station_colours(result)
    kinds = {node.id: node.kind for node in case_map.case.nodes}
    return {
        "catchments": _catchments(case_map, result),
        "routes": layer(
            "hub station sessions distance_km colour",
            (
                (t.hub, t.station, t.sessions, t.distance_km, colours[t.station], case_map.route(t.route))
                for t in result.trips
                if len(t.route) > 1
            ),
        ),
        "lines": _lines(case_map, result),
        "voltages": layer(
            "id kind p_kw q_kvar v_pu",
            (
                (node.id, kinds[node.id], node.p_kw, node.q_kvar, node.v_pu, Point(case_map.nodes[node.id]))
                for node in result.day.nodes
            ),
        ),
        "stations": _stations(case_map, result),
    }


def feeds(case_map: CaseMap, result: Result) -> GeoDataFrame:
    """A straight tie from each station to the node that feeds it, where they stand apart."""
    colours = station_colours(result)
    ends = ((s.hub, s.node, case_map.hubs[s.hub], case_map.nodes[s.node]) for s in result.day.stations)
    return layer(
        "hub node colour",
        ((hub, node, colours[hub], LineString([a, b])) for hub, node, a, b in ends if a != b),
    )


def _lines(case_map: CaseMap, result: Result) -> GeoDataFrame:
    rows = (
        (
            *(line.start, line.end, line.length_km, line.existing, line.capacity_kva),
            *(line.p_kw, line.q_kvar, line.loading, line.loss_kw),
            case_map.line(line.start, line.end, line.geometry),
        )
        for line in result.day.lines
    )
    return layer("from to length_km existing capacity_kva p_kw q_kvar loading loss_kw", rows)


def _stations(case_map: CaseMap, result: Result) -> GeoDataFrame:
    names = {hub.id: hub.name for hub in case_map.case.hubs}
    colours = station_colours(result)
    rows = (
        (
            *(station.hub, names[station.hub], station.node, result.study.station_type),
            *(station.sessions, max(station.charging_kw), colours[station.hub]),
            Point(case_map.hubs[station.hub]),
        )
        for station in result.day.stations
    )
    return layer("hub name node station_type sessions peak_kw colour", rows)


def _catchments(case_map: CaseMap, result: Result) -> GeoDataFrame:
    """A hub that is split between stations goes to the one that takes most of its sessions."""
    chosen = {trip.hub: trip.station for trip in sorted(result.trips, key=lambda trip: trip.sessions)}
    rows = []
    for station, colour in station_colours(result).items():
        if hubs := [hub for hub in case_map.case.hubs if chosen.get(hub.id) == station]:
            area = shapely.union_all([case_map.cells[case_map.hubs[hub.id]] for hub in hubs], grid_size=1e-7)
            rows.append((station, sum(hub.population for hub in hubs), colour, area))
    return layer("station population colour", rows)


def change_layers(before: tuple[CaseMap, Result], after: tuple[CaseMap, Result]) -> Layers:
    """`lines` and `stations`, each with a `change` column: kept, added or removed."""
    comparison = compare(before[1], after[1])
    lines, stations = [], []
    for change in ("kept", "removed", "added"):
        case_map, result = before if change == "removed" else after
        shapes = {frozenset((line.start, line.end)): line.geometry for line in result.day.lines}
        for start, end in comparison.lines[change]:
            lines.append((start, end, change, case_map.line(start, end, shapes.get(frozenset((start, end))))))
        names = {hub.id: hub.name for hub in case_map.case.hubs}
        for hub in comparison.stations[change]:
            stations.append((hub, names[hub], result.study.station_type, change, Point(case_map.hubs[hub])))
    return {
        "lines": layer("from to change", lines),
        "stations": layer("hub name station_type change", stations),
    }
