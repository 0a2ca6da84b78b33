"""A four-bar with its coupler point: its links, its joints and their motion."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_arm, check_finite, one_number
from ..base.plane import Complex
from ..points.fourbar import FourBar, Pose, coupler_place
from .followers import Follower

_SHORT_OF_LIMIT = 1e-7  # degrees; at the limit itself, rounding may leave the linkage apart


def rocking_angles(start: float, end: float, samples: int, short: float = _SHORT_OF_LIMIT) -> Floats:
    """Angles between a crank's limits, and so far `short` of them. All moves fast near a limit, so they crowd there."""
    return start + short + (end - start - 2 * short) * np.sin(np.linspace(0, 1, samples) * np.pi / 2) ** 2


@dataclass(frozen=True, eq=False)
class Mechanism:
    """Places are complex numbers, with O at 0 and C on +x. `phi1` is the crank angle at which it is drawn."""

    linkage: FourBar
    k: float
    omega: float
    phi1: float
    follower: Follower | None = None  # only a SixBar has one

    has_point: ClassVar[bool] = True

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        linkage = FourBar.of(given)
        k, omega, phi1 = (one_number(name, check_finite(name, given[name])) for name in ("k", "omega", "phi1"))
        check_arm(k)
        linkage.arc_around(phi1)
        return cls(linkage, k, omega, phi1)

    def __str__(self) -> str:
        return f"{self.linkage};  k = {self.k:.6g}, Ω = {self.omega:.6g}°, φ1 = {self.phi1:.6g}°"

    @property
    def numbers(self) -> list[float]:
        """The values of `DESIGN_NUMBERS`."""
        return [*self.linkage.lengths, self.k, self.omega, self.phi1]

    @property
    def on_coupler(self) -> complex:
        return complex(coupler_place(self.linkage.b, self.k, self.omega))

    @property
    def lengths(self) -> list[float]:
        """The four links, and D's distances from B and A."""
        return [*self.linkage.lengths, self.k, abs(self.on_coupler)]

    @property
    def links(self) -> dict[str, str]:
        """The joints of each link that hangs on pins. Its own frame has the first at 0, and the second on +x."""
        return {"crank": "OA", "coupler": "ABD", "rocker": "CB", "frame": "OC"}

    @property
    def slotted(self) -> str:
        """The joints of the link that has D in a slot, if there is one."""
        return ""

    @property
    def slide(self) -> complex:
        """The direction in which a slider or a yoke moves."""
        assert self.follower
        return self.follower.direction

    def pose(self, phi1: ArrayLike) -> Pose:
        return self.linkage.pose(phi1, self.k, self.omega)

    def joints(self, phi1: ArrayLike) -> dict[str, Complex]:
        pose = self.pose(phi1)
        still = np.zeros_like(pose.a)
        joints = {"O": still, "A": pose.a, "B": pose.b, "C": still + self.linkage.ground, "D": pose.d}
        return joints | self.follower.joints(pose) if self.follower else joints

    @cached_property
    def here(self) -> dict[str, complex]:
        """The joints at φ1."""
        return {letter: complex(place) for letter, place in self.joints(self.phi1).items()}

    @property
    def pivots(self) -> list[complex]:
        """The joints on the frame."""
        return [self.here[letter] for letter in self.links["frame"]]

    def direction(self, link: str, joints: dict[str, Complex]) -> Complex:
        """The +x of a link's own frame, when the joints lie so."""
        letters = self.links[link]
        if len(letters) == 1:
            return np.full_like(joints[letters], self.slide)
        along = joints[letters[1]] - joints[letters[0]]
        return along / abs(along)

    @property
    def turns_fully(self) -> bool:
        return self.linkage.turns_fully

    @property
    def arc(self) -> tuple[float, float]:
        """How far the crank can go either way, in angles that run on through φ1."""
        return self.linkage.arc_around(self.phi1)

    def reach(self, samples: int) -> Floats:
        """Crank angles over the `arc`."""
        return np.linspace(*self.arc, samples) if self.turns_fully else rocking_angles(*self.arc, samples, short=0)

    def traced(self, angles: Floats) -> Complex:
        """D's places, parted by NaN where it jumps."""
        places = self.pose(angles).d
        if not self.linkage.jumps:
            return places[np.isfinite(places)]
        return np.insert(places, np.flatnonzero(np.diff(angles // 360)) + 1, np.nan)

    def note_rocking(self) -> None:
        """Say so if a crank that should turn only rocks."""

    @property
    def warnings(self) -> list[str]:
        """Why its forces may mean little."""
        return []

    def warn_of_high_forces(self) -> None:
        for warning in self.warnings:
            warnings.warn(warning, stacklevel=3)


class BareFourBar(Mechanism):
    """With no coupler point. Where a D is asked for, it is the rocker's pin B."""

    has_point = False

    def __str__(self) -> str:
        return f"{self.linkage};  φ1 = {self.phi1:.6g}°"

    @property
    def lengths(self) -> list[float]:
        return list(self.linkage.lengths)

    @property
    def links(self) -> dict[str, str]:
        return super().links | {"coupler": "AB"}
