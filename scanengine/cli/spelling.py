"""Letters and signs spelled out, for a console whose encoding lacks them."""

import codecs
import sys
import unicodedata
from typing import Any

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
