"""A slice cut into exact regions by vertical lines, which lie closer wherever walls bend, meet or turn back."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats
from ...base.parallel import in_parallel
from ...base.plane import Complex
from ...base.quantities import AXES
from .bounds import length_bounds
from .crossings import CrossingFinder, Crossings, Hints
from .walls import BESIDE_DEGENERATE, BOUND, Integers, Lines

_LEAST_LINES, _MOST_LINES, _MOST_ROUNDS = 96, 20_000, 48
_LINES_AT_A_TIME, _SEARCHED_LINES_AT_A_TIME = 192, 64
_USUAL_PROBES = 256  # counts on a line, in reckoning that cost. A finer resolution takes longer, and is refined as far
_SECONDS = 8.0  # of one core, that refining may take by a rough cost
_SAME_RATIO = 1e-6  # between neighbours on a logarithmic axis, whose values are rounded
_SAME_DIGITS = 10  # of two lines' shares of the width
# Times `sharp`: a narrower strip is not split for a bend, or a cusp would take every line. The edges that are solved
# for are as smooth as plain walls, though their changes are placed less sharply.
_NARROWEST_BEND, _NARROWEST_SOLVED_BEND = 100, 20
_THIN = 1.5  # steps between probes: a thinner region may slip between those of the next line
# A wall that rises by more than this share of the picture, and more steeply than this, may be two unrelated walls.
LONGEST_RISE, _STEEPEST = 0.01, 2
_NARROWEST_JUMP = 1e-3  # times `sharp`. Splitting shortens a steep wall's rise, but not a jump from one wall to another
_MOST_SHIFT = 1e-3  # of the picture's width: how far a first line is moved off a degenerate linkage
_SHORT_LINK = 20  # a link so many times shorter than the ground sets the scale of rounding itself


def is_logarithmic(values: Floats) -> bool:
    ratios = values[1:] / values[:-1]
    return values.size > 2 and values[-1] > 2 * values[0] and bool(np.allclose(ratios, ratios[0], rtol=_SAME_RATIO))


class Side(NamedTuple):
    """A free axis."""

    axis: int
    values: Floats
    logarithmic: bool

    @property
    def name(self) -> str:
        return AXES[self.axis]

    def share(self, places: Any) -> Floats:
        """The places from 0 to 1, as a picture shows it."""
        scale: Any = np.log if self.logarithmic else np.asarray
        return (scale(places) - scale(self.values[0])) / np.ptp(scale(self.values[[0, -1]]))

    def at(self, shares: Floats) -> Floats:
        """The inverse of `share`."""
        low, high = self.values[[0, -1]]
        return low * (high / low) ** shares if self.logarithmic else low + (high - low) * shares

    def extent(self, place: float) -> float:
        """The length that the whole side would span at the scale that it has at this place."""
        low, high = self.values[[0, -1]]
        return float(place * np.log(high / low) if self.logarithmic else high - low)

    def spaced(self, count: int) -> Floats:
        return (np.geomspace if self.logarithmic else np.linspace)(self.values[0], self.values[-1], count)

    def probes(self, resolution: float) -> Floats:
        """The axis's values, and more unless those are less than this share of it apart."""
        if np.diff(self.share(self.values)).max() < resolution:
            return self.values
        return np.union1d(self.spaced(math.ceil(1 / resolution) + 2), self.values)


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

    def at(self, shares: Complex) -> Complex:
        """The two free lengths at places that are given as shares of the picture."""
        return self.across.at(shares.real) + 1j * self.up.at(shares.imag)

    def lines(self, along: Side, places: Floats) -> Lines:
        """Lines along one side, one for each place on the other."""
        through = np.full((len(AXES), places.size), self.third)
        through[(self.up if along is self.across else self.across).axis] = places
        return Lines(along.axis, through, self.ground, along.values[0], along.values[-1])

    def regular(self, places: Floats, farthest: float = np.inf) -> Floats:
        """The places, moved off those at which two lengths agree, by at most this share of the picture.

        A line there meets a degenerate linkage, and may count less than its neighbours. Near it, rounding adds edges.
        """
        for singular in self.third, self.ground:
            scale = np.clip(self.ground, singular, _SHORT_LINK * singular)
            margin = min(2 * BESIDE_DEGENERATE * scale, farthest * self.across.extent(singular))
            beside = singular + np.copysign(margin, places - singular)
            outside = (beside < self.across.values[0]) | (beside > self.across.values[-1])
            beside = np.where(outside, 2 * singular - beside, beside)
            places = np.where(abs(places - singular) < margin, beside, places)
        return places


def _between_bounds(plane: Slice, finder: CrossingFinder) -> Floats:
    """A place in each strip between two conditions' bounds on the length that runs across, however narrow."""
    across = plane.across
    fixed = next(name for name in AXES if name not in (across.name, plane.up.name))
    bounds = length_bounds(finder.selection, across.name, {fixed: plane.third, "ground": plane.ground})
    edges = np.unique(np.clip(bounds, *across.values[[0, -1]]))
    return (edges[1:] + edges[:-1]) / 2


