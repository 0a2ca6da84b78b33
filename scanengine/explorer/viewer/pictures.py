"""A design as the board draws it, in complex points of the user's frame. The browser only scales them to pixels."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...base.checks import Floats
from ...base.plane import Complex
from ...design.design import Design
from ...design.targets import Targets
from ...plots.scene import Scene

_FRAMES = 180
_THUMBNAIL_SAMPLES = 121


def _thinned(line: Complex, step: int) -> Complex:
    """Every so many points, unless that could close a gap."""
    return line[::step] if np.isfinite(line).all() else line


def _joints(scene: Scene, angles: ArrayLike) -> dict[str, Complex]:
    return {letter: places for letter, places in scene.design.joints(angles).items() if letter in scene.letters}


@dataclass(frozen=True, eq=False)
class Thumbnail:
    joints: dict[str, Complex]
    path: Complex
    stretch: Complex

    @classmethod
    def of(cls, design: Design) -> Self:
        scene = Scene(design)
        path = scene.traced(design.mechanism.reach(_THUMBNAIL_SAMPLES))
        stretch = scene.traced(np.linspace(*design.duty.stretch, _THUMBNAIL_SAMPLES // 3))
        return cls(_joints(scene, design.mechanism.phi1), path, stretch)


@dataclass(frozen=True, eq=False)
class Picture:
    """`angles`, `joints` and `body` have an entry for each frame, and `first` is the frame to start from."""

    angles: Floats
    first: int
    rocks: bool  # then the frames run there and back
    backward: bool  # the way in which it meets its targets in their order
    joints: dict[str, Complex]
    body: Floats | None  # the angle of the body that the coupler carries through poses
    points: list[Complex]  # the mechanism's special points, in each frame
    path: Complex
    other_path: Complex | None
    stretch: Complex
    guide: Complex
    rails: list[Complex]
    misses: Complex

    @classmethod
    def of(cls, scene: Scene, angle: float, only_stretch: bool, points: list[dict[str, Any]]) -> Self:
        """With a frame at this crank angle."""
        design = scene.design
        angles: Floats
        if only_stretch:
            angles = np.linspace(*design.duty.stretch, _FRAMES // 2)
        elif not scene.mechanism.turns_fully:
            angles = scene.mechanism.reach(_FRAMES // 2 + 2)[1:-1]  # short of the limits
        else:
            angles = design.mechanism.phi1 + np.linspace(-180, 180, _FRAMES, endpoint=False)
        first = int(abs(angles - angle).argmin())
        angles[first] = angle
        targets = scene.meeting.targets if scene.meeting else None
        arms = (np.array([point[name] for point in points]).reshape(-1, 1) for name in ("k", "omega"))
        return cls(
            angles=angles,
            first=first,
            rocks=only_stretch or not scene.mechanism.turns_fully,
            backward=bool(targets and targets.crank_angles[-1] < targets.crank_angles[0]),
            joints=_joints(scene, angles),
            body=_body_angles(design, targets, angles),
            points=list(design.placement(design.mechanism.linkage.pose(angles, *arms).d)) if points else [],
            path=_thinned(scene.path, 5),
            other_path=None if scene.other_path is None else _thinned(scene.other_path, 5),
            stretch=_thinned(scene.stretch, 4),
            guide=_guide(scene),
            rails=scene.rails,
            misses=scene.miss_lines,
        )


def _guide(scene: Scene) -> Complex:
    """The line or circle that D follows, unless the user has drawn it; or the rocker at both its ends."""
    if scene.turning:
        first, last = scene.rocker_pins(scene.turning.wanted[[0, -1]])
        return np.array([first, scene.design.pivots[1], last])
    if scene.design.duty.marks.size or scene.design.six_bar:
        return np.empty(0, complex)
    return scene.guide_line[::4]


def _body_angles(design: Design, targets: Targets | None, angles: Floats) -> Floats | None:
    if not targets or targets.angles is None:
        return None
    pose, first = design.mechanism.pose(angles), design.mechanism.pose(targets.crank_angles[0])
    return targets.angles[0] + np.angle((pose.b - pose.a) / (first.b - first.a), deg=True)
