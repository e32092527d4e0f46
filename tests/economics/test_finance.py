"""Tax, incentives and loans against closed forms, on sites that can be worked out on paper."""

import numpy as np
import pytest
from effort import cases
from random_sites import random_tables
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.instance.components import COMPONENT_SHEETS, Renewable, Sized
from mgopt.profiles.site import resolve
from mgopt.simulation.screen import Screen
from mgopt.simulation.simulate import simulate_site

RATE, YEARS, TAX = 0.05, 25, 0.25
A = annuity(RATE, YEARS)
#: The yearly bill for 50 kW at 0.2, and what a kW of PV saves of it while all of its output is used.
BILL, SAVED = 50 * 8760 * 0.2, 0.2 * 8760 * 0.2
LOAN = {"debt_fraction": 0.7, "loan_rate": 0.03, "loan_years": 10}


def site(finance=None, project=None, **pv):
    array = {"availability": 0.2, "capex_per_kw": 1000, "size_kw": 100} | pv
    sheets = {"pv": {"pv": {name: value for name, value in array.items() if value is not None}}}
    return tables(grid={"import_price": 0.2}, finance=finance or {}, project=project or {}, **sheets)


def worth(amounts, first_year=1):
    return sum(amount / (1 + RATE) ** year for year, amount in enumerate(amounts, first_year))


def test_a_site_without_finance_inputs_has_no_statement():
    result = solve_days(site())
    assert result.finance is None
    assert list(result.costs.columns) == ["capital", "import"]


@pytest.mark.parametrize(
    ("cells", "shares"),
    [
        ({"depreciation": "none"}, []),
        ({"depreciation": "straight-line", "depreciation_years": 4}, [0.25] * 4),
        ({"depreciation": "straight-line", "depreciation_years": 50}, [0.02] * 24 + [0.52]),
        (
            {"depreciation": "declining-balance", "depreciation_rate": 0.1},
            [0.1 * 0.9**year for year in range(24)] + [0.9**24],
        ),
        ({"depreciation": "macrs-7"}, [0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446]),
        ({"depreciation": "straight-line", "depreciation_years": 2, "bonus_depreciation_fraction": 0.6}, [0.8, 0.2]),
    ],
)
def test_depreciation_saves_tax_on_its_schedule(cells, shares):
    result = solve_days(site({"income_tax_rate": TAX}, **cells))
    assert result.npc == pytest.approx(100_000 * (1 - TAX * worth(shares)) + (1 - TAX) * A * (BILL - 100 * SAVED))


@pytest.mark.parametrize("reduction", [0, 0.5, 1])
def test_the_credit_is_on_the_price_after_grants_and_overheads_are_depreciated(reduction):
    cells = {"subsidy_fraction": 0.1, "rebate_per_kw": 200, "tax_credit_fraction": 0.3}
    cells |= {"tax_credit_basis_reduction_fraction": reduction, "bonus_depreciation_fraction": 1}
    result = solve_days(site({"income_tax_rate": TAX}, {"overhead_fraction": 0.05}, **cells))
    assert result.indicators["capex"] == pytest.approx(75_000)
    assert result.costs["tax_credit"]["pv"] == pytest.approx(-21_000 / 1.05)
    assert result.costs["depreciation"]["pv"] == pytest.approx(-TAX * (75_000 - reduction * 21_000) / 1.05)


def test_a_household_gets_the_credit_and_no_deductions():
    result = solve_days(site({"owner": "household"}, tax_credit_fraction=0.3, om_per_kw_year=10))
    assert result.baseline.savings == pytest.approx(A * 100 * (SAVED - 10) - 100_000 + 30_000 / 1.05)


def test_a_capped_rebate_ends_where_the_cap_is_reached():
    """A kW costs 100 more than it saves, so it is built only while it earns the rebate."""
    cells = {"size_kw": None, "capex_per_kw": A * SAVED + 100, "rebate_per_kw": 300}
    assert solve_days(site(**cells)).sizes["pv"] == pytest.approx(250)
    capped = solve_days(site(**cells, max_rebate=12_000))
    assert capped.sizes["pv"] == pytest.approx(40)
    assert capped.baseline.savings == pytest.approx(12_000 - 40 * 100)
    assert capped.sensitivities["npc_per_unit"]["pv.max_rebate"] == pytest.approx(-1 + 100 / 300)


