"""Which heading of a user's table stands for which column."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

_HEADING = re.compile(r"[#%]?\s*(?P<name>.*?)\s*([(\[,/]\s*(?P<unit>[^)\]]*?)\s*[)\]]?)?", re.DOTALL)
_UNITS = {"length": "[mcuμ]?m|in|inch(es)?|ft|px|[мс]?м", "angle": "deg(rees)?|rad(ians)?", "number": r"kg\w*|m?s"}
UNIT_WORD = re.compile("|".join(_UNITS.values()))
_SUFFIXED = re.compile(rf"(?P<name>.+?)[_ ]+(in[_ ])?(?P<unit>{UNIT_WORD.pattern})")  # as in x_mm
_SYMBOL = re.compile(r"[a-dglr]\d?|oa|ab|bc|oc")  # as in "crank r" or "Crank (L2)"
_FILLER = re.compile(r"^(length(of)?(the)?|len|link|длина)|(length|len|link|länge)+$")
_LOOKALIKES = {"с": "c", "х": "x", "у": "y"}  # Cyrillic
_LEAST_LIKENESS = 0.8  # of a misspelling to its name, by difflib's ratio

EXACT, ALIAS, GUESS = range(3)  # how far a heading is from a column's name


@dataclass(frozen=True)
class Column:
    """A column that is wanted, with the headings that stand for it.

    `aliases` are spelt without spaces. `guesses` are too short to be sure of, so their use is announced.
    """

    name: str
    holds: Literal["length", "angle", "number", "text", "point"] = "length"
    required: bool = False
    aliases: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()

    def rank(self, heading: str) -> int | None:
        """How far the heading is from the name, or None if it means something else."""
        name, suffixed = name_and_unit(heading)[0], _SUFFIXED.fullmatch(heading.casefold())
        if suffixed and self.holds in ("length", "angle") and not re.fullmatch(_UNITS[self.holds], suffixed["unit"]):
            return None  # crank_deg is no length
        words = re.findall(r"[^\W_]+", name)
        gist = _FILLER.sub("", "".join([word for word in words if not _SYMBOL.fullmatch(word)] or words))
        if name in (self.name, *self.aliases[:1]):
            return ALIAS if suffixed else EXACT  # beside x, x_m is something else
        if gist in (self.name.replace("_", ""), *self.aliases):
            return ALIAS
        return GUESS if gist in self.guesses else None


def name_and_unit(heading: str) -> tuple[str, str]:
    parts = _HEADING.fullmatch(heading.casefold().strip("*`"))
    assert parts is not None
    if not parts["unit"]:
        parts = _SUFFIXED.fullmatch(parts["name"]) or parts
    unit = (parts["unit"] or "").removeprefix("in ")
    return _LOOKALIKES.get(parts["name"], parts["name"]), "" if _SYMBOL.fullmatch(unit) else unit


def candidates(header: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """The places that fit each column best. `chosen` names headings outright, and no other column may take those."""
    found = {
        name: [n for n, cell in enumerate(header) if heading.casefold() in (cell.casefold(), name_and_unit(cell)[0])]
        for name, heading in chosen.items()
    }
    taken = {place for places in found.values() for place in places}
    for column in columns:
        if column.name not in chosen:
            ranks = {n: column.rank(cell) for n, cell in enumerate(header) if n not in taken}
            best = min((rank for rank in ranks.values() if rank is not None), default=-1)
            found[column.name] = [n for n, rank in ranks.items() if rank == best]
    return {name: places for name, places in found.items() if places}


def misspelling(name: str, spare: Collection[str]) -> str | None:
    """The spare heading that looks like a misspelling of the name, if any."""
    names = [own for cell in spare if (own := name_and_unit(cell)[0]) != name]
    close = difflib.get_close_matches(name, names, n=1, cutoff=_LEAST_LIKENESS)
    return close[0] if close else None
