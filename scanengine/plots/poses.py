"""Poses, their circle points and a linkage through them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..points.zero_curve import zero_curve
from ..synthesis.poses.motion import Poses
from .style import BLUE, GREY, ORANGE, RED, annotate, arrow, frame, mark, trace, with_unit

_ARROW = 0.4  # of the motion's size
_NUMBERED = 20  # about so many points show their row


def poses_figure(
    poses: Any, points: pd.DataFrame, chosen: pd.DataFrame, excluded: list[tuple[float, float]], unit: str
) -> Figure:
    """Draw poses and circle points in the fixed frame, with the coupler at pose 1. Numbers are rows of the table."""
    motion = Poses.checked(poses, (3, 4, 5))
    figure = Figure(figsize=(7.5, 7), layout="constrained")
    ax = figure.add_subplot()
    origins = motion.fixed(motion.origins)
    tips = origins + _ARROW * motion.size * motion.turns
    for number, (origin, tip) in enumerate(zip(origins, tips, strict=True), 1):
        arrow(ax, origin, tip, "black")
        annotate(ax, f"pose {number}", origin, -14 + 8j, fontsize="small")
    mark(ax, origins, "o", color="black", markersize=4)

    def places(table: pd.DataFrame) -> tuple[Any, Any]:
        return (table.x + 1j * table.y).to_numpy(), (table.centre_x + 1j * table.centre_y).to_numpy()

    pins, centres = places(points)
    if len(origins) == 4:
        for curve, colour in zip(_curves(motion), (BLUE, RED), strict=True):
            trace(ax, motion.fixed(curve), color=colour, linewidth=0.9)
    mark(ax, pins, "o", markersize=4, color=BLUE, label="circle points, at pose 1")
    mark(ax, centres, "+", color=RED, label="centre points")
    for row in range(0, len(pins), max(len(pins) // _NUMBERED, 1)):
        annotate(ax, row + 1, pins[row], 4 - 10j, fontsize="x-small", color=BLUE)
    if len(origins) != 4:
        for point, centre, radius in zip(points.u + 1j * points.v, centres, points.radius, strict=True):
            mark(ax, motion.fixed(motion.positions(point / motion.size)), ".", color=BLUE)
            if np.isfinite(radius):
                trace(ax, centre + radius * np.exp(2j * np.pi * np.linspace(0, 1, 1441)), color=GREY, linewidth=0.6)

    joints, pivots = places(chosen)
    for n, (low, high) in enumerate(excluded):
        fan = 100 * motion.size * motion.turns[0] * np.exp(1j * np.radians(np.linspace(low, high, 30)))
        wedge = joints[0] + np.concatenate([[0], fan, [0], -fan])
        ax.fill(wedge.real, wedge.imag, color=ORANGE, alpha=0.25, linewidth=0, label=None if n else "no coupler axis")
    if len(chosen):
        bars = np.concatenate([pivots[:1], joints, pivots[1:]])
        trace(ax, bars, color="black", linewidth=2, marker="o", markerfacecolor="white", label="chosen links", zorder=4)

    others = np.append(pins, centres)
    distances = abs(others - motion.centre)
    near = max(3 * motion.size, float(np.nanmedian(distances))) if others.size else 0
    if len(origins) != 4:  # there are only a few points, so more of them may be in view
        near *= 2
    frame(ax, np.concatenate([origins, tips, joints, pivots, others[distances <= near]]))
    ax.set(xlabel=with_unit("x", unit), ylabel=with_unit("y", unit))
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    return figure


def _curves(motion: Poses) -> list[Any]:
    """The circle-point curve, and the centre-point curve, which is that of the ground as the coupler sees it."""

    def traced(moving: Poses) -> Any:
        base, along_u, along_v = moving.linear_conditions()
        return zero_curve(
            lambda at: np.linalg.det(base + at.real[..., None, None] * along_u + at.imag[..., None, None] * along_v),
            0,
            1.5,
        )

    return [motion.origins[0] + motion.turns[0] * traced(motion), traced(motion.inverse)]
