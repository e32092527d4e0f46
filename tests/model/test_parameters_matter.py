"""No parameter is accepted and then ignored: changing any one changes the program that is solved."""

import copy
import hashlib
from functools import cache

import pytest
from model.paper import diesel, paper
from sites import SUN, solve_days

import mgopt
from mgopt.errors import InputError
from mgopt.instance.components import COMPONENT_SHEETS, Battery, Renewable, Sized
from mgopt.instance.finance import Finance
from mgopt.instance.grid import Grid, OutageRow, Row, TariffRow, TierRow
from mgopt.instance.settings import Constraints, Project
from mgopt.model.build import formulate
from mgopt.profiles.site import resolve

TABLES = [Project, Grid, TariffRow, TierRow, OutageRow, Constraints, Finance, *COMPONENT_SHEETS.values()]
#: Labels, and the file whose reading the tests of inputs cover.
NOT_IN_THE_MODEL = {"tier", "outage", "tariff_file", "name", "currency", "format_version", "weather", "weather_year"}
NOT_IN_THE_MODEL |= {"number_style", "unit"}
NOT_IN_THE_MODEL |= {"baseline_variant"}  # it changes the savings: see results/test_baseline_variant.py
NOT_IN_THE_MODEL |= {"baseline_tariff_file", "baseline_tariff_variant"}  # see results/test_baseline_tariff.py
NOT_IN_THE_MODEL |= {"min_outage_survival_hours", "tank_size_units"}  # added in rounds: see test_survival_constraint.py
NOT_IN_THE_MODEL |= set(Grid.EXTENSION)  # they need one another: see test_grid_extension.py
ONLY_COUNTED = {"co_kg_per_unit", "hydrocarbons_kg_per_unit"}
#: One module buys all plant, so what is common to it is tried on one sheet. These it leaves to each technology.
EACH_PLANTS_OWN = {"reserve_margin_fraction"}


def plant(unit, **cells):
    return {f"capex_per_{unit}": 100, f"existing_{unit}": 0.5, f"om_per_{unit}_year": 1, "lifetime_years": 8} | cells


SITE = {
    "project": {
        "lifetime_years": 20,
        "discount_rate": 0.08,
        "latitude": 13,
        "longitude": 80,
        "timezone": 5.5,
        "ghi_w_per_m2": "light",
        "air_temperature_c": 30,
        "wind_speed_m_per_s": "gusts",
    },
    "load": {"site": {"demand_kw": 10, "unmet_cost_per_kwh": 1}},
    "pv": {"pv": plant("kw", temperature_coefficient_per_c=-0.004)},
    "wind": {
        "wind": plant(
            "kw", cut_in_m_per_s=3, rated_m_per_s=11, cut_out_m_per_s=20, hub_height_m=30, air_density_correction=True
        )
    },
    "generator": {"engine": plant("kw", fuel="oil", fuel_per_kwh=0.3, biogas="digester", biogas_substitution_ratio=4)},
    "fuel": {"oil": {"price": 1}, "gas": {"price": 2}},
    "biogas": {
        "digester": plant("kg", feedstock_kg_per_hour=50, gas_yield_fraction=0.1),
        "lagoon": plant("kg", feedstock_kg_per_hour=20, gas_yield_fraction=0.1),
    },
    "battery": {"battery": plant("kwh", charge_efficiency=0.9, discharge_efficiency=0.9)},
    "grid": {
        "import_price": 0.8,
        "export_price": 0.05,
        "demand_charge_per_kw": 5,
        "ratchet_fraction": 0.5,
        "contract_charge_per_kw": 2,
    },
    "tiers": [{"tier": "second", "above_kwh": 100, "extra_import_price": 0.1}],
    "tariff": [{"period": "evening", "start_hour": 18, "end_hour": 22, "import_price": 0.9, "peak": True}],
    "constraints": {
        "max_unmet_fraction": 0.1,
        "max_co2_kg_per_year": 1e5,
        "max_area_m2": 99,
        "max_dump_fraction": 0.9,
        "min_peak_reduction_fraction": 0.1,
    },
    "series": {
        "light": [800 * share for share in SUN],
        "haze": [200 * share for share in SUN],
        "gusts": list(range(24)),
    },
    "curves": {"cost": [[5, 400], [9, 900]], "power": [[3, 0], [9, 5], [25, 5]]},
}

