"""The four-bar on two circle points."""

from typing import Any, NamedTuple

import numpy as np

from ...base.checks import within_turn
from ...base.plane import acute
from ...design.placement import Placement
from ...design.targets import Targets
from ...errors import InputError
from ...points.fourbar import FourBar, Pose
from .motion import Poses

Point = tuple[float, float]

_SAME_PIN = 1e-9  # of the poses' size
_AT_LIMIT = 1e-9  # degrees: a pose at the crank's limit must not wrap round to the far end


class PoseLinkage(NamedTuple):
    r: float
    b: float
    c: float
    ground: float
    linkage_type: str
    k: float
    omega: float
    phi1: tuple[float, ...]
    branch: tuple[int, ...]
    one_branch: bool
    in_order: bool
    crank_pivot: tuple[float, float]
    rocker_pivot: tuple[float, float]

    def row(self) -> dict[str, Any]:
        """The design in its first pose, placed where the poses are. It remembers them as its targets."""
        lengths = {name: getattr(self, name) for name in ("r", "b", "c", "ground", "linkage_type", "k", "omega")}
        first_pose = {"phi1": self.phi1[0], "branch": self.branch[0]}
        return lengths | first_pose | self._placement.columns | {"targets": self._targets().text}

    @property
    def transmission(self) -> tuple[float, ...]:
        """The transmission angle in each pose."""
        ground = self._placement(self.ground)
        return tuple(float(acute(pose.b - pose.a, pose.b - ground)) for pose in self._poses)

    def _targets(self) -> Targets:
        """The poses, with AB as their axis, and with crank angles that run on from each to the next."""
        places, axes = np.array([(pose.d, pose.b - pose.a) for pose in self._poses]).T
        linkage, phi1 = FourBar(self.r, self.b, self.c, self.ground, self.branch[0]), np.array(self.phi1)
        if linkage.turns_fully:
            turns = min(np.diff(phi1) % 360, -(-np.diff(phi1) % 360), key=lambda steps: abs(steps.sum()))
            phi1 = phi1[0] + np.append(0, np.cumsum(turns))
        else:
            start = linkage.arc_around(phi1[0])[0] - _AT_LIMIT
            phi1 = start + (phi1 - start) % 360
        return Targets(places, np.angle(axes, deg=True), phi1)

    @property
    def _placement(self) -> Placement:
        origin = complex(*self.crank_pivot)
        return Placement(origin, float(np.angle(complex(*self.rocker_pivot) - origin, deg=True)))

    @property
    def _poses(self) -> list[Pose]:
        linkages = (FourBar(self.r, self.b, self.c, self.ground, branch) for branch in self.branch)
        own = (linkage.pose(phi1, self.k, self.omega) for linkage, phi1 in zip(linkages, self.phi1, strict=True))
        return [self._placement.pose(pose) for pose in own]


def linkage_through(
    poses: Any,
    crank_pin: Point | None = None,
    rocker_pin: Point | None = None,
    *,
    crank_pivot: Point | None = None,
    rocker_pivot: Point | None = None,
    radians: bool | None = None,
) -> PoseLinkage:
    """The four-bar whose coupler passes through three, four or five poses.

    Each of its two links is given by its pin, a circle point (u, v) of the coupler, or by its fixed pivot (x, y).
    Of three poses, any point will do.

    Returns a named tuple. `r`, `b`, `c` and `ground` are in the poses' unit, and `k` and `omega` place their
    reference point. `phi1` (from the ground line) and `branch` have an entry for each pose. `one_branch` says
    that the crank alone can take the linkage through all of them, and `in_order` that it meets them in their
    order, one way round or the other. `crank_pivot` and `rocker_pivot` are O and C in the poses' frame.
    It goes into `draw` and `evaluate` as a row does, with its placement and its poses. `transmission` has the
    transmission angle in each pose.

    >>> poses = [(0, 0, 0), (1, 0.4, 10), (2, 0.5, 30), (2.5, 1.5, 60), (2.2, 2.5, 100)]
    >>> crank_pin, rocker_pin = se.circle_points(poses)[["u", "v"]].values
    >>> len(se.linkage_through(poses, crank_pin, rocker_pin).phi1)
    5
    """
    motion = Poses.checked(poses, (3, 4, 5), radians)
    pins = [motion.pin("crank", crank_pin, crank_pivot), motion.pin("rocker", rocker_pin, rocker_pivot)]
    if abs(pins[0] - pins[1]) < _SAME_PIN:
        raise InputError("the crank pin and the rocker pin are the same point; choose two")
    circles = motion.table(pins)
    if np.isinf(circles.radius).any():
        raise InputError("one of the points moves on a line, so it needs a slider, not a link")
    o, c = circles.centre_x.to_numpy() + 1j * circles.centre_y.to_numpy()
    a, b = (motion.fixed(motion.positions(pin)) for pin in pins)

    ground = c - o
    branches = np.where(((b - a) * (c - a).conj()).imag < 0, -1, 1)
    linkage = FourBar.checked(circles.radius[0], abs(b[0] - a[0]), circles.radius[1], abs(ground), int(branches[0]))
    phi1 = within_turn(np.angle((a - o) / ground, deg=True))
    one_arc = len(linkage.arcs) == 1 or len(set(phi1 < 180)) == 1
    one_branch = bool(one_arc and len(set(branches)) == 1)
    if linkage.turns_fully:
        travelled = (phi1[1:] - phi1[0]) % 360
    else:
        travelled = (phi1 - linkage.arc_around(phi1[0])[0] + _AT_LIMIT) % 360
    return PoseLinkage(
        *linkage.lengths,
        linkage.type,
        k=float(motion.size * abs(pins[1])),
        omega=float(within_turn(np.angle(-pins[1] / (pins[0] - pins[1]), deg=True))),
        phi1=tuple(phi1.tolist()),
        branch=tuple(branches.tolist()),
        one_branch=one_branch,
        in_order=one_branch and len(set(np.sign(np.diff(travelled)))) == 1,
        crank_pivot=(float(o.real), float(o.imag)),
        rocker_pivot=(float(c.real), float(c.imag)),
    )
