"""Pyomo models on HiGHS or Gurobi. Pyomo is slow to import, so import this only when it is needed."""
