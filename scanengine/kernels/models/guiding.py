"""A four-bar whose point D follows a line or a circle, sampled at `nodes` from −1 to 1 along its stretch."""

import numpy as np

from ..compiler import formula, inlined, kernel, reads, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, copysign, load, maximum, scratch, spread, sqrt, store
from ..guide import Guide, deviation, local, normal_at, turned, turned_back
from ..judging.lift import lift
from ..plane import Vector, combine, dot, left_of, norm, scaled, times
from . import turn
from .errors import FOUR_BAR_DIMENSIONS, SHIFT_COLUMNS, SHIFT_ROWS, keep_influences, worst_rows
from .four_bar import (
    FOUR_BAR_ROWS,
    OPTIONAL_FOUR_BAR_ROWS,
    Bar,
    Joints,
    angle_between,
    four_bar_rows,
    heading,
    joints,
    load_bar,
    store_vector,
)
from .turn import SAMPLE_COLUMNS, SAMPLE_ROWS
from .variables import BEND, HALF_SPAN, PHI1, SHIFT, TILT, TOP_SPEED

_IF_NAMED = ("speed_ratio", "below_top_speed", "sensitivity", "worst", "lift")
_ON_STRETCH = ("ripple", "advance", "length", "span", *_IF_NAMED)
ROWS = np.dtype([(name, np.intp) for name in (*FOUR_BAR_ROWS, *turn.OUTPUT_ROWS, *_ON_STRETCH)])
OPTIONAL = (*OPTIONAL_FOUR_BAR_ROWS, *turn.OUTPUT_ROWS, *_IF_NAMED)
_LEAST_ADVANCE = 1e-3  # per radian at the nodes, so that D does not turn back between them
_LEAST_BEND = 1e-9  # with which a line is a circle too
_PIECES = 4  # of the stretch, each of which turns by less than half a circle


@formula
def _chosen_guide(here: Joints, shift: Lanes, tilt: Lanes, bend: Lanes) -> Guide:
    left = scaled(1 / norm(here.velocity), left_of(here.velocity))
    curvature = copysign(maximum(_LEAST_BEND, abs(bend)), bend)
    return Guide(combine(1.0, here.d, shift, left), times(left, heading(tilt)), curvature)


@inlined
def _load_guide(x: np.ndarray, first: int, bar: Bar) -> Guide:
    here = joints(bar, heading(load(x, (PHI1, first))))
    return _chosen_guide(here, load(x, (SHIFT, first)), load(x, (TILT, first)), load(x, (BEND, first)))


@formula
def _tangent(guide: Guide, place: Vector) -> Vector:
    """The guide's direction beside a local place; of length 1 on the guide itself."""
    return Vector(1 - guide.curvature * place.y, guide.curvature * place.x)


@formula
def _on_guide(guide: Guide, turn: Lanes) -> tuple[Vector, Vector]:
    """The guide's place and direction where it has turned by this angle from its origin."""
    half = heading(0.5 * turn)
    chord = turned_back(guide, scaled(2 * half.y / guide.curvature, half))
    return combine(1.0, guide.origin, 1.0, chord), turned_back(guide, times(half, half))


