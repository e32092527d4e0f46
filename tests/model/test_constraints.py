"""Every named constraint has a case worked out on paper that goes wrong without it, and a place in the maths."""

import re
from pathlib import Path

import pytest
from model import machine_cases, metering_cases
from model.paper import (
    DAY_IS_PEAK,
    FLAT,
    MONTH,
    TWO_RATES,
    battery,
    cofired,
    curved_pv,
    daily_cost,
    diesel,
    energy_tiers,
    paper,
    pv,
    shedding,
)
from pyomo.core import Constraint
from random_sites import random_tables
from scipy.optimize import Bounds, LinearConstraint, milp

import mgopt
from mgopt.errors import AuditError, UnboundedError
from mgopt.instance.settings import Constraints
from mgopt.lp.compiler import compile_model
from mgopt.model.build import formulate
from mgopt.profiles.site import resolve

ROOT = Path(__file__).parents[2]
SELLING = FLAT | {"export_price": 0.15}
DEAR_EXPORT = FLAT | {"export_price": 0.3}
DEMAND = FLAT | {"demand_charge_per_kw": MONTH}
NETTED = DEAR_EXPORT | {"net_metering": "monthly"}
#: January and one day of February stand for the year. The minimum of each adds 1 to the cost of a day.
YEARLY = FLAT | {"export_price": 0.1, "net_metering": "annual", "min_charge_per_month": 2 * MONTH}
#: January exports 37.2 kWh and pays its minimum. February takes 240 kWh.
SUNNY_JANUARY = paper(pv(0, size_kw=10.05, availability=[1] + [0] * 11), grid=YEARLY)
#: The same, with more PV on offer that is too dear to build.
ROOM_FOR_PV = paper(pv(99, existing_kw=10.05, max_size_kw=20, availability=[1] + [0] * 11), grid=YEARLY)
#: January's export offsets all of February's import, and its demand charge adds 2 to the cost of a day.
OFFSET = paper(
    pv(0, size_kw=25),
    grid=YEARLY | {"export_price": 0},
    load={"site": {"demand_kw": [10] + [20] * 11}},
    tiers=[{"tier": "winter", "months": 1, "above_kw": 0, "demand_charge_per_kw": 0.4 * MONTH}],
)
DISCOUNTED = [(5, 10), (20, 17.5)]


def limited(*parts, grid=FLAT, **limits):
    return paper(*parts, grid=grid, constraints=limits)


