"""Every special point of given mechanisms."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import InputError, unknown_name
from .batch import Request, find_points
from .checks import Tolerances, check_branch, check_finite, within_turn
from .labels import label
from .variables import DEFAULT_KINDS, attributes, kinds_named, result_variables


def special_points(
    r: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    *,
    points: str | Iterable[str] = DEFAULT_KINDS,
    phi1: ArrayLike | None = None,
    keep: Literal["points", "counts"] = "points",
    criteria: Mapping[str, float] | bool | None = None,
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
        criteria: True, or a dict with `tolerance` and `dwell_tolerance`, adds each point's criteria.
        ground: The distance between the fixed pivots. All lengths go in and come out in its unit.
        branch: 1 has B to the left of the line from A to C; -1 is the mirror image.

    >>> found = se.special_points(0.24, 1.0, 1.1)
    >>> found.chebyshev_phi1.dropna("chebyshev_slot").values.round(2)
    array([177.93, 190.19])
    """
    kinds = kinds_named(points)
    if keep not in ("points", "counts"):
        raise unknown_name("value of keep", keep, ("points", "counts"))
    tolerances = None
    if criteria is not None and criteria is not False:
        if keep == "counts":
            raise InputError('criteria belong to points, so they need keep="points"')
        tolerances = Tolerances.from_mapping({} if criteria is True else criteria)

    swept = any(kind.swept for kind in kinds)
    if phi1 is not None and not swept:
        raise InputError(
            'phi1 applies to the swept kinds only; add "ball", "burmester" or "inflection4" to points'
        )
    angles = np.atleast_1d(check_finite("phi1", np.arange(360.0) if phi1 is None else phi1))
    if angles.ndim > 1 or not angles.size:
        raise InputError(f"phi1 must be an angle or a 1-D array of angles, but has shape {angles.shape}")
    angles = within_turn(angles)

    given = label({"r": r, "b": b, "c": c, "ground": ground})
    arrays = find_points(
        given.lengths, Request(kinds, angles, keep == "points", tolerances, check_branch(branch))
    )
    variables = {
        variable.name: ((*given.dims, *variable.dims), arrays[variable.name], variable.attrs)
        for variable in result_variables(kinds, points=keep == "points", criteria=bool(tolerances))
    }
    coords = given.coords | ({"phi1": ("phi1", angles, attributes("phi1"))} if swept else {})
    return xr.Dataset(variables, coords, {"branch": int(branch), **(vars(tolerances) if tolerances else {})})
