"""The map of three free axes: a shaded solid within axes, or its mesh."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator

from ..base.checks import Floats, check_finite
from ..errors import InputError
from ..files.output import MESH
from ..files.stl import Mesh, write_stl
from ..queries.existence.chart import side_label
from ..queries.existence.rays import Rays
from ..queries.existence.regions import Side
from ..queries.existence.solid import Solid
from ..queries.query import Query
from .shading import CUT, WALL, shaded
from .style import GREY, save, with_unit

_LOG = logging.getLogger("scanengine")
_VIEW = 22, -155  # elevation and azimuth: from the side of short cranks
_PIXELS_IN_CELL, _LEAST_PIXELS, _MOST_PIXELS = 5, 150, 1000  # the last two along an axis
_VOLUME_ERROR = 0.007  # a mesh that is farther from a sample is made again, twice as fine
_HALF_WIDTH = 0.9  # of the picture, in sides of the box: a little over half its diagonal


def is_solid(query: Query, output: Path | None, view: Any, zlabel: str | None) -> bool:
    """Whether r, b and c all vary. If they do not, what only a solid has is refused."""
    fixed = [name for name, values in query.axes("a map").items() if values.size == 1]
    asked = {"a mesh": _is_mesh(output), "a view": view is not None, "a zlabel": zlabel is not None}
    for what, given in asked.items():
        if given and fixed:
            raise InputError(f"{what} is of a solid, in which r, b and c all vary, but {fixed[0]} has one value")
    return not fixed


def refuse_for_solid(**given: object) -> None:
    if names := [name for name, value in given.items() if value]:
        raise InputError(f"r, b and c all vary, and a solid has no {names[0]}; fix one of them, as in --at b=1.2")


def map_solid(
    query: Query,
    resolution: float | None,
    output: Path | None,
    ax: Any,
    view: Any,
    title: str | None,
    labels: tuple[str | None, ...],
) -> Any:
    """The mesh, if the output is one; or else the picture's axes."""
    solid = Solid.of(query, resolution)
    if output and _is_mesh(output):
        if any(option is not None for option in (ax, view, title, *labels)):
            _LOG.warning("A mesh has no axes, view, title or labels, so those are not used.")
        return _write_mesh(solid, output, may_refine=resolution is None)
    ax = _draw(solid, ax, view, title, labels)
    if output:
        save(ax.figure, output)
    return ax


def _is_mesh(output: Path | None) -> bool:
    return output is not None and output.suffix.lower() == MESH


def _write_mesh(solid: Solid, path: Path, may_refine: bool) -> Mesh:
    mesh, volume = solid.mesh(), solid.sampled_volume()
    if may_refine and abs(mesh.volume - volume) > _VOLUME_ERROR * volume:
        solid = replace(solid, resolution=solid.resolution / 2)
        mesh = solid.mesh()
    write_stl(mesh, path, f"scanengine: {solid.selection.kind.name} in (r, b, c), resolution {solid.resolution:g}")
    _LOG.warning(
        "The mesh's volume is %.4g, and a random sample's %.4g. At resolution %g, what is thinner than that share "
        "of an axis can be missed.",
        mesh.volume,
        volume,
        solid.resolution,
    )
    return mesh


