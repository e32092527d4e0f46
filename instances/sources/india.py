"""P. Dimple Raja, Microgrid Economy Through Optimal Design, IIT Hyderabad, 2015: three loads in three climates."""

from __future__ import annotations

from functools import partial
from typing import Any

from example import Example
from india_sites import BANGALORE, CHENNAI, COMMERCIAL, FACTORY, MUMBAI, VILLAGE, City, Customer

# Published: Tables 4.1 to 4.4.
PV_COST_RS = [[1, 150_000], [2, 290_000], [3, 430_000], [100, 14_000_000]]
WIND_COST_RS = [[1, 140_000], [2, 270_000], [3, 380_000], [100, 12_000_000]]
TURBINE_KW_BY_M_PER_S = {
    **{0: 0, 3: 0, 4: 0.02, 5: 0.04, 6: 0.09, 7: 0.19, 8: 0.3, 9: 0.52, 10: 0.7, 11: 0.85},
    **{12: 0.94, 13: 0.96, 14: 0.98, 15: 1, 16: 0.96, 17: 0.89, 18: 0.89, 19: 0.72, 20: 0.69, 24: 0.67},
}
NO_LOAD_LITRES_PER_KW_HOUR, SLOPE_LITRES_PER_KWH, ENGINE_LIFE_HOURS = 0.08, 0.25, 15_000
CELL_KW, CELL_THROUGHPUT_KWH, CELL_OM_RS_PER_YEAR = 0.4, 3422, 400
MIN_SOC_FRACTION, MAX_SOC_FRACTION = 0.3, 0.9
GAS_KG_PER_KG_OF_DIESEL, HOUSES = 4, 98
NOISE = {"day_noise_fraction": 0.2, "step_noise_fraction": 0.15}

# Assumed. A cell of 1 kAh at the published 2 V makes the thesis's kAh a count of cells.
CELL_KWH, BATTERY_RS_PER_KWH, FLOAT_LIFE_YEARS = 2, 10_000, 15
ENGINE_RS_PER_KW, DIESEL_KG_PER_LITRE, DUNG_KG_PER_HOUSE_DAY = 20_000, 0.83, 30
HUB_HEIGHT_M, WINDY_M_PER_S = 50, 7.5

PV = {
    "capex_per_kw": PV_COST_RS[-1][1] / PV_COST_RS[-1][0],
    "om_per_kw_year": 1000,
    "lifetime_years": 20,
    "derate_fraction": 0.8,
    "reserve_margin_fraction": 0.2,
}
WIND = {
    "capex_per_kw": WIND_COST_RS[-1][1] / WIND_COST_RS[-1][0],
    "om_per_kw_year": 800,
    "lifetime_years": 18,
    "reserve_margin_fraction": 0.2,
    "power_curve": "turbine",
    "hub_height_m": HUB_HEIGHT_M,
    "roughness_length_m": 0.03,
    "air_density_correction": True,
}
CYCLES = CELL_THROUGHPUT_KWH / CELL_KWH
BATTERY = {
    "capex_per_kwh": BATTERY_RS_PER_KWH,
    "om_per_kwh_year": CELL_OM_RS_PER_YEAR / CELL_KWH,
    "lifetime_years": round(CYCLES / (365 * (MAX_SOC_FRACTION - MIN_SOC_FRACTION)), 1),
    "reserve_margin_fraction": 0.3,
    "charge_efficiency": 0.9,
    "discharge_efficiency": 0.9,
    "min_soc_fraction": MIN_SOC_FRACTION,
    "max_soc_fraction": MAX_SOC_FRACTION,
    "initial_soc_fraction": MAX_SOC_FRACTION,
    "charge_rate_per_hour": CELL_KW / CELL_KWH,
    "discharge_rate_per_hour": CELL_KW / CELL_KWH,
}
BIOGAS = {
    "feedstock_kg_per_hour": HOUSES * DUNG_KG_PER_HOUSE_DAY / 24,
    **NOISE,
    "gas_yield_fraction": 0.045,
    "capex_per_kg": 5000,
}
MACHINES = {
    "engine.fuel_per_kwh": SLOPE_LITRES_PER_KWH,
    "engine.fuel_per_kw_hour": NO_LOAD_LITRES_PER_KW_HOUR,
    "engine.lifetime_hours": ENGINE_LIFE_HOURS,
    "engine.om_per_kwh": 0,
    "battery.lifetime_years": FLOAT_LIFE_YEARS,
    "battery.lifetime_cycles": CYCLES,
    "battery.kinetic_capacity_fraction": 0.3,
    "battery.kinetic_rate_per_hour": 1.2,
}
NO_BACKUP = {
    "grid.enabled": True,
    "engine.enabled": False,
    "battery.min_size_kwh": 10 * CELL_KWH,
    "pv.reserve_margin_fraction": 0.1,
    "wind.reserve_margin_fraction": 0.1,
}


