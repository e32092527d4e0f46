"""Resizing an optimum for a controller, on one day that stands for the year."""

import json

import pytest
from sites import SUN, annuity, shorten_the_year, tables
from typer.testing import CliRunner

import mgopt
from mgopt.cli.commands import app
from mgopt.report.content.risks import risks

pytestmark = pytest.mark.xdist_group("rules")

#: With foresight, a 10 kW generator runs all day, and a battery of 200 kWh carries the evening. Load following never
#: charges the battery from the generator, so it needs a generator of 60 kW, and no battery.
EVENING = tables(
    load={"site": {"demand_kw": [0] * 20 + [60] * 4}},
    generator={"diesel": {"capex_per_kw": 1000, "fuel": "oil", "fuel_per_kwh": 0.25}},
    battery={"battery": {"capex_per_kwh": 10, "charge_efficiency": 1, "discharge_efficiency": 1}},
    fuel={"oil": {"price": 1}},
)
FUEL_NPC = 240 * 0.25 * 365 * annuity(0.05, 25)


@pytest.fixture(autouse=True)
def _one_day(monkeypatch):
    shorten_the_year(monkeypatch)


def resize(site=EVENING, designs=150, **overrides):
    instance = mgopt.load(site, overrides={key.replace("__", "."): value for key, value in overrides.items()})
    return mgopt.resize(instance, "load-following", designs=designs)


def test_the_generator_grows_to_the_peak_that_the_rule_cannot_store_for():
    result = resize()
    optimum, unchanged = result.search.optimum, result.search.unchanged
    assert optimum.sizes == pytest.approx({"diesel": 10, "battery": 200})
    assert unchanged.sizes == optimum.sizes and unchanged.broken_limits == ["constraints.max_unmet_fraction"]
    assert result.sizes == pytest.approx({"diesel": 60, "battery": 0}, abs=0.1)
    assert result.npc == pytest.approx(60_000 + FUEL_NPC, rel=1e-3)
    assert result.status == "simulated" and not result.broken_limits


@pytest.mark.slow
@pytest.mark.parametrize(
    ("overrides", "size_kw"),
    [
        ({"diesel__unit_size_kw": 25}, 75),
        ({"diesel__size_options_kw": "12; 59; 62.5; 80"}, 62.5),
        ({"diesel__size_options_kw": "12; 59; 80", "diesel__existing_kw": 5}, 64),
        ({"diesel__min_size_kw": 70}, 70),
    ],
)
def test_units_lists_and_bounds_are_kept(overrides, size_kw):
    assert resize(**overrides).sizes["diesel"] == pytest.approx(size_kw)


def test_a_search_tries_only_the_sizes_on_sale():
    site = mgopt.load(EVENING, overrides={"diesel.size_options_kw": "12; 62.5; 80", "battery.size_kwh": 0})
    assert sorted(mgopt.search(site).search.designs["diesel.size_kw"]) == [0, 12, 62.5, 80]
    with pytest.raises(mgopt.InputError, match="chosen from a list"):
        mgopt.search(site, steps={"diesel": 5})


def test_an_optimum_that_needs_no_foresight_is_kept_exactly():
    site = tables(pv={"pv": {"capex_per_kw": 500, "availability": SUN}}, grid={"import_price": 0.2})
    result = resize(site, designs=40)
    assert result.sizes == result.search.optimum.sizes == pytest.approx({"pv": 50 / 0.3})


@pytest.mark.slow
def test_where_nothing_is_found_the_constraint_and_the_nearest_figure_are_named():
    with pytest.raises(
        mgopt.InfeasibleError, match=r"diesel 45 kW.*\n- constraints.max_unmet_fraction: 0.25 against 0"
    ):
        resize(diesel__max_size_kw=45)


@pytest.mark.slow
def test_every_operating_year_must_meet_the_constraints():
    result = resize(site__growth_rate=0.01, project__operating_years="1, 25")
    assert result.sizes["diesel"] == pytest.approx(60 * 1.01**24, rel=2e-3)


@pytest.mark.slow
def test_an_ordinary_solve_points_to_the_command():
    assert any("mgopt resize" in words for words in risks(mgopt.solve(mgopt.load(EVENING))))


@pytest.mark.slow
def test_the_command_writes_both_designs_and_splits_the_extra_cost(tmp_path):
    mgopt.save(mgopt.load(EVENING, overrides={"diesel.unit_size_kw": 10}), site := tmp_path / "site.toml")
    run = CliRunner().invoke(app, ["resize", str(site), "--designs", "300", "--out", str(tmp_path / "out")])
    assert run.exit_code == 0, run.output
    written = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))["resize"]
    assert written["unchanged"]["broken_limits"] == ["constraints.max_unmet_fraction"]
    # The optimum's sizes serve a sixth of the load under the rule, and so burn a sixth of the fuel.
    assert written["extra_npc_from_controller"] == pytest.approx(-FUEL_NPC * 5 / 6)
    assert written["extra_npc_from_sizes"] == pytest.approx(48_000 + FUEL_NPC * 5 / 6)
    assert written["extra_npc"] == pytest.approx(48_000)
    for text in (" ".join(run.output.split()), (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert all(words in text for words in ("48,000", "83% of the load unserved", "not proven best"))


@pytest.mark.slow
def test_outage_survival_is_met_under_the_controller():
    # Four hours of 25 kW need 100 kWh. The predictive controller may cycle the battery down to the half that it holds.
    site = tables(
        load={"site": {"demand_kw": 50, "critical_fraction": 0.5}},
        battery={"battery": EVENING["battery"]["battery"] | {"capex_per_kwh": 3000, "unit_size_kwh": 20}},
        grid={"import_price": 0.2},
        tariff=[{"period": "evening", "start_hour": 18, "end_hour": 22, "import_price": 0.5}],
        constraints={"min_outage_survival_hours": 4},
        controller={"held_soc_fraction": 0.5},
    )
    result = mgopt.resize(mgopt.load(site), "predictive")
    assert result.search.unchanged.broken_limits == ["constraints.min_outage_survival_hours"]
    assert (result.search.optimum.sizes, result.sizes) == (pytest.approx({"battery": 100}), {"battery": 200})

    # A battery that is drawn on last stays full. Scores that left survival out would choose no battery.
    result = mgopt.resize(mgopt.load(site, overrides={"controller.batteries_last": True}), "load-following")
    assert result.sizes == {"battery": 100}
    assert result.search.runners_up["battery.size_kwh"].min() == 100
