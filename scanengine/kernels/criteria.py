"""How long and how well a design guides, and how its dwell mechanism moves."""

import math

import numpy as np
from numba import types

from .coupler import GROUND, OMEGA, PHI1, K, coupler_point, reach
from .guide import (
    ACCELERATION,
    ALONG,
    DEVIATION,
    OUTPUT,
    ROD_SINE,
    SPEED2,
    VELOCITY,
    Design,
    against_guide,
    along,
    design_at,
    deviation,
    output,
    position,
)
from .jit import formula, kernel, reads, routine, writes
from .lanes import WIDTH, bits, lane, lane_numbers, load, minimum, scratch, spread, sqrt, store, where
from .linkage import Linkage, linkage_of
from .plane import Vector, acute_angle, dot, norm, signed_angle, unit
from .search import (
    DOWN,
    GREATEST,
    LEAST,
    MAGNITUDE,
    TABLE_ROOM,
    TABLE_ROWS,
    THETA,
    UP,
    extreme,
    first_exit,
    place_samples,
)

# The rows of the result.
ROWS = (
    "span",
    "length",
    "speed_ratio",
    "transmission",
    "transmission_cycle",
    "size",
    "stroke",
    "dwell",
    "peak_velocity",
    "peak_acceleration",
)
_SPAN, _LENGTH, _SPEED_RATIO, _TRANSMISSION, _CYCLE, _SIZE, _STROKE, _DWELL, _VELOCITY, _ACCELERATION = range(10)
# At a limit itself the crank stands still, and derivatives by its angle are infinite.
_SHORT_OF_LIMIT = 1e-10
_AT_REST = 1e-13  # an output that moves only by rounding dwells all the time


@formula
def _arc(linkage: Linkage, theta: float) -> tuple[float, float, float, bool]:
    """θ brought into the arc that the crank can travel, that arc's ends, and whether it is a whole turn."""
    passes_low = bits((linkage.low_gap > 0) | linkage.flat_low) != 0
    passes_high = bits((linkage.high_gap > 0) | linkage.flat_high) != 0
    if passes_low and passes_high:
        return theta, theta, theta + 180, True
    if passes_high:
        low, high, theta = 0.0, 180.0, theta + 180 if math.copysign(1, theta) < 0 else theta
    elif passes_low:
        low, high = -90.0, 90.0
    else:
        low, high = (-90.0, 0.0) if math.copysign(1, theta) < 0 else (0.0, 90.0)
    low, high = low + _SHORT_OF_LIMIT, high - _SHORT_OF_LIMIT
    return min(max(theta, low), high), low, high, False


@routine
def _tabulate_output(design: Design, start: float, end: float, table: np.ndarray) -> int:
    count = place_samples(design, start, end, table)
    for first in range(0, count, WIDTH):
        moving = against_guide(design, load(table, (THETA, first)))
        place, velocity, acceleration = output(design, moving)
        store(table, (DEVIATION, first), deviation(design, moving.place))
        store(table, (ROD_SINE, first), design.curvature * moving.place.x)
        store(table, (OUTPUT, first), place)
        store(table, (VELOCITY, first), velocity)
        store(table, (ACCELERATION, first), acceleration)
    return count


@routine
def _tabulate_stretch(design: Design, start: float, end: float, table: np.ndarray) -> int:
    count = place_samples(design, start, end, table)
    for first in range(0, count, WIDTH):
        moving = against_guide(design, load(table, (THETA, first)))
        store(table, (ALONG, first), along(design, moving.place, 0.0))
        store(table, (SPEED2, first), dot(moving.velocity, moving.velocity))
    if design.circle:
        circumference, turns = 2 * math.pi / lane(design.curvature, 0), 0.0
        before = table[ALONG, 0]
        for n in range(1, count):
            arc = table[ALONG, n]
            if abs(arc - before) > 0.5 * circumference:
                turns += math.copysign(circumference, before - arc)
            table[ALONG, n], before = arc + turns, arc
    return count


@routine
def _travel_of(design: Design, table: np.ndarray, count: int, channel: int) -> float:
    """The greatest less the least value."""
    largest = 0.0
    for n in range(count):
        largest = max(largest, abs(table[channel, n]))
    least = extreme(design, table, count, channel, LEAST, 5e-6 * largest)
    return extreme(design, table, count, channel, GREATEST, 5e-6 * largest) - least


@routine
def _crank_and_transmission(design: Design, start: float, end: float) -> tuple[float, float, float]:
    """The crank's angle from start to end, and the least transmission angle there and over a whole turn."""
    # μ is monotonic between multiples of 90° of θ, so the candidates are the ends and the next two of those.
    lanes, quarter = lane_numbers(), 90 * math.ceil(start / 90)
    at = position(
        design.linkage, where(lanes == 0, start, where(lanes == 1, end, quarter + 90 * (lanes - 2))), design.branch
    )
    flat = (design.linkage.flat_low | design.linkage.flat_high) & (abs(at.alpha) < 1e-6 * abs(at.p))
    mu = where(flat, 0, acute_angle(Vector(at.p, at.alpha)))
    least = min(lane(mu, 0), lane(mu, 1))
    for n in range(2):
        least = min(least, lane(mu, 2 + n)) if quarter + 90 * n <= end else least
    phi1 = design.branch * signed_angle(at.a)
    turned = (lane(phi1, 1) - lane(phi1, 0) + 1e-9) % 360 - 1e-9
    return max(turned, 0.0), least, min(lane(mu, 2), lane(mu, 3))


