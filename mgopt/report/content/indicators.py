"""The figures that sum a design up."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from mgopt.instance.components import Fuel, Sized
from mgopt.instance.finance import SELLERS
from mgopt.instance.instance import Instance
from mgopt.instance.parameters import Varying
from mgopt.report.content import finance
from mgopt.report.content.baseline import changes_nothing, uncertainty
from mgopt.report.content.costs import kind_label
from mgopt.report.content.design import in_year_one
from mgopt.report.content.energy import other_loads, yearly_kwh
from mgopt.report.content.facts import Fact
from mgopt.report.content.fuels import fuel_of, unit_of
from mgopt.report.content.names import component_name, name_for
from mgopt.report.formatting import (
    NEGLIGIBLE,
    Number,
    decimals_for,
    label_for,
    listed,
    money,
    rounded,
    share,
    sum_of_money,
    unit_label,
)
from mgopt.report.table import Cell, Table
from mgopt.results.baseline_figures import Baseline
from mgopt.results.baseline_site import KEPT_LIMITS
from mgopt.results.result import Result

#: Label, unit and meaning, by key of `Result.indicators`.
INDICATORS = {
    "renewable_fraction": ("Renewable share", "", "Load served by neither fossil fuel nor the grid"),
    "reo_fraction": ("Renewable energy to load", "", "Renewable energy net of dump, over the load"),
    "unmet_fraction": ("Unmet load", "", "The loss of power supply probability (LPSP)"),
    "dump_fraction": ("Dumped energy", "", "Renewable energy curtailed or lost in storage"),
    "peak_reduction_fraction": ("Peak reduction", "", "Load in peak periods that is not imported"),
    "peak_reduction_from_outages_fraction": (
        "Peak reduction from power cuts",
        "",
        "Load in peak periods that is not imported because the grid is out",
    ),
    "co2_kg_per_year": ("CO₂ emitted", "kg/year", "From fuel and imported energy"),
    "area_m2": ("Area", "m²", "Taken by all plant"),
    "peak_load_kw": ("Peak load", "kW", "The highest demand of the year"),
    "peak_import_kw": ("Peak import", "kW", "The most drawn from the grid"),
}
#: Label and meaning, by key of `Result.energy_kwh`. Each is shown only where there is some.
ENERGIES = {
    "shed_in_outages": ("Shed in outages", "Load that is not critical, dropped while the grid is out"),
    "converter_loss": ("Losses between buses", "Lost in converters and lines"),
    "heat_load": ("Heat load", "Served in full, and not counted in the load served"),
    "heat_recovered": ("Heat recovered", "From generators, and used"),
    "heat_from_boilers": ("Heat from boilers", "Made by burning fuel"),
    "heat_vented": ("Heat vented", "Could be recovered, but was not needed"),
}
#: By key of `Result.emissions_kg_per_year`, but for CO2, which is an indicator.
GASES = {
    "nox": "Nitrogen oxides",
    "so2": "Sulphur dioxide",
    "particulates": "Particulates",
    "co": "Carbon monoxide",
    "hydrocarbons": "Unburnt hydrocarbons",
}
CARBON_COST = "Carbon cost"
#: It is shown within the peak reduction's own row.
_FROM_OUTAGES = "peak_reduction_from_outages_fraction"


def headline_facts(result: Result) -> list[Fact]:
    """An owner who sells energy has no bill to save, so payback and IRR against the baseline are not that owner's."""
    savings = saving_facts(result)
    return cost_facts(result) + (savings[:1] if sells(result) else savings) + finance.facts(result)


def sells(result: Result) -> bool:
    return result.finance is not None and result.finance.owner in SELLERS


