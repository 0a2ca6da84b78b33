"""One four-bar: its type, its crank's reach and its poses. Points of the plane are complex numbers."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_branch, check_linkage
from ..base.plane import Complex, acute
from ..base.quantities import AXES
from ..errors import InputError
from .kernel_calls import coupler_paths
from .kinds import LINKAGE_TYPES

_LARGE_LINK = 4  # against a ground of 1, it suggests that the ground was forgotten
_SAME_LENGTH = 1e-12  # of the perimeter
_AT_LIMIT = 1e-9  # degrees by which rounding may put an angle beyond the crank's reach


class Pose(NamedTuple):
    """D with its two derivatives by φ1, and the pins."""

    d: Complex
    d1: Complex
    d2: Complex
    a: Complex
    b: Complex


def poses(design: Sequence[ArrayLike], branch: float) -> Pose:
    """The poses of r, b, c, ground, k, Ω and φ1, which broadcast."""
    vectors = coupler_paths(design, branch)[:-1]  # the last row is μ
    x, y = vectors[0::2], vectors[1::2]
    return Pose(*(x + 1j * y))


@dataclass(frozen=True)
class FourBar:
    r: float
    b: float
    c: float
    ground: float
    branch: int

    @classmethod
    def checked(cls, r: Any, b: Any, c: Any, ground: Any, branch: int) -> Self:
        r, b, c, ground = check_linkage(r, b, c, ground)
        linkage = cls(r, b, c, ground, int(check_branch(branch)))
        if linkage.type == "unassemblable":
            raise InputError(f"the linkage cannot be assembled: {linkage.why_unassemblable}")
        return linkage

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        return cls.checked(given["r"], given["b"], given["c"], given.get("ground", 1.0), given.get("branch", 1))

    def __str__(self) -> str:
        named = {"r": self.r, "b": self.b, "c": self.c, "ground": self.ground, "branch": self.branch}
        shown = (f"{name} = {value:.6g}" for name, value in named.items() if name in AXES or value != 1)
        return f"{self.title}: {', '.join(shown)}"

    @property
    def title(self) -> str:
        return self.type.replace("_", " ")

    @property
    def why_unassemblable(self) -> str:
        cause = "its longest link is at least the sum of the others"
        if self.ground == 1 and max(self.lengths) > _LARGE_LINK:
            return f"{cause}. The ground OC is 1; give it in the unit of the others, with --ground"
        return cause

    @property
    def lengths(self) -> tuple[float, float, float, float]:
        return self.r, self.b, self.c, self.ground

    @cached_property
    def type(self) -> str:
        from ..kernels.linkage import linkage_of  # on plain numbers it needs no compiling

        return LINKAGE_TYPES[int(linkage_of(*np.divide(self.lengths[:3], self.ground)).type)]

    def pose(self, phi1: ArrayLike, k: ArrayLike = 0.0, omega: ArrayLike = 0.0) -> Pose:
        return poses([*self.lengths, k, omega, phi1], self.branch)

    def least_transmission(self, start: float, end: float) -> float:
        """Between two crank angles. It is least at one of them, or where the crank lies along the ground."""
        pose = self.pose(np.append([start, end], 180 * np.arange(np.ceil(start / 180), end / 180)))
        return float(acute(pose.b - pose.a, pose.b - self.ground).min())

    @cached_property
    def arcs(self) -> list[tuple[float, float]]:
        """The crank's reach. An arc through 0° starts below zero."""
        r, b, c, ground = self.lengths
        cosines = [(ground**2 + r**2 - diagonal**2) / (2 * r * ground) for diagonal in (b - c, b + c)]
        low, high = np.degrees(np.arccos(np.clip(cosines, -1, 1))).tolist()
        passes_0, passes_180 = np.isfinite(self.pose([0, 180]).a)
        if passes_0 and passes_180:
            return [(0.0, 360.0)]
        if passes_0 or passes_180:
            return [(-high, high) if passes_0 else (low, 360 - low)]
        return [(low, high), (360 - high, 360 - low)]

    @property
    def turns_fully(self) -> bool:
        return self.arcs == [(0.0, 360.0)]

    @property
    def jumps(self) -> bool:
        """Whether it is a kite whose crank pin passes through C. There its branch goes on from another position."""
        return self.type == "degenerate" and math.isclose(self.r, self.ground)

    @cached_property
    def flat_angles(self) -> list[float]:
        """Where all four links lie in one line. Only a change point, a parallelogram or a kite gets there."""
        ends = {0.0: (abs(self.ground - self.r), abs(self.b - self.c)), 180.0: (self.ground + self.r, self.b + self.c)}
        if self.type not in ("change_point", "degenerate"):
            return []
        return [phi1 for phi1, (one, two) in ends.items() if abs(one - two) < _SAME_LENGTH * sum(self.lengths)]

    def note_flat_positions(self) -> None:
        if self.flat_angles:
            logging.getLogger("scanengine").warning(
                "Note: the linkage lies flat at phi1 = %s, and can go either way there. "
                "These results keep B on the same side of AC, so a parallelogram crosses over.",
                " and ".join(f"{phi1:g}°" for phi1 in self.flat_angles),
            )

    def arc_around(self, phi1: float) -> tuple[float, float]:
        """The crank's travel from `phi1`, in angles that run on through it."""
        if self.turns_fully:
            return phi1 - 180, phi1 + 180
        for start, end in self.arcs:
            turns = 360 * round((phi1 - (start + end) / 2) / 360)
            if start - _AT_LIMIT <= phi1 - turns <= end + _AT_LIMIT:
                return start + turns, end + turns
        reach = " and ".join(f"{start:.6g}° to {end:.6g}°" for start, end in self.arcs)
        raise InputError(f"the crank does not reach phi1 = {phi1:g}°; it reaches {reach}")


def coupler_place(b: Any, k: Any, omega: Any) -> Any:
    """D in the coupler's frame: the real part runs from A along AB, and the imaginary part to its left."""
    return b - k * np.exp(1j * np.radians(omega))


def arm_and_bend(b: Floats, along: Floats, across: Floats) -> tuple[Floats, Floats]:
    """The inverse of `coupler_place`: k and Ω of the point that lies `along` AB from A, and `across` to its left."""
    to_b = b - along - 1j * across
    return abs(to_b), np.angle(to_b, deg=True)
