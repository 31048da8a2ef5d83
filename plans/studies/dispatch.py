"""Points become ordinary runs of the library, as many at a time as the solvers have room for."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator

from plans.library import Entry
from plans.solvers import Solvers
from plans.studies.batch import Point

POLL_SECONDS = 0.1


def run_points(
    solvers: Solvers, case_key: str, points: Iterable[Point], should_stop: Callable[[], bool], most: int
) -> Iterator[tuple[Point, Entry]]:
    """Yields each point's run as it starts, and again once it has ended.

    One run is always under way. More start while the library has fewer than `most`, whoever asked for them.
    """
    library = solvers.library
    waiting = deque((point, point.study) for point in points if point.study)
    under_way: dict[str, Point] = {}
    while waiting or under_way:
        if should_stop() or solvers.closed:
            waiting.clear()
            for run_id in under_way:
                library.ask_to_stop(run_id)
        while waiting and (not under_way or len(library.active_entries()) < most) and not solvers.closed:
            point, study = waiting.popleft()
            entry = library.entry(library.add_run(case_key, study))
            under_way[entry.id] = point
            solvers.launch(entry.id)
            yield point, entry
        time.sleep(POLL_SECONDS)
        for entry in [library.entry(run_id) for run_id in under_way]:
            if not entry.active:
                yield under_way.pop(entry.id), entry
