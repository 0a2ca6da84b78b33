"""The rows of a clean text table, read all at once. On any doubt, they are left to be read cell by cell."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import orjson

from .numerals import Notation
from .rows import LONGEST_CELL, NUMBER, Header

_DOUBTFUL = '"#\u200b\0'  # quotes, comments, and what cannot be seen
_SAMPLED = 200  # rows
_PIECE = 2**16  # letters at a time, so that their cells reuse the same memory


class Body(NamedTuple):
    """What stands under a header."""

    lines: Sequence[int]
    columns: Sequence[list[Any]]  # numbers where they are wanted, and text elsewhere
    last_row: list[str]


class _NotCleanError(ValueError):
    pass


def clean_body(header: Header, numeric: Collection[int]) -> Body | None:
    """The body, if every line is a full row, and has plain finite numbers in the `numeric` places."""
    text, delimiter, width = header.reading.text, header.reading.delimiter, header.width
    # Numbers are what tells a row of data from one of units, or from a repeated header.
    if all(NUMBER.fullmatch(header.cells[place]) for place in numeric):
        return None
    skipped, mark = header.line - header.assumed, ""
    columns: list[list[Any]] = [[] for _ in range(width)]
    try:
        for piece in _pieces(text, skipped):
            cells = _cells(piece, delimiter, width)
            if not mark:
                sample = (cell for place in numeric for cell in cells[place : _SAMPLED * width : width])
                (mark,) = Notation.of(sample, delimiter).decimal_marks
            for place, column in enumerate(columns):
                own = cells[place::width]
                column += _numbers(own, mark) if place in numeric else map(str.strip, own)
    except ValueError:
        return None
    lines = range(skipped + 1, skipped + 1 + len(columns[0]))
    return Body(lines, columns, [cell.strip() for cell in cells[-width:]]) if lines else None


def _pieces(text: str, skipped: int) -> Iterator[str]:
    """Some whole lines at a time, less the first `skipped` and the blank ones at the end."""
    start, end = 0, len(text)
    for _ in range(skipped):
        start = text.find("\n", start) + 1 or end
    while text.endswith("\n", start, end):
        end -= 1
    while start < end:
        stop = text.find("\n", start + _PIECE, end)
        stop = end if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1


def _cells(piece: str, delimiter: str, width: int) -> list[str]:
    """Row after row."""
    if len(piece) > LONGEST_CELL or any(letter in piece for letter in _DOUBTFUL):
        raise _NotCleanError
    others = bytes(set(range(256)) - {ord(delimiter), ord("\n")})
    partings = f"{piece}\n".encode().translate(None, others).decode()
    if partings != (delimiter * (width - 1) + "\n") * partings.count("\n"):
        raise _NotCleanError
    cells = piece.replace("\n", delimiter).split(delimiter)
    if delimiter == " " and ("\t" in piece or "" in cells):  # two spaces are no empty cell
        raise _NotCleanError
    return cells


def _numbers(cells: list[str], mark: str) -> list[float]:
    text = "\n".join(cells).encode()
    if text.translate(None, f"0123456789{mark}eE+- \n".encode()):
        raise _NotCleanError
    text = text.translate(bytes.maketrans(b",\n", b".,"))
    with suppress(orjson.JSONDecodeError):  # JSON has no .5, +1 or 1e999
        numbers = orjson.loads(b"[%b]" % text)  # it rounds as `float` does, and is far quicker
        if len(numbers) == len(cells) and b"-0," not in text.replace(b" ", b"") + b",":  # which would lose its sign
            return list(map(float, numbers))
    numbers = list(map(float, text.split(b",")))
    if not all(map(math.isfinite, numbers)):
        raise _NotCleanError
    return numbers
