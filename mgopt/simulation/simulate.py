"""Simulates given sizes under a controller. The result goes through the same ledger and audit as an optimum."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mgopt.errors import InputError, Problem
from mgopt.instance.components import Battery, Sized
from mgopt.instance.instance import Instance
from mgopt.model.build import first_year, require_size
from mgopt.model.ledger import TOLERANCE, Ledger, SizesByStage
from mgopt.model.size import MOST_TO_SIMULATE
from mgopt.profiles.site import Site
from mgopt.results.assemble import booked_result
from mgopt.results.result import Result
from mgopt.simulation.booking import run_ledger, standing
from mgopt.simulation.unpriced import Unpriced
from mgopt.solver.control import Control


def fixed_sizes(instance: Instance) -> dict[str, float]:
    """The size of each component. Raises `InputError` unless each is stated, or its bounds leave no choice."""
    sizes, problems = {}, list[Problem]()
    for plant in instance.all(Sized):
        smallest = max(plant.min_size, plant.existing)
        sizes[plant.name] = smallest if plant.size is None else plant.size
        if plant.size is None and plant.max_size != smallest:
            fix = f"Enter it (0 for none), as in --set {plant.address('size')}={smallest or 100:g}."
            others = "" if problems else " To have the sizes chosen, use mgopt search, or mgopt solve --replay."
            message = f"a simulation runs the sizes that it is given, and that of {plant.name} is blank."
            problems.append(Problem(instance.place(plant, "size"), message, fix + others))
    if problems:
        raise InputError(problems)
    return sizes


def simulate_site(site: Site, strategy: str, plan: SizesByStage, control: Control | None = None) -> Result:
    """`control` is for solving the baseline, if that is asked for."""
    require_size(site, MOST_TO_SIMULATE)
    ledger = run_ledger(site, strategy, plan)
    flows = tuple(flow for flow, _ in first_year(site).years[0].flows)
    for year in ledger.years:
        year.dispatch = {flow.column: year.dispatch[flow.column] for flow in flows}
    result = booked_result(ledger, flows, (), Unpriced(ledger, control or Control()), _notes(ledger))
    return replace(result, strategy=strategy, standing=standing(ledger))


def replayed(result: Result, site: Site, strategies: Sequence[str], control: Control) -> Result:
    """The result, with its sizes run under each rule. Ctrl-C keeps the result and drops the rest."""
    if not strategies:
        return result
    replays, interrupted = {}, result.interrupted
    try:
        for strategy in () if interrupted else dict.fromkeys(strategies):
            control.tell(f"Replaying the design under {strategy}")
            replays[strategy] = simulate_site(site, strategy, result.plan, control)
    except KeyboardInterrupt:
        interrupted = True
    notes = ["The run was interrupted before every rule had been replayed."] * interrupted
    return replace(result, replays=replays, interrupted=interrupted, notes=(*result.notes, *notes))


def _notes(ledger: Ledger) -> Iterator[str]:
    """Notes on where the controller was held to easier terms than the optimiser would be."""
    site = ledger.site
    for battery in site.instance.all(Battery):
        size, level_kwh = ledger.working_size(battery), ledger.column(battery, "level_kwh")
        below = level_kwh < (site.values(battery.min_soc_fraction) - TOLERANCE) * size
        if below.any():
            yield (
                f"{battery.name} is below {battery.address('min_soc_fraction')} for {ledger.total(below):,.0f} hours a "
                "year. A rule stops discharging at the floor, but does not charge to keep up with it."
            )
    for column, start in (ledger.starts or {}).items():
        name, _, quantity = column.rpartition(".")
        if quantity.startswith("level_"):
            levels, unit = ledger.dispatch[column], "kg" if quantity.endswith("kg") else "kWh"
            if start - levels[-1] > TOLERANCE * max(np.max(levels), start, 1e-3):
                fall = f"{start - levels[-1]:,.1f} {unit}"
                yield f"{name} ends the year with {fall} less than it began with, which is not paid for."
