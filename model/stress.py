"""The stress test: plans replayed on days that no solve has seen.

A day's cost is that of a year of such days, by the planning model. Its limits are judged by AC power flow.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from model.arrays import Flags, Floats
from model.case import HOURS, Case
from model.lower.ac import PowerFlow, ac_flow
from model.lower.feeders import Feeders
from model.lower.limits import TOLERANCE, substation_limits
from model.lower.many_days import loss_costs, with_storage
from model.middle.assignment import Drivers
from model.middle.demand import DAY_SHARE, SEASONS, DayKind, Demand, fleet_quantile, simulate_days
from model.middle.response import UNLIMITED_SESSIONS, respond
from model.problem import Design, Problem, build_problem
from model.result import Plan
from model.study import Study

DAYS_AT_ONCE = 25  # so that the arrays stay in the processor's cache
FIRST_STREAM = 1000  # beyond those of the days that a solve sees


@dataclass(frozen=True)
class Days:
    """Loads are (node, day, hour) without the stations; `pv_kw` is one station's, (day, hour)."""

    demand: Demand
    p_kw: Floats
    q_kvar: Floats
    pv_kw: Floats


@dataclass(frozen=True)
class Replay:
    """One plan, day by day. `broken` is keyed by `voltage`, `lines`, `substation` and `stations`."""

    cost: Floats
    v_min_pu: Floats
    broken: dict[str, Flags]


def _day_kind(study: Study, day: int, random: np.random.Generator) -> DayKind:
    fleet = round(fleet_quantile(study.fleet_min, study.fleet_max, random.random()))
    weekday = random.random() < DAY_SHARE["weekday"]
    season = SEASONS[random.integers(len(SEASONS))]
    return DayKind(fleet, season, "weekday" if weekday else "weekend", FIRST_STREAM + day, 1.0)


def _shares(random: np.random.Generator, days: int, places: int) -> Floats:
    """(place, day, hour) from 0 to 1. Half is common to the day, as weather is, and half is its own."""
    return (random.random((1, days, 1)) + random.random((places, days, HOURS))) / 2


def fresh_days(problem: Problem, count: int) -> Iterator[Days]:
    """A few at a time. A measured day keeps its sessions, and only its loads and PV are new."""
    study, box, demand = problem.study, problem.loads, problem.demand
    random = np.random.default_rng([study.seed, 4])
    least_pv, most_pv = problem.pv_range_kw()
    for first in range(0, count, DAYS_AT_ONCE):
        size = min(DAYS_AT_ONCE, count - first)
        if demand.kinds:
            sessions = simulate_days(
                problem.case, study, [_day_kind(study, first + day, random) for day in range(size)]
            )
        else:
            sessions = Demand(np.ones(size), demand.sessions.repeat(size, 0), demand.load_kw.repeat(size, 0))
        load = _shares(random, size, len(box.p_low))
        yield Days(
            sessions,
            box.p_low[:, None] + load * (box.p_high - box.p_low)[:, None],
            box.q_low[:, None] + load * (box.q_high - box.q_low)[:, None],
            least_pv + _shares(random, size, 1)[0] * (most_pv - least_pv),
        )


def design_of(problem: Problem, plan: Plan) -> Design:
    corridor = {frozenset((c.start, c.end)): i for i, c in enumerate(problem.network.corridors)}
    hub = {hub.id: i for i, hub in enumerate(problem.case.hubs)}
    return Design(
        tuple(sorted(corridor[frozenset(line)] for line in plan.lines)),
        tuple(sorted(hub[station] for station in plan.stations)),
    )


