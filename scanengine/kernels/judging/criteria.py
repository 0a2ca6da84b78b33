"""How long and how well a design guides, and how its dwell mechanism moves. Only what is asked for is computed."""

import numpy as np

from ..compiler import formula, inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, Mask, bits, load, maximum, minimum, scratch, spread, sqrt, store, where
from ..coupler import PHI1, K, motion
from ..guide import Guide, local, touching
from ..linkage import GROUND, B, load_linkage
from ..plane import Vector, norm, scaled
from .envelope import envelope
from .extremes import DOWN, GREATEST, LEAST, MAGNITUDE, UP, Peak, extent, extreme, first_exit, largest_sample
from .sampling import (
    ACCELERATION,
    ALONG,
    COLUMNS,
    DEVIATION,
    OUTPUT,
    ROD_SINE,
    ROWS,
    SENSITIVITY,
    SPARE,
    SPEED2,
    THETA,
    VELOCITY,
    Design,
    lay_out,
    load_design,
    measure,
    measure_all,
    tabulate,
)
from .travel import Travel, crank_turn, least_transmission, position, transmission_cycle, travel_from

# A guide, which passes through (x, y) beside D(φ1), and its span. A fit has these rows, and the stretch's ends in θ.
FIT_START, FIT_END, FIT_ROWS = 6, 7, 8
FITTED = ("guide_x", "guide_y", "normal_x", "normal_y", "curvature", "span")
_ON_STRETCH = ("lead", "transmission", "length", "speed_ratio", "deviation", "sensitivity")
_OF_OUTPUT = ("stroke", "dwell", "peak_velocity", "peak_acceleration")
# A `lead` is the part of the span that lies below φ1.
_OF_LINKS = ("transmission_cycle", "size", "shortest", "envelope")
RESULTS = (*FITTED, *_ON_STRETCH, *_OF_OUTPUT, *_OF_LINKS)
_X, _Y, _NORMAL_X, _NORMAL_Y, _CURVATURE, _SPAN = map(RESULTS.index, FITTED)
_LEAD, _TRANSMISSION, _LENGTH, _SPEED_RATIO, _DEVIATION, _SENSITIVITY = map(RESULTS.index, _ON_STRETCH)
_STROKE, _DWELL, _VELOCITY, _ACCELERATION = map(RESULTS.index, _OF_OUTPUT)
_CYCLE, _SIZE, _SHORTEST, _ENVELOPE = map(RESULTS.index, _OF_LINKS)
# A set of results is a sum of 1 << result.
_STRETCH_RESULTS = sum(1 << RESULTS.index(name) for name in ("span", *_ON_STRETCH, "envelope"))
_OUTPUT_RESULTS = sum(1 << RESULTS.index(name) for name in _OF_OUTPUT)
_PEAK_RESULTS = 1 << _VELOCITY | 1 << _ACCELERATION

_SHARE = 3e-5  # of a value, to which it is refined
FITTED_LENGTH_SHARE = 1e-10  # finer, since a fit by length solves for it
_DEVIATION_SHARE = 1e-8  # finer, since it is compared with a tolerance
_ROD_SHARE = 1e-7  # finer, since it decides whether the rod follows at all
_BEHIND_ROWS, _RESULT_ROWS = DEVIATION + 1, len(RESULTS)
_TIGHT = 0.95  # the sine of the rod's lean, from which the output's peaks may be narrow
_BESIDE_TIGHT = 4  # degrees of θ to each side of the greatest lean, which are then sampled anew
_PROBES = 4  # samples of a turn, at which the rod is tried first
_AT_REST = 1e-13  # an output that moves only by rounding dwells all the time
RIPPLE_STEPS = 32  # on a stretch whose deviation swings to and fro


@inlined
def _put(results: np.ndarray, row: int, value: Lanes) -> None:
    store(results, (row, 0), value)


