"""Local optimization. A goal becomes the constraints of the descent kernel, whose trial points a model measures."""

import itertools
from typing import Any, NamedTuple, Self

import numpy as np

from ...base.checks import Floats
from ...base.quantities import DEGREE, LENGTH
from ...criteria.formulas import Formula, Term, names_in
from ...criteria.registry import QUANTITIES
from ...points.kernel_calls import aligned_zeros, padded_size
from .formula_rows import add_formula
from .goal import MINIMIZE, Goal, Limit
from .model import LEAST, Evaluator, Model, Rows, Trials

RowTerm = tuple[int, int, float]  # as the kernel's TERM
_NO_TERM: RowTerm = (0, 1, 0.0)

RIPPLE_WEIGHT = 1 / 6  # a ripple falls like the sixth power of the stretch, and so is cheap to mend
_RESIDUAL_WEIGHT = 0.5  # polishing lowers a root mean square a lot too
_NOTICEABLE_SHARE = 0.3  # of its typical size, for an objective that may pass through zero
_MENDABLE = 30  # times the tolerance; a greater ripple is seldom polished away
_BARRIER_WEIGHT, _SHALLOW = 1.5, 0.05  # the second in scales
_FIRST_WEIGHTS = (1.0, 0.5, 10.0)  # of the objective, the ripple and the other limits
_FIRST_CURVATURE, _FIRST_DAMPING = 1.0, 3.0
_LEAST_GAIN = {False: 1e-6, True: 1e-10}
_EQUAL = 1e-10  # of a limit, on either side
_MEASURED_AT_A_TIME, _RUNNING_AT_A_TIME = 256, 16  # so that their table stays in the second-level cache


class Polished(NamedTuple):
    """A row of variables for each design, with its cost, and its worst miss of a limit as a share of that limit."""

    x: Floats
    cost: Floats
    violation: Floats

    def take(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self))


def evaluator_for(model: Model, goal: Goal, fine: bool) -> Evaluator:
    """The model's, with rows for the goal's formulas."""
    evaluator = model.evaluator(names_in(*goal.terms), fine)
    for term in goal.terms:
        if isinstance(term, Formula):
            add_formula(evaluator, term, {name: _typical(name, evaluator, model) for name in term.names})
    return evaluator


def _typical(name: Term, evaluator: Evaluator, model: Model) -> float:
    if isinstance(name, Formula) or name not in QUANTITIES:
        return evaluator.quantities[name].unit
    return {LENGTH: model.scale, DEGREE: 30.0}.get(QUANTITIES[name].units, 1.0)


def _noticeable(name: Term, evaluator: Evaluator, model: Model) -> float:
    """Objectives are compared by their ratios, but for those that may pass through zero."""
    return _typical(name, evaluator, model) * (_NOTICEABLE_SHARE if evaluator.quantities[name].signed else 1e-10)


def _terms(rows: Rows, weight: float) -> list[RowTerm]:
    """weight × a quantity, as the least of some terms."""
    weight *= rows.unit
    if rows.two_sided and weight > 0:
        rows = Rows(rows.stop, 2 * rows.stop - rows.first, LEAST)
    if weight * rows.sense > 0:
        return [(rows.first, rows.stop, weight)]
    return [(row, row + 1, weight) for row in range(rows.first, rows.stop)]


def _constraints_of(limit: Limit, evaluator: Evaluator, model: Model) -> list[tuple[float, RowTerm, RowTerm]]:
    size = limit.size or abs(limit.number or 0) or _typical(limit.terms[0], evaluator, model)
    constraints = []
    for way in (1, -1) if limit.equal else (1,):
        constant, sides = _EQUAL if limit.equal else -limit.margin, []
        for side, weight in (limit.small, -way / size), (limit.large, way * limit.factor / size):
            if isinstance(side, Term):
                sides.append(_terms(evaluator.quantities[side], weight))
            else:
                constant += weight * side
                sides.append([_NO_TERM])
        constraints += [(constant, one, two) for one, two in itertools.product(*sides)]
    return constraints


def _constraints(goal: Goal, evaluator: Evaluator, model: Model) -> Any:
    from ...kernels.optimiser.descent import CONSTRAINT, LIMITS, OBJECTIVE, RIPPLE

    name, sense = goal.objective
    constraints = [(OBJECTIVE, 0.0, term, _NO_TERM) for term in _terms(evaluator.quantities[name], -sense)]
    for floor in evaluator.floors:
        constraints += [(LIMITS, 0.0, (row, row + 1, 1.0), _NO_TERM) for row in range(floor.first, floor.stop)]
    for limit in goal.limits:
        group = RIPPLE if any(evaluator.quantities[name].ripple for name in limit.terms) else LIMITS
        constraints += [(group, *one) for one in _constraints_of(limit, evaluator, model)]
    return np.array(constraints, CONSTRAINT)


