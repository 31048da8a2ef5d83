"""A network as either tool describes it, in kW, ohms and kV, with all its voltage levels."""

from collections import defaultdict
from dataclasses import dataclass, field

from geodata.faults import Findings
from geodata.limits import MOST_GRID_ROWS
from model.case import Polyline
from model.errors import refusal
from model.notices import notice
from model.value_checks import plain_number, some_ids


@dataclass
class Bus:
    kv: float
    load_kva: complex = 0  # P + jQ, drawn from the grid
    name: str = ""
    position: tuple[float, float] | None = None
    v_min_pu: float | None = None
    v_max_pu: float | None = None


@dataclass
class Line:
    """Both ends are at one voltage level."""

    start: str
    end: str
    impedance_ohm: complex
    closed: bool
    capacity_kva: float | None = None
    length_km: float | None = None
    geometry: Polyline | None = None
    charging_kvar: float = 0


@dataclass
class Grid:
    """Only what is in service, but for open lines. A transformer is the two buses that it joins."""

    name: str
    file: str
    tool: str
    buses: dict[str, Bus] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    transformers: list[tuple[str, str]] = field(default_factory=list)
    sources: dict[str, float] = field(default_factory=dict)  # the voltage held at each slack bus, p.u.
    _converted: dict[str, list[tuple[str, complex]]] = field(default_factory=lambda: defaultdict(list))

    def add_as_load(self, kind: str, bus: str, load_kva: complex) -> None:
        """For what is not a load. `kind` is the file's own name for it."""
        self.buses[bus].load_kva += load_kva
        self._converted[kind].append((bus, load_kva))

    def note_conversions(self, findings: Findings) -> None:
        for kind, items in self._converted.items():
            total = sum(load for _bus, load in items)
            remark = notice(
                "Each $kind became a constant load: $kw kW and $kvar kvar in all, at the buses $ids. "
                "A generator counts as negative, and controls no voltage.",
                kind=kind,
                ids=some_ids(list(dict.fromkeys(bus for bus, _load in items))),
                kw=rounded(total.real),
                kvar=rounded(total.imag),
            )
            findings.note(remark)


def rounded(value: float) -> str:
    return plain_number(round(value, 1) + 0.0)


def check_rows(count: int, table: str, file: str) -> None:
    if count > MOST_GRID_ROWS:
        most = plain_number(MOST_GRID_ROWS)
        raise refusal(
            notice("$table has more than $most rows, which is the limit.", table=table, most=most), file
        )


def note_dead_buses(ids: list[str], findings: Findings) -> None:
    if ids:
        remark = notice(
            "These buses are out of service, and were left out with all on them: $ids.", ids=some_ids(ids)
        )
        findings.note(remark)


def note_taps(names: list[str], findings: Findings) -> None:
    if names:
        remark = notice(
            "Transformers within one voltage level became lines, without tap or phase shift: $ids.",
            ids=some_ids(names),
        )
        findings.note(remark)
