"""The points of one kind that meet some conditions, read from a store or computed anew."""

import functools
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..base.checks import Arrays, Floats
from ..base.quantities import DESIGN_NUMBERS, LENGTHS
from ..criteria.batch import Batch, Tolerances
from ..criteria.conditions import Comparison, Condition
from ..criteria.formulas import Formula, Function, Term, Vocabulary, names_in, value_of
from ..criteria.registry import CRITERIA, USUAL_CRITERIA, Cost, costing, measure
from ..errors import InputError
from ..points.kernel_calls import cycle_transmissions, find_points, linkage_types, points_at_own_angles
from ..points.kinds import KINDS, LINKAGE_TYPES, Kind
from ..points.request import Request

MOST_ROWS = 200_000  # at a time, which bounds a task's memory
ROWS_OF_A_CALL = 2000  # of a user's function, which may hold a whole motion for each
_OF_MECHANISM = {*LENGTHS, "linkage_type", "count"}
# Rough seconds for a point, which only size the work.
_SECONDS_TO_COUNT, _SECONDS_TO_PLACE, _SECONDS_TO_MEASURE, _SECONDS_IN_FUNCTION = 2e-8, 1e-7, 1e-6, 5e-5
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


def criterion_column(criterion: str, values: NDArray[Any]) -> Any:
    if members := CRITERIA[criterion].members:
        return pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(np.int8), members)
    return values.astype(float, copy=False)


def _bounds_size(test: Condition) -> bool:
    """Whether it bounds the size from above, by nothing but numbers and lengths."""
    if not isinstance(test, Comparison) or test.operator not in ("<", "<=", ">", ">="):
        return False
    small, large = (test.left, test.right) if "<" in test.operator else (test.right, test.left)
    return small == "size" and names_in(large) <= LENGTHS.keys()


def called(name: str, function: Function, designs: pd.DataFrame) -> Floats:
    if len(designs) == 1:  # `dwell_mechanism` would take it for a single design, and give one dimension fewer
        return called(name, function, designs.iloc[[0, 0]].reset_index(drop=True))[:1]
    try:
        found = function(designs.copy())
        if isinstance(found, pd.Series) and designs.index.equals(found.index.sort_values()):
            found = found.sort_index()
        values = np.asarray(found)
    except Exception as error:
        raise InputError(f"define {name}: the function raised {type(error).__name__}: {error}") from error
    if values.shape != (len(designs),) or values.dtype.kind not in "biuf":
        given = f"{values.dtype} of shape {values.shape}" if values.ndim else f"{found!r:.60}"
        raise InputError(
            f"define {name}: the function must return one real number for each of the {len(designs):,} rows "
            f"that it is given, but returned {given}"
        )
    return values.astype(float)


