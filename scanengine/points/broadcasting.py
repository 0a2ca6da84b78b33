"""Arguments that are scalars, 1-D arrays or DataArrays, brought onto common named dimensions."""

import logging
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..base.checks import Floats, as_floats, check_arm, check_length, check_ratio
from ..base.quantities import AXES, LENGTHS, SETTINGS, attributes
from ..errors import InputError

log = logging.getLogger("scanengine")


@dataclass(frozen=True)
class Labelled:
    """Arguments whose `values` broadcast against each other as NumPy arrays, with an axis for each of `dims`."""

    values: dict[str, Floats]
    dims: tuple[Hashable, ...]
    coords: dict[Hashable, Any]

    @property
    def lengths(self) -> list[Floats]:
        return [self.values[name] for name in LENGTHS]


def label(
    arguments: Mapping[str, Any],
    dimension_of: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Labelled:
    """Put the arguments on named dimensions, and check the lengths.

    Plain 1-D arrays lie along `mechanism`, or along `dimension_of` their name.
    A DataArray that belongs to other `settings`, such as another branch, gets a note.
    """
    arrays = [value for value in arguments.values() if isinstance(value, xr.DataArray)]
    try:
        xr.align(*arrays, join="exact", copy=False)
    except ValueError as error:
        raise InputError(f"the DataArrays do not match along a shared dimension: {error}") from None
    coords: dict[Hashable, Any] = {
        name: coord.variable
        for array in arrays
        for name, coord in array.coords.items()
        if name not in SETTINGS or coord.ndim
    }

    for array in arrays:
        for name, value in (settings or {}).items():
            own = array.coords.get(name)
            if own is not None and not own.ndim and not np.ndim(value) and own.item() != value:
                log.warning("Note: %s was found with %s = %g, but is used with %g.", array.name, name, own, value)

    sizes: dict[Hashable, int] = {}
    variables = {}
    for name, given in arguments.items():
        values = check_length(name, given) if name in LENGTHS else as_floats(name, given)
        if isinstance(given, xr.DataArray):
            dims = given.dims
        elif values.ndim > 1:
            raise InputError(f"{name} has {values.ndim} dimensions; pass a DataArray, whose dimensions have names")
        elif values.ndim == 1:
            dims = ((dimension_of or {}).get(name, "mechanism"),)
        else:
            dims = ()
        for dim, size in zip(dims, values.shape, strict=True):
            if sizes.setdefault(dim, size) != size:
                raise InputError(f"{name} has {size} values along {dim!r}, where others have {sizes[dim]}")
        variables[name] = xr.Variable(dims, values, attributes(name))

    for name, variable in variables.items():
        if name not in sizes or variable.dims == (name,):
            coords[name] = variable
    spread = {name: _on_axes(variable, tuple(sizes)) for name, variable in variables.items()}
    for name in AXES:
        check_ratio(name, spread[name], spread["ground"])
    return Labelled(spread, tuple(sizes), coords)


def label_design(given: Mapping[str, Any], branch: int, dimension_of: Mapping[str, str] | None = None) -> Labelled:
    design = label(given, dimension_of, {"branch": branch, "ground": given["ground"]})
    # NaN passes, as it marks the empty slots of `special_points`.
    check_arm(design.values["k"])
    for name in "k", "omega", "phi1":
        if np.isinf(design.values[name]).any():
            raise InputError(f"{name} must be finite")
    return design


def _on_axes(variable: xr.Variable, dims: tuple[Hashable, ...]) -> Floats:
    order = [variable.dims.index(dim) for dim in dims if dim in variable.dims]
    return np.transpose(variable.values, order).reshape([variable.sizes.get(dim, 1) for dim in dims])
