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
    "constraints.min_outage_survival_hours": "the outage survival requirement",
    "constraints.min_unit_loss_cover_fraction": "the cover for a lost generator unit",
    "constraints.max_capex": "the budget",
    "constraints.max_area_m2": "the area limit",
}
#: Whole names, where the parameter's name means something else on another sheet.
_BY_ADDRESS = {
    **{address: name.removeprefix("the ") for address, name in POLICIES.items()},
    "project.lifetime_years": "project life",
    "project.year": "calendar year",
    "grid.extension_km": "distance to the grid",
    "grid.extension_capex_per_km": "price of the grid extension",
    "grid.extension_fixed_capex": "price of the grid connection",
    "grid.extension_om_per_km_year": "O&M cost of the grid extension",
    "grid.extension_lifetime_years": "life of the grid extension",
    "grid.availability": "grid availability",
    "grid.escalation_rate": "yearly rise in grid prices",
}
#: By parameter, where dropping the unit from its name would not serve. {u} stands for kw, kwh or kg.
_NOUNS = {
    # Size and cost
    "size_{u}": "fixed size",
    "max_size_{u}": "size limit",
    "existing_{u}": "existing size",
    "existing_remaining_years": "remaining life",
    "area_m2_per_{u}": "footprint",
    "capex_per_{u}": "installed price",
    "capex_change_rate": "yearly price change",
    "replacement_fraction": "replacement price",
    "om_per_{u}_year": "fixed O&M cost",
    "om_per_kwh": "variable O&M cost",
    "size_options_{u}": "list of sizes",
    "min_run_hours": "minimum run time",
    "om_per_kw_hour": "hourly O&M cost",
    "insurance_fraction_per_year": "insurance rate",
    "lifetime_years": "life",
    "lifetime_hours": "life in running hours",
    "tank_size_units": "tank size",
    "lifetime_cycles": "cycle life",
    "fixed_capex": "fixed capital cost",
    "fixed_om_per_year": "fixed yearly cost",
    "om_escalation_rate": "yearly rise in O&M costs",
    "carbon_escalation_rate": "yearly rise in the carbon price",
    "escalation_rate": "yearly price rise",
    "overhead_fraction": "overhead rate",
    # Finance
    "debt_fraction": "borrowed share",
    "loan_rate": "loan interest rate",
    "loan_years": "loan term",
    "loan_grace_years": "loan grace period",
    "target_dscr": "target debt cover",
    "connections": "number of connections",
    "grant_per_connection": "grant per connection",
    "depreciation_years": "depreciation period",
    "fixed_capex_depreciation_years": "depreciation period for fixed costs",
    "fixed_capex_depreciation_rate": "depreciation rate for fixed costs",
    "max_rebate": "rebate cap",
    "tax_credit_fraction": "investment tax credit",
    "production_credit_per_kwh": "production tax credit",
    "production_years": "production incentive term",
    # Weather, and plant that depends on it
    "timestep_minutes": "time step",
    "seed": "random seed",
    "ghi_kwh_per_m2_day": "monthly sunshine",
    "ghi_w_per_m2": "global horizontal irradiance",
    "dni_w_per_m2": "direct normal irradiance",
    "dhi_w_per_m2": "diffuse horizontal irradiance",
    "wind_height_m": "wind measurement height",
    "wind_weibull_shape": "Weibull shape of the wind",
    "derate_fraction": "derating factor",
    "ageing_per_year": "yearly degradation",
    "albedo_fraction": "ground reflectance",
    "noct_c": "nominal cell temperature",
    "low_light_w_per_m2": "low-light threshold",
    "cut_in_m_per_s": "cut-in speed",
    "rated_m_per_s": "rated speed",
    "cut_out_m_per_s": "cut-out speed",
    # Fuel and machines
    "fuel_per_kwh": "fuel consumption",
    "fuel_per_kw_hour": "no-load fuel consumption",
    "heat_kwh_per_kwh": "recoverable heat",
    "kwh_per_kg": "electricity for each kilogram",
    "flow_m3_per_s": "river flow",
    "residual_flow_m3_per_s": "residual flow",
    "loss_per_hour": "standing loss",
    "demand_kg_per_hour": "demand",
    "min_fossil_fraction": "minimum fossil share",
    "biogas_derate_fraction": "co-firing derating factor",
    "feedstock_kg_per_hour": "feedstock supply",
    "min_level_fraction": "minimum gas reserve",
    **{
        f"{gas}_kg_per_{unit}": f"{name} emission factor"
        for gas, name in {
            **{"co2": "CO₂", "nox": "NOx", "so2": "SO₂", "co": "carbon monoxide"},
            **{"particulates": "particulate", "hydrocarbons": "hydrocarbon"},
        }.items()
        for unit in ("unit", "kwh")
    },
    # Storage
    "charge_efficiency": "charging efficiency",
    "discharge_efficiency": "discharging efficiency",
    "charge_rate_per_hour": "maximum charging rate",
    "discharge_rate_per_hour": "maximum discharging rate",
    "self_discharge_per_hour": "self-discharge rate",
    "fade_per_year": "yearly capacity fade",
    "kinetic_capacity_fraction": "available share of capacity",
    "kinetic_rate_per_hour": "kinetic rate constant",
    "rectifier_fraction": "rectifier capacity",
    "reserve_duration_hours": "battery reserve duration",
    "set_point_soc_fraction": "set-point state of charge",
    "forecast_hours": "hours that each plan looks ahead",
    "replan_hours": "hours between plans",
    "load_forecast_error_fraction": "error in the load forecast",
    "renewable_forecast_error_fraction": "error in the renewable forecast",
    "held_soc_fraction": "state of charge held for the peak",
    # Load
    "yearly_kwh": "yearly consumption",
    "growth_rate": "yearly demand growth",
    "unmet_cost_per_kwh": "cost of unmet load",
    "critical_fraction": "critical share of load",
    "day_noise_fraction": "day-to-day variation",
    "step_noise_fraction": "step-to-step variation",
    "energy_kwh_per_day": "daily energy",
    "peak_kw": "peak power",
    # The grid
    "true_up_month": "true-up month",
    "max_net_metering_kw": "net metering limit",
    "max_import_kw": "import limit",
    "max_export_kw": "export limit",
    "fixed_charge_per_month": "fixed monthly charge",
    "ratchet_fraction": "demand ratchet",
    "ratchet_months": "demand ratchet period",
    "contracted_kw": "contracted power",
    "min_charge_per_month": "minimum monthly bill",
    "min_charge_per_year": "minimum yearly bill",
    "coincident_charge_per_kw": "coincident peak charge",
    "above_kwh": "energy threshold",
    "above_kw": "demand threshold",
    "start_hour": "start time",
    "end_hour": "end time",
}
_NOUNS = {name.format(u=unit): noun for name, noun in _NOUNS.items() for unit in ("kw", "kwh", "kg")}
#: The unit that ends a parameter's name, such as _kw, _m_per_s or _fraction_per_year.
_UNIT = re.compile(r"(_(kwh?|kg|w|m2?|c|deg|fraction|minutes|hours))?(_per_\w+)?$")
_WORDS = {
    **{"min": "minimum", "max": "maximum", "soc": "state of charge", "om": "O&M", "capex": "capital cost"},
    **{"co2": "CO₂", "cop": "coefficient of performance"},
}
_ACRONYMS = {"pv", "dg", "chp", "bess", "ev", "ac", "dc", "lpg", "cng", "lng", "ups", "hvac"}
#: Sheets whose inputs belong to the site as a whole.
_SITE_WIDE = ("", "project", "constraints", "finance", "controller", "added")
_ROWS = {"tariff": "period", "tiers": "tier", "outages": "outage"}


