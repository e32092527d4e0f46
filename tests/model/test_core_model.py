"""models/core_model.py and the product are two separate formulations, which must have the same optimum."""

import runpy
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from effort import cases
from random_sites import random_tables
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.instance.components import COMPONENT_SHEETS, Sized
from mgopt.profiles.site import resolve

ROOT = Path(__file__).parents[2]
core = SimpleNamespace(**runpy.run_path(str(ROOT / "models" / "core_model.py")))

#: The later seeds bring the rarer features, and one a site with no optimum.
SEEDS = (*range(10), 30, 46, 55, 86, 98, 108, 179)

#: What random sites may have and the core model lacks, by the start of the parameter's name.
LACKING = (
    *("overhead", "fixed_capex", "fixed_om", "subsidy", "replacement", "insurance", "renewable", "self_discharge"),
    *("min_mean_soc", "grid_charging", "peak_credit", "unmet", "max_unmet", "max_dump", "max_import_fraction"),
    "max_capex",
)
PLANT = ("PV", "Wind", "Generator", "Battery", "Biogas")
LIMITS = ("obligation_kwh", "peak_import_kwh", "nonrenewable_kwh", "co2_kg", "area_m2")


def core_tables(seed):
    site = random_tables(seed)
    for sheet, kind in COMPONENT_SHEETS.items():
        for cells in site.get(sheet.lower(), {}).values():
            if "capex_curve" in cells and f"size_{kind.size_unit.lower()}" not in cells:
                cells.setdefault(f"max_size_{kind.size_unit.lower()}", 2000)
            if sheet == "Generator":
                cells.pop("availability", None)
    if "sale_series" in site["series"]:  # it is above the import price at noon
        site["grid"]["export_price"] = min(site["series"].pop("sale_series"))
    return stripped(site)


def stripped(table):
    return {
        name: stripped(value) if isinstance(value, dict) else value
        for name, value in table.items()
        if not name.startswith(LACKING)
    }


def solved(source, **overrides):
    site = resolve(mgopt.load(source, overrides=overrides), days=1)
    model = core.build(site)
    core.solve(model)
    return site, model


@cache
def solved_seed(seed):
    """None where there is no optimum."""
    try:
        return solved(core_tables(seed))
    except mgopt.InputError:
        raise
    except mgopt.MgoptError:
        return None


@pytest.mark.parametrize("seed", cases(SEEDS, range(400)))
def test_the_optimum_is_the_products(seed):
    if found := solved_seed(seed):
        assert pyo.value(found[1].npc) == pytest.approx(solve_days(core_tables(seed)).npc, rel=1e-6)
    else:
        with pytest.raises((mgopt.InfeasibleError, mgopt.UnboundedError)):
            solve_days(core_tables(seed))


def features(site, m):
    """Whether each feature shapes this optimum: plant is built, energy flows, or a limit has a shadow price."""

    def used(variables):
        return any(variable.value > 1e-3 for variable in variables.values())

    def binds(rows):
        return any(abs(m.dual[row]) > 1e-6 for row in rows)

    project, plants = site.instance.project, site.instance.all(Sized)
    bought = [plant for plant in plants if pyo.value(m.new_size[plant.name]) > 1e-3]
    lives = [plant.lifetime_years for plant in bought if plant.lifetime_years]
    later_segments = [(p, j) for p, j in m.SEGMENTS if j and m.segment[p, j].value > 1e-3]
    at_peak = {period.name: period.peak for period in site.periods}
    penetration = {at_peak[name] for name, row in m.penetration_kwh.items() if binds([row])}
    return {
        **{sheet: any(plant.sheet == sheet for plant in bought) for sheet in PLANT},
        **{name: binds(getattr(m, name, {}).values()) for name in LIMITS},
        **{name: binds(getattr(m, name).values()) for name in ("fossil_share", "charge_rate", "discharge_rate")},
        "island": site.instance.grid is None,
        "fixed size": any(plant.size for plant in bought),
        "largest size": any(m.size[plant.name].value == plant.max_size for plant in bought),
        "existing plant": any(plant.existing_remaining_years for plant in plants),
        "reserve margin": any(plant.reserve_margin_fraction for plant in bought),
        "whole units": used(m.units),
        "falling cost curve": any(m.slope[p, j] < m.slope[p, j - 1] for p, j in later_segments),
        "rising cost curve": any(m.slope[p, j] > m.slope[p, j - 1] for p, j in later_segments),
        "state of charge": used(m.discharge_kw),
        "minimum state of charge": used(m.discharge_kw) and any(m.min_soc_fraction.values()),
        "initial state of charge": used(m.discharge_kw) and binds(m.final_soc.values()),
        "gas store": used(m.gas_kg_per_hour) and binds(m.gas_store_size.values()),
        "gas reserve": any(getattr(plant, "min_level_fraction", 0) for plant in bought),
        "time-of-day import": bool(site.instance.tariff) and used(m.import_kw),
        "export": used(m.export_kw),
        "penetration off peak": False in penetration,
        "penetration at peak": True in penetration,
        "line losses": project.distribution_loss_fraction > 0,
        "replacement": any(life < project.lifetime_years for life in lives),
        "salvage": project.salvage == "linear" and any(project.lifetime_years % life for life in lives),
        "no salvage": project.salvage == "none" and bool(lives),
        "inflation": project.inflation_rate > 0,
        "escalation": project.om_escalation_rate is not None,
        "costs at the start of the year": project.cash_flow_timing == "start",
    }


