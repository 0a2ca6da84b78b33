"""Running tasks on this machine's threads or on a dask cluster. Scans, queries and searches all come through here.

Only a few tasks for each thread are submitted at a time, so memory is flat. Kernels release the GIL, so threads scale
as processes do. dask is imported only for a graph or a cluster, since a search would wait for that import.
"""

import itertools
import os
import queue
import sys
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .cluster import POLL_SECONDS, TASKS_PER_THREAD, Window, cluster_faults, connected, current_client, within_a_task

if TYPE_CHECKING:
    from distributed import Client

Call = tuple[Any, ...]  # a function, and then the keys in a dask graph of its arguments
Graph = Mapping[Any, Any]
Core = AbstractContextManager[Any]  # a task holds it while it computes

_READERS_PER_THREAD = 8
# Tasks running for each core. All but one wait for their writes, and hold their data meanwhile.
_WRITERS_ON_DISK, _WRITERS_ON_NETWORK = 2, 6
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
    """A context in which `in_parallel` uses the cluster at this address, or so many threads. Yields the client."""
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
        yield from _on_threads(tasks, graph or {}, local_threads(), ordered=True, read_ahead=remote)
    else:
        yield from _on_cluster(tasks, graph or {}, client, ordered=True, name="scanengine")


def as_completed(
    tasks: Iterable[Callable[[Core], Any]], client: "Client | None", cores: int, *, remote: bool, name: str
) -> Generator[Any, None, None]:
    """The results of tasks that compute and then write, as they finish: on the client's cluster, or on so many cores.

    A task holds the `Core` that it is given while it computes, and releases it so that another computes while it
    writes. `remote` says that it writes to a network. `name` labels the tasks on dask's dashboard.
    Closing the generator drops the tasks that have not begun, and waits for those that run on this machine.
    """
    if client is None:
        core = threading.Semaphore(cores)
        threads = cores * (_WRITERS_ON_NETWORK if remote else _WRITERS_ON_DISK)
        yield from _on_threads(((partial(task, core),) for task in tasks), {}, threads, ordered=False)
        return
    from distributed import worker_client

    calls = ((partial(_upload_on_worker, task) if remote else partial(task, nullcontext()),) for task in tasks)
    # A task that waits for other tasks must leave its thread to them, which `worker_client` does.
    with worker_client() if within_a_task() else nullcontext():
        yield from _on_cluster(calls, {}, client, ordered=False, name=name)


def _upload_on_worker(task: Callable[[Core], Any]) -> Any:
    """Run the task. When it releases its core, it leaves the worker's thread pool, so the next task can start."""
    from distributed import get_worker, secede

    uploads = _upload_limit(get_worker().state.nthreads)
    with ExitStack() as uploading:

        @contextmanager
        def core() -> Iterator[None]:
            yield
            if uploads.acquire(blocking=False):
                uploading.callback(uploads.release)
                secede()

        return task(core())


@cache
def _upload_limit(threads: int) -> threading.Semaphore:
    """Bounds a worker's memory when the network is slower than its cores."""
    return threading.Semaphore((_WRITERS_ON_NETWORK - 1) * threads)


def local_threads() -> int:
    if most := _most_threads.get():
        return most
    if "dask" not in sys.modules:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    import dask

    if dask.config.get("scheduler", None) in ("sync", "synchronous", "single-threaded"):
        return 1
    return local_workers(dask.config.get("num_workers", None) or None)


def _on_threads(
    tasks: Iterable[Call], graph: Graph, threads: int, *, ordered: bool, read_ahead: bool = False
) -> Iterator[Any]:
    _keep_freed_memory()
    pool = ThreadPoolExecutor(threads, "scanengine")
    readers = ThreadPoolExecutor(_READERS_PER_THREAD * threads, "scanengine-reader") if read_ahead else pool
    due: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()  # in the order in which results are yielded
    pending = 0
    inputs: dict[Any, Future[Any]] = {}
    try:
        for function, *keys in tasks:
            inputs = _submit_inputs(readers, graph, keys, inputs) if keys else {}
            future = pool.submit(copy_context().run, _call, function, [inputs[key] for key in keys])
            if ordered:
                due.put(future)
            else:
                future.add_done_callback(due.put)
            pending += 1
            if pending == TASKS_PER_THREAD * threads:
                pending -= 1
                yield due.get().result()
        for _ in range(pending):
            yield due.get().result()
    finally:
        pool.shutdown(cancel_futures=True)
        readers.shutdown(cancel_futures=True)


@cache
def _keep_freed_memory() -> None:
    """Let each task reuse the memory of the one before, since fresh pages take a tenth of a scan's time.

    glibc keeps up to twice the largest block that was ever freed, and counts none above 32 MiB.
    """
    bytes(31 * 2**20)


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


def _on_cluster(tasks: Iterable[Call], graph: Graph, client: "Client", *, ordered: bool, name: str) -> Iterator[Any]:
    from dask.optimization import cull

    prefix = f"{name}-{uuid.uuid4().hex}"
    named = (((prefix, number), task) for number, task in enumerate(tasks))
    window = Window(client)
    pending: deque[Any] = deque()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with cluster_faults(client):
        try:
            while True:
                size = window.measure()
                while batch := dict(itertools.islice(named, min(max(size - len(pending), 0), _TASKS_PER_MESSAGE))):
                    inputs = cull(graph, [key for task in batch.values() for key in task[1:]])[0]
                    # By default, dask lets a task overtake those that were submitted in the minute before it.
                    for future in client.get(inputs | batch, list(batch), sync=False, fifo_timeout="100ms"):
                        pending.append(future)
                        if not ordered:
                            future.add_done_callback(finished.put)
                if not pending:
                    return
                ready = _finished_in_order(client, pending) if ordered else _drain(finished)
                results = deque(client.gather(ready))
                for future in ready:
                    pending.remove(future)
                    future.release()
                    yield results.popleft()
        finally:
            if client.status == "running":
                for future in pending:
                    future.release()


def _finished_in_order(client: "Client", pending: deque[Any]) -> list[Any]:
    """The finished futures at the front of the line, after a short wait for the first."""
    try:
        pending[0].exception(timeout=POLL_SECONDS)  # waits, and fetches no result
    except TimeoutError:
        # Raise a later task's error now: it may have killed every worker that could do the first.
        client.gather([future for future in pending if future.status == "error"])
    return list(itertools.takewhile(lambda one: one.done(), itertools.islice(pending, _TASKS_PER_MESSAGE)))


def _drain(finished: queue.SimpleQueue[Any]) -> list[Any]:
    """All that is in the queue, after a short wait for the first."""
    try:
        return [finished.get(timeout=POLL_SECONDS), *(finished.get() for _ in range(finished.qsize()))]
    except queue.Empty:
        return []
