"""A design as a DXF at true scale, in the unit of its lengths."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..errors import import_extra
from ..files.output import replacing
from ..mechanism.curves import CURVES
from .linkage import points_of
from .scene import Scene

# With AutoCAD's colour numbers.
_LAYERS = {"LINKS": 7, "PIVOTS": 1, "PATH": 5, "GUIDE": 8, "STRETCH": 30, "CURVES": 3}


def _xy(point: Any) -> tuple[float, float]:
    return float(np.real(point)), float(np.imag(point))


def write_dxf(scene: Scene, curves: xr.Dataset | None, path: Path) -> None:
    document = import_extra("ezdxf", "dxf", "DXF").new(units=0)
    for name, colour in _LAYERS.items():
        document.layers.add(name, color=colour)
    space = document.modelspace()

    def polyline(points: Any, layer: str) -> None:
        for piece in np.ma.clump_unmasked(np.ma.masked_invalid(points)):
            if len(points[piece]) > 1:
                space.add_lwpolyline([_xy(point) for point in points[piece]], dxfattribs={"layer": layer})

    design, here = scene.design, scene.design.here
    o, a, b, c, d = map(_xy, (0, here.a, here.b, design.linkage.ground, here.d))
    for start, end in (o, a), (a, b), (b, c), (c, o), (b, d), (a, d):
        space.add_line(start, end, dxfattribs={"layer": "LINKS"})
    for joint in o, a, b, c, d:
        space.add_circle(joint, 0.02 * design.linkage.ground, dxfattribs={"layer": "PIVOTS"})
    polyline(scene.path, "PATH")
    polyline(scene.stretch, "STRETCH")
    if design.curvature * scene.extent > 0.2:
        space.add_circle(_xy(scene.centre), 1 / design.curvature, dxfattribs={"layer": "GUIDE"})
    else:
        polyline(scene.guide(scene.extent)[:: 1 if design.curvature else 720], "GUIDE")
    if curves is not None:
        for points in (points_of(curves, name) for name in CURVES):
            polyline(np.where(abs(points - here.a) < 3 * scene.extent, points, np.nan), "CURVES")
    document.set_modelspace_vport(1.4 * scene.extent, _xy(np.nanmean(scene.outline)))
    with replacing(path) as partial:
        document.saveas(partial)