#: What each further sheet needs around it. Small sites are quick to write.
BASICS = {"project": {"lifetime_years": 20, "discount_rate": 0.08}, "load": SITE["load"], "grid": {"import_price": 0.8}}
FUELLED = BASICS | {
    "project": BASICS["project"] | {"carbon_price_per_tonne": 50},
    "generator": {"engine": plant("kw", fuel="oil", fuel_per_kwh=0.3)},
    "heatload": {"rooms": {"demand_kw": 5}},
    "boiler": {"boiler": plant("kw", fuel="oil", fuel_per_kwh=0.1)},
    "fuel": {"oil": {"price": 1, "co2_kg_per_unit": 2}, "gas": {"price": 2}},
    "constraints": {f"max_{gas}_kg_per_year": 99 for gas in ("nox", "so2", "particulates")},
}
STORE = plant("kwh", charge_efficiency=0.9, discharge_efficiency=0.9)
STORED = BASICS | {
    "battery": {"battery": STORE | {"kinetic_capacity_fraction": 0.4, "kinetic_rate_per_hour": 2}, "other": STORE},
    "batterypower": {"rating": plant("kw", battery="battery")},
    "curves": SITE["curves"],
    "constraints": {"max_area_m2": 99},
}
TWO_BUSES = BASICS | {
    "pv": {"pv": plant("kw", availability=0.2)},
    "wind": {"wind": plant("kw", availability=0.3)},
    "battery": {"battery": STORE},
    "converter": {"link": plant("kw", inverter_efficiency=0.9)},
}
LINED = TWO_BUSES | {
    "load": BASICS["load"] | {"farm": {"demand_kw": 2, "bus": "hill"}, "pumps": {"demand_kw": 2, "bus": "dc"}},
    "generator": FUELLED["generator"],
    "fuel": FUELLED["fuel"],
    "deferrable": {"pump": {"energy_kwh_per_day": 12, "storage_kwh": 5, "peak_kw": 2}},
    "line": {
        "spare": plant("kw", from_bus="ac", to_bus="hill", efficiency=0.9),
        "up": plant("kw", from_bus="ac", to_bus="hill", efficiency=0.9),
        "on": plant("kw", from_bus="hill", to_bus="mine", efficiency=0.9),
    },
    "pv": {"pv": plant("kw", availability=0.2, bus="mine")},
}
CUT_OFF = BASICS | {
    "outages": [{"outage": "cut", "start_hour": 18, "end_hour": 22}],
    "deferrable": {"pump": {"energy_kwh_per_day": 12, "storage_kwh": 5, "peak_kw": 2}},
}
STORM = BASICS | {"outages": [{"outage": "storm", "start_date": "1 Jan", "duration_hours": 3}]}
COVERED = BASICS | {
    "grid": {"import_price": 0.8, "max_import_kw": 5},
    "generator": FUELLED["generator"],
    "fuel": FUELLED["fuel"],
    "battery": {"battery": STORE},
    "constraints": {"min_unit_loss_cover_fraction": 1},
}
STRAIGHT = {"depreciation": "straight-line", "depreciation_years": 9}
FINANCED = BASICS | {
    "project": BASICS["project"] | {"fixed_capex": 900},
    "pv": {"pv": plant("kw", availability=0.2, production_payment_per_kwh=0.01)},
    "wind": {"wind": plant("kw", availability=0.3, production_payment_per_kwh=0.01)},
    "battery": {"battery": STORE | STRAIGHT | {"rebate_per_kwh": 5, "tax_credit_fraction": 0.1}},
    "finance": {"income_tax_rate": 0.2, "debt_fraction": 0.5, "loan_rate": 0.05, "loan_years": 9}
    | {"connections": 9, "grant_per_connection": 9}
    | {f"fixed_capex_{name}": value for name, value in STRAIGHT.items()},
}
NETTED = BASICS | {
    "grid": {"import_price": 0.8, "export_price": 0.1, "net_metering": "rolling"},
    "pv": TWO_BUSES["pv"],
    "battery": {"battery": STORE},
    "tariff": [{"period": "rest", "days": "sunday", "import_price": 0.5}],
}
GROSS = BASICS | {"grid": {"import_price": 0.8, "export_price": 0.1, "export_while_importing": True}}
COINCIDENT = BASICS | {"tariff": [{"period": "system", "start_hour": 17, "coincident_charge_per_kw": 9}]}
CARRIERS = BASICS | {
    "hydro": {"turbine": plant("kw", flow_m3_per_s=2, head_m=5, efficiency=0.8)},
    "electrolyser": {"stack": plant("kw", kwh_per_kg=55)},
    "hydrogentank": {"tank": plant("kg")},
    "fuelcell": {"cell": plant("kw", kwh_per_kg=17)},
    "hydrogenload": {"buses": {"demand_kg_per_hour": 1}},
    "heatload": {"rooms": {"demand_kw": 5}},
    "heatpump": {"pump": plant("kw", cop=3)},
    "heatstore": {"cylinder": plant("kwh")},
    "converter": TWO_BUSES["converter"],
    "battery": {"battery": STORE | {"bus": "dc"}},
}
#: By words in a parameter's id, its site. The first that fits is taken.
SITES = [
    (("Finance.", "rebate", "tax_credit", "depreciation", "production_"), FINANCED),
    (("Hydro", "Electrolyser.", "FuelCell.", "HeatPump.", "HeatStore."), CARRIERS),
    (("true_up", "max_net_metering", "export_stored", "holidays"), NETTED),
    (("self_consumption",), GROSS),
    (("coincident",), COINCIDENT),
    (("later_purchases",), STORED | {"project": STORED["project"] | {"investment_years": 5}}),
    (("unit_loss", "reserve_duration", "Load.operating_reserve"), COVERED),
    (("start_date", "duration_hours"), STORM),
    (("Line.", "Generator.bus", "Deferrable.bus"), LINED),
    (("Outages.", "Deferrable.", "critical", "Grid.availability"), CUT_OFF),
    ((".bus", "Converter."), TWO_BUSES),
    (("PV.operating", "Wind.operating"), TWO_BUSES | {"grid": COVERED["grid"]}),
    (("Battery.", "BatteryPower."), STORED),
    (("biogas", "min_fossil", "Fuel.renewable"), SITE),
    (("Generator.", "Fuel.", "Boiler.", "HeatLoad.", "carbon", "nox", "so2", "particulates"), FUELLED),
    (("",), SITE),
]
# A new sheet is tried with a plain column of its own.
for sheet, table in COMPONENT_SHEETS.items():
    if not any(sheet.lower() in site for _, site in SITES):
        needed = {each.name: 0.5 for each in table.parameters().values() if each.required}
        SITES.insert(0, ((f"{sheet}.",), SITE | {sheet.lower(): {"new": plant(table.size_unit.lower(), **needed)}}))

