"""The line or circle from which a path strays least, by the exchange method.

Four points of the path fix the guide that misses them all equally. The worst point of the path then takes the place
of the one whose loss raises that level most, until no point is worse. With the curvature held, three points serve.
"""

from typing import Any, NamedTuple

import numpy as np

from .compiler import formula, routine
from .compiler.lanes import WIDTH, Lanes, Mask, bits, copysign, either, load, maximum, spread, sqrt, store, where
from .coupler import motion
from .extremes import MAGNITUDE, extreme
from .guide import LEAST_CURVATURE, Guide, deviation, local, turned_back
from .plane import Vector, combine, dot, minus, norm, scaled
from .sampling import DEVIATION, Design, X, Y
from .travel import position

_MOST_EXCHANGES = 30
_NEWTON_STEPS = 2  # toward the guide of each new reference
# The worst point is refined to an error, plus a share of its deviation. The first guide is only a start.
_ERROR, _SHARE, _FIRST_SHARE = 1e-15, 1e-8, 1e-4
# A point is worse than the level only if it is by this share and this much, which are ten times those errors.
_WORSE_SHARE, _WORSE_BY = 1e-7, 1e-14
_Row = tuple[Lanes, Lanes, Lanes]


class _Reference(NamedTuple):
    first: Vector
    second: Vector
    third: Vector
    fourth: Vector


def _determinant(*rows: Any) -> Lanes:
    u, v, w = rows
    return u[0] * (v[1] * w[2] - v[2] * w[1]) + u[1] * (v[2] * w[0] - v[0] * w[2]) + u[2] * (v[0] * w[1] - v[1] * w[0])


def _total(terms: Any) -> Lanes:
    first, *others = terms
    return sum(others, first)


def _equation(guide: Guide, point: Vector) -> tuple[_Row, Lanes]:
    """How a shift, a turn and a bend of the guide lessen a point's deviation; and that deviation."""
    place = local(guide, point)
    miss = deviation(guide.curvature, place)
    share = 1 / (1 - guide.curvature * miss)
    return (share * (1 - guide.curvature * place.y), share * place.x, share * 0.5 * dot(place, place)), miss


def _level(equations: list[tuple[_Row, Lanes]], held: Mask) -> tuple[Lanes, list[_Row], list[Lanes]]:
    """The least equal miss, and the equations of the correction that gives it. If `held`, the last says: no bend."""
    last, last_miss = equations[3]
    rows = [*(row for row, _ in equations[:3]), (where(held, 0, last[0]), where(held, 0, last[1]), last[2])]
    misses, counted = [*(miss for _, miss in equations[:3]), where(held, 0, last_miss)], [1, 1, 1, where(held, 0, 1)]
    # No correction changes this combination of the misses.
    weights = [(-1) ** n * _determinant(*rows[:n], *rows[n + 1 :]) for n in range(4)]
    level = _total(weights[n] * misses[n] for n in range(4)) / _total(abs(weights[n]) * counted[n] for n in range(4))
    return abs(level), rows, [misses[n] - copysign(counted[n], weights[n]) * level for n in range(4)]


@formula
def _levelled(guide: Guide, reference: _Reference, held: Mask) -> tuple[Guide, Lanes]:
    """One step of Newton's method toward the guide of the reference."""
    level, rows, targets = _level([_equation(guide, point) for point in reference], held)
    gram: Any = [tuple(_total(row[i] * row[j] for row in rows) for j in range(3)) for i in range(3)]
    right = tuple(_total(row[i] * target for row, target in zip(rows, targets, strict=True)) for i in range(3))
    share = 1 / _determinant(*gram)
    shift, turn, bend = (share * _determinant(*gram[:n], right, *gram[n + 1 :]) for n in range(3))

    # The new guide is n·P = shift + curvature·|P|²/2.
    n, curvature = Vector(-turn, 1 + shift * guide.curvature), guide.curvature + bend
    slope = sqrt(dot(n, n) - 2 * shift * curvature)
    normal = turned_back(guide, scaled(1 / norm(n), n))
    origin = combine(1.0, guide.origin, 2 * shift / (norm(n) + slope), normal)
    return Guide(origin, normal, where(held, guide.curvature, curvature / slope)), level


