"""The values of each mechanism's best point over a slice, on triangles that are cut apart wherever a value jumps.

A *cut* is a jump on an edge of a regular grid of triangles. It gets a vertex on either side, so no triangle spans it.
A *seam* is a line of cuts with a point on both sides.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...base.checks import Floats
from ...base.plane import Complex
from ...criteria.formulas import Term
from .sampler import HUGE, Sampler
from .walls import Integers

_MOST_CELLS, _LEAST_CELLS, _FINEST_CELLS = 112, 56, 1000  # along a side; the last only if a resolution asks for it
_SECONDS = 1.0  # that the grid may take, by a rough cost for each point
# The grid's corners. They are inset unequally, so that no vertex has round lengths or lies on a diagonal wall.
_FIRST, _LAST = 1.7e-4 + 0.5e-4j, (1 - 0.3e-4) + (1 - 0.9e-4) * 1j
_JUMP, _JUMP_IN_SWEEP = 0.01, 0.03  # the least, as a share of a quantity's spread. A sweep's best angle is less exact
_LEAST_SPREAD = 0.02  # of a quantity's size, or one that is constant would be all noise
_PARTS, _ROUNDS, _ROUNDS_IN_SWEEP = 4, 4, 3  # an edge is divided into parts, so many times over
_LEAST_PIECES = 10  # of a seam; a cell has up to four
_UNDEFINED = 10.0  # in place of NaN, among scaled values of about 1


class Scale(NamedTuple):
    """Makes the sampler's rows comparable. A scaled value that changes by more than `jump` at one place jumps."""

    middle: Floats
    spread: Floats
    jump: float

    @classmethod
    def of(cls, sampler: Sampler, values: Floats) -> Self:
        middle, spread = np.zeros(len(values)), np.ones(len(values))
        for n, row in enumerate(values[: len(sampler.terms)]):
            if (known := row[abs(row) < HUGE]).size:
                low, middle[n], high = np.percentile(known, [5, 50, 95])
                spread[n] = max(high - low, _LEAST_SPREAD * abs(middle[n])) or 1
        return cls(middle, spread, _JUMP_IN_SWEEP if sampler.selection.phi1.size > 1 else _JUMP)

    def __call__(self, values: Floats) -> Floats:
        # The arc tangent keeps a pole from passing for a jump.
        scaled = np.arctan((values.T - self.middle) / self.spread).T
        return np.nan_to_num(scaled.astype(np.float32), nan=_UNDEFINED)


@dataclass(frozen=True, eq=False)
class Triangles:
    sampler: Sampler
    scale: Scale
    places: Complex  # of the vertices: the grid's, and then those beside cuts
    values: Floats
    corners: Integers  # three vertices of each triangle, anticlockwise
    grid_size: int
    seams: Complex  # the two ends of each short piece

    @classmethod
    def of(cls, sampler: Sampler, resolution: float | None) -> Self:
        cells = min(math.sqrt(_SECONDS / sampler.seconds_each), _MOST_CELLS) if resolution is None else 1 / resolution
        side = math.ceil(np.clip(cells, _LEAST_CELLS, _FINEST_CELLS)) + 1
        ticks = np.linspace(_FIRST, _LAST, side)
        places = (ticks.real + 1j * ticks.imag[:, None]).ravel()
        values = sampler.on_grid(places.reshape(side, side))
        scale = Scale.of(sampler, values)
        grid = np.arange(places.size).reshape(side, side)

        edges = _suspect_edges(grid, scale(values), scale.jump)
        edges, beside, values_beside = _cuts(sampler, scale, edges, places[edges], values[:, edges])
        places = np.append(places, beside)
        values = np.hstack([values, values_beside.reshape(len(values), -1)])

        whole = _grid_triangles(grid)
        following = np.roll(whole, -1, axis=1)
        leaving, arriving = (
            _vertices_beside(edges, grid.size, *ends) for ends in ((whole, following), (following, whole))
        )
        seams = _seams(places, ~np.isnan(values[-2]), leaving, arriving)
        return cls(sampler, scale, places, values, _cut_apart(whole, leaving, arriving), grid.size, seams)

    def of_term(self, term: Term) -> Floats:
        return self.values[self.sampler.terms.index(term)]

    def on_grid(self, term: Term) -> Floats:
        """The values that are spread evenly over the picture."""
        return self.of_term(term)[: self.grid_size]

    def has_undefined(self, term: Term) -> bool:
        """Whether some mechanism has points, but no value of the term."""
        return bool((np.isnan(self.on_grid(term)) & ~np.isnan(self.values[-1, : self.grid_size])).any())

    def defined(self, term: Term) -> Integers:
        """The corners of the triangles in which the term has a value."""
        return self.corners[~np.isnan(self.of_term(term))[self.corners].any(axis=1)]


def _grid_triangles(grid: Integers) -> Integers:
    low_left, low_right, high_left, high_right = (
        part.ravel() for part in (grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1], grid[1:, 1:])
    )
    return np.hstack([[low_left, low_right, high_right], [low_left, high_right, high_left]]).T


