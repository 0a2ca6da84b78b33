"""The one reader of users' tables."""

import itertools
import logging
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from .headings import Column, candidates, misspelling, name_and_unit
from .numerals import Notation
from .rows import Reading, text_readings
from .text import parse_file
from .workbooks import WORKBOOKS, sheet_readings

log = logging.getLogger("scanengine")

_HEADER_WITHIN = 200  # rows
_UNIT = re.compile(r"[(\[]?([mcd]?m|in|inch|ft|[мс]?м|(deg|rad|град|рад)\w*\.?|°|-|)[)\]]?", re.IGNORECASE)
_RADIANS, _DEGREES = ("rad", "рад"), ("deg", "°", "град")
_SPELLINGS = {"inch": "in", "inches": "in", "мм": "mm", "см": "cm", "м": "m", "-": ""}
_NUMBER = re.compile(r"[+−-]?[\d.,'’\s]*\d[.,]?([eE][+-]?\d+)?\s*(°|[mc]?m|in)?")
_ERROR_CELL = re.compile(r"#(N/A|Н/Д|NV|\S+[!?]|#+)")  # such as #DIV/0!, which is no comment
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|итого|всего):?", re.IGNORECASE)
# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    """Angles that were marked as radians have become degrees."""

    columns: dict[str, list[Any]]
    lines: list[int]
    headings: dict[str, str]  # as the file has them
    unit: str  # of the lengths, where it is stated
    angle_units: dict[str, str]  # "deg" or "rad", where it is stated
    unused: list[str]  # the headings of other columns of numbers

    @property
    def unused_note(self) -> str:
        names = ", ".join(map(repr, self.unused))
        return f"the columns {names} are not used" if len(self.unused) > 1 else f"the column {names} is not used"


class MissingColumnsError(InputError):
    def __init__(self, message: str, header: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.header = header


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    chosen: Mapping[str, str] | None = None,
    known: Collection[str] = (),
    may_be_empty: Collection[str] = (),
    encoding: str | None = None,
) -> Table:
    """`chosen` gives columns their headings outright. `known` headings are passed over without a word."""
    parser = _Parser(path, columns, chosen or {}, known, may_be_empty)
    if path.suffix.lower() in WORKBOOKS:
        table = parser.parse_sheets(sheet_readings(path))
    else:
        table = parse_file(path, lambda content: parser.parse(text_readings(path, content)), encoding)
    for column in columns:
        if column.name not in parser.chosen and column.rank(table.headings.get(column.name, "")) == 2:
            log.warning("%s: the column %r is taken as the %s", path, table.headings[column.name], column.name)
    return table


class _Header(NamedTuple):
    reading: Reading
    skipped: int
    line: int
    cells: list[str]


