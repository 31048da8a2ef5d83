"""The drivers' exact response to one siting, as rows of loads."""

import numpy as np

from model.arrays import Floats, Ints
from model.kernels import kernel
from model.masters.compact.tables import Market
from model.middle.assignment import assign, nearest_stations


@kernel
def station_loads(market: Market, station: Floats, sites: Ints, load: Floats, limited: bool) -> float:
    """Fill `load` (station, column) for the sorted `sites`, and return their cost with the drivers' travel.

    It is infinite where some day's sessions do not fit. Unless `limited`, no station is ever full or idle.
    """
    distance_m, sessions, hub_load, by_day = (
        market.drivers.distance_m,
        market.sessions,
        market.hub,
        market.hub_by_day,
    )
    hubs, columns = hub_load.shape
    count = len(sites)
    nearest = np.empty(hubs, np.int64)
    nearest_stations(distance_m, sites, nearest)
    for place in range(count):
        node = market.hub_node[sites[place]]
        for column in range(columns):
            load[place, column] = station[node, column]
    cost = count * market.site_cost
    for hub in range(hubs):
        place = nearest[hub]
        if place >= 0:
            cost += market.hub_metre_price[hub] * distance_m[sites[place], hub]
            for column in range(columns):
                load[place, column] += hub_load[hub, column]
        else:
            for day in range(len(sessions)):
                if sessions[day, hub] > 0:
                    return np.inf
    if not limited:
        return cost

    served, sent = np.empty(count, np.int64), np.empty((hubs, count), np.int64)
    for day in range(len(sessions)):
        for place in range(count):
            served[place] = 0
        for hub in range(hubs):
            if nearest[hub] >= 0:
                served[nearest[hub]] += sessions[day, hub]
        binds = False
        for place in range(count):
            binds |= not market.drivers.fewest_sessions <= served[place] <= market.drivers.most_sessions
        if not binds:
            continue
        if not assign(market.drivers, sites, nearest, sessions[day], sent):
            return np.inf
        for hub in range(hubs):
            home = nearest[hub]
            if sessions[day, hub] == 0 or sent[hub, home] == sessions[day, hub]:
                continue
            for place in range(count):
                if place != home and sent[hub, place] > 0:
                    detour = distance_m[sites[place], hub] - distance_m[sites[home], hub]
                    cost += market.metre_price[day] * sent[hub, place] * detour
                    share = sent[hub, place] / sessions[day, hub]
                    for column in range(columns):
                        load[place, column] += share * by_day[day, hub, column]
                        load[home, column] -= share * by_day[day, hub, column]
    return cost
