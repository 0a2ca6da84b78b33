"""Tables of what is measured along the crank's travel. Each lane holds a design, with values of θ of its own."""

from typing import NamedTuple

import numpy as np

from .compiler import formula, inlined, routine
from .compiler.formulas import WIDTH
from .compiler.lanes import Lanes, bits, floor, load, maximum, minimum, scratch, seldom, sqrt, store, where
from .coupler import OMEGA, K, Motion, carried, coupler_point, motion, turning
from .guide import Guide, against, along, deviation, normal_at, output, sensitivity
from .linkage import GROUND, Linkage, load_linkage
from .plane import RADIAN, Vector, dot
from .position import at_unit_theta
from .travel import direction, position

# The rows of a table. A set of them is a sum of 1 << row.
THETA, SPEED2, DEVIATION, ROD_SINE, OUTPUT, VELOCITY, ACCELERATION, ALONG, X, Y, SENSITIVITY = range(11)
ROWS = 11
SPARE = 400  # the columns from here on are for refining
COLUMNS = (SPARE + 13) * WIDTH

_STEP = 180 / 40  # the longest, in θ: forty to a turn of the crank
_HAIR = 1e-5  # of a step. A sample this near to an end shows whether an extreme lies on it
_BATCH, _KEPT = 16, 6 * WIDTH  # samples that are staged at once, and room for three vectors of each

# How steps shrink. A neck is the distance in θ from 0 or 90° to the nearest singularity.
_LEAST_NECK = 1e-5  # degrees; a change point's is zero, and steps must not be
_NECK_SHARE = 0.2  # of the distance from the singularity
_NARROW_NECK = 5  # in longest steps; a wider neck shortens none
_END_SHARE, _END_STEP = 0.4, 0.25  # of the distance from an end, plus this much of the longest step
_SLIVER = 0.1  # of the longest step: a shorter last step joins the one before


class Design(NamedTuple):
    """A linkage, its coupler point z and its guide. `rest` is the output at φ1."""

    linkage: Linkage
    z: Vector
    branch: float
    circle: bool
    guide: Guide
    rest: Lanes


@inlined
def load_design(designs: np.ndarray, first: int) -> tuple[Linkage, Vector]:
    linkage = load_linkage(designs, first)
    k = load(designs, (K, first)) / load(designs, (GROUND, first))
    return linkage, coupler_point(linkage.b, k, load(designs, (OMEGA, first)))


@inlined
def _keep(stage: np.ndarray, n: int, vectors: tuple[Vector, ...]) -> None:
    for row in range(len(vectors)):
        store(stage, (n, 2 * row * WIDTH), vectors[row].x)
        store(stage, (n, (2 * row + 1) * WIDTH), vectors[row].y)


@inlined
def _kept(stage: np.ndarray, n: int, row: int) -> Vector:
    return Vector(load(stage, (n, 2 * row * WIDTH)), load(stage, (n, (2 * row + 1) * WIDTH)))


@routine
def measure(design: Design, rows: int, table: np.ndarray, first: int, count: int, near: Lanes) -> None:
    """Fill some rows of `count` columns from their θ. Arcs run on from `near`.

    One sample is a long chain of dependent operations. Short loops over a batch let the processor overlap several.
    """
    linkage, z, branch, circle, guide, rest = design
    stage = scratch(_BATCH, _KEPT)
    for batch in range(first, first + count, _BATCH):
        size = min(_BATCH, first + count - batch)
        for n in range(size):
            _keep(stage, n, (direction(linkage, load(table, (THETA, (batch + n) * WIDTH))),))
        for n in range(size):
            at = at_unit_theta(linkage, _kept(stage, n, 0), branch)
            _keep(stage, n, (at.a, at.b, turning(at)))
        for n in range(size):
            moving = against(guide, carried(_kept(stage, n, 0), _kept(stage, n, 1), _kept(stage, n, 2), z))
            _keep(stage, n, (moving.place, moving.velocity, moving.acceleration))

        if rows & (1 << DEVIATION | 1 << SPEED2):
            for n in range(size):
                place, velocity, column = _kept(stage, n, 0), _kept(stage, n, 1), (batch + n) * WIDTH
                store(table, (DEVIATION, column), deviation(guide.curvature, place) if circle else place.y)
                store(table, (SPEED2, column), dot(velocity, velocity))
        if rows & 1 << OUTPUT:
            for n in range(size):
                moving, column = Motion(_kept(stage, n, 0), _kept(stage, n, 1), _kept(stage, n, 2)), (batch + n) * WIDTH
                height, rate, rate1 = moving.place.y, moving.velocity.y, moving.acceleration.y
                if circle:
                    height, rate, rate1 = output(guide.curvature, moving)
                store(table, (ROD_SINE, column), guide.curvature * moving.place.x)
                store(table, (OUTPUT, column), height - rest)
                store(table, (VELOCITY, column), rate)
                store(table, (ACCELERATION, column), rate1)
        if rows & 1 << ALONG:
            for n in range(size):
                near = along(guide.curvature, _kept(stage, n, 0), near) if circle else _kept(stage, n, 0).x
                store(table, (ALONG, (batch + n) * WIDTH), near)

    if rows & 1 << SENSITIVITY:
        for column in range(first * WIDTH, (first + count) * WIDTH, WIDTH):
            at = position(linkage, load(table, (THETA, column)), branch)
            store(table, (SENSITIVITY, column), sensitivity(at, z, normal_at(guide, motion(at, z).place)))


