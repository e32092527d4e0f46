"""How far sizes and cost move when a real year of weather is replaced by its monthly means.

    python benchmarks/little_data.py [--seeds 5] [WEATHER_FILE_OR_FOLDER ...]

It prints the tables of docs/guide/little-data.md. With no file it takes the two TMY3 years that ship with pvlib.
"""

from __future__ import annotations

import argparse
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from cases import availability

import mgopt
from mgopt.inputs.weather import read_weather
from mgopt.inputs.workbook.starter import starter_tables
from mgopt.instance.components import Renewable
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.site import resolve
from mgopt.profiles.synthetic import means_by

_SIZES = ("pv", "wind", "battery", "genset")
_COLUMNS = ("PV kWh/kW", "wind kWh/kW", "PV kW", "wind kW", "battery kWh", "diesel kW", "NPC")
_DIFFUSE = ("dni_w_per_m2", "dhi_w_per_m2")


def measure(weather: dict[str, Any]) -> np.ndarray:
    """The `_COLUMNS` of the site of `mgopt new`, as an island under that weather."""
    tables = starter_tables()
    tables["project"] = {"lifetime_years": 25, "discount_rate": 0.07, "inflation_rate": 0.02} | weather
    instance = mgopt.load(tables, overrides={"grid.enabled": False})
    result = mgopt.solve(instance)
    yields = [availability(resolve(instance), instance.named(Renewable, name)).sum() for name in _SIZES[:2]]
    return np.array([*yields, *(result.sizes[name] for name in _SIZES), result.npc])


def reduced(path: Path) -> dict[str, Any]:
    file, year = read_weather(path, 2025), Calendar(2025, 60)
    site = {name: getattr(file, name) for name in ("latitude", "longitude", "timezone", "wind_height_m")}
    columns = {name: year.spread(values) for name, values in file.columns.items() if name not in _DIFFUSE}
    return site | {name: means_by(year.month - 1, values) for name, values in columns.items()}


def change(made: np.ndarray, real: float) -> str:
    if real < 0.5:
        return f"{made.mean():,.0f}"
    moves = 100 * (made / real - 1)
    return f"{moves.mean():+.1f}% ({moves.min():+.0f} to {moves.max():+.0f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("files", nargs="*", type=Path)
    options = parser.parse_args()
    shipped = [Path(str(files("pvlib") / "data" / name)) for name in ("703165TY.csv", "723170TYA.CSV")]
    print("| file | weather |", " | ".join(_COLUMNS), "|\n" + "|---" * (len(_COLUMNS) + 2) + "|")
    own = [file for path in options.files for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    for path in own or shipped:
        real, means = measure({"weather": str(path)}), reduced(path)
        made = np.array([measure(means | {"seed": seed}) for seed in range(options.seeds)])
        print(f"| {path.stem} | real |", " | ".join(f"{value:,.0f}" for value in real), "|")
        print("| | from means |", " | ".join(map(change, made.T, real)), "|", flush=True)


if __name__ == "__main__":
    main()
