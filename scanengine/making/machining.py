"""What errors of machining do to a design."""

from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np
import xarray as xr

from ..base.checks import check_positive
from ..base.quantities import DEGREE, LENGTH, NUMBER
from ..criteria.registry import QUANTITIES
from ..design.arguments import Options, Row, RowOptions
from ..design.design import Design
from ..design.rows.calls import read_call, with_full_signature
from ..errors import InputError
from .made_parts import Variants, corners, dimensions, greatest

if TYPE_CHECKING:
    import pandas as pd

_MOST_SAMPLES, _PLACES_AT_A_TIME = 1_000_000, 400_000
_DIFFERENCE_STEP = 1e-6  # of the ground
_WAYS = {"drawn": "as drawn", "own": "of each part's own"}


@overload
def machining(
    r: float,
    b: float,
    c: float,
    k: float,
    omega: float,
    phi1: float,
    *,
    error: float,
    samples: int = 2000,
    seed: int = 0,
    **more: Unpack[Options[float]],
) -> xr.Dataset: ...
@overload
def machining(
    row: Row = ..., /, *, error: float, samples: int = ..., seed: int = ..., **more: Unpack[RowOptions[float]]
) -> xr.Dataset: ...
@with_full_signature
def machining(*positional: Any, error: float, samples: int = 2000, seed: int = 0, **keywords: Any) -> xr.Dataset:
    """How far D strays on a design's stretch, if each of its dimensions is off by up to ±`error`.

    The design is given as to `evaluate`. Its `dimension`s are the ground, r, b, c, and D `along` and `across` AB.
    A six-bar adds those of its dyad, and what strays is then its output in the dwell. The made `part`s are every
    corner, and `samples` more with uniform errors. Each is judged from the guide as `drawn`, and from its `own`
    best guide. A row with targets is judged from those: as drawn, and with each part moved as a whole to suit them.

    - `nominal` is the design's own straying, and `influence` each dimension's greatest effect for a unit of error.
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
    return _made_parts(design, error, samples, seed)


def _made_parts(design: Design, error: float, samples: int, seed: int) -> xr.Dataset:
    """The result of `machining`."""
    names, extremes = list(dimensions(design)), corners(design)
    offsets = error * np.vstack([extremes, np.random.default_rng(seed).uniform(-1, 1, (samples, len(names)))])
    unit = DEGREE if design.dyad and design.dyad.lever else LENGTH

    # The design itself, and then each dimension a step longer and a step shorter.
    step = _DIFFERENCE_STEP * design.linkage.ground
    near = Variants(design, step * np.vstack([np.zeros(len(names)), np.eye(len(names)), -np.eye(len(names))]))
    longer, shorter = np.split(near.shifts[1:], 2)
    influence = greatest(longer - shorter) / (2 * step)

    measures = {way: (f"straying from the guide {guide}", unit) for way, guide in _WAYS.items()}
    if near.has_tilts:
        measures |= {f"{way}_angle": (f"miss of the poses' angles, {guide}", DEGREE) for way, guide in _WAYS.items()}
    strays: dict[str, list[Any]] = {way: [] for way in measures}
    bands, turns = {way: np.full((2, near.angles.size), np.nan) for way in _WAYS}, []
    at_a_time = _PLACES_AT_A_TIME // near.angles.size
    for start in range(0, len(offsets), at_a_time):
        made = Variants(design, offsets[start : start + at_a_time])
        turns += made.turn_fully.tolist()
        for way in measures:
            strays[way] += greatest(getattr(made, way)).tolist()
        for way in _WAYS:
            values = np.vstack([getattr(made, way), bands[way]])
            bands[way] = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])

    apart = np.isinf(strays["drawn"])
    stuck = ~apart & ~np.array(turns) & near.should_turn
    variables: dict[str, tuple[Any, Any, str, str]] = {
        "nominal": ((), greatest(near.drawn[:1])[0], "straying of the design itself", unit),
        "influence": (
            "dimension",
            influence,
            "greatest shift for a unit of error",
            NUMBER if unit == LENGTH else f"{DEGREE}/{LENGTH}",
        ),
        "unassemblable": ((), apart.sum(), "parts that cannot be assembled along the stretch", NUMBER),
        "cannot_turn": ((), stuck.sum(), "other parts that cannot turn fully", NUMBER),
        "offset": (("part", "dimension"), offsets, "error of the dimension", LENGTH),
        "corner": ("part", np.arange(len(offsets)) < len(extremes), "whether every error is at its limit", NUMBER),
        "turns": ("part", turns, "whether the part turns fully", NUMBER),
        "deviation": ("phi1", near.drawn[0], "deviation of the design itself", unit),
    }
    if near.has_tilts:
        variables["nominal_angle"] = (
            (),
            greatest(near.drawn_angle[:1])[0],
            "the design's own miss of the angles",
            DEGREE,
        )
    for way, (meaning, units) in measures.items():
        median, p95 = np.quantile(strays[way][len(extremes) :], [0.5, 0.95], method="higher")
        variables[way] = "part", strays[way], meaning, units
        variables[f"worst_{way}"] = (), max(strays[way]), f"worst {meaning}", units
        variables[f"median_{way}"] = (), median, f"median {meaning}", units
        variables[f"p95_{way}"] = (), p95, f"95th percentile of the {meaning}", units
    for way, guide in _WAYS.items():
        for name, values in zip(("low", "high"), bands[way], strict=True):
            variables[f"{way}_{name}"] = "phi1", values, f"{name}est deviation from the guide {guide}", unit
    limit: dict[str, float] = {"dwell": float(np.ptp(near.angles))} if design.dyad else {}
    if design.targets:
        limit["targets"] = len(design.targets)
    return xr.Dataset(
        {
            name: (dims, values, {"long_name": meaning, "units": units})
            for name, (dims, values, meaning, units) in variables.items()
        },
        {"dimension": names, "phi1": ("phi1", near.angles, QUANTITIES["phi1"].attributes)},
        {"error": error, **limit} | ({"unit": design.unit} if design.unit else {}),
    )


def references(found: xr.Dataset) -> tuple[str, str]:
    """What the result of `machining` measures from, as drawn and for each part."""
    if "dwell" in found.attrs:
        return "its drawn place", "its own middle"
    if "targets" in found.attrs:
        return "the targets as drawn", "the targets, once aligned"
    return "the guide as drawn", "its own best guide"


def parts_table(found: xr.Dataset) -> "pd.DataFrame":
    """A row for each made part in the result of `machining`."""
    offsets = found.offset.to_pandas().add_prefix("error_").rename_axis(columns=None)
    strays = {way: found[way].values for way in (*_WAYS, "drawn_angle", "own_angle") if way in found}
    flags = {name: found[name].values.astype(int) for name in ("corner", "turns")}
    return offsets.assign(**strays, **flags)
