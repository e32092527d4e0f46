"""The later tables of a result under a rule: a baseline under the same rule, and no slopes or prices."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import pandas as pd

from mgopt.economics.discounting import present_worth
from mgopt.explain.sensitivities import COLUMNS
from mgopt.instance.components import Boiler, Generator, Sized
from mgopt.model.books import Books
from mgopt.profiles.site import Site
from mgopt.results.accounts import all_payments
from mgopt.results.baseline import against
from mgopt.results.baseline_figures import Baseline
from mgopt.results.doing_nothing import ways_of_doing_nothing
from mgopt.results.result import Result
from mgopt.simulation.booking import run_books, standing
from mgopt.simulation.ranges import ample_size


class Unpriced:
    def __init__(self, books: Books, strategy: str) -> None:
        self._books, self._strategy = books, strategy

    def baseline(self) -> Baseline | None:
        rate = self._books.site.instance.project.discount_rate
        for way in ways_of_doing_nothing(self._books.site):
            site = self._books.site.changed(way.instance)
            tried = (run_books(site, self._strategy, sizes) for sizes in _plain_designs(site))
            if served := [books for books in tried if standing(books)["met"].all()]:
                cheapest = min(served, key=lambda books: present_worth(all_payments(books), rate))
                return against(self._books, cheapest, way.dark)
        return None

    def limits(self) -> pd.DataFrame:
        return _empty("address", *COLUMNS)

    inputs = limits

    def break_even(self) -> pd.DataFrame:
        return _empty("address", "component", "unit", "value", "break_even")

    def earnings(self, result: Result) -> pd.DataFrame:
        return _empty("name", "earnings", "from_limits", "cost", "surplus")

    def period_prices(self, result: Result) -> pd.DataFrame:
        return _empty("period", "peak", "hours", "load_kwh", "mean_price", "load_weighted_price")


def _plain_designs(site: Site) -> Iterator[dict[str, float]]:
    """What is there, with at most one generator and one boiler enlarged to carry the whole peak."""
    plants = site.instance.all(Sized)
    there = {plant.name: plant.existing for plant in plants}
    free = [(plant, {plant.name: _whole(site, plant)}) for plant in plants if plant.size is None]
    for plant, size in free:
        there |= {} if isinstance(plant, Generator | Boiler) else size
    engines, boilers = ([size for plant, size in free if isinstance(plant, kind)] for kind in (Generator, Boiler))
    for engine, boiler in product([{}, *engines], [{}, *boilers]):
        yield there | engine | boiler


def _whole(site: Site, plant: Sized) -> float:
    new = max(max(ample_size(year, plant) for year in site.years) - plant.existing, 0.0)
    return plant.existing + (math.ceil(new / plant.unit_size - 1e-9) * plant.unit_size if plant.unit_size else new)


def _empty(index: str, *columns: str) -> pd.DataFrame:
    return pd.DataFrame(index=pd.Index([], name=index, dtype=object), columns=list(columns), dtype=float)
