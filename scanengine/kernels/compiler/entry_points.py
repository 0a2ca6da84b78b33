"""Kernels: the compiled functions that Python calls, declared by the plain types of their arguments."""

import gc
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, TypeAlias

import numba
import numpy as np
from numba import types
from numpy.typing import DTypeLike

from ...base.progress import compiling
from ...errors import InputError
from . import cache
from .routines import COMPILER, Jit

Record: TypeAlias = Any  # in a kernel, one entry of an array with named fields

_compiling = threading.RLock()
log = logging.getLogger("scanengine")


def _numba_type(declared: Any) -> Any:
    """Numba's type for a Python or NumPy type. What `reads`, `writes` and `tuple_of` return is one already."""
    if isinstance(declared, types.Type):
        return declared
    return numba.from_dtype(np.dtype(declared))


def reads(dimensions: int, dtype: DTypeLike = float) -> Any:
    """The type of a contiguous array that a kernel only reads."""
    return types.Array(_numba_type(dtype), dimensions, "C", readonly=True)


def writes(dimensions: int, dtype: DTypeLike = float) -> Any:
    """The type of a contiguous array that a kernel fills."""
    return types.Array(_numba_type(dtype), dimensions, "C")


def tuple_of(count: int, item: Any) -> Any:
    """The type of a tuple of `count` items of one type, such as `writes(2)`."""
    return types.UniTuple(_numba_type(item), count)


class Kernel:
    """An entry point with one signature, compiled or loaded at its first call. It releases the GIL."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function = function
        self._arguments = arguments
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.load())(*arguments)

    @property
    def needs_compiling(self) -> bool:
        folder = cache.cache_folder()
        return self._compiled is None and not (folder and cache.is_cached(folder, self.function.__name__))

    def load(self) -> Callable[..., Any]:
        """The machine code: from the cache, or else compiled and kept there."""
        with _compiling, _no_collection():
            if self._compiled is None:
                require_jit()
                with compiling(1, occasion()) if self.needs_compiling else nullcontext():
                    self._compiled = COMPILER.attempt(self._cached_or_afresh)
            return self._compiled

    def compile(self) -> Any:
        """Compile afresh. Unlike cached code, the result can show its assembly."""
        require_jit()
        return COMPILER.attempt(lambda jit: self._ready(jit(self.function)))

    def _ready(self, dispatcher: Any) -> Any:
        dispatcher.compile(self._arguments)
        dispatcher.disable_compile()
        return dispatcher

    def _cached_or_afresh(self, jit: Jit) -> Any:
        folder = cache.cache_folder()
        if folder is None:
            return self._ready(jit(self.function))
        try:
            return self._ready(cache.cached_dispatcher(folder, self.function, jit))
        except Exception as error:  # a full disk, or any of the ways to unpickle a damaged file
            # If this fails too, the compiler is at fault, and the cache must stay.
            compiled, name = self._ready(jit(self.function)), self.function.__name__
            log.warning("The compile cache in %s failed (%s); compiled %s anew.", folder, error, name)
            cache.forget(folder, name)
            return compiled


def occasion() -> str:
    """When compiling is needed, as users are told."""
    return "once" if cache.cache_folder() else "no cache folder is writable; set SCANENGINE_CACHE to keep them"


def kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Declare an entry point by the types of its arguments.

    Each is `float`, `int`, `bool` or a NumPy type, or comes from `reads`, `writes` or `tuple_of`.
    """
    signature = tuple(map(_numba_type, arguments))
    return lambda function: Kernel(function, signature)


def require_jit() -> None:
    """Refuse to go on if Numba is told not to compile: lanes exist only in compiled code."""
    config: Any = numba.config
    if config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, but scanengine's kernels run only when compiled; unset it")


@contextmanager
def _no_collection() -> Iterator[None]:
    """The compiler makes millions of objects that all stay in use; looking among them for garbage only costs time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
