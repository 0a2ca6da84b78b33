"""A multistart search. It narrows the starts in rounds, and polishes only the best to the end."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from ...base.checks import Floats, Row
from ...base.parallel import in_parallel
from .finishing import Finished, finish
from .goal import Goal, Limit
from .model import Model
from .polish import Polished, merits_of, polish
from .refusal import refusal

R = TypeVar("R")
Report = Callable[[float], None]  # hears what share of the work has just been done, and may raise to stop it

_STARTS_IN_BATCH, _SURVIVORS_IN_BATCH = 48, 16
_FIRST_BATCHES, _FIRST_PAIRS = 4, 2  # of starts, and of designs that are finished at once
_NEARLY_MET = 0.1  # of a limit: what further polishing can still mend
_FINALISTS_FOR_EACH = 4  # design that is wanted
_MET, _ALL_BUT_MET, _WITHIN_REACH = 2e-3, 0.02, 0.1  # of a limit
_LOST = 0.9  # of a limit: a design that misses by more has shrunk to nothing, or never came near
_RETRIED = 0.4  # of the usual number of survivors
ALIKE = 0.04  # of the size
# What it costs a candidate's merit that others of its family come before it: at first by their logarithm.
_FIRST_RIVALS, _EACH_RIVAL = 0.15, 0.01
# A shape lists r, c, AD, BD, b and the ground; and of a six-bar then OF, CF, the rod and the lever.
_EXCHANGED = np.array([1, 0, 3, 2, 4, 5, 7, 6, 8, 9])  # once crank and rocker have changed parts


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
    rounds: Rounds
    seed: int
    report: Report = lambda share: None
    _batches: dict[int, Polished] = field(default_factory=dict, init=False)  # of the first round, as far as it has run

    def best(self, most: int) -> list[Row]:
        """At most so many distinct designs that meet the goal, the best first. If none does, an error says why."""
        search, found = self, self._found(most)
        if not found and any(limit.soft for limit in self.goal.limits):
            hard = replace(self.goal, limits=tuple(limit for limit in self.goal.limits if not limit.soft))
            search = replace(self, goal=hard, report=lambda share: self.report(0))
            found = search._found(most)
        found = search.completed(found or search.by_relaxing(), most)
        return [one.row for one in search.best_distinct(found, most)]

    def _found(self, most: int) -> list[Finished]:
        return self.finish_best(self.narrowed(self.explored(self.rounds, 0.6), self.rounds, 0.2), most, 0.2)

    def completed(self, found: list[Finished], most: int) -> list[Finished]:
        """Use the freedom that the objective leaves. A better version takes a design's place if the two are alike."""
        tie_break, first = self.goal.tie_break, self.goal.objective
        if tie_break is None:
            return found
        second = replace(self.goal, objective=tie_break.objective, negligible=0.0)
        jobs = [(second.with_limits(*held), x) for x, row in found if (held := tie_break.holding(first, row))]
        found = found + self.finished(jobs, 0)

        def outdone(row: Row) -> bool:
            """Whether a design that is barely worse in the first objective is much better in the second."""
            least, most = first.cost(row), first.cost(row, 2 * tie_break.share)
            tied = (other for _, other in found if least <= first.cost(other) < most)
            return any(second.objective.cost(other) < second.objective.cost(row, -ALIKE) for other in tied)

        return [one for one in found if not outdone(one.row)]

    def first_finds(self) -> Iterator[list[Row]]:
        """The best designs of a far smaller search, if it finds any."""
        starts = min(self.rounds.starts, _FIRST_BATCHES * _STARTS_IN_BATCH)
        few = self.rounds._replace(starts=starts, survivors=_SURVIVORS_IN_BATCH)
        finalists = self.narrowed(self.explored(few, 0), few, 0)
        found: list[Finished] = []
        for pair in np.split(finalists.x[: 2 * _FIRST_PAIRS], range(2, 2 * _FIRST_PAIRS, 2)):
            if more := self.finished([(self.goal, x) for x in pair], 0):
                found += more
                yield [one.row for one in self.best_distinct(found, len(found))]

    def explored(self, rounds: Rounds, share: float) -> Polished:
        """The first round. Batches have seeds of their own, so the result does not depend on who runs them."""
        batches = range(math.ceil(rounds.starts / _STARTS_IN_BATCH))
        new = [batch for batch in batches if batch not in self._batches]
        jobs = [(self.model, self.goal, (self.seed, batch), _STARTS_IN_BATCH, rounds.first_trials) for batch in new]
        self._batches.update(zip(new, self.run(explore, jobs, share), strict=True))
        return self.ranked(self._batches[batch] for batch in batches)

    def narrowed(self, first: Polished, rounds: Rounds, share: float) -> Polished:
        """The second round, of the best that differ. Only those that nearly meet the limits are left."""
        # Half are chosen by small differences, to find the best design, and half by large ones, to find other kinds.
        shapes, half = self.model.shapes(first.x), math.ceil(rounds.survivors / 2)
        survivors = sorted({*distinct_places(shapes, ALIKE / 2, half), *distinct_places(shapes, 4 * ALIKE, half)})
        found = self.polished(first.x[survivors], rounds.later_trials, share)
        found = found.take(found.violation < _NEARLY_MET)
        return found.take(distinct_places(self.model.shapes(found.x), ALIKE, rounds.survivors))

    def polished(self, starts: Floats, trials: int, share: float) -> Polished:
        batches = np.array_split(starts, max(math.ceil(len(starts) / _SURVIVORS_IN_BATCH), 1))
        return self.ranked(self.run(polish, [(self.model, self.goal, batch, trials) for batch in batches], share))

    def finished(self, jobs: Sequence[tuple[Goal, Floats]], share: float) -> list[Finished]:
        """Those that meet their goals, as they will be printed."""
        return [one for one in self.run(finish, [(self.model, *job) for job in jobs], share) if one]

    def run(self, work: Callable[..., R], jobs: Sequence[tuple[Any, ...]], share: float) -> list[R]:
        results = []
        for result in in_parallel((partial(work, *job),) for job in jobs):
            results.append(result)
            self.report(share / len(jobs))
        return results

    def ranked(self, batches: Iterable[Polished]) -> Polished:
        return ranked(self.model, self.goal, batches)

    def finish_best(self, finalists: Polished, most: int, share: float) -> list[Finished]:
        """Some fail, or turn out to be the same. Then the next ones get their turn."""
        found: list[Finished] = []
        waiting = [(self.goal, x) for x in finalists.x[: _FINALISTS_FOR_EACH * most]]
        while waiting and (lacking := most - len(self.best_distinct(found, most))):
            found += self.finished(waiting[: max(lacking, 2)], share)
            waiting, share = waiting[max(lacking, 2) :], 0
        return found

    def best_distinct(self, found: list[Finished], most: int) -> list[Finished]:
        if not found:
            return []
        goal, least = self.goal, self.goal.negligible or -np.inf

        def rank(one: Finished) -> tuple[float, float, float]:
            second = goal.tie_break.objective.cost(one.row) if goal.tie_break else 0
            return max(goal.objective.cost(one.row), least), second, one.row["size"]

        found = sorted(found, key=rank)
        return [found[n] for n in distinct_places(self.model.shapes(np.array([one.x for one in found])), ALIKE, most)]

    def by_relaxing(self) -> list[Finished]:
        """Come as near to each condition as the others allow. That may meet it after all; if not, say how near.

        Each condition gets a twentieth of the starts, with the first round's designs. Those in doubt get a third more.
        """
        tried, quick = self.explored(self.rounds, 0).x, math.ceil(self.rounds.starts / 20 / _STARTS_IN_BATCH)
        thorough = max(math.ceil(self.rounds.starts / 3 / _STARTS_IN_BATCH), 4)
        approaches: dict[Limit, list[_Approach]] = {limit: [] for limit in self.goal.negotiable}
        for numbers in range(quick), range(quick, quick + thorough):
            wanted = [(limit, n) for limit, own in approaches.items() if _is_in_doubt(limit, own) for n in numbers]
            jobs = [(self.model, self.goal, limit, self.rounds, (self.seed, n), tried) for limit, n in wanted]
            near = []
            for (limit, _), approach in zip(wanted, self.run(_approach, jobs, 0), strict=True):
                approaches[limit].append(approach)
                near += [(self.goal, x) for x, row in approach.found if limit.slack(row) > -_MET]
            if met := self.finished(near, 0):
                return met
        missing = {
            limit: [row for approach in own for _, row in approach.found if limit.slack(row) < 0]
            for limit, own in approaches.items()
        }
        raise refusal(self.goal, {limit: max(rows, key=limit.slack, default=None) for limit, rows in missing.items()})


