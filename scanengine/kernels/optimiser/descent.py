"""Many designs are improved at once, by sequential quadratic programming. It knows nothing of what they are.

The caller measures the trial points, and `advance` answers with the next ones. Each iterate has some lanes of the
measured table: one for a small shift of each free variable, and the others for the trial point itself.

A goal is a list of constraints in three groups: the objective, the ripple and the other limits. A group's level is how
far its worst constraint falls short of zero. An iterate lowers its merit, the weighted sum of the levels' logarithms.
Designs lie in narrow, curved valleys. So a step that misses the levels it predicted is first corrected toward them,
from where it has landed, and is shortened only if that fails.
"""

import math

import numpy as np

from ..compiler import Record, inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, load, maximum, scratch, spread, store, where
from .quadratic import (
    ACTIVE,
    MOST_UNKNOWNS,
    MULTIPLIERS,
    SOLUTION,
    VECTORS,
    Program,
    add_row,
    clear_row,
    row_product,
    solve,
)

OBJECTIVE, RIPPLE, LIMITS = range(3)
GROUPS = 3
MOST_VARIABLES = MOST_UNKNOWNS

# Of the table's rows from `first` to `stop`, a term takes the one that makes it greatest.
TERM = np.dtype([("first", np.intp), ("stop", np.intp), ("weight", float)])
CONSTRAINT = np.dtype([("group", np.intp), ("constant", float), ("one", TERM), ("two", TERM)])
VARIABLE = np.dtype([("index", np.intp), ("low", float), ("high", float)])  # of those that are free
ITERATE = np.dtype(
    [
        ("base", float, MOST_VARIABLES),  # the best point so far
        ("levels", float, GROUPS),  # there
        ("weights", float, GROUPS),
        ("trial", float, MOST_VARIABLES),
        ("step", float, MOST_UNKNOWNS),  # from the base, in the free variables; then the changes of the levels
        ("gain", float),  # of merit, that the step predicts
        ("fraction", float),  # of the step that is being tried; 0 before the first
        ("corrections", np.intp),
        ("missed", float),  # the gain of merit before the last correction
        ("damping", float),
        ("damping_unit", float),
        ("curvature", float, (MOST_UNKNOWNS + 1, MOST_UNKNOWNS)),  # the Lagrangian's Hessian, then its gradient
        ("held", np.intp),
        ("active", np.intp, MOST_UNKNOWNS),
        ("multipliers", float, MOST_UNKNOWNS),
        ("trials_left", np.intp),
    ]
)
SETTINGS = np.dtype(
    [
        ("noticeable", float),  # an objective much nearer to zero than this is taken as it is, not by its logarithm
        ("least_gain", float),
        ("residuals", np.intp, (2, 2)),  # two ranges of rows, if the objective is their root mean square
    ]
)

_SHIFT = 2.0**-24  # of a variable, for its slopes by forward differences
_GRADIENT, _HESSIAN_ROWS = MOST_UNKNOWNS, MOST_UNKNOWNS + 1
_OBJECTIVE_ROW = 0  # of the constraints, if the objective has residuals
_LEVEL_CURVATURE = 0.1  # only to keep the program strictly convex
_ENOUGH, _PLENTY = 0.1, 0.4  # of the predicted gain
_MOST_CORRECTIONS = 3
_SHORTEN, _LEAST_FRACTION = 0.3, 1e-4
_LEAST_DAMPING = 1e-7
_RESIDUAL_DAMPING = 0.01  # in the residuals' own units, so that it keeps its share as they vanish
_LIGHTEST, _HEAVIEST = (1.0, 0.02, 5.0), (1.0, 30.0, 1e4)
_LIMITS_OVER_RIPPLE = 10.0  # or an iterate would shrink its stretch to nothing, and so be rid of the ripple
_MOST_OVERSTEP = 0.2  # of a limit that an iterate has met
_NO_BEND = 1e-30  # a move with less teaches nothing of the curvature
_LEAST_BEND, _DAMPED_SHARE = 0.2, 0.8  # Powell's: of the expected bend, and the rest of it
_UNMET = 1e-9  # a level above this is more than rounding
_RESTING_GAIN = 1e-3  # of a group's part in the merit: an iterate that gains less has come to rest
_GROWTH_AT_REST, _GROWTH = 4.0, 1.1  # of a weight whose limits stay unmet
_KEPT_WEIGHT, _COST_WEIGHT = 0.7, 0.6  # a weight moves three tenths of the way to twice the cost
_RELAXATION = 0.25  # of the damping, after a whole step that needed no correction

