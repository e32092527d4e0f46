"""Depreciation schedules."""

from __future__ import annotations

from mgopt.instance.components import Sized
from mgopt.instance.finance import Finance

#: The half-year convention, from table A-1 of IRS Publication 946.
_MACRS = {
    "macrs-5": (0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
    "macrs-7": (0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446),
}


def depreciation_shares(asset: Sized | Finance, years_left: int) -> list[float]:
    """The share of the depreciable basis that is deducted in each year after a purchase.

    Whatever a schedule has not deducted when the project ends is deducted in its last year, as salvage is taxed then.
    """
    if asset.depreciation == "none":
        shares = [0.0]
    else:
        shares = _schedule(asset, years_left)[:years_left]
        shares[-1] += 1 - sum(shares)
    bonus = asset.bonus_depreciation_fraction if isinstance(asset, Sized) else 0.0
    return [(1 - bonus) * share + bonus * (year == 0) for year, share in enumerate(shares)]


def _schedule(asset: Sized | Finance, years_left: int) -> list[float]:
    if asset.depreciation == "straight-line":
        assert asset.depreciation_years
        return [1 / asset.depreciation_years] * asset.depreciation_years
    if asset.depreciation == "declining-balance":
        assert asset.depreciation_rate
        return [asset.depreciation_rate * (1 - asset.depreciation_rate) ** year for year in range(years_left)]
    return list(_MACRS[asset.depreciation])
