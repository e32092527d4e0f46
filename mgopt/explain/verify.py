"""Checks the leading marginal rates, by changing each input a little and solving the whole case afresh."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from mgopt.instance.scalars import scalars
from mgopt.instance.settings import SURVIVAL
from mgopt.optimise.optimum import Optimum
from mgopt.optimise.solve import optimise
from mgopt.solver.control import Control

_LEADERS = {"limit": 4, "input": 4}
#: Steps as shares of the value. A step goes to the end of the slope's range, where that is known.
_LEAST_STEP, _STEP, _LONGEST_STEP = 1e-7, 1e-5, 0.01
_AGREEMENT = 0.01


def verification_table(optimum: Optimum, sensitivities: pd.DataFrame, control: Control) -> pd.DataFrame:
    instance, rows = optimum.site.instance, {}
    by_address = {scalar.address: scalar for scalar in scalars(instance)}
    for address in _leaders(sensitivities):
        control.tell(f"Verifying {address}")
        scalar = by_address[address]
        sign, scale = scalar.parameter.tightens or 1, abs(scalar.value) or 1.0
        reach = abs(sensitivities["valid_to" if sign > 0 else "valid_from"][address] - scalar.value) / scale
        step = sign * scale * (_STEP if math.isnan(reach) else float(np.clip(reach, _LEAST_STEP, _LONGEST_STEP)))
        if scalar.allows(scalar.value + step):
            site = optimum.site.changed(scalar.set_in(instance, scalar.value + step))
            other = optimise(site, control.quietly(), optimum.extend, like=optimum)
            if control.stopped:
                break
            predicted, found = step * float(sensitivities["npc_per_unit"][address]), _npc(other) - _npc(optimum)
            rows[address] = (step, predicted, found, math.isclose(predicted, found, rel_tol=_AGREEMENT))
    index = pd.Index(list(rows), name="address")
    return pd.DataFrame(list(rows.values()), index=index, columns=["step", "predicted", "found", "confirmed"])


def _leaders(sensitivities: pd.DataFrame) -> list[str]:
    """The addresses of the inputs that move the cost most, for the same share of their value."""
    effect = (sensitivities["npc_per_unit"] * sensitivities["value"].replace(0, 1)).abs().astype(float)
    # The price of survival is already that of a whole step, solved afresh.
    ranked = effect[np.isfinite(effect) & (effect > 0) & (effect.index != SURVIVAL)].sort_values(
        ascending=False, kind="stable"
    )
    kinds = sensitivities["kind"][ranked.index]
    return [str(address) for kind, count in _LEADERS.items() for address in ranked.index[kinds == kind][:count]]


def _npc(optimum: Optimum) -> float:
    return float(optimum.formulation.npc.evaluate(optimum.values)[0]) if len(optimum.values) else math.inf
