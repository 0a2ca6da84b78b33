"""Slices of a scan as pictures."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..base.checks import check_finite
from ..criteria.conditions import Where
from ..criteria.formulas import Define
from ..errors import InputError
from ..files.output import MAPS, checked_output
from ..queries.existence.chart import Chart, Raster, outline, side_label, sliver, widened
from ..queries.query import Criteria, ask, fixed_axes
from ..queries.source import Scan, source_of
from .palette import APART, LACKING, NO_POINT, Palette
from .solids import is_solid, map_solid, refuse_for_solid
from .style import GREY, RED, save, with_unit, xy_rows

_EDGE: dict[str, Any] = {"color": "black", "linewidth": 0.7}
_TYPE_LINE: dict[str, Any] = {"color": RED, "linewidth": 0.9, "linestyle": (0, (4, 2))}
_LIMIT_LINE: dict[str, Any] = {"color": GREY, "linewidth": 0.7}
_MOST_COLUMNS, _MOST_PANELS = 3, 24
_THINNEST = 0.008  # of a panel; a thinner region gets a stroke of its colour


def map(
    scan: Scan,
    kind: str,
    *,
    at: Mapping[str, float | Iterable[float]] | None = None,
    where: Where = None,
    color: str = "count",
    criteria: Criteria = None,
    ax: Any = None,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    unit: str | None = None,
    resolution: float | None = None,
    define: Define = None,
    zlabel: str | None = None,
    view: Iterable[float] | None = None,
    output: str | os.PathLike[str] | None = None,
) -> Any:
    """Draw a slice with two free axes: its exact regions, their walls and the lines between linkage types.

    `color` is "count", "exists", or a field, a criterion, a formula or a name in `define`, of which each mechanism's
    best point is shown. A list of values in `at` makes panels.
    `ax` is a matplotlib Axes, or one for each panel; by default a new figure is made.
    `resolution` is that of `boundary`; the legend states it, if any edge is searched for.
    `output` is a picture to write. Returns the Axes, or an array of them. The other arguments are those of `designs`.

    With three free axes it draws the region as a solid, in 3-D axes, from the elevation and azimuth in `view`.
    If `output` is an .stl file, it writes a closed mesh instead, and returns its `vertices`, `faces` and `volume`.

    >>> ax = se.map("scan.zarr", "chebyshev", at={"b": 1.2})
    >>> ax.figure.savefig("map.png")
    """
    path = None if output is None else checked_output(output, MAPS)
    source = source_of(scan)
    choices = {
        name: np.atleast_1d(check_finite(f"at {name}", values)).tolist() for name, values in fixed_axes(at).items()
    }
    if not 0 < math.prod(len(values) for values in choices.values()) <= _MOST_PANELS:
        raise InputError(f"at must make from 1 to {_MOST_PANELS} panels")
    slices = [dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())]
    queries = [ask(source, kind, one, where, criteria, unit=unit, define=define) for one in slices]
    if is_solid(queries[0], path, view, zlabel):
        refuse_for_solid(panels=len(queries) > 1, color=color not in ("count", "exists"))
        return map_solid(queries[0], resolution, path, ax, view, title, (xlabel, ylabel, zlabel))
    charts = [Chart.of(query, resolution) for query in queries]
    selection = charts[0].query.selection
    palette = Palette.of(selection, color)
    gaps = [chart.lacking() for chart in charts]
    rasters = [chart.raster(palette.quantity) for chart in charts if palette.graded]
    limits = palette.limits(rasters)

    axes, mesh = _panels(ax, len(charts)), None
    for n, (panel, chart) in enumerate(zip(axes, charts, strict=True)):
        _draw_regions(panel, chart, palette)
        if palette.graded:
            mesh = _draw_values(panel, chart, rasters[n], Normalize(*limits))
        _draw_lines(panel, chart)
        if lacking := gaps[n]:
            panel.pcolormesh(lacking.x, lacking.y, lacking.values, cmap=ListedColormap([LACKING.colour]), zorder=2.4)
        _label(panel, chart, (xlabel, ylabel))

    figure = axes[0].figure
    if mesh is not None:
        beyond = any((raster.values > limits[1]).any() for raster in rasters)
        figure.colorbar(mesh, ax=axes, label=palette.title(selection.unit), extend="max" if beyond else "neither")
    if title is not None and (len(axes) == 1 or ax is not None):
        axes[0].set_title(title, fontsize="medium", parse_math=False)
    elif title is not None:
        figure.suptitle(title, parse_math=False)

    entries = palette.entries(charts, rasters)
    if any(gaps):
        entries.append(LACKING)
    handles: list[Any] = [
        Patch(facecolor=colour, edgecolor=GREY, linewidth=0.5, label=text) for text, colour in entries
    ]
    handles += [Line2D([], [], label="boundary", **_EDGE), Line2D([], [], label="change of linkage type", **_TYPE_LINE)]
    heading = selection.heading
    if charts[0].caveat:
        heading += f"\n({charts[0].caveat})"
    style: dict[str, Any] = {"handles": handles, "title": heading, "frameon": False, "fontsize": "small"}
    if ax is None:
        legend = figure.legend(loc="outside lower center", ncols=4 if len(axes) == 1 else 7, **style)
    else:
        legend = axes[-1].legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, **style)
    legend.get_title().set_multialignment("center")
    if path:
        save(figure, path)
    return axes[0] if len(axes) == 1 else np.array(axes)


def _panels(given: Any, count: int) -> list[Any]:
    if given is not None:
        if np.size(given) != count:
            raise InputError(f"at makes {count} panels, but ax has {np.size(given)} axes")
        return list(np.ravel(given))
    import matplotlib.pyplot as plt

    columns = 2 if count == 4 else min(count, _MOST_COLUMNS)
    rows = math.ceil(count / columns)
    figure = plt.figure(figsize=(6.4, 5.6) if count == 1 else (3.7 * columns, 3.4 * rows + 0.8), layout="constrained")
    return [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def _draw_regions(ax: Axes, chart: Chart, palette: Palette) -> None:
    ax.set_facecolor(NO_POINT.colour)
    bands, apart = [band for band in chart.bands if band.level], chart.apart()
    colours = [APART.colour] * len(apart) + [palette.fill(band.level).colour for band in bands]
    # An edge of the same colour closes the seams between a region's bands.
    shapes = [xy_rows(outline(band)) for band in (*apart, *bands)]
    ax.add_collection(
        PolyCollection(shapes, color=colours, linewidth=[0] * len(apart) + [0.4] * len(bands), antialiased=False),
        autolim=False,
    )
    thin = [] if palette.graded else sorted(bands, key=lambda band: band.level)
    strokes = [xy_rows(sliver(chart.plane, band, _THINNEST)) for band in thin]
    colours = [palette.fill(band.level).colour for band in thin]
    ax.add_collection(
        LineCollection(strokes, colors=colours, linewidth=3.2, capstyle="round", zorder=1.5), autolim=False
    )


def _draw_values(ax: Axes, chart: Chart, raster: Raster, scale: Normalize) -> Any:
    colours = matplotlib.colormaps["viridis"]
    mesh = ax.pcolormesh(raster.x, raster.y, widened(raster), cmap=colours, norm=scale, rasterized=True, zorder=1.2)
    if shapes := [Path(xy_rows(np.append(outline(band), 0)), closed=True) for band in chart.bands if band.level]:
        mesh.set_clip_path(Path.make_compound_path(*shapes), ax.transData)
    return mesh


def _draw_lines(ax: Axes, chart: Chart) -> None:
    ax.add_collection(LineCollection([xy_rows(wall) for wall in chart.walls()], **_EDGE, zorder=2.2), autolim=False)
    for assembly, style in (True, _LIMIT_LINE), (False, _TYPE_LINE):
        for line in chart.planes(assembly):
            ax.plot(line.real[line.imag > 0], line.imag[line.imag > 0], **style, zorder=2.1)


def _label(ax: Axes, chart: Chart, given: tuple[str | None, str | None]) -> None:
    plane, selection = chart.plane, chart.query.selection
    for letter, axis, side, text in zip("xy", (ax.xaxis, ax.yaxis), (plane.across, plane.up), given, strict=True):
        if side.logarithmic:
            ax.set(**{f"{letter}scale": "log"})
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if side.values[-1] < 1000 * side.values[0] else (1,)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        axis.set_label_text(
            with_unit(side_label(side.name), selection.unit) if text is None else text, parse_math=False
        )
        ax.set(**{f"{letter}lim": side.values[[0, -1]]})
    fixed = {chart.fixed: plane.third} | ({"ground": plane.ground} if plane.ground != 1 else {})
    shown = [f"{name} = {value:g} {selection.unit}".strip() for name, value in fixed.items()]
    if selection.kind.swept and selection.phi1.size == 1:
        shown.append(f"φ1 = {selection.phi1[0]:g}")
    ax.set_title(", ".join(shown), fontsize="medium")
