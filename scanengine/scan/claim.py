"""Taking a store for one run: creating, resuming or replacing it, so that a kill at any step does no harm."""

import contextlib
import uuid
from collections.abc import Iterator

import numpy as np

from ..errors import InputError, ScanError
from . import chunks
from .axes import Axis
from .job import Job, Space, describe, with_axes
from .layout import CLAIM, DAMAGED, DONE, LOCK, ROOT, RUNS, Header, metadata_files
from .storage import OPEN, Files, StoreLostError, confirm_hold
from .store import Store, find_header


def with_stored_axes(job: Job, files: Files) -> Job:
    """The job, taking from its store the values of each log axis that has the same range in both.

    Up to release 1.2 those came from `np.geomspace`, so their last digit is that of the processor that began the store.
    """
    grid = describe(job)["grid"]
    logarithmic = [name for name, axis in grid.items() if isinstance(axis, dict) and axis.get("scale") == "log"]
    if not logarithmic or not (found := find_header(files)):
        return job
    axes = {}
    for name in logarithmic:
        if name in found.coordinates and found.job["grid"].get(name) == grid[name]:
            chunk, fault = Store(files, found).read_coordinate(name)
            if fault:
                axes[name] = Axis(name, grid[name], angles=name == "phi1").values(np.geomspace)
            else:
                axes[name] = chunks.decode_axis(chunk)
    begun = with_axes(job, axes)
    return begun if Header.of(begun, found.blocks).fingerprint == found.fingerprint else job


def resumable(files: Files, wanted: Header, overwrite: bool) -> Header | None:
    """The header of a store that this job can go on with. Another job's store is refused."""
    found = find_header(files)
    if found is None or overwrite:
        return None
    if found.fingerprint != wanted.fingerprint:
        old, new = ({**header.job.get("grid", {}), **header.job, "grid": None} for header in (found, wanted))
        changed = sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key)) or ["mechanisms"]
        raise InputError(
            f"{files} holds another job, which differs in {', '.join(changed)}. "
            "Name another output, or replace it with --overwrite. To extend a scan, run just the new range to "
            "another output: designs and pareto take several stores, and xarray.merge joins two grids. "
            "Criteria need no new scan: queries compute them with --criteria or --tolerance"
        )
    return found


@contextlib.contextmanager
def claimed(files: Files, wanted: Header, space: Space, overwrite: bool) -> Iterator[tuple[Store, str]]:
    """The store, ready for blocks, and this run's own folder in it.

    A task writes only while it sees that folder. That stops a worker which has a private disk,
    and a run whose store was replaced under it where there are no locks.
    """
    with files.lock(LOCK) as alone:
        # Made before the header is read, so a run that replaces the store after that finds it, and stops this one.
        folder = f"{RUNS}/{uuid.uuid4().hex}"
        files.touch(f"{folder}/{OPEN}")
        try:
            files = files.probed(folder)
            found = resumable(files, wanted, overwrite)
            if alone or not found:
                _stop_other_runs(files, folder)
            if not found:
                _start_empty(files, wanted, folder)
            store = Store(files, found or wanted)
            _write_metadata(store, space, folder, new=not found)
            _confirm_store(store, folder)
            yield store, folder
            _confirm_store(store, folder)
        finally:
            with contextlib.suppress(OSError, ScanError):
                files.remove(folder, folder)


def _stop_other_runs(files: Files, folder: str) -> None:
    for key in {f"{RUNS}/{name}" for name in files.names(RUNS)} - {LOCK, folder}:
        files.remove(key, folder)


def _start_empty(files: Files, wanted: Header, folder: str) -> None:
    replaced = find_header(files)
    if replaced:
        # Receipts go before their chunks. Only the store's own names are removed, never a user's file.
        for key in DONE, DAMAGED, ROOT, *replaced.arrays:
            files.remove(key, folder)
    files.write([[(CLAIM, [wanted.claim()])]], folder)
    if replaced:
        _stop_other_runs(files, folder)  # until now, one could still resume the old job


def _write_metadata(store: Store, space: Space, folder: str, *, new: bool) -> None:
    faults = {} if new else store.metadata_faults()
    # Until both headers are this job's, metadata that looks sound may be a late upload of another's.
    everything = new or ROOT in faults or CLAIM in faults
    if everything or faults:
        whole = metadata_files(store.header, space)
        stages = [CLAIM], [key for key in whole if key not in (CLAIM, ROOT)], [ROOT]
        store.files.write(
            ([(key, [whole[key]]) for key in keys if everything or key in faults] for keys in stages), folder
        )


def _confirm_store(store: Store, folder: str) -> None:
    confirm_hold(store.files, folder)
    if Store.open(store.files).header.identity != store.header.identity:
        raise StoreLostError.at(store.files)
