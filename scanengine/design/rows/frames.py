"""A file of designs as a DataFrame, with the user's own columns too."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.quantities import AXES, UNITS
from ...files.columns import Column, MissingColumnsError, Table
from ...files.numerals import Notation
from ...files.rows import NUMBER
from ...files.table import read_table, unescaped
from ..arguments import COLUMNS
from .headings import DESIGN_COLUMNS

_NO_NUMBERS = {"": math.nan, "nan": math.nan, "inf": math.inf, "-inf": -math.inf}


def read_frame(path: Path, clues: Iterable[str]) -> pd.DataFrame:
    """A design's columns get their usual names. The others keep their headings, and are numbers if all cells are.

    The header is the row that has r, b and c, or else one of the `clues`.
    """
    table = _table(path, clues)
    names = {heading: name for name, heading in table.headings.items()}
    cells = {heading: column[: len(table.lines)] for heading, column in table.cells().items()}
    texts = (cell for column in cells.values() for cell in column if isinstance(cell, str))
    notation = Notation.of(filter(NUMBER.fullmatch, texts), delimiter="")
    columns = {}
    for heading, column in cells.items():
        name = names.get(heading, unescaped(heading))
        columns[name] = table.columns[name] if heading in names else _numbers_or_text(column, notation)
    frame = pd.DataFrame(columns)
    if "branch" in frame and frame["branch"].isin([1, -1]).all():
        frame["branch"] = frame["branch"].astype("int8")
    return frame.assign(unit=table.unit) if table.unit in UNITS and "unit" not in frame else frame


def _table(path: Path, clues: Iterable[str]) -> Table:
    columns = [replace(column, required=column.name in AXES) for column in DESIGN_COLUMNS]
    try:
        return read_table(path, columns, known=COLUMNS, may_be_empty=[column.name for column in columns])
    except MissingColumnsError:
        for clue in map(str.casefold, clues):
            with suppress(MissingColumnsError):
                table = read_table(path, [Column(clue, "text", required=True)])
                return replace(table, headings={})
        raise


def _numbers_or_text(cells: list[Any], notation: Notation) -> list[Any]:
    def number(cell: Any) -> float:
        if not isinstance(cell, str):
            return math.nan if cell is None else float(cell)
        return _NO_NUMBERS[cell.lower()] if cell.lower() in _NO_NUMBERS else notation.read(cell)

    try:
        return list(map(number, cells))
    except (ValueError, TypeError):
        return [None if cell is None else unescaped(str(cell)) for cell in cells]