def _charging(problem: Problem, demand: Demand, sites: tuple[int, ...]) -> tuple[Floats, Floats, Flags]:
    """Loads (station, day, hour), kilometres, and the days whose sessions do not fit the stations.

    On those days every driver takes the nearest station, full or not.
    """
    count = len(demand.weights)
    load_kw, km, misfit = np.zeros((len(sites), count, HOURS)), np.zeros(count), np.zeros(count, dtype=bool)
    unlimited = Drivers(np.ascontiguousarray(problem.roads.distance_m.T), 0, UNLIMITED_SESSIONS)
    for day in range(count):
        one = replace(demand, sessions=demand.sessions[day, None], load_kw=demand.load_kw[day, None])
        response = respond(problem.drivers, one, sites)
        misfit[day] = response is None
        if response := response or respond(unlimited, one, sites):
            load_kw[:, day], km[day] = response.load_kw[0], response.travel_km[0]
    return load_kw, km, misfit


def _ac_days(feeders: Feeders, p_kw: Floats, q_kvar: Floats) -> Iterator[PowerFlow]:
    """All days in one sweep, or else one by one, so that a day of collapse does not spoil the others."""
    grid = (feeders.nominal_kv, feeders.study.substation_pu)
    flow = ac_flow(feeders.tree, p_kw.reshape(len(p_kw), -1), q_kvar.reshape(len(p_kw), -1), *grid)
    if flow.converged:
        yield flow
    else:
        yield from (ac_flow(feeders.tree, p_kw[:, d], q_kvar[:, d], *grid) for d in range(p_kw.shape[1]))


def _days_past(excess: Floats) -> Flags:
    """(day,) for shares by which a limit is missed, (place, whole days of hours)."""
    return np.count_nonzero(excess.reshape(len(excess), -1, HOURS) > TOLERANCE, axis=(0, 2)) > 0


def _broken_limits(feeders: Feeders, flow: PowerFlow) -> dict[str, Flags]:
    study, source = feeders.study, feeders.tree.parent < 0
    voltage = np.maximum(study.v_min_pu - flow.v_pu, flow.v_pu - study.v_max_pu)
    supply = np.zeros(flow.p_kw[source].shape)
    for limit in substation_limits(study):
        supply = np.maximum(supply, limit.sign * (flow.supply(limit.unit)[source] - limit.bound) / limit.size)
    return {
        "voltage": _days_past(voltage) | (not flow.converged),
        "lines": _days_past(flow.loading(feeders.tree) - 1),
        "substation": _days_past(supply),
    }


def _joined(parts: Sequence[dict[str, Flags]]) -> dict[str, Flags]:
    return {limit: np.concatenate([part[limit] for part in parts]) for limit in parts[0]}


def _replay(problem: Problem, design: Design, feeders: Feeders, days: Days) -> Replay:
    charging_kw, km, misfit = _charging(problem, days.demand, design.sites)
    p_kw = days.p_kw.copy()
    np.add.at(p_kw, problem.hub_node[list(design.sites)], charging_kw - days.pv_kw)
    p_kw = with_storage(feeders, p_kw, days.q_kvar)
    flows = list(_ac_days(feeders, p_kw, days.q_kvar))
    return Replay(
        problem.investment(design) + problem.travel_price * km + loss_costs(feeders, p_kw, days.q_kvar),
        np.concatenate([flow.v_pu.min(axis=0) for flow in flows]).reshape(-1, HOURS).min(axis=1),
        _joined([_broken_limits(feeders, flow) for flow in flows]) | {"stations": misfit},
    )


def replay(case: Case, study: Study, plans: Sequence[Plan], count: int = 1000) -> list[Replay]:
    """Each plan on the same `count` days, which the study's seed decides."""
    with threadpool_limits(1):
        problem = build_problem(case, study)
        designs = [design_of(problem, plan) for plan in plans]
        parts: dict[Design, list[Replay]] = {design: [] for design in designs}
        feeders = {design: problem.feeders(design) for design in parts}
        for days in fresh_days(problem, count):
            for design, done in parts.items():
                done.append(_replay(problem, design, feeders[design], days))
    return [
        Replay(
            np.concatenate([part.cost for part in parts[design]]),
            np.concatenate([part.v_min_pu for part in parts[design]]),
            _joined([part.broken for part in parts[design]]),
        )
        for design in designs
    ]
