"""Slices of a scan as pictures."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter

from ..base.checks import Floats, check_finite
from ..criteria.conditions import Where
from ..criteria.formulas import Define, best_of
from ..errors import InputError
from ..files.output import MAPS, checked_output
from ..queries.best import Best, Objective
from ..queries.existence.chart import Chart, Raster, outline, side_label, sliver, smoothed
from ..queries.existence.sampler import Sampler
from ..queries.existence.seams import Triangles
from ..queries.query import Criteria, ask, fixed_axes
from ..queries.source import Scan, source_of
from .contours import Contours, contours_named, draw_contours, round_levels
from .palette import APART, LACKING, NO_POINT, Palette
from .solids import is_solid, map_solid, refuse_for_solid
from .style import GREY, RED, label, save, with_unit, xy_rows

_EDGE: dict[str, Any] = {"color": "black", "linewidth": 0.7}
_TYPE_LINE: dict[str, Any] = {"color": RED, "linewidth": 0.9, "linestyle": (0, (4, 2))}
# Among isolines, which are thin and dashed.
_CHART_EDGE: dict[str, Any] = {"color": "black", "linewidth": 1.4}
_CHART_TYPE_LINE: dict[str, Any] = {"color": GREY, "linewidth": 1.1, "linestyle": (0, (1, 2))}
_LEAST_BANDS = 4  # of colour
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
    maximize: Objective = None,
    minimize: Objective = None,
    contours: Contours = None,
) -> Any:
    """Draw a slice with two free axes: its exact regions, their walls and the lines between linkage types.

    `color` is "count", "exists", or a field, a criterion, a formula or a name in `define`, of which each mechanism's
    best point is shown. A list of values in `at` makes panels.
    `contours` draws labelled isolines of such quantities: names, or a dict from a name to its levels or None.
    All colours and lines are then of one point of each mechanism: the best in `maximize` or `minimize`, or else in
    `color`, or else in the first contour. A seam is drawn where that point changes, or one of its values jumps.
    `ax` is a matplotlib Axes, or one for each panel; by default a new figure is made.
    `resolution` is that of `boundary`; the legend states it, if any edge is searched for.
    `output` is a picture to write. Returns the Axes, or an array of them. The other arguments are those of `designs`.

    With three free axes it draws the region as a solid, in 3-D axes, from the elevation and azimuth in `view`.
    If `output` is an .stl file, it writes a closed mesh instead, and returns its `vertices`, `faces` and `volume`.

    >>> ax = se.map("scan.zarr", "chebyshev", at={"b": 1.2})
    >>> ax.figure.savefig("map.png")
    >>> ax = se.map("scan.zarr", "chebyshev", at={"b": 1.2}, maximize="dwell", contours={"k": None, "dwell": [120]})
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
        of_point = {"maximize": bool(maximize), "minimize": bool(minimize), "contours": bool(contours)}
        refuse_for_solid(panels=len(queries) > 1, color=color not in ("count", "exists"), **of_point)
        return map_solid(queries[0], resolution, path, ax, view, title, (xlabel, ylabel, zlabel))
    charts = [Chart.of(query, resolution) for query in queries]
    selection = charts[0].query.selection
    families = contours_named(contours, selection.vocabulary)
    palette = Palette.of(selection, color, pale=bool(families))
    terms = tuple(dict.fromkeys([*([palette.quantity] if palette.of_point else []), *families]))
    best = Best.of(maximize, minimize, selection.vocabulary)
    if families and not best:
        best = Best(terms[0], best_of(terms[0]))
    gaps = [chart.lacking() for chart in charts]
    meshes = [Triangles.of(Sampler(one.plane, one.query.selection, best, terms), resolution) for one in charts if best]
    banded = bool(best) and palette.of_point
    rasters = [chart.raster(palette.quantity) for chart in charts if palette.graded and not banded]

    axes = _panels(ax, len(charts))
    for panel, chart in zip(axes, charts, strict=True):
        _draw_regions(panel, chart, palette)
        _label(panel, chart, (xlabel, ylabel))
    undefined = any(raster.has_undefined for raster in rasters)
    if banded:
        _draw_bands(axes, charts, meshes, palette, families.get(palette.quantity))
        undefined = any(one.has_undefined(palette.quantity) for one in meshes)
    elif rasters:
        _draw_rasters(axes, charts, rasters, palette)
    lines = draw_contours(axes, meshes, families, selection.unit) if best else []
    edge, type_line = (_CHART_EDGE, _CHART_TYPE_LINE) if best else (_EDGE, _TYPE_LINE)
    for panel, chart, lacking in zip(axes, charts, gaps, strict=True):
        _draw_lines(panel, chart, edge, type_line, inner=not best)
        if lacking:
            panel.pcolormesh(lacking.x, lacking.y, lacking.values, cmap=ListedColormap([LACKING.colour]), zorder=2.4)

    figure = axes[0].figure
    if title is not None and (len(axes) == 1 or ax is not None):
        axes[0].set_title(title, fontsize="medium", parse_math=False)
    elif title is not None:
        figure.suptitle(title, parse_math=False)

    entries = palette.entries(charts, undefined)
    if any(gaps):
        entries.append(LACKING)
    handles: list[Any] = [
        Patch(facecolor=colour, edgecolor=GREY, linewidth=0.5, label=text) for text, colour in entries
    ]
    handles.append(Line2D([], [], label="boundary", **edge))
    if not best or any(chart.has_change_of_type for chart in charts):
        handles.append(Line2D([], [], label="change of linkage type", **type_line))
    heading = selection.heading
    if best and selection.kind.slots * selection.phi1.size > 1:
        heading += f"\nof each mechanism, the one with the {best.better} {best.term}"
    if charts[0].caveat:
        heading += f"\n({charts[0].caveat})"
    style: dict[str, Any] = {"handles": handles + lines, "title": heading, "frameon": False, "fontsize": "small"}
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