def _draw(solid: Solid, ax: Any, view: Any, title: str | None, labels: tuple[str | None, ...]) -> Any:
    if view is not None and check_finite("view", view).shape != (2,):
        raise InputError(f"view is an elevation and an azimuth in degrees, such as 22,-155, but is {view}")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=(6.4, 7.3)).add_axes((0, 0.08, 1, 0.88), projection="3d")
        ax.view_init(*_VIEW)
    elif getattr(ax, "name", None) != "3d":
        raise InputError("a solid needs one ax with three dimensions, as from add_subplot(projection='3d')")
    if view is not None:
        ax.view_init(*view)
    _label(ax, solid, labels)
    picture = ax.add_image(_Picture(ax, solid))
    if title is not None:
        ax.set_title(title, fontsize="medium", parse_math=False)

    handles = [
        Patch(facecolor=WALL, edgecolor="black", linewidth=0.5, label="boundary"),
        Patch(facecolor=CUT, edgecolor=GREY, linewidth=0.5, hatch="////", label="cut by the end of a range"),
        Line2D([], [], color=GREY, linewidth=0.5, label="c at its ticks"),
    ]
    if not picture.lattice.any():
        handles = [Patch(facecolor="white", edgecolor=GREY, linewidth=0.5, label="no point")]
    heading = f"{solid.selection.heading}\n(searched to {100 * solid.resolution:g}% of each axis)"
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0.03), "ncols": 3}
    legend = ax.legend(handles=handles, title=heading, frameon=False, fontsize="small", **place)
    legend.get_title().set_multialignment("center")
    return ax


def _label(ax: Any, solid: Solid, labels: tuple[str | None, ...]) -> None:
    ax.set_proj_type("ortho")
    ax.set_box_aspect((1, 1, 1), zoom=0.95)
    ax.disable_mouse_rotation()  # each view takes seconds
    for letter, side, text in zip("xyz", solid.sides, labels, strict=True):
        axis, ticks = getattr(ax, f"{letter}axis"), _ticks(side)
        axis.set_ticks(_drawn(side, ticks), [f"{tick:.10g}" for tick in ticks])
        own = with_unit(side_label(side.name), solid.selection.unit)
        axis.set_label_text(own if text is None else text, parse_math=False)
        axis.set_tick_params(pad=0, labelsize="small")
        axis.pane.set(facecolor="none", edgecolor="silver", alpha=None)
        ax.set(**{f"{letter}lim": _drawn(side, side.values[[0, -1]])})


def _drawn(side: Side, lengths: Floats) -> Floats:
    return np.log10(lengths) if side.logarithmic else lengths


def _ticks(side: Side) -> Floats:
    low, high = side.values[[0, -1]]
    ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)).round(12)
    if side.logarithmic and high > 10 * low:
        ticks = np.asarray(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)).tick_values(low, high))
    return ticks[(ticks >= low) & (ticks <= high)]


class _Picture(AxesImage):
    """The solid as its axes see it. The rays are cast again if the view has changed."""

    def __init__(self, ax: Any, solid: Solid) -> None:
        super().__init__(ax, origin="lower", zorder=3, clip_on=False, in_layout=False)
        self.box, self.solid, self.lattice, self.frame = ax, solid, solid.lattice(), np.zeros((3, 3))
        self._follow_view()

    def _follow_view(self) -> None:
        ends = np.array([_drawn(side, side.values[[0, -1]]) for side in self.solid.sides])
        projection = self.box.get_proj()
        projection = projection[:2] / projection[3, 3]
        of_shares = projection[:, :3] * np.ptp(ends, axis=1)
        scale = np.linalg.norm(of_shares[0])
        right, up = of_shares / scale
        frame = np.array([right, up, np.cross(up, right)])
        x, y = (projection @ [*ends.mean(axis=1), 1])[:, None] + scale * _HALF_WIDTH * np.array([-1, 1])
        self.extent = (*x, *y)
        if not np.allclose(frame, self.frame):
            pixels = round(2 * _HALF_WIDTH * np.clip(_PIXELS_IN_CELL * self.solid.cells, _LEAST_PIXELS, _MOST_PIXELS))
            rays = Rays(self.solid, frame, _HALF_WIDTH * ((2 * np.arange(pixels) + 1) / pixels - 1))
            height = self.solid.sides[-1]
            self.set_data(shaded(rays, rays.depths(self.lattice), height.share(_ticks(height))))
            self.frame = frame

    def get_extent(self) -> Any:
        return self.extent

    def draw(self, renderer: Any) -> None:
        self._follow_view()
        self.set_interpolation("none" if renderer.option_scale_image() else "antialiased")  # a PDF keeps every pixel
        super().draw(renderer)
