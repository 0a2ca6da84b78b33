"""What the three lengths alone decide: the linkage's type and the crank's reach."""

from typing import NamedTuple

import numpy as np

from .compiler import formula, inlined
from .compiler.lanes import Lanes, Mask, copysign, load, maximum, minimum, where

# Stored in scans: the numbers never change.
UNASSEMBLABLE, DEGENERATE, CHANGE_POINT, TRIPLE_ROCKER = 0, 1, 2, 3
CRANK_ROCKER, DOUBLE_CRANK, DOUBLE_ROCKER, ROCKER_CRANK = 4, 5, 6, 7

# The first rows of every array of mechanisms.
R, B, C, GROUND = range(4)

ROUNDING = 4 * 2.0**-52  # of the perimeter: a sum of lengths this small is zero
_STAND_IN_GAP = 1e-36  # of the width; see `Linkage`


class Linkage(NamedTuple):
    """A four-bar with ground 1.

    Δ² = |AC|² lies between (1 ∓ r)² and between (b ∓ c)². It therefore sweeps an interval of some
    `width`, and the other two bounds lie `low_gap` below and `high_gap` above. A gap is positive
    where the crank turns on through the ground line, and negative where it meets a limit.

    At a change point a gap is zero. It is then given a size far below rounding, which makes a
    Grashof linkage with the same regular points, so no formula needs a limit case.
    """

    r: Lanes
    b: Lanes
    c: Lanes
    type: Lanes
    width: Lanes
    low_gap: Lanes
    high_gap: Lanes
    flat_low: Mask
    flat_high: Mask


@formula
def linkage_of(r: Lanes, b: Lanes, c: Lanes) -> Linkage:
    perimeter = (1 + r) + (b + c)
    zero = ROUNDING * perimeter
    t1, t2, t3 = (1 - r) + (b - c), (1 - r) - (b - c), (b + c) - (1 + r)
    zero1, zero2, zero3 = abs(t1) <= zero, abs(t2) <= zero, abs(t3) <= zero
    flat_low = zero1 | zero2

    kind = where(t1 > 0, where(t2 > 0, CRANK_ROCKER, ROCKER_CRANK), where(t2 > 0, DOUBLE_ROCKER, DOUBLE_CRANK))
    kind = where(t1 * t2 * t3 < 0, TRIPLE_ROCKER, kind)
    kind = where(flat_low | zero3, CHANGE_POINT, kind)
    kind = where((zero1 & zero2) | (flat_low & zero3), DEGENERATE, kind)
    longest = maximum(maximum(r, 1), maximum(b, c))
    kind = where(perimeter - 2 * longest > zero, kind, UNASSEMBLABLE)

    low_gap, high_gap = where(flat_low, 0, t1 * t2), where(zero3, 0, t3 * perimeter)
    least, greatest = maximum(abs(1 - r), abs(b - c)), minimum(1 + r, b + c)
    width = (greatest - least) * (greatest + least)
    width = where((low_gap >= 0) & (high_gap >= 0), 4 * r, width)
    width = where((low_gap < 0) & (high_gap < 0), 4 * b * c, width)
    low_gap = where(flat_low, copysign(_STAND_IN_GAP * width, high_gap), low_gap)
    high_gap = where(zero3, copysign(_STAND_IN_GAP * width, low_gap), high_gap)
    return Linkage(r, b, c, kind, width, low_gap, high_gap, flat_low, zero3)


@inlined
def load_linkage(lengths: np.ndarray, first: int) -> Linkage:
    """The linkages from column `first` on, of an array whose first rows are r, b, c and the ground, in any unit."""
    ground = load(lengths, (GROUND, first))
    r, b, c = load(lengths, (R, first)), load(lengths, (B, first)), load(lengths, (C, first))
    return linkage_of(r / ground, b / ground, c / ground)


@formula
def has_points(linkage: Linkage) -> Mask:
    return linkage.type > DEGENERATE


@formula
def least_diagonal2(linkage: Linkage) -> Lanes:
    """The least Δ² that the linkage reaches."""
    least = maximum(abs(1 - linkage.r), abs(linkage.b - linkage.c))
    return least * least
