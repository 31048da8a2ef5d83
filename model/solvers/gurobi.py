"""Gurobi as an engine. It takes the cones as they are."""

import gurobipy
import numpy as np
from gurobipy import GRB

from model.errors import refusal
from model.notices import Notice, notice
from model.solvers.engine import Columns, Progress, Request, Row


def quiet_environment() -> gurobipy.Env:
    """Raises GurobiError where there is no valid licence."""
    return gurobipy.Env(params={"OutputFlag": 0})


class Gurobi:
    takes_cones = True

    def __init__(self) -> None:
        self._model = gurobipy.Model(env=quiet_environment())
        self._model.Params.MIPGapAbs = 0
        self._columns: list[gurobipy.Var] = []

    def add_columns(self, columns: Columns) -> None:
        for low, high, binary in zip(*columns, strict=True):
            self._columns.append(
                self._model.addVar(low, high, vtype=GRB.BINARY if binary else GRB.CONTINUOUS)
            )

    def _linear(self, row: Row) -> gurobipy.LinExpr:
        return gurobipy.LinExpr(row.coefficients, [self._columns[column] for column in row.columns])

    def add_rows(self, rows: list[Row]) -> None:
        for row in rows:
            body = self._linear(row)
            if row.products:
                products = gurobipy.quicksum(
                    c * self._columns[i] * self._columns[j] for c, i, j in row.products
                )
                self._model.addQConstr(products + body <= row.high)
            elif row.low == row.high:
                self._model.addLConstr(body == row.high)
            else:
                if row.low > -np.inf:
                    self._model.addLConstr(body >= row.low)
                if row.high < np.inf:
                    self._model.addLConstr(body <= row.high)

    def set_objective(self, objective: Row) -> None:
        self._model.setObjective(self._linear(objective))

    def run(self, request: Request, progress: Progress) -> None:
        assert not request.relaxed, "with cones there are no tangents to find on a relaxation"

        def listen(model: gurobipy.Model, where: int) -> None:
            if progress.halt:
                model.terminate()
            elif where == GRB.Callback.MIP:
                if abs(bound := model.cbGet(GRB.Callback.MIP_OBJBND)) < GRB.INFINITY:
                    progress.bound = min(bound, request.cutoff)
            elif where == GRB.Callback.MIPSOL:
                progress.offer(
                    model.cbGet(GRB.Callback.MIPSOL_OBJ), model.cbGetSolution(self._columns), request
                )

        model = self._model
        model.reset()  # or a model that was cut off stays so, though the cutoff has risen
        model.Params.Cutoff, model.Params.MIPGap = request.cutoff, request.gap
        try:
            model.optimize(listen)
        except gurobipy.GurobiError as error:
            raise refusal(_cause(error, model)) from error
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
            progress.bound = request.cutoff
        elif model.Status == GRB.OPTIMAL:
            progress.bound = min(model.ObjBound, request.cutoff)
            progress.offer(model.ObjVal, model.getAttr("X", self._columns), request)


def _cause(error: gurobipy.GurobiError, model: gurobipy.Model) -> Notice:
    if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
        return notice(
            "This study needs $count variables, too many for the size-limited Gurobi licence. "
            "Choose another solver, or install a full licence.",
            "solver",
            count=f"{model.NumVars:,}",
        )
    return notice("Gurobi could not solve this study: $reason", "solver", reason=error.message)
