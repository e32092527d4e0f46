"""The core microgrid problem in plain Pyomo: the sizes and dispatch of least net present cost (NPC).

    python models/core_model.py site.xlsx

mgopt only reads the workbook and gives each input as one value a step. Every equation is in this file, so copy it and
change it. formulation.md has the same equations in symbols. A workbook that uses anything more is refused: to add a
feature, write its equation and list its parameters in `MODELLED`, near the end.
"""

import argparse
import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

import mgopt
from mgopt.economics.curves import purchase_price, segments
from mgopt.errors import Problem
from mgopt.instance.components import PV, Battery, Biogas, Fuel, Generator, Renewable, Sized
from mgopt.instance.grid import Grid
from mgopt.instance.settings import Project
from mgopt.profiles.site import Site, resolve
from mgopt.profiles.solar import pv_availability
from mgopt.profiles.wind import wind_availability

Model = pyo.ConcreteModel

#: An island is a site whose grid carries nothing.
NO_GRID = Grid(max_import_kw=0, max_export_kw=0)


def build(site: Site) -> Model:
    """A linear program, with integer variables only for whole units and cost curves."""
    if problems := list(not_modelled(site)):
        raise mgopt.InputError(problems)

    m = pyo.ConcreteModel(site.instance.project.name)
    m.T = pyo.RangeSet(0, site.calendar.steps - 1)
    m.step_hours = pyo.Param(initialize=site.calendar.step_hours)
    m.weight_hours = pyo.Param(initialize=site.calendar.weight_hours)  # the hours of a year that a step stands for

    add_sizes(m, site)
    add_purchase_prices(m, site)
    add_renewables(m, site)
    add_generators(m, site)
    add_biogas(m, site)
    add_batteries(m, site)
    add_grid(m, site)
    add_balance(m, site)
    add_limits(m, site)
    add_net_present_cost(m, site)
    return m


def yearly(m: Model, per_hour: Any, steps: Iterable[int] | None = None) -> Any:
    """A year's total of a rate, such as kWh from kW, over all steps or only the given ones."""
    return m.weight_hours * sum(per_hour[t] for t in (m.T if steps is None else steps))


# ---- Design: what is bought ----


def add_sizes(m: Model, site: Site) -> None:
    """A size is in kW for generation, kWh for a battery and kg for a gas store. It includes existing plant."""
    plant = by_name(site, Sized)
    m.PLANT = pyo.Set(initialize=list(plant))
    m.IN_UNITS = pyo.Set(initialize=[p for p in plant if plant[p].unit_size and plant[p].size is None])

    def size_bounds(m, p):
        if plant[p].size is not None:
            return plant[p].size, plant[p].size
        return max(plant[p].min_size, plant[p].existing), plant[p].max_size

    m.size = pyo.Var(m.PLANT, bounds=size_bounds)
    m.units = pyo.Var(m.IN_UNITS, within=pyo.NonNegativeIntegers)

    @m.Expression(m.PLANT)
    def new_size(m, p):
        return m.size[p] - plant[p].existing

    @m.Expression(m.PLANT)
    def working_size(m, p):
        return m.size[p] / (1 + plant[p].reserve_margin_fraction)

    @m.Constraint(m.IN_UNITS)
    def whole_units(m, p):
        return m.new_size[p] == plant[p].unit_size * m.units[p]


def add_purchase_prices(m: Model, site: Site) -> None:
    """New plant has one price for each unit of size, or a piecewise-linear cost curve.

    Curves use the incremental formulation: a segment can be used only when the one before it is full.
    """
    plant = by_name(site, Sized)
    curve = {p: segments(site.instance.curves[plant[p].capex_curve]) for p in plant if plant[p].capex_curve}
    m.ON_CURVE = pyo.Set(initialize=list(curve))
    m.SEGMENTS = pyo.Set(dimen=2, initialize=[(p, j) for p in curve for j in range(len(curve[p]))])

    # The last segment has no end, so the largest size is its big-M.
    m.width = pyo.Param(m.SEGMENTS, initialize=lambda m, p, j: min(curve[p][j].width, m.size[p].ub))
    m.slope = pyo.Param(m.SEGMENTS, initialize=lambda m, p, j: curve[p][j].price)

    m.segment = pyo.Var(m.SEGMENTS, within=pyo.NonNegativeReals)
    m.reached = pyo.Var(m.SEGMENTS, within=pyo.Binary)

    @m.Constraint(m.ON_CURVE)
    def curve_total(m, p):
        return m.new_size[p] == sum(m.segment[p, :])

    @m.Constraint(m.SEGMENTS)
    def curve_open(m, p, j):
        return m.segment[p, j] <= m.width[p, j] * m.reached[p, j]

    @m.Constraint(m.SEGMENTS)
    def curve_fill(m, p, j):
        if j == 0:
            return pyo.Constraint.Skip
        return m.segment[p, j - 1] >= m.width[p, j - 1] * m.reached[p, j]

    @m.Expression(m.PLANT)
    def purchase_price(m, p):
        if p in m.ON_CURVE:
            return sum(m.slope[p, j] * m.segment[p, j] for j in range(len(curve[p])))
        return (plant[p].capex_per_size or 0) * m.new_size[p]


