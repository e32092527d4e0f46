"""Solving a site and its variants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mgopt.errors import InputError, Problem
from mgopt.inputs.load import Loadable, load, load_unchecked
from mgopt.inputs.tables.variant_lookup import VariantName, as_list, shipped
from mgopt.instance.instance import Instance
from mgopt.instance.source import Source
from mgopt.lp.compiler import Extension
from mgopt.results.comparison import BASE, Case, Comparison
from mgopt.results.outcome import Outcome
from mgopt.studies.neighbours import from_neighbours
from mgopt.studies.runner import INTERRUPTED, Listener, Runner, solve_with_returns


def compare(
    instance: Loadable,
    variants: VariantName | Sequence[VariantName] | None = None,
    *,
    workers: int = 1,
    time_limit: float | None = None,
    gap: float | None = None,
    method: str = "fast",
    extend: Extension | None = None,
    progress: Listener | None = None,
) -> Comparison:
    """Solves a site as it is and under each variant, and sets the results side by side. Writes nothing.

    Parameters
    ----------
    instance : Instance, or anything else that `load` takes
    variants : sequence of str, optional
        The variants to solve. The default is each of the site's own.
    time_limit, gap, method, extend
        As for `solve`, for each case.
    progress : callable, optional
        Called with a `Progress` record as the cases are solved.
    workers : int
        The processes that solve at once.

    Returns
    -------
    Comparison
        A case with no design is a row with its reason, not an exception. After Ctrl-C, it holds the cases that were
        finished, and is marked `interrupted`.

    Examples
    --------
    >>> mgopt.compare("site.xlsx", ["islanded"]).table[["npc", "npc_change"]]
    """
    runner = Runner(workers, time_limit, gap, method, extend, with_limits=True)
    return plan(instance, variants).solve(runner, progress)


@dataclass(frozen=True)
class PlannedComparison:
    """A comparison in which nothing is solved yet, with the instance of each valid case by its position."""

    unsolved: Comparison
    instances: dict[int, Instance]

    def solve(self, runner: Runner, progress: Listener | None = None) -> Comparison:
        cases = list(self.unsolved.cases)
        # A variant that changes nothing takes the base's outcome.
        copies = [place for place in self.instances if not cases[place].changes]
        places = [place for place in self.instances if place not in copies[1:]]
        work = [(cases[place].name, self.instances[place]) for place in places]
        outcomes = from_neighbours(runner, work, [0] * len(work), progress, solve_with_returns)
        for solved, outcome in zip(places, outcomes, strict=True):
            for place in copies if solved in copies else [solved]:
                cases[place] = replace(cases[place], outcome=outcome)
        return replace(self.unsolved, cases=tuple(cases))


def plan(site: Loadable, variants: VariantName | Sequence[VariantName] | None) -> PlannedComparison:
    """Finds every variant, and checks each case. Raises `InputError` for a name that is not known."""
    base = load_unchecked(site).source
    names = as_list(base.tables.get("variants", ()) if variants is None else variants)
    if not names:
        fix = f"Fill in the Variants sheet, or name some, as in --variant islanded. mgopt has: {', '.join(shipped())}."
        raise InputError([Problem("compare", "There are no variants to compare.", fix)])
    named, files = _named_cases(base, names)
    cases = []
    instances: dict[int, Instance] = {}
    for place, (typed, case) in enumerate(named):
        try:
            instances[place] = load(instances.get(0, base), variants=typed)
        except InputError as error:
            case = replace(case, outcome=Outcome.of_error(error))
        cases.append(case)
    files += [file for instance in instances.values() for file in instance.files]
    project = next((instance.project for instance in instances.values()), None)
    title, currency = (project.name, project.currency) if project else (base.path.stem if base.path else "", "")
    style = project.number_style if project else "international"
    return PlannedComparison(
        Comparison(title or "Microgrid", currency, tuple(cases), tuple(dict.fromkeys(files)), style), instances
    )


def _named_cases(base: Source, names: list[str]) -> tuple[list[tuple[list[str], Case]], list[Path]]:
    """The base and each variant once, under names that differ, with what `load` needs; and the files read."""
    named: dict[str, tuple[list[str], Case]] = {BASE: ([], Case(BASE, "The site as given.", (), INTERRUPTED))}
    files, seen = [base.path] if base.path else [], []
    problems: list[Problem] = []
    for typed in names:
        try:
            _, parts, changes = load_unchecked(base, variant=typed)
        except InputError as error:
            problems += error.problems
            continue
        if (identity := [(part.name, part.path) for part in parts]) in seen:
            continue
        seen.append(identity)
        files += [part.path for part in parts if part.path]
        plain = "+".join(part.name for part in parts)
        name = next(n for n in (plain, *(f"{plain} ({k})" for k in range(2, len(named) + 2))) if n not in named)
        description = " ".join(part.description for part in parts if part.description)
        named[name] = [typed], Case(name, description, changes, INTERRUPTED)
    if problems:
        raise InputError(dict.fromkeys(problems))
    return list(named.values()), files
