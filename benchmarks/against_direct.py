"""The fast path against HiGHS alone, on cases that HiGHS finds easy: python benchmarks/against_direct.py [CASE ...]"""

from __future__ import annotations

import argparse
from contextlib import suppress

from cases import case
from measuring import apart, parse_cases, timed

import mgopt

_NO_STORAGE = {"battery.enabled": False, "genset.enabled": False}
_PV_ONLY = _NO_STORAGE | {"wind.enabled": False, "grid.max_import_kw": None}
_GRID_ONLY = _PV_ONLY | {"pv.enabled": False}

#: Each is the case grid-time-of-day with these overrides.
EASY = {
    "grid-only": _GRID_ONLY,
    "grid-only-15-minutes": _GRID_ONLY | {"project.timestep_minutes": 15},
    "existing-pv": _PV_ONLY | {"pv.existing_kw": 100},
    "net-metering": _PV_ONLY | {"grid.net_metering": "monthly"},
    "no-battery": {"battery.enabled": False},
    "whole-turbines": {"battery.enabled": False, "wind.unit_size_kw": 100},
    "infeasible": _PV_ONLY | {"pv.max_size_kw": 100, "constraints.min_reo_fraction": 0.5},
    "unbounded": _PV_ONLY | {"pv.capex_per_kw": 100, "pv.om_per_kw_year": 0, "grid.max_export_kw": None},
}


def both(name: str) -> list[float]:
    instance, solve = case("grid-time-of-day", EASY[name]), mgopt.solve

    def attempt(method: str) -> None:
        with suppress(mgopt.InfeasibleError, mgopt.UnboundedError):
            solve(instance, method=method)

    return [timed(lambda method=method: attempt(method))[0] for method in ("fast", "direct")]


if __name__ == "__main__":
    for name in parse_cases(argparse.ArgumentParser(description=__doc__), list(EASY), EASY).cases:
        fast, direct = apart(both, name)
        print(f"{name:20} fast {fast:5.2f} s, direct {direct:5.2f} s, ratio {fast / direct:.2f}", flush=True)
