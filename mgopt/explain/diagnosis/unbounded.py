"""Diagnoses an unbounded case: what earns without limit, and the inputs that would cap it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mgopt.errors import UnboundedError
from mgopt.instance.components import Sized
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import with_values
from mgopt.lp.compiler import compile_model
from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation
from mgopt.optimise.optimum import Optimum
from mgopt.solver.control import Control
from mgopt.solver.methods import solve_program

_HEADLINE = "There is no least cost:"
_GROWS = 1e-4


def diagnose_unbounded(failed: Optimum, control: Control) -> UnboundedError:
    control.tell("The cost has no floor. Finding out why")
    instance, formulation, control = failed.site.instance, failed.formulation, control.quietly()
    growth = _growth(formulation, failed.compiled.program)
    first = ray = _earning_ray(growth, control)
    growing: list[Sized] = []
    while ray is not None and (
        more := [p for p in instance.all(Sized) if ray[formulation.stages[p.name][-1]] > _GROWS]
    ):
        growing += more
        growth = growth.bounded(np.array([formulation.stages[plant.name][-1] for plant in more]), 0.0, 0.0)
        ray = _earning_ray(growth, control)
    if first is None or not growing:
        return UnboundedError(
            f"{_HEADLINE} something earns more than it costs, without limit. Give every size a maximum."
        )

    caps = [tuple(plant.address("max_size") for plant in growing)]
    for address, capped in _blank_limits(instance):
        other = formulate(failed.site.changed(capped), replace(failed.refinements, survival_cuts={}))
        other_growth = _growth(other, compile_model(other, failed.extend).program)
        if _blocks(other_growth, first) and _earning_ray(other_growth, control) is None and not control.stopped:
            caps.append((address,))
    lines = [f"{_HEADLINE} {_what_earns(failed, growing, first)}", "Give a value to any one of these:"]
    return UnboundedError("\n".join([*lines, *(f"- {' and '.join(cap)}" for cap in caps)]), caps)


def _growth(formulation: Formulation, program: Program) -> Program:
    """The recession cone: the directions in which a design can grow for ever, with each size growing by at most 1."""
    return program.without_rows(formulation.big_m_rows).recession_cone(formulation.size_columns)


def _earning_ray(growth: Program, control: Control) -> np.ndarray | None:
    if not (growth.upper[growth.design] > 0).any():
        return None
    found = solve_program(growth, control, exactly=False)
    return found.values if found.status == "solved" and growth.is_improving_ray(found.values) else None


def _blocks(growth: Program, ray: np.ndarray) -> bool:
    if len(ray) != len(growth.cost):
        return True
    levels = np.append(ray, growth.matrix @ ray)
    return bool(((levels > growth.all_upper + _GROWS) | (levels < growth.all_lower - _GROWS)).any())


def _blank_limits(instance: Instance) -> Iterator[tuple[str, Instance]]:
    """Each cap is tried at a loose value, because one that stops the growth does so at any value."""
    for table in instance.tables():
        for attribute, parameter in table.parameters().items():
            if parameter.tightens and getattr(table, attribute) is None and parameter.group != "size":
                loose = parameter.low if parameter.tightens > 0 else min(parameter.high, 1e6)
                yield table.address(attribute), with_values(instance, table, **{attribute: loose})


def _what_earns(failed: Optimum, growing: list[Sized], ray: np.ndarray) -> str:
    program, formulation = failed.compiled.program, failed.formulation
    earned = -program.cost * ray
    sources = [each for each in formulation.variables if earned[each.columns].sum() > 0 and each.path[1:]]
    through = " and ".join(dict.fromkeys(f"{each.path[1]}.{each.name}" for each in sources))
    names = " and ".join(plant.name for plant in growing)
    # Without complementarity binaries the ray may buy and sell at once, and so overstate the gain.
    if len(growing) > 1 or any(len(pair.switches) for pair in formulation.complementary):
        return f"more of {names} always earns more, through {through}, than it costs."
    gain = earned.sum() / ray[formulation.stages[growing[0].name][-1]]
    amount = (
        f"{failed.site.instance.project.currency} {gain:,.0f}"
        if gain >= 100
        else f"{failed.site.instance.project.currency} {gain:.3g}"
    )
    return (
        f"each further {growing[0].size_unit} of {names} earns {amount.strip()} more than it costs, through {through}."
    )
