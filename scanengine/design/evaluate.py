"""The criteria of any design, special point or not."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self, Unpack, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import Arrays, check_branch, check_guide, check_unit
from ..base.quantities import DESIGN_NUMBERS, DYAD, PLACEMENT
from ..criteria.batch import Batch
from ..criteria.registry import CRITERIA, QUANTITIES, measure
from ..points.broadcasting import Labelled
from .arguments import CHOOSING, DEFAULTS, REMEMBERED, SHARED, Arguments, Options, RowLike, RowOptions
from .design import Design
from .duties.duty import Fit
from .guide import Guide
from .rows.arrays import label_design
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
    A row with targets is judged by those, with their `rms`, and its criteria of a guide are NaN.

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
        return _criteria(_Designs.of(read_call(evaluate, source, keywords)))

    is_table = len(positional) == 1 and hasattr(positional[0], "columns")
    return _score_by_groups(positional[0], score) if is_table else score(*positional)


def _score_by_groups(table: Any, score: Callable[[Any], xr.Dataset]) -> xr.Dataset:
    """Score a DataFrame in groups of like rows, as its rows may differ in what one call shares, such as the branch."""
    keys = [name for name in (*SHARED, *REMEMBERED, "kind") if name in table]
    if not keys or not len(table):
        return score(table.drop(columns=keys))
    groups = list(table.groupby([table[name].astype(str).fillna("") for name in keys]).indices.values())
    parts = [score(table.iloc[rows]) for rows in groups]
    if len(parts) == 1:
        return parts[0]
    names = dict.fromkeys(name for part in parts for name in part.data_vars)
    parts = [part.assign({name: part["span"] * np.nan for name in names if name not in part}) for part in parts]
    joined = xr.concat(parts, "mechanism", coords="all", compat="equals", combine_attrs="drop_conflicts")
    return joined.isel(mechanism=np.argsort(np.concatenate(groups)))


@dataclass(frozen=True, eq=False)
class _Designs:
    """Many checked designs that are judged alike."""

    arrays: Labelled
    fit: Fit
    branch: float
    unit: str
    remembered: dict[str, Any]  # with the placement that it is judged in

    @classmethod
    def of(cls, arguments: Arguments[ArrayLike]) -> Self:
        given: dict[str, Any] = {**DEFAULTS, **arguments}
        check_guide(given["guide"])
        optional = [name for name in (*CHOOSING, *DYAD) if given.get(name) is not None]
        arrays = label_design({name: given[name] for name in (*DESIGN_NUMBERS, *optional)}, given["branch"])
        fit = Fit.of(given["guide"], given | arrays.values)
        remembered = {name: given[name] for name in REMEMBERED if given.get(name) is not None}
        if remembered:
            remembered |= {name: given[name] for name in PLACEMENT if given.get(name) is not None}
        return cls(arrays, fit, check_branch(given["branch"]), check_unit(given.get("unit")), remembered)


def _criteria(designs: _Designs) -> xr.Dataset:
    """The result of `evaluate`. The kernels judge all designs at once by a fitted guide; other duties take a loop."""
    arrays, fit, branch = designs.arrays, designs.fit, designs.branch
    numbers = [arrays.values[name] for name in DESIGN_NUMBERS]
    fits = fit.fits(numbers, branch)
    scores = measure(Batch(numbers, fit.guide, fit.tolerances, branch, fits), CRITERIA)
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


def _one_at_a_time(designs: _Designs) -> tuple[Arrays, dict[str, str]]:
    """The criteria of the designs' duty, and the units that it gives them."""
    shared = {
        "branch": designs.branch,
        "guide": designs.fit.guide,
        **vars(designs.fit.tolerances),
        **designs.remembered,
    }
    values = designs.arrays.values | {name: shared.pop(name) for name in PLACEMENT if name in shared}
    every = np.broadcast(*values.values())
    rows, units = [], {}
    for cells in every:
        design = Design.of(dict(zip(values, cells, strict=True)) | shared)
        rows.append(design.criteria())
        units = design.duty.units
    return {name: np.reshape([row[name] for row in rows], every.shape) for name in (rows or [{}])[0]}, units
