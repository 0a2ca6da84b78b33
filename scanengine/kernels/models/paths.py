"""A four-bar whose point D passes through targets, with or without given crank angles between them."""

import numpy as np

from ..compiler import Record, formula, inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, lane, load, maximum, minimum, scratch, spread, sqrt, store
from ..plane import Vector, cross, dot, left_of, minus, norm, scaled
from .errors import FOUR_BAR_DIMENSIONS, SHIFT_COLUMNS, SHIFT_ROWS, keep_influences, worst_rows
from .four_bar import FOUR_BAR_ROWS, OPTIONAL_FOUR_BAR_ROWS, Bar, four_bar_rows, heading, joints, load_bar, store_vector
from .nearest_points import TURNED, in_every_lane, match
from .space import Frame, in_own_frame, load_frame
from .variables import PHI1, WAY

TARGET_ROWS = ("ripple", "rms", "span", "crank_angles", "sensitivity", "worst")
ROWS = np.dtype([(name, np.intp) for name in (*FOUR_BAR_ROWS, *TARGET_ROWS)])
OPTIONAL = (*OPTIONAL_FOUR_BAR_ROWS, "sensitivity", "worst")
# `ripple` has so many rows for each target: its miss across the curve, the negative of that, its miss along the curve,
# the negative of that, and its distance. The distance alone would do, but has a corner where the target is hit.
MISS_PARTS = 5
_ALONG, _ACROSS = TURNED + 1, TURNED + 2  # rows of `work`, for the unshifted misses once the matching is done
TIMING = 2  # the row of the targets that has their given turns
_AT_NEAREST = 1e-3  # a miss along the curve, over the whole miss, below which the crank angle is free to follow


@inlined
def target_at(targets: np.ndarray, n: int) -> Vector:
    return Vector(spread(targets[0, n]), spread(targets[1, n]))


@inlined
def store_miss(across: Lanes, along: Lanes, n: int, count: int, rows: Record, table: np.ndarray, first: int) -> Lanes:
    """Fill one target's MISS_PARTS, and return the square of its distance."""
    square = across * across + along * along
    parts = across, -across, along, -along, sqrt(square)
    for part in range(MISS_PARTS):
        store(table, (rows.ripple + part * count + n, first), parts[part])
    return square


@routine
def close_rows(bar: Bar, ends: Vector, squares: Lanes, count: int, rows: Record, table: np.ndarray, first: int) -> None:
    """Fill what follows from the crank angles at the first and the last target, and from the sum of squared misses."""
    store(table, (rows.rms, first), sqrt(squares / count))
    store(table, (rows.span, first), abs(ends.y - ends.x))
    four_bar_rows(bar, minimum(ends.x, ends.y), maximum(ends.x, ends.y), rows, table, first)


@inlined
def _unshifted(x: np.ndarray, last: int) -> tuple[Bar, Frame]:
    """The design in the last lane of a vector, in all lanes."""
    r, b, c, ground, z, branch = load_bar(x, last)
    origin, turn = load_frame(x, last)
    lengths = in_every_lane(r), in_every_lane(b), in_every_lane(c), in_every_lane(ground)
    bar = Bar(lengths[0], lengths[1], lengths[2], lengths[3], _each(z), in_every_lane(branch))
    return bar, Frame(_each(origin), _each(turn))


@inlined
def _each(v: Vector) -> Vector:
    return Vector(in_every_lane(v.x), in_every_lane(v.y))


@formula
def _direction(v: Vector) -> Vector:
    return scaled(1 / norm(v), v)


@kernel(reads(2), int, int, reads(2), bool, writes(2, np.int16), writes(2), reads(1, ROWS), writes(2))
def path_rows(
    x: np.ndarray,
    columns: int,
    lanes: int,
    targets: np.ndarray,
    timed: bool,
    choices: np.ndarray,
    work: np.ndarray,
    layout: np.ndarray,
    table: np.ndarray,
) -> None:
    """Each design has `lanes` columns, of which the last is unshifted. Its crank angles serve them all.

    At a nearest point, a shift changes the distance to first order only by its part across the curve. So the miss
    along the curve counts only where the crank angle is held: by the timing, or by the order.
    """
    rows, count = layout[0], choices.shape[0]
    for block in range(0, columns, lanes):
        last = block + lanes - WIDTH
        phi1, way = spread(x[PHI1, last + WIDTH - 1]), load(x, (WAY, last))
        if not timed:
            bar, frame = _unshifted(x, last)
            match(bar, frame, phi1, way, targets, choices, work)
        for first in range(last, block - 1, -WIDTH):
            bar, frame, own_phi1 = load_bar(x, first), load_frame(x, first), load(x, (PHI1, first))
            squares = angle = spread(0)
            for n in range(count):
                angle = own_phi1 + way * (targets[TIMING, n] if timed else work[TURNED, n])
                at = joints(bar, heading(angle))
                miss, tangent = minus(at.d, in_own_frame(frame, target_at(targets, n))), _direction(at.velocity)
                across, along = cross(tangent, miss), dot(tangent, miss)
                store(table, (rows.crank_angles + n, first), angle)
                if first == last:
                    work[_ALONG, n], work[_ACROSS, n] = lane(along, WIDTH - 1), lane(across, WIDTH - 1)
                if n and not timed and abs(work[_ALONG, n]) <= _AT_NEAREST * abs(work[_ACROSS, n]) + 1e-9:
                    along = spread(work[_ALONG, n])
                squares = squares + store_miss(across, along, n, count, rows, table, first)
            close_rows(bar, Vector(own_phi1, angle), squares, count, rows, table, first)


@kernel(reads(2), int, int, int, float, reads(1, ROWS), writes(2))
def target_error_rows(
    x: np.ndarray, columns: int, count: int, moves: int, error: float, layout: np.ndarray, table: np.ndarray
) -> None:
    """Of the shifts across the curve at the targets. With three `moves`, a made part may be moved and turned."""
    rows, shifts = layout[0], scratch(SHIFT_ROWS, SHIFT_COLUMNS)
    for first in range(0, columns, WIDTH):
        bar = load_bar(x, first)
        for n in range(count):
            at = joints(bar, heading(load(table, (rows.crank_angles + n, first))))
            normal = left_of(_direction(at.velocity))
            store(table, (rows.sensitivity + n, first), keep_influences(at, normal, shifts, n))
            store_vector(shifts, 0, n * WIDTH, normal)
            store(shifts, (2, n * WIDTH), cross(at.d, normal))
        if rows.worst >= 0:
            worst_rows(
                shifts, min(moves, count - 1), FOUR_BAR_DIMENSIONS, count, error, rows.ripple, rows.worst, table, first
            )
            for n in range(count):
                # The distance takes the place of the miss across the curve.
                extra = load(table, (rows.worst + n, first)) - load(table, (rows.ripple + n, first))
                store(
                    table,
                    (rows.worst + 2 * count + n, first),
                    load(table, (rows.ripple + (MISS_PARTS - 1) * count + n, first)) + extra,
                )
