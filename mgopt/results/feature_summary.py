"""Sentences that tell the user how the inputs for growth, machines, buses, heat, tariffs and outages were read."""

from __future__ import annotations

from calendar import month_name
from collections.abc import Iterator

import numpy as np

from mgopt.economics.horizon import purchase_years
from mgopt.inputs.checks.retyping import figure
from mgopt.instance.buses import AC, DC
from mgopt.instance.components import (
    Battery,
    BatteryPower,
    Converter,
    Deferrable,
    Electrolyser,
    FuelCell,
    Generator,
    HeatLoad,
    HeatStore,
    Hydro,
    Load,
    Renewable,
    Sized,
)
from mgopt.instance.components.hydrogen import LOWER_HEATING_KWH_PER_KG
from mgopt.instance.metering import bars_resale, is_gross, sells_all
from mgopt.instance.periods import covers
from mgopt.model.build import too_large
from mgopt.model.starts import min_run_steps
from mgopt.model.technologies.hydro import HydroTechnology
from mgopt.profiles.site import Site


def modelled(site: Site) -> Iterator[tuple[str, str]]:
    """Returns pairs of a component's name and its description. A component with no such feature has none."""
    clauses: dict[str, list[str]] = {}
    machines = _lists, _generators, _batteries, _buses, _deferrable, _heat, _plant
    for describe in (_years, *machines, _reserve, _tariff, _outages, _carbon):
        for name, clause in describe(site):
            clauses.setdefault(name, []).append(clause)
    return ((name, "; ".join(parts)) for name, parts in clauses.items())


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.4g}%"


def _years(site: Site) -> Iterator[tuple[str, str]]:
    instance, project = site.instance, site.instance.project
    if len(site.years) > 1:
        numbers = ", ".join(str(each.year.number) for each in site.years)
        every = len(site.years) == project.lifetime_years
        yield project.key, "every year is modelled" if every else f"years {numbers} are modelled, the rest interpolated"
        yield project.key, "the series above are those of year 1"
    if problem := too_large(site):
        yield project.key, f"too large to solve. {problem.message} {problem.fix}".rstrip(".")
    last = site.years[-1].year.number
    for part in instance.components:
        if rate := getattr(part, "growth_rate", 0.0):
            yield part.name, f"demand in year {last} is {(1 + rate) ** (last - 1):.3g} times that in year 1"
        if rate := getattr(part, "ageing_per_year", 0.0):
            yield part.name, f"loses {_percent(rate)} a year until it is replaced"
    for plant in instance.all(Sized):
        if later := purchase_years(instance, plant)[1:]:
            yield plant.name, f"more may be bought in year{'s' * (len(later) > 1)} {', '.join(map(str, later))}"


def _lists(site: Site) -> Iterator[tuple[str, str]]:
    for plant in site.instance.all(Sized):
        if plant.size_options and plant.size is None:
            sizes = " or ".join(f"{size:.10g}" for size in plant.size_options)
            yield plant.name, f"a purchase is {sizes} {plant.size_unit}, or nothing"


def _generators(site: Site) -> Iterator[tuple[str, str]]:
    for engine in (each for each in site.instance.all(Generator) if each.on_off):
        machines = f"in whole units of {engine.unit_size:g} kW" if engine.unit_size else "as one machine"
        yield engine.name, f"on or off, {machines}"
        if engine.min_load_fraction:
            yield engine.name, f"at least {_percent(engine.min_load_fraction)} load when on"
        if engine.fuel_per_kw_hour:
            idle = engine.fuel_per_kw_hour / (engine.fuel_per_kw_hour + engine.fuel_per_kwh)
            yield engine.name, f"at no load it burns {idle:.0%} of its fuel at full load"
        if engine.start_cost:
            yield engine.name, f"each start costs {engine.start_cost:,.10g}"
        if (steps := min_run_steps(engine, site.calendar.step_hours)) > 1:
            yield engine.name, f"once started it runs for at least {steps * site.calendar.step_hours:g} hours"
        if engine.lifetime_hours:
            yield engine.name, f"worn out after {engine.lifetime_hours:,.0f} running hours"


def _batteries(site: Site) -> Iterator[tuple[str, str]]:
    for battery in site.instance.all(Battery):
        if cycles := battery.lifetime_cycles:
            years = cycles / site.calendar.days_in_year
            yield battery.name, f"worn out after {cycles:,.0f} cycles, which is {years:.1f} years at one a day"
        if battery.kinetic_capacity_fraction and battery.kinetic_rate_per_hour:
            yield battery.name, f"two tanks, with {_percent(battery.kinetic_capacity_fraction)} available at once"
    for rating in site.instance.all(BatteryPower):
        yield rating.name, f"limits the charge and discharge of {rating.battery}"


def _buses(site: Site) -> Iterator[tuple[str, str]]:
    on_dc = ", ".join(part.name for part in site.instance.components if getattr(part, "bus", AC) == DC)
    for converter in site.instance.all(Converter):
        back = _percent(converter.rectifier_efficiency or converter.inverter_efficiency)
        yield converter.name, f"joins the DC bus ({on_dc or 'empty'}) to AC"
        yield converter.name, f"{_percent(converter.inverter_efficiency)} efficient to AC"
        yield converter.name, f"{back} to DC" if converter.rectifier_fraction else "no flow to DC"