def test_the_seeds_cover_every_feature():
    found = [features(*optimum) for optimum in map(solved_seed, SEEDS) if optimum]
    assert [name for name in found[0] if not any(each[name] for each in found)] == []


def test_shadow_prices_on_paper(capsys):
    """PV is dearer than the grid, so it is built only for the obligation, and its last kWh sets that price."""
    pv = {"availability": "sun", "capex_per_kw": 3000}
    site, m = solved(
        tables(pv={"pv": pv}, grid={"import_price": 0.1}, series={"sun": SUN}, constraints={"min_reo_fraction": 0.1})
    )
    price = 3000 / (4.8 * 365) - 0.1 * annuity(0.05, 25)
    assert m.size["pv"].value == pytest.approx(0.1 * 50 * 24 / 4.8)
    assert m.dual[m.obligation_kwh] == pytest.approx(price)
    core.report(m, site)
    printed = " ".join(capsys.readouterr().out.split())
    assert f"obligation_kwh {price:.4f}" in printed
    assert "all hours 0.1000" in printed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sand-point", "india-village-biogas"])
def test_the_command_prints_the_products_cost_for_a_workbook(name, capsys):
    workbook = ROOT / "instances" / f"{name}.xlsx"
    assert core.main([str(workbook), "--days", "2"]) == 0
    assert f"Net present cost: {solve_days(workbook, days=2).npc:,.0f}" in capsys.readouterr().out


def test_the_command_refuses_a_workbook_with_more_in_it(capsys):
    assert core.main([str(ROOT / "instances" / "rooftop-calm.xlsx")]) == 2
    refusal = capsys.readouterr().err
    assert "the core model has no Converter sheet" in refusal
    assert "(pv.subsidy_fraction): it is 0.3, but the core model lacks it" in refusal


@pytest.mark.parametrize(
    ("sheets", "named"),
    [
        ({"grid": {"import_price": 0.1, "demand_charge_per_kw": 5}}, "grid.demand_charge_per_kw"),
        ({"grid": {"import_price": 0.1, "export_price": 0.2, "max_export_kw": 5}}, "grid.export_price"),
        ({"grid": {"import_price": -0.1}}, "grid.import_price"),
        ({"project": {"fixed_capex": 100}}, "project.fixed_capex"),
        ({"constraints": {"max_unmet_fraction": 0.1}}, "constraints.max_unmet_fraction"),
        ({"outages": [{"outage": "cut", "start_hour": 1, "end_hour": 2}]}, "no Outages sheet"),
        (
            {"pv": {"pv": {"availability": 0.2, "capex_curve": "cost"}}, "curves": {"cost": [[1, 900]]}},
            "pv.max_size_kw",
        ),
    ],
)
def test_what_it_lacks_is_refused_by_name(sheets, named):
    site = resolve(mgopt.load(tables(**{"grid": {"import_price": 0.1}} | sheets)), days=1)
    with pytest.raises(mgopt.InputError, match=named):
        core.build(site)
