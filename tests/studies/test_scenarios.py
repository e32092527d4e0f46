"""One design for several futures, against costs worked out on paper."""

import math
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest
from sites import shorten_the_year, tables
from typer.testing import CliRunner

import mgopt
from mgopt.cli.commands import app
from mgopt.report.studies.content import content_of
from mgopt.studies.scenarios import solve_jointly

ONE_YEAR = {"lifetime_years": 1, "discount_rate": 0}
#: Each kW of PV costs 876 and gives 4,380 kWh, so it pays above 0.2 a kWh. The load is 438,000 kWh.
PRICES = tables(
    project=ONE_YEAR,
    pv={"pv": {"availability": 0.5, "capex_per_kw": 876, "max_size_kw": 100}},
    grid={"import_price": 0.1},
    variants={"dear": {"grid.import_price": 0.5}},
)
ISLAND = tables(
    project=ONE_YEAR,
    generator={"engine": {"fuel": "oil", "fuel_per_kwh": 0.25, "capex_per_kw": 400}},
    fuel={"oil": {"price": 1}},
    variants={"busy": {"site.demand_kw": 80}},
)
#: On one day's steps, this method is the quicker.
scenarios = partial(mgopt.scenarios, method="direct")


@pytest.fixture(autouse=True)
def _one_day(monkeypatch):
    shorten_the_year(monkeypatch)


def test_the_design_hedges_and_each_gain_is_the_one_on_paper():
    study = scenarios(PRICES)
    assert study.table["pv.size_kw"].tolist() == pytest.approx([100, 100])
    assert study.table["base_design_npc"].tolist() == pytest.approx([43_800, 219_000])
    assert study.table["own_design_npc"].tolist() == pytest.approx([43_800, 87_600])
    expected = {"expected_npc": 87_600, "gap": 0, "gain_over_base_design": 43_800, "worth_of_knowing": 21_900}
    assert study.figures == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("weights", [{"base": "80%", "dear": 0.2}, {"Base": 4, "DEAR": 1}])
def test_an_unlikely_future_is_not_built_for(weights):
    study = scenarios(PRICES, weights)
    assert study.table["pv.size_kw"].tolist() == [0, 0]
    assert study.figures["expected_npc"] == pytest.approx(0.18 * 438_000)
    assert "A design made for the base alone does as well." in content_of(study).answer


def test_a_base_design_that_fails_a_scenario_has_no_gain_but_a_reason():
    study = scenarios(ISLAND, {"base": 0.9, "busy": 0.1})
    assert study.figures["expected_npc"] == pytest.approx(400 * 80 + 0.25 * 8760 * 53)
    assert study.table["base_design_status"].tolist() == ["optimal", "infeasible"]
    assert "max_unmet_fraction from 0 to 0.375" in study.table["base_design_reason"][1]
    assert math.isnan(study.figures["gain_over_base_design"])
    assert "cannot serve the load within the limits in busy (10.0% of the weight)" in content_of(study).answer[2]


def test_scenarios_may_differ_in_growth_and_share_their_later_purchases():
    project = {"lifetime_years": 2, "discount_rate": 0, "investment_years": 2}
    study = scenarios(ISLAND | {"project": project, "variants": {"boom": {"site.growth_rate": 0.2}}})
    assert study.table[["engine.size_kw", "engine.size_kw_at_end"]].iloc[0].tolist() == pytest.approx([50, 60])
    # Half of the later 10 kW is salvaged.
    assert study.table["npc"].tolist() == pytest.approx([22_000 + 2190 * 100, 22_000 + 2190 * 110])


def test_priority_weights_steer_the_design_and_the_costs_stay_true():
    study = scenarios(mgopt.load(PRICES, overrides={"pv.priority_weight": 0.5}), {"base": 0.8, "dear": 0.2})
    assert (study.figures["expected_npc"], study.figures["gap"]) == pytest.approx((87_600, 0), abs=1e-5)


def test_on_off_units_run_as_each_scenario_needs():
    site = mgopt.load(ISLAND, overrides={"engine.unit_size_kw": 30, "engine.fuel_per_kw_hour": 0.1})
    costs = [400 * 90 + 8760 * (0.25 * load + 0.1 * running) for load, running in ((50, 60), (80, 90))]
    assert scenarios(site, gap=0).table["npc"].tolist() == pytest.approx(costs)


def test_a_scenario_with_no_design_is_named_with_its_mend():
    with pytest.raises(mgopt.InfeasibleError, match=r"(?s)In scenario busy.*engine\.max_size_kw from 60 to 80"):
        scenarios(mgopt.load(ISLAND, overrides={"engine.max_size_kw": 60}))


