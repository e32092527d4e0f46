"""The benchmark cases, made from the workbooks in instances/ and the weather that pvlib ships.

Only the weather at Sand Point and Greensboro is real: both are NREL TMY3 years. The loads, the noise on them and the
village's hourly sun are synthetic. Each workbook says which of its prices are published, and those here are assumed.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

import mgopt
from mgopt.instance.components import PV, Load, Renewable
from mgopt.profiles.site import Site, resolve
from mgopt.profiles.solar import pv_availability
from mgopt.profiles.wind import wind_availability

Tables = dict[str, Any]

INSTANCES = Path(__file__).resolve().parents[1] / "instances"
GREENSBORO = str(files("pvlib") / "data" / "723170TYA.CSV")


def renewable_share() -> Tables:
    """The demo village at Sand Point with no plant yet, and 90% of its load to come from renewables."""
    changes = _blank("genset.existing_kw", "genset.existing_remaining_years")
    return _workbook("sand-point", changes | {"constraints.min_renewable_fraction": 0.9})


def island() -> Tables:
    return renewable_share() | {"constraints": {}}


def grid_time_of_day() -> Tables:
    tables = island()
    tables["battery"]["battery"]["capex_per_kwh"] = 350
    tables["grid"] = {"import_price": 0.25, "export_price": 0.05, "max_import_kw": 400, "max_export_kw": 200}
    tables["tariff"] = [
        {"period": "peak", "start_hour": 17, "end_hour": 21, "import_price": 0.45, "peak": True},
        {"period": "night", "start_hour": 23, "end_hour": 6, "import_price": 0.15},
    ]
    return tables


def units_and_curve() -> Tables:
    """The island with turbines of 100 kW, and PV that is cheaper in bulk."""
    tables = island()
    tables["wind"]["wind"]["unit_size_kw"] = 100
    tables["pv"]["pv"] |= {"capex_per_kw": None, "capex_curve": "pv_cost", "max_size_kw": 1000}
    return tables | {"curves": {"pv_cost": [[100, 260_000], [300, 660_000], [1000, 1_850_000]]}}


def curve_and_limits() -> Tables:
    """PV that is cheaper in bulk, on a grid connection, under three yearly limits."""
    tables = grid_time_of_day()
    tables["pv"]["pv"] |= {"capex_per_kw": None, "capex_curve": "pv_cost", "max_size_kw": 4000}
    curve = [[500, 1_300_000], [1500, 3_300_000], [4000, 7_400_000]]
    limits = {"min_renewable_fraction": 0.7, "min_peak_reduction_fraction": 0.8, "max_dump_fraction": 0.1}
    return tables | {"curves": {"pv_cost": curve}, "constraints": limits}


def two_batteries() -> Tables:
    """The island at 90% renewables, with a second battery that is cheaper, slower and less efficient."""
    tables = renewable_share()
    rates = {"charge_rate_per_hour": 0.04, "discharge_rate_per_hour": 0.04}
    losses = {"charge_efficiency": 0.8, "discharge_efficiency": 0.8}
    tables["battery"]["slow"] = tables["battery"]["battery"] | rates | losses | {"capex_per_kwh": 120}
    return tables


def every_linear_feature() -> Tables:
    """The island with a DC bus, a kinetic battery with a power rating, wear, reserve, heat and deferrable load."""
    tables = island()
    kinetic = {"kinetic_capacity_fraction": 0.4, "kinetic_rate_per_hour": 1.0}
    tables["battery"]["battery"] |= kinetic | {"bus": "dc", "lifetime_cycles": 3000}
    tables["pv"]["pv"] |= {"bus": "dc", "operating_reserve_fraction": 0.25}
    tables["wind"]["wind"]["operating_reserve_fraction"] = 0.25
    (load,), (engine,) = tables["load"].values(), tables["generator"].values()
    load["operating_reserve_fraction"], engine["heat_kwh_per_kwh"] = 0.1, 1.0
    tables["series"]["heat_kw"] = [0.8 * kw for kw in tables["series"]["load_kw"]]
    return tables | {
        "converter": {"link": {"capex_per_kw": 300, "lifetime_years": 15, "inverter_efficiency": 0.96}},
        "batterypower": {"rating": {"battery": "battery", "capex_per_kw": 150, "lifetime_years": 15}},
        "heatload": {"rooms": {"demand_kw": "heat_kw"}},
        "boiler": {"boiler": {"fuel": engine["fuel"], "fuel_per_kwh": 0.11, "capex_per_kw": 100, "lifetime_years": 20}},
        "deferrable": {"pump": {"energy_kwh_per_day": 400, "storage_kwh": 800, "peak_kw": 60}},
        "constraints": {"min_renewable_fraction": 0.6},
    }


def rooftop_storage() -> Tables:
    """The rooftop building and its limits under Greensboro's weather, on one bus and with sizes that are free."""
    changes = {
        **_blank("project.wind_speed_m_per_s", "pv.availability", "pv.min_size_kw", "pv.max_size_kw", "pv.bus"),
        **_blank("wind.min_size_kw", "wind.max_size_kw", "wind.unit_size_kw", "wind.capex_curve", "wind.bus"),
        **_blank("battery.min_size_kwh", "battery.bus"),
        "project.weather": GREENSBORO,
        "building.day_noise_fraction": 0.15,
        "building.step_noise_fraction": 0.1,
        "pv.derate_fraction": 0.85,
        "wind.capex_per_kw": 72_000,
        "wind.hub_height_m": 25,
        "inverter.enabled": False,
    }
    return _workbook("rooftop-windy", changes)


