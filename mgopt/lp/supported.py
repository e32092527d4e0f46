"""What `extend` may do to the Pyomo model. Anything that is not listed here is refused, so nothing is ignored."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent, Component
from pyomo.core.expr import ExpressionType
from pyomo.core.kernel.base import ICategorizedObject

from mgopt.errors import InputError, Problem
from mgopt.lp.pyomo_model import PyomoModel

#: The component types that the compiler reads.
_COMPILED = {"Block", "Var", "Constraint", "Objective"}
#: The types that restrict nothing by themselves. They matter only through the constraints that use them.
_PASSIVE = {
    *("Set", "SetOf", "RangeSet", "ContinuousSet", "Param", "Expression", "Integral", "ExternalFunction"),
    *("BooleanVar", "Port", "Connector", "Suffix", "BuildAction", "BuildCheck"),
}
_TRANSFORM = "At the end of extend, call pyomo.environ.TransformationFactory('{}').apply_to(model)."
_LINEAR = "Write it with linear constraints, and continuous or integer variables."
ADD_TO_COST = "Minimise the net present cost plus your own terms, as in model.cost[0].expr += 100 * model.x."
_FIXES = {
    "Disjunct": _TRANSFORM.format("gdp.bigm"),
    "Disjunction": _TRANSFORM.format("gdp.bigm"),
    "LogicalConstraint": _TRANSFORM.format("core.logical_to_linear"),
    "Complementarity": _TRANSFORM.format("mpec.simple_disjunction") + " Then do the same with 'gdp.bigm'.",
    "Arc": _TRANSFORM.format("network.expand_arcs"),
    "SOSConstraint": "Write it with binary variables and linear constraints.",
}
#: Python lets these be set on an indexed component, but Pyomo reads them only from its members.
_MEMBER_ATTRIBUTES = ("value", "fixed", "bounds", "lb", "ub", "lower", "upper", "expr", "body", "sense")


def require_supported(built: PyomoModel, returned: object) -> None:
    """Raises `InputError` with every change that the compiler would not honour. `returned` is what `extend` gave."""
    problems = [
        *_unused_result(built.model, returned),
        *_unsupported_components(built.model),
        *_removed_variables(built),
        *_misplaced_attributes(built),
        *_fixed_without_value(built.model),
    ]
    if problems:
        raise InputError(dict.fromkeys(problems))


def variable_problem(variable: Any, model: Any) -> Problem | None:
    """Why a variable that the model uses cannot be a column, if there is a reason."""
    if variable.model() is not model:
        fix = "Use only variables of the model that extend was given. Each call is given a new model."
        return Problem(f"extend, variable {variable.name}", "it is not part of this model.", fix)
    if variable.fixed or variable.is_continuous() or variable.is_integer() or variable.domain is pyo.Any:
        return None
    message = f"its domain, {variable.domain}, has gaps, and the solver takes only ranges of reals or integers."
    fix = "Make it continuous, and add a constraint such as x == 5 * n, where n is an integer variable."
    return Problem(f"extend, variable {variable.name}", message, fix)


def _unused_result(model: Any, returned: Any) -> Iterator[Problem]:
    if inspect.isgenerator(returned) or inspect.iscoroutine(returned):
        returned.close()
        yield Problem("extend", "it uses yield or async, so its body was not run.", "Make it a plain function.")
    elif isinstance(returned, Component) and returned.model() is not model:
        message = f"it returned a {type(returned).__name__} that is not part of the model that it was given."
        fix = "Change that model in place: add components to it, and transform it with apply_to, not create_using."
        yield Problem("extend", message, fix)
    elif hasattr(returned, "is_expression_type") and returned.is_expression_type(ExpressionType.RELATIONAL):
        fix = "Add it to the model, as in model.rule = pyomo.environ.Constraint(expr=...)."
        yield Problem("extend", "it returned a comparison, which by itself constrains nothing.", fix)


def _unsupported_components(model: Any) -> Iterator[Problem]:
    for block in model.block_data_objects(active=True):
        for name, value in vars(block).items():
            if isinstance(value, ICategorizedObject):
                message = "it is a pyomo.kernel object, which a ConcreteModel does not hold as a component."
                yield Problem(f"extend, {name}", message, "Use the components of pyomo.environ.")
        for component in block.component_objects(descend_into=False):
            kind = component.ctype.__name__
            if kind == "Suffix" and component.local_name == "sosno" and component.active and len(component):
                kind = "SOSConstraint"  # the way to declare one for solvers that read AMPL files
            elif kind in _COMPILED | _PASSIVE or not _in_force(component):
                continue
            if kind == "SOSConstraint" and isinstance(piecewise := block.parent_component(), pyo.Piecewise):
                message = "it is written with an SOS2 constraint, which the solver does not have."
                yield Problem(f"extend, Piecewise {piecewise.name}", message, "Give it pw_repn='INC'.")
            else:
                message = "the solver takes only linear constraints."
                yield Problem(f"extend, {kind} {component.name}", message, _FIXES.get(kind, _LINEAR))


def _in_force(component: Any) -> bool:
    if not isinstance(component, ActiveComponent):
        return True
    members = component.values() if hasattr(component, "values") else [component]
    return component.active and any(member.active for member in members)


def changed_objective(built: PyomoModel) -> Any:
    """The one active objective, or None where that is still the original. Raises unless it is minimised."""
    cost, model = built.objective, built.model
    components = list(model.component_objects(pyo.Objective, active=True))
    as_written = cost.untouched and built.cost_constant.value == built.written.offset
    if as_written and len(components) == 1 and components[0] is cost:
        return None
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) > 1:
        message = f"{len(active)} objectives are active: {', '.join(each.name for each in active[:3])}."
        raise InputError([Problem("extend", message, f"Deactivate all but one. {ADD_TO_COST}")])
    if not active:
        raise InputError([Problem("extend", "no objective is active.", ADD_TO_COST)])
    if active[0].sense != pyo.minimize:
        raise InputError([Problem(f"extend, objective {active[0].name}", "it is maximised.", ADD_TO_COST)])
    return active[0]


def _removed_variables(built: PyomoModel) -> Iterator[Problem]:
    for variable, component in zip(built.formulation.variables, built.variables, strict=True):
        whole = getattr(component, "untouched", False) or len(component) == len(variable.columns)
        if not whole or component.model() is not built.model:
            place = f"extend, variable {'.'.join((*variable.path, variable.name))}"
            yield Problem(place, "it was deleted or replaced, in whole or in part.", "Fix it or bound it instead.")


def _misplaced_attributes(built: PyomoModel) -> Iterator[Problem]:
    for component in built.model.component_objects((pyo.Var, pyo.Constraint, pyo.Objective)):
        for name in _MEMBER_ATTRIBUTES:
            if component.is_indexed() and name in vars(component):
                message = f".{name} was set on the whole indexed component, where it has no effect."
                fix = f"Change each member, such as {component.local_name}[0], instead."
                yield Problem(f"extend, {component.name}", message, fix)


def _fixed_without_value(model: Any) -> Iterator[Problem]:
    for component in model.component_objects(pyo.Var):
        for variable in () if getattr(component, "untouched", False) else component.values():
            if variable.fixed and (variable.value is None or not math.isfinite(variable.value)):
                message = (
                    "it is fixed with no value." if variable.value is None else f"it is fixed at {variable.value}."
                )
                yield Problem(f"extend, variable {variable.name}", message, "Give a finite value, as in fix(0).")
                break
