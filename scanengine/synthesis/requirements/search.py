"""From many starts to a few finished designs. The search narrows in rounds, and polishes only the best to the end."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...points.checks import Floats
from ...points.kernel_calls import linkage_types
from ...points.quantities import DYAD
from .distinct import distinct_places
from .four_bars import DESIGN
from .goal import CATEGORIES, Goal, Limit
from .model import Model, Starts
from .polish import Polished, polish, promise
from .shortfall import explanation, without
from .workers import in_parallel

Row = dict[str, Any]
Outcome = tuple[Floats, Row]  # a design's variables, and its row as printed
Report = Callable[[float], None]  # hears what share of the work has just been done, and may raise to stop it

IN_HAND = 0.01  # of the tolerance
_ROUNDED = (*DESIGN, "span", *(name for name in DYAD if name != "side"))
_MET = 2e-3  # a violation that the fine polish can still mend
_ALIKE = 0.04  # of the size
_TIE = 1e-3  # of the objective: what a smaller machine may cost
_BATCH = 16  # starts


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

    def ranked(self, starts: Starts) -> Floats:
        """The most promising of each family come first, then each family's second, and so on."""
        usable = np.isfinite(starts.x).all(axis=1) & self._of_allowed_type(starts.x)
        x, families = starts.x[usable].clip(*self.model.bounds), starts.families[usable]
        merit = promise(self.model, self.goal, x)
        order = np.lexsort((merit, families))
        order = order[np.isfinite(merit[order])]
        place = np.arange(order.size) - np.searchsorted(families[order], families[order])
        return x[order[np.argsort(merit[order] + 0.15 * np.log1p(place) + 0.01 * place, kind="stable")]]

    def _of_allowed_type(self, x: Floats) -> NDArray[np.bool_]:
        """A type cannot be polished toward, so designs of another are dropped at every stage."""
        allowed = np.ones(len(x), bool)
        for test in self.goal.tests:
            if test.left == "linkage_type":
                allowed &= test.holds({"linkage_type": linkage_types(list(x.T[:4]))})
        return allowed

    def polished(self, starts: Sequence[Floats] | Floats, iterations: int, share: float) -> list[Polished]:
        """Best first; those that miss the limits last."""
        batches = [
            (self.model, self.goal, np.array(starts[n : n + _BATCH]), iterations) for n in range(0, len(starts), _BATCH)
        ]
        found: list[Polished] = []
        for batch in in_parallel(polish, batches):
            found += batch
            self.report(share / len(batches))
        usable = [one for one in found if math.isfinite(one.cost) and self._of_allowed_type(one.x[None])[0]]
        return sorted(usable, key=_standing)

    def narrowed(self, starts: Floats, rounds: Rounds, share: float) -> list[Polished]:
        first = self.polished(starts[: rounds.starts], rounds.first_iterations, 0.7 * share)
        survivors = [one.x for one in self._distinct(first, _ALIKE / 4)[: rounds.survivors]]
        return self._distinct(self.polished(survivors, rounds.later_iterations, 0.3 * share), _ALIKE)

    def _distinct(self, found: list[Polished], apart: float) -> list[Polished]:
        return [found[place] for place in distinct_places([self.model.arguments(one.x) for one in found], apart)]

    def finished(self, jobs: Sequence[tuple[Goal, Floats]], share: float) -> list[Outcome]:
        """Those that meet their goals, as they will be printed."""
        found = []
        for outcome in in_parallel(_finish, [(self.model, *job) for job in jobs]):
            found += [outcome] if outcome else []
            self.report(share / len(jobs))
        return found

    def best(self, seed: int, effort: float, rounds: Rounds, most: int) -> list[Row]:
        rounds = rounds._replace(
            starts=math.ceil(rounds.starts * effort), survivors=math.ceil(rounds.survivors * effort**0.5)
        )
        candidates = self.model.starts(np.random.default_rng(seed), effort)
        starts = self.ranked(candidates)
        finalists = self._finalists(starts, rounds, 0.85)
        outcomes = self.finished([(self.goal, x) for x in finalists], 0.15)
        outcomes = outcomes or self._by_giving_way(candidates, starts, rounds)
        if self.goal.prefers_small:
            outcomes = self._shrunk(outcomes)
        rows = sorted((row for _, row in outcomes), key=self._cost)
        return [rows[place] for place in distinct_places(rows, _ALIKE)[:most]]

    def _cost(self, row: Row) -> float:
        return self.goal.sense * row[self.goal.quantity]

    def _worsened(self, row: Row, share: float) -> float:
        """The cost of a design that is worse by this share."""
        return self._cost(row) + share * abs(self._cost(row))

    def _shrunk(self, outcomes: list[Outcome]) -> list[Outcome]:
        """Each design as small as it gets at nearly the same cost, less those that a smaller one nearly equals."""
        jobs = [(self.goal.smallest_at(self.goal.sense * self._worsened(row, _TIE)), x) for x, row in outcomes]
        outcomes = outcomes + self.finished(jobs, 0)

        def outdone(row: Row) -> bool:
            as_good = (other for _, other in outcomes if self._cost(other) <= self._worsened(row, 2 * _TIE))
            return any(other["size"] < (1 - _ALIKE) * row["size"] for other in as_good)

        return [(x, row) for x, row in outcomes if not outdone(row)]

    def _finalists(self, starts: Floats, rounds: Rounds, share: float) -> list[Floats]:
        found = self._distinct(self.narrowed(starts, rounds, share), 1.5 * _ALIKE)
        return [one.x for one in found if one.violation < 50 * _MET][: rounds.finalists]

    def _by_giving_way(self, candidates: Starts, ranked: Floats, rounds: Rounds) -> list[Outcome]:
        """Come as near to each condition as the others allow. That may meet it after all; if not, say how near."""
        count = max(rounds.starts // 4, 32)
        fewer = rounds._replace(starts=2 * count, survivors=12, finalists=4)
        nearest: dict[Limit, Row | None] = {}
        for limit in self.goal.negotiable:
            goal = without(self.goal, limit)
            relaxed = replace(self, goal=goal)
            finalists = relaxed._finalists(np.vstack([ranked[:count], relaxed.ranked(candidates)[:count]]), fewer, 0)
            outcomes = self.finished([(goal, x) for x in finalists], 0)
            enough = [x for x, row in outcomes if limit.slack(row) > -_MET]
            if met := self.finished([(self.goal, x) for x in enough], 0):
                return met
            nearest[limit] = max((row for _, row in outcomes), key=limit.slack, default=None)
        raise InputError(explanation(nearest))


def _standing(one: Polished) -> tuple[bool, float]:
    near = one.violation < 50 * _MET
    return not near, one.cost + abs(one.cost) * max(one.violation, 0) if near else one.violation


def _row(model: Model, arguments: Row) -> Row | None:
    try:
        return model.checked(arguments)
    except InputError:  # it cannot be assembled, or its follower jams
        return None


def _finish(model: Model, goal: Goal, x: Floats) -> Outcome | None:
    """The nodes miss a little of each extreme. So margins follow the exact values, until the limits just hold."""
    margins = np.array([limit.margin + 3e-3 * (model.straying in limit.names) for limit in goal.limits])
    outcome = None
    for attempt in range(6):
        x = polish(model, goal.with_margins(margins.tolist()), x[None], 200, fine=True)[0].x
        if not (row := _row(model, arguments := model.arguments(x))):
            break
        slacks = np.array([0.0 if limit.equal else limit.slack(row) for limit in goal.limits])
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
    slacks = [1e-6 - abs(limit.slack(row)) if limit.equal else limit.slack(row) for limit in goal.limits]
    coded: Row = row | {name: members.index(row[name]) for name, members in CATEGORIES.items() if name in row}
    return (
        all(slack >= 0 for slack in slacks)
        and all(test.holds(coded) for test in goal.tests)
        and math.isfinite(row[goal.quantity])
    )
