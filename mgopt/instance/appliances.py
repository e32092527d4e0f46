"""The schema of the Appliances sheet, from which a load is built where there is no meter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from mgopt.instance.grid import Row
from mgopt.instance.parameters import REQUIRED, declare


@dataclass(frozen=True, kw_only=True)
class ApplianceRow(Row):
    """One kind of appliance in one class of customer, with one window of use."""

    sheet: ClassVar[str] = "Appliances"
    named_by: ClassVar[str] = "customer_class"

    customer_class: str = declare("text", "Such as household or shop. Rows may share one.", default=REQUIRED)
    customers: int | None = declare(
        "integer", "How many are in the class.", blank="as in the class's other rows", low=0, high=1_000_000
    )
    appliance: str = declare("text", "Its name. Give a row for each window of use.", default=REQUIRED)
    count_per_customer: float = declare(
        "number", "How many each customer has. 0.4 means that 40% have one.", "", 1.0, low=0, high=100_000
    )
    power_w: float = declare("number", "What one draws while it is on.", "W", REQUIRED, low=0, high=1e8)
    start_hour: float = declare("hour", "When the window of use starts.", "hour", 0.0, low=0, high=24)
    end_hour: float = declare("hour", "When it ends. It may wrap midnight.", "hour", 24.0, low=0, high=24)
    hours_per_day: float | None = declare(
        "hour", "How long each is used, within the window.", "hours", blank="the whole window", low=0, high=24
    )
    duty_fraction: float = declare(
        "number", "The share of that time for which it is on, as under a thermostat.", "fraction", 1.0
    )
    days: str = declare(
        "choice",
        "The days on which it is used.",
        default="all",
        choices=("all", "weekday", "weekend", "saturday", "sunday"),
    )
    months: tuple[int, ...] = declare("months", "Such as 6-9, Nov-Feb or 1,2,12.", default=tuple(range(1, 13)))

    @property
    def key(self) -> str:
        return f"{super().key}.{self.appliance}"

    @property
    def window_hours(self) -> float:
        return self.end_hour - self.start_hour + 24 * (self.end_hour < self.start_hour)
