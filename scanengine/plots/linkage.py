"""The picture of a linkage: its links and path, its boxes and targets, and the curves of its position."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from ..design.duties.dwelling import Dwelling
from ..design.duties.meeting import Meeting
from ..design.duties.turning import Generating, Turning
from ..points.kinds import CURVES, KINDS
from .scene import FOOT, Scene
from .style import (
    BLUE,
    GREEN,
    GREY,
    KIND_COLOURS,
    KIND_MARKERS,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    annotate,
    arrow,
    frame,
    mark,
    trace,
    widest_gap,
    with_unit,
)

if TYPE_CHECKING:
    import xarray as xr

_BARS = ("OA", "AB", "BC", "AD", "BD", "DE", "FE")
_CURVE_STYLES = (RED, "--"), (GREEN, "-"), (PURPLE, (0, (1, 1)))
_HOLLOW: dict[str, Any] = {"markersize": 9, "markerfacecolor": "none", "markeredgewidth": 1.4}
_LETTER_DISTANCE = 12  # typographic points
_IN_VIEW = 1.2  # of the extent, from the middle; farther points would shrink the linkage to a dot
NUMBERED_UP_TO = 30  # targets
_BOX_STYLES: dict[str, dict[str, Any]] = {
    "room": {"color": GREY, "linewidth": 1.4},
    "pivots": {"color": GREEN, "linewidth": 1.1, "linestyle": "--"},
}
_BOX_LABELS = {"room": "room", "pivots": "box for the pivots"}
_POSES_SHOWN = 12

Move = Callable[[float], list[Artist]]  # turns the crank to an angle, and returns what moved, from back to front


def _letter_offset(scene: Scene, letter: str) -> complex:
    """Where a joint's letter goes, in points: into the widest gap between what meets at the joint."""
    joints = scene.design.joints(scene.design.mechanism.phi1)
    taken: list[Any] = [
        joints[bar.replace(letter, "")] - joints[letter] for bar in scene.links if letter in bar and bar in _BARS
    ]
    if letter in "OCF":
        taken += list(FOOT[1:])
    if letter == "D" and scene.shows_guide:
        taken += [scene.guide.tangent, -scene.guide.tangent]
    return _LETTER_DISTANCE * widest_gap(taken)


def draw_linkage(ax: Axes, scene: Scene) -> Move:
    """Draw the linkage with its path and guide."""
    design = scene.design
    for letter in scene.travels.keys() & {"A", "E"}:
        trace(ax, scene.travels[letter], color="#bbbbbb", linewidth=0.7)
    name = "dwell" if isinstance(design.duty, Dwelling) else "stretch"
    if scene.turning:
        _draw_rocker(ax, scene, scene.turning)
    else:
        trace(ax, scene.stretch, color=ORANGE, linewidth=5, solid_capstyle="butt", label=name)
    trace(ax, scene.path, color=BLUE, linewidth=1.2, label="path of B" if scene.turning else "coupler curve")
    if scene.other_path is not None:
        trace(ax, scene.other_path, color=BLUE, linewidth=0.9, linestyle="--", label="the other way from flat")
    if scene.shows_guide:
        name = "circle" if scene.guide.curvature else "line"
        trace(ax, scene.guide_line, color=GREY, linewidth=0.8, linestyle="-.", label=f"guide {name}")
        if scene.guide.curvature:
            trace(ax, scene.guide.centre, marker="+", color=GREY)
    _draw_requirement(ax, scene)
    for pivot in scene.design.pivots:
        foot = pivot + 0.035 * scene.extent * FOOT
        ax.fill(foot.real, foot.imag, facecolor="#dddddd", edgecolor="black", linewidth=0.8, zorder=3)
    for rail in scene.rails:
        trace(ax, rail, color=GREY, linewidth=1.6)

    plate = Polygon(np.zeros((3, 2)), facecolor=(SKY, 0.25), edgecolor="#333333", linewidth=1, zorder=3)
    ax.add_patch(plate)
    parts = [trace(ax, [0], color=GREEN, linewidth=2, zorder=3.5) for _ in scene.follower(design.mechanism.phi1)]
    if design.mechanism.follower:
        parts[0].set_label(design.mechanism.follower.name)
    links = trace(ax, [0], color="black", linewidth=2.2, zorder=4)
    pins = mark(ax, [0], "o", color="black", markerfacecolor="white", zorder=4.5)
    point = trace(ax, [0], color=RED, marker="o", zorder=5, visible="D" in scene.letters)
    letters = {
        letter: annotate(ax, letter, 0, _letter_offset(scene, letter), ha="center", va="center", zorder=6)
        for letter in scene.letters
    }

    def move(phi1: float) -> list[Artist]:
        joints = scene.design.joints(phi1)
        shown: list[Any] = [[joints[letter] for letter in group] for group in ("OABC", "".join(joints), "D")]
        for line, points in zip([links, pins, point, *parts], shown + scene.follower(phi1), strict=True):
            line.set_data(np.real(points), np.imag(points))
        plate.set_xy([(joints[letter].real, joints[letter].imag) for letter in "ABD"])
        for letter, text in letters.items():
            text.xy = float(joints[letter].real), float(joints[letter].imag)
        return [plate, *parts, links, pins, point, *letters.values()]

    move(design.mechanism.phi1)
    frame(ax, scene.outline)
    ax.set(xlabel=with_unit("x", design.unit), ylabel=with_unit("y", design.unit))
    return move


