"""The designs that no other design beats in every objective."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...base.checks import Arrays, Floats, check_positive
from ...criteria.conditions import Condition, Where
from ...criteria.formulas import Define
from ...errors import InputError
from ...points.kinds import KINDS
from ..query import Criteria, Query
from ..selection import Selection, take
from ..several import Scans, ask_each
from ..streaming import Piece, stream
from .choice import Choice, check_pick
from .corners import judge_of, with_worst, worst_costs
from .design_table import DesignTable, is_table
from .jamming import warn_of_jamming, with_output_angle
from .objectives import Objectives, unbeaten_by
from .rounding import warn_of_rounding

_SAMPLE_STEP = 17  # a prime, so that the sample does not keep step with the slots or the grid


@dataclass
class _Search:
    """Finds the front of each piece. With an error, the costs of the front so far spare it most corners."""

    selection: Selection
    objectives: Objectives
    error: float | None
    ranges: tuple[Condition, ...]
    known: Floats  # they grow as pieces come in, which changes the work and never the result

    def __call__(self, piece: Piece) -> Arrays:
        selection, objectives = self.selection, self.objectives
        points = replace(selection, conditions=selection.conditions + self.ranges).listed(piece.mechanisms)
        points = selection.filtered(points, max(map(selection.cost, objectives.names)))
        points = selection.completed(points, objectives.names)
        # Conditions that cost more than the objectives are tested only on points that may be on the front.
        if not selection.tested <= points.keys():
            points = selection.filtered(take(points, unbeaten_by(self._leaders(points), objectives.costs(points))))
        counted = objectives.counted(self.error)
        if self.error is not None:
            judge = judge_of(selection, objectives, points, self.error)
            points = points | counted.columns(worst_costs(objectives.costs(points), judge, self.known))
        return take(points, counted.best_rows(points))

    def _leaders(self, points: Arrays) -> Floats:
        if self.error is not None:
            return self.known
        sample = self.selection.filtered(take(points, slice(None, None, _SAMPLE_STEP)))
        return self.objectives.costs(take(sample, self.objectives.best_rows(sample)))


def find_front(
    queries: Sequence[Query], objectives: Objectives, error: float | None = None, ranges: Sequence[Condition] = ()
) -> pd.DataFrame:
    """The front of the queries' designs. Criteria that no condition or objective names are computed for it alone.

    `ranges` are further conditions on the lengths, which hold for a design as drawn, and need not for its corners.
    """
    counted, tables = objectives.counted(error), []
    known = np.empty((0, len(objectives.terms)))
    for query in queries:
        selection = query.selection.listing(objectives.terms).with_criteria()
        search = _Search(selection, objectives, error, tuple(ranges), known)
        fronts = stream(query, search, needs=[*selection.kind.fields, *objectives.names], split=True)
        front = next(fronts)
        for points in fronts:
            if len(points["r"]):
                # A piece that was computed anew lacks the stored criteria.
                both = {name: np.concatenate([front[name], points[name]]) for name in front if name in points}
                front = take(both, counted.best_rows(both))
                search.known = np.vstack([known, counted.costs(front)])
        known = np.vstack([known, counted.costs(front)])
        tables.append(with_worst(selection.table(front), front, objectives, error))
    return counted.merged(tables)


def chosen(
    front: pd.DataFrame, objectives: Objectives, tested: set[str], error: float | None, pick: int | None
) -> Choice:
    """The choice from a front. One of dwells also shows the follower's angle, and warns of it."""
    choice = Choice(with_output_angle(front, objectives), objectives.counted(error), pick)
    warn_of_jamming(choice.table, objectives, tested)
    return choice


def choice_from(
    source: Scans | pd.DataFrame,
    kind: str | None,
    maximize: str | Iterable[str],
    minimize: str | Iterable[str],
    at: Mapping[str, float] | None,
    where: Where,
    criteria: Criteria,
    define: Define,
    error: float | None,
    pick: int | None,
    progress: bool = False,
    unit: str | None = None,
) -> Choice:
    """What `pareto` finds, with its warnings."""
    check_pick(pick)
    error = None if error is None else check_positive("error", error)
    if is_table(source):
        if at or unit:
            raise InputError("at and unit are for scans; choose a table's rows with where, as in `b == 1.2`")
        table = DesignTable(source, kind, maximize, minimize, where, criteria, define, error)
        return chosen(table.front(), table.objectives, table.tested, error, pick)
    if kind is None:
        raise InputError(f"a scan needs a kind of point: one of {', '.join(KINDS)}. Only a table of designs does not")
    queries = ask_each(source, kind, at, where, criteria, progress, unit, define)
    selection = queries[0].selection
    objectives = Objectives.of(maximize, minimize, selection.vocabulary)
    choice = chosen(find_front(queries, objectives, error), objectives, selection.tested, error, pick)
    if error is None:
        warn_of_rounding(selection, choice.table, objectives, ", or give an error of machining")
    return choice


def pareto(
    scan: Scans | pd.DataFrame,
    kind: str | None = None,
    *,
    maximize: str | Iterable[str] = (),
    minimize: str | Iterable[str] = (),
    at: Mapping[str, float] | None = None,
    where: Where = None,
    criteria: Criteria = None,
    define: Define = None,
    error: float | None = None,
    pick: int | None = None,
) -> pd.DataFrame:
    """The Pareto front of `designs`, found chunk by chunk, with every criterion.

    Objectives are criteria, fields, lengths, formulas of those, or names in `define`.
    A design whose objective is NaN is left out. A warning names the rows that rounding would spoil.
    The other arguments are those of `designs`.

    Args:
        scan: As for `designs`; or a table of designs or its file, which needs no kind. Any of its columns can be named.
        error: How far each of the six dimensions of `machining` may be off. A design and its 64 corners must then all
            pass `where`, and each objective counts at its worst, in the column `worst_<name>`.
        pick: Only so many designs, spread over the front, with each objective's best. 1 gives the compromise: the
            design nearest to the ideal point, with each objective scaled by its range on the front.

    >>> front = se.pareto("scan.zarr", "chebyshev", maximize=["length"], minimize=["size"], where=["transmission > 30"])
    >>> bool(front.length.is_monotonic_decreasing and front["size"].is_monotonic_decreasing)
    True
    >>> len(se.pareto(front, maximize="length", minimize="size", error=0.001, pick=3))
    3
    """
    return choice_from(scan, kind, maximize, minimize, at, where, criteria, define, error, pick).table
