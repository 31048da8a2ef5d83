"""Branch and bound over trees and sitings. Leaves go to the pricer, so the bound is on the true cost."""

from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from model.algorithms.ccg import exact_tolerance
from model.arrays import Ints
from model.masters.protocol import Watch
from model.masters.search.all_sitings import all_sitings
from model.masters.search.audit import Audit
from model.masters.search.bounding import Bounded, Branch, raise_bound
from model.masters.search.branching import most_divided_arc, siting_spread, split_at_arc, station_flows
from model.masters.search.frontier import Frontier
from model.masters.search.leaf import DISPATCH_STEPS, leaf_bounds
from model.masters.search.listed import Listed
from model.masters.search.listing import MOST_COUNT, Candidates, Lister, chunk_size
from model.masters.search.potentials import Iterate
from model.masters.search.propagation import propagate
from model.masters.search.region import Region
from model.masters.search.relaxation import Relaxation
from model.pricing import Pricer
from model.problem import Design
from model.second_core import Errand, recall

LEAF_CHUNK = 2000
AHEAD = 16  # branches that the second core may bound before their turn
# A region is split on a site once mixed routes explain less than this share of the way to the cutoff.
# Where it is too large ever to be listed, fixing sites pays only for what mixed sitings save.
LISTABLE_SHARE, UNLISTABLE_SHARE = 0.9, 0.2


class Narrowed(NamedTuple):
    """What is left of a branch. A leaf is not bounded, and only a region can have candidates for a list."""

    branch: Branch
    bounded: Bounded | None = None
    candidates: Candidates | None = None


