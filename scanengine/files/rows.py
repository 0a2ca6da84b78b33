"""A text file as rows of cells, and the header that names the columns of such rows."""

import csv
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .columns import UNIT_WORD

Row = tuple[int, list[str]]  # its line, and its cells

_DELIMITERS = ",;\t| "
LONGEST_CELL = 2**20  # letters. A cell may hold a long list
_LINE = re.compile(r".*\n|.+")
_FENCE = re.compile(r"\s*(```|~~~)")
_MARKUP = re.compile(r"\s*<(\?xml|svg|html|!doctype)", re.IGNORECASE)
_RULE = re.compile(r":?-+:?|")  # under the header of a Markdown table
_MOST_LINES_NAMED = 5  # in a warning
NUMBER = re.compile(r"[+−-]?[\d.,'’\s]*\d[.,]?([eE][+-]?\d+)?\s*(°|[mc]?m|in)?")

_ERROR_CELL = re.compile(r"#(N/A|Н/Д|NV|\S+[!?]|#+)")  # such as #DIV/0!, which is no comment
_COMMENT_MARK = re.compile(r"#+|%+|//")
_UNFINISHED = re.compile(r".*([(\[][^)\]]*|/)")  # a heading whose unit goes on in the next word
_SAMPLED = 200  # rows
_PRECEDENCE = ("", "\t", ";", ",", " ")  # of delimiters: beside a tab or a semicolon, a comma is a decimal mark
_NEEDS_ONE_WORD = "Part the columns by commas or tabs, or give each a heading of one word and a value in every row"


class Uncomputed(str):
    """The address of a cell whose formula has no saved value, in place of that value."""


