"""Typical plant. Each figure has its source, or is marked as assumed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from mgopt.errors import InputError, Problem
from mgopt.instance.names import find, suggest

CAUTION = "Prices are in US dollars, and the cited ones are for the United States. Convert them, and get local quotes."

ASSUMED = "assumed"
REOPT = "REopt 2023-25"
REOPT_2025 = "REopt 2025"
TURBINE_MODELS = "NREL 2019"

SOURCES = {
    REOPT: "The defaults of NREL's REopt.jl between its updates of 2023 and 2025: generator.jl, wind.jl and "
    "electric_storage.jl under src/core in github.com/NREL/REopt.jl. Gallons and pounds are converted.",
    REOPT_2025: "The defaults of NREL's REopt.jl as of August 2025: github.com/NREL/REopt.jl, pull request 508.",
    TURBINE_MODELS: "NREL's reference turbines of 2019, 2019COE_DW20 and 2019COE_DW100, in "
    "github.com/NREL/turbine-models. Output is rounded to 0.1 kW.",
}

_LITRES_PER_GALLON = 3.785412
_KG_PER_POUND = 0.453592


class Figure(NamedTuple):
    value: Any
    #: A key of `SOURCES`, or `ASSUMED`. A name has none.
    source: str = ASSUMED
    #: How it follows from the source.
    working: str = ""

    @property
    def credit(self) -> str:
        return f"{self.source}: {self.working}" if self.working else self.source


@dataclass(frozen=True)
class Equipment:
    sheet: str
    summary: str
    figures: Mapping[str, Figure]
    #: The power curve that it names: output in kW at each whole m/s, from 2.
    curve_kw: tuple[float, ...] = ()


DIESEL = {
    "unit": Figure("litre", ""),
    "price": Figure(round(3.61 / _LITRES_PER_GALLON, 2), REOPT, "3.61 a gallon"),
    "co2_kg_per_unit": Figure(round(22.51 * _KG_PER_POUND / _LITRES_PER_GALLON, 2), REOPT, "22.51 lb a gallon"),
}


def _diesel(summary: str, capex_per_kw: float, om_per_kw_year: float, lifetime_years: Figure) -> Equipment:
    litres_per_kwh = round(_LITRES_PER_GALLON / (0.322 * 40.7), 3)
    figures = {
        "capex_per_kw": Figure(capex_per_kw, REOPT),
        "om_per_kw_year": Figure(om_per_kw_year, REOPT),
        "lifetime_years": lifetime_years,
        "fuel": Figure("diesel", ""),
        "fuel_per_kwh": Figure(litres_per_kwh, REOPT, "32.2% efficient at full load, on 40.7 kWh a gallon"),
        "om_per_kwh": Figure(0.02),
    }
    return Equipment("Generator", summary, figures)


def _turbine(size_kw: float, size_class: str, capex_per_kw: float, hub_m: float, **output: Figure) -> dict[str, Figure]:
    return {
        "capex_per_kw": Figure(capex_per_kw, REOPT_2025, f"its {size_class} class"),
        "om_per_kw_year": Figure(42, REOPT_2025),
        "lifetime_years": Figure(20),
        "unit_size_kw": Figure(size_kw, TURBINE_MODELS if "power_curve" in output else ASSUMED),
        "derate_fraction": Figure(0.88),
        "hub_height_m": Figure(hub_m, REOPT, f"its {size_class} class"),
        **output,
    }


def _lithium_ion(hours: int) -> Equipment:
    price, efficiency = 455 + 910 / hours, Figure(round(0.96 * 0.975**0.5, 3), REOPT, "96% converter, 97.5% round trip")
    figures = {
        "capex_per_kwh": Figure(price, REOPT, f"455 a kWh, and 910 a kW over {hours} hours"),
        "om_per_kwh_year": Figure(8),
        "lifetime_years": Figure(10, REOPT),
        "replacement_fraction": Figure(round((318 + 715 / hours) / price, 2), REOPT, "318 a kWh, and 715 a kW"),
        "charge_efficiency": efficiency,
        "discharge_efficiency": efficiency,
        "min_soc_fraction": Figure(0.2, REOPT),
        "charge_rate_per_hour": Figure(1 / hours),
        "discharge_rate_per_hour": Figure(1 / hours),
    }
    return Equipment("Battery", f"A commercial lithium-ion battery of {hours} hours, with its inverter", figures)


def _assumed_battery(summary: str, price: float, years: int, efficiency: float, floor: float, rate: float) -> Equipment:
    values = {"capex_per_kwh": price, "om_per_kwh_year": 6, "lifetime_years": years, "min_soc_fraction": floor}
    values |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), efficiency)
    values |= dict.fromkeys(("charge_rate_per_hour", "discharge_rate_per_hour"), rate)
    return Equipment("Battery", summary, {name: Figure(value) for name, value in values.items()})


def _assumed(sheet: str, summary: str, **values: float) -> Equipment:
    return Equipment(sheet, f"{summary} (assumed)", {name: Figure(value) for name, value in values.items()})


# fmt: off
_CURVE_20_KW = (0, 0.2, 1.1, 3.4, 6.4, 10.2, 14.0, 16.5, 18.4, *[20] * 10, 0)
_CURVE_100_KW = (
    0, 2.2, 8.6, 17.9, 30.9, 49.0, 73.1, 90.8, 98.9, 100, 99.8, 99.8, 99.8,
    98.3, 94.0, 86.8, 79.8, 72.8, 65.8, 59.2, 53.2, 48.0, 44.0, 41.3, 0,
)
# fmt: on

LIBRARY = {
    "diesel_standby": _diesel("A diesel generator, at the price of a standby set", 650, 20, Figure(20)),
    "diesel_parallel": _diesel(
        "A diesel generator, at the price of a set that runs in parallel with the grid", 800, 20, Figure(15)
    ),
    "diesel_off_grid": _diesel("A diesel generator, at the price for a site with no grid", 880, 10, Figure(10, REOPT)),
    "wind_20kw": Equipment(
        "Wind",
        "A 20 kW turbine with a rotor of 12.4 m",
        _turbine(20, "residential", 7692, 20, power_curve=Figure("wind_20kw", TURBINE_MODELS, "held to its rating")),
        _CURVE_20_KW,
    ),
    "wind_100kw": Equipment(
        "Wind",
        "A 100 kW turbine with a rotor of 27.6 m",
        _turbine(100, "commercial", 5776, 40, power_curve=Figure("wind_100kw", TURBINE_MODELS)),
        _CURVE_100_KW,
    ),
    "wind_1500kw": Equipment(
        "Wind",
        "A 1.5 MW turbine, with an assumed ramp in place of a power curve",
        _turbine(1500, "large", 2896, 80, cut_in_m_per_s=Figure(3.5), rated_m_per_s=Figure(12))
        | {"cut_out_m_per_s": Figure(25)},
    ),
    "lithium_2h": _lithium_ion(2),
    "lithium_4h": _lithium_ion(4),
    "lithium_rack": _assumed_battery("Lithium iron phosphate racks for a mini-grid (assumed)", 400, 12, 0.95, 0.1, 0.5),
    "lead_acid": _assumed_battery("Tubular lead-acid cells for a mini-grid (assumed)", 220, 5, 0.88, 0.5, 0.2),
    "pem_electrolyser": _assumed(
        "Electrolyser",
        "A PEM electrolyser with its compressor",
        capex_per_kw=2000,
        om_per_kw_year=60,
        lifetime_years=15,
        kwh_per_kg=56,
    ),
    "hydrogen_tank": _assumed(
        "HydrogenTank", "Pressure vessels for hydrogen", capex_per_kg=700, lifetime_years=25, min_level_fraction=0.05
    ),
    "pem_fuel_cell": _assumed(
        "FuelCell", "A stationary PEM fuel cell", capex_per_kw=2500, om_per_kw_year=50, lifetime_years=10, kwh_per_kg=16
    ),
    "air_heat_pump": _assumed(
        "HeatPump", "An air-source heat pump", capex_per_kw=900, om_per_kw_year=15, lifetime_years=18, cop=3
    ),
    "hot_water_tank": _assumed(
        "HeatStore", "An insulated tank of hot water", capex_per_kwh=30, lifetime_years=25, loss_per_hour=0.002
    ),
}


def library_names(typed: Iterable[str]) -> list[str]:
    """The entries' names as the library spells them."""
    found = {name: find(name.replace("-", "_"), LIBRARY) for name in typed}
    if unknown := [name for name, known in found.items() if known is None]:
        raise InputError(Problem("library", f"There is no entry {name!r}.", suggest(name, LIBRARY)) for name in unknown)
    return list(dict.fromkeys(filter(None, found.values())))


