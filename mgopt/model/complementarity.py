"""Complementarity: keeps two opposite flows from running in the same step."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mgopt.lp.algebra import Linear
from mgopt.model.formulation import Block
from mgopt.model.year import Year


def write_one_way(
    year: Year,
    block: Block,
    pays: np.ndarray,
    flows: Sequence[Linear],
    capacities: Sequence[Linear],
    *,
    one_size: bool = True,
) -> None:
    """Allows only one of two flows in a step. Each capacity must be an expression in the sizes.

        forward_only:   forward[t] <= M * forwards[t]
        backward_only:  backward[t] <= M * (1 - forwards[t])
        shared_rate:    forward[t] / forward capacity + backward[t] / backward capacity <= 1, times the latter

    The binary `forwards` exists only in the steps marked in `pays`, and in those where an earlier solve ran both flows.
    `shared_rate` only tightens the relaxation, and needs both capacities to be multiples of `one_size`.
    """
    owner = block.path[-1]
    steps = year.one_way_steps(owner, pays)
    if not len(steps):
        year.declare_complementary(owner, flows[0], flows[1])
        return
    forwards = block.variable("forwards", steps, upper=1, integer=True)
    forward, backward = (flow[steps] for flow in flows)
    most_forward, most_backward = map(year.design.at_most, capacities)
    relations = {
        "forward_only": forward <= most_forward * forwards,
        "backward_only": backward <= most_backward * (1 - forwards),
    }
    if one_size:
        forward_rate, backward_rate = (float(capacity.entries()[2].sum()) for capacity in capacities)
        relations["shared_rate"] = backward_rate / forward_rate * forward + backward <= capacities[1]
    rows = [
        block.constrain(name, relation, "It runs one way at a time.", steps=steps, has_big_m=name != "shared_rate")
        for name, relation in relations.items()
    ]
    year.declare_complementary(owner, flows[0], flows[1], (steps, forwards, rows))
