"""The special points of one position. A coupler point is the complex z with D = A + z·b."""

from typing import Any, NamedTuple

from ..compiler import formula, inlined
from ..compiler.formulas import F
from ..compiler.lanes import Lanes, Mask, bits, copysign, either, minimum, seldom, sqrt, where
from ..contact import Osculation, accelerations, centre_terms, osculation
from ..linkage import Linkage
from ..plane import Vector, angle, combine, cross, dot, left_of, line_angle, norm, over, scaled, times
from ..position import Position

# Nearer than this to a singular place, only rounding has put a point or a position.
_TINY = 1e-12
_TINY2 = _TINY * _TINY
_TINY_SPLIT2 = 4e-14  # the same, squared, for the two halves of a double root
_DOUBLE = 1e-13  # of its terms: a discriminant this small is zero
_TIE = 1e-9  # of k: two points this alike are ordered by Ω
_BENT = 0.03  # of the shorter of crank and rocker: with joints this far off the ground line, a position is not flat
_NEARLY_SINGULAR = 1e-9  # of the weights: with one this small, only solving tells whether both points count
_STRAIGHT = 1e13  # a circle of this radius is a line


class Point(NamedTuple):
    """A special point. `guide` is the direction of a line, or the radius of a circle."""

    found: Mask
    k: Lanes
    omega: Lanes
    guide: Lanes


SWEPT: dict[str, Any] = {}


def swept(function: F) -> F:
    """Declare the swept kind of this name. It gives a point for each slot, found only where the position is `real`.

    While `counting`, nothing but `found` is looked at.
    """
    SWEPT[function.__name__] = function
    return function


@formula
def _point(found: Mask, b: Lanes, z: Vector, guide: Lanes) -> Point:
    to_b = Vector(1 - z.x, -z.y)
    return Point(found, b * norm(to_b), angle(to_b), guide)


@formula
def _coupler_turns(linkage: Linkage, at: Position) -> Mask:
    """Whether the coupler turns. While it translates, the pole and both inflection points are at infinity."""
    return abs(at.beta) > _TINY * linkage.r * linkage.c


@swept
@formula
def ball(linkage: Linkage, at: Position, real: Mask, counting: bool) -> tuple[Point]:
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
    # With the rocker at rest, the point is B. At the pole, its path has a cusp.
    off_joint = abs(at.gamma) > _TINY * linkage.r * linkage.b
    off_pole = abs(g * at.c.y + h * (beta1 - alpha1)) > _TINY * (abs(g * at.c.y) + abs(h * beta1) + abs(h * alpha1))
    found = real & _coupler_turns(linkage, at) & off_joint & off_pole
    return (_point(found, linkage.b, z, line_angle(left_of(normal))),)


@swept
@formula
def inflection4(linkage: Linkage, at: Position, real: Mask, counting: bool) -> tuple[Point]:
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
    off_pole = abs(cross(line, p2)) > _TINY * (abs(line.x) + abs(line.y)) * (abs(p2.x) + abs(p2.y))
    found = real & _coupler_turns(linkage, at) & off_pole
    return (_point(found, linkage.b, over(arm, scaled(beta, at.b)), line_angle(times(at.a, line))),)


class Pair(NamedTuple):
    """The quadratic for the Burmester points.

    z = (τ + i·f.alpha)/m̄ runs along a line, and meets the circle f.beta·|z|² = n×z.
    """

    f: Osculation
    linear: Lanes
    constant: Lanes
    discriminant: Lanes


@formula
def pair_terms(f: Osculation, m: Vector, n: Vector) -> tuple[Lanes, Lanes]:
    return cross(m, n), f.alpha * (f.alpha * f.beta - dot(m, n))


@formula
def double_point(linkage: Linkage, at: Position) -> Point:
    """The one point that a pair becomes where its discriminant is zero. Its guide is not given."""
    f = osculation(linkage, at)
    m, n = centre_terms(f)
    z = over(Vector(-0.5 * pair_terms(f, m, n)[0] / f.beta, f.alpha), Vector(m.x, -m.y))
    return _point(_ordinary(z, _TINY2), linkage.b, z, 0.0)


@formula
def burmester_pair(linkage: Linkage, at: Position) -> Pair:
    f = osculation(linkage, at)
    linear, constant = pair_terms(f, *centre_terms(f))
    return Pair(f, linear, constant, linear * linear - 4 * f.beta * constant)


@formula
def _nearly_double(pair: Pair) -> Mask:
    size = 1 + abs(pair.f.p) + abs(pair.f.q)
    return abs(pair.discriminant) <= 3 * _DOUBLE * size * size


