"""A year with every linear feature against the plain island, and peak memory: python benchmarks/every_feature.py"""

from __future__ import annotations

import argparse

from measuring import apart
from scaling import by_step

PLAIN, FULL = "island", "every-linear-feature"


def main(step_minutes: list[int]) -> None:
    print("| case | step, minutes | s | times the island | peak memory, GB |\n|---|--:|--:|--:|--:|")
    for minutes in step_minutes:
        plain_seconds = 0.0
        for name in (PLAIN, FULL):
            seconds, gigabytes = apart(by_step, name, minutes)
            plain_seconds = plain_seconds or seconds
            ratio = seconds / plain_seconds
            print(f"| {name} | {minutes} | {seconds:.1f} | {ratio:.1f} | {gigabytes:.2f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, nargs="+", default=[60], choices=(60, 30, 15), help="the step lengths")
    main(parser.parse_args().minutes)