def cost_facts(result: Result) -> list[Fact]:
    project = result.instance.project
    currency = project.currency
    yearly = f"{money(result.annualized_cost, currency)} a year"
    levelised = "No load is served" if result.lcoe is None else "Levelised over the load served (LCOE)"
    if result.lcoe is not None and (others := other_loads(result)):
        whose = listed(others)
        levelised = f"All costs, including {whose}, over the electric load served (LCOE)"
    if project.inflation_rate and result.lcoe is not None:
        levelised += ", in today's money"
    yearly += ", rising with inflation" if project.inflation_rate else ""
    basis = finance.basis(result)
    levelised += f", {basis}" * bool(basis)
    if result.instance.owner == "operator" and result.instance.finance.income_tax_rate:
        levelised += ". The tariff is higher, as sales are taxed"
    paid = "After subsidy, with overheads"
    if "grant" in result.costs or "rebate" in result.costs:
        paid = "After subsidy and grants, with overheads"
    paid += ", before the loan" * ("loan" in result.costs)
    return [
        Fact("Net present cost", sum_of_money(result.npc), currency, f"NPC {basis}".strip() + f"; equal to {yearly}"),
        Fact("Cost of energy", rounded(result.lcoe), unit_label("money/kWh", currency), levelised),
        Fact("Capital cost", sum_of_money(result.indicators["capex"]), currency, paid),
    ]


def saving_facts(result: Result) -> list[Fact]:
    """The return on the design against the baseline; empty where there is none, or it costs the same."""
    baseline = result.baseline
    if baseline is None or changes_nothing(baseline):
        return []
    currency = result.instance.project.currency
    value = f"{'Lower present cost' if sells(result) else 'Net present value'} {finance.basis(result)}".strip()
    unlevered = ", without the loan" * ("loan" in result.costs)
    return [
        Fact("Savings", sum_of_money(baseline.savings), currency, f"{value} against {baseline.label}"),
        Fact("Payback", Number(baseline.payback_years, 1), "years", _payback_meaning(result, baseline) + unlevered),
        Fact("Rate of return", share(baseline.irr), "", _return_meaning(result, baseline) + unlevered),
        *_first_payback(result, baseline),
    ]


def _spent_without_loan(cash_flow: pd.DataFrame) -> float:
    return float((cash_flow["total"] - cash_flow.get("loan", 0.0)).sum())


def _savings_without_loan(result: Result, baseline: Baseline) -> float:
    return baseline.savings - finance.adjustments(result).get("loan", 0.0)


def _payback_meaning(result: Result, baseline: Baseline) -> str:
    lasting, first = baseline.discounted_payback_years, baseline.first_discounted_payback_years
    if baseline.payback_years is None:
        if baseline.first_payback_years is not None:
            return "No lasting payback within the project's life"
        if _spent_without_loan(baseline.cash_flow) >= _spent_without_loan(result.cash_flow):
            return "Nothing to repay: it is never behind the baseline"
        return "No payback within the project's life"
    if lasting is None:
        words = (
            "Never behind once discounted"
            if _savings_without_loan(result, baseline) > 0
            else "No lasting payback once discounted"
        )
    else:
        words = f"{lasting:.1f} years once discounted"
    if first is not None and (lasting is None or f"{first:.1f}" != f"{lasting:.1f}"):
        words += f" (first reached at {first:.1f})"
    if baseline.payback_years >= result.instance.project.lifetime_years and "salvage" in result.cash_flow:
        words += "; it counts the salvage value"
    return words


def _first_payback(result: Result, baseline: Baseline) -> Iterator[Fact]:
    """Only where later costs take the cumulative savings below zero again."""
    if baseline.payback_undone_years is not None:
        year = math.ceil(baseline.payback_undone_years - 1e-9)
        replaced = "replacement" in result.cash_flow and result.cash_flow["replacement"][year] > 0
        meaning = f"Undone by {'a replacement' if replaced else 'later costs'} in year {year}"
        yield Fact("First payback", Number(baseline.first_payback_years, 1), "years", meaning)


def _return_meaning(result: Result, baseline: Baseline) -> str:
    project = result.instance.project
    if baseline.irr is None:
        return "These cash flows have no IRR"
    if (baseline.irr > project.discount_rate) != (_savings_without_loan(result, baseline) > 0):
        return "The highest of several IRRs, so go by the savings instead"
    words = "Nominal IRR" if project.inflation_rate else "IRR"
    extra_capex = (result.indicators["capex"] or 0.0) - baseline.capex
    if baseline.capex and extra_capex > 0:
        return f"{words} on {money(extra_capex, project.currency)} more capital than the baseline needs"
    return f"{words} against {baseline.label}"


