"""A search's batches, on this machine's threads or on the current dask client."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from ...scan import parallel

R = TypeVar("R")


def in_parallel(work: Callable[..., R], arguments: Sequence[tuple[Any, ...]]) -> Iterator[R]:
    """`work` on each tuple of arguments, with the results in order."""
    return parallel.in_parallel((partial(work, *own),) for own in arguments)