@formula
def _around(design: Design, table: np.ndarray, count: int, channel: int, limit: float) -> tuple[float, float]:
    """The unbroken interval of θ around the start of a whole turn's table, on which the channel stays small."""
    end = first_exit(design, table, count, channel, limit, UP)
    if end == table[THETA, count - 1]:
        return table[THETA, 0], end
    return first_exit(design, table, count, channel, limit, DOWN) - 180, end


@routine
def _judge_dwell(design: Design, table: np.ndarray, count: int, tolerance: float, out: np.ndarray) -> None:
    if design.circle and extreme(design, table, count, ROD_SINE, MAGNITUDE, 0.0) >= 1:
        return
    stroke = _travel_of(design, table, count, OUTPUT)
    start, end = _around(design, table, count, OUTPUT, max(tolerance * stroke, _AT_REST))
    out[0, _STROKE], out[0, _DWELL] = stroke, 2 * (end - start)
    out[0, _VELOCITY] = extreme(design, table, count, VELOCITY, MAGNITUDE, 0.0)
    out[0, _ACCELERATION] = extreme(design, table, count, ACCELERATION, MAGNITUDE, 0.0)


@routine
def _judge_stretch(design: Design, start: float, end: float, table: np.ndarray, out: np.ndarray) -> None:
    count = _tabulate_stretch(design, start, end, table)
    out[0, _LENGTH] = min(_travel_of(design, table, count, ALONG), 2 * math.pi / lane(design.curvature, 0))
    greatest = extreme(design, table, count, SPEED2, GREATEST, 0.0)
    least = extreme(design, table, count, SPEED2, LEAST, 0.0)
    out[0, _SPEED_RATIO] = math.sqrt(max(least, 0.0) / greatest)


@routine
def _judge(
    linkage: Linkage,
    z: Vector,
    phi1: float,
    branch: float,
    circle: bool,
    tolerances: tuple[float, float],
    out: np.ndarray,
) -> None:
    half = unit(spread(0.5 * phi1))
    clear, reached = reach(linkage, half)
    if not bits(reached):
        return
    sine, cosine = (sqrt(minimum(clear.crank_low, clear.dyad_low)), sqrt(minimum(clear.crank_high, clear.dyad_high)))
    theta = math.copysign(lane(acute_angle(Vector(cosine, sine)), 0), branch * lane(half.x * half.y, 0))
    theta, low, high, whole_turn = _arc(linkage, theta)
    design = design_at(linkage, z, theta, branch, circle)
    if not math.isfinite(lane(design.normal.x, 0)):
        return  # D is at the pole, where its path has no tangent

    table = scratch(TABLE_ROWS, TABLE_ROOM)
    count = _tabulate_output(design, theta, high, table)
    if whole_turn:
        start, end = _around(design, table, count, DEVIATION, tolerances[0])
        _judge_dwell(design, table, count, tolerances[1], out)
    else:
        end = first_exit(design, table, count, DEVIATION, tolerances[0], UP)
        count = _tabulate_output(design, low, theta, table)
        start = first_exit(design, table, count, DEVIATION, tolerances[0], DOWN)
    _judge_stretch(design, start, end, table, out)
    turned, transmission, cycle = _crank_and_transmission(design, start, end)
    out[0, _SPAN] = min(2 * (end - start), 360.0) if whole_turn else turned
    out[0, _TRANSMISSION], out[0, _CYCLE] = transmission, cycle if whole_turn else math.nan
    if not whole_turn and (start == low or end == high):
        out[0, _TRANSMISSION] = out[0, _SPEED_RATIO] = 0.0


@kernel(reads(2), types.float64, types.boolean, types.float64, types.float64, writes(2))
def design_criteria(
    designs: np.ndarray, branch: float, circle: bool, tolerance: float, dwell_tolerance: float, out: np.ndarray
) -> None:
    """Fill one column of `out` for each of its designs. Where the crank does not reach φ1, all is NaN."""
    row = scratch(1, 10)
    for n in range(out.shape[1]):
        for criterion in range(10):
            row[0, criterion] = math.nan
        ground, k = designs[GROUND, n], designs[K, n]
        r, b, c = designs[0, n], designs[1, n], designs[2, n]
        linkage = linkage_of(spread(r / ground), spread(b / ground), spread(c / ground))
        z = coupler_point(spread(b), spread(k), spread(designs[OMEGA, n]))
        if math.isfinite(lane(z.x, 0)):
            _judge(linkage, z, designs[PHI1, n], branch, circle, (tolerance / ground, dwell_tolerance), row)
        if not math.isnan(row[0, _SPAN]):
            row[0, _SIZE] = max(ground, r, b, c, k, b * lane(norm(z), 0))
        for criterion in _LENGTH, _STROKE, _VELOCITY, _ACCELERATION:
            row[0, criterion] *= ground
        for criterion in range(10):
            out[criterion, n] = row[0, criterion]
