"""HiGHS as an engine."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain

import highspy
import numpy as np

from model.solvers.engine import Columns, Progress, Request, Row, SolverError

_STATUS = highspy.HighsModelStatus
_NOTHING_BELOW_CUTOFF = (_STATUS.kInfeasible, _STATUS.kObjectiveBound)
# Steepest-edge pricing is far faster from a cold start, but its weights are dear to make for each new basis.
_AUTOMATIC, _DEVEX = -1, 1
# From a cold start the simplex can stall for minutes on more rows than this.
_INTERIOR_POINT_ROWS = 5000


@dataclass
class _Basis:
    status: highspy.HighsBasis
    columns: int
    rows: int


def _check(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS raises nothing, and would go on to solve another model than was meant."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}")


class Highs:
    takes_cones = False

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1)
        self._fixed: dict[int, float] = {}
        self._basis: _Basis | None = None  # the one that HiGHS holds now

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"the option {name}")

    def add_columns(self, columns: Columns) -> None:
        binary = (self._highs.getNumCol() + np.flatnonzero(columns.binary)).astype(np.int32)
        _check(self._highs.addVars(len(columns.low), columns.low, columns.high), "a variable")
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
        _check(status, "a row")

    def set_objective(self, objective: Row) -> None:
        costs = np.zeros(self._highs.getNumCol())
        costs[objective.columns] = objective.coefficients
        columns = np.arange(len(costs), dtype=np.int32)
        _check(self._highs.changeColsCost(len(costs), columns, costs), "a cost")

    def run(self, request: Request, progress: Progress) -> None:
        def listen(event: highspy.highs.HighsCallbackEvent) -> None:
            event.interrupt(progress.halt)

        self._highs.clearCallbacks()
        self._highs.cbSimplexInterrupt.subscribe(listen)
        self._highs.cbIpmInterrupt.subscribe(listen)
        self._fix(request.fixed)
        if request.relaxed:
            self._run_relaxed(request, progress)
        else:
            self._highs.cbMipInterrupt.subscribe(listen)
            self._run_integer(request, progress)

    def _fix(self, fixed: Mapping[int, float]) -> None:
        """Only binaries that were free are ever fixed."""
        for column in self._fixed.keys() - fixed.keys():
            self._highs.changeColBounds(column, 0, 1)
        for column, value in fixed.items() - self._fixed.items():
            self._highs.changeColBounds(column, value, value)
        self._fixed = dict(fixed)

    def _run_afresh_without_presolve(self) -> highspy.HighsModelStatus:
        """Presolve can call a feasible model infeasible."""
        self._highs.clearSolver()
        self._set(presolve="off")
        self._highs.run()
        return self._highs.getModelStatus()

    def _start_from(self, basis: _Basis) -> None:
        """Rows added since then start slack, and columns at their bound."""
        columns, rows = self._highs.getNumCol() - basis.columns, self._highs.getNumRow() - basis.rows
        if columns:
            basis.status.col_status += [highspy.HighsBasisStatus.kNonbasic] * columns
        if rows:
            basis.status.row_status += [highspy.HighsBasisStatus.kBasic] * rows
        basis.columns, basis.rows = basis.columns + columns, basis.rows + rows
        self._highs.setBasis(basis.status)

    def _run_relaxed(self, request: Request, progress: Progress) -> None:
        highs = self._highs
        if request.basis is not None and request.basis is not self._basis:
            self._start_from(request.basis)
        elif highs.getNumRow() > _INTERIOR_POINT_ROWS and self._basis is None and not highs.getBasis().valid:
            # Only to find a basis: the simplex below has the last word.
            self._set(solve_relaxation=True, solver="ipm", presolve="on")
            highs.run()
            self._set(solver="choose")
        self._set(solve_relaxation=True, presolve="off", objective_bound=request.cutoff)
        self._set(simplex_dual_edge_weight_strategy=_DEVEX if request.fixed else _AUTOMATIC)
        highs.run()
        status, self._basis = highs.getModelStatus(), None
        if status not in (*_NOTHING_BELOW_CUTOFF, _STATUS.kOptimal) and not progress.halt:
            status = self._run_afresh_without_presolve()
        if status in _NOTHING_BELOW_CUTOFF:
            progress.bound = request.cutoff
        elif status == _STATUS.kOptimal:
            value, solution = highs.getInfo().objective_function_value, highs.getSolution()
            progress.bound = min(value, request.cutoff)
            progress.offer(value, solution.col_value, request)
            progress.reduced_costs = np.array(solution.col_dual)
            progress.basis = self._basis = _Basis(highs.getBasis(), highs.getNumCol(), highs.getNumRow())

    def _run_integer(self, request: Request, progress: Progress) -> None:
        """HiGHS takes no cutoff here: it only caps the bound."""
        highs = self._highs

        def note_bound(event: highspy.highs.HighsCallbackEvent) -> None:
            # An infinite bound waits for the final status, which is checked.
            if np.isfinite(bound := event.data_out.mip_dual_bound):
                progress.bound = min(bound, request.cutoff)

        def note_solution(event: highspy.highs.HighsCallbackEvent) -> None:
            progress.offer(event.data_out.objective_function_value, event.data_out.mip_solution, request)

        highs.cbMipInterrupt.subscribe(note_bound)
        highs.cbMipImprovingSolution.subscribe(note_solution)
        self._set(mip_rel_gap=request.gap, mip_abs_gap=0.0)
        highs.run()
        if (status := highs.getModelStatus()) == _STATUS.kInfeasible:
            status = self._run_afresh_without_presolve()
        if status == _STATUS.kInfeasible:
            progress.bound = request.cutoff
        elif status == _STATUS.kOptimal:
            info = highs.getInfo()
            value = info.objective_function_value
            progress.bound = min(info.mip_dual_bound if info.mip_node_count >= 0 else value, request.cutoff)
            progress.offer(value, highs.getSolution().col_value, request)
