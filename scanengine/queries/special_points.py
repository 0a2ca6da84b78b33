"""Every special point of given mechanisms."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import xarray as xr
from numpy.typing import ArrayLike

from ..criteria.request import checked_request
from ..points.broadcasting import label, points_dataset
from ..points.kinds import DEFAULT_KINDS


def special_points(
    r: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    *,
    points: str | Iterable[str] = DEFAULT_KINDS,
    phi1: ArrayLike | None = None,
    keep: Literal["points", "counts"] = "points",
    criteria: Mapping[str, Any] | bool | None = None,
    ground: ArrayLike = 1.0,
    branch: int = 1,
) -> xr.Dataset:
    """Find the special points of four-bars, on the calling thread.

    Args:
        r, b, c: Crank, coupler and rocker: scalars, 1-D arrays (dimension `mechanism`) or DataArrays,
            which broadcast by name.
        points: Any of "chebyshev", "burmester5", "ball", "burmester" and "inflection4".
        phi1: Crank angles in degrees for the last three, the swept kinds. By default, each whole degree.
            They become the dimension `phi1`, also if there is only one.
        keep: "counts" leaves out the points' fields.
        criteria: True adds each point's criteria. A dict also sets `tolerance`, `dwell_tolerance` or `fit`,
            or with `names` chooses the criteria.
        ground: The distance between the fixed pivots. All lengths go in and come out in its unit.
        branch: 1 has B to the left of the line from A to C; -1 is the mirror image.

    >>> found = se.special_points(0.24, 1.0, 1.1)
    >>> found.chebyshev_phi1.dropna("chebyshev_slot").values.round(2)
    array([177.93, 190.19])
    """
    request = checked_request(points, phi1, keep, criteria, branch)
    return points_dataset(label({"r": r, "b": b, "c": c, "ground": ground}), request)
