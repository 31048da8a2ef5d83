"""Modelled loads and substations, in a proportion that a medium-voltage network can serve."""

from typing import NamedTuple

import numpy as np

from geodata.building.links import Pairs, corridor_pairs, shortest_ways
from model.arrays import Floats
from model.study import Study

NOMINAL_KV = 10.0
KW_PER_PERSON = 0.035  # as in the bundled case
KVAR_PER_KW = 0.33
# What the shortest-path tree may use of the limits. The rest is for fluctuation and the stations.
USABLE_DROP_PU = 0.05
USABLE_CAPACITY = 0.6


class Supply(NamedTuple):
    substations: list[int]
    corridors: Pairs
    strain: float  # above 1, the loads leave too little room


def supply_from(substations: list[int], distances_m: Floats, neighbours: Pairs, load_kw: Floats) -> Supply:
    study = Study()
    corridors = corridor_pairs(distances_m, neighbours, substations)
    reach_m, parent = shortest_ways(distances_m, corridors, substations)
    outwards = [node for node in np.argsort(reach_m, kind="stable").tolist() if node not in substations]
    flow_kw, drop_pu = load_kw.copy(), np.zeros(len(load_kw))
    for node in reversed(outwards):
        flow_kw[parent[node]] += flow_kw[node]
    ohm_per_m = (study.line_r_ohm_per_km + KVAR_PER_KW * study.line_x_ohm_per_km) / 1000
    for node in outwards:
        line_drop = ohm_per_m * distances_m[node, parent[node]] * flow_kw[node] / (1000 * NOMINAL_KV**2)
        drop_pu[node] = drop_pu[parent[node]] + line_drop
    loading = flow_kw[outwards].max() * np.hypot(1, KVAR_PER_KW) / study.line_capacity_kva
    return Supply(substations, corridors, max(drop_pu.max() / USABLE_DROP_PU, loading / USABLE_CAPACITY))


def modelled_supply(distances_m: Floats, neighbours: Pairs, load_kw: Floats) -> Supply:
    """As few substations as will do, each at the centre of its load. A fifth of the nodes at most."""
    substations = [int((distances_m @ load_kw).argmin())]
    while True:
        supply = supply_from(substations, distances_m, neighbours, load_kw)
        if supply.strain <= 1 or len(substations) >= len(load_kw) // 5:
            return supply
        burden = np.minimum(distances_m, distances_m[substations].min(axis=0)) ** 2 @ load_kw
        burden[substations] = np.inf
        substations = _centred([*substations, int(burden.argmin())], distances_m, load_kw)


def _centred(substations: list[int], distances_m: Floats, load_kw: Floats) -> list[int]:
    for _round in range(5):
        nearest = distances_m[substations].argmin(axis=0)
        groups = [np.flatnonzero(nearest == place) for place in range(len(substations))]
        substations = [
            int(own[(distances_m[np.ix_(own, own)] ** 2 @ load_kw[own]).argmin()]) for own in groups
        ]
    return substations
