"""A Pyomo model that grows between solves, and whose solver can be watched and left at any moment.

Pyomo's own solver interfaces pass on no callbacks from HiGHS, and they capture the output of the whole
process, which can deadlock. So each new constraint is compiled by Pyomo and handed to the solver here.
"""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import Binary, ConcreteModel, ConstraintList, Objective, Reals, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from model.arrays import Floats, Ints
from model.solvers.engine import Columns, Engine, Progress, Request, Row

Expression = Any  # Pyomo has no type annotations
POLL_SECONDS = 0.05
BATCH = 5000  # of variables or rows, made between two looks at the clock


class InterruptedSolveError(Exception):
    """The clock or the user ended the work. The program may be half built or still in use: drop it."""


@dataclass(frozen=True)
class Variables:
    """An array of Pyomo variables."""

    items: np.ndarray
    columns: Ints

    def __getitem__(self, index: Any) -> Expression:
        return self.items[index]

    def at(self, solution: Floats) -> Floats:
        return solution[self.columns]


def dot(coefficients: ArrayLike, variables: np.ndarray) -> Expression:
    """The sum of coefficient times variable, built far faster than by adding terms."""
    factors = np.broadcast_to(np.asarray(coefficients, dtype=float), variables.shape)
    used = factors != 0
    pairs = zip(factors[used].tolist(), variables[used].tolist(), strict=True)
    return LinearExpression([MonomialTermExpression(pair) for pair in pairs])


def times_columns(matrix: sparse.sparray, variables: np.ndarray) -> list[Expression]:
    """matrix @ variables."""
    rows = sparse.csr_array(matrix)
    spans = map(slice, rows.indptr[:-1], rows.indptr[1:])
    return [dot(rows.data[span], variables[rows.indices[span]]) for span in spans]


def _engine(solver: str) -> Engine:
    if solver == "gurobi":
        from model.solvers.gurobi import Gurobi

        return Gurobi()
    from model.solvers.highs import Highs

    return Highs()


class Program:
    """Any method may raise InterruptedSolveError."""

    def __init__(self, solver: str, interrupted: Callable[[], bool]) -> None:
        self.model = ConcreteModel()
        self._engine, self._interrupted = _engine(solver), interrupted
        self.takes_cones = self._engine.takes_cones
        self._column: dict[int, int] = {}
        self._waiting: list[Row] = []
        self._next_look = 0.0
        self._thread = ThreadPoolExecutor(1)  # it ends when the program is dropped

    def look_at_clock(self) -> None:
        if time.monotonic() >= self._next_look:
            if self._interrupted():
                raise InterruptedSolveError
            self._next_look = time.monotonic() + POLL_SECONDS

    def variables(
        self,
        name: str,
        shape: int | tuple[int, ...],
        low: ArrayLike = 0.0,
        high: ArrayLike = inf,
        binary: bool = False,
    ) -> Variables:
        items, first = np.empty(shape, dtype=object), len(self._column)
        lows, highs = (np.broadcast_to(side, items.shape).astype(float).ravel() for side in (low, high))
        for start in range(0, items.size, BATCH):
            self.look_at_clock()
            batch = slice(start, start + BATCH)
            family = Var(range(len(lows[batch])), domain=Binary if binary else Reals)
            self.model.add_component(f"{name}_{first + start}", family)
            bounds = zip(family.values(), lows[batch].tolist(), highs[batch].tolist(), strict=True)
            for place, (variable, least, most) in enumerate(bounds, start):
                variable.bounds = least, most
                items.flat[place], self._column[id(variable)] = variable, first + place
        self._engine.add_columns(Columns(lows, highs, np.full(items.size, binary)))
        return Variables(items, first + np.arange(items.size).reshape(items.shape))

    def binaries(
        self, name: str, shape: int | tuple[int, ...], low: ArrayLike = 0, high: ArrayLike = 1
    ) -> Variables:
        return self.variables(name, shape, low, high, binary=True)

    def _row(self, body: Expression, low: float | None, high: float | None) -> Row:
        form, column = generate_standard_repn(body), self._column
        squares = zip(form.quadratic_coefs, form.quadratic_vars, strict=True)
        return Row(
            -inf if low is None else low - form.constant,
            inf if high is None else high - form.constant,
            [column[id(variable)] for variable in form.linear_vars],
            list(form.linear_coefs),
            [(factor, column[id(one)], column[id(other)]) for factor, (one, other) in squares],
        )

    def add(self, family: str, relations: Iterable[Expression]) -> None:
        """Add constraints to the list of that name."""
        if self.model.component(family) is None:
            self.model.add_component(family, ConstraintList())
        constraints = self.model.component(family)
        for relation in relations:
            self.look_at_clock()
            low, body, high = constraints.add(relation).to_bounded_expression(evaluate_bounds=True)
            self._waiting.append(self._row(body, low, high))
            if len(self._waiting) >= BATCH:
                self._flush()

    def _flush(self) -> None:
        if self._waiting:
            self._engine.add_rows(self._waiting)
        self._waiting = []

    def minimise(self, objective: Expression) -> None:
        """The objective is linear, with no constant."""
        self.model.objective = Objective(expr=objective)
        self._engine.set_objective(self._row(objective, None, None))

    def solve(self, request: Request, is_enough: Callable[[Progress], bool] = lambda _: False) -> Progress:
        """`is_enough` is called in this thread, several times a second, and may take the solutions."""
        self.look_at_clock()
        self._flush()
        progress = Progress()
        try:
            running = self._thread.submit(self._engine.run, request, progress)
            while wait([running], POLL_SECONDS).not_done:
                progress.halt = is_enough(progress) or progress.halt
                self.look_at_clock()
            running.result()
        finally:
            # A solver can be deaf for seconds. Left behind, it ends at its next callback.
            progress.halt = True
        return progress
