"""What a search makes least, and within which limits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from ...criteria.conditions import Comparison
from .cutting import Cutting

MINIMIZE, MAXIMIZE = 1, -1
_BELOW_GROUND = 1e-4  # so that rounding makes no link the longest
_STRAYING = ("deviation", "rms", "within", "worst_deviation", "worst_within")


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
    def is_ripple(self) -> bool:
        """Whether it bounds how far a design strays. Such limits are far more curved than others."""
        return not self.names.isdisjoint(_STRAYING)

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
class Goal:
    """Make `sense` × the quantity least, within the limits. `tests` are conditions that can only be checked."""

    quantity: str
    sense: int
    limits: tuple[Limit, ...]
    tests: tuple[Comparison, ...] = ()
    prefers_small: bool = False  # whether the size decides among designs that the objective hardly tells apart
    preferred: Limit | None = None  # holds if any design can keep it
    then_greatest: str = ""  # decides among designs whose size is just the given ground
    fills_up: bool = False  # whether designs that are no optima may follow the few that are
    advice: str = ""  # for a search that fails, after the usual
    negligible: float = 0.0  # an objective below this is as good as zero
    cutting: Cutting | None = None  # if only designs count whose plates can be stacked

    @property
    def names(self) -> set[str]:
        return {self.quantity}.union(*(limit.names for limit in self.limits))

    @property
    def negotiable(self) -> list[Limit]:
        return [limit for limit in self.limits if limit.negotiable]

    def smallest_at(self, value: float) -> Self:
        """The least size with which the objective is as good as this value."""
        small, large = (self.quantity, value) if self.sense == MINIMIZE else (value, self.quantity)
        held = Limit(self.quantity, small, large)
        return replace(self, quantity="size", sense=MINIMIZE, limits=(*self.limits, held), negligible=0.0)

    def best_on_ground(self, ground: float) -> Self:
        """The most of `then_greatest`, with no link longer than this ground."""
        held = [Limit(name, name, ground * (1 - _BELOW_GROUND)) for name in ("r", "b", "c", "k")]
        held.append(Limit("size", "size", ground * (1 + _BELOW_GROUND / 10)))
        return replace(self, quantity=self.then_greatest, sense=MAXIMIZE, limits=(*self.limits, *held))

    def with_limit(self, limit: Limit) -> Self:
        return replace(self, limits=(*self.limits, limit))

    def with_margins(self, margins: Sequence[float]) -> Self:
        limits = (replace(limit, margin=margin) for limit, margin in zip(self.limits, margins, strict=True))
        return replace(self, limits=tuple(limits))


def limits_in(conditions: Iterable[Comparison]) -> list[Limit]:
    """Those of the conditions that are bounds."""
    return [limit for limit in map(Limit.of, conditions) if limit]


def checked_only(conditions: Iterable[Comparison]) -> tuple[Comparison, ...]:
    """All but equalities, which hold only to rounding."""
    return tuple(condition for condition in conditions if condition.operator != "==")
