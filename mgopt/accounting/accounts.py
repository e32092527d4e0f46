"""The accounts: energy and money recomputed from sizes and dispatch, without the model."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from mgopt.economics import capital
from mgopt.economics.curves import purchase_price
from mgopt.economics.discounting import Payment, present_value
from mgopt.economics.financing import (
    FINANCING_KINDS,
    FIRST_KINDS,
    after_tax_share,
    financing_payments,
    loan_payments,
    purchases,
)
from mgopt.economics.horizon import stage_years
from mgopt.economics.statement import Spending
from mgopt.economics.wear import wear_cost
from mgopt.instance.components import Sized
from mgopt.model.emissions import account_for_carbon
from mgopt.model.ledger import Ledger, SizesByStage
from mgopt.model.technologies import technologies
from mgopt.profiles.site import Site

_KIND_ORDER = (*FIRST_KINDS, "replacement", "salvage", "om", "insurance")


def keep_ledger(
    site: Site, plan: SizesByStage, dispatch: Mapping[str, np.ndarray], starts: Mapping[str, float] | None = None
) -> Ledger:
    """The ledger of a project whose years are all alike."""
    return joined([year_ledger(site, plan, dispatch, starts)])


def year_ledger(
    site: Site, plan: SizesByStage, dispatch: Mapping[str, np.ndarray], starts: Mapping[str, float] | None = None
) -> Ledger:
    """The ledger of one operating year, without the cost of owning plant."""
    ledger, parts = Ledger(site, plan, dispatch, starts), technologies(site)
    ledger.payments.update({plant.name: [] for plant in site.instance.all(Sized)})
    for part in parts:
        part.account(ledger)
    for part in parts:
        part.reconcile(ledger)
    account_for_carbon(ledger)
    return ledger


def joined(years: Sequence[Ledger]) -> Ledger:
    """The first year's ledger, with the payments of the whole project."""
    ledger, *ledger.later = years
    instance, project = ledger.site.instance, ledger.site.instance.project
    for name in ledger.wear_per_year:
        ledger.wear_per_year[name] = sum(each.site.year.share * each.wear_per_year[name] for each in years)
    for each in ledger.later:
        for name, payments in each.payments.items():
            ledger.payments[name] += payments
    for plant in instance.all(Sized):
        wear, sizes = ledger.wear_per_year.get(plant.name, 0.0), ledger.plan[plant.name]
        payments = ledger.payments[plant.name]
        for year, before, after in zip(stage_years(project), (plant.existing, *sizes), sizes, strict=False):
            payments += capital.new_plant_payments(
                project, plant, purchase_price(instance, plant, after - before), wear, year - 1
            )
            payments += capital.fixed_om_payments(project, plant, after - before * (year > 1), year - 1)
        payments += capital.existing_plant_payments(project, plant, _prices(ledger, plant)[1], wear)
        payments += capital.rebate_payments(capital.rebate(plant, sizes[0] - plant.existing))
    for name, fixed in capital.fixed_payments(instance).items():
        ledger.payments[name] += fixed
    _finance(ledger)
    return ledger


def _finance(ledger: Ledger) -> None:
    """Enters the tax and the loan. Each component has its share of the loan, and the grants a negative one."""
    instance = ledger.site.instance
    plants = {plant.name: plant for plant in instance.all(Sized)}
    for name, payments in ledger.payments.items():
        payments += financing_payments(instance, plants.get(name), payments)
    # Grants that exceed the capital cost leave nothing to borrow, so those shares must sum to zero.
    ledger.payments[instance.project.key] += loan_payments(instance.finance, max(-capital_cost(ledger), 0.0))


def enter_added_cost(ledger: Ledger, amount: float) -> None:
    """Enters what an extension added to the objective. That is a present value, so it is dated at the start."""
    instance = ledger.site.instance
    name_is_taken = any(table.key == "added" for table in instance.tables())
    ledger.payments[instance.project.key if name_is_taken else "added"].append(Payment("added", 0, amount))


def levelised(ledger: Ledger, figure: Callable[[Ledger], float]) -> float:
    """The steady yearly amount that has the same present value as a figure of each operating year."""
    return sum(each.site.worth() * figure(each) for each in ledger.years) / sum(
        each.site.worth() for each in ledger.years
    )


