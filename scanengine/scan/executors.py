"""A run's tasks through dask, a bounded window at a time: on this machine's threads, or on a cluster."""

import itertools
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from ..base.cluster import POLL_SECONDS, Window, check_workers, cluster_faults, within_a_task
from .task import Assignment, BlockTask, Outcome, perform, unfit

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
R = TypeVar("R")

_LOCAL_WINDOW = 2048
# Tasks under way for each core. All but one wait for their blocks to be written, and each holds its block meanwhile.
_TURNS_ON_DISK, _TURNS_ON_NETWORK = 2, 6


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


def on_cores(
    assignment: Assignment, tasks: Iterable[BlockTask], cores: int, finished: Callable[[Outcome], None]
) -> None:
    """Perform the tasks. More threads than cores take turns, so that none idles while a block is written."""
    turns = _TURNS_ON_NETWORK if assignment.store.files.remote else _TURNS_ON_DISK
    on_threads(partial(perform, core=threading.Semaphore(cores)), tasks, turns * cores, finished)


def _perform_on_worker(task: BlockTask) -> Outcome:
    """Perform the task, and give its thread's place to the next one while it uploads."""
    from distributed import get_worker, secede

    if not task.assignment.store.files.remote:
        return perform(task)
    places = _places_to_wait(get_worker().state.nthreads)
    with ExitStack() as uploading:

        @contextmanager
        def core() -> Iterator[None]:
            yield
            if places.acquire(blocking=False):
                uploading.callback(places.release)
                secede()

        return perform(task, core())


@cache
def _places_to_wait(threads: int) -> threading.Semaphore:
    """A bound on the blocks that a worker holds when the network is slower than its cores."""
    return threading.Semaphore((_TURNS_ON_NETWORK - 1) * threads)


def on_cluster(
    client: "Client", assignment: Assignment, tasks: Iterable[BlockTask], finished: Callable[[Outcome], None]
) -> None:
    from distributed import worker_client

    # A task that waits for blocks must leave its thread to them, which `worker_client` does.
    with worker_client() if within_a_task() else nullcontext(), cluster_faults(client):
        check_workers(client, partial(unfit, assignment))  # those that join later are checked by their tasks
        _stream(client, assignment, iter(tasks), finished)


def _stream(
    client: "Client", assignment: Assignment, tasks: Iterator[BlockTask], finished: Callable[[Outcome], None]
) -> None:
    pending: set[Any] = set()
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    window = Window(client)
    try:
        while True:
            room = max(window.measure() - len(pending), 0)
            if batch := list(itertools.islice(tasks, room)):
                keys = [f"block-{assignment.folder.rpartition('/')[2]}-{task.block}" for task in batch]
                for future in client.map(_perform_on_worker, batch, key=keys):
                    pending.add(future)
                    future.add_done_callback(ended.put)
            if not pending:
                return
            try:
                ready = [ended.get(timeout=POLL_SECONDS), *(ended.get() for _ in range(ended.qsize()))]
            except queue.Empty:
                continue
            for outcome in client.gather(ready):
                finished(outcome)
            pending.difference_update(ready)
    finally:
        if client.status == "running":
            for future in pending:
                future.release()
