"""The designs that no other design beats in every objective."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import moocore
import numpy as np
import pandas as pd

from ..errors import InputError
from ..mechanism.checks import Floats
from ..mechanism.variables import Kind, kind_named
from .conditions import Where, quantity_named
from .query import Criteria, Query, ask
from .source import Scan
from .streaming import stream


@dataclass(frozen=True)
class Objectives:
    maximize: tuple[str, ...]
    minimize: tuple[str, ...]

    @classmethod
    def of(cls, maximize: str | Iterable[str], minimize: str | Iterable[str], kind: Kind) -> Self:
        up, down = (
            tuple(
                dict.fromkeys(
                    quantity_named(name, kind, "objective")
                    for name in ([names] if isinstance(names, str) else names or ())
                )
            )
            for names in (maximize, minimize)
        )
        if not up and not down:
            raise InputError("name at least one objective to maximize or minimize, such as length or size")
        for name in set(up) & set(down):
            raise InputError(f"{name} cannot be both maximized and minimized")
        return cls(up, down)

    @property
    def names(self) -> tuple[str, ...]:
        return self.maximize + self.minimize

    def costs(self, columns: Any) -> Floats:
        """One row a design; less is better."""
        return np.column_stack(
            [np.asarray(columns[name]) * (-1.0 if name in self.maximize else 1.0) for name in self.names]
        )

    def front(self, table: pd.DataFrame) -> pd.DataFrame:
        """Designs that tie all stay. One with a NaN goes first: in moocore it would remove true members."""
        costs = self.costs(table)
        rows = np.flatnonzero(np.isfinite(costs).all(axis=1))
        if not rows.size:
            return table.iloc[rows]
        if len(self.names) == 1:
            return table.iloc[rows[costs[rows, 0] == costs[rows, 0].min()]]
        return table.iloc[rows[moocore.is_nondominated(costs[rows], keep_weakly=True)]]

    def merged(self, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """The front of all the tables, best in the first objective first."""
        front = None
        for table in tables:
            if front is None or len(table):
                front = self.front(table if front is None else pd.concat([front, table]))
        assert front is not None
        return front.iloc[np.lexsort((front.index, *self.costs(front).T[::-1]))].reset_index(drop=True)


def find_front(query: Query, objectives: Objectives) -> pd.DataFrame:
    query = query.with_criteria()
    selection = query.selection
    fronts = stream(
        query,
        lambda piece: objectives.front(selection.table(selection.points(piece.mechanisms))),
        points=True,
        split=True,
    )
    return objectives.merged(fronts)


def pareto(
    scan: Scan,
    kind: str,
    *,
    maximize: str | Iterable[str] = (),
    minimize: str | Iterable[str] = (),
    at: Mapping[str, float] | None = None,
    where: Where = None,
    criteria: Criteria = None,
) -> pd.DataFrame:
    """The Pareto front of `designs`, found chunk by chunk, with every criterion.

    Objectives are criteria, fields or lengths. A design whose objective is NaN is left out.
    The other arguments are those of `designs`.

    >>> front = se.pareto("scan.zarr", "chebyshev", maximize=["length"], minimize=["size"], where=["transmission > 30"])
    >>> bool(front.length.is_monotonic_decreasing and front["size"].is_monotonic_decreasing)
    True
    """
    objectives = Objectives.of(maximize, minimize, kind_named(kind))
    return find_front(ask(scan, kind, at, where, criteria), objectives)
