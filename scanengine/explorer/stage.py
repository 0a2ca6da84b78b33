"""The moving picture of a design. The server sends the frames once, and the browser plays them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.events import DocumentReady, Tap
from bokeh.models import (
    BoxAnnotation,
    ColumnDataSource,
    CustomJS,
    DataRange1d,
    PointDrawTool,
    PrintfTickFormatter,
    Span,
    Toggle,
)

from ..design.design import Design
from ..plots.scene import FOOT, Scene
from ..plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, with_unit
from .figures import plain_figure, xs_ys

_FRAMES, _MILLISECONDS = 120, 33
_LAYERS = {"links": [], "plate": [], "follower": [], "pins": ["letter"], "points": ["number"]}

# The sources are changed in place, so that nothing travels back to the server.
_PLAY = """
let frame = 0, shown = null
if (matchMedia("(prefers-reduced-motion: reduce)").matches) playing.active = false
setInterval(() => {
  const {numbers} = frames.data
  if (!numbers.length || (shown === numbers && !playing.active && frame === 0)) return
  frame = shown === numbers && playing.active ? (frame + 1) % count : 0
  shown = numbers
  let place = frame * numbers.length / count
  const next = (size) => numbers.slice(place, (place += size))
  cursor.setv({location: next(1)[0]}, {sync: false})
  for (const source of layers) {
    for (const axis of ["x", "y"]) {
      if (axis in source.data) source.data[axis] = next(source.data[axis].length)
      else source.data[axis + "s"] = source.data[axis + "s"].map((line) => next(line.length))
    }
    source.change.emit()
  }
}, milliseconds)
"""

# Bokeh's own tap tool cannot be active beside the one that drags the joints.
_PICK = """
const apart = Array.from(points.data.x, (x, n) => Math.hypot(x - cb_obj.x, points.data.y[n] - cb_obj.y))
const least = Math.min(...apart)
if (least < 0.03 * (range.end - range.start)) points.selected.indices = [apart.indexOf(least)]
"""


def frames_of(scene: Scene, points: list[dict[str, Any]]) -> tuple[dict[str, Any], dict[str, Any]]:
    """All frames, from the design's own position on; and each layer's data in that one.

    A frame is φ1, and then each layer's x and y.
    """
    design = scene.design
    if not scene.mechanism.turns_fully:
        there = scene.mechanism.reach(_FRAMES // 2 + 2)[1:-1]  # short of the limits
        angles = np.append(there, there[::-1])
    else:
        angles = scene.mechanism.reach(_FRAMES + 1)[:-1]
    angles = np.roll(angles, -int(abs(angles - design.mechanism.phi1).argmin()))
    angles[0] = design.mechanism.phi1
    joints = scene.design.joints(angles)
    arms = (np.array([point[name] for point in points]) for name in ("k", "omega"))
    follower = [scene.follower(phi1) for phi1 in angles]
    layers = {
        "links": np.column_stack([joints[letter] for letter in "OABC"]),
        "plate": np.column_stack([joints[letter] for letter in "ABD"]),
        "follower": np.array([np.concatenate([np.empty(0, complex), *parts]) for parts in follower]),
        "pins": np.column_stack(list(joints.values())),
        "points": design.placement(design.mechanism.linkage.pose(angles[:, None], *arms).d),
    }
    lines = {"links": [layers["links"][0]], "plate": [layers["plate"][0]], "follower": follower[0]}
    first: dict[str, Any] = {name: xs_ys(own) for name, own in lines.items()}
    for name, key, labels in (
        ("pins", "letter", list(joints)),
        ("points", "number", [str(point["point"]) for point in points]),
    ):
        first[name] = {"x": layers[name][0].real.copy(), "y": layers[name][0].imag.copy(), key: labels}
    parts = [part for name in _LAYERS for part in (layers[name].real, layers[name].imag)]
    return {"numbers": np.column_stack([angles, *parts]).ravel()}, first


def picture_of(design: Design, points: list[dict[str, Any]]) -> dict[str, Any]:
    """Everything that a `Stage` shows."""
    scene = Scene(design)
    frames, layers = frames_of(scene, points)
    feet = [pivot + 0.04 * scene.extent * FOOT for pivot in scene.design.pivots]
    outline, here, dyad = (
        scene.outline,
        scene.design.joints(design.mechanism.phi1),
        scene.follower(design.mechanism.phi1),
    )
    ripple = design.duty.ripple(design.unit)
    corners = [
        outline.real.min() + 1j * outline.imag.min() - 0.04j * scene.extent,
        outline.real.max() + 1j * outline.imag.max(),
    ]
    return layers | {
        "frames": frames,
        "path": xs_ys([scene.path[::5] if np.isfinite(scene.path).all() else scene.path]),
        "other": xs_ys([] if scene.other_path is None else [scene.other_path]),
        "stretch": xs_ys([scene.stretch[::4]]),
        "guide": xs_ys([scene.guide_line[::4], *scene.rails]),
        "feet": xs_ys(feet),
        "at_rest": xs_ys([*(np.array([here[letter] for letter in bar]) for bar in ("OABC", "ADB")), *dyad]),
        "corners": {"x": np.real(corners), "y": np.imag(corners)},
        "handle": {name: list(values) for name, values in layers["pins"].items()},
        "ripple": ripple
        if ripple.at_targets
        else replace(ripple, angles=ripple.angles[::3], values=ripple.values[::3]),
    }


class Stage:
    def __init__(self, document: Any, chosen: Callable[[int], None], dragged: Callable[[str, complex], None]) -> None:
        lines = ("path", "other", "stretch", "guide", "feet", "at_rest", "links", "plate", "follower")
        self.sources = sources = {name: ColumnDataSource({"xs": [], "ys": []}, name=name) for name in lines}
        for name in "pins", "points", "corners", "handle", "ripple":
            sources[name] = ColumnDataSource({key: [] for key in ("x", "y", *_LAYERS.get(name, ()))}, name=name)
        sources["frames"] = ColumnDataSource({"numbers": []}, name="frames")
        self.playing = Toggle(label="Run", active=True, align="end", css_classes=["run"])
        self._showing = False
        self._rings: dict[str, complex] = {}

        ranges = {f"{axis}_range": DataRange1d(range_padding=0.12) for axis in "xy"}
        self.figure = figure = plain_figure("linkage", "wheel_zoom,reset", match_aspect=True, **ranges)
        corners = figure.scatter(source=sources["corners"], alpha=0)
        figure.x_range.renderers = figure.y_range.renderers = [corners]
        figure.multi_line(source=sources["stretch"], color=ORANGE, line_width=7)
        figure.multi_line(source=sources["guide"], color=GREY, line_dash="dashdot")
        figure.multi_line(source=sources["path"], color=BLUE, line_width=1.6)
        figure.multi_line(source=sources["other"], color=BLUE, line_dash="dashed")
        figure.multi_line(source=sources["at_rest"], color=RED, alpha=0.35)  # what the rings belong to
        figure.patches(source=sources["feet"], fill_color="#dddddd", line_color="black")
        figure.patches(source=sources["plate"], fill_color=SKY, fill_alpha=0.25, line_color="#333333")
        figure.multi_line(source=sources["follower"], color=GREEN, line_width=3, line_join="round")
        figure.multi_line(source=sources["links"], color="black", line_width=3, line_join="round")
        points = figure.scatter(source=sources["points"], marker="diamond", size=11, color=PURPLE)
        points.selection_glyph = points.nonselection_glyph = None
        figure.text(
            source=sources["points"], text="number", color=PURPLE, text_font_size="10px", x_offset=6, y_offset=13
        ).nonselection_glyph = None
        figure.scatter(source=sources["pins"], size=8, fill_color="white", line_color="black", line_width=1.5)
        figure.text(source=sources["pins"], text="letter", text_font_size="13px", x_offset=-17, y_offset=-3)
        handle = figure.scatter(
            source=sources["handle"], size=15, fill_color=RED, fill_alpha=0.15, line_color=RED, line_width=1.5
        )
        drag = PointDrawTool(renderers=[handle], add=False, description="Drag a joint")
        figure.add_tools(drag)
        figure.toolbar.active_drag = drag
        figure.js_on_event(Tap, CustomJS(args={"points": sources["points"], "range": figure.x_range}, code=_PICK))
        sources["points"].selected.on_change("indices", lambda attr, old, new: chosen(new[0]) if new else None)
        sources["handle"].on_change("data", lambda attr, old, new: self._dropped(dragged))

        self.diagram = diagram = plain_figure(
            "deviation", "", sizing_mode="stretch_width", height=150, min_height=150, x_range=(0, 1), y_range=(0, 1)
        )
        self.band = BoxAnnotation(fill_color=ORANGE, fill_alpha=0.2, line_alpha=0)
        cursor = Span(dimension="height", line_color=RED)
        diagram.line(source=sources["ripple"], color=BLUE, line_width=1.6)
        diagram.add_layout(self.band)
        diagram.add_layout(cursor)
        diagram.xaxis.axis_label = "φ1 (°)"
        diagram.yaxis.formatter = PrintfTickFormatter(format="%.3g")
        diagram.title.update(text_font_style="normal", text_font_size="12px")
        layers = [sources[name] for name in _LAYERS]
        arguments = {
            "frames": sources["frames"],
            "layers": layers,
            "playing": self.playing,
            "cursor": cursor,
            "count": _FRAMES,
            "milliseconds": _MILLISECONDS,
        }
        document.js_on_event(DocumentReady, CustomJS(args=arguments, code=_PLAY))

    def _dropped(self, dragged: Callable[[str, complex], None]) -> None:
        moved = [(letter, place) for letter, place in self._ring_places().items() if place != self._rings.get(letter)]
        if moved and not self._showing:
            dragged(*moved[-1])

    def _ring_places(self) -> dict[str, complex]:
        data = self.sources["handle"].data
        return dict(zip(data.get("letter", ()), map(complex, data["x"], data["y"]), strict=False))

    def show(self, picture: dict[str, Any] | None, unit: str = "") -> None:
        self._showing = True
        self.sources["points"].selected.indices = self.sources["handle"].selected.indices = []
        for name, source in self.sources.items():
            if picture is None:
                source.data = {key: [] for key in source.data}
            elif name != "ripple":
                source.data = picture[name]
        self._showing, self._rings = False, self._ring_places()
        self.diagram.title.text = picture["ripple"].title if picture else ""
        self.band.visible = picture is not None
        if picture:
            ripple = picture["ripple"]
            self.sources["ripple"].data = {"x": ripple.angles, "y": ripple.values}
            self.band.update(left=ripple.start, right=ripple.end, bottom=-ripple.limit, top=ripple.limit)
            self.diagram.yaxis.ticker = [-ripple.limit, 0, ripple.limit]
            self.diagram.x_range.update(start=ripple.angles.min(), end=ripple.angles.max())
            self.diagram.y_range.update(start=-2 * ripple.limit, end=2 * ripple.limit)
            self.figure.xaxis.axis_label = with_unit("x", unit) if unit else None
