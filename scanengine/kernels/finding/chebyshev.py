"""Every zero of W, without a step size.

W has at most one zero between neighbours among the fifth-order positions and the dead centres
(docs/theory.md gives the reason). All of those have closed forms, so the signs of W there count
the Chebyshev points and bracket each one. The brackets queue up, to be polished in full lanes.
"""

import math

import numpy as np

from ..compiler import formula, inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import (
    Lanes,
    Mask,
    bits,
    copysign,
    lane,
    load,
    minimum,
    scratch,
    seldom,
    spread,
    sqrt,
    store,
    where,
)
from ..contact import line_determinant
from ..flat import line_determinant_beside_flat
from ..linkage import Linkage, has_points, load_linkage
from ..plane import Vector, angle, combine, norm, scaled
from ..position import VERTICAL, Position, at_crank_limit, at_flat_position, at_theta, snapped
from ..roots import narrowed, sort_rows, unit_bracket
from .fifth_order import POSITIONS
from .points import chebyshev

_DEAD_CENTRES = 4
_SEPARATORS = POSITIONS + _DEAD_CENTRES + 2  # with θ = 0 and 90°
_ZERO = 1e-13  # of the size of W's terms: what rounding leaves of a zero
_COINCIDENT = 1e-10  # of a tangent: separators this close are the same one
_MOST_STEPS = 100
_LAST_STEP = 1e-10  # it estimates the error before it is taken; after it, the error is near rounding

# The queue's rows. The first four are the lengths, as `load_linkage` reads them.
_GROUND, _MECHANISM, _FROM, _TO, _W_FROM, _W_TO = 3, 4, 5, 6, 7, 8
QUEUE_ROWS = 9
QUEUE_FULL = 16 * WIDTH  # long enough that few lanes idle in `polish`
QUEUE_ROOM = QUEUE_FULL + (_SEPARATORS + 1) * WIDTH

# The fields of a point in `out`.
_PHI1, _K, _OMEGA, _DIRECTION = range(4)
_FIELDS = 4


@formula
def _dead_centre(linkage: Linkage, along: Lanes, other: Lanes, side: float) -> Lanes:
    """tan θ where a link of signed length `along` is parallel to the crank, or VERTICAL if it never is."""
    r = linkage.r
    joined = r + along
    crank_low = r * (other - 1 + joined) * (other + 1 - joined)
    crank_high = r * (1 + joined - other) * (1 + joined + other)
    folded = along * (1 - joined + other) * (1 + joined - other)
    stretched = along * (joined + other - 1) * (joined + other + 1)
    low = where(linkage.low_gap > 0, crank_low, where(along > 0, folded, -stretched))
    high = where(linkage.high_gap > 0, crank_high, where(along > 0, stretched, -folded))
    return snapped(copysign(sqrt(low / high), side * along))


@formula
def dead_centres(linkage: Linkage) -> tuple[Lanes, ...]:
    """tan θ where the coupler or the rocker is parallel to the crank, either way round."""
    b, c = linkage.b, linkage.c
    return tuple(_dead_centre(linkage, *link) for link in ((b, c, 1.0), (-b, c, 1.0), (c, b, -1.0), (-c, b, -1.0)))


@formula
def cardan_defect(linkage: Linkage, at: Position) -> Lanes:
    """Zero in a Cardan position, where two links are parallel and the third is square to them."""
    r, b, c = linkage.r, linkage.b, linkage.c
    return minimum(minimum(b * abs(at.beta), c * abs(at.gamma)) + r * abs(at.p), r * abs(at.alpha) + c * abs(at.s))


@formula
def _determinant(linkage: Linkage, tangent: Lanes) -> tuple[Lanes, Mask]:
    """W, exactly zero if within rounding, and whether the position is a change point's flat one."""
    at = at_theta(linkage, Vector(spread(1), tangent), 1.0)
    w, size = line_determinant(at)
    cardan = cardan_defect(linkage, at) < _ZERO * linkage.r * linkage.b * linkage.c  # every term is zero there
    flat = at_flat_position(linkage, tangent)
    w = where((abs(w) <= _ZERO * size) | cardan, 0, w)
    return seldom(flat, line_determinant_beside_flat(at), w), flat