def engine(reserve_margin_fraction: float, derate_fraction: float = 1) -> dict[str, Any]:
    """Each kWh bears the no-load fuel and the wear that it would at full load, which keeps the model linear."""
    wear_rs_per_kwh = ENGINE_RS_PER_KW * (1 + reserve_margin_fraction) / ENGINE_LIFE_HOURS / derate_fraction
    return {
        "capex_per_kw": ENGINE_RS_PER_KW,
        "om_per_kw_year": 800,
        "reserve_margin_fraction": reserve_margin_fraction,
        "fuel": "diesel",
        "fuel_per_kwh": round(SLOPE_LITRES_PER_KWH + NO_LOAD_LITRES_PER_KW_HOUR / derate_fraction, 3),
        "om_per_kwh": round(wear_rs_per_kwh, 2),
    }


def cost_curves(*names: str) -> dict[str, str]:
    curves = {f"{name}.capex_curve": f"{name}_cost" for name in names}
    return curves | {f"{name}.capex_per_kw": "default" for name in names}


def on_grid(customer: Customer) -> dict[str, dict[str, Any]]:
    connected = {
        "grid.enabled": True,
        "engine.min_size_kw": customer.backup_kw,
        "battery.min_size_kwh": customer.backup_kah * CELL_KWH,
    }
    return {"grid_feed_in": connected, "grid_no_feed_in": connected | {"grid.export_price": "default"}}


def common_tables(customer: Customer, city: City) -> dict[str, Any]:
    return {
        "project": {
            "name": f"Raja 2015: {customer.name} load, {city.name} climate (some inputs assumed)",
            "currency": "Rs",
            "lifetime_years": 25,
            "discount_rate": 0.05,
            "cash_flow_timing": "start",
            "salvage": "none",
            "distribution_loss_fraction": 0.1,
            "latitude": city.latitude,
            "longitude": city.longitude,
            "timezone": 5.5,
            "altitude_m": city.altitude_m,
            "ghi_kwh_per_m2_day": "sun",
        },
        "load": {customer.name: {"demand_kw": "demand", **NOISE}},
        "pv": {"pv": PV},
        "fuel": {"diesel": {"unit": "litre", "price": 60, "co2_kg_per_unit": 2.68}},
        "battery": {"battery": BATTERY},
        "grid": {"enabled": False, "import_price": 10, "export_price": 4},
        "curves": {"pv_cost": PV_COST_RS},
        "series": {"demand": customer.demand_kw(), "sun": list(city.ghi_kwh_per_m2_day)},
        "variants": {"islanded": {"grid.enabled": False}},
    }


def city_tables(customer: Customer, city: City) -> dict[str, Any]:
    tables = common_tables(customer, city) | {"wind": {"wind": WIND}, "generator": {"engine": engine(0.5)}}
    tables["project"] |= {
        "air_temperature_c": "temperature",
        "wind_speed_m_per_s": "wind_speed",
        "wind_height_m": city.wind_height_m,
    }
    tables["series"] |= {"temperature": list(city.air_c), "wind_speed": list(city.wind_m_per_s)}
    tables["curves"] |= {"wind_cost": WIND_COST_RS, "turbine": [list(each) for each in TURBINE_KW_BY_M_PER_S.items()]}
    tables["variants"] |= {
        "without_wind": {"wind.enabled": False},
        "without_pv": {"pv.enabled": False},
        **on_grid(customer),
        **({"no_backup": NO_BACKUP} if customer is FACTORY else {}),
        "windy": {"project.wind_speed_m_per_s": WINDY_M_PER_S, "project.wind_height_m": HUB_HEIGHT_M},
        "cost_curves": cost_curves("pv", "wind"),
        "machines": MACHINES,
    }
    return tables


