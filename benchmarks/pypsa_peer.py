"""The same problem built in PyPSA, as compactly as PyPSA allows. It covers what the reference cases use."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pypsa

from mgopt.economics import capital
from mgopt.economics.curves import segments
from mgopt.economics.discounting import annuity_factor, present_value
from mgopt.instance.components import Battery, Biogas, Fuel, Generator, Load, Renewable, Sized
from mgopt.profiles.site import Site


class Peer:
    def __init__(self, site: Site) -> None:
        self.site, self.instance = site, site.instance
        self.worth = annuity_factor(self.instance.project)
        self.network = network = pypsa.Network()
        network.set_snapshots(pd.RangeIndex(site.calendar.steps))
        network.snapshot_weightings["objective"] = self.worth
        network.add("Bus", "bus")
        self._add_load()
        self._add_grid()
        for plant in self.instance.all(Renewable):
            self._add_generator(plant, p_max_pu=site.values(plant.availability))
        for engine in self.instance.all(Generator):
            self._add_engine(engine)
        for battery in self.instance.all(Battery):
            self._add_battery(battery)

    def solve(self, solver: str, time_limit: float) -> float | None:
        """The net present cost, or None if time ran out."""
        options = {"threads": 1, "time_limit": time_limit, "mip_rel_gap": 1e-6, "output_flag": False}
        options["mip_lp_solver" if self.has_integers else "solver"] = solver
        _, condition = self.network.optimize(
            solver_name="highs",
            solver_options=options,
            extra_functionality=self._add_rules,
            io_api="direct",
            include_objective_constant=False,
        )
        fixed = 12 * self.instance.grid.fixed_charge_per_month * self.worth if self.instance.grid else 0.0
        return self.network.objective + fixed if condition == "optimal" else None

    @property
    def has_integers(self) -> bool:
        return any(plant.unit_size or plant.capex_curve for plant in self.instance.all(Sized))

    def _per_price(self, plant: Sized) -> float:
        project = self.instance.project
        return present_value(capital.new_plant_payments(project, plant, 1.0), project.discount_rate)

    def _per_size(self, plant: Sized) -> float:
        return self._per_price(plant) * (plant.capex_per_size or 0.0) + self.worth * plant.om_per_size_year

    def _add_generator(self, plant: Sized, **more: Any) -> None:
        limits = {"p_nom_max": plant.max_size or np.inf, "p_nom_mod": plant.unit_size or 0.0}
        cost = self._per_size(plant)
        self.network.add("Generator", plant.name, bus="bus", p_nom_extendable=True, capital_cost=cost, **limits, **more)

    def _add_load(self) -> None:
        (load,), load_kw = self.instance.all(Load), self.site.load_kw
        self.network.add("Load", "load", bus="bus", p_set=load_kw)
        if self.instance.constraints.max_unmet_fraction:
            shape = {"p_nom": load_kw.max(), "p_max_pu": load_kw / load_kw.max()}
            self.network.add("Generator", "unmet", bus="bus", marginal_cost=load.unmet_cost_per_kwh, **shape)

    def _add_grid(self) -> None:
        if grid := self.instance.grid:
            buy, sell = (self.site.grid_prices(name) for name in ("import_price", "export_price"))
            self.network.add("Generator", "import", bus="bus", p_nom=grid.max_import_kw or 1e4, marginal_cost=buy)
            if not np.isnan(sell).all():
                most_kw = grid.max_export_kw or 1e4
                self.network.add("Generator", "export", bus="bus", p_nom=most_kw, sign=-1, marginal_cost=-sell)

    def _add_engine(self, engine: Generator) -> None:
        price = self.instance.named(Fuel, engine.fuel).price
        self._add_generator(engine, marginal_cost=price * engine.fuel_per_kwh + engine.om_per_kwh)
        if engine.biogas and engine.biogas_substitution_ratio:
            plant, add = self.instance.named(Biogas, engine.biogas), self.network.add
            gas = self.site.profile(plant, "feedstock_kg_per_hour") * plant.gas_yield_fraction
            add("Bus", "gas")
            cost = plant.feedstock_price / plant.gas_yield_fraction
            add("Generator", "feed", bus="gas", p_nom=gas.max(), p_max_pu=gas / gas.max(), marginal_cost=cost)
            saving = price / engine.biogas_substitution_ratio
            add("Generator", "burnt", bus="gas", p_nom=1e4, sign=-1, marginal_cost=-saving)
            store = {"e_cyclic": True, "e_min_pu": plant.min_level_fraction, "capital_cost": self._per_size(plant)}
            add("Store", plant.name, bus="gas", e_nom_extendable=True, **store)

    def _add_battery(self, battery: Battery) -> None:
        rate = battery.discharge_rate_per_hour
        self.network.add(
            "StorageUnit",
            battery.name,
            bus="bus",
            p_nom_extendable=True,
            capital_cost=self._per_size(battery) / rate,
            p_min_pu=-battery.charge_rate_per_hour / rate,
            max_hours=(battery.max_soc_fraction - float(battery.min_soc_fraction)) / rate,
            efficiency_store=battery.charge_efficiency,
            efficiency_dispatch=battery.discharge_efficiency,
            cyclic_state_of_charge=True,
        )

    def _variable(self, family: str, name: str) -> Any:
        return self.network.model[family].sel(name=name, drop=True)

    def _add_rules(self, *_: object) -> None:
        add, power = self.network.model.add_constraints, lambda name: self._variable("Generator-p", name)
        for engine in self.instance.all(Generator):
            if engine.biogas and engine.biogas_substitution_ratio:
                most = (1 - engine.min_fossil_fraction) * engine.fuel_per_kwh * engine.biogas_substitution_ratio
                add(power("burnt") - most * power(engine.name) <= 0)
        for battery in self.instance.all(Battery):
            if battery.min_mean_soc_fraction:
                above_floor = battery.min_mean_soc_fraction - float(battery.min_soc_fraction)
                least = above_floor * self.site.calendar.steps / battery.discharge_rate_per_hour
                level = self._variable("StorageUnit-state_of_charge", battery.name)
                add(level.sum() - least * self._variable("StorageUnit-p_nom", battery.name) >= 0)
        for plant in self.instance.all(Sized):
            if plant.capex_curve:
                self._add_curve(plant, plant.capex_curve)
        self._add_limits(power)

    def _add_curve(self, plant: Sized, curve: str) -> None:
        model, filled = self.network.model, []
        for number, piece in enumerate(segments(self.instance.curves[curve])):
            width = min(piece.width, (plant.max_size or np.inf) - piece.start)
            part = model.add_variables(0, width, name=f"segment{number}")
            if filled:
                reached = model.add_variables(binary=True, name=f"reached{number}")
                model.add_constraints(part - width * reached <= 0)
                model.add_constraints(filled[-1][0] - filled[-1][1] * reached >= 0)
            filled.append((part, width))
            model.objective = model.objective.expression + self._per_price(plant) * piece.price * part
        model.add_constraints(self._variable("Generator-p_nom", plant.name) - sum(part for part, _ in filled) == 0)

    def _add_limits(self, power: Any) -> None:
        site, limits, add = self.site, self.instance.constraints, self.network.model.add_constraints
        load_kw, renewables, (battery,) = site.load_kw, self.instance.all(Renewable), self.instance.all(Battery)
        lost = self._variable("StorageUnit-p_store", battery.name).sum()
        lost -= self._variable("StorageUnit-p_dispatch", battery.name).sum()
        used = sum(power(plant.name).sum() for plant in renewables) - lost
        if limits.min_reo_fraction:
            add(used >= limits.min_reo_fraction * load_kw.sum())
        if limits.max_dump_fraction:
            available = sum(
                site.values(p.availability).sum() * self._variable("Generator-p_nom", p.name) for p in renewables
            )
            add(used - (1 - limits.max_dump_fraction) * available >= 0)
        if limits.min_renewable_fraction:
            other = sum(power(name).sum() for name in ("import", *(each.name for each in self.instance.all(Generator))))
            add(other <= (1 - limits.min_renewable_fraction) * load_kw.sum())
        for period in site.periods:
            share = limits.max_peak_penetration_fraction if period.peak else limits.max_penetration_fraction
            if share:
                add(power("export").isel(snapshot=period.steps).sum() <= share * load_kw[period.steps].sum())
        if limits.min_peak_reduction_fraction:
            at_peak = power("import").isel(snapshot=np.flatnonzero(site.peak)).sum()
            add(at_peak <= (1 - limits.min_peak_reduction_fraction) * load_kw[site.peak].sum())
