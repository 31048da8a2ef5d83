"""A pandapower network, by the electric model that its documentation gives for each element."""

import json
import math
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import Any

from geodata.faults import Findings
from geodata.grids.grid import Bus, Grid, Line, note_dead_buses, note_taps
from geodata.grids.pandapower_tables import Element, Net
from model.case import Polyline
from model.errors import refusal
from model.notices import notice
from model.value_checks import quoted, some_ids

SWITCH_ANGLE = complex(2, 1) / math.sqrt(5)  # runpp's default r/x of a switch's z_ohm


def _power(element: Element, p: str = "p_mw", q: str = "q_mvar") -> complex:
    return complex(element.number(p), element.number(q, 0)) * element.number("scaling", 1)


def _phases(element: Element) -> complex:
    return sum(_power(element, f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc")


def _motor(motor: Element) -> complex:
    p_mw = motor.number("pn_mech_mw") * motor.number("loading_percent", 100) * motor.number("scaling", 1)
    p_mw /= motor.number("efficiency_percent", 100)
    return complex(p_mw, p_mw * math.tan(math.acos(motor.number("cos_phi"))))


# The MVA that each kind draws, given its bus's kV.
DRAWN: dict[str, Callable[[Element, float], complex]] = {
    "sgen": lambda element, _kv: -_power(element),
    "gen": lambda element, _kv: -_power(element),
    "storage": lambda element, _kv: _power(element),
    "motor": lambda element, _kv: _motor(element),
    "asymmetric_load": lambda element, _kv: _phases(element),
    "asymmetric_sgen": lambda element, _kv: -_phases(element),
    "ward": lambda ward, _kv: _power(ward, "ps_mw", "qs_mvar") + _power(ward, "pz_mw", "qz_mvar"),
    "shunt": lambda shunt, kv: (
        _power(shunt) * shunt.number("step", 1) * (kv / shunt.number("vn_kv", kv)) ** 2
    ),
}
READ = {"bus", "load", "ext_grid", "line", "switch", "trafo", "trafo3w", "impedance", "controller", *DRAWN}


def read_pandapower(text: str, file: str, findings: Findings) -> Grid:
    net = Net(text, file)
    name = net.scalar("name")
    grid = Grid(quoted(name) if name and isinstance(name, str) else PurePath(file).stem, file, "pandapower")
    for kind in net.table_names:
        is_element = kind not in READ and not kind.startswith(("res_", "_"))
        if is_element and any(element.flag("in_service", default=False) for element in net.table(kind)):
            problem = notice("voltsite cannot model $kind. Take it out of service first.", kind=quoted(kind))
            findings.fault(problem, file)
    if net.live("controller"):
        findings.note(notice("The controllers were ignored."))

    known = _add_buses(net, grid, findings)

    def connected(kind: str, *ends: str, live: bool = True) -> Iterator[tuple[Element, list[str]]]:
        """The elements whose buses are all in service."""
        for element in net.live(kind) if live else net.table(kind):
            buses = [element.id(end) for end in ends]
            if unknown := [bus for bus in buses if bus not in known]:
                raise refusal(
                    notice("These buses are used but not defined: $ids.", ids=some_ids(unknown)), file
                )
            if all(bus in grid.buses for bus in buses):
                yield element, buses

    _add_power(grid, connected, findings)
    _add_lines(net, grid, connected)
    _add_transformers(net, grid, connected, findings)
    return grid


Connected = Callable[..., Iterator[tuple[Element, list[str]]]]


def _coordinates(geo: Any) -> Any:
    """Since version 3 a position is GeoJSON, mostly as text."""
    geo = json.loads(geo) if isinstance(geo, str) and geo.startswith("{") else geo
    return geo.get("coordinates") if isinstance(geo, dict) else None


def _path(points: Any) -> Polyline | None:
    try:
        path = tuple((float(point[0]), float(point[1])) for point in points)
    except (TypeError, ValueError, LookupError):
        return None
    return path if all(math.isfinite(x + y) for x, y in path) else None


def _add_buses(net: Net, grid: Grid, findings: Findings) -> set[str]:
    """Gives the ids of all buses, in service or not."""
    older = {row.index: (row.fields.get("x"), row.fields.get("y")) for row in net.table("bus_geodata")}
    buses = net.table("bus")
    for bus in buses:
        if bus.in_service:
            position = _path([_coordinates(bus.fields.get("geo")) or older.get(bus.index)])
            grid.buses[bus.index] = Bus(
                kv=bus.number("vn_kv"),
                name="" if bus.fields.get("name") is None else quoted(bus.fields["name"]).strip(),
                position=position[0] if position else None,
                v_min_pu=bus.number("min_vm_pu", 0) or None,
                v_max_pu=bus.number("max_vm_pu", 0) or None,
            )
    note_dead_buses([bus.index for bus in buses if not bus.in_service], findings)
    return {bus.index for bus in buses}


def _add_power(grid: Grid, connected: Connected, findings: Findings) -> None:
    for source, (bus,) in connected("ext_grid", "bus"):
        grid.sources[bus] = source.number("vm_pu", 1)
    for load, (bus,) in connected("load", "bus"):
        grid.buses[bus].load_kva += 1000 * _power(load)
        if any(value for key, value in load.fields.items() if key.startswith("const_")):
            findings.note(notice("Loads that depend on voltage became constant power."))
    for kind, drawn in DRAWN.items():
        for element, (bus,) in connected(kind, "bus"):
            if kind == "gen" and element.flag("slack", default=False):
                grid.sources[bus] = element.number("vm_pu", 1)
            else:
                grid.add_as_load(kind, bus, 1000 * drawn(element, grid.buses[bus].kv))


def _open_switches(net: Net, kind: str) -> list[Element]:
    switches = net.table("switch")
    return [s for s in switches if s.fields.get("et") == kind and not s.flag("closed", default=True)]


def _add_lines(net: Net, grid: Grid, connected: Connected) -> None:
    opened = {switch.id("element") for switch in _open_switches(net, "l")}
    older = {row.index: row.fields.get("coords") for row in net.table("line_geodata")}
    omega = 2 * math.pi * float(net.scalar("f_hz") or 50)
    for line, (start, end) in connected("line", "from_bus", "to_bus", live=False):
        kv, km, parallel = grid.buses[start].kv, line.number("length_km"), line.number("parallel", 1)
        current_ka = line.number("max_i_ka", 0) * line.number("df", 1) * parallel
        current_ka *= (line.number("max_loading_percent", 100) or 100) / 100
        grid.lines.append(
            Line(
                start,
                end,
                impedance_ohm=complex(line.number("r_ohm_per_km"), line.number("x_ohm_per_km"))
                * km
                / parallel,
                closed=line.in_service and line.index not in opened,
                capacity_kva=1000 * math.sqrt(3) * kv * current_ka or None,
                length_km=km,
                geometry=_path(_coordinates(line.fields.get("geo")) or older.get(line.index)),
                charging_kvar=omega * line.number("c_nf_per_km", 0) * 1e-6 * km * parallel * kv**2,
            )
        )
    for switch in net.table("switch"):
        start, end = switch.id("bus"), switch.id("element")
        if switch.fields.get("et") == "b" and start in grid.buses and end in grid.buses:
            capacity_kva = 1000 * math.sqrt(3) * grid.buses[start].kv * switch.number("in_ka", 0) or None
            impedance_ohm = switch.number("z_ohm", 0) * SWITCH_ANGLE
            grid.lines.append(
                Line(start, end, impedance_ohm, switch.flag("closed", default=True), capacity_kva)
            )


def _add_transformers(net: Net, grid: Grid, connected: Connected, findings: Findings) -> None:
    def add(start: str, end: str, per_unit: complex, rating_mva: float, capacity_kva: float | None) -> bool:
        """True where both ends are at one level, so that it became a line."""
        if (kv := grid.buses[start].kv) != grid.buses[end].kv:
            grid.transformers.append((start, end))
            return False
        grid.lines.append(Line(start, end, per_unit * kv**2 / rating_mva, True, capacity_kva))
        return True

    opened = {switch.id("element") for switch in _open_switches(net, "t")}
    within_level = []
    for trafo, (high, low) in connected("trafo", "hv_bus", "lv_bus"):
        z, r = trafo.number("vk_percent") / 100, trafo.number("vkr_percent") / 100
        rating_mva = trafo.number("sn_mva") * trafo.number("parallel", 1)
        per_unit = complex(r, math.sqrt(max(z**2 - r**2, 0)))
        if trafo.index not in opened and add(high, low, per_unit, rating_mva, 1000 * rating_mva):
            within_level.append(f"{high}-{low}")
    note_taps(within_level, findings)

    open_ends = {(switch.id("element"), switch.id("bus")) for switch in _open_switches(net, "t3")}
    for trafo, buses in connected("trafo3w", "hv_bus", "mv_bus", "lv_bus"):
        ends = [bus for bus in buses if (trafo.index, bus) not in open_ends]
        grid.transformers += [(ends[0], other) for other in ends[1:]]

    for element, (start, end) in connected("impedance", "from_bus", "to_bus"):
        there, back = (
            complex(element.number(f"r{way}_pu"), element.number(f"x{way}_pu")) for way in ("ft", "tf")
        )
        if add(start, end, (there + back) / 2, element.number("sn_mva"), None):
            findings.note(notice("Impedance elements became lines, with the mean of their two directions."))
