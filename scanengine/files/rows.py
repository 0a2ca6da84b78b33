"""A text or a workbook as rows of cells."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError

Row = tuple[int, list[str]]  # its line, and its cells

_DELIMITERS = ",;\t| "
_LONGEST_CELL = 2**20  # letters. A cell may hold a long list
_FENCE = re.compile(r"\s*(```|~~~)")
_MARKUP = re.compile(r"\s*<(\?xml|svg|html|!doctype)", re.IGNORECASE)
_RULE = re.compile(r":?-+:?|")  # under the header of a Markdown table
_MOST_LINES_NAMED = 5  # in a warning


class Uncomputed(str):
    """The address of a cell whose formula has no saved value, in place of that value."""


class Reading(NamedTuple):
    """One way to cut a file into rows: by a delimiter, or as one sheet."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    sheet: str = ""


def text_readings(path: Path, content: str) -> list[Reading]:
    if _MARKUP.match(content):
        raise InputError(f"{path}: SVG, HTML and other XML are not read. Export the numbers as a table, such as CSV")
    content = _fenced(path, content)
    return [Reading(partial(_rows, path, content, delimiter), delimiter) for delimiter in _DELIMITERS]


def _fenced(path: Path, content: str) -> str:
    """The text with its prose blanked, so that lines keep their numbers. Around a fence of numbers, all is prose."""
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
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.replace("\u200b", "").strip() for cell in row]
            if any(cells) and not (delimiter == "|" and all(map(_RULE.fullmatch, cells))):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
