import numpy as np
import pytest

from geodata.chinese_offsets import wgs84_to_bd09, wgs84_to_gcj02
from geodata.coordinates import system_named, system_of_wkt
from model.errors import InputError
from tests.geodata.samples import CLEAN, TEXTS, only_fault, read, rows_of, text_of

PLAIN = {
    "population": None,
    "corridors": [('"LINESTRING (114.24 22.72, 114.245 22.7215, 114.25 22.72)"', "")],
}


def moved(table, move):
    header, *rows = rows_of(TEXTS[f"{table}.csv"])
    lon = header.index("lon")
    for row in rows:
        row[lon : lon + 2] = move(float(row[lon]), float(row[lon + 1]))
    return text_of([header, *rows])


def read_in(crs, move):
    heading = [("[study]", f'crs = "{crs}"\n[study]')]
    return read(case=heading, nodes=moved("nodes", move), hubs=moved("hubs", move), **PLAIN)


def web_mercator(lon, lat):
    return 6378137 * np.radians(lon), 6378137 * np.arcsinh(np.tan(np.radians(lat)))


def points(places):
    return np.array([(place.lon, place.lat) for place in places])


def test_the_chinese_offsets_match_the_figures_that_coordtransform_publishes():
    point = np.array([[116.404, 39.915]])
    gcj02 = wgs84_to_gcj02(point)
    assert gcj02[0] == pytest.approx([116.41024449916938, 39.91640428150164], abs=1e-9)
    same_in_gcj02 = system_named("GCJ-02").to_wgs84(point)
    assert wgs84_to_bd09(same_in_gcj02)[0] == pytest.approx([116.41036949371029, 39.92133699351021], abs=1e-7)


@pytest.mark.parametrize(
    ("crs", "move"),
    [
        ("EPSG:3857", web_mercator),
        ("epsg:4490", lambda lon, lat: (lon, lat)),  # latitude first by its definition
        ("GCJ-02", lambda *point: wgs84_to_gcj02(np.array([point]))[0]),
        ("bd09", lambda *point: wgs84_to_bd09(np.array([point]))[0]),
    ],
)
def test_positions_become_wgs84(crs, move):
    case = read_in(crs, move).case
    assert points(case.nodes) == pytest.approx(points(CLEAN.nodes), abs=1e-7)
    assert points(case.hubs) == pytest.approx(points(CLEAN.hubs), abs=1e-7)


def test_shapes_and_population_are_converted_too():
    case = read(case=[("[study]", 'crs = "GCJ-02"\n[study]')]).case
    assert case.corridors[0].geometry[0] == (case.nodes[0].lon, case.nodes[0].lat)
    assert wgs84_to_gcj02(points(case.population)) == pytest.approx(points(CLEAN.population), abs=1e-7)


def test_a_gauss_krueger_grid_is_read_east_first():
    assert system_named("EPSG:4547").to_wgs84(np.array([[500_000.0, 2_513_500]]))[0] == pytest.approx(
        [114, 22.719], abs=1e-3
    )


@pytest.mark.parametrize(
    ("crs", "move", "message"),
    [
        ("EPSG:4326", lambda lon, lat: (lat, lon), "seem to be swapped"),
        ("GCJ-02", lambda lon, lat: (lat, lon), "seem to be swapped"),
        ("EPSG:4326", web_mercator, "looks like metres, not degrees"),
        ("EPSG:4547", lambda lon, lat: (lon, lat), "looks like degrees"),
        ("EPSG:4547", lambda lon, lat: (2_513_500 + lat, 524_000 + lon), "seem to be swapped"),
        ("GCJ-02", lambda lon, lat: (lon - 200, lat), "outside the area of GCJ-02"),
    ],
)
def test_a_mix_up_is_named_once_a_table(crs, move, message):
    faults = read_in(crs, move).faults
    assert [(fault.file, fault.column) for fault in faults] == [("nodes.csv", "lon"), ("hubs.csv", "lon")]
    assert all(message in str(fault) for fault in faults)


def test_one_row_that_is_swapped_or_astray():
    assert "row 6, column lon: Longitude and latitude seem" in only_fault(
        read(nodes=[("114.26,22.725", "22.725,114.26")])
    )
    assert "km from the rest" in only_fault(read(nodes=[("114.26,22.725", "0,0")]))
    assert "column geometry: Longitude and" in only_fault(
        read(corridors=[("114.245 22.7215", "22.7215 114.245")])
    )


def test_swaps_that_stay_on_the_globe():
    def north(lon, lat):
        return lon - 104, lat + 30

    def turned(lon, lat):
        return north(lon, lat)[::-1]

    one_table = read(nodes=moved("nodes", north), hubs=moved("hubs", turned), **PLAIN)
    assert "hubs.csv, row 2, column lon: Longitude and latitude seem" in only_fault(one_table)

    corridors = "from,to,length_km\n1,2,0.68\n2,3,1.12\n3,007,0.68\n1,007,1.12\n2,N5,0.88\n3,N5,0.88\n"
    rest = {"corridors": corridors, "population": None}
    assert not read(nodes=moved("nodes", north), hubs=moved("hubs", north), **rest).faults
    assert "fit only that way" in only_fault(
        read(nodes=moved("nodes", turned), hubs=moved("hubs", turned), **rest)
    )


@pytest.mark.parametrize(
    "name", ["+proj=longlat +nadgrids=grid.gsb", "EPSG:999999", "EPSG:5703", "EPSG:4978"]
)
def test_only_the_code_of_a_map_reaches_proj(name):
    with pytest.raises(InputError, match="is not known"):
        system_named(name)


def test_a_definition_that_names_a_file_is_refused():
    wkt = (
        'GEOGCS["x",DATUM["y",SPHEROID["z",6378137,298.257]{}],PRIMEM["Greenwich",0],UNIT["d",0.01745329252]]'
    )
    assert system_of_wkt(wkt.format(""), "a.prj").in_degrees
    with pytest.raises(InputError, match="cannot be used"):
        system_of_wkt(wkt.format(',EXTENSION["PROJ4_GRIDS","grid.gsb"]'), "a.prj")
