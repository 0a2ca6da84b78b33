"""Every place on lines of mechanisms at which the number of points can change, with no grid.

The planes and the Cardan quadrics have closed forms. Between two planes each of the kernels' wall functions is
smooth, and its zeros are found on their own; so two walls may lie as close together as they like.
"""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Arrays, Floats
from ...base.quantities import LENGTHS
from ...points.kernel_calls import suspect_steps, wall_values
from ...points.kinds import Kind

Integers = NDArray[np.intp]

# A wall's number. Where several coincide, the least stands for them.
SIGNS = np.array(list(itertools.product((1, -1), repeat=3)))[1:]  # of r, b and c, in ground ± r ± b ± c = 0
PLANES, QUADRICS, POSITIONS = range(7), range(7, 13), range(13, 19)
LIMIT, PAIR = 19, 20  # of a swept kind at one angle: the crank's reach ends, and the pair merges
BOUND = 21  # of a condition; and any edge that was searched for
IS_ASSEMBLY = (SIGNS < 0).sum(axis=1) != 2

# As shares of the ground, or of the length if that is longer.
ROUNDING = 1e-12  # places nearer than this are the same
BESIDE_WALL = 2e-10  # functions are sampled from here on
BESIDE_DEGENERATE = 2e-5  # nearer to a parallelogram or a kite, rounding decides the count
# A round mechanism may differ from both its sides, so counts are taken away from simple fractions.
OFF_MIDDLE, OFF_ROUND = 0.48129, 3.1831e-7

_PARTS, _MOST_SPLITS = 4, 14  # a suspect step is cut into parts, so many times over
_MOST_SUSPECTS = 48  # on one segment
SAFETY_FACTOR = 3.0  # how many times as much as a parabola a function may bend between its samples
NOISE = 1e-13  # of a wall function, whose size is about 1
_MOST_STEPS, _LAST_STEP = 100, 1e-11  # in polishing a zero, by a segment's parameter


@dataclass(frozen=True, eq=False)
class Lines:
    """Mechanisms in which one length runs from `low` to `high`. `through` has r, b and c of each line as rows."""

    axis: int
    through: Floats
    ground: float
    low: float
    high: float
    beside_degenerate: float = BESIDE_DEGENERATE

    def __len__(self) -> int:
        return self.through.shape[1]

    def at(self, line: Integers, place: Floats) -> list[Any]:
        """r, b, c and the ground."""
        return [*(place if n == self.axis else row[line] for n, row in enumerate(self.through)), self.ground]

    def scale(self, place: Any) -> Any:
        return np.maximum(place, self.ground)


def columns_of(lengths: list[Any]) -> Arrays:
    return dict(zip(LENGTHS, np.broadcast_arrays(*lengths), strict=True))


class Walls(NamedTuple):
    line: Integers
    place: Floats
    wall: Integers

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def within(cls, lines: Lines, places: Floats, numbers: range) -> Self:
        """The walls within the lines' range, from a row of places for each of the numbers."""
        wall, line = np.nonzero((places > lines.low) & (places < lines.high))
        return cls(line, places[wall, line], wall + numbers.start)

    @classmethod
    def numbered(cls, lines: Lines, places: Floats, number: int) -> Self:
        """As `within`, for rows of places that all have one number."""
        walls = cls.within(lines, places, range(len(places)))
        return walls._replace(wall=np.full(walls.line.size, number))

    def take(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self))


def at_degenerate(lines: Lines, walls: Walls, near: float = ROUNDING) -> Any:
    """Whether each wall is at a parallelogram or a kite: this length equals another, and the other two agree."""
    lengths = lines.at(walls.line, walls.place)
    place, scale = lengths.pop(lines.axis), lines.scale(walls.place)
    pairs = ((lengths[n], lengths[n - 1] - lengths[n - 2]) for n in range(3))
    return np.any([(abs(place - twin) < near * scale) & (abs(gap) < ROUNDING * scale) for twin, gap in pairs], axis=0)


def planes_on(lines: Lines) -> Floats:
    """Where the lines meet the planes ground ± r ± b ± c = 0: a row for each of `SIGNS`, a column for each line."""
    others = np.delete(np.arange(3), lines.axis)
    signs = SIGNS[:, others, None]
    return -SIGNS[:, lines.axis, None] * (lines.ground + (signs * lines.through[others]).sum(axis=1))


def walls_on(lines: Lines, kind: Kind, samples: int) -> Walls:
    """The walls that the lines meet. Not all of them change the count. Of a swept kind, these are the planes."""
    planes = planes_on(lines)
    found = [Walls.within(lines, planes, PLANES)]
    if not kind.swept:
        found.append(_zeros(lines, kind.guide, _Segments.between(lines, planes), samples))
    if not kind.swept and kind.guide == "line":
        with np.errstate(invalid="ignore"):
            found.append(Walls.within(lines, _quadrics(lines), QUADRICS))
    return Walls.joined(found)


