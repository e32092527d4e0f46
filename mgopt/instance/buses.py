"""Buses, where supply and demand must balance, and the carriers that flow through them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

#: A bus's column of prices in the dispatch table starts with this.
PRICE_PREFIX = "marginal_price_"


@dataclass(frozen=True)
class Carrier:
    """What flows through a bus, such as electricity or heat."""

    name: str
    #: The unit of an amount, and of a flow.
    unit: str = "kWh"
    flow_unit: str = "kW"
    #: Whether supply may exceed demand, with the surplus vented at no cost.
    may_vent: bool = False


ELECTRICITY = Carrier("electricity")


@dataclass(frozen=True)
class Bus:
    """A named place with one carrier. It has a balance and a marginal price in every step."""

    name: str
    carrier: Carrier = ELECTRICITY

    @property
    def electric(self) -> bool:
        return self.carrier == ELECTRICITY

    @property
    def title(self) -> str:
        """Its name as a reader sees it: "DC", or "north village"."""
        return self.name.upper() if self.name in (AC, DC) else self.name.replace("_", " ")

    @property
    def label(self) -> str:
        """Its name in a sentence: "the DC bus", or "heat"."""
        return f"the {self.title.removesuffix(' bus')} bus" if self.electric else self.name

    @property
    def rank(self) -> tuple[bool, list[str]]:
        """Its place in a report: AC comes first, and village 2 before village 10."""
        return self.name != AC, [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", self.name)]

    @property
    def price_column(self) -> str:
        return "marginal_price" if self.name == AC else PRICE_PREFIX + self.name

    @property
    def supply_role(self) -> str:
        """The role of a dispatch column that gives to this bus. Reports group columns by role."""
        return "supply" if self.electric else f"{self.name}_supply"

    @property
    def use_role(self) -> str:
        """The role of a dispatch column that takes from this bus."""
        return "use" if self.electric else f"{self.name}_load"


#: The buses of carriers other than electricity, by name.
BUSES: dict[str, Bus] = {}


def declare_bus(carrier: Carrier) -> str:
    """Registers the bus of a new carrier and returns its name, which is the carrier's."""
    BUSES[carrier.name] = Bus(carrier.name, carrier)
    return carrier.name


def bus_named(name: str) -> Bus:
    """Returns the declared bus of this name. Any other name is an electric bus."""
    return BUSES.get(name) or Bus(name)


def buses_named(names: Iterable[str]) -> list[Bus]:
    """Returns each of these buses once: the electric ones first, and otherwise by name."""
    return sorted(map(bus_named, set(names)), key=lambda bus: (not bus.electric, bus.name))


#: AC is the main bus. The grid is on it, and so is whatever names no bus.
AC, DC = "ac", "dc"
HEAT = declare_bus(Carrier("heat", may_vent=True))
HYDROGEN = declare_bus(Carrier("hydrogen", "kg", "kg/hour"))
