"""From many starts to a few finished designs. The search narrows in rounds, and polishes only the best to the end."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from ...errors import InputError
from ...points.checks import Floats
from .distinct import distinct_places
from .exploring import explore, of_allowed_type
from .finishing import Finished, finish
from .goal import Goal, Limit
from .model import Model, Row
from .polish import Polished, polish
from .shortfall import explanation, without
from .workers import in_parallel

R = TypeVar("R")
Report = Callable[[float], None]  # hears what share of the work has just been done, and may raise to stop it

_STARTS_IN_BATCH, _SURVIVORS_IN_BATCH = 48, 16
_NEARLY_MET = 0.1  # of a limit: what further polishing can still mend
_MET = 2e-3
_ALIKE = 0.04  # of the size
_TIE = 1e-3  # of the objective: what a smaller machine may cost


class Rounds(NamedTuple):
    """How many designs go into each round, and how many trial points each may measure."""

    starts: int
    first_trials: int
    survivors: int
    later_trials: int

    def at_effort(self, effort: float) -> Self:
        return self._replace(starts=math.ceil(self.starts * effort), survivors=math.ceil(self.survivors * effort**0.5))


@dataclass(frozen=True)
class Search:
    model: Model
    goal: Goal
    report: Report

    def best(self, seed: int, rounds: Rounds, most: int) -> list[Row]:
        """At most so many distinct designs that meet the goal, the best first. If none does, an error says why."""
        found = self._finish_best(self.narrowed(self.explored(seed, rounds, 0.6), rounds, 0.2), most, 0.2)
        found = found or self._by_giving_way(seed, rounds)
        if self.goal.prefers_small:
            found = self._shrunk(found)
        return [one.row for one in self._best_distinct(found, most)]

    def explored(self, seed: int, rounds: Rounds, share: float) -> Polished:
        """The first round. Batches have seeds of their own, so the result does not depend on who runs them."""
        batches = range(math.ceil(rounds.starts / _STARTS_IN_BATCH))
        jobs = [((seed, batch), _STARTS_IN_BATCH, rounds.first_trials) for batch in batches]
        return self.ranked(self._run(explore, [(self.model, self.goal, *job) for job in jobs], share))

    def narrowed(self, first: Polished, rounds: Rounds, share: float) -> Polished:
        """The second round, of the best that differ. Only those that nearly meet the limits are left."""
        survivors = self._distinct(first, _ALIKE / 2, rounds.survivors)
        found = self.polished(survivors.x, rounds.later_trials, share)
        return self._distinct(found.take(found.violation < _NEARLY_MET), _ALIKE, rounds.survivors)

    def polished(self, starts: Floats, trials: int, share: float) -> Polished:
        batches = np.array_split(starts, max(math.ceil(len(starts) / _SURVIVORS_IN_BATCH), 1))
        return self.ranked(self._run(polish, [(self.model, self.goal, batch, trials) for batch in batches], share))

    def finished(self, jobs: Sequence[tuple[Goal, Floats]], share: float) -> list[Finished]:
        """Those that meet their goals, as they will be printed."""
        return [one for one in self._run(finish, [(self.model, *job) for job in jobs], share) if one]

    def _run(self, work: Callable[..., R], jobs: Sequence[tuple[Any, ...]], share: float) -> list[R]:
        results = []
        for result in in_parallel(work, jobs):
            results.append(result)
            self.report(share / len(jobs))
        return results

    def ranked(self, batches: Iterable[Polished]) -> Polished:
        """Best first, with a cost that is as much worse as a limit is missed. Those that are far off come last."""
        found = Polished(*map(np.concatenate, zip(*batches, strict=True)))
        found = found.take(np.isfinite(found.cost) & of_allowed_type(self.goal, found.x))
        far = found.violation >= _NEARLY_MET
        return found.take(
            np.lexsort((np.where(far, found.violation, found.cost + abs(found.cost) * found.violation), far))
        )

    def _distinct(self, found: Polished, apart: float, most: int) -> Polished:
        return found.take(distinct_places(self.model.shapes(found.x), apart, most))

    def _finish_best(self, finalists: Polished, most: int, share: float) -> list[Finished]:
        """Some fail, or turn out to be the same. Then the next ones get their turn, once."""
        found = self.finished([(self.goal, x) for x in finalists.x[:most]], share)
        lacking = most - len(self._best_distinct(found, most))
        return found + self.finished([(self.goal, x) for x in finalists.x[most : most + 2 * lacking]], 0)

    def _best_distinct(self, found: list[Finished], most: int) -> list[Finished]:
        if not found:
            return []
        found = sorted(found, key=lambda one: self._cost(one.row))
        return [found[n] for n in distinct_places(self.model.shapes(np.array([one.x for one in found])), _ALIKE, most)]

    def _cost(self, row: Row, worse_by: float = 0.0) -> float:
        cost = self.goal.sense * row[self.goal.quantity]
        return cost + worse_by * abs(cost)

    def _shrunk(self, found: list[Finished]) -> list[Finished]:
        """Each design as small as it gets at nearly the same cost, less those that a smaller one nearly equals."""
        jobs = [(self.goal.smallest_at(self.goal.sense * self._cost(row, _TIE)), x) for x, row in found]
        found = found + self.finished(jobs, 0)

        def outdone(row: Row) -> bool:
            as_good = (other for _, other in found if self._cost(other) <= self._cost(row, 2 * _TIE))
            return any(other["size"] < (1 - _ALIKE) * row["size"] for other in as_good)

        return [one for one in found if not outdone(one.row)]

    def _by_giving_way(self, seed: int, rounds: Rounds) -> list[Finished]:
        """Come as near to each condition as the others allow. That may meet it after all; if not, say how near."""
        fewer = rounds._replace(starts=max(rounds.starts // 3, 4 * _STARTS_IN_BATCH), survivors=_SURVIVORS_IN_BATCH)
        nearest: dict[Limit, Row | None] = {}
        for limit in self.goal.negotiable:
            relaxed = replace(self, goal=without(self.goal, limit))
            found = relaxed._finish_best(relaxed.narrowed(relaxed.explored(seed, fewer, 0), fewer, 0), 2, 0)
            if met := self.finished([(self.goal, x) for x, row in found if limit.slack(row) > -_MET], 0):
                return met
            nearest[limit] = max((one.row for one in found), key=limit.slack, default=None)
        raise InputError(explanation(nearest))
