"""Ordinary what-ifs on the bundled cases. `python -m benchmarks.what_ifs` writes docs/performance.md."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.against import Solver, checked_out
from benchmarks.masters import GENERATED, ROOT, Measured, measure, one_at_a_time
from benchmarks.pages import write_table
from model.solve import warm_up

PAGE = ROOT / "docs" / "performance.md"
LIMIT_S, LARGE_LIMIT_S = 10, 60
GOOD_SHARE = 1e-3
RELEASE = "0dfdac4"
COMPARED = (2, 3, 19)  # rows that the release and HiGHS solve too


class WhatIf(NamedTuple):
    source: str
    words: str
    best_known: float  # from longer runs, where this one proves no optimum

    @property
    def settings(self) -> dict[str, Any]:
        limit = LARGE_LIMIT_S if self.source == GENERATED else LIMIT_S
        return {"time_limit_s": limit} | dict(word.split("=") for word in self.words.split())

    @property
    def title(self) -> str:
        return f"`{self.words}`" if self.words else "as it is"


def what_ifs() -> list[WhatIf]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file)
        return [WhatIf(row["case"], row["settings"], float(row["best_known"] or "inf")) for row in rows]


def _seconds_to_good_plan(row: WhatIf, run: Measured) -> float | None:
    assert run.result is not None
    good = (1 + GOOD_SHARE) * min(row.best_known, run.result.bounds.upper)
    plans = (p for p in run.result.run.iterations if p.proven and p.upper is not None and p.upper <= good)
    return next((plan.seconds for plan in plans), None)


def _cells(row: WhatIf, run: Measured) -> list[str]:
    if run.result is None:
        return [row.title, f"none; explained in {run.explained_s:.1f} s", "", "", "", "", ""]
    good, percent = _seconds_to_good_plan(row, run), run.seconds_to(0.01)
    return [
        row.title,
        f"{run.result.run.first_plan_seconds:.2f} s",
        "not reached" if good is None else f"{good:.1f} s",
        "" if percent is None else f"{percent:.1f} s",
        run.outcome(1e-4),
        f"{run.result.costs.planning:,.0f}",
        f"{run.megabytes:.0f}",
    ]


def _summary(runs: Iterable[tuple[WhatIf, Measured]]) -> list[str]:
    def within(limit: float, times: Iterable[float | None]) -> str:
        met = [seconds is not None and seconds <= limit for seconds in times]
        return f"{sum(met)} of {len(met)}"

    planned = [(row, run, run.result.run) for row, run in runs if run.result]
    return [
        within(1, (record.first_plan_seconds for _, _, record in planned)),
        within(3, (_seconds_to_good_plan(row, run) for row, run, _ in planned)),
        within(LIMIT_S, (run.seconds_to(0.01) for _, run, _ in planned)),
        within(LIMIT_S, (run.seconds_to(1e-4) for _, run, _ in planned)),
        f"{max(record.seconds for _, _, record in planned) - LIMIT_S:.1f} s",
    ]


def _with_release(rows: list[WhatIf]) -> list[str]:
    solver = Solver(checked_out(RELEASE))
    ended = [solver(row.source, row.settings) for row in rows]
    solver.process.communicate()
    return [f"{100 * gap:.2f} % at {seconds:.0f} s" for seconds, _, gap in ended]


def main() -> None:
    warm_up()
    rows = what_ifs()
    compared = [rows[place] for place in COMPARED]
    with one_at_a_time() as pool:
        release = pool.submit(_with_release, compared)
        as_highs = {"solver": "highs", "algorithm": "ccg"}
        highs = [pool.submit(measure, row.source, row.settings | as_highs) for row in compared]
        started = {row: pool.submit(measure, row.source, row.settings) for row in rows}
        runs = {row: started[row].result() for row in rows}
    heads = ["first plan", "within 0.1 %", "proven 1 %", "proven 0.01 %", "cost a year", "MB"]
    summary = [
        [
            "case",
            "first plan in 1 s",
            "within 0.1 % in 3 s",
            "1 % in 10 s",
            "0.01 % in 10 s",
            "longest overrun",
        ]
    ]
    for source in dict.fromkeys(row.source for row in rows):
        own = [(row, run) for row, run in runs.items() if row.source == source]
        write_table(PAGE, f"what-ifs {source}", [["settings", *heads], *(_cells(*pair) for pair in own)])
        summary += [[f"`{source}`", *_summary(own)]] if source != GENERATED else []
    write_table(PAGE, "what-ifs", summary)
    beside = [
        [row.title, runs[row].outcome(1e-4), then, milp.result().outcome(1e-4)]
        for row, then, milp in zip(compared, release.result(), highs, strict=True)
    ]
    write_table(PAGE, "what-ifs beside", [["settings", "this tree", f"`{RELEASE}`", "`highs`"], *beside])


if __name__ == "__main__":
    main()
