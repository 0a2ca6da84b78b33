"""Extremes and crossings in a row of samples, refined by measuring anew.

Halving needs no derivative, so it serves corners, cusps and the ends of an interval alike.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import formula, inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import (
    Lanes,
    Mask,
    bits,
    copysign,
    either,
    gather,
    load,
    maximum,
    minimum,
    spread,
    sqrt,
    store,
    where,
)
from ..roots import Bracket, narrowed
from .sampling import BATCH, SPARE, THETA, Design, measure

# A value's height is its greater product with the two.
LEAST, MAGNITUDE, GREATEST = (-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)
DOWN, UP = -1, 1
_MOST_STEPS = 32
_AHEAD = BATCH // 2  # columns that a walk measures at once
# How far a summit may stand above its best sample, in drops to the lower neighbour. A parabola would need ⅛.
_PEAK_CAUTION = 0.75
_EXIT_CAUTION = 1.5  # more, since a missed exit lengthens a whole stretch
CLEAR_OF_LEVEL = 0.01  # of a summit's distance from a level: an error that cannot put it on the other side
_WORTH_REFINING = 0.1  # of the error allowed: a summit that promises to gain less is left alone
_RIPPLE_SHARE = 1e-10  # of a ripple's height, to which it is refined if it grazes the limit
# An exit is found once a step is below both: a share of the table's step, and one of the way from the start.
_LAST_OF_STEP, _LAST_OF_WAY = 1e-3, 2e-4
_FIRST, _SECOND, _THIRD = (WIDTH * (SPARE + n) for n in range(3))

Sense = tuple[Lanes, Lanes]


class Peak(NamedTuple):
    height: Lanes
    theta: Lanes


class _Window(NamedTuple):
    """Two steps of θ from `low`, with the heights at their three ends."""

    low: Lanes
    step: Lanes
    before: Lanes
    centre: Lanes
    after: Lanes


@formula
def _height(value: Lanes, sense: Sense) -> Lanes:
    return maximum(sense[0] * value, sense[1] * value)


@formula
def _halved(old: _Window, left: Lanes, right: Lanes) -> tuple[_Window, Peak, Peak, Lanes]:
    """The window's higher half, its best sample, its summit, and that one's error.

    `left` and `right` are the heights between the window's three.
    """
    heights, step = (old.before, left, old.centre, right, old.after), 0.5 * old.step
    best = Peak(heights[0], 0)
    for n in range(1, 5):
        best = either(heights[n] > best.height, Peak(heights[n], n), best)
    lower, middle, upper = (_Window(old.low + n * step, step, *heights[n : n + 3]) for n in range(3))
    new = either(best.theta < 2, lower, either(best.theta > 2, upper, middle))

    # The quartic through the five, by its derivatives in the middle. Its summit is sought from the parabola's.
    odd, even = 0.5 * (right - left), left + right - 2 * old.centre
    third, fourth = 0.5 * (old.after - old.before) - 2 * odd, old.before + old.after - 2 * old.centre - 4 * even
    first, second = odd - third * (1 / 6), even - fourth * (1 / 12)
    slope, bend = 0.5 * (new.after - new.before), new.before - 2 * new.centre + new.after
    centre = minimum(maximum(best.theta - 2, -1), 1)
    x = centre + where(bend < 0, minimum(maximum(-slope / bend, -1), 1), best.theta - 2 - centre)
    rise = first + x * (second + x * (0.5 * third + x * fourth * (1 / 6)))
    arch = second + x * (third + 0.5 * x * fourth)
    x = minimum(maximum(where(arch < 0, x - rise / arch, x), centre - 1), centre + 1)
    height = old.centre + x * (first + x * (0.5 * second + x * (third * (1 / 6) + x * fourth * (1 / 24))))

    sampled = Peak(best.height, old.low + step * best.theta)
    summit = either(height > best.height, Peak(height, old.low + step * (2 + x)), sampled)
    # It errs by a fraction of the fifth difference, which is judged by how quickly the others fall off.
    fall = minimum(maximum(abs(third / even), sqrt(abs(fourth / even))), 1)
    return new, sampled, summit, fall * (abs(fourth) + fall * abs(third)) * (1 / 16)


@routine
def _summit(
    design: Design,
    table: np.ndarray,
    count: int,
    row: int,
    sense: Sense,
    column: Lanes,
    pending: Mask,
    error: Lanes,
    share: float,
    level: Lanes,
) -> Peak:
    """The peak beside a column, to `error` plus a `share` of itself, or until it is clear of `level`."""
    before, after = maximum(column - 1, 0), minimum(column + 1, count - 1)
    low, near = gather(table, THETA, before), gather(table, row, column)
    step = 0.5 * (gather(table, THETA, after) - low)
    ends = _height(gather(table, row, before), sense), _height(gather(table, row, after), sense)
    window, peak = _Window(low, step, ends[0], near, ends[1]), Peak(near, low)
    store(table, (THETA, _THIRD), low + step)
    for halving in range(_MOST_STEPS):
        store(table, (THETA, _FIRST), window.low + 0.5 * window.step)
        store(table, (THETA, _SECOND), window.low + 1.5 * window.step)
        measure(design, 1 << row, table, SPARE, 2 if halving else 3, near)
        if not halving:
            window = _Window(low, step, ends[0], _height(load(table, (row, _THIRD)), sense), ends[1])
        left, right = _height(load(table, (row, _FIRST)), sense), _height(load(table, (row, _SECOND)), sense)
        window, sampled, summit, doubt = _halved(window, left, right)
        unsure = doubt > maximum(CLEAR_OF_LEVEL * abs(summit.height - level), error + share * abs(summit.height))
        # At a jump no polynomial ever fits, and the best sample stands.
        peak = either(pending, either(unsure, sampled, summit), peak)
        pending = pending & unsure
        if not bits(pending):
            break
    return peak


@formula
def _potential(before: Lanes, value: Lanes, after: Lanes, caution: float) -> Lanes:
    """How high a summit beside this sample may be, if it stands above its neighbours."""
    return where(value >= maximum(before, after), value + caution * (value - minimum(before, after)), -np.inf)


@inlined
def extreme(
    design: Design, table: np.ndarray, count: int, row: int, sense: Sense, floor: Lanes, error: Lanes, share: float
) -> Peak:
    """The greatest height, to `error` plus a `share` of itself. None below `floor` is looked for."""
    return extreme_against(design, table, count, row, sense, floor, error, share, spread(np.nan))


@routine
def extreme_against(
    design: Design,
    table: np.ndarray,
    count: int,
    row: int,
    sense: Sense,
    floor: Lanes,
    error: Lanes,
    share: float,
    level: Lanes,
) -> Peak:
    """As `extreme`, but a peak is refined only until it is clear of `level`."""
    best, ceiling, pending = Peak(floor, floor), spread(np.inf), floor < np.inf
    while bits(pending):
        top = second = spread(-np.inf)
        column = number = spread(0)
        before = value = _height(load(table, (row, 0)), sense)
        for n in range(count):
            after = _height(load(table, (row, min(n + 1, count - 1) * WIDTH)), sense)
            potential = _potential(before, value, after, _PEAK_CAUTION)
            potential = where(potential < ceiling, potential, -np.inf)
            column = where(potential > top, number, column)
            top, second = maximum(potential, top), maximum(minimum(potential, top), second)
            before, value, number = value, after, number + 1

        sample = Peak(_height(gather(table, row, column), sense), gather(table, THETA, column))
        best = either(pending & (sample.height > best.height), sample, best)
        pending = pending & (top > best.height + error + _WORTH_REFINING * share * abs(top))
        if bits(pending):
            senses = spread(sense[0]), spread(sense[1])
            peak = _summit(design, table, count, row, senses, column, pending, error, share, level)
            best = either(pending & (peak.height > best.height), peak, best)
        ceiling, pending = top, pending & (second > best.height + error + _WORTH_REFINING * share * abs(top))
    return best


@formula
def excess(value: Lanes, limit: Lanes) -> Lanes:
    """The excess over the limit. A deviation grows like a fourth power or so, whose root is nearly straight."""
    return sqrt(sqrt(abs(value) / limit)) - 1


@routine
def first_exit(design: Design, table: np.ndarray, count: int, known: int, row: int, limit: Lanes, way: int) -> Lanes:
    """Walk the table UP or DOWN to where the magnitude first exceeds `limit`. NaN if it never does.

    The row is `known` for so many columns of the walk. The others are measured only if it gets there.
    """
    first = 0 if way > 0 else count - 1
    pending, passed = limit > 0, spread(0)
    inside = outside = Peak(spread(np.nan), spread(np.nan))
    while bits(pending):
        steps = where(pending, np.inf, 1)
        before = value = spread(0)
        for n in range(-1, count):
            if n + 1 == known < count:
                more = min(_AHEAD, count - known)
                measure(design, 1 << row, table, known if way > 0 else count - known - more, more, limit)
                known += more
            after, side = load(table, (row, (first + way * min(n + 1, count - 1)) * WIDTH)), copysign(1, value)
            highest = maximum(abs(value), _potential(side * before, abs(value), side * after, _EXIT_CAUTION))
            suspect = (highest > limit) & (passed < n)
            steps = where(suspect, minimum(steps, n), steps)
            if not bits(steps > n):
                break
            before, value = value, after

        pending = pending & (steps < count)
        column = first + way * where(pending, steps, 1)
        peak = Peak(abs(gather(table, row, column)), gather(table, THETA, column))
        ripple = pending & (peak.height <= limit)
        if bits(ripple):
            side = copysign(1, gather(table, row, column))
            summit = _summit(design, table, count, row, (side, side), column, ripple, spread(0), _RIPPLE_SHARE, limit)
            peak = either(ripple, summit, peak)
        leaves = pending & (peak.height > limit)
        last = Peak(gather(table, row, column - way), gather(table, THETA, column - way))
        inside, outside = either(leaves, last, inside), either(leaves, peak, outside)
        pending, passed = pending & ~leaves, steps

    below, above = minimum(excess(inside.height, limit), 0), excess(outside.height, limit)
    width = outside.theta - inside.theta
    behind = abs((inside.theta - load(table, (THETA, first * WIDTH))) / width)
    bracket = Bracket(below / (below - above), ~(above > 0), spread(0), below, spread(1), above)
    for _ in range(2 * _MOST_STEPS):
        if not bits(~bracket.done):
            break
        store(table, (THETA, _FIRST), inside.theta + width * bracket.trial)
        measure(design, 1 << row, table, SPARE, 1, width)
        last_step = minimum(_LAST_OF_STEP, _LAST_OF_WAY * (behind + bracket.trial))
        bracket = narrowed(bracket, excess(load(table, (row, _FIRST)), limit), last_step)
    return inside.theta + width * bracket.trial


@routine
def largest_sample(table: np.ndarray, count: int, row: int) -> Lanes:
    largest = spread(0)
    for n in range(count):
        largest = maximum(abs(load(table, (row, n * WIDTH))), largest)
    return largest


@routine
def extent(design: Design, table: np.ndarray, count: int, row: int, wanted: Mask, share: float) -> Lanes:
    """The greatest less the least value."""
    largest = largest_sample(table, count, row)
    floor, total = where(wanted, -np.inf, np.inf), spread(0)
    for sign in -1.0, 1.0:
        total = total + extreme(design, table, count, row, (sign, sign), floor, share * largest, 0.0).height
    return where(wanted, total, np.nan)
