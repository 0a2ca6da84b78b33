"""A four-bar whose coupler passes through poses, with D as their reference point."""

import numpy as np

from ..compiler import formula, kernel, reads, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, floor, load, scratch, spread, store
from ..guide import influences
from ..plane import Vector, cross, dot, left_of, minus, norm, scaled, times
from .errors import MOST_MOVES, SHIFT_COLUMNS, SHIFT_ROWS, worst_rows
from .four_bar import FOUR_BAR_ROWS, OPTIONAL_FOUR_BAR_ROWS, angle_between, heading, joints, load_bar, store_vector
from .paths import TARGET_ROWS, close_rows, store_miss, target_at
from .space import in_own_frame, load_frame
from .variables import POSE_OFFSET, ROTATION, WAY

ROWS = np.dtype(
    [(name, np.intp) for name in (*FOUR_BAR_ROWS, *TARGET_ROWS, "in_order", "exact", "within", "worst_within")]
)
OPTIONAL = (*OPTIONAL_FOUR_BAR_ROWS, "sensitivity", "worst", "exact", "worst_within")
ANGLE = 2  # the row of the targets that has their angles
_LINKS = 4  # D's place on the coupler does not turn it
_NEWTON_STEPS = 3
_LEAST_TURN = 0.01  # radians from one pose to the next
_EXACT = 1e-11
_STRICTNESS = 30.0  # A single pivot misses most poses by a few hundredths, and must not pass for nearly a solution


@formula
def _onward(radians: Lanes) -> Lanes:
    """Within a turn."""
    return radians - 2 * np.pi * floor(radians * (0.5 / np.pi))


@kernel(reads(2), int, reads(2), int, float, reads(1, ROWS), writes(2))
def pose_rows(
    x: np.ndarray, columns: int, targets: np.ndarray, count: int, weight: float, layout: np.ndarray, table: np.ndarray
) -> None:
    """A pose puts the pin A somewhere, and the crank points there.

    It is met exactly if that is a crank's length from O, and the coupler then has its angle. Otherwise the crank turns
    on to where the miss is least, with an angle's counted as `weight` times itself.
    """
    rows = layout[0]
    for first in range(0, columns, WIDTH):
        bar, frame, way = load_bar(x, first), load_frame(x, first), load(x, (WAY, first))
        offset = load(x, (POSE_OFFSET, first)) - load(x, (ROTATION, first))
        start = angle = squares = spread(0)
        for n in range(count):
            target, axis = in_own_frame(frame, target_at(targets, n)), heading(offset + targets[ANGLE, n])
            pin = minus(target, times(bar.z, scaled(bar.b, axis)))
            phi1 = angle_between(Vector(spread(1), spread(0)), pin)
            at = joints(bar, heading(phi1))
            tilt = angle_between(axis, at.coupler)
            if rows.exact >= 0:
                misses = _STRICTNESS * (norm(pin) - bar.r), _STRICTNESS * tilt
                for k in range(2):
                    store_vector(
                        table, rows.exact + 4 * n + 2 * k, first, Vector(_EXACT + misses[k], _EXACT - misses[k])
                    )
            for _ in range(0 if rows.exact >= 0 else _NEWTON_STEPS):
                slope = dot(minus(at.d, target), at.velocity) + weight * weight * tilt * at.turn
                phi1 = phi1 - slope / (dot(at.velocity, at.velocity) + weight * weight * at.turn * at.turn)
                at = joints(bar, heading(phi1))
                tilt = angle_between(axis, at.coupler)

            if n:
                turned = _onward(way * (phi1 - angle))
                store(table, (rows.in_order + n, first), turned - _LEAST_TURN)
                angle = angle + way * turned
            else:
                start = angle = phi1
            store(table, (rows.crank_angles + n, first), angle)
            store(table, (rows.within + n, first), tilt)
            store(table, (rows.within + count + n, first), -tilt)
            miss, tangent = minus(at.d, target), scaled(1 / norm(at.velocity), at.velocity)
            squares = squares + store_miss(cross(tangent, miss), dot(tangent, miss), n, count, rows, table, first)
        store(table, (rows.in_order, first), 2 * np.pi - _LEAST_TURN - abs(angle - start))
        close_rows(bar, Vector(start, angle), squares, count, rows, table, first)


@kernel(reads(2), int, int, int, float, reads(1, ROWS), writes(2))
def pose_error_rows(
    x: np.ndarray, columns: int, count: int, moves: int, error: float, layout: np.ndarray, table: np.ndarray
) -> None:
    """Of the coupler's angle. With one of the `moves`, the body may be fixed to a made part at any angle."""
    rows, shifts = layout[0], scratch(SHIFT_ROWS, SHIFT_COLUMNS)
    for first in range(0, columns, WIDTH):
        bar = load_bar(x, first)
        for n in range(count):
            at = joints(bar, heading(load(table, (rows.crank_angles + n, first))))
            # The coupler turns by as much as B moves across it, less A, over its length.
            across = scaled(1 / (bar.b * bar.b), left_of(at.coupler))
            at_b = influences(at.crank, at.coupler, at.rocker, at.coupler, across)
            turns = at_b[0], at_b[1] - dot(across, at.crank) / bar.r, at_b[2], at_b[3]
            for k in range(len(turns)):
                store(shifts, (MOST_MOVES + k, n * WIDTH), turns[k])
            for move in range(MOST_MOVES):
                store(shifts, (move, n * WIDTH), spread(1))
        worst_rows(shifts, moves, _LINKS, count, error, rows.within, rows.worst_within, table, first)
