"""A slice cut into exact regions by upright lines, which crowd wherever walls bend, meet or turn back."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..mechanism.checks import Floats
from ..mechanism.variables import AXES
from .crossings import Crossings, Search
from .walls import BESIDE_DEGENERATE, Integers, Lines

_LEAST_LINES, _MOST_LINES, _LEAST_PROBES = 96, 12_000, 96


def is_logarithmic(values: Floats) -> bool:
    ratios = values[1:] / values[:-1]
    return values.size > 2 and values[-1] > 2 * values[0] and bool(np.allclose(ratios, ratios[0], rtol=1e-6))


class Side(NamedTuple):
    """A free axis."""

    axis: int
    values: Floats
    logarithmic: bool

    @property
    def name(self) -> str:
        return AXES[self.axis]

    def share(self, places: Any) -> Floats:
        """From 0 to 1, as a picture shows it."""
        scale: Any = np.log if self.logarithmic else np.asarray
        return (scale(places) - scale(self.values[0])) / np.ptp(scale(self.values[[0, -1]]))

    def spaced(self, count: int) -> Floats:
        return (np.geomspace if self.logarithmic else np.linspace)(self.values[0], self.values[-1], count)

    def probes(self, least: int = _LEAST_PROBES) -> Floats:
        return self.values if self.values.size >= least else np.unique(np.append(self.spaced(least), self.values))


@dataclass(frozen=True, eq=False)
class Slice:
    across: Side
    up: Side
    third: float
    ground: float

    @classmethod
    def of(cls, axes: dict[str, Floats], ground: float) -> Self:
        free = [Side(n, values, is_logarithmic(values)) for n, values in enumerate(axes.values()) if values.size > 1]
        return cls(free[0], free[1], next(float(values[0]) for values in axes.values() if values.size == 1), ground)

    def lines(self, along: Side, places: Floats) -> Lines:
        """One for each place on the other side."""
        through = np.full((len(AXES), places.size), self.third)
        through[(self.up if along is self.across else self.across).axis] = places
        return Lines(along.axis, through, self.ground, along.values[0], along.values[-1])

    def regular(self, places: Floats) -> Floats:
        """A line on which two lengths agree meets a degenerate linkage, and may count less than its neighbours."""
        for singular in self.third, self.ground:
            margin = 2 * BESIDE_DEGENERATE * max(singular, self.ground)
            places = np.where(
                abs(places - singular) < margin, singular + np.copysign(margin, places - singular), places
            )
        return places


class Band(NamedTuple):
    """A region's part over a run of lines."""

    x: Floats
    lower: Floats
    upper: Floats
    count: int


