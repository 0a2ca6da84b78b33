"""One design, and its guide, in complex numbers: what dwell mechanisms and drawings start from."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .batch import coupler_paths, linkage_types
from .checks import Floats, check_branch, check_finite, check_guide, check_linkage, one_number
from .variables import AXES, LINKAGE_TYPES

Complex = NDArray[Any]  # NumPy's annotations cannot follow a complex array through abs()


class Pose(NamedTuple):
    """D with its two derivatives by φ1, and the pins."""

    d: Complex
    d1: Complex
    d2: Complex
    a: Complex
    b: Complex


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
            raise InputError("the linkage cannot be assembled: its longest link is at least the sum of the others")
        return linkage

    def __str__(self) -> str:
        named = {"r": self.r, "b": self.b, "c": self.c, "ground": self.ground, "branch": self.branch}
        shown = (f"{name} = {value:.6g}" for name, value in named.items() if name in AXES or value != 1)
        return f"{self.type.replace('_', ' ')}: {', '.join(shown)}"

    @property
    def lengths(self) -> tuple[float, float, float, float]:
        return self.r, self.b, self.c, self.ground

    @cached_property
    def type(self) -> str:
        return LINKAGE_TYPES[linkage_types(self.lengths).item()]

    def pose(self, phi1: ArrayLike, k: ArrayLike = 0.0, omega: ArrayLike = 0.0) -> Pose:
        rows = coupler_paths([*self.lengths, k, omega, phi1], self.branch)
        return Pose(*(rows[0:10:2] + 1j * rows[1:10:2]))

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

    def arc_around(self, phi1: float) -> tuple[float, float]:
        """The crank's travel from `phi1`, in angles that run on through it."""
        if self.turns_fully:
            return phi1 - 180, phi1 + 180
        for start, end in self.arcs:
            turns = 360 * round((phi1 - (start + end) / 2) / 360)
            if start - 1e-9 <= phi1 - turns <= end + 1e-9:
                return start + turns, end + turns
        reach = " and ".join(f"{start:.6g}° to {end:.6g}°" for start, end in self.arcs)
        raise InputError(f"the crank does not reach phi1 = {phi1:g}°; it reaches {reach}")


@dataclass(frozen=True)
class Design:
    linkage: FourBar
    k: float
    omega: float
    phi1: float
    guide: str

    @classmethod
    def checked(cls, linkage: FourBar, k: Any, omega: Any, phi1: Any, guide: str) -> Self:
        check_guide(guide)
        given = {"k": k, "omega": omega, "phi1": phi1}
        design = cls(
            linkage, **{name: one_number(name, check_finite(name, value)) for name, value in given.items()}, guide=guide
        )
        if design.k < 0:
            raise InputError("k is the distance BD and cannot be negative; turn omega by 180° instead")
        linkage.arc_around(design.phi1)
        if not abs(design.here.d1) > 0:
            raise InputError(
                f"the path has no tangent at phi1 = {design.phi1:g}°: it is a crank limit, or D is at the pole"
            )
        return design

    def pose(self, phi1: ArrayLike) -> Pose:
        return self.linkage.pose(phi1, self.k, self.omega)

    @cached_property
    def here(self) -> Pose:
        return self.pose(self.phi1)

    @cached_property
    def normal(self) -> complex:
        """Toward a circle's centre, or to the left of a line's direction in [0°, 180°)."""
        velocity = complex(self.here.d1)
        if self.guide == "line":
            return 1j * cmath.exp(1j * ((cmath.phase(velocity) + 1e-12) % math.pi - 1e-12))
        return 1j * velocity / abs(velocity) * math.copysign(1, (self.here.d2 / velocity).imag)

    @cached_property
    def curvature(self) -> float:
        return float(abs((self.here.d2 / self.here.d1).imag / self.here.d1)) if self.guide == "circle" else 0.0

    def local(self, vector: Any) -> Any:
        """With the real axis along the guide, and the imaginary one along its normal."""
        return vector * 1j / self.normal

    def deviation(self, place: Complex) -> Floats:
        offset = self.local(place - self.here.d)
        power = 2 * offset.imag - self.curvature * abs(offset) ** 2
        return power / (1 + np.sqrt(abs(1 - self.curvature * power)))
