"""The kinetic battery model (Manwell and McGowan, Solar Energy 50, 1993).

A share c of the size is a tank that can be drawn on at once. It fills from the other tank at a rate k times the
difference in their heads. Over a step of constant power the solution is linear in the levels and the power, so the
model holds it exactly.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple


class Tanks(NamedTuple):
    """The weights of one step."""

    available: float
    total: float
    gain_hours: float

    def available_after(self, available_kwh: Any, total_kwh: Any, gain_kw: Any) -> Any:
        """From the levels at the start of the step, and the power into the store."""
        return self.available * available_kwh + self.total * total_kwh + self.gain_hours * gain_kw


def tanks(share: float, rate_per_hour: float, kept: float, hours: float) -> Tanks:
    """Returns the weights for a step of `hours`. Self-discharge leaves the share `kept` of both tanks, at its start."""
    evened = -math.expm1(-rate_per_hour * hours)
    return Tanks(kept * (1 - evened), kept * share * evened, share * hours + (1 - share) * evened / rate_per_hour)
