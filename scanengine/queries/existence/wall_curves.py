"""The walls of a slice as curves."""

import itertools
from collections.abc import Iterator

import numpy as np

from ...points.checks import Floats
from ...points.kernel_calls import Arrays
from ..selection import take
from .causes import explained
from .crossings import CrossingFinder, Crossings
from .regions import Regions, Slice
from .walls import PLANES, POSITIONS, QUADRICS, Integers

_NEAR = 5e-3  # of the picture: how far a wall may move between two lines that are not alike
_LONGEST_GAP = 0.04
_SAME_POINT = 1e-6


def slice_curves(plane: Slice, finder: CrossingFinder) -> Arrays:
    """Rows in order along each `curve`. Every crossing of a grid line is among them."""
    level = plane.lines(plane.across, plane.up.values)
    flat, _ = finder.crossings(level.axis, level.through, plane.ground, plane.across.probes())
    through = np.append(plane.across.values, flat.place)
    regions = Regions.of(plane, finder, through, 2e-5, 1e-8 if finder.exact else 1e-5)
    found, upright = regions.found, plane.lines(plane.up, regions.x)
    columns = explained(finder.selection, upright, found)
    rows = _with_level_crossings(regions, columns, flat, explained(finder.selection, level, flat))

    gridded = np.isin(regions.x[found.line], plane.across.values) | (columns["axis"] == plane.across.axis)
    parts = []
    for curve in curves_of(regions):
        kept = _thinned(regions.points, curve, gridded)
        if kept.size > 1 or gridded[kept].any():
            parts.append(take(rows, kept))
    parts += _upright_edges(regions)
    numbered = [part | {"curve": np.full(part["r"].size, n)} for n, part in enumerate(parts)]
    empty = take(rows, slice(0)) | {"curve": np.zeros(0, int)}
    return {name: np.concatenate([part[name] for part in (empty, *numbered)]) for name in empty}


def _with_level_crossings(regions: Regions, columns: Arrays, flat: Crossings, own: Arrays) -> Arrays:
    """A wall's point on a level grid line is reported as it was found along that line."""
    lines = np.searchsorted(regions.x, flat.place).clip(max=regions.x.size - 1)
    heights = regions.plane.up.values[flat.line]
    for n in np.flatnonzero(regions.x[lines] == flat.place):
        first, last = regions.firsts[lines[n] : lines[n] + 2]
        apart = np.where(
            regions.found.wall[first:last] == flat.wall[n], abs(regions.found.place[first:last] - heights[n]), np.inf
        )
        if apart.size and apart.min() < _SAME_POINT * heights[n]:
            for name in columns:
                columns[name] = columns[name] if columns[name].flags.owndata else columns[name].copy()
                columns[name][first + apart.argmin()] = own[name][n]
    return columns


def curves_of(regions: Regions) -> Iterator[Integers]:
    """The crossings along each wall. A closed curve ends on its first point."""
    neighbours: list[list[int]] = [[] for _ in regions.onward]
    links = [(n, onward) for n, onward in enumerate(regions.onward.tolist()) if onward >= 0]
    for line in np.flatnonzero(~regions.alike).tolist():
        links += _links_over_change(regions, line)
    for one, two in links:
        neighbours[one].append(two)
        neighbours[two].append(one)

    _bridge(regions, neighbours)

    seen: set[int] = set()
    for start in sorted(range(len(neighbours)), key=lambda n: len(neighbours[n]) == 2):
        if start in seen:
            continue
        curve = [start]
        seen.add(start)
        while ahead := [n for n in neighbours[curve[-1]] if n not in seen]:
            curve.append(ahead[0])
            seen.add(ahead[0])
        yield np.array(curve + [start] * (len(neighbours[start]) == 2))


