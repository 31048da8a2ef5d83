import geopandas
import numpy as np
import pandas
import pytest
import shapely

from geodata import load_case
from model.middle.roads import road_map
from model.solve import solve
from model.study_checks import make_study
from tests.geodata.samples import notes, only_fault
from tests.geodata.towns import (
    CROSSINGS,
    EARTH,
    EAST,
    NORTH,
    SOUTH,
    STEP,
    WEST,
    build,
    frame,
    geojson,
    halves,
    positions,
    streets,
)


def with_more(*lines, **columns):
    return geojson(pandas.concat([streets(), frame(map(shapely.LineString, lines), **columns)]))


def hubs_off_the_grid(reading):
    return int(
        (np.abs(positions(reading.case.hubs)[:, None] - CROSSINGS).sum(axis=2).min(axis=1) > 1e-5).sum()
    )


@pytest.mark.parametrize(("hubs", "nodes"), [(12, 8), (5, 20), (1, 2), (36, 36)])
def test_distances_on_a_grid_of_streets_are_the_blocks_walked(hubs, nodes):
    case = build(hubs=hubs, nodes=nodes).case
    assert (len(case.hubs), len(case.nodes)) == (hubs, nodes)
    block_m = np.array(
        [
            EARTH.line_length([WEST, WEST + STEP], [22.7125] * 2),
            EARTH.line_length([WEST] * 2, [SOUTH, SOUTH + STEP]),
        ]
    )
    points = positions(case.hubs)
    walked_m = np.abs(points[:, None] - points) / STEP @ block_m
    assert road_map(case).distance_m == pytest.approx(walked_m, rel=0.021, abs=3)
    for link in (*case.roads, *case.corridors):
        assert EARTH.line_length(*zip(*link.geometry, strict=True)) == pytest.approx(
            1000 * link.length_km, abs=3
        )


def test_a_dual_carriageway_a_ramp_and_a_flyover_add_no_hub():
    twin = [(WEST - 0.002, SOUTH + STEP + 0.0002), (EAST + 0.002, SOUTH + STEP + 0.0002)]
    assert len(build(with_more(twin, highway="residential")).case.hubs) == 36
    ramp = [(WEST + 0.0022, NORTH), (WEST + 0.0028, NORTH + 0.0001), (WEST + STEP, NORTH + 0.0006)]
    assert hubs_off_the_grid(build(with_more(ramp, highway="secondary"))) == 0
    flyover = [(WEST + STEP / 2, SOUTH - 0.002), (WEST + STEP / 2, NORTH + 0.002)]
    assert hubs_off_the_grid(build(with_more(flyover, highway="primary"))) == 6
    assert hubs_off_the_grid(build(with_more(flyover, highway="primary", bridge="yes"))) == 0


@pytest.mark.parametrize(("gap", "columns"), [(0.00005, {}), (0, {"bridge": "yes"})])
def test_a_street_that_stops_just_short_or_is_a_bridge_still_joins(gap, columns):
    lane = [(WEST + STEP / 2, SOUTH + gap), (WEST + STEP / 2, SOUTH + STEP - gap)]
    assert hubs_off_the_grid(build(with_more(lane, highway="primary", **columns))) == 2


def test_a_box_takes_its_share_of_streets_and_people():
    box = f"{WEST - 0.002},{SOUTH - 0.002},{WEST + 0.01875},{NORTH + 0.002}"
    case = build(population=geojson(halves(Pop=[10_000, 40_000])), box=box).case
    assert len(case.hubs) == 24
    assert sum(hub.population for hub in case.hubs) == pytest.approx(30_000, abs=15)
    assert sum(point.population for point in case.population) == pytest.approx(30_000, rel=1e-3)


def test_people_go_to_their_nearest_hub():
    points = frame(shapely.points(CROSSINGS[[0, 7]] + 0.0005), residents=[700, 300])
    case = build(population=geojson(points), hubs=36).case
    peopled = {hub.population: (hub.lon, hub.lat) for hub in case.hubs if hub.population}
    assert np.array([peopled[700], peopled[300]]) == pytest.approx(CROSSINGS[[0, 7]], abs=1e-5)


