"""A block's totals, counted without the GIL."""

import numpy as np

from ..compiler import kernel, reads, writes

_MECHANISMS, _WITH_POINTS, _POINTS = range(3)


@kernel(reads(1, np.int8), reads(1, np.int32), writes(2, np.int64))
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
        out[kind, _MECHANISMS] += mechanisms
        out[kind, _WITH_POINTS] += with_points
        out[kind, _POINTS] += points
