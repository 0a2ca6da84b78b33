"""Geometry of the plane, on complex numbers."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checks import Floats

Complex = NDArray[Any]  # NumPy's annotations cannot follow a complex array through abs()

_WITHIN = 1 + 1e-12  # of a circle's radius


def cross(one: Complex | complex, two: Complex | complex) -> Any:
    return (one.conjugate() * two).imag


def dot(one: Complex | complex, two: Complex | complex) -> Any:
    return (one.conjugate() * two).real


def acute(one: Complex, two: Complex) -> Floats:
    """The angle between two lines, in degrees."""
    product = one.conj() * two
    return np.degrees(np.arctan2(abs(product.imag), abs(product.real)))


def circumcentre(one: Any, two: Any, three: Any) -> Any:
    """The centre of the circle through three points that are not in line."""
    u, v = one - three, two - three
    return three + (abs(u) ** 2 * v - abs(v) ** 2 * u) / (2j * cross(u, v))


def smallest_circle(points: Complex) -> tuple[complex, float]:
    """Its centre and radius. It rests on two or three points; the farthest outside joins them until none is."""
    if not np.isfinite(points).all():
        return complex(np.nan), np.nan
    support, centre, radius = [complex(points[0])], complex(points[0]), 0.0
    while True:
        farthest = complex(points[abs(points - centre).argmax()])
        if abs(farthest - centre) <= _WITHIN * radius:
            return centre, radius
        held = [*support, farthest]
        choices = [[*some, farthest] for count in (1, 2) for some in itertools.combinations(support, count)]
        reaches = [max(abs(point - _centre(choice)) for point in held) for choice in choices]
        if min(reaches) <= radius:  # only rounding is left
            return centre, abs(farthest - centre)
        support, radius = choices[int(np.argmin(reaches))], min(reaches)
        centre = _centre(support)


def _centre(points: list[complex]) -> complex:
    """Of the smallest circle through two or three points."""
    u, v = points[0] - points[-1], points[1] - points[-1]
    return circumcentre(*points) if cross(u, v) else (points[0] + points[1]) / 2
