"""The smooth functions of (r, b, c) at whose zeros points merge, and the merged points.

There is one function for each fifth-order position. Chebyshev points merge where W vanishes at one, and fifth-order
Burmester points where their pair's discriminant does. So do the swept Burmester points, at their crank angle. All are
scaled to a size of about 1.
"""

import numpy as np

from ..compiler import formula, kernel, reads, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import (
    Lanes,
    bits,
    copysign,
    either,
    lane,
    load,
    maximum,
    minimum,
    scratch,
    spread,
    sqrt,
    store,
    where,
)
from ..contact import centre_terms, osculation, rate_weights
from ..linkage import GROUND, TRIPLE_ROCKER, Linkage, load_linkage
from ..plane import Vector, angle, unit
from ..position import VERTICAL, Position, at_phi1, at_theta, crank_clearance
from .chebyshev import cardan_defect, dead_centres
from .fifth_order import POSITIONS, fifth_order_tangents
from .points import Point, chebyshev, double_point, pair_terms

_INSIDE_LIMIT = 1e-6  # in θ, which is 1e-12 in φ1: enough for the crank to reach a rounded angle
_POSITION = GROUND + 1  # the row of `walls` after the lengths
_PHI1, _K, _OMEGA = range(3)  # the rows of a merged point
_DISCRIMINANT = _PHI1  # takes its row where φ1 is given


@formula
def _line_wall(linkage: Linkage, tangent: Lanes) -> Lanes:
    """The sum of the three weights, which is W but for a factor that keeps its sign."""
    alpha, beta, gamma = rate_weights(linkage, at_theta(linkage, Vector(1.0, tangent), 1.0))
    return (alpha + beta + gamma) / sqrt(alpha * alpha + beta * beta + gamma * gamma)


@formula
def _pair_wall(linkage: Linkage, at: Position) -> Lanes:
    f = osculation(linkage, at)
    linear, constant = pair_terms(f, *centre_terms(f))
    odd = f.alpha * f.alpha + f.beta * f.beta + f.gamma * f.gamma
    return (linear * linear - 4 * f.beta * constant) / (odd * (odd + f.p * f.p + f.q * f.q))


@formula
def _circle_wall(linkage: Linkage, tangent: Lanes) -> Lanes:
    return _pair_wall(linkage, at_theta(linkage, Vector(1.0, tangent), 1.0))


@formula
def _swept_wall(linkage: Linkage, half_phi1: Vector, branch: Lanes) -> tuple[Lanes, Point]:
    at = at_phi1(linkage, crank_clearance(linkage, half_phi1), half_phi1, branch)
    return _pair_wall(linkage, at), double_point(linkage, at)


@kernel(reads(2), float, float, writes(2))
def double_points(lengths: np.ndarray, phi1: float, branch: float, out: np.ndarray) -> None:
    """Fill `out` with the Burmester pair's discriminant at φ1, and with k and Ω of the point that it merges into."""
    half_phi1 = unit(spread(0.5 * phi1))
    for first in range(0, lengths.shape[1], WIDTH):
        discriminant, point = _swept_wall(load_linkage(lengths, first), half_phi1, branch)
        store(out, (_DISCRIMINANT, first), discriminant)
        store(out, (_K, first), point.k * load(lengths, (GROUND, first)))
        store(out, (_OMEGA, first), point.omega)


@kernel(reads(2), bool, writes(2))
def wall_values(lengths: np.ndarray, circle: bool, out: np.ndarray) -> None:
    """Fill `out` with the functions' values, a row for each position. Those that a triple rocker lacks are 1."""
    tangents = scratch(POSITIONS, WIDTH)
    for first in range(0, lengths.shape[1], WIDTH):
        linkage = load_linkage(lengths, first)
        fifth_order_tangents(linkage, tangents)
        for j in range(POSITIONS):
            value, lacking = spread(1), (linkage.type == TRIPLE_ROCKER) & (spread(j % 2) > 0)
            if bits(~lacking):
                tangent = load(tangents, (j, 0))
                value = _circle_wall(linkage, tangent) if circle else _line_wall(linkage, tangent)
            store(out, (j, first), where(lacking, 1, value))


