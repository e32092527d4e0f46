"""Monthly bills for URDB tariffs, by mgopt and by NREL-PySAM's Utilityrate5.

    pip install NREL-PySAM
    python benchmarks/against_pysam.py --seeds 20       compares that many random tariffs and sites for each rule
    python benchmarks/against_pysam.py [FOLDER]         writes the figures that tests/economics/test_bills.py holds to

With no folder, the figures are for the synthetic tariffs below and for the first seeds of each rule. Those for a folder
of URDB files go to a file of their own. Writing figures uses nothing of mgopt.
"""

from __future__ import annotations

import argparse
import json
import random
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

FIGURES = Path(__file__).parents[1] / "tests" / "economics" / "pysam_bills.json"
BUILT_IN_FIGURES = FIGURES.with_name("pysam_built_in_bills.json")
RANDOM_FIGURES = FIGURES.with_name("pysam_random_bills.json")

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

#: By rule, what its random tariffs have. Each also has a fixed charge, and time-of-day prices unless it is flat.
RULES = {
    "carry-over": {"kwh bank", "flat"},
    "carry-over, true-up month": {"kwh bank", "flat", "true-up"},
    "carry-over, tiers": {"kwh bank", "flat", "true-up", "tiers"},
    "carry-over, minimum charge": {"kwh bank", "flat", "true-up", "minimum"},
    "carry-over, periods and tiers": {"kwh bank", "true-up", "tiers", "minimum"},
    "carry-over, seasons": {"kwh bank", "true-up", "seasons"},
    "kWh/kW tiers": {"kwh bank", "tiers", "per kw"},
    "kWh/kW tiers, daily": {"kwh bank", "tiers", "per kw", "daily"},
    "kWh/kW blocks with kWh tiers": {"kwh bank", "tiers", "per kw", "nested"},
    "tiers by period": {"kwh bank", "tiers", "by period"},
    "net billing": {"net billing"},
    "net billing hourly": {"net billing", "hourly"},
    "buy all, sell all": {"sell all"},
    "tiers by period, net billing": {"net billing", "tiers", "by period"},
}
#: Under net billing SAM fills tiers in the order of time. mgopt shares them among periods, as SAM does when it nets.
DIFFERENT_BY_DESIGN = ("tiers by period, net billing",)
KEPT_SEEDS = 2


class Case(NamedTuple):
    urdb: dict[str, Any]
    load_kw: np.ndarray
    generation_kw: np.ndarray
    true_up_month: int = 12


