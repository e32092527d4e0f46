"""The public functions that run a site under a rule-based controller."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from mgopt.api import checked_site, gap_for, make_control, solve_site
from mgopt.instance.controller import STRATEGIES
from mgopt.instance.instance import Instance
from mgopt.results.result import Result
from mgopt.simulation.resize import resize_site
from mgopt.simulation.search import SearchOptions, open_sizes, search_site
from mgopt.simulation.simulate import fixed_sizes, simulate_site
from mgopt.simulation.strategy import checked_strategy
from mgopt.solver.control import METHODS, Progress


def simulate(instance: Instance, strategy: str = STRATEGIES[0]) -> Result:
    """Runs fixed sizes for a year under a rule-based controller. Writes no files.

    Parameters
    ----------
    instance : Instance
        The site, from `load`, with every size given.
    strategy : {"load-following", "cycle-charging", "combined-dispatch", "peak-reserve", "predictive"}
        The dispatch strategy. The default is "load-following".

    Returns
    -------
    Result
        Its `status` is "simulated". A controller does not enforce the limits: `Result.standing` shows which it met.

    Raises
    ------
    InputError
        A size is blank, or the strategy is unknown or does not suit the site.

    Examples
    --------
    >>> result = mgopt.simulate(mgopt.load("sized-site.xlsx"), "cycle-charging")
    >>> unmet = result.indicators["unmet_fraction"]
    """
    site = checked_site(instance)
    return simulate_site(site, checked_strategy(site, strategy), fixed_sizes(instance))


def search(
    instance: Instance,
    strategy: str = STRATEGIES[0],
    *,
    method: str = "auto",
    steps: Mapping[str, float] | None = None,
    designs: int = 10_000,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int = 1,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Searches for the cheapest sizes that meet the limits under a rule-based controller. Writes no files.

    Parameters
    ----------
    instance : Instance
        The site, from `load`.
    strategy : {"load-following", "cycle-charging", "combined-dispatch", "peak-reserve", "predictive"}
        The dispatch strategy. The default is "load-following".
    method : {"auto", "grid", "swarm"}, default "auto"
        "auto" takes the grid where steps or whole units leave few enough designs to try them all. Otherwise
        it takes the swarm, or under the predictive controller a pattern search from the optimiser's sizes.
    steps : mapping of str to float, optional
        The step between sizes, by component.
    designs : int, default 10000
        The most designs that are tried. Under the predictive controller, the default stands for 40.
    seed : int, default 0
        The seed of the particle swarm.
    time_limit : float, optional
        Seconds after which the search stops with the best design found.
    workers : int, default 1
        The designs that are run at once. It does not change the answer.
    progress : callable, optional
        As in `solve`.

    Returns
    -------
    Result
        The best design found. `Result.search` has the runners-up.

    Raises
    ------
    InputError
        An argument is out of range, or the strategy is unknown or does not suit the site.

    Examples
    --------
    >>> result = mgopt.search(mgopt.load("site.xlsx"), "load-following", designs=2000)
    """
    control, site = make_control(time_limit, None, progress, workers, METHODS[0]), checked_site(instance)
    return search_site(
        site, checked_strategy(site, strategy), SearchOptions(method, steps or {}, designs, seed), control
    )


def resize(
    instance: Instance,
    strategy: str = STRATEGIES[0],
    *,
    designs: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float | None = None,
    workers: int = 1,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Finds the optimum, and searches from it for the cheapest sizes that meet the limits under a controller.

    The answer is the best design found, and is not proven to be the cheapest. Writes no files.

    Parameters
    ----------
    instance : Instance
        The site, from `load`.
    strategy : str, default "load-following"
        The dispatch strategy, as in `simulate`.
    designs : int, optional
        The most designs that are tried. The default is 3,000, shared among the operating years, or 40 under the
        predictive controller.
    seed : int, default 0
        The seed of the particle swarm.
    time_limit : float, optional
        Seconds after which it stops with the best design found. Finding the optimum may take half of them.
    gap : float, optional
        As in `solve`, for the optimum.
    workers : int, default 1
        The designs that the swarm runs at once. It does not change the answer.
    progress : callable, optional
        As in `solve`.

    Returns
    -------
    Result
        The resized design under the controller. `Result.search.optimum` is the optimum with foresight, and
        `Result.search.unchanged` has the optimum's sizes under the controller.

    Raises
    ------
    InputError
        An argument is out of range, no size is open, or the strategy is unknown or does not suit the site.
    InfeasibleError
        No design meets the limits with foresight, or none that was tried meets them under the controller.
    StoppedError
        The time ran out before such a design was found.

    Examples
    --------
    >>> result = mgopt.resize(mgopt.load("site.xlsx"), "cycle-charging")
    >>> extra_npc = result.npc - result.search.optimum.npc
    """
    site = checked_site(instance, may_choose=True)
    control = make_control(time_limit, gap_for([instance], gap), progress, workers, METHODS[0])
    strategy, options = checked_strategy(site, strategy), SearchOptions("auto", {}, designs, seed)
    open_sizes(site, "resize")
    halved = replace(control, deadline=control.deadline - min(control.seconds_left / 2, 1e9), threads=1)
    optimum = solve_site(site, halved, explain="none")
    return resize_site(site.changed(optimum.instance), strategy, optimum, options, control)
