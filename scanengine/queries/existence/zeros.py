"""Every zero of some functions that are smooth between the walls of a line.

A cell between two walls is halved into panels until Chebyshev interpolation fits every function on each. A narrow
feature, such as a point passing through infinity, spoils the fit even between the nodes. The steps between a panel's
nodes are then cut until none can hide a pair of zeros, and the zero at each change of sign is polished.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ...base.checks import Floats
from .walls import BESIDE_WALL, LIMIT, OFF_MIDDLE, PLANES, SAFETY_FACTOR, Integers, Lines, Walls, at_degenerate

Functions = Callable[[list[Any]], Floats]  # from r, b, c and the ground, to a row for each function
Mask = NDArray[np.bool_]

_STEPS = 16  # on a panel
_NODES = (1 + chebyshev.chebpts2(_STEPS + 1)) / 2
_FIRST_CUTS = np.array([-np.inf, -7, -2.5, 0, 2.5, 7, np.inf])  # of a cell's parameter
_ROUGHEST = 1e-3  # of a function's size: what its polynomial may leave out, however narrow the panel
_MOST_PANELS = 96  # of a cell in one round. A function that is only noise would double them for ever
_LEAP = 2.0  # times a function's size at the ends of a settled step: it gets no larger in between
_MOST_ROUNDS = _MOST_STEPS = 64
# As shares of the ground, or of the length if that is longer.
_NARROWEST_PANEL = 2e-8  # its steps are shorter than any region that must be found
_NARROWEST_STEP = 1e-10  # a function that may still turn back in it touches zero there
_LAST_STEP = 1e-12  # in polishing a zero. It estimates the error before it is taken

_GAPS = np.diff(_NODES)[:, None]
_LAST_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _STEPS))[-2:]


class Cells(NamedTuple):
    """The parts of lines between two walls, each from `low` to `high`.

    `start` and `end` are the nearest planes or limits of the crank. The functions run like some root of the distance
    from those, and thin regions hug them; so the parameter is log((x − start)/(end − x)).
    """

    line: Integers
    low: Floats
    high: Floats
    start: Floats
    end: Floats

    @classmethod
    def between(cls, lines: Lines, walls: Walls) -> Self:
        singular = (walls.wall < PLANES.stop) | (walls.wall == LIMIT)
        every, ends = np.arange(len(lines)), np.ones(len(lines))
        beside = np.where(at_degenerate(lines, walls, lines.beside_degenerate), lines.beside_degenerate, BESIDE_WALL)
        line = np.concatenate([every, walls.line, every])
        place = np.concatenate([lines.low * ends, walls.place, lines.high * ends])
        margin = np.concatenate([0 * ends, beside * lines.scale(walls.place), 0 * ends])
        # Below a line lies the length zero, which is singular too. Above it, any place serves.
        anchor = np.concatenate([0 * ends, np.where(singular, walls.place, np.nan), 2 * lines.high * ends])
        order = np.lexsort((place, line))
        line, place, margin, anchor = line[order], place[order], margin[order], anchor[order]

        n = np.flatnonzero((np.diff(line) == 0) & ((place + margin)[:-1] < (place - margin)[1:]))
        anchors = np.flatnonzero(~np.isnan(anchor))
        following = np.searchsorted(anchors, n, "right")
        start, end = anchor[anchors[following - 1]], anchor[anchors[following]]
        return cls(line[n], (place + margin)[n], (place - margin)[n + 1], start, end)

    def take(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self))

    @property
    def inside(self) -> Floats:
        """A place in each cell that is no round number."""
        return self.low + OFF_MIDDLE * (self.high - self.low)

    def parameter(self, place: Floats) -> Floats:
        return np.log((place - self.start) / (self.end - place))

    def place(self, cell: Integers, parameter: Floats) -> Floats:
        return self.start[cell] + (self.end - self.start)[cell] / (1 + np.exp(-parameter))


class _Panels(NamedTuple):
    """Ranges of the cells' parameters. One that lies within a `smooth` one need not be tested again."""

    cell: Integers
    first: Floats
    last: Floats
    smooth: Mask

    @classmethod
    def of(cls, cells: Cells) -> Self:
        cuts = _FIRST_CUTS[:, None].clip(cells.parameter(cells.low), cells.parameter(cells.high))
        n, cell = np.nonzero(cuts[:-1] < cuts[1:])
        return cls(cell, cuts[n, cell], cuts[n + 1, cell], np.zeros(cell.size, bool))


class _Brackets(NamedTuple):
    """Changes of sign."""

    line: Integers
    function: Integers
    low: Floats
    high: Floats
    f_low: Floats
    f_high: Floats


