"""What a front is best in, and which designs no other beats."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import moocore
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...base.checks import Arrays, Floats
from ...criteria.formulas import Term, Vocabulary, names_in, value_of
from ...errors import InputError

WORST = "worst_"  # heads the column of an objective at its worst corner
_FEW_LEADERS = 16  # each costs a pass over all points


def unbeaten(costs: Floats) -> NDArray[np.intp]:
    """The rows of the front. Ties stay. A row with a NaN is dropped: in moocore it would remove true members."""
    rows = np.flatnonzero(np.isfinite(costs).all(axis=1))
    if not rows.size:
        return rows
    if costs.shape[1] == 1:
        return rows[costs[rows, 0] == costs[rows, 0].min()]
    return rows[moocore.is_nondominated(costs[rows], keep_weakly=True)]


def unbeaten_by(leaders: Floats, costs: Floats) -> NDArray[np.intp]:
    """The rows of `costs` that no leader dominates. Among ties and roundings, a few that one does may stay."""
    leaders = leaders[(np.isfinite(leaders) & (leaders <= np.fmax.reduce(costs, initial=-np.inf))).all(axis=1)]
    rows, few = np.arange(len(costs)), leaders[:: len(leaders) // _FEW_LEADERS + 1]
    rows = rows[~_dominate(few[:, None], costs).any(axis=0)]
    if len(few) == len(leaders) or not rows.size:
        return rows
    from scipy.spatial import KDTree

    # Scaled to the unit cube, the leaders that dominate a point p are those within 2 of p − 2, in the maximum norm.
    ideal, ranges = leaders.min(axis=0), np.ptp(leaders, axis=0)
    cube, points = ((own - ideal) / np.where(ranges > 0, ranges, 1) for own in (leaders, costs[rows]))
    points = np.nan_to_num(points, nan=-1).clip(-1, 2) - 2
    nearest = KDTree(cube, balanced_tree=False).query(points, p=np.inf, distance_upper_bound=2 + 1e-9)[1]
    return rows[~_dominate(leaders[nearest % len(leaders)], costs[rows])]  # with none found, any leader serves


def _dominate(leaders: Floats, costs: Floats) -> NDArray[np.bool_]:
    """They broadcast, with the objectives last. A loop over those is much quicker than `all` along them."""
    no_worse, better = np.array(True), np.array(False)
    for n in range(costs.shape[1]):
        no_worse, better = no_worse & (leaders[..., n] <= costs[:, n]), better | (leaders[..., n] < costs[:, n])
    return no_worse & better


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

    @property
    def _signs(self) -> list[float]:
        return [-1.0] * len(self.maximize) + [1.0] * len(self.minimize)

    def costs(self, columns: Any) -> Floats:
        """The objectives, one row a design, signed so that less is better."""
        signed = zip(self.terms, self._signs, strict=True)
        return np.column_stack([np.asarray(value_of(term, columns), float) * sign for term, sign in signed])

    def columns(self, costs: Floats) -> Arrays:
        """The inverse of `costs`, by heading."""
        return dict(zip(self.headings, (costs * self._signs).T, strict=True))

    def counted(self, error: float | None) -> Self:
        """The objectives that decide a front: with an error of machining, the columns of the worst corners."""
        if error is None:
            return self
        return type(self)(*(tuple(f"{WORST}{term}" for term in terms) for terms in (self.maximize, self.minimize)))

    def best_rows(self, columns: Any) -> NDArray[np.intp]:
        return unbeaten(self.costs(columns))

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
