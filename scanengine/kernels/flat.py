"""The contact conditions near a change point's flat position.

There the general formula loses five digits for each one that the position comes nearer. But the motion
is rational, and the condition's residues give two ratios as products. docs/theory.md has the formula.
"""

from .compiler import formula
from .compiler.lanes import Lanes, Mask, copysign, spread, sqrt, where
from .linkage import Linkage
from .plane import Vector, norm, scaled, times
from .position import Position

_NEAR = 0.95  # the cosine of each link's turn from flat; it keeps the ratios finite
_ZERO_SUM = 1e-9  # of the rates' sizes: what rounding leaves of a sum that is zero


@formula
def _quarter_tangent(one: Vector, two: Vector, less: Vector) -> Lanes:
    """The tangent of a quarter of the first two angles less the third."""
    turn = times(times(one, two), Vector(less.x, -less.y))
    half = turn.y / (norm(turn) + turn.x)
    return half / (1 + sqrt(1 + half * half))


@formula
def _residue_slope(own: Lanes, others: Lanes) -> Lanes:
    once = Vector(spread(1), own)
    twice = times(once, once)
    residue = times(times(times(twice, twice), once), Vector(once.x, -own * others * others))
    return residue.y / residue.x


@formula
def flat_ratios(linkage: Linkage, at: Position) -> tuple[Mask, Lanes, Lanes]:
    """Whether the ratios hold here; then p/(γ + α) and q/(γ + β), in the terms of `Osculation`."""
    r, b, c = linkage.r, linkage.b, linkage.c
    coupler_way = where(linkage.flat_low, copysign(1, (b - c) * (1 - r)), 1)
    crank_way = where(linkage.flat_low, 1, -1)
    crank, coupler = scaled(crank_way / r, at.a), scaled(coupler_way / b, at.b)
    rocker = scaled(-crank_way * coupler_way / c, at.c)
    near = (linkage.flat_low | linkage.flat_high) & (crank.x > _NEAR) & (coupler.x > _NEAR) & (rocker.x > _NEAR)

    tau1 = _quarter_tangent(coupler, rocker, crank)
    tau2 = _quarter_tangent(rocker, crank, coupler)
    tau3 = _quarter_tangent(crank, coupler, rocker)
    return near, -_residue_slope(tau2, tau3 * tau1), _residue_slope(tau1, tau2 * tau3)


@formula
def line_determinant_beside_flat(at: Position) -> Lanes:
    """W's leading term. Round lengths can make the rates sum to zero; the next term is then positive."""
    both, total = at.alpha * at.beta, at.alpha + at.beta + at.gamma
    leading = -0.25 * both * both * both * at.gamma * at.c.y * at.c.y
    vanishes = abs(total) < _ZERO_SUM * (abs(at.alpha) + abs(at.beta) + abs(at.gamma))
    return where(vanishes, abs(leading * both * at.gamma), leading * total)
