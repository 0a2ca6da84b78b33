"""A small picture of a linkage, for a front."""

import numpy as np
from matplotlib.axes import Axes

from ..base.checks import Row
from ..base.quantities import amount
from ..design.design import Design
from ..design.rows.cells import row_arguments
from ..making.plates import round_size
from .scene import Scene
from .style import BLUE, GREEN, GREY, ORANGE, RED, SKY, annotate, frame, mark, trace

_SAMPLES = 181


def draw_small(ax: Axes, row: Row) -> None:
    """With a bar that gives its scale."""
    scene = Scene(Design.of(row_arguments(row, {})))
    design, phi1 = scene.design, scene.mechanism.phi1
    joints, path = design.joints(phi1), scene.traced(scene.mechanism.reach(_SAMPLES))
    plate, follower = np.array([joints[letter] for letter in "ABD"]), scene.follower(phi1)
    ax.fill(plate.real, plate.imag, facecolor=(SKY, 0.25), edgecolor="#333333", linewidth=0.6)
    trace(ax, scene.stretch, color=ORANGE, linewidth=3, solid_capstyle="butt")
    trace(ax, path, color=BLUE, linewidth=0.8)
    for part in follower:
        trace(ax, part, color=GREEN, linewidth=1.4)
    trace(ax, [joints[letter] for letter in "OABC"], color="black", linewidth=1.4)
    mark(ax, design.pivots, "^", color="black", markersize=5)
    if scene.mechanism.has_point:
        mark(ax, joints["D"], "o", color=RED, markersize=3.5)

    shown = np.concatenate([np.array(list(joints.values())), path, *follower])
    shown = shown[np.isfinite(shown)]
    extent = max(np.ptp(shown.real), np.ptp(shown.imag))
    length = round_size(extent / 3)
    bar = (
        (shown.real.min() + shown.real.max() - length) / 2
        + 1j * (shown.imag.min() - 0.1 * extent)
        + np.array([0, length])
    )
    trace(ax, bar, color=GREY, linewidth=1.5)
    annotate(ax, amount(length, design.unit), bar.mean(), -7j, ha="center", va="center", color=GREY, fontsize="x-small")
    frame(ax, np.append(shown, bar - 0.08j * extent), 0.05)
    ax.set_axis_off()