# ---- Operation: what happens in each step of the year ----


def add_renewables(m: Model, site: Site) -> None:
    """PV and wind give at most what the weather allows. The rest is curtailed."""
    kw_per_kw = {r: availability(site, plant) for r, plant in by_name(site, Renewable).items()}
    m.RENEWABLES = pyo.Set(initialize=list(kw_per_kw))
    m.availability = pyo.Param(m.RENEWABLES, m.T, initialize=lambda m, r, t: kw_per_kw[r][t])

    m.renewable_kw = pyo.Var(m.RENEWABLES, m.T, within=pyo.NonNegativeReals)

    @m.Constraint(m.RENEWABLES, m.T)
    def available(m, r, t):
        return m.renewable_kw[r, t] <= m.availability[r, t] * m.working_size[r]


def add_generators(m: Model, site: Site) -> None:
    """A generator burns fuel in proportion to its output. In one that is co-fired, biogas replaces some of the fuel."""
    engine = by_name(site, Generator)
    m.GENERATORS = pyo.Set(initialize=list(engine))
    m.CO_FIRED = pyo.Set(initialize=[g for g in engine if engine[g].biogas])

    m.generator_kw = pyo.Var(m.GENERATORS, m.T, within=pyo.NonNegativeReals)
    m.gas_kg_per_hour = pyo.Var(m.CO_FIRED, m.T, within=pyo.NonNegativeReals)

    @m.Expression(m.GENERATORS, m.T)
    def fuel_per_hour(m, g, t):
        replaced = m.gas_kg_per_hour[g, t] / engine[g].biogas_substitution_ratio if g in m.CO_FIRED else 0
        return engine[g].fuel_per_kwh * m.generator_kw[g, t] - replaced

    @m.Expression(m.GENERATORS, m.T)
    def fossil_kw(m, g, t):
        return m.fuel_per_hour[g, t] / engine[g].fuel_per_kwh

    @m.Constraint(m.GENERATORS, m.T)
    def capacity(m, g, t):
        derate = engine[g].biogas_derate_fraction if g in m.CO_FIRED else 1
        return m.generator_kw[g, t] <= derate * m.working_size[g]

    @m.Constraint(m.CO_FIRED, m.T)
    def fossil_share(m, g, t):
        return m.fossil_kw[g, t] >= engine[g].min_fossil_fraction * m.generator_kw[g, t]


def add_biogas(m: Model, site: Site) -> None:
    """A digester turns feedstock into gas, which is stored until it is burnt. The year ends as it began."""
    digester, engine = by_name(site, Biogas), by_name(site, Generator)
    offered = {d: site.profile(digester[d], "feedstock_kg_per_hour") for d in digester}
    m.DIGESTERS = pyo.Set(initialize=list(digester))

    m.feedstock_kg_per_hour = pyo.Var(m.DIGESTERS, m.T, bounds=lambda m, d, t: (0, offered[d][t]))
    m.gas_level_kg = pyo.Var(m.DIGESTERS, m.T, within=pyo.NonNegativeReals)

    @m.Constraint(m.DIGESTERS, m.T)
    def gas_balance(m, d, t):
        made = digester[d].gas_yield_fraction * m.feedstock_kg_per_hour[d, t]
        burnt = sum(m.gas_kg_per_hour[g, t] for g in m.CO_FIRED if engine[g].biogas == d)
        return m.gas_level_kg[d, t] == m.gas_level_kg[d, m.T.prevw(t)] + m.step_hours * (made - burnt)

    @m.Constraint(m.DIGESTERS, m.T)
    def gas_store_size(m, d, t):
        return m.gas_level_kg[d, t] <= m.working_size[d]

    @m.Constraint(m.DIGESTERS, m.T)
    def gas_reserve(m, d, t):
        return m.gas_level_kg[d, t] >= digester[d].min_level_fraction * m.working_size[d]