#: By attribute, the cells to change where a plain 0.75 will not do. None clears a cell.
CHANGES = {
    "net_metering": {"net_metering": "monthly"},
    "holidays": {"holidays": "1 Jan"},
    "dates": {"dates": "2 Jan"},
    "year": {"year": 2028},
    "timestep_minutes": {"timestep_minutes": 30},
    "lifetime_years": {"lifetime_years": 11},
    "inflation_rate": {"inflation_rate": 0.02},
    "cash_flow_timing": {"cash_flow_timing": "start"},
    "salvage": {"salvage": "none"},
    "latitude": {"latitude": 20},
    "longitude": {"longitude": 85},
    "timezone": {"timezone": 5},
    "ghi_w_per_m2": {"ghi_w_per_m2": "haze"},
    "dni_w_per_m2": {"dni_w_per_m2": "haze"},
    "dhi_w_per_m2": {"dhi_w_per_m2": "haze"},
    "ghi_kwh_per_m2_day": {"ghi_kwh_per_m2_day": [5] * 12, "ghi_w_per_m2": None},
    "plane_irradiance_w_per_m2": {"plane_irradiance_w_per_m2": "haze"},
    "wind_weibull_shape": {"wind_weibull_shape": 3},
    "seed": {"seed": 1},
    **{name: {name: 5} for name in ("operating_years", "investment_years")},
    **{name: {name: 0.02} for name in ("growth_rate", "ageing_per_year", "capex_change_rate")},
    **{name: {name: 5} for name in ("loan_years", "loan_grace_years", "connections", "production_years")},
    "months": {"months": "6-9"},
    "days": {"days": "weekend"},
    "start_hour": {"start_hour": 17},
    "end_hour": {"end_hour": 23},
    "temperature_coefficient_per_c": {"temperature_coefficient_per_c": -0.003},
    "noct_c": {"noct_c": 50},
    "low_light_w_per_m2": {"low_light_w_per_m2": 400},
    "power_curve": {"power_curve": "power", "cut_in_m_per_s": None, "rated_m_per_s": None, "cut_out_m_per_s": None},
    "rated_m_per_s": {"rated_m_per_s": 12},
    "cut_out_m_per_s": {"cut_out_m_per_s": 15},
    "fuel": {"fuel": "gas"},
    "biogas": {"biogas": "lagoon"},
    "self_discharge_per_hour": {"self_discharge_per_hour": 0.01},
    "air_density_correction": {"air_density_correction": False},
    "bus": {"bus": "dc"},
    **{name: {name: "mine"} for name in ("from_bus", "to_bus")},
    "loss_per_hour": {"loss_per_hour": 0.01},
    "battery": {"battery": "other"},
    "lifetime_hours": {"lifetime_hours": 9000},
    "lifetime_cycles": {"lifetime_cycles": 900},
    "unit_loss_cover_by": {"unit_loss_cover_by": "generators"},
    "start_date": {"start_date": "2 Jan"},
    "duration_hours": {"duration_hours": 4},
    "availability": {"availability": 0},
}

