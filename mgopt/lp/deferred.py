"""Pyomo components whose members are made when they are first touched.

A year has over 100,000 variables and rows. Making Pyomo's objects for them takes as long as solving, and most
extensions use only a few. Code that does read the members, such as a Pyomo writer, finds an ordinary component.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.constraint import IndexedConstraint
from pyomo.core.base.objective import IndexedObjective
from pyomo.core.base.var import IndexedVar


class Deferred:
    """Every access to an indexed component's members goes through its `_data`."""

    def defer(self, fill: Callable[[Any], object]) -> None:
        self.__dict__["_fill"] = fill

    @property
    def untouched(self) -> bool:
        return "_fill" in self.__dict__

    @property
    def _data(self) -> Any:
        if fill := self.__dict__.pop("_fill", None):
            with PauseGC():
                fill(self)
        return self.__dict__["_data"]

    @_data.setter
    def _data(self, members: Any) -> None:
        self.__dict__["_data"] = members


class DeferredVar(Deferred, IndexedVar):
    pass


class DeferredConstraint(Deferred, IndexedConstraint):
    pass


class DeferredObjective(Deferred, IndexedObjective):
    """It has the one member `[0]`. `expr` is that member's, so `model.cost.expr += term` works as on a scalar."""

    @property
    def expr(self) -> Any:
        return self[0].expr

    @expr.setter
    def expr(self, expression: Any) -> None:
        self[0].expr = expression