def village_tables() -> dict[str, Any]:
    derate_fraction = 0.7
    co_fired = engine(0.2, derate_fraction) | {
        "biogas": "gas",
        "biogas_substitution_ratio": GAS_KG_PER_KG_OF_DIESEL * DIESEL_KG_PER_LITRE,
        "min_fossil_fraction": 0.2,
        "biogas_derate_fraction": derate_fraction,
    }
    on_diesel = {name: engine(0.2)[name] for name in ("fuel_per_kwh", "om_per_kwh")}
    tables = common_tables(VILLAGE, BANGALORE) | {"generator": {"engine": co_fired}, "biogas": {"gas": BIOGAS}}
    tables["variants"] |= {
        **on_grid(VILLAGE),
        "without_biogas": {"gas.enabled": False} | {f"engine.{name}": value for name, value in on_diesel.items()},
        "cost_curves": cost_curves("pv"),
        "machines": MACHINES,
    }
    return tables


def about(customer: Customer, city: City, variants: str, published: str, assumed: str) -> dict[str, str]:
    return {
        "This example": f"The {customer.name} load of P. Dimple Raja, Microgrid Economy Through Optimal Design "
        f"(M.Tech thesis, IIT Hyderabad, 2015), as an island in the climate of {city.name}.",
        "Its variants": f"{variants} cost_curves and machines take minutes, so name the variants that you want, or "
        "give --time-limit.",
        "What is published": f"From the thesis: {customer.kwh_per_day:,} kWh a day, a peak of {customer.peak_kw} kW, "
        "the noise and the losses; the project's life and rate; fuel and grid prices; fixed O&M and reserve margins; "
        "the PV cost curve, life and derating; the engine's fuel curve and hours of life; the battery's limits, "
        f"efficiencies and throughput. {published} The backup on the grid is the size in the thesis's results.",
        "What is assumed": "The load's daily shape, with no seasons. It has the published peak before noise, so the "
        "year's peak is higher. The prices of the engine and battery, cells of 1 kAh, the tilt, the CO2 factor, and "
        f"the kinetic constants and float life in machines. {assumed}",
        "The weather": f"Not the thesis's, whose values are only plotted. Monthly means for {city.credit}. The hours "
        "are synthetic.",
        "What is simplified": "The thesis adds no-load fuel to the engine's fuel curve, and ends lives by use. To stay "
        "linear, each kWh here bears the no-load fuel and the wear (om_per_kwh) that it would at full load, and the "
        "battery lasts as long as it would if cycled daily. The variant machines has an engine that is on or off, "
        "lives by use and a kinetic battery. Plant is priced by the kW as at 100 kW, which is exact from there up; "
        "cost_curves prices it by the published curves.",
    }


def series_notes(customer: Customer, city: City) -> dict[str, str]:
    return {
        "demand": f"kW by hour. An assumed shape with the published energy and peak of the {customer.name} load.",
        "sun": f"kWh/m2/day by month. {city.credit}.",
    }


def city_example(customer: Customer, city: City) -> Example:
    variants = (
        "The five configurations are islanded (the base), without_wind, without_pv, grid_feed_in and grid_no_feed_in. "
        + ("no_backup is the profitability case. " if customer is FACTORY else "The thesis gives this load no wind. ")
        + "windy can be added to any, as in grid_feed_in+windy."
    )
    published = "The wind cost curve, power curve and life."
    assumed = f"The hub height, roughness and spread of the wind, and the {WINDY_M_PER_S} m/s of windy."
    if city is BANGALORE:
        assumed += " The altitude, for which the thesis's 300 m is too low."
    weather_note = f"°C, and m/s at {city.wind_height_m} m, by month. From the same source as sun."
    return Example(
        f"india-{customer.name}-{city.name.lower()}",
        f"Raja 2015: a {customer.name} load in {city.name}, islanded or on the grid",
        partial(city_tables, customer, city),
        about(customer, city, variants, published, assumed),
        series_notes(customer, city) | {"temperature, wind_speed": weather_note},
    )


VILLAGE_EXAMPLE = Example(
    "india-village-biogas",
    "Raja 2015: a village whose engine co-fires biogas",
    village_tables,
    about(
        VILLAGE,
        BANGALORE,
        "The three configurations are islanded (the base), grid_feed_in and grid_no_feed_in.",
        f"The {HOUSES} houses, free feedstock and its noise, and the substitution ratio by mass.",
        f"Bangalore stands in for Hyderabad. {DUNG_KG_PER_HOUSE_DAY} kg of dung a day from each house, its gas yield, "
        "the gas store's price and the density of diesel; the digester is not costed. The fossil share and derating, "
        "as the thesis's 2 and 4 are impossible.",
    ),
    series_notes(VILLAGE, BANGALORE),
)

EXAMPLES = [
    *(city_example(customer, city) for customer in (FACTORY, COMMERCIAL) for city in (CHENNAI, MUMBAI, BANGALORE)),
    VILLAGE_EXAMPLE,
]
