"""The walls of a swept kind at one crank angle: where the crank ceases to reach it, and where a pair merges."""

from typing import Any

import numpy as np

from ...base.checks import Floats
from ...base.quantities import AXES
from ...points.kernel_calls import double_points
from ..selection import Selection
from .walls import LIMIT, NOISE, PAIR, Lines, Walls
from .zeros import Cells, zeros


def swept_walls(lines: Lines, selection: Selection, planes: Walls, finest: float) -> Walls:
    """The walls that the lines meet at the selection's one angle, but for the planes."""
    phi1 = float(selection.phi1[0])
    limits = Walls.numbered(lines, _crank_limits(lines, phi1), LIMIT)
    if selection.kind.slots == 1:
        return limits

    def discriminant(lengths: list[Any]) -> Floats:
        return double_points(lengths, phi1, selection.branch).discriminant[None]

    cells = Cells.between(lines, Walls.joined([planes, limits]))
    reached = ~np.isnan(discriminant(lines.at(cells.line, cells.inside))[0])
    line, place = zeros(lines, cells.take(reached), discriminant, finest, NOISE)
    return Walls.joined([limits, Walls(line, place, np.full(line.size, PAIR))])


def _crank_limits(lines: Lines, phi1: float) -> Floats:
    """The places where the diagonal AC is b + c or |b − c|."""
    r, b, c = lines.through
    pivot = lines.ground * np.exp(1j * np.radians(phi1))  # C, mirrored, in the crank's frame
    if AXES[lines.axis] == "r":
        with np.errstate(invalid="ignore"):
            halves = np.sqrt(np.array([b + c, b - c]) ** 2 - pivot.imag**2)
        return pivot.real + np.vstack([-halves, halves])
    diagonal, other = abs(pivot - r), c if AXES[lines.axis] == "b" else b
    return np.array([abs(diagonal - other), diagonal + other])
