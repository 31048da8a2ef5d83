"""Real plans of cases that solve in a moment."""

from functools import cache

from model.solve import solve
from plans.snapshot import Snapshot
from tests.model.random_cases import random_case


@cache
def small_plan(seed=0, situation="pv-ev", **settings):
    case, study = random_case(seed, situation)
    return Snapshot.of(case, solve(case, study.model_copy(update=settings)))