@formula
def _exchanged(guide: Guide, reference: _Reference, worst: Vector, held: Mask) -> _Reference:
    equations, newcomer = [_equation(guide, point) for point in reference], _equation(guide, worst)
    highest, leaving = -1.0, 0
    for n in range(4):
        level = _level([*equations[:n], newcomer, *equations[n + 1 :]], held)[0]
        better = (level > highest) & ~held if n == 3 else level > highest
        highest, leaving = where(better, level, highest), where(better, n, leaving)
    return _Reference(*(either(leaving == n, worst, point) for n, point in enumerate(reference)))


@formula
def _through(reference: _Reference, circle: Mask, radius: Lanes) -> Guide:
    """The circle through three points, from their inverses about the third; or the chord of the first two."""
    one, two = minus(reference.first, reference.third), minus(reference.second, reference.third)
    tangent = either(circle, combine(1 / dot(one, one), one, -1 / dot(two, two), two), minus(one, two))
    normal = scaled(1 / norm(tangent), Vector(-tangent.y, tangent.x))
    curvature = 2 * dot(one, normal) / dot(one, one)
    curvature = where(radius > 0, copysign(1 / radius, curvature), curvature)
    return Guide(reference.third, normal, where(circle, curvature, 0))


@formula
def _apart(point: Vector, others: _Reference, count: Lanes) -> Lanes:
    product = 1.0
    for n in range(3):
        product = product * where(count > n, dot(minus(point, others[n]), minus(point, others[n])), 1)
    return product


@routine
def _farthest(table: np.ndarray, count: int, others: _Reference, counted: int) -> Vector:
    """The sample with the greatest product of distances from the first few of `others`."""
    farthest, greatest = others.first, spread(-1)
    for column in range(0, count * WIDTH, WIDTH):
        point = Vector(load(table, (X, column)), load(table, (Y, column)))
        apart = _apart(point, others, counted)
        farthest, greatest = either(apart > greatest, point, farthest), maximum(apart, greatest)
    return farthest


@routine
def best_guide(design: Design, table: np.ndarray, count: int, radius: Lanes, pending: Mask) -> tuple[Guide, Lanes]:
    """The best guide for a table of X and Y, and the path's greatest distance from it. A NaN `radius` is free."""
    linkage, z, branch, circle, rest = design.linkage, design.z, design.branch, design.circle, design.rest
    point = Vector(load(table, (X, 0)), load(table, (Y, 0)))
    point = _farthest(table, count, _Reference(point, point, point, point), 1)
    second = _farthest(table, count, _Reference(point, point, point, point), 1)
    third = _farthest(table, count, _Reference(point, second, point, point), 2)
    reference = _Reference(point, second, third, _farthest(table, count, _Reference(point, second, third, point), 3))
    held = where(circle, radius, 1) > 0
    best = guide = _through(reference, circle, radius)
    least = level = spread(np.inf)
    for exchange in range(_MOST_EXCHANGES):
        # The first guide is judged as it is, since points on an exact line or circle have no level to find.
        if exchange:
            for _ in range(_NEWTON_STEPS):
                guide, level = _levelled(guide, reference, held)
        for column in range(0, count * WIDTH, WIDTH):
            place = local(guide, Vector(load(table, (X, column)), load(table, (Y, column))))
            store(table, (DEVIATION, column), deviation(guide.curvature, place))
        trial, floor = Design(linkage, z, branch, circle, guide, rest), where(pending, -np.inf, np.inf)
        share = _SHARE if exchange else _FIRST_SHARE
        worst = extreme(trial, table, count, DEVIATION, MAGNITUDE, floor, spread(_ERROR), share)
        pending = pending & (worst.height >= 0)
        better = pending & (worst.height < least)
        best, least = either(better, guide, best), where(better, worst.height, least)
        allowed = level * (1 + _WORSE_SHARE) if exchange else spread(0)
        pending = pending & (worst.height > allowed + _WORSE_BY)
        if not bits(pending):
            break
        if exchange:
            reference = _exchanged(guide, reference, motion(position(linkage, worst.theta, branch), z).place, held)
    curvature = where(circle, copysign(maximum(abs(best.curvature), LEAST_CURVATURE), best.curvature), 0)
    return Guide(best.origin, best.normal, curvature), least
