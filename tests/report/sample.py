"""A made-up result, so that reports can be tested on odd cases without a solve."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd

from mgopt.explain.what_ifs import what_if_table
from mgopt.instance.components import PV, Battery, Load
from mgopt.instance.grid import Grid, TariffRow
from mgopt.instance.instance import Instance
from mgopt.instance.settings import Project
from mgopt.model.formulation import Flow
from mgopt.profiles.calendar import Calendar
from mgopt.results.baseline_figures import Baseline
from mgopt.results.result import Result

HOSTILE = '=1+1 </script><img src=x onerror="alert(1)"> [/bold] %{y} \x1b[2J 太陽光'


def limit(**changes):
    return {
        "meaning": "The renewable energy obligation.",
        "unit": "fraction",
        "value": 0.7,
        "kind": "limit",
        "tightens": 1,
        "binding": True,
        "slack": 0.0,
        "npc_per_unit": 1_240_000.0,
        "npc_per_unit_reverse": np.nan,
        "valid_from": np.nan,
        "valid_to": np.nan,
        "lcoe_per_unit": np.nan,
        "cost_per_tonne_co2": np.nan,
        "jumps": 0,
        "choices_held": False,
        "reverse_unknown": False,
    } | changes


def given(**changes):
    price = {"meaning": "The price of import.", "unit": "money/kWh", "value": 5.0, "npc_per_unit": 131_200.0}
    return limit(**{"kind": "input", "tightens": 0, "binding": False, "slack": np.nan} | price | changes)


def frame(rows, columns):
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=list(columns))


def explained(result, **tables):
    """The result with these among the tables that it makes on first use."""
    makers = {name: lambda *_, table=table: table for name, table in tables.items()}
    return replace(result, _explain=SimpleNamespace(**vars(result._explain) | makers))


def what_if(address, before, after, npc_change, **changes):
    row = {"address": address, "from": before, "to": after, "npc_change": npc_change, "method": "resolve"}
    row |= {"finding": False, "purpose": "bar", "status": "solved", "npc_change_margin": 0.0}
    return tuple((row | {"lcoe_change": np.nan, "cost_per_tonne_co2": np.nan} | changes).values())


def with_limits(result, limits, inputs=None, what_ifs=()):
    tables = {"limits": frame(limits, limit()), "inputs": frame(inputs or {}, limit())}
    return explained(result, **tables, what_ifs=what_if_table(what_ifs))


def with_prices(result, break_even=None, earnings=None, periods=None):
    return explained(
        result,
        break_even=frame(break_even or {}, ["component", "unit", "value", "break_even"]),
        earnings=frame(earnings or {}, ["earnings", "from_limits", "cost", "surplus"]),
        period_prices=frame(periods or {}, ["peak", "hours", "load_kwh", "mean_price", "load_weighted_price"]),
    )


def cash_flow(**kinds):
    frame = pd.DataFrame(kinds, dtype=float)
    return frame.assign(total=frame.sum(axis=1), present_worth=frame.sum(axis=1))


def sample(*, pv="roof", days=10, **settings):
    """Two years at no discount: a steady 10 kW, served by PV, a battery and the grid."""
    project = Project(**{"name": "Clinic", "currency": "Rs", "lifetime_years": 2, "discount_rate": 0.0} | settings)
    calendar = Calendar(project.year, project.timestep_minutes, days)
    sun = 8 * np.maximum(0, np.sin((calendar.hour - 6) * np.pi / 12))
    columns = {
        Flow("site.demand_kw", "site", "load", "kW", "site", "Load"): 10.0,
        Flow(f"{pv}.output_kw", pv, "supply", "kW", pv, "PV"): sun,
        Flow("battery.level_kwh", "battery level", "level", "kWh", "battery", "Battery"): calendar.hour,
        Flow("grid.import_kw", "Grid import", "supply", "kW", "grid", "Grid"): 10 - sun,
        Flow("grid.export_kw", "Grid export", "use", "kW", "grid", "Grid"): -0.0,
    }
    dispatch = {"marginal_price": 5.0 + (calendar.hour > 17)} | {flow.column: kw for flow, kw in columns.items()}
    instance = Instance(
        project=project,
        components=(
            Load(name="site", demand_kw="/home/ann/meter.csv#kw", given=frozenset({"demand_kw"})),
            PV(name=pv, capex_per_size=5000, given=frozenset({"capex_per_size"})),
            Battery(name="battery", charge_efficiency=0.9, discharge_efficiency=0.9),
        ),
        grid=Grid(import_price=5.0),
        tariff=(TariffRow(period="evening", months=(6, 7), start_hour=18, import_price=6),),
        series={"/home/ann/meter.csv#kw": np.full(24, 10.0)},
    )
    plant = {"sheet": ["PV", "Battery"], "unit": ["kW", "kWh"], "size": [8.0, 24.0], "existing": [0.0, 24.0]}
    plant |= {"new": [8.0, 0.0], "units": [2, np.nan], "first_cost": [40_000.0, 0.0], "output_kwh": [22_000.0, 0.0]}
    bills = pd.DataFrame({"import": 27_500.0, "total": 27_500.0}, index=pd.RangeIndex(1, 13, name="month"))
    baseline = Baseline(
        "grid only", 900e3, 5.14, 0.0, 200e3, 0.33, 0.33, 2.79, cash_flow(fuel=[0, 450e3, 450e3]), 1.5 * bills
    )
    result = Result(
        instance=instance,
        status="optimal",
        gap=0.0,
        npc=700e3,
        annualized_cost=350e3,
        lcoe=3.995,
        sizes={pv: 8.0, "battery": 24.0},
        plant=pd.DataFrame(plant, index=[pv, "battery"]),
        costs=pd.DataFrame({"capital": [40e3, 0], "water_rent": [0, 660e3]}, index=[pv, "grid"]),
        cash_flow=cash_flow(capital=[40e3, 0, 0], water_rent=[0, 330e3, 330e3]),
        bills=bills,
        energy_kwh={"load": 87_600.0, "served": 87_600.0, "unmet": 0.0, "import": 65_600.0},
        indicators={"renewable_fraction": 0.25, "dump_fraction": None, "co2_kg_per_year": 0.0, "capex": 40e3},
        fuel_per_year={},
        dispatch=pd.DataFrame(dispatch, index=calendar.times),
        notes=(f"Check {pv}.",),
        interrupted=False,
        flows=tuple(columns),
        verification=None,
        _explain=SimpleNamespace(baseline=lambda: baseline),
    )
    result = with_prices(
        result,
        break_even={"mast.capex_per_kw": ("mast", "money/kW", 9000.0, 6300.0)},
        earnings={pv: (110e3, 5e3, 20e3, 95e3), "grid": (330e3, 0.0, 330e3, 0.0)},
        periods={"evening": (True, 2190.0, 21_900.0, 6.0, 6.0), "other": (False, 6570.0, 65_700.0, 5.0, 5.0)},
    )
    cap = limit(meaning="The largest size.", unit="kW", value=8.0, tightens=-1, npc_per_unit=-950.0)
    limits = {"constraints.min_reo_fraction": limit(), f"{pv}.max_size_kw": cap}
    capex = given(meaning="The purchase price.", unit="money/kW", value=5000.0, npc_per_unit=8.0)
    what_ifs = [
        what_if("constraints.min_reo_fraction", 0.7, 0.71, 14_962.0, purpose="step", finding=True),
        what_if("constraints.min_reo_fraction", 0.7, np.nan, -80_000.0, purpose="total", finding=True),
        what_if("grid.import_price", 5.0, 4.5, -65_600.0, method="range"),
        what_if("grid.import_price", 5.0, 5.5, 61_000.0, finding=True),
        what_if(f"{pv}.capex_per_kw", 5000.0, 5500.0, 4000.0, method="estimate"),
        what_if(None, 1.0, 1.1, 91_980.0),
    ]
    return with_limits(result, limits, {"grid.import_price": given(), f"{pv}.capex_per_kw": capex}, what_ifs)


def hostile(**settings):
    return sample(pv=HOSTILE, name=HOSTILE, currency=HOSTILE, **settings)


def bare():
    """No plant, currency, baseline, LCOE, price or limit, and a net income."""
    full = sample(currency="")
    flows = tuple(flow for flow in full.flows if flow.sheet in ("Load", "Grid"))
    result = replace(
        full,
        npc=-5000.0,
        lcoe=None,
        sizes={},
        plant=full.plant.iloc[:0],
        costs=pd.DataFrame(),
        cash_flow=full.cash_flow[["total", "present_worth"]],
        flows=flows,
        dispatch=full.dispatch[["marginal_price", *(flow.column for flow in flows)]].assign(marginal_price=np.nan),
        notes=(),
    )
    return with_prices(with_limits(explained(result, baseline=None), {}))
