import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from pathlib import Path

import pytest

from plans.runs.database import LibraryError
from plans.runs.library import UNDO_DAYS, Library
from plans.runs.runner import carry_out
from plans.snapshot import parse_snapshot, snapshot_bytes
from tests.plans.small import small_plan

FORMAT_1 = Path(__file__).with_name("library-format-1.sqlite3")


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path)


def add(library, **settings):
    plan = small_plan()
    return library.add_run(library.keep_case(plan.case), plan.study.model_copy(update=settings))


def answer(library, run_id):
    entry = library.entry(run_id)
    known = library.answer_to(entry.case_key, entry.study)
    return known and known.id


def test_a_run_with_its_name_and_note_survives_a_restart(library):
    run_id = carry_out(add(library), library.folder)
    library.annotate(run_id, name="东区'; DROP TABLE runs; --")
    library.annotate(run_id, note="two\nlines")
    kept = Library(library.folder).snapshot(run_id)
    assert (kept.name, kept.note) == ("东区'; DROP TABLE runs; --", "two\nlines")
    assert (kept.case, kept.plan, kept.costs) == (small_plan().case, small_plan().plan, small_plan().costs)


def test_only_a_run_that_came_to_its_own_end_answers_the_same_question(library):
    stopped = add(library)
    assert answer(library, stopped) is None
    library.report_plan(stopped, small_plan().model_copy(update={"status": "stopped"}), final=True)
    library.keep_snapshot(small_plan())
    assert answer(library, stopped) is None

    finished = carry_out(add(library), library.folder)
    assert answer(library, stopped) == finished
    assert answer(library, add(library, seed=99)) is None
    library.delete(finished)
    assert answer(library, stopped) is None


def test_an_edited_case_is_another_question(library):
    carry_out(add(library), library.folder)
    edited = library.keep_case(small_plan().case.model_copy(update={"nominal_kv": 20.0}))
    assert library.answer_to(edited, small_plan().study) is None


def test_an_infeasible_run_keeps_its_reasons(library):
    entry = library.entry(carry_out(add(library, line_capacity_kva=1.0), library.folder))
    assert entry.state == "infeasible"
    assert any("line_capacity_kva" in reason.problem.settings for reason in entry.reasons)


def test_a_double_click_makes_one_run_and_one_solver_gets_it(library):
    run_id = add(library)
    assert add(library) == run_id
    assert [library.claim(run_id, worker) for worker in "12"] == [True, False]


def test_a_run_stopped_while_it_waits_is_never_solved(library):
    run_id = add(library)
    library.ask_to_stop(run_id)
    entry = library.entry(carry_out(run_id, library.folder))
    assert (entry.state, entry.revision) == ("no-plan", 0)


def test_a_deleted_run_can_be_restored_until_it_is_forgotten(library, monkeypatch):
    first, second = (library.keep_snapshot(small_plan(seed)) for seed in (0, 1))
    for run_id in (first, second):
        library.delete(run_id)
    library.forget_long_deleted()
    assert library.entries() == []
    library.restore(first)

    later = time.time() + (UNDO_DAYS + 1) * 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    library.forget_long_deleted()
    assert [entry.id for entry in library.entries()] == [first]
    with pytest.raises(LibraryError):
        library.result(second)


def test_a_deleted_case_leaves_the_list_and_lasts_while_a_plan_uses_it(library, monkeypatch):
    plan = small_plan(0)
    run_id = library.keep_snapshot(plan)
    spare, restored = (plan.case.model_copy(update={"name": name}) for name in ("Spare", "Restored"))
    _, spare_key, _ = keys = [library.keep_case(case) for case in (plan.case, spare, restored)]
    for key in keys:
        library.delete_case(key)
    library.keep_case(restored)
    library.forget_long_deleted()
    assert library.case(spare_key) == spare

    later = time.time() + (UNDO_DAYS + 1) * 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    library.forget_long_deleted()
    assert list(library.case_names(10).values()) == ["Restored"]
    assert library.snapshot(run_id) == plan
    with pytest.raises(LibraryError):
        library.case(spare_key)