@routine
def isolate(linkage: Linkage, fifth_order: np.ndarray, first: int, queue: np.ndarray, queued: int) -> tuple[Lanes, int]:
    """Count the zeros of W, and queue them unless `queued` is negative. Returns the count and `queued`."""
    tangents = scratch(_SEPARATORS, WIDTH)
    for j in range(POSITIONS):
        store(tangents, (j, 0), load(fifth_order, (j, 0)))
    centres = dead_centres(linkage)
    for j in range(_DEAD_CENTRES):
        store(tangents, (POSITIONS + j, 0), centres[j])
    store(tangents, (_SEPARATORS - 2, 0), spread(0))
    store(tangents, (_SEPARATORS - 1, 0), spread(VERTICAL))
    sort_rows(tangents, _SEPARATORS - 1)

    count = spread(0)
    before = spread(-VERTICAL)
    w_before, flat_before = _determinant(linkage, before)
    for j in range(_SEPARATORS):
        tangent = load(tangents, (j, 0))
        w, flat = _determinant(linkage, tangent)
        # Round lengths make separators coincide; they must not differ in a sign that is only noise.
        repeated = tangent - before <= _COINCIDENT * abs(tangent)
        w = where(repeated, w_before, w)
        crosses = (((w > 0) & (w_before < 0)) | ((w < 0) & (w_before > 0))) & ~(flat & flat_before)
        touches = (w == 0) & ~repeated & ~flat & ~at_crank_limit(linkage, tangent)
        found = (crosses | touches) & has_points(linkage)
        count = count + where(found, 1, 0)
        if queued >= 0 and bits(found):
            start, w_start = where(touches, tangent, before), where(touches, 0, w_before)
            for n in range(WIDTH):
                # Written whether found or not: a branch here is mispredicted half the time.
                queue[_MECHANISM, queued] = first + n
                queue[_FROM, queued], queue[_TO, queued] = lane(start, n), lane(tangent, n)
                queue[_W_FROM, queued], queue[_W_TO, queued] = lane(w_start, n), lane(w, n)
                queued += bits(found) >> n & 1
        before, w_before, flat_before = tangent, w, flat
    return count, queued


@formula
def _theta(tangent: Lanes) -> Vector:
    theta = Vector(spread(1), tangent)
    return scaled(1 / norm(theta), theta)


@routine
def polish(queue: np.ndarray, queued: int, lengths: np.ndarray, branch: float, out: np.ndarray) -> None:
    """Refine the queued brackets, and sort their points into `out`, which is NaN where it is free."""
    for entry in range(queued):
        for row in range(_GROUND + 1):
            queue[row, entry] = lengths[row, int(queue[_MECHANISM, entry])]
    for row in range(QUEUE_ROWS):
        store(queue, (row, queued), spread(0))

    fields = scratch(_FIELDS, WIDTH)
    for first in range(0, queued, WIDTH):
        linkage = load_linkage(queue, first)
        start, end = _theta(load(queue, (_FROM, first))), _theta(load(queue, (_TO, first)))
        bracket = unit_bracket(load(queue, (_W_FROM, first)), load(queue, (_W_TO, first)))
        for _ in range(_MOST_STEPS):
            if not bits(~bracket.done):
                break
            theta = combine(1 - bracket.trial, start, bracket.trial, end)
            bracket = narrowed(bracket, line_determinant(at_theta(linkage, theta, 1.0))[0], _LAST_STEP)

        at = at_theta(linkage, combine(1 - bracket.trial, start, bracket.trial, end), branch)
        point = chebyshev(linkage, at)
        store(fields, (_PHI1, 0), angle(at.a))
        store(fields, (_K, 0), point.k * load(queue, (_GROUND, first)))
        store(fields, (_OMEGA, 0), point.omega)
        store(fields, (_DIRECTION, 0), point.guide)
        for n in range(min(WIDTH, queued - first)):
            _insert(out, int(queue[_MECHANISM, first + n]), fields, n)


@inlined
def _insert(out: np.ndarray, mechanism: int, fields: np.ndarray, n: int) -> None:
    """Insert lane n's point in order of φ1. With no slot free the last point drops out, and the count shows it."""
    for slot in range(out.shape[1]):
        if not out[_PHI1, slot, mechanism] <= fields[_PHI1, n]:
            for field in range(_FIELDS):
                out[field, slot, mechanism], fields[field, n] = fields[field, n], out[field, slot, mechanism]
            if math.isnan(fields[_PHI1, n]):
                return
