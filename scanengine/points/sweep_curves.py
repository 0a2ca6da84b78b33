"""How the swept points move over a turn, and how near each is to a higher order."""

from __future__ import annotations

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import Floats
from ..base.quantities import LENGTH
from . import taylor as series
from .broadcasting import swept_dataset
from .fourbar import FourBar, Pose, coupler_place
from .kinds import SWEPT_KINDS

_NEXT_DERIVATIVE = {"ball": (2, "K″"), "burmester": (3, "K‴")}


def sweep_curves(
    r: float, b: float, c: float, *, phi1: ArrayLike | None = None, ground: float = 1.0, branch: int = 1
) -> xr.Dataset:
    """`special_points` of the three swept kinds over the crank's reach, with their loci and diagrams.

    `<kind>_u` and `<kind>_v` place each point in the coupler's frame: origin A, first axis toward B.
    `ball_curvature2` is K″ of Ball's point, whose zeros are the Chebyshev points, and `burmester_curvature3`
    is K‴ of the Burmester points, whose zeros are those of fifth order. `phi1` is every quarter degree by default.

    >>> sweep = se.sweep_curves(0.2, 1.2, 1.4, phi1=[279.81862592419])
    >>> round(float(sweep.burmester_curvature3.max()), 1)
    56.1
    """
    linkage = FourBar.checked(r, b, c, ground, branch)
    angles = np.arange(0, 360, 0.25) if phi1 is None else phi1
    found = swept_dataset(linkage, angles)
    for kind in SWEPT_KINDS.values():
        arrays = xr.broadcast(found[kind.variable("k")], found[kind.variable("omega")], found.phi1)
        k, omega, at = (array.values for array in arrays)
        place = coupler_place(linkage.b, k, omega)
        for name, values, meaning in (("u", place.real, "along AB from A"), ("v", place.imag, "to the left of AB")):
            found[kind.variable(name)] = (kind.dims, values, {"long_name": f"{kind.title}: {meaning}", "units": LENGTH})
        if kind.name in _NEXT_DERIVATIVE:
            order, symbol = _NEXT_DERIVATIVE[kind.name]
            values = _curvature_derivative(linkage.pose(at, k, omega), linkage.ground, order)
            described = {"long_name": f"{kind.title}: {symbol}, by φ1 in radians", "units": f"1/{LENGTH}"}
            found[kind.variable(f"curvature{order}")] = kind.dims, values, described
    return found


def _curvature_derivative(pose: Pose, ground: float, order: int) -> Floats:
    with np.errstate(all="ignore"):
        a, b, c = series.link_series(pose.a / ground, (pose.b - pose.a) / ground, 1 - pose.b / ground, order + 2)
        velocity = series.derivative(a + b * (pose.d - pose.a) / (pose.b - pose.a))
        bending = series.cross(velocity, series.derivative(velocity))
        curvature = series.product(bending, series.power(series.product(velocity.conj(), velocity).real, -1.5))
        per_crank = series.power(series.cross(b, c), -1)
        curvature = curvature * np.sign(per_crank[0])  # as the crank turns anticlockwise
        for _ in range(order):
            curvature = series.product(series.derivative(curvature), per_crank)
    return curvature[0] / ground
