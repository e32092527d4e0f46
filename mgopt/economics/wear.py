"""What wear adds to the cost of owning plant, and straight lines that never overstate it.

Plant that uses up a share x of its life each year is replaced every 1/x years, so its cost rises with x in a scalloped
line that is neither convex nor concave. The optimiser uses the convex hull from below, which keeps its bound true.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from mgopt.economics import capital
from mgopt.economics.discounting import present_value
from mgopt.instance.components import Sized
from mgopt.instance.settings import Project

#: There are always this many lines, so that the model keeps its shape when an input changes.
LINES = 16
#: Beyond this many replacements the scallops are too shallow to follow one by one.
_MOST_KINKS = 60
_OF_PROJECT = ("lifetime_years", "discount_rate", "inflation_rate", "salvage")
_OF_PLANT = (
    "lifetime_years",
    "replacement_fraction",
    "subsidy_fraction",
    "existing",
    "existing_remaining_years",
    "capex_change_rate",
)


def wear_cost(project: Project, plant: Sized, new_price: float, existing_price: float, wear_per_year: float) -> float:
    """The present value of being replaced sooner than by age alone."""

    def owning(wear: float) -> float:
        payments = [
            *(capital.new_plant_payments(project, plant, new_price, wear) if new_price else ()),
            *(capital.existing_plant_payments(project, plant, existing_price, wear) if existing_price else ()),
        ]
        return present_value((paid for paid in payments if paid.kind != "insurance"), project.discount_rate)

    return owning(wear_per_year) - owning(0.0)


def wear_lines(
    project: Project, plant: Sized, prices: tuple[tuple[float, float], ...], most_wear_per_year: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Intercepts and slopes in x, of lines that lie under `wear_cost` for each pair of new and existing prices.

    Last comes the least that wear can cost. It is below zero where a shorter life raises the salvage of existing plant,
    or where prices rise faster than they are discounted.
    """
    # The lines are slow to find and the model is written again for every marginal rate. So they are cached, by only the
    # parameters that bear on them.
    money = Project(**{name: getattr(project, name) for name in _OF_PROJECT})
    life = Sized(name="", **{name: getattr(plant, name) for name in _OF_PLANT})
    scale = max(map(sum, prices)) or 1.0
    shares = tuple((new / scale, existing / scale) for new, existing in prices)
    intercepts, slopes, least = _lines(money, life, shares, 2.0 ** math.ceil(math.log2(most_wear_per_year)))
    return scale * intercepts, scale * slopes, scale * least


@lru_cache(maxsize=64)
def _lines(
    project: Project, plant: Sized, prices: tuple[tuple[float, float], ...], most_wear_per_year: float
) -> tuple[np.ndarray, np.ndarray, float]:
    def costs(wears: np.ndarray) -> np.ndarray:
        return np.array([min(wear_cost(project, plant, *pair, wear) for pair in prices) for wear in wears.tolist()])

    kinks = _kinks(project, plant, most_wear_per_year)
    wears = np.interp(np.arange(4 * len(kinks) - 3) / 4, np.arange(len(kinks)), kinks)
    found = costs(wears)
    corners = _lower_hull(wears[::2], found[::2])
    slopes = np.diff(found[::2][corners]) / np.diff(wears[::2][corners])
    intercepts = found[::2][corners[:-1]] - slopes * wears[::2][corners[:-1]]
    lowest, rounding = found - _sag(found), 1e-12 * np.abs(found).max()
    excess = (intercepts[:, None] + slopes[:, None] * wears - lowest).max(axis=1)
    intercepts -= np.where(excess > rounding, excess, 0.0)

    # A flat stretch can get a slope from rounding alone, and would then move every other line to another row.
    rising = np.flatnonzero(slopes * most_wear_per_year > rounding)
    if len(rising) > LINES:
        later = np.geomspace(LINES // 2, len(rising) - 1, LINES - LINES // 2).round().astype(int)
        rising = rising[np.union1d(np.arange(LINES // 2), later)]
    spare = LINES - len(rising)
    least = float(lowest.min()) if found.min() < -rounding else 0.0
    return np.append(intercepts[rising], np.full(spare, least - 1)), np.append(slopes[rising], np.zeros(spare)), least


def _sag(costs: np.ndarray) -> np.ndarray:
    """For each sample, how far the cost may hang below the chords beside it. Every fourth sample is a kink.

    A parabola hangs by an eighth of its second difference. Twice that allows for a bend that is not even.
    """
    bends = np.append(np.diff(costs, 2), 0.0).reshape(-1, 4)[:, :3]
    by_chord = np.repeat(bends.max(axis=1).clip(min=0.0) / 4, 4)
    return np.asarray(np.maximum(np.append(by_chord, 0.0), np.append(0.0, by_chord)))


def _kinks(project: Project, plant: Sized, most: float) -> np.ndarray:
    """The rates of wear at which the cost has a kink: where use overtakes age, and at each further replacement."""
    end_year, remaining = project.lifetime_years, capital.remaining_years(project, plant)
    spans = [end_year, *([end_year - remaining] if plant.existing and remaining < end_year else [])]
    kinks = [
        0.0,
        most,
        1 / capital.life_years(project, plant),
        *([1 / remaining] if plant.existing and remaining else []),
    ]
    for span in spans:
        count = max(math.ceil(most * span), 1)
        lives = np.append(
            np.arange(1, min(count, _MOST_KINKS)), np.geomspace(min(count, _MOST_KINKS), count, 8).round()
        )
        kinks += (lives / span).tolist()
    kept = np.unique(np.clip(kinks, 0.0, most))
    return kept[np.append(True, np.diff(kept) > 1e-9 * most)]


def _lower_hull(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """The positions of the corners of the lower convex hull of some points, whose `xs` rise."""
    corners: list[int] = []
    rounding = 1e-12 * np.abs(ys).max()
    for new in range(len(xs)):
        while len(corners) > 1:
            first, middle = corners[-2:]
            chord = ys[first] + (ys[new] - ys[first]) * (xs[middle] - xs[first]) / (xs[new] - xs[first])
            if ys[middle] < chord - rounding:
                break
            corners.pop()
        corners.append(new)
    return np.array(corners)
