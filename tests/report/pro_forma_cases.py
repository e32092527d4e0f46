"""Made-up sites that between them use every row of the pro forma. None changes its dispatch when a rate changes."""

from typing import NamedTuple

from tests.sites import SUN, tables


class Case(NamedTuple):
    site: dict
    #: By the label of an input cell: the address of the same input in mgopt, and a new value for both.
    changes: dict
    extend: object = None


RATES = {"Discount rate": ("project.discount_rate", 0.13), "Inflation": ("project.inflation_rate", 0.045)}
TAX = {"Income tax rate": ("finance.income_tax_rate", 0.34)}
LOAN = {
    "Debt fraction": ("finance.debt_fraction", 0.45),
    "Loan rate": ("finance.loan_rate", 0.11),
    "Loan years": ("finance.loan_years", 9),
    "Grace years": ("finance.loan_grace_years", 3),
}
PRICE = {"Sale price per kWh": ("finance.sale_price_per_kwh", 0.47)}
GRANT = {"Grant per connection": ("finance.grant_per_connection", 90)}
CREDIT = {"Tax credit (pv)": ("pv.tax_credit_fraction", 0.4)}
FUEL = {"Escalation: fuel (oil)": ("oil.escalation_rate", 0.06)}
GRID = {"Escalation: grid prices": ("grid.escalation_rate", 0.01)}
UPKEEP = {"Escalation: O&M and insurance": ("project.om_escalation_rate", 0.0)}

BORROWED = {"debt_fraction": 0.7, "loan_rate": 0.06, "loan_years": 8}
PV = {"availability": SUN, "capex_per_kw": 900, "om_per_kw_year": 12, "size_kw": 80, "lifetime_years": 25}
ENGINE = {"fuel": "oil", "fuel_per_kwh": 0.3, "capex_per_kw": 400, "om_per_kwh": 0.02, "lifetime_years": 4.4}
OIL = {"oil": {"price": 1, "co2_kg_per_unit": 2.7}}
MACRS = {"depreciation": "macrs-5"}
STRAIGHT = {"depreciation": "straight-line", "depreciation_years": 5}


def carry(flag):
    return {"Carry losses forward": ("finance.carry_losses_forward", flag)}


def site(project=(), pv=(), **sheets):
    project = {"lifetime_years": 12, "discount_rate": 0.09, "inflation_rate": 0.02, "currency": "USD", **dict(project)}
    return tables(project=project, pv={"pv": PV | dict(pv)}, **sheets)


def island(engine=(), **changes):
    return site(generator={"engine": ENGINE | dict(engine)}, fuel=OIL, **changes)


def add_a_fee(model):
    model.cost[0].expr += 1234