def rooftop_no_export() -> Tables:
    tables = rooftop_storage()
    tables["grid"]["export_price"] = None
    return tables | {"constraints": {"min_reo_fraction": 0.05, "max_dump_fraction": 0.25}}


def village_biogas() -> Tables:
    """The village whose engine co-fires biogas, with a cyclic battery, no spare plant and no line losses."""
    margins = (f"{name}.reserve_margin_fraction" for name in ("pv", "engine", "battery"))
    changes = _blank(*margins, "battery.initial_soc_fraction", "project.distribution_loss_fraction")
    return _workbook("india-village-biogas", changes)


def two_buses() -> Tables:
    """The island with its turbines and a fish plant on a second bus, at the end of a line."""
    tables = island()
    hours = np.arange(8760)
    working = (hours % 24 >= 7) & (hours % 24 < 17) & (hours // 24 % 7 < 5)
    tables["series"]["plant_kw"] = np.where(working, 120.0, 30.0).tolist()
    tables["load"]["plant"] = {"demand_kw": "plant_kw", "bus": "cape"}
    tables["wind"]["wind"]["bus"] = "cape"
    tables["generator"]["standby"] = tables["generator"]["genset"] | {"capex_per_kw": 1100, "bus": "cape"}
    return tables | {"line": {"link": _line("ac", "cape", km=7)}}


def hydrogen() -> Tables:
    """The island with no fuel, and hydrogen to store energy between seasons."""
    tables = {sheet: cells for sheet, cells in island().items() if sheet not in ("generator", "fuel")}
    return tables | {
        "electrolyser": {"electrolyser": {"kwh_per_kg": 55, "capex_per_kw": 1800, "lifetime_years": 15}},
        "hydrogentank": {"tank": {"capex_per_kg": 600, "lifetime_years": 25, "min_level_fraction": 0.1}},
        "fuelcell": {"fuel_cell": {"kwh_per_kg": 16.5, "capex_per_kw": 2200, "lifetime_years": 10}},
    }


def hydrogen_two_buses() -> Tables:
    """Hydrogen is made beside the turbines. It runs a fuel cell in the village, and a boat."""
    tables = hydrogen() | {sheet: cells for sheet, cells in two_buses().items() if sheet not in ("generator", "fuel")}
    tables["electrolyser"]["electrolyser"]["bus"] = "cape"
    return tables | {"hydrogenload": {"boat": {"demand_kg_per_hour": 0.5}}}


def hydro_and_heat() -> Tables:
    """The island with a stream that peaks in early summer, and heating by a heat pump with a store."""
    tables = island()
    winter = np.cos(2 * np.pi * (np.arange(8760) / 8760 - 0.05))
    tables["series"] |= {
        "stream": (0.2 - 0.15 * np.roll(winter, -1000)).tolist(),
        "heat_kw": (np.array(tables["series"]["load_kw"]) * (0.7 + 0.5 * winter)).tolist(),
        "cop": (3 - 0.6 * winter).tolist(),
    }
    river = {"flow_m3_per_s": "stream", "residual_flow_m3_per_s": 0.06, "head_m": 50, "efficiency": 0.75}
    return tables | {
        "hydro": {"turbine": river | {"capex_per_kw": 7000, "lifetime_years": 40}},
        "heatload": {"rooms": {"demand_kw": "heat_kw"}},
        "heatpump": {"pump": {"cop": "cop", "capex_per_kw": 1100, "lifetime_years": 18}},
        "heatstore": {"water": {"loss_per_hour": 0.005, "capex_per_kwh": 30, "lifetime_years": 25}},
    }


#: For village k of n, the earlier villages that it has a line to.
LAYOUTS: dict[str, Callable[[int, int], set[int]]] = {
    "chain": lambda k, n: {k - 1},
    "star": lambda k, n: {0},
    "ring": lambda k, n: {k - 1, 0} if k == n - 1 else {k - 1},
}


def cluster(count: int, layout: str = "chain") -> Tables:
    """Villages under Greensboro's sun, each on its own bus with PV, a battery and a generator, and joined by lines.

    They differ in size, in the shape of their load, in their clouds and in the price of diesel. All of that is
    synthetic, and each village is the same whatever the count.
    """
    sun = np.array(rooftop_storage()["series"]["pv_kw_per_kw"])
    plant, hours = island(), np.arange(8760)
    tables: Tables = {sheet: {} for sheet in ("series", "load", "pv", "battery", "generator", "fuel", "line")}
    buses = ["ac", *(f"village_{k}" for k in range(1, count))]
    for k, bus in enumerate(buses):
        random = np.random.default_rng(k)
        evening, work = (np.exp(-(((hours % 24 - random.normal(at)) / span) ** 2)) for at, span in ((19, 2), (12, 4)))
        season = 1 + 0.2 * np.cos(2 * np.pi * (hours / 8760 - random.random()))
        noise = random.lognormal(0, 0.1, 365).repeat(24) * random.lognormal(0, 0.1, 8760)
        shape = (0.4 + random.uniform(0.5, 1.5) * evening + random.uniform(0, 1.5) * work) * season * noise
        tables["series"][f"load_{k}_kw"] = (random.uniform(20, 120) * shape).tolist()
        tables["series"][f"sun_{k}"] = np.minimum(sun * random.uniform(0.8, 1.1, 365).repeat(24), 1).tolist()
        tables["fuel"][f"diesel_{k}"] = plant["fuel"]["diesel"] | {"price": random.uniform(1.1, 1.7)}
        tables["load"][f"load_{k}"] = {"demand_kw": f"load_{k}_kw", "bus": bus}
        for sheet, name, changes in (
            ("pv", "pv", {"availability": f"sun_{k}", "capex_per_kw": random.uniform(1000, 1400)}),
            ("battery", "battery", {"capex_per_kwh": random.uniform(330, 400)}),
            ("generator", "genset", {"fuel": f"diesel_{k}"}),
        ):
            tables[sheet][f"{name}_{k}"] = plant[sheet][name] | changes | {"bus": bus}
        for other in sorted(LAYOUTS[layout](k, count)) if k else ():
            tables["line"][f"line_{other}_{k}"] = _line(buses[other], bus, km=random.uniform(1, 6))
    return tables | {"project": plant["project"] | {"name": f"{count} synthetic villages"}}


CASES: dict[str, Callable[[], Tables]] = {
    "island": island,
    "grid-time-of-day": grid_time_of_day,
    "renewable-share": renewable_share,
    "units-and-curve": units_and_curve,
    "rooftop-storage": rooftop_storage,
    "rooftop-no-export": rooftop_no_export,
    "village-biogas": village_biogas,
    "curve-and-limits": curve_and_limits,
    "two-batteries": two_batteries,
}
#: The cases that PyPSA's model covers, and oemof.solph's does not.
PYPSA_ONLY: dict[str, Callable[[], Tables]] = {
    "two-buses": two_buses,
    "hydrogen": hydrogen,
    "hydrogen-two-buses": hydrogen_two_buses,
    "hydro-and-heat": hydro_and_heat,
}
#: The cases that the peers do not model.
UNPEERED: dict[str, Callable[[], Tables]] = {"every-linear-feature": every_linear_feature}


def case(name: str, overrides: dict[str, Any] | None = None) -> mgopt.Instance:
    """`name` is that of a case, or the path of a workbook."""
    make = (CASES | PYPSA_ONLY | UNPEERED).get(name)
    return mgopt.load(make() if make else name, overrides=overrides)


def availability(site: Site, plant: Renewable) -> np.ndarray:
    """The kW that each kW installed can give in each step."""
    if isinstance(plant, PV):
        return site.availability(plant, lambda weather: pv_availability(plant, weather))
    power_curve = site.instance.curves.get(plant.power_curve)
    return site.availability(plant, lambda weather: wind_availability(plant, power_curve, weather))


def _line(one: str, other: str, km: float) -> dict[str, Any]:
    return {
        "from_bus": one,
        "to_bus": other,
        "efficiency": 1 - 0.008 * km,
        "capex_per_kw": 80 * km,
        "lifetime_years": 40,
    }


def _blank(*addresses: str) -> dict[str, Any]:
    return dict.fromkeys(addresses)


def _workbook(name: str, overrides: dict[str, Any]) -> Tables:
    """A workbook's tables, with load and weather turned into hourly series so that no tool is timed on that."""
    instance = mgopt.load(INSTANCES / f"{name}.xlsx", overrides=overrides)
    site, series = resolve(instance), {}
    tables = {sheet: cells for sheet, cells in instance.source.tables.items() if sheet not in ("variants", "curves")}
    tables.pop("converter", None)

    def without_weather(table: Any, cells: dict[str, Any]) -> dict[str, Any]:
        weather = {each.name for each in table.parameters().values() if each.group == "weather"}
        return {name: value for name, value in cells.items() if name not in weather}

    tables["project"] = without_weather(instance.project, tables["project"])
    for plant in instance.all(Renewable):
        sheet, column = tables[plant.sheet.lower()], f"{plant.name}_kw_per_kw"
        sheet[plant.name] = without_weather(plant, sheet[plant.name]) | {"availability": column}
        series[column] = availability(site, plant).round(5).tolist()
    (load,) = instance.all(Load)
    tables["load"] = {load.name: {"demand_kw": "load_kw"}}
    return tables | {"series": series | {"load_kw": site.load_kw.tolist()}}
