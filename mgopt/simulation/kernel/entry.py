"""The one function that is called from Python, as a kernel."""

from __future__ import annotations

from mgopt.simulation import records
from mgopt.simulation.kernel import buses, rules, sources, stores
from mgopt.solver.kernel import Kernel

RUN_STEPS = Kernel(
    f"{__name__}:RUN_STEPS",
    rules.run_steps,
    (records.empty_plant(), 0, 0),
    (records, buses, rules, sources, stores),
    fastmath=frozenset({"nnan", "ninf", "nsz"}),
)
