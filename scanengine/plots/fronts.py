"""A Pareto front as a picture."""

import itertools
import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.checks import Floats
from ..queries.pareto import Objectives
from .style import BLUE, RED, annotate, label

# In typographic points: between numbered rows, between their numbers, and from a row to where its number may lie.
_ROWS_APART = 30
_NUMBERS_APART = 16
_OFFSETS = 11 * np.exp(2j * np.pi * np.arange(72) / 72)
_LOGARITHMIC_FROM = 50  # greatest over least


def front_figure(front: pd.DataFrame, objectives: Objectives) -> Figure:
    """Draw a front, with one panel for each pair of objectives. Some points show their row's number in the table."""
    names = objectives.headings
    if len(names) == 1:
        names += ("length" if names == ("size",) else "size",)
    pairs = list(itertools.combinations(names, 2))
    columns = min(len(pairs), 3)
    rows = math.ceil(len(pairs) / columns)
    figure = Figure(figsize=(5.6, 4.2) if len(pairs) == 1 else (4 * columns, 3.4 * rows), layout="constrained")
    senses = dict.fromkeys(map(str, objectives.maximize), ", more is better")
    senses |= dict.fromkeys(map(str, objectives.minimize), ", less is better")
    unit = str(front["unit"].iloc[0]) if "unit" in front and len(front) else ""
    for n, (up, across) in enumerate(pairs, 1):
        ax = figure.add_subplot(rows, columns, n)
        ax.scatter(front[across], front[up], s=14, color=BLUE)
        for name, set_scale in (across, ax.set_xscale), (up, ax.set_yscale):
            if name in ("size", "k", "radius") and front[name].max() > _LOGARITHMIC_FROM * front[name].min() > 0:
                set_scale("log")
        ax.margins(0.08)
        ax.set(xlabel=label(across, unit) + senses.get(across, ""), ylabel=label(up, unit) + senses.get(up, ""))
        ax.grid(alpha=0.3)
    noun = "design" if len(front) == 1 else "designs"
    figure.suptitle(f"Pareto front: {len(front):,} {noun}", fontsize="medium")
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for ax, (up, across) in zip(figure.axes, pairs, strict=True):
        _number_rows(ax, front[[across, up]].to_numpy(float))
    return figure


def _number_rows(ax: Axes, points: Floats) -> None:
    """Mark rows spread along the front, and number them where no other point lies nearer to the number."""
    if not len(points):
        return
    places = ax.transData.transform(points) @ [1, 1j] * 72 / ax.figure.dpi
    numbered: list[complex] = []
    labels: list[complex] = []
    ends_first = dict.fromkeys([0, len(places) - 1, *range(len(places))])
    for row in ends_first:
        if any(abs(places[row] - other) < _ROWS_APART for other in numbered):
            continue
        spots = places[row] + _OFFSETS
        others = np.append(places[abs(places - places[row]) > 1e-6], labels)
        room = abs(spots[:, None] - others).min(axis=1, initial=np.inf) - abs(_OFFSETS)
        if room.max() < 0 or any(abs(spots[room.argmax()] - other) < _NUMBERS_APART for other in labels):
            continue
        offset = _OFFSETS[room.argmax()]
        numbered.append(places[row])
        labels.append(places[row] + offset)
        ax.plot(*points[row], "o", color=RED, markersize=4.5, scalex=False, scaley=False)
        annotate(ax, row + 1, complex(*points[row]), offset, color=RED, ha="center", va="center", fontsize="small")