# The rows of `levels`: those of the trial point, the least to aim at, and the unit of each.
_TRIAL, _AIM, _UNIT = range(3)


@inlined
def _best_row(table: np.ndarray, term: Record, column: int) -> int:
    best = term.first
    for row in range(term.first + 1, term.stop):
        if term.weight * table[row, column] > term.weight * table[best, column]:
            best = row
    return best


@routine
def _linearise(
    table: np.ndarray, first: int, size: int, constraints: np.ndarray, slopes: np.ndarray, values: np.ndarray
) -> bool:
    """Fill in each constraint's value and slopes, from an iterate's lanes. Returns whether all are defined."""
    unshifted, total = first + size - 1, spread(0)
    for n in range(constraints.size):
        one, two = constraints[n].one, constraints[n].two
        i, j = _best_row(table, one, unshifted), _best_row(table, two, unshifted)
        values[n] = constraints[n].constant + one.weight * table[i, unshifted] + two.weight * table[j, unshifted]
        for k in range(0, size, WIDTH):
            change = one.weight * (load(table, (i, first + k)) - table[i, unshifted])
            change = change + two.weight * (load(table, (j, first + k)) - table[j, unshifted])
            store(slopes, (n, k), change * (1 / _SHIFT))
            total = total + change
    return bits(abs(total) < np.inf) == 2**WIDTH - 1


@inlined
def _merit(levels: np.ndarray, weights: np.ndarray, noticeable: float) -> float:
    merit = math.asinh(levels[OBJECTIVE] / noticeable)
    for group in range(RIPPLE, GROUPS):
        merit += weights[group] * math.log1p(levels[group])
    return merit


@inlined
def _has_residuals(settings: Record) -> bool:
    return settings.residuals[0, 1] > 0


@inlined
def _unit(level: float, group: int, noticeable: float) -> float:
    """The change of a level that changes its logarithm by 1."""
    return math.hypot(level, noticeable) if group == OBJECTIVE else 1 + level


@routine
def _learn_curvature(iterate: Record, free: np.ndarray, slopes: np.ndarray) -> None:
    """Powell's damped BFGS update, from how the Lagrangian's gradient has changed since the base."""
    size, curvature, rows = free.size, iterate.curvature, scratch(3, MOST_UNKNOWNS)
    move, change, expected = 0, 1, 2
    for row in range(3):
        clear_row(rows, row, size)
    for k in range(size):
        rows[move, k] = iterate.trial[free[k].index] - iterate.base[free[k].index]
    add_row(rows, change, -1.0, curvature, _GRADIENT, size)
    for k in range(iterate.held):
        add_row(rows, change, -iterate.multipliers[k], slopes, iterate.active[k], size)
    for k in range(size):
        add_row(rows, expected, rows[move, k], curvature, k, size)
    bend, expected_bend = row_product(rows, move, rows, change, size), row_product(rows, move, rows, expected, size)
    if not expected_bend > _NO_BEND:
        return
    if bend < _LEAST_BEND * expected_bend:
        share = _DAMPED_SHARE * expected_bend / (expected_bend - bend)
        add_row(rows, change, share - 1, rows, change, size)
        add_row(rows, change, 1 - share, rows, expected, size)
        bend = _LEAST_BEND * expected_bend
    for k in range(size):
        add_row(curvature, k, rows[change, k] / bend, rows, change, size)
        add_row(curvature, k, -rows[expected, k] / expected_bend, rows, expected, size)


