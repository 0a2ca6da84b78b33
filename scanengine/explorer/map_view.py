"""A slice with its exact regions. It is computed for what is in view, so zooming opens up slivers."""

import html
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from bokeh.events import RangesUpdate, Tap
from bokeh.layouts import column, row
from bokeh.models import ColorBar, ColumnDataSource, Div, LinearColorMapper, Range1d, Slider
from bokeh.palettes import Viridis256

from ..base.checks import LENGTH_RATIO_LIMIT
from ..base.quantities import AXES
from ..criteria.conditions import scan_conditions, vocabulary_of
from ..criteria.registry import CRITERIA
from ..errors import InputError, UnfinishedScanWarning
from ..plots.palette import APART, LACKING, Palette
from ..plots.style import RED, with_unit
from ..points.kinds import KINDS
from ..queries.existence.chart import Chart, Raster, outline, side_label, sliver
from ..queries.existence.crossings import has_plain_walls
from ..queries.existence.regions import Band
from ..queries.query import ask
from .address import number
from .commands import flags, where_words
from .figures import joined, plain_figure, xs_ys
from .session import Command, Note, Session, Worker, button
from .subject import FIRST_LINKAGE, Subject

COARSE, _PAUSE = 0.3, 0.15  # the first picture's detail, and the seconds for which the finer one waits
_PLANES = {f"{up} over {across}": (across, up, fixed) for across, up, fixed in ("rcb", "rbc", "bcr")}
_LEAST_WIDTH = 1e-9  # of the length
_THINNEST = 0.006  # of the view; a thinner region gets a stroke of its colour
_SWATCH = (
    '<span style="white-space:nowrap;margin-right:12px"><span style="display:inline-block;width:11px;height:11px;'
    'border:1px solid #999;vertical-align:-2px;background:{1}"></span> {0}</span>'
)


@dataclass(frozen=True)
class Request:
    subject: Subject
    kind: str
    grid: dict[str, Any]  # two ranges and a value; and phi1 for a swept kind
    where: str
    color: str
    tolerance: float

    def layers(self, detail: float) -> dict[str, Any]:
        """Each source's data."""
        query = ask(
            self.subject.job(self.kind, self.grid), self.kind, None, self.where or None, {"tolerance": self.tolerance}
        )
        chart, palette = replace(Chart.of(query), detail=detail), Palette.of(query.selection, self.color)
        # The edges of conditions and of swept kinds take a while, so their first picture is a raster.
        sketch = detail < 1 and not has_plain_walls(query.selection)
        rasters = [chart.raster(palette.quantity if palette.graded else "count")] if palette.graded or sketch else []
        levels: dict[int, list[Band]] = {}
        for band in sorted(() if sketch else chart.bands, key=lambda band: band.level):
            levels.setdefault(band.level, []).append(band)
        levels[0] = chart.apart()
        shapes = {
            "count": list(levels),
            "colour": [palette.fill(level).colour if level else APART.colour for level in levels],
        }
        thin = [
            [sliver(chart.plane, band, _THINNEST) for band in bands if band.level and not rasters]
            for bands in levels.values()
        ]
        gaps = self._gaps(chart) if detail == 1 else None
        legend = None if sketch else palette.entries([chart], any(one.has_undefined for one in rasters))
        if legend is not None and gaps:
            legend.append(LACKING)
        return {
            "regions": xs_ys(joined(map(outline, bands)) for bands in levels.values()) | shapes,
            "slivers": xs_ys(map(joined, thin)) | shapes,
            "walls": xs_ys([joined([*([] if sketch else chart.walls()), *chart.planes(assembly=True)])]),
            "types": xs_ys([joined(chart.planes(assembly=False))]),
            "raster": _image(rasters[0] if rasters else None),
            "lacking": _image(gaps),
            "title": palette.title(self.subject.unit) if palette.graded else "",
            "limits": palette.limits([rasters[0].values]) if palette.graded else None,
            "fills": [palette.fill(count + 1).colour for count in range(palette.most)],
            "legend": legend,
            "caveat": chart.caveat,
        }

    def _gaps(self, chart: Chart) -> Raster | None:
        """What an unfinished store lacks, in its nearest slice."""
        source = self.subject.source
        if (
            source is None
            or source.is_job
            or source.finished
            or not self.subject.is_grid
            or KINDS[self.kind].count not in source.dataset
        ):
            return None
        values = source.dataset[chart.fixed].values
        query = ask(source, self.kind, {chart.fixed: values[abs(values - chart.plane.third).argmin()]}, None, None)
        warnings.filterwarnings("ignore", category=UnfinishedScanWarning)  # the map shows it
        return Chart.of(query).lacking() if sum(size > 1 for size in query.scan.linkage_type.shape) == 2 else None


