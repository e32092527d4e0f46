"""Solves the cases with this tree and with an earlier one, in turn, and checks that the designs agree."""

from __future__ import annotations

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from cases import CASES, UNPEERED
from measuring import parse_cases
from whole_command import ROOT, checkout

#: Run in each tree. It reads a case's tables, and times a year after one day has made all the imports.
SOLVE = """
import json, sys, time
import mgopt
from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

instance = mgopt.load(json.load(sys.stdin))
solve_site(resolve(instance, 1), Control())
start = time.process_time()
result = solve_site(resolve(instance), Control())
print(json.dumps([time.process_time() - start, result.npc, *result.sizes.values()]))
"""


def solved(tree: Path, tables: dict[str, Any]) -> list[float]:
    """The CPU seconds, the NPC and the sizes."""
    variables = os.environ | {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", SOLVE]
    done = subprocess.run(command, cwd=tree, env=variables, input=json.dumps(tables), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{tree} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", required=True, help="a commit, or a checkout's folder")
    parser.add_argument("--runs", type=int, default=3, help="the least of this many is reported")
    asked, ratios = parse_cases(parser, list(CASES), CASES | UNPEERED), []
    with tempfile.TemporaryDirectory() as folder:
        trees = checkout(asked.commit, Path(folder)), ROOT
        print("| case | earlier, CPU s | now, CPU s | ratio |\n|---|--:|--:|--:|")
        for name in asked.cases:
            tables = (CASES | UNPEERED)[name]()
            runs = [[solved(tree, tables) for tree in trees] for _ in range(asked.runs)]
            (old_seconds, *old), (seconds, *new) = map(min, zip(*runs, strict=True))
            if not all(math.isclose(*pair, rel_tol=1e-9, abs_tol=1e-9) for pair in zip(old, new, strict=True)):
                sys.exit(f"The NPC and sizes of {name} were {old}, and are {new}.")
            ratios.append(seconds / old_seconds)
            print(f"| {name} | {old_seconds:.2f} | {seconds:.2f} | {ratios[-1]:.2f} |", flush=True)
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.2f}.")


if __name__ == "__main__":
    main()
