"""Where the number of selected points changes on lines of mechanisms."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ...points.checks import Floats
from ...points.kernel_calls import Arrays
from ...points.quantities import LENGTHS
from ..selection import Selection
from .walls import BESIDE_DEGENERATE, ROUNDING, SEARCHED, Integers, Lines, Walls, walls_on

# As shares of the ground, or of the length if that is longer.
_SAME = 2e-10  # walls nearer than this are one
_BEYOND = 1e-4  # lines run on past their ends, so that a wall on an end has two sides
_BESIDE = 1e-7  # where a wall's two sides are counted, if other edges may be near
_FLICKER = 1e-9  # searched edges nearer than this are one
_DIGITS = 12  # of a place, after its first; the rest is rounding
_MOST_OF_ROOM = 0.3  # of the way to the next wall, so that the probes beside two walls stay in order
# A round mechanism may differ from both its sides, so counts are taken away from simple fractions.
_OFF_MIDDLE, OFF_ROUND = 0.48129, 3.1831e-7

Hints = tuple[Integers, Floats]  # lines, and a place on each
_NO_HINTS: Hints = np.zeros(0, np.intp), np.zeros(0)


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


def columns_of(lengths: list[Any]) -> Arrays:
    return dict(zip(LENGTHS, np.broadcast_arrays(*lengths), strict=True))


@dataclass(frozen=True, eq=False)
class CrossingFinder:
    """Finds where the number of selected points changes on lines: at the known walls, and elsewhere by bisection.

    `samples` is of each wall function between two planes; `precision` is of the edges that are searched for.
    """

    selection: Selection
    samples: int = 48
    precision: float = 2e-13
    walls_only: bool = False

    @property
    def exact(self) -> bool:
        """Whether the count changes at known walls alone."""
        return not self.selection.kind.swept and not self.selection.tested - {"linkage_type"}

    def count(self, lines: Lines, line: Integers, place: Floats) -> Integers:
        return self.selection.counts(columns_of(lines.at(line, place)))

    def level(self, counts: Integers) -> Integers:
        """The counts as far as they tell regions apart. Over many crank angles, only the first point does."""
        return np.minimum(counts, 1) if self.selection.phi1.size > 1 else counts

    def crossings(
        self, axis: int, through: Floats, ground: float, values: Floats, hints: Hints = _NO_HINTS
    ) -> tuple[Crossings, Integers]:
        """The crossings between the ends of `values`, and the level at which each line starts.

        Where edges are searched for, `values` and `hints` are probed.
        """
        low, high = float(values[0]), float(values[-1])
        lines = Lines(axis, through, ground, low - _BEYOND * low, high + _BEYOND * max(high, ground))
        walls, room_below, room_above = _distinct(lines, walls_on(lines, self.selection.kind, self.samples))
        if self.exact:
            under, over = walls.place - _OFF_MIDDLE * room_below, walls.place + _OFF_MIDDLE * room_above
        else:
            beside = np.where(_degenerate(lines, walls), BESIDE_DEGENERATE, _BESIDE) * lines.scale(walls.place)
            under = walls.place - np.minimum(beside, _MOST_OF_ROOM * room_below)
            over = walls.place + np.minimum(beside, _MOST_OF_ROOM * room_above)
        above, opens = self.count(lines, walls.line, over), np.diff(walls.line, prepend=-1) > 0
        below, fresh = np.roll(above, 1), opens | (not self.exact)
        below[fresh] = self.count(lines, walls.line[fresh], under[fresh])
        found = Crossings(*walls, below, above, under, over)

        starts = np.full(len(lines), -1)
        if self.exact or self.walls_only:
            starts[walls.line[opens]] = below[opens]
            bare = np.flatnonzero(starts < 0)
            starts[bare] = self.count(lines, bare, np.full(bare.size, low + _OFF_MIDDLE * (high - low)))
        else:
            found, starts = self._with_searched(lines, found, values, hints)
        found = found.take(self.level(found.below) != self.level(found.above))
        early, late = found.place < low - ROUNDING * low, found.place > high + ROUNDING * high
        starts[found.line[early]] = found.above[early]
        digits = 10.0 ** (_DIGITS - np.floor(np.log10(lines.scale(found.place))))
        return found._replace(place=np.rint(found.place * digits) / digits).take(~early & ~late), self.level(starts)

    def _with_searched(
        self, lines: Lines, walls: Crossings, values: Floats, hints: Hints
    ) -> tuple[Crossings, Integers]:
        """Bisect wherever two probes with no wall between them differ."""
        probes = np.concatenate([[lines.low], values * (1 + OFF_ROUND), [lines.high]])
        line, place = np.repeat(np.arange(len(lines)), probes.size), np.tile(probes, len(lines))
        hinted_line, hinted_place = hints
        inside = (hinted_place > lines.low) & (hinted_place < lines.high)
        line, place = np.append(line, hinted_line[inside]), np.append(place, hinted_place[inside])
        kinds = np.repeat([0, 1, -1], [line.size, walls.line.size, walls.line.size])  # entering and leaving a wall
        counts = np.concatenate([self.count(lines, line, place), walls.below, walls.above])
        line, place = np.concatenate([line, walls.line, walls.line]), np.concatenate([place, walls.under, walls.over])
        order = np.lexsort((place, line))
        line, place, levels, inside = line[order], place[order], self.level(counts[order]), np.cumsum(kinds[order])
        starts = levels[np.diff(line, prepend=-1) > 0]

        n = np.flatnonzero((line[1:] == line[:-1]) & (levels[1:] != levels[:-1]) & (inside[:-1] == 0))
        low, high, below, above = place[n], place[n + 1], levels[n], levels[n + 1]
        while (high - low > self.precision * lines.scale(high)).any():
            middle = (low + high) / 2
            level = self.level(self.count(lines, line[n], middle))
            # A third level in the middle means two crossings; both halves go on.
            kept = np.column_stack([level != below, level != above])
            n, low, high, below, above = (
                np.column_stack(halves)[kept]
                for halves in ((n, n), (low, middle), (middle, high), (below, level), (level, above))
            )
        # What rounding makes flicker is one edge.
        line, beside = line[n], max(_FLICKER, self.precision) * lines.scale(high)
        opens = (np.diff(n, prepend=-1) > 0) | (np.diff(low, prepend=0) > 2 * beside)
        closes = np.roll(opens, -1)
        line, place = line[opens], (low + high)[opens] / 2
        under, over = (low - beside)[opens], (high + beside)[closes]
        below, above = below[opens], above[closes]
        if self.selection.phi1.size > 1:  # the levels are only 0 and 1, and rows give the counts
            below = np.where(below, self.count(lines, line, under).clip(1), 0)
            above = np.where(above, self.count(lines, line, over).clip(1), 0)
        searched = Crossings(line, place, np.full(line.size, SEARCHED), below, above, under, over)
        found = walls.followed_by(searched)
        return found.take(np.lexsort((found.place, found.line))), starts


Search = CrossingFinder  # the name under which the explorer imports it


def _distinct(lines: Lines, walls: Walls) -> tuple[Walls, Floats, Floats]:
    """The distinct walls in order, with the room below and above each."""
    walls = walls.take(np.lexsort((walls.place, walls.line)))
    # Rounding scatters other walls around a degenerate linkage.
    reach = lines.scale(walls.place) * np.where(_degenerate(lines, walls, BESIDE_DEGENERATE), BESIDE_DEGENERATE, _SAME)
    opens = (np.diff(walls.line, prepend=-1) > 0) | (np.diff(walls.place, prepend=0) > reach)
    order = np.argsort(np.cumsum(opens) * SEARCHED + walls.wall, kind="stable")
    low, high = walls.place[opens], walls.place[np.roll(opens, -1)]
    walls = walls.take(order[opens])
    first = np.diff(walls.line, prepend=-1) > 0
    before = np.where(first, lines.low, np.roll(high, 1))
    after = np.where(np.roll(first, -1), lines.high, np.roll(low, -1))
    return walls, walls.place - before, after - walls.place


def _degenerate(lines: Lines, walls: Walls, near: float = ROUNDING) -> Any:
    """Whether each wall is at a parallelogram or a kite: this length equals another, and the other two agree."""
    lengths = lines.at(walls.line, walls.place)
    place, scale = lengths.pop(lines.axis), lines.scale(walls.place)
    pairs = ((lengths[n], lengths[n - 1] - lengths[n - 2]) for n in range(3))
    return np.any([(abs(place - twin) < near * scale) & (abs(gap) < ROUNDING * scale) for twin, gap in pairs], axis=0)
