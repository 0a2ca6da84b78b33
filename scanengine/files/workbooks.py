"""Excel workbooks, read as rows of cells and written from tables.

openpyxl's streaming reader does not report merged ranges or uncomputed formulas, and cannot read Strict Open XML.
Those are handled here, in the workbook's own XML.
"""

import io
import itertools
import math
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple
from xml.etree import ElementTree

from ..errors import InputError, import_extra
from .rows import Reading, Row, Uncomputed

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS, _MOST_LETTERS = 1_048_575, 32_767  # Excel's limits, under the header and in a cell
_COLUMN_ZZ, _MOST_WIDE_ROWS = 702, 1000  # a row takes time for each cell up to its last, filled or not
_MOST_SPANNED = 5_000_000  # cells, by a sheet's merged ranges or by its formulas with no value
_LEAST_WIDTH = 13  # of a column, in letters: room for a number
_NUMERAL = re.compile(r"[+−-]?[\d.,'’\s]+([eE][+-]?\d+)?°?")
# A workbook spells what XML cannot hold as _xFFFF_, and so too an underscore that would begin such a spelling.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")

_Cells = dict[int, list[str]]  # of the rows that hold something, by their numbers
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMES = {
    _STRICT + b"spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    _STRICT + b"officeDocument/relationships": b"http://schemas.openxmlformats.org/officeDocument/2006/relationships",
}
_SHEET_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_FORMULA_OR_MERGE = re.compile(rb"[<:](f|mergeCell)[\s/>]")


class _Marks(NamedTuple):
    """Cells and ranges of one sheet, as in F2 or G2:G3."""

    merged: list[str]
    uncomputed: list[str]


def sheet_readings(path: Path) -> list[Reading]:
    """A reading of each sheet, the visible ones first. A formula gives the value that was saved with it."""
    openpyxl = import_extra("openpyxl", "excel", "A workbook")
    try:
        # It warns of styles and extensions that it cannot keep, and nothing is kept here.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            usual = _in_usual_dialect(file)
            marks = _sheet_marks(usual)
            sheets = openpyxl.load_workbook(usual, read_only=True, data_only=True).worksheets
            visible_first = sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible")
            found = {sheet.title: _rows(sheet, marks[sheet.title]) for sheet in visible_first}
    except InputError as error:
        raise InputError(f"{path}: {error}. Copy the table to a new workbook, or save it as CSV") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except Exception as error:  # of the archive, the XML or the library
        raise InputError(f"{path} is not an .xlsx workbook ({error}); save it again as .xlsx or CSV") from None
    return [Reading(rows.__iter__, sheet=title) for title, rows in found.items()]


def _rows(sheet: Any, marks: _Marks) -> list[Row]:
    for what, ranges in ("formulas with no saved value", marks.uncomputed), ("merged cells", marks.merged):
        # An array formula fills its rows from column A; a merged range costs a step for each row.
        spans = [len(lines) * (1 if ranges is marks.merged else places.stop) for lines, places in map(_extent, ranges)]
        if sum(spans) > _MOST_SPANNED:
            widest = ranges[spans.index(max(spans))]
            raise InputError(f"in sheet {sheet.title!r}, {what} such as {widest} span over {_MOST_SPANNED:,} cells")
    rows = _filled_rows(sheet)
    _mark_uncomputed(rows, marks.uncomputed)
    _fill_merged(rows, marks.merged)
    margin = min((next(n for n, cell in enumerate(cells) if cell) for cells in rows.values()), default=0)
    return [(line, rows[line][margin:]) for line in sorted(rows)]


def _filled_rows(sheet: Any) -> _Cells:
    sheet.reset_dimensions()  # some programs record them wrongly
    rows, wide = {}, 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _MOST_ROWS + 1:
            raise InputError(f"sheet {sheet.title!r} goes on beyond row {_MOST_ROWS + 1:,}, the last that a sheet has")
        if (wide := wide + (len(values) > _COLUMN_ZZ)) > _MOST_WIDE_ROWS:
            raise InputError(f"in sheet {sheet.title!r}, over {_MOST_WIDE_ROWS:,} rows go on beyond column ZZ")
        if values.count(None) < len(values) and any(cells := ["" if own is None else _text(own) for own in values]):
            rows[line] = cells
    return rows


def _extent(cells: str) -> tuple[range, range]:
    """The row numbers of a range such as G2:G3, and its places in a row."""
    from openpyxl.utils.cell import range_boundaries

    left, top, right, bottom = range_boundaries(cells)
    return range(top, bottom + 1), range(left - 1, right)


def _put(cells: list[str], place: int, text: str) -> None:
    cells.extend([""] * (place + 1 - len(cells)))
    cells[place] = text


def _mark_uncomputed(rows: _Cells, ranges: list[str]) -> None:
    from openpyxl.utils.cell import get_column_letter

    for cells in ranges:
        for line, place in itertools.product(*_extent(cells)):
            _put(rows.setdefault(line, []), place, Uncomputed(f"{get_column_letter(place + 1)}{line}"))


