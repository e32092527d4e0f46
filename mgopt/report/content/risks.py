"""What the first page must say, because a client who found it out later would feel misled."""

from __future__ import annotations

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import pandas as pd

from mgopt.accounting.survival import (
    HORIZON_HOURS,
    outage_survival,
    plans_for_outages,
    survival_by_year,
    survived_fraction,
)
from mgopt.instance.components import PV, Load, Renewable, Sized, Wind
from mgopt.profiles.synthetic import is_means
from mgopt.report.content import finance
from mgopt.report.content.breaches import breaches, controller_name, percent, unserved
from mgopt.report.content.notes import estimated_inputs
from mgopt.report.content.survival import quoted_outage_hours, understated_fuel
from mgopt.report.formatting import NEGLIGIBLE, capitalised, exact, listed, money, number_style, rounded
from mgopt.results.result import Result
from mgopt.simulation.controller_check import controller_check

#: A controller that meets every constraint is mentioned only if it adds this share to the cost.
_NOTABLE_COST_FRACTION = 0.01
#: A later year is mentioned where its renewable share, or its share of outages survived, is lower by this much.
_NOTABLE_FALL_FRACTION = 0.1
#: Where a critical load is stated with no outage, a worst case below this is mentioned.
_SHORT_SURVIVAL_HOURS = 24.0

#: Every file of a report asks for these, and a later year's survival takes a while to find.
_SAID: WeakKeyDictionary[Result, dict[str, tuple[str, ...]]] = WeakKeyDictionary()


def risks(result: Result) -> list[str]:
    """The design's weak points, most serious first. Each is a sentence or three, and there may be none."""
    topics = (
        *(_broken_constraints, _outages, _foresight, _dearer_than_baseline),
        *(finance.risks, _unserved, _later_years, estimated_inputs, _synthetic),
    )
    by_style = _SAID.setdefault(result, {})
    if number_style() not in by_style:
        by_style[number_style()] = tuple(words for topic in topics for words in topic(result))
    return list(by_style[number_style()])


def _broken_constraints(result: Result) -> Iterator[str]:
    if result.broken_limits:
        yield f"Under {controller_name(result)}, the design {breaches(result)}."


def _outages(result: Result) -> Iterator[str]:
    """The optimiser prepares for each stated outage. One that comes unannounced finds the batteries as they are."""
    hours = result.outage_survival if plans_for_outages(result.instance) else None
    if hours is None:
        return
    critical = any(load.critical_fraction is not None for load in result.instance.all(Load))
    load, lengths = "the critical load" if critical else "the whole load", quoted_outage_hours(result)
    yield from understated_fuel(result)
    if required := result.instance.constraints.min_outage_survival_hours:
        yield from _needs_planning(result, required, load)
        lengths = [length for length in lengths if length > required or result.strategy]
    if not lengths:
        if critical and not required and hours.min() < _SHORT_SURVIVAL_HOURS:
            yield f"No full outage is stated, so the design is not sized for one. {_worst_case(result, hours, load)}"
        return
    if shares := _shares_survived(hours, lengths):
        known = (
            "" if result.strategy else " The optimiser knew when each stated outage would come, and prepared for it."
        )
        carries = f"carries {load} through {shares}"
        if hours.max() < min(lengths[0], HORIZON_HOURS) - 1e-9:
            carries = f"cannot carry {load} through {_outage_name(lengths[0])}, whenever it starts"
        yield f"The design {carries}. {_worst_case(result, hours, load)}{known}"

    def survived(by_start: pd.Series) -> float:
        return survived_fraction(by_start, min(lengths[-1], HORIZON_HOURS))

    later = survival_by_year(result.instance, result.plan, result.later_dispatch, foresight=not result.strategy)
    if later:
        year = min(later, key=lambda number: survived(later[number]))
        if survived(later[year]) < survived(hours) - (_NOTABLE_FALL_FRACTION if shares else 0.0):
            yield f"In year {year}, the design carries {load} through {_shares_survived(later[year], lengths[-1:])}."


def _needs_planning(result: Result, required_hours: float, load: str) -> Iterator[str]:
    """With several stores or limited fuel, an outage may be survived only if they are used in the right order."""
    if result.strategy:
        return
    hours = outage_survival(result.instance, result.sizes, result.dispatch, required_hours + 1)
    if (share := survived_fraction(hours, required_hours)) < 1:
        yield (
            f"To carry {load} through {_outage_name(required_hours)} from every start time, the stores and fuel must "
            f"be scheduled ahead. A controller that does not plan ahead carries it from {percent(share)} of start "
            f"times. {_worst_case(result, hours, load)}"
        )


def _shares_survived(hours: pd.Series, lengths_hours: list[float]) -> str:
    """Such as "an unannounced 24-hour outage from 28% of start times". Empty where every length is always survived."""
    items = []
    for length in lengths_hours:
        if (fraction := survived_fraction(hours, min(length, HORIZON_HOURS))) < 1:
            qualifier = "" if not fraction else "at most " if length > HORIZON_HOURS else "only " * (fraction < 0.75)
            starts = f"{qualifier}{percent(fraction)} of start times" if fraction else "no start time"
            items.append(f"{_outage_name(length)} from {starts}")
    return listed(items)


def _outage_name(hours: float) -> str:
    length = f"{exact(hours, digits=4)}-hour" if hours >= 1 else f"{60 * hours:.0f}-minute"
    return f"an unannounced {length} outage"


def _worst_case(result: Result, hours: pd.Series, load: str) -> str:
    if least := float(hours.min()):
        return f"In the worst case, {load} is served for {exact(least, digits=3)} hour{'s' * (least != 1)}."
    minutes = result.instance.project.timestep_minutes
    return (
        f"In the worst case, supply falls short within the first {'hour' if minutes == 60 else f'{minutes} minutes'}."
    )


