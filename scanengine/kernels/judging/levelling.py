"""The line or circle that misses four points equally, and as little as can be. With its curvature held, three serve.

That level is a lower bound on how far any path through the points strays from any guide.
"""

from typing import Any, NamedTuple

from ..compiler import formula
from ..compiler.lanes import Lanes, Mask, copysign, either, sqrt, where
from ..guide import Guide, deviation, local, turned_back
from ..plane import Vector, combine, dot, minus, norm, scaled

_Row = tuple[Lanes, Lanes, Lanes]


class Four(NamedTuple):
    """The points of a reference, or a number for each of them."""

    first: Any
    second: Any
    third: Any
    fourth: Any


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


def _level(equations: list[tuple[_Row, Lanes]], held: Mask) -> tuple[Lanes, Four, list[_Row], list[Lanes]]:
    """The least equal miss, each point's share in it, and the equations of the correction that gives it.

    If `held`, the last equation says: no bend.
    """
    last, last_miss = equations[3]
    rows = [*(row for row, _ in equations[:3]), (where(held, 0, last[0]), where(held, 0, last[1]), last[2])]
    misses, counted = [*(miss for _, miss in equations[:3]), where(held, 0, last_miss)], [1, 1, 1, where(held, 0, 1)]
    # No correction changes this combination of the misses.
    weights = [(-1) ** n * _determinant(*rows[:n], *rows[n + 1 :]) for n in range(4)]
    per_weight = 1 / _total(abs(weights[n]) * counted[n] for n in range(4))
    level = _total(weights[n] * misses[n] for n in range(4)) * per_weight
    shares = Four(*(abs(weights[n]) * counted[n] * per_weight for n in range(4)))
    return abs(level), shares, rows, [misses[n] - copysign(counted[n], weights[n]) * level for n in range(4)]


@formula
def levelled(guide: Guide, reference: Four, held: Mask) -> tuple[Guide, Lanes, Four]:
    """One step of Newton's method toward the guide of the reference; the level; and each point's share in it."""
    level, shares, rows, targets = _level([_equation(guide, point) for point in reference], held)
    gram: Any = [tuple(_total(row[i] * row[j] for row in rows) for j in range(3)) for i in range(3)]
    right = tuple(_total(row[i] * target for row, target in zip(rows, targets, strict=True)) for i in range(3))
    share = 1 / _determinant(*gram)
    shift, turn, bend = (share * _determinant(*gram[:n], right, *gram[n + 1 :]) for n in range(3))

    # The new guide is n·P = shift + curvature·|P|²/2.
    n, curvature = Vector(-turn, 1 + shift * guide.curvature), guide.curvature + bend
    slope = sqrt(dot(n, n) - 2 * shift * curvature)
    normal = turned_back(guide, scaled(1 / norm(n), n))
    origin = combine(1.0, guide.origin, 2 * shift / (norm(n) + slope), normal)
    return Guide(origin, normal, where(held, guide.curvature, curvature / slope)), level, shares


@formula
def replaced_by(worst: Vector, guide: Guide, reference: Four, held: Mask) -> Lanes:
    """The number of the point in whose place `worst` raises the level most."""
    equations, newcomer = [_equation(guide, point) for point in reference], _equation(guide, worst)
    highest, leaving = -1.0, 0
    for n in range(4):
        level = _level([*equations[:n], newcomer, *equations[n + 1 :]], held)[0]
        better = (level > highest) & ~held if n == 3 else level > highest
        highest, leaving = where(better, level, highest), where(better, n, leaving)
    return leaving


@formula
def through(reference: Four, circle: Mask, radius: Lanes) -> Guide:
    """The circle through three points, from their inverses about the third; or the chord of the first two."""
    one, two = minus(reference.first, reference.third), minus(reference.second, reference.third)
    tangent = either(circle, combine(1 / dot(one, one), one, -1 / dot(two, two), two), minus(one, two))
    normal = scaled(1 / norm(tangent), Vector(-tangent.y, tangent.x))
    curvature = 2 * dot(one, normal) / dot(one, one)
    curvature = where(radius > 0, copysign(1 / radius, curvature), curvature)
    return Guide(reference.third, normal, where(circle, curvature, 0))