@routine
def trace(design: Design, table: np.ndarray, first: int, count: int) -> None:
    """Fill the rows X and Y of `count` columns with D's place, from their θ. In two short loops, as in `measure`."""
    for column in range(first * WIDTH, (first + count) * WIDTH, WIDTH):
        _put_place(table, column, direction(design.linkage, load(table, (THETA, column))))
    for column in range(first * WIDTH, (first + count) * WIDTH, WIDTH):
        at = at_unit_theta(design.linkage, place_in(table, column), design.branch)
        _put_place(table, column, motion(at, design.z).place)


@inlined
def _put_place(table: np.ndarray, column: int, place: Vector) -> None:
    store(table, (X, column), place.x)
    store(table, (Y, column), place.y)


@inlined
def place_in(table: np.ndarray, column: int) -> Vector:
    return Vector(load(table, (X, column)), load(table, (Y, column)))


@formula
def _next_theta(linkage: Linkage, start: Lanes, end: Lanes, least_steps: Lanes, theta: Lanes) -> Lanes:
    """The θ of the next sample.

    Steps shrink toward θ = 0 and 90° in proportion to the distance from the nearest singularity.
    So the quick swing of a linkage near a change point is sampled like any other motion.
    They shrink toward the ends too, where a tight tolerance is decided.
    """
    low_neck, high_neck = (
        maximum(RADIAN * sqrt(abs(gap) / linkage.width), _LEAST_NECK) for gap in (linkage.low_gap, linkage.high_gap)
    )
    longest = minimum(_STEP, (end - start) / least_steps)
    narrow = minimum(low_neck, high_neck) < _NARROW_NECK * longest
    step = minimum(longest, _END_SHARE * minimum(theta - start, end - theta) + _END_STEP * longest)
    from_low = abs(theta - 180 * floor(theta * (1 / 180) + 0.5))
    from_singularity = minimum(from_low + low_neck, 90 - from_low + high_neck)
    step = seldom(narrow, minimum(step, _NECK_SHARE * from_singularity), step)
    last = end - _HAIR * longest
    leaves_room = theta + step < last - where(narrow, 0, _SLIVER * longest)
    return where(theta < last, where(leaves_room, theta + step, last), end)


@routine
def lay_out(linkage: Linkage, table: np.ndarray, start: Lanes, end: Lanes, least_steps: int) -> int:
    """Fill θ from `start` to `end`, and return the number of columns. A lane that needs fewer repeats its end."""
    theta, count = start + _HAIR * minimum(_STEP, (end - start) / least_steps), 2
    store(table, (THETA, 0), start)
    store(table, (THETA, WIDTH), theta)
    while bits(theta < end):
        theta = _next_theta(linkage, start, end, least_steps, theta) if count < SPARE - 1 else end
        store(table, (THETA, count * WIDTH), theta)
        count += 1
    return count


@inlined
def tabulate(design: Design, rows: int, table: np.ndarray, start: Lanes, end: Lanes, least_steps: int) -> int:
    """Measure some rows from `start` to `end`, and return the number of columns."""
    count = lay_out(design.linkage, table, start, end, least_steps)
    measure(design, rows, table, 0, count, 0 * start)
    return count
