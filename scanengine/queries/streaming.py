"""A query's mechanisms through dask, a few chunks at a time."""

import math
import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import dask
import numpy as np
from numpy.typing import NDArray

from ..base.checks import Arrays
from ..base.cluster import cluster_faults, current_client
from ..base.parallel import in_parallel
from ..base.progress import QUIET_SECONDS, progress_of
from ..base.quantities import LENGTHS
from ..errors import UnfinishedScanWarning
from ..points.kinds import NOT_COMPUTED
from ..scan.reading import is_remote
from .edited import reconciled
from .query import Query
from .selection import take

R = TypeVar("R")

_IN_MEMORY_CHUNK = 65_536  # mechanisms


@dataclass(frozen=True, eq=False)
class Piece:
    """A chunk of the scan, or a run of its mechanisms, as flat columns. Those that are `elsewhere` are left out."""

    region: tuple[slice, ...]
    mechanisms: Arrays

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(part.stop - part.start for part in self.region)

    @property
    def missing(self) -> NDArray[np.bool_]:
        counts = self.mechanisms.get("count")
        return np.zeros(len(self.mechanisms["r"]), bool) if counts is None else counts == NOT_COMPUTED


def stream(query: Query, work: Callable[[Piece], R], *, needs: Collection[str], split: bool) -> Iterator[R]:
    """Yield the result of `work` on each chunk. With `split`, chunks are cut so that their points fit in memory.

    Only the variables that the conditions test, and those that the work `needs`, are read.
    """
    kind, scan = query.selection.kind, query.scan
    needed = {*needs, *query.selection.tested} - {*LENGTHS, "linkage_type", "count"}
    if needed & query.selection.functions.keys():  # a function gets whole rows
        needed |= {*kind.fields, *query.selection.criteria}
    if needed:
        placed = query.source.edited or not needed <= {*query.stored}  # to compute a criterion, or to check one
        needed |= {"k", "omega", "phi1"} if placed else {"k"}
    wanted = [name for name in query.stored if name == "count" or name in needed]
    arrays = {name: scan[kind.variable(name)].variable for name in wanted}
    if wanted:
        arrays["linkage_type"] = scan.linkage_type.variable
    chunk_sizes = scan.linkage_type.chunks
    if not wanted or chunk_sizes is None or (query.source.edited and max(map(len, chunk_sizes)) == 1):
        chunk_sizes = _even_chunks(scan.linkage_type.shape)
        with cluster_faults(current_client()):
            arrays = {name: array.compute() for name, array in arrays.items()}
    chunking = dict(zip(query.dims, chunk_sizes, strict=True)) | dict.fromkeys(kind.dims, -1)
    lazy = dask.optimize(*(_chunked(array, chunking) for array in arrays.values()))
    graph = dict(lazy[0].__dask_graph__()) if lazy else {}

    missing, total = 0, scan.linkage_type.size
    tasks = _tasks(query, work, dict(zip(arrays, lazy, strict=True)), chunk_sizes, split)
    with progress_of(total, "mechanisms", show=query.progress, after=QUIET_SECONDS) as advance:
        for result, size, missing_here in in_parallel(tasks, graph, remote=is_remote(scan)):
            missing += missing_here
            advance(size)
            yield result
    if missing:
        share = f"{missing:,} of the {total:,} mechanisms asked about"
        if scan.linkage_type.dtype.kind == "f":
            message = (
                f"the Dataset has gaps: {share} are masked, or in neither of the joined scans, "
                "and are missing from this answer"
            )
        else:
            message = (
                f"the scan is unfinished: {share} are not computed, and are missing from this answer. "
                "Run its job again to finish it"
            )
        warnings.warn(message, UnfinishedScanWarning, stacklevel=4)


def _chunked(array: Any, chunking: dict[Any, Any]) -> Any:
    import dask.array

    chunks = tuple(chunking[dim] for dim in array.dims)
    # With no name of its own, dask would hash the whole array.
    return array.data.rechunk(chunks) if array.chunks else dask.array.from_array(array.values, chunks, name=False)


def _even_chunks(shape: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
    free_axes = max(sum(size > 1 for size in shape), 1)
    edge = int(_IN_MEMORY_CHUNK ** (1 / free_axes))
    return tuple(tuple(min(edge, size - start) for start in range(0, size, edge)) for size in shape)


def _tasks(
    query: Query, work: Callable[[Piece], R], lazy: dict[str, Any], chunk_sizes: Any, split: bool
) -> Iterator[Any]:
    shape = query.scan.linkage_type.shape
    with cluster_faults(current_client()):
        coords = {key: query.scan[key].variable.load() for key in ("name", *LENGTHS) if key in query.scan.variables}
    spread = {key: coord.set_dims(dict(zip(query.dims, shape, strict=True))).values for key, coord in coords.items()}
    reconcile = partial(reconciled, query.selection) if query.source.edited and lazy else None
    starts = [np.cumsum((0, *sizes)).tolist() for sizes in chunk_sizes]
    for index in np.ndindex(*map(len, chunk_sizes)):
        region = tuple(slice(start[n], start[n + 1]) for start, n in zip(starts, index, strict=True))
        size = math.prod(part.stop - part.start for part in region)
        chunks = [(array.name, *index, *[0] * (array.ndim - len(index))) for array in lazy.values()]
        labels = {key: _compact(values[region]) for key, values in spread.items()}
        for other in query.elsewhere:
            labels["repeated"] = other.hold(labels) | labels.get("repeated", False)
        for part in query.selection.batches(size) if split else [slice(0, size)]:
            yield (partial(_run_task, work, reconcile, query.first, shape, region, part, labels, tuple(lazy)), *chunks)


def _compact(values: NDArray[Any]) -> NDArray[Any]:
    """Undo broadcasting, so that a task is small."""
    return values[tuple(slice(None if stride else 1) for stride in values.strides)]


def _run_task(
    work: Callable[[Piece], R],
    reconcile: Callable[[Arrays], Arrays] | None,
    first_order: int,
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
    columns |= {"order": np.asarray(sum(steps, first_order))} | dict(zip(names, chunks, strict=True))
    # Whole planes around the run are flattened, which is much quicker than indexing.
    plane = math.prod(extent[1:])
    first, last = part.start // plane, math.ceil(part.stop / plane)
    run = slice(part.start - first * plane, part.stop - first * plane)
    flat = {name: values[first:last].reshape(-1, *values.shape[len(extent) :])[run] for name, values in columns.items()}
    size, repeated = len(flat["r"]), flat.pop("repeated", None)
    flat = reconcile(flat) if reconcile else flat
    piece = Piece(region, flat if repeated is None else take(flat, ~repeated))
    return work(piece), size, int(piece.missing.sum())
