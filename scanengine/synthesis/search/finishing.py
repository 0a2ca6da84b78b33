"""From a polished design to a row that meets its goal exactly, with as few digits as will do."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.checks import Floats, Row
from ...base.quantities import DEGREE, LENGTH, LENGTHS
from ...criteria.registry import QUANTITIES
from ...design.design import Design
from ...design.rows.cells import row_arguments
from ...errors import InputError
from .goal import Goal, Limit
from .model import Model
from .polish import evaluator_for, polish

_MOST_DIGITS = 14
_TRIALS, _ATTEMPTS = 200, 6
_LENGTHENINGS, _LENGTHENING = 6, 1.2
_BETWEEN_NODES = 3e-3  # of a ripple, what the fine nodes miss at most
_ROUNDING_COST = 5e-5  # of the objective
_HOPELESS = -0.5  # of a limit
_EQUAL = 1e-6  # of a limit that is an equality
# The effect of machining errors is overestimated, so their limit gives back what it has in hand, beyond a little.
_ERRORS_IN_HAND, _WORTH_GIVING, _MOST_GIVEN = 4e-3, 0.01, 0.3


class Finished(NamedTuple):
    x: Floats
    row: Row


def finish(model: Model, goal: Goal, x: Floats) -> Finished | None:
    """If the plates collide, the design is polished again with longer links, which leave more room between them."""
    for _ in range(_LENGTHENINGS):
        finished = _within_limits(model, goal, x)
        if not finished or can_be_built(goal, finished.row):
            return finished
        x, goal = finished.x, goal.with_limits(Limit("shortest", _LENGTHENING * finished.row["shortest"], "shortest"))
    return None


def can_be_built(goal: Goal, row: Row) -> bool:
    return goal.stock is None or goal.stock.can_stack(Design.of(row_arguments(row, {})))


def _within_limits(model: Model, goal: Goal, x: Floats) -> Finished | None:
    """The nodes miss a little of each extreme. So margins follow the exact values, until the limits just hold."""
    rows = evaluator_for(model, goal, fine=True).quantities
    ripples = np.array([any(rows[name].ripple for name in limit.terms) for limit in goal.limits])
    estimates = np.array([any(rows[name].estimate for name in limit.terms) for limit in goal.limits])
    margins = np.array([limit.margin for limit in goal.limits]) + _BETWEEN_NODES * ripples
    finished = None
    for attempt in range(_ATTEMPTS):
        limits = tuple(replace(one, margin=margin) for one, margin in zip(goal.limits, margins.tolist(), strict=True))
        x = polish(model, replace(goal, limits=limits), x[None], _TRIALS, fine=True).x[0]
        arguments = model.settled(model.arguments(x))
        if not (row := _judged(model, goal, arguments)):
            break
        slacks = np.array([0.0 if limit.equal else limit.slack(row) for limit in goal.limits])
        if not slacks.min() > _HOPELESS:
            break
        if slacks.min() >= 0 and (printed := _as_printed(model, goal, arguments, row)):
            finished = Finished(x, printed)
        spare = np.where(estimates, slacks - _ERRORS_IN_HAND, 0)
        if finished and (spare.max() < _WORTH_GIVING or attempt >= _ATTEMPTS - 2):
            break
        margins += np.where(slacks < 1e-6, 1e-6 * 4**attempt - 1.3 * slacks, -spare.clip(0, _MOST_GIVEN))
    return finished


def as_it_is(model: Model, goal: Goal, x: Floats) -> Finished | None:
    """For a design that meets the limits already, though it is no optimum."""
    arguments = model.settled(model.arguments(x))
    row = _judged(model, goal, arguments)
    printed = row and _as_printed(model, goal, arguments, row)
    return Finished(x, printed) if printed and can_be_built(goal, printed) else None


def _judged(model: Model, goal: Goal, arguments: Row) -> Row | None:
    try:
        row = model.judged(arguments, goal.names)
    except InputError:  # it cannot be assembled, or its follower jams
        return None
    return row if all(check(row) for check in goal.checks) else None


def _as_printed(model: Model, goal: Goal, arguments: Row, reached: Row) -> Row | None:
    """With the fewest decimals at which it still meets its goal, and is nearly as good as what it has `reached`."""
    worst_cost = goal.objective.cost(reached, _ROUNDING_COST) + goal.negligible / 2
    magnitude = math.floor(math.log10(max(arguments[name] for name in (*LENGTHS, "k"))))
    free = [name for name, value in arguments.items() if value is not None and name in QUANTITIES]
    units = {name: QUANTITIES[name].units for name in free}
    for digits in range(model.least_digits(reached), _MOST_DIGITS + 1):
        decimals = {LENGTH: digits - 1 - magnitude, DEGREE: digits - 3}
        rounded = {name: round(arguments[name], decimals[units[name]]) for name in free if units[name] in decimals}
        rounded = model.settled(arguments | rounded)
        row = _judged(model, goal, rounded)
        if row and _meets(goal, row) and goal.objective.cost(row) <= worst_cost:
            try:
                row = model.confirmed(rounded, row)
            except InputError:
                return None
            if _meets(goal, row):
                return row
    return None


def _meets(goal: Goal, row: Row) -> bool:
    slacks = [_EQUAL - abs(limit.slack(row)) if limit.equal else limit.slack(row) for limit in goal.limits]
    is_within = all(slack >= 0 for slack in slacks)
    return is_within and not goal.failed_tests(row) and math.isfinite(goal.objective.cost(row))
