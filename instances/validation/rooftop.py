"""Prints mgopt's figures beside those of the rooftop thesis: python instances/validation/rooftop.py

Every day of these workbooks is alike, so one day is solved, and gives the year's answer.
"""

from __future__ import annotations

import copy
from pathlib import Path

import numpy as np

import mgopt
from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.simulation.search import SearchOptions, search_site
from mgopt.solver.control import Control

INSTANCES = Path(__file__).parents[1]
SYSTEMS = ("two_way", "storage", "one_way")
MIXES = ("hybrid", "pv", "wind")
RS_PER_LAKH = 100_000
SIZE_PARAMETERS = {"pv": "size_kw", "wind": "size_kw", "battery": "size_kwh", "inverter": "size_kw"}

#: Table 7.1, for the larger load: the winning mix, and its sizes in the order of SIZE_PARAMETERS.
PUBLISHED = {
    "windy": ("hybrid", {"two_way": (3.4, 6, 0, 9), "storage": (3.4, 6, 1, 9), "one_way": (2.3, 3, 15, 5)}),
    "calm": ("pv", {"two_way": (7.9, 0, 0, 8), "storage": (7.5, 0, 8, 8), "one_way": (6.8, 0, 16, 7)}),
}

#: Table 4.1: the years over which the thesis pays off each purchase in turn.
SPANS_YEARS = {"pv": [25], "wind": [15, 10], "battery": [5] * 5, "inverter": [12.5] * 2}


def case(site: mgopt.Instance, system: str, mix: str) -> mgopt.Instance:
    return site if (system, mix) == ("storage", "hybrid") else mgopt.load(site, variants=[f"{system}_{mix}"])


def optimum(site: mgopt.Instance) -> mgopt.Result:
    return solve_site(resolve(site, days=1), Control())


def best_under_rule(result: mgopt.Result) -> mgopt.Result:
    """Searches the site of `result` in the thesis's steps."""
    steps = {name: 0.05 if name == "pv" else 1 for name in result.sizes}
    return search_site(
        resolve(result.instance, days=1), "peak-reserve", SearchOptions("swarm", steps, 10_000, 0), Control()
    )


def instalments(rate: float, years: float) -> float:
    """The sum of the equal yearly payments that repay 1 (equations 3.16 and 3.17)."""
    return years * rate / (1 - (1 + rate) ** -years)


def thesis_costs_rs(result: mgopt.Result) -> dict[str, float]:
    """By component, as equations 3.16 to 3.22 and 4.15 count them. The thesis gives no salvage values."""
    project, costs = result.instance.project, result.costs
    rate, years = project.discount_rate, project.lifetime_years
    drift = (1 + project.inflation_rate) / (1 + rate)
    totals = {"grid": costs.loc["grid"].sum() * result.annualized_cost / result.npc * years}
    for name in result.sizes:
        own, spans = costs.loc[name], SPANS_YEARS[name]
        starts = np.cumsum([0, *spans[:-1]])
        purchases = sum(drift**start * instalments(rate, span) for start, span in zip(starts, spans, strict=True))
        upkeep = (own["om"] + own["insurance"]) * instalments(rate, 1)
        totals[name] = own["capital"] * purchases + own["subsidy"] * instalments(rate, years) + upkeep
    return totals


def thesis_weights(result: mgopt.Result) -> dict[str, float]:
    """Priority weights that make the optimiser count costs as the thesis does, for sizes near those of `result`."""
    totals = thesis_costs_rs(result)
    return {f"{name}.priority_weight": total / result.costs.loc[name].sum() for name, total in totals.items()}


def with_tariff(site: mgopt.Instance, factor: float) -> mgopt.Instance:
    rows = site.source.tables["tariff"]
    prices = {f"tariff.{row['period']}.import_price": row["import_price"] * factor for row in rows}
    return mgopt.load(site, overrides=prices)


