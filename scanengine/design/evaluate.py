"""The criteria of any design, special point or not."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..points.broadcasting import Labelled, label_design
from ..points.checks import Tolerances, check_branch, check_guide, check_unit
from ..points.kernel_calls import Arrays, design_criteria
from ..points.quantities import CRITERIA, DYAD, LENGTH, LENGTHS, OF_SIX_BAR, attributes
from .design import GUIDE_RESULTS, Design, Wish
from .from_row import SHARED, takes_row
from .output_motion import Machine

_DESIGN = (*LENGTHS, "k", "omega", "phi1")


def _by_groups(function: Callable[..., xr.Dataset]) -> Callable[..., xr.Dataset]:
    """The rows of a DataFrame may differ in what one call shares, such as the branch. Like rows go together."""

    @functools.wraps(function)
    def call(*numbers: Any, **given: Any) -> xr.Dataset:
        table: Any = numbers[0] if len(numbers) == 1 and hasattr(numbers[0], "columns") else None
        keys = [] if table is None else [name for name in (*SHARED, "kind") if name in table]
        if not keys or not len(table):
            return function(*numbers, **given) if table is None else function(table.drop(columns=keys), **given)
        groups = list(table.groupby([table[name].astype(str).fillna("") for name in keys]).indices.values())
        parts = [function(table.iloc[rows], **given) for rows in groups]
        if len(parts) == 1:
            return parts[0]
        names = dict.fromkeys(name for part in parts for name in part.data_vars)
        parts = [part.assign({name: part["span"] * np.nan for name in names if name not in part}) for part in parts]
        joined = xr.concat(parts, "mechanism", coords="all", compat="equals", combine_attrs="drop_conflicts")
        return joined.isel(mechanism=np.argsort(np.concatenate(groups)))

    return call


@_by_groups
@takes_row
def evaluate(
    r: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    k: ArrayLike,
    omega: ArrayLike,
    phi1: ArrayLike,
    *,
    guide: Literal["line", "circle"] = "line",
    tolerance: float = Tolerances.tolerance,
    dwell_tolerance: float = Tolerances.dwell_tolerance,
    fit: Literal["contact", "best"] = "contact",
    length: ArrayLike | None = None,
    span: ArrayLike | None = None,
    radius: ArrayLike | None = None,
    ground: ArrayLike = 1.0,
    branch: int = 1,
    **more: Any,
) -> xr.Dataset:
    """Every criterion of designs: how well the point follows its guide around `phi1`, and how it dwells.

    A row, or a DataFrame of rows, serves in place of the numbers. Plain arrays all lie along `mechanism`, one entry a
    design; DataArrays broadcast by name. A design with a NaN, or one whose crank does not reach `phi1`, gives NaN.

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
    check_guide(guide)
    chosen = {
        name: value for name, value in (("length", length), ("span", span), ("radius", radius)) if value is not None
    }
    chosen |= {name: more[name] for name in (*DYAD, "dwell", "within") if more.get(name) is not None}
    design = label_design(dict(zip(_DESIGN, (r, b, c, ground, k, omega, phi1), strict=True)) | chosen, branch)
    wish = Wish.of(guide, {"tolerance": tolerance, "dwell_tolerance": dwell_tolerance, "fit": fit} | design.values)
    numbers, way = [design.values[name] for name in _DESIGN], check_branch(branch)
    scores = design_criteria(numbers, guide, wish.tolerances, way, [*CRITERIA, *GUIDE_RESULTS], wish.fits(numbers, way))

    normal, curvature = scores["normal_x"] + 1j * scores["normal_y"], scores["curvature"]
    scores = {name: scores[name] for name in CRITERIA}
    if wish.tolerances.fit == "best":
        scores |= {"radius": 1 / curvature} if guide == "circle" else {"direction": (np.angle(normal, True) + 90) % 180}
    described = {name: attributes(name) for name in (*scores, *OF_SIX_BAR)}
    if chosen.keys() & DYAD.keys():
        scores |= {"stroke": np.full(scores["span"].shape, np.nan)} | _of_six_bars(
            design, {"branch": branch, "dwell_tolerance": dwell_tolerance}
        )
        described["within"] |= {} if "lever" in chosen else {"units": LENGTH}
        for name in ("peak_velocity", "peak_acceleration") if "lever" in chosen else ():
            described[name] |= {"units": "1"}
    unit = check_unit(more.get("unit"))
    return xr.Dataset(
        {name: (design.dims, values, described[name]) for name, values in scores.items()},
        {name: coord for name, coord in design.coords.items() if name not in scores},
        {"branch": int(branch), "guide": guide, **wish.tolerances.stated} | ({"unit": unit} if unit else {}),
    )


def _of_six_bars(designs: Labelled, settings: Mapping[str, Any]) -> Arrays:
    every = np.broadcast(*designs.values.values())
    rows = []
    for cells in every:
        design = Design.of(dict(zip(designs.values, cells, strict=True)) | dict(settings))
        machine = Machine.of(design, may_rock=True)
        machine.note_rocking()
        rows.append(machine.criteria)
    return {name: np.reshape([row[name] for row in rows], every.shape) for name in (rows[0] if rows else ())}
