"""Where any model lies in the machine, and the space that it takes. It runs after the model's own kernel."""

from typing import NamedTuple

import numpy as np

from ..compiler import Record, formula, inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, load, maximum, scratch, spread, store
from ..plane import Vector, combine, minus, norm, over, scaled, times
from .dwelling import follow, load_dyad
from .four_bar import angle_between, heading, joints, load_bar, load_vector, store_vector
from .variables import CENTRE_X, ORIGIN_X, ROTATION, WAY

ROWS = np.dtype(
    [(name, np.intp) for name in ("stretch", "anchor", "frame", "on_fixed", "beyond_pivots", "beyond_room", "envelope")]
)
OPTIONAL = ("anchor", "on_fixed", "envelope")
SITE = np.dtype(
    [
        ("middle", float, 2),  # of the given line
        ("direction", float, 2),
        ("fixed", np.intp),  # how many pivots are given
        ("origin", float, 2),
        ("rotation", float),
        ("has_rod", bool),
        ("has_lever", bool),
        ("whole_turn", bool),
    ],
    align=True,
)
PIVOTS = 3  # O, C and F. Without a lever, O stands for F
_EXACT = 1e-12
_MOVING = 4  # A, B, D and E


class Frame(NamedTuple):
    """A point of the linkage's own frame lies at origin + turn·point in the machine."""

    origin: Vector
    turn: Vector


@formula
def in_machine(frame: Frame, point: Vector) -> Vector:
    return combine(1.0, frame.origin, 1.0, times(frame.turn, point))


@formula
def in_own_frame(frame: Frame, point: Vector) -> Vector:
    return times(Vector(frame.turn.x, -frame.turn.y), minus(point, frame.origin))


@inlined
def load_frame(x: np.ndarray, first: int) -> Frame:
    return Frame(load_vector(x, ORIGIN_X, first), heading(load(x, (ROTATION, first))))


@inlined
def _given(pair: np.ndarray) -> Vector:
    return Vector(spread(pair[0]), spread(pair[1]))


@inlined
def _beyond(sides: np.ndarray, side: int, point: Vector) -> Lanes:
    """A side of a box is its outward normal and how far along that it lies."""
    return sides[side, 0] * point.x + sides[side, 1] * point.y - sides[side, 2]


@routine
def _anchored_frame(way: Lanes, site: Record, rows: Record, table: np.ndarray, first: int) -> Frame:
    """The frame that puts the model's anchor on the given line. Given pivots then become rows that must be zero."""
    turn = over(scaled(way, _given(site.direction)), load_vector(table, rows.anchor + 2, first))
    frame = Frame(minus(_given(site.middle), times(turn, load_vector(table, rows.anchor, first))), turn)
    off = minus(frame.origin, _given(site.origin))
    misses = off.x, off.y, angle_between(heading(spread(site.rotation)), turn)
    for n in range(site.fixed + 1 if site.fixed else 0):
        store_vector(table, rows.on_fixed + 2 * n, first, Vector(_EXACT + misses[n], _EXACT - misses[n]))
    return frame


@routine
def _box_rows(
    points: np.ndarray, start: int, stop: int, frame: Frame, sides: np.ndarray, table: np.ndarray, row: int, first: int
) -> None:
    """For each side, how far the outermost of some `points` lies beyond it."""
    for side in range(sides.shape[0]):
        store(table, (row + side, first), spread(-1))
    for n in range(start, stop):
        point = in_machine(frame, load_vector(points, 0, n * WIDTH))
        for side in range(sides.shape[0]):
            before = load(table, (row + side, first)) if n > start else spread(-np.inf)
            store(table, (row + side, first), maximum(before, _beyond(sides, side, point)))


@routine
def _envelope_row(points: np.ndarray, start: int, stop: int, centre: Vector) -> Lanes:
    reach = spread(0)
    for n in range(start, stop):
        reach = maximum(reach, norm(minus(load_vector(points, 0, n * WIDTH), centre)))
    return 2 * reach


_POINT_COLUMNS = _MOVING * WIDTH


@kernel(reads(2), int, reads(1), reads(1, SITE), reads(2), reads(2), reads(1, ROWS), writes(2))
def space_rows(
    x: np.ndarray,
    columns: int,
    shares: np.ndarray,
    sites: np.ndarray,
    pivots: np.ndarray,
    room: np.ndarray,
    layout: np.ndarray,
    table: np.ndarray,
) -> None:
    """`shares` sample the motion from 0 to 1. `pivots` and `room` have the sides of those boxes.

    `beyond_room` and `envelope` have parts for each of the PIVOTS, and then for each sample.
    """
    site, rows, points = sites[0], layout[0], scratch(2, _POINT_COLUMNS)
    for first in range(0, columns, WIDTH):
        bar, centre, frame = load_bar(x, first), load_vector(x, CENTRE_X, first), load_frame(x, first)
        if rows.anchor >= 0:
            frame = _anchored_frame(load(x, (WAY, first)), site, rows, table, first)
        store_vector(table, rows.frame, first, frame.origin)
        store_vector(table, rows.frame + 2, first, frame.turn)

        dyad, o = load_dyad(x, first, bar, site.has_lever), Vector(spread(0), spread(0))
        store_vector(points, 0, 0, o)
        store_vector(points, 0, WIDTH, Vector(bar.ground, o.y))
        store_vector(points, 0, 2 * WIDTH, dyad.pivot if site.has_lever else o)
        for n in range(PIVOTS):
            # A given pivot is known to be within the boxes, and may lie on their very edge.
            stop = n if n < site.fixed or (n == PIVOTS - 1 and not site.has_lever) else n + 1
            _box_rows(points, n, stop, frame, pivots, table, rows.beyond_pivots + n * pivots.shape[0], first)
            _box_rows(points, n, stop, frame, room, table, rows.beyond_room + n * room.shape[0], first)
            if rows.envelope >= 0:
                store(table, (rows.envelope + n, first), _envelope_row(points, n, n + 1, centre))

        start, end = load_vector(table, rows.stretch, first)
        if site.whole_turn:
            start, end = 0.5 * (start + end), 0.5 * (start + end) + 2 * np.pi
        moving = _MOVING if site.has_rod else _MOVING - 1
        for n in range(shares.size):
            at = joints(bar, heading(start + shares[n] * (end - start)))
            store_vector(points, 0, 0, at.crank)
            store_vector(points, 0, WIDTH, combine(1.0, at.crank, 1.0, at.coupler))
            store_vector(points, 0, 2 * WIDTH, at.d)
            if site.has_rod:
                store_vector(
                    points, 0, 3 * WIDTH, combine(1.0, dyad.pivot, 1.0, follow(dyad, at.d, site.has_lever).arm)
                )
            _box_rows(points, 0, moving, frame, room, table, rows.beyond_room + (PIVOTS + n) * room.shape[0], first)
            if rows.envelope >= 0:
                store(table, (rows.envelope + PIVOTS + n, first), _envelope_row(points, 0, moving, centre))
