"""The benchmark cases in PyPSA, written as compactly as it allows."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pypsa
from peer import Peer

from mgopt.instance.components import (
    Battery,
    Biogas,
    Electrolyser,
    FuelCell,
    Generator,
    HeatLoad,
    HeatPump,
    HeatStore,
    Hydro,
    HydrogenLoad,
    HydrogenTank,
    Line,
    Load,
    Renewable,
    Sized,
)

#: The rating of a flow that has no limit. No case comes near it.
AMPLE = 1e4


class PyPSA(Peer):
    def optimum(self, highs_options: dict[str, Any]) -> float | None:
        self.network = network = pypsa.Network()
        network.set_snapshots(pd.RangeIndex(self.site.calendar.steps))
        network.snapshot_weightings["objective"] = self.step_weight
        for load in self.instance.all(Load):
            network.add("Load", load.name, bus=self._bus(load.bus), p_set=self.site.profile(load, "demand_kw"))
        self._add_grid()
        for plant in self.instance.all(Renewable):
            self._add_generator(plant, p_max_pu=self.site.values(plant.availability))
        for engine in self.instance.all(Generator):
            cost = self.running_cost_per_kwh(engine)
            self._add_generator(engine, marginal_cost=cost, p_max_pu=engine.biogas_derate_fraction)
            if engine.biogas:
                self._add_biogas(engine, self.instance.named(Biogas, engine.biogas))
        for battery in self.instance.all(Battery):
            self._add_battery(battery)
        for turbine in self.instance.all(Hydro):
            self._add_generator(turbine)
        for line in self.instance.all(Line):
            self._add_link(line, line.from_bus, line.to_bus, line.efficiency)
            ends = {"bus0": line.to_bus, "bus1": line.from_bus}
            network.add("Link", f"{line.name} back", **ends, efficiency=line.efficiency, p_nom_extendable=True)
        self._add_hydrogen()
        self._add_heat()

        _, condition = network.optimize(
            solver_name="highs",
            solver_options=highs_options,
            extra_functionality=self._add_constraints,
            io_api="direct",
            include_objective_constant=False,
        )
        return network.objective if condition == "optimal" else None

    def _bus(self, name: str) -> str:
        """Adds the bus if it is new."""
        if name not in self.network.buses.index:
            self.network.add("Bus", name)
        return name

    def _add_generator(self, plant: Renewable | Generator | Hydro, **more: Any) -> None:
        limits = {"p_nom_max": plant.max_size or np.inf, "p_nom_mod": plant.unit_size or 0.0}
        cost, bus = self.cost_per_size(plant), self._bus(plant.bus)
        self.network.add("Generator", plant.name, bus=bus, p_nom_extendable=True, capital_cost=cost, **limits, **more)

    def _add_link(self, plant: Sized, source: str, target: str, efficiency: Any, input_per_size: Any = 1.0) -> None:
        """PyPSA rates a link by its input, so plant that is rated by its output has an `input_per_size`."""
        ends = {"bus0": self._bus(source), "bus1": self._bus(target)}
        rating = {"p_nom_extendable": True, "p_max_pu": input_per_size, "capital_cost": self.cost_per_size(plant)}
        self.network.add("Link", plant.name, **ends, **rating, efficiency=efficiency)

    def _add_store(self, plant: Sized, bus: str, **more: Any) -> None:
        rating = {"e_nom_extendable": True, "capital_cost": self.cost_per_size(plant)}
        self.network.add("Store", plant.name, bus=self._bus(bus), e_cyclic=True, **rating, **more)

    def _add_hydrogen(self) -> None:
        for plant in self.instance.all(Electrolyser):
            self._add_link(plant, plant.bus, "hydrogen", 1 / plant.kwh_per_kg)
        for cell in self.instance.all(FuelCell):
            self._add_link(cell, "hydrogen", cell.bus, cell.kwh_per_kg, 1 / cell.kwh_per_kg)
        for tank in self.instance.all(HydrogenTank):
            self._add_store(tank, "hydrogen", e_min_pu=tank.min_level_fraction)
        for load in self.instance.all(HydrogenLoad):
            self.network.add("Load", load.name, bus="hydrogen", p_set=self.site.values(load.demand_kg_per_hour))

    def _add_heat(self) -> None:
        for pump in self.instance.all(HeatPump):
            cop = self.site.values(pump.cop)
            self._add_link(pump, pump.bus, "heat", cop, 1 / cop)
        for store in self.instance.all(HeatStore):
            self._add_store(store, "heat", standing_loss=store.loss_per_hour)
        for load in self.instance.all(HeatLoad):
            self.network.add("Load", load.name, bus="heat", p_set=self.site.profile(load, "demand_kw"))

    def _add_grid(self) -> None:
        if grid := self.instance.grid:
            buy, sell = (self.site.grid_prices(name) for name in ("import_price", "export_price"))
            self.network.add("Generator", "import", bus="ac", p_nom=grid.max_import_kw or AMPLE, marginal_cost=buy)
            if not np.isnan(sell).all():
                most_kw = grid.max_export_kw or AMPLE
                self.network.add("Generator", "export", bus="ac", p_nom=most_kw, sign=-1, marginal_cost=-sell)

    def _add_biogas(self, engine: Generator, plant: Biogas) -> None:
        """Gas that is burnt earns the price of the fuel that it replaces."""
        add = self.network.add
        gas = self.site.profile(plant, "feedstock_kg_per_hour") * plant.gas_yield_fraction
        cost = plant.feedstock_price / plant.gas_yield_fraction
        saving = self.fuel_price(engine) / engine.biogas_substitution_ratio
        self._add_store(plant, "biogas", e_min_pu=plant.min_level_fraction)
        add("Generator", "feed", bus="biogas", p_nom=gas.max(), p_max_pu=gas / gas.max(), marginal_cost=cost)
        add("Generator", "burnt", bus="biogas", p_nom=AMPLE, sign=-1, marginal_cost=-saving)

    def _add_battery(self, battery: Battery) -> None:
        """A storage unit is sized by its power, and holds only the energy above the minimum state of charge."""
        rate = battery.discharge_rate_per_hour
        self.network.add(
            "StorageUnit",
            battery.name,
            bus=self._bus(battery.bus),
            p_nom_extendable=True,
            capital_cost=self.cost_per_size(battery) / rate,
            p_min_pu=-battery.charge_rate_per_hour / rate,
            max_hours=(battery.max_soc_fraction - battery.min_soc_fraction) / rate,
            efficiency_store=battery.charge_efficiency,
            efficiency_dispatch=battery.discharge_efficiency,
            cyclic_state_of_charge=True,
        )

    def _add_constraints(self, *_: object) -> None:
        for constraint in self.constraints():
            self.network.model.add_constraints(constraint)
        for engine in self.instance.all(Generator):
            if engine.biogas:
                burnt, output = (self._of("Generator-p", name) for name in ("burnt", engine.name))
                self.network.model.add_constraints(burnt - self.most_gas_kg_per_kwh(engine) * output <= 0)
        for line in self.instance.all(Line):
            forward, back = (self._of("Link-p_nom", name) for name in (line.name, f"{line.name} back"))
            self.network.model.add_constraints(forward - back == 0)
        for turbine in self.instance.all(Hydro):
            flow = np.maximum(self.site.values(turbine.flow_m3_per_s) - turbine.residual_flow_m3_per_s, 0)
            river_kw = pd.Series(9.81 * turbine.efficiency * turbine.head_m * flow, self.network.snapshots)
            self.network.model.add_constraints(self._of("Generator-p", turbine.name) <= river_kw)

    def _of(self, family: str, name: str) -> Any:
        return self.network.model[family].sel(name=name, drop=True)

    def size(self, plant: Sized) -> Any:
        if isinstance(plant, Battery):
            return self._of("StorageUnit-p_nom", plant.name) / plant.discharge_rate_per_hour
        return self._of("Generator-p_nom", plant.name)

    def total(self, flow: str, steps: np.ndarray | None = None) -> Any:
        power = self._of("Generator-p", flow)
        return (power if steps is None else power.isel(snapshot=steps)).sum()

    def losses(self, battery: Battery) -> Any:
        charge, discharge = (self._of(f"StorageUnit-p_{way}", battery.name) for way in ("store", "dispatch"))
        return charge.sum() - discharge.sum()

    def above_floor(self, battery: Battery) -> Any:
        return self._of("StorageUnit-state_of_charge", battery.name).sum()

    def variable(self, name: str, *, binary: bool = False) -> Any:
        return self.network.model.add_variables(name=name, **({"binary": True} if binary else {"lower": 0}))

    def add_cost(self, cost: Any) -> None:
        self.network.model.objective = self.network.model.objective.expression + cost
