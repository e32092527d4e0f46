"""An instance laid out on its calendar."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from mgopt.economics.capital import negative_capital_problems
from mgopt.economics.discounting import annuity_factor
from mgopt.economics.financing import after_tax_share
from mgopt.economics.horizon import OperatingYear, operating_years
from mgopt.errors import InputError
from mgopt.instance.components import Biogas, Load, Renewable
from mgopt.instance.instance import Instance
from mgopt.instance.parameters import ParameterTable, Varying
from mgopt.instance.periods import When, row_of_each_step
from mgopt.instance.settings import Project
from mgopt.profiles import synthetic, tariff
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.charges import Charges
from mgopt.profiles.outages import is_out
from mgopt.profiles.sky import extraterrestrial_w_per_m2
from mgopt.profiles.weather import Weather

T = TypeVar("T")

_DEMANDS = ("demand_kw", "demand_kg_per_hour", "energy_kwh_per_day")


@dataclass(frozen=True, eq=False)
class Site:
    """Gives every input of an instance as one value for each step. Make it with `resolve`."""

    instance: Instance
    calendar: Calendar
    #: Which project year this is. Loads have grown to it.
    year: OperatingYear = field(default_factory=OperatingYear)
    #: Futures that one design must serve, each with its weight. They take the place of this site's own operation.
    scenarios: tuple[tuple[float, Site], ...] = ()
    _remembered: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def changed(self, instance: Instance) -> Site:
        """The site of an instance that differs only in numbers, sharing what has been worked out already."""
        return replace(self, instance=instance)

    @cached_property
    def years(self) -> tuple[Site, ...]:
        """The site in each operating year that is modelled, of each scenario."""
        if not self.scenarios:
            return tuple(
                self if year == self.year else replace(self, year=year) for year in operating_years(self.instance)
            )
        whole = (1.0,) * self.instance.project.lifetime_years
        return tuple(
            replace(
                each, year=OperatingYear(each.year.number, tuple(weight * w for w in each.year.weights or whole), n)
            )
            for n, (weight, scenario) in enumerate(self.scenarios)
            for each in scenario.years
        )

    def worth(self, escalation_rate: float | None = None) -> float:
        """The present value of 1 a year in today's money, over the years that this one stands for."""
        return annuity_factor(self.instance.project, escalation_rate, self.year.weights)

    def after_tax_worth(self, kind: str, escalation_rate: float | None = None, term_years: int | None = None) -> float:
        """Like `worth`, for the owner's share of a kind of payment, which may end after `term_years`."""
        factor = annuity_factor(self.instance.project, escalation_rate, self.year.weights, term_years)
        return after_tax_share(self.instance.finance, kind) * factor

    def values(self, value: Varying | None) -> np.ndarray:
        """A varying parameter in each step; NaN where it is blank."""
        if isinstance(value, str):
            return self._remember(("series", value), lambda: self.calendar.spread(self.instance.series[value]))
        return np.full(self.calendar.steps, np.nan if value is None else float(value))

    def profile(self, table: ParameterTable, attribute: str) -> np.ndarray:
        """Like `values`, but as the model sees it: with noise, scaling and growth, or made hourly from means."""
        values = self._first_year(table, attribute)
        if attribute in _DEMANDS and self.year.number > 1:
            return values * (1 + getattr(table, "growth_rate", 0.0)) ** (self.year.number - 1)
        return values

    def _first_year(self, table: ParameterTable, attribute: str) -> np.ndarray:
        match table, attribute:
            case (Load() as part, "demand_kw") | (Biogas() as part, "feedstock_kg_per_hour"):
                return self._shaped(part, attribute)
            case Project() as project, "ghi_w_per_m2" if self._is_means(project.ghi_w_per_m2):
                return self._made_sun(project.ghi_w_per_m2, 1.0)
            case Project() as project, "ghi_w_per_m2" if project.ghi_kwh_per_m2_day is not None:
                return self._made_sun(project.ghi_kwh_per_m2_day, 1000 / 24)
            case Project() as project, "wind_speed_m_per_s" if self._is_means(project.wind_speed_m_per_s):
                return self._made_wind()
        return self.values(getattr(table, attribute))

    @cached_property
    def load_kw(self) -> np.ndarray:
        return np.sum([self.profile(load, "demand_kw") for load in self.instance.all(Load)], axis=0)

    @cached_property
    def periods(self) -> list[tariff.Period]:
        return self._remember(("periods", self._timing), lambda: tariff.periods(self.instance.tariff, self._tariff_row))

    @cached_property
    def peak(self) -> np.ndarray:
        """Whether each step lies in a peak period."""
        return np.array([*(row.peak for row in self.instance.tariff), False])[self._tariff_row]

    @property
    def grid_availability(self) -> np.ndarray:
        """Below 1 in an outage. An island has no outages."""
        grid, rows = self.instance.grid, self.instance.outages
        if grid is None:
            return self.values(1.0)
        out = self._remember(("outages", rows, grid.holidays), lambda: is_out(rows, self.calendar, grid.holidays))
        return self.values(grid.availability) * ~out

    def grid_limit_kw(self, limit_kw: float | None) -> np.ndarray:
        """A limit on import or export, in each step."""
        share = self.grid_availability
        return np.where(share > 0, np.inf if limit_kw is None else limit_kw, 0.0) * share

    def grid_prices(self, attribute: str) -> np.ndarray:
        """`import_price` or `export_price` in each step; NaN where there is none."""
        row_prices = [getattr(row, attribute) for row in self.instance.tariff]
        typed = tariff.prices(row_prices, self._tariff_row, self.values(getattr(self.instance.grid, attribute, None)))
        rates, netted = self.instance.rates, self.instance.net_metering != "none"
        return tariff.filed_prices(rates, attribute, self._when, typed, netted) if rates else typed

    @cached_property
    def charges(self) -> Charges:
        """The site's tariff. Only a site with a grid has one."""
        prices = map(self.grid_prices, ("import_price", "export_price"))
        return Charges(self.instance, self.calendar, self.periods, *prices)

    def availability(self, plant: Renewable, derive: Callable[[Weather], np.ndarray]) -> np.ndarray:
        """kW for each kW installed: as stated, or else derived from the weather."""
        if plant.availability is not None:
            return self.values(plant.availability)
        project = self.instance.project
        key = (plant.name, _weather_values(plant), _weather_values(project), project.seed)
        return self._remember(key, lambda: derive(self._weather(plant)))

    @property
    def _tariff_row(self) -> np.ndarray:
        return self._remember(("tariff", self._timing), lambda: row_of_each_step(self.instance.tariff, self._when))

    @property
    def _holidays(self) -> str | None:
        return self.instance.grid.holidays if self.instance.grid else None

    @property
    def _when(self) -> When:
        return self.calendar.when(self._holidays)

    @property
    def _timing(self) -> Hashable:
        """All that decides the tariff's periods. The baseline's may not be the design's."""
        return self._holidays, *(
            (row.period, row.peak, row.months, row.days, row.dates, row.start_hour, row.end_hour, row.is_coincident)
            for row in self.instance.tariff
        )

    def _shaped(self, part: Load | Biogas, attribute: str) -> np.ndarray:
        value, noise = getattr(part, attribute), (part.day_noise_fraction, part.step_noise_fraction)
        yearly_kwh, seed = getattr(part, "yearly_kwh", None), self.instance.project.seed
        if not any(noise) and yearly_kwh is None:
            return self.values(value)

        def work() -> np.ndarray:
            year, stated = self.calendar.whole_year, self._stated(value)
            values = year.spread(stated)
            if any(noise):  # each stated value stays the mean of its steps; a whole year keeps its monthly totals
                groups = year.slots(len(stated))
                random = synthetic.random_stream(seed, part.address(attribute))
                values = synthetic.noisy(
                    values, year.month if groups is None else groups, year.days_in_year, *noise, random
                )
            if yearly_kwh is not None:
                values = values * (yearly_kwh / (values.sum() * year.step_hours))
            return values[: self.calendar.steps]

        return self._remember((part.address(attribute), value, noise, yearly_kwh, seed), work)

    def _made_sun(self, means: Varying | None, w_per_m2: float) -> np.ndarray:
        project, year = self.instance.project, self.calendar.year
        position = project.latitude, project.longitude, project.timezone

        def work() -> np.ndarray:
            random = synthetic.random_stream(project.seed, project.address("ghi_w_per_m2"))
            above = extraterrestrial_w_per_m2(*position, year)
            return self.calendar.spread(synthetic.sun_year(self._stated(means) * w_per_m2, year, above, random))

        return self._remember(("sun", means, position, project.seed), work)

    def _made_wind(self) -> np.ndarray:
        project = self.instance.project
        means, manner = project.wind_speed_m_per_s, (project.wind_weibull_shape, project.wind_autocorrelation)

        def work() -> np.ndarray:
            random = synthetic.random_stream(project.seed, project.address("wind_speed_m_per_s"))
            monthly = np.broadcast_to(self._stated(means), 12)
            return self.calendar.spread(synthetic.wind_year(monthly, self.calendar.year, *manner, random))

        return self._remember(("wind", means, manner, project.seed), work)

    def _stated(self, value: Varying | None) -> np.ndarray:
        return self.instance.series[value] if isinstance(value, str) else np.array([value], dtype=float)

    def _is_means(self, value: Varying | None) -> bool:
        return synthetic.is_means(value, self.instance.series)

    def _weather(self, plant: Renewable) -> Weather:
        project = self.instance.project
        names = ("ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2", "air_temperature_c", "wind_speed_m_per_s")
        found = {name: self.profile(project, name) for name in names}
        found["plane_irradiance_w_per_m2"] = self.values(getattr(plant, "plane_irradiance_w_per_m2", None))
        columns = {name: values for name, values in found.items() if not np.isnan(values[0])}
        return Weather(
            calendar=self.calendar,
            latitude=project.latitude,
            longitude=project.longitude,
            timezone=project.timezone,
            altitude_m=project.altitude_m or 0.0,
            wind_height_m=project.wind_height_m,
            **columns,
        )

    def _remember(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self._remembered:
            self._remembered[key] = work()
        return self._remembered[key]


def resolve(instance: Instance, days: int | None = None) -> Site:
    if problems := negative_capital_problems(instance):
        raise InputError(problems)
    site = Site(instance, Calendar(instance.project.year, instance.project.timestep_minutes, days))
    if instance.grid and (problems := site.charges.problems()):
        raise InputError(problems)
    return site


def _weather_values(table: ParameterTable) -> tuple[Any, ...]:
    return tuple(getattr(table, name) for name, entry in table.parameters().items() if entry.group == "weather")
