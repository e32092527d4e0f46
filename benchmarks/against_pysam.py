"""Bills for URDB files by NREL-PySAM's Utilityrate5, as the figures that tests/economics/test_bills.py holds mgopt to.

    pip install NREL-PySAM numpy
    python benchmarks/against_pysam.py [FOLDER_OF_URDB_FILES]

With no folder it bills the synthetic tariffs below. The figures for a folder go to a file of their own.
It uses nothing of mgopt, so it can run in an environment of its own.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

FIGURES = Path(__file__).parents[1] / "tests" / "economics" / "pysam_bills.json"
BUILT_IN_FIGURES = FIGURES.with_name("pysam_built_in_bills.json")

_ALWAYS = [[0] * 24] * 12
_AFTERNOONS = [[0] * 12 + [1] * 6 + [0] * 6] * 12
#: Synthetic tariffs in URDB's format.
BUILT_IN = {
    "tiers": {
        "energyratestructure": [[{"rate": 0.12, "max": 20_000, "unit": "kWh"}, {"rate": 0.09, "unit": "kWh"}]],
        "energyweekdayschedule": _ALWAYS,
        "energyweekendschedule": _ALWAYS,
        "flatdemandstructure": [[{"rate": 6, "max": 100}, {"rate": 9}]],
        "flatdemandmonths": [0] * 12,
        "fixedmonthlycharge": 40,
    },
    "time-of-day": {
        "energyratestructure": [[{"rate": 0.08, "unit": "kWh"}], [{"rate": 0.21, "unit": "kWh"}]],
        "energyweekdayschedule": _AFTERNOONS,
        "energyweekendschedule": _ALWAYS,
        "demandratestructure": [[{"rate": 2}], [{"rate": 11}]],
        "demandweekdayschedule": _AFTERNOONS,
        "demandweekendschedule": _ALWAYS,
        "dgrules": "Net Metering",
    },
}
#: Peak output of the sun, in kW. The larger gives a surplus in summer months.
SUN_KW = (0, 200, 600)
_OUTPUTS = {
    "energy": ("ec",),
    "demand": ("dc_fixed", "dc_tou"),
    "fixed": ("fixed",),
}
#: PySAM reads only the present names of these charges.
_OLDER_FIELDS = {
    "fixedmonthlycharge": "ur_monthly_fixed_charge",
    "minmonthlycharge": "ur_monthly_min_charge",
    "annualmincharge": "ur_annual_min_charge",
}


def profiles(sun_kw: float) -> tuple[np.ndarray, np.ndarray]:
    """Hourly load and generation. The monthly peaks lie on both sides of 100 kW."""
    hour = np.arange(8760)
    summer, daylight = np.sin(np.pi * hour / 8760), np.maximum(np.sin(np.pi * (hour % 24 - 6) / 12), 0)
    load_kw = (30 + 90 * summer) * (1 + 0.4 * daylight + 0.2 * np.sin(hour / 7.3))
    return load_kw, sun_kw * daylight * (0.2 + 0.8 * summer) * (0.8 + 0.2 * np.sin(hour / 41))


def _share_limits(periods: list[list[dict[str, Any]]]) -> None:
    """PySAM wants the same tiers in every period. A period with one price gets them too, all at that price."""
    longest = max(periods, key=len, default=[])
    for tiers in periods:
        if len(tiers) == 1:
            tiers[:] = [tiers[0] | {"max": tier.get("max", 1e38)} for tier in longest]


def pysam_bills(text: str, sun_kw: float) -> dict[str, list[float]]:
    from PySAM import Utilityrate5
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    urdb: dict[str, Any] = json.loads(text)
    _share_limits(urdb.get("demandratestructure", []))
    _share_limits(urdb["energyratestructure"])
    rates = URDBv8_to_ElectricityRates(urdb) | {new: urdb[old] for old, new in _OLDER_FIELDS.items() if old in urdb}
    # 1 is monthly netting that carries no kWh over; 2 is no netting.
    rates["ur_metering_option"] = 1 if urdb.get("dgrules") == "Net Metering" else 2
    load_kw, generation_kw = profiles(sun_kw)
    model = Utilityrate5.new()
    model.ElectricityRates.assign(rates | {"rate_escalation": [0]})
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": generation_kw.tolist(), "degradation": [0]})
    model.Load.load = load_kw.tolist()
    model.execute()
    found = model.Outputs.export()
    bills = {
        kind: np.sum([found[f"charge_w_sys_{p}_ym"][1] for p in parts], axis=0) for kind, parts in _OUTPUTS.items()
    }
    bills["total"] = np.array(found["utility_bill_w_sys_ym"][1])
    return {kind: amounts.round(4).tolist() for kind, amounts in bills.items()}


def main(folder: Path | None) -> None:
    if folder:
        tariffs = {file.name: file.read_text(encoding="utf-8") for file in sorted(folder.glob("*.json"))}
    else:
        tariffs = {name: json.dumps(tariff) for name, tariff in BUILT_IN.items()}
    if not tariffs:
        sys.exit(f"{folder} holds no .json file. Name a folder of URDB files, or none for the built-in tariffs.")
    lines = [
        json.dumps({"file": name, "sun_kw": sun_kw, **pysam_bills(text, sun_kw)})
        for name, text in tariffs.items()
        for sun_kw in SUN_KW
    ]
    figures = FIGURES if folder else BUILT_IN_FIGURES
    figures.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")
    print(f"Wrote {figures}. Compare with: pytest tests/economics/test_bills.py")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
