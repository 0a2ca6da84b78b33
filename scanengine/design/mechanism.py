"""A design as rigid links and their joints: what its parts and its loads both start from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats
from ..base.plane import Complex
from .design import Design, crowded_angles
from .six_bar import FOLLOWERS, Machine

_FOUR_BAR = {"crank": "OA", "coupler": "ABD", "rocker": "CB"}
_OF_FOLLOWER = {"lever": {"rod": "DE", "lever": "FE"}, "slider": {"rod": "DE", "slider": "E"}}
_SLOTTED = {"yoke": "D", "rocker": "FD"}
_SAMPLES = 721
_SHORT_OF_LIMIT = 1e-7  # degrees; at the limit itself, rounding may leave the linkage apart


def guide_for(follower: str | None, pivot: float | None) -> dict[str, str]:
    """The design's argument `guide`, if a follower or a slotted rocker's pivot decides it."""
    name = follower or ("rocker" if pivot is not None else "")
    return {"guide": FOLLOWERS[name]} if name in FOLLOWERS else {}


@dataclass(frozen=True, eq=False)
class Mechanism:
    """A four-bar, with its follower if it drives one. Places are complex, with O at 0 and C on +x."""

    design: Design
    machine: Machine | None = None

    @classmethod
    def of(
        cls, design: Design, follower: str | None = None, pivot: float | None = None, may_rock: bool = False
    ) -> Self:
        """A six-bar has its own follower. A four-bar has none, unless a `follower` or a `pivot` is given."""
        if design.dyad is None and follower is None and pivot is None:
            return cls(design)
        return cls(design, Machine.of(design, follower, pivot, may_rock))

    @property
    def follower(self) -> str:
        return self.machine.follower if self.machine else ""

    @property
    def links(self) -> dict[str, str]:
        """Each pin-jointed link's joints. Its own frame has the first at 0, and the second on +x."""
        frame = "OCF" if self.machine and self.machine.turns else "OC"
        return _FOUR_BAR | _OF_FOLLOWER.get(self.follower, {}) | {"frame": frame}

    @property
    def slotted(self) -> str:
        """The joints of a follower that has D in a slot. Empty if there is none."""
        return _SLOTTED.get(self.follower, "")

    @property
    def slide(self) -> complex:
        """The direction in which a slider or a yoke moves."""
        dyad = self.design.dyad
        return complex(np.exp(1j * np.radians(dyad.slide)) if dyad else self.design.guide.normal)

    @property
    def rocks(self) -> bool:
        return self.machine.rocks if self.machine and self.design.dyad else self.design.rocks

    @property
    def arc(self) -> tuple[float, float]:
        """The crank angles between which it moves."""
        if not self.rocks:
            return 0.0, 360.0
        if self.design.keeps_to_stretch:
            return self.design.stretch_ends
        return self.machine.arc if self.machine else self.design.linkage.arc_around(self.design.phi1)

    def joints(self, phi1: ArrayLike) -> dict[str, Complex]:
        design, machine, pose = self.design, self.machine, self.design.pose(phi1)
        still = np.zeros_like(pose.a)
        joints = {"O": still, "A": pose.a, "B": pose.b, "C": still + design.linkage.ground, "D": pose.d}
        if machine and not self.slotted:
            output = design.dyad.output(pose) if design.dyad else machine.output(np.asarray(phi1, float))
            joints["E"] = output.joint
        if machine and machine.turns:
            joints["F"] = still + (design.dyad.pivot if design.dyad else machine.fixed_pivot)
        return joints

    @cached_property
    def here(self) -> dict[str, complex]:
        """The joints at the design's own φ1."""
        return {letter: complex(place) for letter, place in self.joints(self.design.phi1).items()}

    @cached_property
    def angles(self) -> Floats:
        """The crank's whole turn, or the arc over which it rocks."""
        if self.rocks:
            start, end = self.arc
            angles = crowded_angles(start + _SHORT_OF_LIMIT, end - _SHORT_OF_LIMIT, _SAMPLES)
        else:
            angles = np.linspace(0, 360, _SAMPLES)
        return angles[np.isfinite(sum(self.joints(angles).values()))]  # a kite has no pose where A meets C

    @cached_property
    def paths(self) -> dict[str, Complex]:
        """The joints at `angles`."""
        return self.joints(self.angles)

    def direction(self, link: str, joints: dict[str, Complex]) -> Complex:
        """The +x of a link's own frame, when the joints lie so."""
        if link == "slider":
            return np.full_like(joints["E"], self.slide)
        letters = self.links[link]
        along = joints[letters[1]] - joints[letters[0]]
        return along / abs(along)
