"""The drivers as the clients of a facility-location problem."""

import numpy as np

from model.arrays import Flags, Floats
from model.masters.search.propagation import Gauges
from model.masters.search.relaxation import Relaxation
from model.middle.assignment import BARRED


class Clients:
    """A hub's drivers; or its drivers of each day, where a full station can send them elsewhere."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, market = relaxation, relaxation.model.market
        sessions, rows, metre_price = (
            market.sessions,
            market.hub_by_day,
            market.metre_price[:, None] * market.sessions,
        )
        weight = relaxation.model.problem.demand.weights[:, None] * sessions
        if not market.limits_can_bind:
            rows, metre_price, weight = (
                part.sum(axis=0, keepdims=True) for part in (rows, metre_price, weight)
            )
        dims = relaxation.model.loads.dims
        self.charging_most = (rows @ relaxation.gauge_rows.T).clip(0).sum(axis=(0, 1))
        day, self.hub = np.nonzero(weight > 0)
        self.size = weight[day, self.hub]
        self.load = rows[day, self.hub, :dims]
        self.distance_m = market.drivers.distance_m[:, self.hub]
        self.travel = np.where(
            self.distance_m == BARRED, np.inf, self.distance_m * metre_price[day, self.hub]
        )
        self.station = np.ascontiguousarray(relaxation.model.loads.station[:, :dims])
        self._gauges: dict[int, Gauges] = {}

    def gauges(self, most: int) -> Gauges:
        if most not in self._gauges:
            relaxation = self.relaxation
            own = relaxation.model.loads.station @ relaxation.gauge_rows.T + relaxation.storage_most
            station_most = self.charging_most + most * own.max(axis=0).clip(0)
            self._gauges[most] = relaxation.bearings.gauges(relaxation.model, station_most)
        return self._gauges[most]

    def reach_m(self, opened: Flags) -> Floats:
        """(hub,): how far its drivers can go. They pass an open station only where it is full."""
        market = self.relaxation.model.market
        drivers, sessions = market.drivers, market.sessions
        distance = np.where(drivers.distance_m[opened] == BARRED, np.inf, drivers.distance_m[opened])
        full = max(int(sessions.sum(axis=1).max(initial=0)) - 1, 0) // drivers.most_sessions
        if drivers.fewest_sessions or len(distance) <= full:
            return np.full(len(opened), np.inf)
        reach = np.sort(distance, axis=0)[full]
        for _ in range(2 if full else 0):
            roomy = ((distance <= reach) @ sessions.T).max(axis=1) < drivers.most_sessions
            reach = np.minimum(reach, distance[roomy].min(axis=0, initial=np.inf))
        return reach