#: The constraint, a site where it binds, and the cost of a day.
CASES = [
    ("rebate_earned", paper(pv(3, rebate_per_kw=365, max_rebate=365 * 50), grid=FLAT), 48 - 10 * 0.4),
    ("balance", paper(grid=FLAT), 240 * 0.2),
    ("available", paper(pv(1), grid=FLAT), 10 + 120 * 0.2),
    ("capacity", paper(diesel()), 10 + 240 * 0.3),
    ("whole_units", paper(pv(1, unit_size_kw=4), grid=FLAT), 12 + 120 * 0.2),
    (
        "kept",
        paper(diesel(), project={"lifetime_years": 2, "investment_years": 2, "salvage": "none"})
        | {"load": {"site": {"demand_kw": 10, "growth_rate": -0.5}}},
        10 + (240 + 120) * 0.3,
    ),
    ("curve_total", paper(curved_pv([(5, 5), (20, 50)]), grid=FLAT), 5 + 180 * 0.2),
    ("curve_fill", paper(curved_pv(DISCOUNTED), grid=FLAT), 12.5 + 120 * 0.2),
    ("curve_open", paper(curved_pv(DISCOUNTED), grid=FLAT), 12.5 + 120 * 0.2),
    ("curve_tail", paper(curved_pv([(4, 4), (5, 10)]), grid=FLAT), 4 + 192 * 0.2),
    (
        "level",
        paper(battery(charge_efficiency=0.9, discharge_efficiency=0.8), grid=TWO_RATES),
        48 + 60 / 0.9 * 0.1 - 60 * 0.8 * 0.3,
    ),
    ("full", paper(battery(min_soc_fraction=0.2, max_soc_fraction=0.7), grid=TWO_RATES), 48 - 30 * 0.2),
    ("charge_rate", paper(battery(charge_rate_per_hour=0.05), grid=TWO_RATES), 48 - 36 * 0.2),
    ("discharge_rate", paper(battery(discharge_rate_per_hour=0.025), grid=TWO_RATES), 48 - 18 * 0.2),
    ("end_level", paper(battery(initial_soc_fraction=0.5), grid=TWO_RATES), 48 - 30 * 0.2),
    (
        "mean_level",
        paper(battery(min_mean_soc_fraction=0.5, self_discharge_per_hour=0.01), grid=FLAT),
        48 + 24 * 0.01 * 30 * 0.2,
    ),
    (
        "site_charging",
        paper(battery(grid_charging=False), pv(0, size_kw=2, availability=1), grid=TWO_RATES),
        0.8 * 48 - 24 * 0.2,
    ),
    ("fossil_share", paper(cofired(200)), 10 + 0.2 * 72 + 192 * 0.01),
    ("store_size", paper(cofired("dung", min_level_fraction=0.2)), 10 + 0.2 * 72 + 192 * 0.01 + 96 / 0.8 * 0.05),
    ("level", paper(cofired(50)), 10 + 72 - 120 * (0.3 - 0.01)),
    ("max_unmet_fraction", paper(shedding(0.1, 0.05), grid=FLAT), 216 * 0.2 + 24 * 0.05),
    ("min_reo_fraction", limited(pv(3), min_reo_fraction=0.25), 5 * 3 + 180 * 0.2),
    ("min_renewable_fraction", limited(pv(3), min_renewable_fraction=0.4), 8 * 3 + 144 * 0.2),
    ("max_penetration_fraction", limited(pv(1), grid=SELLING, max_penetration_fraction=0.25), 15 + 24 - 60 * 0.15),
    (
        "max_peak_penetration_fraction",
        limited(pv(1), {"tariff": DAY_IS_PEAK}, grid=SELLING, max_peak_penetration_fraction=0.25),
        12.5 + 24 - 30 * 0.15,
    ),
    (
        "min_peak_reduction_fraction",
        limited(pv(3), {"tariff": DAY_IS_PEAK}, min_peak_reduction_fraction=0.6),
        6 * 3 + 168 * 0.2,
    ),
    # 6 (size - 10) kWh are curtailed of 9 size, which is a quarter at 16 kW.
    ("max_dump_fraction", limited(pv(0.3, availability="uneven"), max_dump_fraction=0.25), 16 * 0.3 + 132 * 0.2),
    ("max_import_fraction", limited(pv(3), max_import_fraction=3), 5 * 3 + 180 * 0.2),
    (
        "max_co2_kg_per_year",
        limited(pv(3), grid=FLAT | {"co2_kg_per_kwh": 0.5}, max_co2_kg_per_year=365 * 90),
        5 * 3 + 180 * 0.2,
    ),
    ("max_capex", limited(pv(1), max_capex=365 * 4), 4 + 192 * 0.2),
    ("max_area_m2", limited(pv(1, area_m2_per_kw=5), max_area_m2=30), 6 + 168 * 0.2),
    ("peak", paper(grid=DEMAND), 48 + 10),
    (
        "month_peak",
        paper(
            grid=DEMAND,
            load={"site": {"demand_kw": "uneven"}},
            tariff=[DAY_IS_PEAK[0] | {"demand_charge_per_kw": MONTH / 2}],
        ),
        9 * 0.2 + 1 + 0.5,
    ),
    ("ratchet", paper(grid=DEMAND | {"ratchet_fraction": 0.5}), 48 + 10),
    ("contract", paper(grid=FLAT | {"contract_charge_per_kw": MONTH}), 48 + 10),
    ("metered_energy", paper(energy_tiers((100, 0.3)), grid=FLAT), 100 * 0.2 + 140 * 0.3),
    ("tier_start", paper(energy_tiers((180, 0.3)), pv(3), grid=FLAT), 5 * 3 + 180 * 0.2),
    ("tier_full", paper(energy_tiers((200, 0.1)), pv(1), grid=FLAT), 10 + 120 * 0.2),
    ("net_energy", paper(pv(1), grid=NETTED | {"export_price": 0.01}), 20),
    ("min_charge_per_month", paper(pv(1), grid=FLAT | {"min_charge_per_month": 36 * MONTH}), 5 + 36),
    ("sum_of_minimums", paper(pv(0, size_kw=40), grid=YEARLY), 2),
    ("counted_if_charged", OFFSET, 2 + 1),
    ("min_charge_per_year", paper(pv(1), grid=FLAT | {"min_charge_per_year": 36 * 365}), 5 + 36),
    *machine_cases.CASES,
    *metering_cases.CASES,
]