def with_capital(site: mgopt.Instance, factor: float) -> mgopt.Instance:
    tables = copy.deepcopy(dict(site.source.tables))
    tables["pv"]["pv"]["capex_per_kw"] *= factor
    tables["battery"]["battery"]["capex_per_kwh"] *= factor
    tables["curves"] = {name: [[kw, rs * factor] for kw, rs in curve] for name, curve in tables["curves"].items()}
    return mgopt.load(tables)


def with_sizes(site: mgopt.Instance, sizes: tuple[float, ...]) -> mgopt.Instance:
    pairs = zip(SIZE_PARAMETERS.items(), sizes, strict=True)
    return mgopt.load(site, overrides={f"{name}.{parameter}": size for (name, parameter), size in pairs if size})


def with_varied_wind(site: mgopt.Instance) -> mgopt.Instance:
    mean_m_per_s = float(np.mean(site.source.tables["series"]["wind_speed"]))
    return mgopt.load(site, overrides={"project.wind_speed_m_per_s": mean_m_per_s})


def show(label: str, result: mgopt.Result) -> None:
    sizes = " / ".join(f"{result.sizes.get(name, 0):5.2f}" for name in SIZE_PARAMETERS)
    thesis_rs = sum(thesis_costs_rs(result).values())
    lifetime_kwh = result.energy_kwh["load"] * result.instance.project.lifetime_years
    broken = f"  breaks {', '.join(result.broken_limits)}" if result.broken_limits else ""
    print(
        f"  {label:24}{sizes}  NPC {result.npc / RS_PER_LAKH:6.2f}  LCOE {result.lcoe:5.2f}"
        f"  thesis's sum {thesis_rs / RS_PER_LAKH:6.2f} ({thesis_rs / lifetime_kwh:5.2f}/kWh)"
        f"  peak reduction {result.indicators['peak_reduction_fraction']:4.0%}{broken}"
    )


def show_grid_only(result: mgopt.Result) -> None:
    baseline, years = result.baseline, result.instance.project.lifetime_years
    thesis_rs = baseline.lcoe * result.energy_kwh["load"] * years
    print(
        f"grid only: NPC {baseline.npc / RS_PER_LAKH:.2f}  LCOE {baseline.lcoe:.2f}"
        f"  thesis's sum {thesis_rs / RS_PER_LAKH:.2f}"
    )


def report(kind: str) -> None:
    site = mgopt.load(INSTANCES / f"rooftop-{kind}.xlsx")
    winner, published_sizes = PUBLISHED[kind]
    optima = {(system, mix): optimum(case(site, system, mix)) for system in SYSTEMS for mix in MIXES}

    show_grid_only(optima["two_way", "pv"])
    print(f"{kind}: by optimiser")
    for names, result in optima.items():
        show(" ".join(names), result)

    print(f"{kind}: by optimiser, with costs weighted as in the thesis")
    for system in SYSTEMS:
        result = optima[system, winner]
        show(system, optimum(mgopt.load(result.instance, overrides=thesis_weights(result))))

    print(f"{kind}: searched under the peak-reserve rule")
    for (system, mix), result in optima.items():
        if system == "storage" or mix == winner:
            try:
                show(f"{system} {mix}", best_under_rule(result))
            except mgopt.InfeasibleError:
                print(f"  {f'{system} {mix}':24}no design tried meets the limits")

    print(f"{kind}: the published sizes, under the peak-reserve rule")
    for system, sizes in published_sizes.items():
        fixed = with_sizes(case(site, system, winner), sizes)
        show(system, mgopt.simulate(fixed, "peak-reserve"))
        if winner == "hybrid":
            show(f"{system}, varied wind", mgopt.simulate(with_varied_wind(fixed), "peak-reserve"))

    print(f"{kind}: by optimiser, with prices changed")
    for system in SYSTEMS:
        for name, change in {"tariff": with_tariff, "capital": with_capital}.items():
            for factor in (0.9, 1.1):
                show(f"{system}, {name} {factor - 1:+.0%}", optimum(case(change(site, factor), system, winner)))


if __name__ == "__main__":
    print("Sizes are PV kW / wind kW / battery kWh / inverter kW. Totals are in lakh Rs (100,000), LCOE in Rs/kWh.")
    for kind in PUBLISHED:
        report(kind)
