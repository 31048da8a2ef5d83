"""One sector's share of the facility-location problem.

To a sector, all the others are one more site, which is always open. A client's price for charging there is
the same in every sector, and all but one of them pay it, so it can be taken off again. The number of stations
is priced too.
"""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats, Ints
from model.masters.search.clients import Clients, SiteCosts
from model.masters.search.facilities import choose_sites
from model.masters.search.facility_region import FacilityRegion
from model.masters.search.peaks import cheapest_shares
from model.masters.search.sectors.network import Cut
from model.masters.search.storage import dispatch_rows
from model.upper.siting import SitingRules

NEAR = 0.1  # of its price elsewhere: a client that would pay no more than this on top counts as near


@dataclass(frozen=True)
class Market:
    """The whole problem's prices at some potentials. Rows are the region's allowed sites."""

    region: FacilityRegion
    potential: Floats
    sites: Ints
    opening: Floats  # without what depends on the potentials or on full stations, less `station_price`
    serving: Floats  # (site, client), likewise
    multiplier: Floats  # (client,)
    elsewhere: Floats
    constant: float

    @classmethod
    def of(cls, region: FacilityRegion, potential: Floats, site_sector: Ints) -> "Market":
        sites, multiplier = np.flatnonzero(region.allowed), region.multiplier(potential)
        opening, serving = region.priced_costs(potential)
        value = opening + (serving - multiplier).clip(max=0).sum(axis=1)
        quota, chosen = region.quota(), np.empty(len(sites), dtype=bool)
        choose_sites(quota, value, chosen)
        station_price = _station_price(value[chosen & ~quota.opened], value[~chosen])

        # Midway to the cheapest site of another sector, so that neither side lets go of a client for nothing.
        home, elsewhere = site_sector[sites], multiplier
        if len(sites):
            is_away = home[:, None] != home[cheapest_shares(serving, region.usage[sites]).argmax(axis=0)]
            dearer = serving.min(axis=0, where=is_away, initial=np.inf) - multiplier
            elsewhere = multiplier + dearer.clip(0, abs(multiplier)) / 2
        opening, serving = region.fixed_costs()
        constant = elsewhere.sum() + min(station_price * region.fewest, station_price * region.most)
        return cls(
            region, potential, sites, opening - station_price, serving, multiplier, elsewhere, constant
        )


def _station_price(taken: Floats, left: Floats) -> float:
    """Between the dearest site that is taken and the cheapest that is left, and zero if that is."""
    low, high = taken.max(initial=-np.inf), left.min(initial=np.inf)
    if low <= 0 <= high:
        return 0.0
    ends = [end for end in (low, high) if np.isfinite(end)]
    return float(np.mean(ends))


class SectorClients(Clients):
    """Only those near the sector. A site that could gain from the others gets that off its opening cost."""

    def __init__(self, market: Market, rows: Ints, cut: Cut) -> None:
        whole, self.sites = market.region.clients, market.sites[rows]
        self._began = market.potential[whole.site_node[self.sites]]
        serving = market.serving[rows] - market.elsewhere
        margin = (serving + self._began @ whole.twice_load).min(axis=0, initial=np.inf)
        self.near = near = np.flatnonzero(margin < NEAR * abs(market.elsewhere))
        far = np.setdiff1d(np.flatnonzero(margin < np.inf), near)
        # A far client stays away until some site's potential has moved this far.
        reach = margin[far] / np.linalg.norm(whole.twice_load[:, far], axis=0).clip(1e-100)
        self._far_reach, far = np.sort(reach), far[reach.argsort(kind="stable")]
        self._far_serving, self._far_load = serving[:, far], whole.twice_load[:, far]

        count, storage = len(rows) + 1, whole.relaxation.storage
        self._storage = storage._replace(node=cut.place[storage.node])
        self._opening = np.append(market.opening[rows], 0.0)
        self._serving = np.ascontiguousarray(np.vstack([market.serving[rows], market.elsewhere])[:, near])
        self.own = np.vstack([whole.own[self.sites], np.zeros(whole.own.shape[1])])
        self.site_node = np.append(cut.place[whole.site_node[self.sites]], 0)
        self.most_sessions = np.append(whole.most_sessions[self.sites], np.inf)
        self.home_node, self.first = cut.place[whole.home_node[near]], near.searchsorted(whole.first)
        self.size, self.sessions, self.load = whole.size[near], whole.sessions[near], whole.load[near]
        self.twice_load = np.ascontiguousarray(whole.twice_load[:, near])
        required, no_zone = np.append(market.region.opened[self.sites], True), np.zeros(count, dtype=np.int64)
        self.rules = SitingRules(1, count, no_zone, no_zone[:1], required, np.zeros(count, dtype=bool))

    def costs(self, potential: Floats, sites: Ints, opened: bytes) -> SiteCosts:
        real, at_sites, own = sites[:-1], potential[self.site_node[sites]], self.own[sites]
        own[:-1] += dispatch_rows(self._storage, potential, self.sites[real])[self.sites[real]]
        opening = self._opening[sites] + 2 * np.vecdot(at_sites, own)
        moved = np.linalg.norm(at_sites[:-1] - self._began[real], axis=1).max(initial=0)
        if tempted := self._far_reach.searchsorted(moved):
            gains = self._far_serving[real, :tempted] + at_sites[:-1] @ self._far_load[:, :tempted]
            opening[:-1] += gains.clip(max=0).sum(axis=1)
        return SiteCosts(own, opening, at_sites @ self.twice_load + self._serving[sites])


def sector_region(market: Market, rows: Ints, cut: Cut, potential: Floats) -> tuple[FacilityRegion, float]:
    """All sitings of these `rows` of the market, and the prices elsewhere that their costs include."""
    whole, clients = market.region, SectorClients(market, rows, cut)
    region = replace(
        whole,
        clients=clients,
        fewest=clients.rules.fewest,
        most=clients.rules.most,
        opened=clients.rules.required,
        allowed=~clients.rules.forbidden,
        leaders=np.pad(whole.leaders[:, clients.sites], ((0, 0), (0, 1)), constant_values=True),
        premium=market.multiplier[clients.near] - clients.home_costs(potential),
        peaks=None,
        session_price=np.pad(whole.session_price[clients.sites], ((0, 1), (0, 0))),
    )
    return region, float(market.elsewhere[clients.near].sum())
