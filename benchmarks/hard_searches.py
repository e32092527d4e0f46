"""The gap and the CPU time of the searches over directions and tiers, beside the time of the LP relaxation.

    python benchmarks/hard_searches.py [CASE ...] [--gap 0.01] [--days 365]

The site is the rooftop building of cases.py, with a synthetic load and Greensboro's weather. Its prices are assumed.
"""

from __future__ import annotations

import argparse
import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from cases import Tables, rooftop_storage
from measuring import apart, parse_cases

import mgopt
from mgopt.model.build import formulate
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.results.ending import ended_by
from mgopt.solver.control import PROVEN_GAP, Control
from mgopt.solver.methods import solve_program

MEAN_LOAD_KW = 40
BATTERY = {
    "lifetime_years": 15,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
    "min_soc_fraction": 0.1,
    "charge_rate_per_hour": 0.4,
    "discharge_rate_per_hour": 0.4,
}
ALWAYS = [[0] * 24] * 12
#: Energy and demand in blocks of falling price, with a ratchet on the demand.
URDB_RATE = {
    "energyratestructure": [[{"rate": 0.22, "max": 8000}, {"rate": 0.15, "max": 18000}, {"rate": 0.1}]],
    "energyweekdayschedule": ALWAYS,
    "energyweekendschedule": ALWAYS,
    "flatdemandstructure": [[{"rate": 20, "max": 50}, {"rate": 14}]],
    "flatdemandmonths": [0] * 12,
    "lookbackpercent": 0.7,
    "lookbackrange": 11,
}


def _site(pv_price: float, battery_price: float | None, grid: Tables) -> Tables:
    series = rooftop_storage()["series"]
    load_kw = MEAN_LOAD_KW * np.array(series["load_kw"]) / np.mean(series["load_kw"])
    tables: Tables = {
        "project": {"lifetime_years": 25, "discount_rate": 0.05},
        "load": {"building": {"demand_kw": "load_kw"}},
        "pv": {"pv": {"availability": "sun", "capex_per_kw": pv_price, "lifetime_years": 25, "max_size_kw": 500}},
        "grid": grid,
        "series": {"load_kw": load_kw.tolist(), "sun": series["pv_kw_per_kw"]},
    }
    return tables | ({"battery": {"battery": BATTERY | {"capex_per_kwh": battery_price}}} if battery_price else {})


def feed_in(battery_price: float | None = None) -> Tables:
    return _site(2200, battery_price, {"import_price": 0.15, "export_price": 0.18, "max_export_kw": 150})


def falling_tiers() -> Tables:
    tiers = [
        {"tier": "second", "above_kwh": 8000, "import_price": 0.15},
        {"tier": "third", "above_kwh": 18000, "import_price": 0.1},
    ]
    return _site(1400, 280, {"import_price": 0.22, "export_price": 0.03, "demand_charge_per_kw": 16}) | {"tiers": tiers}


def urdb() -> Tables:
    return _site(1400, 280, {"tariff_file": "rate.json"})


def quarter_hours(tables: Tables) -> Tables:
    return tables | {"project": tables["project"] | {"timestep_minutes": 15}}


def ageing(tables: Tables) -> Tables:
    tables["pv"]["pv"]["ageing_per_year"] = 0.007
    return tables | {"project": tables["project"] | {"operating_years": "1, 13, 25"}}


CASES: dict[str, Callable[[], Tables]] = {
    "feed-in": feed_in,
    "feed-in-ageing": lambda: ageing(feed_in()),
    "feed-in-battery": lambda: feed_in(150),
    "feed-in-battery-15-minutes": lambda: quarter_hours(feed_in(150)),
    "falling-tiers": falling_tiers,
    "falling-tiers-15-minutes": lambda: quarter_hours(falling_tiers()),
    "falling-tiers-ageing": lambda: ageing(falling_tiers()),
    "urdb": urdb,
}


def measure(name: str, gap: float, days: int | None) -> str:
    with tempfile.TemporaryDirectory() as folder:
        tables, rate = CASES[name](), Path(folder) / "rate.json"
        if "tariff_file" in tables["grid"]:
            rate.write_text(json.dumps(URDB_RATE), encoding="utf-8")
            tables["grid"]["tariff_file"] = str(rate)
        site = resolve(mgopt.load(tables), days)
    start = time.process_time()
    relaxed = solve_program(formulate(site).program().relaxed(), Control())
    middle = time.process_time()
    optimum = optimise(site, control := Control(gap=gap))
    lp_seconds, seconds = middle - start, time.process_time() - middle
    return (
        f"| {name} | {1 - relaxed.objective / optimum.solution.objective:.1%} | {lp_seconds:.1f} | {optimum.gap:.4%} "
        f"| {seconds:.1f} | {seconds / lp_seconds:.1f} | {ended_by(optimum, control)} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--gap", type=float, default=PROVEN_GAP, help="the gap at which a search may stop")
    parser.add_argument("--days", type=int, help="let the first days stand for the year")
    asked = parse_cases(parser, list(CASES), CASES)
    print("| case | gap of the LP | LP, s | gap | search, s | in LPs | ended by |\n|---|---|---|---|---|---|---|")
    for name in asked.cases:
        print(apart(measure, name, asked.gap, asked.days), flush=True)


if __name__ == "__main__":
    main()
