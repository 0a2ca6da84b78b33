"""Checks of the arguments that many functions share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, unknown_name
from .quantities import UNITS

Floats = NDArray[np.floating[Any]]
Arrays = dict[str, NDArray[Any]]
Row = dict[str, Any]  # a design's cells, by their columns

# The greatest ratio of a link to the ground, and of the ground to a link.
LENGTH_RATIO_LIMIT = 1e4
# A length that is typed at the limit must pass, however its ratio rounds.
_LEAST_RATIO, _GREATEST_RATIO = 0.999999 / LENGTH_RATIO_LIMIT, 1.000001 * LENGTH_RATIO_LIMIT


def as_floats(name: str, values: Any) -> Floats:
    try:
        if values is None or np.iscomplexobj(values):
            raise TypeError
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers, but is {values!r}") from None


def check_length(name: str, values: Any) -> Floats:
    lengths = as_floats(name, values)
    if lengths.size and not (lengths.min() > 0 and lengths.max() < np.inf):
        bad = lengths[~((lengths > 0) & (lengths < np.inf))].flat[0]
        raise InputError(f"{name} must be a positive, finite length, but {'has' if lengths.ndim else 'is'} {bad:g}")
    return lengths


def check_ratio(name: str, lengths: Floats | float, ground: Floats | float) -> None:
    ratios = np.asarray(lengths / ground)
    if not ratios.size:
        return
    for ratio in ratios.min(), ratios.max():
        if not _LEAST_RATIO <= ratio <= _GREATEST_RATIO:
            raise InputError(
                f"{name} reaches {ratio:g} times the ground; the limits are {1 / LENGTH_RATIO_LIMIT:g} and "
                f"{LENGTH_RATIO_LIMIT:g} times. Is the ground given in the same unit?"
            )


def one_number(name: str, values: Floats) -> float:
    if values.size != 1:
        raise InputError(f"{name} must be one number here, but has {values.size}")
    return values.item()


def check_linkage(r: Any, b: Any, c: Any, ground: Any) -> list[float]:
    """The four lengths of one mechanism."""
    given = {"r": r, "b": b, "c": c, "ground": ground}
    lengths = [one_number(name, check_length(name, value)) for name, value in given.items()]
    for name, length in zip(given, lengths, strict=True):
        check_ratio(name, length, lengths[-1])
    return lengths


def check_finite(name: str, values: Any) -> Floats:
    numbers = as_floats(name, values)
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be finite, but has {numbers[~np.isfinite(numbers)].flat[0]:g}")
    return numbers


def check_positive(name: str, value: Any) -> float:
    number = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 < number < math.inf:
        raise InputError(f"{name} must be a positive, finite number, but is {value!r}")
    return number


def check_arm(k: Floats | float) -> None:
    if np.any(k < 0):
        raise InputError("k is the distance BD and cannot be negative; turn omega by 180° instead")


def check_branch(branch: int) -> float:
    if np.ndim(branch) or branch not in (1, -1):
        raise InputError(f"branch must be 1 or -1, but is {branch!r}")
    return float(branch)


def check_guide(guide: str) -> None:
    if not isinstance(guide, str) or guide not in ("line", "circle"):
        raise unknown_name("guide", guide, ("line", "circle"))


def within_turn(degrees: Floats | float) -> Floats:
    """The same angles in [0, 360)."""
    return np.mod(np.mod(degrees, 360.0), 360.0)  # once turns a tiny negative angle into 360


def check_unit(unit: Any) -> str:
    """The unit's name; empty where there is none."""
    if unit is not None and (not isinstance(unit, str) or unit not in ("", *UNITS)):
        raise unknown_name("unit", unit, UNITS)
    return unit or ""


def look_like_radians(angles: Floats) -> bool:
    """Whether all lie within a turn in radians, perhaps rounded up, and some are no whole numbers."""
    return bool(abs(angles).max() < 2 * np.pi + 0.01 and (angles % 1).any())


def optional_number(given: Mapping[str, Any], name: str) -> float | None:
    return None if given.get(name) is None else one_number(name, check_finite(name, given[name]))
