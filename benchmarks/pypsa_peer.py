"""The benchmark cases in PyPSA, written as compactly as it allows."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pypsa
from peer import Peer

from mgopt.instance.components import Battery, Biogas, Generator, Renewable, Sized

#: The rating of a flow that has no limit. No case comes near it.
AMPLE = 1e4


class PyPSA(Peer):
    def optimum(self, highs_options: dict[str, Any]) -> float | None:
        self.network = network = pypsa.Network()
        network.set_snapshots(pd.RangeIndex(self.site.calendar.steps))
        network.snapshot_weightings["objective"] = self.step_weight
        network.add("Bus", "bus")
        network.add("Load", "load", bus="bus", p_set=self.site.load_kw)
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

        _, condition = network.optimize(
            solver_name="highs",
            solver_options=highs_options,
            extra_functionality=self._add_constraints,
            io_api="direct",
            include_objective_constant=False,
        )
        return network.objective if condition == "optimal" else None

    def _add_generator(self, plant: Sized, **more: Any) -> None:
        limits = {"p_nom_max": plant.max_size or np.inf, "p_nom_mod": plant.unit_size or 0.0}
        cost = self.cost_per_size(plant)
        self.network.add("Generator", plant.name, bus="bus", p_nom_extendable=True, capital_cost=cost, **limits, **more)

    def _add_grid(self) -> None:
        if grid := self.instance.grid:
            buy, sell = (self.site.grid_prices(name) for name in ("import_price", "export_price"))
            self.network.add("Generator", "import", bus="bus", p_nom=grid.max_import_kw or AMPLE, marginal_cost=buy)
            if not np.isnan(sell).all():
                most_kw = grid.max_export_kw or AMPLE
                self.network.add("Generator", "export", bus="bus", p_nom=most_kw, sign=-1, marginal_cost=-sell)

    def _add_biogas(self, engine: Generator, plant: Biogas) -> None:
        """Gas that is burnt earns the price of the fuel that it replaces."""
        add = self.network.add
        gas = self.site.profile(plant, "feedstock_kg_per_hour") * plant.gas_yield_fraction
        cost = plant.feedstock_price / plant.gas_yield_fraction
        saving = self.fuel_price(engine) / engine.biogas_substitution_ratio
        store = {"e_cyclic": True, "e_min_pu": plant.min_level_fraction, "capital_cost": self.cost_per_size(plant)}
        add("Bus", "biogas")
        add("Generator", "feed", bus="biogas", p_nom=gas.max(), p_max_pu=gas / gas.max(), marginal_cost=cost)
        add("Generator", "burnt", bus="biogas", p_nom=AMPLE, sign=-1, marginal_cost=-saving)
        add("Store", plant.name, bus="biogas", e_nom_extendable=True, **store)

    def _add_battery(self, battery: Battery) -> None:
        """A storage unit is sized by its power, and holds only the energy above the minimum state of charge."""
        rate = battery.discharge_rate_per_hour
        self.network.add(
            "StorageUnit",
            battery.name,
            bus="bus",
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
