"""The base class of technologies. Each writes its part of the model, and separately audits a finished dispatch."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np

from mgopt.instance.parameters import ParameterTable
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.year import Year
from mgopt.profiles.site import Site

T = TypeVar("T", bound=ParameterTable)

TECHNOLOGIES: dict[type[ParameterTable], type[Technology[Any]]] = {}


class Technology(ABC, Generic[T]):
    """The behaviour of one sheet's components. `class Hydro(Technology[HydroSheet], spec=HydroSheet)` registers one.

    A store derives from `StorageTechnology` instead, and a conversion between buses from `ConversionTechnology`.
    """

    def __init_subclass__(cls, spec: type[ParameterTable] | None = None) -> None:
        super().__init_subclass__()
        if spec:
            TECHNOLOGIES[spec] = cls

    def __init__(self, spec: T, site: Site) -> None:
        self.spec = spec
        self.site = site

    def derived(self) -> dict[str, np.ndarray]:
        """Returns the series that it works out for blank parameters, by attribute. `mgopt check` shows them."""
        return {}

    @abstractmethod
    def operate(self, year: Year, block: Block) -> None:
        """Writes its variables and constraints, and adds its terms to the year."""

    def connect(self, year: Year, block: Block) -> None:
        """Writes what depends on other technologies' terms, once all have been added."""

    @abstractmethod
    def account(self, ledger: Ledger) -> None:
        """Enters its energy and costs from the dispatch table, and checks its physics, using nothing of the model."""

    def reconcile(self, ledger: Ledger) -> None:
        """Enters and checks what depends on other technologies' accounts, once all have been entered."""
