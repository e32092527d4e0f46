"""Sizes that are chosen from a list, as the proposal and the bounding see them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mgopt.instance.components import Sized
from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation

#: Sizes that differ by less than this share are the same.
_SAME = 1e-9


class SizeList(NamedTuple):
    #: The sizes that the component can have, in order. The first is its existing plant alone.
    sizes: np.ndarray
    #: For each later size, the column of the binary that says that it is reached.
    reached: np.ndarray

    def within(self, low: float, high: float) -> np.ndarray:
        return self.sizes[(self.sizes >= low * (1 - _SAME)) & (self.sizes <= high * (1 + _SAME))]

    def nearest(self, size: float, low: float, high: float) -> np.ndarray:
        """The sizes from `low` to `high`, nearest first."""
        allowed = self.within(low, high)
        return allowed[np.argsort(np.abs(allowed - size), kind="stable")]

    def kept_to(self, program: Program, low: float, high: float) -> Program:
        """The program with the binaries fixed that this range of sizes decides."""
        sizes = self.sizes[1:]
        return program.bounded(self.reached, sizes <= low * (1 + _SAME), sizes <= high * (1 + _SAME))


def size_lists(formulation: Formulation) -> dict[int, SizeList]:
    """By the column of its size, the list of each component that is bought from one, and at the start only."""
    reached = {each.path: each.columns for each in formulation.variables if each.name == "reached"}
    return {
        formulation.sizes[plant.name]: SizeList(
            plant.existing + np.array([0.0, *plant.size_options]), reached["design", plant.name]
        )
        for plant in formulation.years[0].site.instance.all(Sized)
        if plant.size_options and plant.size is None and len(formulation.stages[plant.name]) == 1
    }
