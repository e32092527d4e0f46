"""The project's years: which are modelled, what each stands for, when plant is bought, and how it ages.

Project years count from 1. Plant that is bought in a year is paid for at its start, and works all through it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mgopt.instance.components import Sized
from mgopt.instance.instance import Instance
from mgopt.instance.settings import Project

#: Where the user names none, years around replacements are modelled while there are at most this many in all.
_MOST_CHOSEN = 7


@dataclass(frozen=True)
class OperatingYear:
    number: int = 1
    #: For each project year, the share of it that this one stands for, times its scenario's weight. None means all.
    weights: tuple[float, ...] | None = None
    scenario: int = 0

    @property
    def share(self) -> float:
        """The share of the whole project that this year stands for, without discounting."""
        return 1.0 if self.weights is None else math.fsum(self.weights) / len(self.weights)


def stage_years(project: Project) -> tuple[int, ...]:
    """The years at whose start plant may be bought."""
    return _listed(project, project.investment_years or ())


def purchase_years(instance: Instance, plant: Sized) -> tuple[int, ...]:
    may_add = plant.size is None and plant.later_purchases and not plant.in_one_purchase
    return stage_years(instance.project) if may_add or plant.name in instance.held else (1,)


def changes_over_time(instance: Instance) -> bool:
    rates = (getattr(part, name, 0.0) for part in instance.components for name in ("growth_rate", "ageing_per_year"))
    return any(rates)


def operating_years(instance: Instance) -> tuple[OperatingYear, ...]:
    """The years that are modelled. The cost of any other year is interpolated between its neighbours in its stage."""
    project, stages = instance.project, stage_years(instance.project)
    typed = project.operating_years
    numbers = sorted({*stages, *(_listed(project, typed) if typed else _chosen(instance))})
    if len(numbers) == 1:
        return (OperatingYear(),)
    years, found = np.arange(1, project.lifetime_years + 1), []
    for first, end in pairwise((*stages, project.lifetime_years + 1)):
        own = [number for number in numbers if first <= number < end]
        for number in own:
            weights = np.interp(years, own, np.equal(own, number).astype(float)) * ((first <= years) & (years < end))
            found.append(OperatingYear(number, tuple(weights.tolist())))
    return tuple(found)


def installed(instance: Instance, sizes: Sequence[Any], year: int) -> Any:
    """The size that stands in a year, given the sizes by stage. They may be expressions, and one holds for all."""
    return sizes[sum(stage <= year for stage in stage_years(instance.project)[: len(sizes)]) - 1]


def working_size(instance: Instance, plant: Sized, sizes: Sequence[Any], year: int) -> Any:
    """The working size in a year: the installed size less the reserve margin, and less what age has taken."""
    working, kept = installed(instance, sizes, year), 1 - getattr(plant, "ageing_per_year", 0.0)
    if kept < 1 and year > 1:
        life = plant.lifetime_years or instance.project.lifetime_years
        remaining = math.inf if plant.existing_remaining_years is None else plant.existing_remaining_years
        working = plant.existing * kept ** (year - 1 if year - 1 < remaining else _age(year - 1 - remaining, life))
        for stage, before, after in zip(stage_years(instance.project), (plant.existing, *sizes), sizes, strict=False):
            if stage <= year:
                working = (after - before) * kept ** _age(year - stage, life) + working
    return working / (1 + plant.reserve_margin_fraction)


def _age(years: float, life: float) -> float:
    return max(years - life * math.floor(years / life + 1e-9), 0.0)


def _listed(project: Project, years: tuple[int, ...] | str) -> tuple[int, ...]:
    return tuple(
        year for year in range(1, project.lifetime_years + 1) if year == 1 or years == "all" or year in (*years,)
    )


def _chosen(instance: Instance) -> set[int]:
    """The first and last year of each stage, those around each replacement of plant that ages, and the middle one."""
    if not changes_over_time(instance):
        return set()
    end = instance.project.lifetime_years
    years = {end, *(year for stage in stage_years(instance.project) for year in (max(stage - 1, 1), stage))}
    lives = {round(p.lifetime_years or end) or 1 for p in instance.all(Sized) if getattr(p, "ageing_per_year", 0.0)}
    for last in sorted({last for life in lives for last in range(life, end, life)}):
        if len(years | {last, last + 1}) <= _MOST_CHOSEN:
            years |= {last, last + 1}
    return years if len(years) > 2 else years | {(end + 1) // 2}
