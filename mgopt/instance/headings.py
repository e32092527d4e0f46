"""The heading of each parameter, and which are essential. The workbook and the reference are arranged by them.

Parameters are listed by attribute. One that is declared with its own `heading` or `essential` needs no entry here.
A heading must differ from every parameter's name, because they share a column of the workbook.
"""

from __future__ import annotations

ESSENTIALS = "Essentials"
OTHER = "Other settings"

_PLANT = "enabled size max_size existing capex_per_size om_per_size_year lifetime_years"

#: By sheet, in the order that they are shown. A required parameter is essential whether or not it is listed.
_ESSENTIAL = {
    "Project": "name currency lifetime_years discount_rate inflation_rate latitude longitude timezone weather "
    "ghi_kwh_per_m2_day air_temperature_c",
    "Load": "demand_kw yearly_kwh growth_rate",
    "PV": f"{_PLANT} derate_fraction tilt_deg azimuth_deg temperature_coefficient_per_c",
    "Wind": f"{_PLANT} unit_size derate_fraction hub_height_m power_curve cut_in_m_per_s rated_m_per_s cut_out_m_per_s",
    "Generator": f"{_PLANT} fuel fuel_per_kwh om_per_kwh",
    "Boiler": f"{_PLANT} fuel fuel_per_kwh om_per_kwh",
    "Deferrable": "energy_kwh_per_day storage_kwh peak_kw growth_rate",
    "HeatLoad": "demand_kw growth_rate",
    "HydrogenLoad": "demand_kg_per_hour",
    "Fuel": "unit price co2_kg_per_unit",
    "Battery": f"{_PLANT} replacement_fraction charge_efficiency discharge_efficiency min_soc_fraction "
    "charge_rate_per_hour discharge_rate_per_hour",
    "Grid": "enabled import_price export_price tariff_file net_metering demand_charge_per_kw fixed_charge_per_month "
    "co2_kg_per_kwh",
    "Constraints": "min_renewable_fraction max_unmet_fraction max_capex max_area_m2",
    "Finance": "owner income_tax_rate debt_fraction loan_rate loan_years",
    "Controller": "generator_order batteries_last set_point_soc_fraction held_soc_fraction",
}

#: In the order that they are shown.
_HEADINGS = {
    "Calendar and report": "year timestep_minutes number_style format_version baseline_variant seed",
    "Site costs and losses": "fixed_capex fixed_om_per_year overhead_fraction distribution_loss_fraction",
    "Carbon and escalation": "carbon_price_per_tonne carbon_escalation_rate om_escalation_rate",
    "Years and cash flow": "cash_flow_timing salvage operating_years investment_years",
    "Hourly weather": "altitude_m weather_year ghi_w_per_m2 dni_w_per_m2 dhi_w_per_m2",
    "Wind resource": "wind_speed_m_per_s wind_height_m wind_weibull_shape wind_autocorrelation",
    "Random variation": "day_noise_fraction step_noise_fraction",
    "Unmet load": "critical_fraction unmet_cost_per_kwh",
    "Size and space": "min_size existing_remaining_years unit_size reserve_margin_fraction area_m2_per_size "
    "later_purchases",
    "Further costs": "capex_curve replacement_fraction om_per_kwh insurance_fraction_per_year capex_change_rate",
    "Output in detail": "plane_irradiance_w_per_m2 albedo_fraction noct_c low_light_w_per_m2 roughness_length_m "
    "shear_exponent air_density_correction",
    "Minimum load and running hours": "min_load_fraction fuel_per_kw_hour om_per_kw_hour start_cost min_run_hours "
    "lifetime_hours",
    "Heat and biogas": "heat_kwh_per_kwh biogas biogas_substitution_ratio min_fossil_fraction biogas_derate_fraction",
    "Charge and losses": "max_soc_fraction initial_soc_fraction min_mean_soc_fraction grid_charging "
    "self_discharge_per_hour kinetic_capacity_fraction kinetic_rate_per_hour",
    "Wear and ageing": "lifetime_cycles ageing_per_year",
    "Connection": "max_import_kw max_export_kw",
    "Operation": "availability operating_reserve_fraction bus priority_weight",
    "Metering": "true_up_month max_net_metering_kw export_while_importing self_consumption export_stored_import",
    "Further charges": "import_fee_per_kwh ratchet_fraction ratchet_months contract_charge_per_kw contracted_kw "
    "min_charge_per_month min_charge_per_year peak_credit_per_kwh holidays",
    "Price rises": "escalation_rate",
    "Tariff with no project": "baseline_tariff_file baseline_tariff_variant",
    "Renewables and export": "min_reo_fraction max_penetration_fraction max_peak_penetration_fraction "
    "min_peak_reduction_fraction max_dump_fraction max_import_fraction",
    "Emissions": "renewable nox_kg_per_unit so2_kg_per_unit particulates_kg_per_unit co_kg_per_unit "
    "hydrocarbons_kg_per_unit nox_kg_per_kwh so2_kg_per_kwh particulates_kg_per_kwh max_co2_kg_per_year "
    "max_nox_kg_per_year max_so2_kg_per_year max_particulates_kg_per_year",
    "Outages and reserve": "min_outage_survival_hours tank_size_units min_unit_loss_cover_fraction "
    "unit_loss_cover_by reserve_duration_hours",
    "Customers and sales": "connections grant_per_connection sale_price_per_kwh",
    "Terms of the loan": "loan_grace_years target_dscr",
    "Incentives": "subsidy_fraction rebate_per_size max_rebate tax_credit_fraction "
    "tax_credit_basis_reduction_fraction production_credit_per_kwh production_payment_per_kwh production_years",
    "Tax and depreciation": "carry_losses_forward depreciation depreciation_years depreciation_rate "
    "bonus_depreciation_fraction",
}

HEADING_ORDER = (ESSENTIALS, *_HEADINGS)
HEADING_OF = {attribute: heading for heading, listed in _HEADINGS.items() for attribute in listed.split()}


def essential_on(sheet: str) -> list[str]:
    """The essential attributes of a sheet. One that is not listed here has those that all plant shares."""
    return _ESSENTIAL.get(sheet, _PLANT).split()
