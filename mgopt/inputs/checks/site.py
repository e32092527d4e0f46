"""Checks across cells. Each larger subject has a file of its own."""

from __future__ import annotations

from mgopt.inputs.checks.buses import check_buses
from mgopt.inputs.checks.demand import check_demand
from mgopt.inputs.checks.emissions import check_emissions
from mgopt.inputs.checks.finance import check_finance
from mgopt.inputs.checks.grid_extension import check_grid_extension
from mgopt.inputs.checks.horizon import check_horizon
from mgopt.inputs.checks.little_data import check_little_data
from mgopt.inputs.checks.machines import check_machines
from mgopt.inputs.checks.outages import check_outages
from mgopt.inputs.checks.plausibility import check_plausibility
from mgopt.inputs.checks.reserve import check_reserve
from mgopt.inputs.checks.review import Review
from mgopt.inputs.checks.size import check_size
from mgopt.inputs.checks.tariff import check_tariff
from mgopt.inputs.checks.weather import check_weather
from mgopt.instance.components import Battery, Biogas, Generator, Load, Sized

BIOGAS_ONLY = ("biogas_substitution_ratio", "min_fossil_fraction", "biogas_derate_fraction")


def check_site(review: Review) -> None:
    instance = review.instance
    _loads(review)
    for part in instance.all(Sized):
        check_size(review, part)
    check_weather(review)
    check_little_data(review)
    for generator in instance.all(Generator):
        _generator(review, generator)
    for plant in instance.all(Biogas):
        if all(generator.biogas != plant.name for generator in instance.all(Generator)):
            message = f"No generator burns the gas from {plant.name}."
            review.findings.warn(review.entry(plant).place, message, "Name it in a generator's biogas cell.")
    for battery in instance.all(Battery):
        _battery(review, battery)
    check_tariff(review)
    for check in (
        check_machines,
        check_buses,
        check_outages,
        check_grid_extension,
        check_demand,
        check_reserve,
        check_emissions,
        check_horizon,
        check_finance,
    ):
        check(review)
    if instance.constraints.max_area_m2 is not None and not any(p.area_m2_per_size for p in instance.all(Sized)):
        message = "No component states its area, so this limits nothing."
        review.warn(instance.constraints, "max_area_m2", message, "Give area_m2_per_kw.")
    check_plausibility(review)


def _loads(review: Review) -> None:
    loads = review.instance.all(Load)
    if not loads:
        if "Load" not in review.draft.broken:
            review.findings.error("Load", "There is no load.", "Add a named load with its demand_kw to the Load sheet.")
        return
    if all(review.sound(load, "demand_kw") and review.highest(load.demand_kw) == 0 for load in loads):
        review.error(loads[0], "demand_kw", "Demand is zero all year.", "Give the power wanted, in kW.")


def _generator(review: Review, generator: Generator) -> None:
    if generator.biogas is None:
        stated = [name for name in BIOGAS_ONLY if getattr(generator, name) != generator.parameters()[name].default]
        if stated:
            message = f"No biogas plant is named, so {' and '.join(stated)} would be ignored."
            review.error(generator, f"{stated[0]} biogas", message, "Name the plant in biogas, or clear the value.")
    elif generator.biogas_substitution_ratio is None:
        fix = "Give the kg of gas that replace one unit of fuel."
        review.error(generator, "biogas_substitution_ratio", "A value is required with biogas.", fix)


def _battery(review: Review, battery: Battery) -> None:
    for name in ("min_soc_fraction", "initial_soc_fraction", "min_mean_soc_fraction"):
        value = getattr(battery, name)
        if value is not None and (level := review.highest(value)) > battery.max_soc_fraction:
            message = f"{level:g} is above max_soc_fraction, {battery.max_soc_fraction:g}."
            review.error(battery, f"{name} max_soc_fraction", message, "Lower it, or raise max_soc_fraction.")
