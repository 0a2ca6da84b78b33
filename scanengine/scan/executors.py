"""Tasks through dask, a bounded window at a time: on this machine's threads, or on a cluster."""

import itertools
import logging
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import InputError, ScanError
from .task import Assignment, Outcome, Task, perform, unfit

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
R = TypeVar("R")
log = logging.getLogger("scanengine")

_LOCAL_WINDOW = 2048
_TASKS_PER_THREAD = 4
_TASKS_PER_ADAPTIVE_THREAD = 128  # such a cluster grows only while it sees over five seconds of work for each
_CONNECT_SECONDS = 10
_POLL_SECONDS = 2  # between looks at the number of workers, while no task ends


def local_workers(workers: int | None) -> int:
    if workers is None:
        from dask.system import CPU_COUNT

        return CPU_COUNT or os.cpu_count() or 1
    if workers < 1:
        raise InputError(f"workers must be at least 1, but is {workers}")
    return workers


def on_threads(work: Callable[[T], R], items: Iterable[T], workers: int, finished: Callable[[R], None]) -> None:
    """Do the work on threads. Kernels release the GIL, so threads scale as processes do, and open no port."""
    from dask.threaded import get

    items = iter(items)
    # Of dask's five callbacks, the fourth follows each task.
    callbacks = (None, None, None, lambda key, result, *_: finished(result), None)
    # Leaving the pool waits for the blocks under way, so none is written after the run has ended.
    with ThreadPoolExecutor(workers, "scanengine") as pool:
        while window := list(itertools.islice(items, _LOCAL_WINDOW)):
            graph: dict[Any, Any] = {("block", -n): (lambda item=item: work(item),) for n, item in enumerate(window)}
            get(graph, list(graph), pool=pool, callbacks=[callbacks])


def on_cores(tasks: Iterable[Task], cores: int, finished: Callable[[Outcome], None]) -> None:
    """Perform the tasks. Twice as many threads as cores take turns, so that none idles while a block is flushed."""
    on_threads(partial(perform, core=threading.Semaphore(cores)), tasks, 2 * cores, finished)


@contextmanager
def connected(address: str) -> Iterator["Client"]:
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}; an address looks like tcp://host:8786") from None
    except OSError:
        raise ScanError(f"no dask scheduler answers at {address}; start one with `dask scheduler`") from None
    with client:
        yield client


def current_client() -> "Client | None":
    """The client that dask would compute on now, if it would use one."""
    from dask.base import get_scheduler

    owner = getattr(get_scheduler(), "__self__", None)
    distributed = sys.modules.get("distributed")  # there is no client before its import, which is slow
    return owner if distributed and isinstance(owner, distributed.Client) else None


@contextmanager
def cluster_faults(client: "Client | None") -> Iterator[None]:
    """Turn dying workers and a lost or closed cluster into a one-line `ScanError`. With no client, do nothing."""
    if client is None:
        yield
        return
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker as error:
        raise ScanError(
            f"workers keep dying on one task ({error.last_worker.address} last); do they lack memory?"
        ) from None
    except Exception as error:
        if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
            raise ScanError("the connection to the dask scheduler is lost") from None
        raise


def on_cluster(
    client: "Client", assignment: Assignment, tasks: Iterable[Task], finished: Callable[[Outcome], None]
) -> None:
    with cluster_faults(client):
        _check_workers(client, assignment)
        _stream(client, assignment, iter(tasks), finished)


def _threads(client: "Client") -> int:
    try:
        return sum(client.nthreads().values())
    except (OSError, AttributeError) as error:  # a client that has lost its scheduler has None for it
        raise CancelledError from error


def _check_workers(client: "Client", assignment: Assignment) -> None:
    """Refuse a cluster with a worker that is unfit. Those that join later are checked by their first task."""
    if not _threads(client):
        # Tasks go out all the same: an adaptive cluster starts no worker until it sees some.
        log.warning("Waiting for the first dask worker ...")
        return
    for worker, reason in client.run(unfit, assignment, on_error="return").items():
        if isinstance(reason, OSError):
            continue  # it has just retired
        if isinstance(reason, Exception):
            reason = f"it cannot run scanengine {assignment.engine_version}: {reason!r}"
        if reason:
            raise ScanError(f"worker {worker} cannot take part: {reason}")


def _stream(
    client: "Client", assignment: Assignment, tasks: Iterator[Task], finished: Callable[[Outcome], None]
) -> None:
    pending: set[Any] = set()
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threads = _threads(client)
    adaptive = getattr(getattr(client, "cluster", None), "_adaptive", None) is not None
    window = _TASKS_PER_ADAPTIVE_THREAD if adaptive else _TASKS_PER_THREAD
    try:
        while True:
            had_workers, threads = threads, _threads(client)
            if had_workers and not threads:
                log.warning("All dask workers are gone; waiting for new ones. Ctrl-C stops the run.")
            room = max(window * max(threads, 1) - len(pending), 0)
            if batch := list(itertools.islice(tasks, room)):
                keys = [f"block-{assignment.folder.rpartition('/')[2]}-{task.block}" for task in batch]
                for future in client.map(perform, batch, key=keys):
                    pending.add(future)
                    future.add_done_callback(ended.put)
            if not pending:
                return
            try:
                ready = [ended.get(timeout=_POLL_SECONDS), *(ended.get() for _ in range(ended.qsize()))]
            except queue.Empty:
                continue
            for outcome in client.gather(ready):
                finished(outcome)
            pending.difference_update(ready)
    finally:
        if client.status == "running":
            for future in pending:
                future.release()
