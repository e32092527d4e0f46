"""The electric buses within one step.

Each bus keeps the net power that has been put on it. A component sees what is spare on its own bus, together with what
links could bring from the others. For AC and DC alone that has a closed form. Any other network is left to `routing`.
"""

from __future__ import annotations

from typing import Any

from mgopt.simulation.kernel.routing import routed_spare
from mgopt.simulation.records import AC, DC, FULL, REAL, Plant


def bus_count(plant: Plant) -> int:
    """A plain site has one or two. Saying so lets the compiler unroll the loops over them."""
    return len(plant.buses) if FULL else 1 + (len(plant.buses) > 1)


def available_kw(plant: Plant, source: Any, step: int) -> float:
    return min(source.size * plant.given[source.series, step], source.most_kw)


def open_buses(plant: Plant, step: int) -> None:
    """Puts sun, wind, water and the load that cannot wait on the buses."""
    for number in range(bus_count(plant)):
        bus, renewable_kw = plant.buses[number], 0.0
        for source in plant.renewables:
            if source.bus == number:
                renewable_kw += available_kw(plant, source, step)
        bus.renewable_kw, bus.opening_kw = renewable_kw, renewable_kw - plant.given[bus.series, step]


def reset_buses(plant: Plant) -> None:
    for number in range(bus_count(plant)):
        bus = plant.buses[number]
        bus.net_kw, bus.routed_kw, bus.curtailed_kw = bus.opening_kw, 0.0, 0.0
    for column in range(FULL * plant.routing.shape[1]):
        plant.routing[REAL, column] = 0.0


def across(plant: Plant, far: int, far_kw: float) -> float:
    """The power that a surplus on the other bus adds to this one through the converters, or that a shortage takes."""
    passed_kw, left_kw, each_way = 0.0, abs(far_kw), len(plant.links) // 2
    for rank in range(each_way):
        if far_kw > 0:
            link = plant.links[far * each_way + rank]
            given_kw = min(left_kw * link.efficiency, link.most_kw)
            passed_kw, left_kw = passed_kw + given_kw, left_kw - given_kw / link.efficiency
        else:
            link = plant.links[(1 - far) * each_way + rank]
            given_kw = min(left_kw, link.most_kw)
            passed_kw, left_kw = passed_kw - given_kw / link.efficiency, left_kw - given_kw
    return passed_kw


def routed(plant: Plant, layer: int, bus: int, nearby: int) -> float:
    return routed_spare(plant.buses, plant.links, plant.routing, plant.rule[0].tiny_kw, layer, bus, nearby > 0)


def spare(plant: Plant, bus: int, nearby: int) -> float:
    """What could be taken from a bus. Negative where more could usefully be given to it.

    On a meshed site, a `nearby` of 1 leaves out the other buses.
    """
    if len(plant.buses) == 1:
        return plant.buses[AC].net_kw
    if FULL and plant.rule[0].meshed:
        return routed(plant, REAL, bus, nearby)
    near, far = (DC, AC) if bus else (AC, DC)
    return plant.buses[near].net_kw + across(plant, far, plant.buses[far].net_kw)


def spare_range(plant: Plant) -> tuple[float, float]:
    """The least and the most that is spare on any bus."""
    least_kw = most_kw = spare(plant, AC, 1)
    for bus in range(1, bus_count(plant)):
        spare_kw = spare(plant, bus, 1)
        least_kw, most_kw = min(least_kw, spare_kw), max(most_kw, spare_kw)
    return least_kw, most_kw


def close_links(plant: Plant, step: int) -> None:
    if FULL and plant.rule[0].meshed:
        routed(plant, REAL, AC, 1)
        for number in range(len(plant.links)):
            plant.out[plant.links[number].row, step] = max(plant.routing[REAL, len(plant.buses) + number], 0.0)
    elif len(plant.links):
        surplus_kw, shortage_kw = max(plant.buses[DC].net_kw, 0.0), max(-plant.buses[DC].net_kw, 0.0)
        for link in plant.links:
            if link.source == DC:
                given_kw = min(link.efficiency * surplus_kw, link.most_kw)
                surplus_kw -= given_kw / link.efficiency
            else:
                given_kw = min(shortage_kw, link.most_kw)
                shortage_kw -= given_kw
            plant.out[link.row, step] = given_kw


FULL_ONLY = (routed,)
