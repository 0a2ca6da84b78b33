"""The path of any coupler point."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..points.broadcasting import label_design
from ..points.checks import check_branch, check_unit
from ..points.kernel_calls import coupler_paths
from ..points.quantities import DEGREE, LENGTH
from .design import Placement
from .from_row import takes_row

_PATH = {
    f"{prefix}{axis}": {"long_name": meaning.format(axis), "units": LENGTH}
    for prefix, meaning in (
        ("", "{} of the coupler point D"),
        ("d", "first derivative of {} by φ1 in radians"),
        ("dd", "second derivative of {} by φ1 in radians"),
        ("a_", "{} of the crank pin A"),
        ("b_", "{} of the rocker pin B"),
    )
    for axis in "xy"
} | {"mu": {"long_name": "transmission angle ABC", "units": DEGREE}}


@takes_row
def coupler_path(
    r: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    k: ArrayLike,
    omega: ArrayLike,
    phi1: ArrayLike,
    *,
    ground: ArrayLike = 1.0,
    branch: int = 1,
    **more: Any,
) -> xr.Dataset:
    """The coupler point with arm `k` and bend `omega`, at the crank angles `phi1` in degrees.

    Gives `x`, `y`, their derivatives by φ1 in radians (`dx`, `dy`, `ddx`, `ddy`), the joints (`a_x`, `a_y`,
    `b_x`, `b_y`) and the transmission angle `mu`; NaN beyond the crank's reach. A plain array of angles
    lies along `phi1`, and any other along `mechanism`. DataArrays broadcast by name.
    A row serves for the numbers, as in `coupler_path(row, phi1=range(360))`, and its placement is applied.

    >>> path = se.coupler_path(0.5, 1.25, 1.25, 1.25, 180, [90, 180, 270])
    >>> path.y.values.round(3)
    array([2., 2., 2.])
    """
    given = {"r": r, "b": b, "c": c, "ground": ground, "k": k, "omega": omega, "phi1": phi1}
    design = label_design(given, branch, {"phi1": "phi1"})
    rows, placement = coupler_paths(list(design.values.values()), check_branch(branch)), Placement.of(more)
    if placement != Placement():
        for n, name in enumerate(list(_PATH)[:-1:2]):
            vector = rows[2 * n] + 1j * rows[2 * n + 1]
            moved = vector * placement.turn if name.startswith("d") else placement(vector)
            rows[2 * n], rows[2 * n + 1] = np.real(moved), np.imag(moved)
    variables = {name: (design.dims, row, _PATH[name]) for name, row in zip(_PATH, rows, strict=True)}
    unit = check_unit(more.get("unit"))
    return xr.Dataset(variables, design.coords, {"branch": int(branch)} | ({"unit": unit} if unit else {}))
