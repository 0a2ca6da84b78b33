"""A block's totals, counted without the GIL."""

import numpy as np
from numba import types

from .compiler.entry_points import kernel, reads, writes


@kernel(reads(1, types.int8), reads(1, types.int32), writes(2, types.int64))
def tally_by_type(linkage_type: np.ndarray, count: np.ndarray, out: np.ndarray) -> None:
    """Add to each type's row of `out`: its mechanisms, those with a point, and their points."""
    for kind in range(out.shape[0]):
        # One pass for each type vectorises, where a histogram would not.
        mechanisms = with_points = points = 0
        for n in range(linkage_type.size):
            here = linkage_type[n] == kind
            mechanisms += here
            with_points += here & (count[n] > 0)
            points += here * count[n]
        out[kind, 0] += mechanisms
        out[kind, 1] += with_points
        out[kind, 2] += points
