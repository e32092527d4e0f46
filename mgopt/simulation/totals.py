"""The site's totals in each step, under the names that the ledger gives them, each worked out when first read."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, reduce

import numpy as np

from mgopt.accounting.accounts import year_ledger
from mgopt.instance.buses import AC, HEAT, HYDROGEN
from mgopt.instance.components import Generator
from mgopt.instance.metering import is_gross
from mgopt.model.ledger import Ledger
from mgopt.model.reserve import shortfalls_kw
from mgopt.model.unit_commitment import working_unit_kw
from mgopt.simulation import records
from mgopt.simulation.columns import dispatch_columns
from mgopt.simulation.operation import Operator
from mgopt.simulation.packing import bus_key, link_key

Terms = Iterator[np.ndarray]
#: Hydro, hydrogen and heat count in these by the ledger's own rules, so at a site with those they come from a ledger.
_FROM_LEDGER = ("curtailed", "storage_loss", "renewable_available", "converted")


class Totals(dict[str, np.ndarray]):
    """Each total is the sum of what the method of its name yields."""

    def __init__(self, year: Operator) -> None:
        self._year, self._out = year, year.plant.out

    def __missing__(self, name: str) -> np.ndarray:
        year = self._year
        booked = name in _FROM_LEDGER and (year.turbines or year.makers or year.reservoirs or name == "converted")
        terms = [self._ledger.kw[name]] if booked else list(getattr(self, f"_{name}")())
        self[name] = reduce(np.add, terms) if terms else np.zeros(self._out.shape[1])
        return self[name]

    @cached_property
    def _ledger(self) -> Ledger:
        year = self._year
        return year_ledger(year.site, year.sizes, dispatch_columns(year), year.starts)

    def _load(self) -> Terms:
        yield self._year.site.load_kw
        for tank in self._year.tanks:
            yield self._year.row(tank.name, records.SERVED) + self._year.row(tank.name, records.UNMET)

    def _unmet(self) -> Terms:
        yield from (self._year.row(load.name) for load in self._year.loads)
        yield from (self._year.row(tank.name, records.UNMET) for tank in self._year.tanks)

    def _excused(self) -> Terms:
        for load in self._year.loads:
            if load.critical_fraction is not None:
                technology = self._year.technologies[load.name]
                yield technology.excused * np.minimum(self._year.row(load.name), technology.sheddable_kw)

    def _critical_unmet(self) -> Terms:
        for load in self._year.loads:
            yield np.maximum(self._year.row(load.name) - self._year.technologies[load.name].sheddable_kw, 0.0)

    @cached_property
    def _gross_columns(self) -> dict[str, np.ndarray]:
        """Under gross metering, the meters read more than the kernel's flows."""
        return dispatch_columns(self._year) if is_gross(self._year.site.instance) else {}

    def _import(self) -> Terms:
        if self._year.site.instance.grid:
            yield self._gross_columns.get("grid.import_kw", self._year.row("grid"))

    def _export(self) -> Terms:
        yield self._gross_columns.get("grid.export_kw", self._out[records.EXPORT_KW])

    def _curtailed(self) -> Terms:
        yield from (self._year.row(bus_key(bus)) for bus in self._year.buses)
        yield from (self._year.row(engine.name, records.SPILLED) for engine in self._year.engines)

    def _storage_loss(self) -> Terms:
        year = self._year
        for battery in year.batteries:
            name = battery.name
            gain_kwh = np.diff(year.row(name, records.LEVEL), prepend=year.starts[f"{name}.level_kwh"])
            yield year.row(name, records.CHARGE) - year.row(name, records.DISCHARGE)
            yield -gain_kwh / year.site.calendar.step_hours

    def _converter_loss(self) -> Terms:
        yield from ((1 / link.efficiency - 1) * self._year.row(link_key(part, link)) for part, link in self._year.links)

    def _renewable_available(self) -> Terms:
        year = self._year
        yield from (year.working[plant.name] * year.plant.given[row] for plant, row in self._availability_rows())
        yield from (year.row(engine.name, records.OUTPUT) for engine in year.engines)
        yield -self["nonrenewable"]

    def _availability_rows(self) -> zip:
        return zip(self._year.renewables, self._year.plant.renewables["series"], strict=True)

    def _nonrenewable(self) -> Terms:
        for engine in self._year.engines:
            if not self._year.technologies[engine.name].fuel.renewable:
                yield self._year.row(engine.name, records.OUTPUT) * (1 - self._gas_share(engine))

    def _gas_share(self, engine: Generator) -> np.ndarray | float:
        if not (engine.biogas and engine.biogas_substitution_ratio):
            return 0.0
        output_kw, running_kw, _, gas = (self._year.row(engine.name, offset) for offset in range(4))
        fuel = engine.fuel_per_kwh * output_kw + engine.fuel_per_kw_hour * running_kw
        return np.divide(gas / engine.biogas_substitution_ratio, fuel, out=np.zeros(len(fuel)), where=fuel > 0)

    def _reserve_short(self) -> Terms:
        yield self._out[records.RESERVE_SHORT_KW]

    def _heat_short(self) -> Terms:
        yield self._year.row(bus_key(HEAT))

    def _hydrogen_short(self) -> Terms:
        yield self._year.row(bus_key(HYDROGEN))

    def _unit_loss_short(self) -> Terms:
        year, limits = self._year, self._year.site.instance.constraints
        if year.meshed or any(engine.bus != AC for engine in year.engines):
            yield shortfalls_kw(self._ledger)[1]
            return
        served_kw = reduce(np.subtract, (year.row(load.name) for load in year.loads), year.site.load_kw)
        short_kw = (limits.min_unit_loss_cover_fraction or 0.0) * year.plant.rule["sent_out"][0] * served_kw
        if limits.unit_loss_cover_by == "all":
            short_kw = short_kw - self._out[records.FIRM_KW]
        units_kw = []
        for engine in year.engines:
            rating, size = year.technologies[engine.name].rating, year.working[engine.name]
            short_kw = short_kw - rating * size
            units_kw.append(rating * min(working_unit_kw(engine) or size, size))
        if units_kw:
            yield np.maximum(short_kw + reduce(np.maximum, units_kw), 0.0)
