"""Simulating, replaying and searching as a user does: refusals, and what is written."""

import json

import openpyxl
import pytest
from sites import SUN, annuity, solve_days, tables
from typer.testing import CliRunner

import mgopt
from mgopt.cli.commands import app
from mgopt.profiles.site import resolve
from mgopt.results.explanation import cut_short
from mgopt.simulation import booking
from mgopt.simulation.simulate import replayed, simulate_site
from mgopt.solver.control import Control

pytestmark = [pytest.mark.xdist_group("rules"), pytest.mark.slow]

STORE = {"size_kwh": 100, "capex_per_kwh": 1, "charge_efficiency": 1, "discharge_efficiency": 1}
EVENING = [{"period": "evening", "start_hour": 18, "end_hour": 22, "import_price": 0.5, "peak": True}]
SHOP = tables(battery={"battery": STORE}, grid={"import_price": 0.2}, tariff=EVENING)


@pytest.mark.parametrize(
    ("strategy", "overrides", "words"),
    [
        ("load-folowing", {}, "Did you mean load-following"),
        ("predictive", {"controller.replan_hours": 72}, "72 hours is longer than a plan"),
        ("peak-reserve", {"tariff.evening.peak": False}, "this site has none"),
        ("load-following", {"battery.size_kwh": None}, r"battery.size_kwh.*blank.*mgopt search"),
        ("load-following", {"controller.generator_order": "diesel"}, "generator_order.*'diesel' is not a generator"),
    ],
)
def test_what_cannot_be_simulated_is_refused(strategy, overrides, words):
    with pytest.raises(mgopt.InputError, match=words):
        mgopt.simulate(mgopt.load(SHOP, overrides=overrides), strategy)


def test_a_dispatch_that_breaks_the_physics_is_withheld(monkeypatch):
    columns = booking.dispatch_columns
    monkeypatch.setattr(
        booking, "dispatch_columns", lambda year: (c := columns(year)) | {"grid.import_kw": c["grid.import_kw"] / 2}
    )
    with pytest.raises(mgopt.AuditError, match="balance of power"):
        simulate_site(resolve(mgopt.load(SHOP), 1), "load-following", {"battery": 100})


def test_a_replay_shows_the_arbitrage_that_a_rule_misses(tmp_path):
    result = replayed(solve_days(SHOP), resolve(mgopt.load(SHOP), 1), ["load-following"], Control())
    missed = 100 * (0.5 - 0.2) * 365 * annuity(0.05, 25)
    assert result.foresight.loc["load-following", "extra_npc"] == pytest.approx(missed)
    mgopt.write(cut_short(result), tmp_path)
    written = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert written["replays"]["load-following"]["extra_npc"] == pytest.approx(missed)
    assert f"{missed:,.0f}" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Foresight" in openpyxl.load_workbook(tmp_path / "results.xlsx", read_only=True).sheetnames


def test_the_search_command_writes_the_best_design_and_the_runners_up(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(
        "[project]\nlifetime_years = 25\ndiscount_rate = 0.05\n[load.site]\ndemand_kw = 50\n"
        "[grid]\nimport_price = 0.2\n"
        f"[pv.pv]\ncapex_per_kw = 1500\nmax_size_kw = 200\navailability = {SUN}\n"
    )
    run = CliRunner().invoke(app, ["search", str(site), "--step", "pv=50", "--out", str(tmp_path / "out")])
    assert run.exit_code == 0 and "Runners-up" in run.output
    written = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    # 100 kW serve 50 kW for six hours, and 30 kW and 10 kW for two each.
    bought = (1200 - 380) * 365 * 0.2 * annuity(0.05, 25)
    assert (written["status"], written["sizes"], written["sensitivities"]) == ("simulated", {"pv": 100}, {})
    assert written["npc"] == pytest.approx(150_000 + bought)
    lines = (tmp_path / "out" / "runners_up.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines[0].startswith("rank,pv.size_kw,npc,") and len(lines) == 6
