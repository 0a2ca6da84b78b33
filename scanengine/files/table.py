"""The one reader of users' tables."""

import itertools
import logging
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from .clean import Body, clean_body
from .columns import (
    GUESS,
    RECORDS,
    WORKBOOKS,
    Column,
    Matcher,
    MissingColumnsError,
    Table,
    candidates,
    in_degrees,
    located,
    name_and_unit,
)
from .numerals import Notation
from .records import Group, RecordParser, read_groups
from .rows import NUMBER, Header, Reading, Row, Uncomputed, counts_rows, first_numbers, is_comment, text_readings
from .text import parse_file
from .workbooks import sheet_readings

log = logging.getLogger("scanengine")

_HEADER_WITHIN = 200  # rows
_TOTAL_ROUNDING = 1e-3  # of a sum, whose terms may be shown rounded
_UNIT = re.compile(r"[(\[]?([mcd]?m|in|inch|ft|[мс]?м|(deg|rad|град|рад)\w*\.?|°|-|)[)\]]?", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|итого|всего):?", re.IGNORECASE)
_NOT_READ = re.compile(r"\.(svgz?|dxf|dwg|ste?p|ige?s|stl|pdf|eps|png|jpe?g|np[yz]|h5|hdf5|pkl|xml|ya?ml)")
# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    chosen: Mapping[str, str] | None = None,
    known: Collection[str] = (),
    may_be_empty: Collection[str] = (),
    encoding: str | None = None,
    in_order: bool = False,
    values: dict[str, list[Any]] | None = None,
) -> Table:
    """Read these columns from a table of any format, or from the `values` of one that is IN_MEMORY.

    `chosen` gives columns their headings outright. `known` headings are passed over without a word.
    With `in_order`, rows of numbers with no header are taken to hold the columns in their order.
    """
    if _NOT_READ.fullmatch(path.suffix.lower()):
        raise InputError(
            f"{path}: {path.suffix[1:].upper()} files are not read. Export the numbers as a table: "
            f"CSV or other text, {', '.join((WORKBOOKS[0], *RECORDS))}"
        )
    wanted = path, columns, chosen or {}, known, may_be_empty
    parser = _Parser(*wanted, in_order)
    if values is not None:
        table = RecordParser(*wanted).parse([Group("", values)])
    elif path.suffix.lower() in RECORDS:
        table = RecordParser(*wanted).parse(read_groups(path, encoding))
    elif path.suffix.lower() in WORKBOOKS:
        table = parser.parse_sheets(sheet_readings(path))
    else:
        table = parse_file(path, lambda content: parser.parse(text_readings(path, content)), encoding)
    for column in columns:
        if column.name not in parser.chosen and column.rank(table.headings.get(column.name, "")) == GUESS:
            log.warning("%s: the column %r is taken as the %s", path, table.headings[column.name], column.name)
    return table


