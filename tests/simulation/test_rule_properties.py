"""On random small sites: every rule passes the audit, its quick cost is the audited one, and none beats foresight."""

import random

import pytest
from effort import cases
from sites import SUN, tables

import mgopt
from mgopt.instance.components import Generator
from mgopt.instance.controller import RULES
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.simulation.operation import Operator
from mgopt.simulation.screen import Screen
from mgopt.simulation.simulate import fixed_sizes, simulate_site
from mgopt.solver.control import Control

pytestmark = pytest.mark.xdist_group("rules")


def random_tables(seed):
    """A site with fixed sizes, on which each feature is present or not by chance."""
    draw = random.Random(seed)
    between, two_buses = draw.uniform, draw.random() < 0.5

    def some(chance, **cells):
        return {name: value for name, value in cells.items() if draw.random() < chance}

    def together(chance, **cells):
        return cells if draw.random() < chance else {}

    def bus():
        return together(0.5 * two_buses, bus="dc")

    def plant(unit, size):
        cells = {f"size_{unit}": size, f"capex_per_{unit}": between(100, 900), f"om_per_{unit}_year": between(0, 9)}
        extras = {"lifetime_years": 9, "insurance_fraction_per_year": 0.01, "subsidy_fraction": 0.2}
        return cells | some(0.2, reserve_margin_fraction=0.1, **extras, **{f"existing_{unit}": size / 2})

    def load():
        cells = some(0.2, critical_fraction=0.3, operating_reserve_fraction=0.15) | bus()
        return {"demand_kw": [between(2, 30) for _ in range(24)], "unmet_cost_per_kwh": between(1, 3)} | cells

    def battery():
        return (
            plant("kwh", between(10, 200))
            | {"charge_efficiency": between(0.8, 1), "discharge_efficiency": between(0.8, 1)}
            | some(0.4, min_soc_fraction=0.2, max_soc_fraction=0.9, lifetime_cycles=900, grid_charging=False)
            | some(0.4, charge_rate_per_hour=0.3, discharge_rate_per_hour=0.2)
            | some(0.15, self_discharge_per_hour=0.003, initial_soc_fraction=0.3, min_mean_soc_fraction=0.3)
            | together(0.1, min_soc_fraction=[0.3] * 18 + [0.1] * 6)
            | together(0.3, kinetic_capacity_fraction=between(0.2, 0.8), kinetic_rate_per_hour=between(0.2, 2))
            | bus()
        )

    def burner(size):
        cells = {"fuel": draw.choice(["oil", "wood"]), "fuel_per_kwh": between(0.2, 0.4), "om_per_kwh": 0.01}
        return plant("kw", size) | cells | together(0.2, availability=[draw.choice([0, 0.8, 1, 1]) for _ in range(24)])

    def engine():
        size = draw.choice([20, 40, 80])
        return (
            burner(size)
            | some(0.3, fuel_per_kw_hour=0.05, om_per_kw_hour=0.01, min_load_fraction=0.4, lifetime_hours=9000)
            | some(0.4, unit_size_kw=size / 4)
            | together(0.7 * ("heatload" in site), heat_kwh_per_kwh=0.8)
            | together(0.8 * ("biogas" in site), biogas="gas", biogas_substitution_ratio=3, min_fossil_fraction=0.2)
        )

    def converter():
        cells = some(0.4, rectifier_efficiency=between(0.8, 1), rectifier_fraction=draw.choice([0, 0.5]))
        return plant("kw", between(10, 60)) | {"inverter_efficiency": between(0.8, 1)} | cells

    def several(name, make, least):
        return {f"{name}{number}": make() for number in range(draw.randint(least, 2))}

    project = some(0.3, distribution_loss_fraction=0.08, timestep_minutes=30, carbon_price_per_tonne=50)
    site = tables(project=project | some(0.3, inflation_rate=0.02, om_escalation_rate=0.03, fixed_capex=900))
    site |= together(0.25, heatload={"hall": {"demand_kw": 20}}, boiler={"stove": burner(between(15, 40))})
    gas = {"feedstock_kg_per_hour": 30, "gas_yield_fraction": 0.2, "feedstock_price": 0.01, "min_level_fraction": 0.1}
    site |= together(0.25, biogas={"gas": plant("kg", between(1, 60)) | gas})
    pump = {"energy_kwh_per_day": 70, "storage_kwh": between(0, 40), "peak_kw": 12, "unmet_cost_per_kwh": 2}
    site |= together(0.3, deferrable={"pump": pump})
    pv = {"availability": SUN, "om_per_kwh": 0.002}
    site |= {
        "load": several("load", load, 1),
        "pv": several(
            "pv", lambda: plant("kw", between(0, 120)) | pv | bus() | some(0.1, operating_reserve_fraction=0.3), 1
        ),
        "battery": several("battery", battery, 0),
        "generator": several("engine", engine, 1),
        "fuel": {"oil": {"price": 1.1, "co2_kg_per_unit": 2.7}, "wood": {"price": 0.9, "renewable": True}},
        "converter": several("link", converter, 1) if two_buses else {},
        "tariff": [{"period": "evening", "start_hour": 18, "end_hour": 22, "import_price": 0.5, "peak": True}],
        "controller": {"set_point_soc_fraction": between(0, 1), "held_soc_fraction": between(0, 1)},
        "constraints": {"max_unmet_fraction": draw.choice([0, 0.3, 1])}
        | some(0.08, min_reo_fraction=0.4, min_renewable_fraction=0.5, max_dump_fraction=0.3, max_capex=1e5)
        | some(0.08, max_co2_kg_per_year=5e4, min_unit_loss_cover_fraction=0.7, reserve_duration_hours=2),
    }
    if site["battery"]:
        site |= together(0.3, batterypower={"rating": plant("kw", between(3, 30)) | {"battery": "battery0"}})
    if draw.random() < 0.6:
        site["grid"] = (
            {"import_price": 0.2, "co2_kg_per_kwh": 0.5}
            | some(0.5, export_price=0.05, max_import_kw=between(5, 30), demand_charge_per_kw=8)
            | some(0.3, peak_credit_per_kwh=0.03, availability=[draw.choice([0, 1, 1]) for _ in range(24)])
        )
        site["grid"] |= some(0.4 * ("export_price" in site["grid"]), max_export_kw=10, net_metering="monthly")
        site["constraints"] |= some(0.1, min_peak_reduction_fraction=0.5, max_import_fraction=0.5)
        site["controller"] |= some(0.3, generator_order="engine0, grid")
    else:
        del site["tariff"]
    return {sheet: cells for sheet, cells in site.items() if cells}


