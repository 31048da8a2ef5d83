"""Runs of annealing. Their lengths are counted in moves, not seconds, so a seed always gives one plan."""

from collections.abc import Callable, Sequence
from copy import copy
from math import ceil
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.lower.limits import LimitPoint
from model.masters.compact.basis import loss_basis, scaled_loads
from model.masters.compact.tables import Compact, compact_problem
from model.masters.compact.typical_dispatch import typical_dispatch_kw
from model.masters.local.annealing import NEAR_SITES, Schedule, Walk, anneal
from model.masters.protocol import Watch
from model.pricing import RobustScenario, high_load_scenario
from model.problem import Design, Problem
from model.second_core import on_both_cores

MOST_DIMENSIONS = 8
STAGES = 24
# Each stage's temperature, in units of about a sixth of one line's cost.
COOLING = np.append(np.geomspace(1.0, 0.046, STAGES - 1), 0.0)
MELTING = np.array([8.0, *np.geomspace(1.2, 0.2, STAGES - 4), 0.1, 0.05, 0.0])
GLANCE, SHORT, LONG = 5, 30, 100  # efforts, in moves a line and stage
# For a limit broken by its whole size, times the cost. A mild one can settle just outside the limits.
MILD_PENALTY, FIRM_PENALTY = 0.1, 1.0
# While no design keeps the limits: temperatures as shares of a limit, and a miss's weight against the cost.
MISS_TEMPERATURES = (0.3, 0.004)
MISS_WEIGHT = 10
MISS_EFFORT = 400
# A kernel call does about this many operations at most, so that Stop is soon answered.
CALL_WORK = 5e7
# On a large case the effort is cut to this many a stage, so that the proof can begin.
MOST_STAGE_WORK = 5e7
# A stage's share, for each unit of effort, for sending drivers past full stations.
OVERFLOW_WORK, MOST_OVERFLOW_EFFORT = 5e6, 15
STANDING_STILL = Schedule(0.0, 0.0, 0, 0, 0)


class Moves(NamedTuple):
    exchanges: int  # in one kernel call
    station_moves: int
    calls: int  # in a stage
    is_cut: bool  # to less than the effort asked for


