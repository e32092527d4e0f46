"""The report's first page, for a client who may read no other."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from mgopt.report.content import design, finance, indicators, notes, resized
from mgopt.report.content.baseline import caveats, changes_nothing
from mgopt.report.content.facts import Fact
from mgopt.report.content.grid_extension import fixed_capital
from mgopt.report.content.names import component_title, kind_name
from mgopt.report.content.risks import risks
from mgopt.report.content.running_costs import running_costs
from mgopt.report.content.status import bound
from mgopt.report.content.survival import promise
from mgopt.report.formatting import NEGLIGIBLE, listed, rounded, share, sum_of_money
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

#: With more plant than this, the table of what to build has a row for each kind.
_MOST_ROWS = 7


@dataclass(frozen=True)
class FirstPage:
    answer: str
    verdict: str
    caption: str
    build: Table
    running_costs: Table
    returns: list[Fact]
    finance: str
    risks: list[str]
    status: str
    resized: str


def first_page(result: Result) -> FirstPage:
    """An owner who sells energy is told the tariff first. The saving on the baseline is not that owner's income."""
    verdict, words, unlike = design.cost_against_baseline(result), finance.answer(result), caveats(result)
    if indicators.sells(result):
        # The lead ends where the paragraph turns from the required tariff to the stated one, or to the loan.
        verdict, *rest = re.split(r"(?<=\.) (?=At the stated |The loan |The grants |At that price )", words, maxsplit=1)
        words, unlike = "".join(rest), unlike * (result.instance.owner == "third-party")
    return FirstPage(
        answer=design.answer(result),
        verdict=" ".join([verdict, *promise(result)]),
        caption=_caption(result),
        build=resized.table(result) or _build(result),
        running_costs=running_costs(result),
        returns=returns(result),
        finance=words,
        risks=[*risks(result), *unlike, *notes.cautions(result)],
        status=_status(result),
        resized=resized.words(result),
    )


def returns(result: Result) -> list[Fact]:
    """The figures by which this owner judges the project: a seller's tariff and cover, or a user's savings."""
    npc, lcoe, _ = indicators.cost_facts(result)
    figures, own = result.finance, finance.facts(result)
    if figures and indicators.sells(result):
        if result.instance.finance.sale_price_per_kwh is not None:
            meaning = f"To the owner, at the stated {finance.price_name(figures)}"
            own.insert(1, Fact("Net present value", sum_of_money(figures.npv), npc.unit, meaning))
        return own or [npc, lcoe]
    savings = indicators.saving_facts(result)
    if not savings:
        return [npc, lcoe, *own]
    return [
        replace(savings[0], label="Net present value", meaning=_npv_meaning(result)),
        *savings[1:],
        *(own or [lcoe]),
    ]


def _npv_meaning(result: Result) -> str:
    return f"The saving over the project's life {finance.basis(result)}".strip()


def _caption(result: Result) -> str:
    words = f"Arrows show the energy that flows{design.in_year_one(result) or ' in a year'}."
    renewable, baseline = result.indicators.get("renewable_fraction"), result.baseline
    if renewable:
        words += f" Renewables serve {share(renewable)} of the load."
    emitted = result.indicators.get("co2_kg_per_year") or 0.0
    if baseline and not changes_nothing(baseline) and abs(baseline.co2_kg_per_year - emitted) > 1:
        verb = "falls" if emitted < baseline.co2_kg_per_year else "rises"
        words += f" CO₂ {verb} from {rounded(baseline.co2_kg_per_year / 1000)} to {rounded(emitted / 1000)} tonnes."
    return words


def _build(result: Result) -> Table:
    """New plant alone, above the capital cost."""
    instance, total = result.instance, result.indicators["capex"] or 0.0
    plant = result.plant[(result.plant["new"] > NEGLIGIBLE) | (result.plant["first_cost"].abs() > NEGLIGIBLE)]
    if len(plant) > _MOST_ROWS:
        plant = plant.groupby("sheet", sort=False).agg({"new": "sum", "first_cost": "sum", "unit": "first"})
        plant = plant.assign(sheet=plant.index).rename(index=kind_name)
    decimals = rounded(total).decimals

    def row(name: str, size: str, cost: float) -> list[Cell]:
        return [name, size, replace(rounded(cost), decimals=decimals)]

    rows = [
        row(component_title(str(name), each["sheet"]), f"{rounded(each['new'])} {each['unit']}", each["first_cost"])
        for name, each in plant.iterrows()
    ]
    others = fixed_capital(instance)
    rows += [row(name, "", cost) for name, cost in others.items() if cost]
    net_of = listed([words for kind, words in (("subsidy", "subsidy"), ("rebate", "rebates")) if kind in result.costs])
    terms = [f"are after {net_of}"] * bool(net_of) + ["include overheads"] * ("overhead" in result.costs)
    title = design.in_currency(f"What to build{' at the start' * (len(result.stages) > 1)}", result)
    rows += [row("Capital cost" + " after grants" * bool(instance.finance.grant), "", total)] * bool(rows)
    note = f"The costs of plant {listed(terms)}." if terms else ""
    shown = sum(round(float(cost), decimals) for cost in (*plant["first_cost"], *others.values()))
    note += " Each figure is rounded, so the last digits do not sum." * (
        round(shown, decimals) != round(total, decimals)
    )
    return Table(title, ["", "Size", "Cost"], rows, note.strip(), has_total=True)


def _status(result: Result) -> str:
    """How far the design is proven. The appendix says why a search ended with a gap."""
    if result.strategy:
        return design.status(result)
    if result.status == "optimal":
        return "Optimal: no better design exists for these inputs."
    stopped = " The search was interrupted." * result.interrupted
    return (
        f"Feasible, but not proven optimal: the design meets every limit, and another may be cheaper by "
        f"{bound(result.gap)}.{stopped}"
    )