def with_more_plant(seed):
    """The same site, spread over a chain, star or loop of buses, with hydro, hydrogen, heat pumps and starts."""
    site, draw = random_tables(seed), random.Random(-seed)
    between, buses = draw.uniform, ["ac", "north", "east", "south"][: draw.randint(1, 4)]

    def plant(size, unit="kw", **cells):
        return {f"size_{unit}": size, f"capex_per_{unit}": between(10, 900)} | cells

    def placed(size, **cells):
        return plant(size, bus=draw.choice(buses), **cells)

    ends = [(draw.choice(buses[:number]), bus) for number, bus in enumerate(buses) if number]
    ends += [draw.sample(buses, 2) for _ in range(draw.randint(0, 2) * bool(ends))]
    site["line"] = {
        f"line{number}": plant(between(2, 50), from_bus=one, to_bus=other, efficiency=draw.choice([1, between(0.8, 1)]))
        for number, (one, other) in enumerate(ends)
    }
    site["load"] |= {f"{bus}_homes": {"demand_kw": 2, "unmet_cost_per_kwh": 2, "bus": bus} for bus in buses[1:]}
    for sheet in ("load", "pv", "battery", "generator", "deferrable"):
        for cells in site.get(sheet, {}).values():
            cells.setdefault("bus", draw.choice(buses + ["dc"] * (sheet == "generator" and "converter" in site)))
    for cells in site["generator"].values():
        cells |= draw.choice([{}, {}, {"start_cost": 3}, {"min_run_hours": 3.2}, {"start_cost": 1, "min_run_hours": 9}])
    if draw.random() < 0.4:
        river = {"flow_m3_per_s": [between(0, 0.2) for _ in range(24)], "head_m": 20, "efficiency": 0.8}
        site["hydro"] = {"turbine": placed(between(5, 30), om_per_kwh=0.01, **river)}
    if draw.random() < 0.5:
        site["electrolyser"] = {"stack": placed(between(5, 60), kwh_per_kg=50)}
        site["hydrogentank"] = {"bottles": plant(between(1, 40), "kg", min_level_fraction=0.1)}
        site["fuelcell"] = {f"cell{n}": placed(between(2, 20), kwh_per_kg=15 + n) for n in range(draw.randint(1, 2))}
        site["hydrogenload"] = draw.choice([{}, {"buses": {"demand_kg_per_hour": between(0, 0.3)}}])
    if "heatload" in site or draw.random() < 0.3:
        site.setdefault("heatload", {"hall": {"demand_kw": 20}})
        site["heatpump"] = {"warmer": placed(between(10, 50), cop=[between(1, 4) for _ in range(24)])}
        site["heatstore"] = draw.choice([{}, {"cylinder": plant(between(5, 90), "kwh", loss_per_hour=0.01)}])
    if "biogas" not in site:
        site["constraints"] |= draw.choice([{}, {"max_dump_fraction": 0.3}, {"min_renewable_fraction": 0.4}])
    return {sheet: cells for sheet, cells in site.items() if cells}


