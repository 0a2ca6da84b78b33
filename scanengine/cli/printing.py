"""Results on standard output. Letters and signs that the console's encoding lacks are spelled out."""

import codecs
import json
import math
import sys
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from ..files.json_text import to_json

WIDTH = 100
_WIDEST_CELL = 40
_HANDLER = "scanengine.spell"
_SIGNS = {
    "°": " deg",
    "±": "+/-",
    "∓": "-/+",
    "−": "-",
    "–": "-",
    "—": "--",
    "×": "x",
    "·": "*",
    "²": "^2",
    "³": "^3",
    "µ": "u",
    "…": "...",
    "′": "'",
    "″": "''",
    "‴": "'''",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∞": "inf",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
}


def print_json(value: Any) -> None:
    text = to_json(value, indent=2)
    if not prints_unicode():  # JSON's own escapes keep every letter, where spelling would change the data
        text = "".join(letter if letter.isascii() else json.dumps(letter)[1:-1] for letter in text)
    print(text)


def say(text: str = "") -> None:
    print(textwrap.fill(as_printed(text), WIDTH, break_long_words=False, break_on_hyphens=False))


def cell(value: Any, digits: int = 7) -> str:
    value = value.item() if hasattr(value, "item") else value
    if type(value).__name__ == "NAType":
        return "-"
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value + 0.0:.{digits}g}"
    if isinstance(value, int):
        return f"{value:,}"
    # A name from a user's table must not steer the terminal.
    text = "".join(letter if letter.isprintable() else " " for letter in str(value))
    return textwrap.shorten(text, _WIDEST_CELL, placeholder="…")


def print_table(columns: Mapping[str, Sequence[Any]], digits: int = 7) -> None:
    """Print aligned columns. A table too wide for the page goes on below, under its first column again."""
    blocks = []
    for name, values in columns.items():
        cells = [as_printed(name), *(as_printed(cell(value, digits)) for value in values)]
        align = str.ljust if len(values) and isinstance(values[0], str) else str.rjust
        blocks.append([align(text, max(map(len, cells))) for text in cells])
    pages = [blocks[:1]]
    for block in blocks[1:]:
        if sum(len(column[0]) + 2 for column in pages[-1]) + len(block[0]) > WIDTH:
            pages.append(blocks[:1])
        pages[-1].append(block)
    texts = ["\n".join("  ".join(row).rstrip() for row in zip(*page, strict=True)) for page in pages]
    print("\n\n".join(texts))


def wrote(*outputs: object, json: bool = False) -> None:
    """Name the files that were written. None stands for one that was not asked for."""
    for output in filter(None, outputs):
        if json:
            print_json({"output": str(output)})
        else:
            print(f"Wrote {output}")


def _spelled(letter: str) -> str:
    """Spell out a sign or a Greek letter. Any other becomes an escape, so that two names never look alike."""
    if letter in _SIGNS:
        return _SIGNS[letter]
    match unicodedata.name(letter, "").split():
        case ["GREEK", _, "LETTER", name]:
            return name.lower()
    return letter.encode("ascii", "backslashreplace").decode()


def _spell(error: Any) -> tuple[str, int]:
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _spell)


def spell_on_console() -> None:
    """Make standard output and standard error spell out whatever they cannot encode."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)


def _encoding() -> str:
    return codecs.lookup(getattr(sys.stdout, "encoding", None) or "utf-8").name


def prints_unicode() -> bool:
    return _encoding().startswith("utf")


def as_printed(text: str) -> str:
    """The text as standard output will show it, for measuring its width."""
    return text.encode(_encoding(), _HANDLER).decode(_encoding())