def _suspect_edges(grid: Integers, scaled: Floats, jump: float) -> Integers:
    """The two ends of each edge along which some value rises otherwise than along the edges before and after it."""
    side, edges = len(grid), []
    padded = np.pad(scaled.reshape(-1, side, side), ((0, 0), (1, 1), (1, 1)), "edge")
    for up, across in (0, 1), (1, 0), (1, 1):
        rows, columns = side - up, side - across
        line = [padded[:, 1 + n * up :, 1 + n * across :][:, :rows, :columns] for n in range(-1, 3)]
        before, rise, after = (line[n + 1] - line[n] for n in range(3))
        odd = (np.minimum(abs(rise - before), abs(rise - after)) > jump) | (abs(rise) > _UNDEFINED / 2)
        starts = grid[:rows, :columns][odd.any(axis=0)]
        edges.append([starts, starts + up * side + across])
    return np.hstack(edges).T


def _cuts(
    sampler: Sampler, scale: Scale, edges: Integers, ends: Complex, values: Floats
) -> tuple[Integers, Complex, Floats]:
    """Those of the edges that have a jump, with the places and values just before the first and just after the last.

    Each edge is searched from both ends. A search goes on in the part whose rise is unlike the others', if any.
    """
    search = np.arange(2 * len(edges))  # the odd ones look for the last jump
    ends, values = ends[search // 2], values[:, search // 2]
    for _ in range(_ROUNDS_IN_SWEEP if sampler.selection.phi1.size > 1 else _ROUNDS):
        inner = ends[:, :1] + np.diff(ends) * np.arange(1, _PARTS) / _PARTS
        distinct, first, which = np.unique(inner, return_index=True, return_inverse=True)
        found = sampler(distinct, values[:, first // (_PARTS - 1)])
        ends = np.hstack([ends[:, :1], inner, ends[:, 1:]])
        values = np.dstack([values[..., :1], found[:, which.reshape(inner.shape)], values[..., 1:]])
        rises = np.diff(np.moveaxis(scale(values), -1, 0).copy(), axis=0)  # by part first, which is faster
        usual = (rises.sum(axis=0) - rises.max(axis=0) - rises.min(axis=0)) / (_PARTS - 2)
        oddness = abs(rises - usual).max(axis=1).T
        most = oddness.max(axis=1, keepdims=True)
        odd = oddness > 0.7 * most
        part = np.where(search % 2, _PARTS - 1 - odd[:, ::-1].argmax(axis=1), odd.argmax(axis=1))
        left = np.flatnonzero(most > scale.jump)
        kept = left[:, None], part[left, None] + [0, 1]
        search, ends, values = search[left], ends[kept], values[:, *kept]
    # If only one of an edge's searches found a jump, that is both its first and its last.
    cut, first, count = np.unique(search // 2, return_index=True, return_counts=True)
    outer = np.column_stack([first, first + count - 1]), [0, 1]
    return edges[cut], ends[outer], values[:, *outer]


def _vertices_beside(edges: Integers, grid_size: int, start: Integers, end: Integers) -> Integers:
    """The vertex beside the cut from each `start` to its `end`, on the start's side; or −1 if that edge is whole."""
    keys = np.append(edges * grid_size + edges[:, ::-1], grid_size**2)
    order, wanted = keys.argsort(), start * grid_size + end
    found = order[np.searchsorted(keys, wanted, sorter=order)]
    return np.where(keys[found] == wanted, grid_size + found, -1)


def _cut_apart(whole: Integers, leaving: Integers, arriving: Integers) -> Integers:
    """The triangles' pieces. Edge n runs from corner n to its vertex `leaving`, and on from `arriving` to the next."""
    intact = (leaving < 0).all(axis=1)
    pieces = [whole[intact]]
    for turn in range(3):
        (a, b, c), (ab, bc, ca), (ba, _, ac) = (np.roll(own[~intact], turn, 1).T for own in (whole, leaving, arriving))
        tip, across, slit = (ab >= 0) & (ca >= 0), bc < 0, (ab >= 0) & (bc < 0) & (ca < 0)
        shapes = [((a, ab, ac), tip), ((ba, b, c), tip & across), ((ba, c, ca), tip & across)]
        shapes += [((a, ab, c), slit), ((ba, b, c), slit)]
        pieces += [np.column_stack(corners)[rows] for corners, rows in shapes]
    return np.vstack(pieces)


def _seams(places: Complex, has_point: np.ndarray, leaving: Integers, arriving: Integers) -> Complex:
    """In each triangle, a piece from each cut between two points to the middle of all its cuts."""
    from scipy.sparse import coo_array, csgraph

    several = (leaving >= 0).sum(axis=1) > 1
    leaving, arriving = leaving[several], arriving[several]
    cuts = np.where(leaving >= 0, (places[leaving] + places[arriving]) / 2, np.nan)
    triangle, edge = np.nonzero((leaving >= 0) & has_point[leaving] & has_point[arriving])
    # Where a pair merges, its points differ by little more than rounding. The specks that this leaves are no seams.
    ends = np.minimum(leaving, arriving)[triangle, edge], places.size + triangle
    links = coo_array((np.ones(triangle.size), ends), shape=(places.size + len(cuts),) * 2)
    seam = csgraph.connected_components(links, directed=False)[1][ends[0]]
    pieces = np.column_stack([cuts[triangle, edge], np.nanmean(cuts, axis=1)[triangle]])
    return pieces[np.bincount(seam)[seam] >= _LEAST_PIECES]
