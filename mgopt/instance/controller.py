"""The schema of the Controller sheet: the settings of the rules that `simulate`, `search` and `--replay` run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from mgopt.instance.parameters import ParameterTable, declare

#: The strategies that know only the present step.
RULES = ("load-following", "cycle-charging", "peak-reserve", "combined-dispatch")
STRATEGIES = (*RULES, "predictive")


@dataclass(frozen=True, kw_only=True)
class Controller(ParameterTable):
    sheet: ClassVar[str] = "Controller"

    generator_order: str = declare(
        "text",
        "Under a rule: the order of generators, fuel cells and the grid, as in: small, grid, large.",
        default="",
        blank="the grid, then the cheapest",
    )
    batteries_last: bool = declare(
        "flag", "Under load-following: batteries give only what the grid and generators cannot.", default=False
    )
    set_point_soc_fraction: float = declare(
        "number", "Under cycle-charging: a generator stays on until the batteries reach this level.", "fraction", 0.8
    )
    held_soc_fraction: float = declare(
        "number",
        "The level that batteries keep: under peak-reserve for the peak periods, and under predictive for outages.",
        "fraction",
        0.8,
    )
    forecast_hours: float = declare(
        "number", "Under predictive: how far ahead each plan looks.", "hours", 48.0, low=1, high=336
    )
    replan_hours: float = declare(
        "number", "Under predictive: the time from one plan to the next.", "hours", 24.0, low=1, high=336
    )
    load_forecast_error_fraction: float = declare(
        "number",
        "Under predictive: the standard deviation of the error in the load forecast. The default is assumed.",
        "fraction",
        0.1,
    )
    renewable_forecast_error_fraction: float = declare(
        "number",
        "Under predictive: the same for the forecast of sun, wind and water. The default is assumed.",
        "fraction",
        0.2,
    )
