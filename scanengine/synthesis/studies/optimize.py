"""Beyond the grid: NSGA-II over a study's bounds."""

import contextlib
import io
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...base.checks import Arrays, Floats
from ...base.progress import progress_of
from ...base.quantities import AXES
from ...criteria.conditions import parse_conditions
from ...criteria.registry import CATEGORIES
from ...errors import InputError
from ...queries.fronts.choice import Choice
from ...queries.fronts.corners import with_worst
from ...queries.fronts.pareto import chosen, find_front
from ...queries.fronts.rounding import warn_of_rounding
from ...queries.query import ask
from ...queries.selection import take
from .hypervolume import LAST_SHARE, convergence
from .refine import refined
from .study import Study, limits_of, objectives_of, selection_of

if TYPE_CHECKING:
    from .problem import LinkageProblem


def optimize(study: Study | str | os.PathLike[str], *, progress: bool = True) -> pd.DataFrame:
    """Run a `Study`, or a study file, and return the front of every design met on the way, as `pareto` would.

    With `refine`, the front is then freed from its special points and polished.
    It needs pymoo. The study's `output` and `plot` are for the command line; nothing is written here.
    The table's `attrs` have the `hypervolume`, its `hypervolume_gain` in the last fifth of the generations, and whether
    it has `converged`.

    >>> bounds = {"r": [0.2, 0.6], "b": [0.8, 2.0], "c": [0.8, 2.0]}
    >>> study = se.Study(kind="chebyshev", bounds=bounds, maximize=["dwell"], where=["size < 2"], generations=20)
    >>> bool(se.optimize(study).dwell[0] > 150)
    True
    """
    return choice_of(study if isinstance(study, Study) else Study.from_file(study), progress).table


def choice_of(study: Study, progress: bool) -> Choice:
    from .problem import LinkageProblem

    record = _Record(study, _start(study, progress))
    problem = LinkageProblem(study)
    problem._observer = record.add

    from pymoo.algorithms.moo.nsga2 import NSGA2

    # pymoo prints advice of its own, and standard output is for results.
    with contextlib.redirect_stdout(io.StringIO()):
        algorithm = NSGA2(pop_size=study.population, sampling=_first_population(study, problem, record.front))
    algorithm.setup(problem, termination=("n_gen", study.generations), seed=study.seed)
    earlier = record.costs()
    with progress_of(study.generations, "generations", show=progress, after=1.0) as advance:
        for generation in range(1, study.generations + 1):
            if algorithm.has_next():  # it ends early if it can breed nothing new
                algorithm.next()
            if generation == int((1 - LAST_SHARE) * study.generations):
                earlier = record.costs()
            advance(1)
    front = refined(study, record.result(), progress) if study.refine else record.result()
    front.attrs = convergence(earlier, record.costs())
    choice = chosen(front, objectives_of(study), selection_of(study).tested, study.error, study.pick)
    if study.error is None:
        advice = "" if study.refine else ", or set refine = true, which keeps a margin"
        warn_of_rounding(selection_of(study), choice.table, objectives_of(study), advice)
    return choice


def _start(study: Study, progress: bool) -> pd.DataFrame | None:
    """The scan's front within the bounds."""
    if study.start is None:
        return None
    limits = limits_of(study)
    within = [f"{limits[name][0]!r} <= {name} <= {limits[name][1]!r}" for name in AXES]
    query = ask(
        study.start, study.kind, None, study.where, study.criteria.model_dump(), progress, study.unit, study.define
    )
    if (query.scan["ground"] != study.ground).any() or query.selection.branch != study.branch:
        raise InputError(f"start: {study.start} has another ground or branch than the study")
    if "phi1" in limits:
        low, high = limits["phi1"]
        angles = query.selection.phi1[(query.selection.phi1 - low) % 360 <= high - low]
        if not angles.size:
            return None
        query = replace(query, selection=replace(query.selection, phi1=angles), stored=query.stored[:1])  # the count
    unwanted = ["name"] if study.unit else ["name", "unit"]
    ranges = parse_conditions(within, query.selection.vocabulary)
    return find_front([query], objectives_of(study), study.error, ranges).drop(columns=unwanted, errors="ignore")


def _first_population(study: Study, problem: "LinkageProblem", start: pd.DataFrame | None) -> Floats:
    """A random population, with up to half of it spread along the starting front."""
    population = np.random.default_rng(study.seed).uniform(problem.xl, problem.xu, (study.population, problem.n_var))
    if start is not None:
        rows = np.linspace(0, len(start) - 1, min(len(start), study.population // 2)).astype(int)
        for column, name in enumerate(problem.variables[:-1]):
            values, low = start[name].to_numpy()[rows], problem.xl[column]
            population[: rows.size, column] = low + (values - low) % 360 if name == "phi1" else values
    return population


class _Record:
    """The front of all points seen, and the nearest that any came to each constraint."""

    def __init__(self, study: Study, start: pd.DataFrame | None) -> None:
        self._study, self._selection, self._objectives = study, selection_of(study), objectives_of(study)
        self.counted, self.front = self._objectives.counted(study.error), start
        self._nearest: dict[int, tuple[float, Any]] = {}

    def add(self, points: Arrays, violations: Floats) -> None:
        met = take(points, ~violations.any(axis=1))
        best = take(met, self.counted.best_rows(met))
        feasible = with_worst(self._selection.table(best), best, self._objectives, self._study.error)
        self.front = self.counted.merged([feasible] if self.front is None else [self.front, feasible])
        if not len(violations):
            return
        for column, row in enumerate(violations.argmin(axis=0)):
            if violations[row, column] < self._nearest.get(column, (np.inf,))[0]:
                self._nearest[column] = violations[row, column], take(points, row)

    def costs(self) -> Floats:
        return np.empty((0, len(self.counted.terms))) if self.front is None else self.counted.costs(self.front)

    def result(self) -> pd.DataFrame:
        if self.front is not None and len(self.front):
            return self.front.drop_duplicates(ignore_index=True)
        if not self._nearest:
            raise InputError(f"no mechanism within the bounds has a {self._study.kind} point; widen the bounds")
        unmet, made = [], f" as drawn and with errors of ±{self._study.error:g}" if self._study.error else ""
        for column, condition in enumerate(self._selection.conditions, 1):
            violation, point = self._nearest[column]
            if not violation:
                continue
            nearest = ", ".join(f"{name} = {point[name]:.6g}" for name in sorted(condition.names - {*CATEGORIES}))
            unmet.append(f"`{condition.text}` (nearest: {nearest})" if nearest else f"`{condition.text}`")
        if unmet:
            raise InputError(f"no design met {' or '.join(unmet)}{made}; relax it, or widen the bounds")
        always_undefined, _ = self._nearest[0]  # the first constraint is that the objectives are defined
        if always_undefined:
            raise InputError(
                f"{' or '.join(self._objectives.headings)} is undefined for every design; can the crank turn fully?"
            )
        together = " and ".join(f"`{condition.text}`" for condition in self._selection.conditions)
        raise InputError(f"no design met {together} at once{made}, though each was met alone; relax one")
