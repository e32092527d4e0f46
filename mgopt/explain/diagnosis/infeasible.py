"""Diagnoses an infeasible case: which inputs conflict, in which hours, and the smallest change that fixes it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mgopt.errors import InfeasibleError, StoppedError
from mgopt.explain.diagnosis.hours import describe_steps
from mgopt.explain.diagnosis.relaxable_bounds import Feasibility, RelaxableBound
from mgopt.explain.steps import UNMET
from mgopt.instance.components import Boiler, Generator, HeatLoad, Sized
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import with_values
from mgopt.instance.settings import SURVIVAL
from mgopt.model.formulation import Formulation
from mgopt.optimise.optimum import Optimum
from mgopt.solver.control import Control
from mgopt.solver.methods import solve_program

_MOST_ROUNDS = 20
#: A fix is given to three digits, so an integer search need prove no more than this gap.
_GAP = 1e-3
#: A relaxation below this share of the bound's scale is rounding.
_NONE = 1e-7
_HEADLINE = "No design can serve the load within the limits."


@dataclass(frozen=True, eq=False)
class _Fix:
    settings: dict[RelaxableBound, float]
    formulation: Formulation
    values: np.ndarray


def diagnose_infeasible(failed: Optimum, control: Control) -> InfeasibleError:
    control.tell("There is no solution. Finding out why")
    case, control = Feasibility(failed), replace(control.quietly(), gap=max(control.gap, _GAP))
    suspects = _suspects(case, control)
    fixes = [fix for relaxable in suspects if (fix := _fix_alone(case, relaxable, control))]
    if shorter := _shorter_outage(case, control):
        fixes.append(shorter)
    if not fixes and len(case.relaxables) > 1 and (together := _fix_together(case, control)):
        fixes = [together]
    if not fixes:
        cause = f"{_HEADLINE} {_without_a_fix(case, failed.site.instance, control)}"
        return InfeasibleError("\n".join([cause, *_missing_sizes(failed, control)]))

    changes = [{relaxable: _rounded(relaxable, value) for relaxable, value in fix.settings.items()} for fix in fixes]
    conflict = list(dict.fromkeys(relaxable.address for change in changes for relaxable in change))
    lines = [_HEADLINE, *_hours(failed, fixes)]
    if len(changes[0]) > 1:
        lines.append("No one change fixes it. These do, together:")
    elif len(changes) > 1:
        lines.append("These inputs conflict. Any one of these changes fixes it:")
    else:
        lines.append("This change fixes it:")
    lines += [f"- {_sentence(relaxable, value)}" for change in changes for relaxable, value in change.items()]
    if conflict == [UNMET]:
        lines.append("To serve all the load, add or enable storage, or a source that can run in those hours.")
    lines += _missing_sizes(failed, control)
    lines += _advice(failed.site.instance, conflict)
    if control.stopped:
        lines.append("The time ran out, so there may be other ways to fix it.")
    overrides = [{relaxable.address: value for relaxable, value in change.items()} for change in changes]
    return InfeasibleError("\n".join(lines), conflict, overrides)


def least_loosening(failed: Optimum, address: str, control: Control) -> float:
    """The value of one input, rounded to the safe side, at which an infeasible case has a solution. NaN if none."""
    case, control = Feasibility(failed), replace(control, gap=max(control.gap, _GAP))
    relaxable = next((relaxable for relaxable in case.relaxables if relaxable.address == address), None)
    fix = _shorter_outage(case, control) if address == SURVIVAL else relaxable and _fix_alone(case, relaxable, control)
    return _rounded(*next(iter(fix.settings.items()))) if fix else math.nan


def _shorter_outage(case: Feasibility, control: Control) -> _Fix | None:
    """The longest outage that can be survived, by bisection over whole steps."""
    if (length := case.outage_length) is None:
        return None
    good, bad, fix = -1, math.ceil(length.value / case.step_hours - 1e-9), None
    while bad - good > 1:
        steps = 0 if good < 0 else (good + bad) // 2
        settings = {length: steps * case.step_hours}
        found = case.solution(settings, control)
        if control.stopped:
            return None
        if found.status == "solved":
            good, fix = steps, _Fix(settings, case.written(settings)[0], found.values)
        else:
            bad = steps
    return fix


def _without_a_fix(case: Feasibility, instance: Instance, control: Control) -> str:
    check = "Check that some source can run in every hour."
    if control.stopped:
        return f"The time ran out before the cause was found. {check}"
    if (machines := _on_off_names(instance)) and case.solution({}, control).status == "solved":
        runs = ", the minimum run time" * any(engine.min_run_hours for engine in instance.all(Generator))
        return (
            f"One could if part of {machines} could run, so the minimum load{runs} or the fuel burnt at no load breaks "
            "a limit. Add storage, give a smaller unit_size_kw, or loosen the limits."
        )
    if instance.all(HeatLoad) and not instance.all(Boiler):
        check += " A generator gives heat only while its power is used, so the heat load may need a Boiler."
    return f"Loosening the limits does not help. {check}"


def _advice(instance: Instance, conflict: Sequence[str]) -> Iterator[str]:
    single = [engine.address("unit_size") for engine in instance.all(Generator) if not engine.unit_size]
    if "constraints.min_unit_loss_cover_fraction" in conflict and single:
        yield f"A generator with no unit size is one machine, and is lost whole. Consider {' or '.join(single)}."
    if machines := _on_off_names(instance):
        yield f"These figures let part of {machines} run. As whole machines run, a larger change may be needed."


def _on_off_names(instance: Instance) -> str:
    return " and ".join(engine.name for engine in instance.all(Generator) if engine.on_off)


def _suspects(case: Feasibility, control: Control) -> list[RelaxableBound]:
    """The bounds that could fix the case alone: those with a part in the certificate of infeasibility (the duals)."""
    if len(case.relaxables) <= 2:
        return case.relaxables
    program, count = (
        case.elastic({relaxable: relaxable.value for relaxable in case.relaxables}, None).program,
        len(case.relaxables),
    )
    found = solve_program(program.relaxed(), control, exactly=False)
    duals = found.row_duals if found.central_duals is None else found.central_duals
    if duals is None or found.objective < _NONE:
        return case.relaxables
    involved = ((duals @ program.matrix)[-count:] > _NONE) | (found.values[-count:] > _NONE)
    return [relaxable for relaxable, suspect in zip(case.relaxables, involved, strict=True) if suspect]


def _fix_alone(case: Feasibility, relaxable: RelaxableBound, control: Control) -> _Fix | None:
    """The least relaxation of one bound that makes the case feasible, if there is one."""
    # A relaxation that the solver gives up on is not offered, and does not hide those that it can find.
    with suppress(StoppedError):
        while fix := _least_relaxation(case, relaxable, control):
            if case.survives(fix.settings, fix.values):
                return fix
    return None


def _least_relaxation(case: Feasibility, relaxable: RelaxableBound, control: Control) -> _Fix | None:
    """The same, under only those cuts for outage survival that are known so far.

    One solve finds it where the input moves only a right-hand side. Otherwise Newton steps are taken from the loose
    end, and kept inside a bracket.
    """
    bad, good, fix, guess = 0.0, relaxable.furthest, None, None
    trial = good if math.isfinite(good) and not case.elastic({relaxable: relaxable.value}, None).exact else 0.0
    for _ in range(_MOST_ROUNDS):
        elastic = case.elastic({relaxable: relaxable.setting(trial)}, guess)
        program = elastic.program if fix is None else elastic.program.bounded(-1, 0.0, np.inf)
        found = solve_program(program, control, exactly=False)
        if control.stopped:
            return None
        if found.status != "solved":
            break
        guess, needed = found.values, float(found.values[-1])
        if elastic.exact or abs(needed - trial) < _NONE:
            return _Fix({relaxable: relaxable.setting(needed)}, elastic.formulation, guess) if needed > _NONE else None
        if needed < trial:
            good, fix = trial, _Fix({relaxable: relaxable.setting(trial)}, elastic.formulation, guess)
        else:
            bad = trial
        if good - bad < 1e-4 * good:
            break
        trial = needed if bad < needed < good else (bad + good) / 2
    return fix


def _fix_together(case: Feasibility, control: Control) -> _Fix | None:
    """The relaxation of several bounds that has the least sum of changes, each as a share of its bound's scale."""
    relaxables, moves, guess = case.relaxables, np.zeros(len(case.relaxables)), None
    # A fixed size can be too large as well as too small, so the other bounds must be found for its rounded value.
    held: dict[str, float] = {}
    for rounds in range(_MOST_ROUNDS):
        elastic = case.elastic(
            {relaxable: relaxable.setting(move) for relaxable, move in zip(relaxables, moves, strict=True)}, guess
        )
        program = elastic.program
        for name, size in held.items():
            program = program.bounded(elastic.formulation.sizes[name], size, size)
        found = solve_program(program, control, exactly=False)
        if found.status != "solved" or control.stopped:
            break
        guess, before, moves = found.values, moves, found.values[-len(relaxables) :]
        moved = {
            relaxable: _rounded(relaxable, relaxable.setting(move))
            for relaxable, move in zip(relaxables, moves, strict=True)
            if move > _NONE
        }
        # The guesses may swing between two answers for ever, so after a while any that works is taken.
        if moved and (elastic.exact or np.abs(moves - before).max() < _GAP or rounds > _MOST_ROUNDS // 3):
            if case.solution(moved, control).status == "solved":
                return _Fix(moved, elastic.formulation, guess)
            held |= {
                relaxable.plant.name: size
                for relaxable, size in moved.items()
                if relaxable.plant and relaxable.plant.size is not None
            }
    return None


def _rounded(relaxable: RelaxableBound, value: float) -> float:
    """Rounds to about three digits of both the value and the change, on the side that keeps the case feasible."""
    if relaxable.address == SURVIVAL:
        return math.floor(100 * value + 1e-6) / 100
    if (plant := relaxable.plant) and plant.smallest_purchase:
        return float(f"{plant.existing + plant.nearest_purchase(value - plant.existing):.12g}")
    digits = 2 - math.floor(math.log10(min(max(abs(value), 1e-6 * relaxable.scale), 10 * abs(value - relaxable.value))))
    rounded = round(value, digits)
    if (value - rounded) * relaxable.loosens > 1e-8 * relaxable.scale:
        rounded = round(rounded + relaxable.loosens * 10.0**-digits, digits)
    return (min(rounded, relaxable.end) if relaxable.loosens > 0 else max(rounded, relaxable.end)) + 0.0


def _missing_sizes(failed: Optimum, control: Control) -> Iterator[str]:
    """For each list of sizes that is part of the conflict, the least that would have to be bought without it."""
    site = failed.site
    for plant in (each for each in site.instance.all(Sized) if each.size_options and each.size is None):
        unlisted = site.changed(with_values(site.instance, plant, size_options=None))
        formulation, program = Feasibility(replace(failed, site=unlisted)).written({})
        size = np.arange(len(program.cost)) == formulation.stages[plant.name][-1]
        found = solve_program(replace(program, cost=1.0 * size), control, exactly=False)
        if found.status == "solved" and (new := found.objective - plant.existing) > _NONE * site.load_kw.max():
            step = 10.0 ** (math.floor(math.log10(new)) - 2)
            least = f"{step * math.ceil(new / step - _GAP):,.10g} {plant.size_unit}"
            yield f"Or add to {plant.address('size_options')}: no size there fits, and at least {least} is needed."


def _sentence(relaxable: RelaxableBound, value: float) -> str:
    now, new = (f"{number:,.10g}" for number in (relaxable.value, value))
    if relaxable.loosens > 0:
        return f"raise {relaxable.address} from {now} to {new}"
    return f"lower {relaxable.address} from {now} to {new}, the most that it can be"


def _hours(failed: Optimum, fixes: Sequence[_Fix]) -> list[str]:
    """The steps in which shedding load would help."""
    site = failed.site
    for fix in fixes:
        if any(relaxable.address == UNMET for relaxable in fix.settings):
            years = fix.formulation.years
            unmet_kw = [np.sum([fix.values[columns] for columns in year.shedding], axis=0) for year in years]
            # The other years may shed load that they need not.
            worst = int(
                np.argmax([kw.sum() / year.site.load_kw.sum() for kw, year in zip(unmet_kw, years, strict=True)])
            )
            short = unmet_kw[worst] > 1e-4 * unmet_kw[worst].max()
            when = f"in {describe_steps(site.calendar, short)}" if short.mean() < 0.9 else "throughout the year"
            which = f" That is in year {years[worst].site.year.number}, the worst." if len(years) > 1 else ""
            return [f"Supply falls short {when}.{which}"]
    if any(relaxable.address == SURVIVAL for fix in fixes for relaxable in fix.settings):
        return ["No design carries the critical load through so long an outage from every start time."]
    return ["The conflict does not lie in particular hours."]
