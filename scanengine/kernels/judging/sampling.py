"""Tables of what is measured along the crank's travel. Each lane holds a design, with values of θ of its own."""

from typing import NamedTuple

import numpy as np

from ..compiler import formula, inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, floor, load, maximum, minimum, scratch, seldom, spread, sqrt, store, where
from ..coupler import OMEGA, K, Motion, coupler_point, motion
from ..guide import Guide, against, along, deviation, local, normal_at, output, output_place, sensitivity
from ..linkage import GROUND, Linkage, load_linkage
from ..plane import RADIAN, Vector, dot
from ..position import Position, at_squares, of_links
from .travel import squares_beside_flat

# The rows of a table. A set of them is a sum of 1 << row.
THETA, SPEED2, DEVIATION, ROD_SINE, OUTPUT, VELOCITY, ACCELERATION, ALONG, X, Y, SENSITIVITY = range(11)
ROWS = 11
SPARE = 400  # the columns from here on are for refining
COLUMNS = (SPARE + 13) * WIDTH

_STEP = 180 / 40  # the longest, in θ: forty to a turn of the crank
_HAIR = 1e-5  # of a step. A sample this near to an end shows whether an extreme lies on it
BATCH = 16  # samples that are staged at once
# Where the parts of a staged sample begin. All but α are vectors.
_SQUARES, _CRANK, _COUPLER, _PLACE, _ALPHA = range(0, 10 * WIDTH, 2 * WIDTH)
_KEPT = _ALPHA + WIDTH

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
def _keep(stage: np.ndarray, n: int, part: int, v: Vector) -> None:
    store(stage, (n, part), v.x)
    store(stage, (n, part + WIDTH), v.y)


@inlined
def _kept(stage: np.ndarray, n: int, part: int) -> Vector:
    return Vector(load(stage, (n, part)), load(stage, (n, part + WIDTH)))


@inlined
def _kept_position(stage: np.ndarray, n: int) -> Position:
    return of_links(_kept(stage, n, _CRANK), _kept(stage, n, _COUPLER), load(stage, (n, _ALPHA)))


@formula
def _moving(design: Design, at: Position, place: Vector) -> Motion:
    """D's motion against the guide, at a local place that is known already."""
    return against(design.guide, motion(at, design.z))._replace(place=place)


@routine
def measure(design: Design, rows: int, table: np.ndarray, first: int, count: int, near: Lanes) -> None:
    """Fill some rows of up to BATCH columns from their θ. Arcs run on from `near`.

    OUTPUT comes with ROD_SINE, and VELOCITY with ACCELERATION.

    One sample is a long chain of dependent operations. Short loops over a batch let the processor overlap several.
    Each row has one loop, so that its rounding does not depend on which others are wanted.
    """
    linkage, z, branch, circle, guide, rest = design
    stage = scratch(BATCH, _KEPT)
    for n in range(count):
        _keep(stage, n, _SQUARES, squares_beside_flat(linkage, load(table, (THETA, (first + n) * WIDTH))))
    for n in range(count):
        at = at_squares(linkage, _kept(stage, n, _SQUARES), branch)
        _keep(stage, n, _CRANK, at.a)
        _keep(stage, n, _COUPLER, at.b)
        _keep(stage, n, _PLACE, local(guide, motion(at, z).place))
        store(stage, (n, _ALPHA), at.alpha)

    if rows & 1 << DEVIATION:
        for n in range(count):
            place = _kept(stage, n, _PLACE)
            store(table, (DEVIATION, (first + n) * WIDTH), deviation(guide.curvature, place) if circle else place.y)
    if rows & 1 << SPEED2:
        for n in range(count):
            velocity = motion(_kept_position(stage, n), z).velocity
            store(table, (SPEED2, (first + n) * WIDTH), dot(velocity, velocity))
    if rows & (1 << OUTPUT | 1 << ROD_SINE):
        for n in range(count):
            place, column = _kept(stage, n, _PLACE), (first + n) * WIDTH
            height = output_place(guide.curvature, place) if circle else place.y
            store(table, (OUTPUT, column), height - rest)
            store(table, (ROD_SINE, column), guide.curvature * place.x)
    if rows & (1 << VELOCITY | 1 << ACCELERATION):
        for n in range(count):
            moving = _moving(design, _kept_position(stage, n), _kept(stage, n, _PLACE))
            rate, rate1 = moving.velocity.y, moving.acceleration.y
            if circle:
                _, rate, rate1 = output(guide.curvature, moving)
            store(table, (VELOCITY, (first + n) * WIDTH), rate)
            store(table, (ACCELERATION, (first + n) * WIDTH), rate1)
    if rows & 1 << ALONG:
        for n in range(count):
            place = _kept(stage, n, _PLACE)
            near = along(guide.curvature, place, near) if circle else place.x
            store(table, (ALONG, (first + n) * WIDTH), near)
    if rows & 1 << SENSITIVITY:
        for n in range(count):
            at = _kept_position(stage, n)
            normal = normal_at(guide, motion(at, z).place)
            store(table, (SENSITIVITY, (first + n) * WIDTH), sensitivity(at, z, normal))


@routine
def measure_all(design: Design, rows: int, table: np.ndarray, count: int) -> None:
    """Fill some rows of the first `count` columns."""
    near = spread(0)
    for first in range(0, count, BATCH):
        if first and rows & 1 << ALONG:
            near = load(table, (ALONG, (first - 1) * WIDTH))
        measure(design, rows, table, first, min(BATCH, count - first), near)


@routine
def trace(design: Design, table: np.ndarray, first: int, count: int) -> None:
    """Fill the rows X and Y of `count` columns with D's place, from their θ. In two short loops, as in `measure`."""
    for column in range(first * WIDTH, (first + count) * WIDTH, WIDTH):
        _put_place(table, column, squares_beside_flat(design.linkage, load(table, (THETA, column))))
    for column in range(first * WIDTH, (first + count) * WIDTH, WIDTH):
        at = at_squares(design.linkage, place_in(table, column), design.branch)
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
    measure_all(design, rows, table, count)
    return count