@dataclass(frozen=True)
class _Parser(Matcher):
    """Finds the table among rows of text."""

    in_order: bool

    def parse_sheets(self, sheets: list[Reading]) -> Table:
        chosen = self._find_header(sheets).reading
        if others := [sheet.sheet for sheet in sheets if sheet is not chosen and next(sheet.rows(), None)]:
            log.warning("%s: the sheet %r is read, and not %s", self.path, chosen.sheet, ", ".join(map(repr, others)))
        return self.parse([chosen])

    def parse(self, readings: list[Reading]) -> Table:
        found = self._find_header(readings)
        header = found.fitted()
        self._refuse_uncomputed(header, header.cells)
        places = self.places(header.line, header.cells, candidates(header.cells, self.columns, self.chosen))
        numeric = {place: name for name, place in places.items() if self.holds[name] != "text"}
        careful_body = partial(self._body, header, found.cells, named_first=places.get("name") == 0)
        if body := clean_body(header, numeric):
            unit, angles = self._units(header.line, [name_and_unit(cell)[1] for cell in header.cells], places)
        else:
            row_lines, rows, units = careful_body()
            self._refuse_uncomputed(header, (row[place] for row in rows for place in places.values()))
            unit, angles = self._units(*units, places)
            notation = Notation.of((row[place] for place in numeric for row in rows), header.reading.delimiter)
            columns: list[list[Any]] = [[row[place] for row in rows] for place in range(header.width)]
            for place, name in numeric.items():
                columns[place] = self._numbers(name, columns[place], row_lines, notation)
            body = Body(row_lines, columns, rows[-1])

        cells = {name: body.columns[place] for name, place in places.items()}
        cells |= {name: list(map(unescaped, cells[name])) for name in places if self.holds[name] == "text"}
        cells, lines = in_degrees(cells, angles), body.lines
        if self._ends_in_total(body.last_row, cells):
            cells, lines = {name: column[:-1] for name, column in cells.items()}, lines[:-1]
        headings = {name: header.cells[place] for name, place in places.items()}
        note = f"{self.path} has no header: from line {header.line} on, its columns are taken as {', '.join(places)}"
        unused = self._unused(header, places, body.columns)

        def every_column() -> dict[str, list[Any]]:
            named = [(cell, n) for n, cell in enumerate(header.cells[: header.width]) if cell]
            if len(dict(named)) < len(named):
                raise self.error(header.line, "two columns have the same heading")
            _, unread, _ = careful_body()
            return {heading: [row[n] for row in unread] for heading, n in named}

        return Table(cells, lines, headings, unit, angles, unused, every_column, note if header.assumed else "")

    def _units(self, line: int, units: list[str], places: dict[str, int]) -> tuple[str, dict[str, str]]:
        """That of the lengths, and those of the angles, from what this line states for each column."""
        stated = {name: units[place] for name, place in places.items()}
        return self.length_unit(line, stated), self.angle_units(line, stated)

    def _ends_in_total(self, last_row: list[str], cells: Mapping[str, list[Any]]) -> bool:
        """Whether the last row is called a total, and is the sum of the others."""
        if not any(map(_TOTAL.fullmatch, last_row)):
            return False
        columns = [cells[name] for name in self.required if self.holds[name] != "text"]
        return all(math.isclose(sum(column[:-1]), column[-1], rel_tol=_TOTAL_ROUNDING) for column in columns)

    def _refuse_uncomputed(self, header: Header, cells: Iterable[str]) -> None:
        if not header.reading.sheet:
            return
        if addresses := list(dict.fromkeys(cell for cell in cells if isinstance(cell, Uncomputed))):
            more = f", like {len(addresses) - 1:,} more" if len(addresses) > 1 else ""
            raise InputError(
                f"{self.path}, sheet {header.reading.sheet!r}, cell {addresses[0]}: the formula was saved without "
                f"being computed{more}. Open the workbook in a spreadsheet, recalculate it (Ctrl+Alt+F9 in Excel, "
                "Ctrl+Shift+F9 in LibreOffice) and save it; or write numbers in place of the formulas"
            )

    def _body(
        self, header: Header, as_written: list[str], named_first: bool
    ) -> tuple[list[int], list[list[str]], tuple[int, list[str]]]:
        """The data rows' line numbers; their cells; and the line that states the units, with each column's unit."""
        width = header.width
        unit_line, units = header.line, [name_and_unit(cell)[1] for cell in header.cells]
        body: list[Row] = []
        for line, row in header.below():
            if row == as_written or (is_comment(row) and (not named_first or len(row) < width)):
                continue
            if not body and _are_units(own := _without_headings(row, header)):
                below = [cell.strip("([])").casefold() for cell in own] + [""] * len(units)
                unit_line, units = line, [new or old for old, new in zip(units, below, strict=False)]
                continue
            body.append((line, row))
        if not body:
            raise self.error(header.line, "the table is empty: there are no rows under the header")
        if misfit := header.misfit(body):
            raise self.error(*misfit)
        rows = [row[:width] + [""] * (width - len(row)) for _, row in body]
        return [line for line, _ in body], rows, (unit_line, units)

    def _numbers(self, name: str, cells: list[str], lines: list[int], notation: Notation) -> list[float]:
        numbers = []
        for line, cell in zip(lines, cells, strict=True):
            try:
                numbers.append(math.nan if not cell and name in self.may_be_empty else notation.read(cell))
            except ValueError as error:
                raise self.error(line, f"column {name}: {error}") from None
        return numbers

    def _unused(self, header: Header, places: dict[str, int], columns: Sequence[list[str]]) -> list[str]:
        unused = []
        for place, (heading, column) in enumerate(zip(header.cells, columns, strict=False)):
            if place in places.values() or name_and_unit(heading)[0] in self.known:
                continue
            filled = list(filter(None, column))
            numbers = sum(isinstance(cell, Uncomputed) or bool(NUMBER.fullmatch(cell)) for cell in filled)
            mostly_numbers = 2 * numbers >= len(filled) > 0
            if mostly_numbers and (heading or len(filled) < len(column) or not counts_rows(filled)):
                unused.append(heading or f"number {place + 1}")
        return unused

    def _find_header(self, readings: list[Reading]) -> Header:
        nearest: tuple[tuple[int, bool, int], Header, list[str]] | None = None
        for reading in readings:
            for skipped, (line, row) in enumerate(itertools.islice(reading.rows(), _HEADER_WITHIN)):
                header, present = Header(reading, skipped, line, row), candidates(row, self.columns, self.chosen)
                missing = [name for name in self.required if name not in present]
                # A title such as "Lengths, r, b, c" has no numbers under it.
                if not missing and _heads_numbers(header):
                    return header
                looks_like_header = len(row) > 2 and not any(map(NUMBER.fullmatch, row))
                merit = -len(missing), looks_like_header, -line
                if nearest is None or merit > nearest[0]:
                    nearest = merit, header, missing
        expected = f"expected a header with the columns {self.spelt(self.required)}"
        if nearest is None:
            raise InputError(f"{self.path} is empty; {expected}")
        _, header, missing = nearest
        self._refuse_uncomputed(header, header.cells)
        if not missing:
            if next(header.below(), None):
                return header  # reading its rows names the cell that is no number
            raise self.error(header.line, "the table is empty: no numbers follow its header")
        first = first_numbers(readings)
        if first and self.in_order:
            return self._assumed(first)
        cause = "the table starts with numbers" if first else f"it lacks {self.spelt(missing)}"
        if self.in_order and missing == self.required:
            cause += ". With no header, the first row must hold only numbers"
        raise MissingColumnsError(
            f"{located(self.path, (first or header).line)}: {expected}, but {cause}", header.cells
        )

    def _assumed(self, first: Header) -> Header:
        """The columns in their order. An optional one that never changes, such as a drawing's z, is left out."""
        names, least, width = [column.name for column in self.columns], len(self.required), first.width
        expected = " and perhaps ".join(filter(None, map(self.spelt, (names[:least], names[least:]))))
        if not least <= width <= len(names):
            raise self.error(first.line, f"expected {expected}, but found {width} cells and no header to name them")
        rows = [row for _, row in first.below() if not is_comment(row)]
        if width > least and len(rows) > 2:
            if len({tuple(row[least:width]) for row in rows}) == 1:
                names[least:] = [""] * (width - least)
            elif counts_rows([row[0] for row in rows]):
                raise self.error(first.line, f"the first column may be {names[0]} or the rows' numbers; add a header")
        return first._replace(cells=[name or f"number {n}" for n, name in enumerate(names[:width], 1)])


def _heads_numbers(header: Header) -> bool:
    rows = (row for _, row in header.below() if not is_comment(row) or len(row) > 2)
    first = next((row for row in rows if not _are_units(_without_headings(row, header))), [])
    return sum(bool(re.search(r"\d", cell)) for cell in first) > 1


def _without_headings(row: list[str], header: Header) -> list[str]:
    """The row, less the cells that repeat their heading. One with no unit may be merged into the row of units."""
    return ["" if [cell] == header.cells[n : n + 1] else cell for n, cell in enumerate(row)]


def _are_units(row: list[str]) -> bool:
    return len(row) > 1 and all(map(_UNIT.fullmatch, row))


def unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