def _image(raster: Raster | None) -> dict[str, Any]:
    if raster is None:
        return {name: [] for name in ("image", "x", "y", "dw", "dh")}
    x, y = raster.x, raster.y
    return {"image": [raster.values.astype(np.float32)], "x": [x[0]], "y": [y[0]], "dw": [np.ptp(x)], "dh": [np.ptp(y)]}


def _rounded(value: float, width: float) -> float:
    """The value with no more digits than a pixel is worth, in a view of this width."""
    return round(value, 3 - int(np.floor(np.log10(width))))


class MapView:
    def __init__(self, session: Session, clicked: Callable[[dict[str, float], str, float | None], None]) -> None:
        self.session, self.subject, self._clicked = session, session.subject, clicked
        self.note, self.command = Note("map"), Command("map")
        self._worker = Worker(session, self.note)
        scan = self.subject.source.dataset if self.subject.source else {}
        held = [kind.name for kind in KINDS.values() if kind.count in scan] or list(KINDS)
        varied = [
            title
            for title, names in _PLANES.items()
            if self.subject.is_grid and all(scan[name].size > 1 for name in names[:2])
        ]
        self.kind = session.select("kind", "Points", KINDS, held[0], 115, self.refresh)
        self.axes = session.select("axes", "Axes", _PLANES, [*varied, *_PLANES][0], 95, self._reset)
        self.color, formula = session.quantity(
            "color", "Colour", ["count", "exists", "k", *CRITERIA], "count", self.refresh
        )
        self.tolerance = session.text("map_tolerance", "Tolerance", f"{self.subject.tolerance:g}", 75, self.refresh)
        self.angle = session.text("angle", "φ1", "90", 55, self.refresh)
        self.where = session.text(
            "where", "Conditions", "", None, self.refresh, placeholder="k < 2 and transmission > 30"
        )
        self.slider = session.watched(
            Slider(
                start=0,
                end=1,
                value=0,
                sizing_mode="stretch_width",
                align="end",
                css_classes=["field-slider"],
                format="0[.]0000",
            ),
            self._slid,
        )
        self.at = session.text("at", "", "", 75, self._typed, align="end")
        self.legend = Div(sizing_mode="stretch_width", disable_math=True, min_height=18, css_classes=["legend"])
        self._build_figure()
        self._frame(session.given)
        self.layout = column(
            row(self.kind, self.axes, self.color, formula, self.tolerance, self.angle, sizing_mode="stretch_width"),
            row(self.where, self.slider, self.at, sizing_mode="stretch_width"),
            self.figure,
            self.legend,
            self.note.div,
            row(button("Whole slice", self._reset), self.command.copy, self.command.div, sizing_mode="stretch_width"),
            sizing_mode="stretch_both",
        )

    def _build_figure(self) -> None:
        self.figure = figure = plain_figure(
            "map", "pan,wheel_zoom,box_zoom", x_range=Range1d(0, 1), y_range=Range1d(0, 1)
        )
        figure.grid.visible = False
        shapes = {"regions": ["colour", "count"], "slivers": ["colour", "count"], "walls": [], "types": []}
        self.sources = {
            name: ColumnDataSource({key: [] for key in ["xs", "ys", *more]}, name=name) for name, more in shapes.items()
        }
        self.sources |= {name: ColumnDataSource(_image(None), name=name) for name in ("raster", "lacking")}
        self.mark = ColumnDataSource({"x": [], "y": []})
        self.scale = LinearColorMapper(palette=Viridis256, nan_color=(0, 0, 0, 0), low=0, high=1)
        self.bar = ColorBar(color_mapper=self.scale, width=10, visible=False)
        pink = LinearColorMapper(palette=[LACKING.colour], nan_color=(0, 0, 0, 0), low=0, high=2)
        figure.patches(source=self.sources["regions"], color="colour", line_width=1.5)
        figure.multi_line(source=self.sources["slivers"], color="colour", line_width=5, line_cap="round")
        figure.image(source=self.sources["raster"], color_mapper=self.scale)
        figure.multi_line(source=self.sources["types"], color=RED, line_dash="dashed", line_width=1.2)
        figure.multi_line(source=self.sources["walls"], color="#222222", line_width=1)
        figure.image(source=self.sources["lacking"], color_mapper=pink, global_alpha=0.85)
        figure.scatter(source=self.mark, size=11, fill_color=RED, line_color="white", line_width=2)
        figure.add_layout(self.bar, "right")
        figure.on_event(RangesUpdate, self._zoomed)
        figure.on_event(Tap, self._tapped)

    @property
    def names(self) -> tuple[str, str, str]:
        """The lengths that run across, run up, and are fixed."""
        return _PLANES[self.axes.value]

    def _frame(self, given: dict[str, str]) -> None:
        across, up, fixed = self.names
        ends = [end for name in (across, up) for end in self.subject.ranges[name]]
        view = [
            self.session.given_number(key, end) if key in given else end
            for key, end in zip(("x0", "x1", "y0", "y1"), ends, strict=True)
        ]
        self.view = view if view[0] < view[1] and view[2] < view[3] else ends
        low, high = self.subject.ranges[fixed]
        usual = float(
            np.clip(
                (FIRST_LINKAGE["r"] if fixed == "r" else FIRST_LINKAGE["b"]) * self.subject.keys["ground"], low, high
            )
        )
        value = self.session.given_number("at", usual) if "at" in given else float(f"{usual:.4g}")
        with self.session.quietly():
            step = 10 ** np.floor(np.log10((high - low) / 200))
            self.slider.update(
                start=low, end=high, step=step, value=float(np.clip(value, low, high)), title=side_label(fixed)
            )
            self.at.value = f"{value:.12g}"
        self.figure.x_range.update(start=self.view[0], end=self.view[1])
        self.figure.y_range.update(start=self.view[2], end=self.view[3])
        for axis, name in (self.figure.xaxis, across), (self.figure.yaxis, up):
            axis.axis_label = with_unit(side_label(name), self.subject.unit)

    def _reset(self) -> None:
        same = self.slider.title == side_label(self.names[2])
        at, self.mark.data = self.at.value, {"x": [], "y": []}
        self._frame({})
        if same:
            self.at.value = at
        self.refresh()

    def _slid(self) -> None:
        with self.session.quietly():
            self.at.value = f"{self.slider.value:.10g}"
        self.refresh()

    def _typed(self) -> None:
        with self.note.catching(), self.session.quietly():
            self.slider.value = float(np.clip(number(self.names[2], self.at.value), self.slider.start, self.slider.end))
        self.refresh()

    def _zoomed(self, event: Any) -> None:
        self.view = [event.x0, event.x1, event.y0, event.y1]
        self.refresh()

    def _tapped(self, event: Any) -> None:
        with self.note.catching():
            if event.x is None or event.y is None or min(event.x, event.y) <= 0:
                raise InputError("lengths are positive; click to the right of and above zero")
            x0, x1, y0, y1 = self.view
            places = _rounded(event.x, x1 - x0), _rounded(event.y, y1 - y0)
            lengths = dict(zip(self.names, (*places, number(self.names[2], self.at.value)), strict=True))
            self._clicked(lengths, self.kind.value, self._phi1())

    def _phi1(self) -> float | None:
        return number("φ1", self.angle.value) if KINDS[self.kind.value].swept else None

    def show_mechanism(self, lengths: dict[str, Any]) -> None:
        across, up, fixed = self.names
        here = f"{lengths[fixed]:.10g}" == f"{self.slider.value:.10g}" or f"{lengths[fixed]:.12g}" == self.at.value
        self.mark.data = {"x": [lengths[across]], "y": [lengths[up]]} if here else {"x": [], "y": []}

    def grid(self) -> dict[str, Any]:
        """What is in view, as a job's grid."""
        ground = self.subject.keys["ground"]
        grid: dict[str, Any] = {}
        for name, (low, high) in zip(self.names, (self.view[:2], self.view[2:]), strict=False):
            low, high = max(low, 1 / LENGTH_RATIO_LIMIT * ground), min(high, LENGTH_RATIO_LIMIT * ground)
            if not high - low > _LEAST_WIDTH * max(high, ground):
                raise InputError("there is nothing to show here; zoom out, or press Whole slice")
            grid[name] = [float(f"{end:.13g}") for end in (low, high)]
        grid[self.names[2]] = number(self.names[2], self.at.value)
        return {name: grid[name] for name in AXES} | ({} if self._phi1() is None else {"phi1": self._phi1()})

    def remember(self) -> None:
        self.angle.visible = KINDS[self.kind.value].swept
        fields = {
            "kind": self.kind,
            "axes": self.axes,
            "at": self.at,
            "color": self.color,
            "where": self.where,
            "map_tolerance": self.tolerance,
        }
        view = {key: f"{end:.13g}" for key, end in zip(("x0", "x1", "y0", "y1"), self.view, strict=True)}
        self.session.remember(
            "map",
            {key: field.value for key, field in fields.items()}
            | view
            | {"angle": self.angle.value if self.angle.visible else ""},
        )

    def refresh(self) -> None:
        self.remember()
        self._worker.cancel()
        with self.note.catching():
            tolerance, where = number("tolerance", self.tolerance.value), self.where.value.strip()
            request = Request(self.subject, self.kind.value, self.grid(), where, self.color.value, tolerance)
            vocabulary = vocabulary_of(KINDS[request.kind])
            options = where_words(scan_conditions(where or None, KINDS[request.kind]))
            color = vocabulary.quantity(request.color, "color", also=("count", "exists"))
            options += flags({"color": str(color), "tolerance": tolerance})
            self.command.show(["map", request.kind, *self.subject.grid_words(request.grid), *options], "map.png")
            self._worker.start(partial(self._compute, request))

    def _compute(self, request: Request, show: Callable[[Callable[[], None]], None]) -> None:
        show(partial(self._draw, request.layers(COARSE), "Refining …"))
        time.sleep(_PAUSE)
        show(lambda: None)  # ends the task here if a later one has overtaken it
        show(partial(self._draw, request.layers(1), "Click a mechanism. Scroll to zoom, and drag to move."))

    def _draw(self, layers: dict[str, Any], note: str) -> None:
        for name, source in self.sources.items():
            source.data = layers[name]
        self.bar.update(visible=layers["limits"] is not None, title=layers["title"])
        low, high = layers["limits"] or (0.5, len(layers["fills"]) + 0.5)
        self.scale.update(low=low, high=high, palette=Viridis256 if layers["limits"] else layers["fills"])
        self.note.say(note)
        if layers["legend"] is None:
            return
        entries = [_SWATCH.format(*map(html.escape, entry)) for entry in layers["legend"]]
        entries.append(f'<span style="white-space:nowrap"><b style="color:{RED}">- -</b> change of type</span>')
        if layers["caveat"]:
            entries.append(f'<i style="white-space:nowrap;margin-left:12px">{layers["caveat"]}</i>')
        self.legend.text = " ".join(entries)
