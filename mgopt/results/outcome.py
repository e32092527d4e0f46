"""How one case of a study ended, as plain data that can pass between processes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import pandas as pd

from mgopt.accounting.indicators import duty
from mgopt.errors import InfeasibleError, InputError, MgoptError, StoppedError, UnboundedError
from mgopt.instance.grid_extension import LINE, line_plan
from mgopt.instance.scalars import scalars
from mgopt.results.case_returns import CaseReturns
from mgopt.results.result import Result

_STATUSES = {InputError: "invalid", InfeasibleError: "infeasible", UnboundedError: "unbounded", StoppedError: "stopped"}


@dataclass(frozen=True, eq=False)
class Outcome:
    """The figures have the names that they have in `Result`, and are empty where there is no design."""

    #: optimal, feasible, invalid, infeasible, unbounded, stopped, failed or interrupted.
    status: str
    #: Why there is no design. It may run to several lines.
    reason: str = ""
    exit_status: int = 0
    gap: float | None = None
    npc: float | None = None
    annualized_cost: float | None = None
    lcoe: float | None = None
    sizes: dict[str, float] = field(default_factory=dict)
    size_units: dict[str, str] = field(default_factory=dict)
    #: Present value by kind of cost.
    costs: dict[str, float] = field(default_factory=dict)
    energy_kwh: dict[str, float] = field(default_factory=dict)
    indicators: dict[str, float | None] = field(default_factory=dict)
    #: The rows of `Result.limits` that bind.
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: The limits that are as loose as their cells allow, such as a battery that may be charged to 100%.
    loosest: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    ended_by: str = ""
    emissions_kg_per_year: dict[str, float] = field(default_factory=dict)
    #: By component and column of `Result.plant`, where something is on or off, or wears.
    duty: dict[tuple[str, str], float] = field(default_factory=dict)
    #: It also says whether the grid is extended, where that is on offer.
    plan: dict[str, tuple[float, ...]] = field(default_factory=dict)
    #: How many operating years are modelled. The yearly figures are those of the first.
    operating_years: int = 1
    #: The cost that was minimised, which is the NPC but for priority weights, and the proven lower bound on it.
    objective: float = math.nan
    bound: float = math.nan
    #: Whatever else a study wants to keep of the case.
    figures: dict[str, float] = field(default_factory=dict)
    #: Filled in by a comparison and by a sweep.
    returns: CaseReturns = field(default_factory=CaseReturns)
    #: Whether it was read from an earlier run's saved points.
    resumed: bool = False

    @property
    def solved(self) -> bool:
        return self.npc is not None

    @property
    def grid_extended(self) -> bool | None:
        """None where no grid extension is on offer."""
        return bool(self.plan[LINE][0]) if LINE in self.plan and LINE not in self.sizes else None

    def added_later(self, name: str) -> float:
        """What is bought of a component after the start."""
        sizes = self.plan.get(name, (0.0,))
        return sizes[-1] - sizes[0]

    @classmethod
    def of_result(cls, result: Result, *, with_limits: bool) -> Outcome:
        return cls(
            result.status,
            gap=result.gap,
            npc=result.npc,
            annualized_cost=result.annualized_cost,
            lcoe=result.lcoe,
            sizes=dict(result.sizes),
            size_units={str(name): unit for name, unit in result.plant["unit"].items()},
            costs={str(kind): float(amount) for kind, amount in result.costs.sum().items()},
            energy_kwh=dict(result.energy_kwh),
            indicators=dict(result.indicators),
            limits=result.limits[result.limits["binding"].astype(bool)] if with_limits else pd.DataFrame(),
            loosest=frozenset(
                one.address
                for one in scalars(result.instance)
                if one.parameter.tightens
                and one.value == (one.parameter.low if one.parameter.tightens > 0 else one.parameter.high)
            ),
            notes=result.notes,
            ended_by=result.ended_by,
            plan=result.plan | line_plan(result.instance),
            operating_years=len(result.years),
            emissions_kg_per_year=dict(result.emissions_kg_per_year),
            duty={
                (str(name), str(key)): float(value)
                for name, row in duty(result.plant, result.approximations).iterrows()
                for key, value in row.dropna().items()
            },
        )

    @classmethod
    def of_error(cls, error: MgoptError) -> Outcome:
        status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), "failed")
        return cls(status, str(error), error.exit_status)
