"""A four-bar whose rocker's angle is a given function of the crank's."""

import numpy as np

from ..compiler import formula, kernel, reads, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, load, scratch, spread, store, where
from ..plane import RADIAN, Vector, cross, dot, norm, signed_angle
from .errors import MOST_MOVES, SHIFT_COLUMNS, SHIFT_ROWS, worst_rows
from .four_bar import (
    FOUR_BAR_ROWS,
    OPTIONAL_FOUR_BAR_ROWS,
    Bar,
    angle_of_cosine,
    four_bar_rows,
    heading,
    joints,
    load_bar,
)
from .variables import PHI1, SHARED

ROWS = np.dtype([(name, np.intp) for name in (*FOUR_BAR_ROWS, "within", "worst_within")])
OPTIONAL = (*OPTIONAL_FOUR_BAR_ROWS, "worst_within")
FIRST_MISS = SHARED  # the variable that sets the rocker's zero: by how much it misses the first target
CRANK, ROCKER = range(2)  # the rows of the targets, in radians. The crank's count from φ1


@formula
def _rocker_angle(bar: Bar, phi1: Lanes) -> Lanes:
    """In radians, but for a constant; and with no jump, however far the rocker turns."""
    crank = heading(phi1)
    is_inside = bar.r < bar.ground  # then C→A swings about the ground line; otherwise it turns with the crank
    short, long = where(is_inside, bar.r, bar.ground), where(is_inside, bar.ground, bar.r)
    diagonal = Vector(long - short * crank.x, short * crank.y)
    bearing = where(is_inside, -signed_angle(diagonal), RADIAN * phi1 + signed_angle(diagonal))
    at_c = angle_of_cosine((bar.c * bar.c + dot(diagonal, diagonal) - bar.b * bar.b) / (2 * bar.c * norm(diagonal)))
    return (bearing - bar.branch * at_c) * (1 / RADIAN)


@kernel(reads(2), int, reads(2), reads(1, ROWS), writes(2))
def function_rows(x: np.ndarray, columns: int, targets: np.ndarray, layout: np.ndarray, table: np.ndarray) -> None:
    rows, count = layout[0], targets.shape[1]
    for first in range(0, columns, WIDTH):
        bar, phi1 = load_bar(x, first), load(x, (PHI1, first))
        start, end = phi1 + targets[CRANK, 0], phi1 + targets[CRANK, count - 1]
        four_bar_rows(bar, start, end, rows, table, first)
        zero = _rocker_angle(bar, start) - targets[ROCKER, 0] - load(x, (FIRST_MISS, first))
        for n in range(count):
            miss = _rocker_angle(bar, phi1 + targets[CRANK, n]) - targets[ROCKER, n] - zero
            store(table, (rows.within + n, first), miss)
            store(table, (rows.within + count + n, first), -miss)


@kernel(reads(2), int, reads(2), float, reads(1, ROWS), writes(2))
def function_error_rows(
    x: np.ndarray, columns: int, targets: np.ndarray, error: float, layout: np.ndarray, table: np.ndarray
) -> None:
    """A made part's rocker gets a zero of its own, which is the one move."""
    rows, count, shifts = layout[0], targets.shape[1], scratch(SHIFT_ROWS, SHIFT_COLUMNS)
    for first in range(0, columns, WIDTH):
        bar, phi1 = load_bar(x, first), load(x, (PHI1, first))
        for n in range(count):
            at = joints(bar, heading(phi1 + targets[CRANK, n]))
            # The rocker turns until it has taken up what each length's error adds along the coupler.
            along = at.coupler.x, dot(at.coupler, at.crank) / bar.r, bar.b, dot(at.coupler, at.rocker) / bar.c
            for k in range(len(along)):
                store(shifts, (MOST_MOVES + k, n * WIDTH), along[k] / cross(at.coupler, at.rocker))
            for move in range(MOST_MOVES):
                store(shifts, (move, n * WIDTH), spread(1))
        worst_rows(shifts, 1, 4, count, error, rows.within, rows.worst_within, table, first)
