"""Whole jobs in Chromium, on whole years, against `mgopt app` as a user starts it."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from app.client import workbook
from app.driving import Server, laptop

from mgopt.startup import package_folder

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

PATIENT = {"timeout": 240_000}
expect.set_options(timeout=30_000)


@pytest.fixture
def servers(tmp_path):
    """Each call starts the app again on the same folder."""
    started = []
    yield lambda: started.append(Server(tmp_path / "projects")) or started[-1]
    for server in started:
        server.kill()
    for request in tmp_path.glob("projects/*/runs/*/request.json"):
        request.with_name("stop").touch()


@pytest.fixture
def page():
    with laptop() as page:
        yield page


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()


def enter(page, parameter, text):
    """Types in a field, opening its heading if need be, and waits until that is saved."""
    field = page.locator(f"#field-{parameter}")
    field.wait_for(state="attached")
    if not field.is_visible():
        page.locator("details", has=field).locator("summary").click()
    with page.expect_response(lambda response: response.request.method == "POST"):
        field.fill(text)
        field.press("Enter")
    expect(page.locator("#saved")).to_have_text("Saved")


def download(page, name, folder):
    with page.expect_download() as pending:
        press(page, name, "link")
    pending.value.save_as(path := folder / pending.value.suggested_filename)
    return path


def report_of(page):
    expect(page.locator("#outcome")).to_be_visible(**PATIENT)
    return page.frame_locator("iframe")


def npc_on_the_command_line(file):
    command = [
        sys.executable,
        "-m",
        "mgopt",
        "solve",
        str(file),
        "--explain",
        "none",
        "--out",
        str(file.parent / "out"),
    ]
    subprocess.run(command, check=True, capture_output=True)
    return json.loads((file.parent / "out" / "results.json").read_bytes())["npc"]


def solve_quickly(page):
    press(page, "Results", "link")
    page.get_by_label("Explanation").select_option("none")
    press(page, "Solve with these options")


def test_the_village_from_a_starter_to_a_downloaded_report(servers, page, tmp_path):
    page.goto(servers().address)
    page.get_by_role("button", name="Off grid").click()
    enter(page, "name", "Hill <b>village</b>")
    press(page, "diesel Fuel", "link")
    enter(page, "price", "dear")
    expect(page.locator("#field-price-said")).to_contain_text("dear")
    expect(page.locator("#field-price")).to_be_focused()
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("dear")
    enter(page, "price", "1.5")
    expect(page.locator("#field-price-said")).to_be_empty()
    press(page, "Appliances", "link")
    enter(page, "0-customers", "150")

    page.get_by_label("What to add").select_option("wind")
    press(page, "Add")
    expect(page.locator("#field-capex_per_kw-said")).to_contain_text("There is no price")
    press(page, "Remove wind")
    expect(page.locator("#overview")).to_contain_text("ready to solve")
    press(page, "Data", "link")
    expect(page.locator("section", has_text="village.demand_kw").first.locator(".js-plotly-plot")).to_have_count(3)

    press(page, "Solve")
    expect(page.locator("#best")).to_contain_text("USD", **PATIENT)
    report = report_of(page)
    expect(report.locator("h1")).to_have_text("Hill <b>village</b>")
    expect(report.locator(".js-plotly-plot").first).to_be_attached()
    assert "Diesel at 1.65 USD/litre instead of 1.50" in download(page, "report.html", tmp_path).read_text("utf-8")
    npc = json.loads(download(page, "results.json", tmp_path).read_bytes())["npc"]
    assert npc_on_the_command_line(download(page, "Download workbook", tmp_path)) == pytest.approx(npc, rel=1e-9)


def store_files(folder):
    """An invented shop, with a meter file that does not say which column is the load. The weather is NREL's TMY3."""
    times = pd.date_range("2025-01-01", periods=8760, freq="h")
    open_kw = 40 + 60 * ((times.hour >= 8) & (times.hour < 21)) + np.random.default_rng(0).uniform(0, 9, 8760)
    pd.DataFrame({"time": times, "north": 5.0, "main": open_kw.round(2)}).to_csv(folder / "meter.csv", index=False)
    hours = [[0] * 16 + [1] * 5 + [0] * 3] * 12
    tariff = {"energyratestructure": [[{"rate": 0.11}], [{"rate": 0.32}]]}
    tariff |= {"energyweekdayschedule": hours, "energyweekendschedule": hours}
    (folder / "tariff.json").write_text(json.dumps(tariff))
    (folder / "weather.csv").write_bytes((package_folder("pvlib") / "data" / "723170TYA.CSV").read_bytes())
    site = {
        "project": {"currency": "USD", "lifetime_years": 25, "discount_rate": 0.06, "weather": "../data/weather.csv"},
        "load": {"shop": {"demand_kw": "meter.csv"}},
        "pv": {"roof": {"capex_per_kw": 1200, "max_size_kw": 200}},
        "battery": {"battery": {"capex_per_kwh": 350, "charge_efficiency": 0.95, "discharge_efficiency": 0.95}},
        "grid": {"tariff_file": "tariff.json"},
    }
    (folder / "store.xlsx").write_bytes(workbook(site))
    return [folder / name for name in ("store.xlsx", "meter.csv", "tariff.json", "weather.csv")], open_kw.round(2).sum()


