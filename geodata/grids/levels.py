"""A case has one voltage level. What feeds it becomes substations, and what it feeds becomes loads."""

import math
from collections import Counter, defaultdict

from geodata.faults import Findings
from geodata.grids.grid import Grid, rounded
from model.errors import refusal
from model.islands import islands
from model.notices import notice
from model.value_checks import some_ids

MEDIUM_KV = (1, 52)


def _spoken(levels: set[float]) -> str:
    return ", ".join(f"{kv:.6g}" for kv in sorted(levels, reverse=True))


def choose_level(grid: Grid, wanted_kv: float | None, findings: Findings) -> float:
    """Unless told, the medium-voltage level with the most lines."""
    for line in grid.lines:
        if grid.buses[line.start].kv != grid.buses[line.end].kv:
            problem = notice("The line $line joins two voltage levels.", line=f"{line.start}-{line.end}")
            findings.fault(problem, grid.file)
    findings.raise_faults()
    counts = Counter(grid.buses[line.start].kv for line in grid.lines if line.impedance_ohm)
    if not counts:
        raise refusal(notice("The network has no lines."), grid.file)
    if wanted_kv is None:
        kv = max(counts, key=lambda level: (MEDIUM_KV[0] < level <= MEDIUM_KV[1], counts[level]))
    else:
        kv = min(counts, key=lambda level: abs(level - wanted_kv))
        if not math.isclose(kv, wanted_kv, rel_tol=0.01):
            problem = notice(
                "No line is at $kv kV. The network has lines at: $levels kV.",
                kv=f"{wanted_kv:g}",
                levels=_spoken(set(counts)),
            )
            raise refusal(problem, grid.file)
    if others := {bus.kv for bus in grid.buses.values()} - {kv}:
        remark = notice(
            "A case has one voltage level: $kv kV was kept. The other levels are $levels kV.",
            kv=f"{kv:.6g}",
            levels=_spoken(others),
        )
        findings.note(remark)
    return kv


def reduce_to_level(grid: Grid, kv: float, findings: Findings) -> tuple[dict[str, complex], dict[str, float]]:
    """The load at each bus of the level, and the voltage held at each of its substations."""
    loads = {name: bus.load_kva for name, bus in grid.buses.items() if bus.kv == kv}
    substations = {name: held for name, held in grid.sources.items() if name in loads}
    links = grid.transformers + [(line.start, line.end) for line in grid.lines if line.closed]
    meets = defaultdict(list)
    for one, other in grid.transformers + [ends[::-1] for ends in grid.transformers]:
        if other in loads:
            meets[one].append(other)
        if one in loads and other in loads:
            problem = notice(
                "A three-winding transformer joins the buses $ids within one level.", ids=f"{one}, {other}"
            )
            raise refusal(problem, grid.file)

    fed, carried, carried_kva, beside_kva = [], [], 0j, 0j
    for part in islands((name for name in grid.buses if name not in loads), links):
        touching = list(dict.fromkeys(bus for name in part for bus in meets[name]))
        part_kva = sum(grid.buses[name].load_kva for name in part)
        if held := [grid.sources[name] for name in part if name in grid.sources]:
            substations |= dict.fromkeys(touching, min(held))
            fed += touching
        if held or not touching:
            beside_kva += part_kva
            continue
        carried += touching
        carried_kva += part_kva
        for bus in touching:
            loads[bus] += part_kva / len(touching)

    if fed:
        remark = notice(
            "The buses $ids are fed through transformers, and became substations. The transformers' taps, "
            "losses and ratings were left out.",
            ids=some_ids(fed),
        )
        findings.note(remark)
    if carried:
        remark = notice(
            "$kw kW behind transformers moved, without losses, to the buses that feed it: $ids.",
            kw=rounded(carried_kva.real),
            ids=some_ids(list(dict.fromkeys(carried))),
        )
        findings.note(remark)
    if beside_kva:
        remark = notice(
            "$kw kW and $kvar kvar at other levels are not fed through this one, and were left out.",
            kw=rounded(beside_kva.real),
            kvar=rounded(beside_kva.imag),
        )
        findings.note(remark)
    if not substations:
        raise refusal(
            notice("No external grid or reference bus feeds the $kv kV level.", kv=f"{kv:.6g}"), grid.file
        )
    return loads, substations
