"""A search of 10,000 designs against the microgrids package: python benchmarks/against_microgrids.py [PEER_DESIGNS]

The peer simulates a sample of the same designs (500 unless told), and the costs of the two are compared.
"""

from __future__ import annotations

import sys
import time

import microgrids as peer
import numpy as np
from cases import island
from measuring import apart

import mgopt

#: Ten sizes of each, as (unit, step).
STEPS = {"pv": ("kw", 100), "wind": ("kw", 80), "genset": ("kw", 50), "battery": ("kwh", 200)}


def open_site() -> mgopt.Instance:
    """The island's load and weather, with assumed plant that both tools can describe. Unmet load costs nothing."""
    engine = {"fuel": "diesel", "fuel_per_kwh": 0.24, "om_per_kw_hour": 0.02, "lifetime_hours": 15_000}
    battery = {"capex_per_kwh": 350, "om_per_kwh_year": 10, "lifetime_years": 15, "lifetime_cycles": 3000}
    battery |= {"charge_efficiency": 0.95, "discharge_efficiency": 1 / 1.05, "initial_soc_fraction": 0}
    tables = {
        "project": {"lifetime_years": 25, "discount_rate": 0.05},
        "load": {"village": {"demand_kw": "load_kw"}},
        "pv": {"pv": {"availability": "pv_kw_per_kw", "capex_per_kw": 1200, "om_per_kw_year": 20}},
        "wind": {"wind": {"availability": "wind_kw_per_kw", "capex_per_kw": 3500, "om_per_kw_year": 100}},
        "generator": {"genset": engine | {"capex_per_kw": 400}},
        "fuel": {"diesel": {"price": 1}},
        "battery": {"battery": battery},
        "constraints": {"max_unmet_fraction": 1},
        "series": island()["series"],
    }
    ranges = {}
    for name, (unit, step) in STEPS.items():
        ranges |= {f"{name}.min_size_{unit}": step, f"{name}.max_size_{unit}": 10 * step}
    return mgopt.load(tables, overrides=ranges)


def peer_npc(series: dict[str, np.ndarray], pv: float, wind: float, genset: float, battery: float) -> float:
    grid = peer.Microgrid(
        peer.Project(25, 0.05, 1.0),
        series["load_kw"],
        peer.DispatchableGenerator(genset, 0.0, 0.24, 1.0, 400.0, 0.02, 15000.0),
        peer.Battery(battery, 350.0, 10.0, 15.0, 3000.0, 1.0, 1.0, 0.05),
        {
            "pv": peer.Photovoltaic(pv, series["pv_kw_per_kw"], 1200.0, 20.0, 25.0, 1.0),
            "wind": peer.WindPower(wind, series["wind_kw_per_kw"], 3500.0, 100.0, 25.0),
        },
    )
    return float(peer.sim_economics(grid, peer.sim_operation(grid)).npc)


def measure(peer_designs: int) -> None:
    site, steps = open_site(), {name: step for name, (_, step) in STEPS.items()}
    mgopt.search(site, "load-following", designs=200)  # compiles the controller, or loads it
    start = time.process_time()
    designs = mgopt.search(site, "load-following", method="grid", steps=steps).search.designs
    ours = (time.process_time() - start) / len(designs)

    sample = designs.sample(peer_designs, random_state=0)
    sizes = sample[[f"{name}.size_{unit}" for name, (unit, _) in STEPS.items()]].to_numpy()
    start = time.process_time()
    costs = np.array([peer_npc(dict(site.series), *design) for design in sizes.tolist()])
    theirs = (time.process_time() - start) / len(sample)

    print(f"mgopt       {len(designs):6,} designs, {1000 * ours:6.2f} ms each")
    print(f"microgrids  {len(sample):6,} designs, {1000 * theirs:6.2f} ms each: {theirs / ours:.1f} times as long")
    misses = np.abs(costs / sample["npc"].to_numpy() - 1)
    print(f"NPC differs by {np.median(misses):.1e} at the median, and by at most {misses.max():.1e}")


if __name__ == "__main__":
    apart(measure, int(sys.argv[1]) if sys.argv[1:] else 500)
