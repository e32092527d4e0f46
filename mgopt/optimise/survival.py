"""Constraint generation for outage survival: solve, find the starts that fail, add a cut for each, and solve again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from mgopt.lp.compiler import Extension, compile_model
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation, Operation, Refinements
from mgopt.model.survival.cuts import Cuts, EnergyCuts, PowerCuts
from mgopt.model.survival.network import OutageNetwork
from mgopt.model.survival.plant import required_steps
from mgopt.model.survival.rule import survived_steps
from mgopt.optimise.outage_lp import outage_margins
from mgopt.profiles.site import Site
from mgopt.solver.control import Control
from mgopt.solver.methods import solve_program

#: A start fails if it is short by more than this share of the peak load. The audit allows several times as much.
SHORTFALL = 2e-7
#: The rounds on the relaxation end once none is short by more than this share.
_ROUGH_SHORTFALL = 1e-2
#: A start that is survived with less than this many hours of the peak load to spare gets its cut too, to save a round.
_NEAR_HOURS = 1.0
#: Of the cuts that are in the sizes alone, a round adds only the most violated, as nearly all the others follow.
_MOST_DESIGN_CUTS = 8
#: The outages whose LPs are solved before it is asked whether there are enough new cuts for a round.
_SAMPLE = 200

#: By operating year's block.
SurvivalCuts: TypeAlias = Mapping[str, Sequence[Cuts]]


def more_cuts(
    years: Sequence[Operation], values: np.ndarray, known: SurvivalCuts, shortfall: float = SHORTFALL
) -> tuple[SurvivalCuts, bool]:
    """The known cuts with those found at `values`, and whether one of the new cuts is violated by `shortfall`."""
    cuts, violated = dict(known), False
    for year in years:
        if year.survival is None:
            continue
        network, earlier = year.survival.network, known.get(year.name, ())
        sizes = np.append(1.0, np.maximum(year.survival.sizes.evaluate(values), 0.0))
        levels = np.reshape([each.evaluate(values) for each in year.survival.levels], (-1, network.steps)).T
        unit = network.peak_load_kw * network.step_hours
        known_slack = np.full(network.steps, np.inf)
        for each in earlier:
            np.minimum.at(known_slack, each.starts, each.rows(network).slack(sizes, levels[each.starts]))
        for found in _candidates(year, network, values, sizes, levels, len(earlier)):
            rows = found.rows(network)
            slack = rows.slack(sizes, levels[found.starts])
            is_new = slack < known_slack[found.starts] - SHORTFALL * unit / 2
            is_near = slack < (_NEAR_HOURS * network.peak_load_kw if earlier else np.inf)
            in_levels = rows.of_levels.any(axis=1)
            worst = np.argsort(np.where(in_levels, np.inf, slack), kind="stable")[:_MOST_DESIGN_CUTS]
            chosen = is_new & is_near & in_levels
            chosen[worst] |= is_new[worst] & (slack[worst] < -SHORTFALL * unit)
            if chosen.any():
                cuts[year.name] = (*cuts.get(year.name, ()), found.only(chosen))
                violated |= bool(slack[chosen].min() < -shortfall * unit)
    return cuts, violated


def first_survival_cuts(
    site: Site, control: Control, extend: Extension | None = None, known: SurvivalCuts | None = None
) -> SurvivalCuts:
    """Nearly all the cuts that will be needed, from rounds on the LP relaxation, which need no vertex and no search."""
    cuts, violated = known or {}, bool(required_steps(site))
    while violated:
        control.tell("Adding the outages that are not yet survived")
        formulation = formulate(site, Refinements(survival_cuts=cuts))
        found = solve_program(compile_model(formulation, extend).program.relaxed(), control.quietly(), exactly=False)
        if found.status != "solved":
            break
        cuts, violated = more_cuts(formulation.years, found.values, cuts, _ROUGH_SHORTFALL)
    return cuts


def inherited(site: Site, solved: Formulation, values: np.ndarray, cuts: SurvivalCuts) -> SurvivalCuts:
    """Cuts to begin with, from the solution and the cuts of a case that has the same plant and other numbers."""
    years = []
    for own, old in zip(site.years if required_steps(site) else (), solved.years, strict=False):
        network = OutageNetwork(own)
        if old.survival and len(network.flows) == len(old.survival.network.flows):
            years.append(replace(old, site=own, survival=replace(old.survival, network=network)))
    return more_cuts(years, values, {year.name: cuts.get(year.name, ()) for year in years})[0]


def _candidates(
    year: Operation, network: OutageNetwork, values: np.ndarray, sizes: np.ndarray, levels: np.ndarray, earlier: int
) -> Iterator[Cuts]:
    """The tightest cut of each start that might fail. `earlier` counts the sets of cuts that are known already."""
    if not network.plant.needs_no_foresight:
        dispatch = {flow.column: expression.evaluate(values) for flow, expression in year.flows}
        working = {plant.name: float(size) for plant, size in zip(network.sized, sizes[1:], strict=True)}
        failed = np.flatnonzero(survived_steps(year.site, working, dispatch, network.length) < network.length)
        # A sample of the failures usually settles the sizes, and the next round then has far fewer to solve.
        samples, violated = -(-len(failed) // _SAMPLE), 0
        for first in range(samples):
            found = outage_margins(network, sizes, levels, failed[first::samples])
            yield found.cuts
            violated += int(np.count_nonzero(found.margin_kw < -_ROUGH_SHORTFALL * network.peak_load_kw))
            if violated >= _SAMPLE / 2 * (1 + earlier):
                break
        return
    tightest, starts = tuple(flow.tightest(sizes) for flow in network.flows), np.arange(network.steps)
    yield PowerCuts(tightest, starts)
    if network.levels:
        yield _energy_cuts(network, EnergyCuts(tightest, starts, starts, starts), sizes)


def _energy_cuts(network: OutageNetwork, blank: EnergyCuts, sizes: np.ndarray) -> EnergyCuts:
    """For each start that needs more than the minimum state of charge, the cut of the length that needs the most."""
    (store,) = network.plant.stores
    pieces = np.array([gain @ sizes for gain in blank.gains_kwh(network)])
    gain_kwh, floor_kwh = pieces.min(axis=0), network.affine(store.owner, store.floor_fraction) @ sizes
    kept, gained, lengths = store.kept(network.step_hours), np.zeros(network.steps), np.zeros(network.steps, dtype=int)
    needed = store.floor_before(network.steps) * (network.affine(store.owner, 1.0) @ sizes)
    for elapsed in range(network.length):
        gained = kept * gained + np.roll(gain_kwh, -elapsed)
        wanted = (np.roll(floor_kwh, -elapsed) - gained) / kept ** (elapsed + 1)
        lengths[wanted > needed] = elapsed + 1
        needed = np.maximum(needed, wanted)
    return replace(blank, lengths=lengths, pieces=pieces.argmin(axis=0).astype(np.int8)).only(lengths > 0)
