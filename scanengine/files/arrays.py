"""Named arrays for MATLAB and Octave, and Datasets as netCDF."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .output import replacing

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

MOST_BYTES = 2**31 - 2**20  # both formats count bytes in 32 bits


def _write_mat(variables: Mapping[str, Any], path: Path) -> None:
    from scipy.io import savemat

    savemat(path, variables, do_compression=True, oned_as="column", long_field_names=True)


def write_mat_table(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    """A column vector of doubles for each column, or a cell array for text."""
    import pandas as pd

    held, size = [], 0
    for part in parts:
        held.append(part)
        if (size := size + 8 * part.size) > MOST_BYTES:
            raise InputError("a .mat file holds 2 GB, and the table is larger; add a condition, or write CSV")
    table = pd.concat(held)
    columns = {
        str(name): column.to_numpy(float, na_value=np.nan)
        if pd.api.types.is_numeric_dtype(column)
        else np.array([cell if isinstance(cell, str) else "" for cell in column], object)
        for name, column in table.items()
    }
    _write_mat({name: values.reshape(-1, 1) for name, values in columns.items()}, path)


def write_dataset(dataset: "xr.Dataset", path: Path) -> None:
    """In a .mat file, the struct `dims` names each array's dimensions, and `attrs` holds the attributes."""
    with replacing(path) as partial:
        if partial.suffix == ".nc":
            dataset.to_netcdf(partial, engine="scipy")
            return
        arrays = {str(name): variable.values for name, variable in dataset.variables.items()}
        # MATLAB's integers saturate and round in any sum with them.
        arrays = {
            name: values.astype(
                object if values.dtype.kind in "OUT" else float if values.dtype.kind == "i" else values.dtype
            )
            for name, values in arrays.items()
        }
        dims = {str(name): np.array(array.dims, object).reshape(1, -1) for name, array in dataset.data_vars.items()}
        _write_mat(arrays | {"dims": dims, "attrs": dataset.attrs}, partial)
