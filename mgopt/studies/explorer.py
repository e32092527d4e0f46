"""Solves one site again and again with one input changed, as a slider asks."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from mgopt.api.options import gap_for, make_control
from mgopt.errors import AuditError, InputError, MgoptError, Problem
from mgopt.explain.any_optimum import solve_for_cost
from mgopt.inputs.load import load
from mgopt.instance.instance import Instance
from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation
from mgopt.optimise.optimum import LinearSolver, Optimum
from mgopt.optimise.solve import optimise
from mgopt.optimise.start import start_of
from mgopt.profiles.site import Site, resolve
from mgopt.results.comparison import BASE, Case, Comparison
from mgopt.results.outcome import Outcome
from mgopt.solver.control import Control
from mgopt.solver.ranging import Vertex
from mgopt.solver.solution import Solution
from mgopt.studies.runner import outcome_of

_NO_DESIGN = {
    "infeasible": "No design meets every constraint. A solve of this case says which of them conflict.",
    "unbounded": "The site could earn without limit, so there is no least cost.",
    "stopped": "No design was found in the time allowed.",
}


class Explorer:
    """Keeps the site's own solution, and starts each changed case from it.

    An LP needs no solve while the first basis is still optimal. Otherwise the barrier method finds its optimum with no
    crossover, since with free sizes even a hundred simplex pivots take as long. A search starts from the site's own
    design, and outage survival from its cuts. Every answer is audited, but has no prices.
    """

    def __init__(self, instance: Instance, time_limit: float | None = None) -> None:
        self._instance, self._time_limit = instance, time_limit
        self._first: Optimum | None = None
        self._vertex: Vertex | None = None
        self._base = self._solved(resolve(instance), None)
        # A basis is of use only if its own dispatch is the one that was reported, with no tie left to break.
        if (first := self._first) and first.solution.basis and first.values is first.solution.values:
            self._vertex = Vertex(first.priced, first.solution.basis, Control())

    def compare(self, address: str, value: float) -> Comparison:
        """The site as it is, beside the site with this value."""
        project, outcome = self._instance.project, self.at(address, value)
        cases = Case(BASE, "", (), self._base), Case(f"at {value:g}", "", (), outcome)
        return Comparison(project.name, project.currency, cases, (), project.number_style)

    def at(self, address: str, value: float) -> Outcome:
        try:
            site = resolve(load(self._instance, overrides={address: value}))
        except InputError as error:
            return Outcome.of_error(InputError(Problem(address, each.message, each.fix) for each in error.problems))
        try:
            # Optima that tie may wear plant differently, and so differ in their exact cost.
            if self._first and not self._first.has_choices and not self._first.formulation.wear_costs:
                with suppress(AuditError):  # an interior point is less exact than a vertex
                    return self._solved(site, partial(self._any_optimum, formulate(site)))
            return self._solved(site, None)
        except MgoptError as error:
            return Outcome.of_error(error)

    def _any_optimum(self, formulation: Formulation, program: Program, control: Control) -> Solution:
        moved = self._vertex.moved_to(program) if self._vertex else None
        return moved or solve_for_cost(formulation, program, control)

    def _solved(self, site: Site, solve_linear: LinearSolver | None) -> Outcome:
        control = make_control(self._time_limit, gap_for([site.instance], None), None, 1, "fast")
        control = replace(control, start=start_of(self._first) if self._first else None)
        found = optimise(site, control, solve_linear=solve_linear, like=self._first)
        if (status := found.solution.status) != "solved":
            return Outcome(status, _NO_DESIGN[status])
        outcome = outcome_of(found, control)
        self._first = self._first or found
        return outcome
