"""A study as a pymoo problem."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...base.checks import Arrays, Floats, within_turn
from ...base.parallel import in_parallel
from ...base.quantities import AXES
from ...criteria.conditions import Condition, Either
from ...errors import InputError, import_extra
from ...queries.fronts.corners import CORNERS, made_points, with_worst
from ...queries.fronts.objectives import Objectives
from ...queries.selection import Selection, take
from .study import Study, limits_of, objectives_of, selection_of

Problem: Any = import_extra("pymoo.core.problem", "optimize", "Optimisation").Problem

_NO_POINT = 1e6  # worse than any point that misses its conditions
_NO_COST = 1e30  # worse than any cost, yet finite, as pymoo needs
_LEAST_VIOLATION = 1e-9  # a strict comparison of equal sides fails too
_ABOVE_ZERO = 1e-300
_VIOLATIONS = "_violations"  # among the points' columns; no name of a user's starts so
_SECONDS_A_TASK = 0.01  # less work is not worth handing out


class LinkageProblem(Problem):
    """A `Study`, or a study file, for any pymoo algorithm. It evaluates whole populations.

    The variables, named by `variables`, are those of r, b, c and phi1 that the bounds leave free, and then
    `pick`. It lies in [0, 1], and chooses among a mechanism's points that meet the conditions; if none does,
    the one that comes nearest stands for it. The first constraint is that there is a point with defined
    objectives, and the others are the study's `where`. Maximized objectives are negated. With an `error`, both
    are at their worst over a design and its corners.

    >>> from pymoo.algorithms.moo.sms import SMSEMOA
    >>> from pymoo.optimize import minimize
    >>> problem = se.LinkageProblem("jobs/straight-line.toml")
    >>> result = minimize(problem, SMSEMOA(pop_size=40), ("n_gen", 10), seed=1)
    >>> bool((problem.designs(result.X).transmission > 30).all())
    True
    """

    def __init__(self, study: Study | str | os.PathLike[str]) -> None:
        self._study = study if isinstance(study, Study) else Study.from_file(study)
        self._selection, self._objectives = selection_of(self._study), objectives_of(self._study)
        self._counted = self._objectives.counted(self._study.error)
        self._limits = limits_of(self._study)
        free = {name: ends for name, ends in self._limits.items() if ends[0] < ends[1]} | {"pick": (0.0, 1.0)}
        self.variables = tuple(free)
        self._observer: Callable[[Arrays, Floats], None] | None = None  # sees every point, not just those picked
        low, high = np.array(list(free.values())).T
        constraints = 1 + len(self._selection.conditions)
        super().__init__(n_var=len(free), n_obj=len(self._objectives.terms), n_ieq_constr=constraints, xl=low, xu=high)

    def designs(self, x: Any) -> pd.DataFrame:
        """The design that each row of variables stands for, indexed by that row. Rows with no point are left out."""
        points, violations, picks = self._candidates(x)
        chosen = take(points, _chosen(points["row"], violations, picks))
        table = self._selection.table(chosen | {"order": chosen["row"]})
        return with_worst(table, chosen, self._objectives, self._study.error)

    def _candidates(self, x: Any) -> tuple[Arrays, Floats, Floats]:
        """Every point of the mechanisms, how far each misses each constraint, and each mechanism's pick."""
        if x is None or np.atleast_2d(x).shape[1] != self.n_var:
            raise InputError(f"expected rows of the variables {', '.join(self.variables)}, but got {x!r}")
        x = np.atleast_2d(np.asarray(x, float))
        given = {name: np.full(len(x), low) for name, (low, _) in self._limits.items()}
        given.update(zip(self.variables, x.T, strict=True))
        mechanisms = {name: given[name] for name in AXES} | {"ground": np.full(len(x), self._study.ground)}
        assessor = _Assessor(self._selection, self._objectives, self._study.error)
        points = assessor.in_batches(mechanisms, given.get("phi1"))
        return points, points.pop(_VIOLATIONS), given["pick"]

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        points, violations, picks = self._candidates(x)
        if self._observer:
            self._observer(points, violations)
        chosen = _chosen(points["row"], violations, picks)
        out["F"], out["G"] = np.full((len(x), self.n_obj), _NO_COST), np.zeros((len(x), self.n_ieq_constr))
        out["G"][:, 0] = _NO_POINT
        rows = points["row"][chosen]
        out["F"][rows] = np.nan_to_num(self._counted.costs(points)[chosen], nan=_NO_COST)
        out["G"][rows] = violations[chosen]


