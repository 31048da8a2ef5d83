"""A branch and bound in each sector. Their bounds add up, where the branches of the whole would multiply."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from model.arrays import Flags, Floats
from model.masters.protocol import Watch
from model.masters.search.audit import Audit
from model.masters.search.bounding import Bounded, Branch, raise_bound
from model.masters.search.branching import most_divided_arc, siting_spread, split_at_arc
from model.masters.search.facility_region import FacilityRegion
from model.masters.search.frontier import Frontier
from model.masters.search.potentials import FlowCuts, Iterate, gather, network_bound
from model.masters.search.propagation import propagate
from model.masters.search.relaxation import Relaxation
from model.masters.search.sectors.clients import Market, sector_region
from model.masters.search.sectors.division import divide, share_arcs
from model.masters.search.sectors.network import Cut, SectorNetwork
from model.pricing import Pricing
from model.problem import Design

SECTOR_NODES, FEWEST_SECTORS = 50, 1.5
MOST_BYTES = 200e6  # of all sectors' open branches
FIRST_VISITS = 8  # a sector's next visit gains about its gap over this and its visits so far


def has_sectors(root: Branch) -> bool:
    return (
        isinstance(root.sitings, FacilityRegion)
        and len(root.iterate.potential) > FEWEST_SECTORS * SECTOR_NODES
    )


class Sector:
    """It prunes at the share that a known plan has in it, which is all that it could prove."""

    def __init__(
        self, network: SectorNetwork, sitings: FacilityRegion, plan: tuple[Flags, Flags], watch: Watch
    ) -> None:
        """`plan` flags its arcs and its sites."""
        self.network, self.watch = network, watch
        self.frontier, self.bound, self.cutoff, self.visited = Frontier(), -np.inf, np.inf, 0
        root, (arcs, sites) = Branch(-np.inf, network.alive, sitings, network.iterate, 1), plan
        self.frontier.push(root)
        planned = replace(
            root, alive=arcs & root.alive, sitings=replace(sitings, opened=sites, allowed=sites)
        )
        if visited := self._bounded(planned):
            self.cutoff = visited[0].bound

    def promise(self, gap: float) -> float:
        """About what its next visit gains, of the whole network's `gap`."""
        return min(self.cutoff - self.bound, gap) / (self.visited + FIRST_VISITS) if self.frontier else 0.0

    def _bounded(self, parent: Branch) -> tuple[Branch, Bounded] | None:
        iterate = Iterate._make(part.astype(float) for part in parent.iterate)
        branch = replace(parent, alive=parent.alive.copy(), sitings=copy(parent.sitings), iterate=iterate)
        if (most := self.network.cuts(branch.alive)) is None:
            return None
        return branch, raise_bound(self.network.network, branch, most, self.cutoff, self.watch)

    def step(self) -> None:
        self.visited += 1
        visited = self._bounded(self.frontier.pop())
        if visited and visited[0].bound < self.cutoff:
            for child in self._split(*visited):
                self.frontier.push(child)
        self.bound = min(self.frontier.bound, self.cutoff)

    def _split(self, branch: Branch, bounded: Bounded) -> list[Branch]:
        arcs, sitings, live = self.network.network.arcs, branch.sitings, bounded.live
        assert isinstance(sitings, FacilityRegion)
        arc, by_conductor, _, saved = most_divided_arc(arcs, branch.alive, live, branch.iterate.share)
        mixing = sitings.mixing_saves + siting_spread(arcs, bounded.feeding, bounded.pool, bounded.usage)[0]
        # The ties' potentials must not be rounded, since the sectors on their other sides hold them too.
        share, station_load, potential = branch.iterate
        branch.iterate = Iterate(share.astype(np.float32), station_load.astype(np.float32), potential)
        if (sitings.allowed & ~sitings.opened).any() and (arc < 0 or mixing > saved):
            return [replace(branch, sitings=part) for part in sitings.by_site()]
        if arc < 0:
            self.cutoff = branch.bound
            return []
        return [replace(branch, alive=alive) for alive in split_at_arc(arcs, branch.alive, arc, by_conductor)]


class SectorSearch:
    """Its bound holds for the designs of `root`, a branch of the whole that has been bounded."""

    def __init__(
        self, relaxation: Relaxation, root: Branch, plan: Pricing, watch: Watch, audit: Audit
    ) -> None:
        model, arcs = relaxation.model, relaxation.arcs
        root, self._gap = replace(root, alive=root.alive.copy()), plan.upper - root.bound
        given = (model.grid, model.limits, arcs, root.sitings.tracked, root.alive)
        feasible, forced = propagate(*given, np.zeros((0, 0)))
        self._check = partial(audit.check, alive=root.alive, sitings=root.sitings)
        self._constant = np.inf
        self.sectors: list[Sector] = []
        if feasible:
            self._divide(relaxation, root, forced.most, plan.design, watch)
        # No sector's cutoff is above the plan's share, so a wrong price between sectors shows here.
        self.aim = self._constant + sum(sector.cutoff for sector in self.sectors)
        self._check(self.aim)

    def _divide(self, relaxation: Relaxation, root: Branch, most: Floats, plan: Design, watch: Watch) -> None:
        assert isinstance(root.sitings, FacilityRegion)
        model, arcs, potential = relaxation.model, relaxation.arcs, root.iterate.potential
        live = gather(arcs, root.alive, len(potential), len(relaxation.gram))
        cuts = FlowCuts(relaxation.normals.unit, relaxation.gram, most)
        network_bound(arcs, cuts, relaxation.node_load, live, potential)
        sector_of = divide(arcs, live, root.iterate.share, SECTOR_NODES)
        # A station at a substation loads no line, and may count to any sector.
        site_sector = sector_of.clip(0)[model.stations.hub_node]
        costs, market = share_arcs(arcs, live, sector_of), Market.of(root.sitings, potential, site_sector)
        self._constant = costs.constant + market.constant
        planned_arcs = (model.feeding(plan)[1][arcs.head] == arcs.line).astype(float)
        for number in range(sector_of.max() + 1):
            cut = Cut.around(arcs, sector_of == number)
            rows = np.flatnonzero(site_sector[market.sites] == number)
            network = SectorNetwork(relaxation, cut, costs, root, most)
            sitings, elsewhere = sector_region(market, rows, cut, network.iterate.potential)
            share = cut.shares(planned_arcs) > 0, np.append(np.isin(market.sites[rows], plan.sites), True)
            self.sectors.append(Sector(network, sitings, share, watch))
            self._constant -= elsewhere

    @property
    def bound(self) -> float:
        return self._constant + sum(sector.bound for sector in self.sectors)

    @property
    def is_open(self) -> bool:
        has_room = sum(sector.frontier.bytes for sector in self.sectors) < MOST_BYTES
        return has_room and any(sector.promise(self._gap) > 0 for sector in self.sectors)

    def step(self) -> None:
        max(self.sectors, key=lambda sector: sector.promise(self._gap)).step()
        self._check(self.bound)
