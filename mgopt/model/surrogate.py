"""The columns and rows from which `optimise/unit_commitment/surrogate.py` builds its simplified model of a year."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from mgopt.lp.algebra import Linear
from mgopt.lp.program import Program
from mgopt.model.store import Store


def recent_starts(starts: np.ndarray, window: np.ndarray) -> np.ndarray:
    """For each step of a cyclic year, the sum of the starts in its latest `window` steps."""
    laps = 2 + int(window.max()) // len(starts)
    total = np.cumsum(np.tile(starts, laps))
    ends = np.arange(len(total) - len(starts), len(total))
    return total[ends] - total[ends - window]


@dataclass(frozen=True, eq=False)
class Starts:
    """The columns and rows of `model/starts.py`. All of them follow from the schedule."""

    columns: np.ndarray
    may_stop: np.ndarray | None
    #: The `start` row of each step, and then any `min_run` rows.
    rows: np.ndarray
    #: For each step, how many of the latest steps hold starts whose machines must still run.
    window: np.ndarray

    def fixed(self, program: Program, count: np.ndarray) -> Program:
        """The program without these rows, and with these columns fixed at the values that the schedule gives them."""
        starts = np.maximum(count - np.roll(count, 1), 0.0)
        program = program.bounded(self.columns, starts, starts)
        if self.may_stop is not None:
            may_stop = count - recent_starts(starts, self.window)
            if may_stop.min() < 0:
                return program  # a run is too short, and the rows stay to say so
            program = program.bounded(self.may_stop, may_stop, may_stop)
        return program.without_rows(self.rows)


@dataclass(frozen=True, eq=False)
class Machines:
    """The units of one on/off generator. Arrays have an entry for each step."""

    owner: str
    #: Columns: how many units run, their capacity, their output, and the part of it that is spilled, if any can be.
    count: np.ndarray
    running: np.ndarray
    output: np.ndarray
    spilled: np.ndarray | None
    #: The working size of all the units together, and of one; None for one machine of any size.
    size: Linear
    unit_kw: float | None
    #: The most and the least output for each kW that runs.
    rating: np.ndarray
    least: np.ndarray
    #: Rows that are redundant once the counts are fixed, and rows that hold as equations wherever one machine runs.
    tightening_rows: np.ndarray
    whole_rows: np.ndarray
    #: The load, and what every source gives towards it but this generator, sun and wind.
    wanted_kw: np.ndarray
    firm_kw: Linear
    #: None where starts are free and a run may be of any length.
    starts: Starts | None = None


@dataclass(frozen=True, eq=False)
class StoreColumns:
    """A store on an electric bus: its description, the columns of its flows, and its working size."""

    store: Store
    charge: np.ndarray
    discharge: np.ndarray
    size: Linear


@dataclass(eq=False)
class SurrogateTerms:
    machines: list[Machines] = field(default_factory=list)
    stores: list[StoreColumns] = field(default_factory=list)
    #: Columns of the balance that are free between their bounds in each step, whatever the other steps do.
    offers: list[np.ndarray] = field(default_factory=list)
    balance_rows: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    #: Rows of single steps that the surrogate leaves out, and whose duals it adds to its prices instead.
    priced_rows: list[np.ndarray] = field(default_factory=list)
    #: Columns of reserve that are free up to their bounds in each step, such as a turbine's.
    firm: list[np.ndarray] = field(default_factory=list)
    #: The operating reserve that running machines and batteries must give. Evaluate it with only sizes and `firm` set.
    reserve_kw: Linear | None = None
    #: The hours for which a battery must keep up its part of that.
    reserve_hours: float = 1.0
    step_hours: float = 1.0
    #: What sun and wind could give.
    weather_kw: Linear = field(default_factory=Linear)
