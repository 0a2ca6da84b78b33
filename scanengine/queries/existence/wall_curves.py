"""The walls of a slice as curves."""

import itertools
from collections.abc import Iterator

import numpy as np

from ...base.checks import Arrays, Floats
from ..selection import take
from .causes import explained
from .crossings import CrossingFinder, Crossings
from .regions import LONGEST_RISE, Regions, Slice
from .walls import PLANES, POSITIONS, QUADRICS, Integers

# As shares of the picture.
_SMOOTH, _SHARP_PLAIN, _SHARP = 2e-5, 1e-8, 1e-5  # see `Regions.of`
_NEAR = 5e-3  # how far a wall may move between two lines that are not alike
_LONGEST_GAP = 0.04
_PINCHED = 1e-7  # two ends this close are a sliver's tip
_HEADING_BASE = 1e-4  # a tip's heading is taken over this much of its wall
_LEAST_STEP, _LEAST_NEEDED_STEP = 2e-4, 1e-11  # between a curve's rows; a grid line's row gives way only to its twin
_SHORTEST_VERTICAL = 4 * _NEAR  # a shorter difference between two lines is a wall that has moved
_VERTICAL_STEP = 8e-3  # between the rows of a vertical edge

_SAME_POINT = 1e-6  # of a length
_TURNING_BACK = 8  # where a wall turns back, it moves by up to this many square roots of the step
_OTHER_COUNTS = 10  # a crossing between other counts is taken as this many times as far
_MOST_TURN = 0.3  # radians, from a tip's heading to the bridge
_INSET = 1e-4  # of a vertical edge, whose very ends lie on other walls


def slice_curves(plane: Slice, finder: CrossingFinder) -> Arrays:
    """The walls of a slice, as rows in order along each `curve`. Every crossing of a grid line is among them."""
    horizontal = plane.lines(plane.across, plane.up.values)
    probes = plane.across.probes(finder.resolution)
    flat, _ = finder.crossings(horizontal.axis, horizontal.through, plane.ground, probes)
    through = np.append(plane.across.values, flat.place)
    regions = Regions.of(plane, finder, through, _SMOOTH, _SHARP_PLAIN if finder.plain else _SHARP)
    found, vertical = regions.found, plane.lines(plane.up, regions.x)
    columns = explained(finder.selection, vertical, found)
    rows = _with_horizontal_crossings(regions, columns, flat, explained(finder.selection, horizontal, flat))

    gridded = np.isin(regions.x[found.line], plane.across.values) | (columns["axis"] == plane.across.axis)
    parts = []
    for curve in curves_of(regions):
        kept = _thinned(regions.points, curve, gridded)
        if kept.size > 1 or gridded[kept].any():
            parts.append(take(rows, kept))
    parts += _vertical_edge_rows(regions)
    numbered = [part | {"curve": np.full(part["r"].size, n)} for n, part in enumerate(parts)]
    empty = take(rows, slice(0)) | {"curve": np.zeros(0, int)}
    return {name: np.concatenate([part[name] for part in (empty, *numbered)]) for name in empty}


def _with_horizontal_crossings(regions: Regions, columns: Arrays, flat: Crossings, own: Arrays) -> Arrays:
    """The columns, with each point on a horizontal grid line as it was found along that line."""
    lines = np.searchsorted(regions.x, flat.place).clip(max=regions.x.size - 1)
    heights = regions.plane.up.values[flat.line]
    for n in np.flatnonzero(regions.x[lines] == flat.place):
        first, last = regions.firsts[lines[n] : lines[n] + 2]
        same_wall = regions.found.wall[first:last] == flat.wall[n]
        apart = np.where(same_wall, abs(regions.found.place[first:last] - heights[n]), np.inf)
        if apart.size and apart.min() < _SAME_POINT * heights[n]:
            for name in columns:
                if not columns[name].flags.owndata:
                    columns[name] = columns[name].copy()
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
    ends_first = sorted(range(len(neighbours)), key=lambda n: len(neighbours[n]) == 2)
    for start in ends_first:
        if start in seen:
            continue
        curve = [start]
        seen.add(start)
        while ahead := [n for n in neighbours[curve[-1]] if n not in seen]:
            curve.append(ahead[0])
            seen.add(ahead[0])
        if len(neighbours[start]) == 2:
            curve.append(start)
        yield np.array(curve)


