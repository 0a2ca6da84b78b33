"""The edges of the regions in which points exist."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..mechanism.checks import Floats
from ..mechanism.variables import NOT_COMPUTED
from .conditions import Where
from .crossings import BESIDE, Counter, crossings
from .query import Criteria, Query, ask
from .source import Scan
from .streaming import Piece, stream
from .tracing import joined


def boundary(
    scan: Scan, kind: str, *, at: Mapping[str, float] | None = None, where: Where = None, criteria: Criteria = None
) -> pd.DataFrame:
    """Find neighbouring cells whose counts differ, and refine each crossing to 1e-9.

    A row has `r`, `b`, `c`, the `axis` along which it was found, `count_below` and `count_above` on that axis,
    and the `cause`: "merging", "linkage_type", "assembly" or "where". Where points merge, `phi1`, `k` and
    `omega` give the merged point. With one axis free, `attrs["intervals"]` lists where points exist; with two,
    rows are in order along each `curve`. A region thinner than the grid can be missed.
    The arguments are those of `designs`.

    >>> edge = se.boundary("scan.zarr", "chebyshev", at={"b": 1.2, "c": 1.4})
    >>> float(edge.r[0]), edge.cause[0]
    (0.319389084456, 'merging')
    """
    return find_boundary(ask(scan, kind, at, where, criteria))


def free_axes(query: Query) -> dict[str, Floats]:
    free = {name: values for name, values in query.axes("a boundary").items() if values.size > 1}
    if not free:
        raise InputError("a boundary needs an axis with at least two values, but r, b and c are all fixed")
    return free


def crossing_tables(query: Query) -> Iterator[pd.DataFrame]:
    """Chunk by chunk, with no crossing twice."""
    work = partial(_in_chunk, Counter(query.selection, query.ground), list(query.axes("a boundary").values()))
    return stream(query, work, points=query.selection.needs_points, split=False)


def in_order(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    return table.take(np.lexsort([table.c, table.b, table.r, table.axis.cat.codes])).reset_index(drop=True)


def find_boundary(query: Query) -> pd.DataFrame:
    free, count = free_axes(query), Counter(query.selection, query.ground)
    table = in_order(crossing_tables(query))
    if len(free) == 2:
        return joined(table, free, count.existence_only)
    if len(free) == 1:
        table.attrs["intervals"] = _intervals(count, query.axes("a boundary"), computed_cells(query), table)
    return table


def _in_chunk(count: Counter, axes: list[Floats], piece: Piece) -> pd.DataFrame:
    levels = np.where(piece.missing, NOT_COMPUTED, count.level(count.selection.counts(piece.mechanisms))).reshape(
        piece.shape
    )
    own = [values[part] for values, part in zip(axes, piece.region, strict=True)]
    tables = []
    for axis, (values, part) in enumerate(zip(axes, piece.region, strict=True)):
        # The next chunk's first plane costs less to compute than to read.
        beyond = np.array(np.meshgrid(*own[:axis], values[part.stop : part.stop + 1], *own[axis + 1 :], indexing="ij"))
        extended = np.concatenate(
            [levels, count.level(count(beyond.reshape(3, -1))).reshape(beyond.shape[1:])], axis=axis
        )
        below, above = np.delete(extended, -1, axis), np.delete(extended, 0, axis)
        cells = np.nonzero((below != above) & (below != NOT_COMPUTED))
        lengths = np.array([line[index] for line, index in zip(own, cells, strict=True)])
        high = values[part.start + cells[axis] + 1]
        tables.append(crossings(count, lengths, axis, high, below[cells], above[cells], values[0]))
    return pd.concat(tables, ignore_index=True)


def computed_cells(query: Query) -> NDArray[np.bool_]:
    """Of a line. Between grid values nothing is stored, and all is computed anew."""
    if not query.stored:
        return np.ones(query.scan.linkage_type.size, bool)
    return query.scan[query.selection.kind.count].values.ravel() >= 0


def _intervals(
    count: Counter, axes: dict[str, Floats], computed: NDArray[np.bool_], table: pd.DataFrame
) -> list[tuple[float, float]]:
    name, values = max(axes.items(), key=lambda item: item[1].size)
    ends = np.unique(np.concatenate([values[[0, -1]], values[1:][np.diff(computed)], table[name]]))
    # Just above each end, as the row there reports it.
    probes = ends[:-1] + BESIDE * np.maximum(ends[:-1], count.ground)
    exists = count(np.array(np.broadcast_arrays(*(axes | {name: probes}).values()))) > 0
    exists &= computed[np.searchsorted(values, probes) - 1]
    changes = np.flatnonzero(np.diff(exists, prepend=False, append=False))
    return [(float(start), float(stop)) for start, stop in ends[changes].reshape(-1, 2)]
