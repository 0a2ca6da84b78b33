"""The special points of one position. A coupler point is the complex z with D = A + z·b."""

from typing import NamedTuple

from .contact import accelerations, centre_terms, osculation
from .jit import formula
from .lanes import Lanes, Mask, copysign, sqrt, where
from .linkage import Linkage
from .plane import Vector, angle, combine, cross, dot, left_of, line_angle, norm, over, scaled, times
from .position import Position

# Nearer than this to a joint or the pole, or further than its inverse, only rounding has put a point.
_TINY = 1e-12
_TINY2 = _TINY * _TINY


class Point(NamedTuple):
    """`guide` is the direction of a line, or the radius of a circle."""

    found: Mask
    k: Lanes
    omega: Lanes
    guide: Lanes


@formula
def from_pole(at: Position, arm: Vector) -> Vector:
    """β times the vector from the pole to D, where `arm` is D − A. D's velocity is a quarter turn on."""
    return combine(at.alpha, at.a, at.beta, arm)


@formula
def _point(at: Position, b: Lanes, z: Vector, guide: Lanes) -> Point:
    to_b = Vector(1 - z.x, -z.y)
    z2, to_b2 = dot(z, z), dot(to_b, to_b)
    away = from_pole(at, times(z, at.b))
    moves = dot(away, away) > _TINY2 * at.alpha * at.alpha * dot(at.a, at.a)
    found = (z2 > _TINY2) & (to_b2 > _TINY2) & (z2 < 1 / _TINY2) & moves
    return Point(found, b * sqrt(to_b2), angle(to_b), guide)


@formula
def ball(linkage: Linkage, at: Position) -> Point:
    alpha, beta = at.alpha, at.beta
    alpha1, beta1, _ = accelerations(at)
    h = alpha * beta1 - beta * alpha1
    both = alpha * beta
    g = both * at.gamma * at.c.y
    # The null vector of derivatives 1 to 3: n̄·a and n̄·z·b, for the line's normal n.
    crank_term = scaled(beta, Vector(beta1 * h - beta * g, both * h))
    coupler_term = scaled(alpha, Vector(alpha * g - alpha1 * h, -both * h))
    z = over(times(at.a, coupler_term), times(at.b, crank_term))
    normal = Vector(dot(crank_term, at.a), cross(crank_term, at.a))
    return _point(at, linkage.b, z, line_angle(left_of(normal)))


@formula
def inflection4(linkage: Linkage, at: Position) -> Point:
    alpha, beta, gamma, cy = at.alpha, at.beta, at.gamma, at.c.y
    alpha1, beta1, gamma1 = accelerations(at)
    beta2 = -beta * (at.b.x * at.q + at.b.y * at.b.y)
    both, square = alpha * beta, beta * beta
    h = alpha * beta1 - beta * alpha1
    e = cy * (3 * gamma - alpha - beta)
    e1 = (alpha1 - beta1) * (3 * gamma - alpha - beta) + cy * (3 * gamma1 - alpha1 - beta1)
    h1, h2 = both * e, (alpha1 * beta + alpha * beta1) * e + both * e1
    # β⁷(p2 + p4)/a and β³·p2/a, with derivatives by φ2 rewritten in the polynomial time.
    line = Vector(
        beta * (both * both * cy * (alpha + beta) - 3 * h * h + 4 * alpha * (beta * h1 - 3 * h * beta1)),
        square * (h * (6 * alpha * alpha - square) - h2)
        + beta * (7 * h1 * beta1 + 3 * h * beta2)
        - 15 * h * beta1 * beta1,
    )
    p2 = Vector(-both * cy, -h)
    chord = cross(line, p2) / (dot(line, line) * square)
    arm = times(at.a, Vector(-chord * line.y - alpha, chord * line.x))
    return _point(at, linkage.b, over(arm, scaled(beta, at.b)), line_angle(times(at.a, line)))


@formula
def _circle_point(linkage: Linkage, at: Position, z: Vector, m: Vector, n: Vector) -> Point:
    # The radius comes from the centre, M = z − m/σ: the path's curvature loses its digits near the pole.
    joints = Vector(z.x - dot(z, z), z.y)
    sigma = dot(joints, Vector(n.x - dot(m, z), n.y - cross(m, z)))
    arm = times(z, at.b)
    from_z = Vector(at.a.x + arm.x - z.x, at.a.y + arm.y - z.y)
    radius = norm(combine(sigma, from_z, dot(joints, joints), m)) / abs(sigma)
    point = _point(at, linkage.b, z, radius)
    return Point(point.found & (radius < 1e14 * (1 + point.k)), point.k, point.omega, radius)


@formula
def burmester(linkage: Linkage, at: Position) -> tuple[Point, Point]:
    """The pair, by rising k. If only one is found, it is the first."""
    f = osculation(at, linkage.r, linkage.b, linkage.c)
    m, n = centre_terms(f)
    # z = (τ + i·f.alpha)/m̄ runs along a line, and meets the circle f.beta·|z|² = n×z.
    linear, constant = cross(m, n), f.alpha * (f.alpha * f.beta - dot(m, n))
    larger = -0.5 * (linear + copysign(sqrt(linear * linear - 4 * f.beta * constant), linear))
    inverse = scaled(1 / dot(m, m), m)
    z1, z2 = (
        times(inverse, Vector(larger / f.beta, f.alpha)),
        times(inverse, Vector(constant / larger, f.alpha)),
    )
    one, two = _circle_point(linkage, at, z1, m, n), _circle_point(linkage, at, z2, m, n)
    swap = two.found & (~one.found | (two.k < one.k))
    return _either(swap, two, one), _either(swap, one, two)


@formula
def chebyshev(linkage: Linkage, at: Position) -> Point:
    """The point at a zero of W. Unlike Ball's formula, this one holds in a Cardan position too."""
    m, n = centre_terms(osculation(at, linkage.r, linkage.b, linkage.c))
    return _point(at, linkage.b, over(n, Vector(m.x, -m.y)), line_angle(left_of(m)))


@formula
def _either(first: Mask, one: Point, two: Point) -> Point:
    found = (first & one.found) | (~first & two.found)
    return Point(
        found,
        where(first, one.k, two.k),
        where(first, one.omega, two.omega),
        where(first, one.guide, two.guide),
    )