class Reading(NamedTuple):
    """One way to cut a file into rows: by a delimiter, or as one sheet."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    sheet: str = ""
    text: str = ""  # that the delimiter cuts


def text_readings(path: Path, content: str) -> list[Reading]:
    if _MARKUP.match(content):
        raise InputError(f"{path}: SVG, HTML and other XML are not read. Export the numbers as a table, such as CSV")
    content = _fenced(path, content)
    return [Reading(partial(_rows, path, content, delimiter), delimiter, text=content) for delimiter in _DELIMITERS]


def _fenced(path: Path, content: str) -> str:
    """Only the table of a Markdown text, inside its code fences or outside. Other lines stay, blank, to keep count."""
    if "```" not in content and "~~~" not in content:
        return content
    lines, inside, outside, within = content.split("\n"), [], [], False
    for line in lines:
        fence = bool(_FENCE.match(line))
        within ^= fence
        inside.append(line if within and not fence else "")
        outside.append("" if within or fence else line)
    # A row of joints has only two numbers, which prose often has too. So that is the last resort.
    least = 3 if any(_looks_like_row(line, 3) for line in lines) else 2
    if not any(_looks_like_row(line, least) for line in inside):
        return "\n".join(outside)
    if stray := [str(n) for n, line in enumerate(outside, 1) if _looks_like_row(line, least)]:
        warnings.warn(
            f"{path}: numbers outside the fence are not read, in line {', '.join(stray[:_MOST_LINES_NAMED])}",
            stacklevel=2,
        )
    return "\n".join(inside)


def _looks_like_row(line: str, least: int) -> bool:
    numbers = len(re.findall(r"\d+(?:\.\d+)?", line))
    return numbers >= least and len(re.findall(r"[^\W\d]{2,}", line)) <= numbers


def _rows(path: Path, content: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        content = content.replace("\t", " ")
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    lines = (line[0] for line in _LINE.finditer(content))  # most readings stop after a few, so nothing is copied
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.replace("\u200b", "").strip() for cell in row]
            if any(cells) and not (delimiter == "|" and all(map(_RULE.fullmatch, cells))):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None


class Header(NamedTuple):
    """A table's headings, `cells`, which follow `skipped` rows. They are `assumed` if the table has none."""

    reading: Reading
    skipped: int
    line: int
    cells: list[str]
    assumed: bool = False

    def below(self) -> Iterator[Row]:
        return itertools.islice(self.reading.rows(), self.skipped + (not self.assumed), None)

    def fitted(self) -> "Header":
        """The header with one cell for each column: less a leading comment mark, and with units joined to names."""
        if self.reading.sheet or self.assumed:
            return self
        rows = [row for _, row in itertools.islice(self.below(), _SAMPLED) if not is_comment(row)]
        width, spaced = max(map(len, rows), default=0), self.reading.delimiter == " "
        cells = _with_units(self.cells, width) if spaced else self.cells
        # A lone # may also head the rows' numbers.
        heads_column = len(cells) <= width and (not spaced or counts_rows([row[0] for row in rows]))
        return self._replace(cells=cells[1:] if _COMMENT_MARK.fullmatch(cells[0]) and not heads_column else cells)

    @property
    def width(self) -> int:
        return max(n for n, cell in enumerate(self.cells) if cell) + 1

    def misfit(self, rows: Sequence[Row]) -> tuple[int, str] | None:
        """The first line whose cells cannot be matched to the headings, and why."""
        width, delimiter = self.width, self.reading.delimiter
        above = f"where the first row has {width}" if self.assumed else f"under a header of {width}"
        for line, row in rows:
            if any(row[width:]):
                hint = " A decimal comma needs semicolons between the columns." if delimiter == "," else ""
                return line, f"{len(row)} cells {above}.{hint}"
        short = [(line, row) for line, row in rows if len(row) < width]
        if not short or self.reading.sheet:
            return None
        if delimiter == " ":
            # Spaces do not show which cell is missing. Only words at the end, such as a name, may be.
            full = [row for _, row in rows if len(row) >= width]
            numeric = [n + 1 for n in range(width) if not full or any(NUMBER.fullmatch(row[n]) for row in full)]
            short = [(line, row) for line, row in short if len(row) < max(numeric, default=0)]
        elif len(short) < len(rows) or not any(UNIT_WORD.fullmatch(cell.casefold()) for cell in self.cells):
            return None
        if not short:
            return None
        line, row = short[0]
        hint = _NEEDS_ONE_WORD if delimiter == " " else "Write a unit in brackets, as in x (mm)"
        return line, f"{len(row)} cells {above}: {', '.join(map(repr, self.cells[:width]))}. {hint}"


def first_numbers(readings: Sequence[Reading]) -> Header | None:
    """The first row, if it is of numbers: the table then has no header. Only comments may come before it."""
    usual = [reading for reading in readings if reading.delimiter in _PRECEDENCE]
    for reading in sorted(usual, key=lambda reading: _PRECEDENCE.index(reading.delimiter)):
        rows = ((n, line, row) for n, (line, row) in enumerate(reading.rows()) if not _is_preamble(row))
        skipped, line, row = next(rows, (0, 0, []))
        cells = row[: sum(map(bool, row))]
        if len(cells) > 1 and all(map(NUMBER.fullmatch, cells)):
            return Header(reading, skipped, line, cells, assumed=True)
    return None


def is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not _ERROR_CELL.fullmatch(row[0])


def _is_preamble(row: list[str]) -> bool:
    return is_comment(row) or row[0].startswith("sep=")  # by which Excel is told the delimiter


def counts_rows(cells: list[str]) -> bool:
    return cells in ([str(n + first) for n in range(len(cells))] for first in (0, 1))


def _with_units(words: list[str], width: int) -> list[str]:
    """Each unit joined to the word before it. A bare one, such as m, may be a heading if the rows are that wide."""
    cells, too_many = words[:1], len(words) > width
    for word in words[1:]:
        is_unit = word.startswith(("(", "[", "/")) or (too_many and UNIT_WORD.fullmatch(word.casefold()))
        if (is_unit or _UNFINISHED.fullmatch(cells[-1])) and not _COMMENT_MARK.fullmatch(cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
