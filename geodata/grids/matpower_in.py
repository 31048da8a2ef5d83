"""A MATPOWER case file, by its CASEFORMAT: MW, MVAr, and impedances per unit of baseMVA and baseKV."""

import codecs
from pathlib import PurePath

import numpy as np

from geodata.encodings import decode
from geodata.faults import Findings
from geodata.grids.grid import Bus, Grid, Line, note_dead_buses, note_taps
from geodata.grids.matlab import read_variables
from model.errors import refusal
from model.notices import notice
from model.value_checks import some_ids

COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
}
MAY_BE_INFINITE = {"QMAX", "QMIN", "MBASE", "RATE_A", "RATE_B", "RATE_C", "VMAX", "VMIN"}
REFERENCE, ISOLATED = 3, 4
CONSTANTS = {name: i for names in COLUMNS.values() for i, name in enumerate(names.split(), start=1)}
CONSTANTS |= {"PMAX": 9, "PMIN": 10, "ANGMIN": 12, "ANGMAX": 13, "PQ": 1, "PV": 2, "REF": 3, "NONE": 4}

MatrixRow = dict[str, float]


def read_matpower(content: bytes, file: str, kv: float | None, findings: Findings) -> Grid:
    # Only comments and names can hold other letters, and neither is read.
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    plain = content if wide else content.replace("\xa0".encode(), b" ").decode("ascii", "ignore").encode()
    variables = read_variables(decode(plain, file, findings), file, {*COLUMNS, "dcline"}, CONSTANTS)
    base_mva = variables.get("baseMVA", 0)
    if not 0 < base_mva < np.inf:
        raise refusal(notice("This is not a MATPOWER case: it sets no $name.", name="baseMVA"), file)
    buses, generators, branches = (_records(variables.get(name), name, file) for name in COLUMNS)
    if any(row[2] > 0 for row in variables.get("dcline", ())):
        findings.fault(
            notice("voltsite cannot model $kind. Take it out of service first.", kind="dcline"), file
        )

    grid = Grid(PurePath(file).stem, file, "MATPOWER")
    _add_buses(grid, buses, kv, findings)
    known = {_id(bus["BUS_I"]) for bus in buses}
    named = [
        _id(row[key]) for row in generators + branches for key in ("GEN_BUS", "F_BUS", "T_BUS") if key in row
    ]
    if unknown := [name for name in dict.fromkeys(named) if name not in known]:
        raise refusal(notice("These buses are used but not defined: $ids.", ids=some_ids(unknown)), file)
    for generator in generators:
        if generator["GEN_STATUS"] > 0 and (bus := _id(generator["GEN_BUS"])) in grid.sources:
            grid.sources[bus] = generator["VG"]
        elif generator["GEN_STATUS"] > 0 and bus in grid.buses:
            grid.add_as_load("gen", bus, -1000 * complex(generator["PG"], generator["QG"]))
    _add_branches(grid, branches, base_mva, findings)
    return grid


def _id(number: float) -> str:
    return f"{number:.15g}"


def _records(matrix: object, name: str, file: str) -> list[MatrixRow]:
    columns = COLUMNS[name].split()
    if not isinstance(matrix, np.ndarray):
        raise refusal(notice("This is not a MATPOWER case: it sets no $name.", name=name), file)
    if len(matrix) and matrix.shape[1] < len(columns):
        raise refusal(notice("$table needs at least $count columns.", table=name, count=len(columns)), file)
    for place, column in enumerate(columns if len(matrix) else ()):
        if column not in MAY_BE_INFINITE and not (np.abs(matrix[:, place]) < 1e15).all():
            raise refusal(
                notice("$table has a $column that is not a number.", table=name, column=column), file
            )
    return [dict(zip(columns, row, strict=False)) for row in matrix.tolist()]


def _add_buses(grid: Grid, buses: list[MatrixRow], kv: float | None, findings: Findings) -> None:
    for bus in buses:
        name = _id(bus["BUS_I"])
        if name in grid.buses:
            findings.fault(notice('The id "$id" is used twice.', id=name), grid.file)
        if bus["BUS_TYPE"] == ISOLATED:
            continue
        if bus["BASE_KV"] <= 0 and not kv:
            problem = notice(
                "Bus $id has no baseKV, so ohms cannot be worked out. Give the voltage in kV.", id=name
            )
            raise refusal(problem, grid.file)
        grid.buses[name] = Bus(
            kv=bus["BASE_KV"] if bus["BASE_KV"] > 0 else kv or 0,
            load_kva=1000 * complex(bus["PD"], bus["QD"]),
            v_min_pu=bus["VMIN"],
            v_max_pu=bus["VMAX"],
        )
        if bus["GS"] or bus["BS"]:
            grid.add_as_load("shunt (Gs, Bs)", name, 1000 * complex(bus["GS"], -bus["BS"]))
        if bus["BUS_TYPE"] == REFERENCE:
            grid.sources[name] = bus["VM"]
    note_dead_buses([_id(bus["BUS_I"]) for bus in buses if bus["BUS_TYPE"] == ISOLATED], findings)


def _add_branches(grid: Grid, branches: list[MatrixRow], base_mva: float, findings: Findings) -> None:
    tapped = []
    for branch in branches:
        start, end, closed = _id(branch["F_BUS"]), _id(branch["T_BUS"]), branch["BR_STATUS"] > 0
        if start not in grid.buses or end not in grid.buses:
            continue
        if (kv := grid.buses[start].kv) != grid.buses[end].kv:
            grid.transformers += [(start, end)] if closed else []
            continue
        if branch["TAP"] not in (0, 1) or branch["SHIFT"]:
            tapped.append(f"{start}-{end}")
        impedance_ohm = complex(branch["BR_R"], branch["BR_X"]) * kv**2 / base_mva
        capacity_kva = 1000 * branch["RATE_A"] if 0 < branch["RATE_A"] < np.inf else None
        charging_kvar = 1000 * branch["BR_B"] * base_mva
        grid.lines.append(Line(start, end, impedance_ohm, closed, capacity_kva, charging_kvar=charging_kvar))
    note_taps(tapped, findings)
