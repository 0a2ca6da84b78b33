"""What a linkage is to do, and the quantities by which each task's designs can be bounded and ranked."""

import logging
import math
from dataclasses import dataclass
from typing import Self

from ...base.quantities import DESIGN_NUMBERS, LENGTHS
from ...criteria.registry import CRITERIA
from ...design.targets import Targets
from ...errors import InputError

_OF_FOUR_BAR = DESIGN_NUMBERS
_MOST_EXACT_POSES = 5
_OF_TARGETS = ("rms", "deviation", "span", "transmission", "transmission_cycle", "size", "shortest", "envelope")
_OF_SIX_BAR = ("size", "shortest", "transmission_cycle", "peak_velocity", "peak_acceleration", "dwell", "within")


@dataclass(frozen=True)
class GuideTask:
    """D follows a line, or an arc of this radius."""

    length: float
    tolerance: float
    radius: float | None

    def __post_init__(self) -> None:
        if not 1e-9 <= self.tolerance / self.length < 0.5:
            raise InputError("the tolerance must be from a billionth to half of the length; are both in the same unit?")
        if self.radius is not None and self.length > 2 * math.pi * self.radius:
            raise InputError(f"the length {self.length:g} is more than a circle of radius {self.radius:g} has")

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*_OF_FOUR_BAR, *CRITERIA)


@dataclass(frozen=True)
class DwellTask:
    """The output rests. `travel` is a lever's swing in degrees if it `turns`, and otherwise a slider's stroke."""

    dwell: float
    within: float
    travel: float
    turns: bool

    def __post_init__(self) -> None:
        ceilings = {"dwell": (self.dwell, 360), "within": (self.within, self.travel / 2)}
        if self.turns:
            ceilings["swing"] = self.travel, 360
        for name, (value, ceiling) in ceilings.items():
            if value >= ceiling:
                raise InputError(f"{name} must be below {ceiling:g}, but is {value:g}")

    @property
    def travel_name(self) -> str:
        return "swing" if self.turns else "stroke"

    @property
    def quantities(self) -> tuple[str, ...]:
        dyad = "pivot_x", "pivot_y", "rod", "lever" if self.turns else "slide"
        return (*_OF_FOUR_BAR, *_OF_SIX_BAR, "overshoot", "envelope", self.travel_name, *dyad)


@dataclass(frozen=True)
class PathTask:
    """D passes the targets in order: within the tolerance, or else as near as it can."""

    targets: Targets
    tolerance: float | None

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*LENGTHS, "k", "omega", *_OF_TARGETS)


@dataclass(frozen=True)
class PoseTask:
    """The coupler passes the poses in order: exactly, or to a `tolerance` of place and `within` an angle."""

    targets: Targets
    tolerance: float | None
    within: float | None

    def __post_init__(self) -> None:
        if (self.tolerance is None) != (self.within is None):
            raise InputError("poses that need not be met exactly take both a tolerance, and within for their angles")
        if self.tolerance is None and len(self.targets) > _MOST_EXACT_POSES:
            raise InputError(
                f"a four-bar meets at most {_MOST_EXACT_POSES} poses exactly, and there are {len(self.targets)}. "
                "Give a tolerance for their places, and within for their angles in degrees"
            )
        seen: dict[tuple[complex, float], int] = {}
        for number, pose in enumerate(_poses(self.targets), 1):
            if seen.setdefault(pose, number) != number:
                raise InputError(f"poses {seen[pose]} and {number} are the same; a turn passes each pose only once")

    @classmethod
    def of(cls, targets: Targets, tolerance: float | None, within: float | None, rocking: bool) -> Self:
        """A list may close its cycle by naming the first pose again."""
        first, *between, last = _poses(targets)
        if between and last == first and not rocking:
            logging.getLogger("scanengine").warning("Note: the last pose is the first again, which every turn ends in.")
            targets = targets.take(slice(-1))
        return cls(targets, tolerance, within)

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*LENGTHS, "k", "omega", *_OF_TARGETS, "within")


def _poses(targets: Targets) -> list[tuple[complex, float]]:
    assert targets.angles is not None
    return list(zip(targets.places.tolist(), (targets.angles % 360).tolist(), strict=True))


Task = GuideTask | DwellTask | PathTask | PoseTask
