"""Work that holds the GIL, on all cores or on the current dask client."""

import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

R = TypeVar("R")

_IDLE_SECONDS = 60
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _executor() -> Any:
    import loky

    if distributed := sys.modules.get("distributed"):
        try:
            return distributed.default_client().get_executor(pure=False)
        except ValueError:  # there is none
            pass
    if loky.cpu_count() == 1 or multiprocessing.current_process().daemon:
        return None
    # Unlike multiprocessing, loky does not run the user's script again in each process.
    return loky.get_reusable_executor(timeout=_IDLE_SECONDS, env=_ONE_THREAD)


def in_processes(work: Callable[..., R], arguments: Sequence[tuple[Any, ...]]) -> Iterator[R]:
    """The results in order. If the caller stops early, what has not begun is dropped."""
    executor = _executor()
    if executor is None:
        yield from (work(*own) for own in arguments)
        return
    futures = [executor.submit(work, *own) for own in arguments]
    try:
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()