def random_case(rule: str, seed: int) -> Case:
    """A synthetic tariff and site. The sun gives a surplus in some months, and at some sites over the year."""
    has, draw = RULES[rule], random.Random(f"{rule} {seed}")
    start, end = draw.randint(8, 11), draw.randint(18, 21)
    summer = [0] * start + [int("flat" not in has)] * (end - start) + [0] * (24 - end)
    winter = [period + 2 * ("seasons" in has) for period in summer]
    weekdays = [winter] * 5 + [summer] * 4 + [winter] * 3
    weekends = [[day[0]] * 24 for day in weekdays]

    limits: list[tuple[float, str]] = []
    if "nested" in has:
        limits = [(draw.uniform(100, 200), "kWh/kW"), (2000, "kWh"), (draw.uniform(4e3, 15e3), "kWh"), (1e38, "kWh")]
        limits.append((draw.uniform(250, 400), "kWh/kW"))
    elif "per kw" in has:
        days, unit = (30, "kWh/kW daily") if "daily" in has else (1, "kWh/kW")
        limits = [(draw.uniform(50, 200) / days, unit), (draw.uniform(250, 400) / days, unit)]
    elif "tiers" in has:
        limits = [(draw.uniform(2e3, 1e4), "kWh"), (draw.uniform(1.2e4, 3e4), "kWh")]
    limits.append((1e38, limits[-1][1] if limits else "kWh"))
    extras, sell, structure = [draw.uniform(-0.04, 0.06) for _ in limits], draw.uniform(0.01, 0.05), []
    for _ in range(max(winter) + 1):
        price = draw.uniform(0.1, 0.3)
        extras = [draw.uniform(-0.04, 0.06) for _ in limits] if "by period" in has else extras
        # At the true-up SAM pays only for the surplus of all periods together, so with several the bank earns nothing.
        sell = sell * ("flat" in has) if "kwh bank" in has else draw.uniform(0.01, 0.3)
        tiers = zip(limits, extras, strict=True)
        structure.append([{"max": most, "unit": unit, "rate": price + e, "sell": sell} for (most, unit), e in tiers])

    rules = {"kwh bank": "Net Metering", "sell all": "Buy All Sell All", "hourly": "Net Billing Hourly"}
    urdb = {
        "energyratestructure": structure,
        "energyweekdayschedule": weekdays,
        "energyweekendschedule": weekends,
        "flatdemandstructure": [[{"rate": draw.uniform(0, 8), "max": 80}, {"rate": draw.uniform(0, 8)}]],
        "flatdemandmonths": [0] * 12,
        "fixedmonthlycharge": draw.uniform(0, 100),
        "minmonthlycharge": draw.uniform(1000, 3000) * ("minimum" in has),
        "dgrules": next((name for feature, name in rules.items() if feature in has), "Net Billing Instantaneous"),
    }
    load_kw, generation_kw = profiles(draw.uniform(0, 150) if "per kw" in has else draw.uniform(100, 500))
    load_kw = np.roll(load_kw, 24 * draw.randint(0, 364))
    if "hourly" in has:
        generation_kw = np.repeat(generation_kw, 4) * (1 + 0.6 * np.sin(np.arange(4 * 8760) * draw.uniform(1, 2)))
        load_kw = np.repeat(load_kw, 4)
        del urdb["flatdemandstructure"], urdb["flatdemandmonths"]
    return Case(urdb, load_kw, generation_kw, draw.randint(1, 11) if "true-up" in has else 12)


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