def by_project_year(ledger: Ledger, figure: Callable[[Ledger], float]) -> tuple[float, ...]:
    """A figure of each operating year, for every year of the project. It is interpolated as the costs are."""
    whole = np.ones(ledger.site.instance.project.lifetime_years)
    return tuple(
        np.sum([figure(each) * whole * (each.site.year.weights or 1) for each in ledger.years], axis=0).tolist()
    )


def spending(ledger: Ledger) -> Spending:
    """The purchases and the other payments, before tax and financing."""
    instance = ledger.site.instance
    plants, entries = {plant.name: plant for plant in instance.all(Sized)}, ledger.payments.items()
    return Spending(
        instance.finance,
        tuple((name, bought) for name, own in entries for bought in purchases(instance, plants.get(name), own)),
        tuple(
            (name, paid)
            for name, own in entries
            for paid in own
            if paid.amount and paid.kind not in (*FIRST_KINDS, *FINANCING_KINDS)
        ),
    )


def wear_costs(ledger: Ledger) -> dict[str, float]:
    """By component with a life in hours or cycles: the present value of being replaced sooner, after tax."""
    instance = ledger.site.instance
    plants = {name: instance.named(Sized, name) for name in ledger.wear_per_year}
    borne = after_tax_share(instance.finance, "replacement")
    return {
        name: borne * wear_cost(instance.project, plant, *_prices(ledger, plant), ledger.wear_per_year[name])
        for name, plant in plants.items()
    }


def _prices(ledger: Ledger, plant: Sized) -> tuple[float, float]:
    """The purchase prices of the new plant and of the existing plant."""
    instance, new = ledger.site.instance, ledger.sizes[plant.name] - plant.existing
    return purchase_price(instance, plant, new), purchase_price(instance, plant, plant.existing)


def all_payments(ledger: Ledger) -> list[Payment]:
    return [payment for payments in ledger.payments.values() for payment in payments if payment.amount]


def present_values(ledger: Ledger) -> dict[tuple[str, str], float]:
    """The present value of the payments, by component and kind of cost."""
    values: dict[tuple[str, str], float] = defaultdict(float)
    for name, payments in ledger.payments.items():
        for payment in payments:
            if payment.amount:
                values[name, payment.kind] += present_value([payment], ledger.site.instance.project.discount_rate)
    return values


def capital_cost(ledger: Ledger, name: str | None = None) -> float:
    """Money spent at the start, on one component or on all."""
    payments = all_payments(ledger) if name is None else ledger.payments[name]
    return float(sum(payment.amount for payment in payments if payment.kind in FIRST_KINDS and not payment.year))


def area_m2(ledger: Ledger) -> float:
    return float(sum(plant.area_m2_per_size * ledger.plan[plant.name][-1] for plant in ledger.site.instance.all(Sized)))


def cost_table(ledger: Ledger) -> pd.DataFrame:
    values, kinds = present_values(ledger), _kinds(ledger)
    names = list(dict.fromkeys(name for name, _ in values))
    rows = [[values.get((name, kind), 0.0) for kind in kinds] for name in names]
    return pd.DataFrame(rows, index=pd.Index(names, name="name"), columns=kinds, dtype=float)


def cash_flow_table(ledger: Ledger) -> pd.DataFrame:
    """A payment that falls within a year is shown at that year's end, but is discounted from its own date."""
    project, kinds = ledger.site.instance.project, _kinds(ledger)
    cells = np.zeros((project.lifetime_years + 1, len(kinds) + 2))
    for payment in all_payments(ledger):
        year = math.ceil(payment.year - 1e-9)
        cells[year, [kinds.index(payment.kind), -2]] += payment.amount
        cells[year, -1] += present_value([payment], project.discount_rate)
    return pd.DataFrame(cells, index=pd.RangeIndex(len(cells), name="year"), columns=[*kinds, "total", "present_worth"])


def bill_table(ledger: Ledger) -> pd.DataFrame:
    table = pd.DataFrame({kind: amounts for kind, amounts in ledger.bills.items() if amounts.any()}, dtype=float)
    months = max(map(len, ledger.bills.values()), default=0)
    table = table.reindex(range(months)).set_axis(pd.RangeIndex(1, months + 1, name="month"))
    return table.assign(total=table.sum(axis=1))


def _kinds(ledger: Ledger) -> list[str]:
    found = dict.fromkeys(payment.kind for payment in all_payments(ledger))
    others = [kind for kind in found if kind not in FINANCING_KINDS]
    return [kind for kind in dict.fromkeys((*_KIND_ORDER, *others, *FINANCING_KINDS)) if kind in found]
