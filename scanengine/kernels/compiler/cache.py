"""A cache of compiled kernels that processes can share safely."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import platformdirs

from .routines import Jit


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder that only this source, Numba and processor use; None if there is none.

    Numba's own cache misses a change in a callee's file, and its index races when
    processes add different entries. Here each index can only ever hold the same one.
    """
    key = hashlib.sha256(os.fsencode(__file__))  # Numba shares nothing between two installations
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


def is_cached(folder: Path, name: str) -> bool:
    """Whether the folder has machine code for the kernel of this name."""
    return any(folder.glob(f"*/*.{name}-*.nbc"))


def cached_dispatcher(folder: Path, function: Callable[..., Any], jit: Jit) -> Any:
    """One that loads the function from the folder if it is there, and otherwise keeps it there once compiled."""
    config: Any = numba.config
    # Numba reads this global as it decorates; other libraries must keep their own caches.
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return jit(function, cache=True)
    finally:
        config.CACHE_DIR = users_folder


def forget(folder: Path, name: str) -> None:
    """Delete the files of the kernel of this name, as far as the folder allows."""
    for file in folder.glob(f"*/*.{name}-*"):
        try:
            file.unlink()
        except OSError:
            return
