"""Loads that are built from the Appliances sheet."""

import numpy as np
import pytest
from input_samples import only_problem, site, workbook
from sites import annuity, solve_days

import mgopt
from mgopt.instance.components import Load
from mgopt.profiles.site import resolve

LIGHTS = {"customer_class": "home", "customers": 100, "appliance": "lights", "count_per_customer": 3, "power_w": 10}
LIGHTS |= {"start_hour": 18, "end_hour": 23, "hours_per_day": 2}
FRIDGE = {"customer_class": "home", "appliance": "fridge", "count_per_customer": 0.125, "power_w": 100}
FRIDGE |= {"duty_fraction": 0.4}
MILL = {"customer_class": "mill", "customers": 1, "appliance": "motor", "power_w": 5000, "hours_per_day": 1.7}
#: kWh a day: 100 × 3 × 10 W × 2 h, 100 × 0.125 × 100 W × 24 h × 0.4, and 5 kW × 1.7 h.
LIGHTS_KWH, FRIDGE_KWH, MILL_KWH = 6.0, 12.0, 8.5


def village(*rows, demand="appliances", **project):
    project = {"lifetime_years": 20, "discount_rate": 0.05} | project
    return site(project=project, load={"town": {"demand_kw": demand}}, appliances=list(rows or (LIGHTS, FRIDGE, MILL)))


def by_day(source, **options):
    return resolve(mgopt.load(source, **options)).load_kw.reshape(365, -1)


@pytest.mark.parametrize("seed", range(8))
def test_each_days_energy_is_the_closed_form_and_lies_in_the_window(seed):
    random = np.random.default_rng(seed)
    start, length, customers = (int(random.integers(1, top)) for top in (24, 24, 500))
    count, power_w, duty, share = random.uniform(0.05, 1, 4) * (5, 2000, 1, 1)
    row = {"customer_class": "a", "appliance": "b", "customers": customers, "count_per_customer": count}
    row |= {"power_w": power_w, "duty_fraction": duty, "hours_per_day": share * length}
    kw = by_day(village(row | {"start_hour": start, "end_hour": (start + length) % 24}, seed=seed))
    np.testing.assert_allclose(kw.sum(axis=1), customers * count * power_w / 1000 * share * length * duty)
    assert not kw[:, (np.arange(24) - start) % 24 >= length].any()
    assert 0 <= kw.min() <= kw.max() <= customers * count * power_w / 1000 * duty * (1 + 1e-9)


@pytest.mark.parametrize("customers", [1, 100, 10_000])
def test_the_number_that_are_on_is_binomial(customers):
    """Each lamp is on for 2 of the window's 5 hours, independently of the others."""
    tables = village(LIGHTS | {"customers": customers, "count_per_customer": 1}, timestep_minutes=5)
    on = by_day(tables)[:, 18 * 12 : 23 * 12] / 0.01
    np.testing.assert_allclose(on.mean(axis=0), 0.4 * customers, atol=5 * (customers * 0.24 / 365) ** 0.5)
    assert on.std() == pytest.approx((customers * 0.4 * 0.6) ** 0.5, rel=0.1)


def test_days_and_months_leave_the_other_days_empty():
    kwh = by_day(village(MILL | {"days": "sunday", "months": "Feb"})).sum(axis=1)
    assert list(np.flatnonzero(kwh) - 30) == [2, 9, 16, 23]  # the Sundays of February 2025


def test_the_seed_picks_the_year_but_neither_the_step_nor_another_row_does():
    hourly = by_day(village(LIGHTS))
    assert not np.allclose(hourly, by_day(village(LIGHTS, seed=1)))
    assert mgopt.load(village(LIGHTS, seed=1)).warnings == ()
    np.testing.assert_allclose(by_day(village(LIGHTS, timestep_minutes=15)).reshape(365, 24, 4).mean(axis=2), hourly)
    np.testing.assert_allclose(by_day(village(MILL, LIGHTS)) - by_day(village(MILL)), hourly, atol=1e-12)


