"""The order of decisions within one step.

The strategies differ only in how much charge they hold in reserve, and in whether generators charge the stores.
"""

from __future__ import annotations

from mgopt.simulation.kernel.buses import bus_count, close_links, open_buses, reset_buses, spare, spare_range
from mgopt.simulation.kernel.carriers import (
    change_output,
    close_carriers,
    make_from_surplus,
    open_carriers,
    shed_makers,
    use_recovered_heat,
)
from mgopt.simulation.kernel.sources import (
    call_on,
    close_sources,
    ease,
    is_lightly_loaded,
    may_charge,
    open_sources,
    set_output,
    start_for_reserve,
)
from mgopt.simulation.kernel.stores import (
    absorb,
    burn_gas,
    close_stores,
    discharge,
    hold_bought_charge,
    move,
    open_stores,
    serve,
)
from mgopt.simulation.records import AC, EXPORT_KW, FULL, IN_PEAK, MOST_EXPORT_KW, Plant


def run_steps(plant: Plant, first: int, last: int) -> None:
    """Runs the steps from the first given up to the last, leaving each part's state as that one ends."""
    for step in range(max(first, 0), last):
        _run_step(plant, step)


def _run_step(plant: Plant, step: int) -> None:
    rule = plant.rule[0]
    open_buses(plant, step)
    open_stores(plant, step)
    open_sources(plant, step)
    if rule.has_carriers:
        open_carriers(plant, step)
    if rule.combined:
        rule.cycle_charging = is_lightly_loaded(plant)
        if not rule.cycle_charging:
            hold_bought_charge(plant, step)
    while True:
        _begin(plant, step)
        least_kw, most_kw = spare_range(plant)
        if least_kw < -rule.tiny_kw:
            _supply(plant, step)
            if rule.has_carriers:
                use_recovered_heat(plant, step)
            least_kw, most_kw = spare_range(plant)
        if rule.cycle_charging or most_kw > rule.tiny_kw:
            _store(plant, step)
        if least_kw < -rule.tiny_kw:
            _shed(plant, step)
        if not (rule.wants_firm and start_for_reserve(plant, step)):
            break
    _dump(plant, step)
    close_links(plant, step)
    close_stores(plant, step)
    burn_gas(plant, step)
    if rule.has_carriers:
        close_carriers(plant, step)
    for load in plant.loads:
        plant.out[load.row, step] = load.unmet_kw / rule.sent_out if load.unmet_kw else 0.0
    close_sources(plant, step)


def _begin(plant: Plant, step: int) -> None:
    """Starts from the machines that must run, and from the charging that a plan asks for."""
    reset_buses(plant)
    for cell in plant.batteries:
        cell.flow_kw = 0.0
    for tank in plant.tanks:
        tank.served_kw = tank.due_kw
    if FULL:
        for maker in plant.makers:
            maker.output = maker.due
    for load in plant.loads:
        load.unmet_kw = 0.0
    for source in plant.sources:
        source.count, source.output_kw, source.spilled_kw = source.standing, 0.0, 0.0
        if source.count:
            set_output(plant, source, 0.0)
    if FULL and plant.rule[0].planned:
        _ask_for_planned_charging(plant, step)


def _ask_for_planned_charging(plant: Plant, step: int) -> None:
    for cell in plant.batteries:
        cell.flow_kw = -cell.planned_kw
        plant.buses[cell.bus].net_kw -= cell.planned_kw
    for tank in plant.tanks:
        serve(plant, tank, tank.planned_kw)
    for maker in plant.makers:
        change_output(plant, maker, step, maker.planned - maker.due)


def _supply(plant: Plant, step: int) -> None:
    """Meets a shortage from generators that are on, then batteries, then the other sources, then reserved charge.

    Machines that a plan or a minimum run time keeps on are loaded before any other is started.
    """
    rule = plant.rule[0]
    if rule.cycle_charging:
        for source in plant.sources:
            if source.ran and source.stays_on and may_charge(plant, source, step):
                call_on(plant, source, source.ran)
    discharge(plant, False)
    if FULL and (rule.planned or rule.keeps_on):
        ahead = True
        for source in plant.sources:
            ahead &= not source.on_off
            if ahead or source.young or rule.planned:
                call_on(plant, source, source.count if source.on_off else source.units)
    if FULL and rule.planned:
        _cut_planned_charging(plant, step)
    for source in plant.sources:
        call_on(plant, source, source.units)
    if rule.held or (FULL and rule.planned) or rule.combined:
        discharge(plant, True)
        for source in plant.sources:
            if FULL and source.utmost_kw > source.each_kw:
                source.each_kw = source.utmost_kw
                call_on(plant, source, source.units)


