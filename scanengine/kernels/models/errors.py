"""What errors of machining add to a ripple, to first order."""

import numpy as np

from ..compiler import inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, load, spread, sqrt, store
from ..guide import influences
from ..plane import Vector, minus
from .four_bar import Joints
from .variables import MOST_NODES

# A table of shifts has a vector for each node. Its first rows are the moves that a made part's own guide can follow.
MOST_MOVES, FOUR_BAR_DIMENSIONS, DYAD_DIMENSIONS = 3, 6, 4
SHIFT_ROWS, SHIFT_COLUMNS = MOST_MOVES + FOUR_BAR_DIMENSIONS + DYAD_DIMENSIONS, MOST_NODES * WIDTH
_ROUNDING_OFF = 1e-4  # of the mean square, which takes the corner off each absolute value


@inlined
def keep_influences(at: Joints, gradient: Vector, shifts: np.ndarray, node: int) -> Lanes:
    """Store the shift along `gradient` by each of the four-bar's dimensions, and return the sum of their sizes."""
    each, total = influences(at.crank, at.coupler, at.rocker, minus(at.d, at.crank), gradient), spread(0)
    for n in range(FOUR_BAR_DIMENSIONS):
        store(shifts, (MOST_MOVES + n, node * WIDTH), each[n])
        total = total + abs(each[n])
    return total


@routine
def _product(shifts: np.ndarray, one: int, two: int, nodes: int) -> Lanes:
    total = spread(0)
    for column in range(0, nodes * WIDTH, WIDTH):
        total = total + load(shifts, (one, column)) * load(shifts, (two, column))
    return total


@routine
def worst_rows(
    shifts: np.ndarray,
    moves: int,
    dimensions: int,
    nodes: int,
    error: float,
    ripple: int,
    worst: int,
    table: np.ndarray,
    first: int,
) -> None:
    """`worst` gets the rows of `ripple`, plus what the moves cannot take up of each dimension's shift."""
    for move in range(moves):
        square = _product(shifts, move, move, nodes)
        for row in range(move + 1, MOST_MOVES + dimensions):
            share = _product(shifts, move, row, nodes) / (square + 1e-30)
            for column in range(0, nodes * WIDTH, WIDTH):
                store(shifts, (row, column), load(shifts, (row, column)) - share * load(shifts, (move, column)))
    softening = spread(0)
    for row in range(MOST_MOVES, MOST_MOVES + dimensions):
        softening = softening + _ROUNDING_OFF / (nodes * dimensions) * _product(shifts, row, row, nodes)
    for node in range(nodes):
        extra = spread(0)
        for row in range(MOST_MOVES, MOST_MOVES + dimensions):
            shift = load(shifts, (row, node * WIDTH))
            extra = extra + error * sqrt(shift * shift + softening)
        for part in range(node, 2 * nodes, nodes):
            store(table, (worst + part, first), load(table, (ripple + part, first)) + extra)
