"""Checks that the settings for operating reserve and for the loss of a unit have an effect."""

from __future__ import annotations

from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Battery, Generator, Load, Renewable


def check_reserve(review: Review) -> None:
    instance, limits = review.instance, review.instance.constraints
    cover = limits.min_unit_loss_cover_fraction
    if cover is None and limits.unit_loss_cover_by != "all":
        message = f"No cover for a lost unit is asked for, so {limits.unit_loss_cover_by} would be ignored."
        fix = "Give min_unit_loss_cover_fraction, or clear this cell."
        review.error(limits, "unit_loss_cover_by min_unit_loss_cover_fraction", message, fix)
    if cover is not None and not instance.all(Generator) and review.intact(Generator):
        message = f"There is no generator unit to lose, so a cover of {cover:g} limits nothing."
        # A variant that switches the generators off must still run.
        report = review.warn if review.draft.on_sheet(Generator) else review.error
        report(limits, "min_unit_loss_cover_fraction", message, "Add or enable a generator, or clear this cell.")
    if limits.reserve_duration_hours != limits.parameters()["reserve_duration_hours"].default:
        _duration(review)


def _duration(review: Review) -> None:
    instance, limits = review.instance, review.instance.constraints
    parts = [part for part in instance.components if isinstance(part, Load | Renewable)]
    covering = limits.min_unit_loss_cover_fraction is not None and limits.unit_loss_cover_by == "all"
    ignored = f"so {limits.reserve_duration_hours:g} hours changes nothing."
    if not covering and all(part.operating_reserve_fraction is None for part in parts):
        fix = "Give operating_reserve_fraction to a load, an array or a turbine, or clear this cell."
        review.warn(limits, "reserve_duration_hours", f"No reserve is asked of batteries, {ignored}", fix)
    elif not instance.all(Battery):
        fix = "Add or enable one, or clear this cell."
        review.warn(limits, "reserve_duration_hours", f"There is no battery, {ignored}", fix)
