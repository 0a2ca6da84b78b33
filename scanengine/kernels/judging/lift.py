"""How far from its line D passes the middle of the stretch on its way back."""

import numpy as np

from ..compiler import inlined, kernel, reads, routine, writes
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, bits, minimum, spread, store, where
from ..guide import Guide, local, turned
from ..models.four_bar import Bar, heading, joints, load_vector
from ..plane import Vector

_NEWTON_STEPS = 6


@routine
def _seen_from(guide: Guide, bar: Bar, phi1: Lanes) -> tuple[Vector, Lanes]:
    """D's local place, and its speed along the line."""
    at = joints(bar, heading(phi1))
    return local(guide, at.d), turned(guide, at.velocity).x


@inlined
def _height_at(middle: Lanes, guide: Guide, bar: Bar, low: Lanes, high: Lanes, miss_at_low: Lanes) -> Lanes:
    """By Newton's method, kept between two crank angles at which D lies on either side of the middle."""
    phi1, height = 0.5 * (low + high), spread(0)
    for _ in range(_NEWTON_STEPS):
        place, speed = _seen_from(guide, bar, phi1)
        is_before, height = (place.x - middle) * miss_at_low > 0, abs(place.y)
        low, high = where(is_before, phi1, low), where(is_before, high, phi1)
        onward = phi1 - (place.x - middle) / speed
        phi1 = where((low <= onward) & (onward <= high), onward, 0.5 * (low + high))
    return height


@routine
def lift(bar: Bar, guide: Guide, start: Lanes, end: Lanes, steps: int) -> Lanes:
    """Of the stretch between these crank angles, in radians. The way back is searched in so many `steps`."""
    at_start, at_end = _seen_from(guide, bar, start)[0].x, _seen_from(guide, bar, end)[0].x
    middle, step = 0.5 * (at_start + at_end), (start + 2 * np.pi - end) * (1 / steps)
    least, miss = spread(np.inf), at_end - middle
    for n in range(steps):
        low, high, before = end + n * step, end + (n + 1) * step, miss
        miss = _seen_from(guide, bar, high)[0].x - middle
        if bits(before * miss <= 0):
            least = where(before * miss <= 0, minimum(least, _height_at(middle, guide, bar, low, high, before)), least)
    return where(least < np.inf, least, np.nan)


@kernel(reads(2), float, int, writes(2))
def lifts(designs: np.ndarray, branch: float, steps: int, out: np.ndarray) -> None:
    """The rows are r, b, c, the ground; then pairs: D over AB, the line's origin and normal, and the stretch's ends."""
    for first in range(0, designs.shape[1], WIDTH):
        (r, b), (c, ground) = load_vector(designs, 0, first), load_vector(designs, 2, first)
        bar = Bar(r, b, c, ground, load_vector(designs, 4, first), spread(branch))
        guide = Guide(load_vector(designs, 6, first), load_vector(designs, 8, first), spread(0))
        start, end = load_vector(designs, 10, first)
        store(out, (0, first), lift(bar, guide, start, end, steps))