def add_batteries(m: Model, site: Site) -> None:
    """The state of charge is the energy held at the end of a step. Charge and discharge are measured at the bus.

    The year is cyclic, unless an initial state of charge is given: then it starts there and ends no lower.
    """
    battery = by_name(site, Battery)
    floor = {b: site.values(battery[b].min_soc_fraction) for b in battery}
    m.BATTERIES = pyo.Set(initialize=list(battery))
    m.NOT_CYCLIC = pyo.Set(initialize=[b for b in battery if battery[b].initial_soc_fraction is not None])
    m.min_soc_fraction = pyo.Param(m.BATTERIES, m.T, initialize=lambda m, b, t: floor[b][t])

    m.charge_kw = pyo.Var(m.BATTERIES, m.T, within=pyo.NonNegativeReals)
    m.discharge_kw = pyo.Var(m.BATTERIES, m.T, within=pyo.NonNegativeReals)
    m.soc_kwh = pyo.Var(m.BATTERIES, m.T, within=pyo.NonNegativeReals)

    @m.Expression(m.BATTERIES, m.T)
    def stored_kw(m, b, t):
        gained = battery[b].charge_efficiency * m.charge_kw[b, t]
        drawn = m.discharge_kw[b, t] / battery[b].discharge_efficiency
        return gained - drawn

    @m.Constraint(m.BATTERIES, m.T)
    def state_of_charge(m, b, t):
        if t == m.T.first() and b in m.NOT_CYCLIC:
            before = battery[b].initial_soc_fraction * m.working_size[b]
        else:
            before = m.soc_kwh[b, m.T.prevw(t)]
        return m.soc_kwh[b, t] == before + m.step_hours * m.stored_kw[b, t]

    @m.Constraint(m.NOT_CYCLIC)
    def final_soc(m, b):
        return m.soc_kwh[b, m.T.last()] >= battery[b].initial_soc_fraction * m.working_size[b]

    @m.Constraint(m.BATTERIES, m.T)
    def min_soc(m, b, t):
        return m.soc_kwh[b, t] >= m.min_soc_fraction[b, t] * m.working_size[b]

    @m.Constraint(m.BATTERIES, m.T)
    def max_soc(m, b, t):
        return m.soc_kwh[b, t] <= battery[b].max_soc_fraction * m.working_size[b]

    @m.Constraint(m.BATTERIES, m.T)
    def charge_rate(m, b, t):
        return m.charge_kw[b, t] <= battery[b].charge_rate_per_hour * m.working_size[b]

    @m.Constraint(m.BATTERIES, m.T)
    def discharge_rate(m, b, t):
        return m.discharge_kw[b, t] <= battery[b].discharge_rate_per_hour * m.working_size[b]


def add_grid(m: Model, site: Site) -> None:
    """Energy is bought and sold at time-of-day prices. A step with no export price allows no export."""
    grid = site.instance.grid or NO_GRID
    buy, sell = site.grid_prices("import_price"), site.grid_prices("export_price")
    m.import_price = pyo.Param(m.T, initialize=dict(enumerate(np.nan_to_num(buy))))
    m.export_price = pyo.Param(m.T, initialize=dict(enumerate(np.nan_to_num(sell))))

    m.import_kw = pyo.Var(m.T, bounds=(0, grid.max_import_kw))
    m.export_kw = pyo.Var(m.T, bounds=lambda m, t: (0, 0 if np.isnan(sell[t]) else grid.max_export_kw))


def add_balance(m: Model, site: Site) -> None:
    """In every step, net supply meets the load and the losses in the site's lines."""
    m.load_kw = pyo.Param(m.T, initialize=dict(enumerate(site.load_kw)))
    m.loss_fraction = pyo.Param(initialize=site.instance.project.distribution_loss_fraction)

    @m.Constraint(m.T)
    def balance(m, t):
        return (
            sum(m.renewable_kw[r, t] for r in m.RENEWABLES)
            + sum(m.generator_kw[g, t] for g in m.GENERATORS)
            + sum(m.discharge_kw[b, t] - m.charge_kw[b, t] for b in m.BATTERIES)
            + (m.import_kw[t] - m.export_kw[t])
            == (1 + m.loss_fraction) * m.load_kw[t]
        )


# ---- Limits: the Constraints sheet ----


