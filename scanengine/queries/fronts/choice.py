"""Choosing from a front: its compromise, and a few designs that stand for it."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...base.checks import Floats
from ...errors import InputError
from .objectives import Objectives

_ROWS_NAMED = 30


def check_pick(pick: Any) -> None:
    if pick is not None and (isinstance(pick, bool) or not isinstance(pick, int | np.integer) or pick < 1):
        raise InputError(f"pick must be a whole number from 1 up, but is {pick!r}")


def rows_named(marked: NDArray[np.bool_]) -> str:
    """The marked rows for a message, numbered from 1 as in tables and plots."""
    rows = np.flatnonzero(marked) + 1
    return f"row {', '.join(map(str, rows[:_ROWS_NAMED]))}{', …' if rows.size > _ROWS_NAMED else ''}"


@dataclass(frozen=True, eq=False)
class Choice:
    """A front, and the designs that are listed of it: all, or the `pick`. Rows are numbered as in its `table`."""

    front: pd.DataFrame
    objectives: Objectives
    pick: int | None = None

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """The places in the front of the listed designs."""
        if self.pick is None:
            return np.arange(len(self.front))
        if 1 < self.pick < len(self._bests):
            logging.getLogger("scanengine").warning(
                "warning: %d designs cannot hold the best in each objective; that takes %d", self.pick, len(self._bests)
            )
        return self.spread(self.pick)

    @property
    def table(self) -> pd.DataFrame:
        return self.front.iloc[self.rows].reset_index(drop=True)

    @property
    def compromise(self) -> int | None:
        """The row of the table, from 0, that is the front's compromise. None if that is not listed, or no choice."""
        if len(self.front) < 2 or len(self.objectives.terms) < 2:
            return None
        found = np.flatnonzero(self.rows == self._from_ideal.argmin())
        return int(found[0]) if found.size else None

    @cached_property
    def scaled(self) -> Floats:
        """Each design's objectives, from 0 for the best on the front to 1 for the worst."""
        costs = self.objectives.costs(self.front)
        costs = costs - costs.min(axis=0, initial=np.inf)
        ranges = costs.max(axis=0, initial=0)
        return costs / np.where(ranges > 0, ranges, 1)

    @cached_property
    def _from_ideal(self) -> Floats:
        return np.linalg.norm(self.scaled, axis=1)

    @cached_property
    def _bests(self) -> list[int]:
        """The best in each objective. Among equals, it is the one nearest to the ideal point."""
        orders = (np.lexsort((self._from_ideal, column)) for column in self.scaled.T)
        return list(dict.fromkeys(int(order[0]) for order in orders if order.size))

    def spread(self, count: int) -> NDArray[np.intp]:
        """Places in the front: each objective's best, the compromise, and then always the farthest from those."""
        if count >= len(self.front):
            return np.arange(len(self.front))
        first = list(dict.fromkeys([*(self._bests if count > 1 else ()), int(self._from_ideal.argmin())]))
        gaps = np.full(len(self.front), np.inf)
        for n in range(count):
            row = first[n] if n < len(first) else gaps.argmax()
            gaps = np.minimum(gaps, np.linalg.norm(self.scaled - self.scaled[row], axis=1))
            gaps[row] = -1
        return np.flatnonzero(gaps < 0)