@dataclass(frozen=True, eq=False)
class Selection:
    """Finds, measures and lists the points of one kind that pass the conditions.

    Mechanisms are given as columns: r, b, c and ground, and optionally whatever a store holds of them.
    """

    kind: Kind
    vocabulary: Vocabulary
    conditions: tuple[Condition, ...]
    phi1: Floats
    branch: float
    tolerances: Tolerances
    listed_criteria: frozenset[str] = frozenset()  # also where no condition needs them
    unit: str = ""
    listed_terms: tuple[Term, ...] = ()  # formulas, and the user's functions

    def with_criteria(self, also: Iterable[str] = ()) -> Self:
        return replace(self, listed_criteria=self.listed_criteria.union(USUAL_CRITERIA, CRITERIA.keys() & also))

    def listing(self, terms: Collection[Term]) -> Self:
        """With a column for each of the terms, and for each criterion in them."""
        own = (term for term in terms if isinstance(term, Formula) or term in self.functions)
        listed = tuple(dict.fromkeys([*self.listed_terms, *own]))
        names, selection = names_in(*listed, *terms), replace(self, listed_terms=listed)
        return selection.with_criteria(names) if names & {*CRITERIA, *self.functions} else selection

    @property
    def functions(self) -> dict[str, Function]:
        return self.vocabulary.functions

    @property
    def comparisons(self) -> list[Comparison]:
        """All that stand in the conditions, also as options of an `or`."""
        return [comparison for condition in self.conditions for comparison in condition.comparisons]

    @property
    def heading(self) -> str:
        conditions = ", ".join(condition.text for condition in self.conditions)
        return f"{self.kind.title}s" + (f" where {conditions}" if conditions else "")

    @property
    def tested(self) -> set[str]:
        """The names in the conditions."""
        return {name for condition in self.conditions for name in condition.names}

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
        if {*self.tested, *also} & self.functions.keys():
            each = _SECONDS_IN_FUNCTION
        elif costly:
            each = _SECONDS_TO_MEASURE * (_BEST_FIT if self.tolerances.fit == "best" else 1)
        elif self.needs_points or also:
            each = _SECONDS_TO_PLACE
        else:
            each = _SECONDS_TO_COUNT
        return each * (self.kind.slots / 2 + 0.5) * self.phi1.size

    def unconditional(self) -> Self:
        return replace(self, conditions=(), listed_criteria=frozenset(self.criteria))

    def find(self, mechanisms: Arrays, keep_points: bool) -> Arrays:
        request = Request((self.kind,), self.phi1, keep_points, self.branch)
        found = find_points([mechanisms[name] for name in LENGTHS], request)
        return {name.removeprefix(f"{self.kind.name}_"): values for name, values in found.items()}

    def passes(self, columns: Arrays, decided_by: set[str]) -> NDArray[np.bool_]:
        passes = np.ones(len(columns["r"]), bool)
        for condition in self.conditions:
            if condition.names <= decided_by:
                passes &= condition.holds(columns)
        return passes

    def _candidates(self, mechanisms: Arrays) -> NDArray[np.intp]:
        """The rows of the mechanisms that their lengths and counts do not rule out. The cheapest tests come first."""
        known = {name: mechanisms[name] for name in _OF_MECHANISM if name in mechanisms}
        wanted = self.passes(known, set(known)) & (mechanisms.get("count", 1) > 0)
        for test in self.conditions:
            # No design is smaller than its longest link.
            if _bounds_size(test):
                wanted &= test.holds(known | {"size": functools.reduce(np.maximum, (known[name] for name in LENGTHS))})
        rows = np.flatnonzero(wanted)
        for name, compute in ("linkage_type", linkage_types), ("transmission_cycle", cycle_transmissions):
            if name in self.tested and name not in known:
                left = take(known, rows)
                left[name] = compute([left[length] for length in LENGTHS])
                rows = rows[self.passes(left, set(left))]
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
        unwanted = {"count"} - self.tested
        columns = {name: values[place[: values.ndim]] for name, values in mechanisms.items() if name not in unwanted}
        if self.kind.swept and "phi1" not in columns:
            columns["phi1"] = self.phi1[place[1]]
        return self._passing(columns, set(columns))

    def _passing(self, points: Arrays, fresh: Collection[str]) -> Arrays:
        """Apply the conditions that the `fresh` columns have made decidable."""
        tests = [test for test in self.conditions if test.names <= points.keys() and not test.names.isdisjoint(fresh)]
        if not tests:
            return points
        passes = np.all([test.holds(points) for test in tests], axis=0)
        return take(points, np.flatnonzero(passes))

    def completed(self, points: Arrays, names: Collection[str]) -> Arrays:
        """The points, with a column for each of the names that is a criterion or a user's function."""
        own = [name for name in self.functions if name in names and name not in points]
        wanted = dict.fromkeys([*names, *(self.criteria if own else ())])
        if missing := [name for name in wanted if name in CRITERIA and name not in points]:
            points = points | measure(self.batch(points), missing)
        if not own:
            return points
        found = {name: np.empty(len(points["r"])) for name in own}
        for start in range(0, len(points["r"]), ROWS_OF_A_CALL):
            part = slice(start, start + ROWS_OF_A_CALL)
            designs = replace(self, listed_terms=()).table(take(points, part)).reset_index(drop=True)
            for name in own:
                found[name][part] = called(name, self.functions[name], designs)
        return points | found

    def listed_columns(self, points: Any) -> Arrays:
        """The values of the listed terms, by their headings. The points are `completed` for them."""
        rows = len(points["r"])
        return {str(term): np.full(rows, value_of(term, points), float) for term in self.listed_terms}

    def batch(self, points: Any) -> Batch:
        return Batch([points[name] for name in DESIGN_NUMBERS], self.kind.guide, self.tolerances, self.branch)

    def cost(self, name: str) -> int:
        """Conditions are tested in this order. A user's function comes after every criterion."""
        return CRITERIA[name].cost if name in CRITERIA else len(Cost) if name in self.functions else -1

    def filtered(self, points: Arrays, highest_cost: float = math.inf) -> Arrays:
        """The points that pass. Each condition is applied as soon as it can be decided, the cheapest first."""
        for names in *map(costing, Cost), *((name,) for name in self.functions):
            fresh = self.tested.intersection(names) - points.keys()
            if fresh and self.cost(names[0]) <= highest_cost:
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
            known = mechanisms if "count" in mechanisms else mechanisms | self.find(mechanisms, keep_points=False)
            return (self.passes(known, _OF_MECHANISM) * known["count"]).astype(np.int64)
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
        points = self.completed(points, [*self.criteria, *names_in(*self.listed_terms)])
        if self.criteria:
            columns |= {name: criterion_column(name, points[name]) for name in self.criteria}
            columns |= {name: constant(value, rows) for name, value in self.tolerances.stated.items()}
        if self.unit:
            columns["unit"] = constant(self.unit, rows)
        columns |= self.listed_columns(points)
        return pd.DataFrame(columns, index=points.get("order"), copy=False)
