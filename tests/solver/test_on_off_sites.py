"""The unit-commitment search with starts, lists of sizes, lines and other carriers, against HiGHS's own search."""

import numpy as np
import pytest
from effort import cases
from model.paper import FLAT, diesel, paper
from model.test_constraints import program_cost
from sites import SUN, tables

import mgopt
from mgopt.api import solve_site
from mgopt.optimise import single_solve
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

pytestmark = [pytest.mark.xdist_group("schedules"), pytest.mark.slow]

DEMAND = np.array([30, 25, 25, 25, 25, 30, 45, 60, 55, 50, 50, 55, 60, 55, 50, 50, 60, 80, 100, 95, 80, 60, 45, 35])
ENGINE = {"fuel": "oil", "fuel_per_kwh": 0.2, "fuel_per_kw_hour": 0.08, "min_load_fraction": 0.3, "capex_per_kw": 500}
BATTERY = {"capex_per_kwh": 300, "charge_efficiency": 0.95, "discharge_efficiency": 0.95, "lifetime_years": 10}
KINDS = ("starts", "units", "list", "weak line", "line", "hydro", "hydrogen", "heat pump")


def random_site(kind, seed):
    random = np.random.default_rng(seed)

    def load(scale):
        return (scale * DEMAND * random.uniform(0.7, 1.3, 24)).round(1).tolist()

    engine = dict(ENGINE)
    site = tables(
        load={"site": {"demand_kw": load(1)}},
        pv={"pv": {"availability": SUN, "capex_per_kw": random.uniform(1200, 2500)}},
        generator={"engine": engine},
        fuel={"oil": {"price": random.uniform(0.4, 0.6)}},
        battery={"battery": BATTERY},
    )
    if kind in ("starts", "units"):
        engine |= {"start_cost": random.uniform(0, 6), "min_run_hours": int(random.integers(0, 12))}
        engine |= {"unit_size_kw": 40} if kind == "units" else {}
    elif kind == "list":
        engine |= {
            "size_options_kw": random.uniform(20, 150, 4).round().tolist(),
            "start_cost": random.choice([0, 2.0]),
        }
        site["pv"]["pv"]["size_options_kw"] = [50, 100, 200]
    elif kind in ("line", "weak line"):
        site["load"]["hamlet"] = {"demand_kw": np.roll(load(0.5), 6).tolist(), "bus": "hill"}
        site["generator"]["other"] = ENGINE | {"bus": "hill"}
        size = {"size_kw": 5} if kind == "weak line" else {}
        site["line"] = {"link": {"from_bus": "ac", "to_bus": "hill", "capex_per_kw": 300, "efficiency": 0.95} | size}
    elif kind == "hydro":
        site["hydro"] = {
            "turbine": {
                "flow_m3_per_s": random.uniform(0.05, 0.2),
                "head_m": 20,
                "efficiency": 0.7,
                "capex_per_kw": 2000,
            }
        }
    elif kind == "hydrogen":
        site["electrolyser"] = {"stack": {"capex_per_kw": 300, "kwh_per_kg": 50}}
        site["hydrogentank"] = {"tank": {"capex_per_kg": 200}}
        site["fuelcell"] = {"cell": {"capex_per_kw": 300, "kwh_per_kg": 18}}
        site["hydrogenload"] = {"bus_depot": {"demand_kg_per_hour": 0.2}}
    else:
        site["heatload"] = {"rooms": {"demand_kw": load(0.8)}}
        site["heatpump"] = {"pump": {"capex_per_kw": 300, "cop": 3}}
        site["heatstore"] = {"cylinder": {"capex_per_kwh": 20}}
    return site


@pytest.mark.parametrize("seed", cases([0], [1, 2]))
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_lies_between_the_bound_and_a_design_close_to_it(monkeypatch, kind, seed):
    monkeypatch.setattr(single_solve, "_FEW_COMMITMENTS", 0)
    site = resolve(mgopt.load(random_site(kind, seed)), 1)
    found, direct = (solve_site(site, Control(gap=0.01, method=method)) for method in ("fast", "direct"))
    assert found.npc * (1 - found.gap) <= direct.npc * (1 + 1e-7)
    assert direct.npc * (1 - direct.gap - 1e-7) <= found.npc <= direct.npc * 1.03


def test_the_cut_for_a_generators_own_bus_tightens_the_relaxation_and_keeps_the_optimum():
    site = paper(
        {"load": {"hamlet": {"demand_kw": 10, "bus": "hill"}}},
        diesel(size_kw=40, bus="hill", fuel_per_kw_hour=0.05),
        line={"link": {"from_bus": "ac", "to_bus": "hill", "size_kw": 2, "capex_per_kw": 0, "efficiency": 1}},
        grid=FLAT,
    )
    assert program_cost(site, "local_steps_in", relaxed=True) < program_cost(site, relaxed=True) - 0.1
    assert program_cost(site, "local_steps_in") == pytest.approx(program_cost(site))
