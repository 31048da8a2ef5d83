"""A region bounded as a facility-location problem, in which a client may take any open station."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.masters.search.capacity import Capacity, add_prices
from model.masters.search.clients import SiteCosts
from model.masters.search.enumeration import cheap_sitings
from model.masters.search.facilities import cheapest_loads, raise_multipliers, siting_costs
from model.masters.search.peaks import Peaks, with_chargers
from model.masters.search.potentials import Pool
from model.masters.search.region import MOST_CALL_WORK, POOL_SIZE, Region

MULTIPLIER_STEPS = 40
PEAK_STEPS = 12  # each time that a region is priced, with half as many multiplier steps between them


@dataclass(kw_only=True)
class FacilityRegion(Region):
    peaks: Peaks | None
    session_price: Floats  # (hub, day): where its station would be full

    @property
    def size(self) -> int:
        return super().size + (self.peaks.size if self.peaks else 0) + self.session_price.nbytes

    def _costs(self, potential: Floats) -> SiteCosts:
        return self.clients.costs(potential, np.flatnonzero(self.allowed), self.opened.tobytes())

    def _capacity(self) -> Capacity:
        clients, allowed = self.clients, self.allowed
        return Capacity.at(
            clients.sessions, clients.first, clients.most_sessions[allowed], self.session_price[allowed]
        )

    def _with_chargers(self, opening: Floats, serving: Floats) -> tuple[Floats, Floats]:
        if self.peaks is None:
            return opening, serving
        return with_chargers(self.peaks, np.flatnonzero(self.allowed), opening, serving)

    def priced_costs(self, potential: Floats) -> tuple[Floats, Floats]:
        """`opening` and `serving` of the allowed sites, with the prices of chargers and of full stations."""
        return self._with_prices(self._capacity(), *self._costs(potential)[1:])

    def fixed_costs(self) -> tuple[Floats, Floats]:
        """The same at no potential, and with no price on full stations."""
        return self._with_chargers(*self._costs(np.zeros_like(self.clients.relaxation.node_load))[1:])

    def _with_prices(self, capacity: Capacity, opening: Floats, serving: Floats) -> tuple[Floats, Floats]:
        """With those of chargers and of full stations. Without chargers it changes the arrays in place."""
        opening, serving = self._with_chargers(opening, serving)
        add_prices(capacity, opening, serving)
        return opening, serving

    def pool(self, potential: Floats) -> Pool:
        leaders = self._pooled_leaders(potential)
        clients, (own, *plain) = self.clients, self._costs(potential)
        shape = max(len(leaders), 1), int(leaders.sum(axis=1).max(initial=0))
        cost, places, load = np.zeros(shape[0]), np.full(shape, -1), np.zeros((*shape, own.shape[1]))
        sitings = np.ascontiguousarray(leaders[:, self.allowed])
        cheapest_loads(
            *self._with_prices(self._capacity(), *plain), clients.load, sitings, cost, places, load
        )
        node = np.append(clients.site_node[self.allowed], 0)[places]
        load += np.vstack([own, np.zeros(own.shape[1])])[places]
        return Pool(cost - 2 * np.einsum("psd,psd->p", potential[node], load), node, load)

    def price(self, potential: Floats, target: float) -> float:
        clients, quota, (_, *plain) = self.clients, self.quota(), self._costs(potential)
        capacity = self._capacity()
        opening, serving = self._with_prices(capacity, *plain)
        least = serving.min(axis=0, initial=np.inf)
        if np.isinf(least).any():
            return np.inf
        tried = np.zeros((POOL_SIZE, len(opening)), dtype=bool)
        leaders = self._valid_leaders()[:, self.allowed]
        tried[: len(leaders)] = leaders
        home = self.clients.home_costs(potential)
        if self.premium is None:
            served = serving[tried[0]].min(axis=0, initial=np.inf)
            multiplier, steps = np.where(np.isinf(served), least, served), 5 * MULTIPLIER_STEPS
        else:
            multiplier, steps = np.maximum(home + self.premium, least), MULTIPLIER_STEPS
        peak_steps = PEAK_STEPS if self.peaks and self.peaks.passing.size else 0
        steps //= 2 if peak_steps else 1
        affordable = int(MOST_CALL_WORK / max(serving.size, 1)) + 1
        value, usage, best = np.empty(len(opening)), np.zeros(len(opening)), -np.inf
        for left in range(min(peak_steps, affordable // steps), -1, -1):
            tried_cost = siting_costs(quota, opening, serving, tried)
            given = (
                quota,
                capacity,
                opening,
                serving,
                clients.size,
                multiplier,
                min(steps, affordable),
                target,
            )
            bound = raise_multipliers(*given, value, usage, tried, tried_cost)
            if bound == np.inf:
                return bound
            if (best := max(best, bound)) >= target or not left or not self.peaks:
                break
            self.peaks, shares = self.peaks.stepped(np.flatnonzero(self.allowed), usage, serving)
            before, (opening, serving) = serving, self._with_prices(capacity, *plain)
            # Each client's multiplier moves with what it pays.
            multiplier += (shares * np.subtract(serving, before, where=shares > 0, out=0 * shares)).sum(
                axis=0
            )
        self.premium, self.usage = multiplier - home, np.zeros(len(self.allowed))
        self.usage[self.allowed], self.session_price = usage, self.session_price.copy()
        self.session_price[self.allowed] = capacity.price
        tried_cost = siting_costs(quota, opening, serving, tried)
        self.mixing_saves = tried_cost.min() - best
        ranked = tried_cost.argsort(kind="stable")[: np.isfinite(tried_cost).sum()]
        self.leaders = np.zeros((len(ranked), len(self.allowed)), dtype=bool)
        self.leaders[:, self.allowed] = tried[ranked]
        self._weigh_reversals(bound, value)
        return best

    def _fill_with_cheap(self, found: Ints, potential: Floats, below: float, work: float) -> int:
        own, *plain = self._costs(potential)
        costs = self._with_prices(self._capacity(), *plain)
        exact = self.clients.at_nearest(potential, own, np.flatnonzero(self.allowed))
        multiplier = self.multiplier(potential)
        return cheap_sitings(self.quota(), *costs, multiplier, exact, below, work, found)
