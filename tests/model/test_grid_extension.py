"""The choice between a line to the grid and an island, against closed forms.

The load is a steady 50 kW. The island is a 50 kW generator, and the line buys all the energy.
"""

import json
import math
from dataclasses import replace

import openpyxl
import pytest

import mgopt
from mgopt.errors import InfeasibleError, InputError
from mgopt.optimise import refinement
from mgopt.solver.solution import Solution
from tests.sites import SUN, annuity, shorten_the_year, solve_days, tables

A, KWH = annuity(0.05, 25), 50 * 8760
ISLAND = 50 * 400 + 0.3 * KWH * A
AT_THE_GRID, PER_KM = 30_000 + (0.1 * KWH + 12 * 100) * A, 20_000 + 400 * A
BREAK_EVEN = (ISLAND - AT_THE_GRID) / PER_KM  # 46.9 km
LINE = {"extension_capex_per_km": 20_000, "extension_fixed_capex": 30_000, "extension_om_per_km_year": 400}
LOAN = {"debt_fraction": 0.6, "loan_rate": 0.02, "loan_years": 10}


def village(km=10, grid=(), **sheets):
    return tables(
        **{
            "fuel": {"diesel": {"price": 1.2}},
            "generator": {"genset": {"capex_per_kw": 400, "fuel": "diesel", "fuel_per_kwh": 0.25}},
            "grid": {"import_price": 0.1, "fixed_charge_per_month": 100, "extension_km": km, **LINE, **dict(grid)},
            **sheets,
        }
    )


@pytest.fixture(autouse=True)
def _one_day(monkeypatch):
    shorten_the_year(monkeypatch)


@pytest.mark.parametrize("km", [10, 80])
def test_the_cheaper_side_is_chosen_and_both_give_the_break_even_distance(km):
    result, line = solve_days(village(km)), AT_THE_GRID + km * PER_KM
    choice = result.grid_extension
    assert (result.status, choice.built) == ("optimal", km < BREAK_EVEN)
    assert result.npc == pytest.approx(min(line, ISLAND))
    assert (choice.grid_npc, choice.island_npc, choice.break_even_km) == pytest.approx((line, ISLAND, BREAK_EVEN))
    assert result.indicators["capex"] == pytest.approx(30_000 + 20_000 * km if choice.built else 20_000)
    assert result.baseline.npc == pytest.approx(ISLAND)
    assert result.bills.empty != choice.built


def test_the_line_is_replaced_salvaged_and_carries_overheads():
    site = village(grid={"extension_lifetime_years": 20}, project={"overhead_fraction": 0.1})
    costs, price = solve_days(site).costs.loc["grid_extension"], 230_000
    expected = {"capital": price, "overhead": 0.1 * price, "om": 4000 * A}
    expected |= {"replacement": price / 1.05**20, "salvage": -0.75 * price / 1.05**25}
    assert costs[costs != 0].to_dict() == pytest.approx(expected)


def test_the_line_is_taxed_depreciated_and_borrowed_for():
    schedule = {"fixed_capex_depreciation": "straight-line", "fixed_capex_depreciation_years": 10}
    result = solve_days(village(finance={"income_tax_rate": 0.3, **schedule, **LOAN, "loan_rate": 0.0}))
    share = 1 - 0.3 * annuity(0.05, 10) / 10 - 0.6 * (1 - annuity(0.05, 10) / 10)
    assert result.costs.loc["grid_extension"].sum() == pytest.approx(share * 230_000 + 0.7 * 4000 * A)
    assert (result.finance.loan, result.finance.owner) == (pytest.approx(0.6 * 230_000), "operator")


def test_a_budget_shortens_the_break_even_distance():
    choice = solve_days(village(40, constraints={"max_capex": 430_000})).grid_extension
    assert (choice.built, choice.grid_status, choice.limited_by_budget) == (False, "infeasible", True)
    assert choice.break_even_km == pytest.approx(20)


@pytest.mark.slow
def test_a_budget_that_binds_only_further_out_leaves_the_break_even_distance():
    choice = solve_days(village(80, constraints={"max_capex": 1_200_000})).grid_extension
    assert (choice.break_even_km, choice.limited_by_budget) == (pytest.approx(BREAK_EVEN, rel=1e-5), False)


SOLAR = {"pv": {"field": {"capex_per_kw": 1000, "availability": SUN}}}
THOROUGH = pytest.mark.thorough


