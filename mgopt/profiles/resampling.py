"""Which inputs of a site can be resampled, and the site in another year. See docs/guide/bootstrap.md."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mgopt.instance.components import PV, Biogas, Deferrable, HeatLoad, HydrogenLoad, Load, Wind
from mgopt.instance.instance import Instance
from mgopt.instance.parameters import ParameterTable
from mgopt.instance.scalars import with_values
from mgopt.profiles import blocks, synthetic
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.site import Site
from mgopt.profiles.sky import extraterrestrial_w_per_m2

KINDS = ("load", "sun", "wind")

_HORIZONTAL = ("ghi_w_per_m2", "dhi_w_per_m2")
_NOISES = ("day_noise_fraction", "step_noise_fraction")
_GRID_SERIES = ("import_price", "export_price", *(f"{gas}_kg_per_kwh" for gas in ("co2", "nox", "so2", "particulates")))
_PLANT_SERIES = ("cop", "flow_m3_per_s")


@dataclass(frozen=True)
class Input:
    """A value that may vary in time, and what resampling does with it."""

    table: ParameterTable
    attribute: str
    #: One of `KINDS`, or blank for what only keeps them company, such as hourly prices.
    kind: str
    #: Whether it is a whole year whose weeks differ, and whether it is made from random numbers. It may be both.
    measured: bool
    random: bool
    chosen: bool

    @property
    def address(self) -> str:
        return self.table.address(self.attribute)

    @property
    def varies(self) -> bool:
        return self.chosen and (self.measured or self.random)


def inputs(instance: Instance, kinds: Collection[str]) -> list[Input]:
    """Load, sun and wind as far as the model uses them, and then the other series that span the year."""
    found = [
        Input(table, name, kind, _measured(instance, table, name), _random(instance, table, name), kind in kinds)
        for table, name, kind in _drivers(instance)
        if getattr(table, name) is not None
    ]
    measured = [each for each in found if each.measured]
    together = bool(measured) and all(each.chosen for each in measured)
    sun_moves = any(each.kind == "sun" and each.chosen for each in measured)
    known = {each.address for each in found}
    for table in instance.tables():
        for name, parameter in table.parameters().items():
            if parameter.kind != "varying" or table.address(name) in known:
                continue
            is_measured, is_random = _measured(instance, table, name), _random(instance, table, name)
            if isinstance(table, Biogas) and (is_measured or is_random):
                moves = is_measured and together
                found.append(Input(table, name, "", moves, is_random, moves or (is_random and "load" in kinds)))
            elif is_measured and name == "air_temperature_c":
                found.append(Input(table, name, "", True, False, together or sun_moves))
            elif is_measured and table is not instance.project:
                found.append(Input(table, name, "", True, False, together and name in (*_GRID_SERIES, *_PLANT_SERIES)))
    return found


def resampled(instance: Instance, kinds: Collection[str], seed: int, sample: int, block_days: int) -> Instance:
    """The site in one other year, which depends on nothing but these arguments."""
    calendar = Calendar(instance.project.year, instance.project.timestep_minutes)
    varied = [each for each in inputs(instance, kinds) if each.varies]
    own_seed = int(synthetic.random_stream(seed, f"sample {sample}").integers(2**62))
    source = blocks.source_days(calendar.days_in_year, block_days, synthetic.random_stream(own_seed, "blocks"))
    for each in varied:
        if each.measured:
            instance = _with_series(instance, each, each.attribute, _moved(instance, each, source))

    # What is drawn becomes a plain series, so that the project's own seed still makes all that was not chosen.
    site = Site(with_values(instance, instance.project, seed=own_seed), calendar)
    tables = {(type(table), table.key): table for table in site.instance.tables()}
    for each in varied:
        if each.random:
            table, name = tables[type(each.table), each.table.key], each.attribute
            plain: dict[str, Any] = {noise: 0.0 for noise in _NOISES if hasattr(table, noise)}
            if name == "ghi_kwh_per_m2_day":
                name, plain = "ghi_w_per_m2", {name: None}
            instance = _with_series(with_values(instance, table, **plain), each, name, site.profile(table, name))
    return instance


def _drivers(instance: Instance) -> Iterator[tuple[ParameterTable, str, str]]:
    for part in instance.components:
        if isinstance(part, Load | HeatLoad):
            yield part, "demand_kw", "load"
        elif isinstance(part, Deferrable):
            yield part, "energy_kwh_per_day", "load"
        elif isinstance(part, HydrogenLoad):
            yield part, "demand_kg_per_hour", "load"
    for array in instance.all(PV):
        yield array, "plane_irradiance_w_per_m2" if array.availability is None else "availability", "sun"
    if any(array.availability is None and array.plane_irradiance_w_per_m2 is None for array in instance.all(PV)):
        for name in ("ghi_kwh_per_m2_day", "ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2"):
            yield instance.project, name, "sun"
    for turbine in instance.all(Wind):
        yield turbine, "availability", "wind"
    if any(turbine.availability is None for turbine in instance.all(Wind)):
        yield instance.project, "wind_speed_m_per_s", "wind"


def _measured(instance: Instance, table: ParameterTable, attribute: str) -> bool:
    value, hours = getattr(table, attribute), Calendar(instance.project.year, 60)
    if not isinstance(value, str) or hours.slots(len(instance.series[value])) is not None:
        return False
    days = _by_day(instance, value)
    return bool((days[7:] != days[:-7]).any())


def _random(instance: Instance, table: ParameterTable, attribute: str) -> bool:
    if attribute in ("demand_kw", "feedstock_kg_per_hour"):
        return any(getattr(table, noise, 0) for noise in _NOISES)
    from_means = attribute in ("ghi_kwh_per_m2_day", "ghi_w_per_m2", "wind_speed_m_per_s")
    return from_means and synthetic.is_means(getattr(table, attribute), instance.series)


def _by_day(instance: Instance, name: str) -> np.ndarray:
    calendar = Calendar(instance.project.year, instance.project.timestep_minutes)
    return calendar.spread(instance.series[name]).reshape(calendar.days_in_year, -1)


def _moved(instance: Instance, each: Input, source: np.ndarray) -> np.ndarray:
    project, name = instance.project, getattr(each.table, each.attribute)
    values, position = instance.series[name], (project.latitude, project.longitude, project.timezone)
    if len(values) % len(source):
        values = _by_day(instance, name).ravel()
    if each.kind != "sun" or None in position:
        return blocks.moved(values, source)
    steps = Calendar(project.year, 1440 * len(source) // len(values))
    above = steps.spread(extraterrestrial_w_per_m2(*position, project.year))
    return (blocks.moved_horizontal if each.attribute in _HORIZONTAL else blocks.moved_daylight)(values, above, source)


def _with_series(instance: Instance, each: Input, attribute: str, values: np.ndarray) -> Instance:
    """Under a name of its own, as the series that it came from may also serve an input that stays."""
    name = f"{each.address}#resampled"
    return with_values(replace(instance, series={**instance.series, name: values}), each.table, **{attribute: name})
