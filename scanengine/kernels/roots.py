"""Sorting and root polishing across lanes."""

from typing import NamedTuple

import numpy as np

from .compiler import formula, inlined
from .compiler.lanes import Lanes, Mask, load, maximum, minimum, spread, store, where

_LAST_BISECTION = 1e-15  # of a unit bracket, which rounding lets shrink no further


@inlined
def sort_rows(rows: np.ndarray, count: int) -> None:
    """Sort each lane's first `count` rows, without branches."""
    for last in range(1, count):
        carried = load(rows, (last, 0))
        for row in range(last - 1, -1, -1):
            above = load(rows, (row, 0))
            store(rows, (row + 1, 0), maximum(above, carried))
            carried = minimum(above, carried)
        store(rows, (0, 0), carried)


class Bracket(NamedTuple):
    """A sign change, narrowed by Chandrupatla's method. Once `done`, `trial` is the root."""

    trial: Lanes
    done: Mask
    newest: Lanes
    f_newest: Lanes
    opposite: Lanes
    f_opposite: Lanes


@formula
def unit_bracket(f0: Lanes, f1: Lanes) -> Bracket:
    return Bracket(where(f0 == 0, 0, 0.5), f0 == 0, spread(0), f0, spread(1), f1)


@formula
def narrowed(old: Bracket, fa: Lanes, last_step: Lanes) -> Bracket:
    """The next bracket, given the function's value at the trial point."""
    a = old.trial
    crossed = (fa < 0) ^ (old.f_newest < 0)
    b, fb = where(crossed, old.newest, old.opposite), where(crossed, old.f_newest, old.f_opposite)
    c, fc = where(crossed, old.opposite, old.newest), where(crossed, old.f_opposite, old.f_newest)

    xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
    smooth = (phi * phi < xi) & ((1 - phi) * (1 - phi) < 1 - xi)
    interpolated = fa / (fc - fb) * ((c - a) * fb / (fc - fa) - (b - a) * fc / (fb - fa))
    step = where(fa == 0, 0, where(smooth, interpolated, 0.5 * (b - a)))
    done = abs(step) < where(smooth, last_step, _LAST_BISECTION)
    return Bracket(where(old.done, a, a + step), old.done | done, a, fa, b, fb)


@formula
def ended(bracket: Bracket, done: Mask) -> Bracket:
    return bracket._replace(done=bracket.done | done)
