"""The linkage itself, and the constructions of its position."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from ..mechanism.curves import CURVES
from ..mechanism.variables import KINDS
from .scene import Scene
from .style import BLUE, GREEN, GREY, KIND_COLOURS, ORANGE, PURPLE, RED, SKY, frame, trace


def draw_linkage(ax: Axes, scene: Scene) -> Callable[[float], None]:
    """Returns a function that moves the links to another crank angle."""
    design, ground = scene.design, scene.design.linkage.ground
    trace(ax, design.pose(scene.angles).a, color="#bbbbbb", linewidth=0.7)
    trace(ax, scene.stretch, color=ORANGE, linewidth=5, solid_capstyle="butt", label="stretch")
    trace(ax, scene.path, color=BLUE, linewidth=1.2, label="coupler curve")
    trace(ax, scene.guide(2 * scene.extent), color=GREY, linewidth=0.8, linestyle="-.", label=f"guide {design.guide}")
    if design.guide == "circle":
        trace(ax, scene.centre, marker="+", color=GREY)
    for pivot in 0, ground:
        foot = pivot + 0.035 * scene.extent * np.array([0, -0.7 - 1j, 0.7 - 1j])
        ax.fill(foot.real, foot.imag, facecolor="#dddddd", edgecolor="black", linewidth=0.8, zorder=3)

    plate = Polygon(np.zeros((3, 2)), facecolor=(SKY, 0.25), edgecolor="#333333", linewidth=1, zorder=3)
    ax.add_patch(plate)
    links = trace(ax, [0], color="black", linewidth=2.2, marker="o", markerfacecolor="white", zorder=4)
    point = trace(ax, [0], color=RED, marker="o", zorder=5)
    offsets = {"O": (-18, -10), "A": (-13, 5), "B": (7, 5), "C": (11, -10), "D": (7, 5)}
    letters = [
        ax.annotate(letter, (0, 0), xytext=offset, textcoords="offset points", zorder=6)
        for letter, offset in offsets.items()
    ]

    def move(phi1: float) -> None:
        pose = design.pose(phi1)
        joints = np.array([0, pose.a, pose.b, ground, pose.d])
        places = np.column_stack([joints.real, joints.imag])
        plate.set_xy(places[[1, 2, 4]])
        links.set_data(*places[:4].T)
        point.set_data(*places[4:].T)
        for letter, place in zip(letters, places, strict=True):
            letter.xy = place

    move(design.phi1)
    frame(ax, scene.outline)
    ax.set(xlabel="x", ylabel="y")
    return move


def points_of(curves: xr.Dataset, name: str) -> Any:
    return curves[f"{name}_x"].values + 1j * curves[f"{name}_y"].values


def draw_curves(ax: Axes, scene: Scene, curves: xr.Dataset) -> None:
    for (name, title), colour, dashes in zip(
        CURVES.items(), (RED, GREEN, PURPLE), ("--", "-", (0, (1, 1))), strict=True
    ):
        trace(ax, points_of(curves, name), color=colour, linestyle=dashes, linewidth=1.1, label=title, zorder=1.5)
    for (kind, colour), marker in zip(KIND_COLOURS.items(), "sD^", strict=True):
        if np.isfinite(points := points_of(curves, kind)).any():
            trace(
                ax,
                points,
                marker=marker,
                markersize=9,
                linestyle="",
                color=colour,
                markerfacecolor="none",
                markeredgewidth=1.4,
                label=KINDS[kind].title,
                zorder=6,
            )

    # Far points are left out of view, or the linkage would shrink to a dot.
    pole, middle = points_of(curves, "pole"), np.nanmean(scene.outline)
    marked = np.concatenate([np.ravel(points_of(curves, name)) for name in ("pole", *KIND_COLOURS)])
    near = 1.2 * scene.extent
    if np.isfinite(pole):
        tangent = pole + (2 * abs(pole - middle) + 4 * near) * np.exp(
            1j * np.radians(float(curves.pole_tangent))
        ) * np.array([-1, 1])
        trace(ax, tangent, color="black", linewidth=0.5, label="pole tangent", zorder=1.5)
    where = (
        ""
        if abs(pole - middle) < near
        else f", out of view at ({pole.real:.3g}, {pole.imag:.3g})"
        if np.isfinite(pole)
        else ", at infinity"
    )
    trace(ax, pole, marker="x", markersize=8, linestyle="", color="black", label=f"pole{where}", zorder=6)
    frame(ax, np.append(scene.outline, marked[abs(marked - middle) < near]), 0.15)
