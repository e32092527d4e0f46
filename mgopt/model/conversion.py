"""Conversions: plant that takes from one bus and gives to another, at an efficiency."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mgopt.instance.buses import bus_named
from mgopt.instance.components import Sized
from mgopt.lp.algebra import Linear, Numbers
from mgopt.model.complementarity import write_one_way
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import TECHNOLOGIES, Technology
from mgopt.model.year import Year
from mgopt.profiles.site import Site

S = TypeVar("S", bound=Sized)

#: The tie-break cost of a kW that becomes another carrier. It exceeds that of a generator's spill, so that of two
#: dispatches of equal cost, the one that spills power is preferred to the one that burns it in a round trip.
_INTAKE_TIE_COST = 3.0


@dataclass(frozen=True, eq=False)
class Link:
    """One direction of a conversion. Its flow is measured at the output."""

    #: The bus that it takes from. None where the input is bought, as a boiler's fuel is.
    source: str | None
    target: str
    #: Output for each unit of input. It may be above 1, and may have a value for each step.
    efficiency: Numbers
    #: The most output for each unit of working size. It may have a value for each step, unless there are two links.
    capacity_per_size: Numbers = 1.0
    #: The name of the output's variable and dispatch column.
    output: str = "output_kw"
    #: The name of the constraint that limits the output. Two links need different names here and in `output`.
    constraint: str = "capacity"
    #: What reports call the output. The default is the component's name.
    label: str = ""

    @property
    def takes_power(self) -> bool:
        return self.source is not None and bus_named(self.source).electric

    @property
    def gives_power(self) -> bool:
        return bus_named(self.target).electric

    @property
    def electric(self) -> bool:
        """Whether it joins two electric buses, so that the site as a whole sees only its losses."""
        return self.takes_power and self.gives_power

    @property
    def tie_cost(self) -> float:
        """The tie-break cost of a unit of output."""
        return _INTAKE_TIE_COST / float(np.min(self.efficiency)) if self.takes_power and not self.gives_power else 1.0

    @property
    def input(self) -> str:
        """The name of the input's dispatch column."""
        return f"from_{self.source}_{bus_named(self.source or '').carrier.flow_unit.lower().replace('/', '_per_')}"


def links_of(site: Site) -> Iterator[tuple[Sized, Link]]:
    """Yields every link of the site, with its plant."""
    for plant in site.instance.all(Sized):
        if issubclass(technology := TECHNOLOGIES[type(plant)], ConversionTechnology):
            yield from ((plant, link) for link in technology(plant, site).links)


def embodied_kwh(site: Site, bus: str) -> float:
    """Returns the electricity that a unit of a bus's carrier stands for, when it is lost or turned back into power.

    That is the most that any plant takes to make one, in any step, so that no way of wasting it counts for less than
    the electricity that it burns. It is zero if nothing makes the carrier from electricity.
    """
    makers = [link for _, link in links_of(site) if link.takes_power and link.target == bus]
    return max((1 / float(np.min(link.efficiency)) for link in makers), default=0.0)


