"""Operation under a rule: what was run, the limits that it met, the cost of lacking foresight, and the runners-up."""

from __future__ import annotations

import math
from typing import Any

from mgopt.instance.components import Battery, FuelCell, Generator, Hydro
from mgopt.report.content import resized
from mgopt.report.content.names import name_for, title_for
from mgopt.report.formatting import Number, exact, listed, money, rounded, share, unit_label
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result
from mgopt.results.searched import Search
from mgopt.simulation.predictive import backup_fraction


def status(result: Result) -> str:
    """Says what a simulated result shows, and what it does not."""
    words = (
        f"Simulated under {result.strategy}, with {'forecasts but ' * (result.strategy == 'predictive')}no foresight."
    )
    if search := result.search:
        tried = f"the best of {len(search.designs):,} tried"
        hows = {"grid": "on a stepped grid", "local": "near the optimum's sizes"}
        how = hows.get(search.method, f"by a particle swarm (seed {search.seed})")
        early = "" if search.finished else f" before the {'interrupt' if result.interrupted else 'time limit'}"
        words += f" The design is {tried} {how}{early}. It is not proven best: one that was not tried may be cheaper."
        words += " Few are tried under this controller, as each takes seconds to run." * (
            result.strategy == "predictive"
        )
    if result.broken_limits:
        return f"{words} It breaks {_broken(result)}."
    return f"{words} It meets every limit."


def _broken(result: Result) -> str:
    """Each limit that is broken, with the figure reached."""
    items = []
    for address, (_, limit, reached, unit, met) in zip(result.standing.index, standing_table(result).rows, strict=True):
        if met == "no":
            figures = f"{reached} {unit}" if unit == "hours short" else f"{reached} against {limit} {unit}"
            items.append(f"{name_for(address)} ({figures.strip()})")
    return listed(items)


def description(result: Result) -> str:
    """The rule in a sentence or two, with its settings."""
    instance, settings = result.instance, result.instance.controller
    if result.strategy == "predictive":
        load, weather = (
            exact(error, percent=True)
            for error in (settings.load_forecast_error_fraction, settings.renewable_forecast_error_fraction)
        )
        held_share = backup_fraction(instance)
        backup = f" The batteries keep {exact(held_share, percent=True)} of their size for outages." * bool(held_share)
        return (
            f"Every {exact(settings.replan_hours)} h the controller plans the next {exact(settings.forecast_hours)} h "
            "at least cost, and carries the plan out against what happens. Its forecasts are synthetic: a day ahead, "
            f"their errors have a standard deviation of {load} for load and {weather} for renewables.{backup}"
        )
    set_point, held = (exact(x, percent=True) for x in (settings.set_point_soc_fraction, settings.held_soc_fraction))
    present = {"the grid": instance.grid, "fuel cells": instance.all(FuelCell), "generators": instance.all(Generator)}
    sources = listed([name for name, parts in present.items() if parts])
    if not instance.all(Battery):
        free = "Renewables" if instance.all(Hydro) else "Sun and wind"
        return f"{free} serve the load first{f', and {sources} the rest' if sources else ''}."
    first = f"A shortage is met by the batteries{f', then by {sources}' if sources else ''}."
    if sources and settings.batteries_last and result.strategy == "load-following":
        first = f"A shortage is met by {sources}, then by the batteries."
    return {
        "load-following": f"{first} Only a surplus charges the batteries.",
        "cycle-charging": f"{first} A source in use also charges them, and stays on until they reach {set_point}.",
        "combined-dispatch": f"{first} At a light load a running generator also charges them, and that charge is "
        "kept for light loads.",
        "peak-reserve": f"{first} Outside the peak periods the batteries keep {held} of their size for the peak.",
    }[result.strategy]


def standing_table(result: Result) -> Table:
    currency, rows = result.instance.project.currency, []
    for address, row in result.standing.iterrows():
        if row["unit"] == "fraction":
            figures = exact(row["limit"], percent=True), _share(row["reached"]), ""
        else:
            figures = exact(row["limit"]), rounded(row["reached"]), unit_label(row["unit"], currency)
        rows.append((title_for(str(address)), *figures, "yes" if row["met"] else "no"))
    note = "A rule does not look at the limits: they are checked afterwards. A limit by period shows its worst."
    note += " So does one that differs between the operating years." * (len(result.years) > 1)
    return Table("Limits under the rule", ["Limit", "Set at", "Reached", "Unit", "Met"], rows, note)


