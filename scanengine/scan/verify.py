"""Checking every chunk of a store."""

import contextlib

from ..errors import ScanError
from .executors import local_workers, on_threads
from .layout import DAMAGED, ROOT
from .progress import progress_of
from .store import Store


def verify(store: Store) -> list[str]:
    """Every fault. Damaged blocks are noted in the store, if it is writable, for the next run to repair."""
    done = sorted(store.done())
    # A store that was killed while being created lacks files, but has lost nothing.
    created = done or store.files.exists(ROOT)
    faults = [f"{key} {fault}" for key, fault in store.skeleton_faults().items() if created]
    with progress_of(len(done), "blocks verified", after=1.0) as advance:

        def record(result: tuple[int, list[str]]) -> None:
            block, found = result
            faults.extend(found)
            if found:
                with contextlib.suppress(OSError, ScanError):
                    store.files.touch(f"{DAMAGED}/{block}")
            advance(1)

        on_threads(lambda block: (block, store.block_faults(block)), done, local_workers(None), record)
    return sorted(faults)