def pysam_bills(case: Case) -> dict[str, list[float]]:
    """The bills of the second year, which starts with the kWh that the first one banked."""
    from PySAM import Utilityrate5
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    urdb: dict[str, Any] = json.loads(json.dumps(case.urdb))
    _share_limits(urdb.get("demandratestructure", []))
    _share_limits(urdb["energyratestructure"])
    rates = URDBv8_to_ElectricityRates(urdb) | {new: urdb[old] for old, new in _OLDER_FIELDS.items() if old in urdb}
    # 0 banks kWh, 2 nets nothing, and 4 has two meters. SAM does not net within the hour, so it gets hourly means.
    rates["ur_metering_option"] = {"Net Metering": 0, "Buy All Sell All": 4}.get(urdb.get("dgrules", ""), 2)
    rates["ur_nm_credit_month"] = case.true_up_month - 1
    rates["ur_nm_yearend_sell_rate"] = urdb["energyratestructure"][0][0].get("sell", 0)
    load_kw, generation_kw = (kw.reshape(8760, -1).mean(axis=1) for kw in (case.load_kw, case.generation_kw))
    model = Utilityrate5.new()
    model.ElectricityRates.assign(rates | {"rate_escalation": [0]})
    model.Lifetime.assign({"analysis_period": 2, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": generation_kw.tolist(), "degradation": [0]})
    model.Load.load = load_kw.tolist()
    model.execute()
    found = model.Outputs.export()
    bills = {
        kind: np.sum([found[f"charge_w_sys_{p}_ym"][2] for p in parts], axis=0) for kind, parts in _OUTPUTS.items()
    }
    bills["total"] = np.array(found["utility_bill_w_sys_ym"][2])
    # With one period, a month that pays for energy has emptied its bank. SAM may still pay a true-up in it.
    one_period = len(urdb["energyratestructure"]) == 1
    bills["paid_twice"] = np.array(found["true_up_credits_ym"][2]) * (one_period & (bills["energy"] > 0))
    return {kind: amounts.round(4).tolist() for kind, amounts in bills.items()}


def mgopt_bills(case: Case, folder: Path) -> dict[str, np.ndarray]:
    """By kind of charge. SAM's year starts on a Monday, as 2018 does."""
    import mgopt
    from mgopt.economics.bills import monthly_bills
    from mgopt.instance.metering import sells_all
    from mgopt.profiles.site import resolve

    (file := folder / "tariff.json").write_text(json.dumps(case.urdb), encoding="utf-8")
    minutes = 60 * 8760 // len(case.load_kw)
    instance = mgopt.load(
        {
            "project": {"lifetime_years": 1, "discount_rate": 0, "year": 2018, "timestep_minutes": minutes},
            "load": {"site": {"demand_kw": 1}},
            "grid": {"tariff_file": str(file), "true_up_month": case.true_up_month},
        }
    )
    own_use_kw = 0.0 if sells_all(instance) else np.minimum(case.load_kw, case.generation_kw)
    return monthly_bills(resolve(instance).charges.tariff(), case.load_kw - own_use_kw, case.generation_kw - own_use_kw)


def compare(seeds: int) -> None:
    agreed = True
    print(f"{'rule':32}{'largest bill':>14}{'largest difference':>20}{'in a year':>12}")
    with tempfile.TemporaryDirectory() as folder:
        for rule in RULES:
            cases = [random_case(rule, seed) for seed in range(seeds)]
            found = [pysam_bills(case) for case in cases]
            theirs, twice = (np.array([bills[kind] for bills in found]) for kind in ("total", "paid_twice"))
            if twice.any():
                print(f"{rule}: bills with a true-up from an empty bank, which is taken out: {np.count_nonzero(twice)}")
                theirs += twice
            errors = np.array([sum(mgopt_bills(case, Path(folder)).values()) for case in cases]) - theirs
            yearly = (abs(errors.sum(axis=1)) / abs(theirs).sum(axis=1)).max()
            print(f"{rule:32}{abs(theirs).max():14,.0f}{abs(errors).max():20.4f}{yearly:12.3%}")
            agreed &= rule in DIFFERENT_BY_DESIGN or abs(errors).max() < 0.001
    sys.exit(None if agreed else "Some bills differ by more than 0.001.")


def _write(file: Path, records: list[dict[str, Any]]) -> None:
    file.write_text("[\n" + ",\n".join(map(json.dumps, records)) + "\n]\n", encoding="utf-8")
    print(f"Wrote {file}. Compare with: pytest tests/economics/test_bills.py")


def write_figures(folder: Path | None) -> None:
    tariffs: dict[str, Any] = BUILT_IN
    if folder:
        tariffs = {file.name: json.loads(file.read_text(encoding="utf-8")) for file in sorted(folder.glob("*.json"))}
    if not tariffs:
        sys.exit(f"{folder} holds no .json file. Name a folder of URDB files, or none for the built-in tariffs.")
    records = [
        {"file": name, "sun_kw": sun_kw, **pysam_bills(Case(urdb, *profiles(sun_kw)))}
        for name, urdb in tariffs.items()
        for sun_kw in SUN_KW
    ]
    _write(FIGURES if folder else BUILT_IN_FIGURES, records)
    if not folder:
        kept = [(rule, seed) for rule in RULES if rule not in DIFFERENT_BY_DESIGN for seed in range(KEPT_SEEDS)]
        _write(RANDOM_FIGURES, [{"case": each, "total": pysam_bills(random_case(*each))["total"]} for each in kept])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of URDB files to write figures for")
    parser.add_argument("--seeds", type=int, help="compare this many random cases for each rule")
    options = parser.parse_args()
    if options.seeds:
        compare(options.seeds)
    else:
        write_figures(options.folder)
