"""Planning a scan before anything is written: its store, its blocks, and the disk and time that it needs."""

import math
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.progress import byte_size
from ..errors import InputError
from ..points.compiling import BEST_FITS, CRITERIA, ISOLATED, SWEPT, compile_ahead
from ..points.kernel_calls import find_points
from . import chunks
from .claim import resumable, with_stored_axes
from .job import Job, Space, space_of
from .layout import Blocks, Header
from .storage import Files, LocalFiles, files_at
from .store import Store, find_header

# A block bounds a worker's memory, the work that a fault loses, and the wait after Ctrl-C.
_MOST_BYTES = 40e6
_MOST_SECONDS = 0.15
_SECONDS_PER_FILE = 0.02  # a block of many variables takes longer, or writing their files would hold up the cores
_LEAST_BLOCKS = 16
_LEAST_SECONDS = 0.02
# Rough costs, which only size the blocks.
_SECONDS_PER_MECHANISM, _SECONDS_PER_POSITION, _SECONDS_PER_DESIGN = 2e-7, 2e-8, 1.5e-6
_BEST_FIT = 6  # times as long
_WHOLE_ROOT = 1e-9  # the cube root of 1000 must not round down to 9

_SAMPLES = 48
_SHRINK = 24  # a sample is this much smaller than a block
_BEST_COMPRESSION = 250  # LZ4's own limit
_FILE_BYTES = 4096


@dataclass(frozen=True)
class Plan:
    """A job that has passed every check, before anything is written."""

    space: Space
    files: Files
    header: Header
    overwrite: bool
    missing: int  # mechanisms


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
        job = job if overwrite else with_stored_axes(job, files)
        space = space_of(job)
        header, missing = Header.of(job, choose_blocks(space, block_size)), math.prod(space.shape)
        if found := resumable(files, header, overwrite):
            store = Store(files, found)
            header, missing = found, missing - store.mechanisms_in(store.done())
        planned = Plan(space, files, header, overwrite, missing)
        _check_disk_space(planned)
    except OSError as error:
        raise InputError(f"cannot use {files} as a store: {error.strerror}") from None
    return planned


def bytes_per_mechanism(space: Space, float_size: int = 8) -> int:
    request, total = space.request, 1
    for kind in request.kinds:
        total += 4 if kind.swept else 1  # the count
        if request.keep_points:
            quantities = len(kind.fields) + len(request.criteria)
            total += float_size * quantities * kind.slots * (request.phi1.size if kind.swept else 1)
    return total


def _seconds_per_mechanism(space: Space) -> float:
    request, total, best = space.request, 0.0, "fit" in space.attributes
    for kind in request.kinds:
        each = _SECONDS_PER_POSITION if kind.swept else _SECONDS_PER_MECHANISM
        if request.tolerances:
            each += _SECONDS_PER_DESIGN * kind.slots * (_BEST_FIT if best else 1)
        total += each * (request.phi1.size if kind.swept else 1)
    return total


def choose_blocks(space: Space, block_size: int | None = None) -> Blocks:
    """Blocks as near to cubes as may be, so that a slice along any axis reads few of them."""
    if block_size is None:
        seconds = _seconds_per_mechanism(space)
        shared = max(math.prod(space.shape) / _LEAST_BLOCKS, _LEAST_SECONDS / seconds)
        most_seconds = max(_MOST_SECONDS, _SECONDS_PER_FILE * len(space.request.variables))
        block_size = int(min(_MOST_BYTES / bytes_per_mechanism(space), most_seconds / seconds, shared))
    edges = [1] * len(space.shape)
    room = max(block_size, 1)
    for remaining, axis in zip(range(len(edges), 0, -1), np.argsort(space.shape, kind="stable"), strict=True):
        longest = max(int(room ** (1 / remaining) + _WHOLE_ROOT), 1)
        edges[axis] = math.ceil(space.shape[axis] / math.ceil(space.shape[axis] / longest))
        room //= edges[axis]
    return Blocks(space.shape, tuple(edges))


def load_kernels(space: Space, show: bool = False, cores: int | None = None) -> None:
    """Load the job's kernels by computing one mechanism, so that loading counts toward no rate."""
    request = space.request
    judging = [BEST_FITS] * ("fit" in space.attributes) + [CRITERIA] * bool(request.criteria)
    finding = [SWEPT if kind.swept else ISOLATED for kind in request.kinds]
    types = [] if ISOLATED in finding else ["finding.isolated.linkage_types"]
    compile_ahead([*judging, *finding, *types, "finding.tally.tally_by_type"], show=show, cores=cores)
    find_points(space.lengths((slice(0, 1),) * len(space.dims)), request)


def estimate(space: Space, header: Header) -> tuple[float, float]:
    """The bytes of disk and the seconds of one core that a mechanism takes, measured on a sample."""
    samples = choose_blocks(space, max(math.prod(header.blocks.block_shape) // _SHRINK, 1))
    load_kernels(space)
    chosen = np.random.default_rng(0).choice(len(samples), min(_SAMPLES, len(samples)), replace=False)
    size, mechanisms, started = 0, 0, time.perf_counter()
    for block in chosen:
        arrays = find_points(space.lengths(samples.region(block)), space.request, widen=False)
        for name, stored in header.variables.items():
            size += sum(map(len, chunks.encode(arrays[name], **vars(stored))))
        mechanisms += math.prod(samples.extent(block))
    return size / mechanisms, (time.perf_counter() - started) / mechanisms


def _check_disk_space(planned: Plan) -> None:
    """Refuse a job whose missing mechanisms would not fit the disk. It is sampled only if that is in doubt."""
    space, files, header, missing = planned.space, planned.files, planned.header, planned.missing
    free = files.free_bytes()
    if free is None:
        return
    if planned.overwrite and isinstance(files, LocalFiles) and (old := find_header(files)):
        free += sum(path.stat().st_size for name in old.arrays for path in (files.root / name).rglob("*"))
    files_share = _FILE_BYTES * len(header.variables) / math.prod(header.blocks.block_shape)
    raw = bytes_per_mechanism(space, np.dtype(space.precision).itemsize)
    if missing * (raw + files_share) <= free:
        return
    hopeless = missing * raw / _BEST_COMPRESSION > free
    each = raw if hopeless else estimate(space, header)[0] + files_share / 2
    if missing * each > free:
        leaner = ' Or use keep = "counts" or precision = "float32".' if space.request.keep_points else ""
        raise InputError(
            f"the job needs {'up to' if hopeless else 'about'} {byte_size(missing * each)} for {missing:,} mechanisms, "
            f"but the disk of {files} has {byte_size(free)} free, which fits about {int(free / each):,}. "
            f"Coarsen the grid or name another output.{leaner}"
        )
