"""The best that can be done in an outage with foresight, for sites where a simple rule may not do it.

maximise  margin   subject to the rows of `OutageNetwork`, with `margin` kW of further load on each bus that has any

An outage is survived if its margin is not negative. The duals give a feasibility cut either way.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mgopt.errors import MgoptError
from mgopt.lp.program import Program
from mgopt.model.survival.cuts import DualCuts
from mgopt.model.survival.network import OutageNetwork
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs

#: Outages are solved together, as one LP of about this many rows.
_ROWS_AT_ONCE = 6000
#: A store may be given energy at this many times the most that it could be worth, so that every LP has a solution.
_PENALTY_TIMES = 100.0


class Margins(NamedTuple):
    margin_kw: np.ndarray
    cuts: DualCuts


def outage_margins(network: OutageNetwork, sizes: np.ndarray, levels: np.ndarray, starts: np.ndarray) -> Margins:
    """`sizes` starts with a 1, and `levels` has a row for each step of the year."""
    tightest = tuple(flow.tightest(sizes) for flow in network.flows)
    supply, opening = (
        np.array([getattr(node, name) @ sizes for node in network.nodes]).T for name in ("supply", "opening")
    )
    for level, values in zip(network.levels, levels.T, strict=True):
        for node, weight in level.weights.items():
            opening[:, node] += weight * values
    most = np.array([flow.capacity(chosen) @ sizes for flow, chosen in zip(network.flows, tightest, strict=True)]).T
    shape, unit_kw = (network.length, len(network.nodes)), network.peak_load_kw or 1.0
    margins, multipliers = [np.zeros(0)], [np.zeros((0, *shape))]
    at_once = max(_ROWS_AT_ONCE // (shape[0] * shape[1]), 1)
    for some in (starts[first : first + at_once] for first in range(0, len(starts), at_once)):
        steps = (some[:, None] + np.arange(network.length)) % network.steps
        given = supply[steps]
        given[:, 0] += opening[some]
        program = _program(network, steps, given / unit_kw, np.maximum(most[steps], 0.0) / unit_kw)
        found = Highs(program, Control(), primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9).solve()
        if found.row_duals is None:
            raise MgoptError("An outage could not be worked out. Please report this with the workbook.")
        margins.append(-unit_kw * (program.cost * found.values).reshape(len(some), -1).sum(axis=1))
        multipliers.append(found.row_duals.reshape(len(some), *shape))
    weights = np.concatenate(multipliers)
    weights = np.where([node.exact for node in network.nodes], weights, np.maximum(weights, 0.0))
    weights[np.abs(weights) < 1e-12] = 0.0
    # This puts each cut in kWh at its dearest bus and step.
    largest = weights[:, :, [network.buses[bus] for bus in network.plant.critical_kw]].max(axis=(1, 2), initial=0.0)
    weights *= network.step_hours / np.where(largest > 0, largest, 1.0)[:, None, None]
    return Margins(np.concatenate(margins), DualCuts(tightest, starts, weights))


def _program(network: OutageNetwork, steps: np.ndarray, supply: np.ndarray, most: np.ndarray) -> Program:
    """Each outage's columns are its flows, then the energy given to each store, and last its margin."""
    (count, length), nodes, flows = steps.shape, len(network.nodes), len(network.flows)
    stores = np.setdiff1d(np.arange(nodes), list(network.buses.values()))
    width = length * (flows + len(stores)) + 1
    row = np.arange(count * length * nodes).reshape(count, length, nodes)
    column = np.arange(count * width).reshape(count, width)
    step_column = column[:, :-1].reshape(count, length, -1)

    terms = [(row[:, :, stores], step_column[:, :, flows:], 1.0)]
    terms.append((row[:, :, [network.buses[bus] for bus in network.plant.critical_kw]], column[:, -1:, None], -1.0))
    for number, flow in enumerate(network.flows):
        for node, values, lag in flow.entries:
            early = slice(length - lag)
            terms.append((row[:, lag:, node], step_column[:, early, number], values[steps[:, early]]))
    rows, columns, values = (
        np.concatenate([part.ravel() for part in parts])
        for parts in zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
    )

    cost, lower, upper = np.zeros(column.size), np.zeros(column.size), np.full(column.size, np.inf)
    efficiency = max([1.0, *(float(np.max(link.efficiency)) for _, link in network.plant.links)])
    cost[step_column[:, :, flows:]] = _PENALTY_TIMES * efficiency / network.step_hours
    upper[step_column[:, :, :flows]] = most
    cost[column[:, -1]], lower[column[:, -1]], upper[column[:, -1]] = -1.0, -np.inf, 1.0
    return Program(
        cost=cost,
        offset=0.0,
        matrix=sparse.csr_array((values, (rows, columns)), (row.size, column.size)),
        row_lower=-supply.ravel(),
        row_upper=np.where([node.exact for node in network.nodes], -supply, np.inf).ravel(),
        lower=lower,
        upper=upper,
        integer=np.zeros(column.size, dtype=bool),
        design=np.zeros(column.size, dtype=bool),
        tie_cost=np.zeros(column.size),
    )
