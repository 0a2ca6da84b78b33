"""A page's address, which holds all its state as text. No key of it names a file."""

import math
from collections.abc import Mapping
from typing import Any

from ..design.arguments import ARGUMENTS, REMEMBERED
from ..errors import InputError
from ..files.numerals import Notation

Address = Mapping[str, str]

_DRAWN = "the drawn requirement"  # a front's `scope`
_WORDS = ("guide", "fit", "unit", *REMEMBERED)
_SIGNS = ("branch", "side")


def address_of(arguments: Mapping[str, list[bytes]]) -> dict[str, str]:
    """From a request's arguments."""
    return {key: values[-1].decode(errors="replace") for key, values in arguments.items()}


def is_drawn_front(address: Address) -> bool:
    return address.get("view") == "front" and address.get("scope") == _DRAWN


def is_of_scan(address: Address) -> bool:
    """Whether the view is the map, or its front."""
    return address.get("view") in ("map", "front") and not is_drawn_front(address)


def number(name: str, text: str) -> float:
    """With a decimal point or a decimal comma."""
    try:
        if math.isfinite(value := Notation.of([text], ",").read(text) if "," in text else float(text)):
            return value
    except ValueError as error:
        if "ambiguous" in str(error):
            raise InputError(f"{name}: {error}") from None
    raise InputError(f"{name}: {text!r:.60} is not a number")


def optional_number(address: Address, key: str, name: str) -> float | None:
    text = address.get(key, "").strip()
    return number(name, text) if text else None


def definitions(address: Address) -> dict[str, str]:
    """From a text such as `share = length / size; wide = 2 * k`."""
    parts = [part.partition("=") for part in address.get("define", "").split(";") if part.strip()]
    found = {name.strip(): " ".join(formula.split()) for name, equals, formula in parts if equals}
    if len(found) < len(parts):
        raise InputError("define each name once, as in `share = length / size; wide = 2 * k`")
    return found


def as_text(value: object) -> str:
    """A number with all its digits, and no needless decimal."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def design_in(address: Address) -> dict[str, Any]:
    """Whatever the address has of a design's `Arguments`."""
    found: dict[str, Any] = {
        name: address[name] if name in _WORDS else number(name, address[name]) for name in ARGUMENTS if name in address
    }
    return found | {name: int(found[name]) for name in _SIGNS if found.get(name) in (1, -1)}


def design_keys(arguments: Mapping[str, Any]) -> dict[str, str]:
    """The reverse of `design_in`."""
    return {name: as_text(value) for name, value in arguments.items() if value not in (None, "")}