def _draw_rasters(axes: list[Any], charts: list[Chart], rasters: list[Raster], palette: Palette) -> None:
    low, high = palette.limits([raster.values for raster in rasters])
    style = {"cmap": palette.colours, "vmin": low, "vmax": high, "rasterized": True, "zorder": 1.2}
    for ax, chart, raster in zip(axes, charts, rasters, strict=True):
        fine = smoothed(raster)
        mesh = ax.pcolormesh(fine.x, fine.y, fine.values, **style)
        _clip_to_regions(ax, chart, mesh)
    beyond = any((raster.values > high).any() for raster in rasters)
    title = palette.title(charts[0].query.selection.unit)
    axes[0].figure.colorbar(mesh, ax=axes, label=title, extend="max" if beyond else "neither")


def _draw_bands(
    axes: list[Any], charts: list[Chart], meshes: list[Triangles], palette: Palette, isolevels: Floats | None
) -> None:
    """Colour one point's values in steps, from which they can be read. They are its isolines', if it has enough."""
    term, bands, levels = palette.quantity, None, isolevels
    values = np.hstack([one.on_grid(term) for one in meshes])
    if levels is None or levels.size < _LEAST_BANDS:
        levels = round_levels(term, values)
    if levels.size < 2:
        low, high = palette.limits([values])
        levels = np.array([low, high]) + 0.01 * (max(abs(low), abs(high)) or 1) * np.array([-1, 1])
    shades = palette.colours(np.linspace(0, 1, levels.size + 1))
    style = {"levels": levels, "colors": shades, "extend": "both", "zorder": 1.2}
    for ax, chart, triangles in zip(axes, charts, meshes, strict=True):
        if (corners := triangles.defined(term)).size:
            places = chart.plane.at(triangles.places)
            bands = ax.tricontourf(places.real, places.imag, corners, triangles.of_term(term), **style)
            _clip_to_regions(ax, chart, bands)
    if bands:
        title = label(str(term), charts[0].query.selection.unit)
        axes[0].figure.colorbar(bands, ax=axes, label=title, ticks=FixedLocator(list(levels), 12), format="%.10g")


def _clip_to_regions(ax: Axes, chart: Chart, colours: Any) -> None:
    if shapes := [Path(xy_rows(np.append(outline(band), 0)), closed=True) for band in chart.bands if band.level]:
        colours.set_clip_path(Path.make_compound_path(*shapes), ax.transData)


def _draw_lines(ax: Axes, chart: Chart, edge: dict[str, Any], type_line: dict[str, Any], inner: bool) -> None:
    ax.add_collection(LineCollection([xy_rows(wall) for wall in chart.walls(inner)], **edge, zorder=2.2), autolim=False)
    for assembly, style in (True, _LIMIT_LINE), (False, type_line):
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
