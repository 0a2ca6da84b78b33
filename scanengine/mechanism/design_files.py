"""Designs from a file: one to a row, or one as a list of its joints."""

import warnings
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.records import RECORDS, read_records
from ..files.table import MissingColumnsError, read_table
from .columns import DESIGN_COLUMNS, JOINT_COLUMNS
from .rows import JOINTS
from .variables import ROW_NAMES, UNITS


def read_designs(path: Path) -> list[dict[str, Any]]:
    if path.suffix.lower() in RECORDS:
        return read_records(path)
    try:
        optional = [column.name for column in DESIGN_COLUMNS[3:] if column.name not in ("ground", "branch")]
        table = read_table(path, DESIGN_COLUMNS, known=ROW_NAMES, may_be_empty=optional)
        rows = [dict(zip(table.columns, cells, strict=True)) for cells in zip(*table.columns.values(), strict=True)]
    except MissingColumnsError as not_designs:
        try:
            table = read_table(path, JOINT_COLUMNS)
        except MissingColumnsError:
            raise not_designs from None
        rows = [_joints(path, table.columns, table.lines)]
    if table.unused:
        ground = "" if {"ground", "joint"} & table.columns.keys() else "; the ground is 1 unless --ground gives it"
        warnings.warn(f"{path}: {table.unused_note}{ground}", stacklevel=2)
    return [{"unit": table.unit} | row for row in rows] if table.unit in UNITS else rows


def _joints(path: Path, columns: dict[str, list[Any]], lines: list[int]) -> dict[str, Any]:
    joints: dict[str, Any] = {}
    for line, name, x, y in zip(lines, columns["joint"], columns["x"], columns["y"], strict=True):
        if name.upper() not in JOINTS or name.upper() in joints:
            raise InputError(f"{path}, line {line}: expected each of the joints {', '.join(JOINTS)} once, not {name!r}")
        joints[name.upper()] = x, y
    return joints
