"""HiGHS as an engine."""

from itertools import chain

import highspy
import numpy as np

from model.solvers.engine import Columns, Progress, Request, Row

_STATUS = highspy.HighsModelStatus
_EMPTY = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)  # no model here is unbounded
# These look for a first solution, at great cost and with no ear for Stop.
_HEURISTICS = ("feasibility_jump", "rens", "rins", "root_reduced_cost")


class Highs:
    takes_cones = False

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._set(output_flag=False, mip_abs_gap=0.0, mip_find_analytic_centre=False)

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_columns(self, columns: Columns) -> None:
        binary = (self._highs.getNumCol() + np.flatnonzero(columns.binary)).astype(np.int32)
        self._highs.addVars(len(columns.low), columns.low, columns.high)
        self._highs.changeColsIntegrality(len(binary), binary, np.ones(len(binary), dtype=np.uint8))

    def add_rows(self, rows: list[Row]) -> None:
        starts = np.cumsum([0, *(len(row.columns) for row in rows)], dtype=np.int32)
        status = self._highs.addRows(
            len(rows),
            np.array([row.low for row in rows], dtype=float),
            np.array([row.high for row in rows], dtype=float),
            int(starts[-1]),
            starts[:-1],
            np.fromiter(chain.from_iterable(row.columns for row in rows), dtype=np.int32),
            np.fromiter(chain.from_iterable(row.coefficients for row in rows), dtype=float),
        )
        if status == highspy.HighsStatus.kError:
            raise ArithmeticError("HiGHS refused a row")

    def set_objective(self, objective: Row) -> None:
        costs = np.zeros(self._highs.getNumCol())
        costs[objective.columns] = objective.coefficients
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def run(self, request: Request, progress: Progress) -> None:
        highs = self._highs

        def listen(event: highspy.highs.HighsCallbackEvent) -> None:
            event.interrupt(progress.halt)

        def note_bound(event: highspy.highs.HighsCallbackEvent) -> None:
            # An infinite bound waits for the final status, which is checked.
            if np.isfinite(bound := event.data_out.mip_dual_bound):
                progress.bound = min(bound, request.cutoff)
            listen(event)

        def note_solution(event: highspy.highs.HighsCallbackEvent) -> None:
            progress.offer(event.data_out.objective_function_value, event.data_out.mip_solution, request)

        highs.clearCallbacks()
        highs.cbSimplexInterrupt.subscribe(listen)
        highs.cbIpmInterrupt.subscribe(listen)
        highs.cbMipInterrupt.subscribe(note_bound)
        highs.cbMipImprovingSolution.subscribe(note_solution)
        self._set(solve_relaxation=request.relaxed, objective_bound=request.cutoff, mip_rel_gap=request.gap)
        self._set(**{f"mip_heuristic_run_{name}": request.cutoff == np.inf for name in _HEURISTICS})
        if not request.relaxed:
            highs.clearSolver()  # or HiGHS would try to mend the relaxation's solution into a start
        self._run_and_confirm(request)
        self._read(request, progress)

    def _run_and_confirm(self, request: Request) -> None:
        """Presolve can call a feasible model infeasible, so only a search is believed."""
        self._set(presolve="choose")
        self._highs.run()
        searched = request.cutoff < np.inf and self._highs.getInfo().mip_node_count > 1
        if self._highs.getModelStatus() in _EMPTY and not searched:
            self._set(presolve="off")
            self._highs.clearSolver()
            self._highs.run()

    def _read(self, request: Request, progress: Progress) -> None:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status in _EMPTY:
            progress.bound = request.cutoff
        elif status == _STATUS.kOptimal:
            value = info.objective_function_value
            is_linear = request.relaxed or info.mip_node_count < 0
            progress.bound = min(value if is_linear else info.mip_dual_bound, request.cutoff)
            progress.offer(value, self._highs.getSolution().col_value, request)
