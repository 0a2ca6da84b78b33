"""What a search makes least, and within which limits."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from ...base.checks import Row
from ...criteria.conditions import Condition, Either
from ...criteria.formulas import Formula, Term, names_in, value_of
from ...criteria.registry import CATEGORIES
from ...errors import InputError
from ...making.stacking import Stock

MINIMIZE, MAXIMIZE = 1, -1
IN_HAND = 0.01  # of a tolerance


class Objective(NamedTuple):
    """Make `sense` × the quantity least."""

    quantity: Term
    sense: int

    def cost(self, row: Mapping[str, Any], worse_by: float = 0.0) -> float:
        cost = self.sense * float(value_of(self.quantity, row))
        return cost + worse_by * abs(cost)

    def as_good_as(self, row: Mapping[str, Any], worse_by: float = 0.0) -> "Limit":
        return self.no_worse_than(self.cost(row, worse_by))

    def no_worse_than(self, cost: float) -> "Limit":
        level = self.sense * cost
        sides = (self.quantity, level) if self.sense == MINIMIZE else (level, self.quantity)
        return Limit(str(self.quantity), *sides)


@dataclass(frozen=True)
class Limit:
    """small ≤ factor × large, with a `margin` to spare. Each side is a quantity's name, a formula or a number."""

    text: str
    small: Term | float
    large: Term | float
    factor: float = 1.0
    equal: bool = False
    margin: float = 2e-6
    negotiable: bool = False  # whether the user set it, and so could relax it
    keeps_in_hand: bool = False  # whether it is a little tighter than the tolerance that the user gave
    size: float | None = None  # what misses are shares of, if not of the limit itself
    soft: bool = False  # whether it is dropped if no design can keep it
    is_barrier: bool = False  # whether a descent seldom gets through from the wrong side, so starts should keep it
    wording: str = ""  # a clause that tells the value reached, of a quantity that users do not know by name

    @property
    def terms(self) -> list[Term]:
        """The sides that are no numbers."""
        return sorted({side for side in (self.small, self.large) if isinstance(side, Term)}, key=str)

    @property
    def names(self) -> set[str]:
        return names_in(self.small, self.large)

    @property
    def number(self) -> float | None:
        """The side that is a number, if one is."""
        return next((side for side in (self.small, self.large) if not isinstance(side, Term)), None)

    def slack(self, row: Mapping[str, Any]) -> float:
        """How far a design is within the limit, as a share of it."""
        small, large = (float(value_of(side, row)) for side in (self.small, self.large))
        large *= self.factor
        size = (abs(large) + abs(small)) / 2 if self.number is None else abs(self.number)
        return (large - small) / (self.size or size or 1.0)

    def reached(self, row: Row) -> str:
        """The limit as it was written, and the value that a design has."""
        if self.wording:
            return f"`{self.text}`: {self.wording.format(row[min(self.names)])}"
        return f"`{self.text}` comes to {self._values(row)}"

    def verdict(self, row: Row) -> str:
        """A plain sentence on a design that fails it."""
        if self.wording:
            return self.wording.format(row[min(self.names)])
        if self.number is None or not str(term := self.terms[0]):
            return f"{self.text} does not hold, since {self._values(row)}"
        bound = "" if self.equal else "at most " if term == self.small else "at least "
        asked = self.number / (1 - IN_HAND) if self.keeps_in_hand else self.number
        return f"{term} is {value_of(term, row):.4g}, and must be {bound}{asked:.4g}"

    def _values(self, row: Row) -> str:
        shown = [term for term in self.terms if str(term)] or sorted(self.names)  # the slack of an `or` has no text
        return ", ".join(f"{term} = {value_of(term, row):.4g}" for term in shown)


@dataclass(frozen=True)
class TieBreak:
    """A second objective, for the freedom that the first leaves. Costs within this `share` count as tied."""

    objective: Objective
    share: float

    def holding(self, first: Objective, row: Row) -> list[Limit]:
        """The limits that keep a design tied with this row; none if there is no freedom to use."""
        return [first.as_good_as(row, self.share)]