@kernel(reads(2), int, reads(1), reads(1, ROWS), writes(2))
def guiding_rows(x: np.ndarray, columns: int, nodes: np.ndarray, layout: np.ndarray, table: np.ndarray) -> None:
    rows = layout[0]
    for first in range(0, columns, WIDTH):
        bar, phi1, half_span = load_bar(x, first), load(x, (PHI1, first)), load(x, (HALF_SPAN, first))
        four_bar_rows(bar, phi1 - half_span, phi1 + half_span, rows, table, first)
        guide, per_top_speed = _load_guide(x, first, bar), 1 / load(x, (TOP_SPEED, first))
        swept, to_start, last_tangent = spread(0), spread(0), Vector(spread(1), spread(0))
        for n in range(nodes.size):
            at = joints(bar, heading(phi1 + nodes[n] * half_span))
            place = local(guide, at.d)
            miss, tangent = deviation(guide.curvature, place), _tangent(guide, place)
            store(table, (rows.ripple + n, first), miss)
            store(table, (rows.ripple + nodes.size + n, first), -miss)
            store(table, (rows.advance + n, first), dot(turned(guide, at.velocity), tangent) - _LEAST_ADVANCE)
            if rows.speed_ratio >= 0:
                speed = norm(at.velocity) * per_top_speed
                store(table, (rows.speed_ratio + n, first), speed)
                store(table, (rows.below_top_speed + n, first), 1 - speed)
            if n % (nodes.size // _PIECES) == 0:
                swept, last_tangent = swept + angle_between(last_tangent, tangent), tangent
                to_start = to_start if n else swept
        store(table, (rows.length, first), (swept - to_start) / guide.curvature)
        if rows.anchor >= 0:
            middle, direction = _on_guide(guide, 0.5 * (swept + to_start))
            store_vector(table, rows.anchor, first, middle)
            store_vector(table, rows.anchor + 2, first, direction)
        store(table, (rows.span, first), half_span)


@kernel(reads(2), int, reads(2), reads(1, ROWS), writes(2))
def guiding_output_rows(x: np.ndarray, columns: int, steps: np.ndarray, layout: np.ndarray, table: np.ndarray) -> None:
    """Of a yoke along the line, or of a slider whose rod is the circle's radius."""
    samples, count = scratch(SAMPLE_ROWS, SAMPLE_COLUMNS), steps.shape[1]
    for first in range(0, columns, WIDTH):
        bar, direction = load_bar(x, first), heading(load(x, (PHI1, first)))
        guide = _load_guide(x, first, bar)
        for n in range(count):
            place = local(guide, joints(bar, turn.turned(direction, steps, n)).d)
            sine = guide.curvature * place.x
            store(samples, (turn.POSITION, n * WIDTH), place.y - sine * place.x / (1 + sqrt(1 - sine * sine)))
        turn.output_rows(samples, count, layout[0], table, first)


@kernel(reads(2), int, int, reads(1, ROWS), writes(2))
def guiding_lift_rows(x: np.ndarray, columns: int, steps: int, layout: np.ndarray, table: np.ndarray) -> None:
    for first in range(0, columns, WIDTH):
        bar, phi1, half_span = load_bar(x, first), load(x, (PHI1, first)), load(x, (HALF_SPAN, first))
        height = lift(bar, _load_guide(x, first, bar), phi1 - half_span, phi1 + half_span, steps)
        store(table, (layout[0].lift, first), height)


@kernel(reads(2), int, reads(1), float, int, reads(1, ROWS), writes(2))
def guiding_error_rows(
    x: np.ndarray, columns: int, nodes: np.ndarray, error: float, moves: int, layout: np.ndarray, table: np.ndarray
) -> None:
    """With two `moves`, a made part's own guide may shift and tilt; with three, it may bend too."""
    rows, shifts = layout[0], scratch(SHIFT_ROWS, SHIFT_COLUMNS)
    for first in range(0, columns, WIDTH):
        bar, phi1, half_span = load_bar(x, first), load(x, (PHI1, first)), load(x, (HALF_SPAN, first))
        guide = _load_guide(x, first, bar)
        for n in range(nodes.size):
            at = joints(bar, heading(phi1 + nodes[n] * half_span))
            place = local(guide, at.d)
            store(table, (rows.sensitivity + n, first), keep_influences(at, normal_at(guide, at.d), shifts, n))
            store(shifts, (0, n * WIDTH), 1 - guide.curvature * place.y)
            store(shifts, (1, n * WIDTH), place.x)
            store(shifts, (2, n * WIDTH), dot(place, place))
        if rows.worst >= 0:
            worst_rows(shifts, moves, FOUR_BAR_DIMENSIONS, nodes.size, error, rows.ripple, rows.worst, table, first)