def test_the_store_from_uploaded_files_with_a_slider_a_comparison_and_a_sweep(servers, page, tmp_path):
    files, load_kwh = store_files(tmp_path)
    page.goto(servers().address)
    page.locator("input[type=file]").set_input_files(files)
    press(page, "Open")
    page.locator("#overview").get_by_role("link", name="demand_kw").click()
    expect(page.locator("#field-demand_kw-said")).to_contain_text("2 columns of values")
    page.get_by_label("Column").select_option("main")
    expect(page.locator("#overview")).to_contain_text("ready to solve")
    page.locator("#field-demand_kw-unit").select_option("kWh")
    expect(page.locator("#field-demand_kw")).to_have_value("meter.csv#main [kWh]")
    press(page, "Data", "link")
    expect(page.locator("main")).to_contain_text(f"{load_kwh:,.0f} kWh a year")
    with zipfile.ZipFile(download(page, "Download the workbook together with the files in use", tmp_path)) as packed:
        packed.extractall(tmp_path / "sent")

    solve_quickly(page)
    expect(report_of(page).locator(".answer").first).to_contain_text("of PV")
    npc = json.loads(download(page, "results.json", tmp_path).read_bytes())["npc"]
    assert npc_on_the_command_line(tmp_path / "sent" / "store.xlsx") == pytest.approx(npc, rel=1e-9)

    press(page, "Explore", "link")
    page.get_by_label("Input").select_option("battery.capex_per_kwh")
    press(page, "Explore this input")
    expect(page.locator("#working")).to_contain_text("Solved at 350", **PATIENT)
    page.locator("#slider").fill("200")
    expect(page.locator("#working")).to_contain_text("Solved at 200", **PATIENT)
    explored = float(page.locator("#result").get_attribute("data-npc"))
    page.get_by_label("Variant’s name").fill("cheap battery")
    press(page, "Keep as a variant")
    press(page, "Compare the ticked variants with the site")
    expect(report_of(page).locator("body")).to_contain_text("for cheap battery")
    assert pd.read_csv(download(page, "compare.csv", tmp_path))["npc"].tolist() == pytest.approx([npc, explored])

    press(page, "Compare", "link")
    page.get_by_label("First input").select_option("battery.capex_per_kwh")
    page.get_by_label("Its values").fill("200, 350")
    press(page, "Run the sweep")
    report_of(page)
    assert pd.read_csv(download(page, "sweep.csv", tmp_path))["npc"].tolist() == pytest.approx([explored, npc])


