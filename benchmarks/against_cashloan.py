"""The owner's yearly after-tax cash flows in seeded random cases, by mgopt and by NREL-PySAM's Cashloan.

    pip install NREL-PySAM
    python benchmarks/against_cashloan.py [--cases 300] [--keep]

Each case is a synthetic PV array of a fixed size, whose output is all used on site. `--keep` writes the first cases and
SAM's figures to the file that tests/economics/test_cashloan.py reads. The exit status is 1 if any case disagrees.

SAM is given the inputs in its own terms:
- Its prices do not grow in the first year, so it is given the prices of year 1.
- Its Utilityrate5 values the energy, at one price and with no other charge.
- Its state tax is deductible from its federal tax, and mgopt is given the combined rate.
- Five-year MACRS and straight-line are its own schedules. The others, and any bonus, are typed in as custom ones.
- A replacement is an expense of its year, and salvage a share of the installed cost.
- A household's loan is not a mortgage, and its production payment is not taxed.
"""

from __future__ import annotations

import argparse
import json
import random
import sys
from pathlib import Path
from typing import Any

import numpy as np

import mgopt
from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

FIGURES = Path(__file__).parents[1] / "tests" / "economics" / "pysam_cash_flows.json"
KEPT_CASES = 16
#: The largest difference that counts as agreement, as a share of the installed cost.
TOLERANCE = 1e-9
#: From table A-1 of IRS Publication 946, in per cent.
MACRS = {
    "macrs-5": [20, 32, 19.2, 11.52, 11.52, 5.76],
    "macrs-7": [14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46],
}
SCHEDULES = ("macrs-5", "straight-line", "macrs-7", "declining-balance", "none")

Tables = dict[str, Any]


def random_case(seed: int) -> tuple[Tables, float, float]:
    """mgopt's input, and the federal and state tax rates. Every fourth owner is a household."""
    rng, is_household = random.Random(seed), seed % 4 == 3

    def between(low: float, high: float) -> float:
        return round(rng.uniform(low, high), 3)

    def sometimes(**cells: Any) -> Tables:
        return cells if rng.random() < 0.6 else {}

    years, size_kw, federal, state = rng.randint(10, 25), rng.randint(5, 400), between(0.1, 0.35), between(0, 0.1)
    project = {"lifetime_years": years, "discount_rate": between(0.06, 0.12), "inflation_rate": between(0, 0.04)}
    pv = {"size_kw": size_kw, "availability": between(0.12, 0.25), "capex_per_kw": rng.randint(900, 2500)}
    pv |= {"om_per_kw_year": rng.randint(5, 30)} | sometimes(subsidy_fraction=between(0.05, 0.3))
    pv |= sometimes(rebate_per_kw=rng.randint(50, 300), **sometimes(max_rebate=size_kw * rng.randint(50, 300)))
    pv |= sometimes(tax_credit_fraction=between(0.1, 0.3))
    earned = sometimes(production_credit_per_kwh=between(0.01, 0.03))
    earned |= sometimes(production_payment_per_kwh=between(0.01, 0.05))
    pv |= (earned | {"production_years": rng.randint(3, 10)}) if earned else {}
    # Insurance grows with O&M in mgopt, and with inflation in SAM.
    if rng.random() < 0.5:
        project["om_escalation_rate"] = between(0, 0.05)
    else:
        pv["insurance_fraction_per_year"] = between(0.002, 0.01)
    if (ending := rng.choice(("neither", "replacement", "salvage"))) == "replacement":
        pv |= {"lifetime_years": rng.randint(5, years - 1), "replacement_fraction": between(0.1, 0.6)}
    elif ending == "salvage":
        pv["lifetime_years"] = years + rng.randint(1, 4)
    project["salvage"] = "linear" if ending == "salvage" else "none"
    finance = sometimes(debt_fraction=between(0.2, 0.9), loan_rate=between(0.05, 0.1), loan_years=rng.randint(3, years))
    if is_household:
        finance["owner"] = "household"
    else:
        finance["income_tax_rate"] = state + federal * (1 - state)
        pv["depreciation"] = schedule = SCHEDULES[seed % len(SCHEDULES)]
        pv |= {"depreciation_years": rng.randint(3, years)} if schedule == "straight-line" else {}
        pv |= {"depreciation_rate": between(0.15, 0.4)} if schedule == "declining-balance" else {}
        pv |= {"bonus_depreciation_fraction": between(0.2, 1)} if rng.random() < 0.4 else {}
    grid = {"import_price": between(0.08, 0.3), "escalation_rate": between(0, 0.05)}
    tables = {"project": project, "load": {"site": {"demand_kw": 200}}, "pv": {"pv": pv}, "grid": grid}
    return tables | {"finance": finance}, federal, state


def _depreciation(pv: Tables, years: int) -> Tables:
    schedule, bonus = pv.get("depreciation", "none"), pv.get("bonus_depreciation_fraction", 0)
    life, rate = pv.get("depreciation_years", 1), pv.get("depreciation_rate", 0)
    declining = [100 * (1 - rate) ** year * (rate if year < years - 1 else 1) for year in range(years)]
    percents = (MACRS | {"straight-line": [100 / life] * life, "declining-balance": declining, "none": [0]})[schedule]
    custom = [(1 - bonus) * percent + 100 * bonus * (year == 0) for year, percent in enumerate(percents)]
    kind = 3 if bonus else {"none": 0, "macrs-5": 1, "straight-line": 2}.get(schedule, 3)
    # SAM takes a schedule of one value for that of every year.
    cells = {"type": kind, "sl_years": life, "custom": [*custom, 0]}
    return {f"depr_{level}_{name}": value for level in ("fed", "sta") for name, value in cells.items()}


