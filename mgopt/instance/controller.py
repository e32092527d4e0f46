"""The schema of the Controller sheet: the settings of the rules that `simulate`, `search` and `--replay` run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from mgopt.instance.parameters import ParameterTable, declare

STRATEGIES = ("load-following", "cycle-charging", "peak-reserve")


@dataclass(frozen=True, kw_only=True)
class Controller(ParameterTable):
    sheet: ClassVar[str] = "Controller"

    generator_order: str = declare(
        "text",
        "Under a rule: the order in which generators and the grid are called on, as in: small, grid, large.",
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
        "number", "Under peak-reserve: the level that batteries keep for the peak periods.", "fraction", 0.8
    )
