"""The four-bar of any model: its motion, its lengths and its transmission angles.

A search keeps away from dead points, so the plain law of cosines serves. Where the links do not meet, everything stays
finite and the transmission angle runs on below zero, which leads the search back.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import Record, formula, inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, floor, load, maximum, minimum, spread, sqrt, store, where
from ..plane import RADIAN, Vector, combine, cross, dot, left_of, minus, norm, scaled, signed_angle, times, unit
from .variables import ACROSS, ALONG, BRANCH, GROUND, PHI1, B, C, R

# The `anchor` is what goes on the middle of a given line: a point and a direction, in the linkage's own frame.
OPTIONAL_FOUR_BAR_ROWS = ("transmission", "stretch", "anchor")
FOUR_BAR_ROWS = ("lengths", "transmission_cycle", *OPTIONAL_FOUR_BAR_ROWS)
ROWS = np.dtype([(name, np.intp) for name in FOUR_BAR_ROWS])
_NEARLY_ONE = 1 - 1e-6
_RUN_ON = 10 * RADIAN  # degrees for each unit of a cosine beyond 1


class Bar(NamedTuple):
    """D is at A + z·AB, as complex numbers."""

    r: Lanes
    b: Lanes
    c: Lanes
    ground: Lanes
    z: Vector
    branch: Lanes


class Joints(NamedTuple):
    """The links OA, AB and BC; D; and how fast D moves and the coupler turns with the crank."""

    crank: Vector
    coupler: Vector
    rocker: Vector
    d: Vector
    velocity: Vector
    turn: Lanes


@inlined
def load_vector(table: np.ndarray, row: int, first: int) -> Vector:
    """From two rows."""
    return Vector(load(table, (row, first)), load(table, (row + 1, first)))


@inlined
def store_vector(table: np.ndarray, row: int, first: int, v: Vector) -> None:
    store(table, (row, first), v.x)
    store(table, (row + 1, first), v.y)


@inlined
def load_bar(x: np.ndarray, first: int) -> Bar:
    b = load(x, (B, first))
    z = Vector(load(x, (ALONG, first)) / b, load(x, (ACROSS, first)) / b)
    return Bar(load(x, (R, first)), b, load(x, (C, first)), load(x, (GROUND, first)), z, load(x, (BRANCH, first)))


@formula
def heading(radians: Lanes) -> Vector:
    return unit(RADIAN * radians)


@formula
def angle_between(one: Vector, two: Vector) -> Lanes:
    """From the first to the second, in radians."""
    return signed_angle(Vector(dot(one, two), cross(one, two))) * (1 / RADIAN)


@formula
def apex(base: Vector, near: Lanes, far: Lanes, side: Lanes) -> tuple[Vector, Lanes]:
    """A triangle's corner, `near` the start of its base and `far` from the end; and twice its signed area."""
    square = dot(base, base)
    along = 0.5 * (near * near - far * far + square)
    height = side * sqrt(maximum(1e-12 * along * along, near * near * square - along * along))
    return scaled(1 / square, times(base, Vector(along, height))), height


@formula
def joints(bar: Bar, direction: Vector) -> Joints:
    """With the crank in this direction."""
    crank = scaled(bar.r, direction)
    diagonal = Vector(bar.ground - crank.x, -crank.y)
    coupler, height = apex(diagonal, bar.b, bar.c, bar.branch)
    rocker, arm = minus(diagonal, coupler), times(bar.z, coupler)
    turn = cross(crank, rocker) / height
    return Joints(crank, coupler, rocker, combine(1.0, crank, 1.0, arm), left_of(combine(1.0, crank, turn, arm)), turn)


@formula
def acceleration(at: Joints) -> Vector:
    """D's second derivative by φ1."""
    lever = cross(at.rocker, at.coupler)
    swing = cross(at.coupler, at.crank) / lever
    inward = combine(1.0, at.crank, 1.0, combine(at.turn * at.turn, at.coupler, swing * swing, at.rocker))
    return minus(times(Vector(-at.turn * at.turn, -dot(at.rocker, inward) / lever), minus(at.d, at.crank)), at.crank)


@formula
def angle_of_cosine(cosine: Lanes) -> Lanes:
    """In degrees."""
    within = minimum(_NEARLY_ONE, maximum(-_NEARLY_ONE, cosine))
    return signed_angle(Vector(within, sqrt(1 - within * within))) - _RUN_ON * maximum(0, cosine - _NEARLY_ONE)


@routine
def _transmission(bar: Bar, crank_cosine: Lanes, sign: float) -> Lanes:
    """The angle ABC; or with the sign −1, its supplement."""
    diagonal2 = bar.ground * bar.ground + bar.r * bar.r - 2 * bar.ground * bar.r * crank_cosine
    return angle_of_cosine(sign * (bar.b * bar.b + bar.c * bar.c - diagonal2) / (2 * bar.b * bar.c))


@routine
def four_bar_rows(bar: Bar, start: Lanes, end: Lanes, rows: Record, table: np.ndarray, first: int) -> None:
    """Fill r, b, c, the ground, k and AD; and the transmission angles of a turn, and of the arc `start` to `end`."""
    to_b = Vector(1 - bar.z.x, bar.z.y)
    lengths = bar.r, bar.b, bar.c, bar.ground, bar.b * norm(to_b), bar.b * norm(bar.z)
    for n in range(len(lengths)):
        store(table, (rows.lengths + n, first), lengths[n])
    if rows.stretch >= 0:
        store_vector(table, rows.stretch, first, Vector(start, end))
    # ABC is least where the crank points toward C, and greatest where it points away.
    for half in range(2):
        sign, extreme = 1.0 - 2 * half, np.pi * half
        store(table, (rows.transmission_cycle + half, first), _transmission(bar, spread(sign), sign))
        if rows.transmission >= 0:
            passed = extreme + 2 * np.pi * floor((end - extreme) * (0.5 / np.pi)) >= start
            for side in range(2):
                cosine = where(passed, sign, heading(end if side else start).x)
                store(table, (rows.transmission + 2 * half + side, first), _transmission(bar, cosine, sign))


@kernel(reads(2), int, reads(1, ROWS), writes(2))
def plain_rows(x: np.ndarray, columns: int, layout: np.ndarray, table: np.ndarray) -> None:
    """For a model with no kernel of its own. Its stretch is the whole turn."""
    for first in range(0, columns, WIDTH):
        phi1 = load(x, (PHI1, first))
        four_bar_rows(load_bar(x, first), phi1 - np.pi, phi1 + np.pi, layout[0], table, first)
