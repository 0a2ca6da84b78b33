"""A design as a picture, an animation or a CAD file."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from ..errors import unknown_name
from ..files.output import PICTURES, checked_output, replacing
from ..mechanism.checks import Tolerances
from ..mechanism.curves import position_curves
from ..mechanism.design import Design, FourBar
from ..scan.progress import progress_of
from .cad import write_dxf
from .diagrams import deviation_diagram, dwell_diagram
from .linkage import draw_curves, draw_linkage
from .scene import Scene
from .style import save

DRAWINGS = (*PICTURES, ".gif", ".dxf")
_DIAGRAMS = {"deviation": deviation_diagram, "dwell": dwell_diagram}
_FRAMES = 48


def draw(
    r: float,
    b: float,
    c: float,
    k: float,
    omega: float,
    phi1: float,
    *,
    guide: Literal["line", "circle"] = "line",
    diagram: Literal["deviation", "dwell"] = "deviation",
    curves: bool = False,
    output: str | os.PathLike[str] | None = None,
    tolerance: float = Tolerances.tolerance,
    dwell_tolerance: float = Tolerances.dwell_tolerance,
    ground: float = 1.0,
    branch: int = 1,
) -> Figure:
    """Draw a design: the linkage, its coupler curve, the guide with its stretch, and a diagram.

    `curves` adds what `position_curves` gives. `output` is a file to write as well: PNG, SVG, PDF, an animated
    GIF, or a DXF at true scale (which needs ezdxf). The other arguments are those of `evaluate`.

    >>> figure = se.draw(0.5, 1.25, 1.25, 1.25, 180, 180, output="hoecken.png")
    """
    if diagram not in _DIAGRAMS:
        raise unknown_name("diagram", diagram, _DIAGRAMS)
    path = None if output is None else checked_output(output, DRAWINGS)
    design = Design.checked(FourBar.checked(r, b, c, ground, branch), k, omega, phi1, guide)
    scene = Scene(design, Tolerances(tolerance, dwell_tolerance))
    constructions = position_curves(r, b, c, design.phi1, ground=ground, branch=branch) if curves else None

    figure = Figure(figsize=(11, 5.4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(1.2, 1))
    move = draw_linkage(left, scene)
    if constructions is not None:
        draw_curves(left, scene, constructions)
    _DIAGRAMS[diagram](right, scene)
    figure.legend(
        *left.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False, fontsize="small"
    )
    figure.suptitle(
        f"{design.linkage};  k = {design.k:.6g}, Ω = {design.omega:.6g}°, φ1 = {design.phi1:.6g}°", fontsize="medium"
    )

    if path is not None and path.suffix.lower() == ".dxf":
        write_dxf(scene, constructions, path)
    elif path is not None and path.suffix.lower() == ".gif":
        _animate(figure, scene, move, path)
    elif path is not None:
        save(figure, path)
    return figure


def _animate(figure: Figure, scene: Scene, move: Callable[[float], None], path: Path) -> None:
    """A rocking crank goes there and back, on its own branch."""
    if scene.design.linkage.turns_fully:
        angles = scene.travel(_FRAMES + 1)[:-1] + 180
    else:
        there = scene.travel(_FRAMES // 2 + 1)
        there = there.clip(there[0] + 1e-7, there[-1] - 1e-7)
        angles = np.append(there, there[-2:0:-1])
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the moving letters would shake the axes
    writer = PillowWriter(fps=16)
    with (
        replacing(path) as partial,
        writer.saving(figure, str(partial), dpi=80),
        progress_of(len(angles), "frames", after=1.0) as advance,
    ):
        for phi1 in angles:
            move(phi1)
            writer.grab_frame()
            advance(1)
    move(scene.design.phi1)
