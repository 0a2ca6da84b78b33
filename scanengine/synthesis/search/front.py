"""The front of two objectives, by the ε-constraint method: one is made best while the other is held at levels.

A basin that is good at one level is followed to the next, so one search serves them all.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ...base.checks import Floats, Row
from .finishing import Finished, finish
from .goal import Goal, Limit, Objective
from .model import Model
from .polish import Polished, evaluator_for, polish
from .search import ALIKE, Search, distinct_places, ranked

_DESIGNS, _SCOUTED = 20, 9  # levels of the result, and of the first pass that finds the front's shape
_END_EFFORT, _LEVEL_EFFORT = 0.6, 1 / 6  # of a single search's starts
_CARRIED, _FINALISTS, _TRIES = 16, 4, 3  # basins: from level to level, into the last pass, and to be finished
_TIE = 1e-3  # of an objective
_FINEST = 1e-6  # of the scale, or radians. No part is made that well, and a descent loses its way in less
_DECADES = 3  # over which levels are spread by their ratios


def along_levels(searches: Sequence[Search], entries: Sequence[Floats], carried: int, share: float) -> list[Polished]:
    """The best distinct designs of each search. It starts from its `entries`, and from the best of its neighbours."""
    pools: dict[int, Polished] = {}
    arriving: Floats = np.empty((0, entries[0].shape[1]))
    order = [*range(len(searches)), *reversed(range(len(searches) - 1))]
    for n in order:
        search, known = searches[n], [pools[n]] if n in pools else []
        starts = arriving if known else np.vstack([entries[n], arriving])
        found = search.ranked([*known, search.polished(starts, search.rounds.later_trials // 2, share / len(order))])
        pools[n] = _distinct(search, found, carried)
        arriving = pools[n].x
    return [pools[n] for n in range(len(searches))]


def _distinct(search: Search, found: Polished, most: int) -> Polished:
    return found.take(distinct_places(search.model.shapes(found.x), ALIKE, most))


def front(search: Search, other: Objective) -> list[Row]:
    """About twenty designs, of which none is beaten in both objectives, from the best in the search's own on."""
    objectives = search.goal.objective, other
    rows = evaluator_for(search.model, search.goal, fine=False).quantities
    # A ripple is far more curved than other quantities, and the descent copes with that best in a limit.
    free, held = objectives[::-1] if rows[objectives[0].quantity].ripple else objectives
    (loosest, first_pool), (tightest, last_pool) = _end(search, free, held), _end(search, held, free)
    found = [loosest, tightest]
    if held.cost(tightest.row, _TIE) < held.cost(loosest.row):
        plain = replace(search, goal=replace(search.goal, objective=free, tie_break=None))
        found = _spanning(plain, held, found, (first_pool, last_pool))
    return _unbeaten([one.row for one in found], objectives)


def _end(search: Search, best: Objective, then: Objective) -> tuple[Finished, Floats]:
    """The best design in one objective, as good as it gets in the other; and the basins that were met on the way."""
    goal = replace(search.goal, objective=best, tie_break=None)
    own = replace(search, goal=goal, rounds=search.rounds.at_effort(_END_EFFORT))
    pool = own.narrowed(own.explored(own.rounds, 0.12), own.rounds, 0.03)
    found = own.finish_best(pool, 1, 0) or own.by_relaxing()
    x, row = own.best_distinct(found, 1)[0]
    measured = evaluator_for(own.model, goal, fine=False).quantities[best.quantity]
    level = max(best.cost(row, _TIE), _FINEST * measured.unit if measured.ripple else -np.inf)
    basins = np.vstack([x, pool.x[:_CARRIED]])
    return _improved(own, Finished(x, row), then, best.no_worse_than(level), basins), basins


def _improved(search: Search, known: Finished, objective: Objective, limit: Limit, basins: Floats) -> Finished:
    """A design from these basins that keeps the limit, if it beats the known one."""
    own = replace(search, goal=replace(search.goal, objective=objective).with_limits(limit))
    found = own.finish_best(own.polished(basins, own.rounds.later_trials, 0), 1, 0)
    return min([*found, known], key=lambda one: objective.cost(one.row))


