"""Cases on paper for the rows of buses, stores, reserve, wear and on/off generators. test_constraints.py runs them."""

from model.paper import FLAT, TWO_RATES, battery, converter, demand, diesel, heating, paper, pump, pv, rating

#: Next to nothing flows between the tanks, so only the available half is of use.
HALF_BOUND = paper(battery(kinetic_capacity_fraction=0.5, kinetic_rate_per_hour=1e-8), grid=TWO_RATES)
DC_LOAD = paper(demand(bus="dc"), converter(rectifier_fraction=0.5), grid=FLAT)
HEATED = paper(heating(), grid=FLAT)
THREE_UNITS = paper(diesel(unit_size_kw=5), constraints={"min_unit_loss_cover_fraction": 1})
#: 168 kWh a day.
HIGH_AND_LOW = demand([10] * 12 + [4] * 12)
HALF_DAY = demand([10] * 12 + [0] * 12)
#: Each running kW costs 0.06 an hour.
IDLING = {"fuel_per_kw_hour": 0.05}
ONE_MACHINE = paper(HIGH_AND_LOW, diesel(**IDLING))
TWO_UNITS = paper(HIGH_AND_LOW, diesel(unit_size_kw=5, **IDLING))
#: A cycle a day wears out two batteries in the year, at 3 a day for each.
WORN = paper(battery(capex_per_kwh=365 * 0.05, lifetime_cycles=182.5), grid=TWO_RATES)


def cheap_for(hours):
    return {"import_price": [0.1] * hours + [0.3] * (24 - hours)}


def reserved(*parts, **sheets):
    """The grid has 1 kW to spare, so 5 kW of the reserve must come from the battery."""
    return paper(demand(operating_reserve_fraction=0.6), *parts, grid=FLAT | {"max_import_kw": 11}, **sheets)


def bought_battery(**cells):
    return battery(size_kwh=None, capex_per_kwh=365 * 0.1, **cells)


def capped(gas):
    grid = FLAT | {f"{gas}_kg_per_kwh": 0.5}
    return f"max_{gas}_kg_per_year", paper(pv(3), grid=grid, constraints={f"max_{gas}_kg_per_year": 365 * 90}), 15 + 36


CASES = [
    ("available_tank", HALF_BOUND, 48 - 30 * 0.2),
    ("available_full", HALF_BOUND, 48 - 30 * 0.2),
    ("charge_rating", paper(battery(), rating(0, size_kw=2), grid=cheap_for(6)), 60 - 12 * 0.2),
    ("discharge_rating", paper(battery(), rating(0, size_kw=2), grid=cheap_for(18)), 36 - 12 * 0.2),
    ("inverter", paper(pv(0, size_kw=20, bus="dc"), converter(), grid=FLAT), 10 + 120 * 0.2),
    ("rectifier", DC_LOAD, 20 + 240 / 0.8 * 0.2),
    ("dc_balance", DC_LOAD, 20 + 240 / 0.8 * 0.2),
    ("tank", paper(pump(), grid=TWO_RATES), 48 + 18 * 0.1 + 6 * 0.3),
    ("capacity", HEATED, 48 + 5 + 120 * 0.12),
    ("heat_balance", paper(diesel(heat_kwh_per_kwh=0.3), heating()), 82 + 2 + 48 * 0.12),
    ("operating_reserve", paper(diesel(), demand(operating_reserve_fraction=0.2)), 12 + 72),
    # Half of the sun may vanish, and the generator must be there for it.
    (
        "operating_reserve",
        paper(diesel(), pv(0, size_kw=8, availability=1, operating_reserve_fraction=0.5)),
        6 + 48 * 0.3,
    ),
    ("firm_energy", reserved(bought_battery(), constraints={"reserve_duration_hours": 2}), 48 + 10 * 0.1),
    ("firm_rate", reserved(bought_battery(discharge_rate_per_hour=0.25)), 48 + 20 * 0.1),
    ("firm_available", reserved(bought_battery(kinetic_capacity_fraction=0.25, kinetic_rate_per_hour=1e-8)), 48 + 2),
    ("firm_rating", reserved(battery(), rating()), 48 + 5),
    ("firm_inverter", reserved(battery(bus="dc"), converter()), 48 + 5),
    ("firm_dc", reserved(bought_battery(bus="dc"), converter(0, size_kw=20)), 48 + 5 / 0.8 * 0.1),
    ("unit_loss", THREE_UNITS, 15 + 72),
    ("any_unit", THREE_UNITS, 15 + 72),
    ("listed_size", paper(diesel(size_options_kw="4; 12.5; 30")), 12.5 + 72),
    ("list_order", paper(diesel(size_options_kw="4; 20; 30")), 20 + 72),
    *map(capped, ("nox", "so2", "particulates")),
]

#: The accounts mend wear, and the search knows how machines run, so these are tested on the program itself.
ON_THE_PROGRAM = [
    ("use", WORN, 48 - 12 + 6),
    ("wear", WORN, 48 - 12 + 6),
    ("on_whole", ONE_MACHINE, 10 + 168 * 0.3 + 240 * 0.06),
    ("off_none", ONE_MACHINE, 10 + 168 * 0.3 + 240 * 0.06),
    ("installed", TWO_UNITS, 10 + 168 * 0.3 + 180 * 0.06),
    ("units_run", TWO_UNITS, 10 + 168 * 0.3 + 180 * 0.06),
    ("min_load", paper(HIGH_AND_LOW, diesel(min_load_fraction=0.6)), 10 + (120 + 72) * 0.3),
    ("start", paper(HALF_DAY, diesel(size_kw=10, min_load_fraction=0.5, start_cost=2)), 10 + 120 * 0.3 + 2),
    ("min_run", paper(HALF_DAY, diesel(size_kw=10, min_load_fraction=0.5, min_run_hours=14)), 10 + 130 * 0.3),
    # The engine's heat is cheaper than the boiler's, but it may spill only its minimum load, 2 kW.
    (
        "spill",
        paper(diesel(size_kw=20, min_load_fraction=0.1, heat_kwh_per_kwh=1), heating(15, fuel_per_kwh=0.5)),
        20 + 24 * 12 * 0.3 + 3 + 24 * 3 * 0.6,
    ),
]

CUTS = {
    "others_step_in": paper(HIGH_AND_LOW, diesel(size_kw=10, **IDLING)),
    "firm_steps_in": paper(diesel(size_kw=20, **IDLING), pv(0, size_kw=5, availability=1)),
    "on_least": paper(diesel(min_size_kw=20, max_size_kw=80, **IDLING), grid=FLAT | {"max_import_kw": 5}),
}
