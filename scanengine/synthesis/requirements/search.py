"""From many starts to a few finished designs. The search narrows in rounds, and polishes only the best to the end."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from ...base.checks import Floats
from ...base.parallel import in_parallel
from ...errors import InputError
from .distinct import distinct_places
from .exploring import explore, of_allowed_type
from .finishing import Finished, as_it_is, finish
from .goal import Goal, Limit
from .model import Model, Row
from .polish import Polished, polish
from .shortfall import explanation, without

R = TypeVar("R")
Report = Callable[[float], None]  # hears what share of the work has just been done, and may raise to stop it

_STARTS_IN_BATCH, _SURVIVORS_IN_BATCH = 48, 16
_FIRST_BATCHES, _FIRST_PAIRS = 4, 2  # of starts, and of designs that are finished at once
_NEARLY_MET = 0.1  # of a limit: what further polishing can still mend
_FINALISTS_FOR_EACH = 4  # design that is wanted
_ALTERNATIVE_BATCHES, _UNPOLISHED, _AS_IT_IS = 4, 400, 1e-7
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
        preferring = self._preferring
        if found := preferring._found(seed, rounds, most):
            return preferring._completed(found, seed, most)
        if self.goal.preferred:
            found = replace(self, report=lambda share: self.report(0))._found(seed, rounds, most)
        return self._completed(found or self._by_giving_way(seed, rounds), seed, most)

    @property
    def _preferring(self) -> Self:
        return replace(self, goal=self.goal.with_limit(self.goal.preferred)) if self.goal.preferred else self

    def _found(self, seed: int, rounds: Rounds, most: int) -> list[Finished]:
        return self._finish_best(self.narrowed(self.explored(seed, rounds, 0.6), rounds, 0.2), most, 0.2)

    def _completed(self, found: list[Finished], seed: int, most: int) -> list[Row]:
        """Use the freedom that the objective leaves."""
        if self.goal.then_greatest:
            found = self._untied(found)
        if self.goal.prefers_small:
            found = self._shrunk(found)
        if self.goal.fills_up:
            found += self._alternatives(seed, found, most)
        return [one.row for one in self._best_distinct(found, most)]

    def first_finds(self, seed: int, rounds: Rounds) -> Iterator[list[Row]]:
        """The best designs of a far smaller search, if it finds any."""
        few = rounds._replace(
            starts=min(rounds.starts, _FIRST_BATCHES * _STARTS_IN_BATCH), survivors=_SURVIVORS_IN_BATCH
        )
        search = self._preferring
        finalists = search.narrowed(search.explored(seed, few, 0), few, 0)
        found: list[Finished] = []
        for pair in np.split(finalists.x[: 2 * _FIRST_PAIRS], range(2, 2 * _FIRST_PAIRS, 2)):
            if more := self.finished([(search.goal, x) for x in pair], 0):
                found += more
                yield [one.row for one in self._best_distinct(found, len(found))]

    def explored(self, seed: int, rounds: Rounds, share: float) -> Polished:
        """The first round. Batches have seeds of their own, so the result does not depend on who runs them."""
        batches = range(math.ceil(rounds.starts / _STARTS_IN_BATCH))
        jobs = [((seed, batch), _STARTS_IN_BATCH, rounds.first_trials) for batch in batches]
        return self.ranked(self._run(explore, [(self.model, self.goal, *job) for job in jobs], share))

    def narrowed(self, first: Polished, rounds: Rounds, share: float) -> Polished:
        """The second round, of the best that differ. Only those that nearly meet the limits are left."""
        # Half are chosen by small differences, to find the best design, and half by large ones, to find other kinds.
        shapes, half = self.model.shapes(first.x), math.ceil(rounds.survivors / 2)
        survivors = sorted({*distinct_places(shapes, _ALIKE / 2, half), *distinct_places(shapes, 4 * _ALIKE, half)})
        found = self.polished(first.x[survivors], rounds.later_trials, share)
        return self._distinct(found.take(found.violation < _NEARLY_MET), _ALIKE, rounds.survivors)

    def polished(self, starts: Floats, trials: int, share: float) -> Polished:
        batches = np.array_split(starts, max(math.ceil(len(starts) / _SURVIVORS_IN_BATCH), 1))
        return self.ranked(self._run(polish, [(self.model, self.goal, batch, trials) for batch in batches], share))

    def finished(self, jobs: Sequence[tuple[Goal, Floats]], share: float) -> list[Finished]:
        """Those that meet their goals, as they will be printed."""
        return [one for one in self._run(finish, [(self.model, *job) for job in jobs], share) if one]

    def _run(self, work: Callable[..., R], jobs: Sequence[tuple[Any, ...]], share: float) -> list[R]:
        results = []
        for result in in_parallel((partial(work, *job),) for job in jobs):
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
        """Some fail, or turn out to be the same. Then the next ones get their turn."""
        found: list[Finished] = []
        waiting = [(self.goal, x) for x in finalists.x[: _FINALISTS_FOR_EACH * most]]
        while waiting and (lacking := most - len(self._best_distinct(found, most))):
            found += self.finished(waiting[: max(lacking, 2)], share)
            waiting, share = waiting[max(lacking, 2) :], 0
        return found

    def _best_distinct(self, found: list[Finished], most: int) -> list[Finished]:
        if not found:
            return []
        least = self.goal.negligible or -np.inf

        def rank(one: Finished) -> tuple[float, float, float]:
            return max(self._cost(one.row), least), one.row["size"], -one.row.get(self.goal.then_greatest, 0)

        found = sorted(found, key=rank)
        return [found[n] for n in distinct_places(self.model.shapes(np.array([one.x for one in found])), _ALIKE, most)]

    def _cost(self, row: Row, worse_by: float = 0.0) -> float:
        cost = self.goal.sense * row[self.goal.quantity]
        return cost + worse_by * abs(cost)

    def _untied(self, found: list[Finished]) -> list[Finished]:
        """Add a better version of each design that cannot be smaller. It takes the other's place if they are alike."""
        tied = [one for one in found if one.row["size"] == one.row["ground"]]
        return found + self.finished([(self.goal.best_on_ground(row["ground"]), x) for x, row in tied], 0)

    def _shrunk(self, found: list[Finished]) -> list[Finished]:
        """Each design as small as it gets at nearly the same cost, less those that lead a smaller one by a hair."""
        jobs = [(self.goal.smallest_at(self.goal.sense * self._cost(row, _TIE)), x) for x, row in found]
        found = found + self.finished(jobs, 0)

        def outdone(row: Row) -> bool:
            as_good = (other for _, other in found if self._cost(row) <= self._cost(other) <= self._cost(row, 2 * _TIE))
            return any(other["size"] < (1 - _ALIKE) * row["size"] for other in as_good)

        return [one for one in found if not outdone(one.row)]

    def _alternatives(self, seed: int, found: list[Finished], most: int) -> list[Finished]:
        """Starts that meet the limits as they are, and are unlike those found and each other."""
        jobs = [(self.model, self.goal, (seed, batch), _UNPOLISHED, 1) for batch in range(_ALTERNATIVE_BATCHES)]
        starts = self.ranked(self._run(explore, jobs, 0))
        best = self._best_distinct(found, most)
        worse = starts.x[(starts.violation < _AS_IT_IS) & (starts.cost > self._cost(best[0].row))]
        shapes = self.model.shapes(np.vstack([[one.x for one in best], worse]))
        chosen = [worse[n - len(best)] for n in distinct_places(shapes, 4 * _ALIKE, most) if n >= len(best)]
        return [one for one in self._run(as_it_is, [(self.model, self.goal, x) for x in chosen], 0) if one]

    def _by_giving_way(self, seed: int, rounds: Rounds) -> list[Finished]:
        """Come as near to each condition as the others allow. That may meet it after all; if not, say how near."""
        fewer = rounds._replace(starts=max(rounds.starts // 3, 4 * _STARTS_IN_BATCH), survivors=_SURVIVORS_IN_BATCH)
        nearest: dict[Limit, Row | None] = {}
        for limit in self.goal.negotiable:
            found = self._nearest_to(limit, seed, fewer)
            if met := self.finished([(self.goal, x) for x, row in found if limit.slack(row) > -_MET], 0):
                return met
            nearest[limit] = max((row for _, row in found if limit.slack(row) < 0), key=limit.slack, default=None)
        raise InputError(explanation(self.goal, nearest))

    def _nearest_to(self, limit: Limit, seed: int, rounds: Rounds) -> list[Finished]:
        relaxed = replace(self, goal=without(self.goal, limit))
        finalists = relaxed.narrowed(relaxed.explored(seed, rounds, 0), rounds, 0)
        if not len(finalists.x):
            # Starts that suit this limit may all be far from the others. The usual objective chooses other starts.
            usual = replace(self, goal=replace(relaxed.goal, quantity=self.goal.quantity, sense=self.goal.sense))
            finalists = usual.narrowed(usual.explored(seed, rounds, 0), rounds, 0)
        return relaxed._finish_best(finalists, 2, 0)
