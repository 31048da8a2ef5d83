"""Running the search's tree with no annealing, so that its raw bounds show."""

from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest

from model.lower.limits import LimitPoint
from model.masters.local.search import first_design
from model.masters.protocol import Unwatched
from model.masters.search import branch_and_bound, catchments, listing
from model.masters.search.all_sitings import all_sitings
from model.masters.search.relaxation import relax
from model.pricing import Pricer, high_load_scenario, price
from model.problem import build_problem
from tests.model.lone_master import slack

CORNERS = [(True, True), (False, False), (False, True), (True, False)]


class KnowsOnlyCost(Pricer):
    """An incumbent just dearer than a design: a bound that is a little too high then loses that design."""

    def __init__(self, problem, cost):
        super().__init__(problem)
        self.cost = cost

    @property
    def upper(self):
        return min(self.cost, super().upper)


class NeverImproves(KnowsOnlyCost):
    def __call__(self, design):
        pricing = super().__call__(design)
        self.best = None
        return pricing


def never_list_sitings(monkeypatch):
    """Small cases list their sitings at once, and would leave a region's bound untried."""
    monkeypatch.setattr(listing, "MOST_COUNT", 1)


def never_use_catchments(monkeypatch):
    monkeypatch.setattr(catchments, "MOST_CATCHMENTS", 0)


def exact_problem(case, study):
    return build_problem(case, study.model_copy(update={"gap": 0.0}))


def tight_tree(pricer, example):
    """Its bound is as tight on the example as it can be, so that a small error shows.

    It has the example's own worst case, and the hours in which limits are likely to bind.
    """
    problem = pricer.problem
    busiest = problem.loads.p_high.sum(axis=0) + problem.demand.load_kw[-1].sum(axis=0)
    hours = {11, 18, int(busiest.argmax()), int(problem.loads.p_low.sum(axis=0).argmin())}
    days = {0, len(problem.demand.weights) - 1}
    points = [LimitPoint(day, hour, *sides) for day in days for hour in hours for sides in CORNERS]
    relaxation = relax(problem, price(problem, example).scenario, points, example, 0.01)
    return branch_and_bound.BranchAndBound(relaxation, pricer, Unwatched(), example)


def assert_tree_keeps_the_optimum(problem, optimum, example, *, told=True):
    """`example` is any design. Unless `told` a cost just above the optimum, the tree has no incumbent."""
    pricer = KnowsOnlyCost(problem, optimum + 10 * slack(optimum) if told else inf)
    search, bounds = tight_tree(pricer, example or first_design(problem)), []
    while search.frontier:
        search.step()
        bounds.append(search.bound)
    if optimum == inf:
        assert pricer.best is None
        assert bounds[-1] == inf
    else:
        assert max(bounds) <= optimum + slack(optimum)
        assert min(pricing.lower for pricing in pricer.priced.values()) <= optimum + slack(optimum)
        assert all(pricing.upper >= optimum - slack(optimum) for pricing in pricer.priced.values())
    return pricer


def assert_tree_reaches(problem, design, cost):
    """Follow the branches that hold one feasible design. None may be dropped, or bounded above its cost."""
    pricer = NeverImproves(problem, cost + 10 * slack(cost))
    search = tight_tree(pricer, design)
    arcs, (_, line) = search.relaxation.arcs, search.relaxation.model.feeding(design)
    used = np.flatnonzero(line[arcs.head] == arcs.line)
    while True:
        search.step()
        if design in pricer.priced:
            return
        children = []
        while search.frontier:
            children.append(search.frontier.pop())
        holding = [c for c in children if c.alive[used].all() and c.sitings.holds(design.site_rows)]
        assert len(holding) == 1
        assert holding[0].bound <= cost + slack(cost)
        search.frontier.push(holding[0])


def assert_sitings_bounded(problem, costs):
    """The bound of a region, against each siting in it, at random potentials and at none.

    `costs` gives each siting's stations, chargers and travel. The narrowest region holds that siting alone.
    """
    example, rng = first_design(problem), np.random.default_rng(0)
    relaxation = relax(problem, high_load_scenario(problem), [], example, 0.01)
    everywhere, load = all_sitings(relaxation, example.sites), relaxation.node_load
    lister = listing.Lister(relaxation, Unwatched())
    for sites, cost in costs.items():
        has_station = np.isin(np.arange(len(everywhere.opened)), sites)
        for size, undecided in product((0.0, 1.0), (0.0, 0.5)):
            potential = size * rng.normal(load.sum(axis=0), abs(load).max(axis=0), load.shape)
            potential[: relaxation.arcs.roots] = 0.0
            exact = lister.tabulated(np.array([sites], dtype=np.int64), potential, inf).price(potential, inf)
            assert size or exact == pytest.approx(cost, abs=slack(cost))
            decided = rng.random(len(has_station)) >= undecided
            opened = everywhere.opened | (has_station & decided)
            region = replace(everywhere, opened=opened, allowed=everywhere.allowed & (has_station | ~decided))
            assert region.price(potential, inf) <= exact + slack(exact)
