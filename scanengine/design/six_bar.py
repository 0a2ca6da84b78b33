"""A design with its follower: how the output moves, and how long it dwells."""

import logging
import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_finite, one_number
from ..criteria.registry import DWELL_PLACES
from ..errors import InputError, unknown_name
from .design import Design
from .followers import Output, slider, slotted_rocker

# Each one's guide.
FOLLOWERS = {"yoke": "line", "slider": "circle", "rocker": "line", "lever": "circle"}
_OF_A_TURN = ("transmission_cycle", "peak_velocity", "peak_acceleration")
_HALF_TURN = 18_000  # samples
_TURN = np.linspace(-180, 180, 2 * _HALF_TURN + 1)
_SHORT_OF_LIMIT = 1e-9  # degrees; at the limit itself, rounding may leave the linkage apart
_TIGHT_ROD = 5.0  # degrees of transmission angle
_JAMMED_ROD = 0.1  # likewise
_NEAR_PIVOT = 0.1  # of the path's extent
_LEAST_WITHIN = 1e-13  # rounding must not end the dwell of an output that stands still
_DWELL_SAMPLES = 4001


def usual_follower(guide: str, pivot: float | None, has_lever: bool, has_rod: bool) -> str:
    """The follower of a design for which none is named."""
    if has_lever:
        return "lever"
    if has_rod:
        return "slider"
    if pivot is not None:
        return "rocker"
    return "slider" if guide == "circle" else "yoke"


class Dwell(NamedTuple):
    """A rest: from `start` to `end` of the crank, the output stays `within` of `middle`."""

    start: float
    end: float
    middle: float
    within: float


