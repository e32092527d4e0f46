"""What the pro forma holds, from top to bottom."""

from __future__ import annotations

from dataclasses import dataclass, replace

from mgopt.report.content import design
from mgopt.report.formatting import decimals_for
from mgopt.report.pro_forma.inputs import Side
from mgopt.report.pro_forma.returns import Returns
from mgopt.report.pro_forma.rows import Section
from mgopt.report.pro_forma.statement import Statement
from mgopt.results.finance import FinanceFigures
from mgopt.results.result import Result

_WHOSE = {
    "operator": "The statement is the operator's, who pays every cost and sells the load that is served.",
    "third-party": "The statement is that of a third party, who owns the plant and sells its net output to the site.",
}
_HOW_TO_READ = (
    "Change the yellow cells, and the sheet recalculates. Blue figures are held constant, and black and grey ones are "
    "formulas.",
    "The design is held when an input is changed: its sizes, dispatch and dates of replacement stay as they are.",
    "The other sheets do not change. Solve again to see whether another design would then be better.",
)


@dataclass(frozen=True)
class Sheet:
    title: str
    lines: tuple[str, ...]
    #: Above the labels, in the row of years.
    corner: str
    sections: list[Section]
    last_year: int
    money_decimals: int


def pro_forma_sheet(result: Result, figures: FinanceFigures) -> Sheet:
    instance, source = result.instance, figures._pro_forma
    baseline = None
    if source.baseline:
        variant = instance.baseline
        baseline = Side(variant or instance, source.baseline, is_baseline=True, has_fixed_capital=bool(variant))
    statement = Statement(source, Side(instance, source.design), baseline, figures.price_per_kwh)
    returns = Returns(result, figures, statement)
    workings = [*statement.payments.sections(), *statement.workings, returns.workings]
    workings = [replace(section, title=f"Workings: {section.title}") for section in workings if section.rows]
    sections = [Section("Inputs", statement.inputs.rows), returns.results, returns.reconciliation, *statement.sections]
    sections += [replace(section, starts_page=section is workings[0]) for section in workings]
    gains = ", and gains what it saves on the baseline" * bool(baseline)
    whose = _WHOSE.get(figures.owner, f"The statement is that of the {figures.owner}, which owns the plant{gains}.")
    return Sheet(
        design.title(result),
        (whose, *_HOW_TO_READ),
        design.in_currency("Pro forma by year", result),
        [section for section in sections if section.rows],
        instance.project.lifetime_years,
        decimals_for(figures.statement[["operating_cash", "investment"]].to_numpy().ravel(), digits=4),
    )
