"""Waiting on a run that another process solves."""

from benchmarks.served import until


def first_plan(library, run_id):
    """The cost of the run's best plan, once it has one."""
    return until(lambda: library.entry(run_id).summary).cost


def ended(library, run_id):
    until(lambda: not library.entry(run_id).active)
    return library.entry(run_id)
