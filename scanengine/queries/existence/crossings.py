"""Where the number of selected points changes along lines of mechanisms.

Most such edges are solved for. The rest are searched for by sampling, at a *resolution*: a share of the axis's range.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ...base.checks import Floats, check_positive
from ...criteria.registry import CRITERIA
from ...errors import InputError
from ..selection import Selection
from .bounds import bounds_on_fields, bounds_on_lengths, with_ties
from .swept_walls import swept_walls
from .walls import (
    BESIDE_DEGENERATE,
    BOUND,
    OFF_MIDDLE,
    OFF_ROUND,
    ROUNDING,
    Integers,
    Lines,
    Walls,
    at_degenerate,
    columns_of,
    walls_on,
)

# As shares of the ground, or of the length if that is longer.
_SAME = 2e-10  # walls nearer than this are one
_BEYOND = 1e-4  # lines run on past their ends, so that a wall on an end has two sides
_BESIDE = 1e-7  # where a wall's two sides are counted, if other edges may be near
_SAME_SEARCHED = 1e-9  # searched edges nearer than this are one
_LONGEST_DROPOUT = 1e-4  # in which a point is too near a singular place to be reported
_DIGITS = 12  # of a place, after its first; the rest is rounding
_MOST_OF_ROOM = 0.3  # of the way to the next wall, so that the probes beside two walls stay in order
_MOST_IN_STEP = 16  # edges between two probes
_DROPOUT_INSET = 0.1  # of a region's width
_FEW_ANGLES = 8  # of a sweep, every eighth angle is tried first

Hints = tuple[Integers, Floats]  # lines, and a place on each
_NO_HINTS: Hints = np.zeros(0, np.intp), np.zeros(0)


class _Resolutions(NamedTuple):
    usual: float
    of_sweep: float  # where many crank angles are only counted, which leaves few thin regions
    finest: float


# By the number of free axes. A slice's time grows with the square of its probes.
_RESOLUTIONS = {
    1: _Resolutions(usual=1e-4, of_sweep=4e-3, finest=1e-6),
    2: _Resolutions(usual=5e-3, of_sweep=8e-3, finest=1e-4),
    3: _Resolutions(usual=3e-2, of_sweep=3e-2, finest=1e-6),
}
_OF_EXACT_LINES = 0.02  # it only spaces the lines of a slice, which has its own least number


def is_searched(selection: Selection) -> bool:
    """Whether some edges are found only by probing: those of criteria, formulas and functions, and of many angles."""
    has_formula = any(comparison.has_formula for comparison in selection.comparisons)
    return selection.phi1.size > 1 or has_formula or not selection.tested.isdisjoint([*CRITERIA, *selection.functions])


def checked_resolution(resolution: float | None, selection: Selection, free_axes: int) -> float:
    """The resolution that was asked for, or the usual one of such a question."""
    limits = _RESOLUTIONS[free_axes]
    if resolution is None and not is_searched(selection):
        return _OF_EXACT_LINES
    if resolution is None:
        return limits.usual if selection.needs_points or selection.phi1.size == 1 else limits.of_sweep
    if not limits.finest <= check_positive("resolution", resolution) < 1:
        raise InputError(
            f"resolution is a share of an axis's range, here from {limits.finest:g} to below 1, but is {resolution:g}"
        )
    return float(resolution)


class Crossings(NamedTuple):
    """Changes of the count, by line and then along it. `under` and `over` are places on its two sides."""

    line: Integers
    place: Floats
    wall: Integers
    below: Integers
    above: Integers
    under: Floats
    over: Floats

    def take(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self))

    def followed_by(self, more: Self) -> Self:
        return type(self)(*(np.append(own, theirs) for own, theirs in zip(self, more, strict=True)))


@dataclass(frozen=True, eq=False)
class CrossingFinder:
    """Finds where the number of selected points changes on lines: at walls and bounds, and elsewhere by bisection."""

    selection: Selection
    resolution: float  # of the probes where edges are searched for, and of a slice's lines
    samples: int = 48  # of each wall function between two planes
    finest: float = 1e-8  # of the ground: the narrowest feature of a residual or a discriminant that is looked into
    precision: float = 2e-13  # of the edges that are searched for
    walls_only: bool = False
    beside_degenerate: float = BESIDE_DEGENERATE

    @property
    def searches(self) -> bool:
        return is_searched(self.selection) and not self.walls_only

    @property
    def plain(self) -> bool:
        return has_plain_walls(self.selection)

    @cached_property
    def _counted(self) -> Selection:
        return with_ties(self.selection)

    def count(self, lines: Lines, line: Integers, place: Floats) -> Integers:
        return self._counted.counts(columns_of(lines.at(line, place)))

    def level(self, counts: Integers) -> Integers:
        """What tells regions apart: the count; or, over many crank angles, only whether it is above 0."""
        return np.minimum(counts, 1) if self.selection.phi1.size > 1 else counts

    def _level_at(self, lines: Lines, line: Integers, place: Floats) -> Integers:
        """The levels at some places. A sweep tries a few angles first, and the rest only where those have no point."""
        if self.selection.phi1.size <= _FEW_ANGLES or not self.selection.needs_points:
            return self.level(self.count(lines, line, place))
        angles = self.selection.phi1
        counts = np.zeros(line.size, np.intp)
        for some in angles[::_FEW_ANGLES], np.delete(angles, np.s_[::_FEW_ANGLES]):
            unknown = np.flatnonzero(counts == 0)
            counts[unknown] = replace(self._counted, phi1=some).counts(
                columns_of(lines.at(line[unknown], place[unknown]))
            )
        return self.level(counts)

    def _walls(self, lines: Lines) -> Walls:
        """Every place at which the count can change, but for the edges that must be searched for."""
        selection, one_angle = self._counted, self.selection.phi1.size == 1
        walls = walls_on(lines, selection.kind, self.samples)
        if self.plain:
            return walls
        found = [walls, bounds_on_lengths(lines, selection)]
        if selection.kind.swept and one_angle:
            found.append(swept_walls(lines, selection, walls, self.finest))
        if one_angle and not self.walls_only:
            found += bounds_on_fields(lines, selection, Walls.joined(found), self.finest)
        return Walls.joined(found)

    def crossings(
        self, axis: int, through: Floats, ground: float, values: Floats, hints: Hints = _NO_HINTS
    ) -> tuple[Crossings, Integers]:
        """The crossings between the ends of `values`, and the level at which each line starts.

        Where edges are searched for, `values` and `hints` are probed.
        """
        low, high = float(values[0]), float(values[-1])
        ends = low - _BEYOND * low, high + _BEYOND * max(high, ground)
        lines = Lines(axis, through, ground, *ends, self.beside_degenerate)
        walls, room_below, room_above = _distinct(lines, self._walls(lines))
        if self.plain:
            under, over = walls.place - OFF_MIDDLE * room_below, walls.place + OFF_MIDDLE * room_above
        else:
            beside = np.where(at_degenerate(lines, walls), self.beside_degenerate, _BESIDE) * lines.scale(walls.place)
            under = walls.place - np.minimum(beside, _MOST_OF_ROOM * room_below)
            over = walls.place + np.minimum(beside, _MOST_OF_ROOM * room_above)
        above, opens = self.count(lines, walls.line, over), np.diff(walls.line, prepend=-1) > 0
        below, fresh = np.roll(above, 1), opens | (not self.plain)
        below[fresh] = self.count(lines, walls.line[fresh], under[fresh])
        found = Crossings(*walls, below, above, under, over)

        starts = np.full(len(lines), -1)
        if self.plain or self.walls_only:
            starts[walls.line[opens]] = below[opens]
            unknown = np.flatnonzero(starts < 0)
            starts[unknown] = self.count(lines, unknown, np.full(unknown.size, low + OFF_MIDDLE * (high - low)))
        else:
            found, starts = self._with_searched(lines, found, values, hints)
        found = found.take(self.level(found.below) != self.level(found.above))
        if self.selection.needs_points and self.selection.phi1.size == 1:
            found = self._without_dropouts(lines, found)
        early, late = found.place < low - ROUNDING * low, found.place > high + ROUNDING * high
        starts[found.line[early]] = found.above[early]
        digits = 10.0 ** (_DIGITS - np.floor(np.log10(lines.scale(found.place))))
        return found._replace(place=np.rint(found.place * digits) / digits).take(~early & ~late), self.level(starts)

    def _without_dropouts(self, lines: Lines, found: Crossings) -> Crossings:
        """The crossings, with the two around each dropout made one.

        A dropout is a short interval in which a point is not reported, as it passes through infinity or a joint.
        """
        bound, thin = found.wall == BOUND, np.diff(found.place) < _LONGEST_DROPOUT * lines.scale(found.place[1:])
        n = np.flatnonzero((np.diff(found.line) == 0) & bound[:-1] & bound[1:] & thin)
        if not n.size:
            return found
        # A true region, such as that of a huge k, may have a dropout in its middle; so it is counted near its ends.
        start, end = found.place[n], found.place[n + 1]
        inset = _DROPOUT_INSET * (end - start)
        before, early, late, after = (
            self.selection.unconditional().counts(columns_of(lines.at(found.line[n], place)))
            for place in (found.under[n], start + inset, end - inset, found.over[n + 1])
        )
        dropouts = (before == after) & (early == before - 1) & (late == before - 1)
        n, middles = n[dropouts], (start + end)[dropouts] / 2
        found.place[n], found.above[n], found.over[n] = middles, found.above[n + 1], found.over[n + 1]
        found = found.take(np.delete(np.arange(found.line.size), n + 1))
        return found.take(found.below != found.above)

    def _with_searched(
        self, lines: Lines, walls: Crossings, values: Floats, hints: Hints
    ) -> tuple[Crossings, Integers]:
        """Bisect wherever two probes with no wall between them differ. The ends and the walls' sides are probes too."""
        values = values if self.searches else values[:0]
        shift = np.minimum(OFF_ROUND * values, _MOST_OF_ROOM * np.diff(values).min(initial=np.inf))
        probes = np.concatenate([[lines.low], values + shift, [lines.high]])
        line, place = np.repeat(np.arange(len(lines)), probes.size), np.tile(probes, len(lines))
        hinted_line, hinted_place = hints
        inside = (hinted_place > lines.low) & (hinted_place < lines.high)
        line, place = np.append(line, hinted_line[inside]), np.append(place, hinted_place[inside])
        kinds = np.repeat([0, 1, -1], [line.size, walls.line.size, walls.line.size])  # entering and leaving a wall
        counts = np.concatenate([self._level_at(lines, line, place), walls.below, walls.above])
        line, place = np.concatenate([line, walls.line, walls.line]), np.concatenate([place, walls.under, walls.over])
        order = np.lexsort((place, line))
        line, place, levels, inside = line[order], place[order], self.level(counts[order]), np.cumsum(kinds[order])
        starts = levels[np.diff(line, prepend=-1) > 0]

        n = np.flatnonzero((line[1:] == line[:-1]) & (levels[1:] != levels[:-1]) & (inside[:-1] == 0))
        low, high, below, above = place[n], place[n + 1], levels[n], levels[n + 1]
        while (high - low > self.precision * lines.scale(high)).any():
            middle = (low + high) / 2
            level = self._level_at(lines, line[n], middle)
            # A third level in the middle means two crossings, and both halves go on. Only noise has very many.
            level = np.where((np.bincount(n)[n] >= _MOST_IN_STEP) & (level != below), above, level)
            kept = np.column_stack([level != below, level != above])
            n, low, high, below, above = (
                np.column_stack(halves)[kept]
                for halves in ((n, n), (low, middle), (middle, high), (below, level), (level, above))
            )
        # Edges that only rounding tells apart are one.
        line, beside = line[n], max(_SAME_SEARCHED, self.precision) * lines.scale(high)
        opens = (np.diff(n, prepend=-1) > 0) | (np.diff(low, prepend=0) > 2 * beside)
        closes = np.roll(opens, -1)
        line, place = line[opens], (low + high)[opens] / 2
        under, over = (low - beside)[opens], (high + beside)[closes]
        below, above = below[opens], above[closes]
        if self.selection.phi1.size > 1:  # the levels are only 0 and 1, and rows give the counts
            below = np.where(below, self.count(lines, line, under).clip(1), 0)
            above = np.where(above, self.count(lines, line, over).clip(1), 0)
        searched = Crossings(line, place, np.full(line.size, BOUND), below, above, under, over)
        found = walls.followed_by(searched)
        return found.take(np.lexsort((found.place, found.line))), starts


