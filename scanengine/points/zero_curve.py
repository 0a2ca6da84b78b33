"""The curve on which a smooth function of the plane is zero."""

from collections.abc import Callable

import contourpy
import numpy as np

from ..base.checks import Floats
from ..base.plane import Complex

_NODES = 600
_REACH = 5.0  # sinh of it, 74 sizes
_NEWTON_STEPS = 8
# As shares of a point's distance from the centre, plus the size.
_SHIFT = 1e-6  # for the gradient, by central differences
_CONVERGED = 1e-9  # a point whose last correction is larger is dropped


def zero_curve(function: Callable[[Complex], Floats], centre: complex, size: float) -> Complex:
    """Points on the curve to rounding, densest within `size` of `centre`. NaN parts its branches.

    Tracing, unlike rays from the pole, keeps working where the pole is at infinity or the curve holds a line.
    """
    steps = size * np.sinh(np.linspace(-_REACH, _REACH, _NODES))
    x, y = centre.real + steps, centre.imag + steps
    lines = contourpy.contour_generator(x, y, function(x + 1j * y[:, None]), line_type="Separate").lines(0)
    branches = [np.append(np.asarray(line) @ [1, 1j], np.nan) for line in lines]
    points = np.concatenate(branches)[:-1] if branches else np.empty(0, complex)
    scale = size + abs(points - centre)
    with np.errstate(all="ignore"):
        shift = _SHIFT * scale
        for _ in range(_NEWTON_STEPS):
            along_x = function(points + shift) - function(points - shift)
            along_y = function(points + 1j * shift) - function(points - 1j * shift)
            correction = function(points) * (2 * _SHIFT) * scale / (along_x - 1j * along_y)
            points = points - correction
        return np.where(abs(correction) < _CONVERGED * scale, points, complex(np.nan, np.nan))