def component_name(name: str) -> str:
    """A component's name as words: "roof_pv" becomes "roof PV"."""
    return " ".join(word.upper() if word in _ACRONYMS else word for word in name.replace("_", " ").split()) or name


def kind_name(sheet: str) -> str:
    """A sheet's name as words: "HeatLoad" becomes "heat load"."""
    return sheet if sheet.isupper() else re.sub(r"(?<=.)(?=[A-Z])", " ", sheet).lower()


def component_title(name: str, sheet: str) -> str:
    """Such as "PV (roof)". A name that says what it is stands alone."""
    words, kind = component_name(name), kind_name(sheet)
    says_kind = set(kind.lower().split()) & set(words.lower().split())
    return capitalised(words if says_kind else f"{kind} ({words})")


def noun(parameter: str) -> str:
    """Such as "installed price". A parameter with no entry is named by its own words, without its unit."""
    if parameter in _NOUNS:
        return _NOUNS[parameter]
    return " ".join(_WORDS.get(word, word) for word in (_UNIT.sub("", parameter) or parameter).split("_"))


def natural_name(address: str) -> str:
    """Such as "diesel price", "PV installed price" or "battery minimum state of charge"."""
    if address in _BY_ADDRESS:
        return _BY_ADDRESS[address]
    owner, _, parameter = address.rpartition(".")
    if owner == "added":
        return f"added constraint “{parameter}”"
    words, (sheet, dot, row) = noun(parameter), owner.partition(".")
    if owner in _SITE_WIDE:
        return words
    if dot and sheet in _ROWS:
        return f"{words} in the {_ROWS[sheet]} “{row}”"
    whose = component_name(owner)
    return words if words.lower().startswith(f"{whose.lower()} ") else f"{whose} {words}"


def name_for(address: str) -> str:
    """A name that fits in a sentence, such as "the wind installed price"."""
    return f"the {natural_name(address)}"


def title_for(address: str) -> str:
    """A name that stands alone, such as "Wind installed price"."""
    return capitalised(natural_name(address))