def test_a_search_survives_a_reload_and_can_be_stopped_with_its_best_design(servers, page, tmp_path):
    page.goto(servers().address)
    page.get_by_role("button", name="Off grid").click()
    press(page, "genset Generator", "link")
    for parameter, text in {"min_load_fraction": "0.6", "fuel_per_kw_hour": "0.08", "min_run_hours": "12"}.items():
        enter(page, parameter, text)
    press(page, "Solve")
    expect(page.locator("#stage")).to_be_visible()
    page.reload()
    expect(page.locator("#best-is")).to_have_text("Best cost so far", **PATIENT)
    expect(page.locator("#bound")).to_contain_text("USD", **PATIENT)
    press(page, "Stop and keep the best so far")
    expect(report_of(page).locator(".answer").first).to_contain_text("Build")
    expect(page.locator("#outcome")).to_contain_text("Feasible")
    assert json.loads(download(page, "results.json", tmp_path).read_bytes())["ended_by"] == "interrupt"


def test_nothing_is_lost_when_the_server_is_killed_during_a_solve(servers, page):
    first = servers()
    page.goto(first.address)
    page.get_by_role("button", name="Commercial").click()
    enter(page, "name", "Kept")
    solve_quickly(page)
    expect(page.locator("#stage")).to_be_visible()
    first.kill()
    expect(page.get_by_role("alert")).to_contain_text("does not answer")

    page.goto(servers().address)
    press(page, "commercial", "link")
    expect(page.locator("#field-name")).to_have_value("Kept")
    press(page, "Results", "link")
    press(page, "1. Solve", "link")
    expect(report_of(page).locator("h1")).to_have_text("Kept")


def tab_to(page, selector):
    for _ in range(120):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "solid"
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {selector}.")


def test_a_job_can_be_done_by_keyboard_and_every_control_has_a_name(servers, page):
    def go(selector, arrived):
        tab_to(page, selector)
        page.keyboard.press("Enter")
        page.wait_for_selector(arrived, **PATIENT)
        page.wait_for_load_state()
        unnamed = "all => all.filter(each => !each.labels?.length && !each.ariaLabel).map(each => each.outerHTML)"
        assert page.eval_on_selector_all("input:not([type=hidden]), select, textarea", unnamed) == []
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.goto(servers().address)
    go("button[value=commercial]", ".site")
    go("a[href*='sheet=tariff']", ".table-row")
    go("a[href*='sheet=pv']", "#field-capex_per_kw")
    tab_to(page, "#field-capex_per_kw")
    page.keyboard.type("777")
    page.keyboard.press("Tab")
    expect(page.locator("#saved")).to_have_text("Saved")
    expect(page.locator("#field-om_per_kw_year")).to_be_focused()
    go(".bar a[href$=data]", ".js-plotly-plot")
    go(".bar a[href$=explore]", "#result table")
    tab_to(page, "#slider")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#working")).to_contain_text("Solved at 0.01", **PATIENT)
    go("#slide button", "#compare")
    go(".bar button", "#stage")
    go("main button", "#outcome")
    go(".bar a[href$=runs]", "select[name=explain]")


def test_an_edit_that_was_not_saved_is_not_forgotten_and_an_old_tab_catches_up(servers, page):
    page.goto(servers().address)
    page.get_by_role("button", name="Commercial").click()
    page.route("**/*", lambda route: route.abort() if route.request.method == "POST" else route.continue_())
    page.locator("#field-name").fill("Late")
    page.keyboard.press("Enter")
    expect(page.locator("#saved")).to_have_text("Not saved")
    page.unroute("**/*")
    page.locator("#field-currency").fill("EUR")
    page.keyboard.press("Enter")
    expect(page.locator("#undo")).to_be_enabled()
    expect(page.locator("#saved")).to_have_text("Not saved")
    press(page, "Undo")
    expect(page.locator("#redo")).to_be_enabled()
    expect(page.locator("#field-name")).to_be_focused()
    press(page, "Redo")
    expect(page.locator("#project-title")).to_have_text("Late")
    expect(page.locator("#redo")).to_be_disabled()

    page.request.post(page.url, form={"entry": "", "parameter": "name", "text": "Elsewhere"})
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("changed elsewhere")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(page.locator("#field-name")).to_have_value("Elsewhere")
