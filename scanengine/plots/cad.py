"""A design as a DXF at true scale, in the unit of its lengths: assembled, or as parts to cut."""

import cmath
import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, import_extra
from ..files.output import replacing
from ..points.checks import check_positive
from ..points.fourbar import Complex
from ..points.quantities import CURVES
from .linkage import points_of
from .scene import Scene

if TYPE_CHECKING:
    import xarray as xr

# With AutoCAD's colour numbers.
_ASSEMBLY = {"LINKS": 7, "PIVOTS": 1, "PATH": 5, "GUIDE": 8, "STRETCH": 30, "CURVES": 3, "FOLLOWER": 6, "DIMENSIONS": 4}
_PARTS = {"PLATES": 7, "HOLES": 1, "LABELS": 4}
_INSUNITS = {"": 0, "in": 1, "mm": 4, "cm": 5, "m": 6}
_PLATES = {"crank": "OA", "coupler": "ABD", "rocker": "CB", "rod": "DE", "lever": "FE", "frame": "OCF"}
_LINE_SPACING = 1.8  # letter heights
_UNBROKEN_DASHES = 128  # the polyline flag that carries a pattern on through its vertices
_LABEL_WIDTH = 30  # letter heights; the room that the view leaves for a plate's text
# As shares of the drawing's extent:
_SAME_PLACE = 1e-9
_LARGEST_CIRCLE = 5  # a guide of a greater radius is drawn as an arc
_CURVES_REACH = 3  # from A; the curves run off to infinity


def _xy(point: Any) -> tuple[float, float]:
    return float(np.real(point)), float(np.imag(point))


class _Sheet:
    def __init__(self, unit: str, layers: dict[str, int], letter_height: float) -> None:
        self.document = import_extra("ezdxf", "dxf", "DXF").new(units=_INSUNITS[unit])
        self.document.header["$MEASUREMENT"] = int(unit != "in")
        for name, colour in layers.items():
            self.document.layers.add(name, color=colour)
        self.space, self.letter_height = self.document.modelspace(), letter_height

    def polyline(self, points: Complex, layer: str, **attributes: Any) -> None:
        for piece in np.ma.clump_unmasked(np.ma.masked_invalid(points)):
            if len(points[piece]) > 1:
                self.space.add_lwpolyline(list(map(_xy, points[piece])), dxfattribs={"layer": layer, **attributes})

    def circle(self, centre: Any, radius: float, layer: str) -> None:
        self.space.add_circle(_xy(centre), radius, dxfattribs={"layer": layer})

    def text(self, lines: Iterable[str], corner: Any, layer: str) -> None:
        for n, line in enumerate(lines):
            place = _xy(corner - 1j * _LINE_SPACING * n * self.letter_height)
            self.space.add_text(line, height=self.letter_height, dxfattribs={"layer": layer, "insert": place})

    def save(self, path: Path, shown: Complex) -> None:
        size = max(np.ptp(shown.real), np.ptp(shown.imag))
        middle = complex(shown.real.min() + shown.real.max(), shown.imag.min() + shown.imag.max()) / 2
        self.document.set_modelspace_vport(1.5 * size, _xy(middle))
        with replacing(path) as partial:
            self.document.saveas(partial)


def write_dxf(scene: Scene, curves: "xr.Dataset | None", path: Path) -> None:
    """Write the assembled linkage with its path, its guide and any `curves`, each on a layer."""
    design, guide, joints = scene.design, scene.guide, scene.joints(scene.design.phi1)
    sheet = _Sheet(design.unit, _ASSEMBLY, scene.extent / 60)
    for link in ["OA", "AB", "BC", "CO", "BD", "AD", *(name for name in ("DE", "FE") if name in scene.links)]:
        sheet.space.add_line(_xy(joints[link[0]]), _xy(joints[link[1]]), dxfattribs={"layer": "LINKS"})
    radius = 0.02 * design.linkage.ground
    for letter, joint in joints.items():
        sheet.circle(joint, radius, "PIVOTS")
        sheet.text([letter], joint + radius * (1 + 1j), "DIMENSIONS")
    for line in (*scene.follower(design.phi1), *scene.rails):
        sheet.polyline(line, "FOLLOWER")
    sheet.polyline(scene.path, "PATH")
    if scene.other_path is not None:
        dash = scene.extent / 50
        sheet.document.linetypes.add("DASHED", [1.5 * dash, dash, -0.5 * dash])
        sheet.polyline(scene.other_path, "PATH", linetype="DASHED", flags=_UNBROKEN_DASHES)
    sheet.polyline(scene.stretch, "STRETCH")
    if guide.curvature * scene.extent > 1 / _LARGEST_CIRCLE:
        sheet.circle(guide.centre, 1 / guide.curvature, "GUIDE")
    elif guide.curvature:
        sheet.polyline(guide.points(scene.extent), "GUIDE")
    else:
        sheet.polyline(guide.points(scene.extent)[[0, -1]], "GUIDE")
    if curves is not None:
        for name in CURVES:
            points = design.placement(points_of(curves, name))
            near = abs(points - joints["A"]) < _CURVES_REACH * scene.extent
            sheet.polyline(np.where(near, points, np.nan), "CURVES")

    corner = complex(scene.outline.real.min(), scene.outline.imag.min()) - 4j * sheet.letter_height
    sheet.text(scene.dimensions, corner, "DIMENSIONS")
    sheet.save(path, scene.outline)


