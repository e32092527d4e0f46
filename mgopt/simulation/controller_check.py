"""Runs an optimal design under each standard controller, to show what it owes to perfect foresight."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from mgopt.accounting.survival import site_of
from mgopt.errors import InputError
from mgopt.instance.components import Battery, Biogas, Deferrable, Generator, HeatStore, HydrogenTank, Sized
from mgopt.instance.controller import RULES
from mgopt.instance.instance import Instance
from mgopt.profiles.site import Site
from mgopt.results.result import Result
from mgopt.simulation.kernel.entry import kernel_for
from mgopt.simulation.simulate import simulate_site
from mgopt.simulation.strategy import checked_strategy

#: The plant that leaves a controller something to decide, beside deferrable loads.
_CONTROLLED = Battery, Biogas, Generator, HeatStore, HydrogenTank
_CHECKED: WeakKeyDictionary[Result, tuple[Result, ...]] = WeakKeyDictionary()


def prepare_controller_check(instance: Instance) -> None:
    """Call this before the solve, so that a first run compiles the controller meanwhile, on another core."""
    if any(instance.all(kind) for kind in (Deferrable, *_CONTROLLED)):
        kernel_for(instance, RULES[0]).prepare()


def controller_check(result: Result) -> tuple[Result, ...]:
    """The result's sizes simulated under each controller that can run its site, with load following first.

    It is worked out on first use and kept for as long as the result is. `Result.replays` are reused, and not added to.
    It is empty for a result that was itself simulated, was interrupted, or asks for no explanation, and for a design
    with no store or generator, which leaves a controller nothing to decide.
    """
    if result not in _CHECKED:
        _CHECKED[result] = tuple(_runs(result)) if _applies(result) else ()
    return _CHECKED[result]


def _applies(result: Result) -> bool:
    if result.strategy or result.interrupted or result.explain == "none":
        return False
    return bool(result.instance.all(Deferrable)) or _builds(result, *_CONTROLLED)


def _builds(result: Result, *kinds: type[Sized]) -> bool:
    plan = result.plan
    return any(max(plan.get(plant.name, (0.0,))) > 0 for kind in kinds for plant in result.instance.all(kind))


def _runs(result: Result) -> Iterator[Result]:
    """Without a battery or a deferrable load, every strategy gives the dispatch of load following.

    So does combined dispatch, unless there is both a battery and an on/off generator.
    """
    instance, site = result.instance, site_of(result.instance, result.dispatch)
    stores = _builds(result, Battery) or bool(instance.all(Deferrable))
    on_off = any(engine.on_off and max(result.plan[engine.name]) > 0 for engine in instance.all(Generator))
    for strategy in RULES if stores else RULES[:1]:
        if (strategy != "combined-dispatch" or (on_off and _builds(result, Battery))) and _can_run(site, strategy):
            yield result.replays.get(strategy) or simulate_site(site, strategy, result.plan)
    # Batteries that are drawn on last stay full for an outage, and those drawn on first save fuel and import.
    other_source = instance.grid is not None or _builds(result, Generator)
    if _builds(result, Battery) and other_source and _can_run(site, RULES[0]):
        controller = replace(instance.controller, batteries_last=not instance.controller.batteries_last)
        yield simulate_site(site.changed(replace(instance, controller=controller)), RULES[0], result.plan)


def _can_run(site: Site, strategy: str) -> bool:
    try:
        checked_strategy(site, strategy)
    except InputError:
        return False
    return True
