"""A design as a DXF at true scale, in the unit of its lengths: assembled, or as parts to cut."""

import cmath
import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.plane import Complex
from ..errors import import_extra
from ..files.output import replacing
from ..making.outlines import Outline
from ..points.kinds import CURVES
from .linkage import points_of
from .scene import Scene
from .sheet import LINE_SPACING, Sheet

if TYPE_CHECKING:
    import xarray as xr

# With AutoCAD's colour numbers.
_ASSEMBLY = {"LINKS": 7, "PIVOTS": 1, "PATH": 5, "GUIDE": 8, "STRETCH": 30, "CURVES": 3, "FOLLOWER": 6, "DIMENSIONS": 4}
_REQUIREMENT = {"BOXES": 9, "TARGETS": 200}
_PARTS = {"PLATES": 7, "HOLES": 1, "LABELS": 4, "STACK": 7, "PINS": 8, "SPACERS": 30}
_INSUNITS = {"": 0, "in": 1, "mm": 4, "cm": 5, "m": 6}
_HALIGN = {"left": 0, "center": 1, "right": 2}
_UNBROKEN_DASHES = 128  # the polyline flag that carries a pattern on through its vertices
# As shares of the drawing's extent:
_LARGEST_CIRCLE = 5  # a guide of a greater radius is drawn as an arc
_CURVES_REACH = 3  # from A; the curves run off to infinity


def _xy(point: Any) -> tuple[float, float]:
    return float(np.real(point)), float(np.imag(point))


class _Dxf:
    def __init__(self, unit: str, layers: dict[str, int], letter_height: float) -> None:
        self.document = import_extra("ezdxf", "dxf", "DXF").new(units=_INSUNITS[unit])
        self.document.header["$MEASUREMENT"] = int(unit != "in")
        for name, colour in layers.items():
            self.document.layers.add(name, color=colour)
        self.space, self.letter_height = self.document.modelspace(), letter_height

    def define_dashes(self, dash: float) -> None:
        self.document.linetypes.add("DASHED", [1.5 * dash, dash, -0.5 * dash])

    def polyline(self, points: Complex, layer: str, **attributes: Any) -> None:
        for piece in np.ma.clump_unmasked(np.ma.masked_invalid(points)):
            if len(points[piece]) > 1:
                self.space.add_lwpolyline(list(map(_xy, points[piece])), dxfattribs={"layer": layer, **attributes})

    def circle(self, centre: Any, radius: float, layer: str) -> None:
        self.space.add_circle(_xy(centre), radius, dxfattribs={"layer": layer})

    def text(self, lines: Iterable[str], corner: Any, layer: str) -> None:
        for n, line in enumerate(lines):
            place = _xy(corner - 1j * LINE_SPACING * n * self.letter_height)
            self.space.add_text(line, height=self.letter_height, dxfattribs={"layer": layer, "insert": place})

    def save(self, path: Path, shown: Complex) -> None:
        size = max(np.ptp(shown.real), np.ptp(shown.imag))
        middle = complex(shown.real.min() + shown.real.max(), shown.imag.min() + shown.imag.max()) / 2
        self.document.set_modelspace_vport(1.5 * size, _xy(middle))
        with replacing(path) as partial:
            self.document.saveas(partial)


def write_dxf(scene: Scene, curves: "xr.Dataset | None", path: Path) -> None:
    """Write the assembled linkage with its path, its guide and any `curves`, each on a layer."""
    design, joints = scene.design, scene.design.joints(scene.design.mechanism.phi1)
    dxf = _Dxf(design.unit, _ASSEMBLY, scene.extent / 60)
    for link in (name for name in ("OA", "AB", "BC", "CO", "BD", "AD", "DE", "FE") if set(name) <= set(scene.letters)):
        dxf.space.add_line(_xy(joints[link[0]]), _xy(joints[link[1]]), dxfattribs={"layer": "LINKS"})
    radius = 0.02 * design.mechanism.linkage.ground
    for letter in scene.letters:
        dxf.circle(joints[letter], radius, "PIVOTS")
        dxf.text([letter], joints[letter] + radius * (1 + 1j), "DIMENSIONS")
    for line in (*scene.follower(design.mechanism.phi1), *scene.rails):
        dxf.polyline(line, "FOLLOWER")
    dxf.polyline(scene.path, "PATH")
    if scene.other_path is not None:
        dxf.define_dashes(scene.extent / 50)
        dxf.polyline(scene.other_path, "PATH", linetype="DASHED", flags=_UNBROKEN_DASHES)
    dxf.polyline(scene.stretch, "STRETCH")
    if scene.shows_guide:
        _add_guide(dxf, scene)
    _add_requirement(dxf, scene)
    if curves is not None:
        for name in CURVES:
            points = design.placement(points_of(curves, name))
            near = abs(points - joints["A"]) < _CURVES_REACH * scene.extent
            dxf.polyline(np.where(near, points, np.nan), "CURVES")

    corner = complex(scene.outline.real.min(), scene.outline.imag.min()) - 4j * dxf.letter_height
    dxf.text(scene.dimensions, corner, "DIMENSIONS")
    dxf.save(path, scene.outline)


