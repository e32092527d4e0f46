"""The ban on reselling imported energy, directly or through a battery.

Each battery that may charge from the grid keeps an account of the site's own generation that it has set aside for
export. Only what is drawn from that account may be sold. The account is bookkeeping, and moves no energy.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from mgopt.instance.buses import AC, DC
from mgopt.instance.components import Battery, Converter
from mgopt.instance.instance import Instance
from mgopt.instance.network import named_buses
from mgopt.model.ledger import Ledger
from mgopt.model.transfers import generation_by_bus, shortfall_kw, write_transfers
from mgopt.model.year import Year

#: The columns of the dispatch table that hold a battery's account.
ACCOUNT = SET_ASIDE, FOR_EXPORT, EXPORTABLE = "set_aside_kw", "for_export_kw", "exportable_kwh"


def accounted(instance: Instance) -> list[Battery]:
    """The batteries that keep an account. All that the others hold is the site's own."""
    return [battery for battery in instance.all(Battery) if battery.grid_charging]


def export_bounds(instance: Instance, columns: Mapping[str, Any], generation_kw: Any) -> dict[str, Any]:
    """By the name of its constraint, each bound on export. It takes the dispatch's columns as numbers or expressions.

        own_export:         export[t] <= own AC power[t] + inverter efficiency * own DC power[t]
        own_rectified:      export[t] <= own AC power[t] + own DC power[t] / rectifier efficiency
        export_reaches_ac:  export[t] <= AC generation[t] + AC discharge[t] + inverter output[t]

    Own power is generation, plus what batteries give of the site's own energy, less what they take of it. The last two
    rows are written only where there is a converter.
    """
    own_kw = _own_kw(instance, columns, generation_kw)
    ac_kw, dc_kw = sum(kw for bus, kw in own_kw.items() if bus != DC), own_kw.get(DC, 0.0)
    if not (converters := instance.all(Converter)):
        return {"own_export": ac_kw}
    at_meter_kw = generation_kw - generation_by_bus(instance, columns, generation_kw).get(DC, 0.0)
    at_meter_kw += sum(columns[f"{each.name}.discharge_kw"] for each in instance.all(Battery) if each.bus != DC)
    inverting = max(each.inverter_efficiency for each in converters)
    rectifying = max(each.rectifier_efficiency or each.inverter_efficiency for each in converters)
    return {
        "own_export": ac_kw + inverting * dc_kw,
        "own_rectified": ac_kw + dc_kw / rectifying,
        "export_reaches_ac": at_meter_kw + sum(columns[f"{each.name}.to_ac_kw"] for each in converters),
    }


def _own_kw(instance: Instance, columns: Mapping[str, Any], generation_kw: Any) -> dict[str, Any]:
    """The site's own power on each bus."""
    own_kw = generation_by_bus(instance, columns, generation_kw)
    for battery in instance.all(Battery):
        taken, given = (SET_ASIDE, FOR_EXPORT) if battery.grid_charging else ("charge_kw", "discharge_kw")
        net_kw = columns[f"{battery.name}.{given}"] - columns[f"{battery.name}.{taken}"]
        own_kw[battery.bus] = own_kw[battery.bus] + net_kw
    return own_kw


def _unsold_kw(instance: Instance, columns: Mapping[str, Any], generation_kw: Any, export_kw: Any) -> dict[str, Any]:
    """By bus: the site's own power, less export. The DC bus counts with AC, since `export_bounds` has its losses."""
    own_kw = _own_kw(instance, columns, generation_kw)
    own_kw[AC] = own_kw[AC] + own_kw.pop(DC, 0.0) - export_kw
    return own_kw


