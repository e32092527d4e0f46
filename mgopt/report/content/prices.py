"""What energy is worth at each time, and what each component earns at those prices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mgopt.accounting.survival import site_of
from mgopt.instance.buses import AC, PRICE_PREFIX, Bus, bus_named
from mgopt.instance.components import Deferrable, Line, Load
from mgopt.instance.network import named_buses
from mgopt.report.content.design import in_currency
from mgopt.report.formatting import MISSING, NEGLIGIBLE, Number, capitalised, decimals_for, rounded, share, unit_label
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

#: A surplus within this share of a component's turnover counts as none.
_EVEN = 0.005


class OtherPrice(NamedTuple):
    """A price other than that of load on the AC bus."""

    column: str
    label: str
    #: What it is the price of, to begin a sentence.
    subject: str
    per: str


_RESERVE = OtherPrice("marginal_price_reserve", "Marginal price of reserve", "Extra operating reserve", "kW/hour")


def _bus_price(bus: Bus) -> OtherPrice:
    of, subject = ("on", f"Extra load on {bus.label}") if bus.electric else ("of", f"Extra {bus.label}")
    return OtherPrice(bus.price_column, f"Marginal price {of} {bus.label}", subject, bus.carrier.unit)


def priced_buses(result: Result) -> list[Bus]:
    """Returns the site's buses other than AC. A simulated result has no prices, and so none of these."""
    columns = (each for each in result.dispatch.columns if each.startswith(PRICE_PREFIX) and "." not in each)
    return [bus_named(column.removeprefix(PRICE_PREFIX)) for column in columns if column != _RESERVE.column]


def price_unit(result: Result, per: str = "kWh") -> str:
    return unit_label(f"money/{per}", result.instance.project.currency)


def marginal_prices(result: Result) -> np.ndarray | None:
    """Returns the price of load in each step, or None if the solve stopped before pricing."""
    prices = result.dispatch["marginal_price"].to_numpy(float)
    return prices if np.isfinite(prices).all() else None


def other_prices(result: Result) -> dict[OtherPrice, np.ndarray]:
    """Returns the prices on the site's other buses and of its reserve, if the solve got as far as pricing."""
    found = {price: result.dispatch.get(price.column) for price in (*map(_bus_price, priced_buses(result)), _RESERVE)}
    return {price: each.to_numpy(float) for price, each in found.items() if each is not None and each.notna().all()}


def other_price_words(result: Result) -> list[str]:
    """Gives a sentence for each price. Several named buses share one, since `bus_table` has their figures."""
    sentences, prices = [], other_prices(result)
    named = [bus for bus in map(bus_named, named_buses(result.instance)) if _bus_price(bus) in prices]
    if len(named) > 2:
        means = sorted((float(prices.pop(_bus_price(bus)).mean()), bus.label) for bus in named)
        least, *_, most = (f"{rounded(mean)} {price_unit(result)} on {label}" for mean, label in means)
        sentences.append(f"On the other buses, extra load costs from {least} to {most}, on average.")
    for price, values in prices.items():
        free, cost = np.abs(values) <= NEGLIGIBLE, f"{rounded(values.mean())} {price_unit(result, price.per)}"
        if free.all():
            words = "nothing at any time"
        elif not varies(values):
            words = f"{cost} at all times"
        else:
            words = f"{cost} on average, and {rounded(values.max())} at most"
            words += f". It is free for {share(free.mean())} of the year" if free.any() else ""
        sentences.append(f"{price.subject} costs {words}.")
    return sentences


def varies(values: np.ndarray) -> bool:
    return bool(np.ptp(values) > NEGLIGIBLE * np.abs(values).max())


def usual_range(prices: np.ndarray) -> tuple[float, float]:
    """Returns the lowest and highest price, ignoring a few scarce steps that can cost thousands of times the rest."""
    magnitudes = np.abs(prices[np.abs(prices) > NEGLIGIBLE])
    top = float(np.quantile(magnitudes, 0.98)) if len(magnitudes) else 0.0
    lowest, highest = float(prices.min()), float(prices.max())
    return -top if lowest < -2 * top < -top < highest else lowest, top if highest > 2 * top > top > lowest else highest


def stored_values(result: Result) -> dict[str, tuple[str, np.ndarray]]:
    """Returns, for each store that was built, its unit and the value of one more unit in each step."""
    found = {}
    tanks = {load.name: load.storage_kwh for load in result.instance.all(Deferrable)}
    units = {flow.component: flow.unit for flow in result.flows if flow.role == "level"}
    for name, size in (result.sizes | tanks).items():
        values = result.dispatch.get(f"{name}.value_per_{units[name].lower()}") if name in units else None
        if size > NEGLIGIBLE and values is not None and np.isfinite(values).all():
            found[name] = (units[name], values.to_numpy(float))
    return found


