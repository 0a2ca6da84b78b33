"""Every place on lines of mechanisms at which a condition on lengths and fields can begin or cease to hold.

Each comparison gives a point a *residual*: a smooth function that is zero where the two sides are equal. Each angle
gives another, which is zero where it wraps. The product of a residual over all of a mechanism's points is smooth
between walls, so its zeros are found without following any one point.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base.checks import Arrays, Floats
from ...base.quantities import AXES, LENGTHS
from ...criteria.conditions import Comparison, Condition, Either
from ...points.kernel_calls import find_points
from ...points.request import Request
from ..selection import Selection
from .walls import BOUND, Lines, Walls, columns_of
from .zeros import Cells, zeros

_PERIODS = {"phi1": 360.0, "omega": 360.0, "direction": 180.0}
_LONGEST = 1e15  # of the ground: no point is farther, and a larger bound would overflow
_LEAST_RESIDUAL = 1e-14  # not 0, or a field that equals its bound all along a line would zero the whole product
_TIE = 1e-10  # of b: what rounding leaves of k − b on a symmetric coupler curve


class _OfArm(Comparison):
    """A comparison with k, in which an arm that is b but for rounding counts as b.

    Where b is c, or r is the ground, some points have k = b all along a line. Rounding must not cut that into regions.
    """

    def sides(self, columns: Arrays) -> tuple[Any, Any]:
        r, b, c, ground, k = (columns[name] for name in (*LENGTHS, "k"))
        symmetric = (b == c) | (r == ground)
        if symmetric.any():
            columns = columns | {"k": np.where(symmetric & (abs(k - b) < _TIE * b), b, k)}
        return super().sides(columns)


def with_ties(selection: Selection) -> Selection:
    """The selection, with comparisons that rounding does not make flicker along a line."""
    return replace(selection, conditions=tuple(map(_tied, selection.conditions)))


def _tied(test: Condition) -> Condition:
    if isinstance(test, Either):
        return Either(tuple(tuple(map(_tied, option)) for option in test.options))
    return _OfArm(**vars(test)) if "k" in test.names else test


def _solvable(selection: Selection) -> list[Comparison]:
    """The edges of a formula are searched for."""
    return [test for test in selection.comparisons if not test.has_formula]


def length_bounds(selection: Selection, axis: str, lengths: dict[str, Any]) -> list[Any]:
    """The numbers and the other `lengths` with which this axis is compared."""
    tests = [test for test in _solvable(selection) if axis in test.names]
    sides = [side for test in tests for side in (test.left, test.right) if side != axis]
    numbers = [side for side in sides if not isinstance(side, str)]
    return numbers + [lengths[side] for side in sides if side in lengths]


def bounds_on_lengths(lines: Lines, selection: Selection) -> Walls:
    """Where the length that varies meets a bound."""
    lengths = dict(zip(LENGTHS, [*lines.through, lines.ground], strict=True))
    bounds = length_bounds(selection, AXES[lines.axis], lengths)
    places = np.array([np.broadcast_to(bound, len(lines)) for bound in bounds]).reshape(-1, len(lines))
    return Walls.numbered(lines, places, BOUND)


def bounds_on_fields(lines: Lines, selection: Selection, walls: Walls, finest: float) -> list[Walls]:
    """Where a point's field meets a bound or jumps. `walls` has every other place at which the count can change."""
    kind = selection.kind
    known = {*LENGTHS, "phi1", *kind.fields}
    tests = [test for test in _solvable(selection) if test.names <= known and test.names & {*kind.fields}]
    if not tests:
        return []
    has_angles = any(test.names & _PERIODS.keys() for test in tests)
    mirrors = [_mirrors(lines)] if has_angles and not kind.swept else []
    walls = Walls.joined([walls, *mirrors])
    cells = Cells.between(lines, walls)

    of_mechanism = tuple(test for test in selection.conditions if test.names <= {*LENGTHS, "linkage_type"})
    counts = replace(selection, conditions=of_mechanism).counts(columns_of(lines.at(cells.line, cells.inside)))
    line, place = zeros(lines, cells.take(counts > 0), partial(_residual_products, selection, tests), finest)
    return [*mirrors, Walls(line, place, np.full(line.size, BOUND))]


def _mirrors(lines: Lines) -> Walls:
    """Where r is the ground, or b is c.

    A position can pass through a limit of the crank there. Its points leave for the other branch and their mirror
    images arrive, so the count stays, but the angles jump.
    """
    _, b, c = lines.through
    twin = {"r": np.full(len(lines), lines.ground), "b": c, "c": b}[AXES[lines.axis]]
    return Walls.numbered(lines, twin[None], BOUND)


def _residual_products(selection: Selection, tests: list[Comparison], lengths: list[Any]) -> Floats:
    points = _points(selection, lengths)
    residuals = [_residual(test, points) for test in tests]
    for name in _PERIODS:  # an angle jumps where it wraps
        if name in selection.kind.fields and any(name in test.names for test in tests):
            residuals.append(_angle_residual({name}, points[name], points))
    return np.array([np.nanprod(residual, axis=0) for residual in residuals])


def _points(selection: Selection, lengths: list[Any]) -> Arrays:
    """The lengths, and the fields by slot and mechanism."""
    kind = selection.kind
    found = find_points(lengths, Request((kind,), selection.phi1, branch=selection.branch))
    slots = slice(found[kind.count].max(initial=0))
    fields = {name: found[kind.variable(name)] for name in kind.fields}
    fields = {name: field.reshape(len(field), np.prod(field.shape[1:], dtype=int)) for name, field in fields.items()}
    return {"phi1": selection.phi1} | columns_of(lengths) | {name: field.T[slots] for name, field in fields.items()}


def _residual(test: Comparison, points: Arrays) -> Floats:
    left, right = test.sides(points)
    if angles := test.names & _PERIODS.keys():
        # Beyond a turn, a side is above every angle; a sine of it would only oscillate.
        return _angle_residual(angles, np.clip(left, 0, 360) - np.clip(right, 0, 360), points)
    # Squares are smooth where a length passes through zero, and this quotient where it passes through infinity.
    one, two = (np.clip(side / points["ground"], 0, _LONGEST) for side in (left, right))
    return np.where(one == two, _LEAST_RESIDUAL, (one - two) * (one + two) / ((1 + one * one) * (1 + two * two)))


def _angle_residual(angles: set[str], degrees: Floats, points: Arrays) -> Floats:
    """A sine of the degrees that stays smooth where any of these angles wraps."""
    period = min(_PERIODS[name] for name in angles)
    sine = np.sin(2 * np.pi / period * degrees)
    sine = np.where(abs(sine) < _LEAST_RESIDUAL, _LEAST_RESIDUAL, sine)
    if "omega" not in angles:
        return sine
    # Ω jumps by half a turn where the point passes through B or through infinity. This weight is zero at both.
    arm = points["k"] / points["ground"]
    return sine * arm / (1 + arm * arm)
