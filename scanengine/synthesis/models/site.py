"""Where in the machine a linkage must go, as it is asked for."""

import cmath
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Self

import numpy as np

from ...base.checks import Row
from ...base.plane import Complex, cross
from ...design.design import Design
from ...design.placement import Box, GivenLine, checked_obstacles, checked_point
from ...design.rows.cells import row_arguments
from ...errors import InputError

_FREE = ("", ",", "none")  # a pivot that is not fixed, as text


@dataclass(frozen=True)
class Site:
    """A line to follow, boxes for the pivots and for all joints, the `fixed` pivots by letter, and boxes to avoid."""

    line: GivenLine | None = None
    pivots: Box = field(default_factory=Box)
    room: Box = field(default_factory=Box)
    fixed: dict[str, complex] = field(default_factory=dict)
    avoid: tuple[Box, ...] = ()

    @classmethod
    def checked(cls, line: GivenLine | None, pivots: Any, room: Any, fixed: Any, avoid: Any) -> Self:
        site = cls(
            line, Box.checked("pivots", pivots), Box.checked("room", room), _fixed(fixed), checked_obstacles(avoid)
        )
        if site.for_pivots.is_empty:
            raise InputError(f"the box for the pivots, {site.pivots}, lies outside the room, {site.room}")
        for letter, place in site.fixed.items():
            for name, box in ("box for the pivots", site.pivots), ("room", site.room):
                if box.beyond(place) > 0:
                    raise InputError(f"the fixed pivot {letter} = {_shown(place)} lies outside the {name}, {box}")
            site._check_clear(f"the fixed pivot {letter}", place, 0)
        if site.ground == 0:
            raise InputError("the fixed pivots O and C are the same point")
        return site

    @property
    def for_pivots(self) -> Box:
        """A pivot is a joint too, so it must lie in both boxes."""
        return self.pivots.overlap(self.room)

    @property
    def ground(self) -> float | None:
        return abs(self.fixed["C"] - self.fixed["O"]) if self.fixed.keys() >= {"O", "C"} else None

    @property
    def rotation(self) -> float:
        """The direction of O→C in radians, if both are given."""
        return float(np.angle(self.fixed["C"] - self.fixed["O"])) if self.ground else 0.0

    @property
    def confines(self) -> bool:
        return bool(self.fixed or self.avoid) or not self.for_pivots.is_open

    @property
    def boxes(self) -> dict[str, Box]:
        """Those that are not open on all sides."""
        return {name: box for name, box in (("pivots", self.pivots), ("room", self.room)) if not box.is_open}

    def reach_from(self, place: complex) -> float:
        """How far from a place the pivots may lie; 0 if nothing bounds that."""
        if self.fixed:
            return max(abs(pivot - place) for pivot in self.fixed.values())
        return float(abs(self.for_pivots.corners - place).max()) if self.for_pivots.diagonal < np.inf else 0.0

    def check_ground(self, ground: float | None) -> float | None:
        """The ground, from the argument or from the fixed pivots."""
        if ground and self.ground and not np.isclose(ground, self.ground, rtol=1e-9, atol=0):
            raise InputError(
                f"the fixed pivots are {self.ground:.10g} apart, but the ground is {ground:g}; drop ground"
            )
        if ground and ground > self.for_pivots.diagonal:
            raise InputError(
                f"a ground of {ground:g} does not fit the box {self.for_pivots}, in which the pivots must lie"
            )
        return self.ground or ground

    def check_reach(self, what: str, places: Complex, tolerance: float) -> None:
        """Refuse places that D cannot come near enough without leaving the room, or entering a box to avoid."""
        for place in places:
            if self.room.beyond(place) > tolerance:
                raise InputError(f"{what} lies outside the room, {self.room}, at {_shown(place)}")
            self._check_clear(what, place, tolerance)

    def _check_clear(self, what: str, place: complex, tolerance: float) -> None:
        for box in self.avoid:
            if box.beyond(place) < -tolerance:
                raise InputError(f"{what} lies in a box to avoid, {box}, at {_shown(place)}")

    def notes_on(self, designs: list[Row]) -> list[str]:
        """Of couplers that go right round a box to avoid. Their edges clear it, but a solid plate would not."""
        notes = []
        for box in self.avoid:
            numbers = [str(n) for n, row in enumerate(designs, 1) if _encloses(row, complex(box.x0, box.y0))]
            if numbers:
                notes.append(
                    f"the box to avoid {box} lies inside the triangle ABD of row {', '.join(numbers)}. "
                    "Such a coupler must be an open frame, and not the plate that `draw` cuts."
                )
        return notes

    def check_length(self, name: str, length: float) -> None:
        if length > self.room.diagonal:
            raise InputError(f"a {name} of {length:g} does not fit the room, {self.room}")


def _fixed(given: Any) -> dict[str, complex]:
    if given is None:
        return {}
    points = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(points) == 2 and all(isinstance(part, Real) for part in points):  # O alone
        points = [given]
    if len(points) > 3:
        raise InputError(f"fixed must list the pivots O, C and a dwell's F, each as x, y or None; but is {given!r}")
    return {
        letter: checked_point(f"the fixed pivot {letter}", point)
        for letter, point in zip("OCF", points, strict=False)
        if point is not None and not (isinstance(point, str) and point.strip().lower() in _FREE)
    }


def _encloses(row: Row, place: complex) -> bool:
    if not cmath.isfinite(place):
        return False
    joints = Design.of(row_arguments(row, {})).joints(row["phi1"])
    sides = [cross(joints[two] - joints[one], place - joints[one]) for one, two in ("AB", "BD", "DA")]
    return bool(min(sides) > 0 or max(sides) < 0)


def _shown(place: complex) -> str:
    return f"({place.real:g}, {place.imag:g})"