def operating_facts(result: Result) -> list[Fact]:
    facts = [Fact("Load served", rounded(result.energy_kwh["served"]), "kWh/year", "Energy delivered to the loads")]
    made = _made_from_power(result)
    for key, value in result.indicators.items():
        if value is None or key in ("capex", _FROM_OUTAGES):
            continue
        label, unit, meaning = INDICATORS.get(key, (label_for(key), "", ""))
        if key == "co2_kg_per_year" and not value and not _counts_co2(result.instance):
            value, meaning = None, "Not counted: no emission factors were given"
        if key == "area_m2" and len(result.stages) > 1:
            meaning += ", once every stage is built"
        if key == "peak_reduction_fraction" and value and (cuts := result.indicators.get(_FROM_OUTAGES)):
            meaning += f": {share(cuts)} because of power cuts, and {share(value - cuts)} while the grid is on"
        if key == "reo_fraction" and any(result.energy_kwh.get(name) for name in ("export", "distribution_loss")):
            meaning += "; it counts energy that is exported or lost in the lines"
        if key == "unmet_fraction" and result.energy_kwh.get("shed_in_outages"):
            meaning += ", apart from load shed in outages"
        if key == "dump_fraction" and (result.energy_kwh.get("converter_loss") or _spilled_kwh(result)):
            meaning = "Curtailed, spilled, or lost in storage, converters and lines, over renewable energy available"
        if key == "dump_fraction" and yearly_kwh(result, "Hydro", "supply"):
            meaning += "; water that passes the turbine by is not counted"
        if key in ("renewable_fraction", "reo_fraction") and made:
            meaning += f"; it counts the power for {made}"
        if key == "peak_reduction_fraction" and made:
            meaning += f"; import for {made} lowers it"
        facts.append(Fact(label, share(value) if key.endswith("_fraction") else rounded(value), unit, meaning))
    for name, amount in result.fuel_per_year.items():
        fuel = fuel_of(result.instance, name)
        unit = unit_of(fuel, plural=True) if fuel and fuel.unit else "units"
        facts.append(Fact(f"Fuel: {name}", rounded(amount), f"{unit}/year", "In the unit that it is priced in"))
    return [*facts, *_energy_facts(result), *_emission_facts(result)]


def _made_from_power(result: Result) -> str:
    """The carriers whose loads are served with the site's electricity, such as "heat and hydrogen"."""
    makers = {"heat": "HeatPump", "hydrogen": "Electrolyser"}
    return listed(
        [name for name in other_loads(result) if yearly_kwh(result, makers.get(name, ""), "use") > NEGLIGIBLE]
    )


def _spilled_kwh(result: Result) -> float:
    return yearly_kwh(result, "Generator", "loss")


def _energy_facts(result: Result) -> list[Fact]:
    deferred_kwh = yearly_kwh(result, "Deferrable", "load") - yearly_kwh(result, "Deferrable", "unmet")
    amounts = [
        ("Deferrable load", "Part of the load served, at times that were chosen", deferred_kwh),
        ("Generator spill", "Forced out by a minimum load, and not used", _spilled_kwh(result)),
        *((label, meaning, result.energy_kwh.get(key, 0.0)) for key, (label, meaning) in ENERGIES.items()),
        (
            f"Power for {_made_from_power(result) or 'other uses'}",
            "Less losses in storage. It is not in the load served",
            result.energy_kwh.get("converted", 0.0),
        ),
        ("Heat from heat pumps", "Made from electricity", yearly_kwh(result, "HeatPump", "heat_supply")),
    ]
    noise_kwh = NEGLIGIBLE * max(result.energy_kwh["load"], 1.0)
    facts = [Fact(label, rounded(kwh), "kWh/year", meaning) for label, meaning, kwh in amounts if kwh > noise_kwh]
    for label, meaning, sheet, role in (
        ("Hydrogen made", "By electrolysis", "Electrolyser", "hydrogen_supply"),
        ("Hydrogen load", "Served in full, and not counted in the load served", "HydrogenLoad", "hydrogen_load"),
    ):
        if (kg := yearly_kwh(result, sheet, role)) > NEGLIGIBLE:
            facts.append(Fact(label, rounded(kg), "kg/year", meaning))
    return facts


