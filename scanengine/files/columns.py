"""The columns wanted from a user's table, matched to its headings and units. Tables of every format share this."""

import difflib
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..errors import InputError

_HEADING = re.compile(r"[#%]?\s*(?P<name>.*?)\s*([(\[,/]\s*(?P<unit>[^)\]]*?)\s*[)\]]?)?", re.DOTALL)
_UNITS = {"length": "[mcuμ]?m|in|inch(es)?|ft|px|[мс]?м", "angle": "deg(rees)?|rad(ians)?", "number": r"kg\w*|m?s"}
UNIT_WORD = re.compile("|".join(_UNITS.values()))
_SUFFIXED = re.compile(rf"(?P<name>.+?)[_ ]+(in[_ ])?(?P<unit>{UNIT_WORD.pattern})")  # as in x_mm
_SYMBOL = re.compile(r"[a-dglr]\d?|oa|ab|bc|oc")  # as in "crank r" or "Crank (L2)"
_FILLER = re.compile(r"^(length(of)?(the)?|len|link|длина)|(length|len|link|länge)+$")
_LOOKALIKES = {"с": "c", "х": "x", "у": "y"}  # Cyrillic
_LEAST_LIKENESS = 0.8  # of a misspelling to its name, by difflib's ratio

EXACT, ALIAS, GUESS = range(3)  # how far a heading is from a column's name
WORKBOOKS = (".xlsx", ".xlsm")
RECORDS = (".json", ".parquet", ".mat")
IN_MEMORY = Path("the table in memory")  # in place of a file

_RADIANS, _DEGREES = ("rad", "рад"), ("deg", "°", "град")
_SPELLINGS = {"inch": "in", "inches": "in", "мм": "mm", "см": "cm", "м": "m", "-": ""}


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


def _is_quotient(heading: str) -> bool:
    """Whether it is a formula such as "k / size", and no name with its unit."""
    return "/" in heading and not UNIT_WORD.fullmatch(name_and_unit(heading)[1])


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
            if column.name in header:
                ranks = {n: rank for n, rank in ranks.items() if not _is_quotient(header[n])}
            best = min((rank for rank in ranks.values() if rank is not None), default=-1)
            found[column.name] = [n for n, rank in ranks.items() if rank == best]
    return {name: places for name, places in found.items() if places}


def misspelling(name: str, spare: Collection[str]) -> str | None:
    """The spare heading that looks like a misspelling of the name, if any."""
    names = [own for cell in spare if (own := name_and_unit(cell)[0]) != name]
    close = difflib.get_close_matches(name, names, n=1, cutoff=_LEAST_LIKENESS)
    return close[0] if close else None


@dataclass(frozen=True)
class Table:
    """The wanted columns of a user's table. Angles that were marked as radians have become degrees."""

    columns: dict[str, list[Any]]
    lines: Sequence[int]
    headings: dict[str, str]  # as the file has them
    unit: str  # of the lengths, where it is stated
    angle_units: dict[str, str]  # "deg" or "rad", where it is stated
    unused: list[str]  # the headings of other columns of numbers
    cells: Callable[[], dict[str, list[Any]]] = field(repr=False)  # gives every column by its heading, unread
    assumed: str = ""  # a note on the columns, if the table has no header

    @property
    def unused_note(self) -> str:
        names = ", ".join(map(repr, self.unused))
        return f"the columns {names} are not used" if len(self.unused) > 1 else f"the column {names} is not used"


class MissingColumnsError(InputError):
    def __init__(self, message: str, header: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.header = header


def located(path: Path, line: int | None) -> str:
    """The file with its line or row, to begin a message."""
    if line is None:
        return str(path)
    return f"{path}, {'row' if path is IN_MEMORY or path.suffix.lower() in (*WORKBOOKS, *RECORDS) else 'line'} {line}"


@dataclass(frozen=True)
class Matcher:
    """The base of each format's parser. A `line` is None where the headings stand in no line."""

    path: Path
    columns: Sequence[Column]
    chosen: Mapping[str, str]
    known: Collection[str]
    may_be_empty: Collection[str]

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{located(self.path, line)}: {cause}")

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required or column.name in self.chosen]

    @property
    def holds(self) -> dict[str, str]:
        return {column.name: column.holds for column in self.columns}

    def spelt(self, names: Sequence[str]) -> str:
        """These columns, as the user would head them."""
        return ", ".join(self.chosen.get(name, name) for name in names)

    def places(
        self, line: int | None, header: Sequence[str], found: Mapping[str, list[int]], ignored: Collection[str] = ()
    ) -> dict[str, int]:
        """Each column's one place among those `found`. A spare heading that is not `ignored` may be a misspelling."""
        for name, places in found.items():
            if len(places) > 1:
                twins = " and ".join(repr(header[place]) for place in places)
                raise self.error(line, f"there are {len(places)} columns for {name}: {twins}")
        taken = [places[0] for places in found.values()]
        spare = [cell for n, cell in enumerate(header) if n not in taken and cell not in ignored]
        spare = [cell for cell in spare if name_and_unit(cell)[0] not in self.known]
        for column in self.columns:
            if column.name not in found and (near := misspelling(column.name, spare)):
                raise self.error(line, f"unknown column {near!r}. Did you mean {column.name!r}?")
        return {column.name: found[column.name][0] for column in self.columns if column.name in found}

    def length_unit(self, line: int | None, stated: Mapping[str, str]) -> str:
        """The one unit that is stated for the lengths, if any."""
        units = sorted(set(self._units_of("length", stated).values()))
        if len(units) > 1:
            raise self.error(line, f"the lengths have different units ({', '.join(units)}); use one")
        return "".join(units)

    def angle_units(self, line: int | None, stated: Mapping[str, str]) -> dict[str, str]:
        """Either deg or rad, for each angle whose unit is stated."""
        units = self._units_of("angle", stated)
        for name, unit in units.items():
            if not unit.startswith((*_RADIANS, *_DEGREES)):
                raise self.error(line, f"column {name}: angles are in deg or rad, not {unit!r}")
        return {name: "rad" if unit.startswith(_RADIANS) else "deg" for name, unit in units.items()}

    def _units_of(self, holds: str, stated: Mapping[str, str]) -> dict[str, str]:
        units = {name: _SPELLINGS.get(unit, unit) for name, unit in stated.items() if self.holds[name] == holds}
        return {name: unit for name, unit in units.items() if unit}


def in_degrees(cells: Mapping[str, list[Any]], angle_units: Mapping[str, str]) -> dict[str, list[Any]]:
    return {
        name: list(map(math.degrees, column)) if angle_units.get(name) == "rad" else column
        for name, column in cells.items()
    }
