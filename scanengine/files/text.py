"""Parsing users' files: the encodings that editors and spreadsheets write, and a limit on nesting."""

import codecs
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError

T = TypeVar("T")
log = logging.getLogger("scanengine")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251")
_UTF16_ZEROS = 1 / 8  # of the bytes. Other text has none, and ASCII in UTF-16 has half
_SIGNS = set("°±×·²³µ½№–—‘’“”„«»…€£§©®™\N{NO-BREAK SPACE}")

_DEEPEST = 50  # levels of nesting; code that walks deeper ones could overflow the stack


def parse_file(path: Path, parse: Callable[[str], T], encoding: str | None = None) -> T:
    """Decode a file and parse it. A code page is unmarked, so a doubt about it stops where it matters."""
    data = _read(path)
    marked = _marked_encoding(data)
    if marked or encoding:
        name = marked or encoding or ""
        try:
            return parse(_tidy(data.decode(name)))
        except LookupError:
            raise InputError(f"{path}: unknown encoding {name!r}; names look like cp1251 or shift_jis") from None
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(name).count("\n") + 1
            raise InputError(f"{path}, line {line}: this is not valid {name} text; save the file as UTF-8") from None

    readings = {page: _tidy(data.decode(page, errors="replace")) for page in _CODE_PAGES}
    likely = [page for page, text in readings.items() if _looks_written(text)]
    results = {page: parse(text) for page, text in readings.items()}
    if len({repr(result) for result in results.values()}) == 1:
        return results[_CODE_PAGES[0]]
    pairs = zip(*(text.split("\n") for text in readings.values()), strict=True)
    line, (western, cyrillic) = next((n, pair) for n, pair in enumerate(pairs, 1) if pair[0] != pair[1])
    if len(likely) != 1:
        raise InputError(
            f"{path}, line {line}: the file is not UTF-8 and its code page is ambiguous: the line may be "
            f'{western!r} or {cyrillic!r}. Save it as UTF-8, or set encoding = "cp1251" or the like in the job'
        )
    log.warning(
        "%s is not UTF-8; read as %s, so line %d is %r",
        path,
        likely[0],
        line,
        readings[likely[0]].split("\n")[line - 1],
    )
    return results[likely[0]]


def _read(path: Path) -> bytes:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text; save it as CSV or .xlsx")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = (data[0::2].count(0), data[1::2].count(0)) if 0 in data else (0, 0)
    if max(even, odd) > _UTF16_ZEROS * len(data):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _tidy(text: str) -> str:
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _looks_written(text: str) -> bool:
    """Whether the words outside ASCII are spelt as Western European or Cyrillic words are."""
    if any(not (letter.isascii() or letter.isalpha() or letter in _SIGNS) for letter in set(text)):
        return False
    for word in set(re.findall(r"[^\W\d_]+", text.replace("µ", ""))):
        foreign = [letter for letter in word if not letter.isascii()]
        if not foreign:
            continue
        cyrillic = "\u0400" <= foreign[0] <= "\u04ff"
        all_foreign = len(foreign) == len(word)
        if cyrillic and not all_foreign:
            return False
        if not cyrillic and all_foreign and len(word) > 1:
            return False
        if not (word.islower() or word.isupper() or word[0].isupper()):
            return False
    return True


def shallow(path: Path, parse: Callable[[], T]) -> T:
    """What `parse` makes of the file, unless that is nested too deeply."""
    too_deep = InputError(f"{path}: its lists or tables are nested more than {_DEEPEST} deep")
    try:
        content = parse()
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [[content]]
    for _ in range(_DEEPEST + 1):
        values = (own.values() if isinstance(own, dict) else own for own in level)
        level = [value for own in values for value in own if type(value) in (dict, list)]
    if level:
        raise too_deep
    return content