@routine
def _gauss_newton(iterate: Record, program: Program, table: np.ndarray, first: int, settings: Record) -> None:
    """Set the curvature to that of the logarithm of the residuals' root mean square, as if they were linear.

    The objective's slopes come from theirs too: its own differences fail as it nears its corner at zero.
    """
    size, slopes, squares = program.size - GROUPS, scratch(1, MOST_UNKNOWNS), 0.0
    unshifted = first + program.size - 1
    for part in range(2):
        for row in range(settings.residuals[part, 0], settings.residuals[part, 1]):
            squares += table[row, unshifted] ** 2 + settings.noticeable**2
    iterate.damping_unit = _RESIDUAL_DAMPING / squares
    clear_row(program.normals, _OBJECTIVE_ROW, size)
    for k in range(size):
        clear_row(iterate.curvature, k, size)
    for part in range(2):
        for row in range(settings.residuals[part, 0], settings.residuals[part, 1]):
            for k in range(0, size, WIDTH):
                store(slopes, (0, k), (load(table, (row, first + k)) - table[row, unshifted]) * (1 / _SHIFT))
            if row_product(slopes, 0, slopes, 0, size):
                share = program.offsets[_OBJECTIVE_ROW] * table[row, unshifted] / squares
                add_row(program.normals, _OBJECTIVE_ROW, share, slopes, 0, size)
                for k in range(size):
                    add_row(iterate.curvature, k, slopes[0, k] / squares, slopes, 0, size)


@routine
def _pose_program(
    program: Program, iterate: Record, free: np.ndarray, constraints: np.ndarray, levels: np.ndarray, noticeable: float
) -> None:
    """Fill in the quadratic program.

    The unknowns are a step from the trial point, and the change of each level in its unit.
    On entry the program's first rows have the constraints. `levels` has the trial point's, then the least to aim at.
    """
    size, hessian, normals, offsets = program.size, program.hessian, program.normals, program.offsets
    for i in range(size + 1):
        clear_row(hessian, i, size)
    for row in range(constraints.size, offsets.size):
        clear_row(normals, row, size)
    for k in range(free.size):
        add_row(hessian, k, 1.0, iterate.curvature, k, size)
        hessian[k, k] += iterate.damping * iterate.damping_unit
        row, place = constraints.size + GROUPS + 2 * k, iterate.trial[free[k].index]
        normals[row, k], offsets[row] = 1.0, place - free[k].low
        normals[row + 1, k], offsets[row + 1] = -1.0, free[k].high - place
    for group in range(GROUPS):
        k, unit = free.size + group, _unit(levels[_TRIAL, group], group, noticeable)
        hessian[k, k], hessian[size, k] = _LEVEL_CURVATURE * iterate.weights[group], iterate.weights[group]
        normals[constraints.size + group, k] = 1.0
        offsets[constraints.size + group] = min((levels[_TRIAL, group] - levels[_AIM, group]) / unit, 1.0)
        levels[_UNIT, group] = unit
    for n in range(constraints.size):
        group = constraints[n].group
        normals[n, free.size + group] = levels[_UNIT, group]
        offsets[n] += levels[_TRIAL, group]


@inlined
def _promised_gain(iterate: Record, program: Program) -> float:
    gain = 0.0
    for group in range(GROUPS):
        gain -= iterate.weights[group] * program.vectors[SOLUTION, program.size - GROUPS + group]
    return gain


@routine
def _move_base(iterate: Record, program: Program, held: int, constraints: int, levels: np.ndarray) -> None:
    """The trial point becomes the base, with the program's solution as its step."""
    vectors, free = program.vectors, program.size - GROUPS
    for k in range(MOST_VARIABLES):
        iterate.base[k] = iterate.trial[k]
    for k in range(free):
        iterate.step[k] = vectors[SOLUTION, k]
    iterate.fraction, iterate.corrections, iterate.missed, iterate.held = 1.0, 0, -np.inf, 0
    clear_row(iterate.curvature, _GRADIENT, program.size)
    for k in range(held):
        if vectors[ACTIVE, k] < constraints:
            row = int(vectors[ACTIVE, k])
            iterate.active[iterate.held], iterate.multipliers[iterate.held] = row, vectors[MULTIPLIERS, k]
            iterate.held += 1
            add_row(iterate.curvature, _GRADIENT, -vectors[MULTIPLIERS, k], program.normals, row, program.size)
    for group in range(GROUPS):
        iterate.curvature[_GRADIENT, free + group] = 0.0
        iterate.levels[group] = levels[_TRIAL, group]
        iterate.step[free + group] = vectors[SOLUTION, free + group] * levels[_UNIT, group]
    iterate.gain = _promised_gain(iterate, program)


