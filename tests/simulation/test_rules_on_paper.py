"""Each rule against a few hours worked out by hand. The rest of the day has no load."""

import math

import pytest
from model import paper
from sites import tables

import mgopt
from mgopt.profiles.site import resolve
from mgopt.report.content.rules import description
from mgopt.simulation.simulate import fixed_sizes, simulate_site

pytestmark = pytest.mark.xdist_group("rules")

OIL = {"oil": {"price": 1}}
PV = {"pv": {"size_kw": 100, "capex_per_kw": 1, "availability": "sun"}}
EVENING = [{"period": "evening", "start_hour": 2, "end_hour": 4, "peak": True}]


def battery(**cells):
    plain = {"size_kwh": 100, "capex_per_kwh": 1, "charge_efficiency": 1, "discharge_efficiency": 1}
    return {"battery": plain | {"initial_soc_fraction": 0} | cells}


def engine(**cells):
    return {"size_kw": 50, "capex_per_kw": 1, "fuel": "oil", "fuel_per_kwh": 0.25} | cells


def day(hours):
    return [*hours, *[0] * (24 - len(hours))]


def run(strategy, need, sun=(), series=None, load=None, **sheets):
    site = tables(load={"site": {"demand_kw": "need"} | (load or {})}, **sheets)
    site["series"] = {name: day(hours) for name, hours in ({"need": need, "sun": sun} | (series or {})).items()}
    if "generator" in site:
        site["fuel"] = OIL
    instance = mgopt.load(site)
    return simulate_site(resolve(instance, 1), strategy, fixed_sizes(instance))


def holds(result, **columns):
    for name, hours in columns.items():
        found = result.dispatch[name.replace("__", ".")].iloc[: len(hours)].tolist()
        assert found == pytest.approx(hours, abs=1e-7), name


def test_load_following_stores_the_surplus_and_calls_the_generator_last():
    store = battery(charge_efficiency=0.8, discharge_efficiency=0.5, charge_rate_per_hour=0.5)
    result = run("load-following", [20, 10, 30, 70], [1], pv=PV, battery=store, generator={"diesel": engine()})
    holds(
        result,
        battery__charge_kw=[50, 0, 0, 0],
        pv__curtailed_kw=[30, 0, 0, 0],
        battery__discharge_kw=[0, 10, 10, 0],
        battery__level_kwh=[40, 20, 0, 0],
        diesel__output_kw=[0, 0, 20, 50],
        site__unmet_kw=[0, 0, 0, 20],
    )
    assert result.status == "simulated"
    assert result.broken_limits == ["constraints.max_unmet_fraction"]
    assert result.standing["reached"].iloc[0] == pytest.approx(20 / 130)


@pytest.mark.parametrize(
    ("set_point", "output", "level"),
    [(0.8, [50, 50, 50, 0, 0], [30, 60, 90, 70, 50]), (0.5, [50, 50, 0, 0, 0], [30, 60, 40, 20, 0])],
)
def test_cycle_charging_runs_at_full_output_until_the_set_point(set_point, output, level):
    sheets = {"battery": battery(), "generator": {"diesel": engine(fuel_per_kw_hour=0.1)}}
    result = run("cycle-charging", [20] * 5, controller={"set_point_soc_fraction": set_point}, **sheets)
    holds(result, diesel__output_kw=output, battery__level_kwh=level, diesel__fuel_per_hour=[17.5, 17.5])


@pytest.mark.parametrize(("allowed", "bought"), [(True, [30, 30, 0, 0, 0]), (False, [10] * 5)])
def test_cycle_charging_charges_from_the_grid_only_where_allowed_and_never_at_the_peak(allowed, bought):
    grid = {"import_price": 1, "max_import_kw": 30}
    result = run("cycle-charging", [10] * 5, battery=battery(grid_charging=allowed), grid=grid, tariff=EVENING)
    # Once it has stopped, the grid waits for the battery to run out.
    holds(result, grid__import_kw=bought)


def test_peak_reserve_holds_charge_for_the_peak():
    sheets = {"battery": battery(initial_soc_fraction=0.9, min_soc_fraction=0.2), "grid": {"import_price": 1}}
    sheets |= {"tariff": EVENING, "controller": {"held_soc_fraction": 0.7}}
    holds(run("peak-reserve", [30] * 5, **sheets), grid__import_kw=[10, 30, 0, 10, 30])
    holds(run("load-following", [30] * 5, **sheets), grid__import_kw=[0, 0, 20, 30, 30])


def test_batteries_that_come_last_give_only_what_the_grid_cannot():
    sheets = {"battery": battery(), "pv": PV, "grid": {"import_price": 1, "max_import_kw": 20}}
    sheets |= {"need": [60, 10, 50, 50], "sun": [1], "controller": {"batteries_last": True}}
    last = run("load-following", **sheets)
    holds(last, grid__import_kw=[0, 10, 20, 20], battery__discharge_kw=[0, 0, 30, 10], site__unmet_kw=[0, 0, 0, 20])
    assert "by the grid, then by the batteries" in description(last)
    holds(run("cycle-charging", **sheets), battery__discharge_kw=[0, 10])


def test_an_outage_releases_the_held_charge_and_sheds_what_is_not_critical():
    sheets = {"battery": battery(initial_soc_fraction=0.2), "grid": {"import_price": 1, "availability": "up"}}
    load = {"critical_fraction": 0.5}
    result = run("peak-reserve", [30, 30], series={"up": [1]}, load=load, tariff=EVENING, **sheets)
    holds(result, grid__import_kw=[30, 0], battery__discharge_kw=[0, 20], site__unmet_kw=[0, 10])
    assert result.broken_limits == []


