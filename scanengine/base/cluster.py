"""A dask cluster: reaching it, checking its workers, sizing its queue, and reporting its faults."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from .._version import __version__
from ..errors import InputError, ScanError
from .progress import byte_size

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger("scanengine")

TASKS_PER_THREAD = 4
POLL_SECONDS = 2  # between looks at the number of workers, while no task ends
_TASKS_PER_ADAPTIVE_THREAD = 128  # such a cluster grows only while it sees over five seconds of work for each
_CONNECT_SECONDS = 10
_MEMORY = "600 MB for each worker process, and 200 MB more for each of its threads"


class StoreGoneError(ScanError):
    """An open store has been removed or replaced, or this machine cannot see it."""


@contextmanager
def connected(address: str) -> Iterator["Client"]:
    """Connect to a scheduler, check its workers' version, and make the client dask's current one."""
    import dask
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}; an address looks like tcp://host:8786") from None
    except OSError:
        raise ScanError(f"no dask scheduler answers at {address}; start one with `dask scheduler`") from None
    with client, dask.config.set(scheduler=client):
        check_workers(client, partial(version_mismatch, __version__))
        yield client


def current_client() -> "Client | None":
    """The client that dask would compute on now, if it would use one."""
    distributed = sys.modules.get("distributed")  # there is no client before its import, which is slow
    if distributed is None:
        return None
    from dask.base import get_scheduler

    owner = getattr(get_scheduler(), "__self__", None)
    return owner if isinstance(owner, distributed.Client) else None


def within_a_task() -> bool:
    """Whether a dask worker is calling. To wait there for other tasks could leave them no thread."""
    from distributed import get_worker

    with suppress(ValueError):
        return get_worker() is not None
    return False


@contextmanager
def cluster_faults(client: "Client | None") -> Iterator[None]:
    """Turn dying workers and a lost or closed cluster into a one-line `ScanError`, and tell of paused workers.

    With no client, do nothing.
    """
    if client is None:
        yield
        return
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    ended = threading.Event()
    threading.Thread(target=_warn_if_paused, args=(client, ended), name="scanengine-watch", daemon=True).start()
    try:
        yield
    except KilledWorker as error:
        raise ScanError(
            f"workers keep dying on one task ({error.last_worker.address} last); do they lack memory?"
        ) from None
    except StoreGoneError as error:
        raise ScanError(f"{error}. Or a worker does not see it: all need it at the same path or URL") from None
    except Exception as error:
        if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
            raise ScanError("the connection to the dask scheduler is lost") from None
        raise
    finally:
        ended.set()


def _warn_if_paused(client: "Client", ended: threading.Event) -> None:
    """Warn once if every worker is paused. dask still counts their threads, and they may never go on."""
    while not ended.wait(POLL_SECONDS):
        try:
            limits = client.run_on_scheduler(_limits_if_all_paused)
        except Exception:  # the work itself meets a lost cluster too, and reports it
            return
        if limits:
            log.warning(
                f"Every dask worker is paused, as it is near its memory limit of {byte_size(max(limits))}; waiting. "
                f"Allow {_MEMORY}. Ctrl-C stops the run."
            )
            return


def _limits_if_all_paused(dask_scheduler: Any) -> list[int]:
    workers = dask_scheduler.workers.values()
    paused = all(worker.status.name == "paused" for worker in workers)
    return [worker.memory_limit or 0 for worker in workers] if paused else []


def version_mismatch(wanted: str) -> str | None:
    """Why this process must not work for a client with the `wanted` version."""
    return None if wanted == __version__ else f"it has scanengine {__version__}, and the client has {wanted}"


def check_workers(client: "Client", check: Callable[[], str | None]) -> None:
    """Run `check` on every worker, and raise if it returns a reason why one cannot take part."""
    with cluster_faults(client):
        reasons = client.run(check, on_error="return") if _threads(client) else {}
    for worker, reason in reasons.items():
        if isinstance(reason, OSError):
            continue  # it has just retired
        if isinstance(reason, Exception):
            reason = f"it cannot run scanengine {__version__}: {reason!r}"
        if reason:
            raise ScanError(f"worker {worker} cannot take part: {reason}")


class Window:
    """How many tasks to keep submitted, as workers come and go. It tells the user when there are none."""

    def __init__(self, client: "Client") -> None:
        self._client = client
        self._threads: int | None = None
        adaptive = getattr(getattr(client, "cluster", None), "_adaptive", None) is not None
        self._per_thread = _TASKS_PER_ADAPTIVE_THREAD if adaptive else TASKS_PER_THREAD

    def measure(self) -> int:
        """The size for the present workers. It is never 0: an adaptive cluster starts no worker until it sees tasks."""
        before, self._threads = self._threads, _threads(self._client)
        if not self._threads and before is None:
            log.warning("Waiting for the first dask worker ...")
        elif not self._threads and before:
            log.warning("All dask workers are gone; waiting for new ones. Ctrl-C stops the run.")
        return self._per_thread * max(self._threads, 1)


def _threads(client: "Client") -> int:
    try:
        return sum(client.nthreads().values())
    except (OSError, AttributeError) as error:  # a client that has lost its scheduler has None for it
        raise CancelledError from error
