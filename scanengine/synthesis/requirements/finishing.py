"""From a polished design to a row that meets its goal exactly, with as few digits as will do."""

import math
from typing import NamedTuple

import numpy as np

from ...base.checks import Floats
from ...base.quantities import LENGTHS
from ...criteria.conditions import Comparison
from ...criteria.registry import CATEGORIES
from ...errors import InputError
from .goal import Goal, Limit
from .model import Model, Row
from .polish import polish

IN_HAND = 0.01  # of the tolerance
_ROUNDED_LENGTHS = (*LENGTHS, "k", "pivot_x", "pivot_y", "rod", "lever", "origin_x", "origin_y")
_ROUNDED_ANGLES = ("omega", "phi1", "span", "dwell", "slide", "rotation")
_DIGITS = range(5, 15)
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
        if not finished or _can_be_built(goal, finished.row):
            return finished
        x, goal = finished.x, goal.with_limit(Limit("shortest", _LENGTHENING * finished.row["shortest"], "shortest"))
    return None


def _can_be_built(goal: Goal, row: Row) -> bool:
    return goal.cutting is None or goal.cutting.can_stack(row)


def _within_limits(model: Model, goal: Goal, x: Floats) -> Finished | None:
    """The nodes miss a little of each extreme. So margins follow the exact values, until the limits just hold."""
    ripples = np.array([limit.is_ripple for limit in goal.limits])
    margins = np.array([limit.margin for limit in goal.limits]) + _BETWEEN_NODES * ripples
    finished = None
    for attempt in range(_ATTEMPTS):
        x = polish(model, goal.with_margins(margins.tolist()), x[None], _TRIALS, fine=True).x[0]
        arguments = model.arguments(x)
        if not (row := _judged(model, arguments)):
            break
        slacks = np.array([0.0 if limit.equal else limit.slack(row) for limit in goal.limits])
        if not slacks.min() > _HOPELESS:
            break
        if slacks.min() >= 0 and (printed := _as_printed(model, goal, arguments, row[goal.quantity])):
            finished = Finished(x, printed)
        spare = np.where(ripples & model.straying.startswith("worst"), slacks - _ERRORS_IN_HAND, 0)
        if finished and (spare.max() < _WORTH_GIVING or attempt >= _ATTEMPTS - 2):
            break
        margins += np.where(slacks < 1e-6, 1e-6 * 4**attempt - 1.3 * slacks, -spare.clip(0, _MOST_GIVEN))
    return finished


def as_it_is(model: Model, goal: Goal, x: Floats) -> Finished | None:
    """For a design that meets the limits already, though it is no optimum."""
    arguments = model.arguments(x)
    row = _judged(model, arguments)
    printed = row and _as_printed(model, goal, arguments, row[goal.quantity])
    return Finished(x, printed) if printed and _can_be_built(goal, printed) else None


def _judged(model: Model, arguments: Row) -> Row | None:
    try:
        return model.judged(arguments)
    except InputError:  # it cannot be assembled, or its follower jams
        return None


def _as_printed(model: Model, goal: Goal, arguments: Row, reached: float) -> Row | None:
    """With the fewest decimals at which it still meets its goal, and is nearly as good as what it has `reached`."""
    worst_cost = goal.sense * reached + _ROUNDING_COST * abs(reached) + goal.negligible / 2
    magnitude = math.floor(math.log10(max(arguments[name] for name in (*LENGTHS, "k"))))
    for digits in _DIGITS:
        decimals = dict.fromkeys(_ROUNDED_LENGTHS, digits - 1 - magnitude) | dict.fromkeys(_ROUNDED_ANGLES, digits - 3)
        rounded = {
            name: round(arguments[name], decimals[name]) for name in (decimals.keys() & arguments) - model.given.keys()
        }
        row = _judged(model, arguments | rounded)
        if row and _meets(goal, row) and goal.sense * row[goal.quantity] <= worst_cost:
            try:
                row = model.confirmed(arguments | rounded, row)
            except InputError:
                return None
            if _meets(goal, row):
                return row
    return None


def _meets(goal: Goal, row: Row) -> bool:
    slacks = [_EQUAL - abs(limit.slack(row)) if limit.equal else limit.slack(row) for limit in goal.limits]
    return all(slack >= 0 for slack in slacks) and not failed_tests(goal, row) and math.isfinite(row[goal.quantity])


def failed_tests(goal: Goal, row: Row) -> list[Comparison]:
    coded: Row = row | {name: members.index(row[name]) for name, members in CATEGORIES.items() if name in row}
    return [test for test in goal.tests if not test.holds(coded)]
