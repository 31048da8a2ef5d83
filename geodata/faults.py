"""What a reader found: the faults that stop a case, and the notes on how it was read."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType

from model.case import Case
from model.errors import Fault, InputError, refusal
from model.notices import Notice, notice
from model.value_checks import quoted

MOST_OF_A_KIND = 100


@contextmanager
def damaged_as(kind: str, file: str) -> Iterator[None]:
    """Around another library's parser, which may raise anything at a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        problem = notice("The file cannot be read as $kind: $reason", kind=kind, reason=quoted(error))
        raise refusal(problem, file) from None


def optional_module(name: str, package: str, extra: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        problem = notice(
            "This needs the package $package. Install it with: pip install $package (it is in voltsite's "
            "extra $extra).",
            package=package,
            extra=extra,
        )
        raise refusal(problem) from None


@dataclass
class Findings:
    """A fault stops a case. A note says how something was read, converted or assumed."""

    faults: list[Fault] = field(default_factory=list)
    notes: list[Fault] = field(default_factory=list)
    _counts: Counter[tuple[str | None, str | None, str]] = field(default_factory=Counter)

    def fault(
        self, problem: Notice, file: str | None = None, row: int | None = None, column: str | None = None
    ) -> None:
        """A column that is wrong throughout must not bury the other faults."""
        kind = (file, column, problem.template)
        self._counts[kind] += 1
        if self._counts[kind] <= MOST_OF_A_KIND:
            self.faults.append(Fault(problem=problem, file=file, row=row, column=column))
        elif self._counts[kind] == MOST_OF_A_KIND + 1:
            more = notice("From here on, further faults of this kind are not listed.")
            self.faults.append(Fault(problem=more, file=file, row=row, column=column))

    def note(self, remark: Notice, file: str | None = None, column: str | None = None) -> None:
        if (note := Fault(problem=remark, file=file, column=column)) not in self.notes:
            self.notes.append(note)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the faults of a refusal, and go on after the block."""
        try:
            yield
        except InputError as error:
            listed = set(map(id, self.faults))
            self.faults += [fault for fault in error.faults if id(fault) not in listed]

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.faults)

    def reading(self, draft: Case | None) -> "Reading":
        files = list(dict.fromkeys(fault.file for fault in self.faults))
        ordered = sorted(self.faults, key=lambda fault: (files.index(fault.file), fault.row or 0))
        return Reading(draft, tuple(ordered), tuple(self.notes))


@dataclass(frozen=True)
class Reading:
    """Where there are faults, `draft` holds stand-ins for the bad values and is fit only for a preview."""

    draft: Case | None
    faults: tuple[Fault, ...] = ()
    notes: tuple[Fault, ...] = ()

    @property
    def case(self) -> Case:
        if self.faults or self.draft is None:
            raise InputError(self.faults)
        return self.draft
