"""Compiling with numba, with the compiled code kept on disk only where that is possible."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

#: A full or read-only disk, or a cache file that was cut short.
_UNUSABLE = (OSError, EOFError, pickle.UnpicklingError)


class _OptionalCache(FunctionCache):
    """A cache whose failures cost only the time to compile again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(*_UNUSABLE):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(*_UNUSABLE):
            super().save_overload(signature, compiled)


def cached_njit(signature: Any = None, **options: Any) -> Callable[[F], F]:
    """Like `numba.njit(signature, cache=True)`, which raises an error wherever its cache cannot be written."""

    def decorate(function: F) -> F:
        dispatcher = numba.njit(**options)(function)
        if dispatcher is function:  # NUMBA_DISABLE_JIT is set
            return function
        with suppress(RuntimeError, OSError):  # numba found no folder that it can write to
            dispatcher._cache = _OptionalCache(function)
        if signature is not None:
            dispatcher.compile(signature)
            dispatcher.disable_compile()
        return cast(F, dispatcher)

    return decorate
