"""The pieces of kernels that have loops, branches or arrays, and the two ways in which Numba compiles them.

The quick way is that of `shortcuts`. Once that has failed, everything goes through Numba's public API.
"""

import functools
import logging
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import lower_builtin, register_jitable, type_callable

from .formulas import F

Jit = Callable[..., Any]  # makes a function a dispatcher, which has compiled nothing yet

log = logging.getLogger("scanengine")


class Compiler:
    """Keeps the parts, and which way they are compiled."""

    def __init__(self) -> None:
        self.takes_shortcuts = True
        self._parts: list[tuple[Callable[..., Any], bool]] = []

    def attempt(self, build: Callable[[Jit], Any]) -> Any:
        """What `build` makes with a stand-in for `numba.njit`: with the shortcuts, or else without them."""
        options: dict[str, Any] = {"error_model": "numpy", "nogil": True}
        if self.takes_shortcuts:
            try:
                from .shortcuts import njit

                return build(functools.partial(njit, **options))
            except Exception as error:  # a private class can change in any way
                self._give_up_shortcuts(error)
        return build(functools.partial(numba.njit, **options))

    def add_part(self, function: F, forceinline: bool) -> F:
        self._parts.append((function, forceinline))
        if self.takes_shortcuts:
            self._register_shortcut(function, forceinline)
        else:
            _register_publicly(function, forceinline)
        return function

    def _give_up_shortcuts(self, error: Exception) -> None:
        log.warning(
            "The private compiler classes of Numba %s failed (%s); compiling through its public API, more slowly.",
            numba.__version__,
            type(error).__name__,
        )
        log.debug("They failed like this:", exc_info=error)
        self.takes_shortcuts = False
        for function, forceinline in self._parts:
            _register_publicly(function, forceinline)

    def _register_shortcut(self, function: Callable[..., Any], forceinline: bool) -> None:
        @functools.cache
        def compiled(*arguments: Any) -> Any:
            from .shortcuts import Part

            return Part(function, arguments, forceinline)

        @functools.wraps(function)
        def typer(*arguments: Any) -> Any:
            # Nothing can be unregistered, but after None Numba goes on to the public registration.
            return compiled(*map(types.unliteral, arguments)).signature if self.takes_shortcuts else None

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return compiled(*signature.args).call(context, builder, signature, values)

        type_callable(function)(lambda context: typer)
        lower_builtin(function, types.VarArg(types.Any))(lower)


def _register_publicly(function: Callable[..., Any], forceinline: bool) -> None:
    register_jitable(error_model="numpy", forceinline=forceinline)(function)


COMPILER = Compiler()


def inlined(function: F) -> F:
    """A piece of a kernel that has loops or arrays, and so is no formula; but whose call should cost nothing."""
    return COMPILER.add_part(function, forceinline=True)


def routine(function: F) -> F:
    """A large piece of a kernel, compiled once and called."""
    return COMPILER.add_part(function, forceinline=False)
