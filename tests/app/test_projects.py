"""Starting and editing projects, with no browser."""

import io
import re
import zipfile

import openpyxl
import pytest
from app.client import SITE, Client, beside, words, workbook

import mgopt
from mgopt.app import editing, runs
from mgopt.inputs.library import LIBRARY
from mgopt.inputs.save import _require_same_site
from mgopt.inputs.tables.draft import ROW_SHEETS, SINGLE_SHEETS, by_name
from mgopt.inputs.workbook.jobs import STARTERS

TEMPLATES = [("starter", name) for name in STARTERS] + [("example", name) for name in mgopt.examples()]
METER = "import,export\n" + "3,1\n" * 8760


@pytest.fixture
def client(tmp_path):
    return Client(tmp_path / "projects")


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "name"), TEMPLATES)
def test_a_project_and_its_workbook_are_the_site_that_it_began_as(client, tmp_path, kind, name):
    client.post("new", **{kind: name})
    assert "ready to solve" in words(client.get(f"projects/{name}/"))
    (tmp_path / "saved.xlsx").write_bytes(client.get(f"projects/{name}/workbook").data)
    original = mgopt.load(client.folder / name / f"{name}-original.xlsx")
    for copy in (client.folder / name / "project.toml", tmp_path / "saved.xlsx"):
        _require_same_site(original, mgopt.load(copy).source, "the copy")
        assert mgopt.load(copy).variants.keys() == original.variants.keys()


@pytest.mark.slow
def test_every_parameter_has_a_field_and_the_essential_ones_come_first(client):
    client.start()
    for sheet, kind in editing.SHEETS.items():
        added = None if sheet in SINGLE_SHEETS else client.post("projects/site/add", what=sheet)
        path = added.location.split("/", 2)[2].partition("#")[0] if added else f"projects/site/?sheet={sheet}"
        shown = re.findall(r'data-parameter="(\w+)"', client.get(path).text)
        assert sorted(shown) == sorted(by_name(kind))
        essential = [by_name(kind)[name].essential for name in shown]
        assert sheet in ROW_SHEETS or essential == sorted(essential, reverse=True)


@pytest.mark.parametrize(
    ("sheet", "entry", "parameter", "text", "said"),
    [
        ("pv", "roof", "capex_per_kw", "-5", "-5"),
        ("pv", "roof", "capex_per_kw", "", "There is no price"),
        ("project", "", "discount_rate", "six", "six"),
        ("project", "", "discount_rate", "0.8", "means 80%"),
        ("load", "site", "demand_kw", "12 000", ""),
        ("load", "site", "demand_kw", "meter.csv", "There is no file meter.csv"),
        ("load", "site", "bus", "hil", "hil"),
    ],
)
def test_what_is_typed_is_kept_and_its_problem_shows_beside_it(client, sheet, entry, parameter, text, said):
    client.start()
    response = client.type(sheet, entry, parameter, text)
    assert said in beside(response, parameter)
    assert f'value="{text}"' in Client(client.folder).get(f"projects/site/?sheet={sheet}&name={entry}").text
    assert str(client.folder) not in response.text


def test_a_problem_in_a_table_shows_in_its_own_row(client):
    client.start()
    for row in "01":
        client.post("projects/site/add", what="tariff")
        client.post("projects/site/?sheet=tariff", entry=row, parameter="period", text="day")
    response = client.post("projects/site/?sheet=tariff", entry="1", parameter="end_hour", text="25")
    assert "25" in beside(response, "1-end_hour")
    assert not beside(response, "0-end_hour").strip()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12),
        (" 0.50 ", 0.5),
        ("5%", "5%"),
        ("1,5", "1,5"),
        ("1e999", "1e999"),
        ("1; 2", [1, 2]),
        ("1 200", "1 200"),
    ],
)
def test_only_plain_numbers_are_converted(text, value):
    parameter = by_name(editing.SHEETS["load"])["demand_kw"]
    assert editing.typed(text, parameter) == value
    assert editing.typed(editing.shown(value), parameter) == value


def test_a_series_can_be_pasted_as_a_column_or_a_row(client):
    client.start()
    for separator in ("\r\n", "\t"):
        response = client.type("series", "sun", "", separator.join(["0.25"] * 12) + "\r\n")
        assert client.tables()["series"]["sun"] == [0.25] * 12
        assert "ready to solve" in words(response)
    assert "Problem" in words(client.type("series", "sun", "", "0.25\nsunny"))


