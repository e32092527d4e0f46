from dataclasses import replace

import pytest
from report.sample import bare, explained, sample

from mgopt.model.formulation import Flow
from mgopt.report.charts.colours import flow_colours
from mgopt.report.content import design, energy, indicators
from mgopt.report.formatting import Number, exact, rounded, share, unit_label
from mgopt.report.table import Table


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (rounded(1234567.8), "1,234,568"),
        (rounded(-0.21349), "−0.213"),
        (rounded(-1e-9), "0"),
        (rounded(None), "–"),
        (exact(0.07, percent=True), "7%"),
        (exact(0.0004), "0.0004"),
        (share(0.0001), "0.010%"),
        (share(0.9999), "99.990%"),
    ],
)
def test_numbers(number, text):
    assert str(number) == text


def test_units_take_the_currency():
    assert [unit_label("money/kWh", currency) for currency in ("Rs", "")] == ["Rs/kWh", "per kWh"]


def test_the_answer():
    result = sample()
    assert design.answer(result) == "Build 8.00 kW of PV (roof). Keep the existing 24.0 kWh of battery storage."
    assert design.answer(replace(result, plant=result.plant.iloc[[0, 0]])) == "Build 16.0 kW of PV (in 2 parts)."
    assert design.answer(bare()) == "Build nothing new. Buy the energy from the grid."
    assert design.verdict(bare()) == "Over 2 years the system earns a net 5,000 in present value."


@pytest.mark.parametrize(("gap", "words"), [(0.0312, "at most 3.1%"), (None, "unknown")])
def test_an_unproven_design_is_not_called_optimal(gap, words):
    text = design.status(replace(sample(), status="feasible", gap=gap))
    assert words in text
    assert "optimal" not in text.lower()


def test_co2_is_not_shown_as_zero_where_no_factor_was_given():
    facts = {fact.label: fact for fact in indicators.operating_facts(sample())}
    assert facts["CO₂ emitted"].number.value is None


def test_a_design_that_changes_nothing_claims_no_return():
    same = replace(sample().baseline, savings=1e-7)
    result = explained(sample(), baseline=same)
    assert "the same as the baseline" in design.verdict(result)
    assert indicators.saving_facts(result) == []


def test_monthly_energy_allows_for_the_step_and_the_leap_day():
    table = energy.by_month(sample(year=2024, timestep_minutes=15, days=None))
    assert table.loc["Feb", "site.demand_kw"] == pytest.approx(29 * 24 * 10)


def test_components_of_any_sheet_get_their_own_colours():
    names = [(f"{sheet}{number}", sheet) for sheet in ("PV", "Hydro", "Tidal") for number in range(6)]
    flows = tuple(Flow(name, name, "supply", "kW", name, sheet) for name, sheet in names)
    assert len(set(flow_colours(flows).values())) == len(flows)


def test_a_wide_table_splits_with_no_column_lost():
    header = ["Year", *(f"kind{number}" for number in range(14))]
    parts = Table("", header, [["0", *[Number(1e9)] * 14]]).split(120)
    assert [part.header[0] for part in parts] == ["Year", "Year"]
    assert [heading for part in parts for heading in part.header[1:]] == header[1:]
