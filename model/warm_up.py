"""Compile the kernels, or load them from disk, before any clock starts."""

import logging
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from model.case import HOURS, Case
from model.diagnosis.every_tree import no_tree_fits
from model.kernels import cache_marker
from model.lower.limits import LimitPoint
from model.masters.local.search import LocalSearch
from model.masters.protocol import Unwatched
from model.masters.search.branch_and_bound import BranchAndBound
from model.masters.search.branching import station_flows
from model.masters.search.potentials import Pool
from model.masters.search.relaxation import relax
from model.notices import notice
from model.pricing import Pricer
from model.problem import build_problem
from model.study import Study
from model.upper.stations import chargers_added, chargers_needed

NO_CACHE = notice(
    "No folder can keep the compiled solver, so each start compiles it again. "
    "Set NUMBA_CACHE_DIR to a folder that can be written."
)


def _ring(**more: object) -> Case:
    ids = ["1", "2", "3"]
    links = [{"from": ids[i], "to": ids[i - 1], "length_km": 1 + i} for i in range(3)]
    day = [{"hour": h, "price_per_kwh": 1, "pv": 0, "load_factors": {"z": 1 + h % 2}} for h in range(HOURS)]
    kinds = {"1": "substation", "2": "load", "3": "load"}
    return Case.model_validate(
        {
            "name": "ring",
            "nominal_kv": 10,
            "nodes": [{"id": i, "kind": kinds[i], "zone": "z", "p_kw": 500, "q_kvar": 100} for i in ids],
            "corridors": links,
            "profiles": day,
            "hubs": [{"id": i, "zone": "z", "population": 1, "node": i} for i in ids],
            "roads": links,
            **more,
        }
    )


def _search(case: Case, study: Study) -> LocalSearch:
    pricer, watch = Pricer(build_problem(case, study)), Unwatched()
    local = LocalSearch(pricer, watch)
    design = local.cool(local.latest, effort=1)
    relaxation = relax(pricer.problem, local.scenario, [LimitPoint(0, 0, True, True)], design, 1.0)
    search = BranchAndBound(relaxation, pricer, watch, design)
    while search.frontier:
        search.step()
    return local


def kernels_are_compiled() -> bool:
    """Whether `warm_up` will take about a second and not about a minute."""
    marker = cache_marker()
    return marker is not None and marker.exists()


@cache
def warm_up() -> None:
    """Get the solver ready, so that the next `solve` starts at once. `solve` calls this itself if need be.

    It compiles the kernels, in about a minute, or loads them from disk, in about a second. To reach every
    one, it searches a tiny case from no plan at all, on empty land and beside a station.
    """
    if not (marker := cache_marker()):
        logging.getLogger("voltsite").warning("%s", NO_CACHE)
    shared: dict[str, Any] = {
        "station_type": "pv-ess-ev",
        "sizing": "demand",
        "demand_scenarios": 2,
        "gap": 0,
    }
    local = _search(_ring(), Study(**shared, min_stations=1, max_stations=1))
    beside_one = _ring(format=2, stations=[{"hub": "1", "max_sessions": 10**6}])
    _search(beside_one, Study(**shared, min_stations=2, max_stations=2))
    no_tree_fits(local.compact, Unwatched())
    chargers_needed(sizing := local.pricer.problem.stations.sizing, 0.0)
    chargers_added(sizing, 0, 0.0)
    nothing = np.zeros(0, dtype=np.int64)
    station_flows(Pool(np.zeros(0), nothing.reshape(0, 0), np.zeros((0, 0, 0))), nothing, nothing > 0)
    if marker:
        with suppress(OSError):
            marker.touch()
