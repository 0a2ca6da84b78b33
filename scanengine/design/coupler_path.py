"""The path of any coupler point."""

from typing import Any, NamedTuple, Unpack, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import check_branch, check_unit
from ..base.quantities import DEGREE, DESIGN_NUMBERS, LENGTH
from ..points.kernel_calls import coupler_paths
from .arguments import DEFAULTS, Options, RowLike, RowOptions
from .placement import Placement
from .rows.arrays import label_design
from .rows.calls import read_call, with_full_signature


class _Vector(NamedTuple):
    prefix: str  # of its variables, before x and y
    meaning: str
    is_place: bool  # a placement moves a place, but only turns a derivative


# In the order of the kernel's rows.
_VECTORS = (
    _Vector("", "{} of the coupler point D", is_place=True),
    _Vector("d", "first derivative of {} by φ1 in radians", is_place=False),
    _Vector("dd", "second derivative of {} by φ1 in radians", is_place=False),
    _Vector("a_", "{} of the crank pin A", is_place=True),
    _Vector("b_", "{} of the rocker pin B", is_place=True),
)


@overload
def coupler_path(
    r: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    k: ArrayLike,
    omega: ArrayLike,
    phi1: ArrayLike,
    **more: Unpack[Options[ArrayLike]],
) -> xr.Dataset: ...
@overload
def coupler_path(row: RowLike = ..., /, **more: Unpack[RowOptions[ArrayLike]]) -> xr.Dataset: ...
@with_full_signature(number="ArrayLike")
def coupler_path(*positional: Any, **keywords: Any) -> xr.Dataset:
    """The path of the coupler point with arm `k` and bend `omega`, at the crank angles `phi1` in degrees.

    Gives `x`, `y`, their derivatives by φ1 in radians (`dx`, `dy`, `ddx`, `ddy`), the joints (`a_x`, `a_y`,
    `b_x`, `b_y`) and the transmission angle `mu`; NaN beyond the crank's reach. A plain array of angles
    lies along `phi1`, and any other along `mechanism`. DataArrays broadcast by name.
    A row serves for the numbers, as in `coupler_path(row, phi1=range(360))`, and its placement is applied.

    >>> path = se.coupler_path(0.5, 1.25, 1.25, 1.25, 180, [90, 180, 270])
    >>> path.y.values.round(3)
    array([2., 2., 2.])
    """
    given: dict[str, Any] = {**DEFAULTS, **read_call(coupler_path, positional, keywords)}
    design = label_design({name: given[name] for name in DESIGN_NUMBERS}, given["branch"], {"phi1": "phi1"})
    branch, placement, unit = check_branch(given["branch"]), Placement.of(given), check_unit(given.get("unit"))

    *coordinates, mu = coupler_paths(list(design.values.values()), branch)
    variables = {}
    for vector, x, y in zip(_VECTORS, coordinates[::2], coordinates[1::2], strict=True):
        if placement != Placement():
            moved = placement(x + 1j * y) if vector.is_place else (x + 1j * y) * placement.turn
            x, y = np.real(moved), np.imag(moved)
        for axis, values in ("x", x), ("y", y):
            described = {"long_name": vector.meaning.format(axis), "units": LENGTH}
            variables[vector.prefix + axis] = (design.dims, values, described)
    variables["mu"] = (design.dims, mu, {"long_name": "transmission angle ABC", "units": DEGREE})
    return xr.Dataset(variables, design.coords, {"branch": int(branch)} | ({"unit": unit} if unit else {}))
