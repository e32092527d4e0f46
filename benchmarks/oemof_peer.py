"""The benchmark cases in oemof.solph, written with its own sources, sinks and stores."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from oemof import solph
from oemof.solph.components import GenericStorage, Sink, Source
from peer import Peer

from mgopt.instance.components import Battery, Biogas, Generator, Renewable, Sized


class Oemof(Peer):
    def optimum(self, highs_options: dict[str, Any]) -> float | None:
        times = pd.date_range(self.site.calendar.times[0], periods=self.site.calendar.steps + 1, freq="h")
        self.system, self.bus = solph.EnergySystem(timeindex=times), solph.Bus(label="bus")
        self.system.add(self.bus)
        self.edges: dict[str, tuple[Any, Any]] = {}
        self.stores: dict[str, GenericStorage] = {}
        self._add_sink("load", self.bus, nominal_capacity=1, fix=self.site.load_kw)
        self._add_grid()
        for plant in self.instance.all(Renewable):
            self._add_plant(plant, maximum=self.site.values(plant.availability))
        for engine in self.instance.all(Generator):
            self._add_plant(engine, price=self.running_cost_per_kwh(engine), maximum=engine.biogas_derate_fraction)
            if engine.biogas:
                self._add_biogas(engine, self.instance.named(Biogas, engine.biogas))
        for battery in self.instance.all(Battery):
            self._add_battery(battery)

        self.model = solph.Model(self.system)
        self._add_constraints()
        self.model.solve("highs", cmdline_options=highs_options, allow_nonoptimal=True)
        is_optimal = self.model.solver_results["termination_condition"] == "optimal"
        return pyo.value(self.model.objective) if is_optimal else None

    def _add_source(self, name: str, bus: solph.Bus, price: Any = 0.0, **flow: Any) -> None:
        source = Source(label=name, outputs={bus: solph.Flow(variable_costs=self.step_weight * price, **flow)})
        self.system.add(source)
        self.edges[name] = source, bus

    def _add_sink(self, name: str, bus: solph.Bus, price: Any = 0.0, **flow: Any) -> None:
        sink = Sink(label=name, inputs={bus: solph.Flow(variable_costs=-self.step_weight * price, **flow)})
        self.system.add(sink)
        self.edges[name] = bus, sink

    def _add_store(self, plant: Sized, **more: Any) -> None:
        self.stores[plant.name] = GenericStorage(label=plant.name, nominal_capacity=self._investment(plant), **more)
        self.system.add(self.stores[plant.name])

    def _investment(self, plant: Sized) -> solph.Investment:
        return solph.Investment(ep_costs=self.cost_per_size(plant), maximum=plant.max_size or np.inf)

    def _add_plant(self, plant: Sized, **more: Any) -> None:
        self._add_source(plant.name, self.bus, nominal_capacity=self._investment(plant), **more)

    def _add_grid(self) -> None:
        if grid := self.instance.grid:
            buy, sell = (self.site.grid_prices(name) for name in ("import_price", "export_price"))
            self._add_source("import", self.bus, buy, nominal_capacity=grid.max_import_kw)
            if not np.isnan(sell).all():
                self._add_sink("export", self.bus, sell, nominal_capacity=grid.max_export_kw)

    def _add_biogas(self, engine: Generator, plant: Biogas) -> None:
        """Gas that is burnt earns the price of the fuel that it replaces."""
        bus = solph.Bus(label="biogas")
        self.system.add(bus)
        gas = self.site.profile(plant, "feedstock_kg_per_hour") * plant.gas_yield_fraction
        cost = plant.feedstock_price / plant.gas_yield_fraction
        self._add_source("feed", bus, cost, nominal_capacity=gas.max(), maximum=gas / gas.max())
        self._add_sink("burnt", bus, self.fuel_price(engine) / engine.biogas_substitution_ratio)
        flows = {"inputs": {bus: solph.Flow()}, "outputs": {bus: solph.Flow()}}
        self._add_store(plant, min_storage_level=plant.min_level_fraction, **flows)

    def _add_battery(self, battery: Battery) -> None:
        self._add_store(
            battery,
            inputs={self.bus: solph.Flow(nominal_capacity=solph.Investment())},
            outputs={self.bus: solph.Flow(nominal_capacity=solph.Investment())},
            invest_relation_input_capacity=battery.charge_rate_per_hour,
            invest_relation_output_capacity=battery.discharge_rate_per_hour,
            inflow_conversion_factor=battery.charge_efficiency,
            outflow_conversion_factor=battery.discharge_efficiency,
            min_storage_level=battery.min_soc_fraction,
            max_storage_level=battery.max_soc_fraction,
        )

    def _add_constraints(self) -> None:
        model = self.model
        model.added = pyo.ConstraintList()
        for constraint in self.constraints():
            model.added.add(constraint)
        for plant in self.instance.all(Sized):
            if plant.unit_size:
                units = self._new_variable(f"{plant.name}_units", pyo.NonNegativeIntegers)
                model.added.add(self.size(plant) == plant.unit_size * units)
        for engine in self.instance.all(Generator):
            if engine.biogas:
                burnt, output, most = self.edges["burnt"], self.edges[engine.name], self.most_gas_kg_per_kwh(engine)
                for step in model.TIMESTEPS:
                    model.added.add(model.flow[*burnt, step] <= most * model.flow[*output, step])

    def _new_variable(self, name: str, domain: Any) -> Any:
        self.model.add_component(name, pyo.Var(within=domain))
        return self.model.component(name)

    def size(self, plant: Sized) -> Any:
        if plant.name in self.stores:
            return self.model.GenericInvestmentStorageBlock.invest[self.stores[plant.name], 0]
        return self.model.InvestmentFlowBlock.invest[*self.edges[plant.name], 0]

    def total(self, flow: str, steps: np.ndarray | None = None) -> Any:
        chosen = self.model.TIMESTEPS if steps is None else steps.tolist()
        return sum(self.model.flow[*self.edges[flow], step] for step in chosen)

    def losses(self, battery: Battery) -> Any:
        flow, store = self.model.flow, self.stores[battery.name]
        return sum(flow[self.bus, store, step] - flow[store, self.bus, step] for step in self.model.TIMESTEPS)

    def above_floor(self, battery: Battery) -> Any:
        content, steps = self.model.GenericInvestmentStorageBlock.storage_content, self.model.TIMESTEPS
        floor = battery.min_soc_fraction * self.size(battery)
        return sum(content[self.stores[battery.name], step + 1] for step in steps) - len(steps) * floor

    def variable(self, name: str, *, binary: bool = False) -> Any:
        return self._new_variable(name, pyo.Binary if binary else pyo.NonNegativeReals)

    def add_cost(self, cost: Any) -> None:
        self.model.objective.expr = self.model.objective.expr + cost
