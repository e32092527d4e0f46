"""Checks that what some buses have to spare could reach the buses that are short.

Reserve, cover for a lost unit, and the rules on where a site's own generation goes all ask this. The transfers are
hypothetical: they must fit the lines and they bear the losses, but they move no energy in the dispatch.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from mgopt.instance.buses import AC
from mgopt.instance.components import Generator, Hydro, Renewable
from mgopt.instance.instance import Instance
from mgopt.lp.algebra import Linear

if TYPE_CHECKING:
    from mgopt.model.year import Year


@dataclass(frozen=True, eq=False)
class Route:
    """One direction of a line or a converter."""

    owner: str
    #: It tells the two directions of one owner apart.
    way: str
    source: str
    target: str
    efficiency: float
    #: The most that can arrive, as an expression or in numbers.
    most_kw: Any


def write_transfers(
    year: Year,
    name: str,
    meaning: str,
    spare_kw: Mapping[str, Any],
    routes: Sequence[Route],
    ac_steps: np.ndarray,
    *,
    as_cap: bool = False,
) -> dict[str, np.ndarray]:
    """Leaves no bus short once spare power has been passed along the routes. It returns each bus's rows, AC's last.

        NAME_WAY:        transfer[t] <= the most that can arrive over that route
        NAME, BUS_NAME:  spare[t] + transfers in[t] - transfers out[t] / efficiency >= 0

    The AC bus has the row NAME, and only in `ac_steps`. In the other steps it has any amount to spare. With
    `as_cap` each row is negated into a `<=` row, which sets the sign of its dual.
    """
    net_kw: dict[str, Linear] = defaultdict(lambda: Linear(np.zeros(len(year.steps))))
    for bus, kw in spare_kw.items():
        net_kw[bus] += kw
    for route in routes:
        block = year.block.child(route.owner)
        transfer = block.variable(f"{name}_{route.way}_kw", year.steps)
        block.constrain(f"{name}_{route.way}", transfer <= route.most_kw, "It fits the rating.", steps=year.steps)
        net_kw[route.target] += transfer
        net_kw[route.source] -= transfer / route.efficiency
    rows = {}
    for bus in sorted(net_kw, key=lambda bus: bus == AC):
        row, steps = (name, ac_steps) if bus == AC else (f"{bus}_{name}", year.steps)
        if len(steps):
            kw = net_kw[bus][steps]
            rows[bus] = year.block.constrain(row, -kw <= 0.0 if as_cap else kw >= 0.0, meaning, steps=steps)
    return rows


def shortfall_kw(spare_kw: Mapping[str, np.ndarray], routes: Sequence[Route], ac_steps: np.ndarray) -> np.ndarray:
    """Returns the least that the buses together are left short in each step. It is the audit's `write_transfers`."""
    buses = list(dict.fromkeys([AC, *spare_kw, *(bus for route in routes for bus in (route.source, route.target))]))
    spare = np.column_stack(np.broadcast_arrays(*(spare_kw.get(bus, 0.0) for bus in buses))).astype(float)
    spare[np.setdiff1d(np.arange(len(spare)), ac_steps), 0] = np.inf
    short_kw = np.maximum(-spare, 0.0).sum(axis=1)
    if not (routes and len(steps := np.flatnonzero(short_kw))):
        return np.asarray(short_kw)

    from scipy.optimize import linprog  # It is slow to import, and only a site with lines needs it.

    # Each step has a column for each route's transfer, and then one for each bus's shortfall.
    taken = np.hstack([np.zeros((len(buses), len(routes))), -np.eye(len(buses))])
    most = np.full((len(spare), taken.shape[1]), np.inf)
    for column, route in enumerate(routes):
        taken[[buses.index(route.source), buses.index(route.target)], column] = 1 / route.efficiency, -1
        most[:, column] = np.maximum(route.most_kw, 0.0)
    is_shortfall, scale_kw = np.isinf(most[0]), float(short_kw.max())
    limits = spare[steps].ravel() / scale_kw
    found = linprog(
        np.tile(is_shortfall, len(steps)),
        sparse.csr_array(sparse.kron(sparse.eye(len(steps)), sparse.csr_array(taken)))[np.isfinite(limits)],
        limits[np.isfinite(limits)],
        bounds=np.column_stack([np.zeros(most[steps].size), most[steps].ravel() / scale_kw]),
    )
    short_kw[steps] = scale_kw * found.x.reshape(len(steps), -1) @ is_shortfall
    return np.asarray(short_kw)


def generation_by_bus(instance: Instance, columns: Mapping[str, Any], total_kw: Any) -> dict[str, Any]:
    """Splits the site's generation among its buses. It takes the dispatch's columns as numbers or expressions."""
    found = defaultdict(lambda: 0.0 * total_kw, {AC: total_kw})
    for plant in instance.components:
        if isinstance(plant, Renewable | Hydro | Generator) and plant.bus != AC:
            given_kw = columns[f"{plant.name}.output_kw"] - columns.get(f"{plant.name}.spilled_kw", 0.0)
            found[plant.bus], found[AC] = found[plant.bus] + given_kw, found[AC] - given_kw
    return found
