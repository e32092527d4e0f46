"""A sweep's points as a grid, and the lines and planes through it that a report shows."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mgopt.report.content.names import natural_name
from mgopt.report.formatting import capitalised, exact, listed, unit_label
from mgopt.report.table import Cell
from mgopt.results.study import Study

_MOST_LINES = 5


@dataclass(frozen=True)
class Line:
    #: The value of the other address that tells it from its fellows. Empty where it is alone.
    name: str
    rows: np.ndarray


class SweepGrid:
    def __init__(self, study: Study) -> None:
        self.study, self.table, self.axes = study, study.table, study.tables["axes"]
        self.addresses: list[str] = list(self.axes.index)
        #: The addresses that have more than one value.
        self.varied = [address for address in self.addresses if self.axes["count"][address] > 1]
        self._rows = np.arange(len(self.table)).reshape(tuple(self.axes["count"]))
        for place, address in enumerate(self.addresses):
            if self.is_numeric(address):
                self._rows = self._rows.take(np.argsort(self.table[address].unique()), place)
        # Lines pass through the point with a design that is nearest the middle.
        places = np.argwhere(self.table["npc"].notna().to_numpy()[self._rows])
        middle = (np.array(self._rows.shape) - 1) // 2
        self._centre = places[np.abs(places - middle).sum(axis=1).argmin()] if len(places) else middle

    def centred_on(self, row: int) -> SweepGrid:
        moved = copy.copy(self)
        moved._centre = np.argwhere(self._rows == row)[0]
        return moved

    def is_numeric(self, address: str) -> bool:
        return pd.api.types.is_numeric_dtype(self.table[address])

    def is_share(self, address: str) -> bool:
        return bool(self.axes["unit"][address].startswith("fraction"))

    def name(self, address: str) -> str:
        """An address is as it was typed, in any case of letters."""
        owner, dot, parameter = address.rpartition(".")
        return natural_name(f"{owner}{dot}{parameter.lower()}")

    def title(self, address: str) -> str:
        return capitalised(self.name(address))

    def heading(self, address: str) -> str:
        unit = "" if self.is_share(address) else unit_label(self.axes["unit"][address], self.study.currency)
        return f"{self.title(address)} ({unit})" if unit and self.is_numeric(address) else self.title(address)

    def cell(self, address: str, row: int) -> Cell:
        value = self.table[address][row]
        return value if isinstance(value, str) else exact(float(value), percent=self.is_share(address), digits=5)

    def where(self, row: int, addresses: Sequence[str] | None = None) -> str:
        named = (self.varied or self.addresses) if addresses is None else addresses
        return listed([f"{self.name(address)} = {self.cell(address, row)}" for address in named])

    def through(self, *along: str) -> np.ndarray:
        """The rows of the table along these addresses, with a dimension for each, and the others at the centre."""
        index = tuple(slice(None) if a in along else at for a, at in zip(self.addresses, self._centre, strict=True))
        kept = [address for address in self.addresses if address in along]
        return np.transpose(self._rows[index], [kept.index(address) for address in along])

    def resting(self, *along: str) -> str:
        """Where the other addresses stand, to end a title with."""
        others = [address for address in self.varied if address not in along]
        return f", at {self.where(int(self.through()), others)}" if others else ""

    def across(self, address: str) -> list[str]:
        """The address that tells the lines along this one apart, if there is one."""
        return [other for other in self.varied if other != address][:1]

    def lines(self, address: str) -> list[Line]:
        if not (across := self.across(address)):
            return [Line("", self.through(address))]
        plane = self.through(*across, address)
        chosen = np.linspace(0, len(plane) - 1, min(len(plane), _MOST_LINES)).round().astype(int)
        return [Line(self.where(rows[0], across), rows) for rows in plane[chosen]]

    def figures(self, column: str, rows: np.ndarray) -> list[float | None]:
        return [None if np.isnan(value) else float(f"{value:.9g}") for value in self.table[column].to_numpy()[rows]]
