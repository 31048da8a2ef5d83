"""Every run, with its case, progress and best plan. The server and its solvers meet only here."""

import math
import secrets
import time
from collections.abc import Sequence

from model.case import Stage
from model.existing import works_of
from model.result import Result
from model.roadmap.result import Roadmap
from model.study import Study
from plans.runs.cases import Cases
from plans.runs.database import FORMAT, LibraryError, transaction
from plans.runs.entry import Entry, RoadmapOrder, State
from plans.runs.identity import digest
from plans.runs.progress import ACTIVE, Progress, put_result
from plans.runs.tables import checked
from plans.snapshot import Snapshot
from plans.text.language import _

UNDO_DAYS = 30
MOST_SOLVED = 200  # each roadmap of a case hands on what it was handed
IS_ROADMAP = "id IN (SELECT run_id FROM roadmaps)"
ENTRIES = f"""
    SELECT id, case_key, cases.name AS case_name, study, state, runs.name, note, created, started,
           stop_asked, worker, revision, summary, progress, reasons,
           coalesce(asker, '') AS asker, start, coalesce(trial, 0) AS is_trial, {IS_ROADMAP} AS is_roadmap
    FROM runs JOIN cases ON cases.key = case_key LEFT JOIN requests ON run_id = id
"""


class QueueFullError(LibraryError):
    """As many runs wait as may."""


