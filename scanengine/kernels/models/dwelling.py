"""A six-bar whose lever or slider dwells, sampled at `nodes` from −1 to 1 along the dwell, and over a turn."""

from typing import NamedTuple

import numpy as np

from ..compiler import Record, formula, inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, copysign, load, maximum, minimum, scratch, spread, sqrt, store
from ..plane import Vector, combine, cross, dot, left_of, minus, norm, scaled
from . import turn
from .errors import (
    DYAD_DIMENSIONS,
    FOUR_BAR_DIMENSIONS,
    MOST_MOVES,
    SHIFT_COLUMNS,
    SHIFT_ROWS,
    keep_influences,
    worst_rows,
)
from .four_bar import (
    FOUR_BAR_ROWS,
    OPTIONAL_FOUR_BAR_ROWS,
    Bar,
    angle_between,
    angle_of_cosine,
    apex,
    four_bar_rows,
    heading,
    joints,
    load_bar,
    store_vector,
)
from .turn import SAMPLE_COLUMNS, SAMPLE_ROWS
from .variables import HALF_DWELL, LEVER, LEVER_ANGLE, MIDDLE, PHI1, ROD, ROD_ANGLE, SECTORS

_OF_DYAD = ("links", "reaches", "pivot", "transmission_at_e", "dwell", "ripple", "overshoot", "worst")
ROWS = np.dtype([(name, np.intp) for name in (*FOUR_BAR_ROWS, *turn.OUTPUT_ROWS, *_OF_DYAD)])
OPTIONAL = (*OPTIONAL_FOUR_BAR_ROWS, "peak_velocity", "peak_acceleration", "worst")
FORCE_ROWS = np.dtype([(f"peak_force_{joint}", np.intp) for joint in ("a", "b", "d", "frame")])
_FORCES = 4


class Dyad(NamedTuple):
    """`rest` is the lever at φ1, or the slide's direction. A slider's `pivot` is its place at φ1."""

    pivot: Vector
    rod: Lanes
    lever: Lanes
    side: Lanes
    rest: Vector


class Followed(NamedTuple):
    """`arm` runs from the pivot to E. `lean` is the cosine of the transmission angle there."""

    arm: Vector
    lean: Lanes


@inlined
def load_dyad(x: np.ndarray, first: int, bar: Bar, turns: bool) -> Dyad:
    rod, lever = load(x, (ROD, first)), load(x, (LEVER, first))
    along_rod, along_lever = heading(load(x, (ROD_ANGLE, first))), heading(load(x, (LEVER_ANGLE, first)))
    e = combine(1.0, joints(bar, heading(load(x, (PHI1, first)))).d, rod, along_rod)
    if turns:
        rest = scaled(lever, along_lever)
        return Dyad(minus(e, rest), rod, lever, copysign(1, cross(along_rod, along_lever)), rest)
    return Dyad(e, rod, lever, spread(1), scaled(copysign(1, dot(along_rod, along_lever)), along_lever))


@formula
def _with_lever(dyad: Dyad, d: Vector) -> Followed:
    diagonal = minus(dyad.pivot, d)
    lean = (dyad.rod * dyad.rod + dyad.lever * dyad.lever - dot(diagonal, diagonal)) / (2 * dyad.rod * dyad.lever)
    return Followed(minus(apex(diagonal, dyad.rod, dyad.lever, dyad.side)[0], diagonal), lean)


@formula
def _with_slider(dyad: Dyad, d: Vector) -> Followed:
    from_pivot = minus(d, dyad.pivot)
    lean = cross(dyad.rest, from_pivot) / dyad.rod
    place = dot(dyad.rest, from_pivot) + dyad.rod * sqrt(maximum(1e-12, 1 - lean * lean))
    return Followed(scaled(place, dyad.rest), lean)


@inlined
def follow(dyad: Dyad, d: Vector, turns: bool) -> Followed:
    return _with_lever(dyad, d) if turns else _with_slider(dyad, d)


@routine
def _dyad_rows(dyad: Dyad, ground: Lanes, turns: bool, rows: Record, table: np.ndarray, first: int) -> None:
    store(table, (rows.links, first), dyad.rod)
    store(table, (rows.links + 1, first), dyad.lever if turns else dyad.rod)
    store(table, (rows.reaches, first), norm(dyad.pivot))
    store(table, (rows.reaches + 1, first), norm(Vector(dyad.pivot.x - ground, dyad.pivot.y)))
    store_vector(table, rows.pivot, first, dyad.pivot)


