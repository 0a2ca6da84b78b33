"""The JIT settings, and a compile cache that is safe to share."""

import functools
import gc
import hashlib
import logging
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import platformdirs
from numba import types

from ...errors import InputError
from .routines import COMPILER

_compiling = threading.RLock()
log = logging.getLogger("scanengine")


def reads(dimensions: int, dtype: Any = types.float64) -> Any:
    """The type of a contiguous array that a kernel only reads."""
    return types.Array(dtype, dimensions, "C", readonly=True)


def writes(dimensions: int, dtype: Any = types.float64) -> Any:
    """The type of a contiguous array that a kernel fills."""
    return types.Array(dtype, dimensions, "C")


class Kernel:
    """An entry point with one signature, compiled or loaded at its first call. It releases the GIL."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function = function
        self._arguments = arguments
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            with _compiling, _no_collection():
                self._compiled = self._compiled or self._load()
        return self._compiled(*arguments)

    def compile(self) -> Any:
        """Compile afresh. Unlike cached code, the result can show its assembly."""
        require_jit()
        return COMPILER.attempt(self._afresh)

    def _load(self) -> Any:
        require_jit()
        name = self.function.__name__
        folder = _cache_folder()
        if folder is None or not any(folder.glob(f"*/*.{name}-*.nbc")):
            kept = "once" if folder else "no cache folder is writable; set SCANENGINE_CACHE to keep it"
            log.warning("Compiling %s for this processor (%s) ...", name, kept)
        if folder is None:
            return self.compile()
        return COMPILER.attempt(functools.partial(self._cached_or_afresh, folder))

    def _afresh(self, options: dict[str, Any]) -> Any:
        return numba.njit([self._arguments], **options)(self.function)

    def _cached_or_afresh(self, folder: Path, options: dict[str, Any]) -> Any:
        try:
            return self._through_cache(folder, options)
        except Exception as error:  # a full disk, or any of the ways to unpickle a damaged file
            # If this fails too, the compiler is at fault, and the cache must stay.
            compiled, name = self._afresh(options), self.function.__name__
            log.warning("The compile cache in %s failed (%s); compiled %s anew.", folder, error, name)
            _forget(folder, name)
            return compiled

    def _through_cache(self, folder: Path, options: dict[str, Any]) -> Any:
        config: Any = numba.config
        # Numba reads this global as it decorates; other libraries must keep their own caches.
        users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher = numba.njit(cache=True, **options)(self.function)
        finally:
            config.CACHE_DIR = users_folder
        dispatcher.compile(self._arguments)
        dispatcher.disable_compile()
        return dispatcher


def kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Declare an entry point by the types of its arguments."""
    return lambda function: Kernel(function, arguments)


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


def _forget(folder: Path, name: str) -> None:
    for file in folder.glob(f"*/*.{name}-*"):
        try:
            file.unlink()
        except OSError:
            return


@functools.cache
def _cache_folder() -> Path | None:
    """A writable folder that only this source, Numba and processor use.

    Numba's own cache misses a change in a callee's file, and its index races when
    processes add different entries. Here each index can only ever hold the same one.
    """
    key = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        key.update(source.read_bytes())
    processor = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    key.update(repr((numba.__version__, sys.version, processor, os.environ.get("NUMBA_CPU_NAME"))).encode())
    root = os.environ.get("SCANENGINE_CACHE") or platformdirs.user_cache_dir("scanengine")
    folder = Path(root, key.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
