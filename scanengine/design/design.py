"""One design, as every drawing and analysis takes it: a mechanism, its duty, and its place in the drawing."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats, Row, check_unit, optional_number
from ..base.plane import Complex, smallest_circle
from ..base.quantities import LENGTHS
from ..criteria.registry import CRITERIA, QUANTITIES, Cost
from ..errors import InputError, unknown_name
from .arguments import CHOOSING, DEFAULTS
from .duties.duty import Duty, Fit
from .duties.dwelling import Dwelling, check_dwell
from .duties.guiding import Guiding
from .duties.meeting import Meeting
from .duties.turning import turning_duty
from .followers import Dyad, added_follower, follower_name
from .mechanism import Mechanism, rocking_angles
from .placement import Box, GivenLine, Placement, box_columns, checked_obstacles
from .six_bar import SixBar, check_crank_turns
from .targets import Targets

_SAMPLES = 3601


@dataclass(frozen=True, eq=False)
class Design:
    """`boxes` has those of "pivots" and "room" that it remembers. If it is `rocking`, a whole turn is not wanted."""

    mechanism: Mechanism
    duty: Duty
    placement: Placement
    unit: str
    boxes: dict[str, Box]
    rocking: bool
    avoid: tuple[Box, ...] = ()

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Check a design's `Arguments`. All of them are inputs: rows/ has told those from a row's results."""
        if given.get("motion") not in (None, "turn", "stretch"):
            raise unknown_name("motion", given["motion"], ("turn", "stretch"))
        duty, unit = _duty(given), check_unit(given.get("unit"))
        boxes = {name: Box.checked(name, given.get(name)) for name in ("pivots", "room")}
        closed = {name: box for name, box in boxes.items() if not box.is_open}
        rocking, avoid = given.get("motion") == "stretch", checked_obstacles(given.get("avoid"))
        return cls(duty.mechanism, duty, duty.placement, unit, closed, rocking, avoid)

    @cached_property
    def guiding(self) -> Guiding:
        """The four-bar's own guide and stretch, whatever the duty."""
        duty, own = self.duty, self.mechanism
        four_bar = Mechanism(own.linkage, own.k, own.omega, own.phi1)
        return duty if isinstance(duty, Guiding) else Guiding(four_bar, self.placement, duty.fit)

    @property
    def six_bar(self) -> SixBar | None:
        return self.mechanism if isinstance(self.mechanism, SixBar) else None

    def driving(self, follower: str | None, pivot: float | None) -> "Design":
        """With a follower on D. By default that is its own, or the one that its guide or a `pivot` implies."""
        if not self.mechanism.has_point:
            raise InputError("a function or a swing has no coupler point to drive a follower; its output is the rocker")
        name = follower_name(self.mechanism.follower, follower, pivot, self.duty.fit.guide)
        if self.six_bar:
            return self
        check_crank_turns(self.mechanism.linkage)
        added = added_follower(name, self.guiding.guide, pivot)
        return replace(self, mechanism=SixBar.of(self.mechanism, added).check_turns())

    @property
    def rocks(self) -> bool:
        """Whether its crank goes to and fro."""
        return not self.mechanism.turns_fully or (self.rocking and self.duty.may_rock)

    @property
    def keeps_to_stretch(self) -> bool:
        """Whether it rocks over a stretch that was asked for. Any other crank may go as far as it can."""
        return self.rocks and self.duty.may_rock and (self.duty.is_stretch_given or self.mechanism.turns_fully)

    @property
    def motion(self) -> tuple[float, float]:
        """The crank angles between which it moves."""
        if not self.rocks:
            return 0.0, 360.0
        return self.duty.stretch if self.keeps_to_stretch else self.mechanism.arc

    def motion_angles(self, samples: int) -> Floats:
        return rocking_angles(*self.motion, samples) if self.rocks else np.linspace(0, 360, samples)

    def joints(self, phi1: ArrayLike) -> dict[str, Complex]:
        """In the drawing."""
        return {letter: self.placement(place) for letter, place in self.mechanism.joints(phi1).items()}

    @property
    def pivots(self) -> Complex:
        """The joints on the frame, in the drawing."""
        return self.placement(self.mechanism.pivots)

    @property
    def swept_angles(self) -> Floats:
        """Dense crank angles over all of its motion: on the stretch if it rocks."""
        on_stretch = self.rocks and self.duty.may_rock
        return np.linspace(*self.duty.stretch, _SAMPLES) if on_stretch else self.mechanism.reach(_SAMPLES)

    def swept_points(self) -> Complex:
        """The places of every moving joint, and of D, in the drawing."""
        joints = self.joints(self.swept_angles)
        return np.concatenate([places for letter, places in joints.items() if letter not in "OCF"])

    def criteria(self, also: Collection[str] = ()) -> Row:
        """Those of its duty; and of the registry's that are named `also`, the ones that apply to it."""
        self.mechanism.note_rocking()
        found = self.duty.criteria()
        if "envelope" not in found or (self.rocks and self.mechanism.turns_fully):  # the kernel takes a whole turn
            found["envelope"] = 2 * smallest_circle(np.append(self.pivots, self.swept_points()))[1]
        further = [name for name in CRITERIA if name in also and name not in found]
        found |= self.duty.named(further) if further else {}
        of_any_duty = [name for name in further if name not in found and CRITERIA[name].cost == Cost.CLOSED_FORM]
        return found | (self.guiding.named(of_any_duty) if of_any_duty else {})

    def units(self, name: str) -> str:
        return self.duty.units.get(name, QUANTITIES[name].units)

    def as_row(self, also: Collection[str] = ()) -> Row:
        """The design and its criteria, as a row that gives both again."""
        mechanism, linkage, placement = self.mechanism, self.mechanism.linkage, self.placement
        own = self.duty.leading_columns
        row: Row = dict(zip(LENGTHS, linkage.lengths, strict=True))
        row |= {"branch": linkage.branch, "linkage_type": linkage.type} | ({"guide": None} if "guide" in own else {})
        row |= {"phi1": mechanism.phi1, "k": mechanism.k, "omega": mechanism.omega, **own, **self.criteria(also)}
        if placement != Placement():
            row |= placement.columns
        row |= self.duty.trailing_columns | ({"unit": self.unit} if self.unit else {})
        row |= box_columns(self.boxes, self.avoid)
        return row | ({"motion": "stretch"} if self.rocking and linkage.turns_fully else {})


