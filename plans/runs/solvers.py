"""Start, watch and end the solver processes of this machine.

Solvers stand by with their imports done and their kernels compiled, so a run starts at once. There are two,
so that a run need not wait for the one that it replaces to stop.
"""

import threading
import time
from contextlib import suppress
from functools import partial

import psutil

from model.notices import Notice
from model.second_core import cores
from plans.runs.database import LibraryError
from plans.runs.entry import Entry
from plans.runs.library import Library
from plans.runs.log import log, log_ending, log_launch
from plans.runs.pool import INTERRUPTED, Pool, cannot_save
from plans.runs.runner import carry_out
from plans.runs.solver_process import Job, Solver

STOP_GRACE_SECONDS = 0.6  # then a solver that has not answered Stop is killed
RETRY_SECONDS = 0.5
MOST_IDLE = 2


class Solvers(Pool):
    """As many as `most`, or else as there are cores."""

    def __init__(self, library: Library, most: int | None = None) -> None:
        super().__init__(library)
        self.most = most
        self.lock = threading.RLock()
        self.idle: list[Solver] = []
        self.busy: dict[Solver, str] = {}
        self.queued: set[str] = set()
        self.unsaved: dict[str, Notice] = {}  # runs whose end the library cannot record yet, and why

    def open(self) -> None:
        """A run whose solver is gone ends, and a waiting one keeps its place. A solver gets ready."""
        self._stand_by(None)
        if self.capacity >= MOST_IDLE:
            threading.Thread(target=self._add_spare, daemon=True).start()
        for entry in self.library.active_entries():
            if entry.state == "waiting":
                self.launch(entry.id)
            elif not _has_live_solver(entry):
                self.end_lost(entry)
                log_ending(self.library.entry(entry.id))

    def close(self) -> None:
        with self.lock:
            self.closed = True
            solvers = [*self.busy, *self.idle]
            self.idle = []
        for solver in solvers:
            solver.kill()

    def start(self, run_id: str, job: Job) -> int:
        """Hand the job that carries out a run to a solver, and return the solver's process id."""
        with self.lock:
            self._sort_idle()
            solver = self.idle.pop() if self.idle else Solver()
            self.busy[solver] = run_id
        threading.Thread(target=self._watch, args=(solver, run_id, job), daemon=True).start()
        return int(solver.process.pid)

    def launch(self, run_id: str) -> None:
        with self.lock:
            entry = self.library.entry(run_id)
            if entry.state == "waiting" and run_id not in (*self.queued, *self.busy.values()):
                log_launch(entry)
                self.queued.add(run_id)
                self._start_queued()

    @property
    def capacity(self) -> int:
        return self.most or cores()

    def is_compiling(self) -> bool:
        with self.lock:
            return any(solver.compiling for solver in self.busy)

    def trouble(self) -> Notice | None:
        with self.lock:
            self._sort_idle()
            return next(iter(self.unsaved.copy().values()), self.idle[-1].obstacle if self.idle else None)

    def _sort_idle(self) -> None:
        """Those that are ready go last, where the next is taken from."""
        for solver in self.idle:
            solver.catch_up()
        self.idle = sorted((s for s in self.idle if s.process.is_alive()), key=lambda solver: solver.ready)

    def _add_spare(self) -> None:
        """Only once the first is ready, or both would compile the kernels."""
        while not self.closed:
            with self.lock:
                self._sort_idle()
                solvers = [*self.idle, *self.busy]
                if any(solver.ready for solver in solvers):
                    if len(solvers) < MOST_IDLE and not self.closed:
                        self.idle.insert(0, Solver())
                    return
            time.sleep(RETRY_SECONDS)

    def _start_queued(self) -> None:
        """Oldest first, while there is room."""
        with self.lock:
            waiting = [run_id for run_id in self.library.under_way() if run_id in self.queued]
            for stopped in self.queued.difference(waiting):
                log.info("Run %s ended: stopped in the queue", stopped)
            room = 0 if self.closed else max(0, self.capacity - len(self.busy))
            self._sort_idle()
            is_one_ready = any(solver.ready for solver in self.idle)
            if room and not is_one_ready and any(map(self.library.stop_asked, self.busy.values())):
                room = 0  # that solver is free sooner than a new one could start
            self.queued = set(waiting[room:])
            for run_id in waiting[:room]:
                self.start(run_id, partial(carry_out, run_id, self.library.folder))

    def _watch(self, solver: Solver, run_id: str, job: Job) -> None:
        def overdue() -> bool:
            asked = self.library.stop_asked(run_id)
            late = asked is not None and time.time() - asked > STOP_GRACE_SECONDS
            return late and self.library.entry(run_id).worker == str(solver.process.pid)

        alive, cause = False, INTERRUPTED
        try:
            alive = solver.do(job, overdue)
            cause = solver.obstacle or cause
        except LibraryError as error:
            cause = cannot_save(error)
        finally:
            if not alive:
                solver.kill()
            self._record_end(run_id, str(solver.process.pid), cause)
            with self.lock, suppress(LibraryError):
                del self.busy[solver]
                self._stand_by(solver if alive else None)
                self._start_queued()

    def _record_end(self, run_id: str, worker: str, cause: Notice) -> None:
        """Tries until the library takes it. Meanwhile `trouble` tells the user."""
        while True:
            try:
                entry = self.library.entry(run_id)
                if entry.state == "waiting" or entry.worker == worker:
                    self.end_lost(entry, cause)
                log_ending(self.library.entry(run_id))
                break
            except LibraryError as error:
                if self.closed:
                    break
                if run_id not in self.unsaved:
                    log.warning("Run %s cannot be saved: %s", run_id, error)
                self.unsaved[run_id] = cannot_save(error)
                time.sleep(RETRY_SECONDS)
        self.unsaved.pop(run_id, None)

    def _stand_by(self, solver: Solver | None) -> None:
        """The last to have worked is the next to work, since it still holds that run's case."""
        with self.lock:
            if len(self.idle) < (MOST_IDLE if solver else 1) and not self.closed:
                self.idle.append(solver or Solver())
                return
        if solver:
            solver.kill()


def _has_live_solver(entry: Entry) -> bool:
    """It may belong to another server on the same library. A process id may also have been reused."""
    with suppress(psutil.Error, ValueError):  # a remote worker has a name
        if entry.worker and entry.started:
            process = psutil.Process(int(entry.worker))
            return bool(process.create_time() <= entry.started and process.status() != psutil.STATUS_ZOMBIE)
    return False
