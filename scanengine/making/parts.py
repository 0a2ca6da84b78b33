"""All that is needed to build a mechanism: its plates, their order, and the pins and spacers between them."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from ..base.checks import check_positive
from ..design.design import Design
from .mounting import Mounting
from .plates import Plates, named_joints, round_size
from .stacking import Approach, Stack, best_stack

_GAP = 1 / 6  # of the thickness, by default
_SPACER_SHARE = 0.8  # of the room around a pin; the rest lets the plates pass
# In pins:
_SPACER_WALL = 1 / 3
_LEAST_ROOM = 1 / 8  # with less, a spacer's wall is under a tenth
_ROUNDING = 1e-9


class Pin(NamedTuple):
    """A pin that ends flush with its outer plates. Its `links` are in order from the back, with `spacers` between."""

    joint: str
    name: str  # with any other joint that lies at its place, as in B=D
    length: float
    links: list[str]
    spacers: list[float]  # their lengths
    spacer_diameter: float


@dataclass(frozen=True, eq=False)
class Parts:
    """Plates of one `thickness`, with a `gap` between their layers."""

    plates: Plates
    thickness: float
    gap: float

    @classmethod
    def of(
        cls,
        design: Design,
        pin: float | None = None,
        width: float | None = None,
        thickness: float | None = None,
        gap: float | None = None,
    ) -> Self:
        """The checked parts. Nothing is printed or warned of: see `warnings`."""
        plates = Plates.of(design, pin, width)
        thickness = plates.pin if thickness is None else check_positive("thickness", thickness)
        return cls(plates, thickness, round_size(_GAP * thickness) if gap is None else check_positive("gap", gap))

    @cached_property
    def mounting(self) -> Mounting:
        return Mounting(self.plates.design)

    @property
    def has_motor(self) -> bool:
        """Whether O is a motor's shaft. In a linkage that rocks, such as a hinge, it is a pin like any other."""
        return not self.plates.design.rocks

    @cached_property
    def _best(self) -> Stack:
        return best_stack(self.plates)

    @property
    def stack(self) -> Stack | None:
        """The order of layers on one frame; None if there is none."""
        return self._best if self._best.works else None

    @cached_property
    def pins(self) -> list[Pin]:
        """The pins of the stack, if there is one."""
        stack = self.stack
        return [self._pin(stack, joint) for joint in stack.pins] if stack else []

    def _pin(self, stack: Stack, joint: str) -> Pin:
        plates = self.plates
        links = sorted(stack.pins[joint], key=lambda link: stack.layer(link, joint))
        backs = [stack.layer(link, joint) * (self.thickness + self.gap) for link in links]
        return Pin(
            joint=joint,
            name="=".join(letter for letter in named_joints(plates.mechanism) if plates.hole_of[letter] == joint),
            length=backs[-1] - backs[0] + self.thickness,
            links=links,
            spacers=[front - back - self.thickness for back, front in itertools.pairwise(backs)],
            spacer_diameter=self._spacer_diameter(stack, joint),
        )

    def _spacer_diameter(self, stack: Stack, joint: str) -> float:
        """A round size that stays within the pin's own plates, and clear of other plates and of other spacers."""
        plates, here = self.plates, self.plates.mechanism.here
        walls = [_SPACER_WALL * plates.pin, (plates.width - plates.pin) / 2]
        if nearest := stack.nearest(joint):
            walls.append(_SPACER_SHARE * nearest.room)
        for other, links in stack.pins.items():
            if other != joint and set(links) & set(stack.pins[joint]):
                walls.append((abs(here[other] - here[joint]) - plates.pin) / 2)
        return plates.pin + _rounded_down(2 * min(walls))

    @property
    def summary(self) -> str:
        """The order of layers and the mounting, a line for each fact."""
        if not self.stack:
            layers = "No order of layers works on one frame."
        elif self.has_motor:
            layers = f"Layers, from the motor's side: {_listed(self.stack)}."
        else:
            motion = "They hold while the crank rocks from phi1 = {:.1f}° to {:.1f}°".format(*self.plates.design.motion)
            layers = f"Layers, from the back: {_listed(self.stack)}. {motion}."
        return "\n".join([layers, *self.mounting.sentences])

    @cached_property
    def warnings(self) -> list[str]:
        """Why these parts may not work: thin walls, collisions, no room for a spacer, or a part that is left out."""
        plates, found = self.plates, self.plates.warnings
        if not self.stack:
            found.append(self._why_no_stack())
        for pin in self.pins:
            nearest = self._best.nearest(pin.joint)
            if nearest and nearest.room < _LEAST_ROOM * plates.pin:
                found.append(
                    f"the {nearest.link} passes within {plates.with_unit(nearest.room, 2)} of "
                    f"{self._pin_name(nearest)} at phi1 = {nearest.phi1:.1f}°, "
                    "which leaves hardly any room for a spacer"
                )
        if plates.mechanism.slotted:
            name = "slotted rocker" if "F" in plates.mechanism.slotted else "yoke"
            found.append(f"the {name} is not among the parts; its layer is kept free, in front of the others")
        return found

    def _pin_name(self, approach: Approach) -> str:
        return "the motor's shaft O" if approach.pin == "O" and self.has_motor else f"the pin {approach.pin}"

    def _why_no_stack(self) -> str:
        hits = ", and ".join(
            f"the {hit.link} hits {self._pin_name(hit)} at phi1 = {hit.phi1:.1f}°" for hit in self._best.collisions
        )
        between = best_stack(self.plates, both_sides=True)
        if between.works:
            held = " and ".join(between.in_front)
            remedy = f"would do: {_listed(between)}, and a second frame that holds {held}"
        else:
            remedy = "would not help; narrower plates or thinner pins may"
        return (
            f"no order of layers works on one frame. In the best ({_listed(self._best)}), {hits}. "
            f"Bearings on both sides {remedy}"
        )


def _listed(stack: Stack) -> str:
    return ", ".join(("frame", *stack.order))


def _rounded_down(size: float) -> float:
    """The next size below with one significant digit."""
    step = 10.0 ** math.floor(math.log10(size) + _ROUNDING)
    return step * math.floor(size / step + _ROUNDING)