def _spanning(search: Search, held: Objective, ends: list[Finished], pools: tuple[Floats, Floats]) -> list[Finished]:
    """Designs from the loosest end to the tightest, at levels that are evenly spaced along the front."""
    free = search.goal.objective
    free_scale, held_scale = (_Scale.between(*(one.cost(end.row) for end in ends)) for one in (free, held))

    def at(share: float, seed: int = 0) -> Search:
        goal = search.goal.with_limits(held.no_worse_than(held_scale.value(share)))
        rounds = search.rounds.at_effort(_LEVEL_EFFORT)
        return replace(search, model=search.model.aimed_at(goal), goal=goal, rounds=rounds, seed=search.seed + seed)

    shares = np.linspace(0, 1, _SCOUTED + 2)[1:-1]
    scouts = [at(share, 1000 * n) for n, share in enumerate(shares, 1)]
    entries = [_distinct(scout, scout.explored(scout.rounds, 0.3 / _SCOUTED), _CARRIED).x for scout in scouts]
    entries[0], entries[-1] = np.vstack([entries[0], pools[0]]), np.vstack([entries[-1], pools[1]])
    scouted = along_levels(scouts, entries, _CARRIED, 0.2)

    costs = [free_scale.share(pool.cost[0]) if len(pool.x) else np.nan for pool in scouted]
    shape = np.array([0, *shares, 1]) + 1j * np.fmax.accumulate(np.clip([0, *costs, 1], 0, 1))
    along = np.append(0, np.cumsum(abs(np.diff(shape))))
    chosen = np.interp(np.linspace(0, along[-1], _DESIGNS)[1:-1], along, shape.real)
    basins = [pools[0], *(pool.x for pool in scouted), pools[1]]
    beside = np.searchsorted(shape.real, chosen)
    levels = [at(share) for share in chosen]
    entries = [np.vstack([basins[n - 1][:_FINALISTS], basins[n][:_FINALISTS]]) for n in beside]
    jobs = [(level.model, level.goal, x, level.rounds.later_trials) for level, x in zip(levels, entries, strict=True)]
    between = [one for one in search.run(_finished, jobs, 0.2) if one]

    # Each end was sought for one objective. The level beside it may know a basin that is better in the other.
    loosest, tightest = ends
    loosest = _improved(search, loosest, held, free.no_worse_than(free.cost(loosest.row)), scouted[0].x)
    tightest = _improved(search, tightest, free, held.no_worse_than(held.cost(tightest.row)), scouted[-1].x)
    return [loosest, *between, tightest]


def _finished(model: Model, goal: Goal, starts: Floats, trials: int) -> Finished | None:
    found = ranked(model, goal, [polish(model, goal, starts, trials)])
    return next(filter(None, (finish(model, goal, x) for x in found.x[:_TRIES])), None)


class _Scale(NamedTuple):
    """Shares of the way between two costs: by their ratio, but evenly near zero."""

    start: float
    end: float
    unit: float

    @classmethod
    def between(cls, start: float, end: float) -> Self:
        unit = max(abs(start), abs(end)) * (10.0**-_DECADES if start * end >= 0 else 1) or 1.0
        return cls(math.asinh(start / unit), math.asinh(end / unit), unit)

    def value(self, share: float) -> float:
        return self.unit * math.sinh(self.start + share * (self.end - self.start))

    def share(self, value: float) -> float:
        return (math.asinh(value / self.unit) - self.start) / (self.end - self.start or 1.0)


def _unbeaten(rows: list[Row], objectives: tuple[Objective, Objective]) -> list[Row]:
    first, second = objectives
    kept: list[Row] = []
    for row in sorted(rows, key=lambda row: (first.cost(row), second.cost(row))):
        if not kept or second.cost(row, _TIE / 10) < second.cost(kept[-1]):
            kept.append(row)
    return kept
