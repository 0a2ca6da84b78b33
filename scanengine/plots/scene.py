"""What a drawing of a design shows, as complex points in the user's frame: the same for a picture, CAD and a page."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.checks import Floats
from ..base.plane import Complex
from ..design.design import Design
from ..design.duties.meeting import Meeting
from ..design.duties.turning import Turning
from ..design.guide import Guide
from ..design.mechanism import Mechanism

FOOT = np.array([0, -0.7 - 1j, 0.7 - 1j])  # the triangle under a fixed pivot
_SAMPLES = 3601
_ARROW = 0.12  # of the extent
_BOXES_IN_VIEW = 2.5  # times the linkage's reach from its middle
_SLOT = 0.7  # half the width of a slot or a block, in pins
_BOX = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])


@dataclass(frozen=True, eq=False)
class Scene:
    design: Design

    @property
    def mechanism(self) -> Mechanism:
        return self.design.mechanism

    @property
    def meeting(self) -> Meeting | None:
        return self.design.duty if isinstance(self.design.duty, Meeting) else None

    @property
    def turning(self) -> Turning | None:
        return self.design.duty if isinstance(self.design.duty, Turning) else None

    @property
    def letters(self) -> str:
        """The joints that are shown."""
        return "".join(letter for letter in self.mechanism.here if letter != "D" or self.mechanism.has_point)

    def rocker_pins(self, angles: Floats) -> Complex:
        """B, with the rocker in these directions."""
        linkage = self.mechanism.linkage
        return self.design.placement(linkage.ground + linkage.c * np.exp(1j * np.radians(angles)))

    @cached_property
    def angles(self) -> Floats:
        return self.mechanism.reach(_SAMPLES)

    def traced(self, angles: Floats) -> Complex:
        return self.design.placement(self.mechanism.traced(angles))

    @cached_property
    def path(self) -> Complex:
        return self.traced(self.angles)

    @cached_property
    def other_path(self) -> Complex | None:
        """Where D goes if the linkage takes the other way in a flat position."""
        linkage = self.mechanism.linkage
        if not linkage.flat_angles:
            return None
        other = replace(self.mechanism, linkage=replace(linkage, branch=-linkage.branch))
        return self.design.placement(other.traced(self.angles))

    @cached_property
    def stretch(self) -> Complex:
        """D's path on the stretch, or in a six-bar's dwell."""
        return self.traced(np.linspace(*self.design.duty.stretch, 721))

    @cached_property
    def guide(self) -> Guide:
        placement, own = self.design.placement, self.design.duty.guide or self.design.guiding.guide
        return Guide(complex(placement(own.origin)), own.normal * placement.turn, own.curvature)

    @property
    def shows_guide(self) -> bool:
        """A design with targets has no guide, unless a follower needs one."""
        return self.design.duty.guide is not None or self.mechanism.follower is not None

    @property
    def guide_line(self) -> Complex:
        """Well beyond the view; no points if there is no guide."""
        return self.guide.points(2 * self.extent) if self.shows_guide else np.empty(0, complex)

    @property
    def boxes(self) -> dict[str, Complex]:
        """The corners of the room and of the box for the pivots. Open sides lie well beyond the view."""
        middle = complex(self.outline.mean())
        return {name: box.closed_around(middle, 5 * self.extent).corners for name, box in self.design.boxes.items()}

    @property
    def obstacles(self) -> list[Complex]:
        """Likewise, of the boxes to avoid."""
        return [box.closed_around(complex(self.outline.mean()), 5 * self.extent).corners for box in self.design.avoid]

    @property
    def miss_lines(self) -> Complex:
        """From each target to D, parted by NaN."""
        if not self.meeting:
            return np.empty(0, complex)
        places = self.meeting.marks
        return np.column_stack([places, places + self.meeting.misses.offsets, np.full(places.size, np.nan)]).ravel()

    @property
    def pose_axes(self) -> Complex:
        """The two ends of an arrow for each pose."""
        if not self.meeting or self.meeting.targets.angles is None:
            return np.empty((0, 2), complex)
        tips = self.meeting.marks + _ARROW * self.extent * np.exp(1j * np.radians(self.meeting.targets.angles))
        return np.column_stack([self.meeting.marks, tips])

    @cached_property
    def travels(self) -> dict[str, Complex]:
        return self.design.joints(self.angles[::10])

    @cached_property
    def _slide(self) -> Complex:
        """The two ends of the travel of a slider, or of a yoke's stem."""
        direction = self._slide_direction
        if "E" in self.travels:
            start, along = self.travels["E"][0], ((self.travels["E"] - self.travels["E"][0]) / direction).real
        else:
            place = self.guide.local(self.travels["D"])
            start = self.guide.origin + self.guide.tangent * (place.real.max() + place.real.min()) / 2
            along = place.imag + self._stem
        return start + direction * np.array([along.min(), along.max()])

    @property
    def _slide_direction(self) -> complex:
        return self.mechanism.slide * self.design.placement.turn

    @property
    def _stem(self) -> float:
        """The distance from a yoke's slot to its slide, which lies on the far side from the crank."""
        height = self.guide.local(self.travels["D"]).imag
        return float(np.copysign(np.ptp(height) + 6 * self._pin, -self.guide.local(self.design.pivots[0]).imag))

    @cached_property
    def _pin(self) -> float:
        """The size to which slots, blocks and rails are drawn."""
        return 0.03 * max(*self.mechanism.linkage.lengths, self.mechanism.k)

    @property
    def rails(self) -> list[Complex]:
        """The fixed guide of a slider or a yoke."""
        if not self.mechanism.follower or self.mechanism.follower.turns:
            return []
        step = self._pin * self._slide_direction
        return [self._slide + step * (np.array([-2, 2]) + side * 1.1j) for side in (-1, 1)]

    def follower(self, phi1: float) -> list[Complex]:
        """The follower's moving parts, as polylines."""
        if not self.mechanism.follower:
            return []
        joints, pin, name = self.design.joints(phi1), self._pin, self.mechanism.follower.name

        def box(start: Any, end: Any) -> Complex:
            half = (end - start) / 2
            return start + half + half * _BOX.real + pin * half / abs(half) * (_BOX.real + 1j * _SLOT * _BOX.imag)

        if name == "lever":
            return [np.array([joints[letter] for letter in "DEF"])]
        if name == "rocker":
            arm, reach = joints["D"] - joints["F"], abs(self.travels["D"] - joints["F"])
            near, far = (joints["F"] + arm / abs(arm) * length for length in (reach.min(), reach.max() + 1e-3 * pin))
            return [box(near, far), np.array([joints["F"], near - pin * arm / abs(arm)])]
        step = 0.5 * pin * self._slide_direction
        if name == "slider":
            return [np.array([joints["D"], joints["E"]]), box(joints["E"] - step, joints["E"] + step)]
        along, height = self.guide.local(self.travels["D"]).real, self.guide.local(joints["D"]).imag
        ends = self.guide.origin + self.guide.tangent * (np.array([along.min(), along.max()]) + 1j * height)
        block = ends.mean() + self._stem * self.guide.normal
        stem = np.array([ends.mean() + np.copysign(_SLOT * pin, self._stem) * self.guide.normal, block])
        return [box(*ends), stem, box(block - step, block + step)]

    @cached_property
    def outline(self) -> Complex:
        """What must be in view: the pivots, the pins' travel and the path."""
        parts = [line for phi1 in self.angles[::300] for line in self.follower(phi1)]
        other = [] if self.other_path is None else [self.other_path[::10]]
        outline = np.concatenate([*self.travels.values(), *parts, *self.rails, *other])
        outline = outline[np.isfinite(outline)]
        return np.concatenate([outline, *self._wanted(outline)])

    def _wanted(self, outline: Complex) -> list[Complex]:
        """The targets, and the sides of the boxes as far as they lie near the linkage."""
        wanted = [self.design.duty.marks]
        middle, reach = complex(outline.mean()), _BOXES_IN_VIEW * abs(outline - outline.mean()).max()
        for box in (*self.design.boxes.values(), *self.design.avoid):
            sides = [
                box.x0 + 1j * middle.imag,
                box.x1 + 1j * middle.imag,
                complex(middle.real, box.y0),
                complex(middle.real, box.y1),
            ]
            wanted.append(np.array([side for side in sides if abs(side - middle) < reach], complex))
        return wanted

    @property
    def extent(self) -> float:
        return float(max(np.ptp(self.outline.real), np.ptp(self.outline.imag)))

    @cached_property
    def links(self) -> dict[str, float]:
        """Each fixed distance, by its two joints."""
        joints = {letter: self.mechanism.here[letter] for letter in self.letters}
        names = ["OA", "AB", "BC", "OC", "BD", "AD", "DE", "FE", "OF", "CF"]
        return {name: float(abs(joints[name[0]] - joints[name[1]])) for name in names if joints.keys() >= set(name)}

    @property
    def dimensions(self) -> list[str]:
        """What a machinist needs, as two lines of text."""
        unit, place = f" {self.design.unit}".rstrip(), self.mechanism.on_coupler
        b = self.mechanism.linkage.b
        # Rounded, so that a point on AB is 0 to its left, and neither 1e-15 nor -0.
        along, across = (round(part / b, 12) * b + 0 for part in (place.real, place.imag))
        second = f"D on the coupler, from A: {along:.6g}{unit} along AB, {across:.6g}{unit} to its left"
        if self.turning:
            crank, rocker = np.mod(self.turning.stretch, 360), self.turning.angles(self.turning.stretch) % 360
            second = f"Anticlockwise from OC: OA goes from {crank[0]:.6g}° to {crank[1]:.6g}°, "
            second += f"and CB from {rocker[0]:.6g}° to {rocker[1]:.6g}°"
        return [",  ".join(f"{name} = {length:.6g}" for name, length in self.links.items()) + unit, second]