def test_production_incentives_run_for_their_term_on_output_and_only_the_payment_is_taxed():
    cells = {"production_credit_per_kwh": 0.03, "production_payment_per_kwh": 0.02, "production_years": 7}
    result = solve_days(site({"income_tax_rate": TAX}, {"inflation_rate": 0.02}, size_kw=400, **cells))
    plain = solve_days(site({"income_tax_rate": TAX}, {"inflation_rate": 0.02}, size_kw=400))
    assert plain.npc - result.npc == pytest.approx(50 * 8760 * (0.03 + 0.02 * (1 - TAX)) * annuity(RATE, 7))


def test_energy_is_not_wasted_in_a_battery_to_earn_a_production_payment():
    stored = {"size_kwh": 100, "capex_per_kwh": 0, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    cells = {"size_kw": 1000, "availability": SUN}
    paid = solve_days(site(**cells, production_payment_per_kwh=0.05) | {"battery": {"battery": stored}})
    plain = solve_days(site(**cells) | {"battery": {"battery": stored}})
    assert paid.energy_kwh == pytest.approx(plain.energy_kwh, abs=1e-3)
    assert plain.npc - paid.npc == pytest.approx(0.05 * A * plain.energy_kwh["generation"])
    assert (paid.status, paid.ended_by) == ("feasible", "waste")


def test_tax_moves_the_break_even_price_and_the_marginal_price():
    cells = {"size_kw": None, "capex_per_kw": 9000, "tax_credit_fraction": 0.3, "bonus_depreciation_fraction": 1}
    result = solve_days(site({"income_tax_rate": TAX}, **cells))
    net_share = 1 - 0.3 / 1.05 - TAX * 0.85 / 1.05
    assert result.break_even["break_even"]["pv.capex_per_kw"] == pytest.approx((1 - TAX) * A * SAVED / net_share)
    assert result.dispatch["marginal_price"].to_numpy() == pytest.approx(0.2 * (1 - TAX))


def test_unmet_load_is_not_deductible():
    dark = site({"income_tax_rate": TAX}) | {"constraints": {"max_unmet_fraction": 1}}
    for cost_per_kwh, unmet_kw in ((0.14, 30), (0.16, 0)):
        result = solve_days(dark, overrides={"site.unmet_cost_per_kwh": cost_per_kwh})
        assert result.energy_kwh["unmet"] == pytest.approx(8760 * unmet_kw, abs=1e-3)


@pytest.mark.parametrize(("loan_rate", "grace_years"), [(0.03, 0), (0.09, 3), (0, 2)])
def test_a_loan_is_level_after_its_grace_and_leaves_payback_alone(loan_rate, grace_years):
    terms = LOAN | {"loan_rate": loan_rate, "loan_grace_years": grace_years}
    result, cash = solve_days(site(terms)), solve_days(site())
    payment = 70_000 / annuity(loan_rate, 10 - grace_years)
    instalments = [70_000 * loan_rate] * grace_years + [payment] * (10 - grace_years)
    assert result.finance.loan_payment == pytest.approx(payment)
    assert result.npc - cash.npc == pytest.approx(worth(instalments) - 70_000)
    assert result.finance.min_dscr == pytest.approx(100 * SAVED / payment)
    assert (result.baseline.payback_years, result.baseline.irr) == (cash.baseline.payback_years, cash.baseline.irr)


@pytest.mark.parametrize("loan_rate", [0.01, 0.2])
@pytest.mark.parametrize(("grant", "borrowed"), [(40_000, 147_000), (400_000, 0)])
def test_grants_may_exceed_the_fixed_cost_but_the_loan_is_never_negative(loan_rate, grant, borrowed):
    terms = LOAN | {"loan_rate": loan_rate, "connections": 100, "grant_per_connection": grant / 100}
    result = solve_days(site(terms, size_kw=None))
    assert (result.status, result.finance.loan) == ("optimal", pytest.approx(borrowed))
    assert result.npc == pytest.approx(250_000 - grant + borrowed * (annuity(RATE, 10) / annuity(loan_rate, 10) - 1))
    assert result.baseline.npc == pytest.approx(A * BILL)


def test_plant_is_not_built_for_a_cheap_loan_that_the_grants_would_mostly_replace():
    """A kW loses 100, which a free loan on its price would repay. But the grant leaves little of that to borrow."""
    price = A * SAVED + 100
    terms = LOAN | {"loan_rate": 0.0, "connections": 1, "grant_per_connection": 245 * price}
    result = solve_days(site(terms, size_kw=None, capex_per_kw=price))
    assert (result.status, result.sizes["pv"]) == ("optimal", 0)
    assert result.npc == pytest.approx(A * BILL - 245 * price)


def test_an_operators_tariff_grant_and_cover():
    terms = LOAN | {"connections": 200, "grant_per_connection": 100, "sale_price_per_kwh": 0.13, "target_dscr": 1.5}
    figures = solve_days(site(terms)).finance
    kwh, bill, payment = 50 * 8760, BILL - 100 * SAVED, 56_000 / annuity(0.03, 10)
    cost_of_capital = 0.3 + 0.7 * annuity(RATE, 10) / annuity(0.03, 10)
    assert figures.required_tariff == pytest.approx((80_000 * cost_of_capital / A + bill) / kwh)
    assert figures.tariff_for_target_dscr == pytest.approx((1.5 * payment + bill) / kwh)
    assert figures.required_grant == pytest.approx(100_000 - A * (0.13 * kwh - bill) / cost_of_capital)
    assert figures.equity == pytest.approx(24_000)


def test_a_third_party_sells_its_output_and_the_site_keeps_the_rest():
    figures = solve_days(site({"owner": "third-party", "sale_price_per_kwh": 0.1}, om_per_kw_year=10)).finance
    kwh = 20 * 8760
    assert figures.required_tariff == pytest.approx((100_000 / A + 1000) / kwh)
    assert figures.site_savings == pytest.approx(A * kwh * (0.2 - 0.1))


def test_a_third_party_does_not_pay_for_the_carbon_in_the_sites_imports():
    overrides = {"project.carbon_price_per_tonne": 100, "grid.co2_kg_per_kwh": 0.5}
    figures = solve_days(site({"owner": "third-party"}), overrides=overrides).finance
    assert figures.required_tariff == pytest.approx(100_000 / A / (20 * 8760))
    assert figures.site_savings == pytest.approx(A * 20 * 8760 * (0.2 + 0.05) - 100_000)


def test_losses_and_credits_wait_for_profits():
    """The deduction of 85,000 takes two years of savings and part of a third. The credit then pays the tax."""
    terms = {"income_tax_rate": TAX, "carry_losses_forward": True}
    result = solve_days(site(terms, bonus_depreciation_fraction=1, tax_credit_fraction=0.3))
    figures, saved = result.finance, 100 * SAVED
    due = np.array([0, 0, TAX * (3 * saved - 85_000), *[TAX * saved] * 22])
    paid = np.diff(np.maximum(due.cumsum() - 30_000, 0), prepend=0)
    assert -(figures.statement["income_tax"] + figures.statement["tax_credits"])[1:].to_numpy() == pytest.approx(paid)
    assert figures.npv == figures.npv_with_losses_carried == pytest.approx(worth(saved - paid) - 100_000)
    assert figures.npv_with_refunds == pytest.approx(result.baseline.savings)


def test_a_later_purchase_has_its_own_credit_and_depreciation_but_no_loan():
    grown = site({"income_tax_rate": TAX} | LOAN, {"investment_years": 6}, size_kw=None, tax_credit_fraction=0.2)
    result = solve_days(grown, overrides={"site.growth_rate": 0.05, "pv.depreciation": "macrs-5"})
    first, later = 1000 * np.diff(result.plan["pv"], prepend=0)
    assert later > 0
    assert result.finance.loan == pytest.approx(0.7 * first)
    assert result.cash_flow["tax_credit"][6] == pytest.approx(-0.2 * later)
    assert result.cash_flow["depreciation"][7] == pytest.approx(-TAX * 0.32 * 0.9 * later)


def financed(seed, owner):
    """A random site, with random tax, incentives and a loan."""
    found, random = random_tables(seed), np.random.default_rng(seed)
    found["project"] |= {"cash_flow_timing": str(random.choice(["start", "end"])), "discount_rate": 0.1}
    found["finance"] = {"owner": owner, "income_tax_rate": random.uniform(0.1, 0.4), "debt_fraction": random.random()}
    found["finance"] |= {"loan_rate": random.uniform(0.08, 0.15), "loan_years": 5, "loan_grace_years": seed % 3}
    found["finance"] |= {"connections": 10, "grant_per_connection": 500}
    for sheet, kind in COMPONENT_SHEETS.items():
        for plant in found.get(sheet.lower(), {}).values() if issubclass(kind, Sized) else ():
            plant |= {"tax_credit_fraction": random.uniform(0, 0.2), "depreciation": "macrs-7"}
            if issubclass(kind, Renewable):
                plant |= {"rebate_per_kw": 20, "max_rebate": 300, "production_credit_per_kwh": 0.002}
    return found


@pytest.mark.parametrize("seed", cases(range(4), range(40)))
def test_the_statement_and_the_optimisers_cost_agree(seed):
    result = solve_days(financed(seed, "business"))
    if result.baseline:
        assert result.finance.npv == pytest.approx(result.baseline.savings, abs=1e-7 * abs(result.npc))
    sold = solve_days(financed(seed, "operator"))
    finance, unmet = sold.instance.finance, sold.costs.sum().get("unmet", 0.0)
    after_tax = sold.finance.required_tariff * (1 - finance.income_tax_rate)
    assert after_tax == pytest.approx(sold.lcoe * (1 - unmet / sold.npc))


@pytest.mark.parametrize("grant_per_connection", [100, 90_000])
def test_the_search_costs_a_design_as_the_ledger_does(grant_per_connection):
    terms = LOAN | {"income_tax_rate": TAX, "connections": 10, "grant_per_connection": grant_per_connection}
    cells = {"rebate_per_kw": 90, "max_rebate": 5000, "production_payment_per_kwh": 0.01, "production_years": 4}
    cells |= {"tax_credit_fraction": 0.3, "depreciation": "macrs-5", "lifetime_years": 11, "existing_kw": 20}
    resolved = resolve(mgopt.load(site(terms, size_kw=300, availability=SUN, **cells)), 1)
    score = Screen(resolved, "load-following").score({"pv": 300})
    result = simulate_site(resolved, "load-following", {"pv": 300})
    assert (score.npc, score.capital_cost) == pytest.approx((result.npc, result.indicators["capex"]))
    assert result.npc == pytest.approx(solve_days(resolved.instance).npc)


@pytest.mark.parametrize("loan_rate", [0.01, 0.12])
@pytest.mark.parametrize("unit_size_kw", [None, 5])
def test_a_break_even_price_counts_no_loan_where_the_grants_would_pay(loan_rate, unit_size_kw):
    terms = LOAN | {"loan_rate": loan_rate, "connections": 100, "grant_per_connection": 9000}
    result = solve_days(site(terms, size_kw=None, capex_per_kw=6000, max_size_kw=10, unit_size_kw=unit_size_kw))
    assert result.break_even["break_even"].item() == pytest.approx(A * SAVED)


@pytest.mark.parametrize("loan_rate", [0.01, 0.12])
@pytest.mark.parametrize("grant", [23_000, 27_000])
def test_a_break_even_price_borrows_only_what_the_grants_leave(loan_rate, grant):
    """The one unit costs 30,000 today and saves about 24,700, so the larger grant would just cover it."""
    terms = LOAN | {"loan_rate": loan_rate, "connections": 1, "grant_per_connection": grant}
    result = solve_days(site(terms, size_kw=None, capex_per_kw=6000, max_size_kw=5, unit_size_kw=5))
    cost_of_capital = 0.3 + 0.7 * annuity(RATE, 10) / annuity(loan_rate, 10)
    price = min(grant, 5 * A * SAVED) + max(5 * A * SAVED - grant, 0) / cost_of_capital
    assert result.break_even["break_even"].item() == pytest.approx(price / 5, rel=2e-4)
