"""Files as spreadsheets and people write them give the clean case, or a fault that names the doubt."""

import datetime
import io
import re
import unicodedata
import zipfile

import openpyxl
import pytest

from geodata import load_case, read_uploads
from tests.geodata.samples import (
    CLEAN,
    SAMPLES,
    TEXTS,
    files,
    notes,
    only_fault,
    read,
    rows_of,
    text_of,
    zipped,
)

TABLES = [name.removesuffix(".csv") for name in TEXTS if name.endswith(".csv")]
KNOWN_HEADER = re.compile(r"^[^\n]*?(?=,owner|\n)")


def decimal_commas(text, separator):
    rows = [
        [cell.replace(".", ",") if re.fullmatch(r"[\d.]+", cell) else cell for cell in row]
        for row in rows_of(text)
    ]
    return text_of(rows, delimiter=separator)


WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text_of(rows_of(text), delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text_of(rows_of(text), delimiter=";"),
    "semicolons with decimal commas": lambda text: decimal_commas(text, ";"),
    "tabs with decimal commas": lambda text: decimal_commas(text, "\t"),
    "quoted decimal commas": lambda text: decimal_commas(text, ","),
    "all quoted": lambda text: text_of(rows_of(text), quoting=1),
    "stray spaces": lambda text: text_of([[f" {cell}\xa0" for cell in row] for row in rows_of(text)]),
    "spaces around quotes": lambda text: text_of(rows_of(text), quoting=1).replace('","', '" , "'),
    "capitals in the header": lambda text: KNOWN_HEADER.sub(lambda found: found[0].upper(), text),
    "words in the header": lambda text: KNOWN_HEADER.sub(
        lambda found: found[0].replace("_", " ").title(), text
    ),
    "a title": lambda text: "Riverside; loads, zones and more\nExported today,,\n\n" + text,
    "sep=": lambda text: "sep=;\n" + text_of(rows_of(text), delimiter=";"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n  \n"),
    "a trailing separator": lambda text: text.replace("\n", ",\n"),
    "an index column": lambda text: text_of([[index or "", *row] for index, row in enumerate(rows_of(text))]),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_table_saved_another_way(way):
    assert read(**{table: WAYS[way](TEXTS[f"{table}.csv"]) for table in TABLES}).case == CLEAN


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        ("nodes", [("lon,lat", "Longitude,Latitude")]),
        ("nodes", [("id,kind,zone,p_kw,q_kvar,lon,lat", "编号,类型,区域,有功（kW）,无功（kvar）,经度,纬度")]),
        ("nodes", [("substation", "变电站"), ("load", "LOAD"), ("2,LOAD,residential", "2,LOAD,Residential")]),
        ("nodes", [("\n2,", "\n2.0,"), ("\n3,", "\n3.0,")]),
        ("nodes", [("1250", '"1,250.0"'), ("420.5", "４２０．５"), ("380", "3.8E+02")]),
        ("nodes", [("1250", "1 250"), ("007", '"=""007"""')]),
        ("corridors", [("007", "7"), ("N5", "n5"), ("\n2,3,", "\n2.0,3.0,")]),
        ("corridors", [("true", "Yes"), ("false", "no")]),
        ("corridors", [("true", "是"), ("false", "否")]),
        ("corridors", [("true", "1"), ("false", "")]),
        ("corridors", [("1.05,,,,", "1.05,NA,n/a,-,")]),
        ("corridors", [("LINESTRING (114.24 22.72,", "MultiLineString Z((114.24 22.72 5,"), (')"', '))"')]),
        ("nodes", [("1250", '"1,250"')]),
        ("hubs", [("18120", '"18,120"')]),
        ("behaviour", [("19.5", "19:30"), (",18,", ",6 pm,"), ("1.1", "110%"), ("weekday", "工作日")]),
        ("sessions", [("19,7", "19:00,07:00:00"), ("22,24", "22.0,24:00")]),
        ("case", [("10.0", '"10"'), ("format = 1", 'Format\xa0= "1"'), ("= 0.5", '= "0.5"')]),
    ],
)
def test_other_spellings(table, changes):
    assert read(**{table: changes}).case == CLEAN


