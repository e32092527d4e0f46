"""report.html: the result, fit to send to a client."""

from __future__ import annotations

from mgopt.instance.grid_extension import on_side
from mgopt.report.charts import cost_curves, sensitivity, yearly
from mgopt.report.charts.carriers import carrier_sections
from mgopt.report.charts.grid_extension import distance_chart
from mgopt.report.charts.one_line import one_line_svg
from mgopt.report.charts.timeline import timeline, timeline_data
from mgopt.report.content import (
    bills,
    break_even,
    costs,
    design,
    duty,
    energy,
    findings,
    grid_extension,
    growth,
    indicators,
    inputs,
    limits,
    notes,
    prices,
    rates,
    rules,
    statement,
    survival,
    swings,
    verification,
)
from mgopt.report.content.cost_curves import curves
from mgopt.report.content.facts import fact_table
from mgopt.report.content.first_page import first_page
from mgopt.report.content.one_line import one_line
from mgopt.report.formatting import exact, numbers_in
from mgopt.report.page import render_page
from mgopt.results.result import Result


def render_html(result: Result) -> bytes:
    with numbers_in(result.instance.project.number_style):
        return _page(result)


def _page(result: Result) -> bytes:
    series, moves, over_time = timeline(result), swings.swings(result), growth.tables(result)
    return render_page(
        "report.html",
        title=design.title(result),
        result=result,
        project=result.instance.project,
        discount_rate=exact(result.instance.project.discount_rate, percent=True),
        first=first_page(result),
        verdict=design.verdict(result) if indicators.sells(result) else "",
        extension=grid_extension.words(result),
        extension_chart=distance_chart(result),
        diagram=one_line_svg(one_line(result)),
        notes=notes.plain_notes(result),
        shadow_prices=limits.shadow_price_table(result),
        finance_lead=statement.lead(result),
        finance_tables=statement.tables(result),
        finance_chart=yearly.debt_cover_chart(result),
        status=design.status(result),
        headline=indicators.cost_facts(result),
        sizes=design.sizes(result),
        in_year_one=design.in_year_one(result),
        growth=over_time,
        growth_words=growth.extent(result),
        growth_chart=over_time and yearly.years_chart(result),
        duty=duty.duty_table(result),
        wear=duty.wear_table(result),
        operation=fact_table(f"Key indicators{design.in_year_one(result)}", indicators.operating_facts(result)),
        comparison=indicators.comparison(result),
        costs=costs.costs(result),
        cost_chart=yearly.cost_chart(result),
        cash_flow=costs.cash_flow(result),
        cash_flow_chart=yearly.cash_flow_chart(result),
        cumulative_chart=yearly.cumulative_chart(result),
        bills=bills.bill_tables(result),
        bill_chart=yearly.bill_chart(result),
        rule=result.strategy and rules.description(result),
        standing=rules.standing_table(result),
        foresight=rules.foresight_table(result),
        foresight_words=rules.foresight_words(result),
        searched=rules.search_tables(result),
        limits=limits.limits(result),
        limits_note=limits.NOTE,
        findings=findings.findings(result),
        findings_note=findings.findings_note(result),
        curves=[(each, cost_curves.cost_chart(result, each), cost_curves.size_chart(each)) for each in curves(result)],
        tornado=sensitivity.tornado(result, moves),
        tornado_note=swings.swing_note(result, moves),
        rates=rates.rates(result),
        break_even=break_even.break_even_table(result),
        verified=verification.verdict(result),
        all_confirmed=verification.all_confirmed(result),
        verification=verification.verification_table(result),
        price_words=prices.price_words(result),
        other_prices=prices.other_price_words(result),
        duration_curve=sensitivity.duration_curve(result),
        bus_prices=prices.bus_table(result),
        periods=prices.period_table(result),
        stores=prices.store_table(result),
        earnings=prices.earnings_table(result),
        monthly=energy.monthly(result),
        monthly_chart=yearly.monthly_chart(result),
        carriers=carrier_sections(result),
        survival=survival.survival_tables(result),
        series=series,
        timeline=timeline_data(result, series),
        inputs=list(inputs.inputs(on_side(result.instance, line=True), complete=False)),
        inputs_note=inputs.NOTE,
    )
