"""From a site to its optimum. A cost that one model cannot hold exactly is handled here, by several solves."""

from __future__ import annotations

import math
from dataclasses import replace

from mgopt.economics.capital import fixed_capital_cost
from mgopt.economics.financing import loan_cost_factor
from mgopt.instance.grid_extension import builds_line, is_open
from mgopt.lp.compiler import Extension, compile_model
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation, Refinements
from mgopt.model.survival.plant import required_steps
from mgopt.optimise.big_m import lower_bound
from mgopt.optimise.grid_extension import cheaper_side
from mgopt.optimise.optimum import LinearSolver, Optimum
from mgopt.optimise.refinement import refined
from mgopt.optimise.survival import first_survival_cuts, inherited
from mgopt.profiles.site import Site
from mgopt.solver.control import PROVEN_GAP, Control, relative_gap
from mgopt.solver.methods import solve_program

#: An approximated bill is linearised at the last design at most this many times.
_MOST_TANGENTS = 4


def optimise(
    site: Site,
    control: Control,
    extend: Extension | None = None,
    solve_linear: LinearSolver | None = None,
    like: Optimum | None = None,
) -> Optimum:
    """Solves a site, both with a grid extension and without where that is left to be chosen.

    `like` is a solved case with the same plant, whose cuts for outage survival save a few rounds.
    """
    if not is_open(site.instance):
        return _with_loan(site, control, extend, solve_linear, like)
    like_line = like if like is None or builds_line(like.site.instance) else like.other_side

    def solve(side: Site, own: Control) -> Optimum:
        # A solver that starts from its last basis can serve only one side, and the island is the harder.
        if builds_line(side.instance):
            return _with_loan(side, own, extend, None, like_line if like_line and len(like_line.values) else None)
        return _with_loan(side, own, extend, solve_linear, None)

    best, other = cheaper_side(site, control, solve)
    return replace(best, other_side=other)


def complete_formulation(site: Site, extend: Extension | None = None) -> Formulation:
    """The model for another solver. If outages must be survived, the site is solved first, to find the cuts."""
    cuts = optimise(site, Control(), extend).refinements.survival_cuts if required_steps(site) else {}
    return formulate(site, Refinements(survival_cuts=cuts))


def _with_loan(
    site: Site, control: Control, extend: Extension | None, solve_linear: LinearSolver | None, like: Optimum | None
) -> Optimum:
    """A cheap loan makes the cost concave where grants equal the capital cost, so both sides of that point count.

    The side on which the grants cover everything is seldom the better, and its LP relaxation usually proves that.
    """
    cuts = inherited(site, like.formulation, like.values, like.refinements.survival_cuts) if like else {}
    if like is None or like.compiled.program.integer.any():
        cuts = first_survival_cuts(site, control, extend, cuts)
    found = _with_tangents(site, Refinements(survival_cuts=cuts), control, extend, solve_linear)
    concave = fixed_capital_cost(site.instance) < 0 and loan_cost_factor(site.instance) < 0
    if not concave or found.solution.status != "solved" or found.refinements.grants_cover_capital:
        return found
    covering = Refinements(grants_cover_capital=True, survival_cuts=found.refinements.survival_cuts)
    formulation = formulate(site, covering)
    relaxed = compile_model(formulation, extend).program.relaxed().without_rows(formulation.big_m_rows)
    bound = lower_bound(solve_program(relaxed, control.afresh().quietly(), exactly=False))
    if relative_gap(found.solution.objective, bound) > control.gap:
        covered = _with_tangents(site, covering, control, extend, solve_linear)
        bound = math.inf if covered.solution.status == "infeasible" else max(bound, covered.bound)
        if covered.solution.status == "solved" and covered.solution.objective < found.solution.objective:
            found, bound = covered, found.bound
    return replace(found, solution=replace(found.solution, bound=min(found.solution.bound, bound)))


def _with_tangents(
    site: Site, refinements: Refinements, control: Control, extend: Extension | None, solve_linear: LinearSolver | None
) -> Optimum:
    """The solution's objective holds the exact bills, even where the model approximates them."""
    found = refined(site, refinements, control, extend, solve_linear)
    if found.solution.status != "solved" or not found.formulation.approximate_bills:
        return found

    # The first model bounds the bills from below, so only its bound is a proof. Tangents then improve the design.
    relaxed = found
    best = last = _with_exact_bills(found, relaxed)
    for _ in range(_MOST_TANGENTS):
        if best.gap <= control.gap or control.stopped:
            break
        estimates = {name: bill.usage(last.values) for name, bill in last.formulation.approximate_bills.items()}
        found = refined(site, replace(last.refinements, bill_estimates=estimates), control, extend, solve_linear)
        if found.solution.status != "solved":
            break
        before, last = last, _with_exact_bills(found, relaxed)
        # Of two designs that cost the same, the later has the truer prices.
        if relative_gap(last.solution.objective, best.solution.objective) <= PROVEN_GAP / 10:
            best = last
        if math.isclose(last.solution.objective, before.solution.objective, rel_tol=control.gap):
            break
    return best


def _with_exact_bills(found: Optimum, relaxed: Optimum) -> Optimum:
    """The design of `found` at its exact cost, with the bounds that `relaxed` proved."""
    error = sum(bill.error(found.values) for bill in found.formulation.approximate_bills.values())
    solution = replace(found.solution, objective=found.solution.objective + error, bound=relaxed.solution.bound)
    return replace(found, solution=solution, unpenalised_bound=relaxed.unpenalised_bound)
