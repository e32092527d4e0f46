"""Checking a raw column and turning it into an array in the parameter's unit, on the project's calendar."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from mgopt.inputs.findings import Findings
from mgopt.inputs.series.alignment import days_from, on_year
from mgopt.inputs.series.channels import Channel
from mgopt.inputs.series.clocks import standard_time
from mgopt.inputs.series.column import SHAPE_LENGTHS, Column
from mgopt.inputs.series.gaps import filled, note_silence, note_spike
from mgopt.inputs.series.labels import check_labels
from mgopt.inputs.series.meter import in_order, metered_year
from mgopt.inputs.series.number_parsing import Fault, is_gap, parse_numbers
from mgopt.inputs.series.scale import check_price, per_kw
from mgopt.inputs.series.stamps import read_stamp
from mgopt.inputs.series.statements import Statements
from mgopt.inputs.series.timeline import DAY, Notes, Timeline, read_timeline
from mgopt.inputs.series.undated import any_step, length_fault, one_year, year_of
from mgopt.inputs.series.units import converted, is_energy, unit_in
from mgopt.inputs.tables.values import Refused, check_range, hours_in, in_range, is_blank, show, takes_percent
from mgopt.instance.parameters import Parameter

#: Loggers write numbers above this for "no value".
_LARGEST = 1e30
#: For values far out of range, the unit that they are most likely in.
_LIKELY_UNITS = {"kW/kW": ("W/kWp", 1000), "fraction": ("%", 100)}


@dataclass
class SeriesReader:
    """Reads columns for one project. The year or the step is None if its own cell was invalid."""

    findings: Findings
    year: int | None
    timestep_minutes: int | None
    timezone: float | None
    currency: str = ""
    #: Each holds its column of times, so that the id in its key is never reused.
    _timelines: dict[tuple[int, str, str, bool], tuple[Column, Timeline]] = field(default_factory=dict)

    def read(
        self, name: str, channel: Channel, parameter: Parameter, address: str, stated: Statements
    ) -> np.ndarray | None:
        """The column as a read-only array, or None after reporting why not."""
        column, reading = channel.parts[0], _Reading(self, name, channel, parameter, address, stated)
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                values = reading.run()
        except Refused as refusal:
            self.findings.error(reading.place(refusal), refusal.message, refusal.fix)
            return None
        minutes = any_step(len(values))
        if minutes and self.timestep_minutes and minutes != self.timestep_minutes:
            how = "averaged" if minutes < self.timestep_minutes else "held"
            message = f"Its {minutes}-minute values are {how} over the {self.timestep_minutes}-minute steps."
            reading.notes.repairs.append(message)
        if minutes and parameter.unit == "kW" and (column.in_file or reading.is_stamped):
            note_silence(values, minutes, reading.notes)
            note_spike(values, reading.notes)
        if column.in_file or reading.is_stamped or reading.unit:
            self.findings.reading(name, " ".join(reading.notes.understood))
        for repair in reading.notes.repairs:
            self.findings.warn(f"series {name}", repair)
        values.flags.writeable = False
        return values

    def timeline(self, times: Column, stated: Statements) -> Timeline:
        key = (id(times), stated.order, stated.stamped, stated.cumulative)
        if key not in self._timelines:
            self._timelines[key] = times, read_timeline(times, stated)
        return self._timelines[key][1]


class _OutOfRange(Fault):
    """A fault of the parameter that uses the series, rather than of the series."""


class _Reading:
    """One column, read for one parameter."""

    def __init__(
        self, reader: SeriesReader, name: str, channel: Channel, parameter: Parameter, address: str, stated: Statements
    ) -> None:
        self.channel, column = channel, max(channel.parts, key=len)
        self.reader, self.name, self.column, self.stated = reader, name, column, stated
        self.parameter, self.address, self.year = parameter, address, reader.year or 2025
        self.notes = Notes(list(channel.notes.understood), list(channel.notes.repairs))
        self.unit = stated.unit or channel.unit or unit_in(column.unit) or unit_in(column.header)
        #: The positions in the column of the values being read.
        self.rows = self._unspaced_rows()
        dated = [read_stamp(time).date is not None for time in (column.times or [])[:5] if not is_blank(time)]
        self.is_stamped = any(dated) and len(self.rows) not in SHAPE_LENGTHS[:2]
        #: Whether to align the data by weekday. Weather is always aligned by date.
        self.weekdays = parameter.group != "weather" and not stated.keep_dates

    def place(self, refusal: Refused) -> str:
        fault = refusal if isinstance(refusal, Fault) else Fault("")
        row = int(self.rows[fault.position]) if fault.position < len(self.rows) else fault.position
        if fault.in_times and self.column.times:
            return self.column.times.place(fault.position if self.is_stamped else row)
        return f"{self.column.place(row)} ({self.address if isinstance(fault, _OutOfRange) else f'series {self.name}'})"

    def run(self) -> np.ndarray:
        times, stated, parameter = self.column.times, self.stated, self.parameter
        if stated.plant_kw and parameter.unit != "kW/kW":
            raise Fault("A plant's size applies only to PV or wind availability.", "Take it out of the brackets.")
        if stated.extend and (parameter.unit in ("kW/kW", "W/m2") or parameter.group == "weather"):
            raise Fault("Sun and wind follow the seasons, so they cannot be extended.", "Give a whole year.")
        if self.is_stamped and (stated.year_number or stated.step_minutes):
            fix = "Take that word out of the brackets. To choose twelve months, state a date, as in [from 2023-04-01]."
            raise Fault("A year's number and a step apply only to values with no dates.", fix)
        return self._stamped(times) if times and self.is_stamped else self._by_position()

    def _unspaced_rows(self) -> np.ndarray:
        """The rows to read. A few empty rows are skipped if the series has a valid length only without them."""
        rows = np.arange(len(self.column))
        kept = np.delete(rows, [row for row in self.column.empty_rows if row < len(rows)])
        whole, without = (len(each) in SHAPE_LENGTHS or bool(any_step(len(each))) for each in (rows, kept))
        # A year with 24 empty rows has the length of a leap year, and a double-spaced one that of half-hourly data.
        sure = (len(rows), len(kept)) == (hours_in(self.year) + 24, hours_in(self.year)) or (np.diff(kept) == 2).all()
        return kept if without and (sure or (not whole and len(rows) <= 1.17 * len(kept))) else rows

    def _numbers(self, gaps: bool) -> np.ndarray:
        """The sum of the channel's parts. Registers that take turns, as by tariff, are blank while another counts."""
        parts = np.array([self._part(part, gaps) for part in self.channel.parts])
        if multiplier := self.stated.multiplier:
            parts = parts * multiplier
            self.notes.understood.append(f"Each value is multiplied by {multiplier:g}.")
        counting = (~np.isnan(parts)).sum(axis=0)
        takes_turns = (counting > 1).sum() < 0.1 * len(counting)
        return np.where(counting > 0, np.nansum(parts, axis=0), np.nan) if takes_turns else parts.sum(axis=0)

    def _part(self, column: Column, gaps: bool) -> np.ndarray:
        count = len(column)
        raw = [column[row] if row < count else None for row in self.rows.tolist()]
        if self.unit == "%" and any(isinstance(value, str) and "%" in value for value in raw):
            self.unit = ""
        try:
            return parse_numbers(raw, takes_percent(self.parameter), self.stated, self.name, gaps)
        except Fault:
            self.column = column  # the fault's place is in this part
            raise

    def _stamped(self, times: Column) -> np.ndarray:
        column, stated, notes = self.column, self.stated, self.notes
        line = self.reader.timeline(times, stated)
        self._refuse_unstamped(times, line)
        self.rows = line.rows
        values = self._numbers(gaps=True)
        notes.understood += [f"{len(values):,} rows at {line.step}-minute steps.", *line.notes.understood]
        notes.repairs += line.notes.repairs
        if len(column) > line.rows.max() + 1:
            notes.understood.append("What follows the last stamp is not read.")
        starts, exist = standard_time(line, values, f"{times.header} {times.unit}", stated, self.reader.timezone, notes)
        if stated.cumulative:
            starts = starts + line.lag
        else:
            self._check_first_stamp(times, line, int(starts.min()))
            values = self._in_unit(values / line.shares if is_energy(self.unit) else values, line.step)
        starts, values, rows = in_order(starts[exist], values[exist], line.rows[exist], times, line.step, stated, notes)
        read_at, rows = starts[~np.isnan(values)], rows[~np.isnan(values)]

        def written(minute: int) -> str:
            before = int(np.searchsorted(read_at, minute))
            return times.written(rows[before - 1]) if before else ""

        if stated.cumulative:
            starts, values = self._differences(starts, values, line.step)
        if stated.extend and not line.has_weekdays:
            raise Fault("The dates have no year, so their weekdays are not known.", "Add the year to them.", 0, True)
        weekdays = self.weekdays and line.has_weekdays
        return metered_year(starts, values, written, line.step, self.year, weekdays, stated, notes)

    def _check_first_stamp(self, times: Column, line: Timeline, first_start: int) -> None:
        """Refuse or warn of a first stamp just after midnight, which may mark either end of its interval."""
        first, adding = f"The first stamp is {times.written(line.rows[line.minutes.argmin()])}", self.stated.adding
        if line.maybe == "start" and (first_start + line.lag) % DAY == 0:
            message = f"{first}: the end of the day's first interval, or its start in standard time."
            raise Fault(message, f"Type {adding('end')} or {adding('start')}.", line.rows[0], True)
        if line.maybe not in ("", "start") and first_start % DAY:
            fix = f"If it is the {line.maybe}, type {adding(line.maybe)}."
            self.notes.repairs.append(f"{first}, and each is taken as the start of its interval. {fix}")

    def _refuse_unstamped(self, times: Column, line: Timeline) -> None:
        """Refuse values that have no time stamp. One is allowed below the last stamp, as it may be a total."""
        last, bare = int(line.rows.max()), np.setdiff1d(np.arange(len(self.column)), line.rows).tolist()
        bare = [row for row in bare if not is_gap(self.column[row]) and (row >= len(times) or is_gap(times[row]))]
        if bare and (bare[0] < last or len(bare) > 1):
            raise Fault("This row has a value but no time.", "Give a date and a time in every row.", bare[0], True)

    def _differences(self, times: np.ndarray, totals: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
        """Convert cumulative readings to energy per step. The energy is spread evenly across missing readings."""
        times, totals = times[~np.isnan(totals)], totals[~np.isnan(totals)]
        if len(times) < 2 or not is_energy(self.unit):
            fix = f"Give a year of them, with their unit, as in {self.stated.adding('kWh')}."
            raise Fault("Cumulative readings must be of energy.", fix)
        if (falls := np.flatnonzero(np.diff(totals) < 0)).size:
            message = f"The cumulative reading falls from {show(totals[falls[0]])} to {show(totals[falls[0] + 1])}."
            raise Fault(message, "Where the meter was changed, add the old total to the later readings.")
        spans = np.diff(times)
        starts = np.arange(times[0], min(times[-1], times[0] + 10_000_000), step)
        rises = np.where(spans <= DAY, np.diff(totals) * step / spans, np.nan)
        self.notes.understood.append("The readings are cumulative, so their differences are used.")
        if (spans > step).any():
            self.notes.repairs.append("Where readings are missing, the energy between the others is spread evenly.")
        self.rows = self.rows[:1]
        return starts, self._in_unit(rises[np.searchsorted(times, starts, side="right") - 1], step)

    def _by_position(self) -> np.ndarray:
        column, stated, labelled = self.column, self.stated, self.rows
        if stated.clock not in (None, "standard") or stated.cumulative or stated.extend:
            fix = "Add a column of dates and times, or take that word out of the brackets."
            raise Fault("A clock, cumulative readings or extending need dates and times.", fix)
        values = self._numbers(gaps=column.in_file and bool(any_step(len(self.rows)) or stated.year_number))
        chosen = one_year(values, column.in_file, stated, self.notes)
        self.rows, values = self.rows[chosen], values[chosen]
        count, minutes = len(values), any_step(len(values))
        if count not in SHAPE_LENGTHS and not minutes:
            raise length_fault(values, column, self.year)
        if stated.start and not minutes:
            raise Fault("A start needs a whole year of values.", "Take that word out of the brackets.")
        if column.times:
            if len(column.times) != len(column):
                message = f"There are {len(column.times):,} time stamps for {len(column):,} values."
                raise Fault(message, "Give one for each value, or none.", 0, True)
            check_labels([column.times[row] for row in labelled[:count]], year_of(count))
        shape = f"at {minutes}-minute steps from {stated.start or '1 January'}" if minutes else "by month or hour"
        self.notes.understood.append(f"{count:,} values {shape}.")
        values = self._in_unit(values, minutes or (None if count == 12 else 60))
        if count == 48 and "weekend" not in column.header.lower():  # such a name says which is meant
            self.notes.repairs.append(
                "48 values are taken as a weekday and a weekend day, not as one day of half-hours."
            )
        if not minutes:
            return values
        values = filled(values, minutes, lambda at: (column.place(int(self.rows[at])), ""), stated, self.notes)
        days = values.reshape(-1, DAY // minutes)
        first = stated.start or date(year_of(count), 1, 1)
        if len(days) > days_from(first):
            raise Fault(f"There are 366 days, but the twelve months from {first} have 365.", "Check the first date.")
        return on_year(days, first, self.year, self.weekdays and stated.start is not None, self.notes)

    def _in_unit(self, values: np.ndarray, minutes: int | None) -> np.ndarray:
        parameter, stated, unit = self.parameter, self.stated, self.unit
        result = converted(values, unit, parameter, minutes, self.year) if unit else None
        if (
            result is None
            and unit
            and (stated.unit or (parameter.unit == "kW" and ("va" in unit.lower() or unit.lower() == "amps")))
        ):
            fix = "Name another column, or state a unit that fits."
            if parameter.unit == "kW":
                fix = f"Name another column or, to take the values as they are, type {stated.adding('kW')}."
            raise Fault(f"The values are in {unit}, which cannot be turned into {parameter.unit}.", fix)
        if result is None:
            result, self.unit = values, ""
            self.notes.understood.append(
                f"With no unit{' that fits' * bool(unit)}, the values are taken as {parameter.unit}."
            )
            if unit:
                self.notes.repairs.append(f"Its header says {unit}, but the values are taken as {parameter.unit}.")
            elif parameter.unit == "kW" and self.column.in_file and minutes and minutes < 60:
                self.notes.repairs.append(
                    f"No unit is stated, so the values are taken as kW. Type {stated.adding('kW')} to confirm, "
                    f"or {stated.adding('kWh')} if each is the energy of {minutes} minutes."
                )
        else:
            change = "" if np.array_equal(result, values, equal_nan=True) else f", and are turned into {parameter.unit}"
            self.notes.understood.append(f"The values are in {unit}{' per step' * is_energy(unit)}{change}.")
        if parameter.unit == "kW/kW":
            result = per_kw(result, self.unit, self.channel.plant_kw, self.column.in_file, stated, self.notes)
        if parameter.unit == "money/kWh" and not self.unit and (self.column.in_file or self.is_stamped):
            check_price(result, self.column.header, self.reader.currency, stated, self.notes)
        if parameter.unit == "kW" and (self.column.in_file or is_energy(self.unit)) and not stated.cumulative:
            self._refuse_register(values)
        self._check_range(result)
        return result

    def _refuse_register(self, values: np.ndarray) -> None:
        rises = np.diff(values[~np.isnan(values)])
        enough = len(rises) > (100 if self.stated.extend else 8000)
        if enough and (rises < 0).sum() <= 2 and (rises > 0).mean() > 0.3 and np.ptp(rises) > 1e-6:
            fix = f"If they are, type {self.stated.adding('cumulative')}."
            raise Fault("The values only rise, like the readings of a meter's register.", fix)

    def _check_range(self, values: np.ndarray) -> None:
        parameter = self.parameter
        outside = np.flatnonzero((~in_range(values, parameter) | (np.abs(values) > _LARGEST)) & ~np.isnan(values))
        if not outside.size:
            return
        try:
            check_range(float(values[outside[0]]), parameter)
            raise Refused("The number is too large.", "Check the unit.")
        except Refused as refusal:
            count = f" Series {self.name} has {len(outside):,} such values." if len(outside) > 1 else ""
            fix = "Correct them, or leave them blank if they mark gaps." if self.column.in_file else refusal.fix
            likely, factor = _LIKELY_UNITS.get(parameter.unit, ("", 1))
            if (
                self.stated.reference
                and likely
                and len(outside) > 1
                and in_range(np.nanmax(values) / factor, parameter)
            ):
                fix = f"If the values are in {likely}, type {self.stated.adding(likely)}."
                if likely != "%" and np.nanmax(values) <= 100:
                    fix = f"For percentages, type {self.stated.adding('%')}."
            if parameter.unit == "°C" and self.stated.reference and not self.unit and len(outside) > 1:
                for unit, low, high in (("°F", -90, 135), ("kelvin", 180, 335)):
                    if low <= np.nanmin(values) and np.nanmax(values) <= high:
                        fix = f"If the values are in {unit}, type {self.stated.adding(unit)}."
            if parameter.unit == "kW/kW" and self.stated.reference and np.nanmax(values) > parameter.high:
                fix += f" For a whole plant's output, state its size, as in {self.stated.adding('of 5 kW')}."
            if parameter.unit == "kW" and self.column.in_file and len(outside) > 24 and values[outside[0]] < 0:
                fix = "If they are exports, the meter shows the load less generation. Name a column of consumption."
            raise _OutOfRange(refusal.message + count, fix, outside[0] if len(self.rows) > 1 else 0) from None
