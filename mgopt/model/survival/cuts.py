"""Feasibility cuts, which stand in the model for a copy of the outage at every start.

A cut says that the energy in store at one start, with what the plant can add, covers the critical load until some later
step. It is one row, in the sizes and the levels at that start. Cuts record which steps and limits count, and not their
coefficients, so they are valid for any inputs, and the model can be written again with one input changed.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from mgopt.model.survival.network import Affine, OutageNetwork


class Rows(NamedTuple):
    """Each cut is `of_sizes @ sizes + of_levels @ levels[start] >= 0`, where `sizes` starts with a 1."""

    of_sizes: np.ndarray
    of_levels: np.ndarray

    def slack(self, sizes: np.ndarray, levels: np.ndarray) -> np.ndarray:
        return np.asarray(self.of_sizes @ sizes + (self.of_levels * levels).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Cuts:
    """The cuts that were found at one trial design."""

    #: By flow of the network and step: which of its capacities was the least.
    tightest: tuple[np.ndarray, ...]
    #: The step at which each cut's outage starts.
    starts: np.ndarray

    def rows(self, network: OutageNetwork) -> Rows:
        raise NotImplementedError

    def only(self, chosen: np.ndarray) -> Self:
        each_cut = (field.name for field in fields(self) if field.name in ("starts", "lengths", "multipliers"))
        return replace(self, **{name: getattr(self, name)[chosen] for name in each_cut})

    def capacities(self, network: OutageNetwork) -> list[Affine]:
        return [flow.capacity(chosen) for flow, chosen in zip(network.flows, self.tightest, strict=True)]

    def surplus_kw(self, network: OutageNetwork) -> Affine:
        """On a site with one bus: all that the sources can give, less the critical load."""
        return np.asarray(network.nodes[0].supply + sum(self.capacities(network)[: len(network.plant.sources)]))


@dataclass(frozen=True, eq=False)
class PowerCuts(Cuts):
    """For one bus and at most one store:  surplus[start] + the most that the store can give >= 0."""

    def rows(self, network: OutageNetwork) -> Rows:
        discharge_kw = self.capacities(network)[-2] if network.levels else 0.0
        of_sizes = (self.surplus_kw(network) + discharge_kw)[self.starts]
        return Rows(of_sizes, np.zeros((len(self.starts), len(network.levels))))


@dataclass(frozen=True, eq=False)
class EnergyCuts(Cuts):
    """For one bus and one store, whose level must not fall below its minimum within n steps of the start:

        kept**n * level[start] + sum(kept**(steps left) * gain[t]) >= floor * K

    `gain` is the least of three pieces, so any one of them gives a valid cut.
    """

    lengths: np.ndarray
    #: By step: the piece that was the least.
    pieces: np.ndarray

    def gains_kwh(self, network: OutageNetwork) -> list[Affine]:
        """What a step adds to the store if it is discharging, charging, or charging at its limit."""
        (store,), surplus_kw, most_charge_kw = (
            network.plant.stores,
            self.surplus_kw(network),
            self.capacities(network)[-3],
        )
        into, out_of = network.step_hours * store.charge_efficiency, network.step_hours / store.discharge_efficiency
        return [out_of * surplus_kw, into * surplus_kw, into * most_charge_kw]

    def rows(self, network: OutageNetwork) -> Rows:
        (store,), lengths = network.plant.stores, np.minimum(self.lengths, network.length)
        kept, gain = store.kept(network.step_hours), np.choose(self.pieces[:, None], self.gains_kwh(network))
        floor = network.affine(store.owner, store.floor_fraction)[(self.starts + lengths - 1) % network.steps]
        return Rows(_decayed_sums(gain, self.starts, lengths, kept) - floor, (kept**lengths)[:, None])


@dataclass(frozen=True, eq=False)
class DualCuts(Cuts):
    """For any network: the sum of its rows, weighted by multipliers, with each flow at the bound that favours it."""

    #: By cut, step of the outage and node.
    multipliers: np.ndarray

    def rows(self, network: OutageNetwork) -> Rows:
        length = min(self.multipliers.shape[1], network.length)
        weights = np.pad(self.multipliers[:, :length], ((0, 0), (0, 1), (0, 0)))
        steps = (self.starts[:, None] + np.arange(length)) % network.steps
        of_sizes = np.zeros((len(steps), 1 + len(network.sized)))

        def add(weight: np.ndarray, terms: Affine) -> None:
            for column in np.flatnonzero(terms.any(axis=0)):
                of_sizes[:, column] += (weight * terms[:, column][steps]).sum(axis=1)

        for number, node in enumerate(network.nodes):
            add(weights[:, :length, number], node.supply)
            of_sizes += weights[:, :1, number] * node.opening[self.starts]
        for flow, capacity in zip(network.flows, self.capacities(network), strict=True):
            terms = [weights[:, lag : length + lag, node] * values[steps] for node, values, lag in flow.entries]
            worth = np.sum(terms, axis=0)
            # A flow that is between its bounds is worth exactly nothing, but for rounding.
            add(np.where(worth > 1e-9 * np.abs(terms[0]), worth, 0.0), capacity)
        of_levels = [
            sum(share * weights[:, 0, node] for node, share in each.weights.items()) for each in network.levels
        ]
        return Rows(of_sizes, np.reshape(of_levels, (len(network.levels), len(steps))).T)


def _decayed_sums(values: np.ndarray, starts: np.ndarray, lengths: np.ndarray, kept: float) -> np.ndarray:
    """Sums a cyclic window of rows for each start, with each row decayed to the window's end.

    A window is made of blocks whose lengths are powers of two. Unlike a difference of running totals, that is exact.
    """
    sums, position, block = np.zeros((len(starts), values.shape[1])), starts.copy(), 1
    while block <= lengths.max(initial=0):
        taking = (lengths & block) > 0
        sums[taking] = kept**block * sums[taking] + values[position[taking] % len(values)]
        position[taking] += block
        values, block = kept**block * values + np.roll(values, -block, axis=0), 2 * block
    return sums
