"""Finite changes and cost curves, against closed forms and against solving again."""

import json
import math

import pytest
from effort import cases
from model.paper import FLAT, demand, diesel, paper
from random_sites import random_tables
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.report.report_html import render_html
from mgopt.report.results_json import render_json
from mgopt.solver.control import Control

WORTH = annuity(0.05, 25)
#: What a kW of PV saves over the project, while all of its 4.8 kWh a day is used.
SAVING = 4.8 * 365 * 0.2 * WORTH
REO = "constraints.min_reo_fraction"
UNMET = "constraints.max_unmet_fraction"


def obliged(share, **pv):
    """250 kW of PV would give the whole load's energy. From 62.5 kW, which meets 25%, its noon output is curtailed."""
    plant = {"availability": SUN, "capex_per_kw": 6000} | pv
    return tables(grid={"import_price": 0.2}, pv={"pv": plant}, constraints={"min_reo_fraction": share})


def explained(site, explain="brief", **control):
    return solve_site(resolve(mgopt.load(site), 1), Control(**control), explain=explain)


def row_of(result, address, purpose):
    table = result.what_ifs
    (row,) = table[(table["address"] == address) & (table["purpose"] == purpose)].to_dict("records")
    return row


def test_a_step_past_the_end_of_the_range_costs_what_it_really_does():
    result = explained(obliged(0.249))
    rate, dearer_rate = 250 * (6000 - SAVING), 1200 / 3.2 * (6000 - SAVING * 3.2 / 4.8)
    assert result.limits["npc_per_unit"][REO] == pytest.approx(rate)
    step = row_of(result, REO, "step")
    assert (step["to"], step["method"], step["finding"]) == (0.259, "resolve", True)
    assert step["npc_change"] == pytest.approx(0.001 * rate + 0.009 * dearer_rate)


def test_the_total_cost_of_a_constraint_is_that_of_blanking_it():
    total = row_of(explained(obliged(0.2)), REO, "total")
    assert math.isnan(total["to"])
    assert total["npc_change"] == pytest.approx(-50 * (6000 - SAVING))


def test_where_a_step_tighter_has_no_solution_a_step_looser_is_priced_too():
    table = explained(obliged(0.2, max_size_kw=50.5)).what_ifs
    steps = table[(table["address"] == REO) & (table["purpose"] == "step")]
    assert steps[["to", "status"]].to_numpy().tolist() == [[0.21, "infeasible"], [0.19, "solved"]]
    assert steps["npc_change"].tolist() == pytest.approx([math.nan, -2.5 * (6000 - SAVING)], nan_ok=True)


def test_serving_all_load_binds_even_where_its_shadow_price_is_steep():
    # The generator is sized for one hour of 30 kW. Each kW costs 3,650 a year, and each kWh 0.3.
    result = solve_days(paper(demand([10] * 23 + [30]), diesel(capex_per_kw=3650)))
    per_daily_kwh, daily_kwh = 3650 + 0.3 * 365, 260
    row = result.limits.loc[UNMET]
    assert (row["binding"], row["jumps"]) == (True, 0)
    assert row["npc_per_unit_reverse"] == pytest.approx(-daily_kwh * per_daily_kwh)
    step = row_of(result, UNMET, "step")
    assert (step["to"], step["finding"]) == (0.001, True)
    assert step["npc_change"] == pytest.approx(-0.001 * daily_kwh * per_daily_kwh)


@pytest.mark.parametrize("life_years", [8, 10, 12, 15, 16, 18])
def test_a_life_by_age_that_wear_never_reaches_has_no_price(life_years):
    """The generator runs all year, and so wears out in under two years whatever its life by age."""
    engine = {"size_kw": 50, "capex_per_kw": 500, "fuel": "oil", "fuel_per_kwh": 0.25, "fuel_per_kw_hour": 0.08}
    engine |= {"lifetime_hours": 15_000, "lifetime_years": life_years}
    project = {"lifetime_years": 20, "discount_rate": 0.12, "inflation_rate": 0.03}
    result = solve_days(tables(project=project, generator={"set": engine}, fuel={"oil": {"price": 1.35}}))
    row = result.sensitivities.loc["set.lifetime_years"]
    rates = row[["npc_per_unit", "npc_per_unit_reverse"]].dropna().abs()
    assert len(rates) and (rates < 1e-6 * result.npc).all()


def test_a_move_is_confirmed_by_ranging_where_the_range_holds_it():
    table = explained(obliged(0.2)).what_ifs.set_index(["address", "to"])
    assert table["method"]["pv.capex_per_kw", 6600] == "range"
    assert table["npc_change"]["pv.capex_per_kw", 6600] == pytest.approx(50 * 600)


def test_all_loads_together_are_solved_again():
    site = paper(demand([10] * 12 + [20] * 12), grid=FLAT)
    table = solve_days(site).what_ifs
    rows = table[table["address"].isna()]
    assert rows[["to", "method", "finding"]].to_numpy().tolist() == [[0.9, "resolve", False], [1.1, "resolve", True]]
    assert rows["npc_change"].tolist() == pytest.approx([each * 36 * 365 * FLAT["import_price"] for each in (-1, 1)])


def test_whole_units_can_hide_what_a_constraint_costs():
    """45 kW would meet it, so a small change in the obligation does not alter the one unit of 60 kW that it forces."""
    result = explained(obliged(0.18, unit_size_kw=60))
    assert result.limits["npc_per_unit"][REO] == 0
    assert row_of(result, REO, "total")["npc_change"] == pytest.approx(-60 * (6000 - SAVING))