class _Approach(NamedTuple):
    """The design that came nearest to a limit, if one met all the others; and the least that those were missed by."""

    found: list[Finished]
    violation: float


def _approach(
    model: Model, goal: Goal, limit: Limit, rounds: Rounds, seed: tuple[int, int], tried: Floats
) -> _Approach:
    """A small search without this limit, and toward it. The first one also starts from the designs `tried` so far."""
    relaxed, starts = goal.relaxed(limit), []
    # Starts that suit this limit may all be far from the others. The usual objective chooses other starts.
    for own in relaxed, replace(relaxed, objective=goal.objective):
        pools = [explore(model, own, seed, _STARTS_IN_BATCH, rounds.first_trials)]
        if own is relaxed and seed[1] == 0:
            x = tried[np.argsort(merits_of(model, own, tried), kind="stable")]
            x = x[distinct_places(model.shapes(x), 4 * ALIKE, math.ceil(rounds.survivors * _RETRIED))]
            pools.append(polish(model, own, x, 2 * rounds.first_trials))
        first = ranked(model, own, pools)
        starts.append(first.x[distinct_places(model.shapes(first.x), ALIKE, _SURVIVORS_IN_BATCH // 4)])
        if (first.violation < _ALL_BUT_MET).any():
            break
    best = ranked(model, relaxed, [polish(model, relaxed, np.vstack(starts), rounds.later_trials // 2)])
    finished = (finish(model, relaxed, x) for x in best.x[best.violation < _ALL_BUT_MET][:2])
    return _Approach(list(itertools.islice(filter(None, finished), 1)), best.violation.min(initial=np.inf))


def _is_in_doubt(limit: Limit, approaches: list[_Approach]) -> bool:
    """Whether more starts may meet the limit after all, or be the first to come near the others."""
    if rows := [row for approach in approaches for _, row in approach.found]:
        return max(map(limit.slack, rows)) > -_WITHIN_REACH
    least = min((approach.violation for approach in approaches), default=np.inf)
    return not _ALL_BUT_MET < least < _LOST


def ranked(model: Model, goal: Goal, batches: Iterable[Polished]) -> Polished:
    """Best first, with a cost that is as much worse as a limit is missed. Those that are far off come last."""
    found = Polished(*map(np.concatenate, zip(*batches, strict=True)))
    found = found.take(np.isfinite(found.cost) & model.passes(goal.tests, found.x))
    far = found.violation >= _NEARLY_MET
    penalized = found.cost + abs(found.cost) * found.violation
    return found.take(np.lexsort((np.where(far, found.violation, penalized), far)))


def explore(model: Model, goal: Goal, seed: tuple[int, int], count: int, trials: int) -> Polished:
    """Draw starts, and polish `count` of them: the most promising of each family, then the second, and so on."""
    starts = model.starts(np.random.default_rng(seed))
    usable = np.isfinite(starts.x).all(axis=1) & model.passes(goal.tests, starts.x)
    x, families = starts.x[usable].clip(*model.bounds), starts.families[usable]
    merit = merits_of(model, goal, x)
    order = np.lexsort((merit, families))
    order = order[np.isfinite(merit[order])]
    rivals = np.arange(order.size) - np.searchsorted(families[order], families[order])
    handicap = _FIRST_RIVALS * np.log1p(rivals) + _EACH_RIVAL * rivals
    order = order[np.argsort(merit[order] + handicap, kind="stable")]
    return polish(model, goal, x[order[:count]], trials)


def distinct_places(shapes: Floats, apart: float, most: int) -> list[int]:
    """The indices of the first shapes that differ from all kept before, by this share of their longest distance.

    Distances do not tell mirror images apart, nor do their shares tell scales.
    """
    shapes = shapes / shapes.max(axis=1, keepdims=True)
    kept: list[int] = []
    left = np.arange(len(shapes))
    while left.size and len(kept) < most:
        kept.append(int(left[0]))
        shape = shapes[left[0]]
        for twin in shape, shape[_EXCHANGED[: shape.size]]:
            left = left[abs(shapes[left] - twin).max(axis=1) > apart]
    return kept
