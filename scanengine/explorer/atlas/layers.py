"""A slice as the page draws it. It is computed for what is in view, so zooming opens up slivers."""

import base64
import io
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from matplotlib.colors import Colormap, ListedColormap, Normalize, to_hex
from PIL import Image

from ...base.plane import Complex
from ...criteria.formulas import Term
from ...errors import UnfinishedScanWarning
from ...plots.contours import round_levels
from ...plots.palette import APART, LACKING, Palette
from ...plots.style import label, with_unit
from ...queries.existence.chart import Chart, Raster, outline, side_label, sliver, smoothed
from ...queries.existence.crossings import has_plain_walls
from ...queries.existence.isolines import isolines
from ...queries.existence.sampler import Sampler
from ...queries.existence.seams import Triangles
from ...queries.query import ask
from .view import MapView

_ROUGH_EDGES, _ROUGH_PIXELS = 0.1, 0.3  # the first picture's detail
_THINNEST = 0.008  # of the view; a thinner region gets a stroke of its colour
_FAR = 20  # times the view's height: no line is followed further
_SHORTEST_LABELLED = 0.12  # of the view
_PENS = ("#1c2733", "#004c8c", "#9c2f00", "#005a3c", "#6a2a6e", "#666666")


@dataclass(frozen=True, eq=False)
class Region:
    count: int
    colour: str
    outline: Complex
    sliver: Complex


@dataclass(frozen=True, eq=False)
class Pixels:
    """A PNG, between its lower left and its upper right corner."""

    url: str
    corners: Complex

    @classmethod
    def of(cls, raster: Raster, colours: Colormap, limits: tuple[float, float]) -> Self:
        png, shares = io.BytesIO(), Normalize(*limits)(raster.values[::-1])
        Image.fromarray(colours(shares, bytes=True)).save(png, "png", compress_level=1)
        url = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        return cls(url, raster.x[[0, -1]] + 1j * raster.y[[0, -1]])


@dataclass(frozen=True)
class Scale:
    title: str
    limits: tuple[float, float]
    colours: list[str]


@dataclass(frozen=True, eq=False)
class Isolines:
    """Of one quantity. `labels` has each label's text and place."""

    title: str
    colour: str
    lines: Complex
    labels: list[tuple[str, complex]]

    @classmethod
    def of(cls, triangles: Triangles, term: Term, levels: Any, colour: str) -> Self:
        levels = round_levels(term, triangles.on_grid(term)) if levels is None else levels
        plane, found, labels = triangles.sampler.plane, isolines(triangles, term, levels), []
        for n, (level, lines) in enumerate(zip(levels, found, strict=True)):
            for line in lines:
                along = np.append(0, np.cumsum(abs(np.diff(line))))
                if along[-1] > _SHORTEST_LABELLED:  # neighbours' labels are staggered
                    place = np.interp([(0.5, 0.3, 0.7)[n % 3] * along[-1]], along, line)
                    labels.append((f"{level:.10g}", complex(plane.at(place)[0])))
        title = label(str(term), triangles.sampler.selection.unit) + ("" if any(found) else ": no isoline in view")
        return cls(title, colour, _joined(plane.at(line) for lines in found for line in lines), labels)


