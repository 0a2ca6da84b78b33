"""Excel workbooks, as rows of cells in and as tables out."""

import math
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, import_extra
from .rows import Reading, Row

if TYPE_CHECKING:
    import pandas as pd

WORKBOOKS = (".xlsx", ".xlsm")
_MOST_ROWS, _MOST_LETTERS = 1_048_575, 32_767


def sheet_readings(path: Path) -> list[Reading]:
    """Visible sheets first. A formula gives the value that was saved with it."""
    openpyxl = import_extra("openpyxl", "excel", "A workbook")
    try:
        # It warns of styles and extensions that it cannot keep, and nothing is kept here.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            found = {
                sheet.title: _rows(sheet) for sheet in sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible")
            }
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except Exception as error:  # of the archive, the XML or the library
        raise InputError(f"{path} is not an .xlsx workbook ({error}); save it again as .xlsx or CSV") from None
    return [Reading(rows.__iter__, sheet=title) for title, rows in found.items()]


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs record them wrongly
    rows = [(line, list(map(_text, row))) for line, row in enumerate(sheet.iter_rows(values_only=True), 1)]
    rows = [(line, cells) for line, cells in rows if any(cells)]
    margin = min((next(n for n, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(line, cells[margin:]) for line, cells in rows]


def _text(value: Any) -> str:
    text = "" if value is None else str(value).strip()
    # As text, 1.125 might have a thousands separator.
    return f"{text}0" if isinstance(value, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text


def write_workbook(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    openpyxl = import_extra("openpyxl", "excel", "A workbook")
    held, rows = [], 0
    for part in parts:
        held.append(part)
        if (rows := rows + len(part)) > _MOST_ROWS:
            raise InputError(f"a sheet holds {_MOST_ROWS:,} rows, and there are more; add a condition, or write CSV")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("table")
    sheet.freeze_panes = "A2"
    for n, name in enumerate(held[0].columns, 1):
        sheet.column_dimensions[openpyxl.utils.get_column_letter(n)].width = max(len(name) + 2, 13)

    def cell(value: Any) -> Any:
        if isinstance(value, int) or str(value) == "<NA>":
            return value if isinstance(value, int) else None
        if isinstance(value, float) and math.isnan(value):
            return None
        # The type is set outright: text is then never a formula, and a number keeps its last digit.
        text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", lambda match: f"_x{ord(match[0]):04X}_", str(value))
        if len(text) > _MOST_LETTERS:
            raise InputError(f"a cell holds {_MOST_LETTERS:,} letters, and a name has more; write CSV")
        written = openpyxl.cell.WriteOnlyCell(sheet, text)
        written.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
        return written

    sheet.append(list(held[0].columns))
    for part in held:
        for row in zip(*(part[name].tolist() for name in part), strict=True):
            sheet.append(list(map(cell, row)))
    book.save(path)