def _cut_planned_charging(plant: Plant, step: int) -> None:
    for maker in plant.makers:
        short = -spare(plant, maker.bus, 0) * plant.given[maker.series, step]
        change_output(plant, maker, step, -max(min(short, maker.planned - maker.due), 0.0))
    for cell in plant.batteries:
        move(plant, cell, cell.flow_kw, max(cell.flow_kw, 0.0), 0)
    for tank in plant.tanks:
        serve(plant, tank, -max(min(-spare(plant, tank.bus, 0) / plant.rule[0].sent_out, tank.planned_kw), 0.0))


def _store(plant: Plant, step: int) -> None:
    """Stores any surplus. Cycle charging then stores more, from generators at full output and then from the grid.

    Heat pumps and electrolysers take the surplus that is left, so no source is run for them.
    """
    rule = plant.rule[0]
    ease(plant, True, True)
    for turn in range(3 if rule.cycle_charging else 1):
        from_grid, raised = turn == 2, False
        may_raise = turn == 1 or (from_grid and plant.given[IN_PEAK, step] == 0)
        own_power = not from_grid
        for rank in range(len(plant.sources) if may_raise else 0):
            source = plant.sources[rank]
            # What a generator adds may only free bought power that was on its way over a line.
            if FULL and rule.meshed and (source.is_grid or source.kwh_per_kg) and source.output_kw > 0:
                own_power = False
            if source.charges and source.is_grid == from_grid and source.count:
                set_output(plant, source, source.output_kw + rule.intake_kw)
                raised = True
        if raised or not turn:
            absorb(plant, from_grid, own_power)
        if raised:
            ease(plant, not from_grid, from_grid)
    make_from_surplus(plant, step)


def _shed(plant: Plant, step: int) -> None:
    """Sheds heat pumps that boilers can replace, load that is not critical, and deferrable load whose tank is empty.

    Then it sheds the other heat pumps and electrolysers, and last the critical load.
    """
    for row in range(1, -1, -1):
        shed_makers(plant, step, row == 0)
        for load in plant.loads:
            cut_kw = max(min(-spare(plant, load.bus, 0), plant.given[load.series + row, step] - load.unmet_kw), 0.0)
            load.unmet_kw += cut_kw
            plant.buses[load.bus].net_kw += cut_kw
        for tank in plant.tanks:
            serve(plant, tank, -max(min(-spare(plant, tank.bus, 0) / plant.rule[0].sent_out, tank.served_kw), 0.0))


def _dump(plant: Plant, step: int) -> None:
    """Exports any surplus that is left, then curtails renewables, and last spills what a minimum load forces."""
    rule = plant.rule[0]
    if rule.exports:
        plant.out[EXPORT_KW, step] = export_kw = max(min(spare(plant, AC, 0), plant.given[MOST_EXPORT_KW, step]), 0.0)
        plant.buses[AC].net_kw -= export_kw
    for nearby in range(int(FULL and rule.meshed), -1, -1):
        for rank in range(bus_count(plant)):
            number = bus_count(plant) - 1 - rank
            bus = plant.buses[number]
            cut_kw = min(bus.net_kw, bus.renewable_kw - bus.curtailed_kw)
            if cut_kw > 0:
                cut_kw = max(min(spare(plant, number, nearby), cut_kw), 0.0)
                bus.curtailed_kw += cut_kw
                bus.net_kw -= cut_kw
            plant.out[bus.row, step] = bus.curtailed_kw
    for nearby in range(int(FULL and rule.meshed), -1, -1):
        for source in plant.sources:
            if source.min_load and source.count:
                cut_kw = max(min(spare(plant, source.bus, nearby), source.output_kw - source.spilled_kw), 0.0)
                source.spilled_kw += cut_kw
                plant.buses[source.bus].net_kw -= cut_kw


FULL_ONLY = _ask_for_planned_charging, _cut_planned_charging
