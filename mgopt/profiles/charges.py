"""The whole tariff on the calendar, from the Grid, Tariff and Tiers sheets or from a tariff file."""

from __future__ import annotations

from calendar import month_name
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from mgopt.economics.bills import Meter, Pool, Tariff, Tier
from mgopt.errors import Problem
from mgopt.instance.grid import TierRow
from mgopt.instance.instance import Instance
from mgopt.instance.periods import covers
from mgopt.instance.rates import Band, Schedule, look_back
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.filed_tiers import filed_meter
from mgopt.profiles.netting import banked_pools, hourly_pools
from mgopt.profiles.tariff import Period, scheduled

T = TypeVar("T")


class Charges:
    """Builds the tariff of a site.

    A charge exists whenever its cell is filled, even with zero. So the model keeps its shape when a price is perturbed.
    """

    def __init__(
        self,
        instance: Instance,
        calendar: Calendar,
        periods: Sequence[Period],
        import_price: np.ndarray,
        export_price: np.ndarray,
    ) -> None:
        assert instance.grid
        self.instance, self.grid, self.rates, self.calendar = instance, instance.grid, instance.rates, calendar
        self.periods, self.import_price, self.export_price = periods, import_price, export_price
        self.month, self.when = calendar.month - 1, calendar.when(self.grid.holidays)
        self.month_steps = np.split(np.arange(calendar.steps), np.flatnonzero(np.diff(self.month)) + 1)
        self.days = np.array([calendar.times[steps[0]].days_in_month for steps in self.month_steps])

    def tariff(self) -> Tariff:
        grid, rates, months = self.grid, self.rates, len(self.month_steps)
        fixed, least = np.full(months, grid.fixed_charge_per_month), self._by_month(grid.min_charge_per_month)
        least_a_year = grid.min_charge_per_year
        ratchet = None if grid.ratchet_fraction is None else grid.ratchet_fraction * look_back(grid.ratchet_months)
        if rates:
            fixed = _first(self._by_month(rates.fixed_charge_per_month, rates.fixed_charge_per_day), fixed)
            least = _first(self._by_month(rates.min_charge_per_month, rates.min_charge_per_day), least)
            least_a_year, ratchet = _first(rates.min_charge_per_year, least_a_year), _first(rates.ratchet, ratchet)
        month_peaks = tuple(self._month_peaks())
        return Tariff(
            month=self.month,
            hours=self.calendar.weight_hours * months / 12,
            import_price=self.import_price,
            export_price=self.export_price,
            fixed_charge=fixed,
            pools=tuple(self._pools()),
            banks=self.instance.net_metering == "rolling",
            import_fee=grid.import_fee_per_kwh,
            energy_meters=tuple(meter for meter in self._energy_meters() if meter.tiers),
            month_peaks=month_peaks,
            period_peaks=tuple(self._period_peaks()),
            coincident_peaks=tuple(self._coincident_peaks()),
            ratchet=ratchet[:months, :months] if ratchet is not None and month_peaks else None,
            contract_price=grid.contract_charge_per_kw,
            contracted_kw=grid.contracted_kw,
            min_charge_by_month=least,
            min_charge_per_year=least_a_year,
        )

    def problems(self) -> list[Problem]:
        """The problems of places where one price is needed but several apply."""
        found: dict[str, Problem] = {}
        place, annual = self.instance.place(self.grid, "net_metering"), self.instance.net_metering == "annual"
        for pool in self._pools():
            for name, prices in (("import", self.import_price), ("export", self.export_price)):
                if spread := _spread(prices[pool.steps]):
                    when = "the year" if annual else month_name[pool.month + 1]
                    message = f"Energy is netted by tariff period, but in {when} the {name} price of one runs {spread}."
                    fix = "Give each price a period of its own on the Tariff sheet, or net over a shorter time."
                    found.setdefault(place, Problem(place, message, fix))
        if annual and self.grid.max_net_metering_kw is not None:
            found |= self._negative_price_problem()
        for period, month, steps in self._counted():
            for row in self._tier_rows(period, month):
                if row.import_price is not None and (spread := _spread(self.import_price[steps])):
                    place = self.instance.place(row, "import_price")
                    message = f"It replaces one price, but in {month_name[month + 1]} the import price runs {spread}."
                    fix = "Give extra_import_price instead, which adds to every price; or name a period."
                    found.setdefault(place, Problem(place, message, fix))
        return list(found.values())

    def _negative_price_problem(self) -> dict[str, Problem]:
        if self.import_price.min() >= 0 or self.tariff().min_charge_by_month is None:
            return {}
        place = self.instance.place(self.grid, "max_net_metering_kw")
        message = (
            f"Annual netting with a limit and a monthly minimum cannot bill a price of {self.import_price.min():g}."
        )
        return {place: Problem(place, message, "Clear this cell, and solve each side with a bound on the sizes.")}

    def _by_month(self, per_month: float | None, per_day: float | None = None) -> np.ndarray | None:
        return None if per_month is None and per_day is None else (per_month or 0.0) + (per_day or 0.0) * self.days

    def _split(self, steps: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        for part in np.split(steps, np.flatnonzero(np.diff(self.month[steps])) + 1):
            yield int(self.month[part[0]]), part

    def _filed_periods(self, schedule: Schedule) -> Iterator[tuple[tuple[Band, ...], np.ndarray]]:
        period = scheduled(schedule, self.when)
        return ((schedule.bands[number], np.flatnonzero(period == number)) for number in np.unique(period))

    def _pools(self) -> list[Pool]:
        rule, last = self.instance.net_metering, len(self.month_steps) - 1
        if rule == "none" or (rule == "hourly" and self.calendar.step_minutes == 60):
            return []
        filed = [steps for _, steps in self._filed_periods(self.rates.energy)] if self.rates else []
        periods = filed or [period.steps for period in self.periods]
        if rule == "annual":
            return [Pool(last, steps) for steps in periods]
        if rule == "hourly":
            return hourly_pools(periods, self.calendar)
        if rule == "rolling":
            return banked_pools(periods, self.when, min(self.grid.true_up_month - 1, last))
        return [Pool(*part) for steps in periods for part in self._split(steps)]

    def _counted(self) -> Iterator[tuple[str | None, int, np.ndarray]]:
        """Each period (None for all hours) and month that a tier may count, with its steps."""
        if self.instance.tiers:
            yield from ((None, *part) for part in enumerate(self.month_steps))
            yield from ((period.name, *part) for period in self.periods for part in self._split(period.steps))

    def _tier_rows(self, period: str | None, month: int) -> list[TierRow]:
        return [row for row in self.instance.tiers if row.period == period and month + 1 in row.months]

    def _energy_meters(self) -> Iterator[Meter]:
        for period, month, steps in self._counted():
            first = self.import_price[steps[0]]
            tiers = (
                Tier(
                    row.above_kwh,
                    row.extra_import_price or 0.0 if row.import_price is None else row.import_price - first,
                )
                for row in self._tier_rows(period, month)
                if row.above_kwh is not None
            )
            yield Meter(month, steps, tiers=tuple(sorted(tiers)))
        if self.rates and any(len(bands) > 1 for bands in self.rates.energy.bands):
            period_of = scheduled(self.rates.energy, self.when)
            for month, steps in enumerate(self.month_steps):
                yield filed_meter(self.rates.energy, month, int(self.days[month]), steps, period_of[steps])

    def _peak(self, period: str | None, month: int, steps: np.ndarray, price: float | None) -> Meter:
        first = price or 0.0
        tiers = (
            Tier(row.above_kw, (row.demand_charge_per_kw or 0.0) - first)
            for row in self._tier_rows(period, month)
            if row.above_kw is not None
        )
        return Meter(month, steps, first, tuple(sorted(tiers)))

    def _has_demand_tiers(self, period: str | None) -> bool:
        return any(row.period == period and row.above_kw is not None for row in self.instance.tiers)

    def _filed_peaks(self, schedule: Schedule) -> Iterator[Meter]:
        for (first, *others), steps in self._filed_periods(schedule):
            tiers = tuple(Tier(band.above, band.price - first.price) for band in others)
            yield from (Meter(*part, first.price, tiers) for part in self._split(steps))

    def _month_peaks(self) -> Iterator[Meter]:
        price = self.grid.demand_charge_per_kw
        if self.rates and self.rates.month_demand:
            yield from sorted(self._filed_peaks(self.rates.month_demand), key=lambda meter: meter.month)
        elif price is not None or self._has_demand_tiers(None) or (self.rates and self.rates.has_tiers_per_kw):
            yield from (self._peak(None, *part, price) for part in enumerate(self.month_steps))

    def _period_peaks(self) -> Iterator[Meter]:
        if self.rates and self.rates.period_demand:
            yield from (meter for meter in self._filed_peaks(self.rates.period_demand) if meter.price or meter.tiers)
        for period in self.periods:
            rows = [row for row in self.instance.tariff if row.period == period.name]
            charged = [row for row in rows if row.demand_charge_per_kw is not None]
            for month, steps in self._split(period.steps) if charged or self._has_demand_tiers(period.name) else ():
                price = next((row.demand_charge_per_kw for row in charged if month + 1 in row.months), None)
                meter = self._peak(period.name, month, steps, price)
                if price is not None or meter.tiers:
                    yield meter

    def _coincident_peaks(self) -> Iterator[Meter]:
        """Each is billed in the month of its last step. A calendar that is cut short takes its share of the price."""
        rows = [row for row in self.instance.tariff if row.is_coincident]
        for name, price in {row.period: row.coincident_charge_per_kw or 0.0 for row in rows}.items():
            steps = np.flatnonzero(np.any([covers(row, self.when) for row in rows if row.period == name], axis=0))
            if len(steps):
                yield Meter(int(self.month[steps[-1]]), steps, price * len(self.month_steps) / 12)


def _first(stated: T | None, otherwise: T) -> T:
    return otherwise if stated is None else stated


def _spread(prices: np.ndarray) -> str:
    """The range of some prices, in words. It is empty where they are all the same."""
    stated = prices[~np.isnan(prices)]
    varies = len(stated) and np.ptp(stated) > 1e-12 * np.abs(stated).max()
    return f"from {stated.min():g} to {stated.max():g}" if varies else ""