@dataclass(frozen=True, eq=False)
class Regions:
    """The lines at `x`, rising; their crossings; and the count at the foot of each."""

    plane: Slice
    x: Floats
    found: Crossings
    starts: Integers
    search: Search

    @classmethod
    def of(cls, plane: Slice, search: Search, through: Floats, smooth: float, sharp: float) -> Self:
        """There are lines `through` these places. A wall strays from its chords by about `smooth` of the picture,
        and a change in the walls is placed to `sharp` of its width.
        """
        across = plane.across
        ends = across.values[[0, -1]]
        regions = cls._at(
            plane, search, np.unique(plane.regular(np.concatenate([across.spaced(_LEAST_LINES), through])))
        )
        while regions.x.size < _MOST_LINES:
            x, width = regions.x, np.diff(across.share(regions.x))
            changes, bends = ~regions.alike & (width > sharp), regions._bends(smooth) & (width > 100 * sharp)
            fresh = [
                x[:-1][rows] + np.diff(x)[rows] * share
                for rows, share in ((changes, 0.25), (changes | bends, 0.5), (changes, 0.75))
            ]
            places = np.setdiff1d(plane.regular(np.concatenate(fresh)).clip(*ends), x)
            places = places[plane.regular(places) == places]
            if not places.size:
                break
            regions = regions._with(cls._at(plane, search, places))
        return regions

    @classmethod
    def _at(cls, plane: Slice, search: Search, x: Floats) -> Self:
        lines = plane.lines(plane.up, x)
        return cls(plane, x, *search.crossings(lines.axis, lines.through, plane.ground, plane.up.probes()), search)

    def _with(self, more: Self) -> Self:
        x, later = np.append(self.x, more.x), more.found._replace(line=more.found.line + self.x.size)
        order, found = np.argsort(x), Crossings(*map(np.concatenate, zip(self.found, later, strict=True)))
        found = found._replace(line=np.argsort(order)[found.line])
        found = found.take(np.argsort(found.line, kind="stable"))
        return type(self)(self.plane, x[order], found, np.append(self.starts, more.starts)[order], self.search)

    @cached_property
    def firsts(self) -> Integers:
        """Each line's first crossing, and then the number of all."""
        return np.searchsorted(self.found.line, np.arange(self.x.size + 1))

    @cached_property
    def levels(self) -> Integers:
        return self.search.level(self.found.above)

    @cached_property
    def _next(self) -> Integers:
        """The crossing of the same rank on the next line."""
        return (np.arange(self.found.line.size) + np.diff(self.firsts)[self.found.line]).clip(
            max=self.found.line.size - 1
        )

    @cached_property
    def alike(self) -> NDArray[np.bool_]:
        """Whether each line meets the same walls and counts as the next."""
        found, sizes = self.found, np.diff(self.firsts)
        differs = (found.wall != found.wall[self._next]) | (self.levels != self.levels[self._next])
        same = np.bincount(found.line, differs, self.x.size)[:-1] == 0
        return same & (np.diff(sizes) == 0) & (np.diff(self.starts) == 0)

    @cached_property
    def onward(self) -> Integers:
        """Each crossing's successor along its wall, where the next line is alike; else −1."""
        return np.where(np.append(self.alike, False)[self.found.line], self._next, -1)

    @cached_property
    def points(self) -> NDArray[np.complex128]:
        return self.plane.across.share(self.x[self.found.line]) + 1j * self.plane.up.share(self.found.place)

    def _bends(self, smooth: float) -> NDArray[np.bool_]:
        """The strips in which a chord is too long for the turn at one of its ends."""
        first = np.flatnonzero(self.onward >= 0)
        chords = np.zeros(self.onward.size, complex)
        chords[first] = self.points[self.onward[first]] - self.points[first]
        first = first[self.onward[self.onward[first]] >= 0]
        second = self.onward[first]
        turn = abs(np.angle(chords[second] / chords[first])) / (abs(chords[first]) + abs(chords[second]))
        rough = np.concatenate([own[turn * abs(chords[own]) ** 2 / 4 > smooth] for own in (first, second)])
        rough = np.append(rough, np.flatnonzero(abs(chords) > 4 / _LEAST_LINES))
        return np.bincount(self.found.line[rough], minlength=self.x.size)[:-1] > 0

    def bands(self) -> Iterator[Band]:
        """They tile the slice. Each run of lines reaches halfway to the next."""
        breaks, (foot, top) = np.flatnonzero(~self.alike) + 1, self.plane.up.values[[0, -1]]
        joins = np.concatenate(
            [self.plane.across.values[:1], (self.x[breaks - 1] + self.x[breaks]) / 2, self.plane.across.values[-1:]]
        )
        for n, (start, stop) in enumerate(zip([0, *breaks], [*breaks, self.x.size], strict=True)):
            first, second, last = self.firsts[[start, start + 1, stop]]
            walls = self.found.place[first:last].reshape(stop - start, second - first)
            edges = np.pad(np.pad(walls, ((1, 1), (0, 0)), "edge"), ((0, 0), (1, 1)), constant_values=(foot, top)).T
            x = np.concatenate([joins[n : n + 1], self.x[start:stop], joins[n + 1 : n + 2]])
            for lower, upper, count in zip(
                edges, edges[1:], [self.starts[start], *self.levels[first:second]], strict=False
            ):
                yield Band(x, lower, upper, int(count))
