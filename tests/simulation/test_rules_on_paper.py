"""Each rule against a few hours worked out by hand. The rest of the day has no load."""

import math

import pytest
from model import paper
from sites import annuity, tables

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


@pytest.mark.parametrize(("need", "output"), [([7, 20, 7], [50, 20, 0]), ([9, 20, 7], [9, 20, 50])])
def test_combined_dispatch_charges_only_at_a_light_load_and_keeps_that_charge_for_one(need, output):
    """Running costs 2 an hour, and a kWh through the battery wastes 0.25 of fuel, so a load is light below 8 kW."""
    diesel = {"diesel": engine(fuel_per_kw_hour=0.04)}
    holds(
        run("combined-dispatch", need, battery=battery(charge_efficiency=0.5), generator=diesel),
        diesel__output_kw=output,
    )


def test_combined_dispatch_uses_free_charge_at_any_load():
    sheets = {
        "pv": PV,
        "battery": battery(charge_efficiency=0.5),
        "generator": {"diesel": engine(fuel_per_kw_hour=0.04)},
    }
    holds(run("combined-dispatch", [0, 30, 30], [1], **sheets), diesel__output_kw=[0, 0, 10])


def test_combined_dispatch_counts_wear_against_charging():
    """Wear of 0.25 a kWh halves the light load, to 4 kW."""
    store = battery(charge_efficiency=0.5, capex_per_kwh=250, lifetime_cycles=1000)
    result = run("combined-dispatch", [5, 3], battery=store, generator={"diesel": engine(fuel_per_kw_hour=0.04)})
    holds(result, diesel__output_kw=[5, 50])


def test_under_combined_dispatch_a_machine_that_pays_to_start_stays_on_to_the_set_point():
    diesel = {"diesel": engine(fuel_per_kw_hour=0.04, start_cost=1)}
    sheets = {"battery": battery(charge_efficiency=0.5), "controller": {"set_point_soc_fraction": 0.4}}
    result = run("combined-dispatch", [6, 6, 6], generator=diesel, **sheets)
    holds(result, diesel__output_kw=[50, 50, 0], battery__level_kwh=[22, 44, 38])


def test_each_start_of_each_machine_is_paid_for():
    def cost_per_year(start_cost):
        diesel = engine(unit_size_kw=25, min_load_fraction=0.1, start_cost=start_cost)
        result = run("load-following", [40, 0, 10, 40], generator={"diesel": diesel})
        project = result.instance.project
        return result.npc / annuity(project.discount_rate, project.lifetime_years)

    assert cost_per_year(3) - cost_per_year(0) == pytest.approx(3 * 4 * 365)


# What follows needs the full kernel, which takes a while to compile.
def line(one, other, efficiency, size_kw=100):
    return {"from_bus": one, "to_bus": other, "efficiency": efficiency, "size_kw": size_kw, "capex_per_kw": 1}


def hydrogen(**tank):
    return {
        "electrolyser": {"stack": {"size_kw": 50, "capex_per_kw": 1, "kwh_per_kg": 50}},
        "hydrogentank": {"tank": {"size_kg": 10, "capex_per_kg": 1} | tank},
    }


CELL = {"cell": {"size_kw": 20, "capex_per_kw": 1, "kwh_per_kg": 20}}
PUMP = {"pump": {"size_kw": 60, "capex_per_kw": 1, "cop": "cop"}}
HALL = {"hall": {"demand_kw": "heat"}}


@pytest.mark.slow
def test_each_machine_runs_its_minimum_time_and_is_loaded_before_another_starts():
    first, second = engine(size_kw=10, min_load_fraction=0.1), engine(unit_size_kw=25, min_run_hours=2.5, om_per_kwh=1)
    result = run("load-following", [30, 50, 8], generator={"first": first, "second": second})
    holds(result, second__running_kw=[25, 50, 50, 25, 0], first__output_kw=[10, 10, 0], second__output_kw=[20, 40, 8])


@pytest.mark.slow
def test_a_chain_of_lines_bears_each_loss_and_the_narrowest_limit():
    lines = {"near": line("ac", "mid", 0.8, 20), "far": line("end", "mid", 0.5)}
    result = run("load-following", [4, 10], load={"bus": "end"}, line=lines, generator={"diesel": engine()})
    holds(result, diesel__output_kw=[10, 20], near__forward_kw=[8, 16], far__backward_kw=[4, 8], site__unmet_kw=[0, 2])


@pytest.mark.slow
def test_a_loop_fills_the_path_with_the_least_losses_first():
    lines = {"out": line("ac", "mid", 0.8), "on": line("mid", "end", 0.8), "direct": line("ac", "end", 0.9, 10)}
    result = run("load-following", [9, 25], load={"bus": "end"}, line=lines, generator={"diesel": engine()})
    holds(result, diesel__output_kw=[10, 35], direct__forward_kw=[9, 9], on__forward_kw=[0, 16])


@pytest.mark.slow
def test_a_battery_serves_its_own_bus_before_another_is_called_on():
    far, own = (battery(size_kwh=10, initial_soc_fraction=1, bus=bus)["battery"] for bus in ("ac", "end"))
    lines = {"tie": line("ac", "end", 0.5)}
    result = run("load-following", [8, 4], load={"bus": "end"}, line=lines, battery={"far": far, "own": own}, pv=PV)
    holds(result, own__discharge_kw=[8, 2], far__discharge_kw=[0, 4])


