"""The duty of a six-bar whose output rests."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...base.checks import Floats, Row
from ...base.quantities import LENGTH, NUMBER, amount
from ...criteria.kinetostatic import FORCES, dwell_place
from ...criteria.registry import cell_of
from ...criteria.rocker import OF_ROCKER
from ...errors import InputError
from ...points.kernel_calls import cycle_transmissions
from ..followers import Dyad
from ..guide import Guide
from ..six_bar import Dwell, SixBar
from ..variants import Variants, centred
from .duty import Duty, Ripple, angles_around

_OF_A_TURN = ("transmission_cycle", "peak_velocity", "peak_acceleration")
_DWELL_AT = {"end": "at an end", "near_end": "near an end", "middle": "in the middle"}


@dataclass(frozen=True, eq=False)
class Dwelling(Duty):
    """The dwell lasts for this `angle` of the crank; or else for as long as the output stays `within` this."""

    mechanism: SixBar
    dyad: Dyad
    angle: float | None
    within: float | None

    miss_name, may_rock = "within", False

    @cached_property
    def dwell(self) -> Dwell:
        within = self.within or self.fit.tolerances.dwell_tolerance * self.mechanism.travel
        return self.mechanism.centred_dwell(self.angle, within)

    def dwell_of(self, six_bar: SixBar) -> Dwell:
        return self.dwell

    @property
    def stretch(self) -> tuple[float, float]:
        return self.dwell.start, self.dwell.end

    def criteria(self) -> dict[str, float]:
        """Those of a whole turn are NaN if it rocks."""
        six_bar = self.mechanism
        lengths = [*six_bar.lengths, *self.dyad.lengths.values()]
        found = {
            "size": max(*lengths, *self.dyad.reaches(six_bar.linkage.ground)),
            "shortest": min(lengths),
            "transmission_cycle": min(float(cycle_transmissions(six_bar.linkage.lengths)), six_bar.transmission),
            **six_bar.summary(self.dwell),
            "transmission_output": six_bar.transmission,
            "overshoot": six_bar.overshoot(self.dwell),
            "peak_velocity": float(np.nanmax(abs(six_bar.turn.velocity))),
            "peak_acceleration": float(np.nanmax(abs(six_bar.turn.acceleration))),
        }
        return found if six_bar.turns_fully else found | dict.fromkeys(_OF_A_TURN, math.nan)

    def named(self, names: Collection[str]) -> Row:
        forces = [force for force in FORCES if f"peak_{force}" in names]
        peaks = self.dyad.driven(self.mechanism.numbers, self.mechanism.linkage.branch).peaks(forces) if forces else {}
        found = {f"peak_{force}": float(peaks[force]) for force in forces}
        found |= {name: math.nan for name in OF_ROCKER if name in names}  # its output is not the rocker
        return found | (self.trailing_columns if "dwell_at" in names else {})

    @property
    def units(self) -> dict[str, str]:
        if not self.dyad.turns:
            return {"within": LENGTH}
        return {
            "peak_velocity": NUMBER,
            "peak_acceleration": NUMBER,
            **{f"peak_{one}": f"1/{LENGTH}" for one in FORCES},
        }

    @property
    def leading_columns(self) -> Row:
        return {"guide": self.fit.guide, **self.dyad.columns}

    @property
    def trailing_columns(self) -> Row:
        return {"dwell_at": cell_of("dwell_at", dwell_place(self.mechanism.overshoot(self.dwell)))}

    @property
    def description(self) -> str:
        place = _DWELL_AT[self.trailing_columns["dwell_at"]]
        return f"Its dwell lies {place} of the output's travel.\nJudged by its dwell:"

    @property
    def guide(self) -> Guide:
        """The circle on which the rod carries D while E rests."""
        d, e = self.mechanism.here["D"], self.mechanism.here["E"]
        return Guide(d, (e - d) / abs(e - d), 1 / self.dyad.rod)

    def ripple(self, unit: str) -> Ripple:
        return dwell_ripple(self.mechanism, self.dwell, unit)

    def drawn_misses(self, made: Variants) -> Floats:
        rest = self.mechanism.pose(self.mechanism.phi1)
        return made.dyad(self.dyad).shift(made.pose(self.checked_angles), self.dyad, rest) - self.dwell.middle

    def own_misses(self, made: Variants, drawn: Floats) -> Floats:
        return centred(drawn)

    @property
    def machining_attributes(self) -> dict[str, float]:
        return {"dwell": self.dwell.end - self.dwell.start}


def dwell_ripple(six_bar: SixBar, dwell: Dwell, unit: str) -> Ripple:
    unit, angles = "°" if six_bar.follower.turns else unit, angles_around(dwell.start, dwell.end, six_bar)
    title = f"Dwells for {dwell.end - dwell.start:.1f}° within ±{amount(dwell.within, unit, 4)}"
    values = six_bar.output(angles).position - dwell.middle
    return Ripple(angles, values, dwell.start, dwell.end, dwell.within, title, "magnified", unit)


def check_dwell(dwell: Any, within: Any, dyad: Dyad | None) -> None:
    if dwell is not None and (not dyad or np.any((dwell <= 0) | (dwell > 360))):
        raise InputError("dwell belongs to a six-bar, and must be positive and at most 360")
    if within is not None and (not dyad or np.any(within <= 0)):
        raise InputError("within belongs to a six-bar, and must be positive")
