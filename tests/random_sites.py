"""Seeded, varied and valid sites, for `solve_days` over one to three days.

Most have an optimum. About one in eight is infeasible, and a few are unbounded.
"""

import random

from sites import SUN

#: For each limit, the range in which it usually binds and can still be met.
LIMITS = {
    "min_reo_fraction": (0.1, 0.6),
    "min_renewable_fraction": (0.1, 0.7),
    "max_penetration_fraction": (0.0, 0.4),
    "max_peak_penetration_fraction": (0.0, 0.5),
    "min_peak_reduction_fraction": (0.1, 0.8),
    "max_dump_fraction": (0.1, 0.5),
    "max_import_fraction": (0.3, 3),
    "max_co2_kg_per_year": (100e3, 400e3),
    "max_capex": (150e3, 700e3),
    "max_area_m2": (400, 2500),
}
NEED_A_GRID = {name for name in LIMITS if "penetration" in name or "peak" in name or "import" in name}
#: Seeds from here on add some of: a DC bus, heat, deferrable load, outages, reserve, wear, two tanks and emissions.
RICH = 1000
#: From here on, generators are also on or off.
ON_OFF = 2000
#: From here on, generators are linear again, and the site has a grid with some of the rules for metering and billing.
METERED = 5000


def random_tables(seed, *, featured=False):
    """With `featured`, the site is sure to have wear, whole units, a cost curve, net metering and an outage."""
    draw = _Draw(seed)
    draw.site()
    if seed >= RICH:
        for add in (draw.storage, draw.buses, draw.heat, draw.deferrable, draw.outages, draw.reserve, draw.emissions):
            if draw.chance(0.5):
                add()
    if seed >= METERED:
        draw.metering()
    elif seed >= ON_OFF:
        draw.on_off()
    if featured:
        draw.features()
    return draw.tables


