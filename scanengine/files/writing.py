"""Tables of rows to a file, a part at a time."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

import pandas as pd

from .json_text import to_json
from .output import replacing
from .table import FORMULA_STARTS

_JSON_ROWS = 10_000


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
                write_json(whole, file)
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


def write_json(parts: Iterable[pd.DataFrame], file: TextIO) -> None:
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