def _foresight(result: Result) -> Iterator[str]:
    """Load following, which is the commonest controller, and then the cheapest that meets every constraint."""
    try:
        runs = controller_check(result)
    except Exception as error:  # A fault in this side calculation must not cost the user a finished solve.
        yield f"These figures assume perfect foresight, and the design could not be run under a controller: {error}"
        return
    if not runs:
        return
    first, opening = runs[0], "These figures assume perfect foresight of load and weather."
    best = min((run for run in runs if not run.broken_limits), key=lambda run: run.npc, default=None)
    added = best is not None and bool((result.limits["kind"] == "added").any())
    unchecked = " Constraints added in Python were not checked." * added
    if first.broken_limits:
        cost = f" It also {_extra_cost(first, result)}." if _is_dearer(first, result) else ""
        if best:
            others = f" Under {controller_name(best)}, it meets every constraint and {_extra_cost(best, result)}."
        else:
            others = " No other standard controller meets every constraint" if runs[1:] else ""
            others += ", though one that plans ahead may do better." * bool(others)
        resizable = any(plant.size is None for plant in result.instance.all(Sized))
        remedy = " Resizing the plant for a given controller (mgopt resize) may mend this." * resizable
        others += unchecked + remedy
        yield f"{opening} Under {controller_name(first)}, the design {breaches(first)}.{cost}{others}"
    elif best and _is_dearer(best, result):
        which = ", the cheapest standard controller that meets every constraint" * (len(runs) > 1)
        yield f"{opening} Under {controller_name(best)}{which}, the design {_extra_cost(best, result)}.{unchecked}"


def _is_dearer(run: Result, result: Result) -> bool:
    return run.npc - result.npc > _NOTABLE_COST_FRACTION * abs(result.npc)


def _extra_cost(run: Result, result: Result) -> str:
    extra, currency = run.npc - result.npc, result.instance.project.currency
    if extra <= NEGLIGIBLE * abs(result.npc):
        return "costs no more"
    part = f" ({percent(extra / result.npc)})" if result.npc > 0 else ""
    undone = result.baseline and 0 < result.baseline.savings <= extra
    words = f"costs {money(extra, currency)}{part} more over the project's life"
    return f"{words}, which cancels the saving" if undone else words


def _dearer_than_baseline(result: Result) -> Iterator[str]:
    baseline, currency = result.baseline, result.instance.project.currency
    if baseline and -baseline.savings > NEGLIGIBLE * abs(baseline.npc):
        extra = money(-baseline.savings, currency)
        yield f"The design does not pay for itself: it costs {extra} more than the baseline ({baseline.label})."


def _unserved(result: Result) -> Iterator[str]:
    """Load that the inputs allow to go unserved. Where a controller sheds more than that, it has been said already."""
    energy = result.energy_kwh
    in_outages_kwh, rounding_kwh = energy.get("shed_in_outages", 0.0), NEGLIGIBLE * energy["load"]
    allowed = "constraints.max_unmet_fraction" not in result.broken_limits
    if allowed and (unmet_kwh := energy["unmet"] - in_outages_kwh) > rounding_kwh:
        besides = ", besides what is shed in outages" * (in_outages_kwh > rounding_kwh)
        free = not any(load.unmet_cost_per_kwh for load in result.instance.all(Load))
        yield (
            f"The design {unserved(unmet_kwh / energy['load'], energy['load'])}{besides}, as the inputs allow."
            + " No cost is counted for that." * free
        )
    elif in_outages_kwh > rounding_kwh:
        yield f"In the stated outages, {rounded(in_outages_kwh)} kWh a year of load that is not critical is shed."


def _later_years(result: Result) -> Iterator[str]:
    """The yearly figures on the first page are those of year 1."""
    if len(result.years) < 2:
        return
    renewable, unmet = (result.years[name].fillna(0.0) for name in ("renewable_fraction", "unmet_fraction"))
    changes = []
    if unmet.max() > 2 * unmet.iloc[0] + 1e-3:
        first = percent(unmet.iloc[0]) if unmet.iloc[0] > NEGLIGIBLE else "none"
        changes.append(f"unserved load rises from {first} in year 1 to {percent(unmet.max())} in year {unmet.idxmax()}")
    if renewable.min() < renewable.iloc[0] - _NOTABLE_FALL_FRACTION:
        lowest = f"{percent(renewable.min())} in year {renewable.idxmin()}"
        changes.append(f"the renewable share falls from {percent(renewable.iloc[0])} in year 1 to {lowest}")
    if changes:
        yield f"{capitalised(listed(changes))}."


def _synthetic(result: Result) -> Iterator[str]:
    """Weather that was generated from means, where plant that is built depends on it."""
    instance, project = result.instance, result.instance.project

    def depends_on_weather(kind: type[Renewable]) -> bool:
        from_weather = (plant for plant in instance.all(kind) if plant.availability is None)
        plants = (plant for plant in from_weather if getattr(plant, "plane_irradiance_w_per_m2", None) is None)
        return any(max(result.plan.get(plant.name, (0.0,))) > 0 for plant in plants)

    sun_means = project.ghi_kwh_per_m2_day is not None or is_means(project.ghi_w_per_m2, instance.series)
    made = ["sunshine"] * (sun_means and depends_on_weather(PV))
    made += ["wind"] * (is_means(project.wind_speed_m_per_s, instance.series) and depends_on_weather(Wind))
    if made:
        yield (
            f"The hourly {listed(made)} {'are' if made[1:] else 'is'} synthetic: generated from averages, not "
            "measured. A real year may have longer spells of poor weather."
        )
