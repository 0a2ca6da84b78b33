"""Points or poses that are typed, or pasted from a spreadsheet."""

import re
import tempfile
from pathlib import Path

from ...design.table_headings import PATH_COLUMNS, POSE_COLUMNS
from ...errors import InputError
from ...files.numerals import Notation
from ...files.table import read_table
from ..address import as_text

_DELIMITERS = ("\t", ";", ",")  # by precedence: beside either of the first two, a comma is a decimal mark
_WIDTHS = {"points": (2, 3), "poses": (3,)}
_EXPECTED = {"points": "x, y and perhaps phi1", "poses": "x, y and angle"}


def pasted_rows(kind: str, text: str, unit: str) -> str:
    """The `kind` "points" or "poses" as an address holds them: commas within a row, and spaces between rows."""
    has_header = re.match(r"\s*[\"']?[^\W\d]", text)
    rows = _with_header(kind, text, unit) if has_header else _bare(kind, text)
    return " ".join(",".join(map(as_text, row)) for row in rows)


def _bare(kind: str, text: str) -> list[list[float]]:
    delimiter = next((mark for mark in _DELIMITERS if mark in text.strip()), None)
    lines = {n: line.strip().split(delimiter) for n, line in enumerate(text.splitlines(), 1) if line.strip()}
    notation = Notation.of((cell for cells in lines.values() for cell in cells), delimiter or " ")
    rows: list[list[float]] = []
    for n, cells in lines.items():
        if len(cells) not in _WIDTHS[kind]:
            raise InputError(f"line {n}: expected {_EXPECTED[kind]}, but found {len(cells)} cells")
        if rows and len(cells) != len(rows[0]):
            raise InputError(f"line {n} has {len(cells)} numbers, and the first has {len(rows[0])}")
        try:
            rows.append([notation.read(cell) for cell in cells])
        except ValueError as error:
            raise InputError(f"line {n}: {error}") from None
    return rows


def _with_header(kind: str, text: str, unit: str) -> list[list[float]]:
    """As the command reads a file."""
    columns = POSE_COLUMNS if kind == "poses" else PATH_COLUMNS
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text(text, "utf-8")
        try:
            table = read_table(path, columns)
        except InputError as error:
            raise InputError(str(error).replace(str(path), "the table")) from None
    if table.unused:
        raise InputError(f"expected only {_EXPECTED[kind]}; leave out {', '.join(table.unused)}")
    if table.unit and table.unit != unit:
        raise InputError(f"the table is in {table.unit}, and a unit converts nothing; choose {table.unit} first")
    found = [table.columns[column.name] for column in columns if column.name in table.columns]
    return [list(row) for row in zip(*found, strict=True)]
