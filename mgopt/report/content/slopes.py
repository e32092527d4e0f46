"""A row of the sensitivities, as marginal rates that a reader can follow."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import pandas as pd

from mgopt.explain.steps import UNMET, marginal_rate
from mgopt.report.content.fuels import with_fuel_unit
from mgopt.report.content.names import name_for, title_for
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, exact, rounded, unit_label
from mgopt.report.table import Cell
from mgopt.results.result import Result

DOUBT = "Solving again did not confirm this rate."
#: Rates up and down that differ by less than this share are told as one.
_KINK = 0.03
_SINGULAR = {"years": "year", "hours": "hour", "degrees": "degree", "cycles": "cycle", "": "unit"}


@dataclass(frozen=True)
class Slope:
    address: str
    meaning: str
    value: float
    percent: bool
    unit: str  # what follows the number, or its per cent sign
    currency: str
    #: The change that the rates are for, such as "point" or "0.01 USD/kWh".
    per: str
    #: NPC for each `per` that the value rises, above it and below it. NaN: not known. Infinite: no design is left.
    up: float
    down: float
    #: The side that tightens a limit or raises an input, and on which `lcoe` is taken.
    ahead: int
    lcoe: float
    proven: tuple[float, float]
    #: Whether the rates hold only while the integer choices stay as they are.
    lumpy: bool = False
    doubted: bool = False
    #: The side on which the cost jumps and so has no rate, or 0.
    jumps: int = 0

    @property
    def name(self) -> str:
        return name_for(self.address)

    @property
    def title(self) -> str:
        return title_for(self.address)

    @property
    def setting(self) -> str:
        return "varies" if math.isnan(self.value) else self.with_unit(self.number(self.value))

    @property
    def kinked(self) -> bool:
        """Whether the two sides differ enough to tell."""
        known = not (math.isnan(self.up) or math.isnan(self.down))
        return known and not math.isclose(self.up, self.down, rel_tol=_KINK, abs_tol=NEGLIGIBLE)

    @property
    def ends(self) -> tuple[Number, Number] | None:
        """The proven range, to enough decimals to tell its ends apart. None where it is unknown or has no width."""
        low, high = self.proven
        if not high - low > NEGLIGIBLE * max(abs(self.value), 0.01):
            return None
        first, last = self._end(low), self._end(high)
        return None if math.isfinite(high - low) and str(first) == str(last) else (first, last)

    @property
    def range_cells(self) -> list[Cell]:
        return ["no end" if end.value in (-math.inf, math.inf) else end for end in self.ends or [Number(None)] * 2]

    @property
    def range_words(self) -> str:
        """Such as "from 69.99% to 70.01%". Empty where no range is known."""
        if not self.ends:
            return "" if math.isnan(self.proven[0]) else "only for a very small change"
        (first, last), (has_first, has_last) = self.ends, map(math.isfinite, self.proven)
        if has_first:
            span = f"from {first} to {last}" if has_last else f"from {first} up"
        else:
            span = f"up to {last}" if has_last else "at any value"
        return span

    def number(self, value: float) -> Number:
        return exact(value, percent=self.percent)

    def with_unit(self, number: Number) -> str:
        return f"{number} {self.unit}".strip()

    def rate(self, side: int) -> float:
        return self.up if side > 0 else self.down

    def _end(self, end: float) -> Number:
        if math.isinf(end):
            return Number(end)
        if abs(end) < NEGLIGIBLE * abs(self.value):  # the rounding of a range that ends at zero
            return Number(0.0, percent=self.percent)
        scale, width = 100 if self.percent else 1, self.proven[1] - self.proven[0]
        places = max(decimals_for([scale * width], digits=2), decimals_for([scale * end], digits=4))
        return Number(end, exact(round(scale * end, places), digits=12).decimals, self.percent)


def rate_cell(rate: float) -> Cell:
    """A rate that is not known is never shown as a number."""
    return "unknown" if math.isnan(rate) else "no design" if math.isinf(rate) else rounded(rate)


def slope_of(address: str, row: pd.Series, currency: str, load_kwh: float) -> Slope:
    """From a row of the sensitivities. `load_kwh` is the site's yearly load."""
    percent = row["unit"].startswith("fraction")
    unit = row["unit"].removeprefix("fraction").replace("/", "per ") if percent else row["unit"]
    per, per_words = _unit_of_change(row["value"], unit_label(unit, currency), percent)
    if address == UNMET and not row["value"] and load_kwh:
        # The rate is that of the dearest kWh of the year. A whole point at that rate could exceed the project's cost.
        per, per_words = 1 / load_kwh, "kWh a year"
    return Slope(
        address=address,
        meaning=row["meaning"],
        value=row["value"],
        percent=percent,
        unit=unit_label(unit, currency),
        currency=currency,
        per=per_words,
        up=per * marginal_rate(row, 1),
        down=per * marginal_rate(row, -1),
        ahead=int(row["tightens"]) or 1,
        lcoe=per * row["lcoe_per_unit"],
        proven=(row["valid_from"], row["valid_to"]),
        lumpy=bool(row["choices_held"]),
        jumps=int(row["jumps"]),
    )


def _unit_of_change(value: float, unit: str, percent: bool) -> tuple[float, str]:
    """One unit or one percentage point, or a power of ten below that where the value itself is smaller."""
    whole, name = (0.01, "point") if percent else (1.0, _SINGULAR.get(unit, unit))
    if not 0 < abs(value) < whole:
        return whole, name
    part = 10.0 ** math.floor(math.log10(abs(value) / whole) + 1e-9)
    return whole * part, f"{exact(part)} {name}"


def slopes(result: Result, table: pd.DataFrame) -> list[Slope]:
    """One for each row of a part of `result.sensitivities`, with what the rest of the result says of it."""
    checks, currency = result.verification, result.instance.project.currency
    doubted = set() if checks is None else set(checks.index[~checks["confirmed"].astype(bool)])
    found = []
    for address, row in table.iterrows():
        own = row.copy()
        own["unit"] = with_fuel_unit(row["unit"], result.instance, str(address).rpartition(".")[0])
        slope = slope_of(str(address), own, currency, result.energy_kwh["load"])
        found.append(replace(slope, doubted=address in doubted))
    return found
