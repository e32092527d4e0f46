"""What to call an input, for a reader who has not seen the workbook."""

from __future__ import annotations

import re

from mgopt.explain.steps import UNMET
from mgopt.report.formatting import capitalised

POLICIES = {
    UNMET: "the allowance for unmet load",
    "constraints.min_reo_fraction": "the renewable energy obligation",
    "constraints.min_renewable_fraction": "the minimum renewable share",
    "constraints.max_penetration_fraction": "the export cap outside peak periods",
    "constraints.max_peak_penetration_fraction": "the export cap in peak periods",
    "constraints.min_peak_reduction_fraction": "the peak reduction target",
    "constraints.max_dump_fraction": "the cap on wasted energy",
    "constraints.max_import_fraction": "the import cap",
    "constraints.max_co2_kg_per_year": "the CO₂ cap",
    "constraints.max_nox_kg_per_year": "the cap on nitrogen oxides",
    "constraints.max_so2_kg_per_year": "the cap on sulphur dioxide",
    "constraints.max_particulates_kg_per_year": "the cap on particulates",
    "constraints.min_unit_loss_cover_fraction": "the cover for a lost generator unit",
    "constraints.max_capex": "the budget",
    "constraints.max_area_m2": "the area limit",
}
#: By parameter, where the first clause of its meaning would not serve as a name.
_NAMES = {
    "operating_reserve_fraction": "the operating reserve",
    "reserve_duration_hours": "the time that a battery must keep up its reserve",
    "critical_fraction": "the critical share of load",
    "carbon_price_per_tonne": "the carbon price",
    "min_load_fraction": "the minimum load",
    "fuel_per_kw_hour": "the fuel burnt at no load",
    "om_per_kw_hour": "the O&M for each running hour",
    "lifetime_hours": "the life in running hours",
    "lifetime_cycles": "the life in cycles",
    "heat_kwh_per_kwh": "the heat that can be recovered",
    "kinetic_capacity_fraction": "the available tank's share",
    "kinetic_rate_per_hour": "the rate of flow between the tanks",
    "inverter_efficiency": "the inverter's efficiency",
    "rectifier_efficiency": "the rectifier's efficiency",
    "rectifier_fraction": "the rectifier's share of the size",
    "energy_kwh_per_day": "the daily energy of the deferrable load",
    "storage_kwh": "the deferrable load's storage",
    "growth_rate": "the yearly growth in demand",
    "ageing_per_year": "the yearly loss of output with age",
    "fade_per_year": "the battery's yearly fade",
    "capex_change_rate": "the yearly change in the installed price",
    "yearly_kwh": "the yearly load",
    "demand_kw": "the demand",
    "price": "the fuel price",
    "import_price": "the import price",
    "export_price": "the export price",
    "fixed_capex": "the fixed capital cost",
    "fixed_om_per_year": "the fixed yearly cost",
    "om_per_kwh": "the O&M cost for each kWh",
    **{f"om_per_{unit}_year": "the fixed O&M cost" for unit in ("kw", "kwh", "kg")},
    **{f"max_size_{unit}": "the size limit" for unit in ("kw", "kwh", "kg")},
    **{f"min_size_{unit}": "the minimum size" for unit in ("kw", "kwh", "kg")},
    **{f"size_{unit}": "the fixed size" for unit in ("kw", "kwh", "kg")},
    **{f"existing_{unit}": "the existing size" for unit in ("kw", "kwh", "kg")},
    "subsidy_fraction": "the subsidy",
    "debt_fraction": "the share that is borrowed",
    "loan_rate": "the loan's interest rate",
    "production_credit_per_kwh": "the production tax credit",
    "production_payment_per_kwh": "the production payment",
    **{f"rebate_per_{unit}": "the rebate" for unit in ("kw", "kwh", "kg")},
    "derate_fraction": "the derating factor",
    "min_soc_fraction": "the minimum state of charge",
    "max_soc_fraction": "the maximum state of charge",
    "charge_efficiency": "the charging efficiency",
    "discharge_efficiency": "the discharging efficiency",
    "lifetime_years": "the life",
    "peak_kw": "the deferrable load's peak power",
}
_ROWS = {"tariff": "period", "tiers": "tier", "outages": "outage"}


def gist(address: str, meaning: str) -> str:
    """A parameter's name, or else the first clause of its meaning, to follow other words."""
    if address == "grid.availability":
        return "the grid's availability"
    if name := _NAMES.get(address.rpartition(".")[2]):
        return name
    words = re.split(r"[.,;:](?: |$)| \(", meaning)[0]
    return words if words[1:2].isupper() else words[:1].lower() + words[1:]


def name_for(address: str, meaning: str) -> str:
    """A name that fits in a sentence, such as "the installed price of “wind”"."""
    words, owner = gist(address, meaning), address.rpartition(".")[0]
    if address in POLICIES:
        return POLICIES[address]
    if owner == "added" or not words.startswith("the "):
        return f"{address} ({words})"
    if owner in ("project", "grid", "constraints", "finance"):
        return words
    sheet, dot, row = owner.partition(".")
    if dot and sheet in _ROWS:
        return f"{words} in the {_ROWS[sheet]} “{row}”"
    return f"{words} {'for' if ' of ' in words else 'of'} “{owner}”"


def title_for(address: str, meaning: str) -> str:
    """A name that stands above the address, such as "wind: the installed price"."""
    owner = address.rpartition(".")[0]
    if address in POLICIES or owner in ("project", "finance", "added", ""):
        return capitalised(POLICIES.get(address) or gist(address, meaning))
    return f"{owner.replace('tariff.', 'tariff ', 1)}: {gist(address, meaning)}"
