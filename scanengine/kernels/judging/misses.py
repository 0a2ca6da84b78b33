"""How far D passes from the points of a path, for many designs. The lanes hold targets."""

import math

import numpy as np

from ..compiler import inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, load, maximum, minimum, spread, store, where
from ..coupler import Motion, motion, position_at
from ..linkage import GROUND, Linkage
from ..plane import RADIAN, Vector, combine, dot, minus, scaled, times
from .sampling import load_design

X, Y, ANGLE = range(3)  # the rows of the targets, and of a design's misses
_NEWTON_STEPS, _LONGEST_STEP, _LAST_STEP = 4, 2.0, 1e-4  # degrees


@routine
def _miss(linkage: Linkage, z: Vector, branch: float, scale: Vector, target: Vector, phi1: Lanes) -> Motion:
    """D's motion, times the complex `scale`, with its place counted from the target."""
    at, reached = position_at(linkage, phi1, branch)
    place, velocity, acceleration = motion(at, z)
    miss = scaled(where(reached, 1.0, np.nan), minus(times(scale, place), target))
    return Motion(miss, times(scale, velocity), times(scale, acceleration))


@inlined
def _target(targets: np.ndarray, first: int, origin: complex) -> Vector:
    return Vector(load(targets, (X, first)) - origin.real, load(targets, (Y, first)) - origin.imag)


@routine
def _nearest(
    linkage: Linkage, z: Vector, branch: float, scale: Vector, target: Vector, start: Lanes, steps: int
) -> tuple[Vector, Lanes]:
    """The miss and its crank angle, by Newton's method from `start`, which stands where that does no better."""
    phi1, at_start, miss = start, target, target
    for n in range(steps + 1):
        miss, velocity, acceleration = _miss(linkage, z, branch, scale, target, phi1)
        at_start = miss if n == 0 else at_start
        speed2 = dot(velocity, velocity)
        step = -RADIAN * dot(miss, velocity) / maximum(speed2 + dot(miss, acceleration), 0.2 * speed2)
        step = where(step == step, minimum(_LONGEST_STEP, maximum(-_LONGEST_STEP, step)), 0)
        if n == steps:
            break
        phi1, miss = phi1 + step, combine(1.0, miss, step * (1 / RADIAN), velocity)
        if not bits(abs(step) > _LAST_STEP):
            break
    nearer = dot(miss, miss) < dot(at_start, at_start)
    return Vector(where(nearer, miss.x, at_start.x), where(nearer, miss.y, at_start.y)), where(nearer, phi1, start)


@routine
def _keep_order(targets: np.ndarray, count: int, found: np.ndarray, angles: np.ndarray) -> None:
    """Fill `angles` from those `found`. Two targets that would change places stay where they were remembered."""
    way = 1.0 if targets[ANGLE, count - 1] >= targets[ANGLE, 0] else -1.0
    farthest = -np.inf
    for n in range(count):
        here = way * found[ANGLE, n]
        crosses = (n > 0 and here < way * found[ANGLE, n - 1]) or (n + 1 < count and way * found[ANGLE, n + 1] < here)
        farthest = max(farthest, way * targets[ANGLE, n] if crosses else here)
        angles[n] = way * farthest


@routine
def _aligned(targets: np.ndarray, count: int, found: np.ndarray) -> tuple[complex, complex]:
    """The shift and the turn of D's places that make the squares of their misses least."""
    middle = centre = product = 0j
    for n in range(count):
        target = complex(targets[X, n], targets[Y, n])
        place = target + complex(found[X, n], found[Y, n])
        middle, centre, product = middle + target, centre + place, product + place.conjugate() * target
    product -= centre.conjugate() * middle * (1 / count)
    size = math.hypot(product.real, product.imag)
    turn = product * (1 / size) if size > 0 else 1 + 0j
    return (middle - turn * centre) * (1 / count), turn


@kernel(reads(2), float, reads(2), int, bool, int, writes(1), writes(3))
def target_misses(
    designs: np.ndarray,
    branch: float,
    targets: np.ndarray,
    count: int,
    timed: bool,
    alignments: int,
    angles: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each design fills a vector, and gets the rows X, Y and ANGLE in `out`: from each target to D, and φ1 there.

    Before that it is moved as a whole, so many times, to suit the targets. `angles` is room to work in.
    """
    for design in range(out.shape[0]):
        linkage, z = load_design(designs, design * WIDTH)
        found, ground, origin, turn = out[design], designs[GROUND, design * WIDTH], 0j, 1 + 0j
        for alignment in range(alignments + 1):
            if alignment:
                shift, more = _aligned(targets, count, found)
                origin, turn = shift + more * origin, more * turn
            scale = Vector(spread(ground * turn.real), spread(ground * turn.imag))
            for again in range(1 if timed else 2):
                if again:
                    _keep_order(targets, count, found, angles)
                for first in range(0, count, WIDTH):
                    start = load(angles, first) if again else load(targets, (ANGLE, first))
                    if again and not bits(abs(start - load(found, (ANGLE, first))) > 0):
                        continue
                    steps = 0 if timed or again else _NEWTON_STEPS
                    miss, phi1 = _nearest(linkage, z, branch, scale, _target(targets, first, origin), start, steps)
                    store(found, (X, first), miss.x)
                    store(found, (Y, first), miss.y)
                    store(found, (ANGLE, first), phi1)
