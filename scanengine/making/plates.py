"""Each link as a flat plate with holes for its pins, and the frame with a slot for a slider."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..base.checks import Floats, check_positive
from ..base.plane import Complex
from ..design.design import Design
from ..design.mechanism import Mechanism
from ..errors import InputError
from .outlines import Outline

_WIDTH_IN_PINS = 2.5
_LEAST_WALL = 0.5  # pins; less around a hole, or between two, gets a warning
HOLES_APART = 1 + _LEAST_WALL  # pins, between the centres of two holes
_SAMPLES = 721
_SAME_PLACE = 1e-9  # of the longest link
_ROUNDING = 1e-9
# In widths:
_HALF_SLIDER = 0.5  # from E to the centre of either round end
OVERTRAVEL = 0.125  # by which the slot is longer at each end than the slider needs


def pin_and_width(pin: float | None, width: float | None) -> tuple[float, float]:
    """The checked diameter of the pins and width of the plates. Given one, a plate is 2.5 pins wide."""
    if pin is None and width is None:
        raise InputError("plates need a pin or a width")
    pin = check_positive("width", width) / _WIDTH_IN_PINS if pin is None else check_positive("pin", pin)
    width = _WIDTH_IN_PINS * pin if width is None else check_positive("width", width)
    if width <= pin:
        raise InputError(f"the width {width:g} leaves nothing around a pin of {pin:g}")
    return pin, width


def round_size(size: float) -> float:
    """The nearest size with one significant digit."""
    return float(f"{size:.1g}")


def named_joints(mechanism: Mechanism) -> list[str]:
    """The joints that a builder is told of. With no coupler point there is no D."""
    return [letter for letter in mechanism.here if letter != "D" or mechanism.has_point]


@dataclass(frozen=True)
class Plate:
    """One part, in its link's own frame. Joints at one place share the hole of the first."""

    joints: dict[str, complex]
    holes: dict[str, complex]
    outline: Outline
    slot: Outline | None = None


@dataclass(frozen=True, eq=False)
class Plates:
    """The plates of a design, for one diameter of `pin` and one `width`."""

    design: Design
    pin: float
    width: float

    @classmethod
    def of(cls, design: Design, pin: float | None = None, width: float | None = None) -> Self:
        """The checked plates. By default the pin is a round size that suits the links."""
        apart = _hole_distances(design.mechanism)
        nearest = min(apart, key=apart.__getitem__)
        if pin is None:
            pin = round_size(min(apart[nearest] / 2, max(apart.values()) / 20))
        pin, width = pin_and_width(pin, width)
        if apart[nearest] <= pin:
            raise InputError(
                f"the holes of {nearest} are {apart[nearest]:.4g} apart, so pins of {pin:g} would run into each other"
            )
        return cls(design, pin, width)

    @property
    def mechanism(self) -> Mechanism:
        return self.design.mechanism

    @cached_property
    def angles(self) -> Floats:
        """Crank angles over the design's motion."""
        angles = self.design.motion_angles(_SAMPLES)
        return angles[np.isfinite(sum(self.mechanism.joints(angles).values()))]  # a kite has no pose where A meets C

    @cached_property
    def paths(self) -> dict[str, Complex]:
        """The joints at `angles`."""
        return self.mechanism.joints(self.angles)

    @cached_property
    def by_link(self) -> dict[str, Plate]:
        return {link: self._plate(link) for link in self.mechanism.links}

    @cached_property
    def hole_of(self) -> dict[str, str]:
        """Each joint's hole: its own, or that of the joint at whose place it lies."""
        here, found = self.mechanism.here, {}
        for letter, candidates in ("D", "AB"), ("F", "OC"):
            for other in candidates:
                if letter in here and _coincide(self.mechanism, letter, other):
                    found[letter] = other
        return {letter: found.get(letter, letter) for letter in here}

    def _plate(self, link: str) -> Plate:
        mechanism, radius = self.mechanism, self.width / 2
        if link == "slider":
            half = complex(_HALF_SLIDER * self.width)
            return Plate({"E": 0j}, {"E": 0j}, Outline((-half, half), radius))
        letters, here = (
            [letter for letter in mechanism.links[link] if letter in named_joints(mechanism)],
            mechanism.here,
        )
        origin, along = here[letters[0]], here[letters[1]] - here[letters[0]]
        joints = {letter: (here[letter] - origin) * abs(along) / along for letter in letters}
        holes = {
            letter: place for letter, place in joints.items() if self.hole_of[letter] not in set(letters) - {letter}
        }
        if link != "frame" or "slider" not in mechanism.links:
            return Plate(joints, holes, Outline.around(holes.values(), radius))
        slot, step = self._slot(), radius * mechanism.slide
        start, end = slot.core
        box = [corner + side * step for corner in (start - step, end + step) for side in (1j, -1j)]
        return Plate(joints, holes, Outline.around([*holes.values(), *box], radius), slot)

    def _slot(self) -> Outline:
        """The slider's guide. The slider lies in the frame's own layer, and is as wide as the slot."""
        slide, start = self.mechanism.slide, self.mechanism.here["E"]
        along = ((self.paths["E"] - start) / slide).real
        beyond = (_HALF_SLIDER + OVERTRAVEL) * self.width
        ends = float(along.min()) - beyond, float(along.max()) + beyond
        return Outline(tuple(start + end * slide for end in ends), self.width / 2)

    def with_unit(self, length: float, digits: int = 6) -> str:
        return f"{length:.{digits}g} {self.design.unit}".rstrip()

    @property
    def warnings(self) -> list[str]:
        """Where too little material is left: around the holes, between two, or between a hole and the slot."""
        least = _LEAST_WALL * self.pin
        limit, wall, found = least * (1 - _ROUNDING), (self.width - self.pin) / 2, []
        if wall < limit:
            found.append(
                f"the wall around each hole is only {self.with_unit(wall, 3)}; "
                f"a width of {self.pin + 2 * least:g} would leave half a pin"
            )
        for link, plate in self.by_link.items():
            for (one, first), (two, second) in itertools.combinations(plate.holes.items(), 2):
                if (web := abs(first - second) - self.pin) < limit:
                    found.append(
                        f"only {self.with_unit(web, 3)} is left between the holes {one} and {two} of the {link}"
                    )
            if plate.slot:
                webs = plate.slot.from_core(np.array(list(plate.holes.values()))) - (self.width + self.pin) / 2
                for letter, web in zip(plate.holes, webs.tolist(), strict=True):
                    if web <= 0:
                        found.append(f"the slider's slot runs into the hole {letter} of the frame")
                    elif web < limit:
                        found.append(f"only {self.with_unit(web, 3)} is left between the slot and the hole {letter}")
        return found


def _coincide(mechanism: Mechanism, one: str, two: str) -> bool:
    return abs(mechanism.here[one] - mechanism.here[two]) <= _SAME_PLACE * max(mechanism.linkage.lengths)


def _hole_distances(mechanism: Mechanism) -> dict[str, float]:
    """The distance between each two holes of a plate, by their joints."""
    pairs = [pair for letters in mechanism.links.values() for pair in itertools.combinations(letters, 2)]
    here = mechanism.here
    return {one + two: abs(here[one] - here[two]) for one, two in pairs if not _coincide(mechanism, one, two)}
