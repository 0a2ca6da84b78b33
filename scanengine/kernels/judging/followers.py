"""The output of a four-bar's follower over a whole turn: its motion, its forces under a unit load, and its dwell.

Lengths are in grounds, crank angles in degrees, and an output that turns in radians.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import formula, inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, load, maximum, minimum, scratch, spread, sqrt, store, where
from ..coupler import PHI1, Motion, motion, position_at
from ..guide import Guide, against, output, turned_back
from ..linkage import Linkage
from ..plane import RADIAN, Vector, combine, cross, dot, left_of, minus, norm, over, scaled, signed_angle, times
from ..position import Position
from .sampling import load_design

SLIDER, SLOTTED, LEVER = range(3)  # a yoke is a slider on a guide with no curvature
_STEPS = 120  # of the turn, between which each peak is then sought
_COLUMNS = (_STEPS + 2) * WIDTH
_MOST_PEAKS, _MOST_HALVINGS = 8, 20
_FLAT_TOP = 1e-5  # of a value: a second difference this small leaves the rest to a parabola
_NARROW = 0.1  # likewise: with more, a peak may be far higher than its samples
_NO_LEVER = 1e-6  # the sine of the transmission angle in a flat position
_DWELL_STEP, _DWELL_ACCURACY, _DWELL_SAMPLES = 0.5, 1e-4, 120


class SixBar(NamedTuple):
    """`guide` is a slider's. A follower that turns has its pivot as the guide's origin, and its arm at φ1 as `rest`."""

    linkage: Linkage
    z: Vector
    branch: float
    kind: int
    guide: Guide
    rod: Lanes
    lever: Lanes
    side: Lanes
    rest: Vector


class Followed(NamedTuple):
    """`place` is a turning output's arm, or has a slider's position as x. `load` acts on D."""

    place: Vector
    velocity: Lanes
    acceleration: Lanes
    load: Vector
    frame: Lanes
    lean: Lanes


class State(NamedTuple):
    position: Lanes
    velocity: Lanes
    acceleration: Lanes
    force_a: Lanes
    force_b: Lanes
    force_d: Lanes
    force_frame: Lanes
    lean: Lanes  # the cosine of the transmission angle at the follower
    transmission_b: Lanes  # its sine at B


STATE = State._fields
# The greatest position, the greatest magnitude of each of the others, and then the negative of the least position.
PEAKS = (*STATE[:-1], "lowest")
_POSITION, _LOWEST, _STATES = 0, len(PEAKS) - 1, len(STATE)


@formula
def _slider(guide: Guide, moving: Motion) -> Followed:
    own = against(guide, moving)
    position, velocity, acceleration = output(guide.curvature, own)
    lean = guide.curvature * own.place.x
    slope = lean / sqrt(1 - lean * lean)
    pushed = turned_back(guide, Vector(slope, 0 * slope - 1))
    return Followed(Vector(position, position), velocity, acceleration, pushed, abs(slope), lean)


@formula
def _slotted(pivot: Vector, moving: Motion) -> Followed:
    arm = minus(moving.place, pivot)
    rate, square = over(moving.velocity, arm), dot(arm, arm)
    acceleration = over(moving.acceleration, arm).y - 2 * rate.x * rate.y
    return Followed(arm, rate.y, acceleration, scaled(-1 / square, left_of(arm)), 1 / sqrt(square), 0 * square)


@formula
def _lever(pivot: Vector, rod: Lanes, lever: Lanes, side: Lanes, moving: Motion) -> Followed:
    diagonal = minus(pivot, moving.place)
    square = dot(diagonal, diagonal)
    lean = (rod * rod + lever * lever - square) / (2 * rod * lever)
    moment_arm = side * rod * lever * sqrt(1 - lean * lean)
    to_e = scaled(1 / square, times(diagonal, Vector(0.5 * (rod * rod - lever * lever + square), moment_arm)))
    arm, pushed = minus(to_e, diagonal), scaled(1 / moment_arm, to_e)
    velocity = -dot(pushed, moving.velocity)
    slip = minus(scaled(velocity, left_of(arm)), moving.velocity)
    acceleration = dot(slip, slip) / moment_arm - dot(
        pushed, combine(velocity * velocity, arm, 1.0, moving.acceleration)
    )
    return Followed(arm, velocity, acceleration, pushed, rod / abs(moment_arm), lean)


@formula
def _with_statics(linkage: Linkage, at: Position, z: Vector, position: Lanes, followed: Followed) -> State:
    """The rocker pushes along itself, and the crank takes the rest."""
    lever = cross(at.b, at.c)
    sine = abs(lever) / (linkage.b * linkage.c)
    share = where(sine > _NO_LEVER, cross(times(z, at.b), followed.load) / lever, np.nan)
    force_a, force_b = norm(combine(share, at.c, -1.0, followed.load)), abs(share) * linkage.c
    motions = position, followed.velocity, followed.acceleration
    return State(*motions, force_a, force_b, norm(followed.load), followed.frame, followed.lean, sine)


@routine
def _followed(six: SixBar, at: Position) -> Followed:
    moving = motion(at, six.z)
    if six.kind == SLIDER:
        return _slider(six.guide, moving)
    if six.kind == SLOTTED:
        return _slotted(six.guide.origin, moving)
    return _lever(six.guide.origin, six.rod, six.lever, six.side, moving)


@routine
def _state(six: SixBar, phi1: Lanes) -> State:
    """An output that turns has its position within half a turn of its rest."""
    at = position_at(six.linkage, phi1, six.branch)[0]
    followed = _followed(six, at)
    position = followed.place.x - six.rest.x
    if six.kind != SLIDER:
        position = signed_angle(over(followed.place, six.rest)) * (1 / RADIAN)
    return _with_statics(six.linkage, at, six.z, position, followed)


@routine
def _load_six_bar(designs: np.ndarray, first: int, branch: float, kind: int) -> SixBar:
    """After φ1 a design has a guide's five rows, and then the rod, the lever and the side."""
    linkage, z = load_design(designs, first)
    origin = Vector(load(designs, (PHI1 + 1, first)), load(designs, (PHI1 + 2, first)))
    normal = Vector(load(designs, (PHI1 + 3, first)), load(designs, (PHI1 + 4, first)))
    guide = Guide(origin, normal, load(designs, (PHI1 + 5, first)))
    rod, lever, side = (
        load(designs, (PHI1 + 6, first)),
        load(designs, (PHI1 + 7, first)),
        load(designs, (PHI1 + 8, first)),
    )
    unplaced = SixBar(linkage, z, branch, kind, guide, rod, lever, side, z)
    rest = _followed(unplaced, position_at(linkage, load(designs, (PHI1, first)), branch)[0]).place
    return SixBar(linkage, z, branch, kind, guide, rod, lever, side, rest)


