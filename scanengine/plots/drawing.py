"""A design as a picture, an animation or a CAD file."""

from __future__ import annotations

import logging
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, overload

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from ..design.arguments import FollowerName, Options, RowLike, RowOptions
from ..design.design import Design
from ..design.duties.dwelling import dwell_ripple
from ..design.duties.turning import Generating
from ..design.followers import guide_for
from ..design.mechanism import Mechanism
from ..design.rows.calls import read_call, with_full_signature
from ..errors import InputError, unknown_name
from ..files.output import DRAWINGS, PICTURES, TABLES, checked_output
from ..making.parts import Parts
from .animation import write_gif
from .cad import write_dxf, write_sheet
from .diagrams import function_diagram, output_diagram, ripple_diagram
from .linkage import Move, draw_curves, draw_linkage
from .parts import parts_sheet
from .scene import Scene
from .sheet import save_sheet, sheet_figure
from .style import NotebookFigure, save

if TYPE_CHECKING:
    import xarray as xr

_DIAGRAMS = ("deviation", "dwell")
_CURVE_ROWS = 721  # every half degree of a turn


class _Own(TypedDict, total=False):
    diagram: Literal["deviation", "dwell"]
    curves: bool
    output: str | os.PathLike[str] | None
    follower: FollowerName | None
    pivot: float | None
    parts: bool
    pin: float | None
    width: float | None
    thickness: float | None
    gap: float | None
    text: bool


class _WithNumbers(_Own, Options[float]): ...


class _WithRow(_Own, RowOptions[float]): ...


@overload
def draw(r: float, b: float, c: float, k: float, omega: float, phi1: float, **more: Unpack[_WithNumbers]) -> Figure: ...
@overload
def draw(row: RowLike = ..., /, **more: Unpack[_WithRow]) -> Figure: ...
@with_full_signature(_Own, diagram="deviation")
def draw(
    *positional: Any,
    diagram: str | None = None,
    curves: bool = False,
    output: str | os.PathLike[str] | None = None,
    follower: str | None = None,
    pivot: float | None = None,
    parts: bool = False,
    pin: float | None = None,
    width: float | None = None,
    thickness: float | None = None,
    gap: float | None = None,
    text: bool = True,
    **keywords: Any,
) -> Figure:
    """Draw a design: the linkage, its coupler curve, the guide with its stretch, and a diagram.

    A row serves in place of the numbers. The other arguments are those of `evaluate` and `dwell_mechanism`;
    `origin_x`, `origin_y` and `rotation` place the drawing, and `unit` labels it.

    Args:
        diagram: "dwell" shows the whole dwell mechanism and its motion. A follower or a six-bar implies it.
        curves: Adds what `position_curves` gives.
        output: A file to write as well: PNG, SVG, PDF, an animated GIF, a DXF at true scale (which needs ezdxf),
            or a table of the coupler curve.
        parts: Instead, draws each link as a plate of this `width`, with holes for this diameter of `pin`, and a side
            view of their layers. Thin walls, and plates that collide in every order, get a warning.
            As SVG or PDF they are at true scale too.
        thickness: Of the plates, by default as the pin. With the `gap` between layers, it gives the pins' lengths.
        text: False leaves only the outlines and holes of the parts, as cutting shops ask.

    >>> figure = se.draw(0.5, 1.25, 1.25, 1.25, 180, 180, output="hoecken.png")
    """
    arguments = read_call(draw, positional, keywords)
    has_follower = follower is not None or pivot is not None or arguments.get("rod") is not None
    if diagram is None:
        diagram = "dwell" if has_follower else "deviation"
    if diagram not in _DIAGRAMS:
        raise unknown_name("diagram", diagram, _DIAGRAMS)
    path = None if output is None else checked_output(output, DRAWINGS)
    suffix = path.suffix.lower() if path else ""
    if parts and path and suffix not in (".dxf", *PICTURES):
        raise InputError(f"parts go to a .dxf file, or to a picture: {', '.join(PICTURES)}")
    if not parts and (not text or any(size is not None for size in (pin, width, thickness, gap))):
        raise InputError("pin, width, thickness, gap and text apply to parts alone")
    design = Design.of({**arguments, **guide_for(follower, pivot)})

    if diagram == "dwell" or has_follower:
        design = design.driving(follower, pivot)
    scene, mechanism = Scene(design), design.mechanism
    constructions = _constructions(mechanism) if curves else None
    mechanism.linkage.note_flat_positions()
    if arguments.get("rod") is not None or pivot is not None:
        mechanism.note_rocking()
        mechanism.warn_of_high_forces()

    if parts:
        made = Parts.of(design, pin, width, thickness, gap)
        sheet = parts_sheet(made, text)
        if path and suffix == ".dxf":
            write_sheet(sheet, path)
            figure, _ = _figure(scene, diagram, constructions)
        else:
            figure = sheet_figure(sheet)
            if path:
                save_sheet(sheet, path)
        _report(made)
        return figure

    figure, move = _figure(scene, diagram, constructions)
    if path and suffix == ".dxf":
        write_dxf(scene, constructions, path)
    elif path and suffix == ".gif":
        write_gif(figure, scene, move, path)
    elif path and suffix in TABLES:
        _write_curve(scene, path)
    elif path:
        save(figure, path)
    return figure