class ConversionTechnology(Technology[S]):
    """Plant that is bought by size and converts between buses. A subclass gives only `links`."""

    @property
    @abstractmethod
    def links(self) -> tuple[Link, ...]:
        """Describes the conversion: one link, or two in opposite directions that never run in the same step."""

    def operate(self, year: Year, block: Block) -> None:
        """Limits each link's output, gives it to the target bus, and takes the input from the source bus.

        capacity:  output[t] <= capacity_per_size[t] * K, where K is the working size
        input[t] = output[t] / efficiency[t]
        """
        plant, links, size = self.spec, self.links, year.design.working_size(self.spec)
        self.outputs = [block.variable(link.output, year.steps, tie_cost=link.tie_cost) for link in links]
        self._capacities = [link.capacity_per_size * size for link in links]
        for link, output, capacity in zip(links, self.outputs, self._capacities, strict=True):
            block.constrain(link.constraint, output <= capacity, "Output is at most the rating.", steps=year.steps)
            year.give(plant, link.target, output)
            if link.source:
                year.give(plant, link.source, -output / link.efficiency)
            if link.electric:
                year.show(plant, link.output, output, "other", link.label or plant.name)
            else:
                self._change_carrier(year, link, output, capacity)

        if links[0].electric:
            losses = [1 / link.efficiency - 1 for link in links]
            loss_kw = sum((loss * output for loss, output in zip(losses, self.outputs, strict=True)), Linear())
            year.converter_loss_kw += loss_kw
            # Only one link runs at a time, so the worse one bounds the losses.
            most_output = max(float(np.max(link.capacity_per_size)) for link in links) * size
            year.intake_capacity_kw += max(float(np.max(loss)) for loss in losses) * most_output
            year.show(plant, "loss_kw", loss_kw, "loss", f"{plant.name} losses")

    def _change_carrier(self, year: Year, link: Link, output: Linear, capacity: Linear) -> None:
        """Shows both sides of a link between carriers, and adds an electric side to the site's totals.

        Power that is made back from another carrier is not generation, and the rest of its round trip is a loss.
        """
        plant, target, taken = self.spec, bus_named(link.target), output / link.efficiency
        year.show(plant, link.output, output, target.supply_role, link.label or plant.name, target.carrier.flow_unit)
        if link.source:
            source = bus_named(link.source)
            year.show(plant, link.input, taken, source.use_role, f"{plant.name} input", source.carrier.flow_unit)
        year.shared["output", plant.name], year.shared["capacity", plant.name] = output, capacity
        if link.takes_power:
            year.to_other_carriers_kw += taken
            most_per_size = float(np.max(link.capacity_per_size / link.efficiency))
            year.intake_capacity_kw += most_per_size * year.design.working_size(plant)
        if link.gives_power:
            year.from_other_carriers_kw += output
            year.supply_capacity_kw += capacity
            if link.source:
                year.lose(embodied_kwh(self.site, link.source) * taken - output)

    def connect(self, year: Year, block: Block) -> None:
        if len(self.outputs) > 1:
            write_one_way(year, block, year.paid_to_import, self.outputs, self._capacities)
        for other, _ in self._undone():
            flows, capacities = (
                [year.shared[name, each.name] for each in (other, self.spec)] for name in ("output", "capacity")
            )
            pair = year.block.child(f"{other.name} or {self.spec.name}")
            write_one_way(year, pair, year.paid_to_import, flows, capacities, one_size=False)

    def _undone(self) -> list[tuple[Sized, Link]]:
        """Returns the other plant whose product this turns back into power on the same bus. Both at once is waste."""
        link = self.links[0]
        if link.takes_power or not link.gives_power:
            return []
        return [
            (plant, other)
            for plant, other in links_of(self.site)
            if (other.source, other.target) == (link.target, link.source) and plant is not self.spec
        ]

    def account(self, ledger: Ledger) -> None:
        plant, links, size = self.spec, self.links, ledger.working_size(self.spec)
        outputs = [ledger.column(plant, link.output) for link in links]
        for link, output in zip(links, outputs, strict=True):
            ledger.give(link.target, output)
            what, capacity = f"the output of {link.label or plant.name}", link.capacity_per_size * size
            ledger.check(what, output, 0.0, capacity, typical=ledger.typical(link.target))
            if link.source:
                taken = output / link.efficiency
                ledger.give(link.source, -taken)
                if not link.electric:
                    ledger.check_equal(
                        f"the input of {plant.name}", ledger.column(plant, link.input), taken, link.source
                    )
                if link.takes_power != link.gives_power:
                    self._account_for_carrier(ledger, link, output)
        if len(outputs) > 1:
            ledger.check_one_way(f"running {plant.name} both ways", outputs[0], outputs[1])
        if links[0].electric:
            loss_kw = sum(output / link.efficiency - output for link, output in zip(links, outputs, strict=True))
            ledger.check_equal(f"the losses of {plant.name}", ledger.column(plant, "loss_kw"), loss_kw)
            ledger.kw["converter_loss"] += loss_kw

    def _account_for_carrier(self, ledger: Ledger, link: Link, output: np.ndarray) -> None:
        """Enters a link that turns power into another carrier, or back."""
        plant, taken = self.spec, output / link.efficiency
        ledger.enter_full_load_hours(plant, output / link.capacity_per_size)
        if link.takes_power:
            ledger.kw["converted"] += taken
            return
        ledger.kw["converted"] -= output
        ledger.lose(embodied_kwh(self.site, link.source or "") * taken - output)
        for other, making in self._undone() if ledger.starts is None else ():
            made = ledger.column(other, making.output)
            ledger.check_one_way(f"running {other.name} and {plant.name}", made, taken, link.source)