# Prices below zero, for one hour. The battery is kept full, so all that it could do is burn energy.
PAID_TO_BUY = paper(
    battery(charge_efficiency=0.5, min_soc_fraction=1),
    grid={"import_price": "price"},
    series={"price": [-0.1] + [0.2] * 23},
)
#: The solver mends opposing flows whatever the rows say, so these are tested on the program itself.
SWITCHES = [
    ("import_only", paper(pv(0, size_kw=15), battery(min_soc_fraction=1), grid=DEAR_EXPORT), 24 - 60 * 0.3),
    ("export_only", paper(pv(0, size_kw=15), grid=DEAR_EXPORT), 24 - 60 * 0.3),
    (
        "vent_limit",
        paper(
            diesel(size_kw=0, heat_kwh_per_kwh=1),
            heatload={"rooms": {"demand_kw": 30}},
            heatpump={"pump": {"cop": 3, "size_kw": 300, "capex_per_kw": 0}},
            grid={"import_price": -0.1},
        ),
        -48,
    ),
    ("forward_only", PAID_TO_BUY, 46 - 1),
    ("backward_only", PAID_TO_BUY, 46 - 1),
    ("tier_open", paper(energy_tiers((200, 0.1)), pv(1), grid=FLAT), 10 + 120 * 0.2),
    ("net_import_only", paper(pv(0, size_kw=30), battery(), grid=NETTED), -120 * 0.3),
    ("counted_net_import", SUNNY_JANUARY, 1 + (240 - 37.2) * 0.2 / 32),
    ("counted_if_importing", ROOM_FOR_PV, 1 + (240 - 37.2) * 0.2 / 32),
    ("net_export_only", paper(pv(0, size_kw=30), grid=NETTED), -120 * 0.3),
    *machine_cases.ON_THE_PROGRAM,
    *metering_cases.ON_THE_PROGRAM,
]
#: Rows that remove no design, and only tighten the relaxation.
CUTS = {
    "tier_is_used": paper(energy_tiers((200, 0.15)), battery(charge_efficiency=0.1), pv(0, size_kw=5), grid=FLAT),
    "net_import_is_used": paper(battery(charge_efficiency=0.1), pv(0, size_kw=30), grid=NETTED),
    "import_is_used": paper(battery(min_soc_fraction=1, charge_efficiency=0.5), grid=DEAR_EXPORT),
    "shared_rate": paper(
        battery(size_kwh=None, max_size_kwh=60, capex_per_kwh=365 * 0.04, charge_efficiency=0.5, min_soc_fraction=1),
        grid={"import_price": "price"},
        series={"price": [-0.1] + [0.2] * 23},
    ),
    **machine_cases.CUTS,
    **metering_cases.CUTS,
}
AFTER_A_SOLVE = {"excess_grant", "min_outage_survival_hours"}
#: Rows of the Constraints sheet that shape other rows, and have none of their own name.
SETTINGS = {"min_unit_loss_cover_fraction", "unit_loss_cover_by", "reserve_duration_hours"}


def without(*names):
    def extend(model):
        for family in model.component_objects(Constraint):
            if family.local_name in names:
                family.deactivate()

    return extend


def days_of(site):
    return 32 if site.get("grid", {}).get("net_metering") == "annual" else 1


def formulation_of(site):
    return formulate(resolve(mgopt.load(site), days_of(site)))


def program_cost(site, *dropped, relaxed=False):
    program = compile_model(formulation_of(site), without(*dropped)).program
    found = milp(
        program.cost,
        constraints=LinearConstraint(program.matrix, program.row_lower, program.row_upper),
        bounds=Bounds(program.lower, program.upper),
        integrality=program.integer & (not relaxed),
        options={"mip_rel_gap": 0},
    )
    return (found.fun + program.offset) / 365