@dataclass(frozen=True)
class _Parser:
    path: Path
    columns: Sequence[Column]
    chosen: Mapping[str, str] = field(default_factory=dict)
    known: Collection[str] = ()
    may_be_empty: Collection[str] = ()

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {'row' if self.path.suffix.lower() in WORKBOOKS else 'line'} {line}: {cause}")

    @property
    def _required(self) -> list[str]:
        return [column.name for column in self.columns if column.required or column.name in self.chosen]

    def parse_sheets(self, sheets: list[Reading]) -> Table:
        chosen = self._find_header(sheets).reading
        if others := [sheet.sheet for sheet in sheets if sheet is not chosen and next(sheet.rows(), None)]:
            log.warning("%s: the sheet %r is read, and not %s", self.path, chosen.sheet, ", ".join(map(repr, others)))
        return self.parse([chosen])

    def parse(self, readings: list[Reading]) -> Table:
        header = self._find_header(readings)
        places = self._places(header)
        holds = {column.name: column.holds for column in self.columns if column.name in places}
        lines, rows, (unit_line, units) = self._body(header, named_first=places.get("name") == 0)
        stated = {name: _SPELLINGS.get(units[place], units[place]) for name, place in places.items()}
        length_units = sorted({unit for name, unit in stated.items() if unit and holds[name] == "length"})
        if len(length_units) > 1:
            raise self._error(unit_line, f"the lengths have different units ({', '.join(length_units)}); use one")

        numeric = [place for name, place in places.items() if holds[name] != "text"]
        notation = Notation.of((row[place] for place in numeric for row in rows), header.reading.delimiter)
        cells: dict[str, list[Any]] = {}
        for name, place in places.items():
            column = [row[place] for row in rows]
            cells[name] = (
                list(map(_unescaped, column)) if holds[name] == "text" else self._numbers(name, column, lines, notation)
            )
        angles = {
            name: "rad" if unit.startswith(_RADIANS) else "deg"
            for name, unit in stated.items()
            if unit and holds[name] == "angle"
        }
        for name, unit in angles.items():
            if unit == "rad":
                cells[name] = list(map(math.degrees, cells[name]))
            elif not stated[name].startswith(_DEGREES):
                raise self._error(unit_line, f"column {name}: angles are in deg or rad, not {stated[name]!r}")

        if any(map(_TOTAL.fullmatch, rows[-1])) and all(
            math.isclose(sum(cells[name][:-1]), cells[name][-1], rel_tol=1e-3)
            for name in self._required
            if holds[name] != "text"
        ):
            cells, lines = {name: column[:-1] for name, column in cells.items()}, lines[:-1]
        headings = {name: header.cells[place] for name, place in places.items()}
        return Table(cells, lines, headings, "".join(length_units), angles, self._unused(header, places, rows))

    def _body(self, header: _Header, named_first: bool) -> tuple[list[int], list[list[str]], tuple[int, list[str]]]:
        """The lines, their cells, and the line of the units with each column's."""
        width = max(n for n, cell in enumerate(header.cells) if cell) + 1
        unit_line, units = header.line, [name_and_unit(cell)[1] for cell in header.cells]
        lines: list[int] = []
        rows = []
        for line, row in itertools.islice(header.reading.rows(), header.skipped + 1, None):
            if row == header.cells or (_is_comment(row) and (not named_first or len(row) < width)):
                continue
            if not lines and _are_units(row):
                below = [cell.strip("([])").casefold() for cell in row] + [""] * len(units)
                unit_line, units = line, [new or old for old, new in zip(units, below, strict=False)]
                continue
            if any(row[width:]):
                hint = " A decimal comma needs semicolons between the columns." * (header.reading.delimiter == ",")
                raise self._error(line, f"{len(row)} cells under a header of {width}.{hint}")
            lines.append(line)
            rows.append(row[:width] + [""] * (width - len(row)))
        if not lines:
            raise self._error(header.line, "the table is empty: there are no rows under the header")
        return lines, rows, (unit_line, units)

    def _numbers(self, name: str, cells: list[str], lines: list[int], notation: Notation) -> list[float]:
        numbers = []
        for line, cell in zip(lines, cells, strict=True):
            try:
                numbers.append(math.nan if not cell and name in self.may_be_empty else notation.read(cell))
            except ValueError as error:
                raise self._error(line, f"column {name}: {error}") from None
        return numbers

    def _unused(self, header: _Header, places: dict[str, int], rows: list[list[str]]) -> list[str]:
        unused = []
        for place, heading in enumerate(header.cells[: len(rows[0])]):
            if place in places.values() or name_and_unit(heading)[0] in self.known:
                continue
            filled = [row[place] for row in rows if row[place]]
            counts_rows = filled in ([str(n + first) for n in range(len(rows))] for first in (0, 1))
            if (heading or not counts_rows) and 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in filled) >= len(
                filled
            ) > 0:
                unused.append(heading or f"number {place + 1}")
        return unused

    def _find_header(self, readings: list[Reading]) -> _Header:
        nearest: tuple[tuple[int, bool, int], _Header, list[str]] | None = None
        for reading in readings:
            for skipped, (line, row) in enumerate(itertools.islice(reading.rows(), _HEADER_WITHIN)):
                header, present = _Header(reading, skipped, line, row), candidates(row, self.columns, self.chosen)
                missing = [name for name in self._required if name not in present]
                # A title such as "Lengths, r, b, c" has no numbers under it.
                if not missing and _heads_numbers(header):
                    return header
                merit = -len(missing), len(row) > 2 and not any(map(_NUMBER.fullmatch, row)), -line
                if nearest is None or merit > nearest[0]:
                    nearest = merit, header, missing
        expected = (
            f"expected a header with the columns {', '.join(self.chosen.get(name, name) for name in self._required)}"
        )
        if nearest is None:
            raise InputError(f"{self.path} is empty; {expected}")
        _, header, missing = nearest
        if not missing:
            raise self._error(header.line, "the table is empty: no numbers follow its header")
        lacking = ", ".join(self.chosen.get(name, name) for name in missing)
        raise MissingColumnsError(f"{self.path}, line {header.line}: {expected}, but it lacks {lacking}", header.cells)

    def _places(self, header: _Header) -> dict[str, int]:
        found = candidates(header.cells, self.columns, self.chosen)
        for name, places in found.items():
            if len(places) > 1:
                twins = " and ".join(repr(header.cells[place]) for place in places)
                raise self._error(header.line, f"there are {len(places)} columns for {name}: {twins}")
        taken = [places[0] for places in found.values()]
        spare = [cell for n, cell in enumerate(header.cells) if n not in taken]
        spare = [cell for cell in spare if name_and_unit(cell)[0] not in self.known]
        for column in self.columns:
            if column.name not in found and (near := misspelling(column.name, spare)):
                raise self._error(header.line, f"unknown column {near!r}. Did you mean {column.name!r}?")
        return {column.name: found[column.name][0] for column in self.columns if column.name in found}


def _heads_numbers(header: _Header) -> bool:
    below = itertools.islice(header.reading.rows(), header.skipped + 1, None)
    first = next((row for _, row in below if (not _is_comment(row) or len(row) > 2) and not _are_units(row)), [])
    return sum(bool(re.search(r"\d", cell)) for cell in first) > 1


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not _ERROR_CELL.fullmatch(row[0])


def _are_units(row: list[str]) -> bool:
    return len(row) > 2 and all(map(_UNIT.fullmatch, row))


def _unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