class Annealer:
    """Works on a compact model, which knows one robust scenario and the limits at a few `points`."""

    def __init__(self, problem: Problem, watch: Watch, points: Sequence[LimitPoint], latest: Design) -> None:
        self.problem, self.watch, self.points, self.latest = problem, watch, list(points), latest
        self.random = np.random.default_rng([problem.study.seed, 2])
        self.near = np.ascontiguousarray(
            problem.roads.distance_m.argsort(axis=1, kind="stable")[:, 1 : 3 * NEAR_SITES + 1]
        )
        self._walked_lines: tuple[int, ...] | None = None  # most walks start from the tree of the last
        self._limits = problem.limits.relaxed
        self._model(high_load_scenario(problem))

    def _model(self, scenario: RobustScenario) -> None:
        problem, self.scenario = self.problem, scenario
        scaled = scaled_loads(problem, scenario)
        basis = loss_basis(problem, scaled, self.latest, MOST_DIMENSIONS, 0.0)
        self._dispatch_kw = dispatch = typical_dispatch_kw(problem, len(self.latest.sites), self.points)
        self.compact: Compact = compact_problem(problem, scaled, basis, self.points, dispatch, self._limits)

    def walk(self, design: Design) -> Walk:
        is_open = np.zeros(len(self.problem.hub_node), dtype=bool)
        is_open[list(design.sites)] = True
        if design.lines != self._walked_lines:
            self._walked_lines, self._feeding = design.lines, self.compact.feeding(design)
        return Walk(self._feeding[0].copy(), self._feeding[1].copy(), is_open)

    def design(self, walk: Walk) -> Design:
        return self.compact.design(walk.line, np.flatnonzero(walk.is_open))

    def step(
        self, schedule: Schedule, walk: Walk, best: Walk, best_cost: float
    ) -> tuple[float, float, float]:
        model = self.compact
        arrays = (model.grid, model.limits, model.loads, model.stations, self.problem.rules, self.near)
        return anneal(*arrays, schedule, walk, best, best_cost)

    def _moves(self, effort: float, stations: int) -> Moves:
        nodes, hubs, stations = len(self.compact.nodes), len(self.problem.hub_node), max(stations, 1)
        exchanges = min(len(self.compact.options), 6 * nodes)
        station_moves = max(hubs / 24, stations) / 2 if hubs > 1 else 0
        work = 100 * exchanges * (1 + nodes * len(self.points) / 200) + station_moves * (hubs + nodes) * (
            stations + 20
        )
        spent, overflow = (
            min(effort, max(effort / 20, MOST_STAGE_WORK / max(work, 1))),
            self.compact.response_work(stations),
        )
        wanted = effort * station_moves
        station_moves = min(
            spent * station_moves, min(spent, MOST_OVERFLOW_EFFORT) * OVERFLOW_WORK / max(overflow, 1)
        )
        calls = int((spent * work + station_moves * overflow) / CALL_WORK) + 1
        is_cut = spent < effort or station_moves < wanted
        return Moves(int(spent * exchanges / calls), ceil(station_moves / calls), calls, is_cut)

    def _station_cost(self, design: Design) -> float:
        """About the part of the cost that no move changes much, which must not set the temperature."""
        options = self.problem.stations
        busiest = self.problem.demand.present.sum(axis=1).max()
        chargers = max(options.sizing.per_vehicle * busiest - options.sizing.standing.sum(), 0.0)
        return float(options.net_cost[design.site_rows].sum() + options.sizing.charger_cost * chargers)

    def cool(self, start: Design, effort: float, heat: float = 1.0, penalty: float = MILD_PENALTY) -> Design:
        """The best design within the limits, or else the last."""
        return self._anneal(start, self._moves(effort, len(start.sites)), heat * COOLING, penalty)

    def melt(self, start: Design, penalty: float) -> Design:
        """The same from a heat that leaves nothing of `start`."""
        return self._anneal(start, self._moves(SHORT, len(start.sites)), MELTING, penalty, forgets_start=True)

    def twice(self, run: Callable[["Annealer"], Design]) -> list[Design]:
        """One run on each core, with random numbers of its own."""
        twins = copy(self), copy(self)
        for twin in twins:
            twin.random = np.random.default_rng(self.random.integers(2**32))
        return on_both_cores(run, twins, self.watch.interrupted)

    def _anneal(
        self, start: Design, moves: Moves, heats: Floats, first_penalty: float, forgets_start: bool = False
    ) -> Design:
        size, calls = max(len(self.compact.nodes), 8 * len(start.sites)), moves.calls
        walk, best, best_cost = self.walk(start), self.walk(start), np.inf
        best_cost, cost, excess = self.step(STANDING_STILL, walk, best, best_cost)
        penalty, settled = np.inf, self._station_cost(start)
        for call, heat in enumerate(heats.repeat(calls).tolist()):
            scale = max(abs(cost - settled), 1.0) if cost < np.inf else 1.0
            penalty = (
                scale * first_penalty if call == 0 else penalty * (1.4 if excess else 0.9) ** (1 / calls)
            )
            seed = int(self.random.integers(2**32))
            schedule = Schedule(heat * scale / size / 6, penalty, moves.exchanges, moves.station_moves, seed)
            best_cost, cost, excess = self.step(schedule, walk, best, best_cost)
            if forgets_start and call < calls:
                best_cost = np.inf
            if self.watch.interrupted():
                break
        return self.design(best if best_cost < np.inf else walk)

    def _cool_miss(self, start: Design, hottest: float, coldest: float) -> Design:
        effort = MISS_EFFORT * np.log(hottest / coldest) / np.log(MISS_TEMPERATURES[0] / coldest)
        exchanges, station_moves, calls, _ = self._moves(effort, len(start.sites))
        walk, best = self.walk(start), self.walk(start)
        best_cost, cost, _ = self.step(STANDING_STILL, walk, best, np.inf)
        penalty = MISS_WEIGHT * max(abs(cost) if cost < np.inf else 1.0, 1.0)
        for share in [*np.geomspace(hottest, coldest, STAGES * calls).tolist(), 0.0]:
            seed = int(self.random.integers(2**32))
            schedule = Schedule(penalty * share, penalty, exchanges, station_moves, seed)
            best_cost = self.step(schedule, walk, best, best_cost)[0]
            self.watch.report(-np.inf)  # the nearest miss so far is due on the screen
            if best_cost < np.inf or self.watch.interrupted():
                break
        return self.design(best if best_cost < np.inf else walk)

    def estimate(self, design: Design) -> float:
        """Its cost in the compact model, which is infinite where it breaks a limit there."""
        return self.step(STANDING_STILL, self.walk(design), self.walk(design), np.inf)[0]

    def cost_beyond_limits(self, design: Design) -> float:
        """The same, whatever limits of the grid it breaks."""
        return self.step(STANDING_STILL, self.walk(design), self.walk(design), np.inf)[1]
