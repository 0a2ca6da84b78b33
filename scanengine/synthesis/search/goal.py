"""What a search makes least, and within which limits."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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

    @classmethod
    def of(cls, comparison: Comparison) -> Self | None:
        """None for a comparison that is no bound."""
        if comparison.operator in ("in", "!="):
            return None
        if ">" in comparison.operator:
            return cls(comparison.text, comparison.right, comparison.left, negotiable=True)
        equal = comparison.operator == "=="
        return cls(comparison.text, comparison.left, comparison.right, equal=equal, negotiable=True)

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
    """An objective, within limits. `tests` and `checks` can only be put to a design, and not polished toward."""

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

    def with_margins(self, margins: Sequence[float]) -> Self:
        limits = (replace(limit, margin=margin) for limit, margin in zip(self.limits, margins, strict=True))
        return replace(self, limits=tuple(limits))

    def failed_tests(self, row: Row) -> list[Comparison]:
        coded: Row = row | {name: members.index(row[name]) for name, members in CATEGORIES.items() if name in row}
        return [test for test in self.tests if not test.holds(coded)]


def limits_in(conditions: Iterable[Comparison]) -> list[Limit]:
    """Those of the conditions that are bounds."""
    return [limit for limit in map(Limit.of, conditions) if limit]


def checked_only(conditions: Iterable[Comparison]) -> tuple[Comparison, ...]:
    """All but equalities, which hold only to rounding."""
    return tuple(condition for condition in conditions if condition.operator != "==")


def floor_of(name: str, limits: Iterable[Limit]) -> float | None:
    """The greatest number that the limits hold a quantity above."""
    return max((limit.number for limit in limits if limit.large == name and limit.number is not None), default=None)


def ceiling_of(name: str, limits: Iterable[Limit]) -> float | None:
    """The least number that the limits hold a quantity below."""
    return min((limit.number for limit in limits if limit.small == name and limit.number is not None), default=None)
