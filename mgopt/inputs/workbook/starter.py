"""The site that `mgopt new` writes."""

from __future__ import annotations

from typing import Any

from mgopt.inputs.disk import confined_to
from mgopt.inputs.weather import read_weather
from mgopt.startup import package_folder

_YEAR = 2025

ABOUT = {
    "This example": "A harbour on the grid, with a diesel generator. PV, wind and a battery are sized so that 75% of "
    "the load is met by renewables. The variant island drops the grid, and cheap_battery lowers that price. The load, "
    "prices, costs, emission factors and equipment are assumed for illustration: replace them with your own.",
    "Switched off": "The columns digester, boiler, battery_power and converter are examples with assumed figures. Set "
    "enabled to yes to use one. Deferrable, HeatLoad and Outages are empty.",
    "Its weather": "Sand Point, Alaska (station 703165), from the TMY3 data set of the US National Renewable Energy "
    "Laboratory, as shipped with pvlib. Replace the Series columns and the position on Project with your site's.",
}

SERIES_NOTES = {
    "daily_load, daily_waste": "kW and kg/hour by hour of the day. Assumed.",
    "ghi, temperature, wind_speed": "W/m2, °C and m/s at 10 m. NREL TMY3, Sand Point, Alaska.",
}

_LOAD_KW = [46, 44, 43, 43, 45, 52, 66, 80, 88, 90, 91, 92, 90, 89, 88, 90, 96, 110, 120, 116, 102, 84, 66, 53]


def sand_point_weather(year: int) -> tuple[dict[str, Any], dict[str, list[float]]]:
    """The Project cells and the Series columns that put a site under the weather that pvlib ships."""
    with confined_to(None):
        weather = read_weather(package_folder("pvlib") / "data" / "703165TY.csv", year)
    cells = {
        "latitude": weather.latitude,
        "longitude": weather.longitude,
        "timezone": weather.timezone,
        "altitude_m": weather.altitude_m,
        "ghi_w_per_m2": "ghi",
        "air_temperature_c": "temperature",
        "wind_speed_m_per_s": "wind_speed",
        "wind_height_m": 10,
    }
    series = {
        "ghi": weather.columns["ghi_w_per_m2"].tolist(),
        "temperature": weather.columns["air_temperature_c"].tolist(),
        "wind_speed": weather.columns["wind_speed_m_per_s"].tolist(),
    }
    return cells, series


def starter_tables() -> dict[str, Any]:
    """A grid-connected site with real weather. Its other data are assumed."""
    weather_cells, weather_series = sand_point_weather(_YEAR)
    return {
        "project": {
            "name": "Example harbour",
            "currency": "USD",
            "year": _YEAR,
            "lifetime_years": 25,
            "discount_rate": 0.07,
            "inflation_rate": 0.02,
            **weather_cells,
        },
        "load": {"harbour": {"demand_kw": "daily_load"}},
        **_plant(),
        **_options(),
        "grid": {"enabled": True, "import_price": 0.22, "export_price": 0.03, "co2_kg_per_kwh": 0.45},
        "tariff": [
            {"period": "peak", "start_hour": 17, "end_hour": 21, "import_price": 0.38, "peak": True},
            {"period": "night", "start_hour": 23, "end_hour": 6, "import_price": 0.14},
        ],
        "constraints": {"min_renewable_fraction": 0.75},
        "series": {
            "daily_load": list(_LOAD_KW),
            "daily_waste": [40 if 8 <= hour < 16 else 0 for hour in range(24)],
            **weather_series,
        },
        "variants": {
            "island": {"grid.enabled": False},
            "cheap_battery": {"battery.capex_per_kwh": 250},
        },
    }


def _options() -> dict[str, Any]:
    """Examples of the plant that few sites have, all switched off."""
    off = {"enabled": False}
    return {
        "boiler": {
            "boiler": off | {"capex_per_kw": 120, "lifetime_years": 20, "fuel": "diesel", "fuel_per_kwh": 0.115}
        },
        "batterypower": {"battery_power": off | {"capex_per_kw": 200, "lifetime_years": 15, "battery": "battery"}},
        "converter": {"converter": off | {"capex_per_kw": 250, "lifetime_years": 15, "inverter_efficiency": 0.96}},
    }


def _plant() -> dict[str, Any]:
    return {
        "pv": {
            "pv": {
                "area_m2_per_kw": 6,
                "capex_per_kw": 1400,
                "om_per_kw_year": 20,
                "lifetime_years": 25,
                "derate_fraction": 0.88,
                "tilt_deg": 45,
                "temperature_coefficient_per_c": -0.004,
            }
        },
        "wind": {
            "wind": {
                "max_size_kw": 400,
                "capex_per_kw": 4200,
                "om_per_kw_year": 90,
                "lifetime_years": 20,
                "derate_fraction": 0.9,
                "cut_in_m_per_s": 3,
                "rated_m_per_s": 12,
                "cut_out_m_per_s": 25,
                "hub_height_m": 37,
            }
        },
        "generator": {
            "genset": {
                "existing_kw": 60,
                "existing_remaining_years": 10,
                "capex_per_kw": 600,
                "om_per_kw_year": 15,
                "lifetime_years": 15,
                "fuel": "diesel",
                "fuel_per_kwh": 0.28,
                "om_per_kwh": 0.03,
            }
        },
        "fuel": {"diesel": {"price": 1.3, "co2_kg_per_unit": 2.68}},
        "biogas": {
            "digester": {
                "enabled": False,
                "capex_per_kg": 60,
                "lifetime_years": 20,
                "feedstock_kg_per_hour": "daily_waste",
                "gas_yield_fraction": 0.08,
                "feedstock_price": 0.01,
            }
        },
        "battery": {
            "battery": {
                "capex_per_kwh": 450,
                "om_per_kwh_year": 8,
                "lifetime_years": 15,
                "charge_efficiency": 0.95,
                "discharge_efficiency": 0.95,
                "min_soc_fraction": 0.1,
                "charge_rate_per_hour": 0.5,
                "discharge_rate_per_hour": 0.5,
            }
        },
    }
