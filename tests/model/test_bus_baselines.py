"""The baseline of a site with several buses buys what its loads cannot do without."""

import pytest
from model.paper import diesel, paper
from sites import solve_days

GRID = {"import_price": 0.2}
LOADS = {"site": {"demand_kw": 10}, "homes": {"demand_kw": 9, "bus": "hamlet"}}
FEEDER = {"from_bus": "ac", "to_bus": "hamlet", "efficiency": 0.9, "capex_per_kw": 200}


@pytest.mark.parametrize("existing_kw", [0, 4])
def test_it_buys_the_line_that_a_load_needs(existing_kw):
    line = {"feeder": FEEDER | {"existing_kw": existing_kw}}
    baseline = solve_days(paper(load=LOADS, grid=GRID, line=line)).baseline
    assert baseline.npc == pytest.approx(8760 * 0.2 * 20 + 200 * (10 - existing_kw))
    assert "line" in baseline.label


def test_it_buys_a_generator_for_a_bus_that_the_grid_does_not_reach():
    baseline = solve_days(paper(diesel(bus="hamlet"), load=LOADS, grid=GRID)).baseline
    assert baseline.sizes == pytest.approx({"engine": 9})


def test_it_buys_the_converter_for_a_heat_pump_on_the_dc_bus():
    site = paper(
        grid=GRID,
        heatload={"rooms": {"demand_kw": 30}},
        heatpump={"pump": {"cop": 3, "capex_per_kw": 1, "bus": "dc"}},
        converter={"inverter": {"inverter_efficiency": 1, "capex_per_kw": 1}},
    )
    assert solve_days(site).baseline.sizes == pytest.approx({"pump": 30, "inverter": 10})
