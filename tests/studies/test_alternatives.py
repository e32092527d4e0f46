"""The range of each size near the least cost, against ranges worked out on paper."""

import math

import pandas as pd
import pytest
from sites import shorten_the_year, tables
from typer.testing import CliRunner

import mgopt
from mgopt.cli.commands import app
from mgopt.report.studies.content import content_of

ONE_YEAR = {"lifetime_years": 1, "discount_rate": 0}
#: 100 kW of PV serve the load for 50,000. Each kW less adds 876 - 500 = 376, and each kW more adds 500.
SITE = tables(project=ONE_YEAR, pv={"pv": {"availability": 0.5, "capex_per_kw": 500}}, grid={"import_price": 0.2})
ENGINE = {"fuel": "oil", "fuel_per_kwh": 0.25, "capex_per_kw": 400}
ISLAND = tables(project=ONE_YEAR, generator={"engine": ENGINE}, fuel={"oil": {"price": 1}})


@pytest.fixture(autouse=True)
def _one_day(monkeypatch):
    shorten_the_year(monkeypatch)


def study_of(site, overrides=None, within=0.1, method="direct"):
    """On one day's steps, the direct method is the quicker."""
    return mgopt.alternatives(mgopt.load(site, overrides=overrides), within, method=method)


def ends(study, name="pv"):
    return study.tables["ranges"].loc[name, ["least", "most"]].tolist()


@pytest.mark.parametrize(("method", "weight"), [("fast", 1), ("direct", 3)])
def test_each_end_spends_the_whole_allowance_of_true_cost(method, weight):
    study = study_of(SITE, {"pv.priority_weight": weight}, method=method)
    assert ends(study) == pytest.approx([100 - 5000 / 376, 110])
    assert study.table["npc"].tolist() == pytest.approx([50_000, 55_000, 55_000])
    assert set(study.table["status"]) == {"optimal"}
    assert "Every one of them builds pv." in content_of(study).answer


def test_the_share_of_a_profit_is_taken_off_it():
    """Each of the 900 kW that export earns 657 - 500, so the best cost is 50,000 - 141,300."""
    study = study_of(SITE, {"grid.export_price": 0.15, "pv.max_size_kw": 1000})
    assert study.figures["budget"] == pytest.approx(-91_300 + 9130)
    assert ends(study) == pytest.approx([1000 - 9130 / 157, 1000])


def test_whole_units_stop_short_of_the_allowance():
    study = study_of(SITE, {"pv.unit_size_kw": 4}, method="fast")
    assert ends(study) == [88, 108]
    assert study.table["extra_npc"].tolist() == pytest.approx([0, 12 * 376, 8 * 500])
    assert set(study.table["status"]) == {"optimal"}


def test_a_design_that_does_without_is_the_cheapest_that_does():
    wind = {"mast": {"availability": 0.5, "capex_per_kw": 510}}
    study = study_of(SITE | {"wind": wind})
    row = study.table.set_index(["side", "component"]).loc["least", "pv"]
    assert (row["pv.size_kw"], row["mast.size_kw"], row["npc"]) == pytest.approx((0, 100, 51_000))
    assert ends(study, "mast") == pytest.approx([0, 55_000 / 510])
    assert "The best builds pv, but another does without." in content_of(study).answer


def test_free_plant_has_no_most(tmp_path):
    study = study_of(SITE | {"wind": {"mast": {"availability": 0, "capex_per_kw": 0}}})
    assert ends(study, "mast") == [0, math.inf]
    assert "Give mast.max_size_kw" in study.table["reason"].iloc[-1]
    mgopt.write(study, tmp_path)
    assert "no limit" in (tmp_path / "alternatives.html").read_text(encoding="utf-8")


def test_a_range_goes_beyond_the_helper_bound_on_a_size():
    """Past 100 kW the price falls to 0.5 a kW, so 5,000 buy 10,000 kW more: 200 times the peak load."""
    pv = {"pv": {"availability": 0.5, "capex_curve": "bulk"}}
    study = study_of(SITE | {"pv": pv, "curves": {"bulk": [[100, 50_000], [100_100, 100_000]]}})
    assert ends(study) == pytest.approx([100 - 5000 / 376, 10_100])


def test_the_range_is_of_the_last_stage():
    """The best is 50 kW and then 10 more. A later kW costs 200 after salvage, and fuel is 2,190 a kW a year."""
    changes = {"project.lifetime_years": 2, "project.investment_years": 2, "site.growth_rate": 0.2}
    study = study_of(ISLAND, changes, 0.01)
    assert ends(study, "engine") == pytest.approx([60, 60 + 0.01 * (22_000 + 2190 * 110) / 200])
    assert study.table["engine.size_kw"].tolist() == pytest.approx([50, 50, 50])


def test_an_on_off_machine_is_truly_within_the_share_and_not_called_widest():
    """Each kW costs 400, and 876 at no load, which a relaxation that runs part of the machine does not see."""
    study = study_of(ISLAND | {"grid": {"import_price": 2}}, {"engine.fuel_per_kw_hour": 0.1})
    best = 50 * (1276 + 2190)
    row = study.table.iloc[-1]
    assert 50 + 0.095 * best / 1276 <= row["size"] <= 50.0001 + 0.1 * best / 1276 < row["size_bound"]
    assert row["npc"] == pytest.approx(best + 1276 * (row["size"] - 50))
    assert row["status"] == "feasible"
    assert any(words.startswith("Not proven widest: most engine.") for words in content_of(study).answer)


@pytest.mark.parametrize("within", [0, -0.1, 5, "five", math.nan])
def test_the_share_is_checked(within):
    with pytest.raises(mgopt.InputError, match=r"within: .* 5% or 0\.05"):
        mgopt.alternatives(SITE, within)


def test_a_site_with_no_choice_or_no_design_is_refused():
    with pytest.raises(mgopt.InputError, match="No size is left"):
        study_of(SITE, {"pv.size_kw": 10})
    with pytest.raises(mgopt.InfeasibleError, match="from 40 to 50"):
        study_of(ISLAND, {"engine.max_size_kw": 40})


def test_the_command_writes_a_row_for_each_end(site):
    """Each of the last 5 kW saves 0.6 a day, and 5% of the day's cost is 1.65."""
    assert CliRunner().invoke(app, ["alternatives", "site.toml", "--within", "5%", "--workers", "1"]).exit_code == 0
    table = pd.read_csv("site-results/alternatives.csv", encoding="utf-8-sig", index_col="side")
    assert table["roof.size_kw"].to_dict() == pytest.approx({"best": 15, "least": 15 - 1.65 / 0.6, "most": 15})
