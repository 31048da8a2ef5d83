"""Solver processes: a run, Stop, and what a server leaves behind."""

import os
import time
from contextlib import closing
from functools import partial

import psutil
import pytest

from plans.library import Library
from plans.solvers import Solvers
from tests.plans.small import small_plan


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path)


def add(library, seed=0):
    plan = small_plan(seed)
    return library.add_run(library.keep_case(plan.case), plan.study)


def ended(library, run_id):
    deadline = time.monotonic() + 120
    while library.entry(run_id).active and time.monotonic() < deadline:
        time.sleep(0.05)
    return library.entry(run_id)


def test_a_solver_does_its_run_and_ends_with_its_server(library):
    run_id = add(library)
    with closing(Solvers(library)) as solvers:
        solvers.launch(run_id)
        entry = ended(library, run_id)
    assert entry.state == "done" and entry.summary.cost == pytest.approx(small_plan().costs.planning)
    assert int(entry.worker) != os.getpid()
    assert not psutil.wait_procs([p for p in psutil.Process().children() if p.pid == int(entry.worker)], 10)[
        1
    ]


def test_a_solver_that_ignores_stop_is_killed_and_its_plan_stays(library):
    run_id, plan = add(library), library.result(library.keep_snapshot(small_plan()))
    with closing(Solvers(library)) as solvers:
        pid = solvers.start(run_id, partial(time.sleep, 600))
        library.claim(run_id, str(pid))
        library.report_plan(run_id, plan)
        library.ask_to_stop(run_id)
        assert ended(library, run_id).state == "done"
        assert not psutil.pid_exists(pid)
    assert library.result(run_id) == plan


def test_a_new_server_ends_the_runs_of_a_dead_one_and_no_others(library):
    orphan, alive = add(library), add(library, 1)
    library.claim(orphan, str(2**22 + 1))  # above every process id
    library.claim(alive, str(os.getpid()))
    with closing(Solvers(library)) as solvers:
        solvers.open()
    assert library.entry(alive).state == "running"
    assert library.entry(orphan).state == "failed"
    assert "interrupted" in str(library.entry(orphan).reasons[0])
