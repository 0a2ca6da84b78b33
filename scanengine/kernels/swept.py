"""Batches of positions: the points that exist at every crank angle.

Lanes run along the flattened (mechanism, φ1) grid, so they are full for one angle or thousands.
Points are written as (field, slot, mechanism·φ1), padded to a multiple of WIDTH. An array with
no slots asks for counts only, and one with no counts for nothing.
"""

import numpy as np
from numba import types

from .jit import formula, kernel, reads, writes
from .lanes import WIDTH, Lanes, Mask, lane, lane_numbers, load, scratch, spread, store, where
from .linkage import has_points, load_linkage
from .plane import Vector, unit
from .points import Point, ball, burmester, inflection4
from .position import crank_clearance, limit_rounding, position_of

_COUNTS = writes(1, types.int32)
_TILE = 32 * WIDTH
_TILE_ROOM = _TILE + WIDTH
# The tile's rows, after the four lengths that `load_linkage` reads.
_GROUND, _COS, _SIN, _BALL, _BURMESTER, _INFLECTION4, _ROWS = 3, 4, 5, 6, 7, 8, 9


@formula
def _write(
    out: np.ndarray, slot: int, first: int, point: Point, regular: Mask, unit: Lanes, scale: Lanes
) -> Lanes:
    """Returns 1 where the point exists."""
    found = point.found & regular
    if out.shape[1]:
        store(out, (0, slot, first), where(found, point.k * unit, np.nan))
        store(out, (1, slot, first), where(found, point.omega, np.nan))
        store(out, (2, slot, first), where(found, point.guide * scale, np.nan))
    return where(found, 1, 0)


@formula
def _fill(tile: np.ndarray, lengths: np.ndarray, halves: np.ndarray, start: int, size: int) -> None:
    """Each run of one mechanism is written in whole vectors, and the next run covers the excess."""
    angles = halves.shape[1] - WIDTH
    mechanism, step = divmod(start, angles)
    filled = 0
    while filled < size:
        run = min(angles - step, size - filled)
        for offset in range(0, run, WIDTH):
            for row in range(_GROUND + 1):
                store(tile, (row, filled + offset), spread(lengths[row, mechanism]))
            store(tile, (_COS, filled + offset), load(halves, (0, step + offset)))
            store(tile, (_SIN, filled + offset), load(halves, (1, step + offset)))
        filled, mechanism, step = filled + run, mechanism + 1, 0


@formula
def _add_up(tile: np.ndarray, row: int, angles: int, start: int, size: int, counts: np.ndarray) -> None:
    mechanism, step = divmod(start, angles)
    added = 0
    while added < size and counts.size:
        run = min(angles - step, size - added)
        total = spread(0)
        for offset in range(0, run, WIDTH):
            total = total + where(lane_numbers() < run - offset, load(tile, (row, added + offset)), 0)
        for n in range(WIDTH):
            counts[mechanism] += int(lane(total, n))
        added, mechanism, step = added + run, mechanism + 1, 0


@kernel(reads(2), types.intp, reads(1), writes(2), types.float64, *(_COUNTS, writes(3)) * 3)
def swept_points(
    lengths: np.ndarray,
    mechanisms: int,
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
    """`phi1` ends in WIDTH spare entries, and `halves` is two rows as long, to work in. Counts start at zero."""
    angles = phi1.size - WIDTH
    for first in range(0, angles, WIDTH):
        half = unit(0.5 * load(phi1, first))
        store(halves, (0, first), half.x)
        store(halves, (1, first), half.y)

    tile = scratch(_ROWS, _TILE_ROOM)
    for start in range(0, mechanisms * angles, _TILE):
        size = min(_TILE, mechanisms * angles - start)
        _fill(tile, lengths, halves, start, size)
        for offset in range(0, size, WIDTH):
            linkage, ground = load_linkage(tile, offset), load(tile, (_GROUND, offset))
            half = Vector(load(tile, (_COS, offset)), load(tile, (_SIN, offset)))
            clear = crank_clearance(linkage, half)
            low_rounding, high_rounding = limit_rounding(linkage)
            regular = (
                has_points(linkage) & (clear.dyad_low > low_rounding) & (clear.dyad_high > high_rounding)
            )
            at = position_of(linkage, clear, half.x * half.y, branch)
            first, degrees = start + offset, spread(1)
            if ball_count.size:
                store(
                    tile,
                    (_BALL, offset),
                    _write(ball_out, 0, first, ball(linkage, at), regular, ground, degrees),
                )
            if inflection4_count.size:
                found = _write(inflection4_out, 0, first, inflection4(linkage, at), regular, ground, degrees)
                store(tile, (_INFLECTION4, offset), found)
            if burmester_count.size:
                near, far = burmester(linkage, at)
                found = _write(burmester_out, 0, first, near, regular, ground, ground)
                store(
                    tile,
                    (_BURMESTER, offset),
                    found + _write(burmester_out, 1, first, far, regular, ground, ground),
                )
        _add_up(tile, _BALL, angles, start, size, ball_count)
        _add_up(tile, _BURMESTER, angles, start, size, burmester_count)
        _add_up(tile, _INFLECTION4, angles, start, size, inflection4_count)
