"""The tables of the finance page: who pays at the start, and the owner's statement by year."""

from __future__ import annotations

from mgopt.instance.finance import SELLERS
from mgopt.report.content import finance
from mgopt.report.content.design import in_currency
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, exact, money, share
from mgopt.report.table import Cell, Table
from mgopt.results.finance import FinanceFigures
from mgopt.results.result import Result

#: By line of the statement.
LABELS = {
    "energy_sold_kwh": "Energy sold (kWh)",
    "sales": "Sales",
    "avoided_costs": "Baseline costs avoided",
    "other_income": "Export and other income",
    "running_costs": "Running costs",
    "replacements": "Replacements",
    "salvage": "Salvage",
    "operating_cash": "Operating cash",
    "depreciation": "Depreciation",
    "interest": "Interest",
    "avoided_interest": "Baseline interest avoided",
    "taxable_income": "Taxable income",
    "losses_carried": "Losses carried forward",
    "income_tax": "Income tax",
    "credits_earned": "Tax credits earned",
    "tax_credits": "Tax credits used",
    "credits_carried": "Credits carried forward",
    "cash_before_debt_service": "Cash before debt service",
    "principal": "Principal",
    "debt_service": "Debt service",
    "dscr": "Debt cover (DSCR)",
    "loan_balance": "Loan balance",
    "investment": "Investment after grants",
    "loan_drawn": "Loan drawn",
    "avoided_loan": "Baseline loan avoided",
    "added": "Added in Python",
    "equity_cash": "Cash to equity",
    "unmet_load": "Value of load kept on",
    "timing": "Payments before the year's end",
    "equity_value": "Value to equity",
    "present_value": "Present value",
}
_OPERATING = ("energy_sold_kwh", "sales", "avoided_costs", "other_income", "running_costs", "replacements", "salvage")
_TAX = ("depreciation", "interest", "avoided_interest", "taxable_income", "losses_carried", "income_tax")
_EQUITY = ("debt_service", "dscr", "investment", "loan_drawn", "avoided_loan", "avoided_interest", "added")
#: Balances and ratios, which have no total.
_NOT_SUMMED = ("losses_carried", "credits_carried", "dscr", "loan_balance")


def lead(result: Result) -> str:
    """Whose statement this is, and on what terms."""
    if not (figures := result.finance):
        return ""
    terms, currency = result.instance.finance, result.instance.project.currency
    whose = {
        "operator": "The operator pays every cost, and sells the load that is served.",
        "third-party": "A third party owns the plant and sells its net output to the site under a power purchase "
        "agreement (PPA). The site pays the grid, and keeps any export income.",
    }
    sentences = [
        whose.get(figures.owner, f"The {figures.owner} owns the plant, and gains what it saves on the baseline.")
    ]
    if figures.loan:
        grace = f", of which {terms.loan_grace_years} are interest only" if terms.loan_grace_years > 1 else ""
        grace = ", the first interest only" if terms.loan_grace_years == 1 else grace
        sentences.append(
            f"The loan is at {exact(terms.loan_rate or 0.0, percent=True)} for {terms.loan_years} years{grace}."
        )
    if terms.income_tax_rate:
        sentences.append(f"Income is taxed at {exact(terms.income_tax_rate, percent=True)}.")
    if (cost := finance.cost_of_carrying(figures)) > NEGLIGIBLE * max(abs(result.npc), 1.0):
        refunded, carried = (
            money(npv, currency) for npv in (figures.npv_with_refunds, figures.npv_with_losses_carried)
        )
        shown = "carries them forward" if terms.carry_losses_forward else "uses them at once too"
        sentences.append(
            f"The design was chosen as if tax losses and credits were used at once, which gives the owner an NPV of "
            f"{refunded}. Carried forward, they give {carried}, which is {money(cost, currency)} less. This statement "
            f"{shown}."
        )
    return " ".join(sentences)


def tables(result: Result) -> list[Table]:
    if not (figures := result.finance):
        return []
    found = [_funding(result, figures)]
    if figures.npv is None:  # without a baseline, an owner who does not sell has no income to show
        return found
    note = "Income is positive. Amounts are in the money of their year, and year 0 is the start."
    found.append(_by_year(result, figures, "Operating cash", (*_OPERATING, "operating_cash"), note))
    if figures.statement[["income_tax", "losses_carried", "credits_earned"]].to_numpy().any():
        credits = ("credits_earned", "credits_carried") if result.instance.finance.carry_losses_forward else ()
        lines = ("operating_cash", *_TAX, *credits, "tax_credits", "cash_before_debt_service")
        note = "Positive income tax is a saving on the tax that is due on the owner's other income."
        note *= bool((figures.statement["income_tax"] > 0).any())
        if (figures.statement["depreciation"] > NEGLIGIBLE).any():
            note += " Depreciation is net of grants and of any baseline's own, so it can be positive."
        found.append(_by_year(result, figures, "Tax", lines, note.strip()))
    lines = ("cash_before_debt_service", *_EQUITY, "equity_cash", "unmet_load", "timing", "present_value")
    found.append(_by_year(result, figures, "Debt service and equity", lines, _equity_note(result, figures)))
    return found


def _equity_note(result: Result, figures: FinanceFigures) -> str:
    note = "The present values sum to the owner's net present value."
    if figures.loan:
        note += " The debt cover is the cash before debt service, over the debt service."
    if figures.statement["timing"].abs().max() > NEGLIGIBLE:
        note += " What is paid before a year's end is carried to that end at the discount rate, in a column of its own."
    if figures.owner in SELLERS and "unmet" in result.costs:
        note += " The cost of unmet load falls on the customers, and is left out."
    return note


def _funding(result: Result, figures: FinanceFigures) -> Table:
    start = result.cash_flow.to_dict("index")[0]
    sources = {
        "Subsidies": -start.get("subsidy", 0.0),
        "Rebates": -start.get("rebate", 0.0),
        "Connection grants": -start.get("grant", 0.0),
        "Loan": figures.loan,
        "Equity" if figures.equity >= 0 else "Grants left over": figures.equity,
    }
    total = sum(sources.values())
    decimals = decimals_for([total], digits=4)
    rows: list[list[Cell]] = [
        [name, Number(amount, decimals), share(amount / total if total > NEGLIGIBLE else None)]
        for name, amount in (*sources.items(), ("Total", total))
        if abs(amount) > NEGLIGIBLE or name == "Total"
    ]
    header = ["Source", in_currency("Amount", result), "Share"]
    return Table("Who pays at the start", header, rows, "The total is the price of all that is built.", has_total=True)


def _by_year(result: Result, figures: FinanceFigures, title: str, lines: tuple[str, ...], note: str) -> Table:
    """The lines that hold anything, and always the last."""
    frame = figures.statement[list(lines)]
    frame = frame.loc[:, (frame.abs() > NEGLIGIBLE).any() | (frame.columns == lines[-1])]
    decimals = decimals_for(figures.statement[["operating_cash", "investment"]].to_numpy().ravel(), digits=4)

    def cell(line: str, amount: float) -> Cell:
        return Number(amount, {"dscr": 2, "energy_sold_kwh": 0}.get(line, decimals), hide_zero=line != "dscr")

    rows: list[list[Cell]] = [
        [str(year), *(cell(str(line), amount) for line, amount in amounts.items())]
        for year, amounts in frame.iterrows()
    ]
    rows.append(["Total", *("" if line in _NOT_SUMMED else cell(line, frame[line].sum()) for line in frame.columns)])
    return Table(in_currency(title, result), ["Year", *map(LABELS.__getitem__, frame.columns)], rows, note, True)
