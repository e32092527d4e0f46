"""Where heat and hydrogen come from, and where they go."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from mgopt.instance.buses import BUSES, HEAT, HYDROGEN, Bus
from mgopt.report.content import prices
from mgopt.report.content.energy import active_flows, by_month, is_demand, yearly_kwh
from mgopt.report.formatting import NEGLIGIBLE, rounded, share
from mgopt.report.table import Table
from mgopt.results.result import Result

LOAD, VENTED = "load", "vented"


def carriers_in_use(result: Result) -> list[Bus]:
    return [bus for bus in BUSES.values() if active_flows(result, bus.use_role, bus.supply_role)]


def carrier_by_month(result: Result, bus: Bus) -> pd.DataFrame:
    """Amounts by month: `LOAD` if there is one, each source and each other use by its dispatch column, and `VENTED`."""
    sources, uses = by_month(result, bus.supply_role), by_month(result, bus.use_role)
    demands = [flow.column for flow in active_flows(result, bus.use_role) if is_demand(flow)]
    columns = {LOAD: uses[demands].sum(axis=1)} if demands else {}
    columns |= {
        str(name): amounts for frame in (sources, uses.drop(columns=demands)) for name, amounts in frame.items()
    }
    vented = (sources.sum(axis=1) - uses.sum(axis=1)).clip(lower=0)
    if bus.carrier.may_vent and (vented.round(2).any() or yearly_kwh(result, "Generator", bus.supply_role)):
        columns[VENTED] = vented
    return pd.DataFrame(columns)


def carrier_table(result: Result, bus: Bus) -> Table:
    name, frame = bus.name.capitalize(), carrier_by_month(result, bus)
    labels = {LOAD: f"{name} load", VENTED: "Vented", **{flow.column: flow.label for flow in result.flows}}
    notes = []
    if yearly_kwh(result, "Generator", bus.supply_role):
        notes.append(
            "A generator's heat is all that could be recovered from it. What the load does not take is vented."
        )
    if LOAD in frame:
        notes.append(
            f"The cost of {bus.name} is in the net present cost and the cost of energy, "
            f"but {bus.name} is not in the load served."
        )
    title = f"{name} by month ({bus.carrier.unit})"
    return Table.of_amounts(title, "Month", frame.rename(columns=labels), " ".join(notes))


def carrier_words(result: Result, bus: Bus) -> str:
    """The year's totals and the marginal cost of the load, in a few sentences."""
    own = {HEAT: _heat_words, HYDROGEN: _hydrogen_words}.get(bus.name)
    return " ".join([*(own(result) if own else ()), *_price_words(result, bus)])


def _heat_words(result: Result) -> Iterator[str]:
    given_kwh, taken_kwh = (yearly_kwh(result, "HeatPump", role) for role in ("heat_supply", "use"))
    if taken_kwh > NEGLIGIBLE:
        yield (
            f"Heat pumps give {rounded(given_kwh)} kWh of heat a year from {rounded(taken_kwh)} kWh of electricity, "
            f"a mean coefficient of performance of {rounded(given_kwh / taken_kwh)}."
        )
    stored_kwh, drawn_kwh = (yearly_kwh(result, "HeatStore", role) for role in ("heat_load", "heat_supply"))
    if stored_kwh > NEGLIGIBLE:
        yield f"Of the {rounded(stored_kwh)} kWh of heat that is stored, {rounded(drawn_kwh)} kWh is drawn again."


def _hydrogen_words(result: Result) -> Iterator[str]:
    made_kg, taken_kwh = (yearly_kwh(result, "Electrolyser", role) for role in ("hydrogen_supply", "use"))
    used_kg, given_kwh = (yearly_kwh(result, "FuelCell", role) for role in ("hydrogen_load", "supply"))
    if made_kg <= NEGLIGIBLE:
        return
    yield f"Electrolysis makes {rounded(made_kg)} kg of hydrogen a year from {rounded(taken_kwh)} kWh."
    if (served_kg := yearly_kwh(result, "HydrogenLoad", "hydrogen_load")) > NEGLIGIBLE:
        yield f"The hydrogen load takes {rounded(served_kg)} kg."
    if used_kg > NEGLIGIBLE:
        yield (
            f"Fuel cells turn {rounded(used_kg)} kg back into {rounded(given_kwh)} kWh. That round trip is "
            f"{share(given_kwh / used_kg * made_kg / taken_kwh)} efficient, and what it loses counts as dumped energy."
        )


def _price_words(result: Result, bus: Bus) -> Iterator[str]:
    """The price is weighted by the load, or where there is none, by what is turned back into power."""
    uses = [flow for flow in active_flows(result, bus.use_role) if ".charge_" not in flow.column]
    demands = [flow for flow in uses if is_demand(flow)]
    wanted, price = (
        result.dispatch[[flow.column for flow in demands or uses]].sum(axis=1),
        result.dispatch.get(bus.price_column),
    )
    if price is not None and price.notna().all() and wanted.any():
        mean = f"{rounded(float(price @ wanted / wanted.sum()))} {prices.price_unit(result, bus.carrier.unit)}"
        yield (
            f"At the margin, and with the plant that it needs, {bus.name} costs {mean} weighted by when it is used, "
            f"and {rounded(float(price.mean()))} as a mean over all hours."
        )