def names(cases):
    return [name for name, _, _ in cases]


@pytest.mark.parametrize(("name", "site", "cost"), CASES + SWITCHES, ids=names(CASES + SWITCHES))
def test_the_cost_is_the_one_on_paper(name, site, cost):
    assert name in {constraint.name for constraint in formulation_of(site).constraints}
    assert daily_cost(site, days=days_of(site)) == pytest.approx(cost)


@pytest.mark.parametrize(("name", "site", "cost"), CASES, ids=names(CASES))
def test_no_answer_gets_through_without_the_constraint(name, site, cost):
    with pytest.raises((AuditError, UnboundedError)):
        daily_cost(site, days=days_of(site), extend=without(name))


@pytest.mark.parametrize(("name", "site", "cost"), SWITCHES, ids=names(SWITCHES))
def test_the_program_is_too_cheap_without_the_row(name, site, cost):
    assert program_cost(site, *CUTS) == pytest.approx(cost)
    assert program_cost(site, name, *CUTS) < cost - 0.1


@pytest.mark.parametrize(("name", "site", "cost"), metering_cases.LOWER_BOUNDS, ids=names(metering_cases.LOWER_BOUNDS))
def test_a_row_lifts_the_lower_bound_on_a_bill_to_near_the_exact_one(name, site, cost):
    assert daily_cost(site) == pytest.approx(cost)
    assert cost - 0.05 < program_cost(site) <= cost
    others = {"part_at_most": ["part_at_least"], "part_at_least": ["tier_shared"], "tier_shared": ["part_at_least"]}
    assert program_cost(site, name, *others[name]) < program_cost(site, *others[name]) - 0.1


@pytest.mark.parametrize("name", CUTS)
def test_a_cut_tightens_the_relaxation_and_keeps_the_optimum(name):
    site = CUTS[name]
    assert program_cost(site, name, relaxed=True) < program_cost(site, relaxed=True) - 0.1
    assert program_cost(site, name) == pytest.approx(program_cost(site))


def test_grants_that_exceed_the_capital_cost_leave_nothing_to_borrow():
    """The row `excess_grant` is written only after a solve shows that it is needed."""
    loan = {"debt_fraction": 1, "loan_rate": 0.5, "loan_years": 1, "connections": 1, "grant_per_connection": 365 * 30}
    site = paper(pv(1), grid=FLAT, finance=loan)
    assert daily_cost(site) == pytest.approx(24 + 10 - 30)
    with pytest.raises(AuditError):
        daily_cost(site, extend=without("excess_grant"))


def test_no_answer_gets_through_without_the_survival_cuts():
    """They too are written only after a solve. 4 hours of 10 kW take 40 kWh, and a rate of 0.1 takes 100 kWh."""
    for rate, size_kwh in ((1, 40), (0.1, 100)):
        site = limited(
            battery(size_kwh=None, capex_per_kwh=365, discharge_rate_per_hour=rate), min_outage_survival_hours=4
        )
        assert daily_cost(site) == pytest.approx(48 + size_kwh)
        with pytest.raises(AuditError):
            daily_cost(site, extend=without("min_outage_survival_hours"))


@pytest.fixture(scope="module")
def produced():
    """The names in many built models, and those written out in the source, which may be ones that no site reaches."""
    sites = [site for _, site, _ in CASES + SWITCHES] + [*CUTS.values()] + [random_tables(seed) for seed in range(30)]
    built = {constraint.name for site in sites for constraint in formulation_of(site).constraints}
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "mgopt" / "model").rglob("*.py"))
    return built | set(re.findall(r'\.constrain\(\s*"(\w+)"', source)) | set(Constraints.parameters()) - SETTINGS


def test_every_constraint_has_a_case(produced):
    assert produced == {*names(CASES + SWITCHES + metering_cases.LOWER_BOUNDS), *CUTS, *AFTER_A_SOLVE}


def test_every_constraint_is_in_the_maths(produced):
    maths = (ROOT / "models" / "formulation.md").read_text(encoding="utf-8")
    assert produced == set(re.findall(r"^\| `(\w+)` \| \$", maths, re.MULTILINE))