class Band(NamedTuple):
    """A region's part over a run of lines."""

    x: Floats
    lower: Floats
    upper: Floats
    level: int  # the number of points


@dataclass(frozen=True, eq=False)
class Regions:
    """The lines at `x`, rising; their crossings; and the count at the bottom of each."""

    plane: Slice
    x: Floats
    found: Crossings
    starts: Integers
    finder: CrossingFinder

    @classmethod
    def of(cls, plane: Slice, finder: CrossingFinder, through: Floats, smooth: float, sharp: float) -> Self:
        """Cut the slice by lines `through` these places, and by as many more as it needs.

        A wall then deviates from its chords by about `smooth` of the picture,
        and a change in the walls is placed to `sharp` of its width.
        """
        across, ends = plane.across, plane.across.values[[0, -1]]
        count = max(_LEAST_LINES, math.ceil(1 / finder.resolution) + 1)
        even = across.spaced(count)
        # A line that only rounding tells from a given one would make a chord with no direction.
        even = even[~np.isin(across.share(even).round(_SAME_DIGITS), across.share(through).round(_SAME_DIGITS))]
        first = np.concatenate([even, through, _between_bounds(plane, finder)])
        # These must fill the view, however near a kite it is. Later lines keep away, or they would chase rounding.
        first = np.unique(plane.regular(first, _MOST_SHIFT))
        regions = cls._at(plane, finder, first, None)
        line_seconds = max(_USUAL_PROBES, 2 * plane.up.values.size) * finder.selection.seconds_each()
        lines_left = _MOST_LINES if finder.plain else min(_MOST_LINES, _SECONDS / line_seconds)
        narrowest_bend = sharp * (_NARROWEST_BEND if finder.plain or finder.searches else _NARROWEST_SOLVED_BEND)
        followed = regions.x[:0]
        for _ in range(_MOST_ROUNDS):
            x, width = regions.x, np.diff(across.share(regions.x))
            changes = ~regions._same_walls & (width > sharp)
            jumps = regions._same_walls & ~regions.alike & (width > _NARROWEST_JUMP * sharp)
            bends = regions._bends(smooth) & (width > narrowest_bend)
            splits = [(changes | jumps | bends, 0.5)]
            if finder.plain:  # such lines are cheap, so a change is narrowed to a quarter in each round
                splits += [(changes, 0.25), (changes, 0.75)]
            fresh = [x[:-1][rows] + np.diff(x)[rows] * share for rows, share in splits]
            places = np.setdiff1d(plane.regular(np.concatenate(fresh)).clip(*ends), x)
            places = places[plane.regular(places) == places]
            if finder.searches:
                # A thin region may go on between the probes of the next lines, which are searched again for it.
                places = np.union1d(places, regions._beside(np.append(x[:-1][changes], followed)))
            if not places.size or lines_left < 0:
                break
            more, lines_left = cls._at(plane, finder, places, regions), lines_left - places.size
            known = np.flatnonzero(np.isin(places, x))
            crossings_before = np.diff(regions.firsts)[np.searchsorted(x, places[known])]
            followed = places[known[np.diff(more.firsts)[known] > crossings_before]]
            regions = regions._with(more)
        return regions

    @classmethod
    def _at(cls, plane: Slice, finder: CrossingFinder, x: Floats, known: Self | None) -> Self:
        def task(part: Floats) -> tuple[Any]:
            lines = plane.lines(plane.up, part)
            hints = [known._thin_hints(part)] if known is not None and finder.searches else []
            return (partial(finder.crossings, lines.axis, lines.through, plane.ground, probes, *hints),)

        probes = plane.up.probes(finder.resolution)
        size = _SEARCHED_LINES_AT_A_TIME if finder.searches else _LINES_AT_A_TIME
        parts = np.array_split(x, 1 if finder.plain else x.size // size + 1)
        results = [task(x)[0]()] if len(parts) == 1 else in_parallel(map(task, parts))
        pieces = (cls(plane, part, found, starts, finder) for part, (found, starts) in zip(parts, results, strict=True))
        return reduce(cls._with, pieces)

    def _with(self, more: Self) -> Self:
        """These regions with more lines, which take the place of any at the same x."""
        x, chosen = np.unique(np.append(more.x, self.x), return_index=True)
        found = more.found.followed_by(self.found._replace(line=self.found.line + more.x.size))
        numbers = np.full(more.x.size + self.x.size, -1)
        numbers[chosen] = np.arange(x.size)
        found = found._replace(line=numbers[found.line]).take(numbers[found.line] >= 0)
        found = found.take(np.argsort(found.line, kind="stable"))
        return type(self)(self.plane, x, found, np.append(more.starts, self.starts)[chosen], self.finder)

    def _beside(self, places: Floats) -> Floats:
        """Those of these lines and their neighbours that have fewer thin regions than a line beside them."""
        lines = (np.searchsorted(self.x, places)[:, None] + np.arange(-1, 2)).clip(0, self.x.size - 1).ravel()
        thin = np.bincount(self.found.line[self._thin], minlength=self.x.size)
        left, right = thin[(lines - 1).clip(0)], thin[(lines + 1).clip(max=thin.size - 1)]
        return self.x[lines[np.maximum(left, right) > thin[lines]]]

    @cached_property
    def _thin(self) -> Integers:
        """The crossings at the lower edge of regions that are thin enough to slip between two probes."""
        found, up = self.found, self.plane.up
        step = np.diff(up.share(up.probes(self.finder.resolution))).max()
        searched = np.maximum(found.wall[1:], found.wall[:-1]) == BOUND
        return np.flatnonzero((np.diff(found.line) == 0) & (np.diff(self.points.imag) < _THIN * step) & searched)

    def _thin_hints(self, x: Floats) -> Hints:
        """Where to probe new lines at `x`: at the middles of nearby thin regions, extrapolated along their slopes."""
        found, thin = self.found, self._thin
        middles = (found.place[1:] + found.place[:-1]) / 2
        left = thin[self.onward[thin] >= 0]
        right = self.onward[left]  # the same regions on the next line
        slopes = np.zeros(found.line.size)
        slopes[right] = slopes[left] = (middles[right] - middles[left]) / np.diff(self.x)[found.line[left]]

        # Each new line takes the thin regions of two known lines before it, and of three from it on.
        offsets = found.line[thin] - np.searchsorted(self.x, x)[:, None]
        line, nearby = np.nonzero((offsets >= -2) & (offsets <= 2))
        region = thin[nearby]
        return line, middles[region] + slopes[region] * (x[line] - self.x[found.line[region]])

    @cached_property
    def firsts(self) -> Integers:
        """Each line's first crossing, and then the number of all."""
        return np.searchsorted(self.found.line, np.arange(self.x.size + 1))

    @cached_property
    def levels(self) -> Integers:
        return self.finder.level(self.found.above)

    def levels_at(self, line: int, heights: Floats) -> Integers:
        rows = slice(self.firsts[line], self.firsts[line + 1])
        return np.append(self.starts[line], self.levels[rows])[np.searchsorted(self.found.place[rows], heights)]

    @cached_property
    def _next(self) -> Integers:
        """The crossing of the same rank on the next line."""
        line = self.found.line
        return (np.arange(line.size) + np.diff(self.firsts)[line]).clip(max=line.size - 1)

    @cached_property
    def _same_walls(self) -> NDArray[np.bool_]:
        """Whether each line meets the same walls and counts as the next."""
        found, sizes = self.found, np.diff(self.firsts)
        differs = (found.wall != found.wall[self._next]) | (self.levels != self.levels[self._next])
        same = np.bincount(found.line, differs, self.x.size)[:-1] == 0
        return same & (np.diff(sizes) == 0) & (np.diff(self.starts) == 0)

    @cached_property
    def alike(self) -> NDArray[np.bool_]:
        """Whether each line's regions go on to the next: it meets the same walls, and at nearly the same heights.

        The walls alone do not tell, for one region may end and another begin between two lines.
        """
        chords = self.points[self._next] - self.points
        far = abs(chords.imag) > np.maximum(LONGEST_RISE, _STEEPEST * chords.real)
        return self._same_walls & (np.bincount(self.found.line[far], minlength=self.x.size)[:-1] == 0)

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
        turn = abs(np.angle(chords[second] * chords[first].conj())) / (abs(chords[first]) + abs(chords[second]))
        rough = np.concatenate([own[turn * abs(chords[own]) ** 2 / 4 > smooth] for own in (first, second)])
        return np.bincount(self.found.line[rough], minlength=self.x.size)[:-1] > 0

    def bands(self) -> Iterator[Band]:
        """The bands that tile the slice. Each run of lines reaches halfway to the next."""
        breaks, (bottom, top) = np.flatnonzero(~self.alike) + 1, self.plane.up.values[[0, -1]]
        across = self.plane.across.values
        joins = np.concatenate([across[:1], (self.x[breaks - 1] + self.x[breaks]) / 2, across[-1:]])
        for n, (start, stop) in enumerate(zip([0, *breaks], [*breaks, self.x.size], strict=True)):
            first, second, last = self.firsts[[start, start + 1, stop]]
            walls = self.found.place[first:last].reshape(stop - start, second - first)
            walls = np.pad(walls, ((1, 1), (0, 0)), "edge")  # level, out to the joins
            edges = np.pad(walls, ((0, 0), (1, 1)), constant_values=(bottom, top)).T
            x = np.concatenate([joins[n : n + 1], self.x[start:stop], joins[n + 1 : n + 2]])
            counts = [self.starts[start], *self.levels[first:second]]
            for lower, upper, count in zip(edges[:-1], edges[1:], counts, strict=True):
                yield Band(x, lower, upper, int(count))
