"""The bound of one branch: cheap steps on a few sitings and arcs, each round proven on all of them."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.masters.protocol import Watch
from model.masters.search.audit import Audit
from model.masters.search.listed import Listed
from model.masters.search.potentials import (
    FlowCuts,
    Iterate,
    Live,
    Pool,
    ascend,
    gather,
    network_bound,
    restrict,
)
from model.masters.search.region import Region
from model.masters.search.relaxation import Network

STEPS = 30  # in a round
ROUNDS, ROOT_ROUNDS = 3, 12
WARM_STEP = 30  # a child's steps start this far into the schedule, to keep most of its parent's design
WORTHWHILE = 0.1  # another round must promise this share of the distance to the cutoff
WORKING_ARCS = 6  # for each node


@dataclass(eq=False)
class Branch:
    """The designs that use only living arcs and these sitings. None costs less than `bound`."""

    bound: float
    alive: Flags
    sitings: Listed | Region
    iterate: Iterate  # where its steps start
    depth: int


@dataclass(frozen=True)
class Bounded:
    """What the last round left, to branch on. `network` is its bound without the siting's part."""

    live: Live
    pool: Pool
    usage: Floats
    network: float

    @property
    def feeding(self) -> Ints:
        """(node,): its arc in the cheapest tree, or -1."""
        return np.append(self.live.ids, -1)[self.live.chosen]


def _likely_arcs(lines: Network, live: Live, share: Floats) -> Live:
    """Where corridors are many, most are far from being chosen."""
    count = WORKING_ARCS * len(live.chosen)
    likely = share > 0
    likely[live.ids[live.reduced <= np.partition(live.reduced, count)[count]]] = True
    return gather(lines.arcs, likely, len(live.chosen), len(lines.gram))


def raise_bound(
    lines: Network, branch: Branch, most: Floats, cutoff: float, watch: Watch, audit: Audit | None = None
) -> Bounded:
    """Raise `branch.bound`, and take from the branch the arcs and sitings that cannot stay below `cutoff`."""
    arcs, load, sitings, iterate = lines.arcs, lines.node_load, branch.sitings, branch.iterate
    cuts = FlowCuts(lines.normals.unit, lines.gram, most)
    live = gather(arcs, branch.alive, len(load), len(lines.gram))
    restrict(arcs, branch.alive, iterate.share)
    crowded = len(live.ids) > (WORKING_ARCS + 2) * len(load)
    if crowded:
        network_bound(arcs, cuts, load, live, iterate.potential)
    # A region's proven bound lags its pool's, so steps that stopped at the cutoff would never prove it.
    target = cutoff if isinstance(sitings, Listed) else np.inf
    for turn in range(ROUNDS if branch.depth else ROOT_ROUNDS):
        pool = sitings.pool(iterate.potential)
        usage = np.zeros(len(pool.cost))
        working = _likely_arcs(lines, live, iterate.share) if crowded else live
        step = turn * STEPS + (WARM_STEP if branch.depth else 1)
        hoped = ascend(
            arcs, lines.pattern, cuts, load, working, pool, iterate, usage, step, step + STEPS, target
        )
        network = network_bound(arcs, cuts, load, live, iterate.potential)
        if cutoff == np.inf and isinstance(sitings, Listed):
            break  # without a plan no bound prunes, and equal bounds make the search dive for one
        proven = network + sitings.price(iterate.potential, cutoff - network)
        if audit:
            audit.check(proven, branch.alive, sitings, (live.ids, live.reduced))
        gain, branch.bound = proven - branch.bound, max(branch.bound, proven)
        if branch.bound >= cutoff:
            break
        sitings.drop_from(cutoff - network)
        branch.alive[live.ids[live.reduced >= cutoff - proven]] = False
        promise = max(hoped - proven, gain if turn else 0.0)
        if (
            promise < WORTHWHILE * (cutoff - branch.bound) and (branch.depth or turn > 2)
        ) or watch.interrupted():
            break
    return Bounded(live, pool, usage, network)
