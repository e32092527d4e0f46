"""Two invented projects that are put to a financier: a village mini-grid with a loan, and a store that pays tax."""

from __future__ import annotations

from typing import Any

import numpy as np
from example import Example

ASSUMED = "Everything: the load, sunshine, prices, tax rules and loan terms. Check them all before you rely on them."
SUN_NOTE = "kWh/m2/day on the horizontal, by month. Assumed; the hourly year that is made from it is synthetic."


def village() -> dict[str, Any]:
    written_off = {"depreciation": "declining-balance", "depreciation_rate": 0.25}
    return {
        "project": {
            "name": "Village mini-grid (assumed inputs)",
            "currency": "USD",
            "lifetime_years": 20,
            "discount_rate": 0.15,
            "inflation_rate": 0.03,
            "fixed_capex": 135_000,
            "fixed_om_per_year": 9000,
            "distribution_loss_fraction": 0.06,
            "latitude": -2.5,
            "longitude": 33.2,
            "timezone": 3,
            "ghi_kwh_per_m2_day": "sun",
            "air_temperature_c": 25,
            "baseline_variant": "diesel",
        },
        "load": {"village": {"demand_kw": "demand", "day_noise_fraction": 0.08, "step_noise_fraction": 0.12}},
        "pv": {
            "pv": {"capex_per_kw": 850, "om_per_kw_year": 14, "lifetime_years": 25, "derate_fraction": 0.82}
            | {"tilt_deg": 10, "temperature_coefficient_per_c": -0.004}
            | written_off
        },
        "generator": {
            "genset": {"capex_per_kw": 450, "lifetime_years": 12, "fuel": "diesel", "fuel_per_kwh": 0.36}
            | {"om_per_kwh": 0.05}
            | written_off
        },
        "fuel": {"diesel": {"unit": "litre", "price": 1.3, "co2_kg_per_unit": 2.68}},
        "battery": {
            "battery": {"capex_per_kwh": 380, "om_per_kwh_year": 6, "lifetime_years": 12, "replacement_fraction": 0.7}
            | {"charge_efficiency": 0.94, "discharge_efficiency": 0.94, "min_soc_fraction": 0.15}
            | {"charge_rate_per_hour": 0.5, "discharge_rate_per_hour": 0.5}
            | written_off
        },
        "finance": {
            "income_tax_rate": 0.3,
            "carry_losses_forward": True,
            "debt_fraction": 0.7,
            "loan_rate": 0.1,
            "loan_years": 10,
            "loan_grace_years": 1,
            "target_dscr": 1.3,
            "connections": 420,
            "grant_per_connection": 350,
            "sale_price_per_kwh": 0.35,
            "fixed_capex_depreciation": "straight-line",
            "fixed_capex_depreciation_years": 20,
        },
        "series": {
            "demand": [7, 6, 6, 6, 7, 9, 12, 13, 14, 16, 17, 17, 16, 16, 16, 15, 15, 17, 25, 32, 30, 23, 14, 9],
            "sun": [5.6, 5.9, 5.8, 5.4, 5.4, 5.6, 5.7, 5.9, 6.1, 5.8, 5.4, 5.4],
        },
        "variants": {
            "diesel": {"pv.enabled": False, "battery.enabled": False},
            "no_grant": {"finance.grant_per_connection": 0},
            "no_loan": {"finance.debt_fraction": 0},
        },
    }


def store_demand_kw() -> list[float]:
    """Lights and tills while it is open, refrigeration at all times, and cooling that peaks on summer afternoons."""
    hour, day = np.arange(24), np.arange(365)[:, None]
    is_open = (hour >= 8) & (hour < 21)
    summer = np.clip(0.35 + 0.65 * np.cos(2 * np.pi * (day - 200) / 365), 0, None)
    cooling = 65 * summer * np.clip(np.cos(2 * np.pi * (hour - 15) / 24) + 0.3, 0, None) / 1.3
    return (32 + 48 * is_open + cooling).ravel().round(1).tolist()


def store() -> dict[str, Any]:
    tax = {"tax_credit_fraction": 0.3, "depreciation": "macrs-5"}
    return {
        "project": {
            "name": "Retail store (assumed inputs)",
            "currency": "USD",
            "lifetime_years": 25,
            "discount_rate": 0.085,
            "inflation_rate": 0.025,
            "latitude": 35.1,
            "longitude": -106.6,
            "timezone": -7,
            "ghi_kwh_per_m2_day": "sun",
            "air_temperature_c": 18,
        },
        "load": {"store": {"demand_kw": "demand", "day_noise_fraction": 0.06, "step_noise_fraction": 0.05}},
        "pv": {
            "roof": {"capex_per_kw": 1850, "om_per_kw_year": 20, "derate_fraction": 0.84, "area_m2_per_kw": 8}
            | {"tilt_deg": 10, "temperature_coefficient_per_c": -0.004, "rebate_per_kw": 100, "max_rebate": 10_000}
            | tax
        },
        "battery": {
            "battery": {"capex_per_kwh": 700, "om_per_kwh_year": 8, "lifetime_years": 13, "replacement_fraction": 0.5}
            | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95, "min_soc_fraction": 0.1}
            | {"charge_rate_per_hour": 0.5, "discharge_rate_per_hour": 0.5}
            | tax
        },
        "grid": {
            "import_price": 0.095,
            "export_price": 0.035,
            "demand_charge_per_kw": 17,
            "fixed_charge_per_month": 120,
            "co2_kg_per_kwh": 0.35,
        },
        "tariff": [
            {"period": "peak", "days": "weekday", "start_hour": 15, "end_hour": 21, "import_price": 0.19, "peak": True}
        ],
        "constraints": {"max_area_m2": 1500},
        "finance": {"income_tax_rate": 0.26},
        "series": {
            "demand": store_demand_kw(),
            "sun": [3.2, 4.1, 5.4, 6.7, 7.5, 7.9, 7.3, 6.7, 5.8, 4.7, 3.5, 2.9],
        },
        "variants": {
            "no_credit": {"roof.tax_credit_fraction": 0, "battery.tax_credit_fraction": 0},
            "loan": {"finance.debt_fraction": 0.6, "finance.loan_rate": 0.07, "finance.loan_years": 12},
        },
    }


EXAMPLES = [
    Example(
        "village",
        "An operator's mini-grid: the tariff that repays a 70% loan, given a grant per connection",
        village,
        {
            "This example": "An imaginary village of 420 connections. An operator builds the mini-grid with a grant "
            "and a loan, and sells the energy. Savings are measured against a diesel mini-grid.",
            "What is assumed": ASSUMED,
        },
        {"demand": "kW, by hour of the day. Assumed.", "sun": SUN_NOTE},
    ),
    Example(
        "store",
        "A store's PV and battery: the NPV after a tax credit and depreciation",
        store,
        {
            "This example": "An imaginary store that pays a demand charge, and may claim a tax credit, MACRS "
            "depreciation and a capped rebate on what it builds.",
            "What is assumed": ASSUMED,
        },
        {"demand": "kW. Assumed: opening hours, refrigeration and summer cooling.", "sun": SUN_NOTE},
    ),
]