@routine
def _reweigh(iterate: Record, program: Program, held: int, constraints: int, least_gain: float) -> bool:
    """Adjust the weights, and return whether an iterate that has come to rest should go on with a greater one.

    A weight grows while steps leave its limits unmet, and else sinks toward twice what they cost.
    """
    vectors, free, go_on = program.vectors, program.size - GROUPS, False
    for group in range(RIPPLE, GROUPS):
        weight, spare = iterate.weights[group], -1.0
        for k in range(held):
            if vectors[ACTIVE, k] == constraints + group:
                spare = vectors[MULTIPLIERS, k]
        if spare >= 0:
            weight = max(_KEPT_WEIGHT * weight + _COST_WEIGHT * (weight - spare), _LIGHTEST[group])
        elif iterate.levels[group] + iterate.step[free + group] > _UNMET and weight < _HEAVIEST[group]:
            resting = iterate.gain < max(least_gain, _RESTING_GAIN * weight * math.log1p(iterate.levels[group]))
            weight *= _GROWTH_AT_REST if resting else _GROWTH
            go_on |= resting
        iterate.weights[group] = weight
    iterate.weights[LIMITS] = max(iterate.weights[LIMITS], _LIMITS_OVER_RIPPLE * iterate.weights[RIPPLE])
    return go_on


@routine
def _walk(
    iterate: Record, defined: bool, program: Program, free: np.ndarray, constraints: np.ndarray, settings: Record
) -> bool:
    """Judge the trial point and choose the next. Returns whether the iterate goes on."""
    levels, noticeable = scratch(3, GROUPS), settings.noticeable
    for group in range(GROUPS):
        levels[_TRIAL, group] = levels[_AIM, group] = -np.inf if group == OBJECTIVE else 0.0
    for n in range(constraints.size):
        levels[_TRIAL, constraints[n].group] = max(levels[_TRIAL, constraints[n].group], -program.offsets[n])
    first_trial, predicted = iterate.fraction == 0, iterate.fraction * iterate.gain
    gained = _merit(iterate.levels, iterate.weights, noticeable) - _merit(levels[_TRIAL], iterate.weights, noticeable)

    may_correct = iterate.corrections < _MOST_CORRECTIONS and gained > iterate.missed and iterate.trials_left > 0
    within = levels[_TRIAL, LIMITS] <= max(iterate.levels[LIMITS], _MOST_OVERSTEP)
    accepted = first_trial or (within and gained > (_PLENTY if may_correct else _ENOUGH) * predicted)
    if defined and (accepted or may_correct):
        if not accepted:
            for group in range(GROUPS):
                levels[_AIM, group] = iterate.levels[group] + iterate.fraction * iterate.step[free.size + group]
        elif not first_trial:
            if not _has_residuals(settings):
                _learn_curvature(iterate, free, program.normals)
            if iterate.fraction < 1:
                iterate.damping = 2 * iterate.damping / iterate.fraction
            else:
                iterate.damping = max(iterate.damping * _RELAXATION * 2.0**iterate.corrections, _LEAST_DAMPING)
        _pose_program(program, iterate, free, constraints, levels, noticeable)
        for k in range(iterate.held):
            program.shortlist[k] = iterate.active[k]
        for group in range(GROUPS):
            program.shortlist[iterate.held + group] = constraints.size + group
        held = solve(program, iterate.held + GROUPS)
        if held >= 0:
            if accepted:
                _move_base(iterate, program, held, constraints.size, levels)
                heavier = _reweigh(iterate, program, held, constraints.size, settings.least_gain)
                if iterate.gain < settings.least_gain and not heavier:
                    return False
                iterate.gain = _promised_gain(iterate, program)
                if heavier or iterate.gain <= 0:  # the step does not suit the new weights, so start again from here
                    iterate.fraction = 0.0
                    return True
            else:
                iterate.corrections += 1
                iterate.missed = gained
            for k in range(free.size):
                iterate.trial[free[k].index] += program.vectors[SOLUTION, k]
            return True

    iterate.fraction *= _SHORTEN
    iterate.corrections, iterate.missed = 0, -np.inf
    for k in range(free.size):
        iterate.trial[free[k].index] = iterate.base[free[k].index] + iterate.fraction * iterate.step[k]
    return iterate.fraction > _LEAST_FRACTION


