"""Both masters side by side. `python -m benchmarks.masters` writes the tables of docs/performance.md."""

import os
import platform
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.first_plan import first_plan_seconds
from benchmarks.large_case import large_case
from benchmarks.pages import write_table
from geodata import load_case
from model.algorithms.ccg import relative_gap
from model.errors import UnsolvedError
from model.result import Result
from model.solve import solve, warm_up
from model.study_checks import make_study

ROOT = Path(__file__).parent.parent
FEEDER = ROOT.parent / "shared" / "cases" / "feeder-415"
GENERATED = "generated"


class Row(NamedTuple):
    title: str
    source: str
    settings: dict[str, Any]
    gap: float  # to reach
    target_s: float
    highs_limit_s: float | None = 30
    is_in_every_release: bool = True


FIXED_DAY, LINEAR = "longgang-fixed-day", {"limits": "linear"}
ROWS = (
    Row("`longgang`, PV-EV", "longgang", {}, 1e-4, 5),
    Row("`longgang`, EV", "longgang", {"station_type": "ev"}, 1e-4, 5),
    Row("`longgang`, PV-ESS-EV", "longgang", {"station_type": "pv-ess-ev"}, 1e-4, 15),
    Row("`longgang-growth`", "longgang-growth", {}, 1e-3, 60, 60, is_in_every_release=False),
    Row("fixed day, 5,000 kVA", FIXED_DAY, {"line_capacity_kva": 5000}, 1e-4, 10, None, False),
    Row("fixed day, 5,000 kVA, linear", FIXED_DAY, {"line_capacity_kva": 5000} | LINEAR, 1e-4, 10),
    Row("fixed day, 4,500 kVA", FIXED_DAY, {"line_capacity_kva": 4500}, 1e-4, 60, None, False),
    Row("fixed day, 4,500 kVA, linear", FIXED_DAY, {"line_capacity_kva": 4500} | LINEAR, 1e-4, 60),
    Row("`longgang`, `min_stations=8`", "longgang", {"min_stations": 8}, 0.01, 60),
    Row("`longgang`, `corridors=all-pairs`", "longgang", {"corridors": "all-pairs"}, 0.01, 60),
    Row("`feeder-415`", str(FEEDER), {}, 1e-4, 60),
    Row("ten times Longgang", GENERATED, {}, 0.03, 300, None),
)


class Measured(NamedTuple):
    result: Result | None
    megabytes: float
    explained_s: float  # until the first nearest miss, or else the end

    def seconds_to(self, gap: float) -> float | None:
        """A run that ends at this gap counts whole, with its report."""
        if self.result is None or self.result.bounds.gap > gap:
            return None
        if self.result.study.gap == gap and self.result.status == "optimal":
            return self.result.run.seconds
        proven = [p for p in self.result.run.iterations if p.proven and p.lower is not None and p.upper]
        return next(p.seconds for p in proven if relative_gap(p.lower or 0, p.upper or 0) <= gap)

    def outcome(self, gap: float) -> str:
        if self.result is None:
            return "no plan"
        if (seconds := self.seconds_to(gap)) is None:
            return f"{100 * self.result.bounds.gap:.2f} % left at {self.result.run.seconds:.0f} s"
        return f"{seconds:.1f} s"


def one_at_a_time() -> ProcessPoolExecutor:
    """Each run has a process, which gives its own peak memory, and both cores."""
    return ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)


def measure(source: str, settings: dict[str, Any]) -> Measured:
    case = large_case() if source == GENERATED else load_case(source)
    warm_up()
    started, misses = time.monotonic(), []
    try:
        result = solve(
            case, make_study(case, settings), on_miss=lambda miss: miss and misses.append(time.monotonic())
        )
    except UnsolvedError:
        result = None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Measured(
        result, peak / (1e6 if sys.platform == "darwin" else 1e3), min([*misses, time.monotonic()]) - started
    )


