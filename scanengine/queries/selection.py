"""The points of one kind that meet some conditions, read from a store or computed anew."""

import functools
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..base.checks import Arrays, Floats
from ..base.quantities import DESIGN_NUMBERS, LENGTHS
from ..criteria.batch import Batch, Tolerances
from ..criteria.conditions import Comparison
from ..criteria.registry import CRITERIA, USUAL_CRITERIA, Cost, costing, measure
from ..points.kernel_calls import cycle_transmissions, find_points, linkage_types, points_at_own_angles
from ..points.kinds import KINDS, LINKAGE_TYPES, Kind
from ..points.request import Request

MOST_ROWS = 200_000  # at a time, which bounds a task's memory
_OF_MECHANISM = {*LENGTHS, "linkage_type"}
# Rough seconds for a point, which only size the work.
_SECONDS_TO_COUNT, _SECONDS_TO_PLACE, _SECONDS_TO_MEASURE = 2e-8, 1e-7, 1e-6
_BEST_FIT = 6  # times as long


def take(columns: Arrays, rows: Any) -> Arrays:
    return {name: values[rows] for name, values in columns.items()}


def constant(value: Any, rows: int) -> Any:
    """A column with the same text or number in every row."""
    if isinstance(value, str):
        return pd.Categorical.from_codes(np.zeros(rows, np.int8), [value])
    return np.full(rows, float(value))


def kind_column(kind: Kind, rows: int) -> Any:
    """A column that names this kind, with all kinds as its categories."""
    return pd.Categorical.from_codes(np.full(rows, list(KINDS).index(kind.name), np.int8), list(KINDS))


def _column(criterion: str, values: NDArray[Any]) -> Any:
    if members := CRITERIA[criterion].members:
        return pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(np.int8), members)
    return values.astype(float, copy=False)


def _is_upper_bound(test: Comparison, name: str) -> bool:
    """Whether the comparison bounds this quantity from above."""
    return (test.left == name and test.operator in ("<", "<=")) or (test.right == name and test.operator in (">", ">="))


