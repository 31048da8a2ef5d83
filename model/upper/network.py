"""The candidate network as arrays."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.case import Case, Corridor, line_ends
from model.middle.roads import RoadMap, straight_km
from model.study import Study
from model.upper.economics import line_cost_per_km


@dataclass(frozen=True)
class Network:
    """Nodes are in the case's order. Corridors are too, followed by those that `all-pairs` adds."""

    node_ids: tuple[str, ...]
    is_substation: Flags  # (node,)
    corridors: tuple[Corridor, ...]
    ends: Ints  # (corridor, 2) nodes
    r_ohm: Floats
    x_ohm: Floats
    capacity_kva: Floats
    cost: Floats  # a year
    required: Flags
    forbidden: Flags

    @cached_property
    def vertex(self) -> Ints:
        """Each node's number once all substations are merged into vertex 0: a forest is then a tree."""
        return np.where(self.is_substation, 0, np.cumsum(~self.is_substation))

    @property
    def vertex_count(self) -> int:
        return int((~self.is_substation).sum()) + 1

    @cached_property
    def usable(self) -> Flags:
        """Not forbidden, and not between two substations."""
        return ~self.forbidden & ~self.is_substation[self.ends].all(axis=1)

    def allows(self, lines: tuple[int, ...]) -> bool:
        """Whether these hold every required line and no forbidden one."""
        return bool(
            self.required[list(lines)].sum() == self.required.sum() and self.usable[list(lines)].all()
        )

    def line_name(self, corridor: int) -> str:
        return f"{self.corridors[corridor].start}-{self.corridors[corridor].end}"


def nearest_hubs(case: Case) -> Ints:
    """(node,): where each node meets the roads."""
    return straight_km(case.nodes, case.hubs).argmin(axis=1)


def _unlisted_pairs(case: Case, roads: RoadMap) -> list[Corridor]:
    listed = {frozenset((corridor.start, corridor.end)) for corridor in case.corridors}
    hubs = nearest_hubs(case)
    # Two nodes may share their nearest hub, and no line is shorter than the straight one.
    km = np.maximum(roads.distance_m[np.ix_(hubs, hubs)] / 1000, straight_km(case.nodes, case.nodes).round(3))
    return [
        Corridor.model_validate({"from": one.id, "to": other.id, "length_km": km[i, j]})
        for (i, one), (j, other) in combinations(enumerate(case.nodes), 2)
        if frozenset((one.id, other.id)) not in listed
    ]


def _named(names: tuple[str, ...], corridors: tuple[Corridor, ...], node_ids: set[str]) -> Flags:
    pairs = {frozenset(ends) for name in names for ends in line_ends(name, node_ids)}
    return np.array([frozenset((c.start, c.end)) in pairs for c in corridors], dtype=bool)


def build_network(case: Case, study: Study, roads: RoadMap) -> Network:
    corridors = case.corridors
    if study.corridors == "all-pairs":
        corridors += tuple(_unlisted_pairs(case, roads))
    index = {node.id: i for i, node in enumerate(case.nodes)}
    km = np.array([corridor.length_km or 0.0 for corridor in corridors], dtype=float)

    def given_or(field: str, default: Floats | float) -> Floats:
        given = np.array([getattr(corridor, field) for corridor in corridors], dtype=float)
        return np.where(np.isnan(given), default, given)

    return Network(
        node_ids=tuple(index),
        is_substation=np.array([node.kind == "substation" for node in case.nodes]),
        corridors=corridors,
        ends=np.array([(index[c.start], index[c.end]) for c in corridors], dtype=np.int64).reshape(-1, 2),
        r_ohm=given_or("r_ohm", km * study.line_r_ohm_per_km),
        x_ohm=given_or("x_ohm", km * study.line_x_ohm_per_km),
        capacity_kva=given_or("capacity_kva", study.line_capacity_kva),
        cost=np.where([corridor.existing for corridor in corridors], 0.0, km * line_cost_per_km(study)),
        required=_named(study.require_lines, corridors, set(index)),
        forbidden=_named(study.forbid_lines, corridors, set(index)),
    )
