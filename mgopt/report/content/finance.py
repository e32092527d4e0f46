"""The financier's questions in words and figures: the NPV after tax, the required tariff and the debt cover."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from mgopt.instance.finance import SELLERS
from mgopt.report.content.facts import Fact
from mgopt.report.formatting import NEGLIGIBLE, Number, exact, listed, money, rounded, share, unit_label
from mgopt.results.finance import FinanceFigures
from mgopt.results.result import Result

#: By kind of cost, the incentives and taxes that lie between a design's value before tax and after it.
ADJUSTMENTS = {
    "income_tax": "income tax",
    "tax_credit": "the investment tax credit",
    "production_credit": "the production tax credit",
    "depreciation": "depreciation",
    "loan": "the loan",
}
#: Carrying tax losses forward is mentioned on the first page if it costs this share of the capital cost.
_NOTABLE_CAPITAL_SHARE = 0.01


def basis(result: Result) -> str:
    """Such as "after tax and financing". It is empty where neither affects the cost."""
    # Where the grants leave nothing to borrow, the components' shares of the loan cancel in every year.
    largest = result.cash_flow.abs().max()
    return basis_of(kind for kind in ADJUSTMENTS if largest.get(kind, 0.0) > NEGLIGIBLE * largest.max())


def basis_of(kinds_of_cost: Iterable[str]) -> str:
    kinds = ADJUSTMENTS.keys() & kinds_of_cost
    parts = ["tax"] * bool(kinds - {"loan"}) + ["financing"] * ("loan" in kinds)
    return f"after {listed(parts)}" if parts else ""


def adjustments(result: Result) -> dict[str, float]:
    """By kind, what each tax, credit and loan adds to the NPV against the baseline."""
    own, other = result.costs.sum(), result.baseline.costs_by_kind if result.baseline else {}
    added = {kind: other.get(kind, 0.0) - float(own.get(kind, 0.0)) for kind in ADJUSTMENTS}
    return {kind: amount for kind, amount in added.items() if abs(amount) > NEGLIGIBLE * max(abs(result.npc), 1.0)}


def price_name(figures: FinanceFigures) -> str:
    return "PPA price" if figures.owner == "third-party" else "tariff"


def answer(result: Result) -> str:
    """The first page's paragraph on finance. It is empty for a site with no finance inputs."""
    if not (figures := result.finance):
        return ""
    own = _seller(result, figures) if figures.owner in SELLERS else _user(result, figures)
    return " ".join([*own, *_cover(result, figures)])


def _per_kwh(result: Result, price: float) -> str:
    return f"{rounded(price)} {unit_label('money/kWh', result.instance.project.currency)}"


def _user(result: Result, figures: FinanceFigures) -> Iterator[str]:
    currency, added = result.instance.project.currency, adjustments(result)
    if not result.baseline or not added:
        return
    steps = [
        f"{ADJUSTMENTS[kind]} {'adds' if amount > 0 else 'takes'} {money(abs(amount), currency)}"
        for kind, amount in added.items()
    ]
    yield f"The net present value (NPV) {basis(result)} is {money(result.baseline.savings, currency)}."
    plain = money(result.baseline.savings - sum(added.values()), currency)
    yield f"With no tax, tax credits or loan, it would be {plain}. From that, {listed(steps)}."
    if result.instance.finance.carry_losses_forward and (cost := cost_of_carrying(figures)) > NEGLIGIBLE:
        yield (
            f"That assumes that tax losses and credits are used at once. Carried forward, they are worth "
            f"{money(cost, currency)} less, and the NPV is {money(figures.npv, currency)}."
        )


def _seller(result: Result, figures: FinanceFigures) -> Iterator[str]:
    project, finance, name = result.instance.project, result.instance.finance, price_name(figures)
    if figures.required_tariff is None:
        yield f"No energy is sold, so there is no {name} to give."
        return
    aims = ["meet its costs", *[f"repay the {exact(finance.debt_fraction, percent=True)} loan"] * bool(figures.loan)]
    aims += [f"earn {exact(project.discount_rate, percent=True)} on its equity"] * (figures.equity > 0)
    rising = ", rising with inflation," if project.inflation_rate else ""
    each = money(finance.grant_per_connection, project.currency)
    given = f" That is with a grant of {each} for each of {finance.connections:,} connections." if finance.grant else ""
    seller = "operator" if figures.owner == "operator" else "plant's owner"
    required = _per_kwh(result, figures.required_tariff)
    if figures.required_tariff > 0:
        yield f"The {seller} needs a {name} of {required}{rising} to {listed(aims)}.{given}"
    else:
        yield f"The {seller} can {listed(aims)} even if it gives the energy away.{given}"
    if finance.sale_price_per_kwh is not None:
        stated = f"{exact(finance.sale_price_per_kwh)} {unit_label('money/kWh', project.currency)}"
        returned = "" if figures.equity_irr is None else f" and its equity earns {share(figures.equity_irr)}"
        yield f"At the stated {stated}, its net present value is {money(figures.npv, project.currency)}{returned}."
        yield from _required_grant(result, figures)
    if figures.site_savings is not None:
        outcome = "saves" if figures.site_savings >= 0 else "loses"
        amount = money(abs(figures.site_savings), project.currency)
        yield f"At that price the site {outcome} {amount} against the baseline, in present value before tax."


