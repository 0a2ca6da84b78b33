"""Tables in JSON, Parquet and .mat files, whose values come with names and types."""

import json
import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, import_extra
from .columns import Matcher, MissingColumnsError, Table, candidates, in_degrees, name_and_unit
from .matlab import read_mat
from .numerals import Notation
from .text import parse_file, shallow

log = logging.getLogger("scanengine")

_NUMBERS = (float, int, Decimal)  # and not bool


class Group(NamedTuple):
    """The variables of a file, of a struct or of a list of rows. They may differ in length."""

    name: str  # empty for the file's own
    values: dict[str, list[Any]]


def read_groups(path: Path, encoding: str | None) -> list[Group]:
    """The file's groups. Each comes before those that are nested in it."""
    try:
        content = _content(path, encoding) if path.stat().st_size else []
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except Exception as error:  # each library has its own for a file that is not its format
        raise InputError(f"{path} is not a table: {error}") from None
    if content in ([], {}):
        raise InputError(f"{path} is empty: it has no rows")
    if not _is_group(content):
        raise InputError(f"{path} is not a table: expected a list of rows with named cells, or named columns")
    return list(_groups("", content))


def _content(path: Path, encoding: str | None) -> Any:
    suffix = path.suffix.lower()
    if suffix == ".mat":
        return shallow(path, lambda: read_mat(path))
    if suffix == ".json":
        parse = partial(json.loads, object_pairs_hook=partial(_named_once, path))
        return shallow(path, lambda: parse_file(path, lambda text: parse(text.strip() or "[]"), encoding))
    with path.open("rb") as file:
        table = import_extra("pyarrow.parquet", "parquet", "Parquet").ParquetFile(file).read()
    columns = zip(table.column_names, table.columns, strict=True)
    # pandas keeps its row labels under such a name.
    return _named_once(path, ((name, own.to_pylist()) for name, own in columns if not name.startswith("__index_")))


