"""A job in, a finished store out."""

import errno
import math
import os
import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from ..base.parallel import local_workers
from ..base.progress import progress_of
from ..errors import GO_ON, InputError, ScanError
from ..points.kinds import LINKAGE_TYPES
from .blocks import cut
from .claim import as_begun, claimed, resumable
from .estimate import check_room, load_kernels
from .executors import on_cluster, on_cores
from .job import Job, space_of
from .layout import Header
from .storage import Files, LocalFiles, StoreLostError, files_at
from .store import Store, find_header
from .task import Assignment, BlockTask, Outcome

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


@dataclass(frozen=True)
class Plan:
    """A job that has passed every check, before anything is written."""

    job: Job
    files: Files
    header: Header
    overwrite: bool
    missing: int  # mechanisms


@dataclass
class Summary:
    totals: NDArray[np.int64]  # by kind and linkage type: mechanisms, those with a point, points
    blocks_computed: int = 0
    mechanisms_computed: int = 0
    seconds: float = 0.0


def plan(
    job: Job | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    block_size: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> Plan:
    beside_job = None
    if not isinstance(job, Job):
        file, job = job, Job.from_file(job)
        beside_job = Path(file).with_suffix(".zarr")
    output = next((place for place in (output, job.output, beside_job) if place is not None), None)
    if output is None:
        raise InputError("the job has no output; pass output=")
    if block_size is not None and block_size < 1:
        raise InputError(f"block_size must be at least 1, but is {block_size}")
    files = files_at(output, storage_options)
    try:
        job = job if overwrite else as_begun(job, files)
        space = space_of(job)
        header, missing = Header.of(job, cut(space, block_size)), math.prod(space.shape)
        if found := resumable(files, header, overwrite):
            store = Store(files, found)
            header, missing = found, missing - store.mechanisms_in(store.done())
        check_room(files, space, header, missing, _bytes_to_replace(files) if overwrite else 0)
    except OSError as error:
        raise InputError(f"cannot use {files} as a store: {error.strerror}") from None
    return Plan(job, files, header, overwrite, missing)


def _bytes_to_replace(files: Files) -> int:
    header = find_header(files)
    if not header or not isinstance(files, LocalFiles):
        return 0
    return sum(path.stat().st_size for name in header.arrays for path in (files.root / name).rglob("*"))


def execute(planned: Plan, client: "Client | None", workers: int | None, verify: bool, progress: bool) -> Summary:
    if client is not None and workers is not None:
        raise InputError("workers counts local threads; on a cluster, the cluster decides")
    if planned.overwrite:  # refuse before the old store is gone
        from ..kernels.compiler.entry_points import require_jit

        require_jit()
    threads, space = local_workers(workers), space_of(planned.job)
    summary = Summary(np.zeros((len(space.request.kinds), len(LINKAGE_TYPES), 3), np.int64))
    crowded: list[int] = []
    try:
        with claimed(planned.files, planned.header, space, planned.overwrite) as (store, folder):
            blocks, done, damaged = store.header.blocks, store.done(), store.damaged()
            assignment = Assignment(store, folder, space.request, verify, __version__)
            tasks = (
                BlockTask(assignment, n, space.lengths(blocks.region(n)), n in done, n in damaged)
                for n in range(len(blocks))
            )
            if client is None and planned.missing:
                load_kernels(space)
            started = time.perf_counter()
            total = math.prod(blocks.shape) if verify else planned.missing
            with progress_of(total, "mechanisms", show=progress) as advance:

                def finished(outcome: Outcome) -> None:
                    mechanisms = store.mechanisms_in([outcome.block])
                    summary.totals += outcome.totals
                    if outcome.computed:
                        summary.blocks_computed += 1
                        summary.mechanisms_computed += mechanisms
                    if outcome.crowded:
                        crowded.append(outcome.crowded)
                    advance(mechanisms if verify or outcome.block not in done else 0)

                if client is None:
                    on_cores(assignment, tasks, threads, finished)
                else:
                    on_cluster(client, assignment, tasks, finished)
    except OSError as error:
        cause = "the disk is full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else error.strerror or error
        raise ScanError(f"cannot write {planned.files}: {cause}. {GO_ON}") from error
    except StoreLostError:
        raise
    except ScanError as error:
        raise ScanError(f"{error}. {GO_ON}") from error
    if crowded:
        message = f"{sum(crowded)} mechanisms have more points than slots; the counts and `designs` have them all"
        warnings.warn(message, stacklevel=3)
    summary.seconds = time.perf_counter() - started
    return summary


def run(
    job: Job | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    client: "Client | None" = None,
    workers: int | None = None,
    overwrite: bool = False,
    verify: bool = False,
    block_size: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool = True,
) -> "xr.Dataset":
    """Run a scan, or what is missing of it, and open the result.

    Args:
        job: A `Job`, or the path of a job file.
        output: The store, a path or a URL, in place of the job's own.
        client: A dask.distributed Client to run on. By default the scan runs on local threads.
        workers: The number of local threads; by default one for each core.
        overwrite: Replace the scan store that is there. Nothing else is ever removed.
        verify: Check every finished block's checksums, and compute the damaged ones again.
        block_size: The most mechanisms in a block of a new store. It has no effect on the values.
        storage_options: For fsspec, if the store is a URL.
        progress: Show progress on standard error.

    >>> scan = se.run("jobs/quickstart.toml", "quickstart.zarr")
    >>> int(scan.chebyshev_count.sel(r=0.37, b=1.2, c=1.4))
    2
    """
    from .reading import open_scan

    planned = plan(job, output, overwrite, block_size, storage_options)
    execute(planned, client, workers, verify, progress)
    return open_scan(str(planned.files), storage_options=storage_options)
