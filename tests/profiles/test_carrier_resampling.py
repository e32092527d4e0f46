"""Resampling keeps the series of hydro, hydrogen and heat plant beside the loads that they were measured with."""

import numpy as np
from model.paper import FLAT, paper
from model.test_carriers import buses, hydro, hydrogen, pump

import mgopt
from mgopt.profiles.resampling import KINDS, resampled
from mgopt.profiles.site import resolve


def test_river_flow_cop_and_hydrogen_demand_take_the_same_blocks_as_the_heat_load():
    year = np.linspace(1, 2, 8760)
    parts = hydro(flow_m3_per_s="year"), hydrogen(), buses("year"), pump(cop="year")
    instance = mgopt.load(paper(*parts, heatload={"rooms": {"demand_kw": "year"}}, series={"year": year}, grid=FLAT))
    site = resolve(resampled(instance, KINDS, 1, 0, 7))
    named = {part.name: part for part in site.instance.components}
    heat_kw = site.values(named["rooms"].demand_kw)
    assert not np.array_equal(heat_kw, year)
    for value in (named["turbine"].flow_m3_per_s, named["pump"].cop, named["buses"].demand_kg_per_hour):
        np.testing.assert_array_equal(site.values(value), heat_kw)
