"""The base classes of components, and helpers that declare the parameters that several sheets share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from mgopt.instance import finance
from mgopt.instance.buses import AC
from mgopt.instance.parameters import ParameterTable, declare
from mgopt.instance.settings import priority_weight

#: Sizes that differ by less than this share are the same.
_SAME_SIZE = 1e-5
#: Every component class by its sheet, in the order of the workbook.
COMPONENT_SHEETS: dict[str, type[Component]] = {}


@dataclass(frozen=True, kw_only=True)
class Component(ParameterTable):
    name: str

    def __init_subclass__(cls) -> None:
        if "sheet" in vars(cls):
            COMPONENT_SHEETS[cls.sheet] = cls

    @property
    def key(self) -> str:
        return self.name

    @property
    def gives_heat(self) -> bool:
        """Whether it supplies the heat bus. The input checks ask this before any model is written."""
        return False


def noise(span: str) -> Any:
    return declare(
        "number", f"Random change from {span} to {span}, as a standard deviation. Means are kept.", "fraction", 0.0
    )


def on_bus() -> Any:
    return declare(
        "bus", "The bus that it is on: ac, dc behind a Converter, or any name that a Line reaches.", default=AC
    )


def operating_reserve(of: str) -> Any:
    meaning = f"Spare running capacity to hold in every step, as a share of {of}."
    return declare("number", meaning, "fraction", blank="none", tightens=+1)


def ageing(name: str, meaning: str) -> Any:
    return declare("number", f"{meaning} A replacement starts afresh.", "fraction/year", 0.0, name=name, high=0.3)


def _size(name: str, meaning: str, default: float | None = None, **details: Any) -> Any:
    return declare("number", meaning, "{u}", default, name=name, low=0, group="size", **details)


def cost(meaning: str, unit: str, default: float | None, **details: Any) -> Any:
    return declare("number", meaning, unit, default, low=0, group="cost", **details)


def incentive(meaning: str, unit: str, default: float | None = 0.0, **details: Any) -> Any:
    return declare("number", meaning, unit, default, low=0, group="finance", **details)


@dataclass(frozen=True, kw_only=True)
class Sized(Component):
    """A component that is bought by size."""

    size_unit: ClassVar[str] = "kW"

    enabled: bool = declare("flag", "No leaves the component out.", default=True)
    size: float | None = _size("size_{u}", "Fixes the size, existing plant included.", blank="chosen")
    min_size: float = _size("min_size_{u}", "The smallest size allowed.", 0.0, tightens=+1)
    max_size: float | None = _size("max_size_{u}", "The largest size allowed.", blank="none", tightens=-1)
    existing: float = _size("existing_{u}", "Plant already there. It pays O&M but no first purchase.", 0.0)
    existing_remaining_years: float | None = declare(
        "number", "When existing plant is replaced.", "years", blank="the project's life", low=0, group="size"
    )
    unit_size: float | None = _size(
        "unit_size_{u}", "New plant comes in whole units.", blank="any size", above_low=True
    )
    size_options: tuple[float, ...] | None = declare(
        "sizes",
        "The sizes on sale, with semicolons between them. One of them is bought, or none.",
        "{u}",
        blank="any size",
        name="size_options_{u}",
        low=0,
        group="size",
        heading="Size and space",
    )
    reserve_margin_fraction: float = declare(
        "number", "Spare plant, bought but not run: size / (1 + margin) works.", "fraction", 0.0, high=5, group="size"
    )
    area_m2_per_size: float = declare(
        "number", "The area that it takes.", "m2/{u}", 0.0, name="area_m2_per_{u}", low=0, group="size"
    )
    capex_per_size: float | None = cost(
        "The installed price.", "money/{u}", None, name="capex_per_{u}", blank="give capex_curve"
    )
    capex_curve: str | None = declare(
        "reference",
        "Total installed cost by size, in place of one price.",
        blank="none",
        refers_to="Curves",
        group="cost",
    )
    replacement_fraction: float = cost("The price of a replacement, as a share of the first.", "fraction", 1.0, high=5)
    om_per_size_year: float = cost("Fixed operation and maintenance.", "money/{u}/year", 0.0, name="om_per_{u}_year")
    insurance_fraction_per_year: float = cost("Insurance, as a share of the installed price.", "fraction/year", 0.0)
    lifetime_years: float | None = declare(
        "number", "The years between replacements.", "years", blank="the project's life", low=0.1, group="cost"
    )
    subsidy_fraction: float = cost("The share of the first purchase that a cash grant pays.", "fraction", 0.0)
    capex_change_rate: float = declare(
        "number",
        "The yearly change in its price beyond inflation, for replacements and later purchases. Negative is a fall.",
        "fraction/year",
        0.0,
        low=-0.5,
        high=0.5,
        group="cost",
    )
    later_purchases: bool = declare(
        "flag", "Whether more may be bought in the project's investment_years.", default=True
    )
    priority_weight: float = priority_weight()
    rebate_per_size: float = incentive(
        "The rebate on new plant that is bought at the start.", "money/{u}", name="rebate_per_{u}"
    )
    max_rebate: float | None = incentive("The cap on the rebate.", "money", None, blank="no limit")
    tax_credit_fraction: float = incentive(
        "The investment tax credit, as a share of the price after subsidy and rebate. It comes a year later.",
        "fraction",
    )
    tax_credit_basis_reduction_fraction: float = incentive(
        "The share of the tax credit that comes off the depreciable basis.", "fraction", 0.5
    )
    depreciation: str = finance.depreciation("its price")
    depreciation_years: int | None = finance.depreciation_years()
    depreciation_rate: float | None = finance.depreciation_rate()
    bonus_depreciation_fraction: float = incentive(
        "The bonus depreciation: the share of the basis that is deducted in the first year.", "fraction"
    )

    @property
    def in_one_purchase(self) -> bool:
        """Whether it is of a kind that cannot be added to later."""
        return False

    @property
    def smallest_purchase(self) -> float:
        """The least that can be bought, other than nothing. It is 0 where any size is on sale."""
        return self.size_options[0] if self.size_options else self.unit_size or 0.0

    @property
    def least_working_size(self) -> float:
        """The size that works, before any ageing, in the smallest design that is allowed."""
        least = self.existing + self.nearest_purchase(max(self.min_size - self.existing, 0.0), round_up=True)
        return (least if self.size is None else self.size) / (1 + self.reserve_margin_fraction)

    def nearest_purchase(self, new: float, *, round_up: bool = False) -> float:
        """The amount on sale that is nearest to `new`, which may be 0. Nothing rounds up beyond the end of a list."""
        if self.size_options:
            sizes = [size for size in (0.0, *self.size_options) if not round_up or size >= new * (1 - _SAME_SIZE)]
            return min(sizes, key=lambda size: abs(size - new), default=self.size_options[-1])
        if self.unit_size:
            units = new / self.unit_size
            return self.unit_size * (math.ceil(units - _SAME_SIZE) if round_up else round(units))
        return new
