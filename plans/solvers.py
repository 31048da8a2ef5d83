"""Start, watch and end the solver processes of this machine.

One solver stands by with its imports done and its kernels compiled, so a run starts at once.
They are spawned, because HiGHS can hang in a forked child.
"""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import multiprocess
import psutil

from model.errors import Fault
from model.notices import notice
from plans.library import Entry, Library
from plans.runner import carry_out

STOP_GRACE_SECONDS = 0.6  # then a solver that has not answered Stop is killed
WATCH_SECONDS = 0.05
ANSWER_SECONDS = 3600  # nobody collects the answer of a page that was closed

log = logging.getLogger("voltsite")

Job = Callable[[], object]


class Solver:
    """A process that does one job after another."""

    def __init__(self) -> None:
        context = multiprocess.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(
            target=_work, args=(far_end, log.getEffectiveLevel()), name="voltsite-solver"
        )
        self.process.start()
        far_end.close()
        self.compiling = False

    def do(self, job: Job, overdue: Callable[[], bool]) -> bool:
        """Wait for the job. False if the process died, or was killed for being overdue."""
        with suppress(EOFError, OSError):
            self.pipe.send(job)
            while not overdue():
                if self.pipe.poll(WATCH_SECONDS):
                    news = self.pipe.recv()
                    self.compiling = news == "compiling"
                    if news == "done":
                        return True
        self.kill()
        return False

    def kill(self) -> None:
        with suppress(psutil.Error):
            for child in psutil.Process(self.process.pid).children(recursive=True):
                child.kill()
        self.process.kill()
        self.process.join()


class Solvers:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.lock = threading.Lock()
        self.idle: Solver | None = None
        self.busy: set[Solver] = set()
        self.closed = False

    def open(self) -> None:
        """End the runs that an earlier server left behind, and get a solver ready."""
        for entry in self.library.active_entries():
            if not _has_live_solver(entry):
                self._end_lost(entry)
        self._stand_by(None)

    def close(self) -> None:
        with self.lock:
            self.closed = True
            solvers = [*self.busy, *filter(None, [self.idle])]
            self.idle = None
        for solver in solvers:
            solver.kill()

    def start(self, run_id: str, job: Job) -> int:
        """Hand the job that carries out a run to a solver, and return the solver's process id."""
        with self.lock:
            solver = self.idle if self.idle and self.idle.process.is_alive() else Solver()
            self.idle = None
            self.busy.add(solver)
        threading.Thread(target=self._watch, args=(solver, run_id, job), daemon=True).start()
        return int(solver.process.pid)

    def launch(self, run_id: str) -> None:
        """Carry out a waiting run, with no page behind it."""
        self.start(run_id, partial(carry_out, run_id, self.library.folder))

    @property
    def capacity(self) -> int:
        """How many runs are worth having at once."""
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

    def is_compiling(self) -> bool:
        """Whether a run is waiting for the kernels, which are compiled once after an install."""
        with self.lock:
            return any(solver.compiling for solver in self.busy)

    def _watch(self, solver: Solver, run_id: str, job: Job) -> None:
        def holds_run() -> bool:
            return self.library.entry(run_id).worker == str(solver.process.pid)

        def overdue() -> bool:
            asked = self.library.stop_asked(run_id)
            return asked is not None and time.time() - asked > STOP_GRACE_SECONDS and holds_run()

        alive = False
        try:
            alive = solver.do(job, overdue)
            entry = self.library.entry(run_id)
            if entry.state == "waiting" or holds_run():
                self._end_lost(entry)
        finally:
            if not alive:
                solver.kill()
            with self.lock:
                self.busy.remove(solver)
            self._stand_by(solver if alive else None)

    def _stand_by(self, solver: Solver | None) -> None:
        """Keep exactly one solver idle."""
        with self.lock:
            if self.idle is None and not self.closed:
                self.idle = solver or Solver()
                return
        if solver:
            solver.kill()

    def _end_lost(self, entry: Entry) -> None:
        """Keeps the best plan and bound of a run whose solver is gone, unless it ended by itself."""
        if not entry.active:
            return
        log.info("Run %s on %r ended without its solver.", entry.id, entry.case_name)
        if bounds := entry.newer_bounds:
            result = self.library.result(entry.id)
            run = result.run.model_copy(
                update={"iterations": entry.progress, "seconds": entry.progress[-1].seconds}
            )
            self.library.report_plan(entry.id, result.model_copy(update={"bounds": bounds, "run": run}))
        if entry.stop_asked:
            self.library.end(entry.id, "done" if entry.revision else "no-plan")
        else:
            problem = notice("The solver was interrupted. Press Run to try again.")
            self.library.end(entry.id, "failed", [Fault(problem=problem)])


def _has_live_solver(entry: Entry) -> bool:
    """It may belong to another server on the same library. A process id may also have been reused."""
    with suppress(psutil.Error):
        if entry.worker and entry.started:
            process = psutil.Process(int(entry.worker))
            return bool(process.create_time() <= entry.started and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _work(pipe: Any, log_level: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which ends its solvers
    threading.Thread(target=_end_with_server, daemon=True).start()
    start_log(log_level)
    from model.solve import kernels_are_compiled, warm_up

    if not kernels_are_compiled():
        pipe.send("compiling")
    warm_up()
    with suppress(EOFError, BrokenPipeError):
        pipe.send("ready")
        while True:
            pipe.recv()()
            pipe.send("done")


def _end_with_server() -> None:
    multiprocess.parent_process().join()
    os._exit(1)


def start_log(level: int = logging.INFO) -> None:
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    log.setLevel(level)


def deliver(cache: Any, key: str, job: Job) -> None:
    """Do a background callback's job, and leave its answer in the cache where Dash looks for it."""
    cache.set(key, job(), expire=ANSWER_SECONDS)