def _links_over_change(regions: Regions, line: int) -> list[tuple[int, int]]:
    """Nearest first, a wall goes on to the next line; what is left of it turns back."""
    found, points = regions.found, regions.points
    own = np.arange(*regions.firsts[[line, line + 2]])
    one, two = (own[index] for index in np.triu_indices(own.size, 1))
    turns, apart = found.line[one] == found.line[two], abs(points[one] - points[two])
    # A quadric's two roots have numbers of their own, and meet where it turns back.
    halves = (
        turns
        & np.isin(found.wall[one], QUADRICS)
        & ((found.wall[one] - QUADRICS.start) ^ 1 == found.wall[two] - QUADRICS.start)
    )
    # Where a wall turns back, it moves by the square root of the step.
    near = _NEAR + 8 * np.sqrt(np.ptp(regions.plane.across.share(regions.x[line : line + 2])))
    sides = [regions.finder.level(found.below[end]) + regions.levels[end] for end in (one, two)]
    order = np.lexsort((apart * np.where(sides[0] == sides[1], 1, 10), turns))
    order = order[(((found.wall[one] == found.wall[two]) | halves) & (apart < min(near, _LONGEST_GAP)))[order]]
    links = []
    used: set[int] = set()
    for pair in zip(one[order].tolist(), two[order].tolist(), strict=True):
        if used.isdisjoint(pair):
            links.append(pair)
            used.update(pair)
    return links


def _bridge(regions: Regions, neighbours: list[list[int]]) -> None:
    """Where a sliver pinches to less than can be told apart, its two walls go on across the gap."""
    found, points = regions.found, regions.points
    headings = {}
    for end in (n for n, own in enumerate(neighbours) if len(own) == 1):
        twins = [n for n in (end - 1, end + 1) if 0 <= n < len(points) and len(neighbours[n]) == 1]
        if any(abs(points[n] - points[end]) < 1e-7 for n in twins):
            before, last = neighbours[end][0], end
            while abs(points[before] - points[end]) < 1e-4 and len(neighbours[before]) == 2:
                before, last = sum(neighbours[before]) - last, before
            headings[end] = points[end] - points[before]
    family = np.searchsorted([PLANES.stop, QUADRICS.stop, POSITIONS.stop], found.wall, "right")
    for one, two in itertools.combinations(headings, 2):
        gap = points[two] - points[one]
        turns = abs(np.angle([gap * np.conj(headings[one]), -gap * np.conj(headings[two])]))
        loose = len(neighbours[one]) == len(neighbours[two]) == 1
        if loose and family[one] == family[two] and 1e-7 < abs(gap) < _LONGEST_GAP and turns.max() < 0.3:
            neighbours[one].append(two)
            neighbours[two].append(one)


def _thinned(points: np.ndarray, curve: Integers, needed: np.ndarray) -> Integers:
    """Lines crowd at every change anywhere in the slice. A curve keeps its ends, and no needless crowd."""
    kept = curve[:1].tolist()
    for n in curve[1:-1].tolist():
        if abs(points[n] - points[kept[-1]]) > (1e-11 if needed[n] else 2e-4):
            kept.append(n)
    return np.array(kept + curve[1:][-1:].tolist(), int)


def upright_edges(regions: Regions) -> Iterator[tuple[int, float, float]]:
    """A condition can have an edge along the lines. Each is given by the line before it, and its two heights."""
    found, up = regions.found, regions.plane.up
    for line in np.flatnonzero(~regions.alike) if not regions.finder.exact else ():
        own = [slice(*regions.firsts[n : n + 2]) for n in (line, line + 1)]
        cuts = np.unique(np.concatenate([up.values[[0, -1]], *(found.place[rows] for rows in own)]))
        left, right = (
            np.append(regions.starts[line + n], regions.levels[rows])[
                np.searchsorted(found.place[rows], (cuts[1:] + cuts[:-1]) / 2)
            ]
            for n, rows in enumerate(own)
        )
        for n in np.flatnonzero((left != right) & (np.diff(up.share(cuts)) > 4 * _NEAR)):
            yield int(line), cuts[n], cuts[n + 1]


def _upright_edges(regions: Regions) -> Iterator[Arrays]:
    plane, finder = regions.plane, regions.finder
    for line, low, high in upright_edges(regions):
        inset = 1e-4 * (high - low)
        heights: Floats = np.append(plane.up.probes(), [low + inset, high - inset])
        level = plane.lines(plane.across, np.unique(heights[(heights >= low + inset) & (heights <= high - inset)]))
        found, _ = finder.crossings(level.axis, level.through, plane.ground, regions.x[line : line + 2])
        found = found.take(np.diff(found.line, prepend=-1) > 0)
        if found.line.size > 1:
            yield explained(finder.selection, level, found)
