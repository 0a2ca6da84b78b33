"""A Pareto front as a picture."""

import itertools
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..queries.pareto import Objectives
from .style import BLUE, label


def front_figure(front: pd.DataFrame, objectives: Objectives) -> Figure:
    """One panel for each pair of objectives. Some points show their row's number in the table."""
    names = objectives.names
    if len(names) == 1:
        names += ("length" if names == ("size",) else "size",)
    pairs = list(itertools.combinations(names, 2))
    columns = min(len(pairs), 3)
    rows = -(-len(pairs) // columns)
    figure = Figure(figsize=(5.6, 4.2) if len(pairs) == 1 else (4 * columns, 3.4 * rows), layout="constrained")
    senses = dict.fromkeys(objectives.maximize, ", more is better") | dict.fromkeys(
        objectives.minimize, ", less is better"
    )
    for n, (up, across) in enumerate(pairs, 1):
        ax = figure.add_subplot(rows, columns, n)
        ax.scatter(front[across], front[up], s=14, color=BLUE)
        for name, set_scale in (across, ax.set_xscale), (up, ax.set_yscale):
            if name in ("size", "k", "radius") and front[name].max() > 50 * front[name].min() > 0:
                set_scale("log")
        # Numbers go on the better side of the front, where there are no points.
        x, y = (1 if name in objectives.maximize else -1 for name in (across, up))
        for row in range(0, len(front), max(-(-len(front) // 8), 1)):
            place = front[across].iloc[row], front[up].iloc[row]
            style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": "small"}
            ax.annotate(str(row + 1), place, xytext=(11 * x, 8 * y), textcoords="offset points", **style)
        ax.margins(0.08)
        ax.set(xlabel=label(across) + senses.get(across, ""), ylabel=label(up) + senses.get(up, ""))
        ax.grid(alpha=0.3)
    figure.suptitle(f"Pareto front: {len(front):,} design{'s' * (len(front) != 1)}", fontsize="medium")
    return figure
