"""Checks of generators under unit commitment, kinetic batteries and battery power ratings."""

from __future__ import annotations

import math

from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Battery, BatteryPower, Fuel, Generator

_KINETIC = ("kinetic_capacity_fraction", "kinetic_rate_per_hour")
_RENEWABLE_LIMITS = ("min_reo_fraction", "min_renewable_fraction", "max_dump_fraction")
#: Fuel at no load that is above this share of the fuel at full load is probably a mistake.
_MOST_IDLE_SHARE = 0.75


def check_machines(review: Review) -> None:
    for engine in review.instance.all(Generator):
        _whole_machines(review, engine)
        _added_machine(review, engine)
        _fuel_curve(review, engine)
        _cofiring(review, engine)
    for battery in review.instance.all(Battery):
        _tanks(review, battery)
    _ratings(review)


def _whole_machines(review: Review, engine: Generator) -> None:
    """Check that a committed generator's existing size is a whole number of units. New capacity always is."""
    if not (engine.on_off and engine.unit_size and math.isfinite(units := engine.existing / engine.unit_size)):
        return
    if not math.isclose(units, round(units), abs_tol=1e-9):
        nearest = (f"{count * engine.unit_size:g}" for count in (math.floor(units), math.ceil(units)))
        review.error(
            engine,
            "existing unit_size",
            f"{engine.existing:g} kW is not a whole number of units of {engine.unit_size:g}, and only whole units run.",
            f"Give {' or '.join(nearest)}, or put the existing machine in a column of its own.",
        )


def _added_machine(review: Review, engine: Generator) -> None:
    if engine.on_off and engine.size_options and engine.existing and engine.size != engine.existing:
        review.warn(
            engine,
            "existing",
            f"The existing {engine.existing:g} kW and a new machine from the list would start and stop as one.",
            "To let them run apart, put the existing machine in a column of its own.",
        )


def _fuel_curve(review: Review, engine: Generator) -> None:
    """Catch no-load fuel that was typed for the whole machine, as data sheets give it, instead of per kW."""
    idle = engine.fuel_per_kw_hour / (engine.fuel_per_kw_hour + engine.fuel_per_kwh)
    if idle > _MOST_IDLE_SHARE:
        review.warn(
            engine,
            "fuel_per_kw_hour",
            f"With {engine.fuel_per_kw_hour:g}, it burns at no load {idle:.0%} of its fuel at full load.",
            "If that is the rate of a whole machine, divide it by the machine's kW.",
        )


def _cofiring(review: Review, engine: Generator) -> None:
    """Refuse a renewable limit on a co-fired generator with no-load fuel, whose renewable share is not linear."""
    instance = review.instance
    limits = [f"constraints.{name}" for name in _RENEWABLE_LIMITS if getattr(instance.constraints, name) is not None]
    all_renewable = any(fuel.name == engine.fuel and fuel.renewable for fuel in instance.all(Fuel))
    if engine.biogas and engine.fuel_per_kw_hour and limits and not all_renewable:
        review.error(
            engine,
            "fuel_per_kw_hour",
            f"With {engine.fuel_per_kw_hour:g} burnt at no load, the renewable share of a co-fired generator is not "
            f"linear, so it cannot be held to {' and '.join(limits)}.",
            "Clear this cell and raise fuel_per_kwh to cover it, or clear the limit.",
        )


def _tanks(review: Review, battery: Battery) -> None:
    for missing, stated in (_KINETIC, _KINETIC[::-1]):
        if getattr(battery, missing) is None and (value := getattr(battery, stated)) is not None:
            message = f"A value is required, as {stated} is {value:g}."
            review.error(battery, missing, message, "Give both for the kinetic model, or neither for one tank.")


def _ratings(review: Review) -> None:
    rated: dict[str, BatteryPower] = {}
    for rating in review.instance.all(BatteryPower):
        if (first := rated.setdefault(rating.battery, rating)) is not rating:
            message = f"{rating.battery} already has the power rating {first.name}."
            review.error(rating, "battery", message, "Name another battery, or disable one of the two.")