def runs(seed, days=1, make=random_tables):
    site = resolve(mgopt.load(make(seed)), days)
    strategies = [rule for rule in RULES if site.peak.any() or rule != "peak-reserve"]
    return site, {strategy: simulate_site(site, strategy, fixed_sizes(site.instance)) for strategy in strategies}


@pytest.mark.parametrize("seed", cases(range(6), range(16)))
def test_the_quick_score_is_that_of_the_audited_accounts(seed):
    """Twelve days are long enough for the year after the warm-up to be cut short."""
    check_scores(*runs(seed, days=12))


@pytest.mark.slow
@pytest.mark.parametrize("seed", cases(range(12), range(60)))
def test_the_quick_score_is_that_of_the_audited_accounts_with_lines_hydrogen_and_heat(seed):
    site, results = runs(seed, days=12, make=with_more_plant)
    check_scores(site, results)
    for result in results.values():
        assert not [note for note in result.notes if note.startswith(("bottles ends", "cylinder ends"))]


def check_scores(site, results):
    for strategy, result in results.items():
        score = Screen(site, strategy).score(result.sizes)
        assert score.npc == pytest.approx(result.npc, rel=1e-9)
        assert score.capital_cost == pytest.approx(result.indicators["capex"], rel=1e-9)
        assert bool(score.miss) == bool(result.broken_limits)


def on_like_terms(result):
    """It meets the limits and the floor, and each store ends the year as it began, as the optimiser's must."""
    year = Operator(resolve(result.instance, 1), result.strategy)
    year.run(result.sizes)
    ends = result.dispatch.iloc[-1]
    cyclic = all(abs(ends.get(column, start) - start) < 1e-6 for column, start in year.starts.items())
    # A controller begins with its machines off, which is a cycle only if it ends so too.
    timed = [each for each in result.instance.all(Generator) if each.min_run_hours]
    cyclic &= not any(ends[f"{each.name}.running_kw"] for each in timed)
    return cyclic and not result.broken_limits and not any("is below" in note for note in result.notes)


@pytest.mark.parametrize(
    ("make", "seeds"),
    [(random_tables, range(110, 122)), pytest.param(with_more_plant, range(110, 150), marks=pytest.mark.slow)],
)
def test_no_rule_beats_the_proven_bound_on_like_terms(make, seeds):
    compared = 0
    for seed in seeds:
        site, results = runs(seed, make=make)
        if costs := [result.npc for result in results.values() if on_like_terms(result)]:
            solution = optimise(site, Control(gap=0.2)).solution
            assert solution.status == "solved", f"seed {seed}: a rule ran what the optimiser could not"
            assert min(costs) >= solution.bound - 1e-6 * abs(solution.bound), f"seed {seed}"
            compared += len(costs)
    assert compared >= 10
