"""The scenarios that were asked for: found, weighted, and checked for having one design in common."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from mgopt.economics.horizon import purchase_years
from mgopt.errors import InputError, Problem
from mgopt.inputs.load import load, load_unchecked
from mgopt.inputs.tables.changes import Change
from mgopt.inputs.tables.values import Refused, number, show
from mgopt.inputs.tables.variant_lookup import VariantName, as_list
from mgopt.instance.components import Sized
from mgopt.instance.grid import Grid
from mgopt.instance.grid_extension import distant_grid
from mgopt.instance.instance import Instance
from mgopt.instance.names import fold
from mgopt.instance.parameters import ParameterTable
from mgopt.report.formatting import listed
from mgopt.results.comparison import BASE

Weights: TypeAlias = Mapping[Any, float | str] | VariantName | Sequence[VariantName] | None

#: The parameters that the design block reads, or that every operating year must share. No scenario may change them.
_PROJECT = (
    *("currency", "year", "timestep_minutes", "lifetime_years", "discount_rate", "inflation_rate"),
    *("om_escalation_rate", "cash_flow_timing", "salvage", "investment_years"),
    *("fixed_capex", "fixed_om_per_year", "overhead_fraction"),
)
_LIMITS = ("max_capex", "max_area_m2")
_GRANT = ("connections", "grant_per_connection")
_ON_OFF = ("min_load_fraction", "fuel_per_kw_hour", "om_per_kw_hour", "start_cost", "min_run_hours")
_LIVES = ("lifetime_hours", "lifetime_cycles")
_ALIKE = "which one design must have alike in every scenario"
#: Three shares typed as 0.33 miss 1 by less than this.
_ROUNDED = 0.0101


@dataclass(frozen=True)
class Future:
    name: str
    #: The weights of all the scenarios sum to 1.
    weight: float
    instance: Instance
    changes: tuple[Change, ...]


def futures(base: Instance, weights: Weights) -> tuple[list[Future], list[str]]:
    """The scenarios, and a note on each variant that is left out. Raises `InputError` with every problem found."""
    found: list[Future] = []
    left_out: list[str] = []
    problems: list[Problem] = []
    for typed, weight in _weighted(base, weights):
        try:
            future = _future(base, typed, weight)
        except InputError as error:
            problems += (Problem(f"scenario {typed}", _without_option(problem)) for problem in error.problems)
            continue
        if weights is None and (addresses := list(_design_addresses(base, future.instance))):
            left_out.append(f"{future.name} is left out: it changes {listed(addresses)}, {_ALIKE}.")
            continue
        if any(other.name == future.name for other in found):
            problems.append(Problem(f"scenario {future.name}", "It is named twice.", "Name it once, with one weight."))
        problems += _design_changes(base, future)
        found.append(future)
    if problems:
        raise InputError(dict.fromkeys(problems))
    if len(found) < 2:
        fix = "Add a variant that changes weather, loads or running prices, or use mgopt compare."
        raise InputError([Problem("scenarios", " ".join(["There is only the base to design for.", *left_out]), fix)])
    if left_out:
        found = [replace(future, weight=1 / len(found)) for future in found]
    return found, left_out


def _without_option(problem: Problem) -> str:
    return str(problem).removeprefix("--variant: ")


def _future(base: Instance, typed: str | None, weight: float) -> Future:
    if typed is None:
        return Future(BASE, weight, base, ())
    _, parts, changes = load_unchecked(base, variant=typed)
    name = "+".join(part.name for part in parts)
    return Future(f"{name} (variant)" if name == BASE else name, weight, load(base, variants=[typed]), changes)


def _weighted(base: Instance, weights: Weights) -> list[tuple[str | None, float]]:
    """Each variant as typed, or None for the base, with its share."""
    names: list[str | None] = [None, *base.variants]
    if weights is not None:
        names = [None if fold(name) == BASE else name for name in as_list(weights)]
    if len(names) < 2:
        fix = "Fill in the Variants sheet, or name two or more, as in --scenario base=70% --scenario dry.toml=30%."
        raise InputError([Problem("scenarios", f"There {'is only one' if names else 'are none'} to design for.", fix)])
    shares = _shares(weights) if isinstance(weights, Mapping) else [1.0] * len(names)
    return [(name, share / math.fsum(shares)) for name, share in zip(names, shares, strict=True)]


def _shares(weights: Mapping[Any, float | str]) -> list[float]:
    shares, problems = [], []
    for name, typed in weights.items():
        try:
            shares.append(number(typed))
        except Refused:
            shares.append(math.nan)
        if not 0 < shares[-1] < 1e15:
            fix = "Write it as in 0.3 or 30%, or leave the scenario out."
            problems.append(Problem(f"scenario {name}", f"The weight {show(typed)} is not a number above zero.", fix))
    if problems:
        raise InputError(problems)
    counts = all(share == round(share) for share in shares) and not any("%" in str(each) for each in weights.values())
    if not counts and abs(math.fsum(shares) - 1) > _ROUNDED:
        fix = "Give shares that sum to 1, or whole numbers such as 1, 2 and 1."
        raise InputError([Problem("scenarios", f"The weights sum to {math.fsum(shares):g}.", fix)])
    return shares


def _design_changes(base: Instance, future: Future) -> Iterator[Problem]:
    fix = "Leave this one out, or use mgopt compare for it."
    typed = {change.address: f" from {change.before} to {change.after}" for change in future.changes}
    for address in _design_addresses(base, future.instance):
        message = f"It changes {address}{typed.get(address, '')}, {_ALIKE}."
        yield Problem(f"scenario {future.name}", message, fix)


def _design_addresses(base: Instance, other: Instance) -> Iterator[str]:
    yield from _differing(base.project, other.project, _PROJECT)
    yield from _differing(base.constraints, other.constraints, _LIMITS)
    yield from _differing(distant_grid(base) or Grid(), distant_grid(other) or Grid(), Grid.EXTENSION)
    costed = [name for name, parameter in base.finance.parameters().items() if parameter.group == "finance"]
    alike = _GRANT if base.finance.grant == other.finance.grant else ()
    yield from _differing(base.finance, other.finance, [name for name in costed if name not in alike])
    ours, theirs = ({plant.name: plant for plant in instance.all(Sized)} for instance in (base, other))
    for name, plant in (theirs | ours).items():
        if name not in ours or name not in theirs:
            yield plant.address("enabled")
            continue
        yield from (own := _differing(plant, theirs[name], (*Sized.parameters(), *_LIVES)))
        stages_differ = purchase_years(base, plant) != purchase_years(base, theirs[name])
        if stages_differ and not own:  # a machine that is on or off cannot be added to
            yield from _differing(plant, theirs[name], _ON_OFF)


def _differing(ours: ParameterTable, theirs: ParameterTable, attributes: Sequence[str]) -> list[str]:
    return [ours.address(name) for name in attributes if getattr(ours, name, None) != getattr(theirs, name, None)]
