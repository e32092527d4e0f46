"""Sizes chosen from a list: how the list is read, and what is bought, against paper and against trying each size."""

import numpy as np
import pytest
from effort import cases
from model.paper import FLAT, TWO_RATES, battery, curved_pv, daily_cost, diesel, paper, pv
from sites import shorten_the_year, solve_days

import mgopt
from mgopt.instance.components import Generator


def listed(typed, **cells):
    return paper(diesel(size_options_kw=typed, **cells))


def options(instance):
    return instance.all(Generator)[0].size_options


@pytest.mark.parametrize(
    "typed",
    ["30; 62.5; 80", "80;30;62,5;", "30, 62.5, 80", "[30, 62.5, 80]", [0, 30, "62.5", 80, 80], "30\n62.5\n80"],
)
def test_a_list_is_read_as_planners_type_it(typed):
    assert options(mgopt.load(listed(typed))) == (30, 62.5, 80)


@pytest.mark.parametrize(
    ("typed", "cells", "says"),
    [
        ("30,60", {}, "ambiguous"),
        ("30,62,5,80", {}, "ambiguous"),
        ("500; 1,200", {}, "ambiguous"),
        ("30 60", {}, "semicolon"),
        ("30 kW; 60 kW", {}, "not a number"),
        ("30; -60", {}, "out of range"),
        (0, {}, "no size above 0"),
        (30, {"unit_size_kw": 10}, "Both size_options_kw and unit_size_kw"),
        ("30; 60", {"size_kw": 60, "existing_kw": 5}, "sizes can be 5, 35, 65"),
        ("30; 60", {"min_size_kw": 40, "max_size_kw": 50}, "from 40 to 50"),
        ("30; 60", {"min_size_kw": 70}, "70 or more"),
    ],
)
def test_a_list_that_is_unclear_or_cannot_be_kept_to_is_refused(typed, cells, says):
    with pytest.raises(mgopt.InputError, match=says):
        mgopt.load(listed(typed, **cells))


@pytest.mark.parametrize("suffix", ["toml", pytest.param("xlsx", marks=pytest.mark.slow)])
def test_a_list_is_saved_and_may_be_changed_or_cleared(tmp_path, suffix):
    site = listed([30, 62.5]) | {"variants": {"big": {"engine.size_options_kw": [90, 120]}}}
    mgopt.save(mgopt.load(site), file := tmp_path / f"site.{suffix}")
    assert options(mgopt.load(file)) == (30, 62.5)
    assert options(mgopt.load(file, variants="big")) == (90, 120)
    assert options(mgopt.load(file, overrides={"engine.size_options_kw": 45})) == (45,)
    assert options(mgopt.load(file, overrides={"engine.size_options_kw": "default"})) is None


@pytest.mark.parametrize(("cells", "size"), [({}, 12.5), ({"existing_kw": 3}, 11), ({"min_size_kw": 13}, 30)])
def test_the_smallest_size_that_serves_the_load_is_bought_on_top_of_existing_plant(cells, size):
    result = solve_days(listed("4; 8; 12.5; 30", **cells))
    assert result.sizes["engine"] == size
    assert result.npc / 365 == pytest.approx(size - cells.get("existing_kw", 0) + 72)


def test_each_size_has_its_own_price_on_a_curve():
    """A kW saves 2.4 a day up to 10 kW. The 8 kW size gains 19.2 - 11, and the others 9.6 - 9 and 24 - 17."""
    site = paper(curved_pv([(4, 9), (10, 12), (12, 17)], size_options_kw="4; 8; 12"), grid=FLAT)
    assert daily_cost(site) == pytest.approx(48 - 19.2 + 11)


@pytest.mark.slow
def test_the_break_even_price_is_that_of_the_size_that_pays_first():
    """The curve is scaled by 24 / 30 for the 10 kW size to pay, and by 9.6 / 20 for the 4 kW size."""
    result = solve_days(paper(curved_pv([(4, 20), (10, 30)], size_options_kw="4; 10"), grid=FLAT))
    assert result.sizes["pv"] == 0
    assert result.break_even.loc["pv.capex_curve", "break_even"] == pytest.approx(0.8, rel=1e-3)


@pytest.mark.slow
def test_one_size_may_be_bought_at_each_stage():
    site = listed("12; 50") | {"project": {"lifetime_years": 2, "discount_rate": 0.1, "investment_years": "2"}}
    assert solve_days(site, overrides={"site.growth_rate": 0.5}).plan["engine"] == (12, 24)


@pytest.mark.slow
def test_alternatives_keep_to_the_list(monkeypatch):
    shorten_the_year(monkeypatch)
    study = mgopt.alternatives(paper(pv(2, size_options_kw="3; 7; 9; 11; 20"), grid=FLAT), within=0.05, workers=1)
    # 9 kW costs 44.4 a day, 7 kW 45.2, 11 kW 46 and 3 kW 46.8, which is over 5% more.
    assert list(study.table["pv.size_kw"]) == [9, 7, 11]


@pytest.mark.parametrize("seed", cases([], range(10)))
def test_the_choice_is_the_best_of_trying_each_size(seed):
    random = np.random.default_rng(seed)
    sizes, stores = np.round(random.uniform(2, 25, 3), 1), np.round(random.uniform(10, 150, 6))
    store = battery(size_kwh=None, capex_per_kwh=365 * random.uniform(0.05, 0.25), size_options_kwh=stores.tolist())
    site = paper(pv(random.uniform(1, 3), size_options_kw=sizes.tolist()), store, grid=TWO_RATES)
    each = [daily_cost(site, overrides={"pv.size_kw": size}, method="direct") for size in (0, *sizes)]
    assert daily_cost(site) == pytest.approx(min(each), rel=2e-4)
