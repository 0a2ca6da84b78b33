"""What errors of machining do to a design."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Required, TypedDict, Unpack, overload

import numpy as np
import xarray as xr

from ..base.checks import check_positive
from ..base.quantities import DEGREE, LENGTH, NUMBER, Quantity
from ..criteria.registry import QUANTITIES
from ..design.arguments import Options, RowLike, RowOptions
from ..design.design import Design
from ..design.rows.calls import read_call, with_full_signature
from ..design.variants import Variants, corners, dimensions, greatest
from ..errors import InputError
from .made_parts import misses

if TYPE_CHECKING:
    import pandas as pd

_MOST_SAMPLES, _PLACES_AT_A_TIME = 1_000_000, 400_000
_DIFFERENCE_STEP = 1e-6  # of the ground
_WAYS = {"drawn": "as drawn", "own": "of each part's own"}


class _Own(TypedDict, total=False):
    error: Required[float]
    samples: int
    seed: int


class _WithNumbers(_Own, Options[float]): ...


class _WithRow(_Own, RowOptions[float]): ...


@overload
def machining(
    r: float, b: float, c: float, k: float, omega: float, phi1: float, **more: Unpack[_WithNumbers]
) -> xr.Dataset: ...
@overload
def machining(row: RowLike = ..., /, **more: Unpack[_WithRow]) -> xr.Dataset: ...
@with_full_signature(_Own)
def machining(*positional: Any, error: float, samples: int = 2000, seed: int = 0, **keywords: Any) -> xr.Dataset:
    """How far D strays on a design's stretch, if each of its dimensions is off by up to ±`error`.

    The design is given as to `evaluate`. Its `dimension`s are the ground, r, b, c, and D `along` and `across` AB.
    A six-bar adds those of its dyad, and what strays is then its output in the dwell. The made `part`s are every
    corner, and `samples` more with uniform errors. Each is judged from the guide as `drawn`, and from its `own`
    best guide. A row with targets is judged from those: as drawn, and with each part moved as a whole to suit them.

    - `nominal` is the design's own deviation, and `influence` each dimension's greatest effect for a unit of error.
    - `worst_drawn` and `worst_own` are of all parts; `median_…` and `p95_…` are the spread of the random ones.
    - Poses have the same of their angle in degrees: `nominal_angle`, `worst_drawn_angle` and so on.
    - `unassemblable` counts the parts that fail on the stretch, which stray by inf; `cannot_turn` counts the others
      that have lost the design's full turn.
    - Along `part` are `offset`, `corner`, `drawn`, `own` and `turns`. Along `phi1` are the nominal `deviation`, and
      the bands `drawn_low`, `drawn_high`, `own_low` and `own_high`.

    >>> made = se.machining(40, 100, 100, 100, 180, 180, ground=80, length=160, error=0.05)
    >>> bool(made.nominal < made.worst_own < made.worst_drawn), int(made.unassemblable)
    (True, 0)
    """
    design = Design.of(read_call(machining, positional, keywords))
    error = check_positive("error", error)
    for name, value, least in ("samples", samples, 1), ("seed", seed, 0):
        if not isinstance(value, int | np.integer) or value < least or samples > _MOST_SAMPLES:
            raise InputError(f"{name} must be a whole number from {least} up; and samples at most {_MOST_SAMPLES:,}")

    mechanism, duty, angles = design.mechanism, design.duty, design.duty.checked_angles
    names, extremes, unit = list(dimensions(mechanism)), corners(mechanism), design.units(duty.miss_name)
    offsets = error * np.vstack([extremes, np.random.default_rng(seed).uniform(-1, 1, (samples, len(names)))])
    nominal = misses(design, Variants(mechanism, np.zeros((1, len(names)))))

    step = _DIFFERENCE_STEP * mechanism.linkage.ground
    longer, shorter = (duty.drawn_misses(Variants(mechanism, sign * step * np.eye(len(names)))) for sign in (1, -1))
    influence = greatest(longer - shorter) / (2 * step)

    measures = {way: (f"deviation from the guide {guide}", unit) for way, guide in _WAYS.items()}
    if "drawn_angle" in nominal:
        measures |= {f"{way}_angle": (f"miss of the poses' angles, {guide}", DEGREE) for way, guide in _WAYS.items()}
    strays: dict[str, list[Any]] = {way: [] for way in measures}
    bands, turns = {way: np.full((2, angles.size), np.nan) for way in _WAYS}, []
    at_a_time = _PLACES_AT_A_TIME // angles.size
    for start in range(0, len(offsets), at_a_time):
        made = Variants(mechanism, offsets[start : start + at_a_time])
        turns += made.turn_fully.tolist()
        for way, values in misses(design, made).items():
            strays[way] += greatest(values).tolist()
            if way in bands:
                values = np.vstack([values, bands[way]])
                bands[way] = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])

    apart = np.isinf(strays["drawn"])
    stuck = ~apart & ~np.array(turns) & (not design.rocks)
    per_error = NUMBER if unit == LENGTH else f"{DEGREE}/{LENGTH}"
    variables: dict[str, tuple[Any, Any, str, str]] = {
        "nominal": ((), greatest(nominal["drawn"])[0], "greatest deviation of the design itself", unit),
        "influence": ("dimension", influence, "greatest shift for a unit of error", per_error),
        "unassemblable": ((), apart.sum(), "parts that cannot be assembled along the stretch", NUMBER),
        "cannot_turn": ((), stuck.sum(), "other parts that cannot turn fully", NUMBER),
        "offset": (("part", "dimension"), offsets, "error of the dimension", LENGTH),
        "corner": ("part", np.arange(len(offsets)) < len(extremes), "whether every error is at its limit", NUMBER),
        "turns": ("part", turns, "whether the part turns fully", NUMBER),
        "deviation": ("phi1", nominal["drawn"][0], "deviation of the design itself", unit),
    }
    if "drawn_angle" in nominal:
        miss = greatest(nominal["drawn_angle"])[0]
        variables["nominal_angle"] = (), miss, "the design's own miss of the angles", DEGREE
    for way, (meaning, units) in measures.items():
        median, p95 = np.quantile(strays[way][len(extremes) :], [0.5, 0.95], method="higher")
        variables[way] = "part", strays[way], meaning, units
        variables[f"worst_{way}"] = (), max(strays[way]), f"worst {meaning}", units
        variables[f"median_{way}"] = (), median, f"median {meaning}", units
        variables[f"p95_{way}"] = (), p95, f"95th percentile of the {meaning}", units
    for way, guide in _WAYS.items():
        for name, values in zip(("low", "high"), bands[way], strict=True):
            variables[f"{way}_{name}"] = "phi1", values, f"{name}est deviation from the guide {guide}", unit
    return xr.Dataset(
        {name: (dims, data, Quantity(text, of).attributes) for name, (dims, data, text, of) in variables.items()},
        {"dimension": names, "phi1": ("phi1", angles, QUANTITIES["phi1"].attributes)},
        {"error": error, **duty.machining_attributes} | ({"unit": design.unit} if design.unit else {}),
    )


def references(found: xr.Dataset) -> tuple[str, str]:
    """What the result of `machining` measures from, as drawn and for each part."""
    if "dwell" in found.attrs:
        return "its drawn place", "its own middle"
    if "targets" in found.attrs:
        return "the targets as drawn", "the targets, once aligned"
    return "the guide as drawn", "its own best guide"


def parts_table(found: xr.Dataset) -> pd.DataFrame:
    """A row for each made part in the result of `machining`."""
    offsets = found.offset.to_pandas().add_prefix("error_").rename_axis(columns=None)
    strays = {way: found[way].values for way in (*_WAYS, "drawn_angle", "own_angle") if way in found}
    flags = {name: found[name].values.astype(int) for name in ("corner", "turns")}
    return offsets.assign(**strays, **flags)