@pytest.mark.parametrize(
    "sheets",
    [
        pytest.param({**SOLAR, "constraints": {"max_capex": 690_000}}, marks=pytest.mark.slow),
        pytest.param({**SOLAR, "finance": {"income_tax_rate": 0.3, **LOAN}}, marks=THOROUGH),
        pytest.param({"finance": {"connections": 100, "grant_per_connection": 5000, **LOAN}}, marks=THOROUGH),
        pytest.param({**SOLAR, "constraints": {"max_capex": 5e5, "min_renewable_fraction": 0.3}}, marks=THOROUGH),
        pytest.param({"load": {"site": {"demand_kw": 50, "growth_rate": 0.02}}}, marks=THOROUGH),
    ],
    ids=["budget shared with PV", "tax and loan", "grants cover a short line", "budget and a limit", "growth"],
)
def test_the_choice_flips_at_the_break_even_distance(sheets):
    km = solve_days(village(**sheets)).grid_extension.break_even_km
    near, far = (solve_days(village(share * km, **sheets)) for share in (0.9999, 1.0001))
    assert near.instance.grid and not far.instance.grid


def test_a_grid_that_never_pays_and_an_island_that_cannot_serve():
    dear = solve_days(village(grid={"import_price": 0.5})).grid_extension
    assert (dear.built, dear.break_even_status, dear.break_even_km) == (False, "never", None)
    alone = solve_days(village(400, generator={}))
    assert (alone.status, alone.grid_extension.island_status) == ("optimal", "infeasible")
    assert alone.grid_extension.break_even_status == "always"


@pytest.mark.slow
def test_both_sides_are_diagnosed_where_neither_has_a_design():
    with pytest.raises(InfeasibleError, match=r"(?s)With the grid extension.*230,000.*As an island.*20,000"):
        solve_days(village(constraints={"max_capex": 1000}))


def test_the_grids_constraints_and_outages_lapse_on_the_island():
    outages = [{"outage": "evening", "start_hour": 18, "end_hour": 20}]
    site = village(80, constraints={"min_outage_survival_hours": 4, "max_import_fraction": 5}, outages=outages)
    result = solve_days(site)
    assert result.npc == pytest.approx(ISLAND)
    assert (result.instance.outages, result.instance.constraints.min_outage_survival_hours) == ((), None)


@pytest.mark.slow
@pytest.mark.parametrize(("km", "build"), [(80, True), (10, False)])
def test_a_forced_choice_is_kept_and_can_be_simulated(km, build):
    site = mgopt.load(village(km, {"build_extension": build}), overrides={"genset.size_kw": 0 if build else 50})
    npc = AT_THE_GRID + km * PER_KM if build else ISLAND
    result = mgopt.solve(site)
    assert (result.npc, mgopt.simulate(site).npc) == pytest.approx((npc, npc))
    assert (result.grid_extension.built, result.grid_extension.optimised) == (build, False)


@pytest.mark.parametrize(
    "call", [pytest.param(mgopt.build_model, marks=pytest.mark.slow), mgopt.simulate, mgopt.search]
)
def test_what_cannot_choose_says_how_to_force_the_choice(call):
    with pytest.raises(InputError, match=r"--set grid.build_extension=yes"):
        call(mgopt.load(village()))