@kernel(reads(2), int, reads(2, bool), float, writes(1, np.intp), writes(1))
def suspect_steps(
    values: np.ndarray, steps: int, sought: np.ndarray, caution: float, places: np.ndarray, bends: np.ndarray
) -> int:
    """The steps in which a sought function changes sign, or may bend enough to reach zero. Returns how many.

    Each row of `values` has `steps` + 1 runs of samples, as long as a row of `sought`. A step's place counts through
    the rows to its first sample, and its bend is the second difference there.
    """
    found, size = 0, sought.shape[1]
    for j in range(POSITIONS):
        for step in range(steps):
            # A first or last step has a second difference on one side only.
            early, late = (max(step, 1) - 1) * size, (min(step + 1, steps - 1) - 1) * size
            weight = 1.0 if 0 < step < steps - 1 else 2.0
            for first in range(0, size, WIDTH):
                bend = spread(0)
                for start in early + first, late + first:
                    ends = load(values, (j, start)) + load(values, (j, start + 2 * size))
                    bend = maximum(weight * abs(ends - 2 * load(values, (j, start + size))), bend)
                before, after = load(values, (j, step * size + first)), load(values, (j, (step + 1) * size + first))
                # A parabola sags by an eighth of its second difference.
                suspect = bits((minimum(abs(before), abs(after)) < caution / 8 * bend) | ((before < 0) ^ (after < 0)))
                if not suspect:
                    continue
                for n in range(min(WIDTH, size - first)):
                    places[found], bends[found] = (j * (steps + 1) + step) * size + first + n, lane(bend, n)
                    found += suspect >> n & sought[j, first + n]
    return found


@formula
def _cardan_tangent(linkage: Linkage) -> Lanes:
    best, least = 0.0, np.inf
    for tangent in (*dead_centres(linkage), 0.0, VERTICAL):
        defect = cardan_defect(linkage, at_theta(linkage, Vector(1.0, tangent), 1.0))
        best, least = where(defect < least, tangent, best), minimum(defect, least)
    return best


@formula
def _merged(linkage: Linkage, tangent: Lanes, branch: Lanes, circle: Lanes) -> tuple[Lanes, Point]:
    at = at_theta(linkage, Vector(1.0, tangent), branch)
    size = where(linkage.low_gap < 0, maximum(abs(tangent), _INSIDE_LIMIT), abs(tangent))
    size = where(linkage.high_gap < 0, minimum(size, 1 / _INSIDE_LIMIT), size)
    phi1 = angle(at_theta(linkage, Vector(1.0, copysign(size, tangent)), branch).a)
    return phi1, either(circle, double_point(linkage, at), chebyshev(linkage, at))


@kernel(reads(2), float, bool, writes(2))
def merged_points(walls: np.ndarray, branch: float, circle: bool, out: np.ndarray) -> None:
    """Fill `out` with φ1, k and Ω of the merged points.

    `walls` has the four lengths and the position's number, or −1 on a Cardan quadric.
    """
    tangents = scratch(POSITIONS, WIDTH)
    for first in range(0, walls.shape[1], WIDTH):
        linkage, position = load_linkage(walls, first), load(walls, (_POSITION, first))
        fifth_order_tangents(linkage, tangents)
        tangent = _cardan_tangent(linkage)
        for j in range(POSITIONS):
            tangent = where(position == j, load(tangents, (j, 0)), tangent)
        phi1, point = _merged(linkage, tangent, branch, circle)
        store(out, (_PHI1, first), phi1)
        store(out, (_K, first), point.k * load(walls, (GROUND, first)))
        store(out, (_OMEGA, first), point.omega)
