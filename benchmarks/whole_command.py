"""Times the whole of `mgopt solve`, side by side with an earlier release, on workbooks that both read.

    python benchmarks/whole_command.py [CASE ...] [--release FOLDER_OR_COMMIT] [--runs N]

Each run is a new process that may use every core. The release has no `--explain`, so both of today's times are set
against its one. An untimed run of a small site first fills the caches of bytecode and of compiled controllers.
"""

from __future__ import annotations

import argparse
import io
import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from measuring import parse_cases, timed

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "86510df"
USUAL = ["sand-point", "india-commercial-mumbai", "india-factory-chennai", "india-village-biogas"]
SMALL_SITE = """
project = { lifetime_years = 20, discount_rate = 0.05 }
load.town.demand_kw = 10
grid.import_price = 0.2
battery.store = { capex_per_kwh = 100, size_kwh = 10, charge_efficiency = 0.9, discharge_efficiency = 0.9 }
"""


def checkout(release: str, scratch: Path) -> Path:
    """The release's folder. A commit is unpacked from this repository."""
    if Path(release).is_dir():
        return Path(release).resolve()
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"{release} is neither a folder nor a commit of this repository. Give a checkout with --release.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(scratch / "release", filter="data")
    return scratch / "release"


def solve(tree: Path, site: Path, out: Path, *options: str) -> tuple[float, float, float]:
    """The wall seconds, the CPU seconds and the NPC of one command, run from the source in `tree`."""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-m", "mgopt", "solve", str(site), "--out", str(out), *options]
    before = _cpu_seconds()
    seconds, done = timed(
        lambda: subprocess.run(command, cwd=tree, env=variables | {"PYTHONPATH": str(tree)}, capture_output=True)
    )
    if done.returncode:
        sys.exit(f"{tree} failed on {site.name}:\n{done.stderr.decode()}")
    return seconds, _cpu_seconds() - before, json.loads((out / "results.json").read_text(encoding="utf-8"))["npc"]


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", default=RELEASE, help="a checkout's folder, or a commit")
    parser.add_argument("--runs", type=int, default=1, help="the median of this many is reported")
    asked = parse_cases(parser, USUAL, sorted(path.stem for path in (ROOT / "instances").glob("*.xlsx")))
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        release, out, ratios = checkout(asked.release, scratch), scratch / "out", []
        (scratch / "small.toml").write_text(SMALL_SITE, encoding="utf-8")
        for tree in (release, ROOT):
            solve(tree, scratch / "small.toml", out)
        commands = [(release,), (ROOT, "--explain", "none"), (ROOT,)]
        print("| case | release, s | `--explain none`, s | ratio | default, s | ratio | CPU s of the three |")
        print("|---|--:|--:|--:|--:|--:|--:|")
        for name in asked.cases:
            site = release / "instances" / f"{name}.xlsx"
            runs = [[solve(tree, site, out, *options) for tree, *options in commands] for _ in range(asked.runs)]
            (old, none, brief), cpu, npcs = (
                [statistics.median(run[command][figure] for run in runs) for command in range(3)] for figure in range(3)
            )
            if not all(math.isclose(npc, npcs[0], rel_tol=1e-6) for npc in npcs):
                sys.exit(f"The NPCs of {name} differ: {npcs}.")
            ratios.append((none / old, brief / old))
            times = f"{old:.1f} | {none:.1f} | {none / old:.2f} | {brief:.1f} | {brief / old:.2f}"
            print(f"| {name} | {times} | {', '.join(f'{each:.1f}' for each in cpu)} |", flush=True)
    none, brief = map(statistics.geometric_mean, zip(*ratios, strict=True))
    print(f"\nGeometric means of the ratios: {none:.2f} with --explain none, and {brief:.2f} by default.")


if __name__ == "__main__":
    main()
