"""The yearly figures that a design is judged by."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mgopt.accounting.accounts import area_m2, capital_cost, levelised
from mgopt.economics.capital import life_years
from mgopt.economics.horizon import installed, stage_years
from mgopt.instance.buses import HEAT, bus_named, buses_named
from mgopt.instance.components import Sized
from mgopt.model.conversion import ConversionTechnology
from mgopt.model.formulation import Flow
from mgopt.model.ledger import Ledger
from mgopt.model.technology import TECHNOLOGIES

_DUTY = ("running_hours", "starts_per_year", "cycles_per_year", "full_load_hours")
#: The keys of `energy_kwh` that most sites have no use for. Files leave them out where they are zero.
OCCASIONAL = (
    *("converter_loss", "shed_in_outages", "converted"),
    *("heat_load", "heat_from_boilers", "heat_recovered", "heat_vented"),
)
#: The columns of the plant table that are left out where no plant has them.
_OCCASIONAL_COLUMNS = ("output_kg", "full_load_hours")


def energy_kwh(ledger: Ledger) -> dict[str, float]:
    names = ("load", "unmet", "import", "export", "curtailed", "storage_loss", "generation", "renewable_available")
    energy = {name: ledger.total(ledger.kw[name]) for name in (*names, "converter_loss", "converted", "heat_load")}
    energy["shed_in_outages"] = ledger.total(ledger.kw["excused"])
    energy["heat_from_boilers"] = ledger.total(ledger.kw["heat_boiled"])
    energy["heat_vented"] = max(ledger.total(ledger.surplus_kw[HEAT]), 0.0)
    energy["heat_recovered"] = max(ledger.total(ledger.kw["heat_recoverable"]) - energy["heat_vented"], 0.0)
    energy["storage_loss"] = max(energy["storage_loss"], 0.0)
    energy["served"] = energy["load"] - energy["unmet"]
    energy["dump"] = energy["curtailed"] + energy["storage_loss"] + energy["converter_loss"]
    energy["distribution_loss"] = ledger.site.instance.project.distribution_loss_fraction * energy["served"]
    return energy


def levelised_served_kwh(ledger: Ledger) -> float:
    return levelised(ledger, lambda year: year.total(year.kw["load"] - year.kw["unmet"]))


def years_table(ledger: Ledger) -> pd.DataFrame:
    """Returns the main figures, with a row for each operating year."""
    energies = ("load", "served", "import", "export", "curtailed", "generation")
    shares = ("renewable_fraction", "unmet_fraction", "co2_kg_per_year", "peak_load_kw")
    rows = {}
    for each in ledger.years:
        energy, found = energy_kwh(each), indicators(each)
        rows[each.site.year.number] = {
            "stands_for_years": each.site.year.share * ledger.site.instance.project.lifetime_years,
            **{f"{name}_kwh": energy[name] for name in energies},
            **{name: found[name] for name in shares},
            "running_cost": each.running_cost_per_year,
        }
    return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("year")


def stage_table(ledger: Ledger) -> pd.DataFrame:
    """Returns the sizes, with a row for each year in which plant may be bought."""
    years = stage_years(ledger.site.instance.project)
    sizes = {name: [installed(ledger.site.instance, own, year) for year in years] for name, own in ledger.plan.items()}
    return pd.DataFrame(sizes, index=pd.Index(years, name="year"), dtype=float)


def indicators(ledger: Ledger) -> dict[str, float | None]:
    """Returns the yearly indicators. Each share is defined as its limit is, so it equals a limit that binds."""
    energy, kw, peak = energy_kwh(ledger), ledger.kw, ledger.site.peak
    has_grid = ledger.site.instance.grid is not None
    served_at_peak = ledger.total((kw["load"] - kw["unmet"])[peak])
    used_kwh = energy["served"] + energy["converted"]
    return {
        "renewable_fraction": _share(used_kwh - ledger.total(kw["nonrenewable"]) - energy["import"], used_kwh),
        "reo_fraction": _share(energy["renewable_available"] - energy["dump"], energy["load"]),
        "unmet_fraction": _share(energy["unmet"] - energy["shed_in_outages"], energy["load"]),
        "dump_fraction": _share(energy["dump"], energy["renewable_available"]),
        "peak_reduction_fraction": (
            1 - ledger.total(kw["import"][peak]) / served_at_peak if has_grid and served_at_peak > 0 else None
        ),
        "peak_reduction_from_outages_fraction": (
            _share(cut_off_kwh, served_at_peak) if (cut_off_kwh := _cut_off_at_peak_kwh(ledger)) else None
        ),
        "co2_kg_per_year": ledger.co2_kg_per_year,
        "capex": capital_cost(ledger),
        "area_m2": area_m2(ledger)
        if any(plant.area_m2_per_size for plant in ledger.site.instance.all(Sized))
        else None,
        "peak_load_kw": float(kw["load"].max()),
        "peak_import_kw": float(kw["import"].max()) if has_grid else None,
    }


def _cut_off_at_peak_kwh(ledger: Ledger) -> float:
    """Returns the load served in peak periods that the grid could not have supplied because of an outage."""
    site, grid = ledger.site, ledger.site.instance.grid
    if grid is None:
        return 0.0
    beyond_grid_kw = np.maximum(ledger.kw["load"] - ledger.kw["unmet"] - site.grid_limit_kw(grid.import_limit_kw), 0.0)
    return ledger.total(beyond_grid_kw[site.peak & (site.grid_availability < 1)])


def plant_table(ledger: Ledger, flows: Sequence[Flow]) -> pd.DataFrame:
    rows = {}
    for plant in ledger.site.instance.all(Sized):
        size = ledger.sizes[plant.name]
        unit, outputs = _outputs(ledger, plant, flows)
        output = sum(map(ledger.total, outputs)) if outputs else np.nan
        rows[plant.name] = (
            plant.sheet,
            plant.size_unit,
            size,
            plant.existing,
            size - plant.existing,
            round((size - plant.existing) / plant.unit_size) if plant.unit_size else np.nan,
            capital_cost(ledger, plant.name),
            output if unit == "kWh" else np.nan,
            life_years(ledger.site.instance.project, plant, ledger.wear_per_year.get(plant.name, 0.0)),
            *(ledger.duty[plant.name].get(name, np.nan) for name in _DUTY),
            output if unit == "kg" else np.nan,
        )
    columns = ["sheet", "unit", "size", "existing", "new", "units", "first_cost", "output_kwh", "life_years", *_DUTY]
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="name"), columns=[*columns, "output_kg"])
    return table.drop(columns=[name for name in _OCCASIONAL_COLUMNS if table[name].isna().all()])


def duty(plant: pd.DataFrame, approximations: pd.DataFrame) -> pd.DataFrame:
    """Returns how hard the built plant works. It is empty unless some plant is on/off, wears or has full-load hours."""
    figures = plant.reindex(columns=[*_DUTY, "life_years"]).astype(float)
    applies = len(approximations) > 0 or bool(figures[["running_hours", "full_load_hours"]].notna().to_numpy().any())
    if "full_load_hours" not in plant:
        figures = figures.drop(columns="full_load_hours")
    return figures[figures.drop(columns="life_years").notna().any(axis=1) & (plant["size"] > 1e-6) & applies]


def _outputs(ledger: Ledger, plant: Sized, flows: Sequence[Flow]) -> tuple[str, list[np.ndarray]]:
    """Returns a unit, and what a conversion gives each way, or what other plant gives to the first bus it supplies."""
    technology = TECHNOLOGIES[type(plant)](plant, ledger.site)
    if isinstance(technology, ConversionTechnology):
        links = technology.links
        return bus_named(links[0].target).carrier.unit, [ledger.column(plant, link.output) for link in links]
    for bus in buses_named(ledger.surplus_kw):
        if own := [flow for flow in flows if (flow.component, flow.role) == (plant.name, bus.supply_role)]:
            return bus.carrier.unit, [ledger.dispatch[flow.column] for flow in own]
    return "", []


def _share(part: float, whole: float) -> float | None:
    """Returns part / whole, or None if the whole is zero. Losses can make the part negative, which counts as zero."""
    return max(part / whole, 0.0) if whole > 1e-9 else None
