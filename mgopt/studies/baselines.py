"""The baselines of a study's cases. A process solves each one once, however many cases share it."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeAlias, TypeVar

from mgopt.economics.capital import fixed_capital_cost
from mgopt.errors import MgoptError
from mgopt.instance.components import Battery, BatteryPower, Component, Fuel, Generator, Renewable, Sized
from mgopt.instance.controller import Controller
from mgopt.instance.finance import Finance
from mgopt.instance.instance import Instance
from mgopt.instance.parameters import ParameterTable
from mgopt.model.ledger import Ledger
from mgopt.profiles.site import Site
from mgopt.results.baseline import SolvedBaseline, baseline_or_reason, solve_baseline
from mgopt.results.baseline_figures import Baseline
from mgopt.solver.control import Control
from mgopt.studies.journal import key_of

T = TypeVar("T", bound=ParameterTable)
#: By the hash of a baseline's inputs, the start that its search left for a similar one.
Starts: TypeAlias = dict[str, dict[str, list[float]]]

#: Each takes about 100 kB, as it holds payments and no dispatch.
_MOST_KEPT = 1000
_LOAN = ("debt_fraction", "loan_rate", "loan_years", "loan_grace_years")
_GRANT = ("connections", "grant_per_connection")
_DEPRECIATION = ("depreciation", "depreciation_years", "depreciation_rate")

#: Each thread keeps its own solved baselines, by the hash of their inputs, from the least recently used.
_THREAD = threading.local()


def shared_baseline(
    design: Ledger, control: Control, neighbours: Starts | None = None, own: Starts | None = None
) -> Baseline | str:
    """The design against its baseline, or the reason why there is none. A failure here leaves the design standing.

    Its search begins at `neighbours`, which is what the call for a similar case put into `own`.
    """
    try:
        return baseline_or_reason(design, control, partial(_solve_once, neighbours or {}, {} if own is None else own))
    except MgoptError as error:
        return f"The baseline could not be solved. {error}"


@contextmanager
def keeping_baselines() -> Iterator[None]:
    """Frees this thread's baselines when a study ends."""
    try:
        yield
    finally:
        vars(_THREAD).clear()


def _solve_once(neighbours: Starts, own: Starts, site: Site, control: Control) -> SolvedBaseline | str:
    """What is solved is exactly what is hashed, so the answer does not depend on which case asked first."""
    instance, kept = essentials(site.instance), vars(_THREAD).setdefault("kept", {})
    key = key_of(instance, site.calendar.steps, control.gap, control.time_limit, control.method)
    # The neighbour's very baseline is solved as it was there, so that the two cases give the same figure for it.
    start = None if key in neighbours else next(iter(neighbours.values()), None)
    found: SolvedBaseline | str | None
    found, trail = kept.pop(key_of(key, start), (None, {}))
    if found is None:
        with control.deferring_interrupts():
            found = solve_baseline(
                site.changed(instance), replace(control, start=start, trail=None if start else trail)
            )
        if control.interrupt.is_set():
            raise KeyboardInterrupt
    kept[key_of(key, start)] = found, trail
    if trail:
        own[key] = trail
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]
    return found


def essentials(baseline: Instance) -> Instance:
    """The baseline without the inputs that cannot affect it, such as the price of plant that it does not buy."""
    absent = {plant.name for plant in baseline.all(Sized) if _is_absent(baseline, plant)}
    parts = [part for part in baseline.components if part.name not in absent]
    burnt = {getattr(part, "fuel", None) for part in parts}
    reduced = replace(
        baseline,
        components=tuple(_as_owned(part) for part in parts if not isinstance(part, Fuel) or part.name in burnt),
        finance=_finance(baseline),
        controller=Controller(),
        warnings=(),
        changes=(),
    )
    unused = _references(baseline) - _references(reduced)
    return replace(
        reduced,
        series={name: values for name, values in baseline.series.items() if name not in unused},
        curves={name: points for name, points in baseline.curves.items() if name not in unused},
    )


def _references(instance: Instance) -> set[str]:
    """Every text in its cells, which includes the name of each series and curve that they use."""
    cells = (getattr(table, attribute) for table in instance.tables() for attribute in table.parameters())
    return {cell for cell in cells if isinstance(cell, str)}


def _is_absent(baseline: Instance, plant: Sized) -> bool:
    """Whether it has no size, and no other component needs it. A battery and its power rating go together."""
    if isinstance(plant, Battery | BatteryPower):
        name = plant.battery if isinstance(plant, BatteryPower) else plant.name
        ratings = [rating for rating in baseline.all(BatteryPower) if rating.battery == name]
        return all(each.size == 0 for each in (baseline.named(Battery, name), *ratings))
    return plant.size == 0 and isinstance(plant, Renewable | Generator)


def _as_owned(part: Component) -> Component:
    """Plant that is not bought earns no incentive on its price. If none of it exists, it has no cost of owning."""
    if not isinstance(part, Sized) or part.size != part.existing:
        return part
    groups = ("finance",) if part.existing else ("finance", "cost")
    return _cleared(part, *(name for name, parameter in Sized.parameters().items() if parameter.group in groups))


def _finance(baseline: Instance) -> Finance:
    finance = baseline.finance
    idle = [name for name, parameter in finance.parameters().items() if parameter.group == "statement"]
    if not finance.grant:
        idle += _GRANT
        if not fixed_capital_cost(baseline):
            idle += _DEPRECIATION
            if all(plant.size == plant.existing for plant in baseline.all(Sized)):
                idle += _LOAN
    return _cleared(finance, *idle)


def _cleared(table: T, *attributes: str) -> T:
    return replace(table, given=frozenset(), **{name: table.parameters()[name].default for name in attributes})
