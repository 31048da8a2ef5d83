"""A region bounded through its catchments, which hold drivers to their nearest station and count chargers."""

from dataclasses import dataclass, field

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.masters.search.catchments import Catchments, catchment_among, reachable
from model.masters.search.facilities import choose_sites
from model.masters.search.partitions import (
    catchment_costs,
    cheap_partitions,
    least_within,
    partition_costs,
    raise_partition_multipliers,
    reduce_costs,
)
from model.masters.search.potentials import Pool
from model.masters.search.region import POOL_SIZE, Region
from model.masters.search.storage import dispatch_rows

FIRST_STEPS, STEPS = 400, 40
EXACT_WORK = 4e6  # operations, to look for the very cheapest sitings each time that a region is priced
SOUGHT = 4


@dataclass(kw_only=True)
class CatchmentRegion(Region):
    catchments: Catchments
    living: Flags  # (catchment,): those that can still be in a better plan
    _bound_with: Floats = field(default_factory=lambda: np.empty(0))  # (catchment,), when last priced
    _reached: tuple[bytes, Flags] = field(default_factory=lambda: (b"", np.empty(0, dtype=bool)))

    @property
    def size(self) -> int:
        return super().size + 2 * len(self.living)

    @property
    def _free(self) -> Ints:
        return np.flatnonzero(self.allowed & ~self.opened)

    @property
    def _picks(self) -> int:
        return self.most - int(self.opened.sum())

    def _reachable(self) -> Flags:
        if self._reached[0] != (key := self.opened.tobytes() + self.allowed.tobytes() + b"%d" % self._picks):
            opened = np.flatnonzero(self.opened)
            self._reached = key, reachable(self.catchments, opened, self._free, self._picks)
        return self._reached[1]

    def _dispatch(self, potential: Floats) -> Floats:
        return dispatch_rows(self.clients.relaxation.storage, potential, np.flatnonzero(self.allowed))

    def _adds(self, potential: Floats) -> Floats:
        at_site = potential[self.clients.site_node]
        stored = 2 * np.vecdot(at_site, self._dispatch(potential))
        return catchment_costs(self.catchments, self.living & self._reachable(), at_site, stored)

    def _reduced(self, adds: Floats, multiplier: Floats) -> Floats:
        reduce_costs(self.catchments, adds, multiplier, reduced := np.empty(len(adds)))
        return reduced

    def pool(self, potential: Floats) -> Pool:
        leaders = self._pooled_leaders(potential)
        shape = max(len(leaders), 1), int(leaders.sum(axis=1).max(initial=0))
        sites, taken = np.full(shape, -1), np.full(shape, -1)
        for row, leader in enumerate(leaders):
            own = np.flatnonzero(leader)
            sites[row, : len(own)], taken[row, : len(own)] = own, self.catchments.first[own]
        for other in np.where(sites < 0, sites[:, :1], sites).T:
            taken = self.catchments.narrowed[taken, other[:, None]]
        load = (self.catchments.load[taken] + self._dispatch(potential)[sites]) * (sites >= 0)[..., None]
        cost = self.catchments.cost[taken].sum(axis=1, where=sites >= 0)
        return Pool(cost, self.clients.site_node[sites], load)

    def _lead_with(self, adds: Floats, *sitings: Flags) -> Floats:
        """Keeps the cheapest as the leaders, and returns their costs."""
        rows = np.vstack(sitings)
        costs, places = np.unique(partition_costs(self.catchments, adds, rows), return_index=True)
        count = min(np.isfinite(costs).sum(), POOL_SIZE)
        self.leaders = rows[places[:count]]
        return costs[:count]

    def price(self, potential: Floats, target: float) -> float:
        adds, quota, sites = self._adds(potential), self.quota(), np.flatnonzero(self.allowed)
        home = self.clients.home_costs(potential)
        costs = self._lead_with(adds, self._valid_leaders())
        if self.premium is None:
            multiplier, steps = home + self.clients.first_premium(self.opened), FIRST_STEPS
        else:
            multiplier, steps = home + self.premium, STEPS
        usage, tried = np.zeros(len(sites)), np.zeros((POOL_SIZE, len(self.allowed)), dtype=bool)
        goal = costs.min(initial=np.inf)
        given = (quota, sites, np.sqrt(self.clients.size), multiplier, steps, goal, usage, tried)
        raise_partition_multipliers(self.catchments, adds, *given)
        reduced = self._reduced(adds, multiplier)
        value = np.minimum.reduceat(reduced, self.catchments.first[:-1])
        bound = multiplier.sum() + choose_sites(quota, value[sites], np.empty(len(sites), dtype=bool))
        if bound == np.inf:
            return np.inf
        self.premium, self.usage = multiplier - home, np.zeros(len(self.allowed))
        self.usage[sites] = usage
        with np.errstate(invalid="ignore"):
            self._weigh_reversals(bound, value[sites])
        opening = np.where(self._chosen | ~self.allowed, bound, self._penalty)
        self._bound_with = reduced + np.repeat(
            opening - np.where(value < np.inf, value, 0), np.diff(self.catchments.first)
        )
        costs = self._lead_with(adds, self.leaders, tried[tried.any(axis=1)])
        if bound < target and self.fewest == self.most and self._picks:
            below = min(target, costs[SOUGHT - 1] if len(costs) >= SOUGHT else np.inf)
            found = np.empty((SOUGHT, self._picks), dtype=np.int64)
            count, ended = self._search(reduced, below - multiplier.sum(), EXACT_WORK, found, True)
            sitings = np.tile(self.opened, (count, 1))
            np.put_along_axis(sitings, found[:count], True, axis=1)
            costs = self._lead_with(adds, self.leaders, sitings)
            if ended:
                bound = max(bound, costs.min(initial=below))
        self.mixing_saves = float(costs.min(initial=np.inf)) - float(bound)
        return float(bound)

    def _search(
        self, reduced: Floats, below: float, work: float, found: Ints, keep_cheapest: bool
    ) -> tuple[int, bool]:
        least = least_within(self.catchments, reduced, self._reachable(), self._free)
        given = (self.quota(), np.flatnonzero(self.allowed), below, work, found, keep_cheapest)
        return cheap_partitions(self.catchments, reduced, least, *given)

    def _fill_with_cheap(self, found: Ints, potential: Floats, below: float, work: float) -> int:
        multiplier = self.multiplier(potential)
        reduced = self._reduced(self._adds(potential), multiplier)
        count, ended = self._search(reduced, below - multiplier.sum(), work, found, False)
        return count if ended else -1

    def drop_from(self, value: float) -> None:
        super().drop_from(value)
        self.living, self._bound_with = self.living & (self._bound_with < value), np.empty(0)

    def holds(self, sites: Ints) -> bool:
        return super().holds(sites) and all(
            self.living[catchment_among(self.catchments, site, sites)] for site in sites
        )
