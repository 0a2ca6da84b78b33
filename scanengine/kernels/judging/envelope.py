"""The smallest circle that holds every joint throughout a motion, by the exchange method.

Three points fix the smallest circle that holds them. The joint that gets farthest outside it then takes the place of
the one whose loss leaves the circle largest, until none is outside.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import formula, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, either, load, scratch, spread, store, where
from ..coupler import motion
from ..guide import Guide
from ..plane import Vector, combine, cross, dot, left_of, minus, norm, times
from .extremes import LEAST, extreme
from .sampling import COLUMNS, DEVIATION, THETA, Design, lay_out
from .travel import position

_MOVING_JOINTS = 3
_MOST_EXCHANGES = 60
_LEAST_STEPS = WIDTH - 1
_CLOSE_ENOUGH = 1e-5  # of the radius: how far outside a joint may be left
# How far outside a joint gets is refined to a share of the radius, plus one of that distance itself.
_RADIUS_SHARE, _OUTSIDE_SHARE = 1e-6, 1e-2


class _Circle(NamedTuple):
    centre: Vector
    radius: Lanes


class _Triangle(NamedTuple):
    first: Vector
    second: Vector
    third: Vector


def _smallest_circle(corners: _Triangle) -> _Circle:
    """The circle through the corners; or, if one of them is not acute, that on the side opposite."""
    one, two = minus(corners.second, corners.first), minus(corners.third, corners.first)
    share = 0.5 / cross(one, two)
    arm = left_of(combine(share * dot(two, two), one, -share * dot(one, one), two))
    circle = _Circle(combine(1.0, corners.first, 1.0, arm), norm(arm))
    for n in range(3):
        corner, start, end = corners[n], corners[n - 1], corners[n - 2]
        on_side = _Circle(combine(0.5, start, 0.5, end), 0.5 * norm(minus(end, start)))
        circle = either(dot(minus(start, corner), minus(end, corner)) <= 0, on_side, circle)
    return circle


@formula
def _exchanged(held: _Triangle, newcomer: Vector) -> tuple[_Triangle, _Circle]:
    """The three of the four points that need the largest circle, and that circle."""
    best = _Triangle(newcomer, held.first, held.second)
    largest = _smallest_circle(best)
    for corners in _Triangle(newcomer, held.first, held.third), _Triangle(newcomer, held.second, held.third):
        circle = _smallest_circle(corners)
        larger = circle.radius > largest.radius
        best, largest = either(larger, corners, best), either(larger, circle, largest)
    return best, largest


@formula
def _outside(circle: _Circle, point: Vector) -> Lanes:
    return norm(minus(point, circle.centre)) - circle.radius


@formula
def _as_guide(circle: _Circle) -> Guide:
    return Guide(Vector(circle.centre.x, circle.centre.y - circle.radius), Vector(0.0, 1.0), 1 / circle.radius)


@formula
def _joint(number: Lanes, z: Vector) -> Vector:
    """D, B or A as a point of the coupler."""
    return either(number == 0, z, Vector(where(number == 1, 1, 0), 0.0))


@routine
def envelope(design: Design, table: np.ndarray, start: Lanes, end: Lanes) -> Lanes:
    """The diameter of the smallest circle that holds O, C, A, B and D while θ runs from `start` to `end`."""
    linkage, branch = design.linkage, design.branch
    count, links = lay_out(linkage, table, start, end, _LEAST_STEPS), scratch(4, COLUMNS)
    for column in range(0, count * WIDTH, WIDTH):
        at = position(linkage, load(table, (THETA, column)), branch)
        for row, value in enumerate((at.a.x, at.a.y, at.b.x, at.b.y)):
            store(links, (row, column), value)

    pivot_o, pivot_c = Vector(spread(0), spread(0)), Vector(spread(1), spread(0))
    held, circle = _Triangle(pivot_o, pivot_c, pivot_c), _Circle(Vector(spread(0.5), spread(0)), spread(0.5))
    pending, radius = start <= end, spread(np.nan)
    for _ in range(_MOST_EXCHANGES):
        pivot = either(circle.centre.x > 0.5, pivot_o, pivot_c)
        farthest = where(pending, _outside(circle, pivot), np.inf)
        theta, point = spread(np.nan), design.z
        for number in range(_MOVING_JOINTS):
            z = _joint(number, design.z)
            for column in range(0, count * WIDTH, WIDTH):
                crank = Vector(load(links, (0, column)), load(links, (1, column)))
                coupler = Vector(load(links, (2, column)), load(links, (3, column)))
                place = combine(1.0, crank, 1.0, times(z, coupler))
                store(table, (DEVIATION, column), -_outside(circle, place))
            joint = Design(linkage, z, branch, True, _as_guide(circle), design.rest)
            error = _RADIUS_SHARE * circle.radius
            peak = extreme(joint, table, count, DEVIATION, LEAST, farthest, error, _OUTSIDE_SHARE)
            farther = peak.height > farthest
            theta, point = where(farther, peak.theta, theta), either(farther, z, point)
            farthest = where(farther, peak.height, farthest)

        # Each circle is too small or just right, and widened to the farthest joint it is large enough.
        radius = where(pending, circle.radius + farthest, radius)
        pending = pending & (farthest > _CLOSE_ENOUGH * circle.radius)
        if not bits(pending):
            break
        newcomer = either(theta == theta, motion(position(linkage, theta, branch), point).place, pivot)
        held, circle = _exchanged(held, newcomer)
    return 2 * radius