def write_parts(scene: Scene, pin: float | None, width: float | None, path: Path) -> None:
    """Write each link as a plate with its holes, and the frame with its own, one below the other."""
    joints = scene.joints(scene.design.phi1)
    plates = {
        name: {letter: complex(joints[letter]) for letter in letters if letter in joints}
        for name, letters in _PLATES.items()
        if joints.keys() >= set(letters[:2])
    }
    pin, width = _pin_and_width(scene, pin, width)

    sheet, top, drawn = _Sheet(scene.design.unit, _PARTS, width / 5), 0.0, []
    for name, holes in plates.items():
        first, second, *_ = holes.values()
        places = (np.array(list(holes.values())) - first) * abs(second - first) / (second - first)
        placed = places + complex(width / 2 - places.real.min(), top - width / 2 - places.imag.max())
        outline = sheet.space.add_lwpolyline(_rounded(placed, width / 2), "xyb", dxfattribs={"layer": "PLATES"})
        outline.close()
        for n, (letter, hole) in enumerate(zip(holes, placed, strict=True)):
            if not n or abs(placed[:n] - hole).min() > _SAME_PLACE * scene.extent:
                sheet.circle(hole, pin / 2, "HOLES")
                sheet.text([letter], hole + 0.4 * pin * (1 + 1j), "LABELS")
        listed = [
            f"{letter} ({place.real + 0:.6g}, {round(place.imag, 9) + 0:.6g})"
            for letter, place in zip(holes, places, strict=True)
        ]
        corner = complex(placed.real.max() + width, top - sheet.letter_height)
        sheet.text([f"{name}, holes of {pin:g} {scene.design.unit}".strip(), ", ".join(listed)], corner, "LABELS")
        top = placed.imag.min() - width
        drawn += [*placed, corner + _LABEL_WIDTH * sheet.letter_height]
    sheet.save(path, np.array(drawn))


def _pin_and_width(scene: Scene, pin: float | None, width: float | None) -> tuple[float, float]:
    """The checked diameter of the holes and width of the plates; by default, round ones that suit the links."""
    # A hole at a joint's own place is that joint's.
    apart = [length for name, length in scene.links.items() if length > _SAME_PLACE * scene.extent]
    if pin is None:
        fitting = min(min(apart) / 2, max(apart) / 20)
        pin = float(f"{fitting:.1g}")
    pin = check_positive("pin", pin)
    width = 2.5 * pin if width is None else check_positive("width", width)
    if width <= pin:
        raise InputError(f"the width {width:g} leaves nothing around a pin of {pin:g}")
    if min(apart) <= pin:
        name = next(name for name, length in scene.links.items() if length == min(apart))
        raise InputError(
            f"the holes of {name} are {min(apart):.4g} apart, so pins of {pin:g} would run into each other"
        )
    return pin, width


def _rounded(holes: Complex, radius: float) -> list[tuple[float, float, float]]:
    """The outline at `radius` around two or three holes, as vertices with bulges."""
    corners = max(([one, two] for one in holes for two in holes), key=lambda pair: abs(pair[0] - pair[1]))
    heights = ((holes - corners[0]) / (corners[1] - corners[0])).imag
    if abs(heights).max() > 1e-9:
        third = abs(heights).argmax()
        corners.insert(2 if heights[third] > 0 else 1, holes[third])  # so that they run anticlockwise
    vertices = []
    for n, corner in enumerate(corners):
        arriving, leaving = corner - corners[n - 1], corners[(n + 1) % len(corners)] - corner
        turn = abs(cmath.phase(leaving / arriving))
        for side, bulge in (arriving, math.tan(turn / 4)), (leaving, 0.0):
            vertices.append((*_xy(corner - 1j * radius * side / abs(side)), bulge))
    return vertices
