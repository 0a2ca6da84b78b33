"""A Pareto front as a picture."""

import itertools

import pandas as pd
from matplotlib.figure import Figure

from ..study.pareto import Objectives
from .style import BLUE, label


def front_figure(front: pd.DataFrame, objectives: Objectives) -> Figure:
    """One panel for each pair of objectives. Some points show their row's number in the table."""
    names = objectives.names
    if len(names) == 1:
        names += ("length" if names == ("size",) else "size",)
    pairs = list(itertools.combinations(names, 2))
    columns = min(len(pairs), 3)
    rows = -(-len(pairs) // columns)
    figure = Figure(
        figsize=(5.6, 4.2) if len(pairs) == 1 else (4 * columns, 3.4 * rows), layout="constrained"
    )
    senses = dict.fromkeys(objectives.maximize, ", more is better") | dict.fromkeys(
        objectives.minimize, ", less is better"
    )
    for n, (up, across) in enumerate(pairs, 1):
        ax = figure.add_subplot(rows, columns, n)
        ax.scatter(front[across], front[up], s=14, color=BLUE)
        for row in range(0, len(front), max(-(-len(front) // 8), 1)):
            place = front[across].iloc[row], front[up].iloc[row]
            ax.annotate(str(row + 1), place, xytext=(4, -11), textcoords="offset points", fontsize="small")
        ax.set(xlabel=label(across) + senses.get(across, ""), ylabel=label(up) + senses.get(up, ""))
        ax.grid(alpha=0.3)
    figure.suptitle(f"Pareto front: {len(front):,} design{'s' * (len(front) != 1)}", fontsize="medium")
    return figure
