"""`min_outage_survival_hours`: against figures on paper, and against a copy of the outage at every start."""

import numpy as np
import pyomo.environ as pyo
import pytest
from model.paper import FLAT, TWO_RATES, battery, daily_cost, diesel, outage, paper, pv
from sites import SUN, shorten_the_year, solve_days

import mgopt
from mgopt.accounting.survival import outage_survival
from mgopt.errors import AuditError, InfeasibleError, InputError
from mgopt.report.content.risks import risks
from mgopt.report.report_html import render_html

ADDRESS = "constraints.min_outage_survival_hours"


def asking(hours, *parts, grid=FLAT, **sheets):
    load = {"site": {"demand_kw": 10, "critical_fraction": 0.5}}
    return paper(*parts, **{"load": load} | sheets, grid=grid, constraints={"min_outage_survival_hours": hours})


def store(daily_price=0.1, **cells):
    return battery(**{"size_kwh": None, "capex_per_kwh": 365 * daily_price} | cells)


def tank(units, **engine):
    parts = diesel(**engine)
    return parts | {"fuel": {"oil": parts["fuel"]["oil"] | {"tank_size_units": units}}}


@pytest.mark.parametrize(
    ("site", "sizes"),
    [
        (asking(6, store()), {"battery": 30}),
        (asking(5.2, store()), {"battery": 30}),  # whole steps
        (asking(6, store(discharge_efficiency=0.8, min_soc_fraction=0.25)), {"battery": 30 / 0.8 / 0.75}),
        (asking(2, store(discharge_rate_per_hour=0.25)), {"battery": 20}),
        (asking(20, store(), pv(0, size_kw=10)), {"battery": 60, "pv": 10}),  # one night
        (asking(36, store(), pv(0, size_kw=7)), {"battery": 2 * 60 - 12 * 2, "pv": 7}),  # two nights and a day
        (asking(20, store(), diesel()), {"battery": 0, "engine": 5}),
        (asking(20, store(), tank(15)), {"battery": 100 - 60, "engine": 3}),
        (asking(20, store(), tank(15, size_kw=5, fuel_per_kw_hour=0.05)), {"battery": 100 - 40, "engine": 5}),
        (asking(20, store(), tank(15, size_kw=20, fuel_per_kw_hour=0.05)), {"battery": 100, "engine": 20}),
        (asking(20, store(), tank(15, existing_kw=20, fuel_per_kw_hour=0.05)), {"battery": 100, "engine": 20}),
        (asking(0, store()), {"battery": 0}),
    ],
)
def test_the_sizes_are_those_on_paper(site, sizes):
    assert solve_days(site).sizes == pytest.approx(sizes, abs=1e-5)


def test_the_charge_kept_for_an_outage_is_not_traded():
    """Of 60 kWh, 20 are kept for 4 hours of 5 kW. The rest move from the cheap hours to the dear ones."""
    assert daily_cost(asking(4, battery(), grid=TWO_RATES)) == pytest.approx(48 - 40 * 0.2)


def test_the_audit_withholds_a_design_that_fails_a_start(monkeypatch):
    monkeypatch.setattr("mgopt.optimise.survival._candidates", lambda *_: ())
    with pytest.raises(AuditError, match="min_outage_survival_hours"):
        solve_days(asking(6, store()))


def test_each_further_hour_has_its_price_and_the_constraint_its_total_cost():
    result = solve_days(asking(6, store(), pv(0, size_kw=10)))
    row = result.limits.loc[ADDRESS]
    assert (row["binding"], row["npc_per_unit"]) == (True, pytest.approx(365 * 0.5))
    quoted = result.what_ifs[result.what_ifs["address"] == ADDRESS].set_index("purpose")
    assert quoted.loc["step", "to"] == 7
    assert quoted["npc_change"].to_dict() == pytest.approx({"step": 365 * 0.5, "total": -365 * 3})
    assert "range" not in set(result.what_ifs["method"])


