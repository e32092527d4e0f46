"""No edit is lost or lands in the wrong place, and no result passes for that of other inputs."""

import datetime as dt
import html
import re

import pytest
from app.client import SITE, Client, beside, words, workbook

import mgopt
from mgopt.app import runs


@pytest.fixture
def client(tmp_path):
    return Client(tmp_path / "projects")


def test_a_page_that_is_out_of_date_can_neither_edit_nor_solve(client):
    client.start(SITE | {"tariff": [{"period": "day"}, {"period": "night"}]})
    seen = {"Project-Version": re.search(r'data-version="(\w+)"', client.get("projects/site/").text)[1]}
    assert client.post("projects/site/remove", seen, sheet="tariff", entry="0").status_code == 303
    assert client.get("projects/site/", headers=seen).status_code == 200  # as when the redirect is followed
    for path in ("?sheet=tariff", "remove", "undo", "runs", "explore"):
        response = client.post(f"projects/site/{path}", seen, sheet="tariff", entry="0", parameter="period", text="x")
        assert "changed elsewhere" in words(response)
    assert client.tables()["tariff"] == [{"period": "night"}]


def test_undo_and_redo_go_through_the_edits_and_lead_to_each(client):
    client.start()
    for text in ("1", "2"):
        client.type("pv", "roof", "capex_per_kw", text)
    for way, price in (("undo", 1), ("undo", 900), ("redo", 1)):
        assert client.post(f"projects/site/{way}").location.endswith("sheet=pv&name=roof&field=field-capex_per_kw")
        assert client.tables()["pv"]["roof"]["capex_per_kw"] == price
    client.post("projects/site/add", what="wind")
    assert "nothing to redo" in words(client.post("projects/site/redo"))
    assert client.post("projects/site/undo").location.endswith("/projects/site/")


@pytest.mark.parametrize(
    "text", ["project=1", "load=[1]", "[load]\na=1", "variants=2", "[variants]\na=1", "curves=1", "[load.a]\ndemand=3"]
)
def test_a_project_file_that_the_forms_cannot_show_gets_a_message(client, text):
    (client.folder / "site").mkdir()
    (client.folder / "site" / "project.toml").write_text(text)
    response = client.get("projects/site/")
    assert (response.status_code, "project.toml, key" in words(response)) == (422, True)


def test_a_project_file_may_be_spelt_in_any_way_that_the_command_line_reads(client):
    client.start()
    text = "[PV.roof]\nCapex_per_kW = 77\n[Variants.cheap]\nroof.capex_per_kw = 5\n[series]\nflat = 1"
    (client.folder / "site" / "project.toml").write_text(text)
    assert 'value="77"' in client.get("projects/site/?sheet=pv&name=roof").text
    client.type("pv", "roof", "capex_per_kw", "78")
    assert client.tables() == {
        "pv": {"roof": {"capex_per_kw": 78}},
        "variants": {"cheap": {"roof.capex_per_kw": 5}},
        "series": {"flat": [1]},
    }


@pytest.mark.slow
def test_a_variant_reads_a_value_as_its_field_does(client):
    client.start()
    for address, text in {"project.name": "007", "site.demand_kw": "; ".join("1" * 12)}.items():
        client.post("projects/site/variants", name="v", address=address, text=text)
    assert client.tables()["variants"] == {"v": {"project.name": "007", "site.demand_kw": [1] * 12}}


@pytest.mark.slow
def test_each_cell_gets_its_own_file_however_long_its_name_and_whatever_its_capitals(client):
    stem = "m" * 70
    site = SITE | {"load": {"site": {"demand_kw": f"{stem}2024.csv"}}}
    client.upload({"site.xlsx": workbook(site), f"{stem}2023.csv": b"1\n" * 24, f"{stem}2024.CSV": b"2\n" * 24})
    assert (client.folder / "site" / client.tables()["load"]["site"]["demand_kw"]).read_bytes() == b"2\n" * 24
    assert "Rename one" in words(client.upload({"site.xlsx": workbook(SITE), "a#.csv": b"1", "a_.csv": b"2"}))


@pytest.mark.slow
def test_a_column_of_times_is_read_the_same_after_its_form_is_saved(client):
    times = [dt.datetime(2025, 3, 1) + dt.timedelta(hours=hour) for hour in range(8760)]
    series = {"time": times, "meter": list(range(8760))}
    client.start(SITE | {"pv": {}, "series": series, "load": {"site": {"demand_kw": "meter"}}})
    before = mgopt.load(file := client.folder / "site" / "project.toml").series["meter"]
    form = client.get("projects/site/?sheet=series&name=time").text
    client.type("series", "time", "", html.unescape(re.search(r"<textarea.*?>\n(.*?)</", form, re.DOTALL)[1]))
    assert mgopt.load(file).series["meter"].tolist() == before.tolist()


@pytest.mark.slow
def test_a_run_is_marked_when_its_own_inputs_change_and_keeps_them(client, tmp_path):
    client.start(SITE | {"load": {"site": {"demand_kw": "meter.csv"}}}, **{"meter.csv": b"1\n" * 24})
    client.post("projects/site/runs")
    (process := runs._PROCESSES[run := client.folder / "site" / "runs" / "1"]).kill()
    process.wait()

    def is_marked():
        return "earlier inputs" in words(client.get("projects/site/runs"))

    client.post("projects/site/variants", name="cheap", address="roof.capex_per_kw", text="1")
    assert not is_marked()
    client.type("pv", "roof", "capex_per_kw", "5")
    assert is_marked()
    client.upload({"then.xlsx": client.get("projects/site/runs/1/workbook").data})
    assert client.tables("then")["pv"] == SITE["pv"]
    client.post("projects/site/undo")
    assert not is_marked()
    (client.folder / "site" / "meter.csv").write_bytes(b"20\n" * 24)
    assert is_marked()

    runs.write_json(run / runs.OUTCOME, {"status": "no design", "lines": ["- raise roof.max_size_kw from 0 to 1"]})
    assert "name=roof#field-max_size_kw" in client.get("projects/site/runs/1").text


@pytest.mark.slow
def test_messages_speak_of_the_controls_of_the_app(client):
    client.start()
    assert "Data tab" in beside(client.type("load", "site", "demand_kw", "lost.csv"), "demand_kw")
    assert "mgopt new" not in beside(client.type("load", "site", "demand_kw", "appliances"), "demand_kw")
    client.type("load", "site", "demand_kw", "1")
    for values in ("1:2", "1:2:999999"):
        response = client.post("projects/site/sweep", address="roof.capex_per_kw", values=values)
        assert (response.status_code, "--" in words(response)) == (422, False)
    client.post("projects/site/add", what="curves")
    for path in ("", "workbook"):
        assert "one point on each line" in words(client.get(f"projects/site/{path}"))