def merits_of(model: Model, goal: Goal, x: Floats) -> Floats:
    """For rows of variables: the logarithm of the cost, with what meeting the limits may add to it."""
    from ...kernels.optimiser.descent import GROUPS, levels_of

    evaluator = evaluator_for(model, goal, fine=False)
    constraints, columns = _constraints(goal, evaluator, model), padded_size(_MEASURED_AT_A_TIME)
    trials, table, levels = (aligned_zeros(rows, columns) for rows in (x.shape[1], evaluator.height, GROUPS))
    name, merits = goal.objective.quantity, np.empty(len(x))
    weight = RIPPLE_WEIGHT if evaluator.quantities[name].ripple else 1
    weight = _RESIDUAL_WEIGHT if name in evaluator.residuals else weight
    barriers = [evaluator.quantities[limit.terms[0]] for limit in goal.limits if limit.is_barrier]
    at_a_time = _MEASURED_AT_A_TIME // evaluator.lanes
    for first in range(0, len(x), at_a_time):
        designs = np.repeat(x[first : first + at_a_time], evaluator.lanes, axis=0)
        trials[:, : len(designs)] = designs.T
        evaluator.fill(Trials(trials, len(designs), evaluator.lanes, table))
        levels_of(table, constraints, levels)
        cost, ripple, shortfall = levels[:, : len(designs) : evaluator.lanes]
        merit = weight * np.arcsinh(cost / _noticeable(name, evaluator, model)) + RIPPLE_WEIGHT * np.log1p(ripple)
        for rows in barriers:
            depth = table[rows.first : rows.stop, : len(designs) : evaluator.lanes].max(axis=0, initial=0)
            merit += _BARRIER_WEIGHT * np.log1p(depth / _SHALLOW)
        merits[first : first + at_a_time] = merit + np.log1p(2 * shortfall + ripple / _MENDABLE)
    return merits


def polish(model: Model, goal: Goal, starts: Floats, trials: int, fine: bool = False) -> Polished:
    """Descend from each row of variables, measuring at most so many trial points for each."""
    from ...kernels.compiler.formulas import WIDTH
    from ...kernels.optimiser import descent

    low, high = model.bounds
    free = np.array([(n, low[n], high[n]) for n in np.flatnonzero((low < high) & np.isfinite(low))], descent.VARIABLE)
    evaluator = evaluator_for(model, goal, fine)
    constraints = _constraints(goal, evaluator, model)
    name, sense = goal.objective
    residuals = [rows[:2] for rows in evaluator.residuals.get(name, ()) if sense == MINIMIZE] or 0
    settings = np.array([(_noticeable(name, evaluator, model), _LEAST_GAIN[fine], residuals)], descent.SETTINGS)

    iterates, diagonal = np.zeros(len(starts), descent.ITERATE), np.arange(free.size)
    iterates["base"][:, : low.size] = iterates["trial"][:, : low.size] = starts.clip(low, high)
    iterates["curvature"][:, diagonal, diagonal] = _FIRST_CURVATURE
    iterates["levels"], iterates["weights"] = np.inf, _FIRST_WEIGHTS
    iterates["damping"], iterates["damping_unit"], iterates["trials_left"] = _FIRST_DAMPING, 1.0, trials

    lanes = WIDTH * -(-(free.size + descent.GROUPS) // WIDTH)
    height, columns = constraints.size + descent.GROUPS + 2 * free.size, padded_size(lanes * _RUNNING_AT_A_TIME)
    points, table = aligned_zeros(low.size, columns), aligned_zeros(evaluator.height, columns)
    room = aligned_zeros(height, lanes), np.zeros(height), np.zeros(height, np.intp)
    fixed = table, constraints, free, settings, *room, points
    for first in range(0, len(starts), _RUNNING_AT_A_TIME):
        running = np.arange(first, min(first + _RUNNING_AT_A_TIME, len(starts)))
        count = descent.advance(iterates, running, False, *fixed)
        while count:
            evaluator.fill(Trials(points, count * lanes, lanes, table))
            count = descent.advance(iterates, running[:count], True, *fixed)
    levels = iterates["levels"]
    return Polished(iterates["base"][:, : low.size].copy(), levels[:, 0].copy(), levels[:, 1:].max(axis=1))
