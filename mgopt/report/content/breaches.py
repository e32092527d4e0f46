"""The constraints that a design breaks under a controller, in words for a reader who has not seen the workbook."""

from __future__ import annotations

import math

from mgopt.instance.settings import SURVIVAL
from mgopt.report.content.names import UNMET, component_name, name_for
from mgopt.report.formatting import Number, exact, listed, rounded, unit_label
from mgopt.results.result import Result

#: By the parameter that sets it: a constraint that must hold in every step.
_SHORT_OF = {
    "critical_fraction": "fails to serve all the critical load",
    "operating_reserve_fraction": "is short of operating reserve",
    "min_unit_loss_cover_fraction": "could not cover the loss of a generator unit",
    "demand_kw": "is short of heat",
    "demand_kg_per_hour": "is short of hydrogen",
}
#: By the parameter that sets it: a constraint on a share, with a place for the share that is reached.
_SHARES = {
    "min_reo_fraction": "reaches {} on the renewable energy obligation",
    "min_renewable_fraction": "has a renewable share of {}",
    "min_peak_reduction_fraction": "serves {} of its peak-period load without import",
    "max_penetration_fraction": "exports {} of the load outside peak periods",
    "max_peak_penetration_fraction": "exports {} of the load in peak periods",
    "max_dump_fraction": "wastes {} of its renewable energy",
    "max_import_fraction": "imports {} of its own net generation in the worst quarter",
    "min_mean_soc_fraction": "keeps {owner} at a mean state of charge of {}",
}


def controller_name(run: Result) -> str:
    """Such as "a load-following controller"."""
    last = run.strategy == "load-following" and run.instance.controller.batteries_last
    return f"a {run.strategy} controller{' that draws on batteries last' * last}"


def breaches(run: Result) -> str:
    """Each broken constraint with the figure reached, to follow "the design"."""
    rows = run.standing.loc[run.broken_limits, ["unit", "limit", "reached"]].itertuples(name=None)
    return listed([_breach(run, *row) for row in rows])


def percent(fraction: float, unlike: float = 1.0) -> Number:
    """To two significant digits, or as many more as tell it from `unlike`, so that a near miss is not read as a hit."""
    for digits in range(2, 9):
        shown = exact(fraction, percent=True, digits=max(digits, 3 * (fraction > 1)))
        if fraction == unlike or str(shown) != str(exact(unlike, percent=True)):
            break
    return shown


def unserved(fraction: float, load_kwh: float, allowed_fraction: float = 1.0) -> str:
    """A share too small to mean anything to a reader is given as energy."""
    if fraction < 1e-3:
        return f"leaves {rounded(fraction * load_kwh, 2)} kWh of load a year unserved"
    return f"leaves {percent(fraction, allowed_fraction)} of the load unserved"


def _breach(run: Result, address: str, unit: str, limit: float, reached: float) -> str:
    owner, _, parameter = address.rpartition(".")
    bound = "required" if parameter.startswith("min_") else "allowed"
    if unit == "hours short":
        failure = _SHORT_OF.get(parameter, f"breaks {name_for(address)}")
        return f"{failure} in {exact(reached, digits=4)} hour{'s' * (reached != 1)} a year"
    if address == SURVIVAL:
        lasts = f"for only {exact(reached)} hour{'s' * (reached != 1)}" if reached else "for no time at all"
        return f"survives the worst outage {lasts} ({exact(limit)} hour{'s' * (limit != 1)} {bound})"
    if unit != "fraction":
        label = unit_label(unit, run.instance.project.currency)
        return f"breaks {name_for(address)} with {rounded(reached)} {label} ({exact(limit)} {bound})"
    stated = f"({exact(limit, percent=True) if limit else 'none'} {bound})"
    if address == UNMET:
        # With several operating years the share may be a later year's, whose load is not the first year's.
        years = run.years.iloc[(run.years["unmet_fraction"] - reached).abs().argmin()]
        return f"{unserved(reached, years['load_kwh'], limit)} {stated}"
    if math.isnan(reached):  # a share of nothing, such as import in a quarter with no generation
        return f"breaks {name_for(address)}"
    words = _SHARES.get(parameter, "reaches {} on {name}")
    # No standard controller limits export, but any real one can be set to.
    remedy = " unless it is made to curtail" * ("penetration" in parameter)
    words = words.format(percent(max(reached, 0.0), limit), owner=component_name(owner), name=name_for(address))
    return f"{words} {stated}{remedy}"