def _named_once(path: Path, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    pairs = list(pairs)
    named = dict(pairs)
    if len(named) < len(pairs):
        name, count = Counter(name for name, _ in pairs).most_common(1)[0]
        raise InputError(f"{path}: the name {name!r} is given {count} times")
    return named


def _is_group(content: Any) -> bool:
    rows = content if isinstance(content, list) else [content]
    return bool(rows) and all(isinstance(row, dict) for row in rows)


def _groups(name: str, content: Any) -> Iterator[Group]:
    if isinstance(content, list) and len(content) > 1:
        headings = dict.fromkeys(heading for row in content for heading in row)
        yield Group(name, {heading: [row.get(heading) for row in content] for heading in headings})
        return
    fields = content[0] if isinstance(content, list) else content
    yield Group(name, {heading: own if isinstance(own, list) else [own] for heading, own in fields.items()})
    for heading, own in fields.items():
        if _is_group(own):
            yield from _groups(f"{name}.{heading}" if name else heading, own)


class RecordParser(Matcher):
    def parse(self, groups: list[Group]) -> Table:
        group = self._choose(groups)
        header, found = list(group.values), self._candidates(group)
        given = {name: self._cells(name, group.values[header[places[0]]]) for name, places in found.items()}
        rows = max(len(given[name]) for name in self.required)
        if not all(given[name] for name in self.required):
            raise InputError(f"{self.path} is empty: it has no rows")

        no_columns = [heading for heading, own in group.values.items() if not _is_column_of_numbers(own, rows)]
        headings = {name: header[place] for name, place in self.places(None, header, found, no_columns).items()}
        for name, heading in headings.items():
            if len(given[name]) not in (0, 1, rows):
                longest = next(headings[own] for own in self.required if len(given[own]) == rows)
                raise self.error(
                    None,
                    f"{heading!r} has {len(given[name]):,} values, but {longest!r} has {rows:,}. "
                    "Give each column one value a row, or one for all rows",
                )
        columns = {name: self._read(name, given[name] or [None]) for name in headings}
        columns = {name: cells if len(cells) == rows else cells * rows for name, cells in columns.items()}

        stated = {name: name_and_unit(heading)[1] for name, heading in headings.items()}
        unit, angles = self.length_unit(None, stated), self.angle_units(None, stated)
        lines = list(range(1, rows + 1))

        def every_column() -> dict[str, list[Any]]:
            return {name: own * (rows // len(own)) for name, own in group.values.items() if len(own) in (1, rows)}

        unused = self._unused(group, headings)
        return Table(in_degrees(columns, angles), lines, headings, unit, angles, unused, every_column)

    def _candidates(self, group: Group) -> dict[str, list[int]]:
        """The places that fit each column. Programs tell b from B, so an exact name is never in doubt."""
        header = list(group.values)
        exact = {name: heading for name, heading in self.chosen.items() if heading in header}
        claimed = {heading.casefold() for name, heading in self.chosen.items() if name not in exact}
        for name in self.holds.keys() - self.chosen.keys():
            if name in header and name not in exact.values() and name.casefold() not in claimed:
                exact[name] = name
        others = candidates(
            ["" if heading in exact.values() else heading for heading in header],
            [column for column in self.columns if column.name not in exact],
            {name: heading for name, heading in self.chosen.items() if name not in exact},
        )
        return {name: [header.index(heading)] for name, heading in exact.items()} | others

    def _choose(self, groups: list[Group]) -> Group:
        """The file's own variables if they will do, or else the struct that has the most columns."""
        found = {group.name: self._candidates(group) for group in groups}
        missing = {own: [name for name in self.required if name not in found[own]] for own in found}
        fitting = [group for group in groups if not missing[group.name]]
        if not fitting:
            nearest = min(groups, key=lambda group: len(missing[group.name]))
            raise MissingColumnsError(
                f"{self.path}: expected the columns {self.spelt(self.required)}, "
                f"but {nearest.name or 'it'} lacks {self.spelt(missing[nearest.name])}",
                list(nearest.values),
            )
        chosen = max(fitting, key=lambda group: (not group.name, len(found[group.name])))
        if chosen.name:
            outside = [
                f"{group.name}.{heading}".removeprefix(".")
                for group in groups
                if chosen.name.startswith(f"{group.name}.") or not group.name
                for heading in group.values
            ]
            if others := [name for name in outside if not f"{chosen.name}.".startswith(f"{name}.")]:
                log.warning("%s: %r is read, and not %s", self.path, chosen.name, ", ".join(map(repr, others)))
        return chosen

    def _cells(self, name: str, values: list[Any]) -> list[Any]:
        """One value for each row, where x and y together are one point."""
        is_one_point = self.holds[name] == "point" and any(type(value) in _NUMBERS for value in values)
        return [values] if is_one_point else values

    def _read(self, name: str, values: list[Any]) -> list[Any]:
        holds = self.holds[name]
        if holds == "point":
            return values
        if holds != "text" and set(map(type, values)) == {float} and all(map(math.isfinite, values)):
            return values  # as long tables are, and much quicker than cell by cell
        notation = Notation.of((value for value in values if isinstance(value, str)), delimiter="")
        cells = []
        for row, value in enumerate(values, 1):
            try:
                cells.append(_text(value) if holds == "text" else _number(value, notation, name in self.may_be_empty))
            except (ValueError, OverflowError) as error:
                raise self.error(row, f"column {name}: {error}") from None
        return cells

    def _unused(self, group: Group, headings: Mapping[str, str]) -> list[str]:
        return [
            heading
            for heading, values in group.values.items()
            if heading not in headings.values()
            and heading not in self.known
            and name_and_unit(heading)[0] not in self.known
            and any(map(_holds_numbers, values))
        ]


def _is_column_of_numbers(values: list[Any], rows: int) -> bool:
    return len(values) in (1, rows) and any(type(value) in _NUMBERS for value in values)


def _holds_numbers(value: Any) -> bool:
    if isinstance(value, list | dict):
        return any(map(_holds_numbers, value.values() if isinstance(value, dict) else value))
    if isinstance(value, str):
        return value.strip().replace(",", "").replace(".", "").isdecimal()
    return type(value) in _NUMBERS


def _is_empty(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float) and math.isnan(value))


def _text(value: Any) -> str:
    if _is_empty(value):
        return ""
    if type(value) in _NUMBERS:
        return str(value).removesuffix(".0")
    if not isinstance(value, str):
        raise ValueError(f"expected text, but found a {type(value).__name__}")
    return value.encode().decode().strip()  # JSON can spell half of a letter, which no file could then hold


def _number(value: Any, notation: Notation, may_be_empty: bool) -> float:
    if _is_empty(value):
        if not may_be_empty:
            raise ValueError("the cell is empty")
        return math.nan
    if isinstance(value, str):
        return notation.read(value.strip())
    if type(value) not in _NUMBERS:
        raise ValueError(f"expected one real number, but found a {type(value).__name__}")
    if math.isinf(value) and not may_be_empty:
        raise ValueError(f"{value} is not a finite number")
    return float(value)