def price_words(result: Result) -> str:
    """Describes the marginal price in a sentence or two. It is empty where there are no prices."""
    prices, periods, unit = marginal_prices(result), result.period_prices, price_unit(result)
    unit += " after tax" * bool(result.instance.finance.income_tax_rate)
    if prices is None:
        return ""
    if not prices.any() and result.plant["units"].notna().any():
        return "A little extra load costs nothing, as the whole units chosen have room for it. More would need another."
    subject = "Extra load" + " on the AC bus" * bool(named_buses(result.instance))
    if not varies(prices):
        return f"{subject} costs {rounded(prices[0])} {unit} at all times."
    words = f"{subject} costs {rounded(prices.mean())} {unit} on average"
    means = periods["mean_price"]
    if len(means) > 1 and varies(means.to_numpy(float)):
        least, *_, most = (f"{rounded(mean)} in the period “{name}”" for name, mean in means.sort_values().items())
        words += f": from {least} to {most}"
    if prices.max() > usual_range(prices)[1]:
        median, highest = rounded(float(np.median(prices))), rounded(prices.max())
        return f"{words}. It is {median} or less for half the year, but reaches {highest} at the tightest time."
    return f"{words}."


def period_table(result: Result) -> Table:
    periods, unit = result.period_prices, price_unit(result)
    places = decimals_for(periods["mean_price"])
    rows = [
        (
            *(str(name), "yes" if row["peak"] else "no", Number(row["hours"]), Number(row["load_kwh"])),
            *(Number(row[key], places) for key in ("mean_price", "load_weighted_price")),
        )
        for name, row in periods.iterrows()
    ]
    header = ["Period", "Peak", "Hours a year", "Load (kWh)", f"Mean ({unit})", f"Weighted by load ({unit})"]
    tax_rate = result.instance.finance.income_tax_rate
    note = f"Prices are after tax. To compare one with a tariff, divide it by {1 - tax_rate:g}." * bool(tax_rate)
    return Table("Marginal price by tariff period", header, rows, note)


def bus_table(result: Result) -> Table:
    """The price of load on each electric bus. It has no rows unless the site has a named bus."""
    rows: list[Sequence[Cell]] = []
    if named_buses(result.instance) and marginal_prices(result) is not None:
        dispatch, hours = result.dispatch, site_of(result.instance, result.dispatch).calendar.weight_hours
        buses = [bus_named(AC), *(bus for bus in priced_buses(result) if bus.electric)]
        demands: list[Load | Deferrable] = [*result.instance.all(Load), *result.instance.all(Deferrable)]
        places = decimals_for(dispatch[[bus.price_column for bus in buses]].mean())
        for bus in sorted(buses, key=lambda bus: bus.rank):
            loads = [each for each in demands if each.bus == bus.name]
            load_kw = dispatch[[f"{each.name}.demand_kw" for each in loads]].to_numpy(float).sum(axis=1)
            prices = dispatch[bus.price_column].to_numpy(float)
            weighted = Number(float(prices @ load_kw / load_kw.sum()), places) if load_kw.any() else MISSING
            spread = (Number(float(of(prices)), places) for of in (np.mean, np.median, np.max))
            rows.append((capitalised(bus.title), Number(float(load_kw.sum()) * hours), weighted, *spread))
    header = ["Bus", "Load (kWh)", "Weighted by load", "Mean", "Median", "Highest"]
    note = (
        "While a line has room, the prices at its ends differ only by its losses. "
        "When it is full they part further, and the difference pays for the line."
    )
    return Table(f"Marginal price by bus ({price_unit(result)})", header, rows, note * bool(result.instance.all(Line)))


def store_table(result: Result) -> Table:
    rows: list[Sequence[Cell]] = [
        (name, price_unit(result, unit), *(rounded(float(of(values))) for of in (np.min, np.median, np.mean, np.max)))
        for name, (unit, values) in stored_values(result).items()
    ]
    note = (
        "What one more kWh in a battery or a heat store, or kg in a gas store or tank, would save later. "
        "It is low when the store is about to overflow, and high when it is about to run out."
    )
    if result.instance.all(Deferrable):
        note += " A deferrable load's store is its tank."
    return Table("The value of what is in store", ["Store", "Unit", "Lowest", "Median", "Mean", "Highest"], rows, note)


def earnings_table(result: Result) -> Table:
    frame, grid = result.earnings, result.instance.grid
    columns = ["earnings", "from_limits", "cost", "surplus"]
    places = decimals_for(frame[columns].to_numpy(float).ravel(), digits=4)
    rows: list[Sequence[Cell]] = [
        (str(name), *(Number(row[key], places) for key in columns), _reading(row, bool(grid and name == grid.key)))
        for name, row in frame.iterrows()
    ]
    header = ["Component", "Earns from energy", "Gains from limits", "Costs", "Surplus", "In words"]
    note = (
        "As if each sold its output and bought its intake at the marginal price, in today’s money. It gains from "
        "limits by helping to meet them, and loses by using them up. A size that is chosen freely grows until its "
        "surplus is zero, so zero marks a right size, not a poor investment. Existing plant bears no capital cost."
    )
    if other_prices(result):
        note += " Each bus has a price of its own, and reserve counts among the limits."
    if result.instance.all(Line):
        note += " A line earns the difference between the prices at its ends, which is its congestion rent."
    return Table(in_currency("What each component earns and costs in a year", result), header, rows, note)


def _reading(row: pd.Series, is_grid: bool) -> str:
    if abs(row["surplus"]) <= _EVEN * max(abs(row["earnings"]), abs(row["cost"])) + NEGLIGIBLE:
        return "Pays its way."
    if row["surplus"] > 0:
        cause = "a cap holds trade back" if is_grid else "a cap, whole units or scarce feedstock hold it back"
        return f"Earns more than it costs, as when {cause}."
    cause = "there is a standing charge" if is_grid else "its size is forced or in whole units"
    return f"Costs more than it earns, as when {cause}."
