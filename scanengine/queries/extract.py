"""Part of a store, in memory and in a form that other programs' files can hold."""

from collections.abc import Mapping, Sequence
from typing import Any

import dask
import numpy as np
import xarray as xr

from ..base.parallel import in_parallel
from ..base.progress import QUIET_SECONDS, byte_size, progress_of
from ..base.quantities import LENGTH
from ..errors import InputError, unknown_name
from ..files.arrays import MOST_BYTES, written_bytes
from ..points.kinds import KINDS
from ..scan.reading import checked_dataset, is_remote
from ..scan.storage import files_at
from ..scan.store import Store

_ON_GRID = 1e-12  # of a value, which may be typed with fewer digits than the grid has


def extract(store: str, at: Mapping[str, list[float] | slice], only: Sequence[str], suffix: str) -> xr.Dataset:
    """The part, if a file with this suffix can hold it. An axis with one value in `at` becomes a scalar."""
    scan = checked_dataset(Store.open(files_at(store)), whole=False)
    if only:
        kinds = [kind.name for kind in KINDS.values() if kind.count in scan]
        if unknown := [name for name in only if name not in kinds and name not in scan.data_vars]:
            raise unknown_name("kind or variable", unknown[0], [*kinds, *map(str, scan.data_vars)])
        wanted = {*only, "linkage_type"}
        scan = scan[[name for name in scan.data_vars if name in wanted or str(name).partition("_")[0] in wanted]]
    scan = scan.isel({name: _places(scan, name, values) for name, values in at.items()})
    if "phi1" in at:  # the stored counts are over all angles
        scan = scan.drop_vars([kind.count for kind in KINDS.values() if kind.swept], errors="ignore")
    if (size := written_bytes(scan, suffix)) > MOST_BYTES:
        raise InputError(
            f"that is {byte_size(size)} as {suffix}, and the file can hold {byte_size(MOST_BYTES)}. "
            "Take a slice with --at, or fewer variables with --only, as in --only chebyshev_count"
        )
    _load(scan)
    for variable in scan.variables.values():
        if variable.attrs.get("units") == LENGTH:
            variable.attrs["units"] = scan.attrs.get("unit", LENGTH)
    # Without these it is plainly no store.
    scan.attrs = {name: value for name, value in scan.attrs.items() if name not in ("layout", "format_version")}
    scan.attrs = {name: str.__str__(value) if isinstance(value, str) else value for name, value in scan.attrs.items()}
    return scan


def _load(scan: xr.Dataset) -> None:
    """Load the variables in place, chunk by chunk and with progress."""
    from dask.array.core import slices_from_chunks

    variables = [variable for variable in scan.variables.values() if variable.chunks is not None]
    lazy = dask.optimize(*(variable.data for variable in variables))
    graph = dict(lazy[0].__dask_graph__()) if lazy else {}
    keys, places = [], []
    for variable, array in zip(variables, lazy, strict=True):
        variable.data = np.empty(array.shape, array.dtype)
        keys += [(array.name, *index) for index in np.ndindex(array.numblocks)]
        places += [(variable.data, region) for region in slices_from_chunks(array.chunks)]
    with progress_of(len(keys), "chunks", after=QUIET_SECONDS) as advance:
        chunks = in_parallel(((np.asarray, key) for key in keys), graph, remote=is_remote(scan))
        for (values, region), chunk in zip(places, chunks, strict=True):
            values[region] = chunk
            advance(1)


def _places(scan: xr.Dataset, name: str, values: list[float] | slice) -> Any:
    if name not in scan.indexes:
        if not scan.indexes:
            raise InputError("--at needs a grid")
        raise unknown_name("axis", name, map(str, scan.indexes))
    axis = scan[name].values
    if isinstance(values, slice):
        places = np.flatnonzero((axis >= values.start) & (axis <= values.stop))
        if not places.size:
            raise InputError(
                f"no {name} lies from {values.start:g} to {values.stop:g}; it runs from {axis[0]:g} to {axis[-1]:g}"
            )
        return slice(places[0], places[-1] + 1)
    nearest = [int(abs(axis - value).argmin()) for value in values]
    for value, place in zip(values, nearest, strict=True):
        if not abs(axis[place] - value) <= _ON_GRID * abs(value):
            raise InputError(f"the scan has no {name} = {value:g}; the nearest is {axis[place]:.14g}")
    return nearest[0] if len(nearest) == 1 else sorted(set(nearest))
