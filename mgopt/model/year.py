"""The operating-year block, and the terms that technologies register in it."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from mgopt.economics.bills import Usage
from mgopt.instance.buses import AC
from mgopt.instance.components import Load, Sized
from mgopt.instance.parameters import ParameterTable
from mgopt.lp.algebra import Linear, Numbers
from mgopt.lp.array_model import ComplementaryFlows, Constraint
from mgopt.model.design import Design
from mgopt.model.formulation import Block, Flow, Formulation, Operation, Refinements, Role
from mgopt.model.reserve_capacity import ReserveCapacity
from mgopt.model.wear import Wear
from mgopt.profiles.site import Site


class Year:
    """One year of operation. Technologies add to its terms; the balance and the limits are written from them."""

    def __init__(self, formulation: Formulation, site: Site, design: Design, refinements: Refinements) -> None:
        number = len(formulation.years)
        self._suffix = f"_{number}" if number else ""
        self.record = Operation(site, f"year{self._suffix}")
        formulation.years.append(self.record)
        self.block = Block(formulation, (self.record.name,))
        self.site = site
        self.design = design.in_year(site.year)
        self.steps = np.arange(site.calendar.steps)
        self.step_hours = site.calendar.step_hours
        self._refinements = refinements
        self.record.surrogate_terms.step_hours = self.step_hours

        zero = Linear(np.zeros(len(self.steps)))
        extra_load = self.block.variable("extra_load_kw", self.steps, upper=0.0)
        self.record.extra_load = extra_load.columns
        self.load_kw = extra_load
        self.deferred_kw = zero  # the part of the load served whose time is chosen
        self.unmet_kw = zero
        self.excused_kw = zero  # the part of that which an outage excuses
        self.generation_kw = zero  # of all the site's own plant but storage
        self.nonrenewable_kw = zero  # the part of that from fuel that is not renewable
        self.weather_kw = zero  # the part of it from sun and wind
        self.weather_capacity_kw = zero  # what those could give
        self.curtailed_kw = zero
        self.charge_kw = zero
        self.discharge_kw = zero
        self.storage_loss_kw = zero  # in batteries, and on the way through other carriers
        self.converter_loss_kw = zero
        self.import_kw = zero
        self.export_kw = zero
        #: By gas, CO2 among them.
        self.emitted_kg_per_hour: dict[str, Linear] = defaultdict(lambda: zero)
        self.to_other_carriers_kw = zero  # power that is turned into another carrier, as by a heat pump
        self.from_other_carriers_kw = zero  # power that is made from another carrier, as by a fuel cell
        self.carrier_loss_kw = zero  # the part of `storage_loss_kw` that is in other carriers
        #: The buses whose surplus may not be vented in their balance, though their carrier allows it.
        self.closed_buses: set[str] = set()
        self.supply_capacity_kw = zero  # the most that generation and discharge could be, by the sizes
        self.discharge_capacity_kw = zero  # the part of that which is discharge
        self.storage_kwh = Linear()  # the most that discharge could exceed charge by, over any run of steps
        self.intake_capacity_kw = zero  # the most that `intake_kw` could be
        self.reserve = ReserveCapacity(site)
        most_reserve = max(load.operating_reserve_fraction or 0.0 for load in site.instance.all(Load))
        self.reserve.add_load(self.sent_out_kw, most_reserve)  # this is only the extra load so far
        self.give(site.instance.project, AC, -self.sent_out_kw)
        self.uses: list[Wear] = []
        #: Terms that only some technologies share, such as the gas drawn from one plant.
        self.shared: dict[tuple[str, ...], Linear] = defaultdict(lambda: zero)

    @property
    def served_kw(self) -> Linear:
        return self.load_kw - self.unmet_kw

    @property
    def sent_out_kw(self) -> Linear:
        """The load served, plus the distribution losses on it."""
        return (1 + self.site.instance.project.distribution_loss_fraction) * self.served_kw

    @property
    def intake_kw(self) -> Linear:
        """The power that the site takes by choice, on top of the load that cannot wait."""
        deferred_kw = (1 + self.site.instance.project.distribution_loss_fraction) * self.deferred_kw
        return self.charge_kw + self.converter_loss_kw + self.to_other_carriers_kw + deferred_kw

    @property
    def converted_kw(self) -> Linear:
        """The power that reaches a load as another carrier, such as heat or hydrogen."""
        return self.to_other_carriers_kw - self.from_other_carriers_kw - self.carrier_loss_kw

    @property
    def dump_kw(self) -> Linear:
        return self.curtailed_kw + self.storage_loss_kw + self.converter_loss_kw

    @property
    def renewable_available_kw(self) -> Linear:
        return self.generation_kw - self.nonrenewable_kw + self.curtailed_kw

    @property
    def paid_to_import(self) -> np.ndarray:
        """The steps in which it would pay to waste energy."""
        return (self.site.instance.grid is not None) & (self.site.grid_prices("import_price") < 0)

    @property
    def bill_estimate(self) -> Usage | None:
        return self._refinements.bill_estimates.get(self.record.name)

    def total(self, per_hour: Linear) -> Linear:
        """Adds up a rate per hour over the year."""
        return self.site.calendar.weight_hours * per_hour.sum()

    def generate(self, plant: Sized, output_kw: Linear, capacity_kw: Linear, bus: str = AC, firm: float = 1.0) -> None:
        """Adds a source whose output is chosen freely in each step. The share `firm` of its capacity is reserve."""
        self.generation_kw += output_kw
        self.supply_capacity_kw += capacity_kw
        self.give(plant, bus, output_kw)
        self.offer(output_kw)
        self.reserve.add_firm(bus, firm * capacity_kw)
        self.show(plant, "output_kw", output_kw, "supply", plant.name)

    def give(self, table: ParameterTable, bus: str, flow: Linear) -> None:
        """Adds a component's flow to the balance of a bus. A negative flow is taken from the bus.

        On an electric bus the flow must also go into one of the totals above, from which the big-M values are found.
        `generate`, `StorageTechnology` and `ConversionTechnology` do both.
        """
        self.record.bus_flows.append((table.key, bus, flow))

    def lose(self, power_kw: Linear) -> None:
        """Counts as a storage loss some power that became another carrier, and reaches no load in this step."""
        self.carrier_loss_kw += power_kw
        self.storage_loss_kw += power_kw

    def offer(self, flow: Linear) -> None:
        """Tells the unit-commitment surrogate of a flow in the balance that each step can choose independently."""
        self.record.surrogate_terms.offers.append(flow.columns)

    def wear(self, plant: Sized, worn_per_year: Linear, most_wear_per_year: float) -> None:
        """Records the size that this year's use wears out. Its share of the size is at most `most_wear_per_year`."""
        self.uses.append(Wear(plant, self.site.year, worn_per_year, most_wear_per_year))

    def integer_block(self, table: ParameterTable) -> Block:
        """Returns a component's part of the design block, for integer variables that each affect many steps."""
        return self.design.block.child(self._own(table.key))

    def _own(self, name: str) -> str:
        return f"{name} in {self.record.name}" if self._suffix else name

    def pay(
        self, per_year: Linear, escalation_rate: float | None = None, weight: float = 1.0, *, kind: str = ""
    ) -> None:
        """Adds a yearly cost, in today's money, to the objective. It is deductible, unless its `kind` is untaxed."""
        worth = self.site.after_tax_worth(kind, escalation_rate)
        self.block.formulation.costs.append((worth * per_year, weight))

    def show(
        self, table: ParameterTable, quantity: str, values: Linear | Numbers, role: Role, label: str, unit: str = "kW"
    ) -> None:
        """Adds the column NAME.QUANTITY to the dispatch table."""
        flow = Flow(f"{table.key}.{quantity}", label, role, unit, table.key, table.sheet)
        self.record.flows.append((flow, values if isinstance(values, Linear) else Linear(values)))

    def price(self, column: str, constraint: Constraint) -> None:
        """Adds a price to the dispatch table: the duals of a constraint of the form `supply >= need`."""
        self.record.prices[column] = constraint

    def one_way_steps(self, owner: str, pays: np.ndarray) -> np.ndarray:
        """Returns the steps that need a complementarity binary: those in `pays`, and any found by earlier solves."""
        pays = pays & (not self._refinements.no_other_switches)
        return np.union1d(np.flatnonzero(pays), self._refinements.one_way_steps.get(self._own(owner), [])).astype(int)

    def declare_complementary(
        self,
        owner: str,
        forward: Linear,
        backward: Linear,
        switched: tuple[np.ndarray, Linear, list[np.ndarray]] | None = None,
    ) -> None:
        """Declares that two flows never run together. `switched` gives the steps, binaries and rows that force it."""
        none = np.zeros(0, dtype=int)
        steps, switches, rows = (
            (switched[0], switched[1].columns, np.concatenate(switched[2])) if switched else (none,) * 3
        )
        peak_kw = float(self.site.load_kw.max())
        self.block.formulation.complementary.append(
            ComplementaryFlows(self._own(owner), forward.columns, backward.columns, steps, switches, rows, peak_kw)
        )
