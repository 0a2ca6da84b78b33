"""How deep any model's links enter boxes that they must avoid. It runs after the kernel of the space.

Between two samples of the motion, a link sweeps a quadrilateral. That clears a box if some line separates them: a side
of the box, the link itself, or the chord of one of its ends. So no box is thin enough to slip between the samples.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import formula, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, inverse_sqrt, maximum, minimum, scratch, seldom, spread, store, where
from ..plane import Vector, cross, dot, minus, scaled
from .dwelling import load_dyad
from .four_bar import load_bar, load_vector, store_vector
from .space import JOINTS, ROWS, SITE, Frame, in_machine, keep_joints, motion_of

LINKS = tuple((JOINTS.index(one), JOINTS.index(two)) for one, two in ("OA", "CB", "AB", "AD", "BD", "DE", "FE"))
_OF_FOUR_BAR = 5  # links
_FAR = 0.1  # scales: a link that is further beyond a side needs no closer look
_STILL = 1e-24  # a squared length that has no direction, such as the chord of a pivot
_JOINT_COLUMNS = len(JOINTS) * WIDTH


class Segment(NamedTuple):
    """Its ends are counted from the centre of a box."""

    start: Vector
    end: Vector


@formula
def _direction(v: Vector) -> Vector:
    return scaled(inverse_sqrt(dot(v, v) + _STILL), v)


@formula
def _reach(half: Vector, along: Vector) -> Lanes:
    """How far a box reaches from its centre, across a direction."""
    return half.x * abs(along.y) + half.y * abs(along.x)


@formula
def _apart(reach: Lanes, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """The gap along one axis, between four places and a box that reaches this far either way."""
    lowest, highest = minimum(minimum(a, b), minimum(c, d)), maximum(maximum(a, b), maximum(c, d))
    return maximum(lowest, -highest) - reach


@formula
def _gap_to_link(half: Vector, one: Segment, two: Segment, ways: tuple[Vector, ...]) -> Lanes:
    """Between the box and the link's line, if that has the box on the same side both times."""
    offsets, reaches = (cross(ways[0], one.start), cross(ways[1], two.start)), [_reach(half, way) for way in ways]
    left, right = (minimum(side * offsets[0] - reaches[0], side * offsets[1] - reaches[1]) for side in (1, -1))
    return maximum(left, right)


@formula
def _gap_if_swept(one: Segment, two: Segment, ways: tuple[Vector, ...]) -> Lanes:
    """A link that passes right over a box's centre is not nearly clear, however small the box.

    The box must get past one of its ends. A pivot is no way out, since the link turns around it.
    """
    past_start = maximum(dot(ways[0], one.start), dot(ways[1], two.start))
    past_end = -minimum(dot(ways[0], one.end), dot(ways[1], two.end))
    changes_side, moved = cross(ways[0], one.start) * cross(ways[1], two.start) < 0, minus(two.start, one.start)
    way_out = where(dot(moved, moved) > _STILL, maximum(past_start, past_end), past_end)
    return where(changes_side & (past_start < 0) & (past_end < 0), way_out, np.inf)


@formula
def _gap(half: Vector, one: Segment, two: Segment) -> Lanes:
    """Between a box of these half widths, and a link that moves from one place to the other. Below 0, it enters."""
    ends, ways = (*one, *two), tuple(_direction(minus(link.end, link.start)) for link in (one, two))
    to_side = maximum(_apart(half.x, *(end.x for end in ends)), _apart(half.y, *(end.y for end in ends)))
    closer = maximum(to_side, _gap_to_link(half, one, two, ways))
    for before, after in zip(one, two, strict=True):
        chord = minus(after, before)
        along = _direction(chord)
        to_chord = _apart(_reach(half, along), *(cross(along, end) for end in ends))
        closer = maximum(closer, where(dot(chord, chord) > _STILL, to_chord, to_side))
    return seldom(to_side < _FAR, minimum(closer, _gap_if_swept(one, two, ways)), to_side)


@routine
def _depth(joints: np.ndarray, first: int, links: int, boxes: np.ndarray, box: int) -> Lanes:
    """Of the deepest link. From column `first` on, `joints` has the JOINTS side by side: x and y of two samples."""
    centre, half = Vector(boxes[box, 0], boxes[box, 1]), Vector(boxes[box, 2], boxes[box, 3])
    depth = spread(-np.inf)
    for n in range(links):
        start, end = first + LINKS[n][0] * WIDTH, first + LINKS[n][1] * WIDTH
        one = Segment(minus(load_vector(joints, 0, start), centre), minus(load_vector(joints, 0, end), centre))
        two = Segment(minus(load_vector(joints, 2, start), centre), minus(load_vector(joints, 2, end), centre))
        depth = maximum(depth, -_gap(half, one, two))
    return depth


@kernel(reads(2), int, reads(2), writes(2))
def depths(joints: np.ndarray, links: int, boxes: np.ndarray, out: np.ndarray) -> None:
    """Of one design, with a step of its motion in each lane. `out` has a row for each box."""
    for first in range(0, out.shape[1], WIDTH):
        for box in range(boxes.shape[0]):
            store(out, (box, first), _depth(joints, first // WIDTH * _JOINT_COLUMNS, links, boxes, box))


@kernel(reads(2), int, reads(1), reads(1, SITE), reads(2), reads(1, ROWS), writes(2))
def obstacle_rows(
    x: np.ndarray,
    columns: int,
    shares: np.ndarray,
    sites: np.ndarray,
    boxes: np.ndarray,
    layout: np.ndarray,
    table: np.ndarray,
) -> None:
    """Each of the `boxes` is a centre and half widths. It has a part for each step between `shares` of the motion."""
    site, rows, steps = sites[0], layout[0], shares.size - 1
    own, placed = scratch(2, _JOINT_COLUMNS), scratch(4, _JOINT_COLUMNS)
    links = _OF_FOUR_BAR + site.has_rod + site.has_lever
    for first in range(0, columns, WIDTH):
        bar = load_bar(x, first)
        frame = Frame(load_vector(table, rows.frame, first), load_vector(table, rows.frame + 2, first))
        dyad, (start, end) = load_dyad(x, first, bar, site.has_lever), motion_of(site, rows, table, first)
        for n in range(shares.size):
            keep_joints(bar, dyad, start + shares[n] * (end - start), site, own)
            for joint in range(0, _JOINT_COLUMNS, WIDTH):
                store_vector(placed, 2 * (n % 2), joint, in_machine(frame, load_vector(own, 0, joint)))
            for box in range(boxes.shape[0] if n else 0):
                store(table, (rows.into_obstacles + box * steps + n - 1, first), _depth(placed, 0, links, boxes, box))
