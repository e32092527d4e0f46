"""The limits on a model's size, and the message for a site that exceeds them."""

from __future__ import annotations

from collections.abc import Callable

from mgopt.errors import Problem
from mgopt.profiles.site import Site

#: In variables and constraints. Solving takes 0.6 to 1.2 GB of memory for each million of them.
MOST_TO_SOLVE = 40_000_000
#: A simulation keeps the dispatch of every year, which takes far less.
MOST_TO_SIMULATE = 300_000_000
#: No component or charge adds so many variables and constraints to each step.
_MOST_PER_TABLE = 50


def size_problem(site: Site, most: int, size_per_step: Callable[[Site], float]) -> Problem | None:
    """Returns the problem to report if the operating years together have more than `most` variables and constraints.

    `size_per_step` counts those of one scenario. It is not called for a site that is plainly small enough.
    """
    futures, steps = [each for _, each in site.scenarios] or [site], site.calendar.steps
    tables = sum(len(each.years) * len(list(each.instance.tables())) for each in futures)
    if tables * _MOST_PER_TABLE * steps <= most:
        return None
    size = steps * sum(len(each.years) * size_per_step(each) for each in futures)
    if size <= most:
        return None

    years, project = sum(len(each.years) for each in futures), site.instance.project
    fixes = []
    if fitting_years := int(years * most / size):
        each = f" in all {len(futures)} scenarios together" if site.scenarios else ""
        also = " and investment_years" if project.investment_years else ""
        fixes.append(f"model at most {fitting_years} of the years{each} (see project.operating_years{also})")
    lengths = sorted(map(int, project.parameters()["timestep_minutes"].choices))
    if longer := [step for step in lengths if size * project.timestep_minutes / step <= most]:
        fixes.append(f"set project.timestep_minutes to {longer[0]}")
    fix = ", or ".join(fixes) or "combine components that are alike, and take longer steps and fewer operating years"
    counted = f"{years} operating years" if years > 1 else "1 operating year"
    message = (
        f"With {counted} of {project.timestep_minutes}-minute steps, the model has about {size / 1e6:,.1f} million "
        f"variables and constraints. The limit is {most / 1e6:,.0f} million, as a larger one would not fit in memory."
    )
    place = site.instance.place(project, "operating_years" if project.operating_years else "timestep_minutes")
    return Problem("scenarios" if site.scenarios else place, message, f"{fix[0].upper()}{fix[1:]}.")