@pytest.mark.parametrize(
    ("overrides", "kwh"),
    [
        ({"appliances.home.customers": 200}, 2 * (LIGHTS_KWH + FRIDGE_KWH) + MILL_KWH),
        ({"appliances.home.lights.power_w": 5}, LIGHTS_KWH / 2 + FRIDGE_KWH + MILL_KWH),
        ({"appliances.mill.customers": 0}, LIGHTS_KWH + FRIDGE_KWH),
        ({"town.demand_kw": "Appliances#Mill"}, MILL_KWH),
        ({"town.demand_kw": "appliances#mill + home"}, LIGHTS_KWH + FRIDGE_KWH + MILL_KWH),
        ({"town.yearly_kwh": 3650}, 10),
    ],
)
def test_overrides_and_variants_rebuild_the_load(overrides, kwh):
    assert by_day(mgopt.load(village()), overrides=overrides).sum() == pytest.approx(365 * kwh)
    assert by_day(village() | {"variants": {"v": overrides}}, variants="v").sum() == pytest.approx(365 * kwh)


def test_each_class_can_be_a_load_that_grows_at_its_own_rate():
    loads = {"homes": {"demand_kw": "appliances#home", "growth_rate": 0.1}, "mill": {"demand_kw": "appliances#mill"}}
    last = resolve(mgopt.load(village(lifetime_years=3, operating_years="all") | {"load": loads})).years[-1]
    kwh = [last.profile(load, "demand_kw").sum() / 365 for load in last.instance.all(Load)]
    assert kwh == pytest.approx([1.21 * (LIGHTS_KWH + FRIDGE_KWH), MILL_KWH])


def test_the_load_is_bought_and_is_marked_as_synthetic():
    instance = mgopt.load({key: village()[key] for key in ("project", "load", "appliances", "grid")})
    cost = 0.2 * 365 * (LIGHTS_KWH + FRIDGE_KWH + MILL_KWH) * annuity(0.05, 20)
    assert (solve_days(instance).npc, instance.warnings) == (pytest.approx(cost), ())
    assert "built from the Appliances sheet" in mgopt.check(instance).loc["Appliances", "summary"]


@pytest.mark.parametrize("name", ["a.xlsx", "a.toml"])
def test_a_saved_site_keeps_its_appliances(tmp_path, name):
    instance = mgopt.load(village(), overrides={"appliances.home.customers": 70})
    mgopt.save(instance, tmp_path / name)
    assert mgopt.load(tmp_path / name).appliances == instance.appliances
    np.testing.assert_array_equal(by_day(tmp_path / name), by_day(instance))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (village(LIGHTS | {"hours_per_day": 6}), "(appliances.home.lights.hours_per_day): 6 hours do not fit"),
        (village(LIGHTS | {"end_hour": 18}), "starts when it ends"),
        (village(LIGHTS | {"power_w": "10 W"}), "'10 W' is not a number"),
        (village(LIGHTS | {"power_w": None}), "Give power_w, in W"),
        (village(LIGHTS, MILL | {"customer_class": None}), "Give customer_class"),
        (village(FRIDGE), "Give the number in the class home"),
        (village(LIGHTS, FRIDGE | {"customers": 10}), "10 differs from the 100 above"),
        (village(LIGHTS | {"customers": 0}), "Demand is zero"),
        (village(demand="appliances#homes"), "Did you mean home?"),
        (village() | {"appliances": []}, "--add Appliances"),
    ],
)
def test_a_fault_gives_one_message(tables, words):
    assert words in only_problem(tables)


@pytest.mark.parametrize(
    ("loads", "words"),
    [
        ({"a": {"demand_kw": 5}}, "No load uses the Appliances sheet"),
        ({"a": {"demand_kw": "appliances#home"}}, "No load uses the class mill"),
        ({"a": {"demand_kw": "appliances"}, "b": {"demand_kw": "appliances#mill"}}, "counted twice"),
    ],
)
def test_a_class_that_is_left_out_or_counted_twice_is_warned_of(loads, words):
    (warning,) = mgopt.load(village() | {"load": loads}).warnings
    assert words in warning


@pytest.mark.parametrize("header", [["appliance", "power_w", "hours_per_day"], ["Customer class", "power_w", "total"]])
def test_a_planners_own_sheet_of_that_name_is_ignored(tmp_path, header):
    grid = [["parameter", "value"], ["import_price", 0.2]]
    instance = mgopt.load(workbook(tmp_path / "a.xlsx", Grid=grid, Appliances=[header, ["lamp", 10, 4]]))
    (warning,) = instance.warnings
    assert "sheet Appliances: This sheet is not read" in warning


def test_a_series_of_that_name_is_still_a_series():
    tables = site(load={"appliances": {"demand_kw": "appliances"}}, pv={}, series={"appliances": [2] * 24})
    assert by_day(tables, overrides={"appliances.yearly_kwh": 8760}).max() == pytest.approx(1)
