"""Which of a model's candidates are worth polishing, and which designs are the same machine."""

import numpy as np

from ...base.checks import Floats
from .goal import Goal
from .model import Model, Starts
from .polish import Polished, merits_of, polish

# What it costs a candidate's merit that others of its family come before it: at first by their logarithm.
_FIRST_RIVALS, _EACH_RIVAL = 0.15, 0.01


# A shape lists r, c, AD, BD, b and the ground; and of a six-bar then OF, CF, the rod and the lever.
_EXCHANGED = np.array([1, 0, 3, 2, 4, 5, 7, 6, 8, 9])  # once crank and rocker have changed parts


def explore(model: Model, goal: Goal, seed: tuple[int, int], count: int, trials: int) -> Polished:
    """Candidates from a seed of their own, the most promising of which get a short polish."""
    starts = ranked(model, goal, model.starts(np.random.default_rng(seed)))
    return polish(model, goal, starts[:count], trials)


def ranked(model: Model, goal: Goal, starts: Starts) -> Floats:
    """The most promising of each family come first, then each family's second, and so on."""
    usable = np.isfinite(starts.x).all(axis=1) & model.passes(goal.tests, starts.x)
    x, families = starts.x[usable].clip(*model.bounds), starts.families[usable]
    merit = merits_of(model, goal, x)
    order = np.lexsort((merit, families))
    order = order[np.isfinite(merit[order])]
    rivals = np.arange(order.size) - np.searchsorted(families[order], families[order])
    handicap = _FIRST_RIVALS * np.log1p(rivals) + _EACH_RIVAL * rivals
    return x[order[np.argsort(merit[order] + handicap, kind="stable")]]


def distinct_places(shapes: Floats, apart: float, most: int) -> list[int]:
    """The places of the first shapes that differ from all kept before, by this share of their longest distance.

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
