"""Designs to their nearest optima: a goal in the terms of the descent kernel, and the loop that feeds it."""

import itertools
from typing import Any, NamedTuple, Self

import numpy as np

from ...base.checks import Floats
from ...base.quantities import DEGREE, LENGTH
from ...criteria.registry import QUANTITIES
from ...points.kernel_calls import padded_size
from .gauge import Designs, Gauge, Rows
from .goal import MINIMIZE, Goal, Limit
from .model import Model
from .placing import BEYOND

Term = tuple[int, int, float]  # as the kernel's TERM
_NO_TERM: Term = (0, 1, 0.0)

RIPPLE_WEIGHT = 1 / 6  # a ripple falls like the sixth power of the stretch, and so is cheap to mend
_COST_WEIGHTS = {"deviation": RIPPLE_WEIGHT, "within": RIPPLE_WEIGHT, "rms": 0.5}  # that polishing lowers a lot
_NOTICEABLE_SHARE = 0.3  # of its typical size, for an objective that may pass through zero
_MENDABLE = 30  # times the tolerance; a greater ripple is seldom polished away
_FIRST_WEIGHTS = (1.0, 0.5, 10.0)  # of the objective, the ripple and the other limits
_FIRST_CURVATURE, _FIRST_DAMPING = 1.0, 3.0
_LEAST_GAIN = {False: 1e-6, True: 1e-10}
_EQUAL = 1e-10  # of a limit, on either side
_MEASURED_AT_A_TIME, _WALKING_AT_A_TIME = 256, 16  # so that their table stays in the second-level cache


class Polished(NamedTuple):
    """A row of variables for each design, with its cost, and its worst miss of a limit as a share of that limit."""

    x: Floats
    cost: Floats
    violation: Floats

    def take(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self))


def _typical(name: str, model: Model) -> float:
    units = QUANTITIES[name].units if name in QUANTITIES else None
    return model.scale if units == LENGTH else 30.0 if units == DEGREE else 1.0


def _noticeable(goal: Goal, model: Model) -> float:
    """Objectives are compared by their ratios, but for those that may pass through zero."""
    if goal.quantity in BEYOND.values():
        return _NOTICEABLE_SHARE * model.scale
    signed = goal.quantity.startswith(("pivot_", "transmission")) or goal.quantity in ("omega", "phi1", "direction")
    return _typical(goal.quantity, model) * (_NOTICEABLE_SHARE if signed else 1e-10)


def _terms(rows: Rows, weight: float) -> list[Term]:
    """weight × a quantity, as the least of some terms."""
    weight *= rows.unit
    if weight * rows.sense > 0:
        return [(rows.first, rows.stop, weight)]
    return [(row, row + 1, weight) for row in range(rows.first, rows.stop)]


def _margins_of(limit: Limit, gauge: Gauge, model: Model) -> list[tuple[float, Term, Term]]:
    size = limit.size or abs(limit.number or 0) or _typical(min(limit.names), model)
    margins = []
    for way in (1, -1) if limit.equal else (1,):
        constant, sides = _EQUAL if limit.equal else -limit.margin, []
        for side, weight in (limit.small, -way / size), (limit.large, way * limit.factor / size):
            if isinstance(side, str):
                sides.append(_terms(gauge.quantities[side], weight))
            else:
                constant += weight * side
                sides.append([_NO_TERM])
        margins += [(constant, one, two) for one, two in itertools.product(*sides)]
    return margins


def _margins(goal: Goal, gauge: Gauge, model: Model) -> Any:
    from ...kernels.descent import LIMITS, MARGIN, OBJECTIVE, RIPPLE

    margins = [(OBJECTIVE, 0.0, term, _NO_TERM) for term in _terms(gauge.quantities[goal.quantity], -goal.sense)]
    for floor in gauge.floors:
        margins += [(LIMITS, 0.0, (row, row + 1, 1.0), _NO_TERM) for row in range(floor.first, floor.stop)]
    for limit in goal.limits:
        group = RIPPLE if limit.is_ripple else LIMITS
        margins += [(group, *margin) for margin in _margins_of(limit, gauge, model)]
    return np.array(margins, MARGIN)


