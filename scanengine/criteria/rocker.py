"""The provider of a crank-rocker's `swing` and `time_ratio`. Its rocker is at an end where OB is b + r or b − r."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..base.checks import Arrays
from ..points.kernel_calls import linkage_types
from ..points.kinds import LINKAGE_TYPES
from .batch import Batch

OF_ROCKER = ("swing", "time_ratio")


@np.errstate(all="ignore")
def corner(one: Any, two: Any, opposite: Any) -> Any:
    """A triangle's angle between two sides, in degrees; NaN if the three do not meet."""
    two, opposite = np.divide(two, one), np.divide(opposite, one)
    return np.degrees(np.arccos((1 + two**2 - opposite**2) / (2 * two)))


def end_angles(r: Any, b: Any, c: Any, ground: Any) -> tuple[Any, Any]:
    """φ1 on branch 1, where the crank and the coupler lie stretched out, and where they lie folded."""
    return corner(b + r, ground, c), 180 + corner(b - r, ground, c)


def stroke_ratio(r: Any, b: Any, c: Any, ground: Any) -> Any:
    """The crank's angle from stretched to folded, over that on the way back."""
    stretched, folded = end_angles(r, b, c, ground)
    return (folded - stretched) / (360 - folded + stretched)


@np.errstate(all="ignore")
def rocker(batch: Batch, names: Collection[str]) -> Arrays:
    """NaN for every other type of linkage."""
    r, b, c, ground = lengths = batch.numbers[:4]
    ratio = stroke_ratio(*lengths)
    found = {"swing": corner(c, ground, b + r) - corner(c, ground, b - r), "time_ratio": np.maximum(ratio, 1 / ratio)}
    applies = (linkage_types(lengths) == LINKAGE_TYPES.index("crank_rocker")) & ~np.isnan(sum(batch.numbers))
    return {name: np.where(applies, found[name], np.nan) for name in names}
