"""A Pareto front as a picture."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..base.checks import Floats
from ..queries.fronts.choice import Choice
from ..queries.fronts.objectives import WORST
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, annotate, label
from .thumbnail import draw_small

# In typographic points: between numbered rows, between their numbers, and from a row to where its number may lie.
_ROWS_APART = 30
_NUMBERS_APART = 16
_OFFSETS = 11 * np.exp(2j * np.pi * np.arange(72) / 72)
_LOGARITHMIC_FROM = 50  # greatest over least
_COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)  # of the numbered rows, which the compromise joins in black
_FAINT = "#bbbbbb"
_MOST_NUMBERED = 12  # of the picked rows
_MOST_PAIRS, _LINKAGES = 6, 5
_BY_RATIOS = ("size", "k", "radius", "envelope", "deviation", "rms", "within")
_STAR: dict[str, Any] = {"marker": "*", "markersize": 13, "color": "black", "linestyle": "", "zorder": 4}
_BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}


def front_figure(choice: Choice, linkages: bool = False) -> Figure:
    """Draw a front, with a star on its compromise. Numbers are rows of the choice's table, the same in every panel.

    Two objectives make one panel. More make parallel coordinates, and up to four also a panel for each pair.
    With `linkages`, a few designs of a front of two are drawn below it.
    """
    front, table, names = choice.front, choice.table, choice.objectives.headings
    if len(names) == 1:
        names += tuple(name for name in ("size", "length") if name in front and name not in names)[:1] or names
    pairs = list(itertools.combinations(names, 2)) if math.comb(len(names), 2) <= _MOST_PAIRS else []
    numbered = _numbered(choice) if len(names) > 2 or choice.pick else {}
    if linkages:
        numbered = {row: "black" if row == choice.compromise else RED for row in choice.spread(_LINKAGES).tolist()}
        figure = Figure(figsize=(9, 6.6), layout="constrained")
        grid = figure.add_gridspec(2, len(numbered), height_ratios=(2.1, 1))
        panels = [figure.add_subplot(grid[0, :])]
        for n, row in enumerate(sorted(numbered, key=lambda row: table[names[1]].iloc[row])):
            ax = figure.add_subplot(grid[1, n])
            draw_small(ax, table.iloc[row].to_dict())
            ax.set_title(str(row + 1), color=numbered[row], fontsize="medium")
    elif len(names) == 2:
        figure = Figure(figsize=(5.6, 4.2), layout="constrained")
        panels = [figure.add_subplot()]
    else:
        rows = len(pairs) // 3
        figure = Figure(figsize=(max(12, 1.8 * len(names)), 4.2 + 3.2 * rows), layout="constrained")
        grid = figure.add_gridspec(1 + rows, 3, height_ratios=[1.3] + [1] * rows, hspace=0.06)
        _draw_parallel(figure.add_subplot(grid[0, :]), choice, numbered)
        panels = [figure.add_subplot(grid[3 + n]) for n in range(len(pairs))]
    for ax, (up, across) in zip(panels, pairs, strict=True):
        is_faint = bool(numbered) and not linkages
        ax.scatter(front[across], front[up], s=14, color=_FAINT if is_faint else BLUE, linewidths=0 if is_faint else 1)
        for name, set_scale in (across, ax.set_xscale), (up, ax.set_yscale):
            if name in _BY_RATIOS and front[name].max() > _LOGARITHMIC_FROM * front[name].min() > 0:
                set_scale("log")
        ax.margins(0.08 if len(pairs) == 1 else 0.13)
        ax.set(xlabel=_label(choice, across, ", "), ylabel=_label(choice, up, ", " if len(pairs) == 1 else "\n"))
        ax.grid(alpha=0.3)
        if choice.compromise is not None:
            ax.plot(*table[[across, up]].iloc[choice.compromise], label="compromise", **_STAR)
    if len(names) == 2 and choice.compromise is not None:
        panels[0].legend(fontsize="small")
    figure.suptitle(_title(choice), fontsize="medium")
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for ax, (up, across) in zip(panels, pairs, strict=True):
        _number_rows(ax, table[[across, up]].to_numpy(float), numbered, choice.compromise)
    return figure


def _title(choice: Choice) -> str:
    front, listed = choice.front, len(choice.rows)
    title = f"Pareto front: {len(front):,} {'design' if len(front) == 1 else 'designs'}"
    if choice.objectives.headings[0].startswith(WORST) and "error" in front and front["error"].nunique() == 1:
        title += f", with errors of ±{front['error'].iloc[0]}"
    return title + (f"; {listed:,} picked" if listed < len(front) else "")


def _label(choice: Choice, name: str, joint: str) -> str:
    front, objectives = choice.front, choice.objectives
    unit = str(front["unit"].iloc[0]) if "unit" in front and len(front) else ""
    text = ("worst " if name.startswith(WORST) else "") + label(name.removeprefix(WORST), unit)
    if name not in objectives.headings:
        return text
    return f"{text}{joint}{'more' if name in map(str, objectives.maximize) else 'less'} is better"


def _numbered(choice: Choice) -> dict[int, str]:
    """A few rows of the table, each with its colour."""
    count = _MOST_NUMBERED if choice.pick else max(len(_COLOURS), len(choice.objectives.terms)) + 1
    rows = {*Choice(choice.table, choice.objectives).spread(count).tolist()} - {choice.compromise}
    star = {} if choice.compromise is None else {choice.compromise: "black"}
    return star | dict(zip(sorted(rows), itertools.cycle(_COLOURS)))


def _draw_parallel(ax: Axes, choice: Choice, numbered: dict[int, str]) -> None:
    """A line for each design, across an axis for each objective. Every axis has its best at the top."""
    names, heights = choice.objectives.headings, 1 - choice.scaled
    places = np.arange(len(names))
    lines = np.stack(np.broadcast_arrays(places, heights), axis=-1)
    ax.add_collection(LineCollection(list(lines), colors=GREY, linewidths=0.6, alpha=0.5 / (1 + len(lines)) ** 0.3))
    for n, (row, colour) in enumerate(numbered.items()):
        style = _STAR | {"linestyle": "-"} if row == choice.compromise else {"marker": "o", "color": colour}
        text = f"{row + 1}, compromise" if row == choice.compromise else str(row + 1)
        dashes = {"linestyle": "--"} if n > len(_COLOURS) else {}
        ax.plot(places, heights[choice.rows[row]], linewidth=2, label=text, **style | dashes)
    for place, name in enumerate(names):
        ax.vlines(place, 0, 1, color="black", linewidth=0.8)
        if len(heights):
            _mark_values(ax, place, choice.front[name], heights[:, place])
    ax.set_xticks(places, [_label(choice, name, "\n") for name in names])
    ax.set(xlim=(-0.25, len(names) - 0.9), ylim=(-0.05, 1.05), yticks=[], ylabel="better →", frame_on=False)
    ax.tick_params(length=0)
    if numbered:
        ax.legend(title="row", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _mark_values(ax: Axes, place: int, values: pd.Series, heights: Floats) -> None:
    worst, best = values.iloc[[heights.argmin(), heights.argmax()]].astype(float)
    for height in np.linspace(0, 1, 5) if worst != best else [1.0]:
        text = f"{worst + height * (best - worst):.4g}"
        annotate(
            ax, text, complex(place, height), -8, ha="right", va="center", fontsize="small", bbox=_BACKING, zorder=5
        )


def _number_rows(ax: Axes, points: Floats, chosen: dict[int, str], compromise: int | None) -> None:
    """Number the chosen rows. With none, number rows along the front where no other point lies nearer to the number."""
    if not len(points):
        return
    places = ax.transData.transform(points) @ [1, 1j] * 72 / ax.figure.dpi
    numbered: list[complex] = []
    labels: list[complex] = []
    first = [0, len(places) - 1] if compromise is None else [compromise, 0, len(places) - 1]
    for row, colour in (chosen or dict.fromkeys([*first, *range(len(places))], RED)).items():
        if not chosen and any(abs(places[row] - other) < _ROWS_APART for other in numbered):
            continue
        spots, near = places[row] + _OFFSETS, places[list(chosen)] if chosen else places
        others = np.append(near[abs(near - places[row]) > 1e-6], labels)
        room = abs(spots[:, None] - others).min(axis=1, initial=np.inf) - abs(_OFFSETS)
        crowded = room.max() < 0 or any(abs(spots[room.argmax()] - other) < _NUMBERS_APART for other in labels)
        if crowded and not chosen and row != compromise:
            continue
        offset = _OFFSETS[room.argmax()] * (1.2 if chosen or row == compromise else 1)
        numbered.append(places[row])
        labels.append(places[row] + offset)
        style: dict[str, Any] = {"color": "black" if row == compromise else colour, "zorder": 3}
        ax.plot(*points[row], "o", markersize=6 if chosen else 4.5, scalex=False, scaley=False, **style)
        style |= {"ha": "center", "va": "center", "fontsize": "small", "zorder": 5}
        style |= {"color": "black", "bbox": _BACKING} if chosen else {}
        annotate(ax, row + 1, complex(*points[row]), offset, **style)