def _quadrics(lines: Lines) -> Floats:
    """The places where (x ± y)² + z² = ground²: two links are parallel, and the third is square to them."""
    rows, square = [], lines.ground**2
    for third in range(3):
        pair, height = [n for n in range(3) if n != third], lines.through[third]
        if third == lines.axis:
            one, two = lines.through[pair]
            rows += [np.sqrt(square - (one + two) ** 2), np.sqrt(square - (one - two) ** 2)]
        else:
            other, reach = lines.through[sum(pair) - lines.axis], np.sqrt(square - height**2)
            # A difference has two roots, and the lower continues as the sum's.
            rows += [abs(reach - other), other + reach]
    return np.array(rows)


class _Segments(NamedTuple):
    """The parts of lines between two planes. The functions run like the cube root of the distance from either."""

    line: Integers
    start: Floats
    width: Floats
    first: Floats  # of the parameter, which is 0 and 1 on the planes
    last: Floats

    @classmethod
    def between(cls, lines: Lines, planes: Floats) -> Self:
        limits = planes[IS_ASSEMBLY]
        shortest, longest = np.sort(limits, axis=0)[-2].clip(0), limits.max(axis=0)
        cuts = np.sort(np.vstack([shortest, planes[~IS_ASSEMBLY].clip(shortest, longest), longest]), axis=0)
        twins = (abs(cuts[:, None] - planes[~IS_ASSEMBLY]) < ROUNDING * lines.scale(cuts[:, None])).sum(axis=1) > 1
        margins = lines.scale(cuts) * np.where(twins, lines.beside_degenerate, BESIDE_WALL)
        low, high = np.maximum((cuts + margins)[:-1], lines.low), np.minimum((cuts - margins)[1:], lines.high)
        line, n = np.nonzero((low < high).T)
        start, end = cuts[n, line], cuts[n + 1, line]
        ends = (np.cbrt(x - start) / (np.cbrt(x - start) + np.cbrt(end - x)) for x in (low[n, line], high[n, line]))
        return cls(line, start, end - start, *ends)

    def place(self, segment: Integers, parameter: Floats) -> Floats:
        cube, rest = parameter * parameter * parameter, 1 - parameter
        return self.start[segment] + self.width[segment] * cube / (cube + rest * rest * rest)


def _zeros(lines: Lines, guide: str, segments: _Segments, samples: int) -> Walls:
    """The zeros of the wall functions on the segments.

    Each step between samples is settled, or split. It is settled if a function cannot bend enough to hide a zero.
    """
    segment, start, end = np.arange(segments.line.size), segments.first, segments.last
    sought = np.ones((len(POSITIONS), segment.size), bool)
    brackets = []
    for split in range(_MOST_SPLITS):
        nodes = start + (end - start) * np.linspace(0, 1, (_PARTS if split else samples) + 1)[:, None]
        lengths = lines.at(segments.line[segment], segments.place(segment, nodes))
        values, (position, step, n), bend = suspect_steps(lengths, guide, sought, SAFETY_FACTOR)
        before, after = values[position, step, n], values[position, step + 1, n]
        # A parabola turns back only if its second difference is over twice its rise.
        suspect = (abs(after - before) < SAFETY_FACTOR / 2 * bend) & (bend > NOISE) & (split < _MOST_SPLITS - 1)
        # A function that is only noise would double its suspect steps for ever.
        suspect &= np.bincount(segment[n], suspect)[segment[n]] <= _MOST_SUSPECTS
        sure = ((before < 0) != (after < 0)) & ~suspect & (abs(after - before) > NOISE)
        low, high = nodes[step, n], nodes[step + 1, n]
        brackets.append([column[sure] for column in (segment[n], position, low, high, before, after)])

        steps, first, which = np.unique((n * nodes.shape[0] + step)[suspect], return_index=True, return_inverse=True)
        if not steps.size:
            break
        segment, start, end = (column[suspect][first] for column in (segment[n], low, high))
        sought = np.zeros((len(POSITIONS), steps.size), bool)
        sought[position[suspect], which] = True
    return _polished(lines, guide, segments, *map(np.concatenate, zip(*brackets, strict=True)))


@np.errstate(all="ignore")
def _polished(
    lines: Lines, guide: str, segments: _Segments, segment: Integers, position: Integers, *ends: Floats
) -> Walls:
    from ...kernels.roots import Bracket, narrowed

    low, high, f_low, f_high = ends
    bracket = Bracket(low + (high - low) * f_low / (f_low - f_high), np.zeros(low.size, bool), low, f_low, high, f_high)
    roots, open_rows = bracket.trial.copy(), np.arange(low.size)
    for _ in range(_MOST_STEPS):
        if not open_rows.size:
            break
        own = segment[open_rows]
        values = wall_values(lines.at(segments.line[own], segments.place(own, bracket.trial)), guide)
        bracket = narrowed(bracket, values[position[open_rows], np.arange(own.size)], _LAST_STEP)
        roots[open_rows] = bracket.trial
        left = np.flatnonzero(~bracket.done)
        bracket, open_rows = Bracket(*(part[left] for part in bracket)), open_rows[left]
    return Walls(segments.line[segment], segments.place(segment, roots), position + POSITIONS.start)
