"""results.xlsx: the tables of the report as numbers, with every step of the dispatch."""

from __future__ import annotations

from mgopt.instance.grid_extension import on_side
from mgopt.report.content import (
    bills,
    break_even,
    cost_curves,
    costs,
    design,
    duty,
    energy,
    finance,
    findings,
    grid_extension,
    growth,
    heat,
    indicators,
    inputs,
    limits,
    prices,
    rates,
    resized,
    risks,
    rules,
    survival,
    swings,
    verification,
    what_ifs,
)
from mgopt.report.content.facts import fact_table
from mgopt.report.formatting import numbers_in
from mgopt.report.pro_forma.sheet import pro_forma_sheet
from mgopt.report.workbook import Workbook
from mgopt.results.result import Result


def render_xlsx(result: Result) -> bytes:
    with numbers_in(result.instance.project.number_style):
        return _workbook(result)


def _workbook(result: Result) -> bytes:
    title, year_one = design.title(result), design.in_year_one(result)
    book = Workbook(title)
    summary = [
        fact_table("Cost and return", indicators.headline_facts(result)),
        fact_table(f"Key indicators{year_one}", indicators.operating_facts(result)),
    ]
    lines = [
        design.answer(result),
        grid_extension.words(result),
        design.verdict(result),
        finance.answer(result),
        design.status(result),
        resized.words(result),
        *risks.risks(result),
        growth.extent(result),
        verification.verdict(result),
        result.strategy and rules.description(result),
        *rules.foresight_words(result),
        *result.notes,
    ]
    book.add_tables("Summary", summary, title, list(filter(None, lines)))
    if not result.strategy:
        book.add_tables("Findings", [findings.findings_table(result)])
    if result.replays:
        book.add_tables("Foresight", [rules.foresight_table(result)])
    if beside := resized.table(result):
        book.add_tables("Resized", [beside])
    if result.search:
        book.add_tables("Runners-up", rules.search_tables(result))
    book.add_tables("Sizes", [design.sizes(result)])
    if extension := grid_extension.table(result):
        book.add_tables("Grid extension", [extension])
    if over_time := growth.tables(result):
        book.add_tables("Years", over_time)
    if worked := [table for table in (duty.duty_table(result), duty.wear_table(result)) if table and table.rows]:
        book.add_tables("Duty and wear", worked)
    book.add_tables("Costs", [costs.costs(result), *filter(None, [indicators.comparison(result)])])
    book.add_tables("Cash flow", [costs.cash_flow(result)])
    if result.finance:
        book.add_pro_forma("Pro forma", pro_forma_sheet(result, result.finance))
    if bill_tables := bills.bill_tables(result):
        book.add_tables(f"Bills{year_one}", bill_tables)
    book.add_tables(f"Monthly energy{year_one}", [energy.monthly(result)])
    for bus in heat.carriers_in_use(result):
        book.add_tables(f"Monthly {bus.name}{year_one}", [heat.carrier_table(result, bus)])
    book.add_tables("Limits", [rules.standing_table(result) if result.strategy else limits.limit_table(result)])
    optional = {
        "What-ifs": [what_ifs.what_if_table(result)],
        "Cost curves": [curve.table for curve in cost_curves.curves(result)],
        "Sensitivity": [rates.rate_table(result)],
        "Tornado": [swings.swing_table(result)],
        "Break-even": [break_even.break_even_table(result)],
        f"Prices{year_one}": [prices.period_table(result), prices.store_table(result)],
        "Earnings": [prices.earnings_table(result)],
        f"Outage survival{year_one}": survival.survival_tables(result),
        "Verification": [verification.verification_table(result)],
    }
    for name, tables in optional.items():
        if filled := [table for table in tables if table.rows]:
            book.add_tables(name, filled)
    book.add_steps(f"Dispatch{year_one}", result.dispatch)
    given = on_side(result.instance, line=True)
    book.add_tables("Inputs", list(inputs.inputs(given, complete=True)), "Inputs", [inputs.NOTE])
    return book.finish()
