"""A generated district some times the size of Longgang, with its density, loads and tariff."""

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree, distance_matrix

from geodata import load_case
from model.arrays import Floats
from model.case import Case

KM_PER_DEGREE = 111.2
DETOUR = 1.1


def _scatter(count: int, side: float, random: np.random.Generator) -> Floats:
    """Irregular but without clumps or voids, as the junctions of a town are."""
    return kmeans2(random.uniform(0, side, (8 * count, 2)), count, iter=3, minit="points", seed=random)[0]


def _links(points: Floats, count: int, random: np.random.Generator) -> list[tuple[int, int, float]]:
    """A spanning tree, and then mostly short links between neighbours."""
    km = distance_matrix(points, points)
    tree = {(min(pair), max(pair)) for pair in zip(*minimum_spanning_tree(km).nonzero(), strict=True)}
    sides = np.sort(Delaunay(points).simplices[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2))
    others = sorted(
        sorted(set(map(tuple, sides)) - tree), key=lambda pair: km[pair] * random.uniform(0.7, 1.3)
    )
    pairs = sorted([*tree, *others[: count - len(tree)]])
    return [(int(one), int(other), round(DETOUR * km[one, other], 3)) for one, other in pairs]


def large_case(times: int = 10, substations: int = 10, seed: int = 0) -> Case:
    model, random = load_case("longgang"), np.random.default_rng(seed)
    spread = np.std([(hub.lon or 0, hub.lat or 0) for hub in model.hubs], axis=0) * KM_PER_DEGREE
    side = np.sqrt(12 * spread.prod() * times)
    hubs = _scatter(times * len(model.hubs), side, random)
    nodes = _scatter(times * len(model.nodes), side, random)
    sources = KDTree(nodes).query(kmeans2(nodes, substations, iter=30, minit="++", seed=seed)[0])[1]
    loads = [node for node in model.nodes if node.kind == "load"]
    zones = sorted({node.zone for node in loads})
    patches, zone_of = KDTree(hubs[: 12 * times]), random.integers(len(zones), size=12 * times)

    def place(index: int, point: Floats) -> dict[str, object]:
        lon, lat = point / KM_PER_DEGREE
        return {"id": str(index + 1), "zone": zones[zone_of[patches.query(point)[1]]], "lon": lon, "lat": lat}

    def load(index: int) -> dict[str, object]:
        if index in sources:
            return {"kind": "substation", "p_kw": 0, "q_kvar": 0}
        like = loads[random.integers(len(loads))]
        return {"kind": "load", "p_kw": like.p_kw, "q_kvar": like.q_kvar}

    def rows(links: list[tuple[int, int, float]]) -> list[dict[str, object]]:
        return [{"from": str(one + 1), "to": str(other + 1), "length_km": km} for one, other, km in links]

    # As in Longgang, five corridors leave each substation.
    corridors = {link[:2]: link for link in _links(nodes, times * len(model.corridors), random)}
    for source in sources:
        for km, other in zip(*KDTree(nodes).query(nodes[source], range(2, 7)), strict=True):
            one, other = sorted((int(source), int(other)))
            corridors[one, other] = (one, other, round(DETOUR * km, 3))
    feeding = KDTree(nodes).query(hubs)[1]
    people = random.choice([hub.population for hub in model.hubs], len(hubs))
    fleet = {"fleet_min": 2987 * times, "fleet_max": 4011 * times, "min_stations": 4 * times}
    return Case.model_validate(
        {
            "name": f"Generated district, {times} times Longgang",
            "nominal_kv": model.nominal_kv,
            "study": model.study | fleet,
            "nodes": [place(i, point) | load(i) for i, point in enumerate(nodes)],
            "corridors": rows(list(corridors.values())),
            "hubs": [
                place(i, point) | {"population": people[i], "node": str(feeding[i] + 1)}
                for i, point in enumerate(hubs)
            ],
            "roads": rows(_links(hubs, times * len(model.roads), random)),
            "profiles": model.profiles,
            "behaviour": model.behaviour,
        }
    )
