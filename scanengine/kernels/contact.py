"""The contact conditions at one position, as polynomials. docs/theory.md derives them.

Near a flat position all rates are small and h = αβ̇ − βα̇ is much smaller than its terms.
The polynomials are grouped by powers of h, so that this is their only cancellation.
"""

from typing import NamedTuple

from .compiler import formula
from .compiler.lanes import Lanes, either, seldom
from .flat import flat_ratios
from .linkage import Linkage
from .plane import Vector
from .position import Position


@formula
def accelerations(at: Position) -> tuple[Lanes, Lanes, Lanes]:
    """α̇, β̇, γ̇. The differences of the rates are the links' heights: β − γ = a.y, and so on."""
    return -at.a.y * at.p, -at.b.y * at.q, -at.c.y * at.s


@formula
def line_determinant(at: Position) -> tuple[Lanes, Lanes]:
    """W, which is zero where a point follows a line to order 4, and the size of the terms it sums."""
    alpha, beta, gamma, ay, cy = at.alpha, at.beta, at.gamma, at.a.y, at.c.y
    alpha1, beta1, gamma1 = accelerations(at)
    h = alpha * beta1 - beta * alpha1
    both = alpha * beta
    inner = alpha * alpha1 - beta * beta1 + gamma1 * cy + gamma * (alpha1 - beta1)

    first = h * h * at.p * (gamma * beta1)
    second = h * h * (ay * ay * both - at.p * (beta * gamma1))
    third = h * both * beta * (alpha * inner + alpha1 * cy * (3 * gamma - alpha - beta))
    fourth = both * both * both * gamma * cy * cy * (alpha + beta - 4 * gamma)
    return first + second + third + fourth, abs(first) + abs(second) + abs(third) + abs(fourth)


@formula
def _held_at_rocker(at: Position) -> Lanes:
    """W of the kinematic inversion in which link c stands still and the ground moves."""
    a, b, c = Vector(at.a.x, -at.beta), Vector(at.b.x, at.alpha), Vector(at.c.x, -at.c.y)
    return line_determinant(Position(a, b, c, at.b.y, -at.a.y, at.gamma, -at.b.x, -at.a.x, at.s))[0]


@formula
def _cycled(at: Position) -> Position:
    """The links in the order b, c, a."""
    return Position(at.b, at.c, at.a, at.beta, at.gamma, at.alpha, at.q, at.s, at.p)


class Osculation(NamedTuple):
    """The one combination of α, β, γ, p, q that is stationary to order 4, up to scale.

    |D − M|² has that form for any coupler point D and centre M.
    """

    alpha: Lanes
    beta: Lanes
    gamma: Lanes
    p: Lanes
    q: Lanes


@formula
def rate_weights(linkage: Linkage, at: Position) -> tuple[Lanes, Lanes, Lanes]:
    """The weights of α, β and γ in `Osculation`. Each is the Wronskian of the other four: W of an inversion."""
    r, b, c = linkage.r, linkage.b, linkage.c
    return (
        r * r * _held_at_rocker(_cycled(at)),
        b * b * _held_at_rocker(_cycled(_cycled(at))),
        c * c * _held_at_rocker(at),
    )


@formula
def osculation(linkage: Linkage, at: Position) -> Osculation:
    f_alpha, f_beta, f_gamma = rate_weights(linkage, at)

    # The first two derivatives give the weights of p and q. No real position makes this pivot zero.
    alpha1, beta1, gamma1 = accelerations(at)
    alpha2 = -at.alpha * (at.a.x * at.p + at.a.y * at.a.y)
    beta2 = -at.beta * (at.b.x * at.q + at.b.y * at.b.y)
    gamma2 = -at.gamma * (at.c.x * at.s + at.c.y * at.c.y)
    p1, p2 = at.a.y * at.alpha, at.alpha * at.alpha * at.a.x + at.a.y * alpha1
    q1, q2 = at.b.y * at.beta, at.beta * at.beta * at.b.x + at.b.y * beta1
    f1 = f_alpha * alpha1 + f_beta * beta1 + f_gamma * gamma1
    f2 = f_alpha * alpha2 + f_beta * beta2 + f_gamma * gamma2
    pivot = p1 * q2 - q1 * p2
    f_p, f_q = f2 * q1 - f1 * q2, f1 * p2 - f2 * p1
    flat, (near, p_ratio, q_ratio) = linkage.flat_low | linkage.flat_high, flat_ratios(linkage, at)
    by_residues = Vector(p_ratio * (f_gamma + f_alpha) * pivot, q_ratio * (f_gamma + f_beta) * pivot)
    f_p, f_q = seldom(flat, either(near, by_residues, Vector(f_p, f_q)), Vector(f_p, f_q))

    scale = 1 / (abs(pivot) * (abs(f_alpha) + abs(f_beta) + abs(f_gamma)))
    odd = scale * pivot
    return Osculation(odd * f_alpha, odd * f_beta, odd * f_gamma, scale * f_p, scale * f_q)


@formula
def centre_terms(f: Osculation) -> tuple[Vector, Vector]:
    """σ(z − M) and σ(1 − M̄)z for the point D = A + z·b, where σ is real and zero for a line."""
    return Vector(-f.p, -f.gamma - f.alpha), Vector(-f.q, -f.gamma - f.beta)