def _fill_merged(rows: _Cells, ranges: list[str]) -> None:
    """Give each cell of a merged range its value. Text that spans columns is a title or a note, and stays in the first.

    Rows and columns with nothing of their own only make their neighbours taller or wider, and stay empty.
    """
    if not ranges:
        return
    in_use = {place for cells in rows.values() for place, cell in enumerate(cells) if cell}
    for lines, places in map(_extent, ranges):
        first_row = rows.get(lines[0], [])
        value = first_row[places[0]] if places[0] < len(first_row) else ""
        if not value:
            continue
        is_number = isinstance(value, Uncomputed) or _NUMERAL.fullmatch(value)
        filled = in_use.intersection(places) if is_number else places[:1]
        for line in filter(rows.__contains__, lines):
            for place in filled:
                _put(rows[line], place, value)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value).strip()
    text = str(value)
    # As text, 1.125 might have a thousands separator.
    return f"{text}0" if isinstance(value, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text


def write_workbook(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    openpyxl = import_extra("openpyxl", "excel", "A workbook")
    held, rows = [], 0
    for part in parts:
        held.append(part)
        if (rows := rows + len(part)) > _MOST_ROWS:
            raise InputError(f"a sheet holds {_MOST_ROWS:,} rows, and there are more; add a condition, or write CSV")
    for part in held:
        _refuse_long_texts(part)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("table")
    sheet.freeze_panes = "A2"
    for n, name in enumerate(held[0].columns, 1):
        sheet.column_dimensions[openpyxl.utils.get_column_letter(n)].width = max(len(name) + 2, _LEAST_WIDTH)

    def cell(value: Any) -> Any:
        if isinstance(value, int):
            return value
        if str(value) == "<NA>" or (isinstance(value, float) and math.isnan(value)):
            return None
        # The type is set outright: text is then never a formula, and a number keeps its last digit.
        written = openpyxl.cell.WriteOnlyCell(sheet, _escaped(value))
        written.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
        return written

    sheet.append(list(held[0].columns))
    for part in held:
        for row in zip(*(part[name].tolist() for name in part), strict=True):
            sheet.append(list(map(cell, row)))
    book.save(path)


def _escaped(value: Any) -> str:
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))


def _refuse_long_texts(table: "pd.DataFrame") -> None:
    for name, column in table.select_dtypes(exclude="number").items():
        if any(len(_escaped(value)) > _MOST_LETTERS for value in column.unique()):
            raise InputError(f"a cell holds {_MOST_LETTERS:,} letters, and one under {name} has more; write CSV")


def _in_usual_dialect(file: BinaryIO) -> BinaryIO:
    """The workbook, with the namespaces of Strict Open XML replaced. Its cells are written alike in both."""
    with zipfile.ZipFile(file) as archive:
        if _STRICT not in archive.read(_workbook_part(archive)):
            return file
        usual = io.BytesIO()
        with zipfile.ZipFile(usual, "w") as copy:
            for name in archive.namelist():
                content = archive.read(name)
                for strict_name, usual_name in _USUAL_NAMES.items():
                    content = content.replace(strict_name, usual_name)
                copy.writestr(name, content)
    return usual


def _sheet_marks(file: BinaryIO) -> dict[str, _Marks]:
    """The marks of each sheet, by its title."""
    with zipfile.ZipFile(file) as archive:
        part = _workbook_part(archive)
        book = ElementTree.fromstring(archive.read(part))
        awaits_computing = any(own.get("fullCalcOnLoad") in ("1", "true") for own in book.iterfind("{*}calcPr"))
        targets = {link.id: link.target for link in _links(archive, part)}
        return {
            sheet.attrib["name"]: _marks(archive.read(target), awaits_computing)
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            if (target := targets.get(sheet.get(_SHEET_ID, ""), "")) in archive.namelist()
        }


class _Link(NamedTuple):
    id: str
    kind: str
    target: str


def _links(archive: zipfile.ZipFile, part: str) -> list[_Link]:
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return [
        _Link(own["Id"], own["Type"], posixpath.normpath(posixpath.join(folder, own["Target"])).lstrip("/"))
        for own in (link.attrib for link in links)
    ]


def _workbook_part(archive: zipfile.ZipFile) -> str:
    parts = (link.target for link in _links(archive, "") if link.kind.endswith("/officeDocument"))
    return next(parts, "xl/workbook.xml")


def _marks(sheet: bytes, awaits_computing: bool) -> _Marks:
    from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter

    marks = _Marks([], [])
    if not _FORMULA_OR_MERGE.search(sheet):
        return marks
    line = 0
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            marks.merged.append(element.attrib["ref"])
        elif tag == "row":
            # A row or a cell that gives no address follows the one before it.
            line, column = int(float(element.get("r", line + 1))), 0
            for cell in element.iterfind("{*}c"):
                column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                formula = cell.find("{*}f")
                if formula is not None and _lacks_value(cell, awaits_computing):
                    filled = formula.get("ref") if formula.get("t") == "array" else None
                    marks.uncomputed.append(filled or f"{get_column_letter(column)}{line}")
            element.clear()
    return marks


def _lacks_value(cell: ElementTree.Element, awaits_computing: bool) -> bool:
    """Whether a formula was saved without being computed.

    Libraries that cannot compute save nothing or 0, and ask the spreadsheet to compute on loading.
    """
    saved = cell.findtext("{*}v") or cell.findtext("{*}is/{*}t") or ""
    if awaits_computing:
        return saved in ("", "0")
    return not saved and cell.get("t") != "str"  # a formula may well give empty text
