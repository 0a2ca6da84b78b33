"""What a row remembers of its requirement, in a picture: the boxes, a given line, and the targets."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..design.duties.meeting import Meeting
from .scene import Scene
from .style import GREEN, GREY, PURPLE, SKY, trace

NUMBERED_UP_TO = 30  # targets
_BOX_STYLES: dict[str, dict[str, Any]] = {
    "room": {"color": GREY, "linewidth": 1.4},
    "pivots": {"color": GREEN, "linewidth": 1.1, "linestyle": "--"},
}
_BOX_LABELS = {"room": "room", "pivots": "box for the pivots"}
_POSES_SHOWN = 12


def draw_requirement(ax: Axes, scene: Scene) -> None:
    for name, corners in scene.boxes.items():
        trace(ax, corners, **_BOX_STYLES[name], label=_BOX_LABELS[name], zorder=1.4)
    if scene.meeting:
        _draw_targets(ax, scene, scene.meeting)
    elif (ends := scene.design.duty.marks).size:
        trace(ax, ends, marker="x", linestyle="", color=PURPLE, markeredgewidth=1.6, label="start and end", zorder=5.5)


def _draw_targets(ax: Axes, scene: Scene, meeting: Meeting) -> None:
    places, misses, is_few = meeting.marks, meeting.misses, len(meeting.targets) <= NUMBERED_UP_TO
    marker = {"marker": "x", "markeredgewidth": 1.4} if is_few else {"marker": ".", "markersize": 2}
    trace(ax, places, **marker, linestyle="", color=PURPLE, label="targets", zorder=5.5)
    trace(ax, scene.miss_lines, color=PURPLE, linewidth=0.8, zorder=5.5)
    for number, (place, way) in enumerate(zip(places, _outward(places), strict=True), 1) if is_few else ():
        style: dict[str, Any] = {"color": PURPLE, "fontsize": "x-small", "ha": "center", "va": "center"}
        ax.annotate(
            str(number), (place.real, place.imag), (9 * way.real, 9 * way.imag), textcoords="offset points", **style
        )
    if meeting.targets.angles is not None and len(places) <= _POSES_SHOWN:
        for phi1, axis in zip(misses.phi1, scene.pose_axes, strict=True):
            joints = scene.design.joints(phi1)
            plate = np.array([joints[letter] for letter in "ABD"])
            ax.fill(plate.real, plate.imag, facecolor=(SKY, 0.08), edgecolor="#aaaaaa", linewidth=0.6, zorder=1.6)
            arrow = {"arrowstyle": "-|>", "color": PURPLE, "shrinkA": 0}
            ax.annotate("", (axis[1].real, axis[1].imag), (axis[0].real, axis[0].imag), arrowprops=arrow, zorder=5.5)


def _outward(places: Any) -> Any:
    """For each target, the direction across the path and away from its middle."""
    across = np.exp(1j * (np.angle(np.gradient(places)) + np.pi / 2))
    return np.where((across.conj() * (places - places.mean())).real < 0, -across, across)
