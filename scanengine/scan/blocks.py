"""A scan is cut into blocks of mechanisms. A block is one task, and one chunk of each variable."""

import math
from dataclasses import dataclass

import numpy as np

from .job import Space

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


@dataclass(frozen=True)
class Blocks:
    shape: tuple[int, ...]
    block_shape: tuple[int, ...]

    @property
    def grid(self) -> tuple[int, ...]:
        return tuple(math.ceil(size / edge) for size, edge in zip(self.shape, self.block_shape, strict=True))

    def __len__(self) -> int:
        return math.prod(self.grid)

    def index(self, number: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(number, self.grid)))

    def number(self, index: tuple[int, ...]) -> int:
        return int(np.ravel_multi_index(index, self.grid))

    def region(self, number: int) -> tuple[slice, ...]:
        """The block's slices. At the far edges it reaches past the scan, as a chunk does."""
        return tuple(
            slice(n * edge, (n + 1) * edge) for n, edge in zip(self.index(number), self.block_shape, strict=True)
        )

    def extent(self, number: int) -> tuple[int, ...]:
        """The shape of the block's part inside the scan."""
        return tuple(
            min(part.stop, size) - part.start for part, size in zip(self.region(number), self.shape, strict=True)
        )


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


def cut(space: Space, block_size: int | None = None) -> Blocks:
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
