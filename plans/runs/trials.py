"""A page follows one run, and its next run replaces that one.

A trial is a run that a changed setting started by itself. Once replaced it leaves the library's list,
and stays readable for Undo and for links. To keep a trial makes it an ordinary run.
"""

import threading
import time
from collections.abc import Iterable

from model.study import Study
from plans.runs.askers import is_own
from plans.runs.database import transaction
from plans.runs.entry import Entry
from plans.runs.library import UNDO_DAYS, Library
from plans.runs.pool import Pool
from plans.runs.progress import ACTIVE

UNDO_STEPS = 20
# A trial that was replaced sooner than this was only passed through, and nobody has copied its address.
FLEETING_SECONDS = 10
SETTLING_SECONDS = 10  # the pool still reads a run that has just ended

_asking = threading.Lock()  # a change and a click on Run that come together must find one run


def ask(
    pool: Pool,
    case_key: str,
    study: Study,
    asker: str,
    *,
    plan: Entry | None = None,
    watched: Entry | None = None,
    trial: bool = False,
) -> Entry:
    """The run for a page that shows `plan` and follows `watched`. A new one is yet to be launched."""
    library = pool.library
    with _asking:
        running = [*_entries(library, f"asker = ? AND {ACTIVE}", asker), *filter(None, [watched])]
        same = (e for e in running if e.study == study and e.is_wanted and is_own(e.asker, asker))
        known = next(same, None) or library.answer_to(case_key, study)
        if trial and not known and plan and plan.study == study and not plan.is_cut_trial:
            known = plan
        replace(pool, asker, plan=plan, watched=watched, successor=known)
        if not known:
            start = plan.id if trial and plan and plan.case_key == case_key else None
            return library.entry(pool.add_run(case_key, study, asker, start=start, trial=trial))
        if not trial:
            library.keep(known.id)
        return known


def replace(
    pool: Pool, asker: str, *, plan: Entry | None, watched: Entry | None, successor: Entry | None
) -> None:
    """Stop the run that the page follows and unlist its trials, as far as they are this browser's own."""
    library = pool.library
    unseen = _entries(
        library, f"asker = ? AND trial AND replaced IS NULL AND ({ACTIVE} OR revision = 0)", asker
    )
    spared = successor.id if successor else None
    for entry in {entry.id: entry for entry in [*unseen, *filter(None, [plan, watched])]}.values():
        if entry.id != spared and is_own(entry.asker, asker):
            if entry.active and (entry.is_trial or entry is watched):
                library.ask_to_stop(entry.id)
            sql = "UPDATE requests SET replaced = ? WHERE run_id = ? AND trial AND replaced IS NULL"
            _write(library, sql, time.time(), entry.id)
    if successor and successor.is_trial:
        sql = "UPDATE requests SET replaced = NULL, asker = ? WHERE run_id = ? AND replaced IS NOT NULL"
        _write(library, sql, asker, successor.id)
    if not pool.trouble():  # or the pool may not have heard yet that they ended
        forget_replaced(library)


def forget_replaced(library: Library) -> None:
    """Erase the trials that gave no plan, the fleeting ones beyond the reach of Undo, and in the end all."""
    now = time.time()
    _write(
        library,
        f"""DELETE FROM runs WHERE NOT {ACTIVE} AND id IN (
            SELECT id FROM (
                SELECT id, revision, replaced, replaced - created AS seen,
                       row_number() OVER (PARTITION BY asker, revision = 0 ORDER BY replaced DESC) AS steps
                FROM requests JOIN runs ON id = run_id WHERE replaced IS NOT NULL
            )
            WHERE replaced < ? AND (revision = 0 OR steps > ? AND seen < ?) OR replaced < ?
        )""",
        *(now - SETTLING_SECONDS, UNDO_STEPS, FLEETING_SECONDS, now - UNDO_DAYS * 86_400),
    )


def _entries(library: Library, condition: str, asker: str) -> Iterable[Entry]:
    with transaction(library.path) as connection:
        sql = f"SELECT id FROM requests JOIN runs ON id = run_id WHERE {condition}"
        rows = connection.execute(sql, (asker,)).fetchall()
    return [library.entry(row["id"]) for row in rows]


def _write(library: Library, sql: str, *values: object) -> None:
    with transaction(library.path) as connection:
        connection.execute(sql, values)
