"""Slices of a scan as pictures."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..errors import InputError
from ..mechanism.checks import Floats, check_finite
from ..mechanism.variables import AXES, CRITERIA, LENGTHS, QUANTITIES, Kind
from ..queries.boundary import find_boundary
from ..queries.conditions import Where, quantity_named
from ..queries.query import Criteria, Query, ask, fixed_axes
from ..queries.slices import HAS_VALUE, NO_POINT, UNASSEMBLABLE, UNDEFINED, UNFINISHED, Plane, plane
from ..queries.source import Scan, source_of
from .style import GREY, label

_STATES = {
    NO_POINT: ("no point", "#ffffff"),
    UNDEFINED: ("undefined", "#f2e6d0"),
    UNASSEMBLABLE: ("unassemblable", "#c4c4c4"),
    UNFINISHED: ("not yet computed", "#f4b6d6"),
}
_EDGE: dict[str, Any] = {"color": "black", "linewidth": 1.0}
_TYPE_LINE: dict[str, Any] = {"color": "#d55e00", "linewidth": 0.9, "linestyle": (0, (4, 2))}
_LIMIT_LINE: dict[str, Any] = {"color": GREY, "linewidth": 0.9}
_MOST_COLUMNS, _MOST_PANELS = 3, 24


def map(
    scan: Scan,
    kind: str,
    *,
    at: Mapping[str, float | Iterable[float]] | None = None,
    where: Where = None,
    color: str = "count",
    criteria: Criteria = None,
    ax: Any = None,
) -> Any:
    """Draw a slice with two free axes: its cells, the refined boundary and the lines between linkage types.

    `color` is "count", or a field or criterion, of which each mechanism's best point is shown. A list of values
    in `at` makes panels. `ax` is a matplotlib Axes, or one for each panel; by default a new figure is made.
    Returns the Axes, or an array of them. The other arguments are those of `designs`.

    >>> ax = se.map("scan.zarr", "chebyshev", at={"b": 1.2})
    >>> ax.figure.savefig("map.png")
    """
    source = source_of(scan)
    choices = {
        name: np.atleast_1d(check_finite(f"at {name}", values)).tolist() for name, values in fixed_axes(at).items()
    }
    if not 0 < math.prod(len(values) for values in choices.values()) <= _MOST_PANELS:
        raise InputError(f"at must make from 1 to {_MOST_PANELS} panels")
    queries = [
        ask(source, kind, dict(zip(choices, values, strict=True)), where, criteria)
        for values in itertools.product(*choices.values())
    ]
    selection = queries[0].selection
    color = quantity_named(color, selection.kind, "color", also=("count",))
    planes = [plane(query.with_criteria() if color in CRITERIA else query, color) for query in queries]

    axes = _panels(ax, len(queries))
    colours, scale = _colour_scale(planes, selection.kind, color)
    for panel, query, cells in zip(axes, queries, planes, strict=True):
        mesh = _draw_cells(panel, cells, colours, scale)
        _draw_type_lines(panel, cells, query.ground)
        _draw_boundary(panel, cells, find_boundary(replace(query, warns=False)))
        panel.set_title(_title(query, cells), fontsize="medium")

    figure = axes[0].figure
    handles = _legend_entries(planes, colours, scale)
    if not isinstance(scale, BoundaryNorm):
        title = "points" if color == "count" else f"{QUANTITIES[color].best} {label(color)}"
        beyond = any((cells.values > scale.vmax).any() for cells in planes)
        figure.colorbar(mesh, ax=axes, label=title, extend="max" if beyond else "neither")
    conditions = ", ".join(comparison.text for comparison in selection.comparisons)
    heading = f"{selection.kind.title}s" + (f" where {conditions}" if conditions else "")
    style: dict[str, Any] = {"handles": handles, "title": heading, "frameon": False, "fontsize": "small"}
    if ax is None:
        figure.legend(loc="outside lower center", ncols=4 if len(axes) == 1 else 6, **style)
    else:
        axes[-1].legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, **style)
    return axes[0] if len(axes) == 1 else np.array(axes)


def _panels(given: Any, count: int) -> list[Any]:
    if given is not None:
        if np.size(given) != count:
            raise InputError(f"at makes {count} panels, but ax has {np.size(given)} axes")
        return list(np.ravel(given))
    import matplotlib.pyplot as plt

    columns = 2 if count == 4 else min(count, _MOST_COLUMNS)
    rows = -(-count // columns)
    figure = plt.figure(figsize=(6.4, 5.6) if count == 1 else (3.7 * columns, 3.4 * rows + 0.8), layout="constrained")
    return [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def _title(query: Query, cells: Plane) -> str:
    fixed = dict(cells.fixed)
    if query.selection.kind.swept and query.selection.phi1.size == 1:
        fixed["φ1"] = query.selection.phi1[0]
    return ", ".join(
        f"{name} = {value:g}"
        for name, value in (fixed | {"ground": query.ground}).items()
        if (name, value) != ("ground", 1)
    )


def _colour_scale(planes: list[Plane], kind: Kind, color: str) -> tuple[Any, Any]:
    values = np.concatenate([cells.values[cells.state == HAS_VALUE] for cells in planes])
    if color == "count" and not (values > kind.slots).any():
        # A count has the same colour in every map of its kind.
        colours = matplotlib.colormaps["viridis_r"](np.linspace(0.08, 0.9, kind.slots))
        return ListedColormap(colours), BoundaryNorm(np.arange(kind.slots + 1) + 0.5, kind.slots)
    low, usual, high = np.percentile(values, [0, 95, 100]) if values.size else (0, 1, 1)
    # Points run off to infinity, and a few far ones would leave all the others in one colour.
    return matplotlib.colormaps["viridis"], Normalize(low, usual if high - low > 3 * (usual - low) > 0 else high)


def _is_logarithmic(values: Floats) -> bool:
    ratios = values[1:] / values[:-1]
    return values.size > 2 and values[-1] > 2 * values[0] and bool(np.allclose(ratios, ratios[0], rtol=1e-6))


def _cell_edges(values: Floats) -> Floats:
    middles = np.sqrt(values[1:] * values[:-1]) if _is_logarithmic(values) else (values[1:] + values[:-1]) / 2
    return np.concatenate([values[:1], middles, values[-1:]])


def _draw_cells(ax: Axes, cells: Plane, colours: Any, scale: Any) -> Any:
    edges = [_cell_edges(values) for values in cells.axes.values()]
    states = ListedColormap([colour for _, colour in _STATES.values()])
    ax.pcolormesh(*edges, cells.state.T, cmap=states, vmin=min(_STATES) - 0.5, vmax=max(_STATES) + 0.5, rasterized=True)
    mesh = ax.pcolormesh(*edges, cells.values.T, cmap=colours, norm=scale, rasterized=True)
    for letter, axis, (name, values) in zip("xy", (ax.xaxis, ax.yaxis), cells.axes.items(), strict=True):
        if _is_logarithmic(values):
            ax.set(**{f"{letter}scale": "log"})
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if values[-1] < 1000 * values[0] else (1,)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        ax.set(**{f"{letter}label": f"{LENGTHS[name].meaning.split()[0]} {name}", f"{letter}lim": values[[0, -1]]})
    return mesh


def _draw_type_lines(ax: Axes, cells: Plane, ground: float) -> None:
    """Where ±r ± b ± c + ground is zero: a change point with two minus signs, else the assembly limit."""
    (across, x), (up, _) = cells.axes.items()
    ((third, value),) = cells.fixed.items()
    x = np.geomspace(x[0], x[-1], 2000)
    for choice in itertools.product((1, -1), repeat=3):
        signs = dict(zip(AXES, choice, strict=True))
        y = -signs[up] * (ground + signs[across] * x + signs[third] * value)
        ax.plot(x[y > 0], y[y > 0], **(_TYPE_LINE if choice.count(-1) == 2 else _LIMIT_LINE), zorder=3)


def _draw_boundary(ax: Axes, cells: Plane, edges: pd.DataFrame) -> None:
    own = edges[edges.cause != "linkage_type"]
    ax.add_collection(
        LineCollection([curve[list(cells.axes)].to_numpy() for _, curve in own.groupby("curve")], **_EDGE),
        autolim=False,
    )


def _legend_entries(planes: list[Plane], colours: Any, scale: Any) -> list[Any]:
    patches = []
    if isinstance(scale, BoundaryNorm):
        counts = np.unique(np.concatenate([cells.values[cells.state == HAS_VALUE] for cells in planes]))
        patches = [(f"{count:g} point{'s' * bool(count > 1)}", colours(scale(count))) for count in counts]
    patches += [entry for state, entry in _STATES.items() if any((cells.state == state).any() for cells in planes)]
    return [
        *(Patch(facecolor=colour, edgecolor=GREY, linewidth=0.5, label=text) for text, colour in patches),
        Line2D([], [], label="boundary", **_EDGE),
        Line2D([], [], label="change of linkage type", **_TYPE_LINE),
    ]
