"""Imports Pyomo without scipy.stats, which it would load for parts of it that mgopt does not use.

That saves most of a second in every command. SciPy loads the module by itself whenever something asks for it.
"""

import sys
from types import ModuleType

import scipy.sparse  # noqa: F401  Pyomo looks at SciPy as soon as both are loaded, which must be now.

_STAND_IN = ModuleType("scipy.stats")

sys.modules.setdefault("scipy.stats", _STAND_IN)
try:
    import pyomo.core  # noqa: F401
finally:
    if sys.modules["scipy.stats"] is _STAND_IN:
        del sys.modules["scipy.stats"]