@routine
def _peak(design: Design, table: np.ndarray, count: int, row: int, wanted: Mask, share: float) -> Lanes:
    found = extreme(design, table, count, row, MAGNITUDE, where(wanted, -np.inf, np.inf), spread(0), share)
    return where(wanted, found.height, np.nan)


@formula
def _around(travel: Travel, back: Lanes, on: Lanes) -> tuple[Lanes, Lanes]:
    """The interval between two exits, which are NaN where there is none."""
    start = where(travel.whole_turn, where(on == on, back - 180, np.nan), back)
    return where(start == start, start, travel.low), where(on == on, on, travel.high)


@formula
def _lead(branch: Lanes, back: Lanes, span: Lanes) -> Lanes:
    """The part of the span below φ1, from the part `back` at lower θ. On branch −1, φ1 falls as θ rises."""
    return where(span < 360, where(branch > 0, back, span - back), 180)


@inlined
def _may_follow(design: Design, travel: Travel, table: np.ndarray, count: int) -> bool:
    """False if a few of the table's θ show that the rod follows in no lane, which spares measuring the others."""
    for n in range(_PROBES):
        store(table, (THETA, (SPARE + n) * WIDTH), load(table, (THETA, (n + 1) * count // (_PROBES + 1) * WIDTH)))
    measure(design, 1 << ROD_SINE, table, SPARE, _PROBES, spread(0))
    jams = ~travel.whole_turn
    for n in range(_PROBES):
        jams = jams | (abs(load(table, (ROD_SINE, (SPARE + n) * WIDTH))) >= 1)
    return bits(~jams) != 0


@inlined
def _judge_output(
    design: Design, travel: Travel, table: np.ndarray, count: int, tolerance: float, wanted: int, results: np.ndarray
) -> None:
    follows = travel.whole_turn & (travel.theta == travel.theta)
    rod = Peak(spread(0), spread(0))
    if design.circle:
        follows = follows & (largest_sample(table, count, ROD_SINE) < 1)
        rod = extreme(design, table, count, ROD_SINE, MAGNITUDE, where(follows, _TIGHT, np.inf), spread(0), _ROD_SHARE)
        follows = follows & (rod.height < 1)
    if wanted & (1 << _STROKE | 1 << _DWELL):
        stroke = extent(design, table, count, OUTPUT, follows, _SHARE)
        _put(results, _STROKE, stroke)
        if wanted & 1 << _DWELL:
            limit = maximum(_AT_REST, tolerance * stroke)
            back = first_exit(design, table, count, count, OUTPUT, limit, DOWN)
            start, end = _around(travel, back, first_exit(design, table, count, count, OUTPUT, limit, UP))
            _put(results, _DWELL, where(follows, minimum(360, 2 * (end - start)), np.nan))
    for result in _VELOCITY, _ACCELERATION:
        _put(results, result, spread(0))
    if not wanted & _PEAK_RESULTS:
        return
    # Where the rod lies nearly square to the slider, the peaks are narrower than the table's steps.
    # So part 0 takes the whole turn, and part 1 looks closely there.
    for part in range(2):
        within = follows & (rod.height > _TIGHT) if part else follows
        if part and not bits(within):
            break
        if part:
            theta = where(within, rod.theta, np.nan)
            count = tabulate(design, 1 << VELOCITY, table, theta - _BESIDE_TIGHT, theta + _BESIDE_TIGHT, WIDTH)
        for result, row in (_VELOCITY, VELOCITY), (_ACCELERATION, ACCELERATION):
            if wanted >> result & 1:
                peak = maximum(_peak(design, table, count, row, within, _SHARE), load(results, (result, 0)))
                _put(results, result, where(follows, peak, np.nan))


@inlined
def _contact_stretch(
    design: Design, travel: Travel, table: np.ndarray, count: int, known: int, tolerance: Lanes
) -> tuple[Lanes, Lanes]:
    """The ends in θ of the stretch within the tolerance, from a table that runs from φ1 on."""
    on = first_exit(design, table, count, known, DEVIATION, tolerance, UP)
    back = first_exit(design, table, count, known, DEVIATION, where(travel.whole_turn, tolerance, np.nan), DOWN)
    if bits(travel.low < travel.theta):
        behind = scratch(_BEHIND_ROWS, COLUMNS)
        count = lay_out(design.linkage, behind, travel.low, travel.theta, WIDTH - 1)
        rocking = first_exit(design, behind, count, 0, DEVIATION, where(travel.whole_turn, np.nan, tolerance), DOWN)
        back = where(travel.whole_turn, back, rocking)
    return _around(travel, back, on)


@routine
def covered_length(design: Design, table: np.ndarray, count: int, wanted: Mask, share: float) -> Lanes:
    return minimum(2 * np.pi / design.guide.curvature, extent(design, table, count, ALONG, wanted, share))


@inlined
def _judge_stretch(
    design: Design,
    travel: Travel,
    start: Lanes,
    end: Lanes,
    fitted: bool,
    table: np.ndarray,
    wanted: int,
    results: np.ndarray,
) -> None:
    back, span = 2 * (travel.theta - start), minimum(360, 2 * (end - start))
    if bits(~travel.whole_turn):
        for part in range(2):  # a loop compiles sooner than two copies
            back, span = span, crank_turn(design.linkage, travel, start, end if part else travel.theta)
    at_limit = ~travel.whole_turn & ((start == travel.low) | (end == travel.high))
    _put(results, _SPAN, span)
    _put(results, _LEAD, _lead(design.branch, back, span))
    _put(results, _TRANSMISSION, where(at_limit, 0, least_transmission(design.linkage, start, end)))

    rows = 0
    for result, row in (_LENGTH, ALONG), (_SPEED_RATIO, SPEED2), (_DEVIATION, DEVIATION), (_SENSITIVITY, SENSITIVITY):
        if wanted >> result & 1:
            rows |= 1 << row
    if not rows:
        return
    count, valid = tabulate(design, rows, table, start, end, RIPPLE_STEPS if fitted else WIDTH - 1), start <= end
    if rows & 1 << ALONG:
        _put(results, _LENGTH, covered_length(design, table, count, valid, FITTED_LENGTH_SHARE if fitted else _SHARE))
    if rows & 1 << SPEED2:
        floor = where(valid & ~at_limit, -np.inf, np.inf)
        greatest = extreme(design, table, count, SPEED2, GREATEST, floor, spread(0), _SHARE).height
        least = -extreme(design, table, count, SPEED2, LEAST, floor, spread(0), _SHARE).height
        _put(results, _SPEED_RATIO, where(at_limit, 0, sqrt(maximum(least, 0) / greatest)))
    if rows & 1 << DEVIATION:
        _put(results, _DEVIATION, _peak(design, table, count, DEVIATION, valid, _DEVIATION_SHARE))
    if rows & 1 << SENSITIVITY:
        # At a dead point, the least error jams the linkage.
        jams = load(results, (_TRANSMISSION, 0)) == 0
        sensitivity = _peak(design, table, count, SENSITIVITY, valid & ~jams, _SHARE)
        _put(results, _SENSITIVITY, where(jams, np.inf, sensitivity))


@inlined
def store_guide(guide: Guide, out: np.ndarray, first: int, ground: Lanes) -> None:
    store(out, (_X, first), guide.origin.x * ground)
    store(out, (_Y, first), guide.origin.y * ground)
    store(out, (_NORMAL_X, first), guide.normal.x)
    store(out, (_NORMAL_Y, first), guide.normal.y)
    store(out, (_CURVATURE, first), guide.curvature / ground)


@inlined
def _load_guide(fits: np.ndarray, first: int, ground: Lanes) -> Guide:
    origin = scaled(1 / ground, Vector(load(fits, (_X, first)), load(fits, (_Y, first))))
    normal = Vector(load(fits, (_NORMAL_X, first)), load(fits, (_NORMAL_Y, first)))
    return Guide(origin, normal, load(fits, (_CURVATURE, first)) * ground)


@kernel(reads(2), reads(2), float, bool, float, float, int, writes(2))
def design_criteria(
    designs: np.ndarray,
    fits: np.ndarray,
    branch: float,
    circle: bool,
    tolerance: float,
    dwell_tolerance: float,
    wanted: int,
    out: np.ndarray,
) -> None:
    """`out` gets a row for each bit of `wanted`, in the order of RESULTS. Beyond the crank's reach, all is NaN.

    `fits` has the rows of `best_fits`, or none for the guide that touches the path at φ1.
    """
    table, results, fitted = scratch(ROWS, COLUMNS), scratch(_RESULT_ROWS, WIDTH), fits.shape[0] > 0
    for first in range(0, designs.shape[1], WIDTH):
        linkage, z = load_design(designs, first)
        ground, phi1 = load(designs, (GROUND, first)), load(designs, (PHI1, first))
        travel = travel_from(linkage, phi1, branch)
        here = motion(position(linkage, travel.theta, branch), z)
        guide = _load_guide(fits, first, ground) if fitted else touching(here, circle)
        start = end = travel.theta
        if fitted:
            start, end = load(fits, (FIT_START, first)), load(fits, (FIT_END, first))
        valid = (abs(guide.normal.x) < np.inf) & (start <= end)  # at the pole, D's path has no tangent
        if bits(valid):
            design = Design(linkage, z, branch, circle, guide, local(guide, here.place).y)
            walks = (wanted & _STRETCH_RESULTS) != 0 and not fitted
            turns = (wanted & _OUTPUT_RESULTS) != 0 and bits(travel.whole_turn) != 0
            count = lay_out(linkage, table, travel.theta, travel.high, WIDTH - 1) if walks or turns else 0
            if turns and circle:
                turns = _may_follow(design, travel, table, count)
            for result in range(_STROKE, _ACCELERATION + 1):
                _put(results, result, spread(np.nan))
            if turns:
                rows = 1 << OUTPUT | (1 << DEVIATION if walks else 0) | (1 << VELOCITY if wanted & _PEAK_RESULTS else 0)
                measure_all(design, rows, table, count)
            if walks:
                limit = where(valid, tolerance / ground, np.nan)
                start, end = _contact_stretch(design, travel, table, count, count if turns else 0, limit)
            if turns:
                _judge_output(design, travel, table, count, dwell_tolerance, wanted, results)
            if wanted & _STRETCH_RESULTS:
                _judge_stretch(design, travel, start, end, fitted, table, wanted, results)
            if wanted >> _ENVELOPE & 1:
                start, end = where(travel.whole_turn, travel.low, start), where(travel.whole_turn, travel.high, end)
                _put(results, _ENVELOPE, ground * envelope(design, table, where(valid, start, np.nan), end))

        store_guide(guide, results, 0, ground)
        for result in _LENGTH, _DEVIATION, _STROKE, _VELOCITY, _ACCELERATION:
            _put(results, result, load(results, (result, 0)) * ground)
        if not fitted:
            _put(results, _DEVIATION, minimum(tolerance, load(results, (_DEVIATION, 0))))
        size = shortest = load(designs, (B, first)) * norm(z)
        for row in range(K + 1):
            size, shortest = maximum(load(designs, (row, first)), size), minimum(load(designs, (row, first)), shortest)
        _put(results, _SIZE, size)
        _put(results, _SHORTEST, shortest)
        _put(results, _CYCLE, transmission_cycle(linkage))
        row = 0
        for result in range(_RESULT_ROWS):
            if wanted >> result & 1:
                store(out, (row, first), where(valid, load(results, (result, 0)), np.nan))
                row += 1


@kernel(reads(2), writes(1))
def cycle_transmissions(lengths: np.ndarray, out: np.ndarray) -> None:
    """The one criterion that the lengths decide alone."""
    for first in range(0, lengths.shape[1], WIDTH):
        store(out, first, transmission_cycle(load_linkage(lengths, first)))
