"""Ten operating years against one: python benchmarks/operating_years.py [CASE ...]"""

from __future__ import annotations

import argparse

from cases import CASES, case
from measuring import apart, parse_cases, peak_gigabytes, timed

import mgopt

GROWTH = {
    "load.*.growth_rate": 0.02,
    "pv.*.ageing_per_year": 0.005,
    "battery.*.fade_per_year": 0.02,
    "project.operating_years": "1, 3, 6, 9, 12, 15, 16, 19, 22, 25",
}


def measure(name: str, overrides: dict[str, object]) -> tuple[float, float]:
    instance, solve = case(name, overrides), mgopt.solve
    seconds, result = timed(lambda: solve(instance))
    assert result.status == "optimal"
    return seconds, peak_gigabytes()


def main(names: list[str]) -> None:
    for name in names:
        (one, _), (ten, gigabytes) = (apart(measure, name, each) for each in ({}, GROWTH))
        print(f"{name}: one year {one:.1f} s, ten {ten:.1f} s, {ten / one:.1f} times, {gigabytes:.1f} GB", flush=True)


if __name__ == "__main__":
    usual = ["island", "grid-time-of-day", "renewable-share"]
    main(parse_cases(argparse.ArgumentParser(description=__doc__), usual, CASES).cases)
