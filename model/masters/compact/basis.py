"""A few directions that hold nearly all of the loss.

Scale each hourly P and Q by the square root of its price and scenario weight, and a line's yearly loss is
r |F|^2 for one flow vector F. Projecting F on any orthonormal basis can only lower that, so bounds stay true.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.case import HOURS
from model.masters.compact.typical_dispatch import typical_dispatch_kw
from model.middle.assignment import nearest_stations
from model.pricing import RobustScenario
from model.problem import Design, Problem
from model.upper.tree import build_tree

SAMPLED_SITINGS = 4
LANES = 4  # dimensions come in groups that fill a vector register


@dataclass(frozen=True)
class ScaledLoads:
    """Loads at one robust scenario, (..., scenario, hour), times `scale`."""

    weights: Floats  # (scenario,)
    scale: Floats  # (scenario, hour)
    node_kw: Floats
    node_kvar: Floats
    sun: Floats  # by node, since a node's PV is low where its load is high
    hub_kw: Floats


@dataclass(frozen=True)
class Basis:
    """(scenario, hour, dimension). The first dimension points along the total load."""

    active: Floats
    reactive: Floats


def scaled_loads(problem: Problem, scenario: RobustScenario) -> ScaledLoads:
    scale = np.sqrt(scenario.weights[:, None] * problem.loss_price)
    p_high, q_high = scenario.p_high.transpose(1, 0, 2), scenario.q_high.transpose(1, 0, 2)
    box = problem.loads
    return ScaledLoads(
        weights=scenario.weights,
        scale=scale,
        node_kw=scale * np.where(p_high, box.p_high[:, None], box.p_low[:, None]),
        node_kvar=scale * np.where(q_high, box.q_high[:, None], box.q_low[:, None]),
        sun=scale * problem.sun_at(p_high),
        hub_kw=scale * problem.demand.load_kw.transpose(1, 0, 2),
    )


def _sampled_flows(problem: Problem, loads: ScaledLoads, design: Design) -> Floats:
    """Rows of sqrt(r) F on this design's tree, for its siting and for others like it."""
    tree = build_tree(problem.network, design.lines)
    random = np.random.default_rng(0)
    hubs = len(problem.hub_node)
    stored = loads.scale * typical_dispatch_kw(problem, len(design.sites))
    sitings = [design.site_rows]
    if design.sites:
        sitings += [
            np.sort(random.choice(hubs, len(design.sites), False)) for _ in range(SAMPLED_SITINGS - 1)
        ]
    samples = []
    for sites in sitings:
        nearest = np.empty(hubs, dtype=np.int64)
        nearest_stations(problem.drivers.distance_m, sites, nearest)
        nodes, p_kw = problem.hub_node[sites], loads.node_kw.copy()
        np.add.at(p_kw, nodes, problem.stations.net_kw(sites, loads.sun[nodes], storage_kw=stored[sites]))
        np.add.at(p_kw, nodes[nearest[nearest >= 0]], loads.hub_kw[nearest >= 0])
        both = np.hstack([p_kw.reshape(len(p_kw), -1), loads.node_kvar.reshape(len(p_kw), -1)])
        samples.append(np.sqrt(tree.r_ohm / len(sitings))[:, None] * tree.flows(both))
    return np.vstack(samples)


def _leading_directions(rows: Floats, most: int, left_out: float) -> Floats:
    """(column, direction), by a randomised singular value decomposition."""
    span = rows.T @ np.random.default_rng(0).standard_normal((len(rows), most + 8))
    for _ in range(2):
        span = np.linalg.qr(rows.T @ (rows @ np.linalg.qr(span)[0]))[0]
    _, sizes, turn = np.linalg.svd(rows @ span, full_matrices=False)
    remainder = (rows**2).sum() - np.cumsum(sizes**2)
    count = int((remainder > max(left_out, 1e-12 * sizes[0] ** 2)).sum()) + 1
    count = count if count <= 2 else -(-count // LANES) * LANES
    return (span @ turn.T)[:, : min(count, most)]


def loss_basis(
    problem: Problem, loads: ScaledLoads, design: Design, most: int, left_out: float, every_hour: bool = False
) -> Basis:
    """Up to `most` directions that leave out about `left_out` of the yearly cost of designs like this one.

    A store exploits any error in the hourly shape of its potentials, so `every_hour` adds what is missing
    of the mean day's 24 hours.
    """
    rows = _sampled_flows(problem, loads, design)
    if not rows.any():
        rows = np.ones((1, rows.shape[1]))
    directions = _leading_directions(rows, 1 if every_hour else most, left_out)
    if every_hour:
        hours = np.vstack([*(np.diag(day) for day in loads.scale), np.zeros((loads.scale.size, HOURS))])
        directions = _completed(directions, hours)
        rest = rows - rows @ directions @ directions.T
        if (rest**2).sum() > left_out:
            directions = _completed(directions, _leading_directions(rest, most, left_out))
    active, reactive = directions.reshape(2, *loads.scale.shape, -1)
    total = (loads.node_kw.sum(0) + loads.hub_kw.sum(0)) * active[..., 0]
    sign = -1 if total.sum() + (loads.node_kvar.sum(0) * reactive[..., 0]).sum() < 0 else 1
    return Basis(sign * active, sign * reactive)


def _completed(directions: Floats, more: Floats) -> Floats:
    """`directions`, then an orthonormal basis of what `more` adds to them."""
    more = more / np.linalg.norm(more, axis=0).clip(1e-300)
    for _ in range(2):
        more = more - directions @ (directions.T @ more)
    added, sizes, _ = np.linalg.svd(more, full_matrices=False)
    return np.hstack([directions, added[:, sizes > 1e-5]])