def _emission_facts(result: Result) -> Iterator[Fact]:
    project = result.instance.project
    for gas, label in GASES.items():
        if gas in result.emissions_kg_per_year:
            yield Fact(label, rounded(result.emissions_kg_per_year[gas]), "kg/year", "Emitted, by the factors given")
    if project.carbon_price_per_tonne:
        per_year = project.carbon_price_per_tonne * (result.indicators["co2_kg_per_year"] or 0.0) / 1000
        unit = unit_label("money/year", project.currency)
        yield Fact(CARBON_COST, rounded(per_year), unit, "At today's carbon price; it is in the net present cost")


def _counts_co2(instance: Instance) -> bool:
    """False where something could emit but nothing has a factor, so that zero would mislead."""
    factors: list[Varying] = [fuel.co2_kg_per_unit for fuel in instance.all(Fuel) if not fuel.renewable]
    if instance.grid:
        factors.append(instance.grid.co2_kg_per_kwh)
    return any(factors) or not factors


def comparison(result: Result) -> Table | None:
    """The design beside the baseline, with the kinds of cost that the saving comes from."""
    baseline = result.baseline
    if baseline is None or changes_nothing(baseline):
        return None
    currency, own_costs, year_one = result.instance.project.currency, result.costs.sum(), in_year_one(result)
    money_decimals = decimals_for([result.npc, baseline.npc])

    def row(label: str, own: float | None, other: float | None, unit: str, decimals: int | None = None) -> list[Cell]:
        amounts = [own, other, None if own is None or other is None else own - other]
        places = max(rounded(own).decimals, rounded(other).decimals) if decimals is None else decimals
        return [label, *(Number(amount, places) for amount in amounts), unit]

    rows = []
    for kind in dict.fromkeys([*own_costs.index, *baseline.costs_by_kind]):
        amounts = float(own_costs.get(kind, 0.0)), baseline.costs_by_kind.get(kind, 0.0)
        if max(map(abs, amounts)) > NEGLIGIBLE:
            rows.append(row(kind_label(kind), *amounts, currency, money_decimals))
    rows += [
        row("Net present cost", result.npc, baseline.npc, currency, money_decimals),
        row("Cost of energy", result.lcoe, baseline.lcoe, unit_label("money/kWh", currency)),
        row(f"Load served{year_one}", result.energy_kwh["served"], baseline.served_kwh, "kWh/year"),
    ]
    if (emitted := result.indicators["co2_kg_per_year"]) or baseline.co2_kg_per_year:
        rows.append(row(f"CO₂ emitted{year_one}", emitted, baseline.co2_kg_per_year, "kg/year"))
    header = ["Figure", "This design", "Baseline", "Difference", "Unit"]
    return Table(f"Against the baseline ({baseline.label})", header, rows, _comparison_note(result, baseline))


def _comparison_note(result: Result, baseline: Baseline) -> str:
    instance, limits = result.instance.baseline or result.instance, result.instance.constraints
    plant = [
        f"{rounded(size)} {each.size_unit} of {component_name(each.name)}"
        + (f" (of which {rounded(size - each.existing)} must be bought)" if 0 < each.existing < size else "")
        for each in instance.all(Sized)
        if (size := baseline.sizes.get(each.name, 0.0)) > NEGLIGIBLE
    ]
    dropped = [] if baseline.variant else sorted(limits.given - set(KEPT_LIMITS))
    sentences = [
        "The rows above the net present cost are present values, and sum to it.",
        f"The baseline has {listed(plant)}." if plant else "",
        f"The baseline does not have to meet {listed([name_for(limits.address(name)) for name in dropped])}."
        if dropped
        else "",
        uncertainty(result, baseline),
    ]
    return " ".join(filter(None, sentences))
