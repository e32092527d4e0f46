"""Time and memory by step length, and the stages of the demo: python benchmarks/scaling.py [CASE ...]"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import CASES, INSTANCES, case
from measuring import apart, parse_cases, peak_gigabytes, timed

import mgopt


def by_step(name: str, minutes: int) -> tuple[float, float]:
    """Seconds and peak gigabytes. Series are interpolated, so that the steps of an hour differ as real ones do."""
    instance, solve = case(name), mgopt.solve
    hours = np.arange(0, 8760, minutes / 60)
    series = {key: np.interp(hours, np.arange(8760), values) for key, values in instance.series.items()}
    instance = replace(instance, series=series, project=replace(instance.project, timestep_minutes=minutes))
    seconds, _ = timed(lambda: solve(instance))
    return seconds, peak_gigabytes()


def by_stage(path: Path) -> dict[str, float]:
    seconds = {"imports": timed(lambda: (mgopt.load, mgopt.solve))[0]}
    seconds["read"], instance = timed(lambda: mgopt.load(path))
    seconds["build and solve"], result = timed(lambda: mgopt.solve(instance))
    for table in ("baseline", "sensitivities", "break_even"):
        seconds[table] = timed(lambda table=table: getattr(result, table))[0]
    with tempfile.TemporaryDirectory() as folder:
        seconds["write"] = timed(lambda: mgopt.write(result, folder))[0]
    return seconds


def main(names: list[str]) -> None:
    show_help = [sys.executable, "-m", "mgopt", "--help"]
    seconds = sorted(timed(lambda: subprocess.run(show_help, capture_output=True, check=True))[0] for _ in range(5))
    print(f"mgopt --help: {seconds[2]:.2f} s, the median of five")
    stages = apart(by_stage, INSTANCES / "sand-point.xlsx")
    print("the demo:", ", ".join(f"{stage} {taken:.2f} s" for stage, taken in stages.items()))
    for name in names:
        print(f"{name}:")
        hourly = 0.0
        for minutes in (60, 15, 5):
            taken, gigabytes = apart(by_step, name, minutes)
            hourly = hourly or taken
            print(
                f"  {minutes} minutes: {taken:.1f} s, {taken / hourly:.1f} times hourly, {gigabytes:.2f} GB", flush=True
            )


if __name__ == "__main__":
    main(parse_cases(argparse.ArgumentParser(description=__doc__), ["island", "rooftop-storage"], CASES).cases)
