"""A plan as a pandapower network, loaded as in the hour of its lowest voltage."""

import json
import math
from typing import Any

from geodata.faults import optional_module
from model.case import Case
from model.notices import clock
from model.result import Result

LEAST_OHM = 1e-9  # pandapower starts from a DC power flow, which divides by the reactance


def pandapower_json(case: Case, result: Result) -> bytes:
    """Buses are in the order of the case's nodes, and named by their ids."""
    pandapower = optional_module("pandapower", "pandapower", "pandapower")
    day, study = result.day, result.study
    hour = day.hardest_hour
    net = pandapower.create_empty_network(name=f"{case.name}, {clock(hour)}")
    bus = {node.id: index for index, node in enumerate(case.nodes)}
    zones = [node.zone for node in case.nodes]
    limits = {"min_vm_pu": study.v_min_pu, "max_vm_pu": study.v_max_pu}
    pandapower.create_buses(net, len(bus), case.nominal_kv, name=list(bus), zone=zones, **limits)
    net.bus["geo"] = [None if n.lon is None else _geojson("Point", (n.lon, n.lat)) for n in case.nodes]
    for node in case.nodes:
        if node.kind == "substation":
            pandapower.create_ext_grid(net, bus[node.id], vm_pu=study.substation_pu, name=node.id)

    own_kw = {node.id: node.p_kw[hour] for node in day.nodes}
    for station in day.stations:
        charging, pv, storage = station.charging_kw[hour], station.pv_kw[hour], station.storage_kw[hour]
        own_kw[station.node] -= charging - pv + storage
        at, name = bus[station.node], f"Station {station.hub}"
        pandapower.create_load(net, at, charging / 1000, name=name)
        if study.station_type != "ev":
            pandapower.create_sgen(net, at, pv / 1000, name=name, type="PV")
        if study.station_type == "pv-ess-ev":
            pandapower.create_storage(net, at, storage / 1000, study.ess_kwh / 1000, name=name)
    pandapower.create_loads(
        net,
        [bus[node.id] for node in day.nodes],
        p_mw=[own_kw[node.id] / 1000 for node in day.nodes],
        q_mvar=[node.q_kvar[hour] / 1000 for node in day.nodes],
        name=[node.id for node in day.nodes],
    )
    _add_lines(pandapower, net, case, result, bus)
    return str(pandapower.to_json(net)).encode()


def _geojson(kind: str, coordinates: Any) -> str:
    return json.dumps({"coordinates": coordinates, "type": kind})


def _add_lines(pandapower: Any, net: Any, case: Case, result: Result, bus: dict[str, int]) -> None:
    """A line with no impedance is a closed switch, as pandapower has it."""
    lines = [line for line in result.day.lines if line.r_ohm or line.x_ohm]
    for line in result.day.lines:
        if not (line.r_ohm or line.x_ohm):
            pandapower.create_switch(
                net, bus[line.start], bus[line.end], "b", name=f"{line.start}-{line.end}"
            )
    if not lines:
        return
    lengths = [line.length_km or 1.0 for line in lines]
    pandapower.create_lines_from_parameters(
        net,
        [bus[line.start] for line in lines],
        [bus[line.end] for line in lines],
        length_km=lengths,
        r_ohm_per_km=[line.r_ohm / km for line, km in zip(lines, lengths, strict=True)],
        x_ohm_per_km=[max(line.x_ohm, LEAST_OHM) / km for line, km in zip(lines, lengths, strict=True)],
        c_nf_per_km=0.0,
        max_i_ka=[line.capacity_kva / (1000 * math.sqrt(3) * case.nominal_kv) for line in lines],
        name=[f"{line.start}-{line.end}" for line in lines],
    )
    net.line["geo"] = [line.geometry and _geojson("LineString", line.geometry) for line in lines]