@pytest.mark.parametrize(
    ("order", "cheap", "dear", "bought"),
    [("", 50, 0, 10), ("dear", 0, 50, 10), ("Dear, cheap, grid", 10, 50, 0)],
)
def test_sources_are_called_in_order(order, cheap, dear, bought):
    engines = {"dear": engine(fuel_per_kwh=0.4), "cheap": engine()}
    grid = {"import_price": 1, "max_import_kw": 10}
    result = run("load-following", [60], generator=engines, grid=grid, controller={"generator_order": order})
    holds(result, cheap__output_kw=[cheap], dear__output_kw=[dear], grid__import_kw=[bought])


def test_whole_units_keep_their_minimum_load_and_spill_what_nothing_takes():
    engines = {"diesel": engine(size_kw=60, unit_size_kw=20, min_load_fraction=0.6)}
    result = run("load-following", [5, 21, 45], generator=engines, battery=battery(charge_rate_per_hour=0.02))
    holds(
        result,
        diesel__running_kw=[20, 20, 60],
        diesel__output_kw=[12, 19, 45],
        diesel__spilled_kw=[5, 0, 0],
        battery__level_kwh=[2, 0, 0],
    )


def test_a_unit_is_started_for_the_reserve():
    engines = {"diesel": engine(size_kw=60, unit_size_kw=20, fuel_per_kw_hour=0.1)}
    result = run("load-following", [10, 18, 50], generator=engines, load={"operating_reserve_fraction": 0.5})
    holds(result, diesel__running_kw=[20, 40, 60])
    assert result.standing.loc["site.operating_reserve_fraction", "reached"] == 365  # one hour of each day


def test_the_converter_limits_and_taxes_what_crosses_it():
    converter = {"link": {"size_kw": 18, "capex_per_kw": 1, "inverter_efficiency": 0.9}}
    sheets = {"pv": {"pv": PV["pv"] | {"bus": "dc"}}, "battery": battery(bus="dc"), "grid": {"import_price": 1}}
    result = run("load-following", [30, 9], [0.5], converter=converter, **sheets)
    holds(result, link__to_ac_kw=[18, 9], grid__import_kw=[12, 0], battery__level_kwh=[30, 20])


def test_deferrable_load_takes_the_surplus_before_the_battery_and_else_waits_until_dry():
    pump = {"pump": {"energy_kwh_per_day": 48, "storage_kwh": 5, "peak_kw": 6}}
    sheets = {"pv": PV, "battery": battery(), "grid": {"import_price": 1}}
    result = run("load-following", [1, 0, 0, 0, 0], [0.1], deferrable=pump, **sheets)
    holds(result, pump__demand_kw=[6, 0, 0, 2, 2], battery__level_kwh=[3, 3, 3, 1, 0], grid__import_kw=[0, 0, 0, 0, 1])


def test_gas_is_burnt_first_and_the_boiler_makes_up_the_heat():
    cells = {"biogas": "digester", "biogas_substitution_ratio": 2, "min_fossil_fraction": 0.2, "heat_kwh_per_kwh": 1}
    digester = {"size_kg": 10, "capex_per_kg": 1, "feedstock_kg_per_hour": 20, "gas_yield_fraction": 0.5}
    sheets = {"generator": {"diesel": engine(**cells)}, "biogas": {"digester": digester}}
    sheets |= {"heatload": {"hall": {"demand_kw": 45}}, "boiler": {"stove": engine(size_kw=45)}}
    result = run("load-following", [40, 40, 40], **sheets)
    # The engine needs 10 units of fuel an hour, of which 16 kg of gas may replace 8. The store starts full.
    holds(result, diesel__gas_kg_per_hour=[16, 14, 10], diesel__fuel_per_hour=[2, 3, 5], stove__heat_kw=[5, 5, 5, 45])


def test_a_kinetic_battery_gives_the_closed_form_maximum():
    c, k = 0.3, 0.5
    store = battery(initial_soc_fraction=1, kinetic_capacity_fraction=c, kinetic_rate_per_hour=k)
    decay = math.exp(-k)
    most_kw = (k * 100 * c * decay + 100 * k * c * (1 - decay)) / (1 - decay + c * (k - 1 + decay))
    holds(run("load-following", [90], battery=store), battery__discharge_kw=[most_kw])


def test_a_blank_starting_charge_is_where_a_warm_up_ends():
    result = run("load-following", [25, 25], [0, 0, 0.3], pv=PV, battery=battery(initial_soc_fraction=None))
    holds(result, battery__discharge_kw=[25, 5], battery__level_kwh=[5, 0, 30])


def test_leakage_below_the_floor_is_noted_and_is_no_fault():
    store = battery(initial_soc_fraction=0.5, min_soc_fraction=0.4, self_discharge_per_hour=0.1)
    result = run("load-following", [20, 20], battery=store, grid={"import_price": 1})
    holds(result, battery__discharge_kw=[5, 0], battery__level_kwh=[40, 36])
    assert any("below battery.min_soc_fraction" in note for note in result.notes)


def test_a_backup_battery_that_is_never_called_on_begins_full():
    def levels(*parts):
        backup = paper.paper(paper.battery(), *parts, grid=paper.FLAT, controller={"batteries_last": True})
        site = resolve(mgopt.load(backup), 1)
        return set(simulate_site(site, "load-following", {"battery": 60}).dispatch["battery.level_kwh"])

    assert levels() == {60}
    # Nothing recharges it after an outage, so a full start would be energy for nothing.
    assert levels(paper.outage(18, 19)) == {0}