@pytest.mark.parametrize(
    "spell",
    [
        lambda hour: hour + 1,
        lambda hour: hour or 24,
        lambda hour: f"{hour:02}:00",
        lambda hour: f"{hour + 1}:00",
        lambda hour: f"{hour:02}:00-{hour + 1:02}:00",
        lambda hour: f"{hour % 12 or 12}:00 {'PM' if hour > 11 else 'AM'}",
    ],
)
def test_hours(spell):
    header, *rows = rows_of(TEXTS["profiles.csv"])
    reading = read(profiles=text_of([header, *([spell(int(row[0])), *row[1:]] for row in rows)]))
    assert reading.case == CLEAN
    assert ("1 to 24" in notes(reading)) == (spell(0) in (1, "1:00"))


def test_ids_that_only_look_alike_stay_apart():
    extra = "7,load,residential,1,1,,,\n1.10,load,residential,1,1,,,\n1.1,load,residential,1,1,,,\n"
    nodes, links = TEXTS["nodes.csv"] + extra, TEXTS["corridors.csv"] + "1,7,1\n1,1.10,1\n1,1.1,1\n"
    assert [link.end for link in read(nodes=nodes, corridors=links).case.corridors[-3:]] == [
        "7",
        "1.10",
        "1.1",
    ]
    assert '"07" could mean "007" or "7"' in only_fault(read(nodes=nodes, corridors=links + "2,07,1\n"))


@pytest.mark.parametrize(
    "roads",
    [
        "from;to;length_km\n1;2;1.250\n2;3;1.075\n",
        'from,to,length_km\n1,2,"1,250"\n2,3,"1,075"\n',
        "from\tto\tlength_km\n1\t2\t1,250\n2\t3\t1,075\n",
    ],
)
def test_a_mark_that_could_be_either_is_refused_until_declared(roads):
    faults = read(roads=roads).faults
    assert [fault.row for fault in faults] == [2, 3]
    assert "could be 1.2500 or 1250" in str(faults[0])
    if "1.250" in roads:
        assert read(roads=roads, case=[("[study]", 'decimal = "."\n[study]')]).case == CLEAN


def test_a_point_among_decimal_commas_is_not_taken_for_thousands():
    assert "could be 1.0750 or 1075" in only_fault(read(roads="from;to;length_km\n1;2;1,25\n2;3;1.075\n"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("龙岗中心城", "gbk"),
        ("住宅", "gbk"),  # valid UTF-8 too, by chance
        ("3号站（北）", "gbk"),
        ("Müller-Straße", "cp1252"),
        ("Größe", "cp1252"),  # valid GBK too
        ("Estação à 20 °C", "cp1252"),
    ],
)
def test_legacy_encodings(name, encoding):
    reading = read(hubs=TEXTS["hubs.csv"].replace("Ferry", name).encode(encoding))
    assert reading.case.hubs[0].name == name
    assert "The text was read as" in notes(reading)


@pytest.mark.parametrize("name", ["Логи", "Ελλάδα", "תל אביב", "Łódź", "龙岗", "Việt"])
def test_utf8_is_not_second_guessed(name):
    assert read(hubs=[("Ferry", unicodedata.normalize("NFD", name))]).case.hubs[0].name == name


@pytest.mark.parametrize(
    ("name", "encoding"), [("Набережная", "cp1251"), ("渡し場", "cp932"), ("A区", "gbk")]
)
def test_an_unclear_encoding_is_refused_until_declared(name, encoding):
    hubs = TEXTS["hubs.csv"].replace("Ferry", name).encode(encoding)
    assert re.match(r"hubs.csv, row 2: .*UTF-8", only_fault(read(hubs=hubs)))
    assert read(hubs=hubs, case=[("[study]", f'encoding = "{encoding}"\n[study]')]).case.hubs[0].name == name


