"""A design as a row: of a search, or of a user's table."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, unknown_name
from ..points.quantities import AXES, DYAD, PLACEMENT, ROW_NAMES, kind_named
from .from_joints import ALL_JOINTS, DYAD_JOINTS, JOINTS, from_joints

R = TypeVar("R")

POSITIONAL = (*AXES, "k", "omega", "phi1")
SHARED = ("branch", "guide", "tolerance", "dwell_tolerance", "fit", "unit")  # by all designs of one call
_STATED = (*POSITIONAL, "ground", *SHARED, *PLACEMENT, *DYAD)
# In a row these are results, but as arguments they choose the stretch or the dwell.
_CHOOSING = ("span", "length", "radius", "dwell", "within")
ARGUMENTS = (*_STATED, *_CHOOSING)


def _cells(source: Any) -> dict[str, Any] | None:
    """None if it is a number or an array."""
    if callable(getattr(source, "row", None)):
        return source.row()
    if hasattr(source, "_asdict"):
        return source._asdict()
    if hasattr(source, "columns"):
        return {name: source[name].to_numpy() for name in source.columns}
    is_series = hasattr(source, "iloc") and any(isinstance(name, str) and name in ROW_NAMES for name in source.index)
    return dict(source) if isinstance(source, Mapping) or is_series else None


def _settled(name: str, value: Any) -> Any:
    """None for an empty cell. A setting that is the same in every row becomes that one value."""
    values = np.asarray(value, dtype=object if name in ("kind", "guide", "fit", "unit") else None)
    if values.dtype == object or values.dtype.kind == "f":
        empty = [str(cell) in ("", "nan", "None", "<NA>") for cell in values.flat] if values.dtype == object else None
        if name not in POSITIONAL and values.size and np.all(np.isnan(values) if empty is None else empty):
            return None
    if name in ("kind", *SHARED) and values.size and (values == values.flat[0]).all():
        value = values.flat[0]
    if isinstance(value, str):
        return value.strip().lower()
    return value.item() if isinstance(value, np.generic) else value


def _without_joints(cells: Mapping[str, Any], given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The cells with the dimensions that their joints decide, and what remains of `given`."""
    added = {name: given[name] for name in DYAD_JOINTS if name in given}
    if all(name in cells for name in AXES) or not cells.keys() & ALL_JOINTS:
        if added:
            raise InputError("the joints E and F go with the joints O to D; with lengths, give pivot_x, rod and so on")
        return dict(cells), dict(given)
    cells, decided = {**cells, **added}, [*POSITIONAL, "ground", "branch", *PLACEMENT]
    if cells.keys() & DYAD_JOINTS:
        decided += [name for name in DYAD if name != "slide"]
        if "slide" in given:  # beside E it is measured in the drawing, as the joints are
            added["slide"] = cells["slide"] = given["slide"]
    clashing = [name for name in decided if name in cells]
    if clashing:
        raise InputError(f"the joints decide {clashing[0]}; give one or the other")
    return cells | from_joints(cells), {name: value for name, value in given.items() if name not in added}


def row_arguments(cells: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """What a row says of its design. Whatever is `given` as well takes its place."""
    cells, given = _without_joints(cells, given)
    row = {name: _settled(name, cells[name]) for name in (*ARGUMENTS, "kind") if name in cells}
    row = {name: value for name, value in row.items() if value is not None}
    for name in POSITIONAL:
        if name not in row and name not in given:
            raise InputError(f"the row is not a design: it lacks {name}")
    for name in "ground", "branch", "unit":
        if name in row and name in given and np.any(row[name] != given[name]):
            raise InputError(
                f"the row has {name} {np.ravel(row[name])[0]}, and its lengths belong to that; drop {name}"
            )

    found = {name: row[name] for name in _STATED if name in row}
    if "kind" in row:
        found.setdefault("guide", kind_named(row["kind"]).guide)
    found.setdefault("guide", "circle" if row.keys() & {"radius", "rod"} else "line")
    guide = given.get("guide", found["guide"])
    if given.get("fit", row.get("fit")) == "best" == row.get("fit") and guide == found["guide"]:
        if "span" in row and not given.keys() & {"tolerance", "length"}:
            found["span"] = row["span"]
        # A special point's radius is that of its path, and no requirement.
        if "radius" in row and "kind" not in row and guide == "circle":
            found["radius"] = row["radius"]
    if given.keys() & {"span", "length"}:
        found.pop("fit", None)
    if "rod" in row and not given.keys() & {"dwell", "within", "dwell_tolerance"}:
        found |= {name: row[name] for name in ("dwell", "within") if name in row}
    return found | dict(given)


def takes_row(function: Callable[..., R]) -> Callable[..., R]:
    """Let a row stand in for the six numbers, or be passed as keywords. The function takes the rest as `**more`."""
    own = [name for name in inspect.signature(function).parameters if name != "more"]

    @functools.wraps(function)
    def call(*numbers: Any, **given: Any) -> R:
        for name in given.keys() - {*own, *ROW_NAMES, *ALL_JOINTS}:
            raise TypeError(
                f"{function.__name__}(): {unknown_name('argument', name, dict.fromkeys([*own, *ARGUMENTS]))}"
            )
        cells = _cells(numbers[0]) if len(numbers) == 1 else None
        if cells is None and given.keys() - {*own, *ARGUMENTS}:
            cells = dict(zip(POSITIONAL, numbers, strict=False))
            cells |= {name: given.pop(name) for name in given.keys() & {*ROW_NAMES, *JOINTS}}
        if cells is not None:
            numbers, given = (), row_arguments(cells, given)
        if given.get("fit") == "contact" and any(given.get(name) is not None for name in ("span", "length", "radius")):
            raise InputError('span, length and radius choose a best fit, so they cannot go with fit="contact"')
        return function(*numbers, **given)

    return call


def implied(by: Callable[[dict[str, Any]], dict[str, Any]]) -> Callable[[Callable[..., R]], Callable[..., R]]:
    """Defaults that depend on the other keywords, where the signature's own are those of a plain four-bar."""

    def decorate(function: Callable[..., R]) -> Callable[..., R]:
        return functools.wraps(function)(lambda *numbers, **given: function(*numbers, **by(given) | given))

    return decorate