def points_of(curves: "xr.Dataset", name: str) -> Any:
    return curves[f"{name}_x"].values + 1j * curves[f"{name}_y"].values


def draw_curves(ax: Axes, scene: Scene, curves: "xr.Dataset") -> None:
    """Add the curves, the special points and the pole that `position_curves` gives."""

    def placed(name: str) -> Any:
        return scene.design.placement(points_of(curves, name))

    for (name, title), (colour, dashes) in zip(CURVES.items(), _CURVE_STYLES, strict=True):
        trace(ax, placed(name), color=colour, linestyle=dashes, linewidth=1.1, label=title, zorder=1.5)
    for kind, colour in KIND_COLOURS.items():
        if np.isfinite(points := placed(kind)).any():
            mark(ax, points, KIND_MARKERS[kind], color=colour, label=KINDS[kind].title, zorder=6, **_HOLLOW)

    pole, middle = placed("pole"), np.nanmean(scene.outline)
    marked = np.concatenate([np.ravel(placed(name)) for name in ("pole", *KIND_COLOURS)])
    near = _IN_VIEW * scene.extent
    if np.isfinite(pole):
        reach = 2 * abs(pole - middle) + 4 * near
        direction = np.exp(1j * np.radians(float(curves.pole_tangent) + scene.design.placement.rotation))
        tangent = pole + reach * direction * np.array([-1, 1])
        trace(ax, tangent, color="black", linewidth=0.5, label="pole tangent", zorder=1.5)
    if abs(pole - middle) < near:
        where = ""
    elif np.isfinite(pole):
        where = f", out of view at ({pole.real:.3g}, {pole.imag:.3g})"
    else:
        where = ", at infinity"
    mark(ax, pole, "x", markersize=8, color="black", label=f"pole{where}", zorder=6)
    frame(ax, np.append(scene.outline, marked[abs(marked - middle) < near]), 0.15)


def _draw_rocker(ax: Axes, scene: Scene, duty: Turning) -> None:
    """The sector that the rocker covers on the stretch, the crank's arc meanwhile, and a function's targets."""
    crank = np.linspace(*duty.stretch, 181)
    angles, is_function = duty.angles(crank), isinstance(duty, Generating)
    pivot, arc = scene.design.pivots[1], scene.rocker_pins(np.linspace(angles.min(), angles.max(), 181))
    sector, label = np.append(pivot, arc), f"the rocker's {np.ptp(angles):.4g}°"
    ax.fill(sector.real, sector.imag, facecolor=(ORANGE, 0.2), edgecolor=ORANGE, linewidth=0.8, label=label)
    label = f"the crank's {np.ptp(crank):.4g}°" + ("" if is_function else " of the slower stroke")
    trace(ax, scene.design.joints(crank)["A"], color=ORANGE, linewidth=3, solid_capstyle="butt", label=label)
    if is_function:
        mark(ax, scene.rocker_pins(duty.wanted), ".", color=PURPLE, markersize=4, label="targets", zorder=3.6)


def _draw_requirement(ax: Axes, scene: Scene) -> None:
    for name, corners in scene.boxes.items():
        trace(ax, corners, **_BOX_STYLES[name], label=_BOX_LABELS[name], zorder=1.4)
    for n, corners in enumerate(scene.obstacles):
        label = "_" * bool(n) + "to avoid"  # once in the legend
        ax.fill(corners.real, corners.imag, facecolor=(GREY, 0.2), edgecolor=GREY, hatch="///", label=label, zorder=1.3)
    if scene.meeting:
        _draw_targets(ax, scene, scene.meeting)
    elif (ends := scene.design.duty.marks).size:
        mark(ax, ends, "x", color=PURPLE, markeredgewidth=1.6, label="start and end", zorder=5.5)


def _draw_targets(ax: Axes, scene: Scene, meeting: Meeting) -> None:
    places, misses, is_few = meeting.marks, meeting.misses, len(meeting.targets) <= NUMBERED_UP_TO
    marker = {"marker": "x", "markeredgewidth": 1.4} if is_few else {"marker": ".", "markersize": 2}
    trace(ax, places, **marker, linestyle="", color=PURPLE, label="targets", zorder=5.5)
    trace(ax, scene.miss_lines, color=PURPLE, linewidth=0.8, zorder=5.5)
    for number, (place, way) in enumerate(zip(places, _outward(places), strict=True), 1) if is_few else ():
        annotate(ax, number, place, 9 * way, color=PURPLE, fontsize="x-small", ha="center", va="center")
    if meeting.targets.angles is not None and len(places) <= _POSES_SHOWN:
        for phi1, axis in zip(misses.phi1, scene.pose_axes, strict=True):
            joints = scene.design.joints(phi1)
            plate = np.array([joints[letter] for letter in "ABD"])
            ax.fill(plate.real, plate.imag, facecolor=(SKY, 0.08), edgecolor="#aaaaaa", linewidth=0.6, zorder=1.6)
            arrow(ax, axis[0], axis[1], PURPLE, zorder=5.5)


def _outward(places: Any) -> Any:
    """For each target, the direction across the path and away from its middle."""
    across = np.exp(1j * (np.angle(np.gradient(places)) + np.pi / 2))
    return np.where((across.conj() * (places - places.mean())).real < 0, -across, across)