@dataclass(frozen=True, eq=False)
class Selection:
    """Finds, measures and lists the points of one kind that pass the comparisons.

    Mechanisms are given as columns: r, b, c and ground, and optionally whatever a store holds of them.
    """

    kind: Kind
    comparisons: tuple[Comparison, ...]
    phi1: Floats
    branch: float
    tolerances: Tolerances
    listed_criteria: frozenset[str] = frozenset()  # also where no comparison needs them
    unit: str = ""

    def with_criteria(self, also: Iterable[str] = ()) -> Self:
        return replace(self, listed_criteria=self.listed_criteria.union(USUAL_CRITERIA, CRITERIA.keys() & also))

    @property
    def tested(self) -> set[str]:
        """The names in the comparisons."""
        return {name for comparison in self.comparisons for name in comparison.names}

    @property
    def criteria(self) -> list[str]:
        """The criteria that a table lists. Naming any one adds the usual ones."""
        named = self.listed_criteria | (self.tested & CRITERIA.keys())
        return [name for name in CRITERIA if name in named or (named and name in USUAL_CRITERIA)]

    @property
    def needs_points(self) -> bool:
        return bool(self.tested - _OF_MECHANISM)

    @property
    def mechanisms_at_a_time(self) -> int:
        return max(MOST_ROWS // (self.kind.slots * (self.phi1.size if self.kind.swept else 1)), 1)

    def seconds_each(self, also: Collection[str] = ()) -> float:
        """A rough cost of a mechanism, with what the conditions and these names need."""
        costly = {*self.tested, *also} & CRITERIA.keys() - set(costing(Cost.CLOSED_FORM))
        if costly:
            each = _SECONDS_TO_MEASURE * (_BEST_FIT if self.tolerances.fit == "best" else 1)
        elif self.needs_points or also:
            each = _SECONDS_TO_PLACE
        else:
            each = _SECONDS_TO_COUNT
        return each * (self.kind.slots / 2 + 0.5) * self.phi1.size

    def unconditional(self) -> Self:
        return replace(self, comparisons=(), listed_criteria=frozenset(self.criteria))

    def find(self, mechanisms: Arrays, keep_points: bool) -> Arrays:
        request = Request((self.kind,), self.phi1, keep_points, self.branch)
        found = find_points([mechanisms[name] for name in LENGTHS], request)
        return {name.removeprefix(f"{self.kind.name}_"): values for name, values in found.items()}

    def _passes(self, columns: Arrays, decided_by: set[str]) -> NDArray[np.bool_]:
        passes = np.ones(len(columns["r"]), bool)
        for comparison in self.comparisons:
            if comparison.names <= decided_by:
                passes &= comparison.holds(columns)
        return passes

    def _candidates(self, mechanisms: Arrays) -> NDArray[np.intp]:
        """The rows of the mechanisms that their lengths and counts do not rule out. The cheapest tests come first."""
        known = {name: mechanisms[name] for name in _OF_MECHANISM if name in mechanisms}
        wanted = self._passes(known, set(known)) & (mechanisms.get("count", 1) > 0)
        for test in self.comparisons:
            # No design is smaller than its longest link.
            if _is_upper_bound(test, "size") and test.names <= {"size", *LENGTHS}:
                wanted &= test.holds(known | {"size": functools.reduce(np.maximum, (known[name] for name in LENGTHS))})
        rows = np.flatnonzero(wanted)
        for name, compute in ("linkage_type", linkage_types), ("transmission_cycle", cycle_transmissions):
            if name in self.tested and name not in known:
                left = take(known, rows)
                left[name] = compute([left[length] for length in LENGTHS])
                rows = rows[self._passes(left, set(left))]
        return rows

    def listed(self, mechanisms: Arrays) -> Arrays:
        """A row for each point that passes the conditions on lengths, types and fields. `row` gives its mechanism."""
        rows = self._candidates(mechanisms)
        mechanisms = mechanisms | {"row": np.arange(len(mechanisms["r"]))}
        overflows = not self.kind.swept and "count" in mechanisms and np.any(mechanisms["count"] > self.kind.slots)
        if overflows or "k" not in mechanisms:
            mechanisms = {name: values[rows] for name, values in mechanisms.items() if values.ndim == 1}
            mechanisms |= self.find(mechanisms, keep_points=True)
            rows = np.arange(rows.size)
        elif "linkage_type" not in mechanisms:
            mechanisms["linkage_type"] = linkage_types([mechanisms[name] for name in LENGTHS])

        among, *slots = np.nonzero(~np.isnan(mechanisms["k"][rows]))
        place = (rows[among], *slots)
        columns = {name: values[place[: values.ndim]] for name, values in mechanisms.items() if name != "count"}
        if self.kind.swept and "phi1" not in columns:
            columns["phi1"] = self.phi1[place[1]]
        return self._passing(columns, set(columns))

    def _passing(self, points: Arrays, fresh: Collection[str]) -> Arrays:
        """Apply the comparisons that the `fresh` columns have made decidable."""
        tests = [test for test in self.comparisons if test.names <= points.keys() and not test.names.isdisjoint(fresh)]
        if not tests:
            return points
        passes = np.all([test.holds(points) for test in tests], axis=0)
        return take(points, np.flatnonzero(passes))

    def completed(self, points: Arrays, names: Iterable[str]) -> Arrays:
        """The points, with a column for each of the names that is a criterion."""
        missing = [name for name in names if name in CRITERIA and name not in points]
        if not missing:
            return points
        return points | measure(self.batch(points), missing)

    def batch(self, points: Any) -> Batch:
        return Batch([points[name] for name in DESIGN_NUMBERS], self.kind.guide, self.tolerances, self.branch)

    def filtered(self, points: Arrays, costs: Iterable[Cost] = Cost) -> Arrays:
        """The points that pass. Each condition is applied as soon as it can be decided, the cheapest first."""
        for cost in costs:
            if fresh := self.tested.intersection(costing(cost)) - points.keys():
                points = self._passing(self.completed(points, fresh), fresh)
        return points

    def points(self, mechanisms: Arrays) -> Arrays:
        """The points that pass every condition, with the criteria that the conditions name."""
        return self.filtered(self.listed(mechanisms))

    def points_at(self, mechanisms: Arrays, phi1: Floats) -> Arrays:
        """`points` of a swept kind, with an angle of its own for each mechanism."""
        lengths = [mechanisms[name] for name in LENGTHS]
        fields = {
            name: values[:, None]
            for name, values in points_at_own_angles(lengths, phi1, self.kind, self.branch).items()
        }
        return self.points(mechanisms | fields | {"phi1": phi1})

    def counts(self, mechanisms: Arrays) -> NDArray[np.int64]:
        """How many points of each mechanism are selected."""
        if not self.needs_points:
            known = mechanisms | self.find(mechanisms, keep_points=False)
            return np.where(self._passes(known, _OF_MECHANISM), known["count"], 0).astype(np.int64)
        counts = np.zeros(len(mechanisms["r"]), np.int64)
        for part in self.batches(counts.size):
            counts[part] = np.bincount(self.points(take(mechanisms, part))["row"], minlength=counts[part].size)
        return counts

    def batches(self, mechanisms: int) -> list[slice]:
        size = self.mechanisms_at_a_time
        return [slice(start, start + size) for start in range(0, mechanisms, size)]

    def table(self, points: Arrays) -> pd.DataFrame:
        """What `designs` gives. A row says all that is needed to draw or evaluate it."""
        rows = len(points["r"])
        columns: dict[str, Any] = {name: points[name] for name in ("name", *LENGTHS) if name in points}
        columns["branch"] = np.full(rows, self.branch, np.int8)
        columns["linkage_type"] = pd.Categorical.from_codes(points["linkage_type"], LINKAGE_TYPES)
        columns["kind"] = kind_column(self.kind, rows)
        columns |= {name: points[name].astype(float, copy=False) for name in ("phi1", *self.kind.fields)}
        if self.criteria:
            points = self.completed(points, self.criteria)
            columns |= {name: _column(name, points[name]) for name in self.criteria}
            columns |= {name: constant(value, rows) for name, value in self.tolerances.stated.items()}
        if self.unit:
            columns["unit"] = constant(self.unit, rows)
        return pd.DataFrame(columns, index=points.get("order"), copy=False)
