"""Lines between electric buses. This is a transport model: flows have limits and losses, and there are no voltages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from mgopt.instance.buses import bus_named
from mgopt.instance.components import Line
from mgopt.instance.network import looped_lines
from mgopt.model.conversion import ConversionTechnology, Link
from mgopt.model.formulation import Block, Formulation
from mgopt.model.ledger import Ledger
from mgopt.model.transfers import Route
from mgopt.model.year import Year

#: Flow round a loop below this share of the peak load is rounding.
_ROUNDING = 1e-7


class LineTechnology(ConversionTechnology[Line], spec=Line):
    @property
    def links(self) -> tuple[Link, ...]:
        """The size limits the power sent, so the power that arrives is at most the efficiency times the size."""
        name, share = self.spec.name, self.spec.efficiency
        return tuple(
            Link(source, target, share, share, f"{way}_kw", f"{way}_capacity", f"{name} to {bus_named(target).title}")
            for way, source, target in _ways(self.spec)
        )

    def _routes(self, size: Any) -> list[Route]:
        line = self.spec
        return [Route(line.key, *way, line.efficiency, line.efficiency * size) for way in _ways(line)]

    def operate(self, year: Year, block: Block) -> None:
        super().operate(year, block)
        year.reserve.lines += self._routes(year.design.working_size(self.spec))

    def connect(self, year: Year, block: Block) -> None:
        """Keeps power from going round a loop of lines, in the steps where wasting it pays.

            downhill_only, uphill_only:  forward[t] <= M * downhill[t], and backward[t] <= M * (1 - downhill[t])
            falls, rises:                1 <= rank[from_bus, t] - rank[to_bus, t] + N * (1 - downhill[t]) <= N - 1

        Each of the N buses has a rank, and power flows only from a higher rank to a lower one.
        """
        super().connect(year, block)
        line, looped = self.spec, looped_lines(self.site.instance)
        if line not in looped:
            return
        steps = reduce(np.union1d, (year.one_way_steps(each.key, year.paid_to_import) for each in looped))
        if not len(steps):
            return
        buses = sorted({bus for each in looped for bus in (each.from_bus, each.to_bus)})
        if line == looped[0]:
            for bus in buses:
                year.shared["rank", bus] = year.block.variable(f"{bus}_rank", steps, upper=len(buses) - 1)
        downhill = block.variable("downhill", steps, upper=1, integer=True)
        fall = year.shared["rank", line.from_bus] - year.shared["rank", line.to_bus] + len(buses) * (1 - downhill)
        # The margin keeps these rows slack while the line is open, so that they take no part of its price.
        most_kw = 2 * year.design.at_most(year.design.working_size(line))
        forward, backward = (flow[steps] for flow in self.outputs)
        for name, relation in {
            "downhill_only": forward <= most_kw * downhill,
            "uphill_only": backward <= most_kw * (1 - downhill),
            "falls": fall >= 1.0,
            "rises": fall <= len(buses) - 1.0,
        }.items():
            block.constrain(name, relation, "No power goes round a loop.", steps=steps, has_big_m="only" in name)

    def account(self, ledger: Ledger) -> None:
        super().account(ledger)
        ledger.reserve.lines += self._routes(ledger.working_size(self.spec))

    def reconcile(self, ledger: Ledger) -> None:
        if self.spec in (looped := looped_lines(self.site.instance))[:1]:
            ledger.check("the rule against power going round a loop", _circling_kw(looped, ledger.dispatch), upper=0.0)


def circling_steps(formulation: Formulation, values: np.ndarray) -> dict[str, np.ndarray]:
    """Returns the steps in which power goes round a loop, by the owner of one line's pair of flows in each year."""
    found = {}
    for year in formulation.years:
        if looped := looped_lines(year.site.instance):
            names = {line.key for line in looped}
            flows = {flow.column: each for flow, each in year.flows if flow.component in names}
            circling_kw = _circling_kw(looped, {column: each.evaluate(values) for column, each in flows.items()})
            first = flows[f"{looped[0].key}.forward_kw"].columns[0]
            pair = next(pair for pair in formulation.complementary if pair.forward[0] == first)
            if len(steps := np.flatnonzero(circling_kw > _ROUNDING * pair.peak_load_kw)):
                found[pair.owner] = steps
    return found


def _ways(line: Line) -> tuple[tuple[str, str, str], ...]:
    return ("forward", line.from_bus, line.to_bus), ("backward", line.to_bus, line.from_bus)


def _circling_kw(lines: Sequence[Line], columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """Returns the most power that passes every line of some loop, in each step.

    A walk with as many legs as there are buses must go round a loop, so this finds the widest such walk.
    """
    legs = [(source, target, columns[f"{line.key}.{way}_kw"]) for line in lines for way, source, target in _ways(line)]
    widest_kw: dict[str, Any] = {source: np.inf for source, _, _ in legs}
    for _ in range(len(widest_kw)):
        widest_kw = {
            bus: np.max([np.minimum(widest_kw[source], kw) for source, target, kw in legs if target == bus], axis=0)
            for bus in widest_kw
        }
    return np.asarray(np.max(list(widest_kw.values()), axis=0))