CASES = {
    "operator with grace and carried losses": Case(
        island(
            STRAIGHT,
            project={"fixed_capex": 60_000, "fixed_om_per_year": 2000, "overhead_fraction": 0.1},
            pv={"tax_credit_fraction": 0.3, "subsidy_fraction": 0.1, "bonus_depreciation_fraction": 0.6, **MACRS},
            finance=BORROWED
            | {"loan_grace_years": 2, "income_tax_rate": 0.25, "carry_losses_forward": True}
            | {"connections": 200, "grant_per_connection": 150, "sale_price_per_kwh": 0.31}
            | {"fixed_capex_depreciation": "declining-balance", "fixed_capex_depreciation_rate": 0.2},
        ),
        RATES | TAX | LOAN | PRICE | GRANT | CREDIT | FUEL | UPKEEP | carry(False),
    ),
    "operator who extends the grid": Case(
        site(
            project={"overhead_fraction": 0.1},
            pv=MACRS,
            grid={"import_price": 0.1, "extension_km": 5, "extension_capex_per_km": 9000}
            | {"extension_om_per_km_year": 200, "extension_lifetime_years": 9},
            finance=BORROWED | {"income_tax_rate": 0.25, "fixed_capex_depreciation": "macrs-7"},
        ),
        RATES | TAX | LOAN | PRICE | GRID | UPKEEP,
    ),
    "operator whose grants exceed the capital cost": Case(
        island(finance=BORROWED | {"connections": 200, "grant_per_connection": 900}), RATES | PRICE | GRANT
    ),
    "operator who grows and pays at the start": Case(
        island(
            {"capex_change_rate": -0.03, "tax_credit_fraction": 0.1, **MACRS},
            project={"cash_flow_timing": "start", "investment_years": "5, 9", "carbon_price_per_tonne": 20},
            pv={"production_credit_per_kwh": 0.02, "production_years": 6, **STRAIGHT},
            load={"site": {"demand_kw": 50, "growth_rate": 0.05}},
            finance=BORROWED | {"loan_rate": 0, "income_tax_rate": 0.2},
        ),
        RATES
        | TAX
        | LOAN
        | PRICE
        | carry(True)
        | {"Escalation: carbon price": ("project.carbon_escalation_rate", 0.08)}
        | {"Tax credit (engine)": ("engine.tax_credit_fraction", 0.25)},
    ),
    "business with incentives and no loan": Case(
        site(
            project={"om_escalation_rate": 0.03},
            pv={"tax_credit_fraction": 0.3, "rebate_per_kw": 50, "insurance_fraction_per_year": 0.005, **MACRS}
            | {"production_payment_per_kwh": 0.01, "production_credit_per_kwh": 0.015, "production_years": 5},
            grid={"import_price": 0.16, "export_price": 0.04, "escalation_rate": 0.035},
            finance={"income_tax_rate": 0.26},
        ),
        RATES
        | TAX
        | LOAN
        | CREDIT
        | GRID
        | UPKEEP
        | carry(True)
        | {"Basis reduction (pv)": ("pv.tax_credit_basis_reduction_fraction", 1.0)},
    ),
    "business whose baseline borrows for a generator": Case(
        island(
            {"lifetime_years": 0.7, "capex_per_kw": 100, "tax_credit_fraction": 0.1, **STRAIGHT},
            project={"cash_flow_timing": "start", "fixed_capex": 5000},
            pv=MACRS,
            load={"site": {"demand_kw": [20] * 12 + [70] + [20] * 11}},
            finance=BORROWED | {"owner": "business", "income_tax_rate": 0.3, "loan_grace_years": 1},
        ),
        RATES | TAX | LOAN | FUEL | {"Loan rate": ("finance.loan_rate", 0.0)},
    ),
    "business against a variant on other terms": Case(
        island(
            project={"baseline_variant": "diesel", "fixed_capex": 9000},
            finance=BORROWED | {"owner": "business", "connections": 10, "grant_per_connection": 100},
            variants={"diesel": {"pv.size_kw": 0, "finance.loan_rate": 0.15, "oil.escalation_rate": 0.07}},
        ),
        RATES | LOAN | FUEL | GRANT,
    ),
    "household that values unmet load": Case(
        site(
            pv={"tax_credit_fraction": 0.3},
            load={"site": {"demand_kw": 50, "unmet_cost_per_kwh": 0.5}},
            grid={"import_price": 0.2, "max_import_kw": 45},
            constraints={"max_unmet_fraction": 0.5},
            finance=BORROWED | {"owner": "household"},
        ),
        RATES | LOAN | CREDIT | GRID,
    ),
    "third party with worn-out existing plant": Case(
        site(
            pv={"existing_kw": 10, "existing_remaining_years": 0, **MACRS},
            load={"site": {"demand_kw": 50, "unmet_cost_per_kwh": 0.5}},
            grid={"import_price": 0.2, "export_price": 0.03, "max_import_kw": 45},
            constraints={"max_unmet_fraction": 0.5},
            finance=BORROWED | {"owner": "third-party", "income_tax_rate": 0.21, "sale_price_per_kwh": 0.11},
        ),
        RATES | TAX | LOAN | PRICE,
    ),
    "business with no baseline and a cost added in Python": Case(
        site(pv={"availability": 1}, finance=BORROWED | {"owner": "business"}), RATES | LOAN, add_a_fee
    ),
}
