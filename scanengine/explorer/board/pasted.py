"""Points or poses that are typed, or pasted from a spreadsheet."""

import tempfile
from pathlib import Path

from ...design.rows.headings import PATH_COLUMNS, POSE_COLUMNS
from ...errors import InputError
from ...files.table import read_table
from ..address import as_text

_EXPECTED = {"points": "x, y and perhaps phi1", "poses": "x, y and angle"}


def pasted_rows(kind: str, text: str, unit: str) -> str:
    """The `kind` "points" or "poses" as an address holds them: commas within a row, and spaces between rows."""
    rows = _read(kind, text, unit) if text.strip() else []
    return " ".join(",".join(map(as_text, row)) for row in rows)


def _read(kind: str, text: str, unit: str) -> list[list[float]]:
    """As the command reads a file."""
    columns = POSE_COLUMNS if kind == "poses" else PATH_COLUMNS
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text(text, "utf-8")
        try:
            table = read_table(path, columns, in_order=True)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{path}, ").replace(str(path), "the table")) from None
    if table.unused:
        raise InputError(f"expected only {_EXPECTED[kind]}; leave out the column {', '.join(table.unused)}")
    if table.unit and table.unit != unit:
        raise InputError(f"the table is in {table.unit}, and a unit converts nothing; choose {table.unit} first")
    found = [table.columns[column.name] for column in columns if column.name in table.columns]
    return [list(row) for row in zip(*found, strict=True)]
