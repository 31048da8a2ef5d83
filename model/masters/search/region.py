"""Sitings described and not listed: some sites opened, some ruled out, and a range for their number."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import comb
from typing import Self

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.masters.search.clients import Clients
from model.masters.search.facilities import Quota, choose_sites
from model.masters.search.potentials import Pool
from model.masters.search.propagation import Forced, TrackedLoads

POOL_SIZE = 12
MOST_CALL_WORK = 4e8  # operations in one kernel call, so that Stop is soon answered


@lru_cache(1024)
def _ways(zones: tuple[tuple[int, int], ...], fewest: int, most: int) -> int:
    """To pick so many sites from zones that each have some free and lack some."""
    ways = np.ones(1)
    for size, least in zones:
        choices = [min(comb(size, n), 1e18) * (n >= least) for n in range(min(size, max(most, 0)) + 1)]
        ways = np.convolve(ways, choices)[: max(most, 0) + 1].clip(max=1e18)
    return int(ways[max(fewest, 0) :].sum()) if most >= 0 else 0


@dataclass(kw_only=True)
class Region(ABC):
    """Each kind bounds its sitings in its own way, with a Lagrange multiplier for each client."""

    clients: Clients
    fewest: int
    most: int
    opened: Flags  # (hub,)
    allowed: Flags
    leaders: Flags  # (siting, hub): the cheapest when last priced
    premium: Floats | None = None  # (client,): its multiplier, above what charging at its own hub would add
    unlisted: tuple[float, int] = (np.inf, 0)  # the slack and the count at which listing last gave up
    mixing_saves: float = 0.0  # how far the bound lay below its best siting, when last priced
    usage: Floats = field(default_factory=lambda: np.empty(0))  # (hub,): how often the bound opened each
    _penalty: Floats = field(
        default_factory=lambda: np.empty(0)
    )  # (hub,): the bound with its choice reversed
    _chosen: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))

    @property
    def tracked(self) -> TrackedLoads:
        return self.clients.tracked(self.most)

    @property
    def size(self) -> int:
        """In bytes."""
        return 8 * len(self.clients.size) + (POOL_SIZE + 20) * len(self.opened)

    @abstractmethod
    def pool(self, potential: Floats) -> Pool:
        """The leaders, with clients and stores answering these potentials."""

    @abstractmethod
    def price(self, potential: Floats, target: float) -> float:
        """A bound below what any siting adds, raised until it reaches `target` or the steps run out."""

    @abstractmethod
    def _fill_with_cheap(self, found: Ints, potential: Floats, below: float, work: float) -> int:
        """Rows of sites besides the opened ones. Returns their number, or -1 if they are too many."""

    def screen(self, forced: Forced) -> bool:
        return self.count() > 0

    def load_behind(self, forced: Forced) -> None:
        """Nothing is known of the stations' loads until the sitings are listed."""
        return None

    def quota(self) -> Quota:
        rules = self.clients.rules
        return Quota(
            self.fewest, self.most, rules.zone[self.allowed], rules.zone_fewest, self.opened[self.allowed]
        )

    def count(self) -> int:
        """How many sitings there are."""
        rules = self.clients.rules
        zones, opened = len(rules.zone_fewest), np.count_nonzero(self.opened)
        free = np.bincount(rules.zone[self.allowed & ~self.opened], minlength=zones).tolist()
        lacking = (rules.zone_fewest - np.bincount(rules.zone[self.opened], minlength=zones)).tolist()
        return _ways(tuple(zip(free, lacking, strict=True)), self.fewest - opened, self.most - opened)

    def multiplier(self, potential: Floats) -> Floats:
        """(client,), once the region has been priced."""
        assert self.premium is not None
        return self.clients.home_costs(potential) + self.premium

    def _valid_leaders(self) -> Flags:
        counts = self.leaders.sum(axis=1)
        inside = (self.leaders >= self.opened).all(axis=1) & (self.leaders <= self.allowed).all(axis=1)
        return self.leaders[inside & (counts >= self.fewest) & (counts <= self.most)]

    def _pooled_leaders(self, potential: Floats) -> Flags:
        """Where a split has left none, pricing finds some."""
        if not len(leaders := self._valid_leaders()):
            self.price(potential, np.inf)
            leaders = self._valid_leaders()
        return leaders

    def _weigh_reversals(self, bound: float, value: Floats) -> None:
        """Reversing one site's choice takes one exchange at most, which costs at least this."""
        quota, chosen = self.quota(), np.empty(len(value), dtype=bool)
        choose_sites(quota, value, chosen)
        dearest_in = value[chosen & ~quota.opened].max(initial=0.0 if chosen.sum() < self.most else -np.inf)
        cheapest_out = value[~chosen].min(initial=0.0 if chosen.sum() > self.fewest else np.inf)
        self._penalty, self._chosen = (
            np.full(len(self.allowed), -np.inf),
            np.zeros(len(self.allowed), dtype=bool),
        )
        self._penalty[self.allowed] = bound + np.where(chosen, cheapest_out - value, value - dearest_in)
        self._chosen[self.allowed] = chosen

    def drop_from(self, value: float) -> None:
        """Settle each site whose other choice added at least `value` when last priced."""
        settled = self._penalty >= value
        self.opened = self.opened | (settled & self._chosen)
        self.allowed = self.allowed & ~(settled & ~self._chosen)

    def holds(self, sites: Ints) -> bool:
        is_inside = self.allowed[sites].all() and self.opened[sites].sum() == self.opened.sum()
        return bool(is_inside and self.fewest <= len(sites) <= self.most)

    def best_sites(self) -> Ints:
        return np.flatnonzero(self.leaders[0] if len(self.leaders) else self._chosen)

    def by_count(self) -> list[Self]:
        count = min(max(int(self._chosen.sum()), self.fewest), self.most - 1)
        return [replace(self, most=count), replace(self, fewest=count + 1)]

    def by_site(self) -> list[Self]:
        free = self.allowed & ~self.opened
        site = np.arange(len(free)) == np.where(free, self.usage * (1.2 - self.usage), -1).argmax()
        return [replace(self, opened=self.opened | site), replace(self, allowed=self.allowed & ~site)]

    def cheap_sitings(self, potential: Floats, below: float, most_rows: int, work: float) -> Ints | None:
        """(siting, station): those that may add less than `below`, all of one size. None if too many."""
        opened = np.flatnonzero(self.opened)
        found, count = np.empty((most_rows, self.most - len(opened)), dtype=np.int64), 1
        if found.size and (count := self._fill_with_cheap(found, potential, below, work)) < 0:
            return None
        return np.sort(np.hstack([np.tile(opened, (count, 1)), found[:count]]), axis=1)
