"""Which sets of hubs may get stations: equation (7), zones, and the planner's own choices."""

from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Ints
from model.case import Case
from model.middle.demand import Demand
from model.study import Study


class SitingRules(NamedTuple):
    """`fewest` and `most` are tightened by all that the other rules and the station limits imply."""

    fewest: int
    most: int
    zone: Ints  # (hub,)
    zone_fewest: Ints  # (zone,)
    required: Flags  # (hub,)
    forbidden: Flags

    def allow(self, sites: tuple[int, ...]) -> bool:
        chosen = np.zeros(len(self.zone), dtype=bool)
        chosen[list(sites)] = True
        in_zone = np.bincount(self.zone[chosen], minlength=len(self.zone_fewest))
        return bool(
            self.fewest <= len(sites) <= self.most
            and (in_zone >= self.zone_fewest).all()
            and chosen[self.required].all()
            and not chosen[self.forbidden].any()
        )


def hub_zones(case: Case) -> tuple[list[str], Ints]:
    """The zones that have hubs, and each hub's place in that list."""
    names = list(dict.fromkeys(hub.zone for hub in case.hubs))
    return names, np.array([names.index(hub.zone) for hub in case.hubs], dtype=np.int64)


def stations_needed(sessions: int, study: Study) -> int:
    """The fewest stations that can take so many sessions a day."""
    return -(-sessions // (study.max_sessions_per_station or max(sessions, 1)))


def siting_rules(case: Case, study: Study, demand: Demand) -> SitingRules:
    names, zone = hub_zones(case)
    required = np.array([hub.id in study.require_sites for hub in case.hubs], dtype=bool)
    forbidden = np.array([hub.id in study.forbid_sites for hub in case.hubs], dtype=bool)
    zone_fewest = np.maximum(np.bincount(zone[required], minlength=len(names)), study.min_stations_per_zone)
    if study.routing == "own-zone":
        busiest = [int(demand.sessions[:, zone == z].sum(axis=1).max()) for z in range(len(names))]
        zone_fewest = np.maximum(zone_fewest, [stations_needed(count, study) for count in busiest])
    totals = demand.sessions.sum(axis=1)
    fewest = max(study.min_stations, int(zone_fewest.sum()), stations_needed(int(totals.max()), study))
    most = int((~forbidden).sum())
    if study.max_stations is not None:
        most = min(most, study.max_stations)
    if study.min_sessions_per_station:
        most = min(most, int(totals.min()) // study.min_sessions_per_station)
    return SitingRules(
        fewest if case.hubs else 0, most, zone, zone_fewest.astype(np.int64), required, forbidden
    )


def first_siting(rules: SitingRules, count: int) -> tuple[int, ...]:
    """The required hubs, then what each zone lacks, then others up to `count`, spread through the list."""
    hubs = len(rules.zone)
    chosen = rules.required.copy()
    free = [hub for hub in np.random.default_rng(0).permutation(hubs) if not rules.forbidden[hub]]
    lacking = rules.zone_fewest - np.bincount(rules.zone[chosen], minlength=len(rules.zone_fewest))
    for hub in free:
        if not chosen[hub] and lacking[rules.zone[hub]] > 0:
            chosen[hub] = True
            lacking[rules.zone[hub]] -= 1
    chosen[[hub for hub in free if not chosen[hub]][: count - int(chosen.sum())]] = True
    return tuple(np.flatnonzero(chosen).tolist())
