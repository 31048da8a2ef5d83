"""Work for a helper thread, which runs beside the solver's own because the kernels let go of the GIL.

An errand is given all that it needs when it is made, and results are used in a fixed order. So a run comes
to the same plan whichever thread does an errand, and on a single core too.
"""

import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache, partial
from typing import Generic, TypeVar

import psutil

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

HELPER_NAME = "voltsite-helper"
POLL_SECONDS, LOAD_SECONDS = 0.05, 0.2
LEAST_FREE_CORES = 1.5  # with fewer, two threads are slower than one


def cores() -> int:
    """That this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_helper() -> bool:
    """A caller's callbacks must not be called from there."""
    return threading.current_thread().name.startswith(HELPER_NAME)


def _busy_elsewhere() -> float:
    """The processor seconds of all other processes, from some fixed start."""
    spent = psutil.cpu_times()
    return float(spent.user + spent.system) - time.process_time()


class Helper:
    """One thread, since a third would mostly wait for the GIL."""

    def __init__(self) -> None:
        self._thread, self._has_core = ThreadPoolExecutor(1, HELPER_NAME), cores() > 1
        self._checked = time.monotonic(), _busy_elsewhere()

    def has_core(self) -> bool:
        """Whether other processes have lately left one for it."""
        then, busy_then = self._checked
        if time.monotonic() > then + LOAD_SECONDS:
            now, busy = self._checked = time.monotonic(), _busy_elsewhere()
            free = (os.cpu_count() or 1) - (busy - busy_then) / (now - then)
            self._has_core = min(free, cores()) >= LEAST_FREE_CORES
        return self._has_core

    def offer(self, work: Callable[[], None]) -> Future[None]:
        """Work that it does not take stays pending."""
        with suppress(RuntimeError):  # Python is shutting down
            if self.has_core():
                return self._thread.submit(work)
        return Future()


@cache
def _helper(process_id: int) -> Helper:
    """By process, since a fork leaves threads behind."""
    return Helper()


class Errand(Generic[Outcome]):
    """Done by the helper if it gets there first, and else by whoever wants the result."""

    def __init__(self, work: Callable[[], Outcome]) -> None:
        # Lists that are emptied on use, so that the helper keeps nothing alive.
        self._work, self._outcome = [work], list[Outcome]()
        self._error: Exception | None = None
        self._offer = _helper(os.getpid()).offer(self._run)

    def _run(self) -> None:
        try:
            self._outcome.append(self._work.pop()())
        except Exception as error:
            self._error = error

    def _run_unless_begun(self) -> None:
        if self._offer.cancel() and self._work:
            self._run()

    @property
    def _is_done(self) -> bool:
        return bool(self._outcome or self._error)

    def result(
        self, meanwhile: Iterable["Errand[Outcome]"] = (), poll: Callable[[], object] = bool
    ) -> Outcome:
        """Once only. While the helper is at it, this thread does other errands, and then calls `poll`."""
        for errand in (self, *meanwhile):
            if not self._is_done:
                errand._run_unless_begun()
        while not self._is_done and wait([self._offer], POLL_SECONDS).not_done:
            poll()
        if self._error:
            raise self._error
        return self._outcome.pop()


def recall(errands: Iterable[Errand[Outcome]]) -> None:
    """Leave the helper none of them to do. Their results can still be asked for."""
    wait([errand._offer for errand in errands if not errand._offer.cancel()])


def on_both_cores(
    work: Callable[[Item], Outcome], items: Iterable[Item], poll: Callable[[], object] = bool
) -> list[Outcome]:
    errands = [Errand(partial(work, item)) for item in items]
    try:
        return [errand.result(errands[place + 1 :], poll) for place, errand in enumerate(errands)]
    finally:
        recall(errands)
