"""The time to solve with `min_outage_survival_hours`, against the same site without it."""

from __future__ import annotations

import argparse
import time

from cases import INSTANCES

import mgopt


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workbook", nargs="?", default=INSTANCES / "store.xlsx")
    parser.add_argument("--hours", type=float, nargs="+", default=[4, 24, 72])
    options = parser.parse_args()
    site, seconds = mgopt.load(options.workbook), {}
    print("| hours | CPU s | times the ordinary solve | shortest survival, hours |\n|--:|--:|--:|--:|")
    for hours in (None, None, *options.hours):  # the first run also makes the imports
        case, start = mgopt.load(site, overrides={"constraints.min_outage_survival_hours": hours}), time.process_time()
        result = mgopt.solve(case, explain="none")
        seconds[hours] = time.process_time() - start
        if hours:
            ratio, least = seconds[hours] / seconds[None], result.outage_survival.min()
            print(f"| {hours:g} | {seconds[hours]:.1f} | {ratio:.1f} | {least:g} |", flush=True)


if __name__ == "__main__":
    main()