@inlined
def _height(value: Lanes, peak: int) -> Lanes:
    return value if peak == _POSITION else -value if peak == _LOWEST else abs(value)


@formula
def _summit(before: Lanes, value: Lanes, after: Lanes) -> Lanes:
    """Of the parabola through three samples, if it lies between them."""
    slope, bend = 0.5 * (after - before), 2 * value - before - after
    return where(abs(slope) < abs(bend), value + slope * slope / (2 * bend), value)


@routine
def _climb(six: SixBar, peak: int, phi1: Lanes, before: Lanes, value: Lanes, after: Lanes, size: Lanes) -> Lanes:
    """The top of a peak, from the greatest sample at `phi1` and its neighbours. Each step halves their distance."""
    step, halves = 360 / _STEPS, scratch(2, WIDTH)
    for _ in range(_MOST_HALVINGS):
        steep = 2 * value - before - after > _FLAT_TOP * size
        if not bits(steep):
            break
        step *= 0.5
        for side in range(2):
            state = _state(six, phi1 + (2 * side - 1) * step)
            store(halves, (side, 0), _height(state[peak % _LOWEST], peak))
        # A lane that is done keeps its samples, so that no design's result depends on its neighbours.
        left, right = where(steep, load(halves, (0, 0)), before), where(steep, load(halves, (1, 0)), after)
        back, on = (left > value) & (left >= right), (right > value) & (right > left)
        before, after = where(back, before, where(on, value, left)), where(back, value, where(on, after, right))
        phi1, value = where(back, phi1 - step, where(on, phi1 + step, phi1)), where(back, left, where(on, right, value))
    return _summit(before, value, after)


@routine
def _peak(six: SixBar, table: np.ndarray, peak: int) -> Lanes:
    """Climb each local maximum of the samples that may be the greatest, the highest first."""
    row, best, size = peak % _LOWEST, spread(-np.inf), spread(0)
    for n in range(_STEPS):
        value = load(table, (row, n * WIDTH))
        best, size = maximum(_height(value, peak), best), maximum(abs(value), size)
    last = spread(np.inf)
    for _ in range(_MOST_PEAKS):
        top, phi1, lower, upper = spread(-np.inf), spread(0), spread(0), spread(0)
        before, value = _height(load(table, (row, 0)), peak), _height(load(table, (row, WIDTH)), peak)
        for n in range(1, _STEPS + 1):
            after = _height(load(table, (row, (n + 1) * WIDTH)), peak)
            bend = 2 * value - before - after
            may_win = (bend > _FLAT_TOP * _FLAT_TOP * size) & ((value + bend > best) | (bend > _NARROW * abs(value)))
            is_next = (value >= before) & (value > after) & may_win & (value < last) & (value > top)
            top, phi1 = where(is_next, value, top), where(is_next, n * (360 / _STEPS), phi1)
            lower, upper = where(is_next, before, lower), where(is_next, after, upper)
            before, value = value, after
        if not bits(top > -np.inf):
            break
        last = where(top > -np.inf, top, np.nan)  # a lane that has no peak left climbs nothing
        best = maximum(_climb(six, peak, phi1, lower, last, upper, size), best)
    return best


