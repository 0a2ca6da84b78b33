"""A four-bar that drives a follower: how the output moves, and where it rests."""

import logging
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats
from ..errors import InputError
from ..points.fourbar import FourBar
from .followers import Follower, Output
from .mechanism import Mechanism

_HALF_TURN = 18_000  # samples
_TURN = np.linspace(-180, 180, 2 * _HALF_TURN + 1)
_REACH_ACCURACY = 1e-9  # degrees
_TIGHT_ROD = 5.0  # degrees of transmission angle
_JAMMED_ROD = 0.1  # likewise
_LEAST_WITHIN = 1e-13  # rounding must not end the dwell of an output that stands still
_DWELL_SAMPLES = 4001


class Dwell(NamedTuple):
    """A rest: from `start` to `end` of the crank, the output stays `within` of `middle`."""

    start: float
    end: float
    middle: float
    within: float


@dataclass(frozen=True, eq=False)
class SixBar(Mechanism):
    """A yoke or a slotted rocker counts too: with its block, it is two further links."""

    follower: Follower

    @classmethod
    def of(cls, four_bar: Mechanism, follower: Follower) -> Self:
        """Checked at φ1. `check_turns` checks the whole turn."""
        if four_bar.linkage.jumps:
            raise InputError("a kite's coupler is free to swing where A meets C, so it cannot drive a dwell mechanism")
        six_bar = cls(four_bar.linkage, four_bar.k, four_bar.omega, four_bar.phi1, follower)
        if not abs(six_bar._raw(six_bar.phi1).lean) < 1:
            raise six_bar._jam("cannot be assembled", six_bar.phi1)
        return six_bar

    def check_turns(self) -> Self:
        check_crank_turns(self.linkage, "; `evaluate` and `draw` take this six-bar over the arc that it reaches")
        if self.turns_fully:
            return self
        lean = abs(self._whole_turn.lean)
        onward = np.append(lean[_HALF_TURN:-1], lean[:_HALF_TURN])
        first = int((onward >= 1).argmax())
        steps = np.interp(1, onward[first - 1 : first + 1], [first - 1, first])
        raise self._jam("jams", self.phi1 + steps * 180 / _HALF_TURN)

    def _jam(self, what: str, phi1: float) -> InputError:
        return InputError(f"{self.follower.cannot_follow} over a whole turn: it {what} at phi1 = {phi1 % 360:.2f}°")

    @property
    def links(self) -> dict[str, str]:
        own = super().links
        frame = own.pop("frame") + ("F" if self.follower.turns else "")
        return own | self.follower.links | {"frame": frame}

    @property
    def slotted(self) -> str:
        return self.follower.slotted

    def _raw(self, angles: ArrayLike) -> Output:
        return self.follower.output(self.pose(angles))

    @cached_property
    def _whole_turn(self) -> Output:
        return self._raw(self.phi1 + _TURN)

    @cached_property
    def turns_fully(self) -> bool:
        return self.linkage.turns_fully and bool((abs(self._whole_turn.lean) < 1).all())

    @cached_property
    def arc(self) -> tuple[float, float]:
        linkage, phi1 = self.linkage, self.phi1
        if self.turns_fully:
            return phi1 - 180, phi1 + 180
        start, end = (phi1 - 360, phi1 + 360) if linkage.turns_fully else linkage.arc_around(phi1)
        start, end = min(start + _REACH_ACCURACY, phi1), max(end - _REACH_ACCURACY, phi1)
        return self._reach_toward(start), self._reach_toward(end)

    def _reach_toward(self, limit: float) -> float:
        """The last crank angle, on the way from φ1 to the limit, at which the follower still follows."""
        reached = self.phi1
        while abs(limit - reached) > _REACH_ACCURACY:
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
        phi1, (start, end) = self.phi1, self.arc
        if self.turns_fully:
            return phi1 + _TURN
        return phi1 + np.sin(np.radians(_TURN / 2)) * np.where(_TURN < 0, phi1 - start, end - phi1)

    @cached_property
    def turn(self) -> Output:
        """The output at `angles`. The position runs on from zero at φ1, in degrees if it is an angle."""
        raw = self._raw(self.angles) if not self.turns_fully else self._whole_turn
        position = np.degrees(np.unwrap(raw.position)) if self.follower.turns else raw.position
        return raw._replace(position=position - position[_HALF_TURN])

    def output(self, angles: Floats) -> Output:
        raw = self._raw(angles)
        position = raw.position - self._raw(self.phi1).position
        if self.follower.turns:
            on_arc = angles if not self.turns_fully else (angles - self.angles[0]) % 360 + self.angles[0]
            near = np.interp(on_arc, self.angles, self.turn.position)
            position = np.degrees(position) + 360 * np.rint((near - np.degrees(position)) / 360)
        return raw._replace(position=position)

    @property
    def transmission(self) -> float:
        """The least transmission angle at E."""
        return math.degrees(math.acos(abs(self.turn.lean).max()))

    @property
    def travel(self) -> float:
        """The stroke or the swing."""
        return float(np.ptp(self.turn.position))

    def note_rocking(self) -> None:
        if not self.turns_fully:
            follower_stops = self.linkage.turns_fully or self.transmission < _JAMMED_ROD
            logging.getLogger("scanengine").warning(
                "Note: the crank only rocks, from phi1 = %.2f° to %.2f°%s. The %s is taken over that arc.",
                *self.arc,
                ", as the rod jams" if follower_stops else "",
                self.follower.travel_name,
            )

    @property
    def warnings(self) -> list[str]:
        found = self.follower.warnings(self.angles, self.pose(self.angles).d)
        if self.transmission < _TIGHT_ROD and self.turns_fully:
            found.append(
                f"the rod nearly jams at phi1 = {self.tightest % 360:.1f}°, where its transmission "
                f"angle is {self.transmission:.2g}°; the forces there mean little"
            )
        return found

    @property
    def tightest(self) -> float:
        """The crank angle of the least transmission angle at E."""
        return float(self.angles[abs(self.turn.lean).argmax()])

    def dwell_either_way(self, within: float) -> Dwell:
        """As far to each side of φ1 as the output stays near its place there."""
        position = self.turn.position
        wraps = position[-1] - position[0]  # a rocker whose pivot lies inside the path goes round
        onward = np.append(position[_HALF_TURN:-1], position[: _HALF_TURN + 1] + wraps)
        limit = max(within, _LEAST_WITHIN)
        on, back = _until(abs(onward), limit), _until(abs(onward[::-1] - wraps), limit)
        if on >= 360:
            on = back = 180.0
        return Dwell(self.phi1 - back, self.phi1 + on, 0.0, within)

    def centred_dwell(self, angle: float | None, within: float) -> Dwell:
        """Centred on φ1, and measured from the output's middle place in it: this long, or else as long as it holds."""
        phi1, position, reach = self.phi1, self.turn.position, 180.0
        if not self.turns_fully:  # the dwell ends with the nearer limit
            reach = min(phi1 - self.arc[0], self.arc[1] - phi1)
            position = self.output(phi1 + _TURN * reach / 180).position
        if angle and angle / 2 > reach:
            raise InputError(
                f"a dwell of {angle:g}° around phi1 = {phi1:g}° does not fit the crank, "
                f"which only rocks from {self.arc[0]:.2f}° to {self.arc[1]:.2f}°"
            )
        sides = position[_HALF_TURN:], position[_HALF_TURN::-1]
        spread = np.maximum.accumulate(np.maximum(*sides)) - np.minimum.accumulate(np.minimum(*sides))
        half = angle / 2 if angle else _until(spread / 2, within) * (reach / 180)
        inside = self.output(phi1 + np.linspace(-half, half, _DWELL_SAMPLES)).position
        return Dwell(phi1 - half, phi1 + half, (inside.max() + inside.min()) / 2, float(np.ptp(inside)) / 2)

    def summary(self, dwell: Dwell) -> dict[str, float]:
        return {"dwell": dwell.end - dwell.start, "within": dwell.within, self.follower.travel_name: self.travel}

    def overshoot(self, dwell: Dwell) -> float:
        """How far the output goes past its dwell toward the nearer end of its travel, as a share of that travel."""
        position = self.turn.position
        beyond = min(position.max() - dwell.middle, dwell.middle - position.min()) - dwell.within
        return max(float(beyond), 0.0) / (self.travel or 1.0)


def check_crank_turns(linkage: FourBar, instead: str = "") -> None:
    if not linkage.turns_fully:
        raise InputError(f"a dwell mechanism needs a crank that turns fully, but this is a {linkage.type}{instead}")


def _until(values: Floats, limit: float) -> float:
    """The crank angle after which the samples first exceed the limit, or all that they cover."""
    first = int((values > limit).argmax())
    steps = np.interp(limit, values[first - 1 : first + 1], [first - 1, first]) if first else values.size - 1
    return float(steps * 180 / _HALF_TURN)
