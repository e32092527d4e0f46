"""Checks across the size and cost cells of one component."""

from __future__ import annotations

import math
from itertools import pairwise

from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Sized

_SLACK_UNITS = 1e-9


def check_size(review: Review, part: Sized) -> None:
    _price(review, part)
    _order(review, part)
    _whole_units(review, part)
    _listed(review, part)
    if part.existing_remaining_years is not None and not part.existing:
        fix = f"Give {_name(part, 'existing')}, or clear this cell."
        review.error(part, "existing_remaining_years existing", "There is no existing plant.", fix)


def _name(part: Sized, attribute: str) -> str:
    return part.parameters()[attribute].name


def _price(review: Review, part: Sized) -> None:
    price = _name(part, "capex_per_size")
    if part.capex_curve is None:
        if part.capex_per_size is None:
            review.error(part, "capex_per_size capex_curve", "There is no price.", f"Give {price} or capex_curve.")
        return
    if part.capex_per_size is not None:
        fix = f"Clear one of them; an override clears with {part.address('capex_curve')}=default."
        review.error(part, "capex_per_size capex_curve", f"Both {price} and capex_curve are given.", fix)
    points, fault = review.instance.curves[part.capex_curve], ""
    for (x0, y0), (x1, y1) in pairwise([(0.0, 0.0), *points]):
        if x1 <= x0:
            fault = fault or (f"has two points at size {x1:g}" if x0 else f"has a point at size {x1:g}")
        elif y1 < y0:
            fault = fault or f"falls from {y0:g} to {y1:g} at size {x1:g}"
    if fault or not points:
        place = f"{review.draft.curves[part.capex_curve][0][0].place} (curve {part.capex_curve})"
        fix = "Give different sizes above 0 in x, and the total cost (not the price per unit) in y."
        review.findings.error(place, f"The cost curve {fault or 'has no point beyond (0, 0)'}.", fix)


def _order(review: Review, part: Sized) -> None:
    pairs = ("min_size max_size", "existing max_size", "size max_size", "min_size size", "existing size")
    for pair in pairs:
        lower, upper = pair.split()
        low, high = getattr(part, lower), getattr(part, upper)
        if low is not None and high is not None and low > high:
            message = f"{low:g} is above {_name(part, upper)}, {high:g}."
            note = " Sizes include existing plant." if lower == "existing" else ""
            review.error(part, pair, message, f"Change or clear one of them.{note}")
            return


def _listed(review: Review, part: Sized) -> None:
    """Check that some size on the list, or buying nothing, keeps to the bounds."""
    if not part.size_options:
        return
    options = _name(part, "size_options")
    if part.unit_size:
        fix = f"Clear one of them. Use {options} for one of several sizes, and the other for many of one size."
        review.error(part, "size_options unit_size", f"Both {options} and {_name(part, 'unit_size')} are given.", fix)
        return
    if not review.sound(part, "size", "min_size", "max_size", "existing"):
        return
    low, high = (part.min_size, part.max_size) if part.size is None else (part.size, part.size)
    sizes = [part.existing + new for new in (0.0, *part.size_options)]
    most = math.inf if high is None else high * (1 + _SLACK_UNITS)
    allowed = [size for size in sizes if low * (1 - _SLACK_UNITS) <= size <= most]
    if not allowed:
        wanted = (
            f"of {low:g}" if low == high else f"of {low:g} or more" if high is None else f"from {low:g} to {high:g}"
        )
        possible = ", ".join(f"{size:g}" for size in sizes)
        review.error(
            part,
            "size_options size min_size max_size existing",
            f"Nothing in {options} gives a size {wanted}.",
            f"{'With the existing plant, the' if part.existing else 'The'} sizes can be {possible}. "
            "Choose one of those, add to the list, or clear it.",
        )
    elif part.size is None and allowed == [part.existing] and high != part.existing:
        message = f"Every size on the list would exceed {_name(part, 'max_size')}, {high:g}, so none can be bought."
        review.warn(part, "size_options", message, "Raise the limit, or list a smaller size.")


def _whole_units(review: Review, part: Sized) -> None:
    low, high = (part.min_size, part.max_size) if part.size is None else (part.size, part.size)
    if part.unit_size is None or high is None:
        return
    units = max(low - part.existing, 0) / part.unit_size
    if not math.isfinite(units):
        return
    smallest = part.existing + math.ceil(units - _SLACK_UNITS) * part.unit_size
    if smallest > high + _SLACK_UNITS * part.unit_size:
        wanted = f"a size of {low:g}" if low == high else f"a size from {low:g} to {high:g}"
        review.error(
            part,
            "unit_size size min_size max_size existing",
            f"No whole number of new units of {part.unit_size:g} gives {wanted}.",
            f"The nearest sizes are {smallest - part.unit_size:g} and {smallest:g}.",
        )
