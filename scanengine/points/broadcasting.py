"""Arguments that are scalars, 1-D arrays or DataArrays, brought onto common named dimensions."""

import logging
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import Floats, as_floats, check_length, check_ratio
from ..base.quantities import AXES, LENGTHS, PARAMETERS, SETTINGS, Quantity
from ..errors import InputError
from .fourbar import FourBar
from .kernel_calls import find_points
from .kinds import SWEPT_KINDS
from .request import Request, checked_angles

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
    declared: Mapping[str, Quantity] = PARAMETERS,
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
        variables[name] = xr.Variable(dims, values, declared[name].attributes)

    for name, variable in variables.items():
        if name not in sizes or variable.dims == (name,):
            coords[name] = variable
    spread = {name: _on_axes(variable, tuple(sizes)) for name, variable in variables.items()}
    for name in AXES:
        check_ratio(name, spread[name], spread["ground"])
    return Labelled(spread, tuple(sizes), coords)


def _on_axes(variable: xr.Variable, dims: tuple[Hashable, ...]) -> Floats:
    order = [variable.dims.index(dim) for dim in dims if dim in variable.dims]
    return np.transpose(variable.values, order).reshape([variable.sizes.get(dim, 1) for dim in dims])


def points_dataset(given: Labelled, request: Request) -> xr.Dataset:
    """The requested points of these mechanisms, on their dimensions."""
    arrays = find_points(given.lengths, request)
    variables = {
        variable.name: ((*given.dims, *variable.dims), arrays[variable.name], variable.attrs)
        for variable in request.variables
    }
    angles = {"phi1": ("phi1", request.phi1, PARAMETERS["phi1"].attributes)} if request.swept else {}
    settings = {
        name: ((), value, PARAMETERS[name].attributes) for name, value in request.attributes.items() if name in SETTINGS
    }
    return xr.Dataset(variables, {**given.coords, **angles, **settings}, request.attributes)


def swept_dataset(linkage: FourBar, phi1: ArrayLike) -> xr.Dataset:
    """The points of every swept kind, of one mechanism."""
    request = Request(tuple(SWEPT_KINDS.values()), checked_angles(phi1), branch=linkage.branch)
    return points_dataset(label(dict(zip(LENGTHS, linkage.lengths, strict=True))), request)