def test_a_stray_byte_in_utf8_is_found():
    hubs = TEXTS["hubs.csv"].replace("Ferry", "Fähre").encode().replace(b"Market", b"Caf\xe9")
    assert only_fault(read(hubs=hubs)).startswith("hubs.csv, row 3:")


@pytest.mark.parametrize("folder", ["", "My case/", "a/b/", "算例\\"])
def test_zips(folder):
    litter = {"__MACOSX/My case/._nodes.csv": b"\0\5", f"{folder}.DS_Store": b"\0", f"{folder}~$a.xlsx": b""}
    content = zipped({folder + name.title(): text for name, text in files().items()} | litter)
    reading = read_uploads({"case.ZIP": content})
    assert (reading.case, reading.notes) == (CLEAN, ())


def test_a_zip_of_two_cases_is_refused():
    content = zipped({folder + name: text for name, text in files().items() for folder in ("a/", "b/")})
    assert "more than one case here: a, b" in only_fault(read_uploads({"two.zip": content}))


def test_a_zipped_workbook():
    content = zipped({"x/book.xlsx": (SAMPLES / "case-format-1.xlsx").read_bytes()})
    assert read_uploads({"case.zip": content}).case == CLEAN


def test_a_folder_with_other_file_names(tmp_path):
    for name, content in files().items():
        (tmp_path / {"nodes.csv": "节点.CSV", "hubs.csv": "Hubs.txt"}.get(name, name)).write_bytes(content)
    assert load_case(tmp_path) == CLEAN


def read_workbook(change):
    book, packed = openpyxl.load_workbook(SAMPLES / "case-format-1.xlsx"), io.BytesIO()
    change(book)
    book.save(packed)
    return read_uploads({"book.xlsx": packed.getvalue()})


def test_a_workbook_as_excel_leaves_it():
    def change(book):
        book["nodes"].insert_rows(1, 2)
        book["nodes"]["A1"] = "Nodes of Riverside"
        book["corridors"]["B4"], book["corridors"]["G3"], book["corridors"]["C2"] = 7, True, "1.125"
        for hour in range(24):
            book["profiles"].cell(hour + 2, 1, datetime.time(hour))
        book["sessions"]["C5"] = datetime.timedelta(hours=24)
        book["roads"].title = "道路"
        book.create_sheet("Notes")

    reading = read_workbook(change)
    assert reading.case == CLEAN
    assert notes(reading) == "book.xlsx [Notes]: This is not one of a case's tables, so it was ignored."


@pytest.mark.parametrize(
    ("value", "message"),
    [("=1000*5", "no saved result"), ("#DIV/0!", "the error #DIV/0!"), (datetime.date(2026, 1, 2), "a date")],
)
def test_a_cell_without_a_true_value_is_not_taken_for_empty(value, message):
    fault = only_fault(read_workbook(lambda book: book["corridors"].cell(3, 6, value)))
    assert fault.startswith("book.xlsx [corridors], row 3, column capacity_kva:")
    assert message in fault


def test_a_formula_is_read_by_its_saved_result_and_a_wrong_sheet_size_is_ignored():
    with zipfile.ZipFile(SAMPLES / "case-format-1.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = parts["xl/worksheets/sheet4.xml"]
    assert b"<v>5000</v>" in sheet
    sheet = re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:B2"', sheet)
    parts["xl/worksheets/sheet4.xml"] = sheet.replace(b"<v>5000</v>", b"<f>1000*5</f><v>5000</v>")
    assert read_uploads({"book.xlsx": zipped(parts)}).case == CLEAN


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("old.xls", b"\xd0\xcf\x11\xe0....", "Save it as a plain .xlsx"),
        ("cut.zip", zipped(files())[:300], "cannot be read as zip"),
        ("cut.xlsx", zipped({"xl/workbook.xml": "<"}), "cannot be read as Excel"),
        ("net.json", b"{}", "must be imported first"),
        ("photo.png", b"\x89PNG", "A case is a folder of tables"),
    ],
)
def test_other_files_are_named_for_what_they_are(name, content, message):
    assert message in only_fault(read_uploads({name: content}))