@kernel(reads(2), int, reads(1), reads(2), bool, reads(1, ROWS), writes(2))
def dwelling_rows(
    x: np.ndarray,
    columns: int,
    nodes: np.ndarray,
    steps: np.ndarray,
    turns: bool,
    layout: np.ndarray,
    table: np.ndarray,
) -> None:
    """A lever's position is in radians. `steps` has cosines and sines."""
    rows, samples, count = layout[0], scratch(SAMPLE_ROWS, SAMPLE_COLUMNS), steps.shape[1]
    for first in range(0, columns, WIDTH):
        bar, phi1, middle = load_bar(x, first), load(x, (PHI1, first)), load(x, (MIDDLE, first))
        dyad, direction = load_dyad(x, first, bar, turns), heading(phi1)
        four_bar_rows(bar, phi1, phi1, rows, table, first)
        _dyad_rows(dyad, bar.ground, turns, rows, table, first)

        half_dwell = load(x, (HALF_DWELL, first))
        store(table, (rows.dwell, first), half_dwell)
        lowest = highest = spread(0)
        for n in range(nodes.size):
            arm = follow(dyad, joints(bar, heading(phi1 + nodes[n] * half_dwell)).d, turns).arm
            position = angle_between(dyad.rest, arm) if turns else dot(dyad.rest, arm)
            store(table, (rows.ripple + n, first), position - middle)
            store(table, (rows.ripple + nodes.size + n, first), middle - position)
            lowest, highest = minimum(lowest, position), maximum(highest, position)

        position, last_arm = spread(0), dyad.rest
        for n in range(count):
            arm, lean = follow(dyad, joints(bar, turn.turned(direction, steps, n)).d, turns)
            position = position + angle_between(last_arm, arm) if turns else dot(dyad.rest, arm)
            last_arm = arm
            store(samples, (turn.POSITION, n * WIDTH), position)
            store(samples, (turn.LEAN, n * WIDTH), lean)
        least, greatest = turn.output_rows(samples, count, rows, table, first)
        if rows.anchor >= 0:
            halfway = 0.5 * (least + greatest)
            store_vector(table, rows.anchor, first, combine(1.0, dyad.pivot, halfway, dyad.rest))
            away_from_dwell = scaled(copysign(1, halfway - middle), dyad.rest)
            store_vector(table, rows.anchor + 2, first, away_from_dwell)
        store(table, (rows.overshoot, first), (greatest - highest) / (greatest - least))
        store(table, (rows.overshoot + 1, first), (lowest - least) / (greatest - least))
        turn.sector_peaks(samples, turn.LEAN, count, table, rows.transmission_at_e, first)
        for row in range(rows.transmission_at_e, rows.transmission_at_e + 2 * SECTORS):
            store(table, (row, first), angle_of_cosine(load(table, (row, first))))


@kernel(reads(2), int, reads(1), bool, float, reads(1, ROWS), writes(2))
def dwelling_error_rows(
    x: np.ndarray, columns: int, nodes: np.ndarray, turns: bool, error: float, layout: np.ndarray, table: np.ndarray
) -> None:
    """A made part is judged from its own middle place, so it loses each shift's mean."""
    rows, shifts = layout[0], scratch(SHIFT_ROWS, SHIFT_COLUMNS)
    for first in range(0, columns, WIDTH):
        bar, phi1, half_dwell = load_bar(x, first), load(x, (PHI1, first)), load(x, (HALF_DWELL, first))
        dyad = load_dyad(x, first, bar, turns)
        for n in range(nodes.size):
            at = joints(bar, heading(phi1 + nodes[n] * half_dwell))
            arm = follow(dyad, at.d, turns).arm
            rod = minus(combine(1.0, dyad.pivot, 1.0, arm), at.d)
            gradient = scaled(1 / dot(rod, left_of(arm) if turns else dyad.rest), rod)  # of the output, by D's place
            keep_influences(at, gradient, shifts, n)
            by_lever = dot(gradient, arm) / dyad.lever if turns else spread(0)
            own = gradient.x, gradient.y, norm(gradient), by_lever
            for k in range(DYAD_DIMENSIONS):
                store(shifts, (MOST_MOVES + FOUR_BAR_DIMENSIONS + k, n * WIDTH), own[k])
            for move in range(MOST_MOVES):
                store(shifts, (move, n * WIDTH), spread(1))
        dimensions = FOUR_BAR_DIMENSIONS + DYAD_DIMENSIONS
        worst_rows(shifts, 1, dimensions, nodes.size, error, rows.ripple, rows.worst, table, first)


@kernel(reads(2), int, reads(2), bool, reads(1, FORCE_ROWS), writes(2))
def dwelling_force_rows(
    x: np.ndarray, columns: int, steps: np.ndarray, turns: bool, layout: np.ndarray, table: np.ndarray
) -> None:
    """The peaks over a turn of the forces in A, B and D and on the frame, for a unit load on the output."""
    rows, samples, count = layout[0], scratch(_FORCES, SAMPLE_COLUMNS), steps.shape[1]
    for first in range(0, columns, WIDTH):
        bar, direction = load_bar(x, first), heading(load(x, (PHI1, first)))
        dyad = load_dyad(x, first, bar, turns)
        for n in range(count):
            at = joints(bar, turn.turned(direction, steps, n))
            arm = follow(dyad, at.d, turns).arm
            rod = minus(combine(1.0, dyad.pivot, 1.0, arm), at.d)
            on_d = scaled(1 / dot(rod, left_of(arm) if turns else dyad.rest), rod)
            in_rocker = cross(minus(at.d, at.crank), on_d) / cross(at.coupler, at.rocker)
            on_frame = norm(on_d) if turns else abs(cross(dyad.rest, on_d))
            forces = norm(combine(in_rocker, at.rocker, -1.0, on_d)), abs(in_rocker) * bar.c, norm(on_d), on_frame
            for k in range(_FORCES):
                store(samples, (k, n * WIDTH), forces[k])
        firsts = rows.peak_force_a, rows.peak_force_b, rows.peak_force_d, rows.peak_force_frame
        for k in range(_FORCES):
            if firsts[k] >= 0:
                turn.sector_peaks(samples, k, count, table, firsts[k], first)
