"""Sweeps, on the site that can be solved on paper.

At an import price p and a PV price c, a day costs 240 p with no PV, 120 p + 10 c / 365 with 10 kW, and with 15 kW,
whose surplus sells for 9, 120 p + 15 c / 365 - 9.
"""

import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pytest
from sites import shorten_the_year
from typer.testing import CliRunner

import mgopt
from mgopt.cli.commands import app
from mgopt.inputs import datafiles
from mgopt.solver import warm
from mgopt.studies.axes import read_axes

PRICE, CAPEX, SIZE = "grid.import_price", "roof.capex_per_kw", "roof.size_kw"
LIMITS = {"min_soc_fraction": 0, "max_soc_fraction": 1, "charge_rate_per_hour": 1, "discharge_rate_per_hour": 1}


@pytest.fixture(autouse=True)
def days(monkeypatch):
    """The days that stand for the year."""
    count = [1]
    shorten_the_year(monkeypatch, lambda: count[0])
    return count


@pytest.fixture
def cold_solves(monkeypatch):
    solved, solve = [], warm.solve_program
    monkeypatch.setattr(warm, "solve_program", lambda *given: solved.append(1) or solve(*given))
    return solved


def on_paper(price, capex):
    return min(365 * 240 * price, 365 * 120 * price + 10 * capex, 365 * (120 * price - 9) + 15 * capex)


def village():
    random = np.random.default_rng(1)
    sun = np.tile(np.sin(np.linspace(-1.5, 4.5, 24)).clip(0), 365) * random.uniform(0.2, 1, 365).repeat(24)
    return mgopt.load(
        {
            "project": {"lifetime_years": 15, "discount_rate": 0.05},
            "load": {"town": {"demand_kw": random.uniform(20, 60, 8760)}},
            "pv": {"roof": {"availability": sun, "capex_per_kw": 900}},
            "battery": {
                "store": {"capex_per_kwh": 250, "charge_efficiency": 0.95, "discharge_efficiency": 0.95} | LIMITS
            },
            "grid": {"import_price": 0.25},
        }
    )


def test_a_grid_has_the_costs_and_systems_worked_out_on_paper(site):
    study = mgopt.sweep(site, {PRICE: "0.2:0.3:2", CAPEX: [438, 730, 1095.5]})
    table, points = study.table, [(price, capex) for price in (0.2, 0.3) for capex in (438, 730, 1095.5)]
    assert list(table)[:4] == [PRICE, CAPEX, "status", "npc"]
    assert list(zip(table[PRICE], table[CAPEX], strict=True)) == points
    assert table["npc"].tolist() == pytest.approx([on_paper(*point) for point in points])
    assert table[SIZE].tolist() == pytest.approx([15, 10, 0, 15, 10, 10])
    assert study.tables["systems"]["points"].to_dict() == {"roof": 5, "no plant": 1}


def test_held_sizes_are_the_base_designs_unless_they_are_swept(site):
    held = mgopt.sweep(site, {CAPEX: [438, 2000]}, hold=True).table
    assert held["npc"].tolist() == pytest.approx([365 * 33, 365 * 15 + 15 * 2000])
    swept = mgopt.sweep(site, {SIZE: "0,10"}, hold=True).table
    assert list(swept).count(SIZE) == 1
    assert swept["npc"].tolist() == pytest.approx([365 * 48, 365 * 36])
    with pytest.raises(mgopt.InputError, match="sizes are held"):
        mgopt.sweep(site, {"roof.max_size_kw": "5,10"}, hold=True)


#: The load is 10 kW and then 15 kW. A year's fuel costs 2,190 for each kW, and half of a later kW's 400 is salvaged.
STAGED = {
    "project": {"lifetime_years": 2, "discount_rate": 0, "investment_years": 2},
    "load": {"town": {"demand_kw": 10, "growth_rate": 0.5}},
    "generator": {"engine": {"fuel": "oil", "fuel_per_kwh": 0.25, "capex_per_kw": 400}},
    "fuel": {"oil": {"price": 1}},
}


def test_held_stages_buy_only_what_existing_plant_leaves_wanting():
    table = mgopt.sweep(STAGED, {"engine.existing_kw": [12, 20]}, hold=True, method="direct").table
    assert table["npc"].tolist() == pytest.approx([2190 * 25 + 200 * 3, 2190 * 25])