class BranchAndBound:
    def __init__(self, relaxation: Relaxation, pricer: Pricer, watch: Watch, example: Design) -> None:
        self.relaxation, self.pricer, self.watch = relaxation, pricer, watch
        self.frontier, self.audit = Frontier(), Audit(relaxation, pricer)
        self.visited = 0
        self.root: Branch | None = None  # once it is bounded, unless that ends the search
        self._tolerance = exact_tolerance(pricer.problem.study.gap)
        self._priced_bound = np.inf  # the least lower bound of any leaf's design
        self.lister = Lister(relaxation, watch)
        self._ahead: dict[Branch, Errand[Narrowed | None]] = {}
        self._rounded: tuple[Ints, Ints] | None = None
        arcs, rows = len(relaxation.arcs.tail), np.zeros_like(relaxation.node_load)
        sitings = all_sitings(relaxation, example.sites)
        self.frontier.push(
            Branch(-np.inf, np.ones(arcs, dtype=bool), sitings, Iterate(np.zeros(arcs), rows, rows), 0)
        )

    @property
    def cutoff(self) -> float:
        """Whatever cannot cost less is dropped. It only ever falls, so it bounds all that was."""
        upper = self.pricer.upper
        return upper - self._tolerance * max(abs(upper), 1.0) if upper < np.inf else upper

    @property
    def bound(self) -> float:
        return min(self.frontier.bound, self._priced_bound, self.cutoff)

    def rounded(self) -> Design | None:
        """The cheapest tree and siting at the latest potentials: a start for local search."""
        if self._rounded is None:
            return None
        feeding, sites = self._rounded
        design = self.relaxation.model.design(self.relaxation.arcs.line[feeding[feeding >= 0]], sites)
        # A branch can live on for a step or two after it has lost its last tree with all required lines.
        return design if self.pricer.problem.network.lines.allow(design.lines) else None

    def step(self) -> None:
        parent, cutoff = self.frontier.pop(), self.cutoff
        narrow = partial(self._narrow, cutoff=cutoff, room=self.lister.room)
        errand = self._ahead.pop(parent, None)
        # Without a plan the search dives for one, and cannot tell which branch comes next.
        for branch in self.frontier.line_up(AHEAD if cutoff < np.inf else 0):
            self._ahead[branch] = Errand(partial(narrow, branch))
        narrowed = errand.result(self._ahead.values(), self.watch.interrupted) if errand else narrow(parent)
        self.visited += parent.bound < cutoff
        if narrowed and narrowed.branch.bound < cutoff:
            for child in self._children(*narrowed):
                self.frontier.push(child)

    def pause(self) -> None:
        """Free the second core. The search can go on later."""
        recall(self._ahead.values())

    def _narrow(self, parent: Branch, cutoff: float, room: float) -> Narrowed | None:
        """The part of a visit that changes nothing shared, so that either thread may do it."""
        if parent.bound >= cutoff:
            return None
        model, arcs = self.relaxation.model, self.relaxation.arcs
        alive, sitings = parent.alive.copy(), copy(parent.sitings)
        given = (model.grid, model.limits, arcs, sitings.tracked, alive)
        feasible, forced = propagate(*given, np.zeros((0, 0)))
        feasible = feasible and sitings.screen(forced)
        if feasible and (behind := sitings.load_behind(forced)) is not None:
            feasible, forced = propagate(*given, behind)
        if not feasible:
            self.audit.check(np.inf, parent.alive, parent.sitings)
            return None
        iterate = Iterate._make(part.astype(float) for part in parent.iterate)
        branch = Branch(parent.bound, alive, sitings, iterate, parent.depth)
        if isinstance(sitings, Listed) and np.count_nonzero(alive) == len(model.nodes) - arcs.roots:
            return Narrowed(branch)
        bounded = raise_bound(self.relaxation, branch, forced.most, cutoff, self.watch, self.audit)
        if isinstance(sitings, Listed) or branch.bound >= cutoff or self.watch.interrupted():
            return Narrowed(branch, bounded)
        return Narrowed(
            branch, bounded, self.lister.candidates(branch, sitings, cutoff, bounded.network, room)
        )

    def _children(
        self, branch: Branch, bounded: Bounded | None, candidates: Candidates | None
    ) -> list[Branch]:
        sitings, iterate = branch.sitings, branch.iterate
        if bounded is None:
            assert isinstance(sitings, Listed)
            return self._settle(branch, sitings)
        self.root = self.root or branch
        stored = Iterate._make(part.astype(np.float32) for part in iterate)  # only a starting point
        # Each number of stations is a search of its own, and starts near the root.
        by_count = isinstance(sitings, Region) and sitings.fewest < sitings.most
        depth = 1 if by_count else branch.depth + 1
        self._rounded = bounded.feeding, sitings.best_sites()
        children = None if candidates is None else self._list(branch, candidates, bounded)
        children = self._split(branch, bounded) if children is None else children
        return [replace(child, iterate=stored, depth=depth) for child in children]

    def _list(self, branch: Branch, candidates: Candidates, bounded: Bounded) -> list[Branch] | None:
        listed = self.lister.listed(candidates, branch.iterate.potential, self.cutoff - bounded.network)
        if listed is None:
            return None
        return [replace(branch, sitings=listed)] if len(listed.rows) else []

    def _split(self, branch: Branch, bounded: Bounded) -> list[Branch]:
        arcs, sitings, live, feeding = self.relaxation.arcs, branch.sitings, bounded.live, bounded.feeding
        arc, by_conductor, most_saved, all_saved = most_divided_arc(
            arcs, branch.alive, live, branch.iterate.share
        )
        parts: list[Listed] | list[Region] | None = None
        if isinstance(sitings, Region) and sitings.fewest < sitings.most:
            parts = sitings.by_count()
        elif isinstance(sitings, Region):
            mixing = sitings.mixing_saves + siting_spread(arcs, feeding, bounded.pool, bounded.usage)[0]
            share = LISTABLE_SHARE if sitings.count() <= MOST_COUNT else UNLISTABLE_SHARE
            stake = max(mixing, share * (self.cutoff - branch.bound))
            parts = sitings.by_site() if (arc < 0 or all_saved < stake) and sitings.count() > 1 else None
        elif arc >= 0 and len(sitings.rows) > 1:
            saved, is_behind, mean = siting_spread(arcs, feeding, bounded.pool, bounded.usage)
            if saved > most_saved:
                heavy = station_flows(sitings.table.loads, sitings.rows, is_behind) > mean
                parts = [sitings.part(heavy), sitings.part(~heavy)] if 0 < heavy.sum() < len(heavy) else None
        if parts is not None:
            return [replace(branch, sitings=part) for part in parts]
        if arc < 0:
            return [branch]
        return [replace(branch, alive=alive) for alive in split_at_arc(arcs, branch.alive, arc, by_conductor)]

    def _settle(self, branch: Branch, sitings: Listed) -> list[Branch]:
        """Price exactly each siting that could still win on this tree."""
        model, arcs, table = self.relaxation.model, self.relaxation.arcs, sitings.table
        roots = np.full(arcs.roots, -1)
        parent, line = np.append(roots, arcs.tail[branch.alive]), np.append(roots, arcs.line[branch.alive])
        given = (
            model.grid,
            model.limits,
            model.loads,
            self.relaxation.storage,
            table.loads,
            table.sites,
            table.point_kw,
        )
        chunk = chunk_size(
            LEAF_CHUNK, DISPATCH_STEPS * table.sites.shape[1] * self.relaxation.storage.lift.size
        )
        waiting = np.arange(len(sitings.rows)) >= chunk
        bounds = leaf_bounds(*given, sitings.rows[:chunk], parent, line, self.cutoff)
        waiting[:chunk] = bounds < self.cutoff
        if (best := self.pricer.best) and len(best.design.sites) == table.sites.shape[1]:
            for bound in bounds[(table.sites[sitings.rows[:chunk]] == best.design.site_rows).all(axis=1)]:
                self.audit.check(bound, branch.alive, sitings)
        if waiting[place := bounds.argmin()]:
            waiting[place] = False
            pricing = self.pricer(model.design(line, table.sites[sitings.rows[place]]))
            pricing.audit(max(branch.bound, bounds[place]), "The search")
            self._priced_bound = min(self._priced_bound, max(pricing.lower, bounds[place]))
        if len(sitings.rows) <= chunk:
            branch.bound = max(branch.bound, bounds.min())
        # One design at a time, so that Stop is answered and a lesson from its price is used at once.
        return [replace(branch, sitings=sitings.part(waiting))] if waiting.any() else []
