"""Tasks whose results come back in order: on this machine's threads, or on the current dask client.

Queries, searches and checks all run through here. Only a few tasks for each thread are under way, so memory is flat.
dask is imported only for a graph or a cluster, since a search would wait for that import.
"""

import itertools
import os
import sys
import uuid
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .cluster import POLL_SECONDS, TASKS_PER_THREAD, Window, cluster_faults, connected, current_client, within_a_task

if TYPE_CHECKING:
    from distributed import Client

Call = tuple[Any, ...]  # a function, and then the keys in a dask graph of its arguments
Graph = Mapping[Any, Any]

_READERS_PER_THREAD = 8
_TASKS_PER_MESSAGE = 32  # to or from the scheduler, which handles a message in one go
_most_threads: ContextVar[int | None] = ContextVar("most_threads", default=None)


def local_workers(workers: int | None) -> int:
    """The number that was asked for, or else one for each core."""
    if workers is None:
        from dask.system import CPU_COUNT

        return CPU_COUNT or os.cpu_count() or 1
    if workers < 1:
        raise InputError(f"workers must be at least 1, but is {workers}")
    return workers


@contextmanager
def computing_on(scheduler: str | None, workers: int | None) -> Iterator["Client | None"]:
    """Meanwhile `in_parallel` uses the cluster at this address, whose client is given, or so many threads."""
    token = _most_threads.set(None if workers is None else local_workers(workers))
    try:
        with nullcontext() if scheduler is None else connected(scheduler) as client:
            yield client
    finally:
        _most_threads.reset(token)


def in_parallel(tasks: Iterable[Call], graph: Graph | None = None, *, remote: bool = False) -> Iterator[Any]:
    """Each task's result, in order. If the caller stops early, what has not begun is dropped.

    The graph of a `remote` store mostly waits for the network, so further threads fetch it ahead of the tasks.
    """
    client = current_client()
    if client is None or within_a_task():
        yield from _on_threads(iter(tasks), graph or {}, remote)
    else:
        with cluster_faults(client):
            yield from _on_cluster(client, iter(tasks), graph or {})


def _local_threads() -> int:
    if most := _most_threads.get():
        return most
    if "dask" not in sys.modules:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    import dask

    if dask.config.get("scheduler", None) in ("sync", "synchronous", "single-threaded"):
        return 1
    return local_workers(dask.config.get("num_workers", None) or None)


def _on_threads(tasks: Iterator[Call], graph: Graph, remote: bool) -> Iterator[Any]:
    threads = _local_threads()
    pool = ThreadPoolExecutor(threads, "scanengine")
    readers = ThreadPoolExecutor(_READERS_PER_THREAD * threads, "scanengine-reader") if remote else pool
    pending: deque[Future[Any]] = deque()
    inputs: dict[Any, Future[Any]] = {}
    try:
        for function, *keys in tasks:
            inputs = _submit_inputs(readers, graph, keys, inputs) if keys else {}
            pending.append(pool.submit(copy_context().run, _call, function, [inputs[key] for key in keys]))
            if len(pending) >= TASKS_PER_THREAD * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
        readers.shutdown(cancel_futures=True)


def _call(function: Any, arguments: list[Future[Any]]) -> Any:
    # A pool starts its work in order, so what is waited for here never waits for this thread.
    return function(*(argument.result() for argument in arguments))


def _submit_inputs(
    pool: ThreadPoolExecutor, graph: Graph, keys: list[Any], earlier: dict[Any, Future[Any]]
) -> dict[Any, Future[Any]]:
    """A future for each key, and for all that those need. What the task before needed too is not computed again."""
    from dask.core import get, get_dependencies, toposort
    from dask.optimization import cull

    def compute(key: Any, needs: dict[Any, Future[Any]]) -> Any:
        return get({key: graph[key]}, [key], cache={name: need.result() for name, need in needs.items()})[0]

    futures: dict[Any, Future[Any]] = {}
    for key in toposort(cull(graph, keys)[0]):
        needs = {name: futures[name] for name in get_dependencies(graph, key)}
        futures[key] = earlier[key] if key in earlier else pool.submit(compute, key, needs)
    return futures


def _on_cluster(client: "Client", tasks: Iterator[Call], graph: Graph) -> Iterator[Any]:
    from dask.optimization import cull

    prefix = f"scanengine-{uuid.uuid4().hex}"
    named = (((prefix, number), task) for number, task in enumerate(tasks))
    window = Window(client)
    pending: deque[Any] = deque()
    try:
        while True:
            size = window.measure()
            while batch := dict(itertools.islice(named, min(max(size - len(pending), 0), _TASKS_PER_MESSAGE))):
                inputs = cull(graph, [key for task in batch.values() for key in task[1:]])[0]
                pending.extend(client.get(inputs | batch, list(batch), sync=False))
            if not pending:
                return
            try:
                pending[0].exception(timeout=POLL_SECONDS)  # waits, and fetches no result
            except TimeoutError:
                # Raise a later task's error now: it may have killed every worker that could do the first.
                client.gather([future for future in pending if future.status == "error"])
            ready = list(itertools.takewhile(lambda one: one.done(), itertools.islice(pending, _TASKS_PER_MESSAGE)))
            results = deque(client.gather(ready))
            for _ in ready:
                pending.popleft().release()
                yield results.popleft()
    finally:
        if client.status == "running":
            for future in pending:
                future.release()
