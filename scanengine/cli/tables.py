"""Tables of rows, on the screen or handed to a file."""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pandas as pd

from ..files.writing import write_json, write_table
from .printing import cell, print_json, print_table, say

_SETTINGS = ("kind", "ground", "branch", "linkage_type", "tolerance", "dwell_tolerance", "axis")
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
        write_json(parts, sys.stdout)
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
