"""The Burmester pairs of the fifth-order positions, packed by rising φ1."""

import numpy as np

from ..compiler import inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, lane, load, scratch, spread, store, where
from ..linkage import TRIPLE_ROCKER, Linkage, has_points
from ..plane import Vector, angle
from ..position import at_crank_limit, at_flat_position, at_theta
from ..roots import sort_rows
from .fifth_order import POSITIONS
from .points import Point, burmester_pair, needs_solving, solved_pair

_LOWEST_KEY = -1e300  # for tan θ = 0; finite, so that it converts back to a tangent
_PHI1, _K, _OMEGA, _RADIUS = range(4)  # the fields of `out`


@inlined
def _order_by_phi1(linkage: Linkage, fifth_order: np.ndarray, branch: float, tangents: np.ndarray) -> int:
    """Fill `tangents` with the real positions by rising φ1, then NaN. Returns how many rows are in use."""
    # As φ1 rises, tan θ runs from 0 to +∞ and from −∞ to 0. So does −1/tan θ from −∞ to +∞.
    for j in range(POSITIONS):
        tangent = load(fifth_order, (j, 0))
        real = has_points(linkage) & ~at_crank_limit(linkage, tangent) & ~at_flat_position(linkage, tangent)
        if j % 2:
            real = real & ~(linkage.type == TRIPLE_ROCKER)
        store(tangents, (j, 0), where(real, where(tangent == 0, _LOWEST_KEY, -branch / tangent), np.inf))
    sort_rows(tangents, POSITIONS)
    used = 0
    for j in range(POSITIONS):
        key = load(tangents, (j, 0))
        store(tangents, (j, 0), where(key < np.inf, -branch / key, np.nan))
        used += bits(key < np.inf) != 0
    return used


@inlined
def _append(out: np.ndarray, first: int, count: Lanes, phi1: Lanes, point: Point, unit: Lanes) -> None:
    """Write the point, or NaN, into each mechanism's next free slot."""
    phi1, k = where(point.found, phi1, np.nan), where(point.found, point.k * unit, np.nan)
    omega, radius = where(point.found, point.omega, np.nan), where(point.found, point.guide * unit, np.nan)
    for n in range(WIDTH):
        slot = np.uint64(lane(count, n))
        mechanism = np.uint64(first + n)
        out[_PHI1, slot, mechanism], out[_K, slot, mechanism] = lane(phi1, n), lane(k, n)
        out[_OMEGA, slot, mechanism], out[_RADIUS, slot, mechanism] = lane(omega, n), lane(radius, n)


@routine
def collect(
    linkage: Linkage, fifth_order: np.ndarray, ground: Lanes, branch: float, first: int, out: np.ndarray
) -> Lanes:
    """Count the points, and write them into `out` if it has slots."""
    tangents = scratch(POSITIONS, WIDTH)
    count = spread(0)
    for j in range(_order_by_phi1(linkage, fifth_order, branch, tangents)):
        at = at_theta(linkage, Vector(spread(1), load(tangents, (j, 0))), branch)
        pair = burmester_pair(linkage, at)
        if not bits(needs_solving(pair, not out.shape[1])):
            count = count + where(pair.discriminant >= 0, 2, 0)
            continue
        near, far = solved_pair(linkage, at, pair, at.a.x == at.a.x)
        if out.shape[1]:
            phi1 = angle(at.a)
            _append(out, first, count, phi1, near, ground)
            _append(out, first, count + where(near.found, 1, 0), phi1, far, ground)
        count = count + where(near.found, 1, 0) + where(far.found, 1, 0)
    return count
