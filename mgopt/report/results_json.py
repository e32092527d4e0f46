"""results.json: the result for programs. Keys may be added, but none changes meaning within a format version."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from mgopt import __version__
from mgopt.accounting.indicators import duty
from mgopt.inputs.stored_results import RESULTS_VERSION
from mgopt.report.content import growth, rules
from mgopt.report.content.costs import SUMS
from mgopt.report.content.duty import wear
from mgopt.report.content.findings import findings
from mgopt.report.content.prices import other_prices, stored_values
from mgopt.report.content.risks import risks
from mgopt.report.content.survival import survival_figures
from mgopt.results.baseline_figures import Baseline
from mgopt.results.finance import FinanceFigures
from mgopt.results.result import Result

#: Null alone would not tell an infinite figure from one that is unknown.
_INFINITE = {
    "npc_per_unit": "no_solution",
    "npc_per_unit_reverse": "no_solution_reverse",
    "valid_from": "no_lower_end",
    "valid_to": "no_upper_end",
}


def render_json(result: Result) -> bytes:
    project = result.instance.project
    plant = dict(result.plant.iterrows())
    worked = {name: row.dropna().to_dict() for name, row in duty(result.plant, result.approximations).iterrows()}
    return strict_json(
        {
            "format_version": RESULTS_VERSION,
            "mgopt_version": __version__,
            "name": project.name,
            "changes": result.instance.changes,
            "currency": project.currency or None,
            "year": project.year,
            "timestep_minutes": project.timestep_minutes,
            "lifetime_years": project.lifetime_years,
            "status": result.status,
            "interrupted": result.interrupted,
            "gap": result.gap,
            "npc": result.npc,
            "annualized_cost": result.annualized_cost,
            "lcoe": result.lcoe,
            "sizes": result.sizes,
            "size_units": {name: row["unit"] for name, row in plant.items()},
            "plant": {name: _plant(row) | worked.get(name, {}) for name, row in plant.items()},
            "costs": {name: row.to_dict() for name, row in result.costs.iterrows()},
            "energy_kwh": result.energy_kwh,
            "indicators": result.indicators,
            "fuel_per_year": result.fuel_per_year,
            **_occasional(result),
            **growth.entries(result),
            **({"outage_survival": survival} if (survival := survival_figures(result)) else {}),
            **rules.entries(result),
            "cash_flow": _cash_flow(result.cash_flow),
            "bills": _bills(result.bills),
            "baseline": result.baseline and _baseline(result.baseline),
            **({"finance": _finance(result.finance)} if result.finance else {}),
            "sensitivities": {address: _sensitivity(row) for address, row in result.sensitivities.iterrows()},
            "what_ifs": result.what_ifs.to_dict("records"),
            "break_even": result.break_even["break_even"].to_dict(),
            "unbuilt": _by_row(result.break_even.drop(columns="break_even")),
            "earnings": _by_row(result.earnings),
            "period_prices": _by_row(result.period_prices),
            "stored_value": {
                name: {"per": unit, **_spread(values)} for name, (unit, values) in stored_values(result).items()
            },
            "verification": None if result.verification is None else _by_row(result.verification),
            "findings": [sentence for sentences in findings(result).values() for sentence in sentences],
            "risks": risks(result),
            "notes": result.notes,
        }
    )


def strict_json(document: dict[str, Any]) -> bytes:
    """JSON that every parser takes: null stands for NaN and infinity."""
    text = json.dumps(_native(document), indent=2, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(errors="replace")


def _native(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {key: _native(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_native(entry) for entry in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # adding zero clears the sign of -0.0
    return value


def _occasional(result: Result) -> dict[str, Any]:
    """The keys that are there only where they apply."""
    prices, emissions = other_prices(result), result.emissions_kg_per_year
    entries = {
        "ended_by": result.ended_by if result.status == "feasible" else "",
        "explain": "" if result.strategy else result.explain,
        "cost_curves": {address: each.reset_index().to_dict("records") for address, each in result.cost_curves.items()},
        "approximations": _by_row(wear(result)),
        "emissions_kg_per_year": emissions if emissions.keys() - {"co2"} else {},
        "grid_extension": result.grid_extension and _public(result.grid_extension),
        "other_prices": {price.column: _spread(values) for price, values in prices.items()},
    }
    return {key: entry for key, entry in entries.items() if entry}


def _spread(values: np.ndarray) -> dict[str, float]:
    return {"mean": values.mean(), "lowest": values.min(), "highest": values.max()}


def _by_row(frame: pd.DataFrame) -> dict[Any, Any]:
    return frame.to_dict("index")


def _plant(row: pd.Series) -> dict[str, Any]:
    return {
        "sheet": row["sheet"],
        "existing_size": row["existing"],
        "new_size": row["new"],
        "new_unit_count": None if pd.isna(row["units"]) else round(row["units"]),
        "first_cost": row["first_cost"],
        "output_kwh": row["output_kwh"],
    }


def _cash_flow(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {"year": year, "costs": row.drop(SUMS).to_dict(), **{key: row[key] for key in SUMS}}
        for year, row in frame.iterrows()
    ]


def _bills(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {"month": month, "charges": row.drop("total").to_dict(), "total": row["total"]}
        for month, row in frame.iterrows()
    ]


def _public(record: object) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if not name.startswith("_")}


def _finance(figures: FinanceFigures) -> dict[str, Any]:
    return _public(figures) | {"statement": figures.statement.reset_index().to_dict("records")}


def _baseline(baseline: Baseline) -> dict[str, Any]:
    return _public(baseline) | {
        "cash_flow": _cash_flow(baseline.cash_flow),
        "bills": _bills(baseline.bills),
    }


def _sensitivity(row: pd.Series) -> dict[str, Any]:
    entry = {
        key: row[key] for key in ("kind", "meaning", "value", "unit", "tightens", "binding", "slack", "npc_per_unit")
    }
    if not pd.isna(row["npc_per_unit_reverse"]):
        entry["npc_per_unit_reverse"] = row["npc_per_unit_reverse"]
    if row["reverse_unknown"]:
        entry["npc_per_unit_reverse"], entry["reverse_unknown"] = None, True
    if row["jumps"]:
        entry["cost_jumps"] = "above" if row["jumps"] > 0 else "below"
    entry |= {key: row[key] for key in ("valid_from", "valid_to", "lcoe_per_unit", "cost_per_tonne_co2")}
    return entry | {flag: True for key, flag in _INFINITE.items() if math.isinf(row[key])}
