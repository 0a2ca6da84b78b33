"""Checking every chunk of a store."""

import contextlib
from functools import partial

from ..base.parallel import in_parallel
from ..base.progress import progress_of
from ..errors import ScanError
from .layout import CLAIM, DAMAGED, ROOT
from .store import Store


def verify(store: Store) -> list[str]:
    """Every fault. Damaged blocks are noted in the store, if it is writable, for the next run to repair."""
    done = sorted(store.done())
    # A store that was killed while being created lacks files, but has lost nothing.
    created = done or store.files.exists(ROOT)
    faults = [f"{key} {fault}" for key, fault in store.skeleton_faults().items() if created]
    with progress_of(len(done), "blocks verified", after=1.0) as advance:
        checks = ((partial(_faults_of, store, block),) for block in done)
        for block, found in zip(done, in_parallel(checks), strict=True):
            faults.extend(found)
            if found:
                with contextlib.suppress(OSError, ScanError):
                    store.files.touch(f"{DAMAGED}/{block}")
            advance(1)
    return sorted(faults)


def _faults_of(store: Store, block: int) -> list[str]:
    found = store.block_faults(block)
    # To a worker that does not see the store, every block would seem lost.
    if found and not store.files.exists(CLAIM):
        store.confirm_in_place()
    return found
