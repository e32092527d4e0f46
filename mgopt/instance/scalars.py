"""The single numbers of an instance, and copies of it with one of them changed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mgopt.instance.appliances import ApplianceRow
from mgopt.instance.components import Sized
from mgopt.instance.grid_extension import LINE, forced, is_open
from mgopt.instance.instance import Instance
from mgopt.instance.parameters import Parameter, ParameterTable


@dataclass(frozen=True)
class Scalar:
    """One numeric input. `tables` holds more than one table only where rows of a sheet share a name."""

    address: str
    value: float
    parameter: Parameter
    tables: tuple[ParameterTable, ...]

    @property
    def given(self) -> bool:
        return any(self.parameter.attribute in table.given for table in self.tables)

    def allows(self, value: float) -> bool:
        low, high = self.parameter.low, self.parameter.high
        return (low < value if self.parameter.above_low else low <= value) and value <= high

    def set_in(self, instance: Instance, value: float | None) -> Instance:
        """The instance with this number changed, and not validated again."""
        return with_values(instance, self.tables[0], **{self.parameter.attribute: value})


def scalars(instance: Instance) -> list[Scalar]:
    holders: dict[str, list[tuple[ParameterTable, Parameter]]] = {}
    for table in instance.tables():
        if isinstance(
            table, ApplianceRow
        ):  # its load is built on loading, so a copy with a new number would not differ
            continue
        for attribute, parameter in table.parameters().items():
            if parameter.kind in ("number", "varying"):
                holders.setdefault(table.address(attribute), []).append((table, parameter))
    found = []
    for address, pairs in holders.items():
        value, *others = {getattr(table, parameter.attribute) for table, parameter in pairs}
        if isinstance(value, int | float) and not others:
            found.append(Scalar(address, float(value), pairs[0][1], tuple(table for table, _ in pairs)))
    return found


def with_design(instance: Instance, plan: Mapping[str, Sequence[float]]) -> Instance:
    """Fixes each component at its sizes by stage, as in `Result.plan`. A component not named keeps what exists.

    A plan that says whether the grid is extended fixes that too.
    """
    if LINE in plan and is_open(instance):
        instance = forced(instance, line=bool(plan[LINE][0]))
    held = {}
    for plant in instance.all(Sized):
        sizes = tuple(max(size, plant.existing) for size in plan.get(plant.name, (plant.existing,)))
        instance = with_values(instance, plant, size=sizes[0], min_size=0.0, max_size=None)
        if sizes[-1] > sizes[0]:
            held[plant.name] = sizes
    return replace(instance, held=held)


def with_values(instance: Instance, like: ParameterTable, **values: Any) -> Instance:
    """Changes attributes in each table that has the type and the key of `like`."""

    def changed(table: Any) -> Any:
        return replace(table, **values) if type(table) is type(like) and table.key == like.key else table

    return replace(
        instance,
        project=changed(instance.project),
        components=tuple(map(changed, instance.components)),
        grid=changed(instance.grid),
        constraints=changed(instance.constraints),
        controller=changed(instance.controller),
        finance=changed(instance.finance),
        tariff=tuple(map(changed, instance.tariff)),
        tiers=tuple(map(changed, instance.tiers)),
        outages=tuple(map(changed, instance.outages)),
    )
