"""Prints mgopt's figures beside those of the Pune campus paper: python instances/validation/pune.py

Every day of the workbook is alike, so one day gives the year's answer. The variant whole_year is run in full.
"""

from __future__ import annotations

import time
from pathlib import Path

from from_energies import annual_costs

import mgopt
from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.simulation.search import SearchOptions, search_site
from mgopt.solver.control import Control

WORKBOOK = Path(__file__).parents[1] / "pune.xlsx"
UNIT_SIZES = {"pv": 0.315, "battery": 2.1, "inverter": 30}
#: Table II.
UNITS, ANNUAL_COST = {"pv": 1045, "battery": 1724, "inverter": 10}, 183_140
LOAD_KWH_PER_YEAR = 365 * 1868


def published_annual_cost() -> float:
    """With PV giving the paper's 1,868 kWh a day, which is already net of low light."""
    site = resolve(mgopt.load(WORKBOOK, overrides={"pv.low_light_w_per_m2": "default"}), days=1)
    sizes = {name: count * UNIT_SIZES[name] for name, count in UNITS.items()}
    return float(annual_costs(site, sizes, {}).to_numpy().sum())


def by_grid(site: mgopt.Instance) -> mgopt.Result:
    """In hundreds of panels and batteries, then in tens and in ones about the best so far."""
    for units in (100, 10, 1):
        steps = {"pv": units * UNIT_SIZES["pv"], "battery": units * UNIT_SIZES["battery"], "inverter": 30}
        best = search_site(resolve(site, days=1), "load-following", SearchOptions("grid", steps, 12_000, 0), Control())
        ranges = {
            f"{name}.{end}_size_{'kwh' if name == 'battery' else 'kw'}": best.sizes[name] + sign * step
            for name, step in steps.items()
            for end, sign in (("min", -1), ("max", 1))
        }
        site = mgopt.load(site, overrides=ranges)
    return best


def report(label: str, result: mgopt.Result, seconds: float) -> None:
    units = {name: round(size / UNIT_SIZES[name]) for name, size in result.sizes.items()}
    tried = f", {len(result.search.designs):,} designs" if result.search else ""
    print(f"{label}: {units}, ${result.annualized_cost:,.0f} a year, LCOE {result.lcoe:.3f}", end="")
    print(f", {result.indicators['unmet_fraction']:.1%} unmet{tried}, {seconds:.1f} s")


def main() -> None:
    cost = published_annual_cost()
    print(f"{UNITS}: published ${ANNUAL_COST:,} a year, ours ${cost:,.0f}, or {cost / LOAD_KWH_PER_YEAR:.3f} a kWh")
    site, rule = mgopt.load(WORKBOOK), "load-following"
    day = resolve(site, days=1)
    runs = {
        "published design": lambda: mgopt.simulate(mgopt.load(site, variants=["published_design"]), rule),
        "optimiser": lambda: solve_site(day, Control()),
        "grid, thrice": lambda: by_grid(site),
        "swarm": lambda: search_site(day, rule, SearchOptions("swarm", {}, 10_000, 0), Control()),
    }
    for label, run in runs.items():
        start = time.process_time()
        result = run()
        report(label, result, time.process_time() - start)
    sizes = {f"{name}.size_{'kwh' if name == 'battery' else 'kw'}": size for name, size in result.sizes.items()}
    year = mgopt.simulate(mgopt.load(site, variants=["whole_year"], overrides=sizes), rule)
    print(f"Those sizes in the variant whole_year: {year.indicators['unmet_fraction']:.1%} unmet")


if __name__ == "__main__":
    main()
