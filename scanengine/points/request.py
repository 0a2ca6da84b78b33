"""What to find of each mechanism."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats, Tolerances, check_branch, check_finite, within_turn
from ..base.quantities import SWEPT_KINDS, USUAL_CRITERIA, Kind, Variable, criteria_named, kinds_named, result_variables
from ..errors import InputError, unknown_name


@dataclass(frozen=True, eq=False)
class Request:
    kinds: tuple[Kind, ...]
    phi1: Floats
    keep_points: bool = True
    tolerances: Tolerances | None = None
    branch: float = 1.0
    criteria: tuple[str, ...] = ()

    @property
    def swept(self) -> bool:
        return any(kind.swept for kind in self.kinds)

    @property
    def variables(self) -> list[Variable]:
        return result_variables(self.kinds, points=self.keep_points, criteria=self.criteria)

    @property
    def attributes(self) -> dict[str, Any]:
        """What a result must record, for its points to be evaluated again."""
        return {"branch": int(self.branch), **(self.tolerances.stated if self.tolerances else {})}


def checked_request(
    points: str | Iterable[str],
    phi1: ArrayLike | None,
    keep: str,
    criteria: Mapping[str, Any] | bool | None,
    branch: int,
) -> Request:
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
    angles = np.atleast_1d(check_finite("phi1", np.arange(360.0) if phi1 is None else phi1))
    if angles.ndim > 1 or not angles.size:
        raise InputError(f"phi1 must be an angle or a 1-D array of angles, but has shape {angles.shape}")
    return Request(kinds, within_turn(angles), keep == "points", tolerances, check_branch(branch), names or ())