def test_a_requirement_with_room_to_spare_says_how_much():
    row = solve_days(asking(4, battery())).limits.loc[ADDRESS]
    assert (row["binding"], row["slack"], row["npc_per_unit"]) == (False, 8, 0)


def test_marginal_rates_count_the_outage():
    """The battery is 30 / efficiency kWh, and 60 kWh for each unit of the critical share."""
    rates = solve_days(asking(6, store(discharge_efficiency=0.8))).sensitivities["npc_per_unit"]
    assert rates["battery.discharge_efficiency"] == pytest.approx(-36.5 * 30 / 0.8**2, rel=1e-4)
    assert rates["site.critical_fraction"] == pytest.approx(36.5 * 60 / 0.8, rel=1e-4)


@pytest.mark.slow
def test_the_cost_curve_is_flat_from_dawn_to_dusk(monkeypatch):
    """The sun refills the battery, so beyond one night a longer outage costs nothing more."""
    shorten_the_year(monkeypatch)
    result = mgopt.solve(mgopt.load(asking(6, store(), pv(0, size_kw=10))), explain="full")
    curve = result.cost_curves[ADDRESS]
    assert (curve.index[0], curve.index[-1]) == (0, 168)
    assert curve["battery.size"].to_numpy() == pytest.approx(5 * np.minimum(curve.index, 12), abs=1e-5)


@pytest.mark.parametrize(
    ("site", "mends"),
    [
        (asking(10, store(max_size_kwh=32)), {ADDRESS: 6, "battery.max_size_kwh": 50, "site.critical_fraction": 0.32}),
        (asking(10, tank(10)), {ADDRESS: 8, "oil.tank_size_units": 12.5, "site.critical_fraction": 0.4}),
    ],
)
def test_an_impossible_requirement_is_diagnosed(site, mends):
    with pytest.raises(InfeasibleError) as raised:
        solve_days(site)
    found = {address: value for mend in raised.value.mends for address, value in mend.items()}
    assert {address: found.get(address) for address in mends} == pytest.approx(mends, rel=1e-2)
    for mend in raised.value.mends:
        assert solve_days(site, overrides=mend).status == "optimal"


def test_a_tank_that_cannot_idle_its_generator_gets_a_warning():
    instance = mgopt.load(asking(20, store(), tank(15, size_kw=20, fuel_per_kw_hour=0.05)))
    assert any("burn 20 in 20 hours at no load" in str(each) for each in instance.warnings)


def test_no_generator_is_bought_that_its_tank_could_not_idle():
    """With free fuel it would pay to carry all 10 kW, but 8 litres idle only 8 kW for 20 hours."""
    site = asking(20, store(), tank(8, fuel_per_kw_hour=0.05, capex_per_kw=1))
    assert solve_days(site, overrides={"oil.price": 0}).sizes == pytest.approx({"engine": 8, "battery": 100})


def test_an_island_has_no_outages_to_survive():
    with pytest.raises(InputError, match="no grid") as raised:
        mgopt.load(paper(tank(10), constraints={"min_outage_survival_hours": 4}))
    assert len(raised.value.problems) == 2


def test_the_model_for_another_solver_has_the_constraint(monkeypatch):
    shorten_the_year(monkeypatch)
    model = mgopt.build_model(mgopt.load(asking(6, store())))
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.cost[0]) == pytest.approx(365 * (48 + 3))


def test_it_holds_in_the_last_year_of_a_growing_load():
    load = {"site": {"demand_kw": 10, "critical_fraction": 0.5, "growth_rate": 0.2}}
    site = asking(6, store(), load=load, project={"lifetime_years": 3})
    assert solve_days(site).sizes["battery"] == pytest.approx(30 * 1.2**2)


@pytest.mark.slow
def test_whole_units_and_an_on_off_generator_survive_too():
    site = asking(6, store(unit_size_kwh=7), diesel(size_kw=2, min_load_fraction=0.5), grid=TWO_RATES)
    result = solve_days(site, days=5)
    assert result.outage_survival.min() >= 6
    assert result.sizes["battery"] % 7 == pytest.approx(0, abs=1e-6)