#: By attribute, a tier that has it.
TIERS = {
    "import_price": {"period": "evening", "above_kwh": 100, "import_price": 1},
    "above_kw": {"above_kw": 5, "demand_charge_per_kw": 7},
    "demand_charge_per_kw": {"above_kw": 5, "demand_charge_per_kw": 7},
}


def changed(site, table, cells):
    site = copy.deepcopy(site)
    sheet = site[table.sheet.lower()]
    column = (
        sheet[0] if issubclass(table, Row) else next(iter(sheet.values())) if table.sheet in COMPONENT_SHEETS else sheet
    )
    column.update(cells)
    for name in [name for name, value in column.items() if value is None]:
        del column[name]
    return site


def fingerprint(site, days=1):
    program = formulate(resolve(mgopt.load(site), days)).program()
    parts = program.cost, program.matrix.data, program.matrix.indices, program.lower, program.upper
    data = b"".join(part.tobytes() for part in (*parts, program.row_lower, program.row_upper))
    return hashlib.sha256(data).hexdigest(), program.offset


@cache
def usual(number):
    return fingerprint(SITES[number][1])


def cases():
    for table in TABLES:
        for attribute, parameter in table.parameters().items():
            common = issubclass(table, Sized) and attribute in Sized.parameters() and attribute not in EACH_PLANTS_OWN
            if parameter.group == "statement":  # economics/test_finance.py finds each in the statement
                continue
            if attribute not in NOT_IN_THE_MODEL | ONLY_COUNTED and (table is Battery or not common):
                name = f"{table.sheet}.{parameter.name}"
                number = next(n for n, (words, _) in enumerate(SITES) if any(word in name for word in words))
                yield pytest.param(table, parameter, number, id=name)