# Writes a new plan, and waits to be killed before its transaction has ended.
WRITER = """
import sys, time
from pathlib import Path
from plans.runs import library as module
from plans.runs import progress

def put_and_wait(connection, run_id, result, put=progress.put_result):
    connection.execute("PRAGMA cache_size = 1")  # so that the unfinished write reaches the disk
    put(connection, run_id, result)
    print("written", flush=True)
    time.sleep(600)

progress.put_result = put_and_wait
library = module.Library(Path(sys.argv[1]))
library.report_plan(sys.argv[2], library.result(sys.argv[3]), final=True)
"""


def test_a_kill_during_a_write_leaves_the_plan_before_it(library):
    run_id, other = add(library), library.keep_snapshot(small_plan(1))
    library.report_plan(run_id, library.result(library.keep_snapshot(small_plan())))
    before = library.entry(run_id), library.result(run_id)
    command = [sys.executable, "-c", WRITER, str(library.folder), run_id, other]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]
    ) as writer:
        said = writer.stdout.readline()
        writer.kill()
    assert said == "written\n"

    reopened = Library(library.folder)
    assert (reopened.entry(run_id), reopened.result(run_id)) == before
    reopened.annotate(run_id, name="still writable")
    assert reopened.entry(run_id).name == "still writable"


def test_a_newer_or_damaged_library_is_refused_and_left_as_it_is(library):
    with closing(sqlite3.connect(library.path)) as connection:
        connection.execute("PRAGMA user_version = 3")
    with pytest.raises(LibraryError, match="newer voltsite"):
        Library(library.folder)
    library.path.write_bytes(b"not a database" * 100)
    with pytest.raises(LibraryError, match="cannot be used"):
        Library(library.folder)
    assert library.path.read_bytes() == b"not a database" * 100


def test_a_library_of_format_1_still_opens(tmp_path):
    """The sample stands for users' files. Never write it again: add another for a new format."""
    shutil.copy(FORMAT_1, tmp_path / "library.sqlite3")
    library = Library(tmp_path)
    running, infeasible, done = library.entries()
    assert (running.state, infeasible.state, done.state) == ("running", "infeasible", "done")
    assert running.progress and infeasible.reasons
    assert (done.name, done.note) == ("东区 plan", "Kept as a sample")
    snapshot = parse_snapshot(snapshot_bytes(library.snapshot(done.id)))
    assert (snapshot.costs.planning, snapshot.plan.stations) == (done.summary.cost, done.summary.stations)


@pytest.mark.parametrize("typed", ["ÉCOLE", "e\u0301cole", "strasse", "север", "东区", "ＰＬＡＮ 7"])
def test_search_ignores_case_and_width_in_any_script(library, typed):
    named, _other = (library.keep_snapshot(small_plan(seed)) for seed in (0, 1))
    library.annotate(named, name="école Straße 东区", note="СЕВЕР plan 7")
    assert [entry.id for entry in library.entries(containing=typed)] == [named]


def test_a_first_start_waits_for_another_that_is_making_the_library(tmp_path):
    with closing(sqlite3.connect(tmp_path / "library.sqlite3")) as other, ThreadPoolExecutor(1) as thread:
        other.execute("BEGIN IMMEDIATE")
        starting = thread.submit(Library, tmp_path)
        wait([starting], 0.3)
        other.commit()
        assert starting.result().entries() == []


def test_many_first_starts_at_once_all_open_the_library(tmp_path):
    together = threading.Barrier(4)

    def start(folder):
        together.wait(60)
        return Library(folder).entries()

    with ThreadPoolExecutor(4) as threads:
        for attempt in range(25):
            (folder := tmp_path / str(attempt)).mkdir()
            assert list(threads.map(start, [folder] * 4)) == [[]] * 4
