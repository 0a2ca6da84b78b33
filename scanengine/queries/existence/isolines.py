"""Isolines, by marching over triangles that span no jump. Each vertex is then solved for on its edge."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...base.checks import Floats
from ...base.plane import Complex
from ...criteria.formulas import Term
from .seams import Triangles
from .walls import Integers

_CLOSE = 2e-4  # of a quantity's spread: a vertex that misses its level by less is not moved again
_MOST_STEPS, _TRIAL_STEPS = 7, 1
_STALLED = 0.02  # of a miss: after the trial steps, one that changes by less is at a jump


def isolines(triangles: Triangles, term: Term, levels: Floats) -> list[list[Complex]]:
    """The lines of each of these rising levels, as places. A closed one ends on its first."""
    corners, values = triangles.defined(term), triangles.of_term(term)
    ranks = np.searchsorted(levels, values)[corners]
    crossed = (ranks[:, 0] != ranks[:, 1]) | (ranks[:, 0] != ranks[:, 2])
    corners, ranks = corners[crossed], ranks[crossed]

    # A line enters a triangle by the edge that rises through its level, and leaves by the one that falls.
    above = ranks > np.arange(levels.size)[:, None, None]
    following, ends_above = np.roll(corners, -1, axis=1), np.roll(above, -1, axis=2)
    (level, triangle, rising), falling = np.nonzero(ends_above & ~above), np.nonzero(above & ~ends_above)[2]
    shape = levels.size, values.size, values.size  # a vertex is a level, and its edge's ends below and above that
    entries = np.ravel_multi_index((level, corners[triangle, rising], following[triangle, rising]), shape)
    exits = np.ravel_multi_index((level, following[triangle, falling], corners[triangle, falling]), shape)
    vertices, pieces = np.unique(np.append(entries, exits), return_inverse=True)
    level, below, over = np.unravel_index(vertices, shape)

    places = _solved(triangles, term, levels[level], np.array([below, over]))
    pieces = pieces.reshape(2, -1).T
    lines: list[list[Complex]] = [[] for _ in levels]
    for chain in _chains(dict(pieces[~np.isnan(places[pieces]).any(axis=1)].tolist())):
        lines[level[chain[0]]].append(places[chain])
    return lines


@np.errstate(divide="ignore", invalid="ignore")
def _solved(triangles: Triangles, term: Term, levels: Floats, edges: Integers) -> Complex:
    """Where each edge has its level, by Anderson and Björck's false position. NaN if it only jumps over the level."""
    row, scale = triangles.sampler.terms.index(term), triangles.scale
    sampler, spread = replace(triangles.sampler, terms=(term,)), scale.spread[row]
    (newest, opposite), (miss, opposite_miss) = triangles.places[edges], triangles.values[row, edges] - levels
    places = newest + (opposite - newest) * miss / (miss - opposite_miss)
    # An edge from cut to cut is a chord of a seam or of the region's edge, and may run on its other side.
    n = np.flatnonzero(edges.min(axis=0) < triangles.grid_size)
    for step in range(_MOST_STEPS):
        if not n.size:
            break
        trial = newest[n] + (opposite[n] - newest[n]) * miss[n] / (miss[n] - opposite_miss[n])
        found = sampler(trial, triangles.values[:, edges.T[n]])[0] - levels[n]
        crosses, shrink = (found > 0) != (miss[n] > 0), 1 - found / miss[n]
        opposite[n] = np.where(crosses, newest[n], opposite[n])
        opposite_miss[n] = np.where(crosses, miss[n], opposite_miss[n] * np.where(shrink > 0, shrink, 0.5))
        newest[n], miss[n] = trial, found
        places[n] = np.where(abs(found) < scale.jump / 2 * spread, trial, np.nan)
        at_jump = (step >= _TRIAL_STEPS) & (abs(shrink) < _STALLED) & np.isnan(places[n])
        n = n[(abs(found) > _CLOSE * spread) & ~at_jump]
    return places


def _chains(onward: dict[int, int]) -> Iterator[list[int]]:
    """The open chains of these links, and then the closed ones."""
    for start in [*sorted(onward.keys() - onward.values()), *onward]:
        chain = [start]
        while chain[-1] in onward:
            chain.append(onward.pop(chain[-1]))
        if len(chain) > 1:
            yield chain
