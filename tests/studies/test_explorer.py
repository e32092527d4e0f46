"""A slider's answers, which start from the site's own solve, are those of a fresh solve."""

import numpy as np
import pytest
from model.paper import FLAT, TWO_RATES, battery, paper, pv
from sites import shorten_the_year, solve_days

import mgopt
from mgopt.app.sliders import sliders
from mgopt.studies.explorer import Explorer


@pytest.fixture(autouse=True)
def one_day(monkeypatch):
    shorten_the_year(monkeypatch)


def test_the_answers_are_those_on_paper():
    """Each kW of PV saves 2.4 a day, up to 10 kW."""
    explorer = Explorer(mgopt.load(paper(pv(1), grid=FLAT)))
    for price, size_kw, cost in ((2, 10, 44), (3, 0, 48), (0.5, 10, 29)):
        found = explorer.at("pv.capex_per_kw", 365 * price)
        assert (found.status, found.sizes["pv"], found.npc / 365) == ("optimal", *map(pytest.approx, (size_kw, cost)))
    assert explorer.at("constraints.min_renewable_fraction", 0.9).status == "infeasible"
    assert explorer.at("pv.capex_per_kw", -1).status == "invalid"
    assert explorer.compare("grid.import_price", 0.1).table["npc_change"].iloc[-1] == pytest.approx(365 * (22 - 34))


@pytest.mark.parametrize("cells", [{}, {"unit_size_kwh": 7}], ids=["linear", "whole units"])
def test_a_walk_over_every_slider_agrees_with_fresh_solves(cells):
    store = battery(size_kwh=None, capex_per_kwh=70, charge_efficiency=0.9, **cells)
    site, rng = mgopt.load(paper(pv(2), store, grid=TWO_RATES)), np.random.default_rng(0)
    explorer = Explorer(site)
    for slider in sliders(site).values():
        value = round(rng.uniform(0.1, 0.6) * slider.high / slider.step) * slider.step
        fresh = solve_days(site, overrides={slider.address: value})
        assert explorer.at(slider.address, value).npc == pytest.approx(fresh.npc, rel=1e-6), slider
