"""Whether the optional solver can be used here."""

from functools import cache

from model.notices import Notice, notice


@cache
def gurobi_problem() -> Notice | None:
    """Why Gurobi cannot be chosen, or None. It checks the licence once, and imports no Pyomo."""
    try:
        import gurobipy
    except ImportError:
        return notice("Gurobi is not installed. To add it: pip install gurobipy", "solver")
    from model.solvers.gurobi import quiet_environment

    try:
        quiet_environment().dispose()
    except gurobipy.GurobiError as error:
        return notice("Gurobi has no valid licence here: $reason", "solver", reason=error.message)
    return None
