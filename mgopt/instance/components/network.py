"""The sheet of lines between electric buses."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from mgopt.instance.components.base import Sized
from mgopt.instance.parameters import REQUIRED, declare


@dataclass(frozen=True, kw_only=True)
class Line(Sized):
    """Joins two electric buses. Its size is the most power that is sent, in either direction."""

    sheet: ClassVar[str] = "Line"

    from_bus: str = declare("bus", "The bus at one end. Power may flow either way.", default=REQUIRED)
    to_bus: str = declare("bus", "The bus at the other end.", default=REQUIRED)
    efficiency: float = declare(
        "number", "The share of the power sent that arrives.", "fraction", REQUIRED, above_low=True
    )
