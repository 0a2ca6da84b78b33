"""A request for special points with their criteria, as `special_points` and a job make it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Arrays, Floats, check_branch
from ..base.quantities import Quantity
from ..errors import InputError, unknown_name
from ..points.kinds import SWEPT_KINDS, Kind, kinds_named
from ..points.request import Request, checked_angles
from .batch import Batch, Tolerances
from .registry import CRITERIA, USUAL_CRITERIA, criteria_named, measure

_OCTAVES = -2, 4  # of a circle's radius over the crank; beyond these, circles are refined alike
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
        """The criteria of each slot's point.

        The empty slots are left out, and a mechanism's points go side by side, since they need like samples.
        """
        if not self.tolerances:
            return {}
        shape, angles = fields["k"].shape, self.phi1.size if kind.swept else 1
        position, slot = np.nonzero(~np.isnan(fields["k"].reshape(shape[0], -1).T))
        mechanism, places = position // angles, slot * math.prod(shape[1:]) + position
        if kind.guide == "circle":
            # Small circles need other refinements than large ones, and eight designs take as long as their slowest.
            _, exponents = np.frexp(fields["radius"].take(places) / lengths[0].take(mechanism))
            order = np.argsort(exponents.clip(*_OCTAVES).astype(np.int8), kind="stable")
            position, mechanism, places = position.take(order), mechanism.take(order), places.take(order)
        phi1 = self.phi1[position % angles] if kind.swept else fields["phi1"].take(places)
        k, omega = fields["k"].take(places), fields["omega"].take(places)

        # One array is large enough for huge pages, and small batches reuse their memory. Both spare page faults.
        criteria = np.full((len(self.criteria), math.prod(shape)), np.nan)
        for start in range(0, places.size, _DESIGNS_AT_A_TIME):
            part = slice(start, start + _DESIGNS_AT_A_TIME)
            numbers = [*lengths.take(mechanism[part], axis=1), k[part], omega[part], phi1[part]]
            found = measure(Batch(numbers, kind.guide, self.tolerances, self.branch), self.criteria)
            for row, values in zip(criteria, found.values(), strict=True):
                row[places[part]] = values
        return {name: row.reshape(shape) for row, name in zip(criteria, self.criteria, strict=True)}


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
