"""Tables of rows, on the screen or handed to a file."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.checks import Row
from ..base.quantities import AXES, DYAD, LENGTHS, PLACEMENT
from ..files.shell import quoted
from ..files.writing import write_columns, write_json, write_table
from .printing import cell, print_json, print_table, say, wrote

if TYPE_CHECKING:
    import pandas as pd

    from ..queries.fronts.choice import Choice

_SETTINGS = ("kind", "ground", "branch", "linkage_type", "tolerance", "dwell_tolerance", "fit", "unit", "axis")
_ALL_DIGITS = 17
_SORTED_UP_TO = 1_000_000  # rows
_SHOWN_OF_FRONT = 20


def sorted_while_few(
    tables: Iterator[pd.DataFrame], sort: Callable[[list[pd.DataFrame]], pd.DataFrame]
) -> Iterator[pd.DataFrame]:
    """Yield the tables as one, sorted. What is too much to hold follows chunk by chunk."""
    held, rows = [], 0
    while rows <= _SORTED_UP_TO and (table := next(tables, None)) is not None:
        held.append(table)
        rows += len(table)
    held = [sort(held)]  # popped, so that the table is freed once it is written
    yield held.pop()
    yield from tables


def deliver(
    parts: Iterable[pd.DataFrame], what: str, output: Path | None, json: bool, shown: int = 20, digits: int = 7
) -> None:
    """Write the rows to a file, print them as JSON, or show the first. There is at least one part, maybe empty."""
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


def show(
    table: pd.DataFrame | dict[str, list[Any]],
    rows: int,
    what: str,
    digits: int = 7,
    *,
    written: bool = False,
    settings: tuple[str, ...] = _SETTINGS,
) -> None:
    """Print the first of `rows` rows. They are numbered from 1, as `--row` and `--pivot` take them."""
    if not rows:
        say(f"No {what}.")
        return
    columns = {str(name): list(column) for name, column in table.items()}
    shown = len(next(iter(columns.values())))
    constant = [
        name for name in settings if len({cell(one, _ALL_DIGITS) for one in columns.get(name, ())} - {"-"}) == 1
    ]
    if constant:
        say(", ".join(f"{name} {cell(columns.pop(name)[0])}" for name in constant))
    print_table({"row": range(1, shown + 1), **columns}, digits)
    if rows > shown:
        say(f"The first {shown} of {rows:,} {what}{'' if written else '; -o FILE.csv writes them all'}.")


def deliver_designs(
    designs: list[Row], shown: list[str], what: str, output: Path | None, json: bool, compromise: int | None = None
) -> None:
    """Write and show designs: every digit of each, and the `shown` columns that they have."""
    names = dict.fromkeys(name for row in designs for name in row)
    columns = {name: [row.get(name, math.nan) for row in designs] for name in names}
    if json:
        import pandas as pd

        deliver([pd.DataFrame(columns)], what, output, json)
        return
    if output:
        write_columns(columns, output)
    exact = (*LENGTHS, "k", "omega", "phi1", "span", *DYAD, *PLACEMENT)
    point = ("k", "omega") if any(columns["k"]) else ()  # a function or a swing has none
    table = {
        name: [float(f"{one:.6g}") if isinstance(one, float) and name not in exact else one for one in columns[name]]
        for name in (*LENGTHS, *point, "phi1", *shown, "unit")
        if name in columns
    }
    show(table | _marks(range(len(designs)), compromise), len(designs), what, digits=12, settings=("unit",))
    _explain_mark(compromise)
    if output:
        wrote(output)
        print(f"Next: scanengine draw {quoted(str(output))}")


def _marks(rows: Iterable[int], compromise: int | None) -> dict[str, list[Any]]:
    return {} if compromise is None else {"": ["*" if row == compromise else "" for row in rows]}


def _explain_mark(compromise: int | None) -> None:
    if compromise is not None:
        say(f"* Row {compromise + 1} is the compromise: the nearest to the best of every objective.")


def deliver_front(choice: Choice, output: Path | None, plot: Path | None, json: bool) -> None:
    # Files first: a reader such as `head` may end the command at any line that it prints.
    if plot:
        from ..plots.fronts import front_figure
        from ..plots.style import save

        save(front_figure(choice), plot)
    if json:
        deliver([choice.table], "designs", output, json)
    else:
        if output:
            write_table([choice.table], output)
        _show_front(choice, written=output is not None)
        wrote(output, plot)


def _show_front(choice: Choice, written: bool) -> None:
    """The first rows, or all that were picked; and the compromise."""
    table, compromise = choice.table, choice.compromise
    if table.empty:
        say("No designs on the front.")
        return
    if settings := [name for name in ("unit", "error") if name in table and table[name].nunique() == 1]:
        say(", ".join(f"{name} {cell(table[name].iloc[0])}" for name in settings))
    refined = "guide" in table
    varying = [name for name in ("ground", "branch") if name in table and table[name].nunique() > 1]
    place = ["name", *AXES, *varying, "phi1", "k", "omega", *(["span"] if refined else [])]
    names = [
        name for name in dict.fromkeys([*place, *choice.objectives.headings, "transmission_output"]) if name in table
    ]
    first = len(table) if choice.pick else min(len(table), _SHOWN_OF_FRONT)
    rows = sorted({*range(first), compromise or 0})
    columns = {"row": [row + 1 for row in rows]} | {name: table[name].iloc[rows].tolist() for name in names}
    print_table(columns | _marks(rows, compromise), 10 if refined else 7)
    _explain_mark(compromise)
    if len(table) < len(choice.front):
        say(f"{len(table):,} picked from the {len(choice.front):,} designs on the front.")
    elif first < len(table):
        advice = "--pick 5 spreads five over it" + ("" if written else ", and -o FILE.csv writes them all")
        say(f"The first {first} of {len(table):,} designs on the front; {advice}.")