def test_stages_are_not_held_for_plant_that_is_bought_once():
    table = mgopt.sweep(STAGED, {"engine.lifetime_hours": [9000]}, hold=True, method="direct").table
    assert table["status"][0] == "invalid"
    assert "engine.later_purchases=no" in table["reason"][0]
    with pytest.raises(mgopt.InputError, match="sizes are held"):
        mgopt.sweep(STAGED, {"engine.later_purchases": "yes,no"}, hold=True)


def test_the_year_of_a_stage_takes_a_range():
    table = mgopt.sweep(STAGED, {"project.investment_years": "1:2:2"}, method="direct").table
    assert table["npc"].tolist() == pytest.approx([2190 * 25 + 400 * 15, 2190 * 25 + 400 * 10 + 200 * 5])


def test_a_size_that_some_points_leave_free_is_listed_as_chosen_too(site):
    table = mgopt.sweep(site, {SIZE: "5,default"}).table
    assert table[SIZE].tolist() == [5, "default"]
    assert table[f"{SIZE}_chosen"].tolist() == pytest.approx([5, 15])


def test_a_point_with_no_design_is_a_row_with_its_reason(site):
    table = mgopt.sweep(site, {"constraints.min_renewable_fraction": "10%,90%,150%,20%"}).table
    assert table["status"].tolist() == ["optimal", "infeasible", "invalid", "optimal"]
    assert "min_renewable_fraction" in table["reason"][1]
    assert re.match(r"--vary .*1\.5 is out of range", table["reason"][2])


def test_the_marginal_cost_of_a_limit_is_that_on_paper(site):
    """A kW of PV loses 1095 - 876 a year. It meets 5 points of the load, and saves 4380 kWh, or 2.19 t."""
    dear = mgopt.load(site, overrides={CAPEX: 1095, "grid.co2_kg_per_kwh": 0.5})
    steps = mgopt.sweep(dear, {"constraints.min_renewable_fraction": "40%:0:3"}).tables["trade_offs"]
    assert steps.groupby("measure")["marginal_cost"].apply(list).to_dict() == {
        "renewable_fraction": pytest.approx([219 / 5] * 2),
        "co2_kg_per_year": pytest.approx([219 / 2.19] * 2),
    }


@pytest.mark.parametrize(
    ("address", "typed", "values"),
    [
        (PRICE, "0.1:0.5:5", (0.1, 0.2, 0.3, 0.4, 0.5)),
        (PRICE, "-0.1:0.2:4", (-0.1, 0, 0.1, 0.2)),
        (PRICE, "day, 0.2,0.20,C:/p.csv", ("day", 0.2, "C:/p.csv")),
        ("project.discount_rate", "4%:8%:3", (0.04, 0.06, 0.08)),
        ("project.lifetime_years", range(10, 21, 10), (10, 20)),
        ("pv.enabled", [True, "No"], ("yes", "no")),
        ("project.salvage", "linear,none", ("linear", "none")),
    ],
)
def test_values_are_read_as_typed(site, address, typed, values):
    assert read_axes(mgopt.load(site), {address: typed})[0].values == values


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({}, "No address"),
        ({"roof.capex_per_kwh": "1,2"}, "capex_per_kw"),
        ({CAPEX: "1:2"}, "not a range"),
        ({CAPEX: "1:2:0.5"}, "not the step"),
        ({CAPEX: "1:x:3"}, "not a number"),
        ({CAPEX: "10%,20%"}, "percentage"),
        ({CAPEX: "1,,2"}, "extra comma"),
        ({CAPEX: ""}, "no values"),
        ({CAPEX: "-2,-1"}, "out of range"),
        ({"roof.enabled": "yes,maybe"}, "neither yes nor no"),
        ({CAPEX: "1,2", "pv.capex_per_kw": "3,4"}, "already"),
        ({CAPEX: "1:2:999", PRICE: "1:2:999"}, "998,001 points"),
    ],
)
def test_a_bad_address_or_range_is_refused_before_solving(site, cold_solves, vary, words):
    with pytest.raises(mgopt.InputError, match=words):
        mgopt.sweep(site, vary)
    assert not cold_solves


