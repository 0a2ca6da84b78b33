"""A row's cells as the arguments of its design.

Some columns are results in a row, and inputs in a call. Only here are the two told apart:

| column            | is an input if                                                      |
|-------------------|---------------------------------------------------------------------|
| `span`            | the row's `fit` is "best", and the call chooses no other stretch    |
| `radius`          | the row is a best fit to a circle, and no special point             |
| `dwell`, `within` | the row is a six-bar, and the call chooses no other dwell           |
| `length`          | never                                                               |
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.quantities import AXES, DYAD, PLACEMENT
from ...errors import InputError
from ...points.kinds import kind_named
from ..arguments import ARGUMENTS, CHOOSING, COLUMNS, POSITIONAL, REMEMBERED, SHARED
from .joints import ALL_JOINTS, DYAD_JOINTS, from_joints

_WORDS = ("kind", "guide", "fit", "unit", *REMEMBERED)
_EMPTY_CELLS = ("", "nan", "None", "<NA>")


def cells_of(source: Any) -> dict[str, Any] | None:
    """The cells of a row, or the columns of a table, by name. None if the source is a number or an array."""
    if callable(getattr(source, "row", None)):
        return source.row()
    if hasattr(source, "_asdict"):
        return source._asdict()
    if hasattr(source, "columns"):
        return {name: source[name].to_numpy() for name in source.columns}
    is_series = hasattr(source, "iloc") and any(isinstance(name, str) and name in COLUMNS for name in source.index)
    return dict(source) if isinstance(source, Mapping) or is_series else None


def _is_empty(values: np.ndarray) -> bool:
    if values.dtype == object:
        return all(str(cell) in _EMPTY_CELLS for cell in values.flat)
    return values.dtype.kind == "f" and bool(np.isnan(values).all())


def _settled(name: str, value: Any) -> Any:
    """A cell or column as an argument: None if it is empty, and one value for a setting that all rows share."""
    values = np.asarray(value, dtype=object if name in _WORDS else None)
    if name not in POSITIONAL and values.size and _is_empty(values):
        return None
    if name in REMEMBERED and values.size and not isinstance(values.flat[0], str):
        return value  # a point or a box, as numbers
    if name in ("kind", *SHARED, *REMEMBERED) and values.size and (values == values.flat[0]).all():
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

    found = {name: row[name] for name in ARGUMENTS if name in row and name not in CHOOSING}
    if "kind" in row:
        found.setdefault("guide", kind_named(row["kind"]).guide)
    found.setdefault("guide", "circle" if row.keys() & {"radius", "rod"} else "line")
    if given.keys() & {"span", "length"}:
        found.pop("fit", None)
    choices = _choices(row, found["guide"], given)
    changes_guide = any(name in given and given[name] != row.get(name) for name in ("guide", "fit"))
    if changes_guide or given.keys() & {"length", "span"}:
        found.pop("targets", None)
    if "span" not in choices or "radius" in given:  # the stretch is no longer the one that covers the given line
        found = {name: value for name, value in found.items() if name not in ("start", "end")}
    return found | choices | given


def _choices(row: Mapping[str, Any], guide: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The results in a row that choose its stretch or its dwell again, unless something `given` chooses anew."""
    names = []
    is_best_fit = row.get("fit") == "best" and given.get("fit", "best") == "best"
    if is_best_fit and given.get("guide", guide) == guide:
        if not given.keys() & {"tolerance", "length"}:
            names.append("span")
        # A special point's radius is that of its path, and no requirement.
        if "kind" not in row and guide == "circle":
            names.append("radius")
    if "rod" in row and not given.keys() & {"dwell", "within", "dwell_tolerance"}:
        names += ["dwell", "within"]
    return {name: row[name] for name in names if name in row}
