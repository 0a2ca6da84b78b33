"""The values that colour a map."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..mechanism.batch import linkage_types
from ..mechanism.checks import Floats
from ..mechanism.variables import LENGTHS, LINKAGE_TYPES, QUANTITIES
from .query import Query
from .selection import Selection, take
from .streaming import Piece, stream

# What a cell is, where it has no value.
HAS_VALUE, NO_POINT, UNDEFINED, UNASSEMBLABLE, UNFINISHED = range(5)


@dataclass(frozen=True, eq=False)
class Plane:
    """Two free axes, and arrays indexed by them in that order."""

    axes: dict[str, Floats]
    fixed: dict[str, float]
    state: NDArray[np.int8]
    values: Floats


def plane(query: Query, quantity: str) -> Plane:
    """`quantity` is "count", or one whose best value among each mechanism's points is taken."""
    axes = query.axes("a map")
    free = {name: values for name, values in axes.items() if values.size > 1}
    if len(free) != 2:
        middle = axes["b"][axes["b"].size // 2]
        mend = f"fix one, as in --at b={middle:g}" if len(free) == 3 else "fix fewer, or scan more values"
        raise InputError(f"a map needs two axes that vary, but has {len(free)}; {mend}")
    shape = query.scan.linkage_type.shape
    state, values = np.empty(shape, np.int8), np.empty(shape)
    needs_points = query.selection.needs_points or quantity != "count"
    for region, *found in stream(
        query, partial(_in_chunk, query.selection, quantity), points=needs_points, split=False
    ):
        state[region], values[region] = (part.reshape(state[region].shape) for part in found)
    fixed = {name: float(line[0]) for name, line in axes.items() if name not in free}
    return Plane(free, fixed, state.squeeze(), values.squeeze())


def _in_chunk(selection: Selection, quantity: str, piece: Piece) -> tuple[tuple[slice, ...], NDArray[np.int64], Floats]:
    mechanisms = piece.mechanisms
    if quantity == "count":
        values = selection.counts(mechanisms).astype(float)
        has_point = values > 0
    else:
        values, has_point = np.full(piece.missing.size, np.nan), np.zeros(piece.missing.size, bool)
        best = np.fmax if QUANTITIES[quantity].best == "greatest" else np.fmin
        for part in selection.batches(values.size):
            points = selection.points(take(mechanisms, part))
            best.at(values[part], points["row"], points[quantity])
            has_point[part][points["row"]] = True
    apart = linkage_types([mechanisms[name] for name in LENGTHS]) == LINKAGE_TYPES.index("unassemblable")
    state = np.select(
        [piece.missing, apart, ~has_point, np.isnan(values)],
        [UNFINISHED, UNASSEMBLABLE, NO_POINT, UNDEFINED],
        HAS_VALUE,
    )
    return piece.region, state, np.where(state == HAS_VALUE, values, np.nan)