def _ratio(row: Row, search: Measured, highs: Measured) -> str:
    quick, slow = search.seconds_to(row.gap), highs.seconds_to(row.gap)
    if quick is None or row.highs_limit_s is None:
        return ""
    return f"{slow / quick:.0f}" if slow else f"over {int(row.highs_limit_s / quick)}"


def _comparison(row: Row, search: Measured, highs: Measured | None) -> list[str]:
    assert search.result is not None
    return [
        row.title,
        f"{100 * row.gap:g} % in {row.target_s:g} s",
        search.outcome(row.gap),
        highs.outcome(row.gap) if highs else "not run",
        _ratio(row, search, highs) if highs else "",
        f"{search.result.run.first_plan_seconds:.2f} s",
        f"{search.result.costs.planning:,.0f}",
        f"{search.result.ac.peak_loss_kw:,.1f}",
        f"{search.megabytes:.0f}",
    ]


def _highs_alone(highs: Measured, best: Measured) -> list[list[str]]:
    assert highs.result is not None and best.result is not None
    lower, plans = best.result.bounds.lower, [p for p in highs.result.run.iterations if p.proven and p.upper]
    close = next(p.seconds for p in plans if relative_gap(lower, p.upper or 0) <= 0.003)
    return [
        ["`solver=highs`: a plan within 0.3 % of the optimum", "5 s", f"{close:.2f} s"],
        ["`solver=highs`: a proven 2 %", "30 s", highs.outcome(0.02)],
        ["`solver=highs`: peak memory in its whole run", "2,000 MB", f"{highs.megabytes:.0f} MB"],
    ]


def _growth(search: Measured, highs: Measured) -> list[list[str]]:
    def first_plan(run: Measured) -> str:
        return f"{run.result.run.first_plan_seconds:.2f} s" if run.result else "no plan"

    return [
        ["measure", "target", "`auto`", "`highs`"],
        ["a first plan", "1 s", first_plan(search), first_plan(highs)],
        ["a proven 1 %", "10 s", search.outcome(0.01), highs.outcome(0.01)],
        ["a proven 0.1 %", "60 s", search.outcome(0.001), highs.outcome(0.001)],
        ["peak memory", "1,000 MB", f"{search.megabytes:.0f} MB", f"{highs.megabytes:.0f} MB"],
    ]


def main() -> None:
    warm_up()
    rows = [row for row in ROWS if row.source != str(FEEDER) or FEEDER.is_dir()]
    click = ["click on Run to the first plan on the map", "3 s", f"{first_plan_seconds():.2f} s"]
    with one_at_a_time() as pool:
        searches = [
            pool.submit(
                measure, row.source, row.settings | {"gap": row.gap, "time_limit_s": max(row.target_s, 60)}
            )
            for row in rows
        ]
        best_effort = {"solver": "highs", "algorithm": "ccg"}
        milps = {
            row.title: pool.submit(
                measure,
                row.source,
                row.settings | best_effort | {"gap": row.gap, "time_limit_s": row.highs_limit_s},
            )
            for row in rows
            if row.highs_limit_s
        }
        found = [search.result() for search in searches]
        highs = {title: milp.result() for title, milp in milps.items()}
    heads = ["run", "target", "`auto`", "`highs`", "ratio", "first plan", "cost a year", "AC loss, kW", "MB"]
    compared = [
        _comparison(row, search, highs.get(row.title)) for row, search in zip(rows, found, strict=True)
    ]
    others = [click, *_highs_alone(highs[rows[0].title], found[0])]
    page = ROOT / "docs" / "performance.md"
    write_table(page, "masters", [heads, *compared])
    write_table(page, "bundled", [["measure", "target", "measured"], *others])
    growth = next(place for place, row in enumerate(rows) if row.source == "longgang-growth")
    write_table(page, "growth", _growth(found[growth], highs[rows[growth].title]))
    system = [f"{platform.system()} {platform.machine()}", os.cpu_count(), platform.python_version()]
    write_table(page, "machine", [["system", "cores", "Python"], system])


if __name__ == "__main__":
    main()