@kernel(reads(2), float, int, reads(1, np.intp), writes(2))
def output_peaks(designs: np.ndarray, branch: float, kind: int, peaks: np.ndarray, out: np.ndarray) -> None:
    """A row of `out` for each of the numbered PEAKS."""
    table = scratch(_STATES, _COLUMNS)
    for first in range(0, designs.shape[1], WIDTH):
        six = _load_six_bar(designs, first, branch, kind)
        for n in range(_STEPS + 2):
            state = _state(six, spread(n * (360 / _STEPS)))
            for row in range(_STATES):
                store(table, (row, n * WIDTH), state[row])
        for row in range(peaks.size):
            store(out, (row, first), _peak(six, table, peaks[row]))


@kernel(reads(2), float, int, reads(1), writes(3))
def output_motion(designs: np.ndarray, branch: float, kind: int, angles: np.ndarray, out: np.ndarray) -> None:
    """`out` gets the STATE by design and angle. The lanes hold angles here, and each design fills them all."""
    for design in range(out.shape[1]):
        six = _load_six_bar(designs, design * WIDTH, branch, kind)
        for first in range(0, angles.size, WIDTH):
            state = _state(six, load(angles, first))
            for row in range(_STATES):
                store(out, (row, design, first), state[row])


@routine
def _until(six: SixBar, phi1: Lanes, way: int, limit: Lanes) -> Lanes:
    """The crank's turn from φ1 until the output leaves ±`limit`; with `way` 0, until half its range either way does."""
    most = 360.0 if way else 180.0
    reached, high, low = spread(0), spread(0), spread(0)
    step, ended = spread(_DWELL_STEP), ~(limit > 0)
    while bits(~ended):
        turn, highest, lowest = minimum(reached + step, most), high, low
        for side in range(1 if way else 2):
            position = _state(six, phi1 + (way if way else 2 * side - 1) * turn).position
            highest, lowest = maximum(position, highest), minimum(position, lowest)
        holds = ~ended & ((maximum(highest, -lowest) if way else 0.5 * (highest - lowest)) <= limit)
        reached, high, low = where(holds, turn, reached), where(holds, highest, high), where(holds, lowest, low)
        # Once a step has left the band, the exit is bisected.
        step = where(holds & (step == _DWELL_STEP), step, 0.5 * step)
        ended = ended | (reached >= most) | (step < _DWELL_ACCURACY)
    return where(limit > 0, reached, np.nan)


@routine
def _half_range(six: SixBar, phi1: Lanes, dwell: Lanes) -> Lanes:
    """Of the output over a dwell centred on φ1."""
    before, value, high, low = spread(np.nan), spread(np.nan), spread(-np.inf), spread(np.inf)
    for n in range(_DWELL_SAMPLES + 1):
        after = _state(six, phi1 + (n / _DWELL_SAMPLES - 0.5) * dwell).position
        summit = _summit(before, value, after)
        high, low = maximum(summit, maximum(after, high)), minimum(summit, minimum(after, low))
        before, value = value, after
    return 0.5 * (high - low)


@kernel(reads(2), float, int, bool, writes(2))
def output_dwells(designs: np.ndarray, branch: float, kind: int, centred: bool, dwells: np.ndarray) -> None:
    """`dwells` has the rows dwell and within. A dwell that is NaN is measured; of a `centred` one, `within` is too."""
    for first in range(0, designs.shape[1], WIDTH):
        six, phi1 = _load_six_bar(designs, first, branch, kind), load(designs, (PHI1, first))
        given, within, measured = load(dwells, (0, first)), load(dwells, (1, first)), spread(0)
        for side in range(1 if centred else 2):
            measured = measured + _until(six, phi1, 0 if centred else 2 * side - 1, where(given > 0, np.nan, within))
        dwell = where(given > 0, given, 2 * measured if centred else minimum(360, measured))
        store(dwells, (0, first), dwell)
        if centred:
            store(dwells, (1, first), _half_range(six, phi1, dwell))
