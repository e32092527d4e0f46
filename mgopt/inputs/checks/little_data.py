"""Checks of the cells from which an hourly year is synthesised: monthly means and daily shapes."""

from __future__ import annotations

import math

from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Biogas, Load
from mgopt.profiles.synthetic import is_means


def check_little_data(review: Review) -> None:
    instance, project = review.instance, review.instance.project
    made_wind = is_means(project.wind_speed_m_per_s, instance.series)
    for name in ("wind_weibull_shape", "wind_autocorrelation"):
        if not made_wind and getattr(project, name) != project.parameters()[name].default:
            message = "It would be ignored, because wind_speed_m_per_s is not a yearly mean or 12 monthly means."
            review.error(project, f"{name} wind_speed_m_per_s", message, "Clear this cell, or give such means.")
    speeds = project.wind_speed_m_per_s
    if isinstance(speeds, str) and 12 < len(instance.series[speeds]) < 8760:
        message = "A daily shape has no calm or stormy days, so the turbines' output will be far off."
        review.warn(project, "wind_speed_m_per_s", message, "Give 12 monthly means, or a whole year.")
    made_sun = project.ghi_kwh_per_m2_day is not None or is_means(project.ghi_w_per_m2, instance.series)
    shaped: list[Load | Biogas] = [*instance.all(Load), *instance.all(Biogas)]
    noise = instance.appliances or any(part.day_noise_fraction or part.step_noise_fraction for part in shaped)
    if project.seed != project.parameters()["seed"].default and not (made_wind or made_sun or noise):
        review.warn(project, "seed", "Nothing is random, so it has no effect.", "It acts on noise and monthly means.")
    for load in instance.all(Load):
        if not review.sound(load, "demand_kw", "yearly_kwh"):
            continue
        values = instance.series[load.demand_kw] if isinstance(load.demand_kw, str) else [load.demand_kw]
        if load.yearly_kwh is not None and review.highest(load.demand_kw) == 0:
            review.error(load, "demand_kw", "It is zero all year, so it cannot be scaled.", "Give the demand's shape.")
        elif load.yearly_kwh is None and len(values) > 1 and math.isclose(sum(values), 1, abs_tol=1e-3):
            message = "The values sum to 1, so they look like shares of the energy, but they are read as kW."
            review.warn(load, "demand_kw", message, "Give the year's energy in yearly_kwh.")