def _required_grant(result: Result, figures: FinanceFigures) -> Iterator[str]:
    connections, currency = result.instance.finance.connections, result.instance.project.currency
    if figures.required_grant:
        each = f", or {money(figures.required_grant / connections, currency)} a connection" if connections else ""
        yield f"That price needs grants of {money(figures.required_grant, currency)} in all{each}."
    elif figures.required_grant == 0 and result.instance.finance.grant:
        yield "That price needs no grant."


def _cover(result: Result, figures: FinanceFigures) -> Iterator[str]:
    finance, currency = result.instance.finance, result.instance.project.currency
    if not figures.loan:
        if finance.debt_fraction and figures.equity < 0:
            yield "The grants exceed the capital cost, so nothing is borrowed."
        return
    yield f"The loan of {money(figures.loan, currency)} costs {money(figures.loan_payment, currency)} a year."
    if figures.tariff_for_target_dscr is not None and figures.tariff_for_target_dscr > 0:
        times = "in full" if finance.target_dscr == 1 else f"{exact(finance.target_dscr)} times"
        price = _per_kwh(result, figures.tariff_for_target_dscr)
        yield f"For each year's cash to cover the payment {times}, the {price_name(figures)} must be {price}."


def facts(result: Result) -> list[Fact]:
    if not (figures := result.finance):
        return []
    currency, found, name = result.instance.project.currency, [], price_name(figures)
    at = f"At the {'required' if result.instance.finance.sale_price_per_kwh is None else 'stated'} {name}"
    if figures.owner in SELLERS and figures.required_tariff is not None:
        meaning = "The sale price at which the owner's NPV is zero, in today's money"
        if figures.required_tariff <= 0:
            meaning = "Grants and other income meet every cost"
        price = rounded(max(figures.required_tariff, 0.0))
        found.append(Fact(f"Required {name}", price, unit_label("money/kWh", currency), meaning))
    if figures.equity_irr is not None and (figures.loan or figures.owner in SELLERS):
        meaning = f"IRR on {money(figures.equity, currency)} of equity"
        if _baseline_capex(result, figures):
            extra = -figures.statement["equity_cash"][0]
            meaning = f"IRR on {money(extra, currency)} more equity than the baseline needs"
        found.append(
            Fact("Return on equity", share(figures.equity_irr), "", meaning + f". {at}" * (figures.owner in SELLERS))
        )
    if figures.min_dscr is not None:
        cash = "Cash" if figures.owner in SELLERS else "Cash saved on the baseline"
        meaning = f"{cash} over loan payment (DSCR), in year {figures.min_dscr_year}"
        found.append(
            Fact("Lowest debt cover", Number(figures.min_dscr, 2), "", meaning + f". {at}" * (figures.owner in SELLERS))
        )
    return found


def _baseline_capex(result: Result, figures: FinanceFigures) -> float:
    """What the baseline spends at the start, for an owner whose income is the saving on it."""
    return result.baseline.capex if figures.owner not in SELLERS and result.baseline else 0.0


def cost_of_carrying(figures: FinanceFigures) -> float:
    """By how much the NPV is lower if tax losses and credits wait for the project's own profits."""
    if figures.npv_with_refunds is None or figures.npv_with_losses_carried is None:
        return 0.0
    return figures.npv_with_refunds - figures.npv_with_losses_carried


def risks(result: Result) -> Iterator[str]:
    if not (figures := result.finance):
        return
    finance, currency, statement = result.instance.finance, result.instance.project.currency, figures.statement
    if figures.min_dscr is not None and figures.min_dscr < finance.target_dscr - NEGLIGIBLE:
        years = [str(year) for year in statement.index[statement["dscr"] < finance.target_dscr - NEGLIGIBLE]]
        when = f"year{'s' * bool(years[1:])} {listed(years)}" if len(years) < 5 else f"{len(years)} years"
        goal = "does not cover the loan payment"
        if finance.target_dscr > 1:
            goal = f"covers the loan payment less than the {exact(finance.target_dscr)} times that the lender asks for"
        worst = statement.to_dict("index")[figures.min_dscr_year]
        cause = ""
        if worst["replacements"] < 0 and worst["cash_before_debt_service"] - worst["replacements"] > 0:
            cause = f", when plant is replaced for {money(-worst['replacements'], currency)}"
            usual = statement["dscr"][statement["replacements"] >= 0].min()
            cause += f". In years with no replacement it is at least {Number(usual, 2)}" if usual > 0 else ""
        caveat = ""
        if capex := _baseline_capex(result, figures):
            caveat = (
                " That sets the whole loan against the saving on the baseline, though the baseline also buys plant, "
                f"for {money(capex, currency)}."
            )
        yield (
            f"In {when}, the project's cash {goal}. The cover is lowest, at {Number(figures.min_dscr, 2)}, in year "
            f"{figures.min_dscr_year}{cause}.{caveat}"
        )
    stated = figures.owner in SELLERS and finance.sale_price_per_kwh is not None
    if stated and figures.npv is not None and figures.npv < -NEGLIGIBLE * abs(result.npc):
        yield f"The stated {price_name(figures)} is too low: the owner falls {money(-figures.npv, currency)} short."
    cost = cost_of_carrying(figures)
    if not finance.carry_losses_forward and cost > _NOTABLE_CAPITAL_SHARE * abs(figures.loan + figures.equity) > 0:
        yield (
            "The figures assume that the owner has other income to set tax losses and credits against. If they must "
            f"wait for the project's own profits, the net present value is {money(cost, currency)} lower."
        )
