"""The lower level for one demand scenario: the worst point of the box, then the best dispatch for it."""

from dataclasses import dataclass, replace

import numpy as np

from model.lower.box import UNIFORM_CORNERS, Box, Corner
from model.lower.corners import worst_corner
from model.lower.feeders import Feeders
from model.lower.limits import Breach
from model.lower.storage import Dispatch, best_dispatch

MEETING_SHARE = 1e-7
MOST_ROUNDS = 6


@dataclass(frozen=True)
class WorstCase:
    """Bounds on the day's loss cost, a year.

    `lower` is reached at `corner`, and is infinite where no dispatch keeps the limits there. `upper` is
    infinite unless the whole box is proven feasible. `dispatch` keeps the limits over the whole box, except
    from the KKT model, where each corner has its own and this is the one for `corner`.
    """

    lower: float
    upper: float
    corner: Corner
    dispatch: Dispatch
    breach: Breach | None = None
    cut_short: bool = False  # the KKT model was wanted, and ran out of time

    @property
    def settled(self) -> bool:
        return self.lower >= self.upper * (1 - MEETING_SHARE) - 1e-6

    def joined(self, other: "WorstCase") -> "WorstCase":
        """The better of each bound."""
        worse = max(self, other, key=lambda case: case.lower)
        safer = min(self, other, key=lambda case: case.upper)
        return replace(worse, upper=max(safer.upper, worse.lower), dispatch=safer.dispatch)


def _without_storage(feeders: Feeders, box: Box) -> WorstCase:
    idle = Dispatch.idle(0)
    if breach := feeders.breach(box):
        return WorstCase(np.inf, np.inf, box.uniform_corner(breach.p_high, breach.q_high), idle, breach)
    corner = worst_corner(feeders.tree, box)
    cost = feeders.cost(box.at(corner))
    return WorstCase(cost, cost, corner, idle)


def _visit(feeders: Feeders, box: Box, corner: Corner, known: WorstCase) -> tuple[WorstCase, Corner | None]:
    """Tighten both bounds from one corner, and name the corner that is worst for its dispatch."""
    point = box.at(corner)
    dispatch, bound = best_dispatch(feeders, point, point)
    if bound == np.inf:
        return WorstCase(np.inf, np.inf, corner, known.dispatch, feeders.breach(point)), None
    if bound > known.lower:
        known = replace(known, lower=bound, corner=corner)
    if dispatch is not None and feeders.breach(feeders.dispatched(box, dispatch.net_kw)):
        dispatch, _ = best_dispatch(feeders, point, box)
    if dispatch is None or feeders.breach(dispatched := feeders.dispatched(box, dispatch.net_kw)):
        return known, None
    worst = worst_corner(feeders.tree, dispatched)
    if (cost := feeders.cost(dispatched.at(worst))) < known.upper:
        known = replace(known, upper=cost, dispatch=dispatch)
    return known, worst


def _with_storage(feeders: Feeders, box: Box) -> WorstCase:
    """A corner's best dispatch bounds from below; a dispatch that is safe everywhere, from above."""
    waiting = [box.uniform_corner(*sides) for sides in UNIFORM_CORNERS]
    known = WorstCase(0.0, np.inf, waiting[0], Dispatch.idle(len(feeders.store_nodes)))
    seen: set[bytes] = set()
    while waiting and len(seen) < MOST_ROUNDS and not known.settled:
        corner = waiting.pop(0)
        if (key := corner.key) not in seen:
            seen.add(key)
            known, following = _visit(feeders, box, corner, known)
            if following is not None:
                waiting.insert(0, following)
    return replace(known, lower=min(known.lower, known.upper))


def worst_case(feeders: Feeders, box: Box) -> WorstCase:
    if not len(feeders.store_nodes):
        return _without_storage(feeders, box)
    return _with_storage(feeders, box)


def cost_at(feeders: Feeders, box: Box, corner: Corner) -> float:
    """The least loss cost at one corner; infinite where the limits cannot be kept there."""
    point = box.at(corner)
    if len(feeders.store_nodes):
        return best_dispatch(feeders, point, point)[1]
    return np.inf if feeders.breach(point) else feeders.cost(point)
