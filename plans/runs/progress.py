"""A run from its start to its end: what its solver reports to the library, and the request to stop."""

import sqlite3
import time
from collections.abc import Iterable, Sequence

from model.errors import Fault
from model.record import Record
from model.result import Iteration, Result
from model.roadmap.result import Roadmap
from plans.runs.database import transaction
from plans.runs.entry import State, Summary
from plans.runs.tables import Tables, checked

ACTIVE = "state IN ('waiting', 'running')"


class Progress(Tables):
    def claim(self, run_id: str, worker: str) -> bool:
        """Only one solver gets a run, however often it is launched."""
        sql = "UPDATE runs SET state = 'running', worker = ?, started = ? WHERE id = ? AND state = 'waiting'"
        return self._write(sql, worker, time.time(), run_id) == 1

    def report_progress(self, run_id: str, progress: Sequence[Iteration]) -> None:
        self._write(f"UPDATE runs SET progress = ? WHERE id = ? AND {ACTIVE}", _json(progress), run_id)

    def report_miss(self, run_id: str, reasons: Iterable[Fault]) -> None:
        """Why the run has no plan so far."""
        sql = f"UPDATE runs SET reasons = ? WHERE id = ? AND revision = 0 AND {ACTIVE}"
        self._write(sql, _json(reasons), run_id)

    def report_plan(self, run_id: str, result: Result | Roadmap, *, final: bool = False) -> None:
        with transaction(self.path) as connection:
            sql = f"UPDATE runs SET state = ?, reasons = '[]' WHERE id = ? AND {ACTIVE}"
            if connection.execute(sql, ("done" if final else "running", run_id)).rowcount:
                put_result(connection, run_id, result)
            if final:
                connection.execute("UPDATE runs SET progress = '[]' WHERE id = ?", (run_id,))

    def end(self, run_id: str, state: State, reasons: Iterable[Fault] = ()) -> None:
        """End a run that gave no final result. Its best plan so far stays."""
        sql = f"UPDATE runs SET state = ?, reasons = ?, progress = '[]' WHERE id = ? AND {ACTIVE}"
        self._write(sql, state, _json(reasons), run_id)

    def ask_to_stop(self, run_id: str) -> None:
        """A run that no solver has taken yet ends here and now."""
        self._write(
            "UPDATE runs SET stop_asked = coalesce(stop_asked, ?), "
            f"state = CASE state WHEN 'waiting' THEN 'no-plan' ELSE state END WHERE id = ? AND {ACTIVE}",
            *(time.time(), checked(run_id)),
        )

    def wait_for_plan(self, run_id: str, deadline: float) -> None:
        """Until the run has a plan or has ended, or until that moment of `time.monotonic`."""
        sql = f"SELECT 1 FROM runs WHERE id = ? AND revision = 0 AND {ACTIVE}"
        with transaction(self.path) as connection:
            while connection.execute(sql, (run_id,)).fetchall() and time.monotonic() < deadline:
                time.sleep(0.005)

    def stop_asked(self, run_id: str) -> float | None:
        """When Stop was pressed."""
        rows = self._read("SELECT stop_asked FROM runs WHERE id = ?", run_id)
        return rows[0]["stop_asked"] if rows else None


def put_result(connection: sqlite3.Connection, run_id: str, result: Result | Roadmap) -> None:
    (currency,) = connection.execute(
        "SELECT json_extract(content, '$.currency') FROM runs JOIN cases ON key = case_key WHERE id = ?",
        (run_id,),
    ).fetchone()
    summary = Summary.of(result, currency)
    connection.execute("INSERT OR REPLACE INTO results VALUES (?, ?)", (run_id, result.model_dump_json()))
    sql = "UPDATE runs SET summary = ?, revision = revision + 1 WHERE id = ?"
    connection.execute(sql, (summary.model_dump_json(), run_id))


def _json(records: Iterable[Record]) -> str:
    return "[" + ",".join(record.model_dump_json() for record in records) + "]"
