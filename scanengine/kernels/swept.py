"""Batches of positions: the points that exist at every crank angle.

Lanes run along the flattened (mechanism, φ1) grid, so they are full for one angle or thousands.
Points are written as (field, slot, mechanism·φ1), padded to a multiple of WIDTH. An array with
no slots asks for counts only, and one with no counts for nothing.
"""

import numpy as np
from numba import types

from .jit import formula, kernel, reads, writes
from .lanes import WIDTH, Lanes, Mask, bits, lane, load, scratch, spread, store, where
from .linkage import Linkage, has_points, load_linkage
from .plane import Vector, unit
from .points import Point, ball, burmester, burmester_pair, inflection4, may_be_singular
from .position import Position, at_phi1, crank_clearance, limit_rounding

_COUNTS = writes(1, types.int32)
# What the lanes hold: the four lengths that `load_linkage` reads, then which mechanism that is.
_GROUND, _MECHANISM, _ROWS = 3, 4, 5
_FLAT = 1e-12  # within 0.0001° of a flat position, rounding would decide the points


@formula
def _deal(lengths: np.ndarray, mechanism: int, step: int, angles: int, held: np.ndarray) -> None:
    """Give each lane its mechanism. Lanes past the last one get the padding."""
    for n in range(WIDTH):
        for row in range(_GROUND + 1):
            held[row, n] = lengths[row, min(mechanism, lengths.shape[1] - 1)]
        held[_MECHANISM, n] = mechanism
        step += 1
        if step == angles:
            mechanism, step = mechanism + 1, 0


@formula
def _credit(counts: np.ndarray, held: np.ndarray, found: Lanes) -> None:
    for n in range(WIDTH):
        if held[_MECHANISM, n] < counts.size:
            counts[int(held[_MECHANISM, n])] += int(lane(found, n))


@formula
def _write(
    out: np.ndarray, slot: int, first: int, point: Point, regular: Mask, ground: Lanes, guide_unit: Lanes
) -> Lanes:
    """Returns 1 where the point exists."""
    found = point.found & regular
    if out.shape[1]:
        one = where(found, 1, np.nan)
        store(out, (0, slot, first), one * point.k * ground)
        store(out, (1, slot, first), one * point.omega)
        store(out, (2, slot, first), one * point.guide * guide_unit)
    return where(found, 1, 0)


@formula
def _write_pair(out: np.ndarray, first: int, linkage: Linkage, at: Position, regular: Mask, ground: Lanes) -> Lanes:
    pair = burmester_pair(linkage, at)
    real = regular & (pair.discriminant >= 0)
    if bits(real if out.shape[1] else may_be_singular(pair)):
        near, far = burmester(linkage, at, pair)
        return _write(out, 0, first, near, real, ground, ground) + _write(out, 1, first, far, real, ground, ground)
    for field in range(out.shape[0]):
        for slot in range(out.shape[1]):
            store(out, (field, slot, first), spread(np.nan))
    return where(real, 2, 0)


@kernel(reads(2), types.intp, types.intp, reads(1), writes(2), types.float64, *(_COUNTS, writes(3)) * 3)
def swept_points(
    lengths: np.ndarray,
    mechanisms: int,
    angles: int,
    phi1: np.ndarray,
    halves: np.ndarray,
    branch: float,
    ball_count: np.ndarray,
    ball_out: np.ndarray,
    burmester_count: np.ndarray,
    burmester_out: np.ndarray,
    inflection4_count: np.ndarray,
    inflection4_out: np.ndarray,
) -> None:
    """Each mechanism takes the next `angles` of `phi1`, whose period is followed by 2·WIDTH entries of the next.

    `halves` is two rows as long as `phi1`, to work in. The counts must start at zero.
    """
    period = phi1.size - 2 * WIDTH
    for first in range(0, period + WIDTH, WIDTH):
        half = unit(0.5 * load(phi1, first))
        store(halves, (0, first), half.x)
        store(halves, (1, first), half.y)

    held = scratch(_ROWS, WIDTH)
    first = 0
    while first < mechanisms * angles:
        mechanism, step = divmod(first, angles)
        _deal(lengths, mechanism, step, angles, held)
        linkage, ground, degrees = load_linkage(held, 0), load(held, (_GROUND, 0)), spread(1)
        low_rounding, high_rounding = limit_rounding(linkage)
        low_rounding = where(linkage.flat_low, _FLAT * linkage.width, low_rounding)
        high_rounding = where(linkage.flat_high, _FLAT * linkage.width, high_rounding)
        balls = burmesters = inflections = spread(0)
        entry = first % period
        # Every whole vector of this mechanism, or the one vector that it shares with the next.
        for _ in range(max((angles - step) // WIDTH, 1)):
            half = Vector(load(halves, (0, entry)), load(halves, (1, entry)))
            clear = crank_clearance(linkage, half)
            regular = has_points(linkage) & (clear.dyad_low > low_rounding) & (clear.dyad_high > high_rounding)
            at = at_phi1(linkage, clear, half, branch)
            if ball_count.size:
                balls = balls + _write(ball_out, 0, first, ball(linkage, at), regular, ground, degrees)
            if inflection4_count.size:
                point = inflection4(linkage, at)
                inflections = inflections + _write(inflection4_out, 0, first, point, regular, ground, degrees)
            if burmester_count.size:
                burmesters = burmesters + _write_pair(burmester_out, first, linkage, at, regular, ground)
            first, entry = first + WIDTH, entry + WIDTH
        _credit(ball_count, held, balls)
        _credit(burmester_count, held, burmesters)
        _credit(inflection4_count, held, inflections)
