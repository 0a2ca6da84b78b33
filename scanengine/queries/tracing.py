"""The crossings of a slice, joined into curves through the cells that they share."""

import itertools
from collections import defaultdict

import numpy as np
import pandas as pd

from ..mechanism.checks import Floats

_ON_LINE = 1e-6  # of a cell


def joined(crossings: pd.DataFrame, axes: dict[str, Floats], existence_only: bool) -> pd.DataFrame:
    """In order along each curve, which the column `curve` numbers. A closed curve ends on its first point."""
    place = np.column_stack(
        [np.interp(crossings[name], values, np.arange(values.size)) for name, values in axes.items()]
    )
    counts = np.sort(crossings[["count_below", "count_above"]].to_numpy(), axis=1)
    # A curve through a grid point is found along both axes.
    keys = pd.DataFrame(np.column_stack([crossings.cause.cat.codes, counts, np.rint(place / _ON_LINE)]))
    kept = np.flatnonzero(~keys.duplicated()).tolist()
    counts = np.minimum(counts, 1) if existence_only else counts

    cells = defaultdict(list)
    causes = crossings.cause.cat.codes.to_numpy()
    for n in kept:
        touched = ({int(np.floor(x - _ON_LINE)), int(np.floor(x + _ON_LINE))} for x in place[n])
        for cell in itertools.product(*touched):
            cells[cell, causes[n], *counts[n]].append(n)
    links = {pair for members in cells.values() for pair in itertools.combinations(members, 2)}

    neighbours: dict[int, list[int]] = {n: [] for n in kept}
    for one, two in sorted(links, key=lambda pair: (np.hypot(*(place[pair[0]] - place[pair[1]])), pair)):
        makes_triangle = set(neighbours[one]) & set(neighbours[two])
        if len(neighbours[one]) < 2 and len(neighbours[two]) < 2 and not makes_triangle:
            neighbours[one].append(two)
            neighbours[two].append(one)

    curves = _walk(neighbours)
    ordered = crossings.iloc[[n for curve in curves for n in curve]].reset_index(drop=True)
    ordered.insert(0, "curve", np.repeat(np.arange(len(curves)), [len(curve) for curve in curves]))
    return ordered


def _walk(neighbours: dict[int, list[int]]) -> list[list[int]]:
    curves: list[list[int]] = []
    seen: set[int] = set()
    for start in sorted(neighbours, key=lambda n: len(neighbours[n]) == 2):
        if start in seen:
            continue
        curve = [start]
        seen.add(start)
        while ahead := [n for n in neighbours[curve[-1]] if n not in seen]:
            curve.append(ahead[0])
            seen.add(ahead[0])
        curves.append(curve + [start] * (len(neighbours[start]) == 2))
    return curves