@pytest.mark.slow
def test_reserve_starts_the_machine_that_a_full_line_does_not_cut_off():
    engines = {"cheap": engine(size_kw=100, unit_size_kw=50, min_load_fraction=0.01)}
    engines["local"] = engine(min_load_fraction=0.1, om_per_kwh=1, bus="end")
    load, lines = {"bus": "end", "operating_reserve_fraction": 0.5}, {"tie": line("ac", "end", 1, 20)}
    result = run("load-following", [10, 18], load=load, line=lines, generator=engines)
    holds(result, cheap__running_kw=[50, 50], local__running_kw=[0, 50], cheap__output_kw=[10, 13])
    assert not result.broken_limits


def test_hydro_gives_what_the_river_and_turbine_allow_and_is_turned_down_before_the_sun():
    turbine = {"size_kw": 30, "capex_per_kw": 1, "flow_m3_per_s": "flow", "head_m": 10, "efficiency": 1}
    result = run("load-following", [20, 50, 50], [0.1], {"flow": [1, 1, 0.1]}, pv=PV, hydro={"turbine": turbine})
    holds(result, turbine__output_kw=[10, 30, 9.81], pv__curtailed_kw=[0], site__unmet_kw=[0, 20, 40.19])


@pytest.mark.slow
def test_hydrogen_takes_the_surplus_after_the_battery_and_comes_back_before_the_generator():
    sheets = hydrogen() | {"fuelcell": CELL, "battery": battery(size_kwh=10), "generator": {"diesel": engine()}}
    holds(
        run("load-following", [10, 15, 25], [1], pv=PV, **sheets),
        stack__output_kg_per_hour=[1, 0, 0],
        pv__curtailed_kw=[30],
        battery__discharge_kw=[0, 10, 0],
        cell__output_kw=[0, 5, 15],
        tank__level_kg=[1, 0.75, 0],
        diesel__output_kw=[0, 0, 10],
    )


@pytest.mark.slow
@pytest.mark.parametrize(("sun", "given_kw"), [([], 0), ([0, 0, 0.25], 10)])
def test_a_hydrogen_tank_begins_with_only_what_the_year_puts_back(sun, given_kw):
    result = run("load-following", [20], sun, pv=PV, fuelcell=CELL, **hydrogen(min_level_fraction=0.5))
    holds(result, cell__output_kw=[given_kw], site__unmet_kw=[20 - given_kw], tank__level_kg=[5])


@pytest.mark.slow
def test_demand_for_hydrogen_comes_from_the_tank_then_as_load_and_a_shortfall_is_reported():
    sheets = hydrogen() | {"hydrogenload": {"buses": {"demand_kg_per_hour": "kg"}}, "grid": {"import_price": 0.1}}
    result = run("load-following", [50], [1], {"kg": [0, 0.6, 0.6, 1.5]}, pv=PV, **sheets)
    holds(result, tank__level_kg=[1, 0.4, 0, 0], grid__import_kw=[0, 0, 10, 50])
    assert result.broken_limits == ["buses.demand_kg_per_hour"]
    assert result.standing["reached"]["buses.demand_kg_per_hour"] == pytest.approx(365)


@pytest.mark.slow
def test_a_heat_pump_runs_where_it_beats_the_boiler_or_the_boiler_is_too_small():
    """Boiler heat costs 0.1 a kWh, and so does the heat pump's at a coefficient of performance of 3."""
    series = {"heat": [40, 40, 70, 120], "cop": [4, 2, 2, 2] + [1] * 20}
    sheets = {"boiler": {"stove": engine(fuel_per_kwh=0.1)}, "fuel": OIL, "grid": {"import_price": 0.3}}
    result = run("load-following", [1], (), series, heatload=HALL, heatpump=PUMP, **sheets)
    holds(result, pump__heat_kw=[40, 0, 20, 60], stove__heat_kw=[0, 40, 50, 50], grid__import_kw=[11, 0, 10, 30])
    assert result.broken_limits == ["hall.demand_kw"]


@pytest.mark.slow
def test_a_surplus_is_stored_as_heat_which_is_used_first():
    store = {"tank": {"size_kwh": 40, "capex_per_kwh": 1, "loss_per_hour": 0.25}}
    sheets = {"heatload": HALL, "heatpump": PUMP, "heatstore": store, "pv": PV, "grid": {"import_price": 0.3}}
    result = run("load-following", [1], [1], {"heat": [10, 10, 25], "cop": [2] * 24}, **sheets)
    holds(result, pump__heat_kw=[50, 0, 10], tank__level_kwh=[40, 20, 0], grid__import_kw=[0, 0, 5])


@pytest.mark.slow
def test_recovered_heat_turns_the_heat_pump_down():
    """With output g, the generator gives g of heat and the pump 2 (g - 10), which make 50 at g = 70 / 3."""
    sheets = {"heatload": HALL, "heatpump": PUMP, "generator": {"diesel": engine(heat_kwh_per_kwh=1)}}
    result = run("load-following", [10], (), {"heat": [50], "cop": [2] * 24}, **sheets)
    holds(result, diesel__output_kw=[70 / 3], pump__heat_kw=[80 / 3])
    assert not result.broken_limits