def write_no_resale(year: Year) -> None:
    """Keeps export within the site's own energy. Call it after every technology has added its flows to the year.

    own_delivered:  export[t] <= own power on the AC and DC buses[t] + what lines could bring of the rest
    """
    instance = year.site.instance
    assert instance.grid
    for battery in accounted(instance):
        _write_account(year, battery)
    block, columns = year.block.child(instance.grid.key), _columns(year)
    for name, most_kw in export_bounds(instance, columns, year.generation_kw).items():
        rows = block.constrain(name, year.export_kw <= most_kw, "Imported energy is never resold.", steps=year.steps)
        year.record.surrogate_terms.priced_rows.append(rows)
    if named_buses(instance):
        unsold_kw = _unsold_kw(instance, columns, year.generation_kw, year.export_kw)
        meaning = "Only the site's own energy that could reach the meter is sold."
        by_bus = write_transfers(year, "own_delivered", meaning, unsold_kw, year.reserve.lines, year.steps)
        year.record.surrogate_terms.priced_rows += by_bus.values()


def _columns(year: Year) -> dict[str, Any]:
    return {flow.column: values for flow, values in year.record.flows}


def _write_account(year: Year, battery: Battery) -> None:
    """Carries a battery's exportable energy from step to step. It may fall further, as when it serves the load.

    set_aside:           set_aside[t] <= charge[t]
    for_export:          for_export[t] <= discharge[t]
    exportable:          exportable[t] <= kept * exportable[t-1] + dt * (eta_c * set_aside[t] - for_export[t] / eta_d)
    exportable_is_held:  exportable[t] <= level[t]
    """
    block, steps, name = year.block.child(battery.key), year.steps, battery.name
    columns = _columns(year)
    set_aside, for_export, exportable = (block.variable(quantity, steps) for quantity in ACCOUNT)
    most_kwh = _most_exportable_kwh(battery, year.step_hours, exportable.previous(), set_aside, for_export)
    meaning = "A battery may export only the site's own generation, and only while it holds that much."
    block.constrain("set_aside", set_aside <= columns[f"{name}.charge_kw"], meaning, steps=steps)
    block.constrain("for_export", for_export <= columns[f"{name}.discharge_kw"], meaning, steps=steps)
    block.constrain("exportable", exportable <= most_kwh, meaning, steps=steps)
    block.constrain("exportable_is_held", exportable <= columns[f"{name}.level_kwh"], meaning, steps=steps)
    year.show(battery, SET_ASIDE, set_aside, "other", f"{name} charge set aside for export")
    year.show(battery, FOR_EXPORT, for_export, "other", f"{name} discharge for export")
    year.show(battery, EXPORTABLE, exportable, "other", f"{name} exportable", "kWh")


def _most_exportable_kwh(battery: Battery, hours: float, before_kwh: Any, set_aside_kw: Any, for_export_kw: Any) -> Any:
    gain_kw = battery.charge_efficiency * set_aside_kw - for_export_kw / battery.discharge_efficiency
    return (1 - battery.self_discharge_per_hour) ** hours * before_kwh + hours * gain_kw


def check_no_resale(ledger: Ledger) -> None:
    instance, hours = ledger.site.instance, ledger.site.calendar.step_hours
    for battery in accounted(instance):
        set_aside, for_export, exportable = (ledger.column(battery, quantity) for quantity in ACCOUNT)
        what = f"the account of what {battery.name} may export"
        ledger.check(what, set_aside, 0.0, ledger.column(battery, "charge_kw"))
        ledger.check(what, for_export, 0.0, ledger.column(battery, "discharge_kw"))
        most_kwh = _most_exportable_kwh(battery, hours, np.roll(exportable, 1), set_aside, for_export)
        ledger.check(what, exportable, 0.0, np.minimum(most_kwh, ledger.column(battery, "level_kwh")))
    for most_kw in export_bounds(instance, ledger.dispatch, ledger.kw["generation"]).values():
        ledger.check("the ban on reselling imported energy", ledger.kw["export"], upper=most_kw)
    if named_buses(instance):
        unsold_kw = _unsold_kw(instance, ledger.dispatch, ledger.kw["generation"], ledger.kw["export"])
        short_kw = shortfall_kw(unsold_kw, ledger.reserve.lines, np.arange(ledger.site.calendar.steps))
        ledger.check("the ban on reselling imported energy", short_kw, upper=0.0)
