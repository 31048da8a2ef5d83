"""The drivers' answer to a siting, in every demand scenario."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.middle.assignment import BARRED, Drivers, assign, nearest_stations
from model.middle.demand import Demand
from model.study import Study

UNLIMITED_SESSIONS = 2**40


@dataclass(frozen=True)
class Response:
    nearest: Ints  # (hub,): the station, or -1
    sent: Ints  # (scenario, hub, station) sessions
    load_kw: Floats  # (scenario, station, hour)
    travel_km: Floats  # (scenario,) a day


def build_drivers(distance_m: Ints, zone: Ints, study: Study) -> Drivers:
    if study.routing == "own-zone":
        distance_m = np.where(zone[:, None] == zone, distance_m, BARRED)
    most = study.max_sessions_per_station or UNLIMITED_SESSIONS
    return Drivers(np.ascontiguousarray(distance_m.T), study.min_sessions_per_station, most)


def respond(drivers: Drivers, demand: Demand, sites: tuple[int, ...]) -> Response | None:
    """None where some scenario's sessions do not fit the stations. A split hub shares its load pro rata."""
    scenarios, hubs = demand.sessions.shape
    stations = np.array(sites, dtype=np.int64)
    nearest = np.empty(hubs, dtype=np.int64)
    nearest_stations(drivers.distance_m, stations, nearest)
    sent = np.empty((scenarios, hubs, len(sites)), dtype=np.int64)
    if not all(assign(drivers, stations, nearest, demand.sessions[s], sent[s]) for s in range(scenarios)):
        return None
    share = sent / np.maximum(demand.sessions, 1)[:, :, None]
    travel_m = (sent * drivers.distance_m[stations].T).sum(axis=(1, 2))
    return Response(nearest, sent, share.transpose(0, 2, 1) @ demand.load_kw, travel_m / 1000)
