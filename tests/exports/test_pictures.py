import io
import math
import xml.etree.ElementTree as ElementTree
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.font_manager import fontManager
from PIL import Image
from pyproj import Geod

from model.errors import InputError
from plans.display.maps.palette import STATIONS
from plans.exports import export, export_bytes, fonts
from plans.exports.labels import Labels
from plans.exports.poster import thumbnail
from plans.exports.sheet import Box
from tests.exports.plans_to_export import MARKUP, MATHS, STATION_NAMES, awkward, large, longgang, network_only
from tests.exports.readers import exported, svg_shapes, svg_texts


def nodes_on_paper(content):
    return np.array(
        [np.mean([np.min(s, axis=0), np.max(s, axis=0)], axis=0) for s in svg_shapes(content, "voltages")]
    )


def paper_position(lon, lat):
    """From the outermost nodes, as the SVG has them."""
    drawn, nodes = nodes_on_paper(exported(longgang, "svg")), longgang().case.nodes
    lons, lats = sorted(node.lon for node in nodes), sorted(node.lat for node in nodes)
    (left, top), (right, bottom) = drawn.min(axis=0), drawn.max(axis=0)
    x = left + (right - left) * (lon - lons[0]) / (lons[-1] - lons[0])
    return x, bottom + (top - bottom) * (lat - lats[0]) / (lats[-1] - lats[0])


def test_the_svg_says_what_a_map_must():
    plan, texts = longgang(), svg_texts(exported(longgang, "svg"))
    assert texts[0] == plan.case.name
    assert set(plan.plan.stations) == {text.partition(" #")[2] for text in texts if " #" in text}
    assert {"Longgang Avenue /", "Longcheng South Road #1"} <= set(texts)
    assert {"N", "1 km", "Substation", "Chargers + solar + battery", "People per km²"} <= set(texts)
    assert {f"CNY {plan.costs.planning / 1e6:.2f} M", f"{100 * plan.ac.v_min_pu:.1f} %"} <= set(texts)
    assert plan.case.description in " ".join(texts)
    assert "© OpenStreetMap contributors" in " ".join(texts)


def test_every_node_and_line_is_where_the_snapshot_puts_it():
    plan, content = longgang(), exported(longgang, "svg")
    places = {node.id: paper_position(node.lon, node.lat) for node in plan.case.nodes}
    drawn = nodes_on_paper(content)
    assert len(drawn) == len(places)
    assert all(np.linalg.norm(drawn - place, axis=1).min() < 0.02 for place in places.values())

    def node_at(point):
        return next(node for node, place in places.items() if math.dist(place, point) < 0.05)

    lines = [sorted((node_at(shape[0]), node_at(shape[-1]))) for shape in svg_shapes(content, "lines")]
    assert sorted(lines) == sorted(map(sorted, plan.plan.lines))


def test_the_scale_bar_is_true_in_every_direction():
    [bar] = svg_shapes(exported(longgang, "svg"), "scale-bar")
    mm_per_km = np.ptp(bar, axis=0)[0]
    for a, b in combinations(longgang().case.nodes[::6], 2):
        on_paper = math.dist(paper_position(a.lon, a.lat), paper_position(b.lon, b.lat))
        metres = Geod(ellps="WGS84").inv(a.lon, a.lat, b.lon, b.lat)[2]
        assert 1000 * on_paper / mm_per_km == pytest.approx(metres, rel=0.002)


def test_the_png_is_a4_at_300_dpi_with_each_station_in_its_place():
    plan, picture = longgang(), Image.open(io.BytesIO(exported(longgang, "png")))
    assert picture.size == (3507, 2480)
    assert picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    pixels, hubs = np.array(picture.convert("RGB")), {hub.id: hub for hub in plan.case.hubs}
    for count, (station, colour) in enumerate(zip(plan.plan.stations, STATIONS, strict=False), start=1):
        x, y = (round(mm * 300 / 25.4) for mm in paper_position(hubs[station].lon, hubs[station].lat))
        [pin] = svg_shapes(exported(longgang, "svg"), f"station-{count}")
        half = round(0.375 * np.ptp(pin, axis=0)[0] * 300 / 25.4)  # of a square within the pin
        around = pixels[y - half : y + half, x - half : x + half]
        assert (around == list(bytes.fromhex(colour[1:]))).all(axis=2).mean() > 0.5