def _add_guide(dxf: _Dxf, scene: Scene) -> None:
    guide = scene.guide
    if guide.curvature * scene.extent > 1 / _LARGEST_CIRCLE:
        dxf.circle(guide.centre, 1 / guide.curvature, "GUIDE")
    elif guide.curvature:
        dxf.polyline(guide.points(scene.extent), "GUIDE")
    else:
        dxf.polyline(guide.points(scene.extent)[[0, -1]], "GUIDE")


def _add_requirement(dxf: _Dxf, scene: Scene) -> None:
    """Its layers exist only in a drawing that needs them."""
    design = scene.design
    boxes = [*scene.boxes.values(), *scene.obstacles]
    if boxes:
        dxf.document.layers.add("BOXES", color=_REQUIREMENT["BOXES"])
    for corners in boxes:
        dxf.polyline(corners, "BOXES")
    places = design.duty.marks
    if places.size:
        dxf.document.layers.add("TARGETS", color=_REQUIREMENT["TARGETS"])
    for place in places:
        dxf.circle(place, dxf.letter_height / 4, "TARGETS")
    for axis in scene.pose_axes:
        dxf.polyline(axis, "TARGETS")


def write_sheet(sheet: Sheet, path: Path) -> None:
    """Write a sheet of parts. Only what is to be cut is a closed polyline or a circle."""
    used = {"PLATES", "HOLES"} | {
        shape.layer for shapes in (sheet.lines, sheet.blocks, sheet.texts) for shape in shapes
    }
    low, high = sheet.bounds
    dxf = _Dxf(sheet.unit, {name: colour for name, colour in _PARTS.items() if name in used}, abs(high - low) / 200)
    for outlines, layer in (sheet.plates, "PLATES"), (sheet.slots, "HOLES"):
        for outline in outlines:
            dxf.space.add_lwpolyline(_with_bulges(outline), "xyb", close=True, dxfattribs={"layer": layer})
    for centre, radius in sheet.holes:
        dxf.circle(centre, radius, "HOLES")
    if sheet.lines:
        dxf.define_dashes(dxf.letter_height)
    for start, end, layer, dashed in sheet.lines:
        style = {"layer": layer, "linetype": "DASHED" if dashed else "BYLAYER"}
        dxf.space.add_line(_xy(start), _xy(end), dxfattribs=style)
    for start, end, layer in sheet.blocks:
        corners = [(x, y) for y in (start.imag, end.imag) for x in (start.real, end.real)]
        dxf.space.add_solid(corners, dxfattribs={"layer": layer})
    for words, place, height, layer, align in sheet.texts:
        anchor = {"insert": _xy(place), "align_point": _xy(place), "halign": _HALIGN[align]}
        dxf.space.add_text(words, height=height, dxfattribs={"layer": layer, **anchor})
    dxf.save(path, np.array([low, high]))


def _with_bulges(outline: Outline) -> list[tuple[float, float, float]]:
    """The outline as a polyline's vertices. An arc's bulge is the tangent of a quarter of its angle."""
    vertices = []
    for centre, outward, turn in outline.corners:
        vertices.append((*_xy(centre + outline.radius * outward), math.tan(turn / 4)))
        vertices.append((*_xy(centre + outline.radius * outward * cmath.exp(1j * turn)), 0.0))
    return vertices
