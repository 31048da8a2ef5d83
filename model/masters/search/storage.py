"""What a store adds to the bound: the least 2 <X, dispatch> at its node, a day's arbitrage."""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints
from model.case import HOURS
from model.kernels import kernel
from model.lower.arbitrage import best_dispatches
from model.lower.feeders import Battery
from model.masters.compact.basis import Basis, ScaledLoads


class Storage(NamedTuple):
    battery: Battery
    lift: Floats  # (weighted day, hour, dimension): a kW as a row of loads. No days without a battery


def build_storage(battery: Battery | None, scaled: ScaledLoads, basis: Basis) -> Storage:
    lift = (scaled.scale[:, :, None] * basis.active)[(scaled.weights > 0) & (battery is not None)]
    return Storage(battery or Battery(0.0, 0.0, 0.0), np.ascontiguousarray(lift))


@kernel
def dispatch_rows(storage: Storage, potential: Floats, nodes: Ints) -> Floats:
    """(node, dimension): the load of the cheapest dispatch at each of `nodes`, and zero elsewhere."""
    lift = storage.lift
    days, _, dims = lift.shape
    rows = np.zeros(potential.shape)
    if days == 0:
        return rows
    prices, net_kw = np.empty((days, HOURS)), np.empty((days, HOURS))
    done = np.zeros(len(potential), np.bool_)
    for node in nodes:
        if done[node]:
            continue
        done[node] = True
        for day in range(days):
            for hour in range(HOURS):
                price = 0.0
                for dim in range(dims):
                    price += lift[day, hour, dim] * potential[node, dim]
                prices[day, hour] = price
        best_dispatches(storage.battery, prices, net_kw)
        for day in range(days):
            for hour in range(HOURS):
                kw = net_kw[day, hour]
                if kw != 0:
                    for dim in range(dims):
                        rows[node, dim] += kw * lift[day, hour, dim]
    return rows


def furthest_dispatch(storage: Storage, bearings: Floats) -> Floats:
    """(bearing,): the most that one store's load can be along each."""
    rows = dispatch_rows(storage, np.ascontiguousarray(-bearings), np.arange(len(bearings)))
    return (rows * bearings).sum(axis=1)
