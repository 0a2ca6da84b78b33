"""What a search makes least, and within which limits."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from ...base.checks import Row
from ...criteria.conditions import Comparison
from ...criteria.registry import CATEGORIES
from ...making.stacking import Stock

MINIMIZE, MAXIMIZE = 1, -1


class Objective(NamedTuple):
    """Make `sense` × the quantity least."""

    quantity: str
    sense: int

    def cost(self, row: Mapping[str, Any], worse_by: float = 0.0) -> float:
        cost = self.sense * row[self.quantity]
        return cost + worse_by * abs(cost)

    def as_good_as(self, row: Mapping[str, Any], worse_by: float = 0.0) -> "Limit":
        level = self.sense * self.cost(row, worse_by)
        sides = (self.quantity, level) if self.sense == MINIMIZE else (level, self.quantity)
        return Limit(self.quantity, *sides)


@dataclass(frozen=True)
class Limit:
    """small ≤ factor × large, with a `margin` to spare. Each side is a quantity's name or a number."""

    text: str
    small: str | float
    large: str | float
    factor: float = 1.0
    equal: bool = False
    margin: float = 2e-6
    negotiable: bool = False  # whether the user set it, and so could relax it
    keeps_in_hand: bool = False  # whether it is a little tighter than the tolerance that the user gave
    size: float | None = None  # what misses are shares of, if not of the limit itself
    soft: bool = False  # whether it is dropped if no design can keep it
    wording: str = ""  # how to tell the value reached, of a quantity that users do not know by name

    @property
    def names(self) -> set[str]:
        return {side for side in (self.small, self.large) if isinstance(side, str)}

    @property
    def number(self) -> float | None:
        """The side that is a number, if one is."""
        return next((side for side in (self.small, self.large) if not isinstance(side, str)), None)

    def slack(self, row: Mapping[str, Any]) -> float:
        """How far a design is within the limit, as a share of it."""
        small, large = (row[side] if isinstance(side, str) else side for side in (self.small, self.large))
        large *= self.factor
        size = (abs(large) + abs(small)) / 2 if self.number is None else abs(self.number)
        return (large - small) / (self.size or size or 1.0)

    def reached(self, row: Row) -> str:
        """The limit and the value that a design has, for a message."""
        if self.wording:
            return f"`{self.text}` {self.wording.format(row[min(self.names)])}"
        return f"`{self.text}` comes to " + ", ".join(f"{name} = {row[name]:.4g}" for name in sorted(self.names))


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
    tests: tuple[Comparison, ...] = ()
    checks: tuple[Callable[[Row], bool], ...] = ()
    tie_break: TieBreak | None = None
    advice: str = ""  # for a search that fails, after the usual
    negligible: float = 0.0  # an objective below this is as good as zero
    stock: Stock | None = None  # if only designs count whose plates can be stacked

    @property
    def names(self) -> set[str]:
        return {self.objective.quantity}.union(*(limit.names for limit in self.limits))

    @property
    def negotiable(self) -> list[Limit]:
        return [limit for limit in self.limits if limit.negotiable]

    def with_limits(self, *limits: Limit) -> Self:
        return replace(self, limits=(*self.limits, *limits))

    def relaxed(self, limit: Limit) -> Self:
        """The goal of coming as near to this limit as all the others allow."""
        others = tuple(other for other in self.limits if other != limit)
        goal = replace(self, limits=others, tests=tuple(test for test in self.tests if test.text != limit.text))
        if limit.equal or len(limit.names) > 1:
            return goal
        (quantity,) = limit.names
        return replace(goal, objective=Objective(quantity, MINIMIZE if limit.small == quantity else MAXIMIZE))

    def failed_tests(self, row: Row) -> list[Comparison]:
        coded: Row = row | {name: members.index(row[name]) for name, members in CATEGORIES.items() if name in row}
        return [test for test in self.tests if not test.holds(coded)]


def limits_in(conditions: Iterable[Comparison]) -> list[Limit]:
    """Those of the conditions that are bounds."""
    limits = []
    for one in conditions:
        if one.operator not in ("in", "!="):
            small, large = (one.right, one.left) if ">" in one.operator else (one.left, one.right)
            limits.append(Limit(one.text, small, large, equal=one.operator == "==", negotiable=True))
    return limits


def checked_only(conditions: Iterable[Comparison]) -> tuple[Comparison, ...]:
    """The conditions that a finished design must pass: all but equalities, which hold only to rounding."""
    return tuple(condition for condition in conditions if condition.operator != "==")


def floor_of(name: str, limits: Iterable[Limit]) -> float | None:
    """The greatest number that the limits hold a quantity above."""
    return max((limit.number for limit in limits if limit.large == name and limit.number is not None), default=None)