def _report(parts: Parts) -> None:
    """Warn of what is wrong with the parts. They are written by then, so a warning that raises loses nothing."""
    for warning in parts.warnings:
        warnings.warn(warning, stacklevel=3)
    logging.getLogger("scanengine").warning(parts.summary)


def _constructions(mechanism: Mechanism) -> xr.Dataset:
    # It alone needs xarray, which takes half a second to import.
    from ..points.position_curves import position_curves

    linkage = mechanism.linkage
    return position_curves(
        linkage.r, linkage.b, linkage.c, mechanism.phi1, ground=linkage.ground, branch=linkage.branch
    )


def _figure(scene: Scene, diagram: str, constructions: xr.Dataset | None) -> tuple[Figure, Move]:
    """The figure, and a function that moves its linkage to another crank angle."""
    design = scene.design
    six_bar = design.six_bar if diagram == "dwell" else None
    figure = NotebookFigure(figsize=(11, 6.2), layout="constrained")
    has_output = six_bar or isinstance(design.duty, Generating)
    panels: Any = [["linkage", "output"], ["linkage", "ripple"]] if has_output else [["linkage", "ripple"]]
    axes = figure.subplot_mosaic(panels, width_ratios=(1.2, 1))
    move = draw_linkage(axes["linkage"], scene)
    if constructions is not None:
        draw_curves(axes["linkage"], scene, constructions)
    if six_bar:
        dwell = design.duty.dwell_of(six_bar)
        output_diagram(axes["output"], six_bar, dwell, design.unit)
        ripple = dwell_ripple(six_bar, dwell, design.unit)
    else:
        ripple = (scene.meeting or scene.turning or design.guiding).ripple(design.unit)
    if isinstance(design.duty, Generating):
        function_diagram(axes["output"], design.duty)
        axes["ripple"].sharex(axes["output"])
    ripple_diagram(axes["ripple"], ripple, design.mechanism.phi1)
    entries = axes["linkage"].get_legend_handles_labels()
    legend = figure.legend(*entries, loc="outside lower center", ncols=5, frameon=False, fontsize="small")
    legend.set_title("\n".join(scene.dimensions), prop=FontProperties(size="small"))
    legend.get_title().set_multialignment("center")
    figure.suptitle(str(design.mechanism), fontsize="medium")
    return figure, move


def _write_curve(scene: Scene, path: Path) -> None:
    """Write the coupler curve, or the rocker's angle. A whole turn starts and ends at φ1 = 0, so it is closed."""
    import pandas as pd

    from ..files.writing import write_table

    design = scene.design
    angles = np.linspace(0, 360, _CURVE_ROWS) if design.mechanism.turns_fully else design.mechanism.reach(_CURVE_ROWS)
    places = design.mechanism.pose(angles).d
    placed, (start, end) = design.placement(places), (scene.meeting or scene.turning or design.guiding).stretch
    columns = {"phi1": angles, "x": placed.real, "y": placed.imag}
    if scene.turning:
        columns = {"phi1": angles, "angle": scene.turning.angles(angles)}
    if scene.shows_guide:
        columns["deviation"] = design.guiding.deviation(places)
    table = pd.DataFrame(columns | {"on_stretch": ((angles - start) % 360 <= end - start).astype(int)}).dropna()
    write_table([table.assign(unit=design.unit) if design.unit else table], path)
