"""The duties of a four-bar whose output is its rocker: to follow a function of the crank's angle, or to swing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.checks import Floats, Row
from ...criteria.batch import Batch
from ...criteria.rocker import OF_ROCKER, end_angles, rocker
from ...errors import InputError
from ...points.kernel_calls import cycle_transmissions
from ..mechanism import BareFourBar, Mechanism
from ..placement import Placement, as_text, from_text
from ..rocker import FunctionTargets, rocker_angles
from ..variants import Variants, centred
from .duty import Duty, Fit, Ripple

EXACT = 1e-6  # degrees: a smaller miss is rounding
_EVEN = 0.1  # degrees: strokes this near to half a turn have a time ratio of 1, to 0.1%


@dataclass(frozen=True, eq=False)
class Turning(Duty):
    """It has no coupler point. Angles are in degrees."""

    miss_name = "within"

    def angles(self, phi1: ArrayLike) -> Floats:
        """The direction of C→B, from that of O→C."""
        return rocker_angles(self.mechanism.linkage.lengths, self.mechanism.linkage.branch, phi1)

    @cached_property
    def of_turn(self) -> dict[str, float]:
        batch = Batch(self.mechanism.numbers, self.fit.guide, self.fit.tolerances, self.mechanism.linkage.branch)
        return {name: float(value) for name, value in rocker(batch, OF_ROCKER).items()}

    def criteria(self) -> dict[str, float]:
        linkage, (start, end) = self.mechanism.linkage, self.stretch
        return {
            "span": end - start,
            **self.of_turn,
            "transmission": linkage.least_transmission(start, end),
            "transmission_cycle": float(cycle_transmissions(linkage.lengths)),
            "size": max(linkage.lengths),
            "shortest": min(linkage.lengths),
        }

    @property
    def wanted(self) -> Floats:
        """The rocker's directions at the `checked_angles`."""
        return self.angles(self.checked_angles)

    def drawn_misses(self, made: Variants) -> Floats:
        misses = rocker_angles(made.numbers[:4], self.mechanism.linkage.branch, self.checked_angles) - self.wanted
        return misses - 360 * np.round(misses[:, :1] / 360)  # where r is the ground, parts may count a turn apart

    def own_misses(self, made: Variants, drawn: Floats) -> Floats:
        return centred(drawn)


@dataclass(frozen=True, eq=False)
class Generating(Turning):
    """A function generator. φ1 lies halfway between the first target and the last."""

    targets: FunctionTargets

    @cached_property
    def checked_angles(self) -> Floats:
        return self.mechanism.phi1 + self.targets.from_middle

    @property
    def stretch(self) -> tuple[float, float]:
        return float(self.checked_angles[0]), float(self.checked_angles[-1])

    @cached_property
    def misses(self) -> Floats:
        """From each target to the rocker, with the zero at which the greatest is least."""
        linkage, (start, end) = self.mechanism.linkage, self.stretch
        misses, (low, high) = self.angles(self.checked_angles) - self.targets.angles, self.mechanism.arc
        if np.isnan(misses).any() or not (linkage.turns_fully or low <= start <= end <= high):
            raise InputError(f"the crank does not turn through all its targets, from phi1 = {start:g}° to {end:g}°")
        return centred(misses[None])[0]

    @property
    def wanted(self) -> Floats:
        return super().wanted - self.misses

    def criteria(self) -> dict[str, float]:
        return {"within": float(abs(self.misses).max())} | super().criteria()

    @property
    def trailing_columns(self) -> Row:
        return {"targets": self.targets.text}

    @property
    def description(self) -> str:
        return f"Judged by the rocker's angle at its {len(self.targets):,} targets:"

    def ripple(self, unit: str) -> Ripple:
        within, counted = float(abs(self.misses).max()), f"{len(self.targets):,} targets"
        title = f"Meets all {counted}" if within <= EXACT else f"Misses {counted} by at most ±{within:.4g}°"
        limit = max(within, 100 * EXACT)
        return Ripple(self.checked_angles, self.misses, *self.stretch, limit, title, "miss of each target", "°", True)

    @property
    def machining_attributes(self) -> dict[str, float]:
        return {"targets": len(self.targets)}


@dataclass(frozen=True, eq=False)
class Swinging(Turning):
    """A crank-rocker. Its stretch is the slower of its two strokes."""

    asked: Mapping[str, Any]

    may_rock = False

    def __post_init__(self) -> None:
        if math.isnan(self.of_turn["swing"]):
            raise InputError(f"only a crank rocker has a swing, and this is a {self.mechanism.linkage.title}")

    @cached_property
    def stretch(self) -> tuple[float, float]:
        middle, span = slower_stroke(self.mechanism.linkage.lengths, self.mechanism.linkage.branch)
        middle += 360 * round((self.mechanism.phi1 - middle) / 360)
        return middle - span / 2, middle + span / 2

    @property
    def trailing_columns(self) -> Row:
        return {"targets": as_text(self.asked)}

    @property
    def description(self) -> str:
        return "Judged by its rocker's swing, with the slower stroke as the stretch:"

    def ripple(self, unit: str) -> Ripple:
        (start, end), (swing, time_ratio) = self.stretch, self.of_turn.values()
        angles = (start + end) / 2 + np.linspace(-180, 180, 721)
        values = self.angles(angles) - self.angles([start, end]).mean()
        title = f"Swings {swing:.4g}°, with a time ratio of {time_ratio:.4g}"
        return Ripple(angles, values, start, end, swing / 2, title, "rocker's angle from its middle", "°")

    @property
    def machining_attributes(self) -> dict[str, float]:
        return {"targets": 2}  # the rocker's ends


def slower_stroke(lengths: Any, branch: int) -> tuple[float, float]:
    """Of a crank-rocker: φ1 in its middle, and its crank angle. Of two even ones, the rocker's anticlockwise one."""
    stretched, folded = map(float, end_angles(*lengths))
    middle, span = (stretched + folded) / 2, folded - stretched
    if span < 180 - _EVEN:
        middle, span = middle + 180, 360 - span
    return branch * middle % 360, span


def turning_duty(four_bar: Mechanism, placement: Placement, fit: Fit, targets: Any) -> Turning | None:
    """The duty of a row whose `targets` are the rocker's. None if they are places of a coupler point."""
    kept = from_text("targets", targets)
    if not isinstance(kept, Mapping) or "x" in kept or not kept.keys() & {"swing", "angle"}:
        return None
    if four_bar.k:
        raise InputError("a function or a swing has no coupler point, so its k must be 0; drop targets to give it one")
    bare = BareFourBar(four_bar.linkage, 0.0, 0.0, four_bar.phi1)
    if "swing" in kept:
        return Swinging(bare, placement, fit, kept)
    return Generating(bare, placement, fit, FunctionTargets.checked(kept))
