"""What the report says of heat and hydrogen, on a day worked out on paper."""

import pytest
from model.paper import TWO_RATES, pv
from model.test_carriers import HEAT, buses, cylinder, hydrogen, pump, solve

from mgopt.report.charts.carriers import carrier_sections
from mgopt.report.content import baseline, design, indicators


def totals(section):
    return dict(zip(section.table.header[1:], (cell.value / 365 for cell in section.table.rows[-1][1:]), strict=True))


def test_heat_that_is_stored_is_neither_load_nor_vented():
    result = solve(HEAT, pump(0.1), cylinder(0.01), grid=TWO_RATES)
    (heat,) = carrier_sections(result)
    assert totals(heat) == pytest.approx(
        {"Heat load": 720, "pump": 720, "cylinder discharge": 360, "cylinder charge": 360}
    )
    assert "coefficient of performance of 3.00" in heat.words
    assert "360 kWh of heat storage" in design.answer(result)


def test_hydrogen_is_reported_in_kg_and_the_lack_of_a_baseline_is_explained():
    """The night's power takes 6 kg, and the load 24 kg. The tank holds the night's 18 kg."""
    result = solve(pv(1), hydrogen(), buses())
    (section,) = carrier_sections(result)
    assert totals(section) == pytest.approx(
        {"Hydrogen load": 24, "stack": 30, "tank discharge": 18, "tank charge": 18, "cell input": 6}
    )
    assert "makes 10,950 kg" in section.words
    assert "40.0% efficient" in section.words
    assert "18.0 kg of hydrogen storage" in design.answer(result)
    assert "including hydrogen" in indicators.cost_facts(result)[1].meaning
    assert "no grid or generator" in baseline.caveats(result)[0]
