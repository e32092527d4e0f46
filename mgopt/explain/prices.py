"""The marginal price of load in each step, and the value of what is in store.

Where steps tie, as the peak hours of identical days do, a vertex gives one of them the whole price of the capacity
that they all need. The prices here are those of load rising in every step at once, and steps that tie share alike.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mgopt.instance.buses import AC, DC, bus_named
from mgopt.instance.components import Load
from mgopt.instance.network import named_buses
from mgopt.model.formulation import Formulation, Operation
from mgopt.model.technologies.load import LoadTechnology
from mgopt.optimise.optimum import Optimum
from mgopt.solver.barrier.solve import solve_barrier
from mgopt.solver.control import Control
from mgopt.solver.ranging import Vertex

#: The rise in load, as a share of its mean, that selects the price of more load over that of less.
_NUDGE = 1e-5
#: Duals that agree to this share are the same one.
_AGREEMENT = 1e-5


@dataclass(frozen=True, eq=False)
class Prices:
    """The dispatch table's price columns, in today's money, levelised over the years that each one stands for."""

    #: By operating year.
    years: list[dict[str, np.ndarray]]
    #: The row duals that they come from.
    duals: np.ndarray | None = None
    #: The number of steps whose price depends on whether load rises or falls, or on which other steps change too.
    tied_steps: int = 0


def hourly_prices(optimum: Optimum, control: Control) -> Prices:
    formulation, solution = optimum.formulation, optimum.solution
    if solution.row_duals is None or solution.basis is None:
        unknown = np.full(formulation.steps, np.nan)
        return Prices(
            [dict.fromkeys(("marginal_price", *year.prices, *year.stores), unknown) for year in formulation.years]
        )
    cost, duals = optimum.priced.cost, solution.row_duals
    at_vertex = _load_prices(optimum, cost, duals)
    if formulation.weighted:
        cost = formulation.npc.coefficients(len(cost))
        duals, ties = Vertex(optimum.priced, solution.basis, control).row_duals(cost), 0
    else:
        duals = _shared_duals(optimum, duals, at_vertex.sum(), control)
        differs = np.abs(_load_prices(optimum, cost, duals) - at_vertex) > 0.01 * np.abs(at_vertex).mean()
        ties = int(differs.any(axis=0).sum())
    reduced = cost - duals @ optimum.priced.matrix
    return Prices([_columns(formulation, year, reduced, duals) for year in formulation.years], duals, ties)


def _columns(
    formulation: Formulation, year: Operation, reduced: np.ndarray, duals: np.ndarray
) -> dict[str, np.ndarray]:
    calendar = year.site.calendar
    found = {"marginal_price": _bus_prices(formulation, year, reduced, duals, AC)}
    for name, constraint in year.prices.items():
        found[name] = np.bincount(constraint.index, duals[constraint.rows], calendar.steps)
    for bus in year.buses:
        if bus.electric and bus.name != AC:
            found[bus.price_column] = _bus_prices(formulation, year, reduced, duals, bus.name)
    found |= {name: -duals[rows] * calendar.step_hours for name, rows in year.stores.items()}
    return {name: prices / (calendar.weight_hours * year.site.worth()) + 0.0 for name, prices in found.items()}


def _load_prices(optimum: Optimum, cost: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """Returns the marginal price of load in each step of every operating year, in a row for AC and each named bus."""
    formulation, reduced = optimum.formulation, cost - duals @ optimum.priced.matrix
    return np.array(
        [
            np.concatenate([_bus_prices(formulation, year, reduced, duals, bus) for year in formulation.years])
            for bus in (AC, *named_buses(optimum.site.instance))
        ]
    )


def _moved_load(formulation: Formulation, year: Operation, bus: str) -> np.ndarray:
    """Returns the columns that move extra load from the AC bus to a named one."""
    wanted = (year.name,), f"{bus}_extra_load_kw"
    return next(each.columns for each in formulation.variables if (each.path, each.name) == wanted)


def _bus_prices(
    formulation: Formulation, year: Operation, reduced: np.ndarray, duals: np.ndarray, bus: str
) -> np.ndarray:
    """Returns the present value of one more kW of load on an electric bus, in each step.

    On the AC bus that is the reduced cost of `extra_load_kw`. The DC bus adds the dual of its own balance, and a
    named bus adds the reduced cost of moving that load to it.
    """
    site, prices = year.site, reduced[year.extra_load]
    if bus == DC:
        balance = year.prices[bus_named(bus).price_column]
        prices = prices + (1 + site.instance.project.distribution_loss_fraction) * duals[balance.rows]
    elif bus != AC:
        prices = prices + reduced[_moved_load(formulation, year, bus)]

    # Where a load is being shed, the part of the extra load that is not critical can be shed too, if that is cheaper.
    savings = [np.zeros(len(prices))]
    unmet = {each.path: each.columns for each in formulation.variables if each.name == "unmet_kw"}
    for load in site.instance.all(Load):
        if load.bus == bus:
            technology = LoadTechnology(load, site)
            savings.append(technology.sheddable_fraction * technology.may_shed * reduced[unmet[year.name, load.name]])
    return np.asarray(prices + np.min(savings, axis=0))


def _shared_duals(optimum: Optimum, vertex: np.ndarray, vertex_total: float, control: Control) -> np.ndarray:
    """Returns duals that share a price equally among tied steps: those at the centre of the optimal face."""
    program, central = optimum.priced, optimum.solution.central_duals
    # If two of the tied duals price a rise in all steps alike, so do the rest, and no nudge is needed.
    if central is None or not np.isclose(
        _load_prices(optimum, program.cost, central).sum(), vertex_total, _AGREEMENT, 0
    ):
        control.tell("Pricing each step")
        nudge_kw = _NUDGE * float(optimum.site.load_kw.mean())
        formulation, buses = optimum.formulation, named_buses(optimum.site.instance)
        for year in formulation.years:
            program = program.bounded(year.extra_load, *[(1 + len(buses)) * nudge_kw] * 2)
            for bus in buses:
                program = program.bounded(_moved_load(formulation, year, bus), nudge_kw, nudge_kw)
        nudged = solve_barrier(program, control.quietly())
        if nudged.solution is None or nudged.point is None:
            return vertex
        central = nudged.solution.central_duals
        assert central is not None
    typical = np.abs(vertex).mean()
    return np.where(np.isclose(central, vertex, _AGREEMENT, _AGREEMENT * typical), vertex, central)
