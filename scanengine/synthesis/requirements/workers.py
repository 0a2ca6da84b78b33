"""A search's batches, on this machine's threads or on the current dask client."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from ...scan.executors import cluster_faults, current_client, local_workers

if TYPE_CHECKING:
    from distributed import Client

R = TypeVar("R")


def in_parallel(work: Callable[..., R], arguments: Sequence[tuple[Any, ...]]) -> Iterator[R]:
    """The results in order. If the caller stops early, what has not begun is dropped."""
    # Without its import there is no client, and dask need not be loaded to ask.
    client = current_client() if "distributed" in sys.modules else None
    yield from _on_threads(work, arguments) if client is None else _on_cluster(client, work, arguments)


def _on_threads(work: Callable[..., R], arguments: Sequence[tuple[Any, ...]]) -> Iterator[R]:
    pool = ThreadPoolExecutor(local_workers(None), "scanengine")
    try:
        for future in [pool.submit(work, *own) for own in arguments]:
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(client: "Client", work: Callable[..., R], arguments: Sequence[tuple[Any, ...]]) -> Iterator[R]:
    # Not the client's executor, which waits for ever for a result that was lost with its worker.
    with cluster_faults(client):
        for future in [client.submit(partial(work, *own), pure=False) for own in arguments]:
            yield future.result()