@dataclass(frozen=True)
class Goal:
    """An objective, within limits. `tests` and `checks` only accept or reject: a descent cannot follow them."""

    objective: Objective
    limits: tuple[Limit, ...]
    tests: tuple[Condition, ...] = ()
    checks: tuple[Callable[[Row], bool], ...] = ()
    tie_break: TieBreak | None = None
    advice: str = ""  # for a search that fails, after the usual
    negligible: float = 0.0  # an objective below this is as good as zero
    stock: Stock | None = None  # if only designs count whose plates can be stacked
    listed: tuple[Term, ...] = ()  # the formulas that get a column

    @property
    def terms(self) -> list[Term]:
        """What a descent follows."""
        return list(dict.fromkeys([self.objective.quantity, *(term for limit in self.limits for term in limit.terms)]))

    @property
    def names(self) -> set[str]:
        """What a finished design's row must have."""
        return names_in(*self.terms, *self.listed).union(*(test.names for test in self.tests))

    @property
    def negotiable(self) -> list[Limit]:
        return [limit for limit in self.limits if limit.negotiable]

    def with_limits(self, *limits: Limit) -> Self:
        return replace(self, limits=(*self.limits, *limits))

    def relaxed(self, limit: Limit) -> Self:
        """The goal of coming as near to this limit as all the others allow."""
        others = tuple(other for other in self.limits if other != limit)
        goal = replace(self, limits=others, tests=tuple(test for test in self.tests if test.text != limit.text))
        if limit.equal or len(limit.terms) > 1:
            return goal
        (quantity,) = limit.terms
        return replace(goal, objective=Objective(quantity, MINIMIZE if limit.small == quantity else MAXIMIZE))

    def failed_tests(self, row: Row) -> list[Condition]:
        coded: Row = row | {name: members.index(row[name]) for name, members in CATEGORIES.items() if name in row}
        return [test for test in self.tests if not test.holds(coded)]


def limits_in(conditions: Iterable[Condition]) -> list[Limit]:
    """Those of the conditions that are bounds."""
    limits = []
    for one in conditions:
        if isinstance(one, Either):
            limits += _either_limits(one)
        elif one.operator not in ("in", "!="):
            small, large = (one.right, one.left) if ">" in one.operator else (one.left, one.right)
            limits.append(Limit(one.text, small, large, equal=one.operator == "==", negotiable=True))
    return limits


def _either_limits(either: Either) -> list[Limit]:
    """The best option's slack must not be negative. If one has no bounds, the `or` can only be tested."""
    if any(comparison.operator == "==" for comparison in either.comparisons):
        raise InputError(f"where {either.text!r}: a search cannot meet == as one of several options; give a range")
    options = [[_slack_formula(limit) for limit in limits_in(option)] for option in either.options]
    if not all(options):
        return []
    slacks = [Formula.joining("min", *option) for option in options]
    return [Limit(either.text, 0.0, Formula.joining("max", *slacks), negotiable=True, size=1.0)]


def _slack_formula(limit: Limit) -> Formula:
    """Like `Limit.slack`, and smooth."""
    size: Formula | float = abs(limit.number or 1.0)
    if limit.number is None:
        squares = (Formula.joining("**", side, 2.0) for side in (limit.small, limit.large))
        size = Formula.joining("sqrt", Formula.joining("+", *squares))
    return Formula.joining("/", Formula.joining("-", limit.large, limit.small), size)


def checked_only(conditions: Iterable[Condition]) -> tuple[Condition, ...]:
    """The conditions that a finished design must pass: all but equalities, which hold only to rounding."""
    return tuple(one for one in conditions if isinstance(one, Either) or one.operator != "==")


def floor_of(name: str, limits: Iterable[Limit]) -> float | None:
    """The greatest number that the limits hold a quantity above."""
    return max((limit.number for limit in limits if limit.large == name and limit.number is not None), default=None)
