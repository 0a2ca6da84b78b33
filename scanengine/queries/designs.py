"""A scan's points as a table."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import pandas as pd

from ..criteria.conditions import Where
from ..criteria.formulas import Define
from .best import Best, Objective
from .query import Criteria, Query
from .selection import Selection
from .several import Scans, ask_each
from .streaming import Piece, stream


def design_tables(
    queries: Iterable[Query], maximize: Objective = None, minimize: Objective = None
) -> Iterator[pd.DataFrame]:
    """The designs chunk by chunk, each table indexed by its mechanisms' places in the scans."""
    for query in queries:
        selection = query.selection.with_criteria(query.held_criteria) if query.held_criteria else query.selection
        if best := Best.of(maximize, minimize, selection.vocabulary):
            selection = selection.listing([best.term])
        needs = [*selection.kind.fields, *selection.criteria]
        yield from stream(query, partial(_table, selection, best), needs=needs, split=True)


def _table(selection: Selection, best: Best | None, piece: Piece) -> pd.DataFrame:
    points = selection.points(piece.mechanisms)
    return selection.table(best.among(selection, points) if best else points)


def in_scan_order(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    kept: list[pd.DataFrame] = []
    for table in tables:
        if len(table) or not kept:
            kept.append(table)
    return pd.concat(kept).sort_index(kind="stable").reset_index(drop=True)


def designs(
    scan: Scans,
    kind: str,
    *,
    at: Mapping[str, float] | None = None,
    where: Where = None,
    criteria: Criteria = None,
    define: Define = None,
    maximize: Objective = None,
    minimize: Objective = None,
) -> pd.DataFrame:
    """One row for each point of a kind. What the scan has not stored is computed.

    Args:
        scan: A Dataset from `open_scan` or `special_points`, a store's path, a Job, or a job file.
            A list of those serves as one, and a design that is in several is listed once.
        at: Values that fix r, b or c, or phi1 of a swept kind. They may lie between grid values.
        where: Conditions that must all hold, such as "k < 2 * b" or "linkage_type == crank_rocker or size < 2".
        criteria: True adds the criteria; a dict also sets `tolerance`, `dwell_tolerance` or `fit`, or adds `names`.
            They are listed anyway if the scan holds them or `where` names one.
        define: Names of your own, each with a column. A name stands for a formula, as in {"share": "length / size"},
            or for a function that takes a DataFrame of designs and returns a number for each row.
        maximize: Keep of each mechanism only the point that passes `where` and has the most of this quantity.
        minimize: Or the least.

    >>> found = se.designs("scan.zarr", "chebyshev", at={"r": 0.37, "b": 1.2, "c": 1.4}, where=["k < 2"])
    >>> found.phi1.round(3).tolist()
    [170.997, 209.56]
    """
    return in_scan_order(design_tables(ask_each(scan, kind, at, where, criteria, define=define), maximize, minimize))
