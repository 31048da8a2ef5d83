"""Short ways to refuse a file."""

from collections.abc import Iterable

from model.errors import Fault, InputError
from model.notices import Notice


def refusal(
    problems: Notice | Iterable[Notice], file: str | None = None, row: int | None = None
) -> InputError:
    listed = [problems] if isinstance(problems, Notice) else problems
    return InputError(Fault(problem=problem, file=file, row=row) for problem in listed)