def _deferrable(site: Site) -> Iterator[tuple[str, str]]:
    for load in site.instance.all(Deferrable):
        daily_kwh = float(site.profile(load, "energy_kwh_per_day").mean())
        if daily_kwh and load.peak_kw:
            yield load.name, f"needs {daily_kwh / load.peak_kw:.1f} hours a day at its peak power"
            yield load.name, f"a full tank lasts {24 * load.storage_kwh / daily_kwh:,.1f} hours"


def _heat(site: Site) -> Iterator[tuple[str, str]]:
    engines = [engine for engine in site.instance.all(Generator) if engine.heat_kwh_per_kwh]
    sources = ", ".join(part.name for part in site.instance.components if part.gives_heat)
    for engine in engines:
        yield engine.name, f"gives {engine.heat_kwh_per_kwh:g} kWh of heat with each kWh"
    for load in site.instance.all(HeatLoad):
        yield load.name, f"heat from {sources or 'nothing'}, served in full"


def _plant(site: Site) -> Iterator[tuple[str, str]]:
    instance = site.instance
    for turbine in instance.all(Hydro):
        river_kw = HydroTechnology(turbine, site).river_kw
        low, high, mean = (figure(float(kw(river_kw))) for kw in (np.min, np.max, np.mean))
        yield turbine.name, f"the river could give from {low} to {high} kW, mean {mean}"
    for stack in instance.all(Electrolyser):
        yield stack.name, f"{LOWER_HEATING_KWH_PER_KG / stack.kwh_per_kg:.0%} efficient, by the lower heating value"
    for cell in instance.all(FuelCell):
        yield cell.name, f"{cell.kwh_per_kg / LOWER_HEATING_KWH_PER_KG:.0%} efficient, by the lower heating value"
    for store in (each for each in instance.all(HeatStore) if each.loss_per_hour):
        yield store.name, f"loses {1 - (1 - store.loss_per_hour) ** 24:.1%} of its heat in a day"


def _reserve(site: Site) -> Iterator[tuple[str, str]]:
    limits = site.instance.constraints
    parts: list[Load | Renewable] = [*site.instance.all(Load), *site.instance.all(Renewable)]
    for part in parts:
        if part.operating_reserve_fraction is not None:
            basis = "the load served" if isinstance(part, Load) else "what it could give"
            yield part.name, f"operating reserve of {_percent(part.operating_reserve_fraction)} of {basis}"
    if (share := limits.min_unit_loss_cover_fraction) is not None:
        means = "all other plant and the grid" if limits.unit_loss_cover_by == "all" else "the other generators"
        yield limits.key, f"with any one generator unit out, {means} could serve {_percent(share)} of the load"


def _tariff(site: Site) -> Iterator[tuple[str, str]]:
    instance = site.instance
    if (grid := instance.grid) is None:
        return
    if instance.net_metering == "rolling":
        yield grid.key, f"surplus kWh are banked, and paid for at the end of {month_name[grid.true_up_month]}"
    if instance.net_metering == "hourly":
        yield grid.key, "import and export are netted within each hour"
    if grid.max_net_metering_kw is not None:
        yield grid.key, f"nothing is netted with more than {grid.max_net_metering_kw:,g} kW of PV and wind"
    if is_gross(instance):
        must = sells_all(instance)
        yield grid.key, "all load is bought" if must else "own generation may be sold while the load is bought"
    if bars_resale(instance):
        yield grid.key, "only the site's own generation is exported"
    if grid.holidays:
        yield grid.key, f"holidays are {grid.holidays}"
    if grid.baseline:
        yield grid.key, f"the baseline is on the tariff of {grid.baseline_tariff_file or grid.baseline_tariff_variant}"
    for name in dict.fromkeys(row.period for row in instance.tariff if row.is_coincident):
        when = site.calendar.when(grid.holidays)
        steps = np.any([covers(row, when) for row in instance.tariff if row.period == name], axis=0).sum()
        yield (
            grid.key,
            f"the coincident peak {name} is the highest import in {steps * site.calendar.step_hours:g} hours",
        )


def _outages(site: Site) -> Iterator[tuple[str, str]]:
    out, calendar = site.grid_availability < 1, site.calendar
    if site.instance.grid is None or not out.any():
        return
    edges = np.flatnonzero(np.diff(out, prepend=False, append=False))
    longest_hours = np.diff(edges)[::2].max() * calendar.step_hours
    hours = f"{out.sum() * calendar.weight_hours:,.6g} hours a year"
    yield site.instance.grid.key, f"out or limited for {hours}, and for {longest_hours:,.6g} at most on end"
    for load in site.instance.all(Load):
        if load.critical_fraction is None:
            yield load.name, "must be served in full during outages"
        else:
            ends = dict.fromkeys(_percent(end(site.values(load.critical_fraction)[out])) for end in (np.min, np.max))
            yield load.name, f"{' to '.join(ends)} must be served in an outage"


def _carbon(site: Site) -> Iterator[tuple[str, str]]:
    project = site.instance.project
    if project.carbon_price_per_tonne:
        price = f"{project.currency} {project.carbon_price_per_tonne:g}".strip()
        yield project.key, f"pays {price} for each tonne of CO2 from fuel and import"