@pytest.mark.parametrize(("table", "parameter", "number"), list(cases()))
def test_a_change_reaches_the_model(table, parameter, number):
    site = SITES[number][1]
    before, cells = site, CHANGES.get(parameter.attribute, {parameter.name: 0.75})
    if parameter.name == "fade_per_year":
        cells = {parameter.name: 0.02}
    if parameter.name == "kwh_per_kg":
        cells = {parameter.name: 33.3}
    if parameter.kind == "flag" and parameter.attribute not in CHANGES:
        cells = {parameter.name: not parameter.default}
    if parameter.attribute == "capex_curve":
        cells = {"capex_curve": "cost", table.parameters()["capex_per_size"].name: None}
    elif parameter.attribute == "availability" and issubclass(table, Renewable):
        cells |= {name: None for name, other in table.parameters().items() if other.group == "weather"}
    elif parameter.attribute in ("ratchet_fraction", "ratchet_months"):
        assert fingerprint(changed(SITE, Grid, {parameter.name: 1}), days=32) != fingerprint(SITE, days=32)
        return
    elif parameter.attribute == "true_up_month":
        assert fingerprint(changed(site, Grid, {parameter.name: 1}), days=32) != fingerprint(site, days=32)
        return
    elif table is TierRow and parameter.attribute != "months":
        before = SITE | {"tiers": [{"tier": "second"} | TIERS.get(parameter.attribute, SITE["tiers"][0])]}
        cells = {"period": "evening"} if parameter.attribute == "period" else cells
    elif parameter.attribute.startswith("depreciation"):
        schedule, years, rate = (table.parameters()[f"depreciation{end}"].name for end in ("", "_years", "_rate"))
        if parameter.name == rate:
            before = changed(site, table, {schedule: "declining-balance", years: None, rate: 0.3})
        cells = {schedule: {schedule: "macrs-5", years: None}, years: {years: 5}, rate: cells}[parameter.name]
    elif parameter.attribute == "period":
        night = {"period": "night", "start_hour": 0, "end_hour": 6}
        before = changed(SITE, Constraints, {"max_penetration_fraction": 0.5})
        before["tariff"] = [night, night | {"start_hour": 6, "end_hour": 8}, *SITE["tariff"]]
        cells = {"period": "other"}
    elif parameter.attribute == "peak":
        before = changed(SITE, Constraints, {"min_peak_reduction_fraction": None, "max_penetration_fraction": 0.5})
        cells = {"peak": False}
    elif parameter.attribute == "enabled" and table is Grid:
        before = {name: sheet for name, sheet in SITE.items() if name not in ("tariff", "tiers", "constraints")}
    elif parameter.attribute in ("wind_weibull_shape", "wind_autocorrelation", "seed"):
        before = changed(SITE, Project, {"wind_speed_m_per_s": 6})
    elif parameter.attribute in ("dni_w_per_m2", "dhi_w_per_m2"):
        before = changed(SITE, Project, {"dni_w_per_m2": "light", "dhi_w_per_m2": "gusts"})
    assert fingerprint(changed(before, table, cells)) != (usual(number) if before is site else fingerprint(before))


@pytest.mark.parametrize("name", sorted(ONLY_COUNTED))
def test_a_gas_with_no_cap_is_counted(name):
    result = solve_days(paper(diesel()), overrides={f"oil.{name}": 0.1})
    assert result.emissions_kg_per_year[name.split("_")[0]] == pytest.approx(87600 * 0.25 * 0.1)


@pytest.mark.parametrize("cell", ["derate_fraction", "albedo_fraction"])
def test_a_physical_parameter_beside_availability_is_refused(cell):
    cells = {"availability": 0.2, "temperature_coefficient_per_c": None, cell: 0.5}
    with pytest.raises(InputError, match=cell):
        mgopt.load(changed(SITE, COMPONENT_SHEETS["PV"], cells))
