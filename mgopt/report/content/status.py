"""Why a design is called feasible, and not optimal."""

from __future__ import annotations

from mgopt.report.formatting import exact

_ENDINGS = {
    "interrupt": "the search was interrupted",
    "time": "the search reached its time limit",
    "gap": "the search stopped once it was within the gap allowed",
    "effort": "the search over which machines run ended without proving it the best",
    "stall": "the search had stopped narrowing the gap; fixing or capping sizes, or a time limit, may take it further",
    "precision": "the solver could not prove it the best, because the inputs span too many orders of magnitude",
    "solver": "the solver that was chosen gave no bound that proves it the best",
    "waste": "it may not waste energy in a battery or converter to earn more production incentive",
    "tariff": "the tariff's tiers are not piecewise linear, so only a lower bound on their cost could be proven",
    "proof": "it is proven best only under a model of wear that understates the exact cost reported",
}


def cause(ended_by: str) -> str:
    """A clause, from `Result.ended_by`."""
    return _ENDINGS.get(ended_by, "the search stopped early")


def bound(gap: float | None) -> str:
    return "an unknown amount" if gap is None else f"at most {exact(gap, percent=True, digits=2)}"
