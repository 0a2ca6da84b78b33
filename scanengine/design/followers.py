"""What D drives: a yoke, a rod and slider, a slotted rocker, or a rod and lever. Arrays hold many at once."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..base.checks import Floats, Row, check_finite, check_length, one_number
from ..base.plane import Complex, dot
from ..base.quantities import DYAD
from ..criteria.kinetostatic import Driven
from ..errors import InputError, unknown_name
from ..points.fourbar import Pose
from .guide import Guide

_NEAR_PIVOT = 0.1  # of the path's extent


class Output(NamedTuple):
    """A follower's motion, and its forces under a unit load. An angle and its derivatives are in radians here."""

    position: Floats
    velocity: Floats
    acceleration: Floats
    load: Complex  # on D
    frame: Floats  # the force of the output's guide or pivot
    joint: Complex  # E; or where a slot meets its carrier
    lean: Floats  # the cosine of the transmission angle at E. Beyond ±1 the follower cannot reach D


class Follower(ABC):
    name: ClassVar[str]
    guide_shape: ClassVar[str]  # what D must follow for the output to rest
    turns: ClassVar[bool]  # whether the output is an angle
    output_link: ClassVar[str]
    links: ClassVar[dict[str, str]] = {}  # the joints of each link that hangs on pins
    slotted: ClassVar[str] = ""  # the joints of the link that has D in a slot, if there is one

    @abstractmethod
    def output(self, pose: Pose) -> Output: ...

    @abstractmethod
    def driven(self, numbers: Sequence[Any], branch: float) -> Driven:
        """With the four-bars of these DESIGN_NUMBERS, as the kernels take them."""

    def joints(self, pose: Pose) -> dict[str, Complex]:
        """E and F, as far as it has them."""
        return {} if self.slotted else {"E": self.output(pose).joint}

    @property
    def travel_name(self) -> str:
        return "swing" if self.turns else "stroke"

    @property
    def direction(self) -> complex:
        """In which an output slides."""
        raise NotImplementedError

    @property
    def cannot_follow(self) -> str:
        return f"the {self.name} cannot follow D"

    def warnings(self, angles: Floats, path: Complex) -> list[str]:
        """Why its forces may mean little, if D takes this path."""
        return []


@dataclass(frozen=True, eq=False)
class Slider(Follower):
    """A rod as long as the guide's radius, to a slider on the guide's normal."""

    guide: Guide
    name, guide_shape, turns, output_link = "slider", "circle", False, "slider"
    links: ClassVar[dict[str, str]] = {"rod": "DE", "slider": "E"}

    @np.errstate(all="ignore")
    def output(self, pose: Pose) -> Output:
        guide = self.guide
        position, velocity, acceleration = guide.output(pose)
        lean = guide.curvature * guide.local(pose.d).real
        slope = lean / np.sqrt(1 - lean**2)
        rod = np.where(guide.curvature, 1 / np.asarray(guide.curvature), 0)
        joint = guide.origin + guide.normal * (position + rod)
        return Output(position, velocity, acceleration, (slope - 1j) * guide.tangent, abs(slope), joint, lean)

    def driven(self, numbers: Sequence[Any], branch: float) -> Driven:
        origin, normal, curvature = self.guide
        return Driven(numbers, branch, (np.real(origin), np.imag(origin), np.real(normal), np.imag(normal), curvature))

    @property
    def direction(self) -> complex:
        return complex(self.guide.normal)

    @property
    def cannot_follow(self) -> str:
        return f"the rod of length {1 / self.guide.curvature:g} is too short to follow D"


class Yoke(Slider):
    """A slot along a straight guide. It moves as a slider on an endless rod would."""

    name, guide_shape, output_link, slotted = "yoke", "line", "yoke", "D"
    links: ClassVar[dict[str, str]] = {}


@dataclass(frozen=True, eq=False)
class SlottedRocker(Follower):
    """A link with D in its slot. Its pivot lies on the guide, this `distance` along it."""

    guide: Guide
    distance: float
    name, guide_shape, turns, output_link, slotted = "rocker", "line", True, "lever", "FD"

    @property
    def pivot(self) -> complex:
        return self.guide.origin + self.distance * self.guide.tangent

    @np.errstate(all="ignore")
    def output(self, pose: Pose) -> Output:
        arm = pose.d - self.pivot
        rate = pose.d1 / arm
        acceleration = (pose.d2 / arm - rate**2).imag
        joint = self.pivot + 0 * arm
        return Output(np.angle(arm), rate.imag, acceleration, -1j / arm.conj(), 1 / abs(arm), joint, 0 * arm.real)

    def driven(self, numbers: Sequence[Any], branch: float) -> Driven:
        return Driven(numbers, branch, (np.real(self.pivot), np.imag(self.pivot)))

    def joints(self, pose: Pose) -> dict[str, Complex]:
        return {"F": np.full_like(pose.d, self.pivot)}

    def warnings(self, angles: Floats, path: Complex) -> list[str]:
        arm, along = abs(path - self.pivot), self.guide.local(path).real
        if arm.min() >= _NEAR_PIVOT * max(np.ptp(path.real), np.ptp(path.imag)):
            return []
        return [
            f"D passes within {arm.min():.2g} of the pivot at phi1 = {angles[arm.argmin()] % 360:.1f}°, "
            "so the rocker whips round and the torque means little. D's path lies between "
            f"{along.min():.3g} and {along.max():.3g} along the guide; put the pivot well outside that"
        ]


