"""What rounding does to a front. A stretch or a dwell is cut short where a ripple leaves its band, and the best
designs have a ripple that just stays inside."""

import logging
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...base.checks import Arrays, Floats
from ...base.quantities import AXES, DESIGN_NUMBERS
from ...criteria.formulas import names_in, value_of
from ...criteria.kinematic import best_fits
from ...criteria.registry import CRITERIA, measure
from ..selection import Selection
from .choice import rows_named
from .corners import CORNERS
from .objectives import Objectives

_ROUNDED = (*AXES, "k", "omega", "phi1")
_LENGTH_STEP, _ANGLE_STEP = 1e-4, 0.01  # of the power of ten that is nearest to the ground, and in degrees
_CUT_SHORT = ("length", "dwell")
_SPOILT = 0.05  # of a criterion


def _step(table: pd.DataFrame, name: str) -> Any:
    if name in ("omega", "phi1"):
        return _ANGLE_STEP
    return _LENGTH_STEP * 10.0 ** np.log10(table["ground"].to_numpy()).round()


def _criteria(selection: Selection, table: pd.DataFrame, moved: Arrays, names: Collection[str]) -> Arrays:
    """Of the table's designs with some dimensions `moved`. A refined design keeps its span."""
    numbers = {name: moved.get(name, table[name].to_numpy()) for name in DESIGN_NUMBERS}
    # The scans of a list may differ in branch. A design on the other one is the mirror image of one on this.
    mirror = np.where(table["branch"] == selection.branch, 1, -1)
    batch = selection.batch(numbers | {name: mirror * numbers[name] for name in ("omega", "phi1")})
    if "guide" not in table:
        return measure(batch, names)
    fits = best_fits(batch.numbers, batch.guide, batch.branch, "span", table["span"].to_numpy())
    found = measure(replace(batch, fits=fits), names)
    if "length" in names:  # only as far as the tolerance holds
        held = measure(replace(batch, tolerances=replace(batch.tolerances, fit="best")), ["length"])
        found["length"] = np.minimum(found["length"], held["length"])
    return found


def at_corners(selection: Selection, table: pd.DataFrame, name: str) -> Floats:
    """A criterion with every dimension as far off as rounding can put it: 64 rows, and a column for each design."""
    signs = CORNERS.T[:, :, None] / 2
    moved = {own: table[own].to_numpy() + sign * _step(table, own) for own, sign in zip(_ROUNDED, signs, strict=True)}
    return _criteria(selection, table, moved, [name])[name]


def warn_of_rounding(selection: Selection, front: pd.DataFrame, objectives: Objectives, advice: str) -> None:
    """Name the rows that lose much of an objective, or of a length or dwell that a condition asks for."""
    asked = (name for name in _CUT_SHORT if name in selection.tested and name not in objectives.minimize)
    terms = [term for term in dict.fromkeys([*objectives.terms, *asked]) if names_in(term) & CRITERIA.keys()]
    if not terms or front.empty:
        return
    rounded = {name: (front[name].to_numpy() / _step(front, name)).round() * _step(front, name) for name in _ROUNDED}
    spoilt = {}
    changed = front.assign(**_criteria(selection, front, rounded, names_in(*terms) & CRITERIA.keys()))
    for term in terms:
        before, after = (np.asarray(value_of(term, table)) for table in (front, changed))
        loss = after - before if term in objectives.minimize else before - after
        spoilt[str(term)] = ~(loss <= _SPOILT * abs(before))  # a NaN is spoilt too
    if (rows := np.any(list(spoilt.values()), axis=0)).any():
        logging.getLogger("scanengine").warning(
            "warning: rounding to %s and %g° costs %d of the %d designs over %g%% of their %s: %s. %s",
            " or ".join(f"{step:g}" for step in np.unique(_step(front, "k"))),
            _ANGLE_STEP,
            rows.sum(),
            len(front),
            100 * _SPOILT,
            " or ".join(name for name, lost in spoilt.items() if lost.any()),
            rows_named(rows),
            f"Keep every digit{advice}",
        )