@formula
def with_double_root(linkage: Linkage, at: Position, pair: Pair) -> Pair:
    """The pair, with a discriminant that is zero but for rounding made zero.

    Round lengths give double roots, which rounding must neither split nor lose.
    Only beside a flat position does a pair come this close in its own right.
    """
    f, (m, n) = pair.f, centre_terms(pair.f)
    both = abs(f.alpha * f.beta)
    terms = pair.linear * pair.linear + 4 * both * (both + abs(m.x * n.x) + abs(m.y * n.y))
    bent = abs(at.a.y) + abs(at.c.y) > _BENT * minimum(linkage.r, linkage.c)
    snapped = where((abs(pair.discriminant) <= _DOUBLE * terms) & bent, 0, pair.discriminant)
    return pair._replace(discriminant=seldom(_nearly_double(pair), snapped, pair.discriminant))


@formula
def needs_solving(pair: Pair, counting: Mask) -> Mask:
    """Whether the pair must be solved. To count the points, the discriminant is enough unless they may be singular.

    As f.alpha, f.beta, f.gamma or their sum vanishes, one point goes to A, to infinity, to B or onto a line.
    """
    f = pair.f
    least = minimum(minimum(abs(f.alpha), abs(f.beta)), minimum(abs(f.gamma), abs(f.alpha + f.beta + f.gamma)))
    singular = least < _NEARLY_SINGULAR * (1 + abs(f.p) + abs(f.q))
    return _nearly_double(pair) | ((pair.discriminant > 0) & (singular | ~counting))


@formula
def _joints(z: Vector) -> Vector:
    """z(1 − z̄), which is zero at A and B."""
    return Vector(z.x - dot(z, z), z.y)


@formula
def _ordinary(z: Vector, margin2: float) -> Mask:
    return (dot(_joints(z), _joints(z)) > margin2) & (dot(z, z) < 1 / margin2)


@formula
def _circle_point(linkage: Linkage, at: Position, z: Vector, m: Vector, n: Vector, real: Mask) -> Point:
    # The radius comes from the centre, M = z − m/σ: the path's curvature loses its digits near the pole.
    joints = _joints(z)
    sigma = dot(joints, Vector(n.x - dot(m, z), n.y - cross(m, z)))
    arm = times(z, at.b)
    from_z = Vector(at.a.x + arm.x - z.x, at.a.y + arm.y - z.y)
    radius = norm(combine(sigma, from_z, dot(joints, joints), m)) / abs(sigma)
    found = real & _ordinary(z, _TINY2) & (radius < _STRAIGHT * (1 + dot(z, z)))
    return _point(found, linkage.b, z, radius)


@formula
def solved_pair(linkage: Linkage, at: Position, pair: Pair, real: Mask) -> tuple[Point, Point]:
    """Both points, by rising k, or Ω where k ties. If only one is found, it is the first."""
    f, pair = pair.f, with_double_root(linkage, at, pair)
    m, n = centre_terms(f)
    larger = -0.5 * (pair.linear + copysign(sqrt(pair.discriminant), pair.linear))
    inverse = scaled(1 / dot(m, m), m)
    z1 = times(inverse, Vector(larger / f.beta, f.alpha))
    z2 = times(inverse, Vector(pair.constant / larger, f.alpha))
    # Rounding splits a double root at a joint, or at infinity, by its square root.
    apart = real & (pair.discriminant >= 0) & (_ordinary(z1, _TINY_SPLIT2) | _ordinary(z2, _TINY_SPLIT2))
    one = _circle_point(linkage, at, z1, m, n, apart)
    two = _circle_point(linkage, at, z2, m, n, apart & (pair.discriminant > 0))
    tie = abs(two.k - one.k) < _TIE * one.k
    swap = two.found & (~one.found | (where(tie, two.omega - one.omega, two.k - one.k) < 0))
    return either(swap, two, one), either(swap, one, two)


@swept
@inlined
def burmester(linkage: Linkage, at: Position, real: Mask, counting: bool) -> tuple[Point, Point]:
    pair = burmester_pair(linkage, at)
    if not bits(real & needs_solving(pair, counting)):
        unsolved = Point(real & (pair.discriminant > 0), pair.linear, pair.linear, pair.linear)
        return unsolved, unsolved
    return solved_pair(linkage, at, pair, real)


@formula
def chebyshev(linkage: Linkage, at: Position) -> Point:
    """The point at a zero of W. Unlike Ball's formula, this one holds in a Cardan position too."""
    m, n = centre_terms(osculation(linkage, at))
    z = over(n, Vector(m.x, -m.y))
    return _point(dot(z, z) < 1 / _TINY2, linkage.b, z, line_angle(left_of(m)))