def promise(model: Model, goal: Goal, x: Floats) -> Floats:
    """For rows of variables: the logarithm of the cost, with what meeting the limits may add to it."""
    from ...kernels.descent import GROUPS, levels_of

    gauge = model.gauge(goal.names, fine=False)
    margins, columns = _margins(goal, gauge, model), padded_size(_MEASURED_AT_A_TIME)
    trials, table, levels = (np.zeros((rows, columns)) for rows in (x.shape[1], gauge.height, GROUPS))
    weight, merits = _COST_WEIGHTS.get(goal.quantity, 1.0), np.empty(len(x))
    at_a_time = _MEASURED_AT_A_TIME // gauge.lanes
    for first in range(0, len(x), at_a_time):
        designs = np.repeat(x[first : first + at_a_time], gauge.lanes, axis=0)
        trials[:, : len(designs)] = designs.T
        gauge.fill(Designs(trials, len(designs), gauge.lanes, table))
        levels_of(table, margins, levels)
        cost, ripple, shortfall = levels[:, : len(designs) : gauge.lanes]
        merit = weight * np.arcsinh(cost / _noticeable(goal, model)) + RIPPLE_WEIGHT * np.log1p(ripple)
        merits[first : first + at_a_time] = merit + np.log1p(2 * shortfall + ripple / _MENDABLE)
    return merits


def polish(model: Model, goal: Goal, starts: Floats, trials: int, fine: bool = False) -> Polished:
    """Walk downhill from each row of variables, measuring at most so many trial points for each."""
    from ...kernels import descent
    from ...kernels.compiler.formulas import WIDTH

    low, high = model.bounds
    free = np.array([(n, low[n], high[n]) for n in np.flatnonzero((low < high) & np.isfinite(low))], descent.VARIABLE)
    gauge = model.gauge(goal.names, fine)
    margins = _margins(goal, gauge, model)
    residuals = [rows[:2] for rows in gauge.residuals.get(goal.quantity, ()) if goal.sense == MINIMIZE] or 0
    settings = np.array([(_noticeable(goal, model), _LEAST_GAIN[fine], residuals)], descent.SETTINGS)

    walkers, diagonal = np.zeros(len(starts), descent.WALKER), np.arange(free.size)
    walkers["base"][:, : low.size] = walkers["trial"][:, : low.size] = starts.clip(low, high)
    walkers["curvature"][:, diagonal, diagonal] = _FIRST_CURVATURE
    walkers["levels"], walkers["weights"] = np.inf, _FIRST_WEIGHTS
    walkers["damping"], walkers["damping_unit"], walkers["trials_left"] = _FIRST_DAMPING, 1.0, trials

    lanes = WIDTH * -(-(free.size + descent.GROUPS) // WIDTH)
    constraints, columns = margins.size + descent.GROUPS + 2 * free.size, padded_size(lanes * _WALKING_AT_A_TIME)
    points, table = np.zeros((low.size, columns)), np.zeros((gauge.height, columns))
    room = np.zeros((constraints, lanes)), np.zeros(constraints), np.zeros(constraints, np.intp)
    fixed = table, margins, free, settings, *room, points
    for first in range(0, len(starts), _WALKING_AT_A_TIME):
        walking = np.arange(first, min(first + _WALKING_AT_A_TIME, len(starts)))
        count = descent.advance(walkers, walking, False, *fixed)
        while count:
            gauge.fill(Designs(points, count * lanes, lanes, table))
            count = descent.advance(walkers, walking[:count], True, *fixed)
    levels = walkers["levels"]
    return Polished(walkers["base"][:, : low.size].copy(), levels[:, 0].copy(), levels[:, 1:].max(axis=1))
