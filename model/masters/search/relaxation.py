"""Everything about one problem that all branches of the search share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints
from model.lower.limits import LimitPoint
from model.masters.compact.basis import loss_basis, scaled_loads
from model.masters.compact.radial import add_along_path, sort_parents_first, sum_flows
from model.masters.compact.stations import station_loads
from model.masters.compact.tables import Compact, compact_problem
from model.masters.search.arcs import Arcs, build_arcs
from model.masters.search.cuts import CutNormals, fit_normals
from model.masters.search.laplacian import Pattern, elimination_pattern
from model.masters.search.storage import Storage, build_storage, furthest_dispatch
from model.pricing import RobustScenario
from model.problem import Design, Problem

MOST_DIMENSIONS = 24
# Shares of the gap that the bound may lose to dropped dimensions, and to lines without resistance.
DROPPED_SHARE = 0.1
RESISTANCE_SHARE = 0.01


@dataclass(frozen=True)
class Network:
    """What the lines' part of the bound reads."""

    arcs: Arcs
    pattern: Pattern
    normals: CutNormals
    node_load: Floats  # (node, dimension)

    @cached_property
    def gram(self) -> Floats:
        return self.normals.unit @ self.normals.unit.T


@dataclass(frozen=True)
class Relaxation(Network):
    model: Compact
    storage: Storage

    @cached_property
    def tracked_rows(self) -> Floats:
        return self.normals.tracked_rows(self.model)

    @cached_property
    def storage_most(self) -> Floats:
        """(site, row): the most that its store adds on each of `tracked_rows`."""
        return furthest_dispatch(self.storage, self.tracked_rows[:, : self.model.loads.dims])

    @cached_property
    def allowed_sites(self) -> Ints:
        return np.flatnonzero(self.model.problem.stations.allowed)


def _largest_flow(model: Compact, storage: Storage) -> float:
    """No line's flow vector is longer."""
    dims = model.loads.dims

    def lengths(rows: Floats) -> Floats:
        return np.linalg.norm(rows[..., :dims], axis=-1)

    store = np.maximum(*storage.batteries[:2]) * np.sqrt(model.problem.loss_price.sum())
    stations = model.problem.rules.greatest_sum(lengths(model.stations.own) + store)
    return float(lengths(model.loads.node).sum() + lengths(model.stations.hub_by_day).sum() + stations)


def _normals(model: Compact, design: Design) -> CutNormals:
    parent, line = model.feeding(design)
    sites = design.site_rows
    order, flow = np.empty_like(parent), np.empty_like(model.loads.node)
    rows = np.zeros((len(sites), flow.shape[1]))
    station_loads(model.stations, sites, rows)
    sort_parents_first(parent, order)
    sum_flows(parent, order, model.loads.node, flow)
    for node, row in zip(model.stations.hub_node[sites], rows, strict=True):
        add_along_path(parent, node, 1.0, row, flow)
    return fit_normals(model, parent, line, flow, rows - model.stations.own[sites])


def relax(
    problem: Problem, scenario: RobustScenario, points: Sequence[LimitPoint], example: Design, gap_cost: float
) -> Relaxation:
    """Bounds hold for any scenario, points and example. They are tightest for designs like the example.

    `gap_cost` is the gap to reach, in money.
    """
    scaled = scaled_loads(problem, scenario)
    stores = problem.stations.has_storage and problem.rules.most > 0
    basis = loss_basis(problem, scaled, example, MOST_DIMENSIONS, DROPPED_SHARE * gap_cost, every_hour=stores)
    model = compact_problem(problem, scaled, basis, points)
    storage = build_storage(model, scaled, basis)
    nodes = len(model.nodes)
    arcs = build_arcs(model.grid, nodes, _largest_flow(model, storage), RESISTANCE_SHARE * gap_cost)
    pattern = elimination_pattern(nodes, arcs.roots, arcs.tail, arcs.head)
    node_load = np.ascontiguousarray(model.loads.node[:, : model.loads.dims])
    return Relaxation(arcs, pattern, _normals(model, example), node_load, model, storage)
