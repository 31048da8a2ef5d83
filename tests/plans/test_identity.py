"""What earlier releases saved is still found, also by a later voltsite whose records have more fields.

Each `home-*` sample was written by that release: a sweep of two points on the sample case, and one snapshot
kept from a file. The samples stand for users' files. Never write them again.
"""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from model.study import Study
from plans.runs.identity import digest
from plans.runs.library import Library
from plans.snapshot import parse_snapshot, read_snapshot, snapshot_bytes
from plans.studies.batch_store import BatchStore
from plans.studies.folder import Folder
from plans.studies.sweeps import read_axis, sweep_points

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "samples"
SNAPSHOT = SAMPLES / "snapshot-format-1.json"
SAVED = {
    "case": "d21887408972bfdc",
    "runs": ["38f2cbdbd7e1", "216230615be4"],
    "batch": "ffedd54e55b4",
    "folder": ["optimal", "infeasible"],
    "snapshot": "bb228367f80d",
}
SAVED_BY_0_3 = {
    "case": "1cb5086d14c9d3a6",
    "runs": ["ab97502018b1", "17086361106d"],
    "batch": "9355fcbf9521",
    "folder": ["optimal", "infeasible"],
    "snapshot": "d436f384dde5",
}


@pytest.fixture
def home(tmp_path):
    return shutil.copytree(SAMPLES / "home-0.2.0", tmp_path / "home")


def ask_again(home, snapshot_file=SNAPSHOT, varied=("v_min_pu", "0.9,0.9999"), **settings):
    """Where each of the sample's questions leads."""
    library, snapshot = Library(home), read_snapshot(snapshot_file)
    key = library.keep_case(snapshot.case)
    axes = [read_axis("load_fluctuation", "0.1"), read_axis(*varied)]
    batch = sweep_points(snapshot.case, settings, axes)
    answers = [library.answer_to(key, point.study) for point in batch.points]
    return {
        "case": key,
        "runs": [answer and answer.id for answer in answers],
        "batch": BatchStore(SimpleNamespace(library=library)).add(key, batch).id,
        "folder": [Folder(home / "sweep", snapshot.case).read(point).status for point in batch.points],
        "snapshot": library.keep_snapshot(snapshot),
    }


def test_the_same_questions_find_what_was_saved(home):
    assert ask_again(home, limits="linear") == SAVED
    assert len(Library(home).entries()) == 3


def test_so_do_those_of_a_format_2_case_with_ac_limits(tmp_path):
    home = shutil.copytree(SAMPLES / "home-0.3.0", tmp_path / "home")
    assert (
        ask_again(home, SAMPLES / "snapshot-format-2.json", ("load_scale", "1,9"), limits="ac")
        == SAVED_BY_0_3
    )
    library = Library(home)
    done = SAVED_BY_0_3["runs"][0]
    assert library.result(done).works == read_snapshot(next(home.glob("sweep/*.json"))).works
    assert library.entry(done).study.limits == "ac"


@pytest.mark.parametrize("settings", [{}, {"limits": "linear", "load_scale": 2}], ids=["ac", "growth"])
def test_what_was_saved_answers_no_question_that_could_not_be_asked_then(home, settings):
    found = ask_again(home, **settings)
    assert (found["runs"], found["folder"]) == ([None, None], ["waiting", "waiting"])
    assert found["batch"] != SAVED["batch"]


def test_what_was_saved_means_linear_limits_and_has_works(home):
    library = Library(home)
    saved = BatchStore(SimpleNamespace(library=library)).read(SAVED["case"], SAVED["batch"])
    result = library.result(SAVED["runs"][0])
    holders = [*library.entries(), *saved.batch.points, result]
    assert [holder.study.limits for holder in holders] == ["linear"] * 6
    assert tuple(work.hub for work in result.works.stations) == result.plan.stations != ()


def test_an_opened_library_tells_the_release_that_wrote_it_to_keep_out(home):
    with closing(sqlite3.connect(Library(home).path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (2,)


def test_a_snapshot_saved_again_in_this_format_is_the_same_plan_unless_it_was_edited(home):
    library, fields = Library(home), json.loads(snapshot_bytes(read_snapshot(SNAPSHOT)))
    assert library.keep_snapshot(parse_snapshot(json.dumps(fields).encode())) == SAVED["snapshot"]
    fields["works"]["stations"][0]["cost"] += 1
    assert library.keep_snapshot(parse_snapshot(json.dumps(fields).encode())) != SAVED["snapshot"]


def changed(record):
    """The record with one field changed, for each field of its own and of each table's first row."""
    for name, value in record:
        other = {bool: lambda old: not old, int: lambda old: old + 1, float: lambda old: old + 1}
        if type(value) in other:
            yield record.model_copy(update={name: other[type(value)](value)})
        elif isinstance(value, tuple) and value and hasattr(value[0], "model_copy"):
            yield from (record.model_copy(update={name: (row, *value[1:])}) for row in changed(value[0]))


def test_every_number_and_flag_counts_once_it_is_changed():
    case = read_snapshot(SNAPSHOT).case
    records = [case, Study(), *changed(case), *changed(Study())]
    assert len(set(map(digest, records))) == len(records) > 70


ADDED = {
    "model/case.py": ["Row", "Corridor", "Case"],
    "model/study.py": ["Study"],
    "model/result.py": ["LineDay", "StationWork", "Result"],
    "plans/studies/batch.py": ["Point"],
}
ASK = f"""
import json, pathlib, runpy, sys
ask_again, home = runpy.run_path({__file__!r})["ask_again"], pathlib.Path(sys.argv[1])
print(json.dumps([ask_again(home, limits="linear", later_study=value) for value in (7, 8)]))
"""


def test_a_field_added_to_the_source_orphans_nothing_and_counts_once_it_is_set(home, tmp_path):
    for package in ("model", "geodata", "plans"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    for file, classes in ADDED.items():
        source = (tmp_path / file).read_text("utf-8")
        for name in classes:
            field = f"    later_{name.lower()}: int = 7\n"
            source, count = re.subn(rf"^class {name}\(\w+\):\n", rf"\g<0>{field}", source, flags=re.M)
            assert count == 1, name
        (tmp_path / file).write_text(source, "utf-8")
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    as_before, otherwise = json.loads(subprocess.check_output([sys.executable, "-c", ASK, home], **elsewhere))
    assert as_before == SAVED
    assert (otherwise["runs"], otherwise["folder"]) == ([None, None], ["waiting", "waiting"])


@pytest.mark.parametrize("limits", ["ac", "linear"])
@pytest.mark.parametrize(("new", "standing"), [("ev", "ev"), ("pv-ess-ev", "ev"), ("ev", "pv-ess-ev")])
def test_only_answers_with_batteries_in_ac_are_worked_out_again(new, standing, limits, tmp_path):
    library, saved = Library(tmp_path), read_snapshot(SAMPLES / "snapshot-format-2.json")
    stations = tuple(station.model_copy(update={"type": standing}) for station in saved.case.stations)
    key = library.keep_case(saved.case.model_copy(update={"stations": stations}))
    study = saved.study.model_copy(update={"station_type": new, "limits": limits})
    run_id = library.add_run(key, study)
    library.end(run_id, "infeasible")
    assert library.answer_to(key, study).id == run_id
    library._write("UPDATE runs SET question = ?", digest("0.2.0", key, study)[:16])  # as 0.3.0 saved it
    assert (library.answer_to(key, study) is None) == (limits == "ac" and "pv-ess-ev" in (new, standing))