@inlined
def _lay_out(iterate: Record, free: np.ndarray, trials: np.ndarray, first: int, lanes: int) -> None:
    """Write the trial point into its lanes, each of the first with one variable shifted."""
    for variable in range(trials.shape[0]):
        for k in range(0, lanes, WIDTH):
            store(trials, (variable, first + k), spread(iterate.trial[variable]))
    for k in range(free.size):
        trials[free[k].index, first + k] += _SHIFT


@kernel(
    writes(1, ITERATE),
    writes(1, np.intp),
    bool,
    reads(2),
    reads(1, CONSTRAINT),
    reads(1, VARIABLE),
    reads(1, SETTINGS),
    writes(2),
    writes(1),
    writes(1, int),
    writes(2),
)
def advance(
    iterates: np.ndarray,
    running: np.ndarray,
    measured: bool,
    table: np.ndarray,
    constraints: np.ndarray,
    free: np.ndarray,
    settings: np.ndarray,
    normals: np.ndarray,
    offsets: np.ndarray,
    shortlist: np.ndarray,
    trials: np.ndarray,
) -> int:
    """Move each iterate that is `running`, and return how many still are. Those move to the front, with their `trials`.

    Until a table has been `measured`, it only lays the trials out. `normals`, `offsets` and `shortlist` are to work in:
    they have a row for each constraint, group and bound, and `normals` has a column for each lane of an iterate.
    """
    size, lanes, going_on = free.size + GROUPS, normals.shape[1], 0
    hessian, vectors = scratch(_HESSIAN_ROWS, MOST_UNKNOWNS), scratch(VECTORS, MOST_UNKNOWNS)
    program = Program(size, hessian, normals, offsets, vectors, shortlist)
    for place in range(running.size):
        iterate = iterates[running[place]]
        if measured:
            iterate.trials_left -= 1
            defined = _linearise(table, place * lanes, size, constraints, normals, offsets)
            if defined and _has_residuals(settings[0]):
                _gauss_newton(iterate, program, table, place * lanes, settings[0])
            if not _walk(iterate, defined, program, free, constraints, settings[0]) or iterate.trials_left <= 0:
                continue
        running[going_on] = running[place]
        _lay_out(iterate, free, trials, going_on * lanes, lanes)
        going_on += 1
    return going_on


@inlined
def _greatest(table: np.ndarray, term: Record, first: int) -> Lanes:
    greatest = term.weight * load(table, (term.first, first))
    for row in range(term.first + 1, term.stop):
        greatest = maximum(greatest, term.weight * load(table, (row, first)))
    return greatest


@kernel(reads(2), reads(1, CONSTRAINT), writes(2))
def levels_of(table: np.ndarray, constraints: np.ndarray, out: np.ndarray) -> None:
    """Each group's level, for a design in each column. It is infinite where a constraint is undefined."""
    for first in range(0, out.shape[1], WIDTH):
        for group in range(GROUPS):
            store(out, (group, first), spread(-np.inf if group == OBJECTIVE else 0.0))
        for constraint in constraints:
            value = (
                constraint.constant + _greatest(table, constraint.one, first) + _greatest(table, constraint.two, first)
            )
            level = maximum(where(value == value, -value, np.inf), load(out, (constraint.group, first)))
            store(out, (constraint.group, first), level)
