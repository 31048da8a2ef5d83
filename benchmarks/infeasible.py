"""How soon a study with no plan is explained. `python -m benchmarks.infeasible` writes docs/no-plan.md."""

import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.pages import write_table
from geodata import load_case
from model.errors import InfeasibleError, NoPlanError
from model.solve import solve, warm_up
from model.study_checks import make_study

PAGE = Path(__file__).parent.parent / "docs" / "no-plan.md"
TIME_LIMIT_S = 30
FIXED_DAY, STORAGE = "longgang-fixed-day", {"station_type": "pv-ess-ev"}

STUDIES: tuple[tuple[str, dict[str, Any]], ...] = (
    ("longgang", {"max_stations": 4, "max_sessions_per_station": 50}),
    ("longgang", {"substation_max_kw": 10000}),
    ("longgang", {"line_capacity_kva": 3000}),
    ("longgang", {"fleet_max": 60000}),
    ("longgang", {"v_min_pu": 0.98}),
    ("longgang", {"v_min_pu": 0.972}),
    (FIXED_DAY, {"v_min_pu": 0.971}),
    (FIXED_DAY, STORAGE | {"v_min_pu": 0.98}),
    ("longgang", {"v_min_pu": 0.971}),
    (FIXED_DAY, STORAGE | {"v_min_pu": 0.975}),
    (FIXED_DAY, {"line_capacity_kva": 3700}),
    ("longgang", {"fleet_max": 45000}),
)


class Timed(NamedTuple):
    outcome: str
    explained_s: float
    ended_s: float


def measure(source: str, settings: dict[str, Any]) -> Timed:
    case, misses = load_case(source), []
    study = make_study(case, settings | {"time_limit_s": TIME_LIMIT_S})
    started = time.monotonic()

    def note(miss: object) -> None:
        if miss:
            misses.append(time.monotonic() - started)

    try:
        solve(case, study, on_miss=note)
        outcome = "a plan"
    except InfeasibleError:
        outcome = "proven"
    except NoPlanError:
        outcome = "undecided"
    ended = time.monotonic() - started
    return Timed(outcome, min([*misses, ended]), ended)


def main() -> None:
    warm_up()
    usual = measure("longgang", {}).ended_s
    rows = [["case", "settings", "outcome", "first explained", "ended", "ratio"]]
    for source, settings in STUDIES:
        timed = measure(source, settings)
        words = ", ".join(f"`{key}={value}`" for key, value in settings.items())
        seconds = [f"{timed.explained_s:.2f} s", f"{timed.ended_s:.2f} s"]
        rows.append([f"`{source}`", words, timed.outcome, *seconds, f"{timed.explained_s / usual:.2f}"])
    write_table(PAGE, "infeasible", rows)


if __name__ == "__main__":
    main()
