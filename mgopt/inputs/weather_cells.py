"""Filling cells from weather files: the blank ones, and those that name such a file."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from mgopt.errors import InputError
from mgopt.inputs.references import References
from mgopt.inputs.series.statements import split_statements
from mgopt.inputs.tables.draft import Entry, by_name
from mgopt.inputs.tables.values import Refused
from mgopt.instance.components import PV, Renewable
from mgopt.instance.names import find
from mgopt.instance.settings import Project

_SUN = ("ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2")
_WIND = "wind_speed_m_per_s"
_ROWS = (*_SUN, "air_temperature_c", _WIND)
_IN_PLANE = "plane_irradiance_w_per_m2"
_QUANTITIES = {*_ROWS, _IN_PLANE, "pv_output", "wind_output"}
#: Between planes this close, yearly irradiance differs by about 1% at most.
_SAME_PLANE_DEG = 3.0


class WeatherFiles:
    """The weather files of one site. Call `for_project`, then `for_plant` for each array and turbine, then `finish`."""

    def __init__(self, references: References) -> None:
        self.references, self.findings = references, references.findings
        self.name = ""  # of project.weather
        self.file: Any = None
        self.timezone: float | None = None
        self.weather_year: int | None = None
        self.position: dict[str, float] = {}
        self.year_was_used = False
        self.has_sun = False

    def named_in(self, entry: Entry) -> list[str]:
        """The entry's cells that name a weather file. They are read here, since such a file has a clock of its own.

        A cell that states the clock, as in `file.csv#column [UTC]`, names a plain series instead.
        """
        names = _ROWS if entry.kind is Project else ("availability", _IN_PLANE) * issubclass(entry.kind, Renewable)
        texts = {name: entry.cells[name].value for name in names if name in entry.cells}
        return [
            name
            for name, text in texts.items()
            if isinstance(text, str)
            and not find(text, self.references.draft.series)
            and not re.search("(?i)utc|gmt|standard", split_statements(text.strip())[1])
            and self.references.files.is_weather(text.partition("#")[0].strip())
        ]

    def for_project(self, entry: Entry, values: dict[str, Any]) -> dict[str, Any]:
        """What the files imply for blank cells. The cells that name a file are added to `values`."""
        self.timezone, self.weather_year = values.get("timezone"), values.get("weather_year")
        self.position = {name: values[name] for name in ("latitude", "longitude") if name in values}
        stated, implied = set(entry.cells), {}
        if stated & {*_SUN, "ghi_kwh_per_m2_day"}:
            stated |= {*_SUN, _IN_PLANE}
            self.has_sun = True
        if "weather" in values and "weather_year" not in entry.faulty:
            self.name = values["weather"]
            self.file = self._open(entry, "weather", self.name, stated)
        sources = [self.file] if self.file else []
        wind = self.file if self.file and _WIND in self.file.columns else None
        if self.file:
            implied = {row: self._keep(self.name, self.file, row) for row in _ROWS if row in self.file.columns}
            self.has_sun |= any(row in implied for row in _SUN)
        elif "weather" in values or "weather" in entry.faulty:
            entry.faulty.update(name for name, each in by_name(Project).items() if each.group == "weather")
        for row in self.named_in(entry):
            if file := self._named(entry, row, row, values):
                sources.append(file)
                wind = file if row == _WIND else wind
        for file in [file for file in sources if file.latitude is not None][:1] or sources[:1]:
            implied |= {name: getattr(file, name) for name in ("latitude", "longitude", "timezone", "altitude_m")}
        if wind:
            implied["wind_height_m"] = wind.wind_height_m
            if values.get("wind_height_m", wind.wind_height_m) != wind.wind_height_m:
                message = f"{values['wind_height_m']:g} m is used, but the file's wind is at {wind.wind_height_m:g} m."
                self.findings.warn(entry.at("wind_height_m"), message, "Clear the cell to use the file's height.")
        return implied

    def for_plant(self, entry: Entry, values: dict[str, Any]) -> dict[str, Any]:
        """What the files imply for a PV array or a turbine: a file's own output, or its in-plane irradiance."""
        output = f"{entry.kind.sheet.lower()}_output"
        for name in self.named_in(entry):
            file = self._named(entry, name, output if name == "availability" else name, values)
            if file and name == _IN_PLANE:
                self._match_plane(entry, values, file)
        if self.file is None or {"availability", _IN_PLANE} & set(entry.cells):
            return {}
        is_pv, columns = entry.kind is PV, self.file.columns
        if output in columns and is_pv and (self.has_sun or _IN_PLANE in columns):
            choice = f"To use that and its losses, set {entry.key}.availability to this file."
            self.findings.reading(self.name, f"{entry.name} follows the irradiance, not the file's output. {choice}")
        if is_pv and self.has_sun:
            return {}
        if is_pv and _IN_PLANE in columns:
            self._match_plane(entry, values, self.file)
            self.findings.reading(self.name, f"{entry.name} is taken to lie in the file's plane.")
            return {_IN_PLANE: self._keep(self.name, self.file, _IN_PLANE)}
        described = any(entry.kind.parameters()[attribute].group == "weather" for attribute in values)
        if output in columns and not described:
            self.findings.reading(self.name, f"{entry.name} takes the file's output for each kW as its availability.")
            return {"availability": self._keep(self.name, self.file, output)}
        return {}

    def finish(self, project: Entry) -> None:
        if self.weather_year is not None and not self.year_was_used and "weather_year" not in project.faulty:
            message = f"No weather file holds the calendar year {self.weather_year}, so it would be ignored."
            self.findings.error(project.at("weather_year"), message, "Clear the cell, or name a file of that year.")

    def _open(self, entry: Entry, cell: str, name: str, unwanted: Collection[str]) -> Any:
        """The file laid on the project's year and clock, or None after reporting why not."""
        try:
            year = self.references.reader.year
            file = year and self.references.files.weather(name, year, self.timezone, self.weather_year, unwanted)
        except Refused as refusal:
            file = None
            self.findings.error(entry.at(cell), refusal.message, refusal.fix)
        except InputError as error:
            file = None
            self.findings.problems += error.problems
        self.year_was_used |= not file or file.dated == self.weather_year
        if not file:
            entry.faulty.add(cell)
            return None
        self.timezone = file.timezone  # so that later files share the first one's clock
        for sentence in file.readings:
            self.findings.reading(name, sentence)
        for repair in file.repairs:
            self.findings.warn(name, repair)
        for part in ("latitude", "longitude"):
            found = getattr(file, part)
            if found is not None and abs(self.position.setdefault(part, found) - found) > 1:
                message = f"Its {part} of {found:g} differs from the site's {self.position[part]:g}."
                self.findings.warn(name, message, f"Check project.{part}, and that the file is for this site.")
        return file

    def _named(self, entry: Entry, cell: str, quantity: str, values: dict[str, Any]) -> Any:
        """Puts a quantity of the file that a cell names in `values`, and gives the file."""
        name, _, header = (part.strip() for part in entry.cells[cell].value.partition("#"))
        needed = {quantity, *_SUN[1:]} if quantity in _SUN[1:] else {quantity}
        if (file := self._open(entry, cell, name, _QUANTITIES - needed)) is None:
            return None
        bare = split_statements(header)[0] if header.endswith(")") else header  # without a unit in the title
        if quantity not in file.columns:
            message, fix = f"{name} does not give {quantity}.", "Name it in project.weather to use what it does give."
        elif header and not any(find(each, [quantity, file.headers[quantity]]) for each in (header, bare)):
            message = f"{name} gives {quantity} in {file.headers[quantity]}, not in {header}."
            fix = "Name the file alone."
        else:
            values[cell] = self._keep(name, file, quantity)
            return file
        self.findings.error(entry.at(cell), message, fix)
        entry.faulty.add(cell)
        return None

    def _keep(self, name: str, file: Any, quantity: str) -> str:
        key = f"{name}#{quantity}"
        self.references.series[key] = np.array(file.columns[quantity], dtype=float)
        self.references.series[key].flags.writeable = False
        return key

    def _match_plane(self, entry: Entry, values: dict[str, Any], file: Any) -> None:
        """Check that a stated tilt and azimuth match the file's plane, then remove them from `values`."""
        stated = {name: values.pop(name) for name in ("tilt_deg", "azimuth_deg") if name in values}
        if not stated:
            return
        plane = "a plane that tracks the sun"
        if file.plane_deg:
            tilt, azimuth = file.plane_deg
            plane = f"a tilt of {tilt:g}° and an azimuth of {azimuth:g}°"
            angles = tilt, stated.get("tilt_deg", tilt), stated.get("azimuth_deg", azimuth) - azimuth
            its, own, turn = map(math.radians, angles)
            cosine = math.cos(its) * math.cos(own) + math.sin(its) * math.sin(own) * math.cos(turn)
            if cosine >= math.cos(math.radians(_SAME_PLANE_DEG)):
                return
        asked = " and ".join(f"{name} {value:g}" for name, value in stated.items())
        message = f"The weather file has irradiance only for {plane}, which does not suit {asked}."
        fix = "Clear tilt_deg and azimuth_deg, or download the file for this array, or with a slope of 0 for any array."
        self.findings.error(entry.at(next(iter(stated))), message, fix)
