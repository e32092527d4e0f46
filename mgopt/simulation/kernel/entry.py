"""The one function that is called from Python, as two kernels that are compiled from the same source.

Most sites have no lines, hydrogen or heat pumps, and run under no plan. Their kernel leaves that code out, so it
compiles and runs sooner.
"""

from __future__ import annotations

from inspect import getmembers, isfunction
from types import FunctionType, ModuleType
from typing import Any

from mgopt.instance.components import Electrolyser, FuelCell, Generator, HeatPump, HeatStore, HydrogenTank
from mgopt.instance.instance import Instance
from mgopt.instance.network import named_buses
from mgopt.simulation import records
from mgopt.simulation.kernel import buses, carriers, routing, rules, sources, stores
from mgopt.solver.kernel import Kernel

_MODULES = records, buses, carriers, routing, rules, sources, stores
_FAST_MATH = frozenset({"nnan", "ninf", "nsz"})


def _plain_modules() -> dict[str, ModuleType]:
    """Copies of the modules in which `FULL` is false, and each function of `FULL_ONLY` does nothing."""
    copies = {module.__name__: ModuleType(module.__name__) for module in _MODULES}
    swaps: dict[Any, Any] = {each: records.nothing for module in _MODULES for each in getattr(module, "FULL_ONLY", ())}
    for module in _MODULES:
        for _, each in getmembers(module, isfunction):
            if each.__module__ == module.__name__ and each is not records.nothing:
                swaps.setdefault(each, FunctionType(each.__code__, vars(copies[module.__name__])))
    for module in _MODULES:
        functions = {name: swaps.get(each, each) for name, each in getmembers(module, isfunction)}
        vars(copies[module.__name__]).update(vars(module), **functions, FULL=False)
    return copies


def _kernel(name: str, modules: dict[str, ModuleType]) -> Kernel:
    example = records.empty_plant(), 0, 0
    return Kernel(f"{__name__}:{name}", modules[rules.__name__].run_steps, example, [*modules.values()], _FAST_MATH)


RUN_STEPS = _kernel("RUN_STEPS", _plain_modules())
RUN_STEPS_IN_FULL = _kernel("RUN_STEPS_IN_FULL", {module.__name__: module for module in _MODULES})


def kernel_for(instance: Instance, strategy: str) -> Kernel:
    converts = any(instance.all(kind) for kind in (Electrolyser, FuelCell, HydrogenTank, HeatPump, HeatStore))
    keeps_on = any(engine.min_run_hours for engine in instance.all(Generator))
    return RUN_STEPS_IN_FULL if converts or keeps_on or named_buses(instance) or strategy == "predictive" else RUN_STEPS
