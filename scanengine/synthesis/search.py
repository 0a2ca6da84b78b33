"""From many starts to a few finished designs. The search narrows in rounds, and polishes only the best to the end."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..mechanism.checks import Floats
from ..mechanism.variables import DYAD, LINKAGE_TYPES
from .distinct import distinct_places
from .linkages import DESIGN
from .polish import Goal, Limit, Model, Polished, polish
from .workers import in_processes

Row = dict[str, Any]
Report = Callable[[float], None]  # hears what share of the work has just been done, and may raise to stop it

IN_HAND = 0.01  # of the tolerance
_ROUNDED = (*DESIGN, "span", *(name for name in DYAD if name != "side"))
_MET = 2e-3  # a violation that the fine polish can still mend
_ALIKE = 0.04  # of the size
_RIPPLE_WEIGHT = 1 / 6  # a ripple falls like the sixth power of the stretch, and so is cheap to mend
_BATCH, _MEASURED_AT_A_TIME = 4, 2048


class Rounds(NamedTuple):
    """How many designs go into each round, and the iterations that each gets."""

    starts: int
    first_iterations: int
    survivors: int
    later_iterations: int
    finalists: int


@dataclass(frozen=True)
class Search:
    model: Model
    goal: Goal
    report: Report

    def ranked_starts(self, seed: int, effort: float) -> Floats:
        """The most promising of each family come first, then each family's second, and so on."""
        x, families = self.model.starts(np.random.default_rng(seed), effort)
        usable = np.isfinite(x).all(axis=1)
        x, families = x[usable].clip(*self.model.bounds), families[usable]
        if not len(x):
            return x
        parts = [self._promise(x[n : n + _MEASURED_AT_A_TIME]) for n in range(0, len(x), _MEASURED_AT_A_TIME)]
        costs, shortfalls = map(np.concatenate, zip(*parts, strict=True))
        weight = _RIPPLE_WEIGHT if self.goal.quantity == self.model.straying else 1
        merit = weight * self.goal.sense * np.log(np.maximum(self.goal.sense * costs, 1e-12)) + shortfalls
        order = np.lexsort((merit, families))
        order = order[np.isfinite(merit[order])]
        place = np.arange(order.size) - np.searchsorted(families[order], families[order])
        return x[order[np.argsort(merit[order] + 0.15 * np.log1p(place) + 0.01 * place, kind="stable")]]

    @np.errstate(all="ignore")
    def _promise(self, x: Floats) -> tuple[Floats, Floats]:
        """The cost, and what meeting the limits may add to its logarithm."""
        found, goal = self.model.measure(x, self.goal.names, False), self.goal
        shortfalls = np.zeros(len(x))
        for limit in goal.limits:
            slack = limit.slack(found).min(axis=1)
            missed = np.log1p(abs(slack) if limit.equal else np.maximum(-slack, 0))
            shortfalls += missed * (_RIPPLE_WEIGHT if self.model.straying in limit.names else 1.0)
        return (goal.sense * found[goal.quantity].bounded(goal.sense)).max(axis=1), shortfalls

    def polished(self, starts: Sequence[Floats] | Floats, iterations: int, share: float) -> list[Polished]:
        """Best first; those that miss the limits last."""
        batches = [(self.model, self.goal, starts[n : n + _BATCH], iterations) for n in range(0, len(starts), _BATCH)]
        found: list[Polished] = []
        for batch in in_processes(_polish_each, batches):
            found += batch
            self.report(share / len(batches))
        return sorted((one for one in found if math.isfinite(one.cost)), key=_standing)

    def narrowed(self, starts: Floats, rounds: Rounds, share: float) -> list[Polished]:
        first = self.polished(starts[: rounds.starts], rounds.first_iterations, 0.7 * share)
        survivors = [one.x for one in self._distinct(first, _ALIKE / 4)[: rounds.survivors]]
        return self._distinct(self.polished(survivors, rounds.later_iterations, 0.3 * share), _ALIKE)

    def _distinct(self, found: list[Polished], apart: float) -> list[Polished]:
        return [found[place] for place in distinct_places([self.model.arguments(one.x) for one in found], apart)]

    def finished(self, jobs: Sequence[tuple[Goal, Floats]], share: float) -> list[tuple[Floats, Row]]:
        """Those that meet their goals, as they will be printed."""
        found = []
        for outcome in in_processes(_finish, [(self.model, *job) for job in jobs]):
            found += [outcome] if outcome else []
            self.report(share / len(jobs))
        return found

    def best(self, seed: int, effort: float, rounds: Rounds, most: int) -> list[Row]:
        rounds = rounds._replace(
            starts=math.ceil(rounds.starts * effort), survivors=math.ceil(rounds.survivors * effort**0.5)
        )
        starts = self.ranked_starts(seed, effort)
        self.report(0.1)
        found = self.narrowed(starts, rounds, 0.75)
        finalists = [one for one in self._distinct(found, 1.5 * _ALIKE) if one.violation < 50 * _MET][
            : rounds.finalists
        ]
        outcomes = self.finished([(self.goal, one.x) for one in finalists], 0.15)
        if not outcomes:
            # The least straying within the other limits may yet be enough, and otherwise it is the nearest.
            others = tuple(limit for limit in self.goal.limits if self.model.straying not in limit.names)
            relaxed = replace(self, goal=Goal(self.model.straying, 1, others))
            fewer = rounds._replace(starts=max(rounds.starts // 3, 24), survivors=12)
            nearest = [one.x for one in relaxed.narrowed(relaxed.ranked_starts(seed, effort), fewer, 0)[:4]]
            if not (outcomes := self.finished([(self.goal, x) for x in nearest], 0)):
                raise InputError(self._why_not(nearest, others))
        outcomes.sort(key=lambda outcome: self.goal.sense * outcome[1][self.goal.quantity])
        rows = [row for _, row in outcomes]
        return [rows[place] for place in distinct_places(rows, _ALIKE)[:most]]

    def _why_not(self, nearest: list[Floats], others: tuple[Limit, ...]) -> str:
        straying = self.model.straying
        rows = [row for x in nearest if (row := _row(self.model, self.model.arguments(x)))]
        if not rows:
            return "no design meets the requirement, and none came near it; relax the conditions"
        met = [row for row in rows if all(limit.slack_of_row(row) > -_MET for limit in others)]
        row = (
            min(met, key=lambda row: row[straying])
            if met
            else max(rows, key=lambda row: min(limit.slack_of_row(row) for limit in others))
        )
        slacks = {limit: limit.slack_of_row(row) for limit in self.goal.limits}
        missed = [limit for limit, slack in slacks.items() if not slack > (0 if straying in limit.names else -_MET)]
        binding = [limit.text for limit, slack in slacks.items() if limit not in missed and slack < _MET]
        reached = ", ".join(
            f"{name} = {row[name]:.4g}" for name in sorted(set().union(*(limit.names for limit in missed)))
        )
        failed = (
            [limit.text for limit in missed]
            or [test.text for test in self.goal.tests]
            or ["the conditions once rounded"]
        )
        design = ", ".join(f"{name} = {row[name]:.6g}" for name in _ROUNDED if name in row)
        return (
            f"no design meets the requirement. The nearest misses {_listed(failed)}"
            + (f", with {reached}" if reached else "")
            + (f"; what stands in the way is {_listed(binding)}" if binding else "")
            + f". Relax one of them, or raise the effort. That design has {design}"
        )


def _listed(texts: list[str]) -> str:
    return " and ".join(f"`{text}`" for text in dict.fromkeys(texts))


def _standing(one: Polished) -> tuple[bool, float]:
    near = one.violation < 50 * _MET
    return not near, one.cost + abs(one.cost) * max(one.violation, 0) if near else one.violation


def _polish_each(model: Model, goal: Goal, starts: Floats, iterations: int) -> list[Polished]:
    return [polish(model, goal, start, iterations) for start in starts]


def _row(model: Model, arguments: Row) -> Row | None:
    try:
        return model.checked(arguments)
    except InputError:  # it cannot be assembled, or its follower jams
        return None


def _finish(model: Model, goal: Goal, x: Floats) -> tuple[Floats, Row] | None:
    """The nodes miss a little of each extreme. So margins follow the exact values, until the limits just hold."""
    margins = np.array([limit.margin + 3e-3 * (model.straying in limit.names) for limit in goal.limits])
    outcome = None
    for attempt in range(6):
        x = polish(model, goal.with_margins(margins), x, 120, fine=True).x
        if not (row := _row(model, arguments := model.arguments(x))):
            break
        slacks = np.array([0.0 if limit.equal else limit.slack_of_row(row) for limit in goal.limits])
        if not slacks.min() > -0.5:
            break
        if slacks.min() >= 0 and (printed := _as_printed(model, goal, arguments)):
            outcome = x, printed
        # The effect of machining errors is overestimated, so that limit may have room to give.
        room = np.array(
            [
                slack - 4e-3 if any(name.startswith("worst") for name in limit.names) else 0
                for limit, slack in zip(goal.limits, slacks, strict=True)
            ]
        )
        if outcome and (room.max() < 0.01 or attempt > 3):
            break
        margins += np.where(slacks < 1e-6, 1e-6 * 4**attempt - 1.3 * slacks, -room.clip(0, 0.3))
    return outcome


def _as_printed(model: Model, goal: Goal, arguments: Row) -> Row | None:
    """With the fewest decimals at which it still meets its goal."""
    magnitude = math.floor(math.log10(max(arguments[name] for name in DESIGN[:5])))
    for digits in range(5, 13):
        decimals = {
            name: digits - 1 - (2 if name in ("omega", "phi1", "span", "slide") else magnitude) for name in _ROUNDED
        }
        fixed = {name for name, low, high in zip(DESIGN[:4], *model.bounds, strict=False) if low == high}
        row = _row(
            model,
            arguments
            | {
                name: round(arguments[name], decimals[name])
                for name in _ROUNDED
                if name in arguments and name not in fixed
            },
        )
        if row and _meets(goal, row):
            return row
    return None


def _meets(goal: Goal, row: Row) -> bool:
    slacks = [1e-6 - abs(limit.slack_of_row(row)) if limit.equal else limit.slack_of_row(row) for limit in goal.limits]
    coded: Row = row | {"linkage_type": LINKAGE_TYPES.index(row["linkage_type"])}
    return (
        all(slack >= 0 for slack in slacks)
        and all(test.holds(coded) for test in goal.tests)
        and math.isfinite(row[goal.quantity])
    )
