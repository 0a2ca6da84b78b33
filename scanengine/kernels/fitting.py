"""The stretch around φ1 that a best guide holds within a tolerance, or that covers a length."""

import numpy as np

from .compiler import kernel, reads, writes
from .compiler.lanes import WIDTH, bits, either, load, minimum, scratch, spread, store, where
from .coupler import PHI1, motion
from .criteria import FIT_END, FIT_START, FITTED, FITTED_LENGTH_SHARE, RIPPLE_STEPS, covered_length, store_guide
from .extremes import excess
from .guide import starting_at, touching
from .linkage import GROUND
from .minimax import best_guide
from .plane import Vector
from .roots import Bracket, ended, narrowed
from .sampling import ALONG, COLUMNS, ROWS, Design, X, load_design, measure, tabulate
from .travel import centred, position, room, travel_from

# What decides the stretch.
BY_TOLERANCE, BY_LENGTH, BY_SPAN = range(3)
_TARGET, _RADIUS = PHI1 + 1, PHI1 + 2
_SPAN = FITTED.index("span")
_FIRST_SPAN, _GROWTH = 30.0, 1.6  # degrees, and the factor from each trial to the next
_MOST_STEPS = 100
# The search aims this share to the safe side, and ends within a slack that is still on that side.
_TOLERANCE_MARGIN = 1e-6
_TOLERANCE_SLACK = 2e-7  # of `excess`, a fourth root, in which the margin is a quarter as wide
_LENGTH_MARGIN = 1e-9  # its slack too
_NARROWEST = 1e-9  # of the span: a bracket this narrow holds a jump, and no root


@kernel(reads(2), float, bool, int, writes(2))
def best_fits(designs: np.ndarray, branch: float, circle: bool, rule: int, out: np.ndarray) -> None:
    """Fill the FIT_ROWS. The designs have two more rows: the tolerance, length or span; and a radius or NaN."""
    table = scratch(ROWS, COLUMNS)
    for first in range(0, designs.shape[1], WIDTH):
        linkage, z = load_design(designs, first)
        ground, phi1 = load(designs, (GROUND, first)), load(designs, (PHI1, first))
        target, radius = load(designs, (_TARGET, first)), load(designs, (_RADIUS, first)) / ground
        travel = travel_from(linkage, phi1, branch)
        here = motion(position(linkage, travel.theta, branch), z)
        back, on = room(linkage, travel)
        widest, found, span = 2 * minimum(back, on), touching(here, circle), spread(np.nan)
        ends = Vector(span, span)

        # The span grows until it is too long, and the last step is then narrowed down.
        growing = (abs(here.place.x) < np.inf) & (target > 0)
        trial = target if rule == BY_SPAN else minimum(_FIRST_SPAN, widest)
        bracket = Bracket(trial, ~growing, spread(0), spread(-1), trial, spread(1))
        for _ in range(_MOST_STEPS):
            pending, trial = ~bracket.done, bracket.trial
            if not bits(pending):
                break
            start, end = centred(linkage, travel, phi1, branch, where(pending, trial, np.nan))
            design = Design(linkage, z, branch, circle, found, spread(0))
            count = tabulate(design, 1 << X, table, start, end, RIPPLE_STEPS)
            guide, strays = best_guide(design, table, count, radius, start < end)
            guide = starting_at(guide, here.place)
            # Each aims a hair to the safe side, so that the last trial meets its requirement.
            surplus = excess(strays, (1 - _TOLERANCE_MARGIN) * target / ground)
            if rule == BY_LENGTH:
                design = Design(linkage, z, branch, circle, guide, spread(0))
                measure(design, 1 << ALONG, table, 0, count, spread(0))
                length = covered_length(design, table, count, start < end, FITTED_LENGTH_SHARE)
                surplus = length * ground / target - (1 + _LENGTH_MARGIN)
                meets = surplus > -_LENGTH_MARGIN
            elif rule == BY_TOLERANCE:
                meets = (surplus < _TOLERANCE_SLACK) & (start < end)
            else:
                meets, surplus = start < end, spread(0)
            found, span = either(pending & meets, guide, found), where(pending & meets, trial, span)

            ends = either(pending & meets, Vector(start, end), ends)
            growing = growing & (surplus < 0)
            longer = minimum(_GROWTH * trial, widest)
            grown = Bracket(longer, bracket.done | (trial >= widest), trial, surplus, longer, spread(1))
            closer = narrowed(bracket, surplus, spread(0))
            slack = _LENGTH_MARGIN if rule == BY_LENGTH else _TOLERANCE_SLACK
            arrived = (abs(surplus) < slack) | ~(surplus == surplus)
            arrived = arrived | (~growing & (abs(closer.newest - closer.opposite) < _NARROWEST * trial))
            bracket = ended(either(growing, grown, closer), arrived)

        store_guide(found, out, first, ground)
        store(out, (_SPAN, first), span)
        store(out, (FIT_START, first), ends.x)
        store(out, (FIT_END, first), ends.y)
