"""The crank's travel from a design's φ1, in terms of θ in degrees, and the transmission angle on it."""

from typing import NamedTuple

import numpy as np

from ..compiler import formula
from ..compiler.lanes import Lanes, Mask, copysign, floor, maximum, minimum, seldom, sqrt, where
from ..coupler import BESIDE_FLAT, beside_flat, reach
from ..linkage import UNASSEMBLABLE, Linkage
from ..plane import Vector, acute_angle, signed_angle, squares, unit
from ..position import Position, at_squares, at_unit_theta

# At a limit itself the crank stands still, and derivatives by its angle are infinite.
_SHORT_OF_LIMIT = 1e-10
_ROUNDING = 1e-9  # degrees of the crank
_PAST_LIMIT = 1e-5  # degrees: a span that was rounded up by less still ends at the limit


class Travel(NamedTuple):
    """The crank's travel, from `low` to `high`. A whole turn starts at `theta`, which is NaN if out of reach."""

    theta: Lanes
    low: Lanes
    high: Lanes
    whole_turn: Mask


@formula
def direction(linkage: Linkage, theta: Lanes) -> Vector:
    exact = unit(theta)
    return seldom(linkage.flat_low | linkage.flat_high, beside_flat(linkage, exact), exact)


@formula
def squares_beside_flat(linkage: Linkage, theta: Lanes) -> Vector:
    exact = squares(theta)
    least_cos2, least_sin2 = (where(flat, BESIDE_FLAT**2, 0) for flat in (linkage.flat_high, linkage.flat_low))
    return Vector(maximum(least_cos2, exact.x), copysign(maximum(least_sin2, abs(exact.y)), exact.y))


@formula
def sampled(linkage: Linkage, theta: Lanes, branch: Lanes) -> Position:
    """As `position`, but quicker. In a flat position itself, it may take the other side."""
    return at_squares(linkage, squares_beside_flat(linkage, theta), branch)


@formula
def position(linkage: Linkage, theta: Lanes, branch: Lanes) -> Position:
    return at_unit_theta(linkage, direction(linkage, theta), branch)


@formula
def _passes(linkage: Linkage) -> tuple[Mask, Mask]:
    return (linkage.low_gap > 0) | linkage.flat_low, (linkage.high_gap > 0) | linkage.flat_high


@formula
def travel_from(linkage: Linkage, phi1: Lanes, branch: Lanes) -> Travel:
    half = unit(0.5 * phi1)
    clear, reached = reach(linkage, half)
    sine, cosine = sqrt(minimum(clear.crank_low, clear.dyad_low)), sqrt(minimum(clear.crank_high, clear.dyad_high))
    side = copysign(1, branch * half.x * half.y)
    theta = side * acute_angle(Vector(cosine, sine))

    passes_low, passes_high = _passes(linkage)
    whole_turn = passes_low & passes_high
    low = where(passes_high, 0, where(passes_low | (side < 0), -90, 0)) + _SHORT_OF_LIMIT
    high = where(passes_high, 180, where(passes_low | (side > 0), 90, 0)) - _SHORT_OF_LIMIT
    within = minimum(maximum(where(passes_high & (side < 0), theta + 180, theta), low), high)
    theta = where(reached, where(whole_turn, theta, within), np.nan)
    return Travel(theta, where(whole_turn, theta, low), where(whole_turn, theta + 180, high), whole_turn)


@formula
def _onward(degrees: Lanes) -> Lanes:
    return maximum(0, degrees - 360 * floor((degrees + _ROUNDING) * (1 / 360)))


@formula
def crank_turn(linkage: Linkage, travel: Travel, start: Lanes, end: Lanes) -> Lanes:
    """The crank's angle between two values of θ."""
    first, last = (signed_angle(sampled(linkage, theta, 1.0).a) for theta in (start, end))
    return seldom(~travel.whole_turn, _onward(last - first), minimum(360, 2 * (end - start)))


@formula
def room(linkage: Linkage, travel: Travel) -> tuple[Lanes, Lanes]:
    """How far the crank turns from φ1 toward `low` and toward `high`; half a turn if it has no limit."""
    back, on = (
        crank_turn(linkage, travel, *ends) for ends in ((travel.low, travel.theta), (travel.theta, travel.high))
    )
    return where(travel.whole_turn, 180, back), where(travel.whole_turn, 180, on)


@formula
def centred(
    linkage: Linkage, travel: Travel, rooms: tuple[Lanes, Lanes], phi1: Lanes, branch: Lanes, span: Lanes
) -> Vector:
    """The start and the end of φ1 ± span/2, or NaN if the crank does not get there. `rooms` is the travel's `room`."""
    ends = []
    for way, free, limit in zip((-1, 1), rooms, (travel.low, travel.high), strict=True):
        rocking = travel_from(linkage, phi1 + way * 0.5 * branch * span, branch).theta
        at_limit = where(0.5 * span < free + _PAST_LIMIT, limit, np.nan)
        rocking = where(0.5 * span > free - _ROUNDING, at_limit, rocking)
        ends.append(seldom(~travel.whole_turn, rocking, travel.theta + way * 0.25 * span))
    return Vector(*ends)


@formula
def transmission(at: Position) -> Lanes:
    return acute_angle(Vector(at.p, at.alpha))


@formula
def extreme_transmissions(linkage: Linkage) -> tuple[Lanes, Lanes]:
    """The transmission angles at θ = 0 and 90°, between which μ is monotonic. At a limit or a flat position it is 0."""
    low, high, width = maximum(linkage.low_gap, 0), maximum(linkage.high_gap, 0), linkage.width
    folded, stretched = (
        acute_angle(Vector(0.5 * (one - two), sqrt(one * two)))
        for one, two in ((low, high + width), (low + width, high))
    )
    return where(linkage.flat_low, 0, folded), where(linkage.flat_high, 0, stretched)


@formula
def transmission_cycle(linkage: Linkage) -> Lanes:
    passes_low, passes_high = _passes(linkage)
    turns = passes_low & passes_high & (linkage.type > UNASSEMBLABLE)
    return where(turns, minimum(*extreme_transmissions(linkage)), np.nan)


@formula
def least_transmission(linkage: Linkage, start: Lanes, end: Lanes) -> Lanes:
    least = minimum(*(transmission(sampled(linkage, theta, 1.0)) for theta in (start, end)))
    for extreme, theta in zip(extreme_transmissions(linkage), (0, 90), strict=True):
        passed = theta + 180 * floor((end - theta) * (1 / 180)) >= start
        least = where(passed, minimum(extreme, least), least)
    return least
