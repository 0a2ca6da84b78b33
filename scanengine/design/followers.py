"""What D drives: a yoke, a rod and slider, a slotted rocker, or a rod and lever. Arrays hold many at once."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from ..base.checks import Floats, check_finite, check_length, one_number
from ..base.plane import Complex, dot
from ..base.quantities import DYAD
from ..errors import InputError
from ..points.fourbar import Pose
from .guide import Guide


class Output(NamedTuple):
    """A follower's motion, and its forces under a unit load. An angle and its derivatives are in radians here."""

    position: Floats
    velocity: Floats
    acceleration: Floats
    load: Complex  # on D
    frame: Floats  # the force of the output's guide or pivot
    joint: Complex  # E; or where a slot meets its carrier
    lean: Floats  # the cosine of the transmission angle at E. Beyond ±1 the follower cannot reach D


@np.errstate(all="ignore")
def slider(guide: Guide, pose: Pose) -> Output:
    """A rod as long as the guide's radius, to a slider on its normal. Without curvature, that is a yoke."""
    position, velocity, acceleration = guide.output(pose)
    lean = guide.curvature * guide.local(pose.d).real
    slope = lean / np.sqrt(1 - lean**2)
    rod = np.where(guide.curvature, 1 / np.asarray(guide.curvature), 0)
    joint = guide.origin + guide.normal * (position + rod)
    return Output(position, velocity, acceleration, (slope - 1j) * guide.tangent, abs(slope), joint, lean)


@np.errstate(all="ignore")
def slotted_rocker(pivot: complex, pose: Pose) -> Output:
    """A link that turns about `pivot`, with D in its slot."""
    arm = pose.d - pivot
    rate = pose.d1 / arm
    return Output(
        position=np.angle(arm),
        velocity=rate.imag,
        acceleration=(pose.d2 / arm - rate**2).imag,
        load=-1j / arm.conj(),
        frame=1 / abs(arm),
        joint=pivot + 0 * arm,
        lean=0 * arm.real,
    )


class Dyad(NamedTuple):
    """A rod DE to a lever about `pivot`; or, with no lever, to a slider through `pivot` in the direction `slide`."""

    pivot: Any
    rod: Any
    lever: Any = None
    side: Any = None
    slide: Any = None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self | None:
        """The dyad among a design's arguments, or None for a four-bar."""
        cells = {name: given[name] for name in DYAD if given.get(name) is not None}
        if not cells:
            return None
        needed = ["pivot_x", "pivot_y", "rod", *(["slide"] if "slide" in cells else ["lever", "side"])]
        if wrong := sorted(cells.keys() ^ needed):
            raise InputError(
                "a six-bar has pivot_x, pivot_y and rod, with either lever and side or slide; "
                f"but {wrong[0]} is {'missing' if wrong[0] in needed else 'given too'}"
            )
        checks = {name: check_length if name in ("rod", "lever") else check_finite for name in needed}
        cells = {name: one_number(name, check(name, cells[name])) for name, check in checks.items()}
        if cells.get("side", 1) not in (1, -1):
            raise InputError(f"side must be 1 or -1, but is {cells['side']:g}")
        return cls(complex(cells.pop("pivot_x"), cells.pop("pivot_y")), **cells)

    @property
    def columns(self) -> dict[str, Any]:
        own = {name: value for name, value in self._asdict().items() if value is not None and name != "pivot"}
        return {"pivot_x": np.real(self.pivot), "pivot_y": np.imag(self.pivot)} | own

    @np.errstate(all="ignore")
    def output(self, pose: Pose) -> Output:
        """The lever's or the slider's motion. The dyad keeps its side, so it stays on one assembly branch."""
        if self.lever is None:
            direction = np.exp(1j * np.radians(self.slide))
            return slider(Guide(self.pivot - self.rod * direction, direction, 1 / self.rod), pose)
        diagonal = self.pivot - pose.d
        square = dot(diagonal, diagonal)
        lean = (self.rod**2 + self.lever**2 - square) / (2 * self.rod * self.lever)
        arm = self.side * self.rod * self.lever * np.sqrt(1 - lean**2)  # rod × lever
        rod = diagonal * (0.5 * (self.rod**2 - self.lever**2 + square) + 1j * arm) / square
        lever = rod - diagonal
        velocity = -dot(rod, pose.d1) / arm
        slip = 1j * lever * velocity - pose.d1
        acceleration = (dot(slip, slip) - dot(rod, lever * velocity**2 + pose.d2)) / arm
        return Output(np.angle(lever), velocity, acceleration, rod / arm, abs(rod / arm), pose.d + rod, lean)

    def lengths(self, ground: Any) -> tuple[list[Any], list[Any]]:
        """The links, which `size` and `shortest` cover; and OF and CF, which only `size` does."""
        links = [self.rod] if self.lever is None else [self.rod, self.lever]
        return links, [abs(self.pivot), abs(self.pivot - ground)]
