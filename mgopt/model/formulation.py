"""The record of a site's model as it is written: its sizes, operating years, flows and prices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from mgopt.economics.bills import Usage
from mgopt.instance.buses import Bus, buses_named
from mgopt.lp.algebra import Linear
from mgopt.lp.array_model import ArrayBlock, ArrayModel, ComplementaryFlows, Constraint
from mgopt.model.approximate_bill import ApproximateBill
from mgopt.model.surrogate import Machines, SurrogateTerms
from mgopt.profiles.site import Site

if TYPE_CHECKING:
    from mgopt.model.survival.constraint import SurvivalTerms
    from mgopt.model.survival.cuts import Cuts

#: Tie-break costs, on a scale where a kW through a battery, a converter or the meter costs 1 in each step. Among
#: dispatches of equal cost, load is served first, then the least energy is moved, and then stores are kept fullest.
#: The cost of a level is negative, and is to be divided by the step's hours so that it counts at any step length.
UNMET_TIE_COST, BATTERY_LEVEL_TIE_COST, TANK_LEVEL_TIE_COST = 30.0, -0.004, -0.002

#: On electric buses: load, supply, use, loss, unmet or curtailed. On others: `Bus.supply_role` or `Bus.use_role`.
#: A store's level has the role level, and whatever is in no balance has the role other.
Role: TypeAlias = str


@dataclass(frozen=True)
class Refinements:
    """Changes to the model that an earlier solve showed to be needed."""

    #: By component: a larger big-M for its size.
    big_m_values: Mapping[str, float] = field(default_factory=dict)
    #: By component: more steps that need a complementarity binary.
    one_way_steps: Mapping[str, np.ndarray] = field(default_factory=dict)
    #: Gives binaries to those steps alone, which keeps the model's shape while a sensitivity is found.
    no_other_switches: bool = False
    #: By component: a range of sizes to keep to. A narrower range gives a tighter relaxation.
    size_ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    #: Whether the grants may exceed the capital cost, which leaves nothing to borrow.
    grants_cover_capital: bool = False
    #: Whether losses are penalised, because wasting energy would earn a production incentive.
    penalise_losses: bool = False
    #: By operating year's block: the usage at which an approximated bill is linearised, in place of its lower bound.
    bill_estimates: Mapping[str, Usage] = field(default_factory=dict)
    #: By operating year's block: the cuts that stand for the outages that must be survived.
    survival_cuts: Mapping[str, Sequence[Cuts]] = field(default_factory=dict)


@dataclass(frozen=True)
class Flow:
    """Describes a column of the dispatch table, so that reports need no knowledge of technologies."""

    column: str
    label: str
    #: Supply and unmet add up to load, use and loss in every step. Curtailed power never reaches the bus.
    role: Role
    unit: str
    component: str
    sheet: str


@dataclass(eq=False)
class Operation:
    """What the optimiser and the results need to know of one operating year."""

    site: Site
    #: The first part of its blocks' paths.
    name: str
    flows: list[tuple[Flow, Linear]] = field(default_factory=list)
    #: Every term of every bus's balance: the component, the bus, and the flow given to it, which is negative if taken.
    bus_flows: list[tuple[str, str, Linear]] = field(default_factory=list)
    #: One column a step, fixed at zero, whose reduced cost is the price of more load.
    extra_load: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    #: The columns that shed load, where that is allowed.
    shedding: list[np.ndarray] = field(default_factory=list)
    #: By the name of its column in the dispatch table: the rows whose duals value what a store holds.
    stores: dict[str, np.ndarray] = field(default_factory=dict)
    #: By the name of its column in the dispatch table: the constraint whose duals are a price in each step.
    prices: dict[str, Constraint] = field(default_factory=dict)
    #: Import and export, where some steps have a binary for their direction.
    grid: ComplementaryFlows | None = None
    surrogate_terms: SurrogateTerms = field(default_factory=SurrogateTerms)
    #: None unless outages must be survived.
    survival: SurvivalTerms | None = None

    @property
    def buses(self) -> list[Bus]:
        return buses_named(bus for _, bus, _ in self.bus_flows)


@dataclass(eq=False)
class Formulation(ArrayModel):
    """The model of a site, with what the optimiser and the results need to know of its columns and rows."""

    #: By component: the column of its size at the start, and at each later stage at which it can be added to.
    stages: dict[str, list[int]] = field(default_factory=dict)
    #: By component: the big-M of its size, where that is tighter than the user's own cap.
    big_m_values: dict[str, float] = field(default_factory=dict)
    years: list[Operation] = field(default_factory=list)
    #: By component: what the objective counts for its wear, which is never more than the accounts will.
    wear_costs: dict[str, Linear] = field(default_factory=dict)
    #: What is spent at the start, after subsidy and grants.
    capital_cost: Linear = field(default_factory=Linear)
    #: By operating year's block: its bill, where the model only approximates it.
    approximate_bills: dict[str, ApproximateBill] = field(default_factory=dict)
    #: The yearly totals whose sensitivities are reported beside that of the cost, levelised over the project.
    served_kwh: Linear = field(default_factory=Linear)
    co2_kg: Linear = field(default_factory=Linear)
    #: The part of the objective that is no real cost, and only stops energy being wasted.
    loss_penalty: Linear = field(default_factory=Linear)

    @property
    def npc(self) -> Linear:
        return super().npc - self.loss_penalty

    @property
    def sizes(self) -> dict[str, int]:
        """The column of each component's size at the start."""
        return {name: columns[0] for name, columns in self.stages.items()}

    @property
    def size_columns(self) -> list[int]:
        return [column for columns in self.stages.values() for column in columns]

    @property
    def steps(self) -> int:
        return len(self.years[0].extra_load)

    @property
    def machines(self) -> list[Machines]:
        return [machines for year in self.years for machines in year.surrogate_terms.machines]


@dataclass(frozen=True)
class Block(ArrayBlock):
    """Writes variables and constraints into one block of a site's model."""

    formulation: Formulation