def test_plant_is_added_drawn_removed_and_brought_back(client):
    client.start()
    battery = next(name for name, entry in LIBRARY.items() if entry.sheet == "Battery")
    client.post("projects/site/add", what=battery)
    assert re.findall(r"<title>(Battery|PV|Grid|Load)", client.get("projects/site/").text).count("Battery") == 1
    client.post("projects/site/remove", sheet="battery", entry=battery)
    assert "<title>Battery" not in client.get("projects/site/").text
    client.post("projects/site/undo")
    assert list(client.tables()["battery"]) == [battery]
    for name in ("roof", "grid", "a*", "notes"):
        assert client.post("projects/site/add", what="wind", name=name).status_code == 422


def test_the_column_and_unit_of_an_ambiguous_file_are_offered(client):
    client.start(**{"meter.csv": METER.replace("import,export", "a,b").encode()})
    said = beside(client.type("load", "site", "demand_kw", "meter.csv"), "demand_kw")
    assert 'value="meter.csv#b"' in said
    said = beside(client.type("load", "site", "demand_kw", "meter.csv#b [kW]"), "demand_kw")
    assert "Problem" not in said
    assert {'value="meter.csv#b [MW]"', 'value="meter.csv#a [kW]"', 'value="meter.csv#b [kW, UTC]"'} <= set(
        re.findall(r'value="[^"]*"', said)
    )


def test_a_workbook_is_matched_with_its_files_by_name_and_leaves_with_them(client, tmp_path):
    site = SITE | {"load": {"site": {"demand_kw": "..\\data\\my meter.csv#import [kW]"}}}
    client.upload({"site.xlsx": workbook(site), "my meter.csv": METER.encode(), "spare.csv": b"1"})
    assert list(client.tables()["series"]) == ["sun"]
    with zipfile.ZipFile(io.BytesIO(client.get("projects/site/workbook-and-data").data)) as packed:
        assert packed.namelist() == ["site.xlsx", "my meter.csv"]
        packed.extractall(tmp_path / "sent")
    (values,) = (each for name, each in mgopt.load(tmp_path / "sent" / "site.xlsx").series.items() if "meter" in name)
    assert values.sum() == 3 * 8760


def test_a_workbook_whose_cells_would_be_lost_is_refused_with_their_place(client):
    book = openpyxl.load_workbook(io.BytesIO(workbook(SITE)))
    cell = next(row[0] for row in book["PV"].iter_rows() if row[0].value == "capex_per_kw")
    cell.value = "capex_per_kww"
    book.save(content := io.BytesIO())
    assert f"sheet PV, cell {cell.coordinate}" in words(client.upload({"site.xlsx": content.getvalue()}))
    assert list(client.folder.iterdir()) == []


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({}, "None was chosen"),
        ({"meter.csv": b"1"}, "None of them is a site's workbook"),
        ({"site.xlsx": b"text"}, "site.xlsx"),
        ({"a.toml": b"[project]\nyear=2025", "b.toml": b"[project]\nyear=2025"}, "each describe a site"),
    ],
)
def test_a_bad_upload_gets_a_message_and_leaves_nothing(client, files, said):
    response = client.upload(files)
    assert (response.status_code, said in words(response)) == (422, True)
    assert list(client.folder.iterdir()) == []


@pytest.mark.parametrize(
    ("path", "form", "said"),
    [
        ("runs", {"time_limit": "-1"}, "not above zero"),
        ("runs", {"time_limit": "soon"}, "not a number"),
        ("compare", {}, "No variant is ticked"),
        ("sweep", {"address": "roof.capex_per_kw", "values": "1:2"}, "roof.capex_per_kw"),
        ("variants", {"name": "cheap", "address": "roof.capex_per_kw", "text": "-1"}, "roof.capex_per_kw"),
    ],
)
def test_a_run_or_a_variant_that_cannot_work_is_refused_at_once(client, path, form, said):
    client.start()
    assert said in words(client.post(f"projects/site/{path}", **form))
    assert not (client.folder / "site" / "runs").exists()
    assert "variants" not in client.tables()


def test_a_crashed_solve_is_reported_and_loses_nothing(client):
    client.start()
    before = client.tables()
    client.post("projects/site/runs")
    assert "It is still going" in words(client.post("projects/site/runs"))
    (process := runs._PROCESSES[client.folder / "site" / "runs" / "1"]).kill()
    process.wait()
    assert "ended before it had an answer" in words(client.get("projects/site/runs/1"))
    assert Client(client.folder).tables() == before
