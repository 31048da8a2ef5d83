"""What the commands print besides their results. All of it goes to standard error."""

import sys
from collections.abc import Iterable

from model.errors import InfeasibleError, InputError, NoPlanError, VoltsiteError
from model.notices import Notice


def report_error(error: VoltsiteError) -> None:
    match error:
        case InputError() if len(error.faults) > 1:
            print(f"The input has {len(error.faults)} faults:", file=sys.stderr)
        case InfeasibleError():
            print("The study is infeasible: no plan meets its limits.", file=sys.stderr)
        case NoPlanError():
            print("The run ended before it had a plan. One may still exist.", file=sys.stderr)
    print(error, file=sys.stderr)
    keys = [key for reason in getattr(error, "reasons", ()) for key in reason.settings]
    if keys:
        print(f"Settings to look at: {', '.join(dict.fromkeys(keys))}", file=sys.stderr)


def report_notes(notes: Iterable[Notice], label: str = "Note") -> None:
    for note in notes:
        print(f"{label}: {note}", file=sys.stderr)