@pytest.mark.parametrize(
    "vary",
    [
        {PRICE: "0.24:0.3:4"},
        {"constraints.min_renewable_fraction": "0.8:0.9:3"},
        {"store.charge_efficiency": "0.8:0.9:3"},
    ],
)
def test_warm_points_cost_what_highs_alone_finds(days, cold_solves, vary):
    days[0], site, (address,) = 3, village(), vary
    table = mgopt.sweep(site, vary).table
    alone = [mgopt.solve(mgopt.load(site, overrides={address: value}), method="direct") for value in table[address]]
    assert table["npc"].tolist() == pytest.approx([result.npc for result in alone], rel=1e-8)
    assert set(table["status"]) == {"optimal"}
    assert len(cold_solves) == 1


def test_a_start_that_is_too_far_off_gives_way_to_a_cold_solve(site, cold_solves, monkeypatch):
    monkeypatch.setattr(warm, "_PIVOTS_IF_FAR", 0)
    table = mgopt.sweep(site, {CAPEX: [438, 2000]}).table
    assert table["npc"].tolist() == pytest.approx([on_paper(0.2, 438), on_paper(0.2, 2000)])
    assert len(cold_solves) == 2


def test_a_model_of_another_shape_is_solved_cold(site, cold_solves):
    assert mgopt.sweep(site, {"roof.enabled": "yes,no"}).table["npc"].tolist() == pytest.approx([365 * 33, 365 * 48])
    assert len(cold_solves) == 2


def test_threads_do_not_share_a_start(site):
    orders = [438, 700, 800, 1000], [1000, 800, 700, 438]
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda order: mgopt.sweep(site, {CAPEX: order}).table["npc"].tolist(), orders))
    assert found == [pytest.approx([on_paper(0.2, capex) for capex in order]) for order in orders]


def test_a_resumed_sweep_equals_an_unbroken_one(site):
    def interrupt(progress):
        if progress.done == 2:
            raise KeyboardInterrupt

    vary = {CAPEX: "400:1000:4"}
    broken = mgopt.sweep(site, vary, saved="points", progress=interrupt)
    assert broken.table["status"].tolist() == ["optimal"] * 2 + ["interrupted"] * 2
    resumed, unbroken = mgopt.sweep(site, vary, saved="points"), mgopt.sweep(site, vary)
    assert [outcome.resumed for outcome in resumed.outcomes] == [True, True, False, False]
    assert resumed.table.round(6).equals(unbroken.table.round(6))


def test_a_file_is_read_once_and_its_old_points_are_not_mixed_in(site, monkeypatch):
    reads, read = [], datafiles.read_bytes
    monkeypatch.setattr(datafiles, "read_bytes", lambda path: reads.append(path) or read(path))
    for price in (0.2, 0.3):
        (site.parent / "price.csv").write_text("price\n" + f"{price}\n" * 24)
        study = mgopt.sweep(site, {CAPEX: [438, 730], PRICE: "0.25,price.csv"}, saved="points")
        assert study.table["npc"].tolist() == pytest.approx([on_paper(p, c) for c in (438, 730) for p in (0.25, price)])
    assert [outcome.resumed for outcome in study.outcomes] == [True, False] * 2
    assert len(reads) == 2
    assert site.parent / "price.csv" in study.files


def test_the_command_writes_a_table_a_workbook_and_maps(site):
    vary = ["--vary", f"{CAPEX}=438,2000,-1", "--vary", "roof.enabled=yes,no"]
    run = CliRunner().invoke(app, ["sweep", "site.toml", *vary, "--workers", "1", "--out", "out"])
    assert run.exit_code == 0, run.output
    assert "runs from 12,045" in run.output
    with (site.parent / "out" / "sweep.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["roof.enabled"], row["npc"], row[SIZE]) for row in rows[:2]] == [
        ("yes", "12045", "15"),
        ("no", "17520", "0"),
    ]
    assert {"Summary", "Maps", "Trade-offs", "Data"} <= set(openpyxl.load_workbook("out/sweep.xlsx").sheetnames)
    page = (site.parent / "out" / "sweep.html").read_text(encoding="utf-8")
    systems, costs, *_ = (json.loads(text)["data"][0] for text in re.findall(r'class="figure">(.*?)</script>', page))
    assert systems["customdata"][0] == ["no design", "roof", "no plant"]
    assert costs["z"][0] == [None, 12045, 17520]


@pytest.mark.parametrize("vary", [{"constraints.min_renewable_fraction": "0.9"}, {CAPEX: 438}])
def test_a_lone_point_has_a_report_with_or_without_a_design(site, vary):
    assert len(mgopt.write(mgopt.sweep(site, vary), "out")) == 3