def _share(value: float) -> Number:
    """A sliver of unmet load breaks a limit of none, so it must not read as none."""
    return exact(value, percent=True, digits=2) if 1e-9 < value < 1e-3 else share(value)


def foresight_words(result: Result) -> list[str]:
    sentences, currency = [], result.instance.project.currency
    for strategy, replay in result.replays.items():
        extra = replay.npc - result.npc
        part = f" ({share(abs(extra / result.npc))})" if result.npc else ""
        words = (
            f"Under {strategy} this design costs {money(abs(extra), currency)}{part} {'less' if extra < 0 else 'more'}"
        )
        if replay.broken_limits:
            words += f", but breaks {_broken(replay)}, so the two costs are not on like terms"
        sentences.append(" ".join([f"{words}.", *(note for note in replay.notes if note not in result.notes)]))
    return sentences


def foresight_table(result: Result) -> Table:
    def row(name: str, one: Result) -> list[Cell]:
        shares = (one.indicators[key] or 0.0 for key in ("unmet_fraction", "renewable_fraction"))
        extra = Number(one.npc - result.npc, rounded(result.npc).decimals, hide_zero=one is result)
        return [name, rounded(one.npc), extra, *map(_share, shares), "no" if one.broken_limits else "yes"]

    runs = {"with foresight": result, **result.replays} if result.replays else {}
    header = ["Operation", "Net present cost", "Extra cost", "Unmet load", "Renewable share", "Meets the limits"]
    note = "The same sizes in each row. mgopt resize finds the sizes that suit a rule."
    return Table("The cost of lacking foresight", header, [row(*run) for run in runs.items()], note)


def search_tables(result: Result) -> list[Table]:
    return [_runners_up(result.search), _ranges(result.search)] if result.search else []


def _runners_up(search: Search) -> Table:
    frame, count = search.runners_up, len(search.ranges)
    decimals = rounded(frame["npc"].iloc[0]).decimals
    rows: list[list[Cell]] = [
        [
            "best" if place == 1 else str(place),
            *(exact(size, digits=5 if search.optimum else 7) for size in row.iloc[:count]),
            Number(row["npc"], decimals),
            Number(row["npc_change"], decimals, hide_zero=place == 1),
            rounded(row["first_cost"]),
            _share(row["unmet_fraction"]),
        ]
        for place, (_, row) in enumerate(frame.iterrows(), 1)
    ]
    sizes = [f"{name} ({unit})" for name, unit in search.ranges["unit"].items()]
    note = (
        f"{search.designs['meets_limits'].sum():,} of the {len(search.designs):,} designs tried meet the limits"
        f"{', leaving aside outage survival. Those shown meet that too' * search.defers_survival}. "
        "Near copies of a better one are left out."
    )
    return Table(
        "Runners-up", ["Design", *sizes, "Net present cost", "Extra cost", "Capital cost", "Unmet load"], rows, note
    )


def _ranges(search: Search) -> Table:
    rows = [
        (
            str(name),
            *(exact(row[key]) for key in ("lowest", "highest")),
            "listed" if math.isnan(row["step"]) else exact(row["step"]),
            row["unit"],
            "derived" if row["derived"] else "as entered",
        )
        for name, row in search.ranges.iterrows()
    ]
    note = "A derived range is at least twice the size that is best with foresight, and wider if the rule needs it."
    header = ["Component", "From", "To", "Step", "Unit", "Range"]
    return Table("Sizes searched", header, rows, note if search.ranges["derived"].any() else "")


def entries(result: Result) -> dict[str, Any]:
    """The keys of results.json that only rules bring."""
    found = resized.entries(result)
    if result.strategy:
        found |= {"strategy": result.strategy, "limits": result.standing.to_dict("index")}
    if result.replays:
        found["replays"] = {
            strategy: result.foresight.to_dict("index")[strategy]
            | {"lcoe": replay.lcoe, "limits": replay.standing.to_dict("index")}
            | {"notes": [note for note in replay.notes if note not in result.notes]}
            for strategy, replay in result.replays.items()
        }
    if search := result.search:
        found["search"] = {
            "method": search.method,
            "seed": search.seed,
            "finished": search.finished,
            "designs_tried": len(search.designs),
            "designs_meeting_limits": search.designs["meets_limits"].sum(),
            "ranges": search.ranges.to_dict("index"),
            "runners_up": search.runners_up.reset_index().to_dict("records"),
        }
    return found