def test_a_plan_may_survive_where_the_simple_rule_does_not():
    """The rule empties the fast battery first, and the slow one cannot then carry 5 kW alone."""
    cells = {"capex_per_kwh": 0, "charge_efficiency": 1, "discharge_efficiency": 1}
    pair = {"fast": cells | {"size_kwh": 8}, "slow": cells | {"size_kwh": 12, "discharge_rate_per_hour": 0.25}}
    result = solve_days(asking(4, battery=pair))
    assert outage_survival(result.instance, result.sizes, result.dispatch).max() == 2
    assert set(result.outage_survival) == {4}


def random_site(seed):
    """Two days on a time-of-use tariff. Each seed modulo 6 adds another kind of plant."""
    rng, kind = np.random.default_rng(seed), seed % 6

    def cell():
        return {
            "capex_per_kwh": rng.uniform(20, 90),
            "charge_efficiency": rng.uniform(0.8, 1),
            "discharge_efficiency": rng.uniform(0.8, 1),
            "min_soc_fraction": rng.uniform(0, 0.3),
            "charge_rate_per_hour": rng.uniform(0.05, 0.5),
            "discharge_rate_per_hour": rng.uniform(0.1, 1),
        }

    def year_of(two_days):
        return np.resize(two_days, 8760).tolist()

    site = asking(
        int(rng.integers(3, 20)),
        grid=TWO_RATES,
        load={"site": {"demand_kw": "demand", "critical_fraction": rng.uniform(0.3, 1)}},
        pv={"pv": {"availability": "sun", "capex_per_kw": rng.uniform(150, 500)}},
        battery={"battery": cell()},
        series={
            "demand": year_of(rng.uniform(3, 15, 48)),
            "sun": year_of(np.tile(SUN, 2) * rng.uniform(0.3, 1, 48)),
            "river": year_of(rng.uniform(0, 0.05, 48)),
        },
    )
    if kind == 0:
        site["hydro"] = {"mill": {"flow_m3_per_s": "river", "head_m": 10, "efficiency": 1, "capex_per_kw": 1100}}
    if kind == 1:
        site["battery"]["second"] = cell()
    if kind == 2:
        site |= tank(rng.uniform(3, 15), capex_per_kw=rng.uniform(20, 150))
    if kind == 3:
        site["pv"]["pv"]["bus"] = site["battery"]["battery"]["bus"] = "hill"
        site["line"] = {"wire": {"from_bus": "ac", "to_bus": "hill", "efficiency": 0.9, "capex_per_kw": 30}}
    if kind == 4:
        site["electrolyser"] = {"splitter": {"kwh_per_kg": 50, "capex_per_kw": 30}}
        site["hydrogentank"] = {"bottle": {"capex_per_kg": rng.uniform(50, 400)}}
        site["fuelcell"] = {"stack": {"kwh_per_kg": 18, "capex_per_kw": rng.uniform(50, 200)}}
    return site


