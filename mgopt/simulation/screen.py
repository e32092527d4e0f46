"""Scores a design quickly for the search: its cost, and how far it breaks the constraints.

The ledger takes several times as long for each design, so only the winner is entered in it. The search then checks that
the two costs agree.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mgopt.accounting.constraint_use import ConstraintUse, capped_uses, yearly_uses
from mgopt.economics import capital
from mgopt.economics.bills import monthly_bills
from mgopt.economics.curves import purchase_price
from mgopt.economics.discounting import annuity_factor
from mgopt.economics.financing import after_tax_share, loan_cost_factor, owner_cost
from mgopt.instance.components import Fuel, Fuelled, Sized
from mgopt.model.emissions import fuel_factors, grid_factors
from mgopt.model.incentives import production_value
from mgopt.model.unit_commitment import working_unit_kw
from mgopt.profiles.site import Site
from mgopt.simulation import records
from mgopt.simulation.columns import renewable_columns
from mgopt.simulation.operation import Operator
from mgopt.simulation.standing import mean_level_use, miss, stepwise_uses
from mgopt.simulation.totals import Totals


class Score(NamedTuple):
    """Scores sort with the best first: any that meets the limits, then by weighted cost."""

    miss: float
    weighted_cost: float
    npc: float
    capital_cost: float
    unmet_fraction: float


class Screen:
    """Scores designs on one site under one controller. Each thread needs a screen of its own."""

    def __init__(self, site: Site, strategy: str) -> None:
        instance, project = site.instance, site.instance.project
        self.year, self._site, self._plants = Operator(site, strategy), site, instance.all(Sized)
        self._peak_kw = float(site.load_kw.max())
        self._weights = {table.key: getattr(table, "priority_weight", 1.0) for table in instance.tables()}
        self._weights |= {plant.name: plant.priority_weight for plant in self._plants}
        self._fuels = {plant.name: instance.named(Fuel, plant.fuel) for plant in instance.all(Fuelled)}
        self._fuel_factors = {name: fuel_factors(fuel) for name, fuel in self._fuels.items()}
        self._grid_factors = grid_factors(site) if instance.grid else {}
        rates = [None, project.om_escalation_rate, project.carbon_escalation_rate]
        rates += [each.escalation_rate for each in (*self._fuels.values(), instance.grid) if each]
        self._annuity = {rate: annuity_factor(project, rate) for rate in rates}
        self._project_cost = owner_cost(instance, None, capital.project_payments(instance))
        self._fixed_capital_cost = capital.fixed_capital_cost(instance)
        self._loan_cost_factor = loan_cost_factor(instance)
        self._rebate_factors = {
            plant.name: owner_cost(instance, plant, capital.rebate_payments(1.0)) for plant in self._plants
        }
        self._earned_per_kwh = {plant.name: production_value(site, plant) for plant in self.year.renewables}
        self._unworn = {plant.name: self._owning_factors(plant, 0.0) for plant in self._plants}
        self._yields_kwh = {
            plant.name: self._total(self.year.technologies[plant.name].availability) for plant in self.year.renewables
        }

    def score(self, sizes: Mapping[str, float]) -> Score:
        site, year, project = self._site, self.year, self._site.instance.project
        year.run(sizes)
        kw = Totals(year)
        self._costs: dict[str, float] = defaultdict(float, project=self._project_cost)
        self._emitted_kg: dict[str, float] = defaultdict(float)
        wear = self._operate(sizes)
        if site.instance.grid:
            self._trade(kw, sizes)
        carbon = project.carbon_price_per_tonne * self._emitted_kg["co2"] / 1000
        self._pay("project", carbon, project.carbon_escalation_rate)

        capital_cost, area_m2 = self._fixed_capital_cost, 0.0
        for plant in self._plants:
            size, worn = sizes[plant.name], wear.get(plant.name)
            price = purchase_price(site.instance, plant, size - plant.existing)
            per_price, existing = self._owning_factors(plant, worn) if worn else self._unworn[plant.name]
            rebate = capital.rebate(plant, size - plant.existing)
            self._costs[plant.name] += per_price * price + existing + self._rebate_factors[plant.name] * rebate
            self._pay(plant.name, plant.om_per_size_year * size, project.om_escalation_rate)
            capital_cost += capital.capital_cost_factor(project, plant) * price - rebate
            area_m2 += plant.area_m2_per_size * size
        self._costs["project"] += self._loan_cost_factor * max(-capital_cost, 0.0)

        uses = [*yearly_uses(site, kw), *capped_uses(site, self._emitted_kg, capital_cost, area_m2), *self._uses(kw)]
        return Score(
            sum(miss(use, self._peak_kw) for use in uses),
            sum(self._weights[name] * cost for name, cost in self._costs.items()),
            sum(self._costs.values()),
            capital_cost,
            uses[0].reached,
        )

    def _operate(self, sizes: Mapping[str, float]) -> dict[str, float]:
        """Pays for running the plant, and returns the share of each one's life that a year uses."""
        year, wear, om_rate = self.year, {}, self._site.instance.project.om_escalation_rate
        for load in year.loads:
            self._pay(load.name, load.unmet_cost_per_kwh * self._total(year.row(load.name)), kind="unmet")
        for tank in year.tanks:
            self._pay(
                tank.name, tank.unmet_cost_per_kwh * self._total(year.row(tank.name, records.UNMET)), kind="unmet"
            )
        for plant in year.renewables:
            self._pay(plant.name, plant.om_per_kwh * year.working[plant.name] * self._yields_kwh[plant.name], om_rate)
            if self._earned_per_kwh[plant.name]:
                output_kwh = self._total(dict(renewable_columns(year))[f"{plant.name}.output_kw"])
                self._costs[plant.name] -= self._earned_per_kwh[plant.name] * output_kwh
        for turbine in (each for each in year.turbines if each.om_per_kwh):
            output_kwh = self._total(dict(renewable_columns(year))[f"{turbine.name}.output_kw"])
            self._pay(turbine.name, turbine.om_per_kwh * output_kwh, om_rate)
        for engine in year.engines:
            name = engine.name
            made_kwh, run_kwh = (self._total(year.row(name, row)) for row in (records.OUTPUT, records.RUNNING))
            fuel = engine.fuel_per_kwh * made_kwh + engine.fuel_per_kw_hour * run_kwh
            if engine.biogas and engine.biogas_substitution_ratio:
                fuel -= self._total(year.row(name, records.GAS)) / engine.biogas_substitution_ratio
            self._burn(name, fuel)
            self._pay(name, engine.om_per_kwh * made_kwh + engine.om_per_kw_hour * run_kwh, om_rate)
            if engine.start_cost and run_kwh:
                started_kw = np.maximum(np.diff(year.row(name, records.RUNNING), prepend=0.0), 0.0)
                starts = self._total(started_kw) / (working_unit_kw(engine) or year.working[name])
                self._pay(name, engine.start_cost * starts / self._site.calendar.step_hours, om_rate)
            if engine.lifetime_hours and run_kwh:
                wear[name] = run_kwh / sizes[name] / engine.lifetime_hours
        for boiler in year.boilers:
            made_kwh = self._total(year.row(boiler.name))
            self._burn(boiler.name, boiler.fuel_per_kwh * made_kwh)
            self._pay(boiler.name, boiler.om_per_kwh * made_kwh, om_rate)
        for digester in year.digesters:
            self._pay(digester.name, digester.feedstock_price * self._total(year.row(digester.name, records.TAKEN)))
        for battery in year.batteries:
            if battery.lifetime_cycles and sizes[battery.name]:
                drawn_kwh = self._total(year.row(battery.name, records.DISCHARGE)) / battery.discharge_efficiency
                wear[battery.name] = drawn_kwh / sizes[battery.name] / battery.lifetime_cycles
        return wear

    def _trade(self, kw: Totals, sizes: Mapping[str, float]) -> None:
        technology, project = self.year.technologies["grid"], self._site.instance.project
        grid, tariff = technology.spec, technology.tariff_for(sizes)
        billed = sum(float(amounts.sum()) for amounts in monthly_bills(tariff, kw["import"], kw["export"]).values())
        if grid.peak_credit_per_kwh:
            avoided_kw = (1 + project.distribution_loss_fraction) * (kw["load"] - kw["unmet"]) - kw["import"]
            billed -= grid.peak_credit_per_kwh * tariff.hours * float(avoided_kw[self._site.peak].sum())
        self._pay("grid", tariff.repeats * billed, grid.escalation_rate)
        for gas, kg_per_kwh in self._grid_factors.items():
            self._emitted_kg[gas] += self._total(kg_per_kwh * kw["import"])

    def _uses(self, kw: Totals) -> Iterator[ConstraintUse]:
        yield from stepwise_uses(self._site, kw)
        for battery in self.year.batteries:
            if battery.min_mean_soc_fraction is not None:
                level_kwh, size_kwh = self.year.row(battery.name, records.LEVEL), self.year.working[battery.name]
                yield mean_level_use(battery, level_kwh, size_kwh)

    def _owning_factors(self, plant: Sized, wear: float) -> tuple[float, float]:
        """The present value of owning new plant, for each unit of its price, and that of owning the existing plant."""
        instance = self._site.instance
        new, existing = owner_cost(instance, plant, capital.new_plant_payments(instance.project, plant, 1.0, wear)), 0.0
        if plant.existing:
            price = purchase_price(instance, plant, plant.existing)
            existing = owner_cost(
                instance, plant, capital.existing_plant_payments(instance.project, plant, price, wear)
            )
        return new, existing

    def _burn(self, name: str, amount: float) -> None:
        self._pay(name, self._fuels[name].price * amount, self._fuels[name].escalation_rate)
        for gas, kg_per_unit in self._fuel_factors[name].items():
            self._emitted_kg[gas] += kg_per_unit * amount

    def _pay(self, name: str, per_year: float, escalation_rate: float | None = None, kind: str = "") -> None:
        borne = after_tax_share(self._site.instance.finance, kind)
        self._costs[name] += borne * self._annuity[escalation_rate] * per_year

    def _total(self, per_hour: np.ndarray) -> float:
        return float(per_hour.sum()) * self._site.calendar.weight_hours
