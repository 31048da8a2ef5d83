"""The grid's limits at a few critical hours, translated from `GridLimits` for the kernels.

A row of loads ends with P at each limit point, then Q at each. At a point of low load both have their signs
turned, so that every limit on P and on the voltage drop is an upper one.

Where AC decides, a point of high load also counts losses. They only add to the flows and the drops, and they
grow with both, so losses worked out from loads that are too low still give true tests.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.kernels import kernel
from model.lower.limits import GridLimits, LimitPoint
from model.pricing import Pricing
from model.upper.network import Network

WORTH_SWEEPING = (0.7, 0.98)  # of some limit must be used before a first and a second sweep could break it


def breach_point(pricing: Pricing) -> LimitPoint | None:
    if (breach := pricing.breach) is None:
        return None
    return LimitPoint(pricing.breach_scenario, breach.hour, breach.p_high, breach.q_high)


class Limits(NamedTuple):
    """(point,) unless said. The drop is the sum of r P + x Q along a path from a substation."""

    most_drop: Floats  # (point, substation)
    most_kw: Floats  # this and the next two hold at each substation
    least_kvar: Floats
    most_kvar: Floats
    loss_factor: Floats  # zero where losses do not count
    substation_kva: Floats  # (substation,)
    source_squared: Floats  # (substation,)
    highest_squared: float


def limits_at(network: Network, limits: GridLimits, high: Flags, with_losses: Flags) -> Limits:
    """For points of high load, or else of low."""
    most: dict[tuple[str, int], float] = {(s.unit, s.sign): s.sign * s.bound for s in limits.supply}
    drawn_kw, returned_kw, drawn_kvar, returned_kvar = (
        most.get((unit, sign), np.inf) for unit in ("kW", "kvar") for sign in (1, -1)
    )
    source = network.source_pu[network.is_substation] ** 2
    fall = np.where(high[:, None], source - limits.lowest_squared, limits.highest_squared - source)
    return Limits(
        most_drop=fall / limits.drop_factor,
        most_kw=np.where(high, drawn_kw, returned_kw),
        least_kvar=-np.where(high, returned_kvar, drawn_kvar),
        most_kvar=np.where(high, drawn_kvar, returned_kvar),
        loss_factor=(high & with_losses & limits.in_ac) * limits.drop_factor / 2,
        substation_kva=limits.rating_share * network.substation_kva[network.is_substation],
        source_squared=source,
        highest_squared=limits.highest_squared,
    )


@kernel
def least_square(p: float, q: float) -> float:
    """The least squared apparent power of a flow of at least `p` and `q`."""
    return max(p, 0.0) ** 2 + max(q, 0.0) ** 2


@kernel
def overloads(limits: Limits, point: int, is_root: bool, rating: float, p: float, q: float) -> bool:
    """Whether flows of at least `p` and `q` into a node break its line's limit, or its substation's."""
    if is_root and (p > limits.most_kw[point] or q > limits.most_kvar[point]):
        return True
    return least_square(p, q) > rating**2


@kernel
def most_active_kw(limits: Limits, point: int, is_root: bool, rating: float, q: float) -> float:
    """The most P that `overloads` lets pass beside a Q of at least `q`."""
    most = np.sqrt(max(rating**2 - max(q, 0.0) ** 2, 0.0))
    return float(min(most, limits.most_kw[point]) if is_root else most)


class Feeding(NamedTuple):
    """One tree: each node's parent and the physics of its line. Substations come first."""

    parent: Ints
    line: Ints
    order: Ints  # parents first
    r_ohm: Floats  # (line,)
    x_ohm: Floats
    capacity_kva: Floats


@kernel
def _strain(tree: Feeding, limits: Limits, point: int, work: Floats, is_exact: bool) -> tuple[float, float]:
    """The sum of the shares by which limits are broken, and the greatest share of any that is used.

    `work` holds each node's P and Q at the sending end and its squared current, and gets its drop. Unless
    `is_exact`, Q too is only known from below.
    """
    parent, line, order, r_ohm, x_ohm, capacity_kva = tree
    p_kw, q_kvar, current, drop, source = work[0], work[1], work[2], work[3], work[4]
    excess, used, beyond, deepest, allowed = 0.0, 0.0, -np.inf, 0.0, 1.0
    for node in order:
        p, q = p_kw[node], q_kvar[node]
        if parent[node] < 0:
            drop[node], source[node], rating = 0.0, node, limits.substation_kva[node]
            over = max(p - limits.most_kw[point], q - limits.most_kvar[point])
            over = max(over, limits.least_kvar[point] - q) if is_exact else over
            share = over / max(np.sqrt(p * p + q * q), 1000.0)
            excess, used = excess + max(share, 0.0), max(used, (1 + share) * abs(1 + share))
        else:
            r, x, rating = r_ohm[line[node]], x_ohm[line[node]], capacity_kva[line[node]]
            drop[node] = drop[parent[node]] + r * p + x * q - (r * r + x * x) * current[node] / 2
            source[node] = source[parent[node]]
            most = limits.most_drop[point, int(source[node])]
            if drop[node] - most > beyond:
                beyond, deepest, allowed = drop[node] - most, drop[node], most
        square = least_square(p, abs(q) if is_exact else q) / rating**2
        used = max(used, square)
        if square > 1:
            excess += np.sqrt(square) - 1
    share = beyond / max(abs(allowed), abs(deepest) / 2, 1e-9)
    return excess + max(share, 0.0), max(np.sqrt(used), 1 + share)


@kernel
def _add_losses(tree: Feeding, limits: Limits, point: int, linear: Floats, work: Floats) -> None:
    """A backward sweep of the branch flow equations, at the voltages that the drops in `work` leave."""
    parent, line, order, r_ohm, x_ohm, _ = tree
    p_kw, q_kvar, current, drop, source = work[0], work[1], work[2], work[3], work[4]
    factor = limits.loss_factor[point]
    for node in order:
        p_kw[node], q_kvar[node] = linear[0, node], linear[1, node]
    for node in order[::-1]:
        if parent[node] >= 0:
            squared = max(limits.source_squared[int(source[node])] - 2 * factor * drop[node], 0.1)
            current[node] = factor * least_square(p_kw[node], q_kvar[node]) / squared
            p_kw[node] += r_ohm[line[node]] * current[node]
            q_kvar[node] += x_ohm[line[node]] * current[node]
            p_kw[parent[node]] += p_kw[node] - linear[0, node]
            q_kvar[parent[node]] += q_kvar[node] - linear[1, node]


@kernel
def limit_excess(tree: Feeding, limits: Limits, flow: Floats, enough: float) -> float:
    """The sum of the shares by which a tree's linear flows, or the AC flows that follow, break the limits.

    It stops counting once the sum is above `enough`.
    """
    points = len(limits.most_kw)
    dims = flow.shape[1] - 2 * points
    if points == 0:
        return 0.0
    scratch = np.empty((7, len(flow)))
    work, linear = scratch[:5], scratch[5:]
    total = 0.0
    for point in range(points):
        for node in range(len(flow)):
            work[0, node] = linear[0, node] = flow[node, dims + point]
            work[1, node] = linear[1, node] = flow[node, dims + points + point]
            work[2, node] = 0.0
        excess, used = _strain(tree, limits, point, work, True)
        for worth in WORTH_SWEEPING:
            if limits.loss_factor[point] > 0 and used > worth and not total + excess > enough:
                _add_losses(tree, limits, point, linear, work)
                with_losses, used = _strain(tree, limits, point, work, False)
                excess = max(excess, with_losses)
        total += excess
        if total > enough:
            break
    return total
