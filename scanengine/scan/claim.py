"""Taking a store for one run: creating, resuming or replacing it, safely at whatever step a kill comes."""

import contextlib
import uuid
from collections.abc import Iterator

from ..errors import InputError, ScanError
from .job import Space
from .layout import CLAIM, DAMAGED, DONE, LOCK, ROOT, RUNS, Header, skeleton
from .storage import Files
from .store import Store, find_header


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
            "another output, and join the two with xarray.merge. Criteria need no new scan: queries compute them "
            "with --criteria or --tolerance"
        )
    return found


@contextlib.contextmanager
def claimed(files: Files, wanted: Header, space: Space, overwrite: bool) -> Iterator[tuple[Store, str]]:
    """The store, ready for blocks, and this run's own folder in it.

    A task writes only while it sees that folder. That stops a worker which has a private disk,
    and a run whose store was replaced under it where there are no locks.
    """
    with files.lock(LOCK) as alone:
        found = resumable(files, wanted, overwrite)
        if alone or not found:
            for key in {f"{RUNS}/{name}" for name in files.names(RUNS)} - {LOCK}:
                files.remove(key)
        if not found and (replaced := find_header(files)):
            # First what vouches for the data; and only the store's own names, never a user's file.
            for key in DONE, DAMAGED, ROOT, *replaced.arrays:
                files.remove(key)
        store, folder = Store(files, found or wanted), f"{RUNS}/{uuid.uuid4().hex}"
        files.touch(f"{folder}/open")
        try:
            if not found:
                files.write([(CLAIM, [wanted.claim()])], folder)
            if faults := store.skeleton_faults():
                whole = {CLAIM: store.header.claim()} | skeleton(store.header, space)
                files.write([(key, [content]) for key, content in whole.items() if key in faults], folder)
            if Store.open(files).header.identity != store.header.identity:
                raise ScanError(f"another job has just taken {files}")
            yield store, folder
        finally:
            with contextlib.suppress(OSError, ScanError):
                files.remove(folder)
