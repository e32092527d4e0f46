"""The data files that an instance names, each read once."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mgopt.inputs.disk import read_bytes, require_file
from mgopt.inputs.findings import Findings
from mgopt.inputs.series.formats import read_tables
from mgopt.inputs.series.table import Table
from mgopt.inputs.tariffs.urdb import read_urdb
from mgopt.inputs.weather import Records, WeatherFile, is_weather, lay_out, open_weather
from mgopt.instance.rates import Rates


@dataclass
class DataFolder:
    """Files relative to `folder`. What was read is kept, so that a derived instance needs no file."""

    folder: Path
    tables: dict[Path, Mapping[str, Table]] = field(default_factory=dict)
    weathers: dict[Path, Records] = field(default_factory=dict)
    tariffs: dict[Path, bytes] = field(default_factory=dict)

    def copy(self) -> DataFolder:
        return DataFolder(self.folder, dict(self.tables), dict(self.weathers), dict(self.tariffs))

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys([*self.tables, *self.weathers, *self.tariffs]))

    def _path(self, name: str) -> Path:
        return self.folder / name.replace("\\", "/")  # workbooks travel between Windows and other systems

    def sheets(self, name: str) -> Mapping[str, Table]:
        path = self._path(name)
        if path not in self.tables:
            self.tables[path] = read_tables(read_bytes(path), name)
        return self.tables[path]

    def tariff(self, name: str, step_minutes: int | None, findings: Findings) -> Rates:
        path = self._path(name)
        if path not in self.tariffs:
            self.tariffs[path] = read_bytes(path)
        return read_urdb(self.tariffs[path], name, step_minutes, findings)

    def is_weather(self, name: str) -> bool:
        path = self._path(name)
        return path in self.weathers or (path not in self.tables and is_weather(path))

    def weather(
        self, name: str, year: int, timezone: float | None, weather_year: int | None, unwanted: Collection[str]
    ) -> WeatherFile:
        path = self._path(name)
        if path not in self.weathers:
            require_file(path)
            self.weathers[path] = open_weather(path, name)
        return lay_out(self.weathers[path], name, year, timezone, weather_year, unwanted)
