"""A question's view of a scan: one kind, one slice, some conditions, and its chunks streamed through dask."""

import itertools
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import dask
import dask.threaded
import numpy as np
import xarray as xr
from dask.optimization import cull
from dask.system import CPU_COUNT
from numpy.typing import NDArray

from ..errors import InputError, UnfinishedScanWarning, unknown_name
from ..mechanism.batch import Arrays
from ..mechanism.checks import Floats, Tolerances, check_finite, within_turn
from ..mechanism.variables import AXES, CRITERIA, KINDS, LENGTHS, NOT_COMPUTED, kind_named
from ..scan.progress import progress_of
from ..scan.reading import open_scan
from .conditions import Where, parse_where
from .selection import Selection

R = TypeVar("R")
Scan = xr.Dataset | str | os.PathLike[str]
Criteria = Mapping[str, float] | bool | None

_TASKS_PER_CORE = 4


def as_dataset(scan: Scan) -> xr.Dataset:
    if isinstance(scan, xr.Dataset):
        if not {"linkage_type", *AXES} <= scan.variables.keys():
            raise InputError("the Dataset is not a scan: it needs linkage_type, r, b and c")
        if not scan.linkage_type.size:
            raise InputError("the Dataset has no mechanisms")
        if scan.linkage_type.dtype.kind != "i":
            raise InputError('the Dataset has been masked. Select with .sel, or pass a condition: where="k < 2"')
        return scan
    if not isinstance(scan, str | os.PathLike):
        raise InputError(f"scan must be a Dataset or a store's path, but is a {type(scan).__name__}")
    # The question warns by itself, of just the part that it reads.
    with warnings.catch_warnings(action="ignore", category=UnfinishedScanWarning):
        return open_scan(scan)


@dataclass(frozen=True, eq=False)
class Piece:
    """A chunk of the scan, or a run of its mechanisms, as flat columns."""

    region: tuple[slice, ...]
    mechanisms: Arrays

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(part.stop - part.start for part in self.region)

    @property
    def missing(self) -> NDArray[np.bool_]:
        counts = self.mechanisms.get("count")
        return np.zeros(len(self.mechanisms["r"]), bool) if counts is None else counts == NOT_COMPUTED


@dataclass(frozen=True, eq=False)
class Query:
    scan: xr.Dataset
    selection: Selection
    stored: tuple[str, ...]  # the quantities that the scan holds for this slice; none between grid values
    progress: bool = False
    warns: bool = True

    @property
    def dims(self) -> tuple[Any, ...]:
        return self.scan.linkage_type.dims

    def with_criteria(self) -> "Query":
        return replace(self, selection=replace(self.selection, with_criteria=True))

    def axes(self, purpose: str) -> dict[str, Floats]:
        if self.dims != AXES or self.scan["ground"].ndim:
            raise InputError(f"{purpose} needs a scan of a grid, not of a table of mechanisms")
        return {name: self.scan[name].values for name in AXES}

    @property
    def ground(self) -> float:
        return float(self.scan["ground"])

    def stream(self, work: Callable[[Piece], R], *, points: bool, split: bool) -> Iterator[R]:
        """`work` on each chunk, a few at a time. With `split`, on runs short enough to list their points."""
        kind = self.selection.kind
        wanted = [
            name
            for name in self.stored
            if name == "count" or (points and (name not in CRITERIA or self.selection.needs_criteria))
        ]
        variables = {name: kind.variable(name) for name in wanted} | (
            {"linkage_type": "linkage_type"} if wanted else {}
        )
        edges = self.scan.linkage_type.chunks
        assert edges is not None
        chunking = dict(zip(self.dims, edges, strict=True)) | dict.fromkeys(kind.dims, -1)
        arrays = {name: self.scan[variable].variable for name, variable in variables.items()}
        lazy = dask.optimize(
            *(array.chunk({dim: chunking[dim] for dim in array.dims}).data for array in arrays.values())
        )
        graph = dict(lazy[0].__dask_graph__()) if lazy else {}
        get = dask.base.get_scheduler() or dask.threaded.get

        tasks = self._tasks(work, dict(zip(arrays, lazy, strict=True)), edges, split)
        missing, total = 0, self.scan.linkage_type.size
        with progress_of(total, "mechanisms", show=self.progress, after=2.0) as advance:
            while window := dict(itertools.islice(tasks, _TASKS_PER_CORE * CPU_COUNT)):
                inputs = cull(graph, [key for task in window.values() for key in task[1:]])[0]
                results = list(get(inputs | window, list(window)))[::-1]
                while results:
                    result, size, lacking = results.pop()
                    missing += lacking
                    advance(size)
                    yield result
        if missing and self.warns:
            warnings.warn(
                f"the scan is unfinished: {missing:,} of the {total:,} mechanisms asked about are not computed, "
                "and are missing from this answer. Run its job again to finish it",
                UnfinishedScanWarning,
                stacklevel=4,
            )

    def _tasks(
        self, work: Callable[[Piece], R], lazy: dict[str, Any], edges: Any, split: bool
    ) -> Iterator[tuple[Any, Any]]:
        shape, name = self.scan.linkage_type.shape, f"query-{os.urandom(8).hex()}"
        coords = {key: self.scan[key].variable.load() for key in ("name", *LENGTHS) if key in self.scan.variables}
        spread = {key: coord.set_dims(dict(zip(self.dims, shape, strict=True))).values for key, coord in coords.items()}
        starts = [np.cumsum((0, *sizes)).tolist() for sizes in edges]
        for index in np.ndindex(*map(len, edges)):
            region = tuple(slice(start[n], start[n + 1]) for start, n in zip(starts, index, strict=True))
            size = math.prod(part.stop - part.start for part in region)
            chunks = [(array.name, *index, *[0] * (array.ndim - len(index))) for array in lazy.values()]
            labels = {key: _compact(values[region]) for key, values in spread.items()}
            for part in self.selection.batches(size) if split else [slice(0, size)]:
                yield (
                    (name, *index, part.start),
                    (partial(_perform, work, shape, region, part, labels, tuple(lazy)), *chunks),
                )


