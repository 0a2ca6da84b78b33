"""Where the number of selected points changes on lines of mechanisms."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ...points.checks import Floats
from ...points.kernel_calls import Arrays
from ...points.quantities import LENGTHS
from ..selection import Selection
from .walls import BESIDE_DEGENERATE, SEARCHED, Integers, Lines, Walls, walls_on

# As shares of the ground, or of the length if that is longer.
_SAME = 2e-10  # walls nearer than this are one
_BEYOND = 1e-4  # lines run on past their ends, so that a wall on an end has two sides
_BESIDE = 1e-7
# A round mechanism may differ from both its sides, so counts are taken away from simple fractions.
_OFF_MIDDLE, OFF_ROUND = 0.48129, 3.1831e-7

Hints = tuple[Integers, Floats]  # lines, and a place on each
_NO_HINTS: Hints = np.zeros(0, np.intp), np.zeros(0)


class Crossings(NamedTuple):
    """By line, and then along it. `under` and `over` are places on its two sides."""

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
    """`samples` is of each wall function between two planes; `precision` is of the edges that are searched for."""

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
        """A count over many crank angles changes with each of them; only its first point is a boundary."""
        return np.minimum(counts, 1) if self.selection.phi1.size > 1 else counts

    def crossings(
        self, axis: int, through: Floats, ground: float, values: Floats, hints: Hints = _NO_HINTS
    ) -> tuple[Crossings, Integers]:
        """Between the ends of `values`, and the level at which each line starts. `values` and `hints` are probed."""
        low, high = float(values[0]), float(values[-1])
        lines = Lines(axis, through, ground, low - _BEYOND * low, high + _BEYOND * max(high, ground))
        walls, room = _distinct(lines, walls_on(lines, self.selection.kind, self.samples))
        if self.exact:
            under, over = walls.place - _OFF_MIDDLE * room[0], walls.place + _OFF_MIDDLE * room[1]
        else:
            beside = np.where(_degenerate(lines, walls), BESIDE_DEGENERATE, _BESIDE) * lines.scale(walls.place)
            under, over = (
                walls.place + way * np.minimum(beside, 0.3 * gap) for way, gap in zip((-1, 1), room, strict=True)
            )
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
        early, late = found.place < low - 1e-12 * low, found.place > high + 1e-12 * high
        starts[found.line[early]] = found.above[early]
        digits = 10.0 ** (12 - np.floor(np.log10(lines.scale(found.place))))
        return found._replace(place=np.rint(found.place * digits) / digits).take(~early & ~late), self.level(starts)

    def _with_searched(
        self, lines: Lines, walls: Crossings, values: Floats, hints: Hints
    ) -> tuple[Crossings, Integers]:
        """Bisect wherever two probes with no wall between them differ."""
        probes = np.concatenate([[lines.low], values * (1 + OFF_ROUND), [lines.high]])
        line, place = np.repeat(np.arange(len(lines)), probes.size), np.tile(probes, len(lines))
        inside = (hints[1] > lines.low) & (hints[1] < lines.high)
        line, place = np.append(line, hints[0][inside]), np.append(place, hints[1][inside])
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
        line, beside = line[n], max(1e-9, self.precision) * lines.scale(high)
        opens = (np.diff(n, prepend=-1) > 0) | (np.diff(low, prepend=0) > 2 * beside)
        closes = np.roll(opens, -1)
        line, place, under, over = line[opens], (low + high)[opens] / 2, (low - beside)[opens], (high + beside)[closes]
        sides = [below[opens], above[closes]]
        if self.selection.phi1.size > 1:
            sides = [
                np.where(level, self.count(lines, line, side).clip(1), 0)
                for level, side in zip(sides, (under, over), strict=True)
            ]
        searched = Crossings(line, place, np.full(line.size, SEARCHED), sides[0], sides[1], under, over)
        found = walls.followed_by(searched)
        return found.take(np.lexsort((found.place, found.line))), starts


Search = CrossingFinder  # the name under which the explorer imports it


def _distinct(lines: Lines, walls: Walls) -> tuple[Walls, tuple[Floats, Floats]]:
    """In order, with the room below and above each."""
    walls = walls.take(np.lexsort((walls.place, walls.line)))
    # Rounding scatters other walls around a degenerate linkage.
    reach = lines.scale(walls.place) * np.where(_degenerate(lines, walls, BESIDE_DEGENERATE), BESIDE_DEGENERATE, _SAME)
    opens = (np.diff(walls.line, prepend=-1) > 0) | (np.diff(walls.place, prepend=0) > reach)
    order = np.argsort(np.cumsum(opens) * SEARCHED + walls.wall, kind="stable")
    low, high = walls.place[opens], walls.place[np.roll(opens, -1)]
    walls = walls.take(order[opens])
    first = np.diff(walls.line, prepend=-1) > 0
    before, after = (
        np.where(first, lines.low, np.roll(high, 1)),
        np.where(np.roll(first, -1), lines.high, np.roll(low, -1)),
    )
    return walls, (walls.place - before, after - walls.place)


def _degenerate(lines: Lines, walls: Walls, near: float = 1e-12) -> Any:
    """In a parallelogram or a kite this length equals one of the others, and the other two agree."""
    lengths = lines.at(walls.line, walls.place)
    place, scale = lengths.pop(lines.axis), lines.scale(walls.place)
    pairs = ((lengths[n], lengths[n - 1] - lengths[n - 2]) for n in range(3))
    return np.any([(abs(place - twin) < near * scale) & (abs(gap) < 1e-12 * scale) for twin, gap in pairs], axis=0)
