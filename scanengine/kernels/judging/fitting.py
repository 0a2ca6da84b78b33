"""The stretch around φ1 that a best guide holds within a tolerance, or that covers a length.

Both grow nearly like a power of the span, so Newton's method works on their logarithms. Each trial starts from the
fit of the one before. Rough trials find the span, and an exact one confirms it, or else the search goes on exactly.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import formula, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, either, load, maximum, minimum, scratch, spread, sqrt, store, where
from ..coupler import PHI1, motion
from ..guide import starting_at, touching
from ..linkage import GROUND, Linkage
from ..plane import Vector, dot, minus
from .criteria import (
    FIT_END,
    FIT_ROWS,
    FIT_START,
    FITTED,
    FITTED_LENGTH_SHARE,
    RIPPLE_STEPS,
    covered_length,
    store_guide,
)
from .extremes import excess
from .levelling import Four
from .minimax import EXACT, PLAINLY, QUICKLY, ROUGHLY, Fit, best_fit
from .sampling import ALONG, COLUMNS, ROWS, Design, lay_out, load_design, measure_all, trace
from .travel import Travel, centred, position, room, travel_from

# What decides the stretch.
BY_TOLERANCE, BY_LENGTH, BY_SPAN = range(3)
_TARGET, _RADIUS, _LIKELY_SPAN = PHI1 + 1, PHI1 + 2, PHI1 + 3
AMBIGUOUS = FIT_ROWS  # the row after a fit's own
_SPAN = FITTED.index("span")
# The first span in degrees, and the longest step of its logarithm. A length can fall again where the path turns back,
# so it is approached with more care.
_STRIDES, _CAREFUL_STRIDES = (60.0, 0.8), (30.0, 0.47)
_NUDGE = 1e-6  # of the span, to see how the stretch's ends move with it
_MOST_STEPS = 100
# The search aims this share to the safe side, and ends within a slack that is still on that side.
_TOLERANCE_MARGIN = 1e-6
_TOLERANCE_SLACK = 2e-7  # of `excess`, a fourth root, in which the margin is a quarter as wide
_LENGTH_MARGIN = 1e-9  # its slack too
_NARROWEST = 1e-9  # of the span: a bracket this narrow holds a jump, and no root
# Rough trials: their samples, the surplus or bracket from which one more step arrives, and how well they are fitted.
_ROUGH_STEPS, _ROUGHLY_THERE = 16, 3e-4
_ROUGHEST_FIT, _FINEST_ROUGH_FIT = 0.1, 1e-4


class _Search(NamedTuple):
    """The span to try; those known to be too short and too long; and the last that was tried, with its surplus."""

    trial: Lanes
    short: Lanes
    long: Lanes
    last: Lanes
    surplus: Lanes


@formula
def _logarithm(x: Lanes) -> Lanes:
    """Nearly ln x, and the nearer as x is to 1."""
    return 4 - 8 / (sqrt(x) + 1)


@formula
def _exponential(x: Lanes) -> Lanes:
    """The inverse of `_logarithm`."""
    root = (4 + x) / (4 - x)
    return root * root


@formula
def _advanced(old: _Search, surplus: Lanes, power: Lanes, longest_step: Lanes, widest: Lanes) -> _Search:
    """The search after a trial, at which 1 + `surplus` grows like this power of the span."""
    short, long = where(surplus < 0, old.trial, old.short), where(surplus < 0, old.long, old.trial)
    step = -_logarithm(1 + surplus) / maximum(power, _NUDGE)
    newton = minimum(old.trial * _exponential(minimum(maximum(step, -longest_step), longest_step)), widest)
    bracketed = (short > 0) & (long < np.inf)
    gains = (short < newton) & (newton < long) & (abs(surplus) < 0.5 * abs(old.surplus))
    return _Search(where(bracketed & ~gains, 0.5 * (short + long), newton), short, long, old.trial, surplus)


@routine
def _ends(
    linkage: Linkage, travel: Travel, rooms: tuple[Lanes, Lanes], phi1: Lanes, branch: float, span: Lanes
) -> Vector:
    """`centred`, compiled once for its two uses."""
    return centred(linkage, travel, rooms, phi1, branch, span)


@kernel(reads(2), float, bool, int, bool, writes(2))
def best_fits(designs: np.ndarray, branch: float, circle: bool, rule: int, plainly: bool, out: np.ndarray) -> None:
    """Fill the FIT_ROWS, and AMBIGUOUS with 1 for each design that should be fitted again, `plainly`.

    The designs have three more rows: the tolerance, length or span; a radius or NaN; and a span to start from, or NaN.
    """
    table, nothing = scratch(ROWS, COLUMNS), spread(np.nan)
    first_span, longest_step = _CAREFUL_STRIDES if rule == BY_LENGTH else _STRIDES
    for first in range(0, designs.shape[1], WIDTH):
        linkage, z = load_design(designs, first)
        ground, phi1 = load(designs, (GROUND, first)), load(designs, (PHI1, first))
        target, radius = load(designs, (_TARGET, first)), load(designs, (_RADIUS, first)) / ground
        travel = travel_from(linkage, phi1, branch)
        here = motion(position(linkage, travel.theta, branch), z)
        rooms = room(linkage, travel)
        widest, found, span = 2 * minimum(rooms[0], rooms[1]), touching(here, circle), nothing
        found_ends, ambiguous = Vector(nothing, nothing), nothing > 0
        design = Design(linkage, z, branch, circle, found, spread(0))
        fit = Fit(found, nothing, Four(nothing, nothing, nothing, nothing), found_ends, nothing > 0, nothing > 0)

        likely = load(designs, (_LIKELY_SPAN, first))
        trial = target if rule == BY_SPAN else where(likely > 0, likely, minimum(first_span, widest))
        last_way = PLAINLY if plainly else QUICKLY
        for way in range(last_way if plainly or rule == BY_SPAN else ROUGHLY, last_way + 1):
            exact = way != ROUGHLY
            pending = (abs(here.place.x) < np.inf) & (target > 0)
            search = _Search(trial, spread(0), spread(np.inf), nothing, spread(np.inf))
            for _ in range(_MOST_STEPS):
                if not bits(pending):
                    break
                ends = _ends(linkage, travel, rooms, phi1, branch, where(pending, trial, np.nan))
                pending = pending & (ends.x < ends.y)
                count = lay_out(linkage, table, ends.x, ends.y, RIPPLE_STEPS if exact else _ROUGH_STEPS)
                trace(design, table, 0, count)
                # A circle of a given radius may change sides as the stretch grows, so it starts afresh.
                warm = nothing > 0 if plainly else fit.settled & ~(radius > 0)
                promised = maximum(minimum(search.surplus * search.surplus, _ROUGHEST_FIT), _FINEST_ROUGH_FIT)
                fit_slack = spread(EXACT) if exact else promised
                fit = either(pending, best_fit(design, table, count, radius, pending, fit, warm, fit_slack, way), fit)
                # A fit that has gone astray from the last one is tried again afresh.
                judged = pending & (fit.settled | ~warm)
                guide = starting_at(fit.guide, here.place)

                # Each aims a hair to the safe side, so that the last trial meets its requirement.
                surplus, power, meets, slack = spread(0), spread(1), judged, _TOLERANCE_SLACK
                if rule == BY_TOLERANCE:
                    surplus = excess(fit.strays, (1 - _TOLERANCE_MARGIN) * target / ground)
                    moved = minus(ends, _ends(linkage, travel, rooms, phi1, branch, (1 - _NUDGE) * trial))
                    power, meets = dot(fit.growth, moved) / (4 * _NUDGE * fit.strays), judged & (surplus < slack)
                elif rule == BY_LENGTH:
                    guided, slack = Design(linkage, z, branch, circle, guide, spread(0)), _LENGTH_MARGIN
                    measure_all(guided, 1 << ALONG, table, count)
                    length = covered_length(guided, table, count, judged, FITTED_LENGTH_SHARE)
                    surplus = length * ground / target - (1 + _LENGTH_MARGIN)
                    secant = _logarithm((1 + surplus) / (1 + search.surplus)) / _logarithm(trial / search.last)
                    power, meets = where(secant == secant, secant, 1), judged & (surplus > -slack)
                if exact:
                    found, span = either(meets, guide, found), where(meets, trial, span)
                    found_ends = either(meets, ends, found_ends)
                    ambiguous = ambiguous | (judged & ~fit.unique)

                search = either(judged, _advanced(search, surplus, power, longest_step, widest), search)
                arrived = ~(abs(surplus) >= (slack if exact else _ROUGHLY_THERE)) | (search.short >= widest)
                arrived = arrived | (search.long - search.short < (_NARROWEST if exact else _ROUGHLY_THERE) * trial)
                pending, trial = pending & ~(judged & arrived), search.trial

        store_guide(found, out, first, ground)
        store(out, (_SPAN, first), span)
        store(out, (AMBIGUOUS, first), where(ambiguous, 1, 0))
        store(out, (FIT_START, first), found_ends.x)
        store(out, (FIT_END, first), found_ends.y)
