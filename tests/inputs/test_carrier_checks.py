"""Warnings of unlikely figures for hydro, hydrogen and heat plant."""

import pytest
from model.paper import FLAT, paper
from model.test_carriers import HEAT, cylinder, hydro, hydrogen, pump

import mgopt

SITE = paper(hydro(), hydrogen(), HEAT, pump(), cylinder(), grid=FLAT)


@pytest.mark.parametrize(
    ("address", "value", "says"),
    [
        ("turbine.flow_m3_per_s", 300, "litres a second"),
        ("turbine.residual_flow_m3_per_s", 100, "type 0.1."),
        ("stack.kwh_per_kg", 33.3, "not the energy in the hydrogen"),
        ("cell.kwh_per_kg", 0.5, "efficiency times 33.3"),
        ("pump.cop", 0.25, "inverse, 4."),
        ("cylinder.loss_per_hour", 0.1, "type 0.0044."),
    ],
)
def test_a_figure_in_another_unit_is_warned_of(address, value, says):
    (warning,) = set(mgopt.load(SITE, overrides={address: value}).warnings) - set(mgopt.load(SITE).warnings)
    assert address in warning
    assert says in warning
