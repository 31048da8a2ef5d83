"""The drivers' exact response to one siting, as rows of loads and a cost."""

import numpy as np

from model.arrays import Floats, Ints
from model.case import HOURS
from model.kernels import kernel
from model.masters.compact.tables import Stations
from model.middle.assignment import assign, nearest_stations
from model.upper.stations import chargers_added


@kernel
def _send_past_full_stations(
    stations: Stations, sites: Ints, nearest: Ints, load: Floats, present: Floats, detours: Floats
) -> float:
    """Move what the limits move. Returns the cost of the detours, infinite if a day does not fit."""
    drivers, sessions, by_day = stations.drivers, stations.sessions, stations.hub_by_day
    hubs, count, cost = len(nearest), len(sites), 0.0
    served, sent = np.empty(count, np.int64), np.empty((hubs, count), np.int64)
    for day in range(len(sessions)):
        if cost > detours[day]:
            return np.inf
        detours[day] = cost
        if stations.needs_room_only[day]:
            if sessions[day].sum() > drivers.most_sessions[sites].sum():
                return np.inf
            continue
        for place in range(count):
            served[place] = 0
        for hub in range(hubs):
            if nearest[hub] >= 0:
                served[nearest[hub]] += sessions[day, hub]
        binds = False
        for place in range(count):
            binds |= not drivers.fewest_sessions <= served[place] <= drivers.most_sessions[sites[place]]
        if not binds:
            continue
        if not assign(drivers, sites, nearest, sessions[day], sent):
            return np.inf
        for hub in range(hubs):
            home = nearest[hub]
            if sessions[day, hub] == 0 or sent[hub, home] == sessions[day, hub]:
                continue
            for place in range(count):
                if place != home and sent[hub, place] > 0:
                    detour = drivers.distance_m[sites[place], hub] - drivers.distance_m[sites[home], hub]
                    cost += stations.metre_price[day] * sent[hub, place] * detour
                    share = sent[hub, place] / sessions[day, hub]
                    for column in range(load.shape[1]):
                        load[place, column] += share * by_day[day, hub, column]
                        load[home, column] -= share * by_day[day, hub, column]
                    for column in range(day * HOURS, min((day + 1) * HOURS, present.shape[1])):
                        present[place, column] += share * stations.present[hub, column]
                        present[home, column] -= share * stations.present[hub, column]
    detours[-1] = cost
    return cost


@kernel
def trial_loads(stations: Stations, sites: Ints, load: Floats, detours: Floats) -> float:
    """Fill `load` (station, column) for the sorted `sites`, and return their cost with chargers and travel.

    `detours` (scenario + 1,) holds the most that full stations may have cost before each day, and gets what
    they did. The cost is infinite beyond that, or where a day does not fit. With none, no station fills.
    """
    distance_m, sessions, hub_load, hub_present = (
        stations.drivers.distance_m,
        stations.sessions,
        stations.hub,
        stations.present,
    )
    (hubs, columns), hours = hub_load.shape, hub_present.shape[1]
    nearest, present = np.empty(hubs, np.int64), np.zeros((len(sites), hours))
    nearest_stations(distance_m, sites, nearest)
    cost = 0.0
    for place in range(len(sites)):
        cost += stations.cost[sites[place]]
        for column in range(columns):
            load[place, column] = stations.own[sites[place], column]
    for hub in range(hubs):
        place = nearest[hub]
        if place >= 0:
            cost += stations.hub_metre_price[hub] * distance_m[sites[place], hub]
            for column in range(columns):
                load[place, column] += hub_load[hub, column]
            for hour in range(hours):
                present[place, hour] += hub_present[hub, hour]
        else:
            for day in range(len(sessions)):
                if sessions[day, hub] > 0:
                    return np.inf
    if len(detours):
        cost += _send_past_full_stations(stations, sites, nearest, load, present, detours)
    for place in range(len(sites) if hours else 0):
        peak = 0.0
        for hour in range(hours):
            peak = present[place, hour] if present[place, hour] > peak else peak
        cost += stations.sizing.charger_cost * chargers_added(stations.sizing, sites[place], peak)
    return cost


@kernel
def any_detours(stations: Stations) -> Floats:
    return np.full(len(stations.sessions) + 1 if stations.limits_can_bind else 0, np.inf)


@kernel
def station_loads(stations: Stations, sites: Ints, load: Floats) -> float:
    """The exact `trial_loads`."""
    return trial_loads(stations, sites, load, any_detours(stations))
