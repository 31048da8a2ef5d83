"""Limits as cuts, or valid inequalities, on a line's flow vector, which brings them into the bound.

A limit bounds a line's flow at one hour, while the bound knows only the loss dimensions. A cut's normal is
fitted by least squares to read that hour's load off every node's row, and all that it over-reads is added to
the limit.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.masters.compact.tables import Compact
from model.masters.search.propagation import TrackedLoads

RIDGE = 1e-4  # trades a closer fit for a shorter normal, which is harder to flow around
NEARLY_BINDING = 0.8


def followed_loads(model: Compact) -> Floats:
    """(node, tracked load): without any station."""
    return np.hstack([model.loads.node[:, :1], model.loads.node[:, model.loads.dims :]])


@dataclass(frozen=True)
class CutNormals:
    """Cut 0 is the least flow. `overread` gives, for a row, the normal's reading less the load."""

    unit: Floats  # (cut, dimension)
    point: Ints
    cos: Floats
    sin: Floats
    scale: Floats
    overread: Floats  # (cut, column)

    def tracked_rows(self, model: Compact) -> Floats:
        """(row, column): readings of a station's load that could loosen a tracked load or a cut."""
        columns = np.eye(model.loads.node.shape[1])
        return np.vstack([-columns[:1], -columns[model.loads.dims :], self.overread])

    def tracked(self, model: Compact, station_most: Floats, node_dips: Floats | float = 0.0) -> TrackedLoads:
        """`station_most` bounds the sum of any siting's stations' positive parts on `tracked_rows`.

        It may leave out what `node_dips` (node, tracked load) takes off the nodes' own loads.
        """
        loads, roots, followed = model.loads, model.grid.roots, followed_loads(model) - node_dips
        dips, overreads = np.split(station_most, [followed.shape[1]])
        slack = (loads.node[roots:] @ self.overread.T).clip(0).sum(axis=0) + overreads
        negative = followed.clip(max=0).sum(axis=0)
        cuts = (self.point, self.cos, self.sin, self.scale, self.scale * slack)
        return TrackedLoads(followed.clip(0), negative, negative - dips, *cuts)


def _angles(model: Compact, parent: Ints, line: Ints, flow: Floats, point: int) -> list[float]:
    """Directions in the P-Q plane for the limits that nearly bind on a tree with these flows."""
    grid, limits = model.grid, model.limits
    p, q = flow[:, model.loads.dims + point], flow[:, model.loads.dims + len(limits.most_drop) + point]
    fed = parent >= 0
    r_ohm, x_ohm = np.where(fed, grid.r_ohm[line], 0), np.where(fed, grid.x_ohm[line], 0)
    drop = r_ohm * p + x_ohm * q
    for node in np.flatnonzero(fed):
        above = parent[node]
        while above >= 0:
            drop[node] += r_ohm[above] * p[above] + x_ohm[above] * q[above]
            above = parent[above]
    loading = np.hypot(p.clip(0), q) / np.append(limits.substation_kva, grid.capacity_kva[line[fed]])
    fullest = loading.argmax()
    angles = []
    if loading[fullest] > NEARLY_BINDING:
        angles.append(np.arctan2(max(q[fullest], 0), max(p[fullest], 0)))
    if drop.max() > NEARLY_BINDING * limits.most_drop[point].min():
        angles.append(np.arctan2(x_ohm @ np.abs(p), r_ohm @ np.abs(p)))
    if grid.roots > 1 and p[~fed].max() > NEARLY_BINDING * limits.most_kw[point]:
        angles.append(0.0)
    return angles


def fit_normals(model: Compact, parent: Ints, line: Ints, flow: Floats, station_rows: Floats) -> CutNormals:
    """For the limits that matter on one design, given its tree, its flows and its stations' loads."""
    dims, points = model.loads.dims, len(model.limits.most_drop)
    rows = np.vstack([model.loads.node[model.grid.roots :], station_rows])
    gram = rows[:, :dims].T @ rows[:, :dims]
    gram += (RIDGE * np.trace(gram) + 1e-12) * np.eye(dims)
    cuts = [(-np.eye(dims)[0], 0, 0.0, 0.0, 1.0, np.zeros(rows.shape[1]))]
    for point in range(points if len(model.options) else 0):
        for angle in _angles(model, parent, line, flow, point):
            reading = np.zeros(rows.shape[1])
            reading[[dims + point, dims + points + point]] = cos, sin = np.cos(angle), np.sin(angle)
            normal = np.linalg.solve(gram, rows[:, :dims].T @ (rows @ reading))
            if (length := np.linalg.norm(normal)) > 0:
                overread = np.concatenate([normal, -reading[dims:]])
                cuts.append((normal / length, point, cos, sin, 1 / length, overread))
    return CutNormals(*(np.array(part) for part in zip(*cuts, strict=True)))