def add_limits(m: Model, site: Site) -> None:
    """Each limit has a constant on its right, so its dual is the change in NPC for one unit more of that constant."""
    limits, grid = site.instance.constraints, site.instance.grid or NO_GRID
    plant, fuel = by_name(site, Sized), fuel_by_generator(site)
    period = {each.name: each for each in site.periods}
    m.PERIODS = pyo.Set(initialize=list(period))
    m.PEAK = pyo.Set(initialize=[t for t in m.T if site.peak[t]])

    @m.Expression(m.T)
    def renewable_used_kw(m, t):
        from_weather = sum(m.renewable_kw[r, t] for r in m.RENEWABLES)
        from_biogas = sum(m.generator_kw[g, t] - m.fossil_kw[g, t] for g in m.CO_FIRED)
        battery_losses = sum(m.charge_kw[b, t] - m.discharge_kw[b, t] - m.stored_kw[b, t] for b in m.BATTERIES)
        return from_weather + from_biogas - battery_losses

    @m.Expression(m.T)
    def nonrenewable_kw(m, t):
        return m.import_kw[t] + sum(m.fossil_kw[g, t] for g in m.GENERATORS)

    grid_co2_kg_per_kwh = site.values(grid.co2_kg_per_kwh)

    @m.Expression(m.T)
    def co2_kg_per_hour(m, t):
        from_fuel = sum(fuel[g].co2_kg_per_unit * m.fuel_per_hour[g, t] for g in m.GENERATORS)
        return from_fuel + grid_co2_kg_per_kwh[t] * m.import_kw[t]

    @m.Constraint(m.PERIODS)
    def penetration_kwh(m, k):
        share = limits.max_peak_penetration_fraction if period[k].peak else limits.max_penetration_fraction
        if share is None:
            return pyo.Constraint.Skip
        return yearly(m, m.export_kw, period[k].steps) <= share * yearly(m, m.load_kw, period[k].steps)

    if (share := limits.min_reo_fraction) is not None:
        m.obligation_kwh = pyo.Constraint(expr=yearly(m, m.renewable_used_kw) >= share * yearly(m, m.load_kw))

    if (share := limits.min_peak_reduction_fraction) is not None and len(m.PEAK):
        allowed_kwh = (1 - share) * yearly(m, m.load_kw, m.PEAK)
        m.peak_import_kwh = pyo.Constraint(expr=yearly(m, m.import_kw, m.PEAK) <= allowed_kwh)

    if (share := limits.min_renewable_fraction) is not None:
        m.nonrenewable_kwh = pyo.Constraint(expr=yearly(m, m.nonrenewable_kw) <= (1 - share) * yearly(m, m.load_kw))

    if limits.max_co2_kg_per_year is not None:
        m.co2_kg = pyo.Constraint(expr=yearly(m, m.co2_kg_per_hour) <= limits.max_co2_kg_per_year)

    if limits.max_area_m2 is not None:
        m.area_taken_m2 = pyo.Expression(expr=sum(plant[p].area_m2_per_size * m.size[p] for p in m.PLANT))
        m.area_m2 = pyo.Constraint(expr=m.area_taken_m2 <= limits.max_area_m2)


# ---- The objective ----


def add_net_present_cost(m: Model, site: Site) -> None:
    """NPC is the present value of all costs less all income: the net present value (NPV) with its sign reversed."""
    project, grid = site.instance.project, site.instance.grid or NO_GRID
    plant, fuel = by_name(site, Sized), fuel_by_generator(site)

    @m.Expression(m.PLANT)
    def capital_cost(m, p):
        life_years = plant[p].lifetime_years or project.lifetime_years
        new = (1 + renewal_factor(project, life_years, life_years)) * m.purchase_price[p]

        remaining_years = plant[p].existing_remaining_years
        remaining_years = project.lifetime_years if remaining_years is None else remaining_years
        existing_price = purchase_price(site.instance, plant[p], plant[p].existing)
        return new + renewal_factor(project, life_years, remaining_years) * existing_price

    @m.Expression()
    def om_per_year(m):
        fixed = sum(plant[p].om_per_size_year * m.size[p] for p in m.PLANT)
        return fixed + m.weight_hours * sum(plant[g].om_per_kwh * sum(m.generator_kw[g, :]) for g in m.GENERATORS)

    @m.Expression(m.GENERATORS)
    def fuel_cost_per_year(m, g):
        return m.weight_hours * fuel[g].price * sum(m.fuel_per_hour[g, :])

    @m.Expression()
    def feedstock_cost_per_year(m):
        return m.weight_hours * sum(plant[d].feedstock_price * sum(m.feedstock_kg_per_hour[d, :]) for d in m.DIGESTERS)

    @m.Expression()
    def bill_per_year(m):
        energy = sum(m.import_price[t] * m.import_kw[t] - m.export_price[t] * m.export_kw[t] for t in m.T)
        return m.weight_hours * energy + 12 * grid.fixed_charge_per_month

    @m.Objective(sense=pyo.minimize)
    def npc(m):
        return (
            sum(m.capital_cost[p] for p in m.PLANT)
            + annuity_factor(project, project.om_escalation_rate) * m.om_per_year
            + sum(annuity_factor(project, fuel[g].escalation_rate) * m.fuel_cost_per_year[g] for g in m.GENERATORS)
            + annuity_factor(project) * m.feedstock_cost_per_year
            + annuity_factor(project, grid.escalation_rate) * m.bill_per_year
        )