def by_sam(tables: Tables, federal: float, state: float) -> Tables:
    from PySAM import Cashloan, Utilityrate5

    project, pv, grid, finance = tables["project"], tables["pv"]["pv"], tables["grid"], tables["finance"]
    years, inflation, is_household = project["lifetime_years"], project["inflation_rate"], "owner" in finance
    output_kw, price = pv["size_kw"] * pv["availability"], pv["size_kw"] * pv["capex_per_kw"]
    om_growth, life = project.get("om_escalation_rate", inflation), pv.get("lifetime_years", years)
    salvage = max(1 - years / life, 0) * (1 - pv.get("subsidy_fraction", 0)) * (1 + inflation) ** years
    inputs = {
        "analysis_period": years,
        "inflation_rate": 100 * inflation,
        "real_discount_rate": 100 * ((1 + project["discount_rate"]) / (1 + inflation) - 1),
        "federal_tax_rate": [100 * federal],
        "state_tax_rate": [100 * state],
        "debt_fraction": 100 * finance.get("debt_fraction", 0),
        "loan_rate": 100 * finance.get("loan_rate", 0),
        "loan_term": finance.get("loan_years", 0),
        "system_capacity": pv["size_kw"],
        "total_installed_cost": price,
        "gen": [output_kw] * 8760,
        "degradation": [0],
        "om_capacity": [pv["om_per_kw_year"] * (1 + om_growth)],
        "om_capacity_escal": 100 * (om_growth - inflation),
        "om_fixed": [
            pv["replacement_fraction"] * price * (1 + inflation) ** year if year % life == 0 and year < years else 0
            for year in range(1, years + 1)
        ],
        "insurance_rate": 100 * pv.get("insurance_fraction_per_year", 0) * (1 + inflation),
        "salvage_percentage": 100 * salvage,
        "ibi_fed_percent": 100 * pv.get("subsidy_fraction", 0),
        "cbi_fed_amount": pv.get("rebate_per_kw", 0) / 1000,
        "cbi_fed_maxvalue": pv.get("max_rebate", 1e38),
        "itc_fed_percent": [100 * pv.get("tax_credit_fraction", 0)],
        "ptc_fed_amount": [pv.get("production_credit_per_kwh", 0)],
        "ptc_fed_term": pv.get("production_years", 0),
        "pbi_fed_amount": [pv.get("production_payment_per_kwh", 0)],
        "pbi_fed_term": pv.get("production_years", 0),
    }
    for level in ("fed", "sta"):
        inputs[f"pbi_fed_tax_{level}"] = int(not is_household)
        for grant in ("ibi_fed_percent", "cbi_fed"):
            inputs |= {f"{grant}_tax_{level}": 0, f"{grant}_deprbas_{level}": 1}
    configuration = "PVWattsResidential" if is_household else "PVWattsCommercial"
    model = Cashloan.default(configuration)
    bills = Utilityrate5.from_existing(model, configuration)
    for name, value in (inputs | ({"mortgage": 0} if is_household else _depreciation(pv, years))).items():
        model.value(name, value)
    bills.Load.assign({"load": [tables["load"]["site"]["demand_kw"]] * 8760, "load_escalation": [0]})
    bills.ElectricityRates.assign(
        {
            "ur_ec_tou_mat": [[1, 1, 1e38, 0, grid["import_price"] * (1 + grid["escalation_rate"]), 0]],
            "ur_ec_sched_weekday": [[1] * 24] * 12,
            "ur_ec_sched_weekend": [[1] * 24] * 12,
            "ur_dc_enable": 0,
            "ur_monthly_fixed_charge": 0,
            "rate_escalation": [100 * (grid["escalation_rate"] - inflation)],
        }
    )
    bills.execute()
    model.execute()
    return {"cash_flow": list(model.Outputs.cf_after_tax_cash_flow), "npv": model.Outputs.npv}


def differences(tables: Tables, sam: Tables) -> tuple[float, float]:
    """The largest difference in a year's cash flow, and that in the optimiser's NPV, over the installed cost."""
    result, pv = solve_site(resolve(mgopt.load(tables), 1), Control()), tables["pv"]["pv"]
    assert result.finance
    assert result.baseline
    price = pv["size_kw"] * pv["capex_per_kw"]
    yearly = np.abs(result.finance.statement["equity_cash"].to_numpy() - sam["cash_flow"]).max()
    return float(yearly) / price, abs(result.baseline.savings - sam["npv"]) / price


def main() -> int:
    parser = argparse.ArgumentParser(description="Compares after-tax cash flows with those of PySAM's Cashloan.")
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--keep", action="store_true", help=f"write the first {KEPT_CASES} cases for the tests")
    options, found, kept = parser.parse_args(), [], []
    for seed in range(options.cases):
        tables, federal, state = random_case(seed)
        sam = by_sam(tables, federal, state)
        found.append(differences(tables, sam))
        kept.append({"seed": seed, "synthetic_input": tables, **sam})
        if max(found[-1]) > TOLERANCE:
            print(f"Seed {seed} differs by {max(found[-1]):.2e} of its installed cost: {tables}")
    yearly, npv = np.max(found, axis=0)
    print(f"{options.cases} cases. The largest differences, as shares of the installed cost:")
    print(f"{yearly:.1e} in a year's after-tax cash flow, and {npv:.1e} in the NPV.")
    if options.keep:
        FIGURES.write_text("[\n" + ",\n".join(map(json.dumps, kept[:KEPT_CASES])) + "\n]\n", encoding="utf-8")
    return int(max(yearly, npv) > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
