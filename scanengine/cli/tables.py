"""Tables of rows, to the screen or to a file, a part at a time."""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TextIO

import pandas as pd

from ..output import replacing
from ..scan.table import FORMULA_STARTS
from .printing import cell, print_json, print_table, say, to_json

_SETTINGS = ("kind", "ground", "branch", "linkage_type", "tolerance", "dwell_tolerance", "axis")
_JSON_ROWS = 10_000
_SORTED_UP_TO = 1_000_000  # rows


def sorted_while_few(
    tables: Iterator[pd.DataFrame], sort: Callable[[list[pd.DataFrame]], pd.DataFrame]
) -> Iterator[pd.DataFrame]:
    """As one sorted table. What is too much to hold follows chunk by chunk."""
    held, rows = [], 0
    while rows <= _SORTED_UP_TO and (table := next(tables, None)) is not None:
        held.append(table)
        rows += len(table)
    held = [sort(held)]
    yield held.pop()
    yield from tables


def deliver(
    parts: Iterable[pd.DataFrame], what: str, output: Path | None, json: bool, shown: int = 20, digits: int = 7
) -> None:
    """There is at least one part, which may be empty."""
    if output:
        rows = write_table(parts, output)
        if json:
            print_json({"output": str(output), "rows": rows})
        else:
            say(f"Wrote {rows:,} {what} to {output}")
    elif json:
        _write_json(parts, sys.stdout)
    else:
        parts = iter(parts)
        first = next(parts)
        show(first.head(shown), len(first) + sum(map(len, parts)), what, digits)


def show(table: pd.DataFrame, rows: int, what: str, digits: int = 7, *, written: bool = False) -> None:
    """Rows are numbered from 1, as `--row` and `--pivot` take them."""
    if not rows:
        say(f"No {what}.")
        return
    constant = [name for name in _SETTINGS if name in table and table[name].nunique() == 1]
    if constant:
        say(", ".join(f"{name} {cell(table[name].iloc[0])}" for name in constant))
    columns = {str(name): table[name].tolist() for name in table if name not in constant}
    print_table({"row": range(1, len(table) + 1), **columns}, digits)
    if rows > len(table):
        say(f"The first {len(table)} of {rows:,} {what}{'' if written else '; -o FILE.csv writes them all'}.")


def write_table(parts: Iterable[pd.DataFrame], path: Path) -> int:
    rows = 0

    def counted() -> Iterator[pd.DataFrame]:
        nonlocal rows
        for part in parts:
            rows += len(part)
            yield part

    stream = counted()
    first = next(stream)
    whole = itertools.chain([first], stream)
    with replacing(path) as partial:
        if partial.suffix == ".parquet":
            _write_parquet(first, whole, partial)
        elif partial.suffix == ".json":
            with partial.open("w") as file:
                _write_json(whole, file)
        else:
            # Excel takes a file for UTF-8 only if it has a byte-order mark.
            marked = "name" in first and not all(map(str.isascii, first["name"]))
            with partial.open("w", encoding="utf-8-sig" if marked else "utf-8", newline="") as file:
                for n, part in enumerate(whole):
                    _as_text(part).to_csv(file, header=not n, index=False)
    return rows


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    if "name" not in table:
        return table
    return table.assign(name=["'" * name.startswith(FORMULA_STARTS) + name for name in table["name"]])


def _write_json(parts: Iterable[pd.DataFrame], file: TextIO) -> None:
    opening = "["
    for part in parts:
        for start in range(0, len(part), _JSON_ROWS):
            for row in part.iloc[start : start + _JSON_ROWS].to_dict("records"):
                file.write(f"{opening}\n{to_json(row)}")
                opening = ","
    file.write("[]\n" if opening == "[" else "\n]\n")


def _write_parquet(first: pd.DataFrame, parts: Iterable[pd.DataFrame], path: Path) -> None:
    import pyarrow
    import pyarrow.parquet

    schema = pyarrow.Schema.from_pandas(first, preserve_index=False)
    with pyarrow.parquet.ParquetWriter(path, schema) as writer:
        for part in parts:
            writer.write_table(pyarrow.Table.from_pandas(part, schema, preserve_index=False))
