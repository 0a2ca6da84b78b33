"""The criteria of any design, special point or not."""

from typing import Any, Unpack, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import Arrays
from ..base.quantities import DYAD
from ..criteria.registry import CATEGORIES, CRITERIA, QUANTITIES, measure
from .arguments import Options, RowLike, RowOptions
from .guide import Guide
from .rows.arrays import DesignArrays, in_groups
from .rows.calls import read_call, with_full_signature


@overload
def evaluate(
    r: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    k: ArrayLike,
    omega: ArrayLike,
    phi1: ArrayLike,
    **more: Unpack[Options[ArrayLike]],
) -> xr.Dataset: ...
@overload
def evaluate(row: RowLike = ..., /, **more: Unpack[RowOptions[ArrayLike]]) -> xr.Dataset: ...
@with_full_signature(number="ArrayLike")
def evaluate(*positional: Any, **keywords: Any) -> xr.Dataset:
    """Every criterion of designs: how well the point follows its guide around `phi1`, and how it dwells.

    A row, or a DataFrame of rows, serves in place of the numbers. Plain arrays all lie along `mechanism`, one entry a
    design; DataArrays broadcast by name. A design with a NaN, or one whose crank does not reach `phi1`, gives NaN.
    A row with targets is judged by those, with their `rms` or `within`, and
    its criteria of a guide are NaN.

    Args:
        tolerance, dwell_tolerance: A length, and a share of the stroke.
        fit: With "contact" the guide is the path's tangent or osculating circle at `phi1`. With "best" it is the line
            or circle that holds the tolerance for longest, on a stretch centred on `phi1`; its `direction` or
            `radius` is then given too.
        length, span: A best fit on the centred stretch that covers this length, or this crank angle.
        radius: Holds a best circle to this radius.

    >>> found = se.special_points(0.37, 1.2, 1.4).isel(chebyshev_slot=0)
    >>> scores = se.evaluate(0.37, 1.2, 1.4, found.chebyshev_k, found.chebyshev_omega, found.chebyshev_phi1)
    >>> round(float(scores.stroke), 4), round(float(scores.dwell), 1)
    (0.2772, 131.1)
    >>> round(float(se.evaluate(40, 100, 100, 100, 180, 180, ground=80, tolerance=0.2, fit="best").length), 2)
    177.63
    """

    def score(*source: Any) -> xr.Dataset:
        return _criteria(DesignArrays.of(read_call(evaluate, source, keywords)))

    return in_groups(positional, score)


def _criteria(designs: DesignArrays) -> xr.Dataset:
    """The result of `evaluate`. The kernels judge all designs at once by a fitted guide; other duties take a loop."""
    arrays, fit, branch = designs.arrays, designs.fit, designs.branch
    scores, fits = measure(designs.batch, CRITERIA), designs.batch.fits
    if fits is not None:
        guide = Guide.from_rows(np.where(np.isnan(scores["span"]), np.nan, fits))
        if fit.guide == "circle":
            scores["radius"] = 1 / guide.curvature
        else:
            scores["direction"] = (np.angle(guide.normal, deg=True) + 90) % 180

    attrs = {"branch": int(branch), "guide": fit.guide, **fit.tolerances.stated}
    units: dict[str, str] = {}
    if arrays.values.keys() & DYAD.keys():
        own, units = _one_at_a_time(designs)
        scores |= {"stroke": np.nan * scores["span"]} | own  # a lever has a swing instead
    elif "targets" in designs.remembered:
        scores = {name: np.nan * scores[name] for name in CRITERIA} | _one_at_a_time(designs)[0]
        attrs = {"branch": int(branch)}
    elif designs.remembered.keys() & {"start", "end", "motion"}:
        own, _ = _one_at_a_time(designs)
        scores = {name: own.get(name, values) for name, values in scores.items()}

    described = {
        name: QUANTITIES[name].attributes | ({"units": units[name]} if name in units else {}) for name in scores
    }
    return xr.Dataset(
        {name: (arrays.dims, values, described[name]) for name, values in scores.items()},
        {name: coord for name, coord in arrays.coords.items() if name not in scores},
        attrs | ({"unit": designs.unit} if designs.unit else {}),
    )


def _one_at_a_time(designs: DesignArrays) -> tuple[Arrays, dict[str, str]]:
    """The criteria of the designs' duty, and the units that it gives them."""
    rows, units = [], {}
    for index in np.ndindex(designs.shape):
        design = designs.design(index)
        row, units = design.criteria(also=CRITERIA), design.duty.units
        rows.append(
            {name: CATEGORIES[name].index(cell) if isinstance(cell, str) else cell for name, cell in row.items()}
        )
    return {name: np.reshape([row[name] for row in rows], designs.shape) for name in (rows or [{}])[0]}, units
