"""The public functions that run a site under a rule-based controller."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from mgopt.api import checked_site, make_control
from mgopt.instance.controller import STRATEGIES
from mgopt.instance.instance import Instance
from mgopt.results.result import Result
from mgopt.simulation.search import SearchOptions, search_site
from mgopt.simulation.simulate import fixed_sizes, simulate_site
from mgopt.simulation.strategy import checked_strategy
from mgopt.solver.control import METHODS, Progress


def simulate(instance: Instance, strategy: str = STRATEGIES[0]) -> Result:
    """Runs fixed sizes for a year under a rule-based controller. Writes no files.

    Parameters
    ----------
    instance : Instance
        The site, from `load`, with every size given.
    strategy : {"load-following", "cycle-charging", "peak-reserve"}, default "load-following"
        The dispatch strategy.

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
    strategy : {"load-following", "cycle-charging", "peak-reserve"}, default "load-following"
        The dispatch strategy.
    method : {"auto", "grid", "swarm"}, default "auto"
        "auto" takes the grid where steps or whole units leave few enough designs to try them all.
    steps : mapping of str to float, optional
        The step between sizes, by component.
    designs : int, default 10000
        The most designs that are tried.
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
