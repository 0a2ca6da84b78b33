"""The best placement and coupler point of many linkages for one path.

With the links a = OA and b = AB of a linkage with ground 1, any placed and scaled copy traces D = p + α·a + β·b. The
complex numbers p, α and β enter linearly. So they are solved by least squares, each crank angle then moves toward its
target, and the two take turns.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import formula, kernel, reads, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, load, maximum, minimum, scratch, spread, sqrt, store
from ..plane import Vector, combine, cross, dot, left_of, minus, norm, over, scaled, times
from .four_bar import angle_between, heading, joints, load_bar, load_vector, store_vector
from .paths import target_at
from .variables import ALONG, GROUND, ORIGIN_X, PHI1, ROTATION, WAY, B, C, R

MOST_TARGETS = 24
# The rows of `guesses`: where O and C should be and with what weights; and the crank's turn to each target.
PULL_O, PULL_C, WEIGHT_O, WEIGHT_C, TURNS = 0, 2, 4, 5, 6
_CRANK, _COUPLER, _RATE = 0, 2, 4
_KEPT_ROWS, _KEPT_COLUMNS = 5, MOST_TARGETS * WIDTH
_ROUNDS = 5
_LONGEST_STEP = 0.4  # radians


class _Sums(NamedTuple):
    """Weighted sums of 1, a, b and the target t, and of their products with the first factor conjugated."""

    weight: Lanes
    a: Vector
    b: Vector
    t: Vector
    aa: Lanes
    bb: Lanes
    ab: Vector
    at: Vector
    bt: Vector


class _Fit(NamedTuple):
    p: Vector
    alpha: Vector
    beta: Vector


def _inner(u: Vector, v: Vector) -> Vector:
    return Vector(dot(u, v), cross(u, v))


@formula
def _terms(weight: Lanes, a: Vector, b: Vector, t: Vector) -> _Sums:
    wa, wb = scaled(weight, a), scaled(weight, b)
    return _Sums(weight, wa, wb, scaled(weight, t), dot(wa, a), dot(wb, b), _inner(wa, b), _inner(wa, t), _inner(wb, t))


@formula
def _added(one: _Sums, two: _Sums) -> _Sums:
    pairs = zip(one, two, strict=True)
    return _Sums(*(combine(1.0, u, 1.0, v) if isinstance(u, Vector) else u + v for u, v in pairs))


@formula
def _solved(s: _Sums) -> _Fit:
    """About the means, p drops out and two equations are left."""
    a, b, t = (scaled(1 / s.weight, total) for total in (s.a, s.b, s.t))
    aa, bb = s.aa - dot(a, s.a), s.bb - dot(b, s.b)
    ab, at, bt = minus(s.ab, _inner(a, s.b)), minus(s.at, _inner(a, s.t)), minus(s.bt, _inner(b, s.t))
    share = 1 / (aa * bb - dot(ab, ab))
    alpha = scaled(share, minus(scaled(bb, at), times(ab, bt)))
    beta = scaled(share, minus(scaled(aa, bt), _inner(ab, at)))
    return _Fit(minus(t, combine(1.0, times(alpha, a), 1.0, times(beta, b))), alpha, beta)


@kernel(writes(2), reads(2), bool, writes(2), writes(1))
def scan_path(x: np.ndarray, targets: np.ndarray, timed: bool, guesses: np.ndarray, rms: np.ndarray) -> None:
    """Scale and place the linkages of `x`, whose ground is 1; give each its D and its φ1; and fill `rms`."""
    count, kept = guesses.shape[0] - TURNS, scratch(_KEPT_ROWS, _KEPT_COLUMNS)
    zero, one = Vector(spread(0), spread(0)), Vector(spread(1), spread(0))
    for first in range(0, rms.size, WIDTH):
        bar, phi1, way = load_bar(x, first), load(x, (PHI1, first)), load(x, (WAY, first))
        at_o = _terms(load(guesses, (WEIGHT_O, first)), zero, zero, load_vector(guesses, PULL_O, first))
        pulls = _added(at_o, _terms(load(guesses, (WEIGHT_C, first)), one, zero, load_vector(guesses, PULL_C, first)))
        fit, squares = _Fit(zero, one, one), spread(0)
        for _ in range(_ROUNDS):
            sums = pulls
            for n in range(count):
                at = joints(bar, heading(phi1 + way * load(guesses, (TURNS + n, first))))
                store_vector(kept, _CRANK, n * WIDTH, at.crank)
                store_vector(kept, _COUPLER, n * WIDTH, at.coupler)
                store(kept, (_RATE, n * WIDTH), at.turn)
                sums = _added(sums, _terms(spread(1), at.crank, at.coupler, target_at(targets, n)))
            fit = _solved(sums)

            squares = slopes = speeds = spread(0)
            earliest, latest = spread(-np.inf), spread(np.inf)
            for n in range(count):
                crank = times(fit.alpha, load_vector(kept, _CRANK, n * WIDTH))
                arm = times(fit.beta, load_vector(kept, _COUPLER, n * WIDTH))
                miss = minus(combine(1.0, fit.p, 1.0, combine(1.0, crank, 1.0, arm)), target_at(targets, n))
                velocity = left_of(combine(way, crank, way * load(kept, (_RATE, n * WIDTH)), arm))
                slope, speed2 = dot(miss, velocity), dot(velocity, velocity)
                slopes, speeds, squares = slopes + slope, speeds + speed2, squares + dot(miss, miss)
                if not timed:
                    step = minimum(_LONGEST_STEP, maximum(-_LONGEST_STEP, -slope / speed2))
                    earliest = minimum(latest, maximum(earliest, load(guesses, (TURNS + n, first)) + step))
                    latest = latest if n else earliest + 2 * np.pi
                    store(guesses, (TURNS + n, first), earliest)
            if timed:
                phi1 = phi1 - way * slopes / speeds

        store(rms, first, sqrt(squares / count))
        ground = norm(fit.alpha)
        for variable in R, B, C, GROUND:
            store(x, (variable, first), ground * load(x, (variable, first)))
        store_vector(x, ALONG, first, scaled(ground * bar.b, over(fit.beta, fit.alpha)))
        store_vector(x, ORIGIN_X, first, fit.p)
        store(x, (ROTATION, first), angle_between(one, fit.alpha))
        store(x, (PHI1, first), phi1 + way * load(guesses, (TURNS, first)))