def _compact(values: NDArray[Any]) -> NDArray[Any]:
    """Undo broadcasting, so that a task is small."""
    return values[tuple(slice(None if stride else 1) for stride in values.strides)]


def _perform(
    work: Callable[[Piece], R],
    shape: tuple[int, ...],
    region: tuple[slice, ...],
    part: slice,
    labels: Arrays,
    names: tuple[str, ...],
    *chunks: NDArray[Any],
) -> tuple[R, int, int]:
    extent = tuple(side.stop - side.start for side in region)
    steps = np.ix_(*(np.arange(side.start, side.stop) * math.prod(shape[n + 1 :]) for n, side in enumerate(region)))
    columns = {name: np.broadcast_to(values, extent) for name, values in labels.items()}
    columns |= {"order": np.asarray(sum(steps))} | dict(zip(names, chunks, strict=True))
    # Whole planes around the run are flattened, which is much quicker than indexing.
    plane = math.prod(extent[1:])
    first, last = part.start // plane, -(-part.stop // plane)
    run = slice(part.start - first * plane, part.stop - first * plane)
    flat = {name: values[first:last].reshape(-1, *values.shape[len(extent) :])[run] for name, values in columns.items()}
    piece = Piece(region, flat)
    return work(piece), len(flat["r"]), int(piece.missing.sum())


def fixed_axes(at: Any) -> Mapping[str, Any]:
    if at is not None and not isinstance(at, Mapping):
        raise InputError(f"at must be a dict such as {{'b': 1.2}}, but is {at!r}")
    return at or {}


def ask(
    scan: Scan, kind: str, at: Mapping[str, float] | None, where: Where, criteria: Criteria, progress: bool = False
) -> Query:
    """`criteria` gives tolerances in place of the scan's own, or is True to keep those; either way they are listed."""
    chosen, dataset = kind_named(kind), as_dataset(scan)
    if chosen.count not in dataset:
        held = ", ".join(other.name for other in KINDS.values() if other.count in dataset)
        raise InputError(f"the scan has no {kind} points, only {held}; add the kind to its job's points")
    comparisons = parse_where(where, chosen)
    dataset = _standard(dataset)

    own = {name: dataset.attrs[name] for name in vars(Tolerances()) if name in dataset.attrs}
    tolerances = Tolerances.from_mapping({} if criteria is None or isinstance(criteria, bool) else criteria, **own)
    stored = ["count"]
    for group in chosen.fields, tuple(CRITERIA) if vars(tolerances) == own else ():
        held_here = (dataset.get(chosen.variable(name)) for name in group)
        # Rounded to float32, a point would no longer be special; it is computed again.
        if not all(
            array is not None and array.dims == dataset.linkage_type.dims + chosen.dims and array.dtype == float
            for array in held_here
        ):
            break
        stored += group

    phi1 = np.atleast_1d(dataset["phi1"].values) if chosen.swept else np.zeros(1)
    for name, value in fixed_axes(at).items():
        if name not in (*AXES, *["phi1"] * chosen.swept):
            raise unknown_name("axis", name, (*AXES, *["phi1"] * chosen.swept))
        if check_finite(f"at {name}", value).ndim:
            raise InputError(f"at {name} must be one number here, but is {value}")
        if name == "phi1":
            phi1, stored = within_turn(np.array([value], float)), []
        else:
            dataset, on_grid = _slice(dataset, name, float(value))
            stored = stored if on_grid else []

    listed = criteria is not None and criteria is not False
    selection = Selection(chosen, comparisons, phi1, float(dataset.attrs.get("branch", 1)), tolerances, listed)
    return Query(dataset, selection, tuple(stored), progress)


def _standard(scan: xr.Dataset) -> xr.Dataset:
    """With a ground, in chunks, and for a grid with all of r, b and c as rising dimensions."""
    if "ground" not in scan.variables:
        scan = scan.assign_coords(ground=1.0)
    if set(scan.linkage_type.dims) <= set(AXES) and all(set(scan[name].dims) <= {name} for name in AXES):
        scan = scan.expand_dims([name for name in AXES if name not in scan.dims]).transpose(*AXES, ...)
        scan = (
            scan.sortby(unsorted) if (unsorted := [name for name in AXES if (np.diff(scan[name]) < 0).any()]) else scan
        )
    if scan.linkage_type.chunks is None:
        edge = int(65_536 ** (1 / scan.linkage_type.ndim))
        scan = scan.chunk(dict.fromkeys(scan.linkage_type.dims, edge))
    return scan


def _slice(scan: xr.Dataset, name: str, value: float) -> tuple[xr.Dataset, bool]:
    if name not in scan.dims:
        raise InputError(f"at needs a scan of a grid; for a table of mechanisms use where, as in `{name} == {value:g}`")
    axis = scan[name].values
    nearest = int(abs(axis - value).argmin())
    if math.isclose(axis[nearest], value, rel_tol=1e-14):
        return scan.isel({name: [nearest]}), True
    if not axis[0] < value < axis[-1]:
        raise InputError(f"at {name}={value:g} is outside the scan, whose {name} runs from {axis[0]:g} to {axis[-1]:g}")
    return scan.isel({name: [nearest]}).assign_coords({name: [value]}), False
