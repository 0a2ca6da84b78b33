"""The one reader of users' tables."""

import csv
import difflib
import io
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from .numerals import Notation
from .text import parse_file

_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 200  # rows
_ALIASES = {
    "crank": "r",
    "coupler": "b",
    "rocker": "c",
    "с": "c",  # Cyrillic letters that look Latin
    "х": "x",
    "у": "y",
    "label": "name",
}
_HEADING = re.compile(r"#?\s*(?P<name>.*?)\s*([(\[,/]\s*(?P<unit>[^)\]]*?)\s*[)\]]?)?", re.DOTALL)
_UNIT = re.compile(r"[(\[]?([mcd]?m|in|inch|ft|[мс]?м|(deg|rad|град)\w*\.?|°|-|)[)\]]?", re.IGNORECASE)
_ERROR_CELL = re.compile(r"#(N/A|Н/Д|NV|\S+[!?]|#+)")  # such as #DIV/0!, which is no comment
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|итого|всего):?", re.IGNORECASE)
# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    columns: dict[str, list[Any]]
    lines: list[int]


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    text: Sequence[str] = (),
    encoding: str | None = None,
) -> Table:
    """The `required` and `optional` columns as floats, and the optional `text` ones. Others are ignored."""
    return parse_file(path, _Parser(path, required, optional, text).parse, encoding)


def _heading(cell: str) -> tuple[str, str]:
    """A column's name and its unit."""
    parts = _HEADING.fullmatch(cell.casefold())
    assert parts is not None
    return _ALIASES.get(parts["name"], parts["name"]), parts["unit"] or ""


@dataclass(frozen=True)
class _Parser:
    path: Path
    required: Sequence[str]
    optional: Sequence[str]
    text: Sequence[str]

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")

    def _rows(self, content: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        if delimiter == " ":
            content = content.replace("\t", " ")
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                cells = [cell.replace("\u200b", "").strip() for cell in row]
                if any(cells):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise self._error(reader.line_num, str(error)) from None

    def parse(self, content: str) -> Table:
        delimiter, skipped, line, header = self._find_header(content)
        places = self._places(line, header)
        numeric = [name for name in places if name not in self.text]
        width = max(n for n, cell in enumerate(header) if cell) + 1
        cells: dict[str, list[Any]] = {name: [] for name in places}
        lines: list[int] = []
        for line, row in itertools.islice(self._rows(content, delimiter), skipped + 1, None):
            if row == header or (_is_comment(row) and (places.get("name") != 0 or len(row) < width)):
                continue
            if not lines and _are_units(row):
                self._check_units(line, [cell.strip("([])") for cell in row])
                continue
            if any(row[width:]):
                hint = " A decimal comma needs semicolons between the columns." * (delimiter == ",")
                raise self._error(line, f"{len(row)} cells under a header of {width}.{hint}")
            lines.append(line)
            last = row
            for name, place in places.items():
                cells[name].append(row[place] if place < len(row) else "")
        if not lines:
            raise self._error(line, "there are no rows under the header")

        notation = Notation.of(itertools.chain.from_iterable(cells[name] for name in numeric), delimiter)
        for name, column in cells.items():
            for n, cell in enumerate(column):
                try:
                    column[n] = notation.read(cell) if name in numeric else _unescaped(cell)
                except ValueError as error:
                    raise self._error(lines[n], f"column {name}: {error}") from None
        if any(map(_TOTAL.fullmatch, last)) and all(
            math.isclose(sum(cells[name][:-1]), cells[name][-1], rel_tol=1e-3) for name in self.required
        ):
            return Table({name: column[:-1] for name, column in cells.items()}, lines[:-1])
        return Table(cells, lines)

    def _find_header(self, content: str) -> tuple[str, int, int, list[str]]:
        """The delimiter, the number of rows above the header, its line and its cells."""
        nearest: tuple[int, set[str]] = (1, set())
        for delimiter in _DELIMITERS:
            for skipped, (line, row) in enumerate(itertools.islice(self._rows(content, delimiter), _HEADER_WITHIN)):
                present = {_heading(cell)[0] for cell in row} & set(self.required)
                # A title such as "Lengths, r, b, c" has no numbers under it.
                if len(present) == len(self.required) and self._heads_numbers(content, delimiter, skipped):
                    return delimiter, skipped, line, row
                nearest = max(nearest, (line, present), key=lambda candidate: len(candidate[1]))
        missing = [name for name in self.required if name not in nearest[1]]
        cause = f"it lacks {', '.join(missing)}" if missing else "no numbers follow it"
        raise self._error(nearest[0], f"expected a header with the columns {', '.join(self.required)}, but {cause}")

    def _heads_numbers(self, content: str, delimiter: str, skipped: int) -> bool:
        below = itertools.islice(self._rows(content, delimiter), skipped + 1, None)
        first = next((row for _, row in below if (not _is_comment(row) or len(row) > 2) and not _are_units(row)), [])
        return sum(bool(re.search(r"\d", cell)) for cell in first) > 1

    def _places(self, line: int, header: list[str]) -> dict[str, int]:
        names, units = zip(*map(_heading, header), strict=True)
        places = {}
        for name in (*self.required, *self.optional, *self.text):
            if names.count(name) > 1:
                raise self._error(line, f"there are {names.count(name)} columns for {name}")
            if name in names:
                places[name] = names.index(name)
            elif near := difflib.get_close_matches(name, names, n=1, cutoff=0.8):
                raise self._error(line, f"unknown column {near[0]!r}. Did you mean {name!r}?")
        self._check_units(line, [units[place] for name, place in places.items() if name not in self.text])
        return places

    def _check_units(self, line: int, units: list[str]) -> None:
        stated = {unit.casefold() for unit in units} - {"-"}
        if any(unit.startswith("rad") for unit in stated):
            raise self._error(line, "angles must be in degrees, not radians")
        lengths = sorted(unit for unit in stated if unit and not unit.startswith(("deg", "°", "град")))
        if len(lengths) > 1:
            raise self._error(line, f"the lengths have different units ({', '.join(lengths)}); use one")


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not _ERROR_CELL.fullmatch(row[0])


def _are_units(row: list[str]) -> bool:
    return len(row) > 2 and all(map(_UNIT.fullmatch, row))


def _unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
