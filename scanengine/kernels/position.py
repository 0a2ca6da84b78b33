"""A linkage in one position.

Positions are numbered by an angle θ with Δ² = least + width·sin²θ, and sin φ1 of the sign of tan θ.
Half a turn of θ visits every position of one branch, whatever the type. Everything is smooth in θ,
also at the crank's limits, and for a crank that turns fully θ = φ1/2.
"""

from collections.abc import Callable
from typing import NamedTuple

from .compiler import formula
from .compiler.lanes import Lanes, Mask, copysign, maximum, quick_sqrt, sqrt, where
from .linkage import ROUNDING, Linkage
from .plane import Vector, cross, dot, scaled, times

# Stands for tan 90°, and has a finite square.
VERTICAL = 1e60
# Beyond these, only rounding tells a tangent from 0 or VERTICAL.
_LEAST_TANGENT, _GREATEST_TANGENT = 1e-14, 1e14
# The cubes of tan θ that bound a flat position's neighbourhood; see `at_flat_position`.
_FLAT_LOW_CUBE, _FLAT_HIGH_CUBE = 1e-15, 1e15


class Position(NamedTuple):
    """The links a = OA, b = AB, c = BC, and their angular velocities α = b×c, β = c×a, γ = a×b.

    With p = b·c, q = c·a, s = a·b, every derivative in this time is a polynomial.
    """

    a: Vector
    b: Vector
    c: Vector
    alpha: Lanes
    beta: Lanes
    gamma: Lanes
    p: Lanes
    q: Lanes
    s: Lanes


class Clearance(NamedTuple):
    """How far Δ² is from each of its four bounds. These keep their digits near a flat position."""

    crank_low: Lanes  # Δ² − (1 − r)²
    crank_high: Lanes  # (1 + r)² − Δ²
    dyad_low: Lanes  # Δ² − (b − c)²
    dyad_high: Lanes  # (b + c)² − Δ²


def _position(
    linkage: Linkage, clear: Clearance, height: Lanes, branch: float, root: Callable[[Lanes], Lanes] = sqrt
) -> Position:
    """The position with these clearances. `height` is A's, r·sin φ1."""
    r, b, c = linkage.r, linkage.b, linkage.c
    a = Vector(0.25 * (clear.crank_high - clear.crank_low), height)
    alpha = -0.5 * branch * root(clear.dyad_low * clear.dyad_high)
    # Each link times the conjugate of the diagonal AC. These sums keep their digits for any lengths.
    ground = Vector((1 - r) + 0.5 * clear.crank_low, a.y)
    crank = Vector(r * (1 - r) - 0.5 * clear.crank_low, a.y)
    coupler = Vector(b * (b - c) + 0.5 * clear.dyad_low, -alpha)
    rocker = Vector(c * (c - b) + 0.5 * clear.dyad_low, alpha)
    share = 1 / ((1 - r) * (1 - r) + clear.crank_low)
    back, crank = scaled(share, Vector(ground.x, -ground.y)), scaled(share, crank)
    beta, gamma = cross(rocker, crank), cross(crank, coupler)
    p, q, s = 0.25 * (clear.dyad_low - clear.dyad_high), dot(rocker, crank), dot(crank, coupler)
    return Position(a, times(back, coupler), times(back, rocker), alpha, beta, gamma, p, q, s)


@formula
def at_theta(linkage: Linkage, theta: Vector, branch: float) -> Position:
    """The position at θ. `theta` is any vector at the angle θ."""
    return _at_theta(linkage, linkage.width / dot(theta, theta), theta, branch)


@formula
def at_unit_theta(linkage: Linkage, theta: Vector, branch: float) -> Position:
    return _at_theta(linkage, linkage.width, theta, branch)


def _at_theta(linkage: Linkage, share: Lanes, theta: Vector, branch: float) -> Position:
    clear = _clearance(linkage, share * (theta.y * theta.y), share * (theta.x * theta.x))
    height = copysign(0.5 * sqrt(clear.crank_low * clear.crank_high), branch * copysign(1, theta.x) * theta.y)
    return _position(linkage, clear, height, branch)


@formula
def at_squares(linkage: Linkage, theta: Vector, branch: float) -> Position:
    """The position at θ, from its `squares`. This is the quickest way."""
    clear = _clearance(linkage, linkage.width * abs(theta.y), linkage.width * theta.x)
    height = copysign(0.5 * quick_sqrt(clear.crank_low * clear.crank_high), branch * theta.y)
    return _position(linkage, clear, height, branch, quick_sqrt)


@formula
def of_links(a: Vector, b: Vector, alpha: Lanes) -> Position:
    """The position with this crank and coupler. Near a limit, they would give α without its digits."""
    c = Vector(1 - a.x - b.x, -a.y - b.y)
    return Position(a, b, c, alpha, cross(c, a), cross(a, b), dot(b, c), dot(c, a), dot(a, b))


def _clearance(linkage: Linkage, low: Lanes, high: Lanes) -> Clearance:
    """The clearances, where Δ² is this far from its least and its greatest."""
    return Clearance(
        low + maximum(-linkage.low_gap, 0),
        high + maximum(-linkage.high_gap, 0),
        low + maximum(linkage.low_gap, 0),
        high + maximum(linkage.high_gap, 0),
    )


@formula
def at_phi1(linkage: Linkage, clear: Clearance, half_phi1: Vector, branch: float) -> Position:
    """The position at φ1. `half_phi1` is the unit vector at φ1/2."""
    return _position(linkage, clear, 2 * linkage.r * (half_phi1.x * half_phi1.y), branch)


@formula
def crank_clearance(linkage: Linkage, half_phi1: Vector) -> Clearance:
    """The clearances, from the unit vector at φ1/2. Beyond the crank's reach, one clearance is negative."""
    low, high = 4 * linkage.r * (half_phi1.y * half_phi1.y), 4 * linkage.r * (half_phi1.x * half_phi1.x)
    return Clearance(low, high, low + linkage.low_gap, high + linkage.high_gap)


@formula
def limit_rounding(linkage: Linkage) -> tuple[Lanes, Lanes]:
    """How much of the dyad's two clearances may be the rounding of the lengths."""
    perimeter = (1 + linkage.r) + (linkage.b + linkage.c)
    rounding = ROUNDING * perimeter
    return rounding * (abs(1 - linkage.r) + abs(linkage.b - linkage.c)), rounding * perimeter


@formula
def snapped(tangent: Lanes) -> Lanes:
    """tan θ, made exactly 0 or VERTICAL where only rounding tells it from them. NaN becomes VERTICAL."""
    return where(abs(tangent) < _GREATEST_TANGENT, where(abs(tangent) < _LEAST_TANGENT, 0, tangent), VERTICAL)


@formula
def at_crank_limit(linkage: Linkage, tangent: Lanes) -> Mask:
    return ((tangent == 0) & (linkage.low_gap < 0)) | ((tangent == VERTICAL) & (linkage.high_gap < 0))


@formula
def at_flat_position(linkage: Linkage, tangent: Lanes) -> Mask:
    """Whether a special position of the stand-in for a change-point linkage is one that it alone has.

    The outermost of those lie at the sixth root of the stand-in gap; this bound is ten times as far.
    """
    cube = abs(tangent * tangent * tangent)
    low_gap, high_gap = abs(linkage.low_gap), abs(linkage.high_gap)
    near_low = cube * high_gap < _FLAT_LOW_CUBE * (high_gap + linkage.width)
    near_high = cube * (low_gap + linkage.width) > _FLAT_HIGH_CUBE * low_gap
    return (linkage.flat_low & near_low) | (linkage.flat_high & near_high)
