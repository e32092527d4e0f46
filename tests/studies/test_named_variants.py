"""Finding variants by name, and what the shipped ones mean."""

import runpy
import tomllib
from pathlib import Path

import pytest
from sites import solve_days

import mgopt
from mgopt.inputs.tables.variant_lookup import shipped

ROOT = Path(__file__).parents[2]
PEAK = [{"period": "evening", "start_hour": 18, "end_hour": 22, "peak": True}]
#: Lossless, and 0.1 a day for each kWh: dearer than selling at 0.15 and buying back at 0.2.
BATTERY = {"store": {"capex_per_kwh": 36.5, "charge_efficiency": 1, "discharge_efficiency": 1}}


def tables(site, **sheets):
    return tomllib.loads(site.read_text()) | sheets


@pytest.mark.parametrize(
    ("variant", "daily_cost"),
    [
        ("islanded", 20 * 1.2 + 120 * 0.1),
        ("without-pv", 48),
        ("without-wind", 30),
        ("one-way-grid", 10 * 1.2 + 24),
        ("two-way-grid", 20 * 1.2 + 24 - 120 * 0.15),
        ("two-way-grid-with-storage", 30),
        ("self-sufficient", 20 * 1.2 + 120 * 0.1),
        # Half of the 200 kWh used outside the peak may be sold. It takes 100 / 12 kW.
        ("rooftop-limits", (10 + 100 / 12) * 1.2 + 24 - 100 * 0.15),
        ("one-way-grid+without-pv", 48),
    ],
)
def test_a_shipped_variant_costs_what_it_does_on_paper(site, variant, daily_cost):
    instance = mgopt.load(tables(site, battery=BATTERY, tariff=PEAK), overrides={"roof.max_size_kw": 20})
    assert solve_days(mgopt.load(instance, variants=variant)).npc == pytest.approx(365 * daily_cost)


def test_islanded_lifts_the_limits_on_the_grid(site):
    names = ("max_import", "max_penetration", "max_peak_penetration", "min_peak_reduction")
    limits = {f"{name}_fraction": 0.5 for name in names}
    island = mgopt.load(tables(site, constraints=limits, tariff=PEAK), variants="islanded")
    assert (island.grid, island.constraints.given, island.warnings) == (None, frozenset(), ())


@pytest.mark.parametrize(
    ("variant", "overrides", "says"),
    [
        ("two-way-grid", {"grid.export_price": None}, "cannot sell"),
        ("one-way-grid+two-way-grid", {}, "cannot sell"),
        ("islanded+two-way-grid", {}, "is an island"),
        ("one-way-grid", {"grid.enabled": "no"}, "is an island"),
        ("two-way-grid-with-storage", {}, "needs a battery"),
        ("rooftop-limits", {}, "needs a peak period"),
    ],
)
def test_a_variant_that_would_be_untrue_is_refused(site, variant, overrides, says):
    with pytest.raises(mgopt.InputError, match=says) as error:
        mgopt.load(site, variants=variant, overrides=overrides)
    assert len(error.value.problems) == 1


def test_a_variant_that_changes_nothing_says_so(site):
    assert "changes nothing" in mgopt.load(site, variants="without-wind").warnings[0]


def test_names_match_loosely_and_the_sites_own_wins(site):
    for name in ("One Way Grid", "one_way_grid", "ONEWAY-GRID"):
        assert mgopt.load(site, variants=name).grid.max_export_kw == 0
    own = {"Is-landed": {"grid.import_price": 1}, "a+b": {"grid.import_price": 2}}
    assert mgopt.load(tables(site, variants=own), variants="islanded").grid.import_price == 1
    grid = mgopt.load(tables(site, variants=own), variants="a+b + one-way-grid").grid
    assert (grid.import_price, grid.max_export_kw) == (2, 0)


@pytest.mark.parametrize(("typed", "meant"), [("ilanded", "islanded"), ("without-pv+deer grid", "Dear grid")])
def test_a_misspelt_name_gets_a_suggestion(site, typed, meant):
    with pytest.raises(mgopt.InputError, match=f"Did you mean {meant}"):
        mgopt.load(site, variants=typed)


def test_a_users_file_is_a_variant_and_an_input(site):
    file = site.with_name("c++.toml")
    file.write_text("[overrides]\ngrid.import_price = 3")
    assert mgopt.load(site, variants="c++.toml+without-pv").grid.import_price == 3
    assert file in mgopt.load(mgopt.load(site, variants=file)).files


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("[overrides", "not valid TOML"),
        ('"grid.import_price" = 1', "under .overrides"),
        ('description = "empty"', "no overrides"),
        ('needs = ["batery"]\n[overrides]\ngrid.import_price = 1', "Did you mean battery"),
        ("[overrides]\nrof.size_kw = 1", "Did you mean roof"),
    ],
)
def test_a_faulty_file_is_named(site, text, says):
    site.with_name("mine.toml").write_text(text)
    with pytest.raises(mgopt.InputError, match=f"mine.toml.*{says}"):
        mgopt.load(site, variants="mine.toml")


def test_the_docs_list_every_shipped_variant():
    page = (ROOT / "docs" / "guide" / "variants.md").read_text(encoding="utf-8")
    assert len(shipped()) == 8
    assert [name for name in shipped() if f"| `{name}` |" not in page] == []


def test_the_example_prices_its_own_constraint(one_day, capsys):
    runpy.run_path(str(ROOT / "models" / "own_constraint.py"), run_name="__main__")
    output = capsys.readouterr().out
    assert "carport: 10.0 kW" in output
    assert f"by {1400 - 10 * 365 * 4 * 0.2:,.0f}." in output
