"""The points of one kind that meet some conditions, read from a store or computed anew."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..mechanism.batch import Arrays, design_criteria, find_points, linkage_types, points_at_own_angles
from ..mechanism.checks import Floats, Tolerances
from ..mechanism.request import Request
from ..mechanism.variables import CRITERIA, KINDS, LENGTHS, LINKAGE_TYPES, Kind
from .conditions import Comparison

MOST_ROWS = 200_000  # at a time, which bounds a task's memory
_OF_MECHANISM = {*LENGTHS, "linkage_type"}


def take(columns: Arrays, rows: Any) -> Arrays:
    return {name: values[rows] for name, values in columns.items()}


@dataclass(frozen=True, eq=False)
class Selection:
    """Mechanisms are given as columns: r, b, c and ground, and optionally whatever a store holds of them."""

    kind: Kind
    comparisons: tuple[Comparison, ...]
    phi1: Floats
    branch: float
    tolerances: Tolerances
    with_criteria: bool = False  # also where no comparison needs them

    @property
    def needs_criteria(self) -> bool:
        return self.with_criteria or any(comparison.names & CRITERIA.keys() for comparison in self.comparisons)

    @property
    def needs_points(self) -> bool:
        return any(comparison.names - _OF_MECHANISM for comparison in self.comparisons)

    @property
    def mechanisms_at_a_time(self) -> int:
        return max(MOST_ROWS // (self.kind.slots * (self.phi1.size if self.kind.swept else 1)), 1)

    def unconditional(self) -> Self:
        return replace(self, comparisons=())

    def find(self, mechanisms: Arrays, keep_points: bool) -> Arrays:
        request = Request((self.kind,), self.phi1, keep_points, None, self.branch)
        found = find_points([mechanisms[name] for name in LENGTHS], request)
        return {name.removeprefix(f"{self.kind.name}_"): values for name, values in found.items()}

    def _passes(self, columns: Arrays, decided_by: set[str]) -> NDArray[np.bool_]:
        passes = np.ones(len(columns["r"]), bool)
        for comparison in self.comparisons:
            if comparison.names <= decided_by:
                passes &= comparison.holds(columns)
        return passes

    def listed(self, mechanisms: Arrays) -> Arrays:
        """One row a point, of the mechanisms that pass; `row` is its mechanism's place."""
        mechanisms = mechanisms | {"row": np.arange(len(mechanisms["r"]))}
        if "linkage_type" not in mechanisms:
            mechanisms["linkage_type"] = linkage_types([mechanisms[name] for name in LENGTHS])
        wanted = self._passes(mechanisms, _OF_MECHANISM) & (mechanisms.get("count", 1) > 0)
        mechanisms = take(mechanisms, np.flatnonzero(wanted))
        crowded = not self.kind.swept and np.any(mechanisms.get("count", 0) > self.kind.slots)
        if crowded or not all(field in mechanisms for field in self.kind.fields):
            mechanisms = {name: values for name, values in mechanisms.items() if values.ndim == 1}
            mechanisms |= self.find(mechanisms, keep_points=True)

        place = np.nonzero(~np.isnan(mechanisms["k"]))
        columns = {name: values[place[: values.ndim]] for name, values in mechanisms.items() if name != "count"}
        if "phi1" not in columns:
            columns["phi1"] = self.phi1[place[1]]
        return columns

    def points(self, mechanisms: Arrays) -> Arrays:
        """Those of `listed` that pass. The cheapest conditions go first."""
        columns = self.listed(mechanisms)
        if self.needs_criteria and not columns.keys() >= CRITERIA.keys():
            columns = take(columns, self._passes(columns, set(columns)))
            design = [columns[name] for name in (*LENGTHS, "k", "omega", "phi1")]
            columns |= design_criteria(design, self.kind.guide, self.tolerances, self.branch)
        return take(columns, self._passes(columns, set(columns)))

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
            known = mechanisms if "count" in mechanisms else mechanisms | self.find(mechanisms, keep_points=False)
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
        columns["kind"] = pd.Categorical.from_codes(
            np.full(rows, list(KINDS).index(self.kind.name), np.int8), list(KINDS)
        )
        columns |= {name: points[name].astype(float, copy=False) for name in ("phi1", *self.kind.fields)}
        if self.needs_criteria:
            columns |= {name: points[name].astype(float, copy=False) for name in CRITERIA}
            columns |= {name: np.full(rows, value, float) for name, value in vars(self.tolerances).items()}
        return pd.DataFrame(columns, index=points.get("order"), copy=False)
