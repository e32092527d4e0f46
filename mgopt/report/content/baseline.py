"""What a reader must know about the baseline to take the savings rightly."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mgopt.economics.capital import fixed_payments
from mgopt.economics.financing import owner_cost
from mgopt.instance.components import Electrolyser, Generator, HeatPump, Hydro, HydrogenLoad
from mgopt.report.formatting import NEGLIGIBLE, exact, money, rounded, share
from mgopt.results.baseline_figures import Baseline
from mgopt.results.result import Result
from mgopt.solver.control import ON_OFF_GAP, PROVEN_GAP

#: Loads that differ by less than this share are called the same.
_SAME_LOAD = 5e-4


def changes_nothing(baseline: Baseline) -> bool:
    return abs(baseline.savings) <= NEGLIGIBLE * max(1, abs(baseline.npc))


def in_words(baseline: Baseline) -> str:
    """Such as "grid only". A variant goes by its own name."""
    return baseline.label.removeprefix("variant ").replace("_", " ")


def caveats(result: Result) -> list[str]:
    """The sentences that belong beside the headline saving, or that say why there is none."""
    baseline, variant = result.baseline, result.instance.project.baseline_variant
    if baseline is not None:
        return list(_differences(result, baseline))
    if variant and not result.interrupted:
        return [f"No savings are given, because no solution was found for the baseline (variant {variant})."]
    instance = result.instance
    has_plant = any(isinstance(part, Electrolyser | HeatPump | Hydro) for part in instance.components)
    if has_plant and not result.interrupted:
        if instance.grid is None and not instance.all(Generator):
            return ["No savings are given: with no grid or generator, there is no baseline that could serve the load."]
        return ["No savings are given, because no solution was found for the baseline."]
    return []


def _differences(result: Result, baseline: Baseline) -> Iterator[str]:
    project = result.instance.project
    fixed = [paid for paid in fixed_payments(result.instance)[project.key] if paid.kind != "grant"]
    fixed_costs = owner_cost(result.instance, None, fixed)
    if fixed_costs and not baseline.variant:
        yield (
            f"The baseline pays none of the project's fixed costs, which are {money(fixed_costs, project.currency)} "
            "of this design's cost."
        )
    if (grant := result.instance.finance.grant) and not baseline.variant:
        yield f"The baseline gets none of the {money(grant, project.currency)} of connection grants."
    if abs(extra := baseline.extra_served_fraction) >= _SAME_LOAD:
        yield f"This design serves {share(abs(extra))} {'more' if extra > 0 else 'less'} load than the baseline."
    heat_kwh = result.energy_kwh.get("heat_load", 0.0)
    if not math.isclose(heat_kwh, baseline.heat_load_kwh, rel_tol=_SAME_LOAD):
        yield f"It gives {rounded(heat_kwh)} kWh of heat a year, and the baseline {rounded(baseline.heat_load_kwh)}."
    if result.instance.all(HydrogenLoad) and not baseline.variant:
        yield "The baseline also makes its hydrogen on site, so the saving is not one against buying hydrogen."
    if result.strategy and any(size > NEGLIGIBLE for size in baseline.sizes.values()):
        yield f"The baseline is sized and dispatched at least cost, and not under the {result.strategy} rule."
    if baseline.gap is None or baseline.gap > ON_OFF_GAP:
        yield uncertainty(result, baseline)


def uncertainty(result: Result, baseline: Baseline) -> str:
    """How much an unproven baseline may flatter the design. Empty where the baseline is proven optimal."""
    if baseline.gap is None:
        return "The baseline is not proven optimal, so the saving may be smaller."
    if baseline.gap <= PROVEN_GAP:
        return ""
    amount = money(baseline.gap * abs(baseline.npc), result.instance.project.currency)
    gap = exact(baseline.gap, percent=True, digits=2)
    return f"The baseline is solved to a gap of {gap}, so the saving may be smaller by up to {amount}."