@pytest.mark.slow
def test_a_search_counts_the_line_in_the_budget():
    site = village(grid={"build_extension": True}, **SOLAR, constraints={"max_capex": 250_000}, generator={})
    assert mgopt.search(mgopt.load(site)).sizes["field"] == pytest.approx(20, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("km", [45, 48])
def test_a_what_if_may_flip_the_choice(km):
    result = mgopt.solve(mgopt.load(village(km)), explain="full")
    line = AT_THE_GRID + km * PER_KM
    address, island = ("grid.import_price", ISLAND) if result.instance.grid else ("diesel.price", line)
    rows = result.what_ifs.query(f"address == '{address}' and to > `from`")
    assert rows["npc_change"].tolist() == pytest.approx([island - result.npc])


@pytest.mark.slow
def test_unbuilt_plant_breaks_even_where_it_would_tip_the_choice():
    price = solve_days(village(46.6)).break_even.loc["genset.capex_per_kw", "break_even"]
    assert price == pytest.approx(400 - (ISLAND - AT_THE_GRID - 46.6 * PER_KM) / 50)


@pytest.mark.slow
def test_a_cost_curve_follows_the_cheaper_side():
    site = mgopt.load(village(constraints={"max_capex": 200_000}))
    rows = mgopt.solve(site, explain="full").what_ifs.query("address == 'constraints.max_capex' and purpose == 'total'")
    assert rows["npc_change"].tolist() == pytest.approx([AT_THE_GRID + 10 * PER_KM - ISLAND])


@pytest.mark.slow
def test_the_bootstrap_holds_the_choice_of_the_base_design():
    site = village(46, load={"site": {"demand_kw": 50, "day_noise_fraction": 0.3}})
    study = mgopt.bootstrap(site, 4)
    base_builds = mgopt.solve(mgopt.load(site)).grid_extension.built
    flipped = study.table["grid_extended"] != base_builds
    regret = study.table["base_design.regret"]
    assert flipped.any() and not (regret[flipped] < 1).any()


@pytest.mark.slow
def test_a_side_that_was_stopped_leaves_the_other_unproven(monkeypatch):
    solve_once = refinement.solve_once

    def line_stops(site, *others):
        found = solve_once(site, *others)
        return replace(found, solution=Solution("stopped")) if site.instance.grid else found

    monkeypatch.setattr(refinement, "solve_once", line_stops)
    result = solve_days(village())
    assert (result.status, result.gap, result.grid_extension.break_even_status) == ("feasible", None, "unknown")


@pytest.mark.slow
def test_a_sweep_over_distance_changes_side_unless_the_design_is_held():
    vary = {"grid.extension_km": [0, 40, 60]}
    free, held = (mgopt.sweep(village(), vary, hold=hold).table for hold in (False, True))
    assert free["grid_extended"].tolist() == [1, 1, 0]
    assert free["npc"].tolist() == pytest.approx([AT_THE_GRID, AT_THE_GRID + 40 * PER_KM, ISLAND])
    assert held["npc"].iloc[-1] == pytest.approx(AT_THE_GRID + 60 * PER_KM)


@pytest.mark.slow
def test_variants_choose_afresh_and_a_baseline_variant_has_a_line_only_if_forced():
    variants = {"far": {"grid.extension_km": 60}, "line": {"grid.build_extension": True}}
    site = mgopt.load(village(variants=variants))
    assert mgopt.compare(site).table["grid_extended"].tolist() == [1, 0, 1]
    baselines = [solve_days(site, overrides={"project.baseline_variant": name}).baseline.npc for name in variants]
    assert baselines == pytest.approx([ISLAND, AT_THE_GRID + 10 * PER_KM])


@pytest.mark.slow
def test_scenarios_share_one_choice():
    site = village(40, variants={"dear": {"grid.import_price": 0.15}, "far": {"grid.extension_km": 60}})
    study = mgopt.scenarios(site, {"base": 0.9, "dear": 0.1})
    assert study.figures["expected_npc"] == pytest.approx(AT_THE_GRID + 40 * PER_KM + 0.005 * KWH * A)
    assert study.table["own_design_npc"].iloc[1] == pytest.approx(ISLAND)
    with pytest.raises(InputError, match=r"grid.extension_km"):
        mgopt.scenarios(site, ["base", "far"])


@pytest.mark.slow
def test_alternatives_cover_both_sides():
    ranges = mgopt.alternatives(village(46), within=0.02).tables["ranges"]
    most_kw = 50 + (1.02 * (AT_THE_GRID + 46 * PER_KM) - ISLAND) / 400
    line_only_kw = 0.02 * (AT_THE_GRID + 46 * PER_KM) / 400
    assert ranges.loc["genset", "most"] == pytest.approx(max(most_kw, line_only_kw), rel=1e-3)
    assert mgopt.alternatives(village(47), within=0.02).tables["ranges"].loc["genset", "least"] == pytest.approx(0)


@pytest.mark.slow
def test_every_file_gives_the_choice(tmp_path):
    mgopt.save(mgopt.load(village()), tmp_path / "site.xlsx")
    result = mgopt.solve(mgopt.load(tmp_path / "site.xlsx"), explain="none")
    mgopt.write(result, tmp_path / "out")
    km = json.loads((tmp_path / "out/results.json").read_text())["grid_extension"]["break_even_km"]
    assert math.isclose(km, result.grid_extension.break_even_km)
    page = (tmp_path / "out/report.html").read_text()
    assert "Extend the grid by 10 km." in page and f"The break-even distance is {km:.1f} km" in page
    book = openpyxl.load_workbook(tmp_path / "out/results.xlsx")
    assert "Grid extension" in book.sheetnames


@pytest.mark.parametrize(
    ("site", "message"),
    [
        (village(None), "Give extension_km"),
        (village(grid={"extension_capex_per_km": None}), "required with extension_km"),
        (village(finance={"owner": "third-party"}), "no grid today"),
        (village(pv={"grid_extension": {"capex_per_kw": 1, "availability": SUN}}), "another name"),
    ],
)
def test_bad_input_is_refused(site, message):
    with pytest.raises(InputError, match=message):
        mgopt.load(site)
