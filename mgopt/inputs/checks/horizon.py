"""Checks of the operating years and the later stages."""

from __future__ import annotations

from mgopt.economics.horizon import changes_over_time, operating_years, purchase_years, stage_years
from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Sized


def check_horizon(review: Review) -> None:
    instance, project = review.instance, review.instance.project
    for name in ("operating_years", "investment_years"):
        years = getattr(project, name)
        if isinstance(years, tuple) and years[-1] > project.lifetime_years:
            message = f"Year {years[-1]} is after the project's {project.lifetime_years} years."
            review.error(project, f"{name} lifetime_years", message, "Count from 1, with a space after each comma.")
    if not review.sound(project, "lifetime_years", "operating_years", "investment_years"):
        return
    modelled = [year.number for year in operating_years(instance)]
    for end in (*(stage - 1 for stage in stage_years(project)[1:]), project.lifetime_years):
        last = max(year for year in modelled if year <= end)
        if changes_over_time(instance) and last < end:
            until = f" until the stage in year {end + 1}" * (end < project.lifetime_years)
            message = f"Growth and ageing after year {last} are left out{until}, as year {end} is not modelled."
            review.warn(project, "operating_years", message, f"Add year {end}, or clear the cell.")

    plants = instance.all(Sized)
    if project.investment_years and all(len(purchase_years(instance, plant)) == 1 for plant in plants):
        fix = "Name a year after the first, and leave open the size of some plant that may be bought later."
        review.warn(project, "investment_years", "Nothing can be bought in a later year.", fix)
    for plant in plants:
        if project.investment_years and plant.size is None and plant.later_purchases and plant.in_one_purchase:
            message = (
                f"{plant.name} is bought at the start only: plant with a life in hours or cycles, and a single on/off "
                "machine, cannot be added to."
            )
            review.warn(plant, "later_purchases", message, "Set this to no to say so.")
        elif not project.investment_years and not plant.later_purchases:
            fix = "Give project.investment_years, or clear the cell."
            review.warn(plant, "later_purchases", "The project has no later stage, so this changes nothing.", fix)
