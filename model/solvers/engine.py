"""What passes between a Pyomo model and a solver that runs in a thread of its own."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Flags, Floats


class SolverError(Exception):
    """The solver refused the model or contradicted it. What it proved before still holds."""


class Columns(NamedTuple):
    low: Floats
    high: Floats
    binary: Flags


class Row(NamedTuple):
    """low <= coefficients . x[columns] + the sum of c x[i] x[j] over `products` <= high."""

    low: float
    high: float
    columns: list[int]
    coefficients: list[float]
    products: list[tuple[float, int, int]]


@dataclass(frozen=True)
class Request:
    """Minimise. Only solutions below `cutoff` are sought.

    A relaxed solve ignores that variables are binary. It may fix columns, and start from an earlier basis.
    """

    relaxed: bool = False
    cutoff: float = inf
    gap: float = 0.0
    fixed: Mapping[int, float] = field(default_factory=dict)
    basis: Any = None


@dataclass
class Progress:
    """Written by the solver's thread, but for `halt`. `bound` is proven, and never passes the cutoff."""

    bound: float = -inf
    incumbent: float = inf
    solutions: deque[Floats] = field(default_factory=deque)
    halt: bool = False
    basis: Any = None  # of a relaxed solve, as are the reduced costs
    reduced_costs: Floats = field(default_factory=lambda: np.zeros(0))

    def offer(self, value: float, solution: ArrayLike, request: Request) -> None:
        if value < min(request.cutoff, self.incumbent):
            self.solutions.append(np.array(solution, dtype=float))
            self.incumbent = value


class Engine(Protocol):
    takes_cones: bool

    def add_columns(self, columns: Columns) -> None: ...

    def add_rows(self, rows: list[Row]) -> None: ...

    def set_objective(self, objective: Row) -> None: ...

    def run(self, request: Request, progress: Progress) -> None: ...
