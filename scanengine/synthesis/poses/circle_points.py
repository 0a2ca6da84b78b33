"""The circle points of four or five poses."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial

from ...base.checks import Floats, check_finite
from ...errors import InputError
from .motion import Poses

_ROUNDING = 1e-13
_NEGLIGIBLE = 0.01  # of a cubic's rounding, which is a generous bound
_MOST_RAYS = 180_000
_PROBING_RAYS = (10, 50, 100, 140)  # a cubic curve holds at most three lines
_WHOLE_RAYS = 1e-9  # a step that divides 180° but for rounding must not repeat the first ray
# Distances are in units of the poses' size.
_ON_RAY = np.linspace(-2, 2, 9).tolist()  # the samples of a ray that is a part of the curve
_LONGEST_POLISH = 1e-6  # a longer step of Newton's method means a double root, which it would spoil
_AT_START = 1e-12
_SAME_POINT = 1e-7
_AT_INFINITY = 1e-11  # of a point's homogeneous weight
_ON_UNIT_CIRCLE = 1e-6  # a root this near to it is a real direction
_NARROWEST = 1e-6  # degrees: a narrower interval is a double root, split by rounding
_NEARLY_REAL = 1e-4
# Any linear forms will do that vanish at no solution and tell the solutions apart, and any mix of two.
_FORMS, _MIX = [[0.62, 0.41, -0.67], [-0.29, 0.91, 0.31], [0.73, -0.09, 0.68]], 0.37


def _determinant(constant: Floats, slope: Floats) -> tuple[Floats, float]:
    """The coefficients in l of det(constant + l·slope), and the size of their rounding."""
    coefficients = np.zeros(4)
    for choice in itertools.product((0, 1), repeat=3):
        coefficients[sum(choice)] += np.linalg.det(np.where(choice, slope, constant))
    return coefficients, _ROUNDING * float(np.prod(np.linalg.norm(abs(constant) + abs(slope), axis=0)))


def _along(motion: Poses, start: complex, degrees: float) -> tuple[Floats, float]:
    """The cubic in the signed distance along a ray."""
    _, along_u, along_v = motion.linear_conditions()
    angle = math.radians(degrees)
    return _determinant(motion.conditions(start), math.cos(angle) * along_u + math.sin(angle) * along_v)


def _real_roots(cubic: Floats, rounding: float) -> list[float]:
    # Along the asymptote the cubic term is only rounding, and would give a root at 1e16.
    cubic = polynomial.polytrim(cubic, _NEGLIGIBLE * rounding)
    slope, found = polynomial.polyder(cubic), []
    for root in polynomial.polyroots(cubic):
        distance = root.real
        if root.imag == 0:
            for _ in range(2):
                value, rate = polynomial.polyval(distance, cubic), polynomial.polyval(distance, slope)
                if abs(value) < _LONGEST_POLISH * abs(rate) * (1 + abs(distance)):
                    distance -= value / rate
            found.append(float(distance))
        elif root.imag > 0 and abs(polynomial.polyval(distance, cubic)) < _NEGLIGIBLE * rounding:
            found.append(float(distance))  # the ray touches the curve
    return sorted({0.0 if abs(distance) < _AT_START else distance for distance in found})


def circle_point_curve(poses: Any, *, step: float = 5.0, radians: bool | None = None) -> pd.DataFrame:
    """The points whose four positions lie on a circle, on rays from the reference point every `step` degrees.

    `poses` has the rows (x, y, angle), or is a DataFrame with those columns. A result row has the `ray`'s
    angle from the coupler's axis, the signed `distance` along it, the point as `u`, `v` in the coupler's frame
    and `x`, `y` at the first pose, and its circle: `centre_x`, `centre_y` and `radius`.
    The poses' angles are degrees unless `radians` is True; False spares small ones a warning.

    >>> poses = [(0, 0, 0), (1, 0.4, 10), (2, 0.5, 30), (2.5, 1.5, 60)]
    >>> curve = se.circle_point_curve(poses, step=45)
    >>> sorted(set(curve.ray))
    [0.0, 45.0, 90.0, 135.0]
    """
    motion = Poses.checked(poses, (4,), radians)
    if not 180 / _MOST_RAYS <= check_finite("step", step) <= 180:
        raise InputError(f"step must be from {180 / _MOST_RAYS:g} to 180 degrees, but is {step:g}")
    probes = (_along(motion, 0, ray) for ray in _PROBING_RAYS)
    if all((abs(cubic) < rounding).all() for cubic, rounding in probes):
        raise InputError("every point of the coupler plane is a circle point of these poses")
    rays: list[float] = []
    distances: list[float] = []
    for ray in np.round(step * np.arange(math.ceil(180 / step - _WHOLE_RAYS)), 10).astype(float):
        cubic, rounding = _along(motion, 0, ray)
        # A ray that is itself a part of the curve has no roots to find; it is sampled.
        roots = _ON_RAY if (abs(cubic) < _NEGLIGIBLE * rounding).all() else _real_roots(cubic, rounding)
        rays += [ray] * len(roots)
        distances += roots
    table = motion.table(list(np.array(distances) * np.exp(1j * np.radians(rays))))
    table.insert(0, "distance", motion.size * np.array(distances))
    table.insert(0, "ray", rays)
    return table


def excluded_directions(
    poses: Any, pivot: tuple[float, float], *, radians: bool | None = None
) -> list[tuple[float, float]]:
    """The directions from a circle point (u, v) of four poses in which there is no other, so no coupler axis.

    Each interval is in degrees from the coupler's axis. It starts in [0, 180), and may end beyond 180.

    >>> poses = [(0, 0, 0), (1, 0.4, 10), (2, 0.5, 30), (2.5, 1.5, 60)]
    >>> pivot = se.circle_point_curve(poses).loc[0, ["u", "v"]]
    >>> len(se.excluded_directions(poses, pivot))
    1
    """
    motion = Poses.checked(poses, (4,), radians)
    start = motion.chosen("pivot", pivot)

    def discriminant(degrees: float) -> float:
        _, first, second, third = _along(motion, start, degrees)[0]
        return second**2 - 4 * first * third

    # A form of degree 4 in the direction has only the harmonics 0, 2 and 4.
    harmonics = np.fft.fftshift(np.fft.fft([discriminant(36 * n) for n in range(5)]))
    roots = polynomial.polyroots(polynomial.polytrim(harmonics, _ROUNDING * abs(harmonics).max()))
    ends = sorted(np.angle(roots[abs(abs(roots) - 1) < _ON_UNIT_CIRCLE], deg=True) / 2 % 180) or [0.0]
    intervals = zip(ends, [*ends[1:], ends[0] + 180], strict=True)
    wide = [(float(low), float(high)) for low, high in intervals if high - low > _NARROWEST]
    return [(low, high) for low, high in wide if discriminant((low + high) / 2) < 0]


def circle_points(poses: Any, *, radians: bool | None = None) -> pd.DataFrame:
    """All real points whose five positions lie on a circle, by rising radius: none, two or four.

    The columns are those of `circle_point_curve`, less the ray. A point that moves on a line has the radius inf.

    >>> poses = [(0, 0, 0), (1, 0.4, 10), (2, 0.5, 30), (2.5, 1.5, 60), (2.2, 2.5, 100)]
    >>> len(se.circle_points(poses))
    2
    """
    motion = Poses.checked(poses, (5,), radians)
    base, along_u, along_v = motion.linear_conditions()
    # The conditions are linear in σ·(1, X, M, M̄X), for the point X and the centre M.
    linear = np.column_stack([base[:, 0], along_u[:, 0], along_v[:, 0], base[:, 1:], along_u[:, 1], along_v[:, 1]])
    sigma, xu, xv, mx, my, real, imaginary = _null_space(linear, 3)
    conics = [
        np.outer(sigma, real) - np.outer(mx, xu) - np.outer(my, xv),
        np.outer(sigma, imaginary) - np.outer(mx, xv) + np.outer(my, xu),
    ]
    points: list[complex] = []
    for weights in _common_points(conics):
        factors = np.array([sigma, mx - 1j * my]) @ weights
        if np.linalg.norm(factors) < _AT_INFINITY:
            continue
        guess = np.vdot(factors, np.array([xu + 1j * xv, real + 1j * imaginary]) @ weights) / np.vdot(factors, factors)
        point = motion.polished(complex(guess))
        if point is not None and all(abs(point - other) > _SAME_POINT * (1 + abs(point)) for other in points):
            points.append(point)
    return motion.table(points).sort_values("radius", ignore_index=True)


def _null_space(matrix: Floats, dimension: int) -> Floats:
    _, sizes, directions = np.linalg.svd(matrix)
    if sizes[-1] < 10 * _ROUNDING * sizes[0]:
        raise InputError(
            "these poses are dependent, and do not single out a few circle points; use four of them, or move one"
        )
    return directions[-dimension:].T


def _common_points(conics: list[Floats]) -> list[Floats]:
    """The real meetings of two conics of the projective plane, as eigenvectors. No chart is needed."""
    cubes: list[tuple[int, ...]] = list(itertools.combinations_with_replacement(range(3), 3))
    squares = list(itertools.combinations_with_replacement(range(3), 2))
    macaulay = np.zeros((6, len(cubes)))
    for row, (conic, factor) in enumerate(itertools.product(conics, range(3))):
        for i, j in np.ndindex(3, 3):
            macaulay[row, cubes.index(tuple(sorted((i, j, factor))))] += conic[i, j] / abs(conic).max()
    basis = _null_space(macaulay, 4)
    shifts = np.array([[basis[cubes.index(tuple(sorted((*square, n))))] for square in squares] for n in range(3)])
    divisor, *others = sorted(np.tensordot(_FORMS, shifts, 1), key=np.linalg.cond)
    vectors = np.linalg.eig(np.linalg.lstsq(divisor, others[0] + _MIX * others[1])[0])[1]
    found = []
    for vector in vectors.T:
        products = shifts @ vector
        point = products[:, abs(products).sum(axis=0).argmax()]
        point = point / point[abs(point).argmax()]
        # Rounding can push two near real solutions off the axis; polishing decides.
        if abs(point.imag).max() < _NEARLY_REAL:
            found.append(point.real + point.imag)
    return found