def _links_over_change(regions: Regions, line: int) -> list[tuple[int, int]]:
    """Pair the crossings of two lines that are not alike. Nearest first, a wall goes on; what is left turns back."""
    found, points = regions.found, regions.points
    own = np.arange(*regions.firsts[[line, line + 2]])
    one, two = (own[index] for index in np.triu_indices(own.size, 1))
    turns, apart = found.line[one] == found.line[two], abs(points[one] - points[two])
    # A quadric's two roots have numbers of their own, and meet where it turns back.
    partner = QUADRICS.start + ((found.wall[one] - QUADRICS.start) ^ 1)
    halves = turns & np.isin(found.wall[one], QUADRICS) & (found.wall[two] == partner)
    step = np.ptp(regions.plane.across.share(regions.x[line : line + 2]))
    near = min(_NEAR + _TURNING_BACK * np.sqrt(step), _LONGEST_GAP)
    may_link = ((found.wall[one] == found.wall[two]) | halves) & (apart < near)
    # A long link is vertical, so it is a wall only if the two lines differ beside it.
    middles = (found.place[one] + found.place[two]) / 2
    may_link &= (apart < LONGEST_RISE + 2 * step) | (
        regions.levels_at(line, middles) != regions.levels_at(line + 1, middles)
    )
    sides_one, sides_two = (regions.finder.level(found.below[end]) + regions.levels[end] for end in (one, two))
    order = np.lexsort((apart * np.where(sides_one == sides_two, 1, _OTHER_COUNTS), turns))
    order = order[may_link[order]]
    links = []
    used: set[int] = set()
    for pair in zip(one[order].tolist(), two[order].tolist(), strict=True):
        if used.isdisjoint(pair):
            links.append(pair)
            used.update(pair)
    return links


def _bridge(regions: Regions, neighbours: list[list[int]]) -> None:
    """Link a sliver's two walls across a gap, in which it pinches to less than can be told apart."""
    found, points = regions.found, regions.points
    headings = {}
    for end in (n for n, own in enumerate(neighbours) if len(own) == 1):
        twins = [n for n in (end - 1, end + 1) if 0 <= n < len(points) and len(neighbours[n]) == 1]
        if any(abs(points[n] - points[end]) < _PINCHED for n in twins):
            before, last = neighbours[end][0], end
            while abs(points[before] - points[end]) < _HEADING_BASE and len(neighbours[before]) == 2:
                before, last = sum(neighbours[before]) - last, before  # on to its other neighbour
            headings[end] = points[end] - points[before]
    family = np.searchsorted([PLANES.stop, QUADRICS.stop, POSITIONS.stop], found.wall, "right")
    for one, two in itertools.combinations(headings, 2):
        gap = points[two] - points[one]
        turns = abs(np.angle([gap * np.conj(headings[one]), -gap * np.conj(headings[two])]))
        loose = len(neighbours[one]) == len(neighbours[two]) == 1
        if loose and family[one] == family[two] and _PINCHED < abs(gap) < _LONGEST_GAP and turns.max() < _MOST_TURN:
            neighbours[one].append(two)
            neighbours[two].append(one)


def _thinned(points: np.ndarray, curve: Integers, needed: np.ndarray) -> Integers:
    """The curve less the points that lie too close together, as they do wherever any wall of the slice changes."""
    kept = curve[:1].tolist()
    for n in curve[1:-1].tolist():
        if abs(points[n] - points[kept[-1]]) > (_LEAST_NEEDED_STEP if needed[n] else _LEAST_STEP):
            kept.append(n)
    if curve.size > 1:
        kept.append(curve[-1])
    return np.array(kept, int)


def vertical_edges(regions: Regions) -> Iterator[tuple[int, float, float]]:
    """A condition's edges that run along the lines. Each is given by the line before it, and its two heights."""
    if regions.finder.plain:
        return
    found, up = regions.found, regions.plane.up
    for line in np.flatnonzero(~regions.alike).tolist():
        on_both = found.place[regions.firsts[line] : regions.firsts[line + 2]]
        cuts = np.unique(np.append(up.values[[0, -1]], on_both))
        middles = (cuts[1:] + cuts[:-1]) / 2
        differs = regions.levels_at(line, middles) != regions.levels_at(line + 1, middles)
        for n in np.flatnonzero(differs & (np.diff(up.share(cuts)) > _SHORTEST_VERTICAL)):
            yield line, cuts[n], cuts[n + 1]


def _vertical_edge_rows(regions: Regions) -> Iterator[Arrays]:
    plane, finder = regions.plane, regions.finder
    for line, low, high in vertical_edges(regions):
        inset = _INSET * (high - low)
        heights: Floats = np.append(plane.up.probes(_VERTICAL_STEP), [low + inset, high - inset])
        horizontal = plane.lines(plane.across, np.unique(heights[(heights >= low + inset) & (heights <= high - inset)]))
        found, _ = finder.crossings(horizontal.axis, horizontal.through, plane.ground, regions.x[line : line + 2])
        found = found.take(np.diff(found.line, prepend=-1) > 0)
        if found.line.size > 1:
            yield explained(finder.selection, horizontal, found)
