"""Batches of positions: the points that exist at every crank angle.

Lanes run along the flattened (mechanism, φ1) grid, so they are full for one angle or thousands.
Points are written as (field, slot, mechanism·φ1), padded to a multiple of WIDTH. An array with
no slots asks for counts only, and one with no counts for nothing.
"""

from typing import Any

import numpy as np

from ..compiler import formula, inlined, kernel, reads, tuple_of, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, Mask, lane, load, scratch, spread, store, where
from ..linkage import Linkage, has_points, load_linkage
from ..plane import Vector, unit
from ..position import Position, at_phi1, crank_clearance, limit_rounding
from .points import SWEPT, Point

# What the lanes hold: the four lengths that `load_linkage` reads, then which mechanism that is.
_GROUND, _MECHANISM, _ROWS = 3, 4, 5
_FLAT = 1e-12  # within 0.0001° of a flat position, rounding would decide the points
_K, _OMEGA, _GUIDE = range(3)  # the fields of a point


@inlined
def _deal(lengths: np.ndarray, mechanism: int, step: int, angles: int, held: np.ndarray) -> None:
    """Give each lane its mechanism. Lanes past the last one get the padding."""
    for n in range(WIDTH):
        for row in range(_GROUND + 1):
            held[row, n] = lengths[row, min(mechanism, lengths.shape[1] - 1)]
        held[_MECHANISM, n] = mechanism
        step += 1
        if step == angles:
            mechanism, step = mechanism + 1, 0


@inlined
def _credit(counts: np.ndarray, held: np.ndarray, found: Lanes) -> None:
    total = 0.0
    for n in range(WIDTH):
        total, mechanism = total + lane(found, n), held[_MECHANISM, n]
        if (n == WIDTH - 1 or held[_MECHANISM, n + 1] != mechanism) and mechanism < counts.size:
            counts[int(mechanism)] += int(total)
            total = 0.0


@inlined
def _write(out: np.ndarray, slot: int, first: int, point: Point, ground: Lanes, guide_unit: Lanes) -> None:
    one = where(point.found, 1, np.nan)
    store(out, (_K, slot, first), one * point.k * ground)
    store(out, (_OMEGA, slot, first), one * point.omega)
    store(out, (_GUIDE, slot, first), one * point.guide * guide_unit)


@formula
def _counted(points: tuple[Point, ...], count: Lanes) -> Lanes:
    return sum((where(point.found, 1, 0) for point in points), count)


def _each_kind(formulas: list[Any]) -> Any:
    """One call of each formula, chained, since compiled code cannot loop over functions."""
    if not formulas:
        return inlined(lambda place, counts, outs, circles, sums: None)
    earlier, points_of, kind = _each_kind(formulas[:-1]), formulas[-1], len(formulas) - 1

    def find(
        place: tuple[Linkage, Position, Mask, Lanes, int], counts: Any, outs: Any, circles: int, sums: Any
    ) -> None:
        earlier(place, counts, outs, circles, sums)
        (linkage, at, regular, ground, first), out = place, outs[kind]
        # Two calls, so that the one which only counts is compiled without the points' places.
        if out.shape[1]:
            points = points_of(linkage, at, regular, False)
            store(sums, (kind, 0), _counted(points, load(sums, (kind, 0))))
            for slot in range(len(points)):
                _write(out, slot, first, points[slot], ground, ground if circles >> kind & 1 else spread(1))
        elif counts[kind].size:
            store(sums, (kind, 0), _counted(points_of(linkage, at, regular, True), load(sums, (kind, 0))))

    return inlined(find)


_KINDS, _find = len(SWEPT), _each_kind(list(SWEPT.values()))


@kernel(
    reads(2),
    int,
    int,
    reads(1),
    writes(2),
    float,
    tuple_of(_KINDS, writes(1, np.int32)),
    tuple_of(_KINDS, writes(3)),
    int,
)
def swept_points(
    lengths: np.ndarray,
    mechanisms: int,
    angles: int,
    phi1: np.ndarray,
    halves: np.ndarray,
    branch: float,
    counts: tuple[np.ndarray, ...],
    outs: tuple[np.ndarray, ...],
    circles: int,
) -> None:
    """Count and write the points of every swept kind.

    Each mechanism takes the next `angles` of `phi1`, whose period is followed by 2·WIDTH entries of the next.
    `halves` is two rows as long as `phi1`, to work in. For each kind of SWEPT there are `counts`, which must start
    at zero, `outs`, and a bit of `circles`.
    """
    period = phi1.size - 2 * WIDTH
    for first in range(0, period + WIDTH, WIDTH):
        half = unit(0.5 * load(phi1, first))
        store(halves, (0, first), half.x)
        store(halves, (1, first), half.y)

    held, sums = scratch(_ROWS, WIDTH), scratch(_KINDS, WIDTH)
    first = 0
    while first < mechanisms * angles:
        mechanism, step = divmod(first, angles)
        _deal(lengths, mechanism, step, angles, held)
        linkage, ground = load_linkage(held, 0), load(held, (_GROUND, 0))
        low_rounding, high_rounding = limit_rounding(linkage)
        low_rounding = where(linkage.flat_low, _FLAT * linkage.width, low_rounding)
        high_rounding = where(linkage.flat_high, _FLAT * linkage.width, high_rounding)
        for kind in range(_KINDS):
            store(sums, (kind, 0), spread(0))
        entry = first % period
        # Every whole vector of this mechanism, or the one vector that it shares with the next.
        for _ in range(max((angles - step) // WIDTH, 1)):
            half = Vector(load(halves, (0, entry)), load(halves, (1, entry)))
            clear = crank_clearance(linkage, half)
            regular = has_points(linkage) & (clear.dyad_low > low_rounding) & (clear.dyad_high > high_rounding)
            at = at_phi1(linkage, clear, half, branch)
            _find((linkage, at, regular, ground, first), counts, outs, circles, sums)
            first, entry = first + WIDTH, entry + WIDTH
        for kind in range(_KINDS):
            _credit(counts[kind], held, load(sums, (kind, 0)))
