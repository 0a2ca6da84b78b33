"""The path and the criteria of any design, special point or not."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import InputError
from .batch import coupler_paths, design_criteria
from .checks import Tolerances, check_branch, check_guide
from .labels import Labelled, label
from .variables import DEGREE, LENGTH, attributes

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


def _label_design(arguments: tuple[Any, ...], dimension_of: dict[str, str] | None = None) -> Labelled:
    design = label(dict(zip(("r", "b", "c", "ground", "k", "omega", "phi1"), arguments, strict=True)), dimension_of)
    # NaN passes, as it marks the empty slots of `special_points`.
    if (design.values["k"] < 0).any():
        raise InputError("k is the distance BD and cannot be negative; turn omega by 180° instead")
    for name in "k", "omega", "phi1":
        if np.isinf(design.values[name]).any():
            raise InputError(f"{name} must be finite")
    return design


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
) -> xr.Dataset:
    """The coupler point with arm `k` and bend `omega`, at the crank angles `phi1` in degrees.

    Gives `x`, `y`, their derivatives by φ1 in radians (`dx`, `dy`, `ddx`, `ddy`), the joints (`a_x`, `a_y`,
    `b_x`, `b_y`) and the transmission angle `mu`; NaN beyond the crank's reach. A plain array of angles
    lies along `phi1`, and any other along `mechanism`. DataArrays broadcast by name.

    >>> path = se.coupler_path(0.5, 1.25, 1.25, 1.25, 180, [90, 180, 270])
    >>> path.y.values.round(3)
    array([2., 2., 2.])
    """
    design = _label_design((r, b, c, ground, k, omega, phi1), {"phi1": "phi1"})
    rows = coupler_paths(list(design.values.values()), check_branch(branch))
    variables = {name: (design.dims, row, _PATH[name]) for name, row in zip(_PATH, rows, strict=True)}
    return xr.Dataset(variables, design.coords, {"branch": int(branch)})


def evaluate(
    r: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    k: ArrayLike,
    omega: ArrayLike,
    phi1: ArrayLike,
    *,
    guide: Literal["line", "circle"] = "line",
    tolerance: float = Tolerances.tolerance,
    dwell_tolerance: float = Tolerances.dwell_tolerance,
    ground: ArrayLike = 1.0,
    branch: int = 1,
) -> xr.Dataset:
    """Every criterion of designs: how well the point follows its guide around `phi1`, and how it dwells.

    The guide is the path's tangent line or osculating circle at `phi1`. `tolerance` is a length, and
    `dwell_tolerance` a share of the stroke. Plain arrays all lie along `mechanism`, one entry a design;
    DataArrays broadcast by name. A design with a NaN, or one whose crank does not reach `phi1`, gives NaN.

    >>> found = se.special_points(0.37, 1.2, 1.4).isel(chebyshev_slot=0)
    >>> scores = se.evaluate(0.37, 1.2, 1.4, found.chebyshev_k, found.chebyshev_omega, found.chebyshev_phi1)
    >>> round(float(scores.stroke), 4), round(float(scores.dwell), 1)
    (0.2772, 131.1)
    """
    check_guide(guide)
    tolerances = Tolerances(tolerance, dwell_tolerance)
    design = _label_design((r, b, c, ground, k, omega, phi1))
    scores = design_criteria(list(design.values.values()), guide, tolerances, check_branch(branch))
    variables = {name: (design.dims, values, attributes(name)) for name, values in scores.items()}
    return xr.Dataset(variables, design.coords, {"branch": int(branch), "guide": guide, **vars(tolerances)})