class Library(Cases, Progress):
    def add_run(
        self,
        case_key: str,
        study: Study,
        *,
        asker: str = "",
        most_active: float = math.inf,
        run_id: str | None = None,
        start: str | None = None,
        trial: bool = False,
        roadmap: RoadmapOrder | None = None,
    ) -> str:
        """A run that waits for a solver. A double click gets the same one twice; two people get one each."""
        question = self._question(case_key, study, roadmap.stages if roadmap else ())
        run_id = run_id or secrets.token_hex(6)
        since = self._answers_since(case_key, study) if roadmap else None
        with transaction(self.path) as connection:
            connection.execute("BEGIN IMMEDIATE")
            sql = "SELECT id FROM runs WHERE question = ? AND state = 'waiting' AND worker = ?"
            for row in connection.execute(sql, (question, asker)):
                return str(row["id"])
            sql = f"SELECT count(*) FROM runs WHERE {ACTIVE} AND stop_asked IS NULL"
            if connection.execute(sql).fetchone()[0] >= most_active:
                raise QueueFullError(_("The queue is full. Try again when some runs have ended."))
            connection.execute(
                "INSERT INTO runs (id, case_key, study, question, state, created, worker) "
                "VALUES (?, ?, ?, ?, 'waiting', ?, ?)",
                (run_id, case_key, study.model_dump_json(), question, time.time(), asker),
            )
            connection.execute(
                "INSERT INTO requests VALUES (?, ?, ?, ?, NULL)", (run_id, asker, start, trial)
            )
            if roadmap:
                sql = "INSERT INTO roadmaps VALUES (?, ?, ?)"
                connection.execute(sql, (run_id, roadmap.model_dump_json(), since))
        return run_id

    def answer_to(self, case_key: str, study: Study, stages: Sequence[Stage] = ()) -> Entry | None:
        """The latest run of this case and study that came to its own end. Solving again would repeat it."""
        rows = self._read(
            f"{ENTRIES} WHERE question = ? AND deleted IS NULL AND (state = 'infeasible' OR "
            "state = 'done' AND json_extract(summary, '$.status') != 'stopped') ORDER BY created DESC",
            self._question(case_key, study, stages),
        )
        return Entry.of(rows[0]) if rows else None

    def best_roadmap(self, case_key: str, study: Study, stages: Sequence[Stage]) -> Entry | None:
        """A resumed run takes a while to find again what the stopped one had, which counts until then."""
        rows = self._read(
            f"{ENTRIES} WHERE question = ? AND revision ORDER BY "
            "json_extract(summary, '$.status') = 'stopped', json_array_length(summary, '$.years') DESC, "
            "round(json_extract(summary, '$.cost')), created DESC LIMIT 1",
            self._question(case_key, study, stages),
        )
        return Entry.of(rows[0]) if rows else None

    def next_roadmap(self, case_key: str, study: Study, stages: Sequence[Stage]) -> RoadmapOrder:
        """It goes on from the last run of the same question, or else from the case's last roadmap."""
        rows = self._read(
            "SELECT id FROM runs JOIN roadmaps ON run_id = id WHERE case_key = ? AND answers_since = ? "
            "AND revision ORDER BY question = ? DESC, created DESC LIMIT 1",
            *(case_key, self._answers_since(case_key, study), self._question(case_key, study, stages)),
        )
        solved = list(self.roadmap(rows[0]["id"]).solved.items()) if rows else []
        return RoadmapOrder(stages=tuple(stages), solved=dict(solved[-MOST_SOLVED:]))

    def keep_snapshot(self, snapshot: Snapshot) -> str:
        """Nothing vouches for a file's figures, so it is never the answer to a later run."""
        case_key = self.keep_case(snapshot.case, renew_map=False)
        result = Result(**{field: getattr(snapshot, field) for field in Result.model_fields})
        return self.keep_result(_snapshot_id(snapshot), case_key, result, snapshot.name, snapshot.note)

    def keep_result(self, run_id: str, case_key: str, result: Result, name: str = "", note: str = "") -> str:
        """A plan that was made elsewhere."""
        with transaction(self.path) as connection:
            connection.execute(
                "INSERT INTO runs (id, case_key, study, state, name, note, created) "
                "VALUES (?, ?, ?, 'done', ?, ?, ?) ON CONFLICT (id) DO UPDATE SET deleted = NULL",
                (run_id, case_key, result.study.model_dump_json(), name, note, time.time()),
            )
            put_result(connection, run_id, result)
        return run_id

    def entry(self, run_id: str) -> Entry:
        """A deleted run can still be read, for whoever has it on screen."""
        for row in self._read(f"{ENTRIES} WHERE id = ?", checked(run_id)):
            return Entry.of(row)
        raise LibraryError(_("That plan is not in this library."))

    def plan_entry(self, run_id: str) -> Entry:
        """A roadmap is no plan. It opens as a study."""
        if (entry := self.entry(run_id)).is_roadmap:
            raise LibraryError(_("That plan is not in this library."))
        return entry

    def entries(self, limit: int = -1, containing: str = "") -> list[Entry]:
        """The plans, newest first. `containing` is looked for in names, notes and case names."""
        rows = self._read(
            f"{ENTRIES} WHERE deleted IS NULL AND replaced IS NULL AND NOT is_roadmap "
            "AND instr(folded(runs.name || ' ' || note || ' ' || cases.name), folded(?)) "
            "ORDER BY created DESC LIMIT ?",
            *(containing, limit),
        )
        return [Entry.of(row) for row in rows]

    def active_entries(self) -> list[Entry]:
        return [Entry.of(row) for row in self._read(f"{ENTRIES} WHERE {ACTIVE}")]

    def under_way(self) -> dict[str, State]:
        """The states of the runs that wait or are being solved, oldest first."""
        return dict(self._read(f"SELECT id, state FROM runs WHERE {ACTIVE} ORDER BY rowid"))

    def result(self, run_id: str) -> Result:
        result = Result.model_validate_json(self._content(run_id, is_roadmap=False))
        if result.works is None:
            case = self.case(self.entry(run_id).case_key)
            return result.model_copy(update={"works": works_of(case, result)})
        return result

    def roadmap(self, run_id: str) -> Roadmap:
        return Roadmap.model_validate_json(self._content(run_id, is_roadmap=True))

    def roadmap_order(self, run_id: str) -> RoadmapOrder | None:
        rows = self._read("SELECT content FROM roadmaps WHERE run_id = ?", run_id)
        return RoadmapOrder.model_validate_json(rows[0]["content"]) if rows else None

    def _content(self, run_id: str, *, is_roadmap: bool) -> str:
        sql = f"SELECT content FROM results JOIN runs ON id = run_id WHERE id = ? AND ({IS_ROADMAP}) = ?"
        for row in self._read(sql, checked(run_id), is_roadmap):
            return str(row["content"])
        raise LibraryError(_("That plan is not in this library."))

    def snapshot(self, run_id: str) -> Snapshot:
        result, entry = self.result(run_id), self.entry(run_id)
        snapshot = Snapshot.of(self.case(entry.case_key), entry.with_latest_bounds(result))
        return snapshot.model_copy(update={"name": entry.name, "note": entry.note})

    def annotate(self, run_id: str, *, name: str | None = None, note: str | None = None) -> None:
        sql = "UPDATE runs SET name = coalesce(?, name), note = coalesce(?, note) WHERE id = ?"
        self._write(sql, name, note, checked(run_id))
        self.keep(run_id)

    def keep(self, run_id: str) -> None:
        """Make a trial an ordinary run, which stays in the list."""
        self._write(
            "UPDATE requests SET trial = 0, replaced = NULL WHERE run_id = ? AND trial", checked(run_id)
        )

    def start_plan(self, entry: Entry) -> Result | None:
        """None also where that run has been erased since."""
        rows = self._read("SELECT content FROM results WHERE run_id = ?", entry.start)
        return Result.model_validate_json(rows[0]["content"]) if rows else None

    def delete(self, run_id: str) -> None:
        self.ask_to_stop(run_id)
        self._write("UPDATE runs SET deleted = ? WHERE id = ?", time.time(), checked(run_id))

    def restore(self, run_id: str) -> None:
        self._write("UPDATE runs SET deleted = NULL WHERE id = ?", checked(run_id))

    def forget_long_deleted(self) -> None:
        long_ago = time.time() - UNDO_DAYS * 86_400
        self._write("DELETE FROM runs WHERE deleted < ?", long_ago)
        self._write(  # no list offers to delete a roadmap, so it goes with its case
            f"DELETE FROM runs WHERE {IS_ROADMAP} AND case_key IN (SELECT key FROM deleted_cases WHERE "
            f"deleted < ?) AND case_key NOT IN (SELECT case_key FROM runs WHERE NOT {IS_ROADMAP})",
            long_ago,
        )
        self._write(
            "DELETE FROM cases WHERE key IN (SELECT key FROM deleted_cases WHERE deleted < ?) "
            "AND key NOT IN (SELECT case_key FROM runs)",
            long_ago,
        )

    def clear(self) -> None:
        """Erase everything, in a worker's scratch library."""
        self._write("DELETE FROM runs")
        self._write("DELETE FROM cases")

    def check_writable(self) -> None:
        self._write(f"PRAGMA user_version = {FORMAT}")


def _snapshot_id(snapshot: Snapshot) -> str:
    """Neither the file's format counts, nor works that only spell out what a format 1 file implies."""
    plain = snapshot.model_copy(update={"format": 1})
    bare = plain.model_copy(update={"works": None})
    return digest(bare if snapshot.works == works_of(snapshot.case, bare) else plain)[:12]