def library_tables(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The tables that hold these entries, with the fuel and the curves that they name."""
    tables: dict[str, dict[str, Any]] = {}
    for name in names:
        entry = LIBRARY[name]
        tables.setdefault(entry.sheet.lower(), {})[name] = {key: each.value for key, each in entry.figures.items()}
        if "fuel" in entry.figures:
            tables["fuel"] = {"diesel": {key: each.value for key, each in DIESEL.items()}}
        if entry.curve_kw:
            tables.setdefault("curves", {})[name] = [[speed, kw] for speed, kw in enumerate(entry.curve_kw, 2)]
    return tables


def library_credits(names: Iterable[str]) -> dict[str, str]:
    """For each entry, which figures come from where; and then each source in full."""
    topics, columns = {}, {name: (LIBRARY[name].summary, LIBRARY[name].figures) for name in names}
    if any("fuel" in figures for _, figures in columns.values()):
        columns["diesel"] = ("The library's fuel", DIESEL)
    for name, (summary, figures) in columns.items():
        by_source: dict[str, list[str]] = {}
        for key, figure in figures.items():
            if figure.source:
                by_source.setdefault(figure.source, []).append(f"{key} ({figure.working})" if figure.working else key)
        listed = (f"{source[0].upper()}{source[1:]}: {', '.join(keys)}." for source, keys in by_source.items())
        topics[name] = f"{summary}. {' '.join(listed)}"
    used = {figure.source for _, figures in columns.values() for figure in figures.values()}
    return topics | {source: text for source, text in SOURCES.items() if source in used}