def test_a_proven_change_of_nothing_is_told_as_nothing():
    result = explained(obliged(0.18, unit_size_kw=60, capex_per_kw=1000))
    assert (row_of(result, REO, "total")["npc_change"], row_of(result, REO, "total")["npc_change_margin"]) == (0, 0)
    assert "Removing it altogether changes nothing." in render_html(result).decode()


def test_findings_are_confirmed_material_and_within_a_clients_reach():
    battery = {"capex_per_kwh": 100, "om_per_kwh_year": 1e-4, "charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    result = explained(obliged(0.6) | {"battery": {"battery": battery}})
    table = result.what_ifs
    found = table[table["finding"]]
    assert set(found["address"]) == {
        REO,
        "site.demand_kw",
        "pv.capex_per_kw",
        "grid.import_price",
        "battery.capex_per_kwh",
    }
    assert (found["method"] != "estimate").all()
    assert table["to"][table["address"] == "battery.charge_efficiency"].tolist() == [0.855, 0.975]


def test_an_added_constraint_has_a_confirmed_step():
    from pyomo.core import Constraint

    def extend(model):
        model.showpiece = Constraint(expr=model.design.part["pv"].size >= 62)

    step = row_of(solve_days(obliged(0.1), extend=extend), "added.showpiece", "step")
    assert (step["to"], step["method"]) == (63, "resolve")
    assert step["npc_change"] == pytest.approx(6000 - 0.5 * SAVING - 0.5 * SAVING * 3.2 / 4.8)


def test_no_what_if_is_a_value_that_would_be_refused():
    table = explained(obliged(0.2, size_kw=60, existing_kw=60)).what_ifs
    assert table["to"][table["address"] == "pv.size_kw"].tolist() == [66]
    assert table["to"][table["address"] == "pv.existing_kw"].tolist() == [54]


def test_full_solves_every_bar_and_draws_the_curve_from_binding_to_infeasible():
    result = explained(obliged(0.15, existing_kw=25, max_size_kw=55), "full")
    assert "estimate" not in set(result.what_ifs["method"])
    curve = result.cost_curves[REO]
    assert (curve.index[0], curve.index[-1]) == pytest.approx((0.1, 0.22))
    assert len(curve) >= 8
    assert curve["pv.size"].to_numpy() == pytest.approx(250 * curve.index.to_numpy())
    assert curve["npc_change"].to_numpy() == pytest.approx(
        (curve.index.to_numpy() - 0.15) * 250 * (6000 - SAVING), abs=1e-3
    )
    page = render_html(result).decode()
    assert "It starts to bind at about 10%. The tightest value at which a design was found is 22%." in page
    assert json.loads(render_json(result))["cost_curves"][REO][0]["pv.size"] == pytest.approx(25)


def test_none_solves_nothing_again(monkeypatch):
    result = explained(obliged(0.2), "none")
    for name in ("explain.resolving.optimise", "explain.sensitivities.Slopes", "explain.break_even.optimise"):
        monkeypatch.setattr(f"mgopt.{name}", None)
    stored = json.loads(render_json(result))
    assert (stored["what_ifs"], stored["sensitivities"], stored["explain"]) == ([], {}, "none")
    assert stored["baseline"]["npc"] == pytest.approx(50 * 8760 * 0.2 * WORTH)


def test_once_the_time_has_run_out_nothing_is_called_confirmed(monkeypatch):
    result = explained(obliged(0.249))
    monkeypatch.setattr(Control, "again", lambda control, *_: Control(deadline=0.0))
    table = result.what_ifs
    assert set(table["method"]) == {"range", "estimate"}
    assert set(table["method"][table["finding"]]) == {"range"}
    assert "Raising it from 24.9% to 25.9%" not in render_html(result).decode()


@pytest.mark.parametrize(
    ("options", "words"),
    [({"explain": "all"}, "none, brief or full"), ({"explain": "none", "verify": True}, "nothing to verify")],
)
def test_a_depth_that_cannot_be_honoured_is_refused(options, words):
    with pytest.raises(mgopt.InputError, match=words):
        mgopt.solve(mgopt.load(obliged(0.2)), **options)


def solved_or_none(site, overrides=None):
    try:
        return solve_days(site, overrides=overrides, method="direct")
    except (mgopt.InfeasibleError, mgopt.UnboundedError):
        return None


@pytest.mark.slow
@pytest.mark.parametrize("seed", cases([1], range(24)))
def test_every_confirmed_what_if_agrees_with_solving_again(seed):
    site = mgopt.load(random_tables(seed, featured=True))
    if solved_or_none(site) is None:
        pytest.skip("this site has no solution")
    result = solve_days(site)
    table = result.what_ifs.dropna(subset="address")
    assert table["finding"].sum() >= 3
    for row in table[table["method"] != "estimate"].to_dict("records"):
        again = solved_or_none(site, {row["address"]: "default" if math.isnan(row["to"]) else row["to"]})
        if again is None:
            assert row["status"] != "solved", row
        else:
            noise = abs(result.npc) * (2e-6 + result.gap + again.gap)
            share = 0.1 if row["method"] == "resolve_fixed" else 1e-3
            assert row["npc_change"] == pytest.approx(again.npc - result.npc, rel=share, abs=noise), row