def zeros(
    lines: Lines, cells: Cells, functions: Functions, finest: float, noise: float = 0.0
) -> tuple[Integers, Floats]:
    """The lines and places at which a function changes its sign, or touches zero.

    Features down to about `finest` wide are looked into. A function's changes within `noise` mean nothing.
    """
    panels = _Panels.of(cells)
    brackets, touched_lines, touches = [], [], []
    for _ in range(_MOST_ROUNDS):
        line = cells.line[panels.cell]
        nodes = panels.first + (panels.last - panels.first) * _NODES[:, None]
        places = cells.place(panels.cell, nodes)
        values = functions(lines.at(np.tile(line, _STEPS + 1), places.ravel()))
        values = values.reshape(len(values), *places.shape)
        scale = lines.scale(places[0])
        affordable = np.bincount(panels.cell)[panels.cell] <= _MOST_PANELS

        # A feature that slips between the nodes leaves about its share of the panel in the last coefficients.
        width, error = (places[-1] - places[0]) / scale, _truncation_error(values, noise)
        rough = ((error * width > finest) | (error > _ROUGHEST)) & (width > _NARROWEST_PANEL)
        rough &= ~panels.smooth & affordable
        noisy = ~affordable & (error > _ROUGHEST)  # its changes of sign come from rounding
        suspect = _suspect(values, noise) & ~rough & affordable
        step, n = np.nonzero(suspect)
        narrow = places[step + 1, n] - places[step, n] < _NARROWEST_STEP * scale[n]
        touched_lines.append(line[n[narrow]])
        touches.append(places[step[narrow], n[narrow]])
        step, n = step[~narrow], n[~narrow]

        brackets.append(_sign_changes(line, places, values, ~suspect & ~rough & ~noisy, noise))
        halved, middle = np.flatnonzero(rough), _STEPS // 2
        panels = _Panels(
            panels.cell[np.concatenate([halved, halved, n])],
            np.concatenate([nodes[0, halved], nodes[middle, halved], nodes[step, n]]),
            np.concatenate([nodes[middle, halved], nodes[-1, halved], nodes[step + 1, n]]),
            np.repeat([False, True], [2 * halved.size, n.size]),
        )
        if not panels.cell.size:
            break
    changes = _Brackets(*map(np.concatenate, zip(*brackets, strict=True)))
    roots = _polished(lines, functions, changes)
    return np.concatenate([changes.line, *touched_lines]), np.concatenate([roots, *touches])


def _truncation_error(values: Floats, noise: float) -> Floats:
    """The largest share of a function that its polynomial misses, by panel. `values` is by function, node and panel."""
    # Not `@`, whose BLAS would start threads of its own inside dask's.
    last = abs(np.einsum("cn,fnp->fcp", _LAST_COEFFICIENTS, values)).max(axis=1)
    size = abs(values).max(axis=1)
    return np.divide(last, size, out=np.zeros(last.shape), where=last > noise).max(axis=0)


def _suspect(values: Floats, noise: float) -> Mask:
    """The steps, by panel, in which some function may bend enough to reach zero and turn back."""
    rise = np.diff(values, axis=1)
    curvature = abs(np.diff(rise / _GAPS, axis=1)) / (_GAPS[1:] + _GAPS[:-1])
    # A step takes the greater curvature of its two nodes. The first and the last have only one that is known.
    curvature = np.pad(curvature, ((0, 0), (1, 1), (0, 0)))
    bend = np.maximum(curvature[:, :-1], curvature[:, 1:]) * (2 * _GAPS**2)

    # A parabola turns back only if its second difference is over twice its rise, and sags by an eighth of it.
    function, step, n = np.nonzero(abs(rise) < SAFETY_FACTOR / 2 * bend)
    before, after, bend = values[function, step, n], values[function, step + 1, n], bend[function, step, n]
    reaches = (np.minimum(abs(before), abs(after)) < SAFETY_FACTOR / 8 * bend) | ((before < 0) != (after < 0))
    chosen = reaches & (bend > noise)
    suspect = np.zeros(rise.shape[1:], bool)
    suspect[step[chosen], n[chosen]] = True
    return suspect


def _sign_changes(line: Integers, places: Floats, values: Floats, settled: Mask, noise: float) -> _Brackets:
    function, step, n = np.nonzero(np.diff(values < 0, axis=1) & settled)
    sure = abs(values[function, step + 1, n] - values[function, step, n]) > noise
    function, step, n = function[sure], step[sure], n[sure]
    before, after = values[function, step, n], values[function, step + 1, n]
    return _Brackets(line[n], function, places[step, n], places[step + 1, n], before, after)


@np.errstate(all="ignore")
def _polished(lines: Lines, functions: Functions, changes: _Brackets) -> Floats:
    from ...kernels.roots import Bracket, narrowed

    line, function, low, high, f_low, f_high = changes
    bracket = Bracket(low + (high - low) * f_low / (f_low - f_high), np.zeros(low.size, bool), low, f_low, high, f_high)
    roots, open_rows, last_step = bracket.trial.copy(), np.arange(low.size), _LAST_STEP * lines.scale(high)
    greatest = _LEAP * np.maximum(abs(f_low), abs(f_high))
    for _ in range(_MOST_STEPS):
        if not open_rows.size:
            break
        values = functions(lines.at(line[open_rows], bracket.trial))[function[open_rows], np.arange(open_rows.size)]
        # On B or at infinity a point is not reported, and a product leaps as it loses the factor that is zero there.
        values = np.where(abs(values) <= greatest[open_rows], values, 0)
        bracket = narrowed(bracket, values, last_step[open_rows])
        roots[open_rows] = bracket.trial
        left = np.flatnonzero(~bracket.done & (abs(bracket.newest - bracket.opposite) > last_step[open_rows]))
        bracket, open_rows = Bracket(*(part[left] for part in bracket)), open_rows[left]
    return roots