def has_plain_walls(selection: Selection) -> bool:
    """Whether the count changes at the walls of an isolated kind alone. Those are the quickest to find."""
    return not selection.kind.swept and not selection.tested - {"linkage_type", "count"}


def _distinct(lines: Lines, walls: Walls) -> tuple[Walls, Floats, Floats]:
    """The distinct walls in order, with the room below and above each."""
    walls = walls.take(np.lexsort((walls.place, walls.line)))
    # Rounding scatters other walls around a degenerate linkage.
    degenerate = at_degenerate(lines, walls, lines.beside_degenerate)
    reach = lines.scale(walls.place) * np.where(degenerate, lines.beside_degenerate, _SAME)
    opens = (np.diff(walls.line, prepend=-1) > 0) | (np.diff(walls.place, prepend=0) > reach)
    order = np.argsort(np.cumsum(opens) * (BOUND + 1) + walls.wall, kind="stable")
    low, high = walls.place[opens], walls.place[np.roll(opens, -1)]
    walls = walls.take(order[opens])
    first = np.diff(walls.line, prepend=-1) > 0
    before = np.where(first, lines.low, np.roll(high, 1))
    after = np.where(np.roll(first, -1), lines.high, np.roll(low, -1))
    return walls, walls.place - before, after - walls.place
