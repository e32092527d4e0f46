"""Resizes an optimum, so that it meets its constraints under a controller that lacks foresight."""

from __future__ import annotations

from dataclasses import replace

from mgopt.profiles.site import Site
from mgopt.results.result import Result
from mgopt.simulation.lattice import Axis, count, fine_axes
from mgopt.simulation.ranges import ranges_near
from mgopt.simulation.scouting import starts, widened
from mgopt.simulation.search import PREDICTIVE_DESIGNS, SearchOptions, best_result, prepare_kernel, spread_out
from mgopt.simulation.simulate import simulate_site
from mgopt.simulation.swarm import descend, fly
from mgopt.simulation.trials import Trials
from mgopt.solver.control import Control

#: The designs that are tried unless told otherwise, shared among the operating years.
_USUAL_DESIGNS = 3000
#: With fewer designs than this, all go to the pattern search and none to a particle swarm.
_LEAST_FOR_SWARM = 200


def resize_site(site: Site, strategy: str, optimum: Result, options: SearchOptions, control: Control) -> Result:
    """A pattern search starts from the optimum's sizes. A swarm then looks further afield, if designs are left."""
    usual = PREDICTIVE_DESIGNS if strategy == "predictive" else max(_USUAL_DESIGNS // len(site.years), _LEAST_FOR_SWARM)
    designs, ranges = options.designs or usual, ranges_near(site, optimum.plan)
    later = {name: [size - sizes[0] for size in sizes] for name, sizes in optimum.plan.items()}
    prepare_kernel(site, strategy, control)
    control.tell(f"Running the optimum under {strategy}")
    unchanged, method = simulate_site(site, strategy, optimum.plan, control), "local"
    with control.deferring_interrupts():
        if designs >= _LEAST_FOR_SWARM:
            ranges, method = widened(site, strategy, ranges, designs, control, later), "swarm"
        axes = [_anchored(axis, optimum.sizes[axis.plant.name]) for axis in fine_axes(ranges, {})]
        trials = Trials(site, strategy, axes, min(designs, count(axes)), control, later)
        start = tuple(axis.nearest(optimum.sizes[axis.plant.name]) for axis in axes)
        descend(trials, start)
        if count(axes) <= designs:
            method = "grid"
            trials.run(spread_out(axes))
        elif method == "swarm" and not trials.over:
            fly(trials, [trials.best, start, *starts(ranges, axes)], options.seed)
    result = best_result(site, strategy, trials, method, options.seed)
    assert result.search
    return replace(result, search=replace(result.search, optimum=optimum, unchanged=unchanged))


def _anchored(axis: Axis, size: float) -> Axis:
    """Makes the optimum's own size one of those tried. Whole units and lists hold it already."""
    return axis if axis.plant.unit_size or axis.listed else axis._replace(anchor=size)