@dataclass(frozen=True, eq=False)
class Dyad(Follower):
    """A follower with dimensions of its own, which a row holds: a rod DE, and a lever or a slider."""

    pivot: Any
    rod: Any
    guide_shape = "circle"

    @staticmethod
    def checked(given: Mapping[str, Any], many: bool = False) -> "Dyad | None":
        """The dyad among the arguments of one design or of `many`; or None for a four-bar."""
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
        cells = {name: check(name, cells[name]) for name, check in checks.items()}
        if wrong_sides := np.setdiff1d(cells.get("side", 1), (1, -1)).tolist():
            raise InputError(f"side must be 1 or -1, but is {wrong_sides[0]:g}")
        if not many:
            cells = {name: one_number(name, values) for name, values in cells.items()}
        pivot = cells.pop("pivot_x") + 1j * cells.pop("pivot_y")
        return RodAndSlider(pivot, **cells) if "slide" in cells else RodAndLever(pivot, **cells)

    @property
    def columns(self) -> Row:
        own = {name: value for name, value in vars(self).items() if name != "pivot"}
        return {"pivot_x": np.real(self.pivot), "pivot_y": np.imag(self.pivot)} | own

    @property
    def lengths(self) -> dict[str, Any]:
        """Of its links."""
        return {"rod": self.rod}

    def reaches(self, ground: Any) -> list[Any]:
        """OF and CF."""
        return [abs(self.pivot), abs(self.pivot - ground)]

    @abstractmethod
    def shift(self, pose: Pose, nominal: Self, rest: Pose) -> Floats:
        """The output, from where the `nominal` dyad has it in the pose `rest`: a length, or degrees."""


@dataclass(frozen=True, eq=False)
class RodAndSlider(Dyad):
    """The slider passes through `pivot`, in the direction `slide`."""

    slide: Any
    name, turns, output_link = "slider", False, "slider"
    links: ClassVar[dict[str, str]] = Slider.links

    @property
    def direction(self) -> complex:
        return np.exp(1j * np.radians(self.slide))

    @property
    def _slider(self) -> Slider:
        return Slider(Guide(self.pivot - self.rod * self.direction, self.direction, 1 / self.rod))

    def output(self, pose: Pose) -> Output:
        return self._slider.output(pose)

    def driven(self, numbers: Sequence[Any], branch: float) -> Driven:
        return self._slider.driven(numbers, branch)

    @property
    def cannot_follow(self) -> str:
        return self._slider.cannot_follow

    def shift(self, pose: Pose, nominal: Self, rest: Pose) -> Floats:
        return dot(self.direction, self.output(pose).joint - nominal.output(rest).joint)


@dataclass(frozen=True, eq=False)
class RodAndLever(Dyad):
    """The lever turns about `pivot`. E keeps to its `side` of D→F, so the dyad stays on one assembly branch."""

    lever: Any
    side: Any
    name, turns, output_link = "lever", True, "lever"
    links: ClassVar[dict[str, str]] = {"rod": "DE", "lever": "FE"}
    cannot_follow = "the rod and the lever cannot follow D"

    @np.errstate(all="ignore")
    def output(self, pose: Pose) -> Output:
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

    def driven(self, numbers: Sequence[Any], branch: float) -> Driven:
        return Driven(numbers, branch, (np.real(self.pivot), np.imag(self.pivot)), (self.rod, self.lever, self.side))

    def joints(self, pose: Pose) -> dict[str, Complex]:
        return super().joints(pose) | {"F": np.full_like(pose.d, self.pivot)}

    @property
    def lengths(self) -> dict[str, Any]:
        return {"rod": self.rod, "lever": self.lever}

    def shift(self, pose: Pose, nominal: Self, rest: Pose) -> Floats:
        return (np.degrees(self.output(pose).position - nominal.output(rest).position) + 180) % 360 - 180


FOLLOWERS: dict[str, type[Follower]] = {"yoke": Yoke, "slider": Slider, "rocker": SlottedRocker, "lever": RodAndLever}


def usual_follower(guide: str, pivot: float | None) -> str:
    """Of a four-bar for which none is named."""
    if pivot is not None:
        return "rocker"
    return "slider" if guide == "circle" else "yoke"


def guide_for(follower: str | None, pivot: float | None) -> dict[str, str]:
    """The design's argument `guide`, if a follower or a slotted rocker's pivot decides it."""
    name = follower or ("rocker" if pivot is not None else "")
    return {"guide": FOLLOWERS[name].guide_shape} if name in FOLLOWERS else {}


def follower_name(own: Follower | None, name: str | None, pivot: float | None, guide: str) -> str:
    """The checked name of the follower for a design, which may have its `own`."""
    name = name or (own.name if own else usual_follower(guide, pivot))
    if name not in FOLLOWERS:
        raise unknown_name("follower", name, FOLLOWERS)
    if (name == "rocker") != (pivot is not None) or (pivot is not None and not check_finite("pivot", pivot)):
        raise InputError('the follower "rocker", and no other, needs a pivot: a distance other than 0 along the guide')
    if own and name != own.name:
        raise InputError(f"this six-bar has a rod and {own.name}, so its follower cannot be the {name}")
    if name == "lever" and not own:
        raise InputError('the follower "lever" needs pivot_x, pivot_y, rod, lever and side')
    return name


def added_follower(name: str, guide: Guide, pivot: float | None) -> Follower:
    """For a four-bar with this guide."""
    if pivot is not None:
        return SlottedRocker(guide, one_number("pivot", check_finite("pivot", pivot)))
    return Yoke(guide) if name == "yoke" else Slider(guide)