@dataclass(frozen=True)
class _Assessor:
    """Finds every point of some mechanisms, with its objectives and how far it misses each constraint."""

    selection: Selection
    objectives: Objectives
    error: float | None

    @property
    def _wanted(self) -> set[str]:
        return self.objectives.names | self.selection.tested

    def in_batches(self, mechanisms: Arrays, phi1: Floats | None) -> Arrays:
        """On all cores or on the cluster if the population is large. The batches do not depend on which."""
        selection, count = self.selection, len(mechanisms["r"])
        seconds_each = selection.seconds_each(self._wanted) / (1 if phi1 is None else selection.phi1.size)
        size = math.ceil(_SECONDS_A_TASK / seconds_each / (len(CORNERS) if self.error else 1))
        if count <= size:
            return self._points(mechanisms, phi1)
        parts = [slice(start, start + size) for start in range(0, count, size)]
        tasks = (
            (partial(self._points, take(mechanisms, part), None if phi1 is None else phi1[part]),) for part in parts
        )
        batches = [
            found | {"row": found["row"] + part.start} for part, found in zip(parts, in_parallel(tasks), strict=True)
        ]
        return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}

    def _points(self, mechanisms: Arrays, phi1: Floats | None) -> Arrays:
        """Each mechanism is at its own angle, if there are any. Only points that are feasible as drawn get corners."""
        free = self.selection.unconditional()
        points = self._assessed(
            free.points(mechanisms) if phi1 is None else free.points_at(mechanisms, within_turn(phi1))
        )
        if self.error is None:
            return points
        violations, costs = points[_VIOLATIONS], self.objectives.costs(points)
        if (rows := np.flatnonzero(~violations.any(axis=1))).size:
            parts = self._assessed(made_points(self.selection, take(points, rows), self.error * CORNERS, self._wanted))
            for own, made in (violations, parts[_VIOLATIONS]), (costs, self.objectives.costs(parts)):
                own[rows] = np.maximum(own[rows], made.reshape(len(CORNERS), rows.size, -1).max(axis=0))
        return points | self.objectives.counted(self.error).columns(costs)

    def _assessed(self, points: Arrays) -> Arrays:
        """A user's function is given only the points that pass the other conditions, and is NaN at the rest."""
        selection, functions = self.selection, self._wanted & self.selection.functions.keys()
        points, asked = selection.completed(points, self._wanted - functions), np.ones(len(points["r"]), bool)
        if functions:
            asked = selection.passes(points, self._wanted - functions)
            found = selection.completed(take(points, asked), functions)
            for name in functions:
                points[name] = np.full(asked.size, np.nan)
                points[name][asked] = found[name]
        undefined = asked & ~np.isfinite(self.objectives.costs(points)).all(axis=1)
        misses = [_violation(condition, points) for condition in selection.conditions]
        return points | {_VIOLATIONS: np.column_stack([undefined.astype(float), *misses])}


@np.errstate(invalid="ignore")
def _violation(condition: Condition, points: Arrays) -> Floats:
    """How far each point misses the condition, from 0 where it holds up to 1."""
    if isinstance(condition, Either):
        each = [np.max([_violation(one, points) for one in option], axis=0) for option in condition.options]
        return np.min(each, axis=0)
    holds = condition.holds(points)
    if condition.operator == "in":
        return 1.0 - holds
    left, right = condition.sides(points)
    share = abs(left - right) / (abs(left) + abs(right) + _ABOVE_ZERO)
    return np.where(holds, 0.0, np.nan_to_num(share, nan=1.0).clip(_LEAST_VIOLATION))


def _chosen(rows: Any, violations: Floats, picks: Floats) -> Any:
    """The index of one point for each mechanism that has any."""
    total = violations.sum(axis=1)
    order = np.lexsort((total, rows))
    mechanisms, first = np.unique(rows[order], return_index=True)
    feasible = np.bincount(rows[total == 0], minlength=picks.size)[mechanisms]
    # The feasible points come first. With none, the first is the one that comes nearest.
    rank = np.minimum(picks[mechanisms] * feasible, feasible - 1).clip(0).astype(int)
    return order[first + rank]
