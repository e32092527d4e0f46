"""Checks that what is on the DC bus and on the heat bus has something to exchange with."""

from __future__ import annotations

from mgopt.inputs.checks.review import Review
from mgopt.instance.buses import AC, DC
from mgopt.instance.components import COMPONENT_SHEETS, Boiler, Converter, Generator, HeatLoad


def check_buses(review: Review) -> None:
    _direct_current(review)
    _heat(review)


def _direct_current(review: Review) -> None:
    kinds = tuple(kind for kind in COMPONENT_SHEETS.values() if "bus" in kind.parameters())
    parts = [part for part in review.instance.components if isinstance(part, kinds)]
    on_dc, converters = [part for part in parts if getattr(part, "bus", AC) == DC], review.instance.all(Converter)
    if on_dc and not converters and review.intact(Converter):
        message = f"{' and '.join(part.name for part in on_dc)} on the dc bus would have no converter."
        fix = "Add or enable one on the Converter sheet. Where the site has one bus only, leave bus blank."
        review.error(on_dc[0], "bus", message, fix)
    if not on_dc and review.intact(*kinds) and all(review.sound(part, "bus") for part in parts):
        for converter in converters:
            message = f"Nothing is on the dc bus, so {converter.name} has no use."
            fix = "Set bus to dc for a load, an array, a turbine or a battery; or disable the converter."
            review.findings.warn(review.entry(converter).place, message, fix)


def _heat(review: Review) -> None:
    instance = review.instance
    loads, boilers, generators = instance.all(HeatLoad), instance.all(Boiler), instance.all(Generator)
    recovering = [engine for engine in generators if engine.heat_kwh_per_kwh]
    if not loads and review.intact(HeatLoad):
        for boiler in boilers:
            message = f"There is no heat load for {boiler.name} to serve."
            review.findings.error(review.entry(boiler).place, message, "Add one on the HeatLoad sheet, or disable it.")
        for engine in recovering:
            message = f"{engine.heat_kwh_per_kwh:g} kWh of heat is recovered, but there is no heat load."
            review.error(engine, "heat_kwh_per_kwh", message, "Add one on the HeatLoad sheet, or clear this cell.")
    known = review.intact(Boiler, Generator) and all(review.sound(each, "heat_kwh_per_kwh") for each in generators)
    for load in loads if known and not any(part.gives_heat for part in instance.components) else ():
        if (peak_kw := review.highest(load.demand_kw)) > 0:
            fix = "Add or enable a Boiler, or give a generator heat_kwh_per_kwh."
            review.error(load, "demand_kw", f"Up to {peak_kw:g} kW of heat is wanted, but nothing gives heat.", fix)