@dataclass(eq=False)
class Layers:
    """From the back to the front. `legend` has texts and colours; a rough picture lacks it, and its finer lines."""

    command: str
    axes: list[str]
    regions: list[Region]
    walls: Complex
    types: Complex
    pixels: Pixels | None = None
    scale: Scale | None = None
    isolines: list[Isolines] = field(default_factory=list)
    seams: Complex | None = None
    lacking: Pixels | None = None
    legend: list[list[str]] | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, view: MapView, rough: bool) -> Self:
        command, selection = view.command, view.query.selection
        palette = Palette.of(selection, str(view.color), pale=bool(view.contours))
        # The edges of conditions and of swept kinds take a while, so their first picture is only pixels.
        has_edges = not rough or has_plain_walls(selection)
        detail = _ROUGH_EDGES if has_edges and not palette.graded else _ROUGH_PIXELS
        chart = replace(Chart.of(view.query, view.resolution), detail=detail if rough else 1)
        walls = [] if rough else chart.walls(inner=not view.best)
        layers = cls(
            command=command,
            axes=[with_unit(side_label(side.name), selection.unit) for side in (chart.plane.across, chart.plane.up)],
            regions=_regions(chart, palette, has_edges, with_slivers=not (rough or palette.graded)),
            walls=_near(chart, [*walls, *_planes(chart, assembly=True)]),
            types=_near(chart, _planes(chart, assembly=False)),
        )
        triangles = None
        if view.best and view.terms and not rough:
            triangles = Triangles.of(Sampler(chart.plane, selection, view.best, view.terms), view.resolution)
            families = zip(view.contours.items(), _PENS, strict=False)
            layers.isolines = [Isolines.of(triangles, term, levels, pen) for (term, levels), pen in families]
            layers.seams = _joined(chart.plane.at(triangles.seams))
            layers.notes.append(f"Of each mechanism, the point with the {view.best.better} {view.best.term}.")
        undefined = False
        if palette.graded:
            of_best = triangles if palette.of_point else None
            raster = _of_best(of_best, palette.quantity) if of_best else chart.raster(palette.quantity)
            limits, undefined = palette.limits([raster.values]), raster.has_undefined
            layers.pixels = Pixels.of(smoothed(raster) if has_edges else raster, palette.colours, limits)
            title = label(str(palette.quantity), selection.unit) if of_best else palette.title(selection.unit)
            layers.scale = Scale(title, limits, [to_hex(colour) for colour in palette.colours(np.linspace(0, 1, 9))])
        elif not has_edges:
            fills = ListedColormap([palette.fill(count + 1).colour for count in range(palette.most)])
            layers.pixels = Pixels.of(chart.raster("count"), fills, (0.5, palette.most + 0.5))
        if not rough:
            entries = palette.entries([chart], undefined)
            if gaps := _gaps(view, chart):
                layers.lacking = Pixels.of(gaps, ListedColormap([LACKING.colour]), (0, 2))
                entries.append(LACKING)
            layers.legend = [list(entry) for entry in entries]
            layers.notes += [f"Edges are {chart.caveat}."] if chart.caveat else []
        return layers


def _joined(lines: Iterable[Any]) -> Complex:
    """One line, with a single NaN in each gap."""
    points = np.concatenate([np.empty(0, complex), *(np.append(line, np.nan) for line in lines)])
    missing = np.isnan(points)
    return points[~missing | np.append(False, ~missing[:-1])]


def _planes(chart: Chart, assembly: bool) -> list[Complex]:
    """They are straight, so few points serve."""
    return [np.append(line[:-1:20], line[-1]) for line in chart.planes(assembly)]


def _near(chart: Chart, lines: Iterable[Complex]) -> Complex:
    points, (bottom, top) = _joined(lines), chart.plane.up.values[[0, -1]]
    return points.real + 1j * points.imag.clip(bottom - _FAR * (top - bottom), top + _FAR * (top - bottom))


def _regions(chart: Chart, palette: Palette, has_edges: bool, with_slivers: bool) -> list[Region]:
    regions = [Region(0, APART.colour, _joined(map(outline, chart.apart())), _joined([]))]
    for level in sorted({band.level for band in chart.bands} - {0}) if has_edges else ():
        bands = [band for band in chart.bands if band.level == level]
        thin = [sliver(chart.plane, band, _THINNEST) for band in bands if with_slivers]
        regions.append(Region(level, palette.fill(level).colour, _joined(map(outline, bands)), _joined(thin)))
    return regions


def _of_best(triangles: Triangles, term: Term) -> Raster:
    """With a pixel around each vertex of the grid."""
    side, plane = math.isqrt(triangles.grid_size), triangles.sampler.plane
    edges = (np.arange(side + 1) - 0.5) / (side - 1)
    has_point = ~np.isnan(triangles.values[-1, : triangles.grid_size]).reshape(side, side)
    return Raster(plane.across.at(edges), plane.up.at(edges), triangles.on_grid(term).reshape(side, side), has_point)


def _gaps(view: MapView, chart: Chart) -> Raster | None:
    """What an unfinished store lacks, in its nearest slice."""
    source = view.subject.source
    if not source or source.is_job or source.finished:
        return None
    if not view.subject.is_grid or view.kind.count not in source.dataset:
        return None
    values = source.dataset[chart.fixed].values
    query = ask(source, view.kind.name, {chart.fixed: values[abs(values - chart.plane.third).argmin()]}, None, None)
    warnings.filterwarnings("ignore", category=UnfinishedScanWarning)  # the map shows it
    return Chart.of(query).lacking() if sum(size > 1 for size in query.scan.linkage_type.shape) == 2 else None
