"""One batch of a search: candidates from a seed of its own, the most promising of which get a short polish."""

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats
from ...kernels.models.variables import GROUND, B, C, R
from ...points.kernel_calls import linkage_types
from .goal import Goal
from .model import Model, Starts
from .polish import Polished, polish, promise

# What it costs a candidate's merit that others of its family come before it: at first by their logarithm.
_FIRST_RIVALS, _EACH_RIVAL = 0.15, 0.01


def explore(model: Model, goal: Goal, seed: tuple[int, int], count: int, trials: int) -> Polished:
    starts = ranked(model, goal, model.starts(np.random.default_rng(seed)))
    return polish(model, goal, starts[:count], trials)


def ranked(model: Model, goal: Goal, starts: Starts) -> Floats:
    """The most promising of each family come first, then each family's second, and so on."""
    usable = np.isfinite(starts.x).all(axis=1) & of_allowed_type(goal, starts.x)
    x, families = starts.x[usable].clip(*model.bounds), starts.families[usable]
    merit = promise(model, goal, x)
    order = np.lexsort((merit, families))
    order = order[np.isfinite(merit[order])]
    rivals = np.arange(order.size) - np.searchsorted(families[order], families[order])
    handicap = _FIRST_RIVALS * np.log1p(rivals) + _EACH_RIVAL * rivals
    return x[order[np.argsort(merit[order] + handicap, kind="stable")]]


def of_allowed_type(goal: Goal, x: Floats) -> NDArray[np.bool_]:
    """For rows of variables. A type cannot be polished toward, so designs of another are dropped at every stage."""
    allowed = np.ones(len(x), bool)
    for test in goal.tests:
        if test.left == "linkage_type":
            allowed &= test.holds({"linkage_type": linkage_types(list(x.T[[R, B, C, GROUND]]))})
    return allowed
