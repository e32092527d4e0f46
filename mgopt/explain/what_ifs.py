"""The finite changes that a report quotes: which are chosen, which are confirmed, and which are its main findings.

A marginal rate may hold for only a tiny step. So a change is called confirmed only if it lies inside the range over
which the rate is proven, or if the case was solved again. All others are estimates, and none of those is a finding.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

import pandas as pd

from mgopt.economics.discounting import annuity_factor
from mgopt.explain.changes import ChangedCase, Resolved, changed_input, scaled_load
from mgopt.explain.resolving import CaseResolver
from mgopt.explain.steps import BAR_SHARE, UNMET, bar_end, estimated_change, round_step, tidy
from mgopt.instance.components import Battery, Load
from mgopt.instance.scalars import Scalar, scalars
from mgopt.instance.settings import SURVIVAL, Constraints
from mgopt.optimise.optimum import Optimum

DEPTHS = ("none", "brief", "full")
COLUMNS = (
    *("address", "from", "to", "npc_change", "method", "finding"),
    *("purpose", "status", "npc_change_margin", "lcoe_change", "cost_per_tonne_co2"),
)

#: Besides the load, the main findings cover at most this many constraints, and as many other inputs.
_FINDINGS = 3
#: This many of the longest bars are confirmed by default, besides the findings. An input has a bar on each side.
_LONGEST_BARS = 6
#: A finding moves the cost by at least this share of all costs and income, or a tenth of that for a constraint.
_MATERIAL_SHARE = 1e-3
#: A change smaller than this share is rounding error in the two solves.
_ROUNDING_SHARE = 1e-8
#: Besides prices and costs, these are the inputs that a client can check, negotiate or plan for.
_ACTIONABLE = (
    *("subsidy_fraction", "tax_credit_fraction", "loan_rate"),
    *("lifetime_years", "lifetime_hours", "lifetime_cycles", "growth_rate"),
)
_LOAD_SIZES = ("yearly_kwh", "demand_kw")
#: A cost per tonne is given only if CO2 falls by the first share, and the change in NPC is known to within the second.
_CO2_FALL_SHARE, _CO2_COST_PRECISION = 1e-3, 0.1


@dataclass(eq=False)
class WhatIf:
    change: ChangedCase
    #: `step` and `total` price a constraint, `bar` is in the tornado chart, and `curve` is on a cost curve.
    purpose: str
    #: The marginal rate times the step. NaN where no rate is known, and infinite where there is no solution.
    estimate: float = math.nan
    #: Whether the step lies inside the range over which that rate is proven.
    in_range: bool = False
    resolved: Resolved | None = None
    finding: bool = False

    @property
    def confirmed(self) -> bool:
        return self.in_range or (self.resolved is not None and self.resolved.status != "stopped")


class WhatIfs:
    """Chooses the what-ifs of one solved case, and confirms as many as `depth` asks for.

    `turnover` is the present value of all costs and income, each counted as positive. `load_npc` is the marginal rate
    for all loads together: the derivative of NPC with respect to a factor that scales them.
    """

    def __init__(
        self, optimum: Optimum, sensitivities: pd.DataFrame, resolver: CaseResolver, turnover: float, load_npc: float
    ) -> None:
        self._site, self._rates, self._resolver = optimum.site, sensitivities, resolver
        self._turnover, self._load_npc = turnover, load_npc
        self._scalars = {scalar.address: scalar for scalar in scalars(optimum.site.instance)}
        self._changed = cache(partial(changed_input, optimum.site))
        self._has_integers = optimum.has_choices
        # A range is that of the priced LP. It says nothing of other integer choices, or of costs that are approximated.
        approximates = optimum.formulation.wear_costs or optimum.refinements.penalise_losses
        self._ranges_hold = not self._has_integers and not approximates

    def chosen(self, depth: str) -> list[WhatIf]:
        """Chooses and confirms the what-ifs. The most important are confirmed first, in case time runs out."""
        # These come first, so that a worker has something to solve while the other bars are checked.
        self._resolver.rehearse(lambda: [self._prices_of(scalar) for scalar in self.constraints()])
        self._resolver.rehearse(lambda: self._confirm_bars(self._load_bars(), everything=True))
        self._resolver.rehearse(lambda: self._choose(depth))
        return self._choose(depth)

    def _choose(self, depth: str) -> list[WhatIf]:
        constraints = [self._prices_of(scalar) for scalar in self.constraints()]
        bars = [*self._load_bars(), *self._input_bars()]
        added = self._find_limits(constraints, bars)
        self._find_inputs(bars)
        self._confirm_bars(bars, everything=depth == "full")
        moving = {bar.change.address for bar in bars if self._npc_change(bar) and self._is_known(bar)}
        bars = [bar for bar in bars if bar.change.address in moving]
        return [*(each for prices in constraints for each in prices), *added, *bars]

    def constraints(self) -> list[Scalar]:
        """The rows of the Constraints sheet that are set and have a shadow price."""
        found = (self._scalars.get(str(address)) for address in self._rates.index[self._rates["kind"] == "limit"])
        return [scalar for scalar in found if scalar and isinstance(scalar.tables[0], Constraints)]

    def table(self, what_ifs: Iterable[WhatIf]) -> pd.DataFrame:
        return what_if_table(self._row(each) for each in what_ifs if self._is_known(each))

    def _prices_of(self, scalar: Scalar) -> list[WhatIf]:
        """Solves a constraint one step tighter, or looser if that is impossible, and then with its cell blank.

        With integer variables the blank case is solved even if the constraint has slack, as it may still have a cost.
        """
        row, prices = self._rates.loc[scalar.address], []
        is_default = scalar.value == scalar.parameter.default
        if row["binding"] or is_default:
            step = round_step(scalar.address, scalar.value, scalar.parameter.unit) * scalar.parameter.tightens
            for after in (scalar.value + step, scalar.value - step):
                if what_if := self._moved(scalar, tidy(after), "step"):
                    prices.append(what_if)
                    if math.isfinite(self._solved_again(what_if)):
                        break
        if not is_default and (row["binding"] or self._has_integers):
            blanked = self._changed(scalar.address, scalar.value, None)
            if blanked:
                prices.append(WhatIf(blanked, "total"))
                self._solved_again(prices[-1])
        return prices

    def _load_bars(self) -> list[WhatIf]:
        """Empty where the site's one load is sized by a single cell, which has bars of its own."""
        first, *others = self._site.instance.all(Load)
        if not others and any(first.address(name) in self._rates.index for name in _LOAD_SIZES):
            return []
        shares = (-BAR_SHARE, BAR_SHARE)
        return [WhatIf(scaled_load(self._site, 1 + share), "bar", share * self._load_npc) for share in shares]

    def _input_bars(self) -> list[WhatIf]:
        priced_apart = self.constraints()
        found = (self._scalars.get(str(address)) for address in self._rates.index)
        inputs = [scalar for scalar in found if scalar and scalar not in priced_apart]
        bars = (self._moved(scalar, bar_end(scalar, side), "bar") for scalar in inputs for side in (-1, 1))
        return [bar for bar in bars if bar]

    def _moved(self, scalar: Scalar, after: float, purpose: str) -> WhatIf | None:
        """None where the input cannot take that value."""
        moves = after != tidy(scalar.value) and scalar.allows(after)
        change = self._changed(scalar.address, scalar.value, after) if moves else None
        return self._estimated(change, after, purpose) if change else None

    def _estimated(self, change: ChangedCase, after: float, purpose: str) -> WhatIf:
        row = self._rates.loc[str(change.address)]
        assert isinstance(row, pd.Series)
        in_range = self._ranges_hold and bool(row["valid_from"] <= after <= row["valid_to"])
        return WhatIf(change, purpose, estimated_change(row, after), in_range)

    def _find_limits(self, constraints: list[list[WhatIf]], bars: list[WhatIf]) -> list[WhatIf]:
        """Marks the findings among the constraints, and returns the steps of those that were added in Python."""
        added = self._added_steps()
        material = [prices for prices in (*constraints, *([each] for each in added)) if any(map(self._matters, prices))]
        material.sort(key=lambda prices: -max(map(self._length, prices)))
        for prices in material[:_FINDINGS]:
            for each in prices:
                each.finding = each.confirmed
        self._mark_findings([bar for bar in bars if self._loosens_a_limit(bar)], _FINDINGS - len(material))
        return added

    def _added_steps(self) -> list[WhatIf]:
        steps = []
        for address, row in self._rates[(self._rates["kind"] == "added") & self._rates["binding"]].iterrows():
            after = tidy(row["value"] + row["tightens"] * round_step(str(address), row["value"], ""))
            steps.append(self._estimated(ChangedCase(str(address), row["value"], after, None), after, "step"))
        steps = sorted(steps, key=lambda step: -self._length(step))[:_FINDINGS]
        for step in steps:
            self._confirm(step)
        return steps

    def _find_inputs(self, bars: list[WhatIf]) -> None:
        """The load, and the inputs that a client can act on, each moved the way that adds cost."""
        loads = [bar for bar in bars if self._sizes_the_load(bar) and _rises(bar)]
        self._mark_findings(loads, 1)
        self._mark_findings([bar for bar in bars if self._is_actionable(bar) and bar.estimate > 0], _FINDINGS)

    def _mark_findings(self, candidates: list[WhatIf], count: int) -> None:
        """Confirms the candidates, the longest first, until `count` inputs have proved to matter."""
        found: set[str | None] = set()
        for each in sorted(filter(self._matters, candidates), key=lambda each: -self._length(each))[: 2 * _FINDINGS]:
            if len(found) < count and each.change.address not in found:
                self._confirm(each)
                if each.confirmed and self._matters(each):
                    each.finding = True
                    found.add(each.change.address)

    def _confirm_bars(self, bars: list[WhatIf], *, everything: bool) -> None:
        """By default, confirms the bars that scale all loads, those of the Constraints sheet, and the longest."""
        for bar in bars:
            if everything or bar.change.address is None or bar.change.address.startswith("constraints."):
                self._confirm(bar)
        others = [bar for bar in bars if not bar.finding and not bar.resolved and self._is_known(bar)]
        while True:
            longest = sorted(others, key=lambda bar: -self._length(bar))[:_LONGEST_BARS]
            untried = [bar for bar in longest if not bar.in_range and not bar.resolved and self._length(bar)]
            if not untried:
                return
            self._confirm(untried[0])

    def _confirm(self, what_if: WhatIf) -> None:
        if not what_if.in_range and not what_if.resolved:
            self._solved_again(what_if)

    def _solved_again(self, what_if: WhatIf) -> float:
        what_if.resolved = self._resolver.solve(what_if.change, what_if.estimate)
        return self._npc_change(what_if)

    def _npc_change(self, what_if: WhatIf) -> float:
        """The best figure in hand: infinite where there is no solution, and NaN where nothing is known."""
        resolved = what_if.resolved
        if resolved is None or resolved.status == "stopped":
            return what_if.estimate
        if resolved.status != "solved":
            return math.inf if resolved.status == "infeasible" else -math.inf
        change = resolved.npc - self._resolver.base.npc
        return change if abs(change) > _ROUNDING_SHARE * self._turnover else 0.0

    def _is_known(self, what_if: WhatIf) -> bool:
        return not math.isnan(self._npc_change(what_if))

    def _length(self, what_if: WhatIf) -> float:
        change = self._npc_change(what_if)
        return abs(change) if math.isfinite(change) else 0.0

    def _matters(self, what_if: WhatIf) -> bool:
        least, change = _MATERIAL_SHARE if what_if.purpose == "bar" else _MATERIAL_SHARE / 10, what_if.change
        if change.address == UNMET and not change.before and change.after:
            # Shedding a share of the load saves about that share of the cost on any site, so a finding must save more.
            least = 2 * change.after
        return abs(self._npc_change(what_if)) >= least * self._turnover > 0

    def _loosens_a_limit(self, bar: WhatIf) -> bool:
        """A battery's limits on its state of charge are the maker's to set, and not the client's."""
        scalar = self._scalars.get(bar.change.address or "")
        if scalar is None or (isinstance(scalar.tables[0], Battery) and scalar.parameter.group != "size"):
            return False
        return scalar.parameter.tightens == (-1 if _rises(bar) else 1)

    def _sizes_the_load(self, bar: WhatIf) -> bool:
        if bar.change.address is None:
            return True
        loads = self._site.instance.all(Load)
        return len(loads) == 1 and bar.change.address in map(loads[0].address, _LOAD_SIZES)

    def _is_actionable(self, bar: WhatIf) -> bool:
        scalar = self._scalars.get(bar.change.address or "")
        # A fixed cost only adds itself to the total, so it is never a finding.
        if scalar is None or scalar.parameter.tightens or scalar.address.startswith("project.fixed_"):
            return False
        return scalar.parameter.unit.startswith("money") or scalar.parameter.attribute in _ACTIONABLE

    def _row(self, what_if: WhatIf) -> tuple[object, ...]:
        change, npc_change = what_if.change, self._npc_change(what_if)
        status = {math.inf: "infeasible", -math.inf: "unbounded"}.get(npc_change, "solved")
        method, details = "range" if what_if.in_range else "estimate", (math.nan,) * 3
        if what_if.resolved and what_if.resolved.status != "stopped":
            method, details = what_if.resolved.method, self._details(what_if, what_if.resolved)
        return (
            *(change.address, change.before, math.nan if change.after is None else change.after),
            *(npc_change if status == "solved" else math.nan, method, what_if.finding, what_if.purpose, status),
            *details,
        )

    def _details(self, what_if: WhatIf, resolved: Resolved) -> tuple[float, float, float]:
        """The margin that the gaps of the two solves leave, the change in LCOE, and the cost of a tonne of CO2."""
        base, npc_change = self._resolver.base, self._npc_change(what_if)
        margin = max(resolved.npc_gap, base.npc_gap) if math.isfinite(resolved.npc_gap) else math.nan
        co2_fall_kg = base.co2_kg_per_year - resolved.co2_kg_per_year
        # A step in unmet load or survival changes emissions only as a side effect, which a small change can reverse.
        abates = (
            what_if.purpose == "step"
            and what_if.change.address not in (UNMET, SURVIVAL)
            and co2_fall_kg > _CO2_FALL_SHARE * base.co2_kg_per_year
            and margin < _CO2_COST_PRECISION * npc_change
        )
        yearly_cost = npc_change / annuity_factor(self._site.instance.project)
        return margin, resolved.lcoe - base.lcoe, 1000 * yearly_cost / co2_fall_kg if abates else math.nan


def what_if_table(rows: Iterable[tuple[object, ...]] = ()) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=list(COLUMNS), dtype=object)
    numbers = ("from", "to", "npc_change", "npc_change_margin", "lcoe_change", "cost_per_tonne_co2")
    return table.astype(dict.fromkeys(numbers, float) | {"finding": bool})


def _rises(what_if: WhatIf) -> bool:
    return what_if.change.after is not None and what_if.change.after > what_if.change.before
