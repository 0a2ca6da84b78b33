"""Running a scan: computing the blocks that its store lacks."""

import errno
import math
import os
import time
import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from ..base.cluster import check_workers
from ..base.parallel import as_completed, local_workers
from ..base.progress import progress_of
from ..errors import GO_ON, InputError, ScanError
from ..points.kinds import LINKAGE_TYPES
from .claim import claimed
from .job import Job
from .plan import Plan, load_kernels, plan
from .storage import StoreLostError
from .task import BlockTask, run_block, why_not_write

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


@dataclass
class Summary:
    totals: NDArray[np.int64]  # by kind and linkage type: mechanisms, those with a point, points
    blocks_computed: int = 0
    mechanisms_computed: int = 0
    seconds: float = 0.0


def execute(planned: Plan, client: "Client | None", workers: int | None, verify: bool, progress: bool) -> Summary:
    if client is not None and workers is not None:
        raise InputError("workers counts local threads; on a cluster, the cluster decides")
    if planned.overwrite:  # refuse before the old store is gone
        from ..kernels.compiler.entry_points import require_jit

        require_jit()
    cores, space = local_workers(workers), planned.space
    summary = Summary(np.zeros((len(space.request.kinds), len(LINKAGE_TYPES), 3), np.int64))
    overflowing = 0
    try:
        with claimed(planned.files, planned.header, space, planned.overwrite) as (store, folder):
            blocks, done, damaged = store.header.blocks, store.done(), store.damaged()
            task = partial(BlockTask, store, folder, space.request, verify, __version__)
            tasks = (
                partial(run_block, task(n, space.lengths(blocks.region(n)), n in done, n in damaged))
                for n in range(len(blocks))
            )
            if client is not None:  # workers that join later are checked by their tasks
                check_workers(client, partial(why_not_write, store.files, folder, __version__))
            elif planned.missing:
                load_kernels(space, progress, cores)
            started = time.perf_counter()
            total = math.prod(blocks.shape) if verify else planned.missing
            outcomes = as_completed(tasks, client, cores, remote=store.files.remote, name="block")
            # Closing ends the tasks while the store is still claimed, so no block is written after the run.
            with progress_of(total, "mechanisms", show=progress) as advance, closing(outcomes):
                for outcome in outcomes:
                    mechanisms = store.mechanisms_in([outcome.block])
                    summary.totals += outcome.totals
                    if outcome.computed:
                        summary.blocks_computed += 1
                        summary.mechanisms_computed += mechanisms
                    overflowing += outcome.overflowing
                    advance(mechanisms if verify or outcome.block not in done else 0)
    except OSError as error:
        cause = "the disk is full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else error.strerror or error
        raise ScanError(f"cannot write {planned.files}: {cause}. {GO_ON}") from error
    except StoreLostError:
        raise
    except ScanError as error:
        raise ScanError(f"{error}. {GO_ON}") from error
    if overflowing:
        message = f"{overflowing} mechanisms have more points than slots; the counts and `designs` have them all"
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
