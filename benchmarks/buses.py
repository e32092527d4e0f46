"""How the time to solve an hourly year grows with the number of buses, in a cluster of villages."""

from __future__ import annotations

import argparse
import statistics
import time

from cases import LAYOUTS, cluster
from measuring import apart, peak_gigabytes

import mgopt
from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

#: One bus takes under a second, and every ratio depends on it, so it is the median of this many runs.
SINGLE_RUNS = 3


def measured(count: int, layout: str, days: int | None) -> tuple[float, float]:
    """CPU seconds from the loaded case to the audited result with its hourly prices, and peak gigabytes."""
    instance, start = mgopt.load(cluster(count, layout)), time.process_time()
    result = solve_site(resolve(instance, days), Control())
    assert result.status == "optimal" and result.dispatch["marginal_price"].notna().all()
    return time.process_time() - start, peak_gigabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--buses", type=int, nargs="+", default=[2, 5, 10], help="the counts to set against one")
    parser.add_argument("--layout", choices=LAYOUTS, action="append", help="all unless given")
    parser.add_argument("--days", type=int, help="let the first DAYS stand for the year, for a quick check")
    asked = parser.parse_args()
    print("| buses | layout | CPU s | times one bus | peak memory, GB |\n|--:|---|--:|--:|--:|")
    one, gigabytes = statistics.median_low(apart(measured, 1, "chain", asked.days) for _ in range(SINGLE_RUNS))
    print(f"| 1 | | {one:.2f} | 1.0 | {gigabytes:.2f} |", flush=True)
    for count in asked.buses:
        # Two buses are joined in the same way by every layout.
        for layout in asked.layout or (LAYOUTS if count > 2 else ["chain"]):
            seconds, gigabytes = apart(measured, count, layout, asked.days)
            print(f"| {count} | {layout} | {seconds:.2f} | {seconds / one:.1f} | {gigabytes:.2f} |", flush=True)


if __name__ == "__main__":
    main()
