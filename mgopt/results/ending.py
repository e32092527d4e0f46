"""What ended a search, which tells a reader what would narrow its gap."""

from __future__ import annotations

from mgopt.optimise.optimum import Optimum
from mgopt.solver.control import PROVEN_GAP, Control

#: A search leaves the last of its time for pricing, so one that ends with less than this share left ran out.
_LAST_SHARE = 0.2


def ended_by(optimum: Optimum, control: Control) -> str:
    """Judged by the model's own cost, so that a gap which comes from wear alone follows a `proof`."""
    if optimum.gap <= PROVEN_GAP:
        return "waste" if optimum.refinements.penalise_losses else "proof"
    if control.interrupt.is_set():
        return "interrupt"
    if optimum.gap <= control.gap:
        return "gap"
    if control.stopped or control.seconds_left < _LAST_SHARE * control.time_limit < float("inf"):
        return "time"
    if optimum.stalled:
        return "stall"
    if optimum.formulation.approximate_bills:
        return "tariff"
    if control.solver:
        return "solver"
    return "effort" if optimum.formulation.machines else "precision"
