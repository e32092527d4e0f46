"""The starters for common jobs, and the blank workbook. All the data in them are assumed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mgopt.errors import InputError, Problem
from mgopt.inputs.shipped import examples
from mgopt.instance.names import find


@dataclass(frozen=True)
class Starter:
    summary: str
    tables: Mapping[str, Any]
    #: Topics for the first sheet.
    about: Mapping[str, str]
    #: In order. None is every sheet of the format.
    sheets: tuple[str, ...] | None = None
    series_notes: Mapping[str, str] = field(default_factory=dict)


_ASSUMED = "Everything: the place, its sun and temperature, the load, and every price. Replace them with your own."
_PLACE = (
    "On Project, give the name, currency, rates and position. On Series, replace sun and temperature with your site's "
    "monthly means. Or name a file in weather, and clear the position, ghi_kwh_per_m2_day and air_temperature_c."
)
_METER = (
    "On Load, type a meter file's name in demand_kw, as in meter.csv. With only bills, edit weekday_weekend on "
    "Series and give the year's energy in yearly_kwh."
)
_WEATHER_NOTES = {"sun": "kWh/m2/day on the horizontal. Assumed.", "temperature": "°C. Assumed."}
_LOAD_NOTES = {"weekday_weekend": "kW on a weekday, then on a weekend day. Assumed.", **_WEATHER_NOTES}
_WEATHER = {"ghi_kwh_per_m2_day": "sun", "air_temperature_c": "temperature"}
_PV = {"lifetime_years": 25, "derate_fraction": 0.84, "tilt_deg": 10, "temperature_coefficient_per_c": -0.004}
_BATTERY = {
    "lifetime_years": 12,
    "replacement_fraction": 0.7,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
    "min_soc_fraction": 0.1,
    "charge_rate_per_hour": 0.5,
    "discharge_rate_per_hour": 0.5,
}


def _appliances(customer_class: str, customers: int, *rows: tuple[Any, ...]) -> list[dict[str, Any]]:
    names = ["appliance", "count_per_customer", "power_w", "start_hour", "end_hour", "hours_per_day"]
    names += ["duty_fraction", "days", "months"]
    first, *rest = ({"customer_class": customer_class} | dict(zip(names, row, strict=False)) for row in rows)
    return [first | {"customers": customers}, *rest]


_OFF_GRID = Starter(
    "A village with no grid and no meter: a load from appliances, with PV, a battery and a generator",
    {
        "project": {
            "name": "Off-grid village (assumed inputs)",
            "currency": "USD",
            "lifetime_years": 20,
            "discount_rate": 0.12,
            "inflation_rate": 0.03,
            "latitude": 9.6,
            "longitude": 6.5,
            "timezone": 1,
            **_WEATHER,
            "fixed_capex": 60_000,
            "fixed_om_per_year": 5000,
            "distribution_loss_fraction": 0.05,
            "baseline_variant": "diesel_only",
        },
        "load": {"village": {"demand_kw": "appliances", "day_noise_fraction": 0.08}},
        "appliances": [
            *_appliances(
                "household",
                200,
                ("lights", 4, 7, 18, 23, 4),
                ("outside_light", 1, 7, 19, 6),
                ("phone", 2, 5, 6, 23, 2),
                ("television", 0.4, 60, 17, 23, 3),
                ("fan", 0.5, 45, 12, 24, 6, None, None, "Feb-May"),
                ("fridge", 0.1, 120, 0, 24, None, 0.4),
            ),
            *_appliances("shop", 15, ("lights", 3, 10, 18, 22), ("freezer", 0.6, 200, 0, 24, None, 0.5)),
            *_appliances("mill", 2, ("motor", 1, 5500, 8, 17, 4, None, "weekday")),
            *_appliances("school", 1, ("classrooms", 6, 150, 8, 15, 6, None, "weekday")),
            *_appliances("clinic", 1, ("lights", 10, 12, 18, 6), ("vaccine_fridge", 1, 150, 0, 24, None, 0.5)),
        ],
        "pv": {"pv": {"capex_per_kw": 900, "om_per_kw_year": 15, **_PV}},
        "battery": {"battery": {"capex_per_kwh": 400, "om_per_kwh_year": 6, **_BATTERY}},
        "generator": {
            "genset": {"capex_per_kw": 500, "lifetime_years": 10}
            | {"fuel": "diesel", "fuel_per_kwh": 0.35, "om_per_kwh": 0.04}
        },
        "fuel": {"diesel": {"unit": "litre", "price": 1.2, "co2_kg_per_unit": 2.68}},
        "finance": {"owner": "operator"},
        "series": {
            "sun": [5.7, 6.0, 6.2, 6.0, 5.6, 5.1, 4.6, 4.3, 4.9, 5.5, 5.9, 5.7],
            "temperature": [26, 29, 31, 30, 28, 27, 26, 25, 26, 27, 27, 26],
        },
        "variants": {
            "diesel_only": {f"{sheet}.*.enabled": False for sheet in ("pv", "wind", "battery")},
            "more_homes": {"appliances.household.customers": 300},
        },
    },
    {
        "This starter": "An imaginary village with no grid and no meter. PV, a battery and a generator are sized for "
        "it, and savings are measured against the variant diesel_only.",
        "What is assumed": _ASSUMED,
        "1. The place": f"{_PLACE} fixed_capex is the cost of lines, meters and permits.",
        "2. The load": "On Appliances, list what each class of customer uses, and when. The load is built from that.",
        "3. The prices": "Give installed prices on PV, Battery and Generator, and the delivered price on Fuel.",
        "4. The money": "On Finance, add any tax, loan or grant. The report gives the tariff that covers the costs.",
    },
    ("Project", "Series", "Load", "Appliances", "PV", "Battery", "Generator", "Fuel", "Finance", "Variants"),
    _WEATHER_NOTES,
)

_COMMERCIAL = Starter(
    "A commercial building on the grid: rooftop PV and a battery, against time-of-use prices and a demand charge",
    {
        "project": {
            "name": "Commercial building (assumed inputs)",
            "currency": "USD",
            "lifetime_years": 25,
            "discount_rate": 0.08,
            "inflation_rate": 0.025,
            "latitude": 36.7,
            "longitude": -119.8,
            "timezone": -8,
            **_WEATHER,
        },
        "load": {"building": {"demand_kw": "weekday_weekend"}},
        "grid": {
            "enabled": True,
            "import_price": 0.14,
            "export_price": 0.04,
            "demand_charge_per_kw": 18,
            "fixed_charge_per_month": 150,
            "co2_kg_per_kwh": 0.25,
        },
        "tariff": [
            {"period": "peak", "days": "weekday", "start_hour": 16, "end_hour": 21, "import_price": 0.28, "peak": True}
        ],
        "pv": {"pv": {"max_size_kw": 250, "capex_per_kw": 1700, "om_per_kw_year": 20, **_PV}},
        "battery": {"battery": {"capex_per_kwh": 600, "om_per_kwh_year": 8, **_BATTERY}},
        "series": {
            "sun": [2.2, 3.3, 4.8, 6.4, 7.5, 8.2, 8.0, 7.2, 5.9, 4.4, 2.9, 2.0],
            "temperature": [8, 11, 14, 17, 21, 25, 28, 27, 24, 19, 12, 8],
            "weekday_weekend": [
                *(42, 40, 40, 40, 42, 50, 75, 110, 140, 152, 158, 164),
                *(168, 172, 176, 178, 170, 150, 115, 85, 65, 55, 48, 44),
                *(42, 40, 40, 40, 40, 42, 45, 50, 56, 60, 64, 66, 68, 70, 70, 68, 66, 60, 54, 50, 46, 44, 42, 42),
            ],
        },
        "variants": {"no_battery": {"battery.enabled": False}, "cheap_battery": {"battery.capex_per_kwh": 400}},
    },
    {
        "This starter": "An imaginary office on the grid. Rooftop PV and a battery are sized to cut its bill, and "
        "savings are measured against the bill with neither.",
        "What is assumed": _ASSUMED,
        "1. The place": _PLACE,
        "2. The load": _METER,
        "3. The tariff": "Copy the prices and charges from a bill to Grid. Hours with another price go on Tariff. "
        "co2_kg_per_kwh on Grid is assumed too.",
        "4. The prices": "Give installed prices on PV and Battery. max_size_kw on PV is what fits on the roof.",
        "5. The money": "Finance is blank, so costs are before tax. Tax credits are on each plant's sheet.",
    },
    ("Project", "Series", "Load", "Grid", "Tariff", "PV", "Battery", "Finance", "Variants"),
    _LOAD_NOTES,
)

_POWER_CUTS = Starter(
    "A factory on a grid with power cuts: PV and a battery, beside the generator that it has",
    {
        "project": {
            "name": "Factory with power cuts (assumed inputs)",
            "currency": "Rs",
            "number_style": "indian",
            "lifetime_years": 20,
            "discount_rate": 0.12,
            "inflation_rate": 0.04,
            "latitude": 26.5,
            "longitude": 80.3,
            "timezone": 5.5,
            **_WEATHER,
        },
        "load": {"factory": {"demand_kw": "weekday_weekend"}},
        "grid": {"enabled": True, "import_price": 8, "demand_charge_per_kw": 300, "co2_kg_per_kwh": 0.72},
        "tariff": [
            {"period": "peak", "start_hour": 18, "end_hour": 22, "import_price": 9.5, "peak": True},
            {"period": "night", "start_hour": 22, "end_hour": 6, "import_price": 6.8},
        ],
        "outages": [
            {"outage": "evening", "days": "weekday", "start_hour": 19, "end_hour": 20},
            {"outage": "summer", "months": "Apr-Jul", "start_hour": 14, "end_hour": 16},
            {"outage": "storm", "start_hour": 10, "start_date": "12 Aug", "duration_hours": 10},
        ],
        "pv": {"pv": {"max_size_kw": 500, "capex_per_kw": 42_000, "om_per_kw_year": 600, **_PV}},
        "battery": {"battery": {"capex_per_kwh": 22_000, "om_per_kwh_year": 300, **_BATTERY}},
        "generator": {
            "genset": {"existing_kw": 400, "capex_per_kw": 12_000, "om_per_kw_year": 300, "lifetime_years": 15}
            | {"fuel": "diesel", "fuel_per_kwh": 0.29, "om_per_kwh": 1.5}
        },
        "fuel": {"diesel": {"unit": "litre", "price": 90, "co2_kg_per_unit": 2.68}},
        "series": {
            "sun": [3.6, 4.8, 5.9, 6.5, 6.6, 5.7, 4.7, 4.5, 4.7, 4.9, 4.1, 3.5],
            "temperature": [15, 19, 24, 30, 34, 34, 30, 29, 29, 26, 21, 16],
            "weekday_weekend": [
                *(90, 90, 90, 90, 90, 110, 240, 320, 350, 360, 360, 350),
                *(300, 340, 360, 360, 350, 330, 310, 300, 280, 240, 120, 95),
                *(80, 80, 80, 80, 80, 90, 140, 180, 190, 190, 190, 185),
                *(160, 150, 110, 95, 90, 90, 90, 90, 85, 80, 80, 80),
            ],
        },
        "variants": {"no_battery": {"battery.enabled": False}, "longer_cuts": {"outages.evening.end_hour": 22}},
    },
    {
        "This starter": "An imaginary factory that runs its generator through power cuts. PV and a battery are sized "
        "to cut its bill and its diesel, and savings are measured against carrying on as it is.",
        "What is assumed": _ASSUMED,
        "1. The place": f"{_PLACE} number_style gives lakh and crore: clear it for millions.",
        "2. The load": f"{_METER} If only part must run in a cut, give critical_fraction and unmet_cost_per_kwh.",
        "3. The grid": "Copy the prices and charges from a bill to Grid and Tariff. List the cuts on Outages.",
        "4. The plant": "On Generator, existing_kw is the set that you have. Give installed prices on PV, Battery and "
        "Generator, and the delivered price on Fuel. max_size_kw on PV is what fits on the roof.",
        "5. The money": "Finance is blank, so costs are before tax. Depreciation is on each plant's sheet: for "
        "accelerated depreciation, choose declining-balance and give depreciation_rate.",
    },
    (
        *("Project", "Series", "Load", "Grid", "Tariff", "Outages"),
        *("PV", "Battery", "Generator", "Fuel", "Finance", "Variants"),
    ),
    _LOAD_NOTES,
)

STARTERS = {"off-grid": _OFF_GRID, "commercial": _COMMERCIAL, "power-cuts": _POWER_CUTS}

BLANK = Starter(
    "Every sheet, with no data",
    {"load": {"site": {}}},
    {
        "This workbook": "It holds no data. Sheets that you leave empty do nothing, and may be deleted. "
        "At any point, `mgopt check FILE.xlsx` lists what is still needed.",
        "1. The project": "Fill in the yellow cells on Project. For PV or wind, name a file in weather, or give the "
        "position and 12 monthly means on Series.",
        "2. The load": "On Load, demand_kw takes a number, a meter file such as meter.csv, a Series column, or the "
        "word appliances, which builds it from the Appliances sheet.",
        "3. The supply": "Give import_price on Grid, unless the site is an island. On PV, Battery or another plant's "
        "sheet, type a name in the pale header and fill in that column. `mgopt library` has typical figures.",
    },
)


def find_starter(typed: str) -> Starter:
    if name := find(typed.replace("_", "-").replace(" ", "-"), STARTERS):
        return STARTERS[name]
    fix = "Use off-grid for a village, commercial for a building, or power-cuts for a factory."
    if example := find(typed, examples()):
        fix += f" For the worked example, give --example {example}."
    raise InputError([Problem("starter", f"There is no starter {typed!r}.", fix)])
