"""How many mechanisms of each type have how many points."""

from collections import Counter
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from ..base.quantities import LENGTHS
from ..criteria.conditions import Where
from ..criteria.formulas import Define
from ..errors import InputError
from ..points.kernel_calls import linkage_types
from ..points.kinds import LINKAGE_TYPES
from .query import Criteria, Query
from .selection import Selection, take
from .several import Scans, ask_each
from .streaming import Piece, stream


def census(
    scan: Scans,
    kind: str,
    *,
    at: Mapping[str, float] | None = None,
    where: Where = None,
    criteria: Criteria = None,
    define: Define = None,
) -> pd.DataFrame:
    """A row for each `linkage_type` and `count` of points that occurs, with its `mechanisms` and their `share` of all.

    Every mechanism is in one row. `where` says which of its points count; if none does, its count is 0.
    The arguments are those of `designs`.

    >>> found = se.census("scan.zarr", "chebyshev", at={"b": 1.2, "c": 1.4}, where="k < 2")
    >>> found.query("linkage_type == 'crank_rocker'")["count"].tolist()
    [0, 1, 2]
    """
    return census_table(ask_each(scan, kind, at, where, criteria, define=define))


def census_table(queries: list[Query]) -> pd.DataFrame:
    if len({frozenset(query.selection.phi1) for query in queries}) > 1:
        raise InputError("the scans differ in their crank angles, so their counts do not compare; fix phi1 with at")
    tally: Counter[tuple[int, int]] = Counter()
    for query in queries:
        for part in stream(query, partial(_tally, query.selection), needs=(), split=query.selection.needs_points):
            tally.update(part)
    rows = np.array([(*key, tally[key]) for key in sorted(tally)], np.int64).reshape(-1, 3)
    types, counts, mechanisms = rows.T
    return pd.DataFrame(
        {
            "linkage_type": pd.Categorical.from_codes(types, LINKAGE_TYPES),
            "count": counts,
            "mechanisms": mechanisms,
            "share": mechanisms / mechanisms.sum(),
        }
    )


def _tally(selection: Selection, piece: Piece) -> dict[tuple[int, int], int]:
    """The piece's mechanisms, by their type's code and their count."""
    mechanisms = take(piece.mechanisms, ~piece.missing) if piece.missing.any() else piece.mechanisms
    if "count" not in mechanisms and selection.needs_points:
        mechanisms = mechanisms | {"linkage_type": linkage_types([mechanisms[name] for name in LENGTHS])}
    elif "count" not in mechanisms:
        mechanisms = mechanisms | selection.find(mechanisms, keep_points=False)
    bins = np.bincount(selection.counts(mechanisms) * len(LINKAGE_TYPES) + mechanisms["linkage_type"])
    by_count = {divmod(int(n), len(LINKAGE_TYPES)): int(bins[n]) for n in np.flatnonzero(bins)}
    return {(code, count): number for (count, code), number in by_count.items()}
