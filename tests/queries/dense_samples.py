"""Boundaries held against dense samples, which are counted with nothing but `special_points` and NumPy."""

import operator
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path

import scanengine as se
from scanengine.criteria.registry import CRITERIA
from scanengine.points.kinds import KINDS
from scanengine.queries.existence.chart import outline

LOW, HIGH = 0.05, 4.0
_TESTS = {"<": operator.lt, ">": operator.gt, ">=": operator.ge}


class Question(NamedTuple):
    """A kind, with conditions of three words each, such as `k < 2`."""

    kind: str
    where: tuple[str, ...] = ()
    phi1: float | None = None
    branch: int = 1
    ground: float = 1.0

    def job(self, grid):
        angle = {} if self.phi1 is None else {"phi1": self.phi1}
        return se.Job(points=self.kind, grid=grid | angle, branch=self.branch, ground=self.ground)

    def counts(self, lengths):
        lengths = dict(zip(lengths, np.broadcast_arrays(*lengths.values()), strict=True))
        names = [word for text in self.where for word in text.split() if word in CRITERIA]
        settings = {"phi1": self.phi1, "branch": self.branch, "ground": self.ground}
        found = se.special_points(**lengths, **settings, points=self.kind, criteria={"names": names} if names else None)
        size = lengths["r"].size
        columns = {name: values[:, None] for name, values in lengths.items()} | {"phi1": self.phi1}
        for name in *KINDS[self.kind].fields, *names:
            columns[name] = found[f"{self.kind}_{name}"].values.reshape(size, -1)
        passes = ~np.isnan(columns["k"])
        for text in self.where:
            if text == "linkage_type == crank_rocker":
                r, b, c = (columns[name] for name in "rbc")
                passes &= r + abs(b - c) < self.ground
                passes &= r + self.ground < b + c
                continue
            left, sign, right = text.split()
            passes &= _TESTS[sign](*(columns[side] if side in columns else float(side) for side in (left, right)))
        return passes.sum(axis=1)


def random_line(rng, ground=1.0):
    """The axis that runs, and the two other lengths."""
    axis = rng.choice(list("rbc"))
    return str(axis), {
        name: float(ground * np.exp(rng.uniform(np.log(0.1), np.log(3)))) for name in "rbc" if name != axis
    }


def missed_places(question, axis, fixed, samples, rng, **options):
    """The boundary of a line, and the places whose counts it contradicts.

    The samples are even, and crowd toward every crossing and every change of linkage type, where thin regions gather.
    """
    low, high = LOW * question.ground, HIGH * question.ground
    edges = se.boundary(question.job(fixed | {axis: [low, high]}), question.kind, where=question.where, **options)
    one, two = fixed.values()
    planes = abs(question.ground + np.array([one + two, one - two, two - one, -one - two]))
    crossings = edges[axis].to_numpy()
    centres = np.append(crossings, planes)
    offsets = question.ground * 10 ** rng.uniform(-8.5, -2, (samples // 100, centres.size))
    places = np.append(np.linspace(low, high, samples) + 1e-6 * rng.random(), [centres - offsets, centres + offsets])
    places = np.sort(places[(places > low) & (places < high)])
    places = places[abs(places[:, None] - centres).min(axis=1) > 1e-9 * question.ground]

    counted = question.counts(fixed | {axis: places})
    if edges.empty:
        stated = np.full(places.size, counted[0] if edges.attrs["intervals"] else 0)
    else:
        assert (edges.count_below.to_numpy()[1:] == edges.count_above.to_numpy()[:-1]).all()
        stated = np.append(edges.count_below.iloc[0], edges.count_above)[np.searchsorted(crossings, places)]
    missed = places[stated != counted]
    if missed.size and KINDS[question.kind].slots == 1:
        # A lone point is not reported for a moment as it passes through infinity, which is no region.
        before, here, after = (
            question._replace(where=()).counts(fixed | {axis: missed + step}) for step in (-1e-5, 0, 1e-5)
        )
        missed = missed[(here > 0) | (before == 0) | (after == 0)]
    return edges, missed


def drawn_counts(chart, points):
    """The count that a map shows at each of the points, which are rows of two lengths."""
    drawn = np.full(len(points), -1)
    for band in chart.bands:
        shape, near = outline(band), np.flatnonzero((points[:, 0] >= band.x[0]) & (points[:, 0] <= band.x[-1]))
        drawn[near[Path(np.column_stack([shape.real, shape.imag])).contains_points(points[near])]] = band.level
    return drawn


def distance_to(curves, point):
    """From a point to the nearest of some curves, all as complex numbers."""
    start = np.concatenate([curve[:-1] for curve in curves])
    step = np.concatenate([np.diff(curve) for curve in curves])
    with np.errstate(all="ignore"):
        return np.nanmin(abs(start + step * ((point - start) / step).real.clip(0, 1) - point))
