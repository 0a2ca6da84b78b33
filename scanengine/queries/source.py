"""The scan that a query reads: a store, a job, or a Dataset that its user may have sliced, joined or edited."""

import functools
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..base.checks import Arrays
from ..base.quantities import AXES, LENGTHS, SETTINGS
from ..criteria.registry import CRITERIA
from ..errors import InputError
from ..points.kinds import KINDS, NOT_COMPUTED
from ..scan.job import Job, space_of
from ..scan.reading import as_lazy_dataset
from ..scan.storage import files_at
from ..scan.store import Store

Scan = xr.Dataset | Job | str | os.PathLike[str]

_ON_GRID = 1e-14  # of a value. Any farther off, the stored points are not this mechanism's
_MOST_VALUES_NAMED = 4  # in a message


class OutsideScanError(InputError):
    """A slice lies beyond the scan's range."""


@dataclass(frozen=True, eq=False)
class Source:
    """A scan to ask, with its settings. For a grid, the dataset has all of r, b and c as rising dimensions."""

    dataset: xr.Dataset
    settings: dict[str, Any]  # the branch; and the tolerances, the fit and the unit if it has them
    is_job: bool = False  # then the dataset has only coordinates, and a blank linkage_type for its shape
    edited: bool = False  # whether the user passed a Dataset, and so may have changed it
    finished: bool = False  # known to lack no block
    criteria: tuple[str, ...] = ()  # that a job would store

    def sliced(self, name: str, value: float) -> tuple[Self, bool]:
        """The source with one axis fixed, and whether that is on one of its values."""
        scan = self.dataset
        if name not in scan.dims:
            raise InputError(
                f"at needs a scan of a grid; for a table of mechanisms use where, as in `{name} == {value:g}`"
            )
        axis = scan[name].values
        nearest = int(abs(axis - value).argmin())
        part = scan.isel({name: slice(nearest, nearest + 1)})
        if abs(axis[nearest] - value) <= _ON_GRID * abs(value):
            return replace(self, dataset=part), True
        if not axis[0] < value < axis[-1]:
            raise OutsideScanError(
                f"at {name}={value:g} is outside the scan, whose {name} runs from {axis[0]:g} to {axis[-1]:g}"
            )
        return replace(self, dataset=part.assign_coords({name: [value]})), False


@dataclass(frozen=True, eq=False)
class Mechanisms:
    """Those of a scan, as a set."""

    scan: xr.Dataset

    def hold(self, lengths: Arrays) -> NDArray[np.bool_]:
        """Whether each of these mechanisms is among them. Their LENGTHS broadcast."""
        if self.scan.linkage_type.dims == AXES and not self.scan["ground"].ndim:
            return functools.reduce(np.logical_and, (np.isin(lengths[name], self.scan[name]) for name in LENGTHS))
        asked = np.broadcast_arrays(*(lengths[name] for name in LENGTHS))
        places = self._rows.get_indexer(pd.MultiIndex.from_arrays([values.ravel() for values in asked]))
        return places.reshape(asked[0].shape) >= 0

    @functools.cached_property
    def _rows(self) -> pd.MultiIndex:
        lengths = xr.broadcast(*(self.scan[name] for name in LENGTHS))
        return pd.MultiIndex.from_arrays([values.values.ravel() for values in lengths]).unique()


def source_of(scan: Scan | Source) -> Source:
    if isinstance(scan, Source):
        return scan
    if isinstance(scan, xr.Dataset):
        return Source(_normalized(scan), _settings(scan), edited=True)
    if not isinstance(scan, Job | str | os.PathLike):
        raise InputError(f"scan must be a Dataset, a Job or a path, but is a {type(scan).__name__}")
    if isinstance(scan, Job):
        return _of_job(scan)
    if Path(scan).suffix.lower() == ".toml" and not Path(scan).is_dir() and "://" not in os.fspath(scan):
        return _of_job(Job.from_file(scan))
    store = Store.open(files_at(scan))
    dataset = as_lazy_dataset(store, done := store.done())
    return Source(dataset, _settings(dataset), finished=len(done) == len(store.header.blocks))


def _of_job(job: Job) -> Source:
    space = space_of(job)
    blank = space.dims, np.broadcast_to(np.int8(NOT_COMPUTED), space.shape)
    coords = {"phi1": ("phi1", space.request.phi1)} | space.coords
    return Source(
        xr.Dataset({"linkage_type": blank}, coords), space.attributes, is_job=True, criteria=space.request.criteria
    )


def _settings(scan: xr.Dataset) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in SETTINGS:
        # Attributes are the first scan's alone after a join, so they count only where there is no coordinate.
        values = np.unique(scan[name].values if name in scan.variables else scan.attrs.get(name, []))
        if values.size > 1:
            both = " and ".join(f"{value:g}" for value in values[:_MOST_VALUES_NAMED])
            raise InputError(
                f"the Dataset joins scans that differ in {name} ({both}). "
                "Put the question to each, and join the answers with pandas.concat"
            )
        if values.size:
            found[name] = values.item()
    found |= {name: str(scan.attrs[name]) for name in ("fit", "unit") if name in scan.attrs}
    if "branch" not in found:
        raise InputError(
            "the Dataset no longer says which branch it is of; give it back with .assign_coords(branch=1), or -1"
        )
    return found


def has_criteria(scan: xr.Dataset) -> bool:
    return any(kind.variable(name) in scan for kind in KINDS.values() for name in CRITERIA)


def _normalized(scan: xr.Dataset) -> xr.Dataset:
    if not {"linkage_type", *AXES} <= scan.variables.keys():
        raise InputError("the Dataset is not a scan: it needs linkage_type, r, b and c")
    if not scan.linkage_type.size:
        raise InputError("the Dataset has no mechanisms")
    if scan.linkage_type.dtype.kind != "i" and any(str(dim).endswith("_slot") for dim in scan.linkage_type.dims):
        raise InputError('the Dataset has been masked. Select with .sel, or pass a condition: where="k < 2"')
    if "ground" not in scan.variables:
        scan = scan.assign_coords(ground=json.loads(scan.attrs.get("job", "{}")).get("ground", 1.0))
    scan = _without_copies(scan)
    if set(scan.linkage_type.dims) <= set(AXES) and all(set(scan[name].dims) <= {name} for name in AXES):
        scan = scan.expand_dims([name for name in AXES if name not in scan.dims]).transpose(*AXES, ...)
        for name in AXES:
            if (repeated := scan[name].values[scan.indexes[name].duplicated()]).size:
                raise InputError(f"the Dataset has {name} = {repeated[0]:g} twice; use .drop_duplicates({name!r})")
        if unsorted := [name for name in AXES if (np.diff(scan[name]) < 0).any()]:
            scan = scan.sortby(unsorted)
    return scan


def _without_copies(scan: xr.Dataset) -> xr.Dataset:
    """The scan, less the copies that joining along φ1 makes. The copied counts differ, but are not used."""
    copied = {
        name: scan[name].min("phi1", skipna=False)
        for name in ("linkage_type", *(kind.count for kind in KINDS.values()))
        if name in scan and "phi1" in scan[name].dims
    }
    return scan.assign(copied)
