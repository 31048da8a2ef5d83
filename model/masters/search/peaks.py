"""Chargers in the facility-location bound, by two more families of Lagrange multipliers.

A station pays for `max(0, its vehicles in each hour - its chargers)`. Weights on the hours that add to at
most one give a mean that is no greater and is linear in the clients.

Left free, clients would then pick the station whose weighted hours they miss. So where no station can fill,
"a client goes no further than an open site" is priced too. Any weights and prices keep the bound true.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.kernels import kernel
from model.problem import Problem

FIRST_STEPS = 40
STEP = 0.2  # in a weight, or as a share of a client's chargers
SLOWING, SMALLEST_PACE = 10, 0.4
# A site's weights speed up while they keep their direction, and slow down when they turn.
FASTER, SLOWER, FASTEST = 1.3, 0.6, 50.0
BARELY_OPEN = 1e-3


def likely_peak_hours(problem: Problem) -> Flags:
    """(scenario and hour,): those at which some site's nearest hubs, however many, are busiest together."""
    present = np.hstack(list(problem.demand.present))
    ranks = problem.roads.distance_m[problem.stations.allowed].argsort(axis=1).argsort(axis=1)
    is_peak = np.zeros(present.shape[1], dtype=bool)
    for count in np.geomspace(1, len(present), 8).round():
        is_peak[((ranks < count) @ present).argmax(axis=1)] = True
    return is_peak


class Peaks(NamedTuple):
    """In money a year. It has no ranks where stations can fill."""

    needed: Floats  # (hour, client): the chargers that its vehicles take
    standing: Floats  # (site,)
    by_distance: Ints  # (client, rank): sites
    weight: Floats  # (site, hour)
    passing: Floats  # (client, rank): the price of going further than this site while it is open
    moved: Floats  # (site, hour): the weights' last step
    speed: Floats  # (site,)
    steps: int = 0

    @property
    def size(self) -> int:
        """In bytes, without what all share."""
        return 2 * self.weight.nbytes + self.passing.nbytes

    def stepped(self, sites: Ints, usage: Floats, serving: Floats) -> tuple["Peaks", Floats]:
        """After a subgradient step from a fractional siting. Also that siting's shares, (site, client)."""
        changing = {name: getattr(self, name).copy() for name in ("weight", "passing", "moved", "speed")}
        moved = self._replace(steps=self.steps + 1, **changing)
        shares = cheapest_shares(serving, usage)
        pace = max((1 + self.steps / SLOWING) ** -0.5, SMALLEST_PACE)
        _step(moved, sites, usage, shares, pace * STEP)
        return moved, shares


def first_weights(needed: Floats, standing: Floats, travel: Floats, siting: tuple[int, ...]) -> Floats:
    """Frank-Wolfe steps towards each site's peak, for the clients that it would win beside `siting`."""
    weight, sites = np.zeros((len(travel), len(needed))), np.arange(len(travel))
    for step in range(FIRST_STEPS):
        costs = travel + weight @ needed
        won = ((costs <= costs[list(siting)].min(axis=0, initial=np.inf)) & (costs < np.inf)) @ needed.T
        hour, share = (
            np.where(won.any(axis=1), won.argmax(axis=1), needed.sum(axis=1).argmax()),
            2 / (step + 2),
        )
        weight *= 1 - share
        weight[sites, hour] += share * (won[sites, hour] >= standing)
    return weight


@kernel
def _places(sites: Ints, count: int) -> Ints:
    place = np.full(count, -1)
    for at in range(len(sites)):
        place[sites[at]] = at
    return place


@kernel
def with_chargers(peaks: Peaks, sites: Ints, opening: Floats, serving: Floats) -> tuple[Floats, Floats]:
    """The costs of opening `sites` and of serving each client there, with what the multipliers add."""
    needed, standing, by_distance, weight, passing = peaks[:5]
    opening, serving, place = opening.copy(), serving.copy(), _places(sites, len(standing))
    for at in range(len(sites)):
        for hour in range(len(needed)):
            share = weight[sites[at], hour]
            if share > 0:
                opening[at] -= share * standing[sites[at]]
                for client in range(needed.shape[1]):
                    serving[at, client] += share * needed[hour, client]
    for client in range(len(by_distance)):
        refund = 0.0
        for rank in range(by_distance.shape[1] - 1, -1, -1):
            at = place[by_distance[client, rank]]
            if at >= 0:
                refund += passing[client, rank]
                opening[at] += passing[client, rank]
                serving[at, client] -= refund
    return opening, serving


@kernel
def cheapest_shares(serving: Floats, usage: Floats) -> Floats:
    """Each client fills its cheapest sites in turn, as far as they are open."""
    shares, used = np.zeros(serving.shape), np.flatnonzero(usage > BARELY_OPEN)
    for client in range(serving.shape[1]):
        left = 1.0
        while left > 0:
            best, least = -1, np.inf
            for site in used:
                if shares[site, client] == 0 and serving[site, client] < least:
                    best, least = int(site), serving[site, client]
            if best < 0:
                break
            shares[best, client] = min(left, usage[best])
            left -= shares[best, client]
    return shares


@kernel
def _onto_simplex(point: Floats) -> None:
    """To the nearest point that is not negative and adds to at most one, by Michelot's method."""
    shift, kept = 0.0, -1
    while True:
        total, count = 0.0, 0
        for value in point:
            total, count = total + (value if value > shift else 0.0), count + (value > shift)
        if count == kept or total - count * shift <= 1:
            break
        shift, kept = (total - 1) / count, count
    for place in range(len(point)):
        point[place] = max(point[place] - shift, 0.0)


@kernel
def _step(peaks: Peaks, sites: Ints, usage: Floats, shares: Floats, step: float) -> None:
    needed, standing, by_distance, weight, passing, moved, speed, _ = peaks
    (hours, clients), place = needed.shape, _places(sites, len(standing))
    busy, before = np.empty(hours), np.empty(hours)
    for at in range(len(sites)):
        if usage[at] > BARELY_OPEN:
            site, most = sites[at], 1e-9
            for hour in range(hours):
                total = 0.0
                for client in range(clients):
                    total += shares[at, client] * needed[hour, client]
                busy[hour], most = total, max(most, total)
            for hour in range(hours):
                slope = (busy[hour] - usage[at] * standing[site]) / most
                before[hour] = weight[site, hour]
                weight[site, hour] += speed[site] * step * np.sqrt(usage[at]) * max(slope, -1.0)
            _onto_simplex(weight[site])
            agreement = 0.0
            for hour in range(hours):
                change = weight[site, hour] - before[hour]
                agreement, moved[site, hour] = agreement + change * moved[site, hour], change
            if agreement != 0:
                speed[site] = min(max(speed[site] * (FASTER if agreement > 0 else SLOWER), 1.0), FASTEST)
    for client in range(len(by_distance)):
        stopped = most = 0.0
        for hour in range(hours):
            most = max(most, needed[hour, client])
        for rank in range(by_distance.shape[1]):
            at = place[by_distance[client, rank]]
            if at >= 0:
                stopped += shares[at, client]
                passing[client, rank] = max(passing[client, rank] + step * most * (usage[at] - stopped), 0.0)
