"""Designs from a file: one to a row, or one as a list of its joints."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...base.quantities import AXES, UNITS
from ...errors import InputError
from ...files.columns import RECORDS, Column, MissingColumnsError, Table, located
from ...files.table import read_table
from ..arguments import COLUMNS
from .headings import DESIGN_COLUMNS, JOINT_COLUMNS
from .joints import ALL_JOINTS

_NEVER_EMPTY = (*AXES, "ground", "branch")
# Records may leave the coupler point to the command's options, or hold each joint as a pair of numbers.
_LENGTHS_ALONE = [replace(column, required=column.name in AXES) for column in DESIGN_COLUMNS]
_JOINT_PAIRS = [
    *(Column(name, "point", required=name in ("O", "A")) for name in ALL_JOINTS),
    *(replace(column, required=False, guesses=()) for column in DESIGN_COLUMNS),
]


def read_designs(path: Path) -> list[dict[str, Any]]:
    """The rows of a file of any format, without their empty cells."""
    table = _table(path)
    if "joint" in table.columns:
        rows = [_joints(path, table)]
    else:
        rows = [_filled(table, cells) for cells in zip(*table.columns.values(), strict=True)]
    # A table of results has a column for each of its user's formulas.
    is_result = {"ground", "branch", "phi1"} <= table.columns.keys() and table.columns.keys() & {"kind", "guide"}
    if table.unused and not is_result:
        has_ground = {"ground", "joint", "O"} & table.columns.keys()
        ground = "" if has_ground else "; the ground is 1 unless --ground gives it"
        warnings.warn(f"{path}: {table.unused_note}{ground}", stacklevel=2)
    if "ground" in table.columns:
        bare = [line for line, row in zip(table.lines, rows, strict=True) if "ground" not in row and "O" not in row]
        if bare:
            warnings.warn(
                f"{located(path, bare[0])}: the ground is empty; in such a row it is 1 unless --ground gives it",
                stacklevel=2,
            )
    return [{"unit": table.unit} | row for row in rows] if table.unit in UNITS else rows


def _table(path: Path) -> Table:
    """Read the file in the first form whose columns it has."""
    is_records = path.suffix.lower() in RECORDS
    may_be_empty = [column.name for column in DESIGN_COLUMNS if is_records or column.name not in _NEVER_EMPTY]
    try:
        return read_table(path, DESIGN_COLUMNS, known=COLUMNS, may_be_empty=may_be_empty)
    except MissingColumnsError:
        with suppress(MissingColumnsError):
            return read_table(path, JOINT_COLUMNS)
        for columns in (_JOINT_PAIRS, _LENGTHS_ALONE) if is_records else ():
            with suppress(MissingColumnsError):
                return read_table(path, columns, known=COLUMNS, may_be_empty=may_be_empty)
        raise


def _filled(table: Table, cells: Sequence[Any]) -> dict[str, Any]:
    return {
        name: cell
        for name, cell in zip(table.columns, cells, strict=True)
        if cell not in (None, "") and not (isinstance(cell, float) and math.isnan(cell))
    }


def _joints(path: Path, table: Table) -> dict[str, Any]:
    joints: dict[str, Any] = {}
    columns = table.columns
    for line, name, x, y in zip(table.lines, columns["joint"], columns["x"], columns["y"], strict=True):
        if name.upper() not in ALL_JOINTS or name.upper() in joints:
            raise InputError(
                f"{located(path, line)}: expected each of the joints {', '.join(ALL_JOINTS)} once, not {name!r}"
            )
        joints[name.upper()] = x, y
    return joints
