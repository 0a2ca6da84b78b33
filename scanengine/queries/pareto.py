"""The designs that no other design beats in every objective."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import moocore
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..base.checks import Arrays, Floats
from ..criteria.conditions import Where
from ..criteria.formulas import Define, Term, Vocabulary, names_in, value_of
from ..errors import InputError
from .query import Criteria, Query
from .rounding import warn_of_rounding
from .selection import Selection, take
from .several import Scans, ask_each
from .streaming import Piece, stream

_SAMPLE_STEP = 17  # a prime, so that the sample does not keep step with the slots or the grid
_MOST_LEADERS = 16  # each costs a pass over all points


def _objectives_named(texts: str | Iterable[str], vocabulary: Vocabulary) -> tuple[Term, ...]:
    """The checked names and formulas, each once."""
    if callable(texts):
        raise InputError("an objective is text; name a function in define, as in define={'width': width}")
    listed = [texts] if isinstance(texts, str) else texts or ()
    return tuple(dict.fromkeys(vocabulary.quantity(text, "objective") for text in listed))


@dataclass(frozen=True)
class Objectives:
    maximize: tuple[Term, ...]
    minimize: tuple[Term, ...]

    @classmethod
    def of(cls, maximize: str | Iterable[str], minimize: str | Iterable[str], vocabulary: Vocabulary) -> Self:
        up, down = _objectives_named(maximize, vocabulary), _objectives_named(minimize, vocabulary)
        if not up and not down:
            raise InputError("name at least one objective to maximize or minimize, such as length or size")
        if both := [term for term in up if term in down]:
            raise InputError(f"{both[0]} cannot be both maximized and minimized")
        return cls(up, down)

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.maximize + self.minimize

    @property
    def headings(self) -> tuple[str, ...]:
        return tuple(map(str, self.terms))

    @property
    def names(self) -> set[str]:
        """The columns that they need."""
        return names_in(*self.terms)

    def costs(self, columns: Any) -> Floats:
        """The objectives, one row a design, signed so that less is better."""
        return np.column_stack(
            [np.asarray(value_of(term, columns)) * (-1.0 if term in self.maximize else 1.0) for term in self.terms]
        )

    def best_rows(self, columns: Any) -> NDArray[np.intp]:
        """The rows of the front. Ties stay. A row with a NaN is dropped: in moocore it would remove true members."""
        costs = self.costs(columns)
        rows = np.flatnonzero(np.isfinite(costs).all(axis=1))
        if not rows.size:
            return rows
        if len(self.terms) == 1:
            return rows[costs[rows, 0] == costs[rows, 0].min()]
        return rows[moocore.is_nondominated(costs[rows], keep_weakly=True)]

    def front(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.iloc[self.best_rows(table)]

    def merged(self, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """The front of all the tables, best in the first objective first."""
        front = None
        for table in tables:
            if front is None or len(table):
                front = self.front(table if front is None else pd.concat([front, table]))
        assert front is not None
        order = np.lexsort((front.index, *reversed(self.costs(front).T)))  # the last key counts first
        return front.iloc[order].reset_index(drop=True)


def find_front(query: Query, objectives: Objectives) -> pd.DataFrame:
    """The front of a query's designs. Criteria that no condition or objective names are computed for it alone."""
    selection = query.selection.listing(objectives.terms).with_criteria()

    def work(piece: Piece) -> Arrays:
        points = _candidates(selection, objectives, selection.listed(piece.mechanisms))
        return take(points, objectives.best_rows(points))

    fronts = stream(query, work, needs=[*selection.kind.fields, *objectives.names], split=True)
    front = next(fronts)
    for points in fronts:
        if len(points["r"]):
            # A piece that was computed anew lacks the stored criteria.
            both = {name: np.concatenate([front[name], points[name]]) for name in front if name in points}
            front = take(both, objectives.best_rows(both))
    return objectives.merged([selection.table(front)])


def front_with_warning(queries: list[Query], objectives: Objectives) -> pd.DataFrame:
    """`find_front`, with a warning of the designs that rounding would spoil."""
    front = objectives.merged(find_front(query, objectives) for query in queries)
    warn_of_rounding(queries[0].selection, front, objectives.maximize, objectives.minimize)
    return front


def _candidates(selection: Selection, objectives: Objectives, points: Arrays) -> Arrays:
    """The points that pass the conditions and may be on the front.

    Conditions that cost more than the objectives are tested only on points that a sample's front does not dominate.
    """
    points = selection.filtered(points, max(map(selection.cost, objectives.names)))
    points = selection.completed(points, objectives.names)
    if selection.tested <= points.keys():
        return points
    sample = selection.filtered(take(points, slice(None, None, _SAMPLE_STEP)))
    leaders, costs = objectives.costs(take(sample, objectives.best_rows(sample))), objectives.costs(points)
    rows = np.arange(len(costs))
    for leader in leaders[:: len(leaders) // _MOST_LEADERS + 1]:
        rows = rows[~(costs[rows] > leader).all(axis=1)]
    return selection.filtered(take(points, rows))


def pareto(
    scan: Scans,
    kind: str,
    *,
    maximize: str | Iterable[str] = (),
    minimize: str | Iterable[str] = (),
    at: Mapping[str, float] | None = None,
    where: Where = None,
    criteria: Criteria = None,
    define: Define = None,
) -> pd.DataFrame:
    """The Pareto front of `designs`, found chunk by chunk, with every criterion.

    Objectives are criteria, fields, lengths, formulas of those, or names in `define`.
    A design whose objective is NaN is left out. A warning names the rows that rounding would spoil.
    The other arguments are those of `designs`.

    >>> front = se.pareto("scan.zarr", "chebyshev", maximize=["length"], minimize=["size"], where=["transmission > 30"])
    >>> bool(front.length.is_monotonic_decreasing and front["size"].is_monotonic_decreasing)
    True
    """
    queries = ask_each(scan, kind, at, where, criteria, define=define)
    return front_with_warning(queries, Objectives.of(maximize, minimize, queries[0].selection.vocabulary))
