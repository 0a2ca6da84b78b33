"""What tables of every format share: the columns that are wanted, matched to a file's headings and units."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from .headings import Column, misspelling, name_and_unit

WORKBOOKS = (".xlsx", ".xlsm")
RECORDS = (".json", ".parquet", ".mat")

_RADIANS, _DEGREES = ("rad", "рад"), ("deg", "°", "град")
_SPELLINGS = {"inch": "in", "inches": "in", "мм": "mm", "см": "cm", "м": "m", "-": ""}


@dataclass(frozen=True)
class Table:
    """The wanted columns of a user's table. Angles that were marked as radians have become degrees."""

    columns: dict[str, list[Any]]
    lines: list[int]
    headings: dict[str, str]  # as the file has them
    unit: str  # of the lengths, where it is stated
    angle_units: dict[str, str]  # "deg" or "rad", where it is stated
    unused: list[str]  # the headings of other columns of numbers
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
    return f"{path}, {'row' if path.suffix.lower() in (*WORKBOOKS, *RECORDS) else 'line'} {line}"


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
