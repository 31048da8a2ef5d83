"""Designs and their days, as the model sees them and as exhaustive search does."""

from dataclasses import dataclass

import numpy as np

from model.lower.box import Box
from model.lower.feeders import Feeders
from model.middle.response import respond
from model.problem import Design, build_problem
from tests.model.exhaustive import Exhaustive, worst_loss
from tests.model.random_cases import solved_case


@dataclass(frozen=True)
class SampledDay:
    feeders: Feeders
    box: Box
    worst_loss: float  # by enumerating the corners


def sampled_designs(seed, situation, count):
    """The best design where there is one, then others at random."""
    case, study, best = solved_case(seed, situation)
    search, rng = Exhaustive(case, study), np.random.default_rng(seed)
    trees, sitings = list(search.trees()), list(search.sitings())
    designs = [Design(best.lines, best.sites)] if best.lines else []
    while trees and len(designs) < count:
        designs.append(Design(trees[rng.integers(len(trees))], sitings[rng.integers(len(sitings))]))
    return search, designs


def sampled_days(seed, situation, count=3):
    search, designs = sampled_designs(seed, situation, count)
    problem = build_problem(search.case, search.study)
    for design in designs:
        box = problem.box(design.sites, respond(problem.drivers, problem.demand, design.sites).load_kw[0])
        exact = worst_loss(
            search.grid(design.lines), search.response(design.sites)[0][2], search.stores(design.sites)
        )
        yield SampledDay(problem.feeders(design), box, exact)
