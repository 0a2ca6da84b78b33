"""The curve on which a smooth function of the plane is zero."""

from collections.abc import Callable

import contourpy
import numpy as np

from .checks import Floats
from .fourbar import Complex

_NODES = 600
_REACH = 5.0  # sinh of it, 74 sizes


def zero_curve(function: Callable[[Complex], Floats], centre: complex, size: float) -> Complex:
    """Points on the curve to rounding, densest within `size` of `centre`. NaN parts its branches.

    Tracing, unlike rays from the pole, keeps working where the pole is at infinity or the curve holds a line.
    """
    steps = size * np.sinh(np.linspace(-_REACH, _REACH, _NODES))
    x, y = centre.real + steps, centre.imag + steps
    lines = contourpy.contour_generator(x, y, function(x + 1j * y[:, None]), line_type="Separate").lines(0)
    points = np.concatenate(
        [np.append(np.asarray(line) @ [1, 1j], np.nan) for line in lines] or [np.empty(0, complex)]
    )[:-1]
    scale = size + abs(points - centre)
    with np.errstate(all="ignore"):
        for _ in range(8):
            along_x, along_y = (
                function(points + step) - function(points - step) for step in (1e-6 * scale, 1e-6j * scale)
            )
            correction = function(points) * 2e-6 * scale / (along_x - 1j * along_y)
            points = points - correction
        return np.where(abs(correction) < 1e-9 * scale, points, complex(np.nan, np.nan))
