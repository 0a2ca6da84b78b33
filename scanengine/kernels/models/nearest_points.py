"""The crank angles at which one design passes nearest to targets, in their order and within a turn.

Dynamic programming over samples of the curve finds which of its parts each target belongs to. Newton's method then
finds the nearest point there.
"""

import numpy as np

from ..compiler import formula, inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, lane, load, maximum, minimum, spread, store
from ..plane import Vector, dot, minus
from .four_bar import Bar, Joints, acceleration, heading, joints, load_vector, store_vector
from .space import Frame, in_own_frame

# The rows of `work`, which is as long as the targets or the samples, padded to whole vectors.
TURNED, _TARGET, _SAMPLE, _COST = 0, 1, 3, 5
WORK_ROWS = 6
_NEWTON_STEPS = 4
_LEAST_TURN = 1e-6  # radians from one target to the next


@formula
def toward_nearest(at: Joints, target: Vector, most: Lanes) -> Lanes:
    """A step of φ1 toward the point of the curve that is nearest to the target, of at `most` this size."""
    miss, speed2 = minus(at.d, target), dot(at.velocity, at.velocity)
    bend = maximum(0.2 * speed2, speed2 + dot(miss, acceleration(at)))
    return minimum(most, maximum(-most, -dot(miss, at.velocity) / bend))


@routine
def _choose_samples(count: int, choices: np.ndarray, work: np.ndarray) -> None:
    """Give each target after the first a sample, in order, with the least sum of squared distances."""
    samples = choices.shape[1]
    for j in range(0, samples, WIDTH):
        store(work, (_COST, j), spread(0))
    for i in range(1, count):
        target = Vector(spread(work[_TARGET, i]), spread(work[_TARGET + 1, i]))
        for j in range(0, samples, WIDTH):
            miss = minus(load_vector(work, _SAMPLE, j), target)
            store(work, (_COST, j), load(work, (_COST, j)) + dot(miss, miss))
        # From here on, an entry is the least cost with this target at that sample or before it.
        least, best = np.inf, 0
        for j in range(samples):
            best = j if work[_COST, j] < least else best
            least = min(least, work[_COST, j])
            work[_COST, j], choices[i, j] = least, best
    chosen = samples - 1
    for i in range(count - 1, 0, -1):
        chosen = choices[i, chosen]
        work[TURNED, i] = (chosen + 0.5) * (2 * np.pi / samples)


@inlined
def _lane_numbers(work: np.ndarray) -> Lanes:
    for n in range(WIDTH):
        work[_COST, n] = n
    return load(work, (_COST, 0))


@routine
def match(
    bar: Bar, frame: Frame, phi1: Lanes, way: Lanes, targets: np.ndarray, choices: np.ndarray, work: np.ndarray
) -> None:
    """Fill the row TURNED with the crank's turn from the first target to each. All lanes hold the same design.

    `targets` has the rows x and y, padded. `choices` has a row for each target and a column for each sample.
    """
    count, samples = choices.shape
    step, numbers = 2 * np.pi / samples, _lane_numbers(work)
    for j in range(0, samples, WIDTH):
        store_vector(work, _SAMPLE, j, joints(bar, heading(phi1 + way * step * (numbers + (j + 0.5)))).d)
    for i in range(0, count, WIDTH):
        store_vector(work, _TARGET, i, in_own_frame(frame, load_vector(targets, 0, i)))
    _choose_samples(count, choices, work)

    for _ in range(_NEWTON_STEPS):
        for i in range(0, count, WIDTH):
            turned = load(work, (TURNED, i))
            at = joints(bar, heading(phi1 + way * turned))
            store(work, (TURNED, i), turned + way * toward_nearest(at, load_vector(work, _TARGET, i), spread(step)))
    work[TURNED, 0] = 0.0
    for i in range(1, count):
        latest = 2 * np.pi - _LEAST_TURN * (count - 1 - i)
        work[TURNED, i] = min(max(work[TURNED, i], work[TURNED, i - 1] + _LEAST_TURN), latest)


@inlined
def in_every_lane(value: Lanes) -> Lanes:
    """The last lane's value."""
    return spread(lane(value, WIDTH - 1))
