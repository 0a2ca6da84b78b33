"""Where any model lies in the machine, and the space that it takes. It runs after the model's own kernel."""

from typing import NamedTuple

import numpy as np

from ..compiler import Record, formula, inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, load, maximum, scratch, spread, store
from ..plane import Vector, combine, minus, norm, over, scaled, times
from .dwelling import Dyad, follow, load_dyad
from .four_bar import Bar, angle_between, heading, joints, load_bar, load_vector, store_vector
from .variables import CENTRE_X, ORIGIN_X, ROTATION, WAY

OPTIONAL = ("anchor", "on_fixed", "envelope", "into_obstacles")
ROWS = np.dtype([(name, np.intp) for name in ("stretch", "frame", "beyond_pivots", "beyond_room", *OPTIONAL)])
JOINTS = "OCFABDE"  # without a lever O stands for F, and without a rod D for E
PIVOTS = 3
SITE = np.dtype(
    [
        ("direction", float, 2),  # of the given line, whose middle is at 0
        ("is_given", np.int8, PIVOTS),
        ("is_held", np.int8, PIVOTS),  # by rows, since bounds cannot do it
        ("places", float, (PIVOTS, 2)),
        ("holds_rotation", bool),
        ("rotation", float),
        ("has_rod", bool),
        ("has_lever", bool),
        ("whole_turn", bool),
    ],
    align=True,
)
_EXACT = 1e-12
_JOINT_COLUMNS = len(JOINTS) * WIDTH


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


@inlined
def _anchored_frame(way: Lanes, site: Record, rows: Record, table: np.ndarray, first: int) -> Frame:
    """The frame that puts the model's anchor on the given line."""
    turn = over(scaled(way, _given(site.direction)), load_vector(table, rows.anchor + 2, first))
    return Frame(scaled(-1.0, times(turn, load_vector(table, rows.anchor, first))), turn)


@inlined
def _hold_at_zero(miss: Lanes, table: np.ndarray, row: int, first: int) -> int:
    """By two rows that must not be negative. Returns the next row."""
    store_vector(table, row, first, Vector(_EXACT + miss, _EXACT - miss))
    return row + 2


@inlined
def motion_of(site: Record, rows: Record, table: np.ndarray, first: int) -> tuple[Lanes, Lanes]:
    start, end = load_vector(table, rows.stretch, first)
    if site.whole_turn:
        start, end = 0.5 * (start + end), 0.5 * (start + end) + 2 * np.pi
    return start, end


@routine
def keep_joints(bar: Bar, dyad: Dyad, phi1: Lanes, site: Record, points: np.ndarray) -> None:
    """Write the JOINTS side by side, in the linkage's own frame."""
    at, o = joints(bar, heading(phi1)), Vector(spread(0), spread(0))
    e = combine(1.0, dyad.pivot, 1.0, follow(dyad, at.d, site.has_lever).arm) if site.has_rod else at.d
    c, f, b = Vector(bar.ground, o.y), dyad.pivot if site.has_lever else o, combine(1.0, at.crank, 1.0, at.coupler)
    places = o, c, f, at.crank, b, at.d, e
    for n in range(len(places)):
        store_vector(points, 0, n * WIDTH, places[n])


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
    site, rows, points = sites[0], layout[0], scratch(2, _JOINT_COLUMNS)
    joint_count = _JOINT_COLUMNS // WIDTH - (not site.has_rod)
    for first in range(0, columns, WIDTH):
        bar, centre, frame = load_bar(x, first), load_vector(x, CENTRE_X, first), load_frame(x, first)
        if rows.anchor >= 0:
            frame = _anchored_frame(load(x, (WAY, first)), site, rows, table, first)
        store_vector(table, rows.frame, first, frame.origin)
        store_vector(table, rows.frame + 2, first, frame.turn)

        dyad, (start, end) = load_dyad(x, first, bar, site.has_lever), motion_of(site, rows, table, first)
        keep_joints(bar, dyad, start, site, points)
        held = rows.on_fixed
        for n in range(PIVOTS):
            if site.is_held[n]:
                off = minus(in_machine(frame, load_vector(points, 0, n * WIDTH)), _given(site.places[n]))
                held = _hold_at_zero(off.y, table, _hold_at_zero(off.x, table, held, first), first)
            # A given pivot is known to be within the boxes, and may lie on their very edge.
            stop = n if site.is_given[n] or (n == PIVOTS - 1 and not site.has_lever) else n + 1
            _box_rows(points, n, stop, frame, pivots, table, rows.beyond_pivots + n * pivots.shape[0], first)
            _box_rows(points, n, stop, frame, room, table, rows.beyond_room + n * room.shape[0], first)
            if rows.envelope >= 0:
                store(table, (rows.envelope + n, first), _envelope_row(points, n, n + 1, centre))
        if site.holds_rotation:
            _hold_at_zero(angle_between(heading(spread(site.rotation)), frame.turn), table, held, first)

        for n in range(shares.size):
            keep_joints(bar, dyad, start + shares[n] * (end - start), site, points)
            row = rows.beyond_room + (PIVOTS + n) * room.shape[0]
            _box_rows(points, PIVOTS, joint_count, frame, room, table, row, first)
            if rows.envelope >= 0:
                store(table, (rows.envelope + PIVOTS + n, first), _envelope_row(points, PIVOTS, joint_count, centre))
