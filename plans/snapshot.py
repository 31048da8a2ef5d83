"""A plan as one JSON file that opens anywhere without solving: the case, the settings and every result."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NoReturn, Self

from pydantic import ValidationError

from geodata.disk import read_file, write_file
from geodata.plain_json import check_json_size, not_json
from model.case import Case
from model.case_checks import case_faults
from model.errors import InputError, refusal
from model.islands import islands
from model.notices import Notice, notice
from model.result import Plan, Result
from model.study_checks import study_faults
from model.value_checks import quoted, value_problem

FORMAT = 1
REASONS_SHOWN = 10


class Snapshot(Result):
    """A result with the case that it belongs to. `name` and `note` are the user's own."""

    format: Literal[1] = 1
    name: str = ""
    note: str = ""
    case: Case

    @classmethod
    def of(cls, case: Case, result: Result, name: str = "", note: str = "") -> Self:
        fields = {field: getattr(result, field) for field in Result.model_fields}
        return cls(case=case, name=name, note=note, **fields)


def snapshot_bytes(snapshot: Snapshot) -> bytes:
    """Strict JSON in UTF-8, with the format first."""
    content = {"format": FORMAT, **snapshot.model_dump(mode="json")}
    return json.dumps(content, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def write_snapshot(snapshot: Snapshot, path: str | os.PathLike[str]) -> None:
    """The file is either whole or as it was before."""
    write_file(Path(path), snapshot_bytes(snapshot))


def read_snapshot(path: str | os.PathLike[str]) -> Snapshot:
    return parse_snapshot(read_file(Path(path)), file=os.fspath(path))


def parse_snapshot(content: bytes, file: str | None = None) -> Snapshot:
    """Raise InputError with the reason where the content is damaged, newer or no snapshot."""
    fields = _json_object(content, file)
    version = fields.get("format")
    if type(version) is int and version > FORMAT:
        problem = notice(
            "The snapshot has format $found, and this voltsite reads up to $known. Update voltsite.",
            found=quoted(version),
            known=FORMAT,
        )
        raise refusal(problem, file)
    if type(version) is not int or not fields.keys() & {"plan", "costs", "bounds"}:
        raise refusal(notice("This is not a voltsite snapshot."), file)
    try:
        snapshot = Snapshot.model_validate(fields)
    except ValidationError as failure:
        errors = failure.errors()[:REASONS_SHOWN]
        reasons = [value_problem(error, quoted(".".join(map(str, error["loc"])))) for error in errors]
        raise _damaged(reasons, file) from None
    if reasons := list(_inconsistencies(snapshot)):
        raise _damaged(reasons, file)
    return snapshot


def _damaged(reasons: list[Notice], file: str | None) -> InputError:
    return refusal([notice("The snapshot is damaged."), *reasons[:REASONS_SHOWN]], file)


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(name)


def _json_object(content: bytes, file: str | None) -> dict[str, Any]:
    check_json_size(content, file)
    try:
        fields = json.loads(content, parse_constant=_refuse_constant)
        json.dumps(fields, ensure_ascii=False, allow_nan=False).encode()  # half a character, or 1e999
    except json.JSONDecodeError as error:
        raise not_json(error, file) from None
    except UnicodeError:
        raise refusal(notice("This is not a voltsite snapshot, or no longer in UTF-8."), file) from None
    except RecursionError:
        raise refusal(notice("This is not a voltsite snapshot."), file) from None
    except ValueError:
        raise _damaged([notice("It holds a number that is not finite.")], file) from None
    return fields if isinstance(fields, dict) else {}


def _inconsistencies(snapshot: Snapshot) -> Iterator[Notice]:
    """Whatever would make a reader of the snapshot look up an id that is not there."""
    case, day = snapshot.case, snapshot.day
    for fault in case_faults(case) + study_faults(case, snapshot.study):
        yield fault.problem
    yield from _plan_inconsistencies(snapshot.plan, snapshot, "plan")
    for alternative in snapshot.alternatives:
        yield from _plan_inconsistencies(alternative.plan, snapshot, "alternatives")

    feeding_node = {hub.id: hub.node for hub in case.hubs}
    built = sorted(sorted(line) for line in snapshot.plan.lines)
    feeders = {(node.parent, node.id) for node in day.nodes if node.parent is not None}
    stations = snapshot.plan.stations
    agreements = {
        "day.nodes": sorted(node.id for node in day.nodes) == sorted(node.id for node in case.nodes)
        and {end for _, end in feeders} == {node.id for node in case.nodes if node.kind == "load"},
        "day.lines": sorted(sorted((line.start, line.end)) for line in day.lines) == built
        and {(line.start, line.end) for line in day.lines} == feeders,
        "day.stations": sorted(station.hub for station in day.stations) == sorted(stations)
        and all(feeding_node.get(station.hub) == station.node for station in day.stations),
        "trips": all(
            trip.station in stations and feeding_node.keys() >= {trip.hub, *trip.route}
            for trip in snapshot.trips
        ),
    }
    for part, agrees in agreements.items():
        if not agrees:
            yield notice("The ids in $part do not match the plan and its case.", part=part)


def _plan_inconsistencies(plan: Plan, snapshot: Snapshot, part: str) -> Iterator[Notice]:
    case = snapshot.case
    node_ids = {node.id for node in case.nodes}
    substations = {node.id for node in case.nodes if node.kind == "substation"}
    listed = {frozenset((corridor.start, corridor.end)) for corridor in case.corridors}
    for line in plan.lines:
        if not node_ids.issuperset(line) or (
            snapshot.study.corridors == "listed" and set(line) not in listed
        ):
            yield notice(
                "The line $line in $part is not in the case.", line=quoted("-".join(line)), part=part
            )
    for station in sorted(set(plan.stations) - {hub.id for hub in case.hubs}):
        yield notice("The station $id in $part is not a hub of the case.", id=quoted(station), part=part)
    fed = all(len(substations.intersection(group)) == 1 for group in islands(node_ids, plan.lines))
    if not fed or len(plan.lines) != len(node_ids) - len(substations):
        yield notice("The lines in $part do not feed every node by exactly one path.", part=part)
