"""The six positions of fifth-order contact, in closed form.

They divide the elliptic time of a turn equally. The elliptic integral and the Jacobi functions
both come from one arithmetic-geometric mean, with a fixed number of steps.
"""

import numpy as np

from ..compiler import formula, routine
from ..compiler.lanes import Lanes, copysign, minimum, spread, sqrt, store, where
from ..linkage import Linkage, least_diagonal2
from ..plane import Vector, signed_angle, unit
from ..position import snapped

POSITIONS = 6
_STEPS = 8  # enough for a complementary modulus of 1e-18, which stands in for a change point


@routine
def fifth_order_tangents(linkage: Linkage, tangents: np.ndarray) -> None:
    """Fill rows 0 to 5 with tan θ. A triple rocker has only the positions of the even rows."""
    found = _tangents(linkage)
    for j in range(POSITIONS):
        store(tangents, (j, 0), found[j])


@formula
def _tangents(linkage: Linkage) -> tuple[Lanes, ...]:
    r, b, c, width = linkage.r, linkage.b, linkage.c, linkage.width
    low_gap, high_gap = abs(linkage.low_gap), abs(linkage.high_gap)
    lowest = minimum(abs(1 - r), abs(b - c))
    highest = least_diagonal2(linkage) + width + high_gap
    low_factor, high_factor = sqrt(low_gap / (low_gap + width)), sqrt(high_gap / (high_gap + width))

    # Landen's descent doubles the amplitude at each step; `cotangent` and `half_turns` follow it.
    arithmetic, geometric = spread(1), low_factor * high_factor
    cotangent = sqrt(low_gap * highest / (width + high_gap)) / lowest
    half_turns = spread(0)
    complements = []
    for _ in range(_STEPS):
        product = arithmetic * geometric
        half_turns = 2 * half_turns + where(cotangent < 0, 1, 0)
        cotangent = 0.5 * (cotangent - product / cotangent)
        arithmetic = 0.5 * (arithmetic + geometric)
        complements.append(geometric / arithmetic)
        geometric = sqrt(product)
    amplitude = (180 * half_turns + signed_angle(Vector(cotangent, arithmetic))) * 0.5**_STEPS
    first = copysign(amplitude, (c - b) * (1 - r)) * (1 / 3)

    # Gauss's ascent from circular to Jacobi functions, where a quarter period is 90°.
    functions = [(*unit(first + 30 * j), spread(1)) for j in range(POSITIONS // 2)]
    for complement in reversed(complements):
        for j, (cn, sn, dn) in enumerate(functions):
            share = 1 / (1 + (1 - complement) * (sn * sn))
            functions[j] = cn * dn * share, (2 - complement) * sn * share, (cn * cn + complement * sn * sn) * share
    early = [snapped(low_factor * sn / cn) for cn, sn, _ in functions]
    return (*early, *(snapped(-cn / (high_factor * sn)) for cn, sn, _ in functions))
