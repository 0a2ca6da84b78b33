"""Compiling several kernels at once. Numba compiles one at a time, so helper processes fill the cache with others.

A helper is a new Python that runs this module, never the user's script. It is sent a kernel's name, and answers when
that is cached. It is only a help: whatever it fails to do, this process does.
"""

import gc
import importlib
import itertools
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...base.progress import compiling
from .cache import cache_folder
from .entry_points import Kernel, occasion, require_jit

_MOST_HELPERS = 3  # with more, all would wait for the longest kernel
_WATCH_SECONDS = 0.1


def compile_together(kernels: Iterable[Kernel], cores: int, *, show: bool) -> None:
    """Compile those that are not cached. They are begun in this order, so the longest should come first."""
    require_jit()
    missing = [kernel for kernel in dict.fromkeys(kernels) if kernel.needs_compiling]
    if not missing:
        return
    waiting = deque(missing)
    helpers = min(cores - 1, len(missing) - 1, _MOST_HELPERS) if _may_have_helpers() else 0
    with compiling(len(missing), occasion(), show=show) as count:
        done: list[Kernel] = []

        def finished(kernel: Kernel) -> None:
            done.append(kernel)
            count()

        own = waiting.popleft()  # a helper starts later, so the longest stays here
        with ExitStack() as stack:
            with suppress(OSError, RuntimeError):  # no further process or thread is allowed
                for _ in range(helpers):
                    stack.enter_context(_helper(waiting, finished))
            for kernel in itertools.chain([own], _taken(waiting)):
                kernel.load()
                finished(kernel)
        for kernel in missing:
            if kernel not in done:
                kernel.load()
                finished(kernel)


def _may_have_helpers() -> bool:
    # A frozen or embedding program names itself as the executable. A pool's workers have taken the cores already.
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    return is_python and multiprocessing.parent_process() is None and cache_folder() is not None


def _taken(waiting: deque[Kernel]) -> Iterator[Kernel]:
    """Those that no other thread takes first."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


@contextmanager
def _helper(waiting: deque[Kernel], finished: Callable[[Kernel], None]) -> Iterator[None]:
    """A process that takes waiting kernels. The context ends when it has done them, or at once after an exception."""
    words = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({os.getpid()})"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    with subprocess.Popen(words, 0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment) as process:

        def feed() -> None:
            assert process.stdin and process.stdout
            with suppress(OSError, ValueError):  # the helper has ended, or its pipes are closed
                for kernel in _taken(waiting):
                    process.stdin.write(f"{kernel.function.__module__} {kernel.function.__name__}\n".encode())
                    if not process.stdout.readline() or kernel.needs_compiling:
                        return
                    finished(kernel)

        try:
            feeder = threading.Thread(target=feed, daemon=True)
            feeder.start()
            yield
            feeder.join()
        finally:
            process.kill()
            process.wait()


def serve(parent: int) -> None:
    """A helper's whole life."""

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    gc.disable()
    if os.name == "posix":  # on Windows the end of its input stops it, after the kernel in hand
        threading.Thread(target=end_with_parent, daemon=True).start()
    for line in sys.stdin:
        module, name = line.split()
        getattr(importlib.import_module(module), name).load()
        print(flush=True)