def _duty(given: Mapping[str, Any]) -> Duty:
    """A dyad makes it a dwell, and targets a meeting or a duty of the rocker. Any other design guides."""
    four_bar, dyad = Mechanism.checked(given), Dyad.checked(given)
    numbers = {name: optional_number(given, name) for name in CHOOSING}
    dwell, within = numbers["dwell"], numbers["within"]
    check_dwell(dwell, within, dyad)
    line = GivenLine.checked(given.get("start"), given.get("end"), numbers["radius"])
    if line and (dyad or (numbers["span"] is None and numbers["length"] is None)):
        raise InputError("start and end give the line of a four-bar's stretch, so they need its span or its length")
    if line and given.get("guide") == "circle" and line.radius is None:
        raise InputError("an arc from start to end needs its radius")
    placement, fit = Placement.of(given), Fit.of(given.get("guide", DEFAULTS["guide"]), {**given, **numbers})
    if dyad:
        return Dwelling(SixBar.of(four_bar, dyad), placement, fit, dyad, dwell, within)
    if given.get("targets") is not None:
        of_rocker = turning_duty(four_bar, placement, fit, given["targets"])
        return of_rocker or Meeting(four_bar, placement, fit, Targets.of_row(given["targets"]))
    return Guiding(four_bar, placement, fit, line)