def discount_factor(project: Project, year: float, escalation_rate: float | None = None) -> float:
    """The present value of what costs 1 today and is paid for in `year`. Prices follow inflation unless told."""
    rise = project.inflation_rate if escalation_rate is None else escalation_rate
    return ((1 + rise) / (1 + project.discount_rate)) ** year


def annuity_factor(project: Project, escalation_rate: float | None = None) -> float:
    """The present value of what costs 1 a year today, paid in every year of the project."""
    first = 0 if project.cash_flow_timing == "start" else 1
    return sum(discount_factor(project, first + year, escalation_rate) for year in range(project.lifetime_years))


def renewal_factor(project: Project, life_years: float, first_replacement_year: float) -> float:
    """The present value of a plant's replacements less its salvage, as a share of its price today."""
    end_year = project.lifetime_years
    count = max(0, math.ceil(round((end_year - first_replacement_year) / life_years, 9)))
    replacements = sum(discount_factor(project, first_replacement_year + n * life_years) for n in range(count))

    years_left = first_replacement_year + count * life_years - end_year
    salvage = min(years_left / life_years, 1) if project.salvage == "linear" else 0
    return replacements - salvage * discount_factor(project, end_year)


# ---- Solving ----


def solve(m: Model) -> None:
    """Leaves the optimum in the variables and the shadow prices in `m.dual`.

    A mixed-integer program has no duals, so its integers are then fixed and the linear program is solved again.
    """
    if integers := [*m.units.values(), *m.reached.values()]:
        run_highs(m)
        for variable in integers:
            variable.fix(round(variable.value))
            variable.domain = pyo.Reals
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    run_highs(m)


def run_highs(m: Model) -> None:
    results = pyo.SolverFactory("appsi_highs").solve(m, load_solutions=False, options={"mip_rel_gap": 1e-7})
    if not pyo.check_optimal_termination(results):
        ending = results.solver.termination_condition
        raise mgopt.MgoptError(f"HiGHS found no optimum ({ending}). `mgopt solve` on the same workbook says why.")
    m.solutions.load_from(results)


def report(m: Model, site: Site) -> None:
    project = site.instance.project
    print(f"Net present cost: {pyo.value(m.npc):,.0f} {project.currency}".rstrip())

    print("\nSizes")
    for p, plant in by_name(site, Sized).items():
        print(f"  {p:32}{m.size[p].value:z14,.2f} {plant.size_unit}")

    print("\nShadow prices of limits: the change in NPC when a limit is higher by one kWh or kg a year, or one m2")
    for name in ("obligation_kwh", "penetration_kwh", "peak_import_kwh", "nonrenewable_kwh", "co2_kg", "area_m2"):
        for row in getattr(m, name, {}).values():
            print(f"  {row.name:32}{m.dual[row]:z14,.4f}")

    print("\nShadow price of the balance: the mean value of a kWh at the bus, in today's money")
    for period in site.periods:
        mean_dual = np.mean([m.dual[m.balance[t]] for t in period.steps])
        per_kwh = mean_dual / (annuity_factor(project) * pyo.value(m.weight_hours))
        print(f"  {period.name if site.instance.tariff else 'all hours':32}{per_kwh:z14,.4f}")


# ---- Inputs ----

_PLANT = (
    "size min_size max_size existing existing_remaining_years unit_size reserve_margin_fraction area_m2_per_size "
    "capex_per_size capex_curve om_per_size_year lifetime_years"
)

