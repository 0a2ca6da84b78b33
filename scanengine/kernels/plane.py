"""Plane vectors, and trigonometry in degrees without calls to libm."""

import math
from typing import NamedTuple

from .compiler import formula
from .compiler.lanes import Lanes, copysign, floor, maximum, minimum, sqrt, where

# Chebyshev fit of atan(z)/z in z², for |z| ≤ tan 22.5°, good to 1e-15. Highest power first.
_ATAN = (
    -0.02531472973194233,
    0.050246342455960435,
    -0.06505944155503311,
    0.07673529098467827,
    -0.09089529357362555,
    0.11111048820585145,
    -0.14285712660659053,
    0.1999999997837687,
    -0.33333333333221343,
    0.999999999999999,
)
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in reversed(range(8)))
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in reversed(range(10)))
_TAN_22_5 = math.sqrt(2) - 1
RADIAN = 180 / math.pi
_ABOVE_ZERO = 1e-300  # as a divisor, it gives the zero vector the angle 0
_ROUNDED_ZERO = 1e-12  # degrees


class Vector(NamedTuple):
    x: Lanes
    y: Lanes


@formula
def dot(u: Vector, v: Vector) -> Lanes:
    return u.x * v.x + u.y * v.y


@formula
def cross(u: Vector, v: Vector) -> Lanes:
    return u.x * v.y - u.y * v.x


@formula
def norm(v: Vector) -> Lanes:
    return sqrt(dot(v, v))


@formula
def scaled(factor: Lanes, v: Vector) -> Vector:
    return Vector(factor * v.x, factor * v.y)


@formula
def combine(f: Lanes, u: Vector, g: Lanes, v: Vector) -> Vector:
    """f·u + g·v"""
    return Vector(f * u.x + g * v.x, f * u.y + g * v.y)


@formula
def minus(u: Vector, v: Vector) -> Vector:
    return Vector(u.x - v.x, u.y - v.y)


@formula
def times(u: Vector, v: Vector) -> Vector:
    """The product as complex numbers."""
    return Vector(u.x * v.x - u.y * v.y, u.x * v.y + u.y * v.x)


@formula
def over(u: Vector, v: Vector) -> Vector:
    """The quotient as complex numbers."""
    return scaled(1 / dot(v, v), Vector(dot(v, u), cross(v, u)))


@formula
def left_of(v: Vector) -> Vector:
    """A quarter turn anticlockwise."""
    return Vector(-v.y, v.x)


@formula
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """A polynomial of odd degree, by Horner's rule in x² on pairs of terms, which halves the chain that must wait."""
    total = coefficients[0] * x + coefficients[1]
    for n in range(2, len(coefficients), 2):
        total = total * (x * x) + (coefficients[n] * x + coefficients[n + 1])
    return total


@formula
def acute_angle(v: Vector) -> Lanes:
    """The angle between v and the x axis as lines, in [0, 90]."""
    x, y = abs(v.x), abs(v.y)
    low, high = minimum(x, y), maximum(y, x)
    past = low > _TAN_22_5 * high
    z = where(past, low - high, low) / where(past, low + high, maximum(_ABOVE_ZERO, high))
    octant = where(past, 45, 0) + RADIAN * z * _polynomial(_ATAN, z * z)
    return where(y > x, 90 - octant, octant)


@formula
def signed_angle(v: Vector) -> Lanes:
    """The direction of v, in [−180, 180]."""
    acute = acute_angle(v)
    return copysign(where(v.x < 0, 180 - acute, acute), v.y)


@formula
def _wrapped(degrees: Lanes, period: float) -> Lanes:
    # An angle that is zero but for rounding must not come out as 359.99999999999.
    return where(degrees < -_ROUNDED_ZERO, degrees + period, abs(degrees))


@formula
def angle(v: Vector) -> Lanes:
    """The direction of v, in [0, 360)."""
    return _wrapped(signed_angle(v), 360.0)


@formula
def line_angle(v: Vector) -> Lanes:
    """The direction of a line along v, in [0, 180)."""
    acute = acute_angle(v)
    return _wrapped(where((v.x < 0) ^ (v.y < 0), -acute, acute), 180.0)


@formula
def squares(degrees: Lanes) -> Vector:
    """(cos², sin²), the second with the sign of the tangent. Each keeps its digits near 0. Quicker than `unit`."""
    folded = degrees + 180 * floor(0.5 - degrees * (1 / 180))
    steep = abs(folded) > 45
    x = where(steep, 90 - abs(folded), folded) * (1 / RADIAN)
    sine = x * _polynomial(_SIN, x * x)
    less, more = sine * sine, 1 - sine * sine
    return Vector(where(steep, less, more), copysign(where(steep, more, less), folded))


@formula
def unit(degrees: Lanes) -> Vector:
    """(cos, sin), exact at multiples of 90°."""
    quarters = floor(degrees * (1 / 90) + 0.5)
    x = (degrees - 90 * quarters) * (1 / RADIAN)
    cos, sin = _polynomial(_COS, x * x), x * _polynomial(_SIN, x * x)
    quadrant = quarters - 4 * floor(0.25 * quarters)
    odd = (quadrant == 1) | (quadrant == 3)
    return scaled(where(quadrant > 1, -1, 1), Vector(where(odd, -sin, cos), where(odd, cos, sin)))
