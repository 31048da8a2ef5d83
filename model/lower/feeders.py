"""A built network with its stores: all that the lower level needs besides the day's box."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints
from model.lower.box import Box
from model.lower.corners import loss_cost
from model.lower.limits import Breach, Limit, limits, worst_breach
from model.study import Study
from model.upper.tree import Tree

# Stored energy moves by CHARGE_GAIN * charge - DISCHARGE_DRAIN * discharge, equation (20).
CHARGE_GAIN = 0.9
DISCHARGE_DRAIN = 1.1


class Battery(NamedTuple):
    """Equations (21) to (23). It starts and ends the day with none of `usable_kwh` stored."""

    charge_kw: float
    discharge_kw: float
    usable_kwh: float


def station_battery(study: Study) -> Battery | None:
    if study.station_type != "pv-ess-ev" or min(study.ess_charge_kw, study.ess_discharge_kw) == 0:
        return None
    return Battery(study.ess_charge_kw, study.ess_discharge_kw, study.ess_kwh * (1 - study.ess_min_share))


class DispatchRows(NamedTuple):
    """`slopes[i] @ net_kw[:, hours[i]] <= room[i]`."""

    slopes: Floats  # (row, store)
    hours: Ints
    room: Floats


@dataclass(frozen=True)
class Feeders:
    tree: Tree
    study: Study
    nominal_kv: float
    loss_price: Floats  # (hour,): a year's cost of one ohm times one squared kVA
    battery: Battery | None
    store_nodes: Ints  # empty without a battery

    @cached_property
    def placement(self) -> Floats:
        """(node, store): 1 at the store's node."""
        return (np.arange(len(self.tree.parent))[:, None] == self.store_nodes).astype(float)

    @cached_property
    def levers(self) -> dict[str, Floats]:
        """(node, store): how a store's net load moves each node's flow and its r P drop."""
        return {
            "flow": self.tree.flows(self.placement),
            "drop": self.tree.shared_resistance_times(self.placement),
        }

    def dispatched(self, box: Box, net_kw: Floats) -> Box:
        """The box with the stores' net loads, (store, hour), added."""
        added = self.placement @ net_kw
        return box.plus(added, added)

    def cost(self, point: Box) -> float:
        return loss_cost(self.tree, point.p_high, point.q_high, self.loss_price)

    def breach(self, box: Box) -> Breach | None:
        return worst_breach(self.tree, box, self.study, self.nominal_kv)

    def limits(self, box: Box) -> Iterator[Limit]:
        return limits(self.tree, box, self.study, self.nominal_kv)

    def breakable(self, limit: Limit) -> tuple[Floats, Ints, Ints]:
        """Its slopes, (node, store), and the nodes and hours at which some dispatch would break it."""
        assert self.battery is not None
        slopes = limit.slope[:, None] * self.levers[limit.lever]
        reach = np.maximum(slopes * self.battery.charge_kw, -slopes * self.battery.discharge_kw).sum(axis=1)
        nodes, hours = np.nonzero(limit.room < reach[:, None])
        return slopes, nodes, hours

    def dispatch_rows(self, box: Box) -> DispatchRows:
        """The limits over the box that some dispatch would break."""
        parts = []
        for limit in self.limits(box):
            slopes, nodes, hours = self.breakable(limit)
            parts.append((slopes[nodes], hours, limit.room[nodes, hours]))
        return DispatchRows(*(np.concatenate(part) for part in zip(*parts, strict=True)))
