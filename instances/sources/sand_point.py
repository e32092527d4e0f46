"""The demo site."""

from __future__ import annotations

from typing import Any

import numpy as np
from example import Example

from mgopt.inputs.workbook.starter import sand_point_weather

YEAR = 2025

ABOUT = {
    "This example": "An imaginary village with no grid, which adds wind, PV and a battery to its diesel plant so that "
    "70% of its load is met by renewables.",
    "What is real": "The weather and position: Sand Point, Alaska (station 703165), from the TMY3 data set of the US "
    "National Renewable Energy Laboratory, as shipped with pvlib.",
    "What is assumed": "All else: the load, equipment, costs, prices and target. None of it describes the real town.",
}

SERIES_NOTES = {
    "demand": "kW. Assumed: one daily shape, 20% higher in midwinter and 20% lower in midsummer.",
    "ghi, temperature, wind_speed": "W/m2, °C and m/s at 10 m. NREL TMY3, Sand Point, Alaska.",
}

PLANT = {
    "wind": {
        "wind": {
            "capex_per_kw": 5500,
            "om_per_kw_year": 120,
            "lifetime_years": 20,
            "derate_fraction": 0.9,
            "cut_in_m_per_s": 3,
            "rated_m_per_s": 12,
            "cut_out_m_per_s": 25,
            "hub_height_m": 37,
        }
    },
    "pv": {
        "pv": {
            "capex_per_kw": 2200,
            "om_per_kw_year": 25,
            "lifetime_years": 25,
            "derate_fraction": 0.88,
            "tilt_deg": 45,
            "temperature_coefficient_per_c": -0.004,
        }
    },
    "generator": {
        "genset": {
            "existing_kw": 450,
            "existing_remaining_years": 10,
            "capex_per_kw": 900,
            "om_per_kw_year": 20,
            "lifetime_years": 15,
            "fuel": "diesel",
            "fuel_per_kwh": 0.28,
            "om_per_kwh": 0.03,
        }
    },
    "fuel": {"diesel": {"unit": "litre", "price": 1.5, "co2_kg_per_unit": 2.68}},
    "battery": {
        "battery": {
            "capex_per_kwh": 600,
            "om_per_kwh_year": 10,
            "lifetime_years": 15,
            "charge_efficiency": 0.95,
            "discharge_efficiency": 0.95,
            "min_soc_fraction": 0.1,
            "charge_rate_per_hour": 0.5,
            "discharge_rate_per_hour": 0.5,
        }
    },
}


def demand_kw() -> list[float]:
    morning = [190, 180, 175, 175, 180, 200, 250, 300, 320, 315, 310, 315]
    evening = [320, 310, 305, 310, 330, 360, 375, 360, 335, 295, 250, 210]
    season = 1 + 0.2 * np.cos(2 * np.pi * (np.arange(365) - 14) / 365)
    return np.outer(season, morning + evening).ravel().round(1).tolist()


def tables() -> dict[str, Any]:
    weather_cells, weather_series = sand_point_weather(YEAR)
    return {
        "project": {
            "name": "Example village at Sand Point (assumed load and costs)",
            "currency": "USD",
            "year": YEAR,
            "lifetime_years": 25,
            "discount_rate": 0.07,
            "inflation_rate": 0.02,
            **weather_cells,
        },
        "load": {"village": {"demand_kw": "demand"}},
        **PLANT,
        "constraints": {"min_renewable_fraction": 0.7},
        "series": {
            "demand": demand_kw(),
            **weather_series,
        },
        "variants": {
            "no_target": {"constraints.min_renewable_fraction": "default"},
            "dear_diesel": {"diesel.price": 2.2},
            "no_battery": {"battery.enabled": False},
        },
    }


EXAMPLES = [Example("sand-point", "An islanded village in Alaska with a renewable target", tables, ABOUT, SERIES_NOTES)]
