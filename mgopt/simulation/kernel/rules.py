"""The order of decisions within one step.

The three strategies differ only in how much charge they hold in reserve, and in whether generators charge batteries.
"""

from __future__ import annotations

from mgopt.simulation.kernel.buses import open_buses, spare
from mgopt.simulation.kernel.sources import call_on, ease, fire_boilers, may_charge, set_output, start_for_reserve
from mgopt.simulation.kernel.stores import (
    absorb,
    ask_for_plan,
    burn_gas,
    close_stores,
    discharge,
    give_up_plan,
    open_stores,
)
from mgopt.simulation.records import (
    AC,
    CURTAILED_KW,
    DC,
    DC_DRAWN_KW,
    EXPORT_KW,
    IN_PEAK,
    MOST_EXPORT_KW,
    OUTPUT,
    RUNNING,
    SPILLED,
    Plant,
)


def run_steps(plant: Plant, first: int, last: int) -> None:
    """Runs the steps from the first given up to the last, leaving each part's state as that one ends."""
    for step in range(max(first, 0), last):
        _run_step(plant, step)


def _run_step(plant: Plant, step: int) -> None:
    rule = plant.rule[0]
    open_buses(plant, step)
    open_stores(plant, step)
    for source in plant.sources:
        source.each_kw, source.standing = source.unit_kw * plant.given[source.series, step], 0.0
        if rule.planned and source.on_off:
            source.standing = min(plant.given[source.series + 1, step], source.units)
    while True:
        _begin(plant)
        if rule.planned:
            ask_for_plan(plant)
        if _is_short(plant):
            _supply(plant, step)
        if rule.cycle_charging or max(spare(plant, False), spare(plant, True)) > rule.tiny_kw:
            _store(plant, step)
        if _is_short(plant):
            _shed(plant, step)
        if not (rule.wants_firm and start_for_reserve(plant, step)):
            break
    _dump(plant, step)
    close_stores(plant, step)
    burn_gas(plant, step)
    if rule.has_heat:
        fire_boilers(plant, step)
    for load in plant.loads:
        plant.out[load.row, step] = load.unmet_kw / rule.sent_out if load.unmet_kw else 0.0
    for source in plant.sources:
        source.ran = source.count
        plant.out[source.row + OUTPUT, step] = source.output_kw
        plant.out[source.row + RUNNING, step] = source.count * source.unit_kw


def _is_short(plant: Plant) -> bool:
    return bool(min(spare(plant, False), spare(plant, True)) < -plant.rule[0].tiny_kw)


def _begin(plant: Plant) -> None:
    plant.buses[AC].net_kw, plant.buses[DC].net_kw = plant.buses[AC].opening_kw, plant.buses[DC].opening_kw
    for cell in plant.batteries:
        cell.flow_kw = 0.0
    for tank in plant.tanks:
        tank.served_kw = tank.due_kw
    for load in plant.loads:
        load.unmet_kw = 0.0
    for source in plant.sources:
        source.count, source.output_kw = source.standing, 0.0
        if source.count:
            set_output(plant, source, 0.0)


def _supply(plant: Plant, step: int) -> None:
    """Meets a shortage from generators that are on, then batteries, then the other sources, then reserved charge."""
    rule = plant.rule[0]
    if rule.cycle_charging:
        for source in plant.sources:
            if source.ran and may_charge(plant, source, step):
                call_on(plant, source, source.ran)
    discharge(plant, False)
    if rule.planned:
        for source in plant.sources:
            call_on(plant, source, source.count if source.on_off else source.units)
        give_up_plan(plant)
    for source in plant.sources:
        call_on(plant, source, source.units)
    if rule.held or rule.planned:
        discharge(plant, True)


def _store(plant: Plant, step: int) -> None:
    """Stores any surplus. Cycle charging then stores more, from generators at full output and then from the grid."""
    rule = plant.rule[0]
    ease(plant, True, True)
    for turn in range(3 if rule.cycle_charging else 1):
        from_grid = turn == 2
        if turn:
            for source in plant.sources:
                if source.is_grid == from_grid and not (from_grid and plant.given[IN_PEAK, step]):
                    set_output(plant, source, source.output_kw + rule.intake_kw)
        absorb(plant, from_grid)
        if turn:
            ease(plant, not from_grid, from_grid)


def _shed(plant: Plant, step: int) -> None:
    """Sheds load that is not critical first, then deferrable load whose tank is empty, and then the rest."""
    rule = plant.rule[0]
    for row in (1, 0):
        for load in plant.loads:
            cut_kw = max(min(-spare(plant, load.bus == DC), plant.given[load.series + row, step] - load.unmet_kw), 0.0)
            load.unmet_kw += cut_kw
            plant.buses[load.bus].net_kw += cut_kw
        for tank in plant.tanks:
            cut_kw = max(min(-spare(plant, False) / rule.sent_out, tank.served_kw), 0.0)
            tank.served_kw -= cut_kw
            plant.buses[AC].net_kw += rule.sent_out * cut_kw


def _dump(plant: Plant, step: int) -> None:
    """Exports any surplus that is left, then curtails sun and wind, and last spills what a minimum load forces."""
    ac, dc, out = plant.buses[AC], plant.buses[DC], plant.out
    if plant.rule[0].exports:
        out[EXPORT_KW, step] = export_kw = max(min(spare(plant, False), plant.given[MOST_EXPORT_KW, step]), 0.0)
        ac.net_kw -= export_kw
    if plant.links.shape[1]:
        out[CURTAILED_KW + DC, step] = cut_kw = max(min(spare(plant, True), min(dc.net_kw, dc.renewable_kw)), 0.0)
        dc.net_kw -= cut_kw
        out[DC_DRAWN_KW, step] = dc.net_kw
    spare_kw = max(spare(plant, False), 0.0)
    out[CURTAILED_KW + AC, step] = cut_kw = min(spare_kw, ac.renewable_kw)
    spare_kw -= cut_kw
    for source in plant.sources:
        if source.min_load:
            out[source.row + SPILLED, step] = cut_kw = min(spare_kw, source.output_kw)
            spare_kw -= cut_kw
