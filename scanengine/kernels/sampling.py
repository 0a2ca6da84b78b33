"""Tables of what is measured along the crank's travel. Each lane holds a design, with values of θ of its own."""

from typing import NamedTuple

import numpy as np

from .compiler.formulas import formula
from .compiler.lanes import WIDTH, Lanes, bits, floor, load, maximum, minimum, scratch, seldom, sqrt, store, where
from .compiler.routines import inlined, routine
from .coupler import GROUND, OMEGA, K, Motion, carried, coupler_point, motion, turning
from .guide import Guide, against, along, deviation, normal_at, output, sensitivity
from .linkage import Linkage, load_linkage
from .plane import RADIAN, Vector, dot
from .position import at_unit_theta
from .travel import direction, position

# The rows of a table. A set of them is a sum of 1 << row.
THETA, SPEED2, DEVIATION, ROD_SINE, OUTPUT, VELOCITY, ACCELERATION, ALONG, X, Y, SENSITIVITY = range(11)
ROWS = 11
SPARE = 400  # the columns from here on are for refining
COLUMNS = (SPARE + 5) * WIDTH

_STEP = 180 / 40
_HAIR = 1e-5  # of a step. A sample this near to an end shows whether an extreme lies on it
_BATCH, _KEPT = 16, 6 * WIDTH


class Design(NamedTuple):
    """`rest` is the output at φ1."""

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

        for n in range(size if rows & (1 << DEVIATION | 1 << SPEED2) else 0):
            place, velocity, column = _kept(stage, n, 0), _kept(stage, n, 1), (batch + n) * WIDTH
            store(table, (DEVIATION, column), deviation(guide.curvature, place) if circle else place.y)
            store(table, (SPEED2, column), dot(velocity, velocity))
        for n in range(size if rows & 1 << OUTPUT else 0):
            moving, column = Motion(_kept(stage, n, 0), _kept(stage, n, 1), _kept(stage, n, 2)), (batch + n) * WIDTH
            height, rate, rate1 = moving.place.y, moving.velocity.y, moving.acceleration.y
            if circle:
                height, rate, rate1 = output(guide.curvature, moving)
            store(table, (ROD_SINE, column), guide.curvature * moving.place.x)
            store(table, (OUTPUT, column), height - rest)
            store(table, (VELOCITY, column), rate)
            store(table, (ACCELERATION, column), rate1)
        for n in range(size if rows & 1 << ALONG else 0):
            near = along(guide.curvature, _kept(stage, n, 0), near) if circle else _kept(stage, n, 0).x
            store(table, (ALONG, (batch + n) * WIDTH), near)

    for column in range(first * WIDTH, (first + count) * WIDTH if rows & (1 << X | 1 << SENSITIVITY) else 0, WIDTH):
        at = position(linkage, load(table, (THETA, column)), branch)
        place = motion(at, z).place
        store(table, (X, column), place.x)
        store(table, (Y, column), place.y)
        if rows & 1 << SENSITIVITY:
            store(table, (SENSITIVITY, column), sensitivity(at, z, normal_at(guide, place)))


@formula
def _next_theta(linkage: Linkage, start: Lanes, end: Lanes, least_steps: Lanes, theta: Lanes) -> Lanes:
    """Steps shrink toward θ = 0 and 90° in proportion to the distance from the nearest singularity.

    So the quick swing of a linkage near a change point is sampled like any other motion.
    They shrink toward the ends too, where a tight tolerance is decided.
    """
    low_neck, high_neck = (
        maximum(RADIAN * sqrt(abs(gap) / linkage.width), 1e-5) for gap in (linkage.low_gap, linkage.high_gap)
    )
    longest = minimum(_STEP, (end - start) / least_steps)
    narrow = minimum(low_neck, high_neck) < 5 * longest
    step = minimum(longest, 0.4 * minimum(theta - start, end - theta) + 0.25 * longest)
    from_low = abs(theta - 180 * floor(theta * (1 / 180) + 0.5))
    step = seldom(narrow, minimum(step, 0.2 * minimum(from_low + low_neck, 90 - from_low + high_neck)), step)
    last = end - _HAIR * longest
    return where(theta < last, where(theta + step < last - where(narrow, 0, 0.1 * longest), theta + step, last), end)


@routine
def tabulate(design: Design, rows: int, table: np.ndarray, start: Lanes, end: Lanes, least_steps: int) -> int:
    """Sample from `start` to `end`, and return the number of columns. A lane that needs fewer repeats its end."""
    theta, count = start + _HAIR * minimum(_STEP, (end - start) / least_steps), 2
    store(table, (THETA, 0), start)
    store(table, (THETA, WIDTH), theta)
    while bits(theta < end):
        theta = _next_theta(design.linkage, start, end, least_steps, theta) if count < SPARE - 1 else end
        store(table, (THETA, count * WIDTH), theta)
        count += 1
    measure(design, rows, table, 0, count, 0 * start)
    return count
