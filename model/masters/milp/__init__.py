"""The MILP master: a Pyomo relaxation of the planning problem, tightened until it proves the best plan."""

from model.masters.milp.master import milp_master

__all__ = ["milp_master"]
