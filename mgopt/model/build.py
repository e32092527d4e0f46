"""Writes the whole model of a site: the design first, and then each operating year."""

from __future__ import annotations

from dataclasses import replace

from mgopt.economics.discounting import annuity_factor
from mgopt.errors import InputError, Problem
from mgopt.model.balance import write_balance
from mgopt.model.constraints import write_design_limits, write_yearly_limits
from mgopt.model.design import Design
from mgopt.model.emissions import write_carbon_price
from mgopt.model.formulation import Formulation, Refinements
from mgopt.model.incentives import write_loss_penalty
from mgopt.model.reserve import write_reserve
from mgopt.model.size import MOST_TO_SOLVE, size_problem
from mgopt.model.survival.constraint import write_survival
from mgopt.model.technologies import technologies
from mgopt.model.wear import write_wear
from mgopt.model.year import Year
from mgopt.profiles.site import Site


def formulate(site: Site, refinements: Refinements | None = None) -> Formulation:
    """Writes the site's model. If that would be too large, raises `InputError` before any memory is spent."""
    require_size(site)
    formulation, refinements = Formulation(), refinements or Refinements()
    design = Design(formulation, site, refinements)
    write_design_limits(design, site.instance.constraints)

    years = [_write_year(Year(formulation, each, design, refinements)) for each in site.years]
    write_wear(design, [use for year in years for use in year.uses])
    for year in years:
        write_survival(year, refinements.survival_cuts.get(year.record.name, ()))
        if refinements.penalise_losses:
            write_loss_penalty(year)
        share = year.site.worth() / annuity_factor(site.instance.project)
        formulation.served_kwh += share * year.total(year.served_kw)
        formulation.co2_kg += share * year.total(year.emitted_kg_per_hour["co2"])
    return formulation


def first_year(site: Site) -> Formulation:
    """Writes only the design and the first operating year, to show what a year holds. It is not to be solved."""
    formulation, refinements = Formulation(), Refinements()
    _write_year(Year(formulation, site.years[0], Design(formulation, site, refinements), refinements))
    return formulation


def too_large(site: Site, most: int = MOST_TO_SOLVE) -> Problem | None:
    """Returns the problem to report if the site's model would have more than `most` variables and constraints."""
    return size_problem(site, most, _size_per_step)


def require_size(site: Site, most: int = MOST_TO_SOLVE) -> None:
    if problem := too_large(site, most):
        raise InputError([problem])


def _size_per_step(site: Site) -> float:
    """Counts the variables and constraints of one step, by comparing a model of two days with one of one day."""
    calendars = [replace(site.calendar, days=days) for days in (1, 2)]
    one, two = (first_year(Site(site.instance, calendar)) for calendar in calendars)
    return (two.column_count + two.row_count - one.column_count - one.row_count) / calendars[0].steps


def _write_year(year: Year) -> Year:
    parts = [(part, year.block.child(part.spec.key)) for part in technologies(year.site)]
    for part, block in parts:
        part.operate(year, block)
    for part, block in parts:
        part.connect(year, block)
    write_balance(year)
    write_reserve(year)
    write_carbon_price(year)
    write_yearly_limits(year, year.site.instance.constraints)
    return year
