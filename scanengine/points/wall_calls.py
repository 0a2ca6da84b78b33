"""Flat arrays through the kernel of the swept Burmester pair's wall."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats
from .kernel_calls import padded_size


class DoublePoints(NamedTuple):
    """The discriminant of the Burmester pair, and the one point that the pair becomes where it is zero."""

    discriminant: Floats
    k: Floats
    omega: Floats


def double_points(lengths: Sequence[ArrayLike], phi1: float, branch: float) -> DoublePoints:
    """The pair's wall at one crank angle, for r, b, c and ground, which broadcast to one axis. NaN out of reach."""
    from ..kernels.walls import double_points as kernel

    size = np.broadcast(*lengths).size
    packed = np.full((len(lengths), padded_size(size)), np.nan)
    for row, values in zip(packed, lengths, strict=True):
        row[:size] = values
    out = np.empty((len(DoublePoints._fields), packed.shape[1]))
    kernel(packed, phi1, branch, out)
    return DoublePoints(*out[:, :size])
