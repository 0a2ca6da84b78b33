"""The pole and the curves of one position."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import xarray as xr

from ..base.checks import Floats, check_finite
from ..base.plane import Complex
from ..base.quantities import DEGREE, LENGTH
from .broadcasting import swept_dataset
from .fourbar import FourBar
from .kinds import CURVES, SWEPT_KINDS
from .taylor import cross, link_series
from .zero_curve import zero_curve

_NOWHERE = complex(np.nan, np.nan)
_TRANSLATING = 1e-12  # of r·c: a coupler that turns more slowly has no pole
_LARGEST_CIRCLE = 5  # times the longest link; even steps on a larger circle would be too coarse near the linkage
_CIRCLE_POINTS = 721


def position_curves(r: float, b: float, c: float, phi1: float, *, ground: float = 1.0, branch: int = 1) -> xr.Dataset:
    """The constructions of one crank angle, as `<name>_x` and `<name>_y` in the fixed frame.

    Points: `a`, `b`, `pole`, `inflection_centre`, `ball`, `inflection4` and `burmester`. Curves, whose branches
    are parted by NaN: `inflection_circle`, `circle_point_curve` and `fourth_order_curve`. There are also
    `pole_tangent`, a direction, and `inflection_radius`. While the coupler translates the pole is NaN, the
    inflection circle is a line, and the fourth-order curve falls on the circle-point curve.

    >>> curves = se.position_curves(0.2, 1.2, 1.4, 0)
    >>> round(float(curves.pole_x), 9), abs(round(float(curves.pole_y), 9))
    (1.0, 0.0)
    """
    linkage = FourBar.checked(r, b, c, ground, branch)
    phi1 = float(check_finite("phi1", phi1))
    linkage.arc_around(phi1)
    pose = linkage.pose(phi1)
    links = link_series(pose.a, pose.b - pose.a, linkage.ground - pose.b, 4)
    rates = [cross(links[(j + 1) % 3], links[(j + 2) % 3]) for j in range(2)]
    crank, coupler = (link * [math.factorial(n) for n in range(5)] for link in links[:2])
    (alpha, alpha1), (beta, beta1) = rates[0][:2], rates[1][:2]

    pole = centre = _NOWHERE
    if abs(beta) > _TRANSLATING * linkage.r * linkage.c:
        pole = crank[0] * (1 - alpha / beta)
        to_centre = alpha * beta * (beta - alpha) - 1j * (alpha * beta1 - beta * alpha1)
        centre = pole + crank[0] * to_centre / (2 * beta**3)
    size = max(linkage.lengths)
    middle = complex(pose.a + pose.b + linkage.ground) / 4
    places: dict[str, tuple[tuple[str, ...], object, str]] = {
        "a": ((), pose.a, "crank pin A"),
        "b": ((), pose.b, "rocker pin B"),
        "pole": ((), pole, "pole"),
        "inflection_centre": ((), centre, "centre of the inflection circle"),
    }
    for (name, title), condition in zip(CURVES.items(), _conditions(crank, coupler, beta, beta1), strict=True):
        if name == "inflection_circle" and abs(centre - pole) < _LARGEST_CIRCLE * size:
            points = centre + (pole - centre) * np.exp(2j * np.pi * np.linspace(0, 1, _CIRCLE_POINTS))
        else:
            points = zero_curve(condition, middle, size / 2)
        places[name] = (f"{name}_point",), points, title

    found = swept_dataset(linkage, phi1).isel(phi1=0)
    for kind in SWEPT_KINDS.values():
        point = linkage.pose(phi1, found[kind.variable("k")].values, found[kind.variable("omega")].values).d
        places[kind.name] = kind.dims[1:], point, kind.title

    variables = {}
    for name, (dims, place, title) in places.items():
        for axis, values in ("x", np.real(np.asarray(place))), ("y", np.imag(np.asarray(place))):
            described = {"long_name": f"{axis} of the {title}", "units": LENGTH}
            variables[f"{name}_{axis}"] = xr.Variable(dims, values, described)
    tangent = (np.angle(centre - pole, deg=True) + 270) % 180
    variables["pole_tangent"] = xr.Variable(
        (), tangent, {"long_name": "direction of the pole tangent", "units": DEGREE}
    )
    variables["inflection_radius"] = xr.Variable(
        (), abs(centre - pole), {"long_name": "radius of the inflection circle", "units": LENGTH}
    )
    return xr.Dataset(variables, found.coords, found.attrs)


def _conditions(crank: Complex, coupler: Complex, beta: float, beta1: float) -> list[Callable[[Complex], Floats]]:
    """The three curves as polynomials without the pole, from the two links and their four derivatives."""

    def derivatives(place: Complex) -> list[Complex]:
        return [crank[n] + coupler[n] * (place - crank[0]) / coupler[0] for n in range(1, 5)]

    def inflection(place: Complex) -> Floats:
        d1, d2, _, _ = derivatives(place)
        return (d1.conj() * d2).imag

    def stationary(place: Complex) -> Floats:
        d1, d2, d3, _ = derivatives(place)
        second = d1.conj() * d2
        return abs(d1) ** 2 * (d1.conj() * d3).imag - 3 * second.imag * second.real

    def fourth_order(place: Complex) -> Floats:
        d1, d2, d3, d4 = derivatives(place)
        stretching = 4 * (d1.conj() * d3).real + 3 * abs(d2) ** 2
        in_time = abs(d1) ** 2 * (d1.conj() * d4).imag - inflection(place) * stretching
        return beta * in_time - 6 * beta1 * stationary(place)  # the same condition, by the coupler's angle

    return [inflection, stationary, fourth_order]
