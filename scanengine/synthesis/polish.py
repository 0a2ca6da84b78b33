"""One design to its nearest optimum, with SLSQP."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from ..mechanism.checks import Floats
from ..queries.conditions import Comparison

_STEP = 1e-7
_UNDEFINED = 1e3  # how badly a design fails where it cannot be assembled
_GAIN = 0.1  # of the objective, which sets the length of the first steps


class Parts(NamedTuple):
    """A quantity as the greatest (`sense` 1) or least (−1) of smooth functions, so that each can be bounded.

    There is a row for each design.
    """

    values: Floats
    sense: int = 1

    def bounded(self, sense: int) -> Floats:
        """What to hold below a limit (1), or above one (−1)."""
        if sense == self.sense:
            return self.values
        return self.sense * (self.sense * self.values).max(axis=1, keepdims=True)


class Model(Protocol):
    """A kind of design as a vector of variables, each of a size near 1."""

    @property
    def bounds(self) -> Floats: ...

    @property
    def straying(self) -> str:
        """The quantity that the requirement's tolerance bounds."""

    def measure(self, x: Floats, names: Collection[str], fine: bool) -> dict[str, Parts]:
        """At least the named quantities, for rows of variables. "own" must not be negative."""

    def starts(self, rng: np.random.Generator, effort: float) -> tuple[Floats, Any]:
        """Rows of variables, and a number for each that like designs share."""

    def arguments(self, x: Floats) -> dict[str, Any]:
        """The design, as `evaluate` takes it."""

    def checked(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Its row, measured exactly and by dense sampling."""


@dataclass(frozen=True)
class Limit:
    """small ≤ factor × large, with a `margin` to spare. Each side is a quantity's name or a number."""

    text: str
    small: str | float
    large: str | float
    factor: float = 1.0
    equal: bool = False
    margin: float = 2e-6

    @classmethod
    def of(cls, comparison: Comparison) -> Self | None:
        if comparison.operator in ("in", "!="):
            return None
        small, large = (comparison.left, comparison.right)[:: -1 if ">" in comparison.operator else 1]
        return cls(comparison.text, small, large, equal=comparison.operator == "==")

    @property
    def names(self) -> set[str]:
        return {side for side in (self.small, self.large) if isinstance(side, str)}

    def slack(self, found: Mapping[str, Parts]) -> Floats:
        """As a share of the limit, with a row for each design."""
        small: Any = found[self.small].bounded(1)[:, :, None] if isinstance(self.small, str) else self.small
        large: Any = self.factor * (
            found[self.large].bounded(-1)[:, None, :] if isinstance(self.large, str) else self.large
        )
        number = next((abs(side) or 1.0 for side in (self.small, self.large) if not isinstance(side, str)), None)
        slack = (large - small) / (number or (abs(large) + abs(small)) / 2)
        return slack.reshape(len(slack), -1)

    def slack_of_row(self, row: Mapping[str, Any]) -> float:
        return float(self.slack({name: Parts(np.array([[row[name]]], float)) for name in self.names})[0, 0])


@dataclass(frozen=True)
class Goal:
    """Make `sense` × the quantity least, within the limits. `tests` are conditions that can only be checked."""

    quantity: str
    sense: int
    limits: tuple[Limit, ...]
    tests: tuple[Comparison, ...] = ()

    @property
    def names(self) -> set[str]:
        return {self.quantity}.union(*(limit.names for limit in self.limits))

    def with_margins(self, margins: Any) -> Self:
        return replace(
            self,
            limits=tuple(replace(limit, margin=margin) for limit, margin in zip(self.limits, margins, strict=True)),
        )


class Polished(NamedTuple):
    x: Floats
    cost: float
    violation: float  # the worst, as a share of its limit


@np.errstate(all="ignore")
def _measured(model: Model, goal: Goal, x: Floats, fine: bool) -> tuple[Floats, Floats, Floats]:
    """The objective's parts, the slacks that must not be negative, and those that must be zero."""
    found = model.measure(x, goal.names, fine)
    slacks = [found["own"].values, *(limit.slack(found) - limit.margin for limit in goal.limits if not limit.equal)]
    equal = [
        np.empty((len(x), 0)),
        *(limit.slack(found).min(axis=1, keepdims=True) for limit in goal.limits if limit.equal),
    ]
    return goal.sense * found[goal.quantity].bounded(goal.sense), np.hstack(slacks), np.hstack(equal)


def polish(model: Model, goal: Goal, start: Floats, iterations: int, fine: bool = False) -> Polished:
    """The objective is one more variable, which bounds all its parts. Slopes come from one batch of differences."""
    from scipy.optimize import minimize

    low, high = model.bounds
    start = start.clip(low, high)
    free = np.flatnonzero(low < high)
    first = _measured(model, goal, start[None], fine)
    unit = max(abs(first[0].max()), 1e-12)
    if not all(np.isfinite(part).all() for part in first):
        return Polished(start, np.inf, np.inf)
    shifts = np.vstack([np.zeros(start.size), _STEP * np.eye(start.size)[free]])
    known: dict[bytes, list[Floats]] = {}
    best = [Polished(start, np.inf, np.inf)]

    def around(y: Floats) -> list[Floats]:
        """At y, and a step from it in each variable."""
        if (key := y.tobytes()) not in known:
            x = start.copy()
            x[free] = y[:-1]
            costs, slacks, equal = _measured(model, goal, x + shifts, fine)
            here = Polished(x, costs[0].max(), max(-slacks[0].min(), abs(equal[0]).max(initial=0)))
            if np.isfinite(here.cost + slacks[0].sum()) and _rank(here, unit) < _rank(best[0], unit):
                best[0] = here
            known.clear()
            known[key] = [np.hstack([y[-1] - costs / unit, slacks]), equal]
        return known[key]

    def values(y: Floats, which: int) -> Floats:
        here = around(y)[which][0]
        return np.where(np.isfinite(here), here, -_UNDEFINED)

    def slopes(y: Floats, which: int) -> Floats:
        rows = around(y)[which]
        found = np.zeros((rows.shape[1], y.size))
        with np.errstate(invalid="ignore"):
            found[:, :-1] = (rows[1:] - rows[0]).T / _STEP
        found[: 0 if which else first[0].size, -1] = 1
        return np.where(np.isfinite(found), found, 0)

    gain = _GAIN * np.eye(free.size + 1)[-1]
    kinds = ["ineq", "eq"][: 1 + bool(first[2].size)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        minimize(
            lambda y: gain @ y,
            np.append(start[free], first[0].max() / unit),
            jac=lambda y: gain,
            method="SLSQP",
            bounds=[*zip(low[free], high[free], strict=True), (None, None)],
            constraints=[{"type": kind, "fun": values, "jac": slopes, "args": (n,)} for n, kind in enumerate(kinds)],
            options={"maxiter": iterations, "ftol": 1e-9 if fine else 1e-7},
        )
    return best[0]


def _rank(found: Polished, unit: float) -> float:
    """SLSQP may end on a worse step than one that it has passed."""
    return found.cost / unit + 3 * max(found.violation, 0)
