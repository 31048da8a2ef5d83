"""Faults that show only when a case's rows are read together.

A fault's place is that of a clean case folder: `nodes.csv`, with the header in row 1.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence

from model.case import HOURS, Case, Corridor, Hub, Node, Road
from model.errors import Fault
from model.islands import islands
from model.notices import Notice, notice
from model.value_checks import plain_number, quoted, some_ids

FIRST_ROW = 2
MOST_ROWS = {
    "nodes": 5_000,
    "hubs": 2_000,
    "corridors": 50_000,
    "roads": 50_000,
    "sessions": 200_000,
    "population": 200_000,
    "behaviour": 4_000,
    "profiles": 1_000,
}
# Far above real use. Past them a figure is in the wrong unit, and its square would swamp the solver.
LARGEST = {
    "nodes": {"p_kw": 1e8, "q_kvar": 1e8},
    "corridors": {"length_km": 1e5, "r_ohm": 1e6, "x_ohm": 1e6, "capacity_kva": 1e12},
    "roads": {"length_km": 1e5},
    "hubs": {"population": 1e10},
    "population": {"population": 1e10},
    "behaviour": {"weight": 1e6, "arrive_sd_h": 1e3},
    "sessions": {"energy_kwh": 1e6, "max_kw": 1e6},
    "profiles": {"price_per_kwh": 1e6, "pv": 2},
}
LARGEST_LOAD_FACTOR = 1e3
NOMINAL_KV_RANGE = (0.1, 1200)


def case_faults(case: Case) -> list[Fault]:
    """Every fault between rows and tables. Each row's own types and signs are checked as it is made."""
    too_long = [too_many_rows(table) for table, most in MOST_ROWS.items() if len(getattr(case, table)) > most]
    checks = (
        _magnitude_faults,
        _node_faults,
        _corridor_faults,
        _profile_faults,
        _hub_faults,
        _road_faults,
        _behaviour_faults,
        _session_faults,
    )
    return too_long or [fault for check in checks for fault in check(case)]


def too_many_rows(table: str) -> Fault:
    most = plain_number(MOST_ROWS[table])
    return _fault(notice("The table has more than $most rows, which is the limit.", most=most), table)


def _fault(problem: Notice, table: str, index: int | None = None, column: str | None = None) -> Fault:
    row = None if index is None else index + FIRST_ROW
    return Fault(problem=problem, file=f"{table}.csv", row=row, column=column)


def _repeats(keys: Iterable[Hashable]) -> Iterator[int]:
    seen = set()
    for index, key in enumerate(keys):
        if key in seen:
            yield index
        seen.add(key)


def _too_large(name: str, value: float, limit: float) -> Notice:
    return notice(
        "$name is $value, past the limit of $limit. Check its unit.",
        name=quoted(name),
        value=plain_number(value),
        limit=plain_number(limit),
    )


def _magnitude_faults(case: Case) -> Iterator[Fault]:
    lowest, highest = NOMINAL_KV_RANGE
    if not lowest <= case.nominal_kv <= highest:
        problem = notice(
            "nominal_kv is $value, but must be from $lowest to $highest kilovolts.",
            value=plain_number(case.nominal_kv),
            lowest=lowest,
            highest=highest,
        )
        yield Fault(problem=problem, file="case.toml")
    for table, limits in LARGEST.items():
        for index, row in enumerate(getattr(case, table)):
            for column, limit in limits.items():
                if abs(value := getattr(row, column) or 0) > limit:
                    yield _fault(_too_large(column, value, limit), table, index, column)
    for index, hour in enumerate(case.profiles):
        for zone, factor in hour.load_factors.items():
            if factor > LARGEST_LOAD_FACTOR:
                yield _fault(_too_large(zone, factor, LARGEST_LOAD_FACTOR), "profiles", index, zone)


def _place_faults(places: Sequence[Node | Hub], table: str) -> Iterator[Fault]:
    for index in _repeats(place.id for place in places):
        yield _fault(notice('The id "$id" is used twice.', id=quoted(places[index].id)), table, index, "id")
    for index, place in enumerate(places):
        if (place.lon is None) != (place.lat is None):
            empty = "lon" if place.lon is None else "lat"
            yield _fault(notice("A position needs both lon and lat."), table, index, empty)


def _unknown_node(name: str) -> Notice:
    return notice('There is no node "$id".', id=quoted(name))


def _unknown_hub(name: str) -> Notice:
    return notice('There is no hub "$id".', id=quoted(name))


def _link_faults(links: Sequence[Corridor | Road], table: str, ids: set[str]) -> Iterator[Fault]:
    unknown = _unknown_node if table == "corridors" else _unknown_hub
    for index, link in enumerate(links):
        for column, name in (("from", link.start), ("to", link.end)):
            if name not in ids:
                yield _fault(unknown(name), table, index, column)
        if link.start == link.end:
            yield _fault(notice('Both ends are "$id".', id=quoted(link.end)), table, index, "to")


def _node_faults(case: Case) -> Iterator[Fault]:
    yield from _place_faults(case.nodes, "nodes")
    kinds = {node.kind for node in case.nodes}
    if "substation" not in kinds:
        yield _fault(notice("No node is a substation."), "nodes", column="kind")
    if "load" not in kinds:
        yield _fault(notice("No node is a load, so there is no network to plan."), "nodes", column="kind")


