"""Convex outlines with round corners: all that lies within a radius of a polygon, a segment or a point."""

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from ..base.checks import Floats
from ..base.plane import Complex, cross, dot

_IN_LINE = 1e-9  # of the extent; a corner that stands out by less is none


class Corner(NamedTuple):
    """An arc about `centre`. It starts in the direction `outward`, and runs anticlockwise through `turn` radians."""

    centre: complex
    outward: complex
    turn: float


class Outline(NamedTuple):
    """What lies within `radius` of the convex `core`, whose points run anticlockwise."""

    core: tuple[complex, ...]
    radius: float

    @classmethod
    def around(cls, points: Iterable[complex], radius: float) -> Self:
        """The convex hull of equal discs about these points."""
        given = list(points)
        start, end = max(((one, two) for one in given for two in given), key=lambda pair: abs(pair[0] - pair[1]))
        least = _IN_LINE * abs(end - start)
        return cls((start, *_chain(start, end, given, least), end, *_chain(end, start, given, least)), radius)

    @property
    def edges(self) -> list[tuple[complex, complex]]:
        """The core's sides. A segment has two, there and back."""
        return list(zip(self.core, (*self.core[1:], self.core[0]), strict=True))

    @property
    def corners(self) -> list[Corner]:
        sides = [(end - start) / abs(end - start) for start, end in self.edges]
        return [
            Corner(centre, -1j * sides[n - 1], abs(cmath.phase(sides[n] / sides[n - 1])))
            for n, centre in enumerate(self.core)
        ]

    def moved(self, shift: complex) -> "Outline":
        return Outline(tuple(point + shift for point in self.core), self.radius)

    def points(self, per_corner: int = 33) -> Complex:
        """The outline as a closed polygon."""
        steps = np.linspace(0, 1, per_corner)
        arcs = [centre + self.radius * outward * np.exp(1j * turn * steps) for centre, outward, turn in self.corners]
        return np.concatenate([*arcs, arcs[0][:1]])

    def from_core(self, places: Complex) -> Floats:
        """How far each place is from the core; 0 inside it."""
        if len(self.core) == 1:
            return abs(places - self.core[0])
        if len(self.core) == 2:
            return _from_segment(places, *self.core)
        distance = np.min([_from_segment(places, start, end) for start, end in self.edges], axis=0)
        inside = np.all([cross(end - start, places - start) > 0 for start, end in self.edges], axis=0)
        return np.where(inside, 0.0, distance)

    def moments(self) -> tuple[float, complex, float]:
        """The area, and its first and its polar second moment about 0."""
        radius, area, first, second = self.radius, 0.0, 0j, 0.0
        for start, end in self.edges:
            # The triangle from 0 to this side. Its area has a sign, so what lies outside the core cancels.
            triangle = (start.conjugate() * end).imag / 2
            area += triangle
            first += triangle * (start + end) / 3
            second += triangle * (abs(start) ** 2 + (start.conjugate() * end).real + abs(end) ** 2) / 6

            length = abs(end - start)
            strip, middle = length * radius, (start + end) / 2 - 0.5j * radius * (end - start) / length
            area += strip
            first += strip * middle
            second += strip * ((length**2 + radius**2) / 12 + abs(middle) ** 2)
        for centre, outward, turn in self.corners:
            sector = turn * radius**2 / 2
            about_centre = 2 / 3 * radius**3 * math.sin(turn / 2) * outward * cmath.exp(0.5j * turn)
            area += sector
            first += sector * centre + about_centre
            second += sector * (radius**2 / 2 + abs(centre) ** 2) + 2 * (centre.conjugate() * about_centre).real
        return area, first, second


def _chain(start: complex, end: complex, points: list[complex], least: float) -> list[complex]:
    """The hull's corners to the right of start→end, in order (quickhull)."""

    def height(point: complex) -> float:
        return -((point - start) / (end - start)).imag * abs(end - start)

    farthest = max(points, key=height)
    if height(farthest) <= least:
        return []
    return [*_chain(start, farthest, points, least), farthest, *_chain(farthest, end, points, least)]


def _from_segment(places: Complex, start: complex, end: complex) -> Floats:
    side = np.asarray(end - start)
    share = np.clip(dot(side, places - start) / abs(side) ** 2, 0, 1)
    return abs(places - start - share * side)
