"""What the marginal prices say of each component and of each tariff period."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

from mgopt.economics.discounting import annuity_factor
from mgopt.instance.buses import AC, DC, bus_named
from mgopt.instance.components import BatteryPower, Load, Sized
from mgopt.optimise.optimum import Optimum


def earnings_table(
    optimum: Optimum, duals: np.ndarray | None, dispatch: pd.DataFrame, costs: pd.DataFrame
) -> pd.DataFrame:
    """Each component sells its output and buys its intake at the price on its bus, less the distribution losses.

    `from_limits` is what it is worth beyond that, by helping or hindering the limits. Empty with several
    operating years, since one year's earnings cannot be set against the cost of all.
    """
    instance, earned = optimum.site.instance, _sales(optimum, dispatch)
    built = [
        plant.name for plant in instance.all(Sized) if optimum.values[optimum.formulation.sizes[plant.name]] > 1e-7
    ]
    priced = np.isfinite(dispatch["marginal_price"]).all() and len(optimum.formulation.years) == 1
    names = [*built, *([instance.grid.key] if instance.grid else [])] if priced else []
    annuity, traded = annuity_factor(instance.project), _trade_with_stores(optimum, dispatch)
    worth = {} if duals is None else _worth_to_the_site(optimum, duals)
    for rating in instance.all(BatteryPower):
        rent = 0.0 if duals is None else _rent(optimum, duals, rating) / annuity
        traded[rating.name] += rent
        traded[rating.battery] -= rent
    rows = [(earned[name] + traded[name], worth.get(name, 0.0) / annuity - earned[name]) for name in names]
    table = pd.DataFrame(rows, index=pd.Index(names, name="name"), columns=["earnings", "from_limits"], dtype=float)
    table["cost"] = costs.sum(axis=1).reindex(names, fill_value=0.0) / annuity
    if "carbon" in costs:
        shares = pd.Series(_co2_shares(optimum), dtype=float).reindex(names, fill_value=0.0)
        table["cost"] += shares * costs["carbon"].sum() / annuity
    table["surplus"] = table["earnings"] + table["from_limits"] - table["cost"]
    return table.mask(table.abs() < 1e-5 * table.abs().to_numpy().max(initial=0.0), 0.0)


def period_price_table(optimum: Optimum, dispatch: pd.DataFrame) -> pd.DataFrame:
    """The mean is that of the AC bus. In the weighted price, load on a named bus counts at that bus's own price."""
    site, prices, rows = optimum.site, dispatch["marginal_price"].to_numpy(), {}
    premium = np.zeros(len(prices))
    for load in (each for each in site.instance.all(Load) if each.bus not in (AC, DC)):
        premium += (dispatch[bus_named(load.bus).price_column].to_numpy() - prices) * site.profile(load, "demand_kw")
    for period in site.periods:
        load_kw, price, hours = site.load_kw[period.steps], prices[period.steps], site.calendar.weight_hours
        weighted = float((price @ load_kw + premium[period.steps].sum()) / load_kw.sum()) if load_kw.any() else np.nan
        name = period.name if site.instance.tariff else "all hours"
        rows[name] = (period.peak, len(period.steps) * hours, load_kw.sum() * hours, price.mean(), weighted)
    columns = ["peak", "hours", "load_kwh", "mean_price", "load_weighted_price"]
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="period"), columns=columns)


def _sales(optimum: Optimum, dispatch: pd.DataFrame) -> dict[str, float]:
    """Returns what each component earns in a year by giving to the buses and taking from them, at their prices."""
    site, year = optimum.site, optimum.formulation.years[0]
    sent_out = 1 + site.instance.project.distribution_loss_fraction
    prices = {bus.name: dispatch[bus.price_column].to_numpy() / (sent_out if bus.electric else 1) for bus in year.buses}
    earned: dict[str, float] = defaultdict(float)
    for component, bus, flow in year.bus_flows:
        earned[component] += site.calendar.weight_hours * float((prices[bus] * flow.evaluate(optimum.values)).sum())
    return earned


def _co2_shares(optimum: Optimum) -> dict[str, float]:
    """Returns each component's share of the CO2, by which the project's carbon cost is divided among them."""
    formulation = optimum.formulation
    by_column = formulation.co2_kg.coefficients(len(optimum.values)) * optimum.values
    shares: dict[str, float] = defaultdict(float)
    for variable in formulation.variables:
        shares[variable.path[-1]] += float(by_column[variable.columns].sum() / by_column.sum())
    return shares


def _rent(optimum: Optimum, duals: np.ndarray, rating: BatteryPower) -> float:
    """Returns the present value that a battery pays for its power rating, from the duals of the rating's rows."""
    formulation, column = optimum.formulation, optimum.formulation.sizes[rating.name]
    rows = np.concatenate([each.rows for each in formulation.constraints if each.path == ("year", rating.name)])
    return float((duals[rows] @ optimum.priced.matrix[rows])[column] * optimum.values[column])


def _trade_with_stores(optimum: Optimum, dispatch: pd.DataFrame) -> dict[str, float]:
    """Charges a component that draws on another's store, as an engine does on a digester's, the stored value."""
    formulation, calendar = optimum.formulation, optimum.site.calendar
    earned: dict[str, float] = defaultdict(float)
    for column, rows in formulation.years[0].stores.items():
        owner = column.rpartition(".")[0]
        worth = dispatch[column].to_numpy() @ optimum.priced.matrix[rows] * calendar.weight_hours / calendar.step_hours
        for variable in formulation.variables:
            if variable.path[1:] and variable.path[1] != owner:
                paid = float(worth[variable.columns] @ optimum.values[variable.columns])
                earned[owner] += paid
                earned[variable.path[1]] -= paid
    return earned


def _worth_to_the_site(optimum: Optimum, duals: np.ndarray) -> dict[str, float]:
    """Returns the present value of each component's terms in the site's own rows: the balances and the limits."""
    shared = duals.copy()
    for constraint in optimum.formulation.constraints:
        if constraint.path[1:]:
            shared[constraint.rows] = 0.0
    by_column = (shared @ optimum.priced.matrix) * optimum.values
    worth: dict[str, float] = defaultdict(float)
    for variable in optimum.formulation.variables:
        worth[variable.path[-1]] += float(by_column[variable.columns].sum())
    return worth