def test_the_thumbnail_has_its_size():
    assert Image.open(io.BytesIO(thumbnail(longgang()))).size == (1260, 1020)


def test_a_schematic_has_no_scale_bar_and_no_north_and_says_so():
    content = exported(network_only, "svg")
    texts = svg_texts(content)
    assert not svg_shapes(content, "scale-bar")
    assert "N" not in texts
    assert "not to scale" in " ".join(texts)
    assert "OpenStreetMap" not in " ".join(texts)
    assert len(svg_shapes(content, "lines")) == len(network_only().plan.lines)


def test_all_forty_stations_are_named():
    assert len(large().plan.stations) == 40
    assert {f"Hub {hub}" for hub in large().plan.stations} <= set(svg_texts(exported(large, "svg")))


def test_users_text_is_neither_markup_nor_mathematics(chinese_font):
    content = exported(awkward, "svg")
    assert {f"{MARKUP} {MATHS}", *STATION_NAMES} <= {text.rsplit(" #", 1)[0] for text in svg_texts(content)}
    assert not any(part.tag.endswith(("}img", "}script")) for part in ElementTree.fromstring(content).iter())


@pytest.mark.parametrize("seed", range(5))
def test_labels_stay_in_the_frame_and_clear_of_everything(seed):
    rng, frame = np.random.default_rng(seed), Box(0, 0, 120, 90)
    marks = [Box.around(*rng.uniform(3, 87, 2), 4, 4) for _ in range(60)]
    labels = Labels(frame, [], [])
    labels.taken, labels.marks = list(marks), list(marks)
    placed = list(filter(None, (labels.place(mark, rng.uniform(5, 20), 3.5, reach=20) for mark in marks)))
    assert len(placed) > 50
    for position, a in enumerate(placed):
        assert 0 < a.left < a.right < 120 and 0 < a.top < a.bottom < 90
        for b in marks + placed[:position]:
            assert a.right <= b.left or b.right <= a.left or a.bottom <= b.top or b.bottom <= a.top


def test_neither_matplotlibs_settings_nor_another_thread_reach_in(chinese_font):
    alone = [exported(longgang, "svg", language) for language in ("en", "zh")]
    with (
        matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}),
        ThreadPoolExecutor() as pool,
    ):
        together = list(pool.map(lambda language: export_bytes(longgang(), "svg", language), ("en", "zh")))
        assert matplotlib.rcParams["text.usetex"]
    assert together == alone


@pytest.fixture
def only_matplotlibs_fonts(monkeypatch):
    bundled = [font for font in fontManager.ttflist if font.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", bundled)


def test_without_a_chinese_font_only_chinese_is_refused(only_matplotlibs_fonts, monkeypatch, tmp_path):
    monkeypatch.setattr(fonts, "findSystemFonts", list)
    assert longgang().case.name in svg_texts(export_bytes(longgang(), "svg"))
    for plan, language in ((longgang(), "zh"), (awkward(), "en")):
        with pytest.raises(InputError, match="fonts-noto-cjk"):
            export(plan, tmp_path / "report.pdf", language)
    assert not list(tmp_path.iterdir())


def test_a_font_installed_after_that_message_is_found(chinese_font, only_matplotlibs_fonts):
    assert fonts.chinese_family() == chinese_font


@pytest.mark.parametrize(
    "text", ["word " * 60, "x" * 300, "最不利日，负荷（与光伏）。" * 20, "a 12 % b " * 30]
)
def test_wrapping_loses_nothing_and_fits(text, chinese_font):
    typeface = fonts.Typeface()
    lines = list(typeface.wrapped(text, 9, 50))
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(30 < typeface.width(line, 9) <= 50 for line in lines[:-1])
    assert not any(line.startswith(("，", "。", "）", "%")) for line in lines)


@pytest.mark.parametrize("named", ["(hub 14)", "(line 14-23)", "(node 9)"])
def test_an_id_stays_on_the_line_of_its_kind(named):
    typeface = fonts.Typeface()
    for room in range(25, 60):
        assert any(named in line for line in typeface.wrapped(f"Longcheng Avenue {named}", 9, room))
