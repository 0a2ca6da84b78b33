"""A mechanism as it may be made: with each dimension a little off."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.checks import Floats
from ..base.quantities import LENGTHS
from ..points.fourbar import Pose, arm_and_bend, poses
from ..points.kernel_calls import cycle_transmissions
from .followers import Dyad
from .mechanism import Mechanism
from .six_bar import SixBar

_TURN = np.arange(0.0, 360, 1.0)


def dimensions(mechanism: Mechanism) -> dict[str, float]:
    """The dimensions that a machinist makes. D's two are on the coupler: along AB from A, and to its left."""
    linkage, place, dyad = mechanism.linkage, mechanism.on_coupler, mechanism.follower
    found = {"ground": linkage.ground, "r": linkage.r, "b": linkage.b, "c": linkage.c}
    if mechanism.has_point:
        found |= {"along": place.real, "across": place.imag}
    if isinstance(dyad, Dyad):
        found |= {"pivot_x": dyad.pivot.real, "pivot_y": dyad.pivot.imag, **dyad.lengths}
    return found


def corners(mechanism: Mechanism) -> Floats:
    """Every way for all dimensions to be at a limit: a row of signs for each."""
    return np.array(list(itertools.product((-1.0, 1.0), repeat=len(dimensions(mechanism)))))


def greatest(misses: Any) -> Floats:
    """The greatest magnitude in each row, and inf where it is not all defined."""
    return np.nan_to_num(abs(misses).max(axis=1), nan=np.inf, posinf=np.inf)


def centred(misses: Floats) -> Floats:
    """Each row, from the middle of its range."""
    return misses - (misses.max(axis=1, keepdims=True) + misses.min(axis=1, keepdims=True)) / 2


@dataclass(frozen=True, eq=False)
class Variants:
    """Made parts of one mechanism, with a row of `offsets` from its `dimensions` for each."""

    nominal: Mechanism
    offsets: Floats

    @cached_property
    def _made(self) -> dict[str, Floats]:
        nominal = dimensions(self.nominal)
        return {name: nominal[name] + column[:, None] for name, column in zip(nominal, self.offsets.T, strict=True)}

    @cached_property
    def numbers(self) -> list[Floats]:
        """Each part's lengths, k and omega, as columns. A link that the error has eaten is NaN."""
        made = self._made
        lengths = [np.where(made[name] > 0, made[name], np.nan) for name in LENGTHS]
        along, across = made.get("along", made["b"]), made.get("across", 0 * made["b"])
        return [*lengths, *arm_and_bend(made["b"], along, across)]

    def pose(self, angles: Floats) -> Pose:
        return poses([*self.numbers, angles], self.nominal.linkage.branch)

    def dyad(self, nominal: Dyad) -> Dyad:
        made = self._made
        lengths = {name: made[name] for name in nominal.lengths}
        return replace(nominal, pivot=made["pivot_x"] + 1j * made["pivot_y"], **lengths)

    @cached_property
    def turn_fully(self) -> np.ndarray:
        turns, nominal = cycle_transmissions(self.numbers[:4])[:, 0] >= 0, self.nominal
        if isinstance(nominal, SixBar) and isinstance(nominal.follower, Dyad):
            output = self.dyad(nominal.follower).output(self.pose(nominal.tightest + _TURN))
            turns &= (abs(output.lean) < 1).all(axis=1)
        return turns
