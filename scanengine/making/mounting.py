"""How the parts go into the user's machine: where the joints lie in the drawing, and which way the crank turns."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..design.design import Design
from ..design.duties.turning import Swinging
from .plates import named_joints

_SAMPLES = 37  # enough to follow a rocker that goes round
_DIGITS = 6  # of the longest link; a place is given as finely as that


@dataclass(frozen=True, eq=False)
class Mounting:
    """All is seen from the front, as the user's drawing shows it."""

    design: Design

    @cached_property
    def course(self) -> tuple[float, float] | None:
        """The crank angles at the first and the last point that the user gave; None if there are none."""
        duty = self.design.duty
        if not duty.marks.size:
            return None
        first, last = duty.checked_angles[[0, -1]].tolist()
        if duty.marks.size == duty.checked_angles.size:  # each target has its own angle
            return first, last
        start, end = self.design.joints([first, last])["D"]
        return (first, last) if abs(start - duty.marks[0]) < abs(end - duty.marks[0]) else (last, first)

    @property
    def sense(self) -> int:
        """1 if the crank must turn anticlockwise, -1 if clockwise, and 0 if either will do."""
        return int(np.sign(self.course[1] - self.course[0])) if self.course else 0

    @property
    def way(self) -> str:
        return {1: "anticlockwise", -1: "clockwise", 0: "either way"}[self.sense]

    @property
    def phi1(self) -> float:
        """The crank angle at which it is shown: at the user's first point, if there is one."""
        return self.course[0] if self.course else self.design.mechanism.phi1

    @cached_property
    def joints(self) -> dict[str, complex]:
        """In the drawing, at `phi1`."""
        return {letter: complex(place) for letter, place in self.design.joints(self.phi1).items()}

    @property
    def slide(self) -> complex:
        """The direction of a slider or a yoke, in the drawing."""
        return self.design.placement.turn * self.design.mechanism.slide

    @property
    def sentences(self) -> list[str]:
        mechanism, unit = self.design.mechanism, f", in {self.design.unit}" if self.design.unit else ""
        fixed = mechanism.links["frame"]
        moving = [letter for letter in named_joints(mechanism) if letter not in fixed]
        found = [
            self._turning,
            f"The fixed pivots in your drawing{unit}: {self._places(list(fixed))}.",
            f"The moving joints at phi1 = {self.phi1:.6g}°: {self._places(moving)}.",
        ]
        if mechanism.follower and not mechanism.follower.turns:
            direction = round(float(np.angle(self.slide, deg=True)), _DIGITS) % 180
            found.append(f"The {mechanism.follower.name} moves at {direction:.6g}° to your x axis.")
        return found

    @property
    def _turning(self) -> str:
        if not self.course:
            motion = "The crank rocks to and fro." if self.design.rocks else "The crank may turn either way."
            has_stroke = self.design.duty.is_stretch_given and not self.design.mechanism.follower
            return f"{motion} {self._stroke}" if has_stroke else motion
        first, last = self.design.duty.marks[[0, -1]]
        return (
            f"Seen from the front, the crank turns {self.way}, from phi1 = {self.course[0]:.1f}° to "
            f"{self.course[1]:.1f}°, to take D from {self._place(first)} to {self._place(last)}. "
            f"Then it goes {'back' if self.design.rocks else 'on round'}."
        )

    @property
    def _stroke(self) -> str:
        """What the output does on the stretch, where the user gave no order."""
        design, (start, end) = self.design, self.design.duty.stretch
        joints = design.joints(np.linspace(start, end, _SAMPLES))
        if design.mechanism.has_point:
            effect = f"D from {self._place(joints['D'][0])} to {self._place(joints['D'][-1])}"
        else:
            first, last = np.unwrap(np.angle(joints["B"] - joints["C"], deg=True), period=360)[[0, -1]]
            effect = f"the rocker from {first:.2f}° to {last:.2f}° against your x axis"
        part = "slower stroke" if isinstance(design.duty, Swinging) else "stretch"
        return f"On the {part}, anticlockwise from phi1 = {start:.2f}° to {end:.2f}°, it takes {effect}."

    def _places(self, letters: list[str]) -> str:
        return ", ".join(f"{letter} {self._place(self.joints[letter])}" for letter in letters)

    def _place(self, place: complex) -> str:
        decimals = _DIGITS - math.ceil(math.log10(max(self.design.mechanism.linkage.lengths)))
        return f"({round(place.real, decimals) + 0:.12g}, {round(place.imag, decimals) + 0:.12g})"
