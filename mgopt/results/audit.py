"""The independent check of a result: sizes and dispatch against the inputs, without the model or the solver.

A claim to be optimal is checked too, against the model but without the solver.
"""

from __future__ import annotations

import numpy as np

from mgopt.errors import AuditError
from mgopt.instance.components import Sized
from mgopt.model.books import TOLERANCE, Books
from mgopt.model.reserve import check_reserve
from mgopt.results.accounts import area_m2, first_cost, present_worths
from mgopt.results.limit_use import Use, capped_uses, yearly_uses
from mgopt.solver.control import PROVEN_GAP
from mgopt.solver.optimum import Optimum
from mgopt.solver.proof import certificate_of


def audit(books: Books, objective: float, cost_rounding: float = 0.0, *, extended: bool = False) -> None:
    """Raises unless every check holds. Each technology has already checked its own physics in `books`."""
    _check_sizes(books)
    for year in books.years:
        _check_balance(year)
        _check_limits(year)
    _check_cost(books, objective, cost_rounding)
    _withhold(books, extended=extended)


def check_optimality(books: Books, optimum: Optimum) -> None:
    """Records a fault if the solution claims a proof that the duals of its priced LP do not give."""
    if optimum.gap > PROVEN_GAP:
        return
    if (found := certificate_of(optimum.priced, optimum.solution)) is None:
        books.faults.append("it is called optimal, but has no duals to prove it")
    elif not found.holds():
        books.faults.append(
            f"it is called optimal at a cost of {found.cost:.10g}, but the duality gap is {found.duality_gap:.6g} "
            f"and the dual infeasibility is worth {found.dual_infeasibility:.6g}"
        )


def audit_physics(books: Books) -> None:
    """For a year run under a rule, which may break a limit but not a law of nature."""
    _check_sizes(books)
    for year in books.years:
        _check_balance(year)
    _withhold(books)


def limit_uses(books: Books) -> list[Use]:
    """The limits that are on the whole year or on the design."""
    capped = capped_uses(books.site, books.emitted_kg_per_year, first_cost(books), area_m2(books))
    return [*yearly_uses(books.site, books.kw), *capped]


def _withhold(books: Books, *, extended: bool = False) -> None:
    if faults := [
        *books.faults,
        *(f"{fault} in year {each.site.year.number}" for each in books.later for fault in each.faults),
    ]:
        cause = "This is a fault in mgopt, not in your input. Please report it with the workbook."
        if extended:
            cause = "An extension may add to the model but not loosen it: to loosen a limit, override its input."
        raise AuditError(f"The answer failed the independent audit, so it is withheld: {'; '.join(faults)}. {cause}")


def _check_sizes(books: Books) -> None:
    for plant in books.site.instance.all(Sized):
        sizes, what = np.array(books.plan[plant.name]), f"the size of {plant.name}"
        books.check(what, sizes, max(plant.min_size, plant.existing), plant.max_size)
        books.check(what, sizes[0], plant.size, plant.size)
        new = np.diff(sizes, prepend=plant.existing)
        books.check(f"what is added to {plant.name}", new, 0.0)
        if plant.unit_size:
            books.check_equal(f"{what} in whole units", new, np.round(new / plant.unit_size) * plant.unit_size)


def _check_balance(books: Books) -> None:
    kw, losses = books.kw, books.site.instance.project.distribution_loss_fraction
    taken_kw = (1 + losses) * (kw["load"] - kw["unmet"]) + kw["charge"] + kw["converter_loss"] + kw["export"]
    books.check_equal("the balance of power", kw["generation"] + kw["discharge"] + kw["import"], taken_kw)
    books.check_equal("the balance of the DC bus", books.surplus_kw["dc"], 0.0)


def _check_limits(books: Books) -> None:
    check_reserve(books)
    books.check("the balance of heat", books.surplus_kw["heat"], 0.0)
    books.check("the critical load", books.kw["critical_unmet"], upper=0.0)
    for use in limit_uses(books):
        money = sum(map(abs, present_worths(books).values())) if use.address == "constraints.max_capex" else None
        books.check(use.address, use.used, upper=use.allowed, typical=money)


def _check_cost(books: Books, objective: float, rounding: float) -> None:
    weights = {
        table.key: table.priority_weight for table in books.site.instance.tables() if hasattr(table, "priority_weight")
    }
    parts = [weights.get(name, 1.0) * worth for (name, _), worth in present_worths(books).items()]
    if not abs(sum(parts) - objective) <= TOLERANCE * sum(map(abs, parts)) + rounding:
        books.faults.append(f"the accounts come to {sum(parts):.10g}, but the solver's cost is {objective:.10g}")
