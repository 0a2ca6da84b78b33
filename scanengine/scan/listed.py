"""A job's table of mechanisms."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.checks import check_length, check_ratio
from ..base.quantities import AXES, LENGTHS
from ..criteria.registry import ROW_NAMES
from ..design.rows.headings import LINK_COLUMNS
from ..errors import InputError, unknown_name
from ..files.matching import MissingColumnsError, Table, located
from ..files.table import read_table

_ABOVE_ZERO = 1e-300  # a ground of zero is refused by name, and must not be divided by before that


class Listed(NamedTuple):
    columns: dict[str, NDArray[Any]]
    unit: str


def read_mechanisms(
    path: Path, chosen: Mapping[str, str], encoding: str | None, branch: int, jobs_ground: float | None
) -> Listed:
    table = _read(path, chosen, encoding)
    columns = {
        name: np.array(cells, dtype=object if name == "name" else float) for name, cells in table.columns.items()
    }
    if "branch" in columns and (differs := columns.pop("branch") != branch).any():
        raise InputError(
            f"{located(path, table.lines[differs.argmax()])}: column branch differs from the job's "
            f"branch = {branch}. A scan has one branch: set that key, or remove the column"
        )
    if "ground" in columns and jobs_ground is not None and (columns["ground"] != jobs_ground).any():
        raise InputError(
            f"ground is given both in the job and as a column of {path}, {table.headings['ground']!r}; remove one"
        )
    ground = columns.get("ground", np.full(len(table.lines), jobs_ground or 1.0))
    if table.unused:
        if "ground" in columns:
            applies = f"the column {table.headings['ground']!r}"
        else:
            source = "the default" if jobs_ground is None else "as the job says"
            entry = f"columns = {{ ground = {_quoted(table.unused[-1])} }}"
            applies = f"{ground[0]:g}, {source}. If it is in the table, add {entry} to the job"
        warnings.warn(f"{path}: {table.unused_note}; the ground is {applies}", stacklevel=2)
    for name, values in ({"ground": ground} | {name: columns[name] for name in AXES}).items():
        ratios = values / ground.clip(_ABOVE_ZERO)
        for row in values.argmin(), ratios.argmin(), ratios.argmax():  # if any row fails, one of these does
            cell = f"{located(path, table.lines[row])}: column {name}"
            check_ratio(cell, check_length(cell, values[row]), ground[row])
    return Listed(columns, table.unit)


def _read(path: Path, chosen: Mapping[str, str], encoding: str | None) -> Table:
    names = [column.name for column in LINK_COLUMNS]
    if unknown := [name for name in chosen if name not in names]:
        raise InputError(f'columns: {unknown_name("key", unknown[0], names)}. An entry looks like r = "L2"')
    if len({heading.casefold() for heading in chosen.values()}) < len(chosen):
        raise InputError("columns gives one heading to two keys")
    try:
        return read_table(path, LINK_COLUMNS, chosen=chosen, known=ROW_NAMES, encoding=encoding)
    except MissingColumnsError as error:
        headings = [cell for cell in error.header if cell and LINK_COLUMNS[-1].rank(cell) is None]
        if len(headings) < len(AXES):
            raise
        example = ", ".join(f"{name} = {_quoted(cell)}" for name, cell in zip(LENGTHS, headings[-4:], strict=False))
        raise InputError(
            f"{error}. Textbooks name the links differently, so say in the job which heading is the crank r, the "
            f"coupler b, the rocker c and the ground. For example: columns = {{ {example} }}"
        ) from None


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