def with_every_outage(site):
    """An extension that copies the outage at all 48 starts, written from the tables alone."""
    hours, series = site["constraints"]["min_outage_survival_hours"], site["series"]

    def extend(model):
        model.flows, model.rows = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
        size = {name: part.size for name, part in model.design.part.items()}

        def flow(*limits):
            value = model.flows.add()
            for limit in limits:
                model.rows.add(value <= limit)
            return value

        for start in range(48):
            before, parts = (start - 1) % 48, model.year[0].part
            level = {
                name: parts[name].above_floor_kwh[before] + cells["min_soc_fraction"] * size[name]
                for name, cells in site["battery"].items()
            }
            gas, burnt = parts["bottle"].above_floor_kg[before] if "fuelcell" in site else None, 0
            for step in (np.arange(start, start + hours) % 48).tolist():
                net = {"ac": -site["load"]["site"]["critical_fraction"] * series["demand"][step], "hill": 0}
                net[site["pv"]["pv"].get("bus", "ac")] += series["sun"][step] * size["pv"]
                for name, cells in site["battery"].items():
                    charge, given = (
                        flow(cells[f"{way}_rate_per_hour"] * size[name]) for way in ("charge", "discharge")
                    )
                    level[name] += cells["charge_efficiency"] * charge - given / cells["discharge_efficiency"]
                    model.rows.add(level[name] <= size[name])
                    model.rows.add(level[name] >= cells["min_soc_fraction"] * size[name])
                    net[cells.get("bus", "ac")] += given - charge
                if "hydro" in site:
                    net["ac"] += flow(size["mill"], 98.1 * series["river"][step])
                if "generator" in site:
                    net["ac"] += (output := flow(size["engine"]))
                    burnt += 0.25 * output
                    model.rows.add(burnt <= site["fuel"]["oil"]["tank_size_units"])
                if "line" in site:
                    down, up = flow(size["wire"]), flow(size["wire"])
                    net["ac"] += 0.9 * down - up
                    model.rows.add(net["hill"] + 0.9 * up - down >= 0)
                if "fuelcell" in site:
                    taken, given = flow(size["splitter"]), flow(size["stack"])
                    gas += taken / 50 - given / 18
                    model.rows.add(gas <= size["bottle"])
                    model.rows.add(gas >= 0)
                    net["ac"] += given - taken
                model.rows.add(net["ac"] >= 0)

    return extend


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(seed, marks=[pytest.mark.thorough] * (seed >= 12) + [pytest.mark.slow] * (seed > 0))
        for seed in range(36)
    ],
)
def test_the_cuts_give_the_cost_of_a_copy_at_every_start(seed):
    site = random_site(seed)
    copied = solve_days(site | {"constraints": {}}, days=2, extend=with_every_outage(site), method="direct")
    result = solve_days(site, days=2)
    assert result.status == "optimal"
    assert result.npc == pytest.approx(copied.npc, rel=1e-6)
    assert result.outage_survival.min() >= site["constraints"]["min_outage_survival_hours"]


@pytest.mark.parametrize(
    "cells", [{"self_discharge_per_hour": 0.02}, {"kinetic_capacity_fraction": 0.3, "kinetic_rate_per_hour": 0.1}]
)
def test_a_leaking_or_kinetic_battery_is_only_just_large_enough(cells):
    site = asking(8, store(**cells))
    size_kwh = solve_days(site).sizes["battery"]
    assert size_kwh > 41
    with pytest.raises(InfeasibleError):
        solve_days(site, overrides={"battery.size_kwh": 0.999 * size_kwh})


@pytest.mark.parametrize("cells", [{}, {"unit_size_kw": 5}])
def test_an_unbuilt_generator_breaks_even_at_the_battery_that_it_would_replace(cells):
    """Over 6 hours, each kW stands for 6 kWh, which cost 0.6 a day."""
    result = solve_days(asking(6, store(), diesel(**cells)))
    assert result.break_even.loc["engine.capex_per_kw", "break_even"] == pytest.approx(365 * 0.6, rel=1e-4)


def test_the_first_page_says_what_is_survived_and_what_a_controller_would_make_of_it():
    page = render_html(solve_days(asking(4, battery(), grid=TWO_RATES, **outage(0, 1)))).decode()
    assert "carries the critical load through an outage of 4 hours whenever it starts, even just as a stated" in page
    assert "survives the worst outage for no time at all (4 hours required)" in page


@pytest.mark.parametrize(("min_load_fraction", "warned"), [(0.2, False), (0.4, True)])
def test_the_first_page_warns_where_a_minimum_load_would_burn_more_than_is_counted(min_load_fraction, warned):
    result = solve_days(asking(4, tank(10, size_kw=20, min_load_fraction=min_load_fraction)))
    assert any("may run out sooner than stated" in said for said in risks(result)) == warned
