"""A request for special points with their criteria, as `special_points` and a job make it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.checks import Arrays, Floats, check_branch
from ..base.quantities import Quantity
from ..errors import InputError, unknown_name
from ..points.kinds import SWEPT_KINDS, Kind, kinds_named
from ..points.request import Request, checked_angles
from .batch import Batch, Tolerances
from .registry import CRITERIA, USUAL_CRITERIA, criteria_named, measure

_SECTORS, _OCTAVES = 32, 8  # the classes into which designs are sorted, by an angle and by a ratio
_DESIGNS_AT_A_TIME = 16_000


@dataclass(frozen=True, eq=False)
class JudgingRequest(Request):
    tolerances: Tolerances | None = None
    criteria: tuple[str, ...] = ()

    @property
    def attributes(self) -> dict[str, Any]:
        return super().attributes | (self.tolerances.stated if self.tolerances else {})

    def quantities(self, kind: Kind) -> dict[str, Quantity]:
        return super().quantities(kind) | {name: CRITERIA[name] for name in self.criteria}

    def further_fields(self, lengths: Floats, fields: Arrays, kind: Kind) -> Arrays:
        """The criteria of each slot's point. The empty slots are left out, and like designs go side by side."""
        if not self.tolerances:
            return {}
        shape, angles = fields["k"].shape, self.phi1.size if kind.swept else 1
        filled = ~np.isnan(fields["k"])
        places = np.flatnonzero(filled)
        mechanism = np.broadcast_to(np.arange(filled[0].size).reshape(shape[1:]) // angles, shape)[filled]
        phi1 = (np.broadcast_to(self.phi1, shape) if kind.swept else fields["phi1"])[filled]
        k, omega = fields["k"][filled], fields["omega"][filled]
        radius = fields["radius"][filled] if kind.guide == "circle" else k
        order = np.argsort(_likeness(lengths, mechanism, phi1, radius), kind="stable")

        criteria = np.full((len(self.criteria), filled.size), np.nan)
        for start in range(0, order.size, _DESIGNS_AT_A_TIME):
            part = order[start : start + _DESIGNS_AT_A_TIME]
            numbers = [*lengths.take(mechanism.take(part), axis=1), k.take(part), omega.take(part), phi1.take(part)]
            found = measure(Batch(numbers, kind.guide, self.tolerances, self.branch), self.criteria)
            slots = places.take(part)
            for row, values in zip(criteria, found.values(), strict=True):
                row[slots] = values
        return {name: row.reshape(shape) for row, name in zip(criteria, self.criteria, strict=True)}


@np.errstate(all="ignore")  # any key will do for extreme numbers
def _likeness(lengths: Floats, mechanism: NDArray[np.intp], phi1: Floats, radius: Floats) -> NDArray[np.int16]:
    """A key that is equal for designs that need like samples, since eight take as long as their slowest.

    Its digits: where the crank passes the ground line, φ1, the radius, and how near a change point is.
    """
    r, b, c = lengths[:3] / lengths[3]
    low_gap, high_gap = (1 - r) ** 2 - (b - c) ** 2, (b + c) ** 2 - (1 + r) ** 2
    passes = 2 * (low_gap > 0).astype(np.int16) + (high_gap > 0)
    nearness = _octave(np.minimum(abs(low_gap), abs(high_gap)) / r, lowest=-7)
    sector = (phi1 * (_SECTORS / 360)).astype(np.int16) % _SECTORS
    size = _octave(radius / lengths[0].take(mechanism), lowest=-3)
    return ((passes.take(mechanism) * _SECTORS + sector) * _OCTAVES + size) * _OCTAVES + nearness.take(mechanism)


def _octave(ratio: Floats, lowest: int) -> NDArray[np.int16]:
    return (np.frexp(ratio)[1].astype(np.int16) - lowest).clip(0, _OCTAVES - 1)


def checked_request(
    points: str | Iterable[str],
    phi1: ArrayLike | None,
    keep: str,
    criteria: Mapping[str, Any] | bool | None,
    branch: int,
) -> JudgingRequest:
    """The request that is made by the arguments of `special_points`, or the keys of a job."""
    kinds = kinds_named(points)
    if keep not in ("points", "counts"):
        raise unknown_name("value of keep", keep, ("points", "counts"))
    tolerances, names = None, None
    if criteria is not None and criteria is not False:
        if keep == "counts":
            raise InputError('criteria belong to points, so they need keep = "points"')
        criteria = {} if criteria is True else criteria
        tolerances, names = Tolerances.from_mapping(criteria), criteria.get("names")
        names = USUAL_CRITERIA if names is None else criteria_named(names)

    if phi1 is not None and not any(kind.swept for kind in kinds):
        raise InputError(f"phi1 applies to the swept kinds only; add one to points: {', '.join(SWEPT_KINDS)}")
    angles = checked_angles(np.arange(360.0) if phi1 is None else phi1)
    return JudgingRequest(kinds, angles, keep == "points", check_branch(branch), tolerances, names or ())
