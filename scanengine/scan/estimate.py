"""A job's disk and time, measured on a sample of its mechanisms."""

import math
import time
from dataclasses import dataclass

import numpy as np

from ..base.progress import byte_size
from ..errors import InputError
from ..points.kernel_calls import find_points
from . import chunks
from .blocks import Blocks, bytes_per_mechanism, cut
from .job import Space
from .layout import Header
from .storage import Files

_SAMPLES = 48
_SHRINK = 24  # a sample is this much smaller than a block
_BEST_COMPRESSION = 250  # LZ4's own limit
_FILE_BYTES = 4096


@dataclass(frozen=True)
class Estimate:
    """What each mechanism costs."""

    disk_bytes: float
    core_seconds: float


def load_kernels(space: Space) -> None:
    """Load the job's kernels by computing one mechanism, so that compiling counts toward no rate."""
    find_points(space.lengths((slice(0, 1),) * len(space.dims)), space.request)


def estimate(space: Space, header: Header) -> Estimate:
    samples: Blocks = cut(space, max(math.prod(header.blocks.block_shape) // _SHRINK, 1))
    load_kernels(space)
    chosen = np.random.default_rng(0).choice(len(samples), min(_SAMPLES, len(samples)), replace=False)
    size, mechanisms, started = 0, 0, time.perf_counter()
    for block in chosen:
        arrays = find_points(space.lengths(samples.region(block)), space.request, widen=False)
        for name, stored in header.variables.items():
            size += sum(map(len, chunks.encode(arrays[name], **vars(stored))))
        mechanisms += math.prod(samples.extent(block))
    return Estimate(size / mechanisms, (time.perf_counter() - started) / mechanisms)


def check_room(files: Files, space: Space, header: Header, missing: int, reclaimed: int) -> None:
    """Refuse a job whose missing mechanisms would not fit the disk. It is sampled only if that is in doubt."""
    free = files.free_bytes()
    if free is None:
        return
    free += reclaimed
    files_share = _FILE_BYTES * len(header.variables) / math.prod(header.blocks.block_shape)
    raw = bytes_per_mechanism(space, np.dtype(space.precision).itemsize)
    if missing * (raw + files_share) <= free:
        return
    hopeless = missing * raw / _BEST_COMPRESSION > free
    each = raw if hopeless else estimate(space, header).disk_bytes + files_share / 2
    if missing * each > free:
        leaner = ' Or use keep = "counts" or precision = "float32".' if space.request.keep_points else ""
        raise InputError(
            f"the job needs {'up to' if hopeless else 'about'} {byte_size(missing * each)} for {missing:,} mechanisms, "
            f"but the disk of {files} has {byte_size(free)} free, which fits about {int(free / each):,}. "
            f"Coarsen the grid or name another output.{leaner}"
        )
