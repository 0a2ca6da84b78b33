"""Batches of mechanisms: their types, and the points that exist at isolated crank angles.

`lengths` has the rows r, b, c and ground, and a multiple of WIDTH columns. Points are written as
(field, slot, mechanism). An array with no slots asks for counts only, and one with no counts for nothing.
"""

import numpy as np

from ..compiler import inlined, kernel, reads, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, lane, load, scratch, spread, store
from ..linkage import GROUND, has_points, load_linkage
from .burmester5 import collect
from .chebyshev import QUEUE_FULL, QUEUE_ROOM, QUEUE_ROWS, isolate, polish
from .fifth_order import POSITIONS, fifth_order_tangents

_COUNTS = writes(1, np.int8)
_TILE = 32 * WIDTH  # mechanisms whose slots are blanked at once
ISOLATED = ("chebyshev", "burmester5")  # in the order of the kernel's arguments


@inlined
def _store_integers(out: np.ndarray, first: int, values: Lanes) -> None:
    for n in range(WIDTH):
        out[np.uint64(first + n)] = lane(values, n)


@inlined
def _blank(points: np.ndarray, start: int, stop: int) -> None:
    for field in range(points.shape[0]):
        for slot in range(points.shape[1]):
            for first in range(start, stop, WIDTH):
                store(points, (field, slot, first), spread(np.nan))


@kernel(reads(2), _COUNTS)
def linkage_types(lengths: np.ndarray, out: np.ndarray) -> None:
    for first in range(0, lengths.shape[1], WIDTH):
        _store_integers(out, first, load_linkage(lengths, first).type)


@kernel(reads(2), float, _COUNTS, _COUNTS, writes(3), _COUNTS, writes(3))
def isolated_points(
    lengths: np.ndarray,
    branch: float,
    linkage_type: np.ndarray,
    chebyshev_count: np.ndarray,
    chebyshev: np.ndarray,
    burmester5_count: np.ndarray,
    burmester5: np.ndarray,
) -> None:
    """Fill in each mechanism's type, and the count and the points of each kind. The counts must start at zero."""
    tangents = scratch(POSITIONS, WIDTH)
    queue = scratch(QUEUE_ROWS, QUEUE_ROOM)
    queued = 0 if chebyshev.shape[1] else -1
    total = lengths.shape[1]
    for first in range(0, total, WIDTH):
        if first % _TILE == 0:
            # Row by row, which brings the tile into cache faster than the scattered writes would.
            _blank(chebyshev, first, min(first + _TILE, total))
            _blank(burmester5, first, min(first + _TILE, total))
        linkage = load_linkage(lengths, first)
        _store_integers(linkage_type, first, linkage.type)
        if bits(has_points(linkage)):
            fifth_order_tangents(linkage, tangents)
            if chebyshev_count.size:
                count, queued = isolate(linkage, tangents, first, queue, queued)
                _store_integers(chebyshev_count, first, count)
            if burmester5_count.size:
                count = collect(linkage, tangents, load(lengths, (GROUND, first)), branch, first, burmester5)
                _store_integers(burmester5_count, first, count)
        if queued >= QUEUE_FULL or (queued > 0 and first + WIDTH == total):
            polish(queue, queued, lengths, branch, chebyshev)
            queued = 0