#: By sheet, the attributes that this model takes into account, besides those that turn weather into availability.
MODELLED = {
    "Project": "name currency year timestep_minutes seed lifetime_years discount_rate inflation_rate "
    "number_style om_escalation_rate cash_flow_timing salvage distribution_loss_fraction",
    "Load": "demand_kw yearly_kwh day_noise_fraction step_noise_fraction",
    "PV": f"{_PLANT} availability",
    "Wind": f"{_PLANT} availability",
    "Generator": f"{_PLANT} fuel fuel_per_kwh om_per_kwh biogas biogas_substitution_ratio min_fossil_fraction "
    "biogas_derate_fraction",
    "Fuel": "unit price escalation_rate co2_kg_per_unit",
    "Biogas": f"{_PLANT} feedstock_kg_per_hour day_noise_fraction step_noise_fraction gas_yield_fraction "
    "feedstock_price min_level_fraction",
    "Battery": f"{_PLANT} charge_efficiency discharge_efficiency min_soc_fraction max_soc_fraction "
    "initial_soc_fraction charge_rate_per_hour discharge_rate_per_hour",
    "Grid": "import_price export_price max_import_kw max_export_kw fixed_charge_per_month escalation_rate "
    "co2_kg_per_kwh",
    "Tariff": "period months days start_hour end_hour import_price export_price peak",
    "Constraints": "min_reo_fraction max_penetration_fraction max_peak_penetration_fraction "
    "min_peak_reduction_fraction min_renewable_fraction max_co2_kg_per_year max_area_m2",
}


def not_modelled(site: Site) -> Iterator[Problem]:
    """Everything in the site that this model would otherwise ignore or get wrong."""
    instance, fix = site.instance, "Leave it out, or use `mgopt solve`."
    for table in instance.tables():
        if table.sheet not in MODELLED:
            yield Problem(table.key, f"the core model has no {table.sheet} sheet.", fix)
            continue
        for attribute, parameter in table.parameters().items():
            value, known = getattr(table, attribute), attribute in MODELLED[table.sheet].split()
            if value != parameter.default and not known and parameter.group != "weather":
                yield Problem(instance.place(table, attribute), f"it is {value}, but the core model lacks it.", fix)

    for plant in instance.all(Sized):
        if plant.capex_curve and plant.size is None and plant.max_size is None:
            message = "it is blank, but the core model needs a largest size with a cost curve."
            yield Problem(instance.place(plant, "max_size"), message, "Give one that the design will not reach.")

    # At such prices it pays to buy and sell, or charge and discharge, at once. Forbidding that takes binaries.
    buy, sell = site.grid_prices("import_price"), site.grid_prices("export_price")
    for name, wrong, what in (("import_price", buy < 0, "negative"), ("export_price", sell > buy, "above import's")):
        if wrong.any():
            message = f"it is {what} at {site.calendar.times[wrong.argmax()]}, which the core model cannot handle."
            yield Problem(f"grid.{name}", message, "Change the price, or use `mgopt solve`.")


def by_name(site: Site, kind: type) -> dict[str, Any]:
    return {component.name: component for component in site.instance.all(kind)}


def fuel_by_generator(site: Site) -> dict[str, Fuel]:
    return {engine.name: site.instance.named(Fuel, engine.fuel) for engine in site.instance.all(Generator)}


def availability(site: Site, plant: Renewable) -> np.ndarray:
    """The kW that each kW installed can give in each step: as stated, or else from the weather."""
    if isinstance(plant, PV):
        return site.availability(plant, lambda weather: pv_availability(plant, weather))
    power_curve = site.instance.curves.get(plant.power_curve)
    return site.availability(plant, lambda weather: wind_availability(plant, power_curve, weather))


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Solves the core microgrid problem in plain Pyomo.")
    parser.add_argument("workbook")
    parser.add_argument("--days", type=int, help="let the first DAYS stand for the year, for a quick trial")
    asked = parser.parse_args(arguments)
    if asked.days is not None and not 1 <= asked.days <= 365:
        parser.error(f"--days is {asked.days}. Give a number from 1 to 365.")
    try:
        site = resolve(mgopt.load(asked.workbook), asked.days)
        for warning in site.instance.warnings:
            print(warning, file=sys.stderr)
        model = build(site)
        solve(model)
    except mgopt.MgoptError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    report(model, site)
    return 0


if __name__ == "__main__":
    sys.exit(main())
