"""Which designs are the same machine."""

import numpy as np

from ...base.checks import Floats

# A shape lists r, c, AD, BD, b and the ground; and of a six-bar then OF, CF, the rod and the lever.
_EXCHANGED = np.array([1, 0, 3, 2, 4, 5, 7, 6, 8, 9])  # once crank and rocker have changed parts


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