def _corridor_faults(case: Case) -> Iterator[Fault]:
    corridors = case.corridors
    position = {node.id: index for index, node in enumerate(case.nodes)}
    yield from _link_faults(corridors, "corridors", set(position))
    for index in _repeats(frozenset((corridor.start, corridor.end)) for corridor in corridors):
        problem = notice(
            "The corridor between $start and $end is listed twice. Merge parallel lines into one row.",
            start=quoted(corridors[index].start),
            end=quoted(corridors[index].end),
        )
        yield _fault(problem, "corridors", index, "to")
    for index, corridor in enumerate(corridors):
        if (corridor.r_ohm is None) != (corridor.x_ohm is None):
            empty = "r_ohm" if corridor.r_ohm is None else "x_ohm"
            yield _fault(notice("An impedance needs both r_ohm and x_ohm."), "corridors", index, empty)
        elif corridor.length_km is None and corridor.r_ohm is None:
            problem = notice("A corridor needs length_km, or r_ohm and x_ohm.")
            yield _fault(problem, "corridors", index, "length_km")
        elif corridor.length_km is None and not corridor.existing:
            problem = notice("A new line is priced by its length. Give length_km, or mark it as existing.")
            yield _fault(problem, "corridors", index, "length_km")

    substations = {node.id for node in case.nodes if node.kind == "substation"}
    for group in islands(position, ((corridor.start, corridor.end) for corridor in corridors)):
        if substations and substations.isdisjoint(group):
            problem = notice("An island: no corridors lead from a substation to $ids.", ids=some_ids(group))
            yield _fault(problem, "nodes", position[group[0]], "id")


def _profile_faults(case: Case) -> Iterator[Fault]:
    hours = [row.hour for row in case.profiles]
    for index in _repeats(hours):
        yield _fault(notice("Hour $hour is listed twice.", hour=hours[index]), "profiles", index, "hour")
    if missing := [str(hour) for hour in range(HOURS) if hour not in hours]:
        problem = notice("The day needs the hours 0 to 23. Missing: $hours.", hours=some_ids(missing))
        yield _fault(problem, "profiles", column="hour")
    elif len(hours) == HOURS and hours != sorted(hours):
        yield _fault(notice("The hours are out of order."), "profiles", column="hour")
    reported = set()
    for index, node in enumerate(case.nodes):
        if node.zone not in reported and any(node.zone not in row.load_factors for row in case.profiles):
            reported.add(node.zone)
            problem = notice('The profiles have no column for the zone "$zone".', zone=quoted(node.zone))
            yield _fault(problem, "nodes", index, "zone")


def _hub_faults(case: Case) -> Iterator[Fault]:
    yield from _place_faults(case.hubs, "hubs")
    node_ids = {node.id for node in case.nodes}
    for index, hub in enumerate(case.hubs):
        if hub.node not in node_ids:
            yield _fault(_unknown_node(hub.node), "hubs", index, "node")
    if case.hubs and not case.sessions and not any(hub.population for hub in case.hubs):
        problem = notice("Nobody lives at any hub, so no driver can start a trip. Give people or sessions.")
        yield _fault(problem, "hubs", column="population")


def _road_faults(case: Case) -> Iterator[Fault]:
    position = {hub.id: index for index, hub in enumerate(case.hubs)}
    if not case.roads:
        unplaced = [hub.id for hub in case.hubs if hub.lon is None and hub.lat is None]
        if unplaced and len(position) > 1:
            problem = notice(
                "Without roads, distances come from the hubs' positions. These have none: $ids.",
                ids=some_ids(unplaced),
            )
            yield _fault(problem, "hubs", position[unplaced[0]], "lon")
    elif not case.hubs:
        yield _fault(notice("Roads join hubs, but the case has no hubs."), "roads")
    else:
        yield from _link_faults(case.roads, "roads", set(position))
        groups = islands(position, ((road.start, road.end) for road in case.roads))
        groups.remove(max(groups, key=len))
        for group in groups:
            problem = notice("An island: no roads lead from the other hubs to $ids.", ids=some_ids(group))
            yield _fault(problem, "hubs", position[group[0]], "id")


def _behaviour_faults(case: Case) -> Iterator[Fault]:
    rows = case.behaviour
    for index in _repeats((row.zone, row.day_type) for row in rows):
        zone, day_type = quoted(rows[index].zone), rows[index].day_type
        problem = notice('The zone "$zone" has two $day_type rows.', zone=zone, day_type=day_type)
        yield _fault(problem, "behaviour", index, "day_type")
    by_zone = defaultdict(list)
    for index, row in enumerate(rows):
        by_zone[row.zone].append(index)
        if row.stay_min_h > row.stay_max_h:
            yield _fault(notice("stay_min_h is above stay_max_h."), "behaviour", index, "stay_min_h")
    for zone, indices in by_zone.items():
        if len(indices) == 1:
            problem = notice('The zone "$zone" needs a weekday row and a weekend row.', zone=quoted(zone))
            yield _fault(problem, "behaviour", indices[0], "day_type")


def _session_faults(case: Case) -> Iterator[Fault]:
    if case.sessions and not case.hubs:
        yield _fault(notice("Sessions start at hubs, but the case has no hubs."), "sessions")
        return
    hub_ids = {hub.id for hub in case.hubs}
    for index, session in enumerate(case.sessions):
        if session.hub not in hub_ids:
            yield _fault(_unknown_hub(session.hub), "sessions", index, "hub")
        most_kwh = session.max_kw * session.stay_hours
        if session.energy_kwh > most_kwh * (1 + 1e-9):
            problem = notice(
                "The session cannot be filled: it needs $energy kWh; $hours h at $power kW give $most kWh.",
                energy=plain_number(session.energy_kwh),
                hours=session.stay_hours,
                power=plain_number(session.max_kw),
                most=plain_number(most_kwh),
            )
            yield _fault(problem, "sessions", index, "energy_kwh")