def test_a_feature_of_several_points_shares_its_people():
    case = build(population=geojson(frame([shapely.MultiPoint(CROSSINGS[[0, 35]])], pop=900))).case
    assert [hub.population for hub in case.hubs if hub.population] == [450, 450]


def test_given_substations_and_load_are_kept():
    reading = build(substations=("114.2012,22.7013", f"{EAST} {NORTH}"), load_kw=5000, nodes=10)
    nodes = reading.case.nodes
    assert [(n.lon, n.lat) for n in nodes if n.kind == "substation"] == [
        (114.2012, 22.7013),
        (114.225, 22.725),
    ]
    assert (len(nodes), sum(node.p_kw for node in nodes)) == (10, pytest.approx(5000, abs=0.5))
    assert "Modelled: substations" not in notes(reading)


@pytest.mark.parametrize("substations", [(), (f"{WEST},{SOUTH}",)])
def test_a_crowded_town_still_has_a_plan(substations):
    reading = build(
        population=geojson(halves(pop=[600_000, 400_000])), substations=substations, hubs=12, nodes=24
    )
    case = reading.case
    assert ("loads and fleet were cut" in notes(reading)) == bool(substations)
    assert solve(case, make_study(case, {"gap": 0.2})).ac.within_limits


def test_what_is_assumed_is_listed_and_marked():
    reading = build()
    for words in (
        "people live along each km",
        "zones follow the density",
        "substations, 1 in all",
        "kW of load",
        "a fleet of",
    ):
        assert any(words in str(note) and str(note).startswith("Modelled") for note in reading.notes)
    assert reading.case.hubs[0].extra == {"modelled": "zone population node"}
    assert "Modelled: population, zones, loads" in reading.case.description

    informed = build(
        population=geojson(halves(pop=[1, 1])), land_use=geojson(halves(landuse=["retail", "forest"]))
    )
    assert informed.case.nodes[0].extra == {"modelled": "position p_kw q_kvar"}
    assert "match no zone, and were ignored: forest" in notes(informed)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hubs": 37}, "The roads have 36 junctions, and 37 are needed"),
        ({"hubs": 0}, "hubs is 0, but must be from 1 to 2,000"),
        ({"box": "1,2,3"}, "is not a box"),
        ({"box": "22.7,114.2,22.8,114.3"}, "swapped"),
        ({"box": "1,1,2,2"}, "No road lies in the box"),
        ({"substations": ("22.7,114.2",)}, "swapped"),
        ({"substations": ("113,22",)}, "km from the rest of the district"),
        ({"substations": ("114.2,22.7",) * 2}, "at the same place"),
        ({"crs": "Amap"}, "is not known"),
    ],
)
def test_faults_of_an_order(options, message):
    assert message in only_fault(build(**options))


@pytest.mark.parametrize("name", ["roads-with-ids", "roads-unnoded"])
def test_longgang_from_its_real_layers(run_cli, shared, tmp_path, name):
    roads, zones = (shared / "geodata" / f"{layer}.geojson" for layer in (name, "population-zones"))
    ran = run_cli(
        "build", "--roads", roads, "--population", zones, "--hubs", 68, "--nodes", 47, "--out", tmp_path
    )
    assert ran.status == 0
    assert "6 features give no population" in ran.err
    case = load_case(tmp_path)
    assert (len(case.hubs), len(case.nodes)) == (68, 47)

    real = geopandas.read_file(roads).to_crs(4547).union_all()
    drawn = frame(shapely.LineString(link.geometry) for link in (*case.roads, *case.corridors)).to_crs(4547)
    assert drawn.within(real.buffer(12, 2)).all()  # nothing cuts across a block
    hubs = frame(shapely.points(positions(case.hubs))).to_crs(4547)
    assert np.sort([hubs.distance(hub) for hub in hubs.geometry], axis=1)[:, 1].min() > 200
    exits = hubs.buffer(120).boundary.intersection(real).count_geometries()
    assert exits.min() >= 3
    everyone = geopandas.read_file(zones).population.sum()
    assert 0.85 * everyone < sum(hub.population for hub in case.hubs) <= everyone
    assert solve(case, make_study(case, {"gap": 0.1})).ac.within_limits