def test_scenarios_that_each_have_a_design_but_share_none_are_told_apart():
    """One needs 100 kW of PV, and the other may dump nothing from a load of 10 kW."""
    variants = {
        "green": {"constraints.min_renewable_fraction": 1},
        "quiet": {"site.demand_kw": 10, "constraints.max_dump_fraction": 0},
    }
    with pytest.raises(mgopt.InfeasibleError, match=r"(?s)best for green fails.*In scenario quiet.*max_dump_fraction"):
        scenarios(PRICES | {"variants": variants}, ["green", "quiet"])


def test_a_scenario_that_earns_without_limit_matters_only_if_it_is_likely():
    selling = {"grid.import_price": 0.5, "grid.export_price": 0.3}
    site = mgopt.load(PRICES | {"variants": {"sell": selling}}, overrides={"pv.max_size_kw": "default"})
    study = scenarios(site)
    assert study.figures["expected_npc"] == pytest.approx(87_600)
    assert study.table["own_design_status"].tolist() == ["optimal", "unbounded"]
    assert any(note.startswith("By itself, sell has no best design.") for note in study.notes)
    with pytest.raises(mgopt.UnboundedError, match=r"(?s)In scenario sell.*pv\.max_size_kw"):
        scenarios(site, {"base": 0.1, "sell": 0.9})


@pytest.mark.parametrize(
    ("address", "value"),
    [
        ("pv.capex_per_kw", 500),
        ("pv.enabled", "no"),
        ("pv.max_size_kw", 20),
        ("pv.lifetime_years", 0.5),
        ("project.discount_rate", 0.1),
        ("project.year", 2024),
        ("constraints.max_capex", 1000),
    ],
)
def test_a_scenario_may_not_change_the_design(address, value):
    with pytest.raises(mgopt.InputError, match=f"scenario other: It changes {address} from"):
        scenarios(PRICES | {"variants": {"other": {address: value}}}, ["base", "other"])


def test_where_none_is_named_a_variant_that_changes_the_design_is_left_out():
    cheap = {"cheap": {"pv.capex_per_kw": 500}}
    study = scenarios(PRICES | {"variants": cheap | PRICES["variants"]})
    assert dict(zip(study.table["scenario"], study.table["weight"], strict=True)) == {"base": 0.5, "dear": 0.5}
    assert study.figures["expected_npc"] == pytest.approx(87_600)
    assert study.notes[0].startswith("cheap is left out: it changes pv.capex_per_kw")
    with pytest.raises(mgopt.InputError, match=r"only the base.*cheap is left out"):
        scenarios(PRICES | {"variants": cheap})


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({"base": 0.5, "dear": 0.6}, "sum to 1.1"),
        ({"base": "100%", "dear": "100%"}, "sum to 2"),
        ({"base": 1, "dear": 0}, "scenario dear: The weight 0 is not"),
        ({"base": "half", "dear": 0.5}, "scenario base: The weight"),
        (["base"], "only one"),
        (["dear", "Dear"], "named twice"),
        (["base", "daer"], "scenario daer: .*dear"),
    ],
)
def test_names_and_weights_are_checked(weights, words):
    with pytest.raises(mgopt.InputError, match=words):
        scenarios(PRICES, weights)


def test_an_answer_that_the_single_solves_do_not_confirm_is_withheld(monkeypatch):
    def with_other_weights(runner, task, progress):
        found = solve_jointly(runner, task, progress)
        return replace(found, objective=1.0, bound=1.0)

    monkeypatch.setattr("mgopt.studies.scenarios.solve_jointly", with_other_weights)
    with pytest.raises(mgopt.AuditError, match="one by one"):
        scenarios(PRICES)


def test_the_command_writes_its_files_and_resumes(site):
    arguments = ["scenarios", "site.toml", "--scenario", "base=75%", "--scenario", "dear-grid=25%", "--workers", "1"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    table = pd.read_csv("site-results/scenarios.csv", encoding="utf-8-sig")
    assert table["npc"].tolist() == pytest.approx([33 * 365, 57 * 365])
    again = mgopt.scenarios(site, {"base": 3, "Dear grid": 1}, saved="site-results/saved-points")
    assert all(outcome.resumed for outcome in again.outcomes)
    assert again.figures["expected_npc"] == pytest.approx(39 * 365)
    mixed = CliRunner().invoke(app, ["scenarios", "site.toml", "--scenario", "base=1", "--scenario", "dear-grid"])
    assert "'dear-grid' has no weight" in str(mixed.exception)
