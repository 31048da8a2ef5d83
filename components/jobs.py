"""The background callback that solves a run. This module decides where runs are carried out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import diskcache
import multiprocess
from dash import DiskcacheManager, Input, Output, callback

from components.backend import library, solvers
from plans.runner import carry_out
from plans.solvers import deliver


class StandbyManager(DiskcacheManager):
    """Gives each job to the solver that stands by, which saves every run a cold start."""

    def make_job_fn(self, fn: Callable[..., Any], progress: bool, key: str | None = None) -> Any:
        """Unwrapped: Dash's wrapper would import Dash in the solver. Progress goes through the library."""
        return fn

    def call_job_fn(self, key: str, job_fn: Callable[[str], str], args: list[str], context: Any) -> int:
        run_id = library().entry(str(args[0])).id
        return solvers().start(run_id, partial(deliver, self.handle, key, partial(job_fn, run_id)))

    def terminate_job(self, job: str | None) -> None:
        """Dash would kill the last job on each new trigger. A run ends by its stop flag instead."""


def _cache(name: str) -> diskcache.Cache:
    return diskcache.Cache(library().folder / "jobs" / name)


def background_manager() -> DiskcacheManager:
    """For every other background callback."""
    multiprocess.set_start_method("spawn", force=True)
    return DiskcacheManager(_cache("callbacks"))


def register_solve() -> None:
    """A run id in `launch` is solved, and comes back in `finished`."""
    callback(
        Output("finished", "data"),
        Input("launch", "data"),
        background=True,
        manager=StandbyManager(_cache("runs")),
        interval=1000,  # the page follows the run through the library
        prevent_initial_call=True,
    )(carry_out)
