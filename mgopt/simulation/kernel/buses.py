"""The AC and DC buses within one step.

Each bus keeps the net power that has been put on it. A component sees what is spare on its own bus, together with what
the converters could bring from the other.
"""

from __future__ import annotations

from mgopt.simulation.records import AC, DC, LOAD_KW, Plant


def open_buses(plant: Plant, step: int) -> None:
    """Puts sun, wind and the load that cannot wait on the buses."""
    ac_kw = dc_kw = 0.0
    for source in plant.renewables:
        available_kw = source.size * plant.given[source.series, step]
        ac_kw, dc_kw = (ac_kw, dc_kw + available_kw) if source.bus == DC else (ac_kw + available_kw, dc_kw)
    ac, dc = plant.buses[AC], plant.buses[DC]
    ac.renewable_kw, ac.opening_kw = ac_kw, ac_kw - plant.given[LOAD_KW + AC, step]
    if plant.links.shape[1]:
        dc.renewable_kw, dc.opening_kw = dc_kw, dc_kw - plant.given[LOAD_KW + DC, step]


def across(plant: Plant, far: int, far_kw: float) -> float:
    """The power that a surplus on the other bus adds to this one through the converters, or that a shortage takes."""
    passed_kw, left_kw = 0.0, abs(far_kw)
    for rank in range(plant.links.shape[1]):
        if far_kw > 0:
            link = plant.links[far, rank]
            given_kw = min(left_kw * link.efficiency, link.most_kw)
            passed_kw, left_kw = passed_kw + given_kw, left_kw - given_kw / link.efficiency
        else:
            link = plant.links[1 - far, rank]
            given_kw = min(left_kw, link.most_kw)
            passed_kw, left_kw = passed_kw - given_kw / link.efficiency, left_kw - given_kw
    return passed_kw


def spare(plant: Plant, on_dc: bool) -> float:
    """What could be taken from a bus. Negative where more could usefully be given to it."""
    if not plant.links.shape[1]:
        return plant.buses[AC].net_kw
    near, far = (DC, AC) if on_dc else (AC, DC)
    return plant.buses[near].net_kw + across(plant, far, plant.buses[far].net_kw)
