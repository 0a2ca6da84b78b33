"""Extremes and crossings of a measured channel: sample, then zoom in with all lanes at once.

Zooming needs no derivative, so it serves corners, cusps and the ends of an interval alike.
"""

import math
from typing import cast

import numpy as np

from .guide import CHANNELS, Design, measure
from .jit import formula, routine
from .lanes import WIDTH, bits, lane, lane_numbers, scratch, spread, store
from .plane import RADIAN

THETA = CHANNELS  # the table's last row
TABLE_ROWS, TABLE_ROOM = CHANNELS + 1, 640
LEAST, MAGNITUDE, GREATEST = cast("list[int]", np.arange(-1, 2))
DOWN, UP = LEAST, GREATEST

_STEP = 180 / 72
_MOST_ZOOMS = 16
_LAST = WIDTH - 1


@routine
def place_samples(design: Design, start: float, end: float, table: np.ndarray) -> int:
    """Fill the table's θ from `start` to `end`, and return how many.

    Steps shrink toward θ = 0 and 90° in proportion to the distance from the nearest singularity,
    so the quick swing of a linkage near a change point is sampled like any other motion.
    They shrink toward the ends too, where a tight tolerance is decided.
    """
    width = lane(design.linkage.width, 0)
    low_neck = max(RADIAN * math.sqrt(abs(lane(design.linkage.low_gap, 0)) / width), 1e-5)
    high_neck = max(RADIAN * math.sqrt(abs(lane(design.linkage.high_gap, 0)) / width), 1e-5)
    longest = min(_STEP, (end - start) / _LAST)
    smooth = min(low_neck, high_neck) > 4 * longest
    theta, count = start, 0
    while theta < end - 0.1 * longest * smooth and count < TABLE_ROOM - WIDTH:
        table[THETA, count] = theta
        count += 1
        step = min(longest, 0.5 * min(theta - start, end - theta) + 0.4 * longest)
        if not smooth:
            from_low = abs(theta - 180 * np.rint(theta * (1 / 180)))
            step = min(step, 0.25 * (from_low + low_neck), 0.25 * (90 - from_low + high_neck))
        theta += step
    store(table, (THETA, count), spread(end))
    return count + 1


@formula
def _oriented(value: float, sense: int) -> float:
    return abs(value) if sense == MAGNITUDE else sense * value


@routine
def _summit(
    design: Design, channel: int, sense: int, low: float, high: float, near: float, error: float, share: float
) -> tuple[float, float]:
    """The greatest oriented value in [low, high] and its θ, to within `error` plus a `share` of itself."""
    values = scratch(1, WIDTH)
    sampled = math.nan, math.nan
    for _ in range(_MOST_ZOOMS):
        step = (high - low) / _LAST
        measured = measure(design, channel, low + step * lane_numbers(), near)
        store(values, (0, 0), abs(measured) if sense == MAGNITUDE else sense * measured)
        best = 0
        for n in range(1, WIDTH):
            best = n if values[0, n] > values[0, best] else best
        value, place = sampled = values[0, best], low + step * best

        middle = min(max(best, 1), _LAST - 1)
        before, centre, after = values[0, middle - 1], values[0, middle], values[0, middle + 1]
        slope, bend = 0.5 * (after - before), before - 2 * centre + after
        if abs(slope) < -bend:
            value, place = centre - 0.5 * slope * slope / bend, low + step * (middle - slope / bend)
        elif best != middle and bend >= 0:
            break  # it climbs ever faster to the end
        # A parabola errs by about a sixteenth of the third difference.
        n = min(middle - 1, _LAST - 3)
        third = values[0, n + 3] - values[0, n] + 3 * (values[0, n + 1] - values[0, n + 2])
        if not abs(third) > 16 * (error + share * abs(value)):
            return value, place
        low, high = low + step * max(best - 1, 0), low + step * min(best + 1, _LAST)
    return sampled  # at a jump no parabola fits, and the last one overshoots


@formula
def _could_reach(before: float, value: float, after: float, level: float) -> bool:
    """Whether a sample stands above its neighbours, and the summit near it may be as high as `level`."""
    return (value + 1.5 * (value - min(before, after)) >= level) & (value >= before) & (value >= after)


@routine
def extreme(design: Design, table: np.ndarray, count: int, channel: int, sense: int, error: float) -> float:
    """The channel's greatest value, least value or greatest magnitude, to 5e-6 of itself plus `error`."""
    sampled = -math.inf
    for n in range(count):
        sampled = max(sampled, _oriented(table[channel, n], sense))
    best = sampled
    before = value = _oriented(table[channel, 0], sense)
    for n in range(count):
        following = min(n + 1, count - 1)
        after = _oriented(table[channel, following], sense)
        if _could_reach(before, value, after, best):
            low, high = table[THETA, max(n - 1, 0)], table[THETA, following]
            best = max(best, _summit(design, channel, sense, low, high, table[channel, n], error, 5e-6)[0])
        before, value = value, after
    return -best if sense == LEAST else best


@routine
def _crossing(design: Design, channel: int, limit: float, start: float, inside: float, outside: float) -> float:
    """The first θ after `inside` at which the channel's magnitude is `limit`."""
    share = 0.0
    for _ in range(_MOST_ZOOMS):
        step = (outside - inside) / _LAST
        excess = abs(measure(design, channel, inside + step * lane_numbers(), 0.0)) - limit
        beyond = bits(excess > 0) | 1 << _LAST
        n = 1
        while not beyond >> n & 1:
            n += 1
        inside, outside = inside + step * (n - 1), inside + step * n
        share = min(max(0.0, lane(excess, n - 1) / (lane(excess, n - 1) - lane(excess, n))), 1.0)
        # Linear interpolation errs by an eighth of the second difference, over the slope.
        middle = min(n, _LAST - 1)
        bend = lane(excess, middle - 1) - 2 * lane(excess, middle) + lane(excess, middle + 1)
        allowed = min(2e-4, 2e-6 * abs(inside - start))
        if abs(bend * step) <= 8 * allowed * abs(lane(excess, n) - lane(excess, n - 1)):
            break
    return inside + share * (outside - inside)


@routine
def first_exit(design: Design, table: np.ndarray, count: int, channel: int, limit: float, way: int) -> float:
    """Walk the table UP or DOWN to where the magnitude first exceeds `limit`, or to its end."""
    first, last = (0, count - 1) if way > 0 else (count - 1, 0)
    start = table[THETA, first]
    before = abs(table[channel, first])
    for n in range(first + way, last + way, way):
        value, inside = abs(table[channel, n]), table[THETA, n - way]
        if value > limit:
            return _crossing(design, channel, limit, start, inside, table[THETA, n])
        following = n if n == last else n + way
        if _could_reach(before, value, abs(table[channel, following]), limit):
            height, place = _summit(design, channel, MAGNITUDE, inside, table[THETA, following], 0.0, 0.0, 1e-10)
            if height > limit:
                return _crossing(design, channel, limit, start, inside, place)
        before = value
    return table[THETA, last]