class _Draw:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.tables = {}
        self.fixed_sizes = self.chance(0.04)

    def site(self):
        self.tables["project"] = self.project()
        self.add("load", "homes", demand_kw=self.series("homes", [30] * 6 + [45] * 11 + [70] * 5 + [35] * 2, 0.2))
        if self.chance(0.3):
            self.add("load", "mill", demand_kw=self.series("mill", [0] * 8 + [25] * 9 + [0] * 7, 0.3))
        has_grid = self.fixed_sizes or self.chance(0.6)
        self.renewables()
        if self.chance(0.3 if has_grid else 0.85):
            self.generator("diesel")
            if self.chance(0.2):
                self.generator("spare")
        if self.chance(0.7):
            self.battery("battery")
            if self.chance(0.2):
                self.battery("flow")
        if has_grid:
            self.grid()
        self.limits(has_grid)

    def chance(self, probability):
        return self.random.random() < probability

    def number(self, low, high):
        return float(f"{self.random.uniform(low, high):.4g}")

    def some(self, probability, **ranges):
        return {name: self.number(*bounds) for name, bounds in ranges.items() if self.chance(probability)}

    def add(self, sheet, name, **cells):
        self.tables.setdefault(sheet, {})[name] = cells

    def series(self, name, shape, noise):
        values = [round(value * self.random.uniform(1 - noise, 1 + noise), 4) for value in shape]
        self.tables.setdefault("series", {})[f"{name}_series"] = values
        return f"{name}_series"

    def project(self):
        return {
            "lifetime_years": self.random.choice([10, 20, 25]),
            "discount_rate": self.number(0.04, 0.1),
            "cash_flow_timing": self.random.choice(["end", "end", "start"]),
            "salvage": self.random.choice(["linear", "linear", "none"]),
            **self.some(0.3, inflation_rate=(0, 0.035), distribution_loss_fraction=(0.02, 0.1)),
            **self.some(0.15, om_escalation_rate=(0, 0.05), overhead_fraction=(0.05, 0.3)),
            **self.some(0.15, fixed_capex=(1e3, 2e4), fixed_om_per_year=(100, 2e3)),
        }

    def bought(self, name, unit, price, typical_size):
        cells = {
            **self.some(0.6, lifetime_years=(6, 30), **{f"om_per_{unit}_year": (0.005 * price, 0.03 * price)}),
            **self.some(0.15, subsidy_fraction=(0.1, 0.4), replacement_fraction=(0.5, 1)),
            **self.some(0.1, insurance_fraction_per_year=(0.002, 0.01), reserve_margin_fraction=(0.05, 0.3)),
        }
        if self.chance(0.15):
            cells["capex_curve"] = self.curve(name, price, typical_size)
        else:
            cells[f"capex_per_{unit}"] = price
        if self.chance(0.15):
            cells[f"existing_{unit}"] = self.number(0.05 * typical_size, 0.3 * typical_size)
            cells |= self.some(0.5, existing_remaining_years=(1, 6))
        if self.fixed_sizes or self.chance(0.06):
            return cells | {f"size_{unit}": self.number(0.6 * typical_size, 1.5 * typical_size)}
        return cells | {
            **self.some(0.25, **{f"max_size_{unit}": (0.8 * typical_size, 3 * typical_size)}),
            **self.some(0.08, **{f"min_size_{unit}": (0.1 * typical_size, 0.4 * typical_size)}),
            **self.some(0.12, **{f"unit_size_{unit}": (0.1 * typical_size, 0.3 * typical_size)}),
        }

    def curve(self, name, price, typical_size):
        points, size, cost = [], 0.0, 0.0
        for _ in range(self.random.randint(2, 4)):
            width = self.number(0.1 * typical_size, 0.6 * typical_size)
            size, cost = size + width, cost + width * price * self.number(0.6, 1.5)
            points.append([round(size, 3), round(cost, 2)])
        self.tables.setdefault("curves", {})[f"{name}_cost"] = points
        return f"{name}_cost"

    def renewables(self):
        has_pv = self.chance(0.85)
        if has_pv:
            cells = self.bought("pv", "kw", self.number(800, 1800), 150)
            self.add("pv", "pv", availability=self.series("sun", SUN, 0.2), area_m2_per_kw=6, **cells)
        if not has_pv or self.chance(0.4):
            cells = self.bought("wind", "kw", self.number(1500, 3000), 90)
            self.add("wind", "wind", availability=self.series("breeze", [0.3] * 24, 0.95), area_m2_per_kw=2, **cells)

    def generator(self, name):
        fuel = {"price": self.number(0.7, 1.6), "co2_kg_per_unit": 2.7, **self.some(0.3, escalation_rate=(0, 0.05))}
        self.add("fuel", f"{name}_fuel", renewable=self.chance(0.1), **fuel)
        cells = self.bought(name, "kw", self.number(300, 700), 110) | self.some(0.4, om_per_kwh=(0.005, 0.03))
        cells |= self.some(0.15, availability=(0.8, 1))
        if "biogas" not in self.tables and self.chance(0.3):
            self.add(
                "biogas",
                "digester",
                feedstock_kg_per_hour=self.series("dung", [0] * 6 + [300] * 10 + [0] * 8, 0.5),
                gas_yield_fraction=self.number(0.04, 0.1),
                **self.some(0.5, feedstock_price=(0.001, 0.01), min_level_fraction=(0.05, 0.2)),
                **self.bought("digester", "kg", self.number(20, 100), 120),
            )
            cells |= {"biogas": "digester", "biogas_substitution_ratio": self.number(2, 4)}
            cells |= self.some(0.6, min_fossil_fraction=(0.1, 0.3), biogas_derate_fraction=(0.8, 0.95))
        self.add("generator", name, fuel=f"{name}_fuel", fuel_per_kwh=self.number(0.24, 0.33), **cells)

    def battery(self, name):
        cells = {
            **self.some(1, charge_efficiency=(0.85, 0.98), discharge_efficiency=(0.85, 0.98)),
            **self.some(0.4, min_soc_fraction=(0.05, 0.3), max_soc_fraction=(0.85, 1)),
            **self.some(0.4, charge_rate_per_hour=(0.15, 1), discharge_rate_per_hour=(0.15, 1)),
            **self.some(0.15, self_discharge_per_hour=(1e-4, 5e-3), initial_soc_fraction=(0.4, 0.8)),
            **self.some(0.1, min_mean_soc_fraction=(0.4, 0.65)),
            **self.bought(name, "kwh", self.number(150, 500), 250),
        }
        if self.chance(0.1):
            cells["min_soc_fraction"] = self.series(f"{name}_floor", [0.3] * 18 + [0.1] * 6, 0)
        self.add("battery", name, grid_charging=self.chance(0.8), **cells)

    def grid(self):
        price = self.number(0.1, 0.3)
        grid = {"import_price": self.series("price", [price] * 24, 0.15), "co2_kg_per_kwh": self.number(0.3, 0.8)}
        grid |= self.some(0.2, max_import_kw=(50, 130), fixed_charge_per_month=(10, 200), escalation_rate=(0, 0.04))
        if self.fixed_sizes:
            grid["export_price"] = self.series("sale", [0.4 * price] * 11 + [1.6 * price] * 3 + [0.4 * price] * 10, 0)
        elif self.chance(0.6):
            grid["export_price"] = self.number(0.1 * price, 0.5 * price)
            grid |= self.some(0.5, max_export_kw=(10, 100))
        if self.chance(0.6):
            peak = {"period": "peak", "start_hour": 17, "end_hour": 22, "peak": True}
            night = {"period": "night", "start_hour": 22, "end_hour": 6}
            self.tables["tariff"] = [
                peak | {"import_price": self.number(1.3 * price, 2.5 * price)},
                night | {"import_price": self.number(0.6 * price, 0.9 * price)},
            ]
            grid |= self.some(0.2, peak_credit_per_kwh=(0.01, 0.05))
        self.tables["grid"] = grid

    def limits(self, has_grid):
        names = [name for name in LIMITS if has_grid or name not in NEED_A_GRID]
        names = [name for name in names if "tariff" in self.tables or "peak" not in name]
        chosen = self.random.sample(names, self.random.choice([0, 0, 1, 1, 2, 3, 4]))
        limits = {name: self.number(*LIMITS[name]) for name in chosen}
        if self.chance(0.25):
            limits["max_unmet_fraction"] = self.number(0.005, 0.08)
            for load in self.tables["load"].values():
                load["unmet_cost_per_kwh"] = self.number(0.05, 1)
        if limits:
            self.tables["constraints"] = limits

    def each(self, *sheets):
        return [cells for sheet in sheets for cells in self.tables.get(sheet, {}).values()]

    def limit(self, **cells):
        self.tables.setdefault("constraints", {}).update(cells)

    def storage(self):
        for name, cells in self.tables.get("battery", {}).items():
            cells |= self.some(0.6, lifetime_cycles=(800, 5000))
            if self.chance(0.5):
                cells |= self.some(1, kinetic_capacity_fraction=(0.2, 0.7), kinetic_rate_per_hour=(0.3, 3))
            if self.chance(0.5):
                rating = self.bought(f"{name}_power", "kw", self.number(50, 250), 60)
                self.add("batterypower", f"{name}_power", battery=name, **rating)

    def buses(self):
        for cells in [*self.each("pv", "battery"), *self.each("load")[1:]]:
            cells["bus"] = self.random.choice(["dc", "dc", "ac"])
        cells = self.some(0.4, rectifier_efficiency=(0.85, 0.95), rectifier_fraction=(0.5, 1))
        cells |= self.bought("link", "kw", self.number(80, 300), 100)
        self.add("converter", "link", inverter_efficiency=self.number(0.9, 0.98), **cells)

    def heat(self):
        self.add("heatload", "rooms", demand_kw=self.series("rooms", [40] * 8 + [15] * 10 + [50] * 6, 0.2))
        self.add("fuel", "gas", price=self.number(0.4, 1), co2_kg_per_unit=0.2)
        cells = self.bought("boiler", "kw", self.number(50, 150), 110) | self.some(0.3, om_per_kwh=(0.001, 0.01))
        self.add("boiler", "boiler", fuel="gas", fuel_per_kwh=self.number(0.1, 0.13), **cells)
        for cells in self.each("generator"):
            cells |= self.some(0.8, heat_kwh_per_kwh=(0.5, 1.5))

    def deferrable(self):
        cells = self.some(1, energy_kwh_per_day=(40, 150), storage_kwh=(30, 200), peak_kw=(8, 30))
        self.add("deferrable", "pump", unmet_cost_per_kwh=self.number(0.05, 1), **cells)

    def outages(self):
        if "grid" in self.tables:
            start = self.random.randint(0, 20)
            self.tables["outages"] = [{"outage": "cut", "start_hour": start, "end_hour": start + 3}]
        for cells in self.each("load"):
            cells |= self.some(0.7, critical_fraction=(0.2, 0.8), unmet_cost_per_kwh=(0.05, 1))

    def reserve(self):
        for cells in self.each("load", "pv", "wind"):
            cells |= self.some(0.7, operating_reserve_fraction=(0.05, 0.4))
        self.limit(**self.some(0.3, reserve_duration_hours=(0.25, 3)))
        if "generator" in self.tables and self.chance(0.4):
            self.limit(min_unit_loss_cover_fraction=self.number(0.3, 1))
            for cells in self.each("generator"):
                cells |= {} if "size_kw" in cells else self.some(0.5, unit_size_kw=(20, 40))

    def emissions(self):
        self.tables["project"] |= self.some(0.7, carbon_price_per_tonne=(20, 150), carbon_escalation_rate=(0, 0.05))
        for cells in self.each("fuel"):
            cells["nox_kg_per_unit"] = self.number(0.01, 0.05)
        for cells in self.each("pv", "wind"):
            cells |= self.some(0.5, om_per_kwh=(0.002, 0.02))
        self.limit(**self.some(0.4, max_nox_kg_per_year=(1500, 5000)))

    def on_off(self):
        if "generator" not in self.tables:
            self.generator("diesel")
        for cells in self.each("generator"):
            cells["om_per_kw_hour"] = self.number(0.005, 0.03)
            cells |= self.some(0.5, min_load_fraction=(0.2, 0.5), lifetime_hours=(10e3, 40e3))
            if "biogas" not in cells:
                cells |= self.some(0.7, fuel_per_kw_hour=(0.03, 0.08))
            if "unit_size_kw" in cells and "existing_kw" in cells:
                cells["existing_kw"] = cells["unit_size_kw"]

    def features(self):
        if "battery" not in self.tables:
            self.battery("battery")
        self.tables["battery"]["battery"].setdefault("lifetime_cycles", self.number(800, 5000))
        if "grid" not in self.tables:
            self.grid()
        self.netting()
        if "outages" not in self.tables:
            self.outages()
        plants = [(name, cells, "kw", 120) for s in ("pv", "wind") for name, cells in self.tables.get(s, {}).items()]
        plants.append(("battery", self.tables["battery"]["battery"], "kwh", 250))
        _, cells, unit, typical_size = self.random.choice(plants)
        cells.pop(f"size_{unit}", None)
        cells.setdefault(f"unit_size_{unit}", self.number(0.1 * typical_size, 0.3 * typical_size))
        name, cells, unit, typical_size = self.random.choice(plants)
        if "capex_curve" not in cells:
            cells["capex_curve"] = self.curve(name, cells.pop(f"capex_per_{unit}"), typical_size)

    def metering(self):
        if "grid" not in self.tables:
            self.grid()
        self.netting()
        grid = self.tables["grid"]
        grid["net_metering"] = rule = self.random.choice(["rolling", "rolling", "monthly", "annual", "none", "none"])
        grid |= self.some(0.5, import_fee_per_kwh=(0.005, 0.04))
        grid |= self.some(0.3, min_charge_per_month=(500, 4000), min_charge_per_year=(5e3, 5e4))
        if rule == "rolling":
            grid["true_up_month"] = self.random.choice([1, 2, 12])
        if rule != "none":
            grid |= self.some(0.5, max_net_metering_kw=(30, 250))
        elif self.chance(0.7):
            grid |= {"export_while_importing": True, "export_price": self.number(0.05, 0.35)}
            grid["self_consumption"] = self.chance(0.7)
        if "battery" in self.tables and self.chance(0.4):
            grid["export_stored_import"] = False
        if rule != "annual" and self.chance(0.4):
            tier = self.some(1, above_kwh=(2e3, 2e4), extra_import_price=(-0.03, 0.06))
            self.tables["tiers"] = [{"tier": "second", **tier}]
        rows = []
        if self.chance(0.4):
            grid["holidays"] = "1 Jan, 1 Feb"
            rows.append({"period": "feast", "days": "holiday", "end_hour": 12, "import_price": self.number(0.1, 0.2)})
        if self.chance(0.4):
            hours = {"dates": "1 Jan, 2 Jan", "start_hour": 16, "end_hour": 19}
            rows.append({"period": "system", **hours, "coincident_charge_per_kw": self.number(10, 100)})
        if rows:
            self.tables["tariff"] = [*self.tables.get("tariff", []), *rows]

    def netting(self):
        """Net metering needs one price for each tariff period. The cap on export keeps the site bounded."""
        grid, price = self.tables["grid"], self.number(0.1, 0.3)
        for name in ("price_series", "sale_series"):
            self.tables["series"].pop(name, None)
        grid |= {"import_price": price, "export_price": self.number(0.1 * price, 0.5 * price)}
        grid["net_metering"] = self.random.choice(["monthly", "annual"])
        grid.setdefault("max_export_kw", self.number(30, 150))
        grid |= self.some(0.3, min_charge_per_month=(5, 100), demand_charge_per_kw=(0.1, 1))
