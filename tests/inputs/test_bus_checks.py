"""The names of buses, and the checks that each bus can be supplied and has a use. One fault gives one message."""

import pytest
from input_samples import only_problem, site

import mgopt

LINE = {"from_bus": "ac", "to_bus": "north", "efficiency": 0.95, "capex_per_kw": 50}
NORTH = {"load": {"town": {"demand_kw": 10}, "farm": {"demand_kw": 3, "bus": "north"}}, "line": {"feeder": LINE}}
APART = {"load": NORTH["load"]}
ELECTROLYSER = {"electrolyser": {"stack": {"kwh_per_kg": 55, "capex_per_kw": 900}}}
TANK = {"hydrogentank": {"tank": {"capex_per_kg": 500}}}
CELL = {"fuelcell": {"cell": {"kwh_per_kg": 17, "capex_per_kw": 900}}}
BUS_DEPOT = {"hydrogenload": {"depot": {"demand_kg_per_hour": 2}}}
HEAT_PUMP = {"heatpump": {"pump": {"cop": 3, "capex_per_kw": 500}}}
HEAT_STORE = {"heatstore": {"cylinder": {"capex_per_kwh": 20}}}
ROOMS = {"heatload": {"rooms": {"demand_kw": 7}}}
ALL_NORTH = {f"{name}.bus": "north" for name in ("town", "roof", "store", "diesel")}


@pytest.mark.parametrize(
    ("sheets", "changes", "place", "says"),
    [
        (NORTH, {"feeder.to_bus": "nroth"}, "feeder.to_bus", "Did you mean north, as in"),
        (NORTH, {"farm.bus": "nort"}, "feeder.to_bus", "farm.bus"),
        (NORTH, {"feeder.from_bus": "grid"}, "feeder.from_bus", "The grid is on ac"),
        (NORTH, {"feeder.from_bus": "main"}, "feeder.from_bus", "use one of: ac"),
        (NORTH, {"feeder.from_bus": "North"}, "feeder.to_bus", "to itself"),
        (NORTH, {"feeder.from_bus": "DC"}, "feeder.from_bus", "only a Converter"),
        (NORTH, {"feeder.enabled": "no"}, "farm.bus", "Add or enable a Line"),
        (NORTH, {"roof.bus": "norht"}, "roof.bus", "No load can be reached from the norht bus"),
        (NORTH, {"store.bus": "norht"}, "store.bus", "Did you mean north"),
        (APART, {}, "farm.bus", "Nothing can supply the north bus"),
        (APART, {"store.bus": "north"}, "farm.bus", "Nothing can supply"),
        ({}, {"town.bus": "AC bus"}, "town.bus", "Did you mean ac?"),
        ({"grid": {}}, ALL_NORTH, "town.bus", "Type ac in every cell that says north"),
        *(({}, {"town.bus": name}, "town.bus", "another name") for name in ("Heat", "hydrogen", "reserve")),
        *(({}, {"town.bus": name}, "town.bus", "only letters") for name in ("a.b", "x*", "-", True)),
        (CELL, {}, "fuelcell.cell", "Add or enable an Electrolyser"),
        (BUS_DEPOT | TANK, {}, "depot.demand_kg_per_hour", "2 kg/hour of hydrogen"),
        (ELECTROLYSER, {}, "electrolyser.stack", "no hydrogen load"),
        (HEAT_PUMP, {}, "heatpump.pump", "no heat load"),
        (HEAT_STORE, {}, "heatstore.cylinder", "Nothing gives heat"),
        (HEAT_PUMP | ROOMS, {"pump.bus": "shed"}, "pump.bus", "Nothing can supply the shed bus"),
    ],
)
def test_a_fault_gives_one_message_with_its_cell_and_fix(sheets, changes, place, says):
    problem = only_problem(site(**sheets), overrides=changes)
    assert place in problem
    assert says in problem


@pytest.mark.parametrize(
    ("sheets", "changes", "says"),
    [
        (NORTH, {"town.bus": "nort", "diesel.bus": "nort"}, "separate system. Did you mean north"),
        (NORTH, {"farm.bus": "ac", "roof.bus": "north", "feeder.enabled": "no"}, "No load can be reached"),
        (ELECTROLYSER | TANK | CELL, {"stack.enabled": "no"}, "Nothing gives hydrogen"),
        (APART, {"constraints.max_unmet_fraction": 0.5}, "Nothing can supply"),
    ],
)
def test_what_may_be_meant_gives_a_warning(sheets, changes, says):
    assert any(says in warning for warning in mgopt.load(site(**sheets), overrides=changes).warnings)


@pytest.mark.parametrize(
    ("sheets", "changes"),
    [
        (NORTH, {}),
        (APART, {"diesel.bus": "north"}),
        (NORTH | {"line": {"a": LINE | {"to_bus": "pole"}, "b": LINE | {"from_bus": "pole"}}}, {}),
        (ELECTROLYSER | TANK | CELL, {}),
        (APART | ELECTROLYSER | CELL, {"cell.bus": "north"}),
        (HEAT_PUMP | HEAT_STORE | ROOMS, {}),
        (
            APART,
            {
                "town.bus": "village 1",
                "roof.bus": "village 1",
                "farm.bus": "village 2",
                "diesel.bus": "village 2",
            },
        ),
    ],
)
def test_a_sound_network_gives_no_message(sheets, changes):
    assert mgopt.load(site(**sheets), overrides=changes).warnings == mgopt.load(site()).warnings


@pytest.mark.parametrize("suffix", [".toml", pytest.param(".xlsx", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("typed", "other", "name"), [("Rāmpur East", "rāmpur-east", "rāmpur_east"), (2.0, "2", "2")])
def test_a_name_is_the_same_however_it_is_typed_and_survives_saving(tmp_path, suffix, typed, other, name):
    changes = {"farm.bus": typed, "feeder.to_bus": other, "feeder.from_bus": " AC "}
    mgopt.save(mgopt.load(site(**NORTH), overrides=changes), path := tmp_path / f"site{suffix}")
    parts = {part.name: part for part in mgopt.load(path).components}
    assert (parts["farm"].bus, parts["feeder"].to_bus, parts["feeder"].from_bus) == (name, name, "ac")
