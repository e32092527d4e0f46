"""The leading marginal rates, compared with what solving again gives."""

from __future__ import annotations

import math

from mgopt.report.content.design import in_currency
from mgopt.report.content.names import name_for
from mgopt.report.formatting import exact, listed, rounded
from mgopt.report.table import Table
from mgopt.results.result import Result


def all_confirmed(result: Result) -> bool:
    return result.verification is None or bool(result.verification["confirmed"].all())


def verdict(result: Result) -> str:
    """Empty where no check was asked for."""
    checks = result.verification
    if checks is None:
        return ""
    if checks.empty:
        return "There was no figure to check by solving again."
    doubted = [name_for(str(address)) for address, confirmed in checks["confirmed"].items() if not confirmed]
    words = f"Solving again confirmed {len(checks) - len(doubted)} of {len(checks)} leading figures."
    return f"{words} Not confirmed, so treat with care: {listed(doubted)}." if doubted else words


def verification_table(result: Result) -> Table:
    rows = [
        (
            *(str(address), exact(row["step"], digits=3), rounded(row["predicted"], 4)),
            "no design" if math.isinf(row["found"]) else rounded(row["found"], 4),
            "yes" if row["confirmed"] else "NO",
        )
        for address, row in (() if result.verification is None else result.verification.iterrows())
    ]
    note = "Each input was changed a little, in its own unit, and the whole case solved again."
    header = ["Input", "Changed by", "Predicted", "Found", "Confirmed"]
    return Table(in_currency("Change in net present cost on solving again", result), header, rows, note)