@dataclass(frozen=True, eq=False)
class Machine:
    """A design and the follower that it drives."""

    design: Design
    follower: str
    pivot: float | None  # of a slotted rocker, along the guide

    @classmethod
    def of(
        cls, design: Design, follower: str | None = None, pivot: float | None = None, may_rock: bool = False
    ) -> Self:
        """The checked machine. Its crank must turn fully, unless it is a six-bar and `may_rock`."""
        dyad, linkage = design.dyad, design.linkage
        usual = usual_follower(design.wish.guide, pivot, bool(dyad and dyad.lever), bool(dyad))
        follower = follower or usual
        if follower not in FOLLOWERS:
            raise unknown_name("follower", follower, FOLLOWERS)
        if (follower == "rocker") != (pivot is not None) or (pivot is not None and not check_finite("pivot", pivot)):
            raise InputError(
                'the follower "rocker", and no other, needs a pivot: a distance other than 0 along the guide'
            )
        if follower == "lever" and not dyad:
            raise InputError('the follower "lever" needs pivot_x, pivot_y, rod, lever and side')
        if dyad and follower != usual:
            raise InputError(f"this six-bar has a rod and {usual}, so its follower cannot be the {follower}")
        may_rock = may_rock and dyad is not None
        if not linkage.turns_fully and not may_rock:
            instead = "; `evaluate` and `draw` take this six-bar over the arc that it reaches" if dyad else ""
            raise InputError(f"a dwell mechanism needs a crank that turns fully, but this is a {linkage.type}{instead}")
        if linkage.jumps:
            raise InputError("a kite's coupler is free to swing where A meets C, so it cannot drive a dwell mechanism")
        machine = cls(design, follower, None if pivot is None else one_number("pivot", check_finite("pivot", pivot)))
        machine._check_reach(may_rock)
        return machine

    @property
    def turns(self) -> bool:
        """Whether the output is an angle."""
        return self.follower in ("rocker", "lever")

    @property
    def fixed_pivot(self) -> complex:
        dyad, guide = self.design.dyad, self.design.guide
        return dyad.pivot if dyad else guide.origin + (self.pivot or 0) * guide.tangent

    def _raw(self, angles: ArrayLike) -> Output:
        design = self.design
        pose = design.pose(angles)
        if design.dyad:
            return design.dyad.output(pose)
        return slotted_rocker(self.fixed_pivot, pose) if self.follower == "rocker" else slider(design.guide, pose)

    @cached_property
    def _whole_turn(self) -> Output:
        return self._raw(self.design.phi1 + _TURN)

    @cached_property
    def rocks(self) -> bool:
        """Whether the four-bar or the follower keeps the crank from a whole turn."""
        return not (self.design.linkage.turns_fully and (abs(self._whole_turn.lean) < 1).all())

    @cached_property
    def arc(self) -> tuple[float, float]:
        """The crank's travel, in angles that run on through φ1."""
        linkage, phi1 = self.design.linkage, self.design.phi1
        if not self.rocks:
            return phi1 - 180, phi1 + 180
        start, end = (phi1 - 360, phi1 + 360) if linkage.turns_fully else linkage.arc_around(phi1)
        start, end = min(start + _SHORT_OF_LIMIT, phi1), max(end - _SHORT_OF_LIMIT, phi1)
        return self._reach_toward(start), self._reach_toward(end)

    def _reach_toward(self, limit: float) -> float:
        """The last crank angle, on the way from φ1 to the limit, at which the follower still follows."""
        reached = self.design.phi1
        while abs(limit - reached) > _SHORT_OF_LIMIT:
            angles = np.linspace(reached, limit, _HALF_TURN + 1)
            follows = abs(self._raw(angles[1:]).lean) < 1
            if follows.all():
                return limit
            last = int(follows.argmin())
            reached, limit = angles[last : last + 2].tolist()
        return reached

    @cached_property
    def angles(self) -> Floats:
        """The crank's travel, with φ1 as its middle sample. The output moves fast near a limit, so they crowd there."""
        phi1, (start, end) = self.design.phi1, self.arc
        if not self.rocks:
            return phi1 + _TURN
        return phi1 + np.sin(np.radians(_TURN / 2)) * np.where(_TURN < 0, phi1 - start, end - phi1)

    @cached_property
    def turn(self) -> Output:
        """The output at `angles`. The position runs on from zero at φ1, in degrees if it is an angle."""
        raw = self._raw(self.angles) if self.rocks else self._whole_turn
        position = np.degrees(np.unwrap(raw.position)) if self.turns else raw.position
        return raw._replace(position=position - position[_HALF_TURN])

    def output(self, angles: Floats) -> Output:
        raw = self._raw(angles)
        position = raw.position - self._raw(self.design.phi1).position
        if self.turns:
            on_arc = angles if self.rocks else (angles - self.angles[0]) % 360 + self.angles[0]
            near = np.interp(on_arc, self.angles, self.turn.position)
            position = np.degrees(position) + 360 * np.rint((near - np.degrees(position)) / 360)
        return raw._replace(position=position)

    def _check_reach(self, may_rock: bool) -> None:
        lean, design = abs(self._whole_turn.lean), self.design
        if (lean < 1).all() or (may_rock and lean[_HALF_TURN] < 1):
            return
        onward = np.append(lean[_HALF_TURN:-1], lean[:_HALF_TURN])
        first = int((onward >= 1).argmax())
        steps = np.interp(1, onward[first - 1 : first + 1], [first - 1, first]) if first else 0
        phi1 = (design.phi1 + steps * 180 / _HALF_TURN) % 360
        where = f"it {'jams' if first else 'cannot be assembled'} at phi1 = {phi1:.2f}°"
        if design.dyad and design.dyad.lever:
            raise InputError(f"the rod and the lever cannot follow D over a whole turn: {where}")
        rod = design.dyad.rod if design.dyad else 1 / design.guide.curvature
        raise InputError(f"the rod of length {rod:g} is too short to follow D over a whole turn: {where}")

    def note_rocking(self) -> None:
        if self.rocks:
            start, end = self.arc
            follower_stops = self.design.linkage.turns_fully or self.transmission < _JAMMED_ROD
            logging.getLogger("scanengine").warning(
                "Note: the crank only rocks, from phi1 = %.2f° to %.2f°%s. The %s is taken over that arc.",
                start,
                end,
                ", as the rod jams" if follower_stops else "",
                "swing" if self.turns else "stroke",
            )

    def warn_of_high_forces(self) -> None:
        lean, path = abs(self.turn.lean), self.design.pose(self.angles).d
        if self.transmission < _TIGHT_ROD and not self.rocks:
            warnings.warn(
                f"the rod nearly jams at phi1 = {self.angles[lean.argmax()] % 360:.1f}°, where its transmission "
                f"angle is {self.transmission:.2g}°; the forces there mean little",
                stacklevel=3,
            )
        if self.follower == "rocker":
            arm, along = abs(path - self.fixed_pivot), self.design.guide.local(path).real
            if arm.min() < _NEAR_PIVOT * max(np.ptp(path.real), np.ptp(path.imag)):
                warnings.warn(
                    f"D passes within {arm.min():.2g} of the pivot at phi1 = {self.angles[arm.argmin()] % 360:.1f}°, "
                    "so the rocker whips round and the torque means little. D's path lies between "
                    f"{along.min():.3g} and {along.max():.3g} along the guide; put the pivot well outside that",
                    stacklevel=3,
                )

    @property
    def transmission(self) -> float:
        """The least transmission angle at E."""
        return math.degrees(math.acos(abs(self.turn.lean).max()))

    @property
    def travel(self) -> float:
        """The stroke or the swing."""
        return float(np.ptp(self.turn.position))

    @cached_property
    def dwell(self) -> Dwell:
        """Where the output rests, and how well."""
        design = self.design
        within = design.within or design.wish.tolerances.dwell_tolerance * self.travel
        return self._centred_dwell(within) if design.dyad else self._dwell_either_way(within)

    def _dwell_either_way(self, within: float) -> Dwell:
        """A four-bar's dwell: as far to each side of φ1 as the output stays near its place there."""
        phi1, position = self.design.phi1, self.turn.position
        wraps = position[-1] - position[0]  # a rocker whose pivot lies inside the path goes round
        onward = np.append(position[_HALF_TURN:-1], position[: _HALF_TURN + 1] + wraps)
        limit = max(within, _LEAST_WITHIN)
        on, back = _until(abs(onward), limit), _until(abs(onward[::-1] - wraps), limit)
        if on >= 360:
            on = back = 180.0
        return Dwell(phi1 - back, phi1 + on, 0.0, within)

    def _centred_dwell(self, within: float) -> Dwell:
        """A six-bar's dwell: centred on φ1, and measured from the output's middle place in it."""
        design, position = self.design, self.turn.position
        reach = 180.0
        if self.rocks:  # the dwell ends with the nearer limit
            reach = min(design.phi1 - self.arc[0], self.arc[1] - design.phi1)
            position = self.output(design.phi1 + _TURN * reach / 180).position
        if design.dwell and design.dwell / 2 > reach:
            raise InputError(
                f"a dwell of {design.dwell:g}° around phi1 = {design.phi1:g}° does not fit the crank, "
                f"which only rocks from {self.arc[0]:.2f}° to {self.arc[1]:.2f}°"
            )
        sides = position[_HALF_TURN:], position[_HALF_TURN::-1]
        spread = np.maximum.accumulate(np.maximum(*sides)) - np.minimum.accumulate(np.minimum(*sides))
        half = design.dwell / 2 if design.dwell else _until(spread / 2, within) * (reach / 180)
        inside = self.output(design.phi1 + np.linspace(-half, half, _DWELL_SAMPLES)).position
        middle = (inside.max() + inside.min()) / 2
        return Dwell(design.phi1 - half, design.phi1 + half, middle, float(np.ptp(inside)) / 2)

    @property
    def overshoot(self) -> float:
        """How far the output goes past its dwell toward the nearer end of its travel, as a share of that travel."""
        dwell, position = self.dwell, self.turn.position
        beyond = min(position.max() - dwell.middle, dwell.middle - position.min()) - dwell.within
        return max(float(beyond), 0.0) / (self.travel or 1.0)

    @property
    def dwell_at(self) -> str:
        return next(name for name, (_, most) in DWELL_PLACES.items() if self.overshoot <= most)

    @cached_property
    def summary(self) -> dict[str, float]:
        dwell = self.dwell
        return {
            "dwell": dwell.end - dwell.start,
            "within": dwell.within,
            "swing" if self.turns else "stroke": self.travel,
        }

    @property
    def criteria(self) -> dict[str, float]:
        """The criteria in which a six-bar differs from its four-bar. Those of a whole turn are NaN if it rocks."""
        assert self.design.dyad
        own, (links, pivots) = self.design.results, self.design.dyad.lengths(self.design.linkage.ground)
        criteria = {
            "size": max(own["size"], *links, *pivots),
            "shortest": min(own["shortest"], *links),
            "transmission_cycle": min(own["transmission_cycle"], self.transmission),
            **self.summary,
            "overshoot": self.overshoot,
            "peak_velocity": float(np.nanmax(abs(self.turn.velocity))),
            "peak_acceleration": float(np.nanmax(abs(self.turn.acceleration))),
        }
        if self.rocks:
            criteria |= dict.fromkeys(_OF_A_TURN, math.nan)
        return criteria


def _until(values: Floats, limit: float) -> float:
    """The crank angle after which the samples first exceed the limit, or all that they cover."""
    first = int((values > limit).argmax())
    steps = np.interp(limit, values[first - 1 : first + 1], [first - 1, first]) if first else values.size - 1
    return float(steps * 180 / _HALF_TURN)
